"""What is proved so far about the upper end of one eigenvalue set of a pencil."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ivsolve.rounding import FloatArray, gamma

from .._box import IndexArray
from .._end import Goal
from .._verify import Decomposition
from ._majorant import Rotation
from ._model import Choice, Pencil
from ._modes import approx_modes, ceilings, modal_forms


class Leaf(NamedTuple):
    """A proof that λₖ < `value`: the majorant of K − value · M has its k-th eigenvalue below 0."""

    value: float
    scales: FloatArray
    rotation: Rotation | None
    weights: FloatArray


class Dual(NamedTuple):
    """For the smallest eigenvalue: with Z = LLᵀ, every member has ⟨Z, K − value · M⟩ < 0."""

    value: float
    factor: FloatArray


class Cut(NamedTuple):
    """Cut the range of a parameter at a point."""

    parameter: int
    point: float


# A tree in preorder: after a cut come the piece below it, then that above.
Tree: TypeAlias = tuple[Cut | Leaf | Dual, ...]
_ARGUMENTS = {Cut: "splitting", Leaf: "majorant", Dual: "convex dual"}


class Point(NamedTuple):
    """A member with its matrices and its unverified modes."""

    choice: Choice
    matrices: FloatArray
    guess: Decomposition


def visit(pencil: Pencil, choice: Choice) -> Point:
    matrices = pencil.matrices(choice)
    return Point(choice, matrices, approx_modes(pencil, matrices))


def floors(pencil: Pencil, point: Point, places: IndexArray) -> FloatArray:
    """Return proved lower bounds on some eigenvalues of a member."""
    rounding = gamma(pencil.terms.overlap + 3) * pencil.bulk
    forms = modal_forms(point.matrices, rounding, point.guess.vectors)
    return -ceilings(forms.negated(), pencil.order - 1 - places)


@dataclass
class PencilEnd:
    """Bounds on the largest λₖ, where k eigenvalues lie above λₖ, infinite ones included.

    The member `choice` attains `inner`, and local improvement begins at `start`. `proof` is the
    best outer bound that has a short proof.
    """

    k: int
    goal: Goal
    inner: float
    choice: Choice
    start: Choice
    outer: float
    argument: str
    proof: Tree = ()

    @property
    def gap(self) -> float:
        return self.outer - self.inner

    @property
    def closed(self) -> bool:
        return self.goal.met(self.inner, self.outer)

    @property
    def checkable(self) -> float:
        return tree_value(self.proof)

    def may_have_sign(self, positive: bool) -> bool:
        return self.outer > 0 if positive else self.inner < 0

    def offer(self, pencil: Pencil, point: Point) -> None:
        """Raise the inner bound if a member is proved to do better."""
        if point.guess.values[self.k] > self.inner + self.goal.floor / 16:
            self.raise_inner(float(floors(pencil, point, np.array([self.k]))[0]), point.choice)

    def raise_inner(self, value: float, choice: Choice) -> None:
        if value > self.inner:
            self.inner, self.choice = value, choice

    def lower_outer(self, value: float, argument: str) -> None:
        if value < self.outer:
            self.outer, self.argument = value, argument

    def take_proof(self, proof: Tree) -> None:
        if tree_value(proof) < self.checkable:
            self.proof = proof
            self.lower_outer(self.checkable, _ARGUMENTS[type(proof[0])])

    def absorb(self, other: PencilEnd) -> None:
        """Take what was proved on a copy of this end."""
        self.raise_inner(other.inner, other.choice)
        self.lower_outer(other.outer, other.argument)
        self.take_proof(other.proof)
        self.start = other.start


class Side(NamedTuple):
    """The upper ends of (K, M) or of (−K, M), from the top, and the range of those that matter."""

    pencil: Pencil
    ends: list[PencilEnd]
    wanted: range

    def open_ends(self) -> list[PencilEnd]:
        """Pass outer bounds down and inner bounds up, and return the ends that need more work."""
        for above, below in pairwise(self.ends):
            below.lower_outer(above.outer, above.argument)
        for below, above in pairwise(reversed(self.ends)):
            above.raise_inner(below.inner, below.choice)
        return [self.ends[i] for i in self.wanted if not self.ends[i].closed]


def tree_value(proof: Tree) -> float:
    return max((node.value for node in proof if not isinstance(node, Cut)), default=np.inf)
