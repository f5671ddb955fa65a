"""Enclosures of a square or tall system in O(n³), for one right side or many."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._interval import IntervalArray
from .._precondition import Preconditioned, Residual
from .._system import Box
from .operators import gauss_seidel, hansen_bliek_rohn, krawczyk, reached


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Boxes with a column for each right side. `inner` is given only if A is square and regular."""

    outer: Box
    inner: Box | None = None


def enclose(A: IntervalArray, b: IntervalArray) -> Enclosure:
    """Enclose the united solutions by Hansen–Bliek–Rohn, for a matrix b."""
    shape = A.shape[1], b.shape[1]
    outer, inner = Box(np.full(shape, -np.inf), np.full(shape, np.inf)), None
    for preconditioned in _preconditioners(A):
        if (comparison := preconditioned.comparison) is None:
            continue
        # About zero the enclosure is sharper for wide intervals, but rounding errors are larger.
        plain, centred = (preconditioned.residual(b, centred=flag) for flag in (False, True))
        error = hansen_bliek_rohn(comparison, centred)
        outer = outer.meet(centred.to_user(*error))
        outer = outer.meet(plain.to_user(*hansen_bliek_rohn(comparison, plain)))
        if A.shape[0] == A.shape[1] and inner is None:
            inner = _inner_to_user(centred, reached(preconditioned, centred, error))
    if inner is not None:
        inner = Box(np.minimum(inner.lower, outer.upper), np.maximum(inner.upper, outer.lower))
    return Enclosure(outer, inner)


def iterate(A: IntervalArray, b: IntervalArray, box: Box, method: str) -> Enclosure:
    """Enclose the united solutions in a box by "krawczyk" or "gauss-seidel". All are columns."""
    operator, inner = krawczyk if method == "krawczyk" else gauss_seidel, None
    for preconditioned in _preconditioners(A):
        for centred in (True, False):
            c = preconditioned.residual(b, centred=centred)
            if preconditioned.comparison is not None:
                radius = preconditioned.comparison.solve_up(c.mag)
                whole = Box(-radius, radius)
                box = box.meet(c.to_user(*whole))
                if A.shape[0] == A.shape[1] and inner is None:
                    inner = _inner_to_user(c, reached(preconditioned, c, whole))
            if not box.is_empty:
                box = box.meet(c.to_user(*operator(preconditioned.spread, c, c.from_user(box))))
    return Enclosure(box, inner)


def _preconditioners(A: IntervalArray) -> list[Preconditioned]:
    """Use the inverse midpoint. If A may be an H-matrix, the diagonal alone can be sharper."""
    m, n = A.shape
    if m < n:
        return []
    chosen = [Preconditioned(A)]
    if m == n and (diagonal := A[range(n), range(n)].mig).all():
        ratios = A.mag / diagonal[:, None]
        if np.count_nonzero(ratios * ratios.T >= 1) == n:
            chosen.append(Preconditioned(A, diagonal=True))
    return chosen


def _inner_to_user(c: Residual, reach: Box) -> Box:
    """Convert with rounding inward, which is outward for the reversed box."""
    upper, lower = c.to_user(reach.upper, reach.lower)
    return Box(lower, upper)
