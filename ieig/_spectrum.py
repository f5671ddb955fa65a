"""The eigenvalue sets of a whole matrix, merged from those of its blocks.

Blocks vary independently, so the k-th largest upper end of the matrix is the k-th largest among
the upper ends of all blocks. The same holds for inner bounds and for outer bounds.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ivsolve import IntervalArray
from ivsolve.rounding import FloatArray

from ._block import LOWER, UPPER, Block, irreducible_rows
from ._end import End
from ._options import Options

# Inner and outer bounds.
_Bounds: TypeAlias = tuple[FloatArray, FloatArray]


class Place(NamedTuple):
    """Where an end is kept."""

    block: Block
    side: int
    k: int

    @property
    def end(self) -> End:
        return self.block.ends[self.side][self.k]


class Ranking(NamedTuple):
    """The upper ends of A, or of −A, from the top, in the user's units."""

    inner: FloatArray
    outer: FloatArray
    exact: NDArray[np.bool_]
    inner_sources: list[Place]
    outer_sources: list[Place]


class Spectrum:
    """Proved bounds on all sets of a symmetric matrix; `wanted` are the ends that matter.

    ``wanted[side]`` is a range of ranks, counted from the top of A or of −A.
    """

    def __init__(
        self, matrix: IntervalArray, wanted: tuple[range, range], options: Options
    ) -> None:
        self.matrix, self.wanted = matrix, wanted
        self.rtol, self.threshold = float(options.rtol), options.threshold
        self.blocks = [Block(matrix, rows, options) for rows in irreducible_rows(matrix)]

    def ranking(self, side: int) -> Ranking:
        places = self._places(side)
        inner, outer = self._bounds(side)
        by_inner, by_outer = (np.argsort(-bound, kind="stable") for bound in (inner, outer))
        ranked = inner[by_inner], outer[by_outer]
        exact = self._agreements(places, (inner, outer), ranked)
        return Ranking(*ranked, exact, [places[i] for i in by_inner], [places[i] for i in by_outer])

    def witness(self, side: int, ranking: Ranking, rank: int) -> FloatArray:
        """Return a member that attains ``ranking.inner[rank]``, block by block."""
        member = self.matrix.mid.copy()
        deepest = {place.block: place.end for place in ranking.inner_sources[: rank + 1]}
        for block, end in deepest.items():
            member[np.ix_(block.rows, block.rows)] = block.unscale_member(side, end.inner.member)
        return np.clip(member, self.matrix.lower, self.matrix.upper)

    def relevant(self) -> list[Place]:
        """Return the ends, of blocks larger than 1 × 1, that can have a wanted rank."""
        return [] if self._is_decided() else [*self._relevant(UPPER), *self._relevant(LOWER)]

    def open_places(self) -> list[Place]:
        """Return the relevant ends that need more work."""
        return [place for place in self.relevant() if not place.end.closed]

    def _agreements(self, places: list[Place], own: _Bounds, ranked: _Bounds) -> NDArray[np.bool_]:
        """A rank has the rounding level of the blocks with an exact end that spans its gap."""
        floors = np.ldexp([p.end.goal.floor for p in places], [p.block.exponent for p in places])
        starts, stops = (
            (-ranked[1]).searchsorted(-own[1]),
            (-ranked[0]).searchsorted(-own[0], "right"),
        )
        lent = np.zeros(len(places))
        for i in np.flatnonzero(self._agree(own, floors)):
            lent[starts[i] : stops[i]] = np.maximum(lent[starts[i] : stops[i]], floors[i])
        return self._agree(ranked, lent)

    def _agree(self, bounds: _Bounds, floors: FloatArray) -> NDArray[np.bool_]:
        inner, outer = bounds
        with np.errstate(all="ignore"):
            return np.isfinite(outer) & (outer - inner <= self.rtol * np.abs(outer) + floors)

    def _relevant(self, side: int) -> list[Place]:
        if not (wanted := self.wanted[side]):
            return []
        inner, outer = self._bounds(side)
        all_inner, all_outer = np.sort(-inner), np.sort(-outer)
        places, start = [], 0
        for block in self.blocks:
            own, start = slice(start, start + block.order), start + block.order
            if block.order > 1:
                low, high, k = -inner[own], -outer[own], np.arange(block.order)
                surely_above = all_inner.searchsorted(high) - low.searchsorted(high)
                maybe_above = all_outer.searchsorted(low, "right") - high.searchsorted(low, "right")
                matters = (k + surely_above <= wanted[-1]) & (k + maybe_above >= wanted[0])
                places += [Place(block, side, int(i)) for i in k[matters]]
        return places

    def _is_decided(self) -> bool:
        """Say whether every wanted end is known to lie on one side of the threshold."""
        if self.threshold is None:
            return False
        for side, threshold in ((UPPER, self.threshold), (LOWER, -self.threshold)):
            inner, outer = (
                -np.sort(-bound)[list(self.wanted[side])] for bound in self._bounds(side)
            )
            if not ((outer < threshold) | (inner >= threshold)).all():
                return False
        return True

    def _places(self, side: int) -> list[Place]:
        return [Place(block, side, k) for block in self.blocks for k in range(block.order)]

    def _bounds(self, side: int) -> _Bounds:
        """Return the inner and outer bounds of all blocks, in the order of `_places`."""
        inner: list[float] = []
        outer: list[float] = []
        for block in self.blocks:
            block.share_bounds()
            low = [end.inner.value for end in block.ends[side]]
            high = [end.outer.value for end in block.ends[side]]
            inner.extend(block.unscale_inner(low) if block.order > 1 else low)
            outer.extend(block.unscale_outer(high) if block.order > 1 else high)
        return np.array(inner), np.array(outer)
