"""Matrices whose entries share parameters."""

from ._matrix import AffineMatrix, AffineMember
from ._symmetry import as_symmetric_affine, doubled

__all__ = ["AffineMatrix", "AffineMember", "as_symmetric_affine", "doubled"]
