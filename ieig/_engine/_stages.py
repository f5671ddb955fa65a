"""The stages of every method. Each only tightens proved bounds, so any may be cut short."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ivsolve.deadline import Deadline

from .._paper._algorithms import algorithm_1, algorithm_2, algorithm_3, refuse_hopeless
from .._proofs._side import is_apart
from .._proofs._sparse._spectrum import SparseSpectrum
from .._proofs._spectrum import Spectrum
from .._proofs._tall._spectrum import TallSpectrum
from .._tasks._budget import Budget
from .._tasks._options import Options
from .._tasks._runner import Runner
from ._agenda import Agenda, listed
from ._all_ends import bound_overlapping, decompose, interlace, try_corners
from ._mass import prove_regular, reduce_lumped
from ._narrow import close_narrow
from ._search import search
from ._sharpening import sharpen_ends
from ._sparse._stages import (
    bound_by_envelopes,
    climb_ends,
    prove_premises,
    reduce_mixed,
    settle_rigid_modes,
)
from ._steps import refine, refine_outer, settle
from ._tall._small_blocks import search_small_blocks
from ._tall._stages import decompose_tall, refine_tall, settle_tall
from ._work import FULL_EFFORT

_PAPER = {"local", "vertex", "submatrix"}
_SEARCHING = {"auto", "exact"}
_ALL = {"fast", *_SEARCHING, *_PAPER}
# For one matrix, and for other pencils.
_SETTLING = {True: Budget(180_000, 3, 40), False: Budget(320_000, 5, 40)}
_REFINING = {True: Budget(140_000, 100, FULL_EFFORT), False: Budget(150_000, 150, 2500)}
_REFINING_OUTER = Budget(60_000, 60, 80)


def tighten(
    spectrum: Spectrum,
    wanted: tuple[range, range],
    options: Options,
    deadline: Deadline,
    accurate: bool = True,
) -> None:
    """Run the method that `options` names. Ends that are not `wanted` get the first bounds."""
    with Runner(options, deadline) as runner:
        agenda = Agenda(spectrum, wanted, runner, partial(tighten, accurate=False))
        if options.method in _PAPER:
            refuse_hopeless(spectrum, runner)
        is_sparse = isinstance(spectrum, SparseSpectrum)
        if not spectrum.is_regular:
            (prove_premises if is_sparse else prove_regular)(agenda)
        for stage, methods in _STAGES:
            if not spectrum.is_regular or deadline.expired:
                return
            if _KINDS.get(stage, Spectrum) is not type(spectrum):
                continue
            if options.method in methods and (accurate or stage is not sharpen_ends):
                stage(agenda)
            # Most small problems end here. The paper's methods go on to their own inner bounds.
            may_end = stage is decompose and options.method not in _PAPER
            if may_end and not agenda.unmet(by_rounding=False):
                return


def _settle(agenda: Agenda) -> None:
    budget = _SETTLING[agenda.is_plain]
    budget = budget._replace(work=max(budget.work - agenda.lifting_work, 0))
    agenda.spend(settle, agenda.open_places(by_rounding=False), budget)


def _refine(agenda: Agenda) -> None:
    places = [place for place in agenda.open_places() if place not in agenda.dropped]
    agenda.spend(refine, places, _REFINING[agenda.is_plain])


def _refine_outer(agenda: Agenda) -> None:
    agenda.spend(refine_outer, agenda.open_places(), _REFINING_OUTER)


def _separate_neighbours(agenda: Agenda) -> None:
    """Work on the unwanted ends that stand between an open end and Theorem 1."""
    if agenda.is_plain and (places := agenda.open_places()):
        relevant = set(listed(agenda.relevant()))
        places = [p for p in places if p.k > 0 and p.facing not in relevant]
        facing = [p.facing for p in places if not is_apart(p.end(), p.separation)]
        for task, budget in ((settle, _SETTLING), (refine, _REFINING)):
            places = [p for p in facing if not p.end().closed]
            agenda.spend(task, places, budget[True])


def _keep_first_ends(agenda: Agenda) -> None:
    agenda.first_ends = [(place, place.end()) for place in listed(agenda.relevant())]


def _run_paper(agenda: Agenda) -> None:
    """The paper's methods share the outer bounds of the others, but find their own inner bounds."""
    for place, first in agenda.first_ends:
        place.side.restore(replace(place.end(), inner=first.inner, start=first.start))
    algorithm_1(agenda.open_places(by_rounding=False), agenda.runner)
    if agenda.options.method == "vertex":
        algorithm_2(agenda.open_places(), agenda.runner)
    elif agenda.options.method == "submatrix":
        algorithm_3(agenda.open_places, agenda.runner)


# The kind of spectrum that a stage runs on, unless that is the dense one.
_KINDS: dict[Callable[[Agenda], None], type[Spectrum]] = {
    **dict.fromkeys([decompose_tall, settle_tall, refine_tall, search_small_blocks], TallSpectrum),
    **dict.fromkeys(
        [bound_by_envelopes, reduce_mixed, climb_ends, settle_rigid_modes], SparseSpectrum
    ),
}
_STAGES: list[tuple[Callable[[Agenda], None], set[str]]] = [
    (bound_by_envelopes, _ALL),
    (reduce_mixed, _SEARCHING),
    (climb_ends, _SEARCHING),
    (settle_rigid_modes, _ALL),
    (decompose_tall, _ALL),
    (settle_tall, _SEARCHING),
    (refine_tall, _SEARCHING),
    (search_small_blocks, _SEARCHING),
    (decompose, _ALL),
    (_keep_first_ends, _PAPER),
    (close_narrow, _ALL - {"fast"}),
    (bound_overlapping, _ALL),
    (_settle, _ALL - {"fast"}),
    (try_corners, _SEARCHING),
    (interlace, _ALL - {"fast"}),
    (reduce_lumped, _ALL),
    (_refine_outer, {"local", "vertex"}),
    (_refine, {*_SEARCHING, "submatrix"}),
    (_separate_neighbours, {*_SEARCHING, "submatrix"}),
    (_run_paper, _PAPER),
    (sharpen_ends, _ALL),
    (search, _SEARCHING),
    (sharpen_ends, _SEARCHING),
]
