"""Guide the search on one matrix: bound a piece, and choose the entry or the sign to branch on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ivsolve import Backend
from ivsolve.rounding import FloatArray

from .._algebra._approx import approx_eigh, approx_eigvalsh
from .._algebra._arrays import signs_of
from .._guesses._cluster import cluster_ball
from .._guesses._weights import Weighing, best_weights
from .._model._box import Box
from .._model._pencil import Member, Pencil
from .._model._proposals import Cut
from .._proofs._ball import ball_bound
from .._proofs._bordering import Basis
from .._proofs._bounds import Outer
from .._proofs._end import End, Goal
from .._proofs._majorant import majorant_bound
from .._proofs._midpoint import bound_by_midpoint
from .._proofs._side import Place, facing_sides, is_apart
from .._proofs._tree import Again, Enumerate, Move, Piece, Sign, Tree
from .._tasks._effort import Effort
from ._entries import ascend_briefly
from ._work import Work

_MAJORANT_EFFORT = 60
_CLIMBING_EFFORT = 200
_NEGLIGIBLE = 1e-3
_PIECE_EFFORT = 1500
# A cut keeps at least this share of the way from the witness to the middle.
_NEAREST_CUT = 0.15

# For the largest eigenvalue, this many free signs are enumerated sooner than branched on.
_ENUMERATED_SIGNS = 19


class _Plan(NamedTuple):
    """The weights for the parts to start from, the entry to cut, and the row whose sign to fix.

    For `pause` generations of parts, no ball is tried.
    """

    weights: FloatArray
    cut: Cut | None
    row: int | None
    pause: int
    was_searched: bool = False


@dataclass(frozen=True)
class EntryGuide:
    """With `ties`, a piece whose own set is apart is searched by signs before it is cut.

    That is finite even where a continuum of members attains the end, but leaves no short proof.
    """

    backend: str | Backend
    ties: bool = False

    def cost(self, whole: End) -> float:
        return 1

    def examine(self, whole: End, part: End, piece: Piece, effort: Effort) -> _Plan:
        box, (outer, weighing) = part.pencil.box, _weigh(whole, part, piece, effort)
        weights, dual = np.maximum(weighing.weights, 1e-4), weighing.factor @ weighing.factor.T
        # What each entry adds to the majorant, and what it could add to an eigenvalue.
        cost = box.radius * np.outer(dual.diagonal() / weights, weights)
        cost, effect, spans = cost + cost.T, 2 * box.radius * dual, np.sqrt(dual.diagonal())
        exposure = np.outer(spans, spans) + 0.3 / box.order
        scores = cost - np.abs(effect) + 0.2 * box.radius * exposure
        pause, inner = -1 if piece.notes is None else piece.notes.pause - 1, whole.inner.value
        is_due = outer.value > whole.target and pause < 0
        if is_due and (ball := cluster_ball(part.pencil, whole.k, inner)) is not None:
            effort.charge(15)
            if (other := ball_bound(part.pencil, whole.k, ball, inner)).value < outer.value:
                outer, scores = other, box.radius
            elif other.value - inner > 2 * (outer.value - inner):
                # One cut shrinks the ball of many entries by little.
                pause = box.order // 2
        part.lower_outer(outer)
        if part.outer.value > whole.target:
            _look_for_members(whole, box, weighing.factor[:, 0], effort)
        return _Plan(weights, _cut(whole, part, scores, effect), _row(piece, cost, effect), pause)

    def move(self, whole: End, piece: Piece, by_signs: bool, effort: Effort) -> Move:
        plan: _Plan | None = piece.notes
        if self.ties and not by_signs and plan is not None and not plan.was_searched:
            part = piece.end(whole)
            _search_by_signs(whole, part, EntryGuide(self.backend), effort)
            if part.outer is not piece.outer and part.closed:
                return Again(part, plan._replace(was_searched=True))
        if plan is None or not by_signs or plan.row is None:
            return None if plan is None else plan.cut
        is_small = whole.k == 0 and (piece.signs == 0).sum() <= _ENUMERATED_SIGNS
        return Enumerate() if is_small else Sign(plan.row)

    def majorant_below(self, pencil: Pencil, k: int, level: float, effort: Effort) -> Outer | None:
        values, vectors = approx_eigh(pencil.box.centre)
        if not values[k] < level:
            return None
        values, vectors = approx_eigh(pencil.box.vertices(signs_of(vectors[:, k])))
        if not values[k] < level:
            return None
        start, target = np.abs(vectors[:, k]) + 0.02, level - 1e-3 * (level - values[k])
        with effort.at_most(40) as part:
            weights = best_weights(pencil.box, k, start, target, 0.3, part)[0]
            return majorant_bound(pencil, k, weights)


def _search_by_signs(whole: End, part: End, guide: EntryGuide, effort: Effort) -> None:
    """Bound a piece as a problem of its own, until it is known whether it can beat the witness."""
    pencil, k = part.pencil, whole.k
    values = approx_eigvalsh(np.array([pencil.box.centre, pencil.box.radius]))
    if not values[0, k - 1] - values[1, 0] > part.outer.value:
        return
    upper, _ = facing_sides(pencil, Goal(0.0, whole.target), Goal(0.0))
    bound_by_midpoint(upper, Basis(pencil.stiffness, approx_eigh(pencil.stiffness.mid)))
    (own := upper.end(k)).lower_outer(part.outer)
    effort.charge(10)
    if is_apart(own, separation := Place(upper, k).separation):
        tree = Tree(own, guide, separation, by_signs=True).advanced(_PIECE_EFFORT, effort.deadline)
        effort.charge(_PIECE_EFFORT / 4)
        part.lower_outer(tree.end.outer)
        if tree.end.inner.value > whole.target:
            member = Member(
                whole.pencil.box.position(pencil.box.matrix(tree.end.inner.member.entries))
            )
            with effort.at_most(_CLIMBING_EFFORT) as own_effort:
                ascend_briefly(Work(whole, own_effort, member))


def _weigh(whole: End, part: End, piece: Piece, effort: Effort) -> tuple[Outer, Weighing]:
    """Start from the parent's weights. The choice is not convex, so restart if a cut stalls."""
    pencil, k, target = part.pencil, whole.k, whole.target

    def attempt(start: FloatArray) -> tuple[Outer, Weighing]:
        effort.charge(8)
        with effort.at_most(_MAJORANT_EFFORT) as own:
            weights, weighing = best_weights(pencil.box, k, start, target, 0.05, own)
        return majorant_bound(pencil, k, weights), weighing

    def best_spans() -> FloatArray:
        return np.abs(whole.pencil.visit(whole.inner.member).guess.vectors[:, k])

    start = best_spans() + 0.01 if piece.notes is None else piece.notes.weights
    is_submatrix = piece.zeros and len(piece.zeros) + np.count_nonzero(piece.signs) == pencil.order
    if is_submatrix and (deleted := attempt(start * (piece.signs != 0)))[0].value <= target:
        return deleted
    best = attempt(start)
    if piece.notes is None and (known := whole.best_majorant) and best[0].value > target:
        best = min(best, attempt(known.weights.clip(1e-4)), key=lambda pair: pair[0].value)
    if not piece.path or best[0].value <= target:
        return best
    if ((spans := best_spans()) < _NEGLIGIBLE).any():
        # The zeros of the best eigenvector suit only the pieces around it.
        zeroed = attempt(np.where(spans < _NEGLIGIBLE, 0.0, spans))
        if zeroed[0].value <= target:
            return zeroed
    if best[0].value - target > 0.9 * (part.outer.value - target):
        fresh = attempt(np.abs(approx_eigh(pencil.box.centre).vectors[:, k]) + 0.05)
        return fresh if fresh[0].value < best[0].value else best
    return best


