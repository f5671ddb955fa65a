"""The diagonal majorant: every member is ⪯ C + diag(Δw / w), for any weights w > 0.

A weight of zero deletes its row and lowers k by one, which is Cauchy's interlacing.
"""

from __future__ import annotations

import numpy as np

from ivsolve.rounding import FloatArray, matmul_up, up

from .._box import Box, IndexArray, with_diagonal
from .._effort import Effort, approx_minimum, soft_maximum
from .._end import Outer
from .._proofs import Majorant
from .._verify import LARGEST, Decomposition, approx_eigh, eigenvalue_at_most

# Weights lie within this factor of the largest, or are zero.
_LEAST_WEIGHT = 2.0**-80
_LOG_RANGE = 18.0


def majorant_bound(box: Box, k: int, weights: FloatArray) -> Outer:
    """Return the proved bound for any weights, in O(n³)."""
    weights = usable_weights(weights, k)
    kept = np.flatnonzero(weights)
    matrix = majorant_matrix(box, weights, kept)
    if not matrix.diagonal().max() <= LARGEST:
        return Outer(np.inf, "majorant")
    bound = eigenvalue_at_most(matrix, k - (box.order - len(kept)))
    return Outer(bound, "majorant", Majorant(weights))


def majorant_matrix(box: Box, weights: FloatArray, kept: IndexArray) -> FloatArray:
    """Return C + diag(Δw / w) on the rows of positive weight, with its diagonal rounded up."""
    lift = up(matmul_up(box.radius, weights)[kept] / weights[kept])
    centre = box.centre if len(kept) == box.order else box.centre[np.ix_(kept, kept)]
    return with_diagonal(centre, up(centre.diagonal() + lift))


def usable_weights(weights: FloatArray, k: int) -> FloatArray:
    """Scale weights to at most 1, with at most k zeros and none of the others extremely small."""
    largest = weights.max()
    if not 0 < largest < np.inf:
        return np.ones(len(weights))
    usable: FloatArray = np.maximum(weights / largest, _LEAST_WEIGHT)
    usable[np.flatnonzero(weights == 0)[:k]] = 0.0
    return usable


def approx_majorant(box: Box, k: int, weights: FloatArray) -> Decomposition:
    """Guess the majorant's eigenvalues from λₖ down, with zeros in the deleted rows."""
    weights = usable_weights(weights, k)
    kept = np.flatnonzero(weights)
    values, vectors = approx_eigh(majorant_matrix(box, weights, kept))
    above = k - (box.order - len(kept))
    padded = np.zeros((box.order, box.order - k))
    padded[kept] = vectors[:, above:]
    return Decomposition(values[above:], padded)


def optimise_weights(
    box: Box, k: int, start: FloatArray, softnesses: FloatArray, steps: int, effort: Effort
) -> FloatArray:
    """Minimise a soft maximum of λₖ … λₙ over log w. Weights that start at zero stay there."""
    weights = usable_weights(start, k)
    kept = np.flatnonzero(weights)
    centre, radius = (matrix[np.ix_(kept, kept)] for matrix in (box.centre, box.radius))
    above = k - (box.order - len(kept))
    unit = float(radius.mean())
    if unit == 0:
        return weights
    diagonal = centre.diagonal().copy()

    def objective(logs: FloatArray) -> tuple[float, FloatArray]:
        w = np.exp(logs)
        lift = radius @ w / w
        np.fill_diagonal(centre, diagonal + lift)
        values, vectors = approx_eigh(centre)
        value, shares = soft_maximum(values[above:], softness)
        mass = vectors[:, above:] ** 2 @ shares
        return value / unit, (w * (radius @ (mass / w)) - mass * lift) / unit

    logs = np.maximum(np.log(weights[kept]), -_LOG_RANGE)
    for softness in softnesses:  # noqa: B007
        logs = approx_minimum(objective, logs, (-_LOG_RANGE, 3.0), steps, effort)
    weights[kept] = np.exp(logs)
    return weights


def zero_small_weights(weights: FloatArray, k: int, below: float) -> FloatArray:
    """Set to zero up to k of the weights that are below a share of the largest."""
    smallest = np.argsort(weights)[:k]
    result = weights.copy()
    result[smallest[weights[smallest] < below * weights.max()]] = 0.0
    return result
