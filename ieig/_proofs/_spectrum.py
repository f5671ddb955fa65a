"""The sets of a whole problem, in the user's units, merged from those of its blocks.

Blocks vary independently, so the k-th largest upper end of the problem is the k-th largest among
the upper ends of all blocks. The same holds for inner bounds and for outer bounds.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ivsolve.exactness import LEAST_DIGITS, is_exact
from ivsolve.rounding import FloatArray, add_up, down, ldexp_down, ldexp_up

from .._algebra._arrays import IndexArray
from .._model._pencil import Member, Pencil
from .._model._problem import Problem
from .._model._scaling import scaled_blocks
from ._end import Goal
from ._first import bound_at_first, bound_by_rank, graded_bounds
from ._side import Place, Side, facing_sides

# The upper ends of (−K, M) are the lower ends of the sets, and fill the first column of a result.
LOWER, UPPER = 0, 1


# A block whose diagonal spans more than this loses its small entries when it is scaled.
_WIDEST_RANGE = 2.0**-500


class Block(NamedTuple):
    """`unscaled` has more inner and outer bounds for each side, if the block is too graded."""

    rows: IndexArray
    sides: tuple[Side, Side]
    unscaled: tuple[tuple[FloatArray, FloatArray], ...] = ()

    @property
    def pencil(self) -> Pencil:
        return self.sides[UPPER].pencil

    def bounds(self, side: int) -> tuple[FloatArray, FloatArray]:
        """Return the inner and the outer bounds of one side, in the user's units."""
        inner, outer = self.sides[side].inner, self.sides[side].outer
        if exponent := self.pencil.units.eigenvalues:
            inner, outer = ldexp_down(inner, exponent), ldexp_up(outer, exponent)
        if not self.unscaled:
            return inner, outer
        return np.maximum(inner, self.unscaled[side][0]), np.minimum(outer, self.unscaled[side][1])

    def numbers(self, side: int, member: Member) -> tuple[FloatArray, FloatArray]:
        """Return a member's parameters and bases in the user's units and sign, up to underflow."""
        units, (values, bases) = self.pencil.units, self.sides[side].pencil.numbers(member)
        bases = ldexp_up(bases, units.entries()[: len(bases)])
        bases[0] *= 1 if side == UPPER else -1
        return ldexp_up(values, units.parameters), bases + 0.0


class Ranking(NamedTuple):
    """The upper ends of one side, from the top, and where in `Spectrum.place` each came from."""

    inner: FloatArray
    outer: FloatArray
    inner_sources: IndexArray
    outer_sources: IndexArray


