"""The first bounds on every end, in O(n²): the sorted diagonal, moved by the rest (Weyl)."""

from __future__ import annotations

import numpy as np

from ivsolve.rounding import add_down, add_up, sum_up

from .._box import Box
from .._end import End, Goal, Inner, Outer
from .._proofs import Majorant


def first_ends(box: Box, goal: Goal) -> list[End]:
    """Return the ends of a box, from the top. They are exact for a 1 × 1 matrix."""
    centre, signs = np.zeros(box.order, np.int8), np.ones(box.order, np.int8)
    inner = outer = np.sort(box.entries.upper.diagonal())[::-1]
    if box.order > 1:
        magnitudes = box.entries.mag
        np.fill_diagonal(magnitudes, 0.0)
        rest = sum_up(magnitudes, axis=1).max()
        inner, outer = add_down(inner, -rest), add_up(outer, rest)
    # The majorant at equal weights is never above this bound.
    proof = Majorant(np.ones(box.order))
    bounds = [Outer(value, "diagonal", proof) for value in outer.tolist()]
    return [
        End(box, k, goal, Inner(value, centre), bounds[k], bounds[k], signs)
        for k, value in enumerate(inner.tolist())
    ]
