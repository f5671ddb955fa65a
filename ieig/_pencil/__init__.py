"""Eigenvalue sets of Kx = λMx, where K and M are affine or interval matrices.

An affine matrix alone is the pencil with M = I. Everything rests on one fact: the k-th eigenvalue
from the top is below t when that of the symmetric matrix K − tM is below 0.
"""

from ._sets import PencilEvidence, Problem, as_affine, pencil_sets, singular_problem

__all__ = ["PencilEvidence", "Problem", "as_affine", "pencil_sets", "singular_problem"]
