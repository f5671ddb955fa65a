"""Replace the outer bounds that have no short proof by the best ones that have."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ivsolve.deadline import Deadline
from ivsolve.exactness import LEAST_DIGITS
from ivsolve.io import to_json
from ivsolve.rounding import FloatArray

from .._algebra._arrays import LARGEST
from .._engine._entry_guide import EntryGuide
from .._engine._sharpening import sharpen
from .._engine._steps import refine, settle
from .._engine._work import FULL_EFFORT, Work
from .._guesses._ball_fit import optimise_ball
from .._guesses._rotations import aligned_majorant, even_majorant
from .._model._proposals import Leaf, Majorant, ShortProof
from .._proofs._ball import ball_bound
from .._proofs._end import End, Goal
from .._proofs._majorant import majorant_bound
from .._proofs._tree import Tree
from .._tasks._blas import one_blas_thread
from .._tasks._effort import Effort

# For each end, an outer bound and the nodes of its proof.
Proofs: TypeAlias = dict[int, tuple[float, list[Any]]]

_NEGLIGIBLE = 1e-6
_SETTLING_EFFORT, _BALL_STEPS = 20, 9
# The work, in units of `decomposition_cost`, that may go into keeping one end exact.
_EXACTNESS_WORK = 6 * FULL_EFFORT

# Decompositions for a pencil's end: at first, at least, and for a small one in `Pencil.cost`.
_FIRST_EFFORT, _LEAST_EFFORT, _PENCIL_WORK = 30, 600, 3000


def as_read(content: object) -> Any:
    """Return what a reader will find in the file."""
    return json.loads(to_json(content))


def candidate_proofs(
    end: End, graded: list[FloatArray], decompositions: float, deadline: Deadline
) -> Iterator[tuple[ShortProof, bool]]:
    """Yield proofs, the best first, and whether each may go unchecked as it is proved in floats."""
    if end.pencil.is_plain:
        # These bounds have no value in the block's unit.
        yield from (((Leaf(-np.inf, Majorant(w)),), False) for w in graded if not deadline.expired)
        if proof := _matrix_proof(end, decompositions, deadline):
            yield proof, True
    elif end.outer.argument != "rank":
        for proof in pencil_proofs(end, end.outer.value, deadline):
            yield proof, deadline.expired and proof is end.checkable.proof


def pencil_proofs(end: End, goal: float, deadline: Deadline) -> Iterator[ShortProof]:
    """Yield proofs that may give the bound `goal`, then proofs of weaker bounds."""
    pencil, known = end.pencil, end.checkable
    if known.proof and known.value <= goal:
        yield known.proof
    work = Work(replace(end, outer=known), Effort(_FIRST_EFFORT, deadline), end.inner.member)
    if not deadline.expired and abs(goal) < LARGEST:
        aligned = aligned_majorant(pencil, end.k, work.best)
        yield from ((aligned._replace(value=goal),), (even_majorant(pencil, goal),))
        # Factors in floats may miss a bound by accurate products, yet keep the end exact.
        inner, r = end.inner.value, end.inner.level.rounding
        r = min(r, LEAST_DIGITS * abs(inner)) if inner * goal > 0 else r
        yield from (
            (aligned._replace(value=t),) for t in (inner + r / 8, inner + 0.9 * r) if t > goal
        )
    work.align()
    work.attempt(even_majorant(pencil, work.value))
    if work.end.outer.value > goal + end.tolerance:
        work.end.absorb(refine(work.end, max(_LEAST_EFFORT, _PENCIL_WORK / pencil.cost), deadline))
    yield from (proof for proof in (work.end.checkable.proof, known.proof) if proof)


def _matrix_proof(end: End, decompositions: float, deadline: Deadline) -> ShortProof:
    """Make the attempts that fit some decompositions, or all of them to keep an end exact."""
    trial, pencil, k, shown = replace(end, outer=end.checkable), end.pencil, end.k, end.outer.value

    def is_worth(cost: float) -> bool:
        is_affordable = (end.closed or cost <= decompositions) and not deadline.expired
        return trial.checkable.value > shown and is_affordable

    # With no tolerance, work does not stop at a bound that is merely near.
    def relentless() -> End:
        return replace(trial, goal=Goal(rtol=0.0))

    with one_blas_thread():
        if is_worth(2):
            # The majorant at w = |x|. Where x has zeros, that is a bound by interlacing.
            x = np.abs(pencil.visit(end.inner.member).guess.vectors[:, k])
            trial.lower_outer(majorant_bound(pencil, k, np.where(x > _NEGLIGIBLE, x, 0.0)))
        if is_worth(30):
            trial.absorb(settle(relentless(), _SETTLING_EFFORT, deadline))
        if is_worth(100) and k > 0 and not end.closed:
            # A ball stands in for the bounds on overlapping sets, which are far from exact.
            fit = optimise_ball(
                pencil.box, k, shown, _BALL_STEPS, Effort(_SETTLING_EFFORT, deadline)
            )
            trial.lower_outer(ball_bound(pencil, k, *fit))
        # If an exact end would be lost, optimise the proofs, and then split entries.
        effort = _EXACTNESS_WORK / pencil.cost
        if is_worth(0) and end.closed and not trial.closed:
            trial.absorb(refine(replace(trial), min(effort, FULL_EFFORT), deadline))
        if is_worth(0) and end.closed and not trial.closed:
            search = Tree(replace(trial), EntryGuide("highs"), None, False)
            trial.absorb(search.advanced(effort, deadline).end)
        if is_worth(20) and trial.outer.value - shown <= end.floor:
            trial.absorb(sharpen([relentless()], deadline)[0])
    return trial.checkable.proof
