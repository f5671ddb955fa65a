"""Interval linear systems, decided with proof."""

from ._decision import Decision
from ._feasible import feasible
from ._interval import IntervalArray, IntervalLike, as_interval
from ._membership import contains, realize
from ._regular import is_regular
from ._solve import SolveResult, inv, solve
from .backends import Backend, LPResult, available_backends, get_backend
from .certificates import CheckReport, check_certificate
from .io import load, parse, save

__all__ = [
    "Backend",
    "CheckReport",
    "Decision",
    "IntervalArray",
    "IntervalLike",
    "LPResult",
    "SolveResult",
    "as_interval",
    "available_backends",
    "check_certificate",
    "contains",
    "feasible",
    "get_backend",
    "inv",
    "is_regular",
    "load",
    "parse",
    "realize",
    "save",
    "solve",
]
