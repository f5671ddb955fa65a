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
    n, k = A.shape[1], b.shape[1]
    outer, inner = Box(np.full((n, k), -np.inf), np.full((n, k), np.inf)), None
    # Each side is taken twice. About zero the enclosure is sharper for wide intervals, and about an
    # approximate solution rounding errors are smaller.
    twice, first, second = b[:, np.arange(2 * k) % k], slice(k), slice(k, None)
    for preconditioned in _preconditioners(A):
        if (comparison := preconditioned.comparison) is None:
            continue
        c = preconditioned.residual(twice, np.arange(2 * k) < k)
        error = hansen_bliek_rohn(comparison, c)
        both = c.to_user(*error)
        outer = outer.meet(both.column(first)).meet(both.column(second))
        if len(A) == n and inner is None:
            inner = _inner_to_user(c, reached(preconditioned, c, error)).column(first)
    if inner is not None:
        inner = Box(np.minimum(inner.lower, outer.upper), np.maximum(inner.upper, outer.lower))
    return Enclosure(outer, inner)


def iterate(A: IntervalArray, b: IntervalArray, box: Box, method: str) -> Enclosure:
    """Enclose the united solutions in a box by "krawczyk" or "gauss-seidel". All are columns."""
    operator, inner = krawczyk if method == "krawczyk" else gauss_seidel, None
    for preconditioned in _preconditioners(A):
        for centred in (True, False):
            c = preconditioned.residual(b, centred)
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
    plain = [Preconditioned(A, diagonal=True)] if m == n and _may_be_h_matrix(A) else []
    return [Preconditioned(A), *plain]


def _may_be_h_matrix(A: IntervalArray) -> bool:
    """Test that each 2 × 2 principal submatrix is one, those with the first row first."""
    pivots = IntervalArray(A.lower.diagonal(), A.upper.diagonal()).mig
    for rows in (1, len(A)):
        ratios = (A[:rows].mag / pivots[:rows, None]) * (A[:, :rows].mag.T / pivots)
        if not pivots.all() or np.count_nonzero(ratios >= 1) > rows:
            return False
    return True


def _inner_to_user(c: Residual, reach: Box) -> Box:
    """Convert with rounding inward, which is outward for the reversed box."""
    upper, lower = c.to_user(reach.upper, reach.lower)
    return Box(lower, upper)
