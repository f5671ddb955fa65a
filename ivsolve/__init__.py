"""Interval linear systems, decided with proof."""

from ._compare import Comparison, compare
from ._decision import Decision
from ._feasible import feasible
from ._interval import IntervalArray, IntervalLike, as_interval
from ._membership import contains, realize
from ._plot import plot_solution_set
from ._regular import is_regular
from ._solve import SolveResult, inv, solve
from .backends import Backend, LPResult, available_backends, get_backend
from .certificates import CheckReport, check_certificate
from .io import load, parse, save

__all__ = [
    "Backend",
    "CheckReport",
    "Comparison",
    "Decision",
    "IntervalArray",
    "IntervalLike",
    "LPResult",
    "SolveResult",
    "as_interval",
    "available_backends",
    "check_certificate",
    "compare",
    "contains",
    "feasible",
    "get_backend",
    "inv",
    "is_regular",
    "load",
    "parse",
    "plot_solution_set",
    "realize",
    "save",
    "solve",
]
