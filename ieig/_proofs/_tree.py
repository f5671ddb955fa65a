"""The search on one end. A guide chooses the moves, and this file makes sure that they cover it.

A cut divides the range of a parameter or of an entry. For a set that is apart from the next, a move
may also fix a sign of the best eigenvector: see `_signs`.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ivsolve import Backend, IntervalArray
from ivsolve.deadline import Deadline

from .._model._pencil import Pencil, new_subject
from .._model._proposals import Cut, Leaf, ShortProof
from .._tasks._effort import Effort
from . import _issue as issue
from ._bounds import Outer, require
from ._cover import Cover
from ._end import End
from ._orbits import Orbits
from ._side import is_apart
from ._signs import at_signs, known_signs, next_signs, zeros_are_impossible
from ._vertices import enumerate_vertices

# A tree is a short proof while its leaves times n³ stay below this, with n at least 10.
_CERTIFIED_WORK = 10**6


@dataclass(frozen=True)
class Piece:
    """A part of the members, with its bounds and the guide's `notes`.

    `signs` are those fixed for the best eigenvector, with 0 for the others, and the rows in `zeros`
    vanish in it. `path` holds each cut, and whether the piece lies above it.
    """

    outer: Outer
    checkable: Outer
    signs: NDArray[np.int8]
    zeros: tuple[int, ...] = ()
    path: tuple[tuple[Cut, bool], ...] = ()
    notes: Any = None
    subject: int = field(default_factory=new_subject)

    def part(self, **changes: Any) -> Piece:
        return replace(self, subject=new_subject(), **changes)

    def pencil(self, whole: Pencil) -> Pencil:
        box = at_signs(whole.box, self.signs) if whole.is_plain else whole.parameters
        ends = box.lower.copy(), box.upper.copy()
        for (where, point), is_above in self.path:
            point = min(max(point, ends[0][where]), ends[1][where])
            ends[not is_above][where] = ends[not is_above].T[where] = point
        box = IntervalArray(*ends)
        if whole.is_plain:
            return Pencil(box, subject=self.subject)
        return whole.within(box, self.subject)

    def end(self, whole: End) -> End:
        """Return the end whose outer bounds speak of this piece alone."""
        pencil = self.pencil(whole.pencil)
        outer = issue.changed(self.outer, subject=self.subject)
        checkable = issue.changed(self.checkable, subject=self.subject)
        return replace(whole, pencil=pencil, outer=outer, checkable=checkable)


class Sign(NamedTuple):
    """Branch on the sign of a row: +1, −1, or fractional."""

    row: int


class Enumerate(NamedTuple):
    """For the largest eigenvalue: visit all vertices with the piece's signs."""


class Again(NamedTuple):
    """Keep the piece, whose bounds were improved on its `end`."""

    end: End
    notes: Any


Move: TypeAlias = Cut | Sign | Enumerate | Again | None


class Guide(Protocol):
    """Untrusted choices. They may tighten `whole`, and `part`, which is the end of the piece."""

    @property
    def backend(self) -> str | Backend: ...

    def cost(self, whole: End) -> float:
        """Return the decompositions to pay before a move."""

    def examine(self, whole: End, part: End, piece: Piece, effort: Effort) -> Any:
        """Bound a new piece, and return notes on it."""

    def move(self, whole: End, piece: Piece, by_signs: bool, effort: Effort) -> Move: ...

    def majorant_below(self, pencil: Pencil, k: int, level: float, effort: Effort) -> Outer | None:
        """Try to prove λₖ < level."""


