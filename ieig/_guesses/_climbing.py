"""The two ways up that all searches use: from one proposal to the next, and along a gradient."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeAlias, TypeVar

import numpy as np

from ivsolve.rounding import FloatArray

from .._tasks._blas import one_blas_thread
from .._tasks._effort import Effort

Spot = TypeVar("Spot")
Objective: TypeAlias = Callable[[FloatArray], tuple[float, FloatArray]]

# The first length of a gradient step, for derivatives of about 1.
_FIRST_LENGTH = 4.0
# A step may go uphill, but not past the highest of so many values before it.
_REMEMBERED = 8


def climb(
    start: Spot,
    proposals: Callable[[Spot], Iterable[Spot]],
    height: Callable[[Spot], float],
    steps: int = 10_000,
) -> Spot:
    """Go to the first proposal that is higher, for as long as there is one."""
    best = start
    for _ in range(steps):
        if (higher := next((p for p in proposals(best) if height(p) > height(best)), None)) is None:
            break
        best = higher
    return best


@np.errstate(all="ignore")
def soft_descent(
    objective: Callable[[float, FloatArray], tuple[float, FloatArray]],
    start: FloatArray,
    softnesses: FloatArray,
    limit: float,
    steps: int,
    effort: Effort,
) -> FloatArray:
    """Minimise within ±limit, `steps` evaluations for each softness in turn.

    L-BFGS-B needs about a step for each coordinate to learn the curvature. With fewer, plain
    gradient steps get further, and its upkeep would cost more than the evaluations.
    """
    length, previous = _FIRST_LENGTH, softnesses[0]
    for softness in softnesses:
        own = partial(objective, softness)
        if len(start) <= steps:
            start = approx_minimum(own, start, (-limit, limit), steps, effort)
        else:
            # The curvature of a soft maximum grows as 1 / softness.
            length, previous = length * (softness / previous), softness
            start, length = _spectral_descent(own, start, length, limit, steps, effort)
    return start


def _spectral_descent(
    objective: Objective, point: FloatArray, length: float, limit: float, steps: int, effort: Effort
) -> tuple[FloatArray, float]:
    """Take projected gradient steps, with Barzilai and Borwein's two lengths in turn.

    Return the best point, and the last length.
    """
    if not effort.spend():
        return point, length
    value, gradient = objective(point)
    best, values = point, [value]
    for step in range(1, steps):
        trial = (point - length * gradient).clip(-limit, limit)
        move = trial - point
        if not (-(move @ gradient) > 1e-12 * abs(values[-1]) and effort.spend()):
            break
        value, slope = objective(trial)
        if not value <= max(values[-_REMEMBERED:]):
            length *= 0.3
            continue
        change = (slope - gradient) * (move != 0)
        if not (bend := move @ change) > 0:
            length *= 4
        else:
            length = bend / (change @ change) if step % 2 else move @ move / bend
        best = trial if value < min(values) else best
        point, gradient, values = trial, slope, [*values, value]
    return best, length


class _Finished(Exception):
    pass


def approx_minimum(
    objective: Objective,
    start: FloatArray,
    limits: tuple[float, float] | None,
    steps: int,
    effort: Effort,
    enough: float = -np.inf,
) -> FloatArray:
    """Return the best point that L-BFGS-B sees in `steps` evaluations, or the first at `enough`."""
    if not effort.deadline.try_import("scipy.optimize"):
        return start
    from scipy.optimize import Bounds, minimize

    best_value, best_point, used = np.inf, start, 0

    def evaluate(point: FloatArray) -> tuple[float, FloatArray]:
        nonlocal best_value, best_point, used
        used += 1
        if used > steps or not effort.spend():
            raise _Finished
        value, gradient = objective(point)
        if value < best_value:
            best_value, best_point = value, point.copy()
        if not enough < value < np.inf:
            raise _Finished
        return value, gradient

    with contextlib.suppress(_Finished), one_blas_thread(), np.errstate(all="ignore"):
        minimize(
            evaluate,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=None if limits is None else Bounds(*limits),
            options={"ftol": 1e-13, "gtol": 1e-10},
        )
    return best_point


def soft_maximum(values: FloatArray, softness: float) -> tuple[float, FloatArray]:
    """Return softness · log Σ exp(values / softness) and its gradient, which sums to 1."""
    largest = values.max()
    shares = np.exp((values - largest) / softness)
    total = shares.sum()
    return float(largest + softness * np.log(total)), shares / total
