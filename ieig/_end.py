"""What is proved so far about the upper end of one eigenvalue set.

Every algorithm is written for upper ends. A lower end is an upper end of −A.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ._box import Box, Member
from ._proofs import Proof
from ._verify import Decomposition, approx_eigh, eigenvalue_at_least


class Inner(NamedTuple):
    """A member whose eigenvalue is proved to be at least `value`."""

    value: float
    member: Member


class Outer(NamedTuple):
    """A proved upper bound, the name of its argument, and its proof if that is short."""

    value: float
    argument: str
    proof: Proof | None = None


@dataclass(frozen=True)
class Goal:
    """When work on an end can stop: it is exact, or it is known on which side of `threshold`."""

    rtol: float
    floor: float
    threshold: float | None = None

    def tolerance(self, value: float) -> float:
        return self.rtol * abs(value) + self.floor

    def met(self, inner: float, outer: float) -> bool:
        if self.threshold is not None and (outer < self.threshold or inner >= self.threshold):
            return True
        return outer - inner <= self.tolerance(outer) < np.inf


@dataclass
class End:
    """Bounds on the largest λₖ over a box, where k eigenvalues lie above λₖ.

    `checkable` is the best outer bound that has a short proof. Local improvement starts at `signs`.
    """

    box: Box
    k: int
    goal: Goal
    inner: Inner
    outer: Outer
    checkable: Outer
    signs: Member

    @property
    def gap(self) -> float:
        return self.outer.value - self.inner.value

    @property
    def closed(self) -> bool:
        return self.goal.met(self.inner.value, self.outer.value)

    @property
    def target(self) -> float:
        """An outer bound that would close this end, with room for rounding."""
        exact = self.inner.value + 0.9 * self.goal.tolerance(self.inner.value)
        threshold = self.goal.threshold
        return exact if threshold is None else max(exact, threshold - self.goal.floor / 4)

    @property
    def polished(self) -> bool:
        """Closed even at the rounding level of the smallest row, which a graded matrix allows."""
        finer = replace(self.goal, floor=self.goal.floor * self.box.grading)
        return finer.met(self.inner.value, self.outer.value)

    def offer_member(self, member: Member, guess: Decomposition | None = None) -> None:
        """Raise the inner bound if `member` is proved to do better. It need not be trusted."""
        matrix = self.box.matrix(member)
        guess = guess or approx_eigh(matrix)
        if guess.values[self.k] > self.inner.value and self.box.holds(matrix):
            self.raise_inner(Inner(eigenvalue_at_least(matrix, self.k, guess), member))

    def raise_inner(self, inner: Inner) -> None:
        """Take a proved inner bound if it is better."""
        if inner.value > self.inner.value:
            self.inner = inner

    def lower_outer(self, outer: Outer) -> None:
        """Take a proved outer bound if it is better."""
        if outer.proof is not None and outer.value < self.checkable.value:
            self.checkable = outer
        if outer.value < self.outer.value:
            self.outer = outer

    def absorb(self, other: End) -> None:
        """Take what was proved on a copy of this end."""
        self.raise_inner(other.inner)
        self.lower_outer(other.checkable)
        self.lower_outer(other.outer)
        self.signs = other.signs
