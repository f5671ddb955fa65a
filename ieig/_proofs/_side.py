"""What is proved so far about the upper ends of all sets of a pencil, in arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ivsolve.rounding import FloatArray

from .._algebra._arrays import IndexArray
from .._model._pencil import Pencil
from . import _issue as issue
from ._bounds import Inner, Inners, Outer, Outers, require
from ._end import End, Goal


class _Best:
    """The least key at each place, and the bound, or the slot of a batch, that it came from."""

    def __init__(self, nothing: Outers | Inners) -> None:
        count = len(nothing.places)
        self.keys, self.slots = np.abs(nothing.values), np.arange(count)
        self.sources: NDArray[Any] = np.empty(count, object)
        self.sources.fill(nothing)
        self.floors = np.zeros(count)

    def take(self, at: IndexArray, keys: FloatArray, batch: Outers | Inners) -> None:
        slots = (keys < self.keys[at]).nonzero()[0]
        at = at[slots]
        self.keys[at], self.sources[at], self.slots[at] = keys[slots], batch, slots
        if isinstance(batch, Inners):
            self.floors[at] = batch.levels[slots, 0]

    def pass_on(self, step: int) -> None:
        """Let each key serve the places after it, or for a `step` of −1 those before it."""
        keys = self.keys[::step]
        if np.count_nonzero(keys[1:] > keys[:-1]):
            is_record = keys <= np.minimum.accumulate(keys)
            origins = np.maximum.accumulate(np.arange(len(keys)) * is_record)
            for array in vars(self).values():
                array[::step] = array[::step][origins]


class Side:
    """The ends of the `finite` places of a pencil, from the top. Arrays are indexed from 0."""

    opposite: Side

    def __init__(self, pencil: Pencil, goal: Goal) -> None:
        self.pencil, self.goal, self.first = pencil, goal, pencil.offset
        self.places = np.arange(pencil.finite.start, pencil.finite.stop)
        count, middle = len(self.places), pencil.member()
        nothing = issue.outers(pencil, self.places, np.full(count, np.inf), "none")
        self._outer, self._checkable = _Best(nothing), _Best(nothing)
        self._inner = _Best(
            issue.inners(pencil, self.places, -nothing.values, middle, for_all=True)
        )
        self.starts = [middle] * count

    @property
    def inner(self) -> FloatArray:
        """The inner bounds. Each also serves the ends above it, since λₖ₊₁ ≤ λₖ."""
        self._inner.pass_on(-1)
        return -self._inner.keys

    @property
    def outer(self) -> FloatArray:
        """The outer bounds. Each also serves the ends below it."""
        self._outer.pass_on(1)
        return self._outer.keys.copy()

    @property
    def highest_floor(self) -> float:
        return float(self._inner.floors.max(initial=0.0))

    def are_met(self, by_rounding: bool) -> NDArray[np.bool_]:
        """Say which ends meet the goal, or `by_rounding` are as near to it as plain floats get."""
        inner, outer = self.inner, self.outer
        with np.errstate(invalid="ignore"):
            return np.asarray(self.goal.is_met(inner, outer, by_rounding * self._inner.floors))

    def inner_at(self, k: int) -> Inner:
        source, slot = self._inner.sources[k - self.first], self._inner.slots[k - self.first]
        return source if isinstance(source, Inner) else issue.one_inner(source, slot)

    def outer_at(self, k: int, checkable: bool = False) -> Outer:
        best = self._checkable if checkable else self._outer
        source, slot = best.sources[k - self.first], best.slots[k - self.first]
        return source if isinstance(source, Outer) else issue.one_outer(source, slot)

    def arguments(self) -> list[str]:
        return [source.argument for source in self._outer.sources]

    def end(self, k: int) -> End:
        """Return a copy of one end, to work on and then `absorb`."""
        self._checkable.pass_on(1)
        bounds = self.inner_at(k), self.outer_at(k), self.outer_at(k, checkable=True)
        return End(self.pencil, self.pencil, k, self.goal, *bounds, self.starts[k - self.first])

    def raise_inner(self, batch: Inners) -> None:
        self._inner.take(self._indices(batch), -batch.values, batch)

    def lower_outer(self, batch: Outers) -> None:
        self._outer.take(at := self._indices(batch), batch.values, batch)
        if batch.proposals is not None:
            self._checkable.take(at, batch.values, batch)

    def absorb(self, other: End) -> None:
        end = self.end(other.k)
        end.absorb(other)
        self.restore(end)

    def restore(self, end: End) -> None:
        """Put an end in its place as it is, even if what is there is sharper."""
        require(end.inner.subject == end.outer.subject == self.pencil.subject)
        require(max(end.outer.k, end.checkable.k) <= end.k <= end.inner.k)
        i = self.pencil.finite.index(end.k)
        self._inner.keys[i], self._inner.sources[i] = -end.inner.value, end.inner
        self._inner.floors[i], self.starts[i] = end.floor, end.start
        for best, outer in ((self._outer, end.outer), (self._checkable, end.checkable)):
            best.keys[i], best.sources[i] = outer.value, outer

    def _indices(self, batch: Outers | Inners) -> IndexArray:
        at = batch.places - self.first
        require(batch.subject == self.pencil.subject and not np.count_nonzero(at < 0))
        return at


def facing_sides(pencil: Pencil, upper_goal: Goal, lower_goal: Goal) -> tuple[Side, Side]:
    """Return the upper ends of (K, M) and those of (−K, M), with nothing proved yet."""
    upper, lower = Side(pencil, upper_goal), Side(pencil.negated(), lower_goal)
    lower.opposite, upper.opposite = upper, lower
    return upper, lower


class Place(NamedTuple):
    """Where an end is kept."""

    side: Side
    k: int

    def end(self) -> End:
        return self.side.end(self.k)

    @property
    def facing(self) -> Place:
        """The lower end of the set above, for k ≥ 1."""
        return Place(self.side.opposite, self.side.pencil.order - self.k)

    @property
    def separation(self) -> Outer | None:
        """The bound that may prove this set apart from the one above."""
        return self.facing.side.outer_at(self.facing.k) if self.k > self.side.first else None


def is_apart(end: End, separation: Outer | None) -> bool:
    """Say whether a set of one matrix is proved to end below the next, as Theorem 1 asks."""
    if not end.pencil.is_plain or end.k == 0 or separation is None:
        return end.pencil.is_plain and end.k == 0
    facing = end.pencil.order - end.k
    is_facing = separation.subject == -end.pencil.subject and separation.k <= facing
    return is_facing and end.outer.value < -separation.value
