"""Proved eigenvalue and singular value sets of interval matrices."""

from . import outer
from ._certificates import check_certificate
from ._questions import eigvalsh, svdvals
from ._result import EigenSets, Interrupted

__all__ = [
    "EigenSets",
    "Interrupted",
    "check_certificate",
    "eigvalsh",
    "outer",
    "svdvals",
]