class Tree:
    """The pieces of one end. With a `separation` that proves its set apart, it goes `by_signs`.

    Otherwise a tree `by_orbits` skips the pieces of one matrix that are similar to others.
    """

    def __init__(
        self,
        end: End,
        guide: Guide,
        separation: Outer | None,
        by_signs: bool,
        by_orbits: bool = False,
    ) -> None:
        self.end, self.guide = replace(end), guide
        self.by_signs = by_signs and is_apart(end, separation)
        self.cover: Cover[Piece] | None = None
        self._orbits = None
        if by_orbits and end.pencil.is_plain and not self.by_signs:
            self._orbits = Orbits(end.pencil.box, end.pencil.box.matrix(end.inner.member.entries))

    @property
    def is_exhausted(self) -> bool:
        end, cover = self.end, self.cover
        return end.closed or (cover is not None and cover.is_exhausted(end.suffices))

    def advanced(self, decompositions: float, deadline: Deadline) -> Tree:
        """Return a copy on which some work was done."""
        tree, effort = copy.copy(self), Effort(decompositions, deadline)
        tree.end = end = replace(self.end)
        tree.cover = cover = tree._root(effort) if self.cover is None else self.cover.copy()
        cover.refine(
            partial(tree._branch, effort),
            end.suffices,
            lambda: not end.closed and effort.spend(self.guide.cost(end)),
        )
        name = "sign search" if self.by_signs else "splitting"
        end.lower_outer(issue.outer(end.pencil, end.k, max(cover.bound, end.inner.value), name))
        if proof := _short_proof(cover, end.pencil):
            value = max(node.value for node in proof if isinstance(node, Leaf))
            end.lower_outer(issue.outer(end.pencil, end.k, value, name, proof))
        return tree

    def _root(self, effort: Effort) -> Cover[Piece]:
        end, signs = self.end, np.zeros(self.end.pencil.order, np.int8)
        if not end.pencil.is_plain:
            return Cover([(end.outer.value, Piece(end.outer, end.checkable, signs))], True)
        if self.by_signs and end.k > 0:
            signs = known_signs(end, self.guide.backend, effort)
        # Bounds of the pieces' own tell better where to go on than those of the whole.
        nothing = issue.outer(end.pencil, end.k, np.inf, "none")
        keeps_proofs = not (self.by_signs or self._orbits)
        return Cover(self._examined([Piece(nothing, nothing, signs)], effort), keeps_proofs)

    def _branch(self, effort: Effort, piece: Piece) -> Iterable[tuple[float, Piece]] | None:
        end, by_signs = self.end, self.by_signs and not piece.path
        move = self.guide.move(end, piece, by_signs, effort)
        if isinstance(move, Again):
            return [self._updated(piece, *move)]
        if isinstance(move, Cut):
            halves = [piece.part(path=(*piece.path, (move, side))) for side in (False, True)]
            return self._examined(halves, effort)
        if isinstance(move, Sign) and by_signs:
            patterns = next_signs(piece.signs, piece.zeros, move.row, end.k)
            return self._examined([piece.part(signs=s, zeros=z) for s, z in patterns], effort)
        if isinstance(move, Enumerate) and by_signs and end.k == 0 and piece.notes is not None:
            signs = piece.signs.copy()
            signs[0] = signs[0] if signs.any() else 1
            effort.charge(20 + 2.0 ** ((signs == 0).sum() - 10))
            ceiling = enumerate_vertices(end, signs, effort.deadline)
            # Without notes, the piece gets no further move.
            return [(min(ceiling, piece.outer.value), replace(piece, notes=None))]
        return None

    def _examined(self, pieces: list[Piece], effort: Effort) -> Iterator[tuple[float, Piece]]:
        """Bound pieces, which start with their parent's bounds. Those without the end drop out."""
        for piece in pieces:
            part = piece.end(self.end)
            if self._orbits and self._orbits.excludes(part.pencil.stiffness):
                continue
            below = partial(self.guide.majorant_below, effort=effort)
            window = self.end.inner.value, min(piece.outer.value, self.end.outer.value)
            if not (
                piece.zeros
                and zeros_are_impossible(
                    part, piece.signs, piece.zeros, window, below, self.guide.backend, effort
                )
            ):
                yield self._updated(piece, part, self.guide.examine(self.end, part, piece, effort))

    def _updated(self, piece: Piece, part: End, notes: Any) -> tuple[float, Piece]:
        require(part.outer.subject == part.checkable.subject == piece.subject)
        self.end.raise_inner(part.inner)
        piece = replace(piece, outer=part.outer, checkable=part.checkable, notes=notes)
        return piece.outer.value, piece


def _short_proof(cover: Cover[Piece], pencil: Pencil) -> ShortProof:
    """List the cuts and the proofs of all pieces in preorder, if every piece has a proof."""
    most = _CERTIFIED_WORK / (max(pencil.order, 10) ** 3 if pencil.is_plain else 100)
    if cover.finished is None or len(cover.finished) + len(cover) > most:
        cover.finished = None
        return ()
    nodes: list[Cut | Leaf] = []
    for piece in sorted([*cover.finished, *cover.open], key=lambda p: [side for _, side in p.path]):
        if not piece.checkable.proof:
            return ()
        # A cut is listed before the first leaf under it, which is reached by going below only.
        start = max((i + 1 for i, (_, is_above) in enumerate(piece.path) if is_above), default=0)
        nodes += [*(cut for cut, _ in piece.path[start:]), *piece.checkable.proof]
    return tuple(nodes)
