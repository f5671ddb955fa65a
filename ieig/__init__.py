"""Proved eigenvalue and singular value sets of interval matrices."""

from . import outer
from ._questions import eigvalsh, svdvals
from ._result import EigenSets, Interrupted

__all__ = [
    "EigenSets",
    "Interrupted",
    "eigvalsh",
    "outer",
    "svdvals",
]
