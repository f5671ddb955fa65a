"""The Hoffman–Wielandt bound, about a centre and in a metric that are both optimised.

If λₖ(A) ≥ t, then D(A − tI)D has k + 1 eigenvalues ≥ 0, so for any P it lies at least
√Σⱼ≤ₖ (−λⱼ(D(P − tI)D))₊² from D(P − tI)D in the Frobenius norm. This bound feels all eigenvalues
above λₖ, which the majorant does not. With P far below a cluster it is of second order there.
"""

from __future__ import annotations

import numpy as np

from ivsolve.rounding import FloatArray, down, gamma, inflate, up

from .._box import Box
from .._end import Outer
from .._proofs import Ball
from .._verify import LARGEST, UNDERFLOW, enclose_eigenvalues

ARGUMENT = "Hoffman-Wielandt"


def ball_bound(box: Box, k: int, ball: Ball, estimate: float) -> Outer:
    """Return the proved bound for a ball, in O(n³). It is best where it is near `estimate`."""
    moderate = np.abs(ball.centre).max() < LARGEST and abs(estimate) < LARGEST
    if not (moderate and 2.0**-20 < ball.scales.min() <= ball.scales.max() < 2.0**20):
        return Outer(np.inf, ARGUMENT)
    metric = np.outer(ball.scales, ball.scales)
    shifted = metric * (ball.centre - estimate * np.eye(box.order))
    rounding = inflate(gamma(4) * np.abs(shifted).sum(axis=1).max() + UNDERFLOW, box.order + 2)
    ceilings = up(enclose_eigenvalues(shifted)[1][: k + 1] + rounding)
    level = _proved_level(ceilings, float(_squared_distances(box, ball).sum()), box.order)
    # Ostrowski: λₖ(D(A − tI)D) = θ · (λₖ(A) − t), with θ between the extremes of D².
    squares = metric.diagonal()
    stretch = down(squares.min()) if level > 0 else up(squares.max())
    return Outer(float(up(estimate + up(level / stretch))), ARGUMENT, ball)


def _squared_distances(box: Box, ball: Ball) -> FloatArray:
    """Return, to within 9 roundings, the largest (DAD − DPD)² of each entry."""
    entries = box.at_upper_diagonal
    farthest = np.maximum(entries.upper - ball.centre, ball.centre - entries.lower)
    return (np.outer(ball.scales, ball.scales) * farthest) ** 2


def _proved_level(ceilings: FloatArray, squared_radius: float, order: int) -> float:
    """Return s with Σ (s − ceilings)₊² > radius², given radius² as a float sum of n² squares."""
    needed = float(inflate(squared_radius + UNDERFLOW, order**2 + 12))
    if not (np.isfinite(ceilings).all() and needed < np.inf):
        return np.inf
    level = approx_level(ceilings, needed)
    step = gamma(len(ceilings) + 8) * (abs(level) + float(np.sqrt(needed)))
    for _ in range(60):
        level += step
        if (np.maximum(level - ceilings, 0) ** 2).sum() > inflate(needed, len(ceilings) + 3):
            return level
        step *= 4
    return np.inf


def approx_level(values: FloatArray, squared_radius: float) -> float:
    """Solve Σ (s − values)₊² = radius² for s."""
    least = values.min()
    heights = np.sort(values) - least
    count = np.arange(1, len(values) + 1)
    sums, squares = heights.cumsum(), (heights**2).cumsum()
    reached = count * heights**2 - 2 * heights * sums + squares <= squared_radius
    m = max(int(reached.sum()), 1)
    mean = sums[m - 1] / m
    return float(least + mean + np.sqrt(max((squared_radius - squares[m - 1]) / m + mean**2, 0.0)))
