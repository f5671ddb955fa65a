"""Irreducible diagonal blocks, each scaled by a power of two so that its entries are about 1."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ivsolve import IntervalArray
from ivsolve.rounding import TINY, FloatArray, add_down, ldexp_down, ldexp_up

from ._box import Box, IndexArray, Member, connected_rows, scaled
from ._end import End, Goal, Outer
from ._options import Options, rounding_level
from ._proofs import Bipartite
from .outer._diagonal import first_ends

UPPER, LOWER = 0, 1


def irreducible_rows(matrix: IntervalArray) -> list[IndexArray]:
    """Return the rows of each block.

    LAPACK finds the small eigenvalues of a graded matrix best if its large rows come first.
    """
    magnitudes = matrix.mag
    sizes = np.frexp(magnitudes.max(axis=1))[1] // 4
    return [
        rows[np.argsort(-sizes[rows], kind="stable")] if np.ptp(sizes[rows]) > 1 else rows
        for rows in connected_rows(magnitudes > 0)
    ]


class Block:
    """One block, with ``ends[UPPER]``, the upper ends of its sets from the top, and
    ``ends[LOWER]``, those of its negative. They are in units of 2^`exponent`.
    """

    def __init__(self, matrix: IntervalArray, rows: IndexArray, options: Options) -> None:
        self.rows, self.order = rows, len(rows)
        is_whole = np.array_equal(rows, np.arange(len(matrix)))
        entries = matrix if is_whole else matrix[np.ix_(rows, rows)]
        entries, self.exponent = scaled(entries) if self.order > 1 else (entries, 0)
        boxes = Box(entries), Box(-entries)
        floor = rounding_level(len(matrix)) * float(boxes[UPPER].row_sums.max())
        self.ends: list[list[End]] = []
        for box, sign in zip(boxes, (1, -1), strict=True):
            threshold = options.threshold and float(
                ldexp_up(sign * options.threshold, -self.exponent)
            )
            self.ends.append(first_ends(box, Goal(float(options.rtol), floor, threshold)))

    def mark_bipartite(self, split: int) -> None:
        """Use that entries are zero unless one of their indices is below `split`, and one not."""
        before = int((self.rows < split).sum())
        for ends in self.ends:
            for end in ends[min(before, self.order - before) :]:
                end.lower_outer(Outer(0.0, "rank", Bipartite()))

    def share_bounds(self) -> None:
        """Pass outer bounds down and inner bounds up, since λₖ₊₁ ≤ λₖ."""
        for ends in self.ends:
            for above, below in pairwise(ends):
                below.lower_outer(above.checkable)
                below.lower_outer(above.outer)
            for below, above in pairwise(reversed(ends)):
                above.raise_inner(below.inner)

    def neighbour(self, side: int, k: int) -> End:
        """Return the end that bounds λₖ₋₁ from below, for k ≥ 1."""
        return self.ends[1 - side][self.order - k]

    def is_apart(self, side: int, k: int) -> bool:
        """Say whether the set is proved to end below the next, so that Theorem 1 applies."""
        return k == 0 or self.ends[side][k].outer.value < -self.neighbour(side, k).outer.value

    def unscale_outer(self, values: ArrayLike) -> FloatArray:
        return ldexp_up(values, self.exponent)

    def unscale_inner(self, values: ArrayLike) -> FloatArray:
        # Scaling an entry there or back may underflow, which moves it by at most TINY.
        slack = self.order * TINY if self.order > 1 else 0.0
        return add_down(ldexp_down(add_down(values, -slack), self.exponent), -slack)

    def unscale_member(self, side: int, member: Member) -> FloatArray:
        """Return a member of one side in the user's units and sign, up to underflow."""
        matrix = ldexp_up(self.ends[side][0].box.matrix(member), self.exponent)
        return matrix if side == UPPER else 0.0 - matrix
