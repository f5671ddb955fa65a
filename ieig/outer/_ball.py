"""The Hoffman–Wielandt bound, about a centre and in a metric that are both optimised.

If λₖ(A) ≥ t, then D(A − tI)D has k + 1 eigenvalues ≥ 0, so for any P it lies at least
√Σⱼ≤ₖ (−λⱼ(D(P − tI)D))₊² from D(P − tI)D in the Frobenius norm. This bound feels all eigenvalues
above λₖ, which the majorant does not. With P far below a cluster it is of second order there.
"""

from __future__ import annotations

import numpy as np

from ivsolve.rounding import FloatArray, down, gamma, inflate, up

from .._box import Box, with_diagonal
from .._effort import Effort, approx_minimum
from .._end import Outer
from .._proofs import Ball
from .._verify import UNDERFLOW, approx_eigh, enclose_eigenvalues

ARGUMENT = "Hoffman-Wielandt"
_LOG_RANGE = 4.0


def ball_bound(box: Box, k: int, ball: Ball, estimate: float) -> Outer:
    """Return the proved bound for a ball, in O(n³). It is best where it is near `estimate`."""
    metric = np.outer(ball.scales, ball.scales)
    shifted = metric * (ball.centre - estimate * np.eye(box.order))
    rounding = inflate(gamma(4) * np.abs(shifted).sum(axis=1).max() + UNDERFLOW, box.order + 2)
    ceilings = up(enclose_eigenvalues(shifted)[1][: k + 1] + rounding)
    level = proved_level(ceilings, float(squared_distances(box, ball).sum()), box.order)
    # Ostrowski: λₖ(D(A − tI)D) = θ · (λₖ(A) − t), with θ between the extremes of D².
    squares = metric.diagonal()
    stretch = down(squares.min()) if level > 0 else up(squares.max())
    return Outer(float(up(estimate + up(level / stretch))), ARGUMENT, ball)


def squared_distances(box: Box, ball: Ball) -> FloatArray:
    """Return, to within 9 roundings, the largest (DAD − DPD)² of each entry."""
    lower = with_diagonal(box.entries.lower, box.entries.upper.diagonal())
    farthest = np.maximum(box.entries.upper - ball.centre, ball.centre - lower)
    return (np.outer(ball.scales, ball.scales) * farthest) ** 2


def proved_level(ceilings: FloatArray, squared_radius: float, order: int) -> float:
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


def optimise_ball(
    box: Box, k: int, estimate: float, steps: int, effort: Effort, start: Ball | None = None
) -> tuple[Ball, float]:
    """Return a good ball and its unverified bound, given an estimate of that bound."""
    n = box.order
    rows, columns = np.triu_indices(n)
    twice = np.where(rows == columns, 1.0, 2.0)
    unit = float(np.sqrt((box.radius**2).sum())) / n
    radii, identity = box.radius[rows, columns] / unit, np.eye(n)
    stretch = 1.0

    def unpack(point: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return C − P, in units, and the scales, whose geometric mean is 1."""
        offset = np.empty((n, n))
        offset[rows, columns] = offset[columns, rows] = point[n:]
        logs = point[:n] / n
        return offset, np.exp(logs - logs.mean())

    def objective(point: FloatArray) -> tuple[float, FloatArray]:
        nonlocal stretch
        offset, scales = unpack(point)
        metric = np.outer(scales, scales)
        shifted = metric * ((box.centre - estimate * identity) / unit - offset)
        values, vectors = approx_eigh(shifted)
        size = np.sqrt(point[n:] ** 2 + smoothing**2)
        weight = metric[rows, columns]
        squares = weight**2 * (point[n:] ** 2 + radii * (2 * size + radii))
        level = approx_level(values[: k + 1], float(squares @ twice))
        depths = np.maximum(level - values[: k + 1], 0)
        residual = (vectors[:, : k + 1] * depths) @ vectors[:, : k + 1].T
        total = depths.sum() + 1e-300
        stretch = float(residual.diagonal() @ scales**2 / total) + 1e-300
        by_offset = (
            twice * weight * (weight * point[n:] * (1 + radii / size) - residual[rows, columns])
        )
        row_squares = np.bincount(rows, squares * twice, n) + np.bincount(
            columns, squares * twice, n
        )
        by_logs = 2 * (residual * shifted).sum(axis=1) + row_squares
        return level * n, np.concatenate([(by_logs - by_logs.mean()) / n, by_offset]) * (n / total)

    point = np.zeros(n + len(rows))
    if start is not None:
        point = np.concatenate(
            [n * np.log(start.scales), (box.centre - start.centre)[rows, columns] / unit]
        )
    limit = np.concatenate([np.full(n, n * _LOG_RANGE), np.full(len(rows), np.inf)])
    for smoothing in (0.3, 0.05, 0.01):  # noqa: B007
        point = approx_minimum(objective, point, (-limit, limit), steps, effort)
        estimate += objective(point)[0] / n * unit / stretch
    smoothing = 1e-100
    for _ in range(3):
        estimate += objective(point)[0] / n * unit / stretch
    offset, scales = unpack(point)
    return Ball(box.centre - unit * offset, scales), estimate
