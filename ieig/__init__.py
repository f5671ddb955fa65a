"""Proved eigenvalue and singular value sets of interval matrices."""

from . import outer
from ._affine import AffineMatrix, AffineMember
from ._certificates import check_certificate
from ._frequencies import frequencies
from ._questions import eigvalsh, svdvals
from ._result import EigenSets, Interrupted

__all__ = [
    "AffineMatrix",
    "AffineMember",
    "EigenSets",
    "Interrupted",
    "check_certificate",
    "eigvalsh",
    "frequencies",
    "outer",
    "svdvals",
]
