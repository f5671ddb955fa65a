"""The diagonal majorant: every member is ⪯ C + diag(Δw / w), for any weights w > 0.

A weight of zero deletes its row and lowers k by one, which is Cauchy's interlacing.
"""

from __future__ import annotations

import numpy as np

from ivsolve.rounding import FloatArray, matmul_up, up

from .._box import Box, IndexArray, with_diagonal
from .._end import Outer
from .._proofs import Majorant
from .._verify import LARGEST, eigenvalue_at_most

# Weights lie within this factor of the largest, or are zero.
_LEAST_WEIGHT = 2.0**-80


def majorant_bound(box: Box, k: int, weights: FloatArray) -> Outer:
    """Return the proved bound for any weights, in O(n³)."""
    weights = usable_weights(weights, k)
    kept = np.flatnonzero(weights)
    matrix = majorant_matrix(box.centre, box.radius, weights, kept)
    if not matrix.diagonal().max() <= LARGEST:
        return Outer(np.inf, "majorant")
    bound = eigenvalue_at_most(matrix, k - (box.order - len(kept)))
    return Outer(bound, "majorant", Majorant(weights))


def majorant_matrix(
    centre: FloatArray, radius: FloatArray, weights: FloatArray, kept: IndexArray
) -> FloatArray:
    """Return C + diag(Δw / w) on the rows of positive weight, with its diagonal rounded up."""
    lift = up(matmul_up(radius, weights)[kept] / weights[kept])
    centre = centre if len(kept) == len(weights) else centre[np.ix_(kept, kept)]
    return with_diagonal(centre, up(centre.diagonal() + lift))


def usable_weights(weights: FloatArray, k: int) -> FloatArray:
    """Scale weights to at most 1, with at most k zeros and none of the others extremely small."""
    largest = weights.max()
    if not 0 < largest < np.inf:
        return np.ones(len(weights))
    usable: FloatArray = np.maximum(weights / largest, _LEAST_WEIGHT)
    usable[np.flatnonzero(weights == 0)[:k]] = 0.0
    return usable