def _look_for_members(end: End, piece: Box, vector: FloatArray, effort: Effort) -> None:
    matrices = np.array([piece.vertices(signs_of(vector)), piece.centre])
    values = approx_eigvalsh(matrices)[:, end.k]
    if values.max() > end.inner.value + end.tolerance / 4:
        with effort.at_most(_CLIMBING_EFFORT) as part:
            start = Member(end.pencil.box.position(matrices[values.argmax()]))
            ascend_briefly(Work(end, part, start))


def _cut(whole: End, part: End, scores: FloatArray, effect: FloatArray) -> Cut | None:
    """Halve the entry with the best score, or cut nearer to the witness if the piece holds that.

    The far part closes once its bound, which falls by `effect` over a radius, reaches the target.
    """
    box, excess = part.pencil.box, part.outer.value - whole.target
    lower, upper = box.entries.lower, box.entries.upper
    if not (splittable := (lower < box.centre) & (box.centre < upper)).any():
        return None
    entry = divmod(int(np.where(splittable, scores, -np.inf).argmax()), box.order)
    witness, point = whole.pencil.box.matrix(whole.inner.member.entries), box.centre[entry]
    if 0 < excess < abs(effect[entry]) and ((lower <= witness) & (witness <= upper)).all():
        share = max(excess / abs(effect[entry]), _NEAREST_CUT)
        nearer = witness[entry] + share * (point - witness[entry])
        point = nearer if lower[entry] < nearer < upper[entry] else point
    return Cut(entry, float(point))


def _row(piece: Piece, cost: FloatArray, effect: FloatArray) -> int | None:
    """Return the free row whose sign promises the lowest bounds, above all in the worse child."""
    free = piece.signs == 0
    free[list(piece.zeros)] = False
    if piece.path or not free.any():
        return None
    saved, kept = cost @ np.abs(piece.signs), np.abs(effect @ piece.signs)
    scores = (saved + kept) + 8 * (saved - kept) + 1e-3 * cost.sum(axis=1)
    return int(np.where(free, scores, -np.inf).argmax())
