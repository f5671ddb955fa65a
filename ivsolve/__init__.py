"""Interval linear systems, decided with proof."""

from ._decision import Decision
from ._feasible import feasible
from ._interval import IntervalArray, IntervalLike, as_interval
from ._membership import contains, realize
from ._regular import is_regular
from .backends import Backend, LPResult, available_backends, get_backend
from .io import load, parse, save

__all__ = [
    "Backend",
    "Decision",
    "IntervalArray",
    "IntervalLike",
    "LPResult",
    "as_interval",
    "available_backends",
    "contains",
    "feasible",
    "get_backend",
    "is_regular",
    "load",
    "parse",
    "realize",
    "save",
]
