"""The stages of each method. Every stage only tightens proved bounds, so any may be cut short."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ivsolve.deadline import Deadline

from .._blas import one_blas_thread
from .._progress import progress_bar
from .._runner import Runner
from ._end import PencilEnd
from ._fast import bound_by_extremes, bound_by_modes, bound_by_vertices, rounding_levels
from ._model import Pencil
from ._modes import approx_modes, modal_forms
from ._outer import shifted
from ._refine import refine, settle
from ._search import Search, advance

# Work in units of `Pencil.cost`, and the steps for one end: the fewest of use, and the most.
_SETTLING = 320_000, (5, 40)
_REFINING = 150_000, (150, 2500)
_SEARCHING = 60_000, (240, 4000)
_STEPS_IN_A_ROUND = 2000
# From this order on, the first decompositions use BLAS's own threads, and are slow to stop.
LARGE_ORDER = 300
# A decomposition with its proof takes about as long as this many matrix products.
_PRODUCTS_IN_A_STEP = 40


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


def tighten(sides: tuple[Side, Side], runner: Runner) -> None:
    """Run the method that ``runner.options`` names."""
    order, method = sides[0].pencil.order, runner.options.method
    with one_blas_thread() if order < LARGE_ORDER else contextlib.nullcontext():
        seconds, steps = _seconds_for_a_step(order, runner.deadline), _bound_fast(sides)
        while _has_time(seconds, runner.deadline) and next(steps, True) is None:
            pass
    if method == "fast" or not _has_time(3 * seconds, runner.deadline):
        return
    for task, budget in ((settle, _SETTLING), (refine, _REFINING)):
        _spend(runner, task, *_share(_open(sides), *budget))
    if method == "exact":
        _search(_open(sides), _STEPS_IN_A_ROUND, runner)
    elif (places := _open(sides)) and places[0][0].terms.count:
        chosen, each = _share(places, *_SEARCHING)
        _search(
            [(p, end) for p, end in chosen if shifted(p, end.inner).is_indefinite], each, runner
        )


def _bound_fast(sides: tuple[Side, Side]) -> Iterator[None]:
    yield
    pencil = sides[0].pencil
    guess = approx_modes(pencil, pencil.centre())
    levels = rounding_levels(pencil, guess)
    for side, own in zip(sides, (levels, levels[::-1]), strict=True):
        for end, level in zip(side.ends, own.tolist(), strict=True):
            end.goal = replace(end.goal, floor=level)
    yield
    for side in sides:
        yield from bound_by_extremes(side.pencil, side.ends)
    if _open(sides):
        forms, vectors = modal_forms(*pencil.hull(), guess.vectors), guess.vectors
        yield
        bound_by_modes(pencil, sides[0].ends, vectors, forms)
        yield
        bound_by_modes(sides[1].pencil, sides[1].ends, vectors[:, ::-1], forms.negated())
        yield
        for side in sides:
            yield from bound_by_vertices(side.pencil, side.ends)


def _seconds_for_a_step(order: int, deadline: Deadline) -> float:
    """Predict from a slice of a matrix product how long a step takes, which cannot be stopped."""
    if deadline.remaining is None or order < LARGE_ORDER:
        return 0.0
    sample, start = np.ones((LARGE_ORDER, LARGE_ORDER)), time.monotonic()
    np.matmul(sample, sample.copy())
    return _PRODUCTS_IN_A_STEP * (time.monotonic() - start) * (order / LARGE_ORDER) ** 3


def _has_time(seconds: float, deadline: Deadline) -> bool:
    return deadline.remaining is None or seconds < deadline.remaining


def _open(sides: tuple[Side, Side]) -> list[tuple[Pencil, PencilEnd]]:
    return [(side.pencil, end) for side in sides for end in side.open_ends()]


def _share(
    places: list[tuple[Pencil, PencilEnd]], work: float, steps: tuple[int, int]
) -> tuple[list[tuple[Pencil, PencilEnd]], float]:
    """Share a fixed amount of work among ends; if it is too little, the lowest modes get it."""
    if not places:
        return [], 0.0
    cost, (least, most) = places[0][0].cost, steps
    chosen = sorted(places, key=lambda place: abs(place[1].inner))[: int(work / cost / least)]
    return chosen, min(work / cost / max(len(chosen), 1), most)


def _spend(
    runner: Runner,
    task: Callable[[Pencil, PencilEnd, float, Deadline], PencilEnd],
    places: list[tuple[Pencil, PencilEnd]],
    each: float,
) -> None:
    with progress_bar(runner.options.progress, task.__name__, len(places)) as show:
        for i, end in runner.map(task, [(*place, each) for place in places], len(places)):
            places[i][1].absorb(end)
            show(i + 1)


def _search(places: list[tuple[Pencil, PencilEnd]], steps: float, runner: Runner) -> None:
    """Search for one round, or with method "exact" until all is done or time is up."""
    options, deadline = runner.options, runner.deadline
    backend = options.backend if options.method == "exact" else None
    searches = [Search.start(*place) for place in places]
    with progress_bar(options.progress, "search", len(places)) as show:
        while not deadline.expired and (
            busy := [i for i, search in enumerate(searches) if not search.finished]
        ):
            seconds = deadline.remaining and deadline.remaining / len(busy) if backend else None
            tasks = [(places[i][0], searches[i], steps, seconds, backend) for i in busy]
            for i, search in runner.map(advance, tasks, len(busy)):
                searches[busy[i]] = search
                places[busy[i]][1].absorb(search.end)
                show(sum(search.finished for search in searches))
            if backend is None:
                break