class Spectrum:
    """Proved bounds on all sets. With a mass matrix there are none until it `is_regular`."""

    def __init__(self, problem: Problem, rtol: float = 0.0, threshold: float | None = None) -> None:
        self.problem, self.rtol, self.threshold = problem, float(rtol), threshold
        self.is_regular = problem.M is None
        self.blocks = [self._block(*part) for part in scaled_blocks(problem)]
        self._starts = np.array(
            [0, *(len(block.sides[0].places) for block in self.blocks)]
        ).cumsum()
        self.count = int(self._starts[-1])
        if problem.given is not None:
            bound_by_rank(problem, [(block.rows, block.sides) for block in self.blocks])

    def bounds(self, side: int) -> tuple[FloatArray, FloatArray]:
        """Return the inner and the outer bounds of all blocks, one after the other."""
        if not self.is_regular:
            return np.full(self.count, -np.inf), np.full(self.count, np.inf)
        inner, outer = zip(*(block.bounds(side) for block in self.blocks), strict=True)
        return np.concatenate(inner), np.concatenate(outer)

    def ranking(self, side: int) -> Ranking:
        inner, outer = self.bounds(side)
        by_inner, by_outer = (-inner).argsort(kind="stable"), (-outer).argsort(kind="stable")
        return Ranking(inner[by_inner], outer[by_outer], by_inner, by_outer)

    def block_of(self, source: int) -> int:
        return int(self._starts.searchsorted(source, "right")) - 1

    def place(self, side: int, source: int) -> Place:
        own = self.blocks[number := self.block_of(source)].sides[side]
        return Place(own, own.first + int(source - self._starts[number]))

    def arguments(self, side: int, ranking: Ranking) -> NDArray[np.str_]:
        names = [name for block in self.blocks for name in block.sides[side].arguments()]
        return np.array(names)[ranking.outer_sources]

    def exact(self, rankings: Sequence[Ranking], side: int, ranks: range) -> NDArray[np.bool_]:
        """Apply the rule for exact ends to some ranks of one side, given both rankings."""
        ranking, own = rankings[side], slice(ranks.start, ranks.stop)
        inner, outer = ranking.inner[own], ranking.outer[own]
        flags = is_exact(outer, inner, self.rtol) & np.isfinite(outer)
        if flags.all():
            return flags
        with np.errstate(all="ignore"):
            widths = down(ranking.inner + rankings[1 - side].inner[::-1])[own]
            is_near = outer - inner <= (self.rtol + LEAST_DIGITS) * np.abs(outer)
            is_near |= (inner <= 0) & (outer >= 0)
            is_near &= outer - inner <= self.rtol * np.abs(outer) + self._highest_floor(side)
        for i in np.flatnonzero(~flags & np.isfinite(outer) & is_near):
            for floor, rounding, nearest in self._levels(side, ranking, ranks[i]):
                # Other blocks may have an eigenvalue that is nearer to zero.
                is_beyond = (ranking.inner > rounding) | (ranking.outer < -rounding)
                nearest = np.abs(ranking.inner[is_beyond]).min(initial=nearest)
                limits = {"coarsest": floor, "width": max(widths[i], 0), "nearest": nearest}
                flags[i] |= is_exact(outer[i], inner[i], self.rtol, rounding, **limits)
        return flags

    def witness(
        self, side: int, ranking: Ranking, rank: int
    ) -> tuple[FloatArray, list[FloatArray]]:
        """Return the parameters and bases of a member that attains ``ranking.inner[rank]``."""
        given = self.problem.bases
        bases, values = [base.mid.copy() for base in given], np.zeros(0)
        deepest = {self.block_of(source): source for source in ranking.inner_sources[: rank + 1]}
        for number, source in deepest.items():
            block, (own, k) = self.blocks[number], self.place(side, source)
            values, parts = block.numbers(side, own.inner_at(k).member)
            for base, part in zip(bases, parts, strict=False):
                base[np.ix_(block.rows, block.rows)] = part
        return values, [b.clip(box.lower, box.upper) for b, box in zip(bases, given, strict=True)]

    def _highest_floor(self, side: int) -> float:
        """No level of a side is coarser, which spares most open ends a look at their own."""
        floors = [block.sides[side].highest_floor for block in self.blocks]
        exponents = [block.pencil.units.eigenvalues for block in self.blocks]
        return float(ldexp_up(floors, exponents).max())

    def _levels(self, side: int, ranking: Ranking, rank: int) -> Iterator[FloatArray]:
        """Yield the level at the witness, and that of another block with the same end.

        Its rounding was measured at a guessed mode, so it counts only if that proves about as much.
        """
        for source in {ranking.inner_sources[rank], ranking.outer_sources[rank]}:
            end = self.place(side, source).end()
            if source == ranking.inner_sources[rank] or end.gap <= end.inner.level.rounding:
                exponent = end.pencil.units.eigenvalues
                level = ldexp_down(end.inner.level, exponent)
                if add_up(ldexp_down(end.inner.value, exponent), level[1]) < ranking.inner[rank]:
                    level[1] = 0.0
                yield level

    def _block(self, rows: IndexArray, pencil: Pencil) -> Block:
        upper, lower = facing_sides(pencil, self._goal(pencil, 1), self._goal(pencil, -1))
        if self.problem.M is None:
            bound_at_first(lower, upper)
        sizes = pencil.bulk[0].diagonal()
        if not (
            pencil.is_plain and len(rows) > 1 and ((sizes > 0) & (sizes < _WIDEST_RANGE)).any()
        ):
            return Block(rows, (lower, upper))
        entries = self.problem.bases[0][np.ix_(rows, rows)]
        return Block(rows, (lower, upper), (graded_bounds(-entries), graded_bounds(entries)))

    def _goal(self, pencil: Pencil, sign: int) -> Goal:
        exponent = -pencil.units.eigenvalues
        threshold = self.threshold and float(ldexp_up(sign * self.threshold, exponent))
        return Goal(self.rtol, threshold)
