"""The stages of each method. Every stage only tightens proved bounds, so any may be cut short."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable

import numpy as np

from ivsolve.deadline import Deadline

from . import _enumerations
from ._blas import one_blas_thread
from ._block import Block
from ._effort import decomposition_cost
from ._end import End, Outer
from ._fast import bound_all_ends, bound_overlapping_ends
from ._progress import progress_bar
from ._refine import FULL_EFFORT, refine, refine_outer, settle
from ._runner import Runner
from ._search import search
from ._spectrum import Place, Spectrum
from ._verify import approx_eigh
from .outer._interlacing import direct_bounds, indirect_bounds

# Work in units of `decomposition_cost`, each some tens of microseconds.
_SETTLING_WORK = 120_000
_REFINING_WORK = 200_000
# The decompositions for one end: the fewest that are of use, and the most.
_SETTLING_EFFORT = 4, 40
_REFINING_EFFORT = 100, FULL_EFFORT
_LIGHT_EFFORT = 60, 80
_LARGEST_INTERLACED = 30
_LARGEST_OVERLAPPING = 1200
# From this order on, the first decomposition uses BLAS's own threads.
_THREADED_ORDER = 300


def tighten(spectrum: Spectrum, runner: Runner) -> None:
    """Run the method that ``runner.options`` names."""
    method = runner.options.method
    _enumerations.refuse_hopeless(spectrum, runner)
    for block in _blocks(spectrum.relevant()):
        _bound_fast(block, runner.deadline)
    if method in ("local", "vertex", "submatrix"):
        # The paper's methods share the outer bounds of the others, but find their own inner bounds.
        starts = [(p.end, p.end.inner, p.end.signs) for p in spectrum.relevant()]
        _bound_each_end(spectrum, runner)
        if not runner.deadline.expired:
            for end, inner, signs in starts:
                end.inner, end.signs = inner, signs
            _enumerations.run(spectrum, [end for end, _, _ in starts], runner)
    elif method == "fast":
        _bound_overlapping(spectrum, runner.deadline)
    else:
        _bound_each_end(spectrum, runner)
        search(spectrum, runner, to_the_end=method == "exact")


def _bound_each_end(spectrum: Spectrum, runner: Runner) -> None:
    _bound_overlapping(spectrum, runner.deadline)
    unpolished = [place for place in spectrum.relevant() if not place.end.polished]
    _spend(runner, settle, unpolished, _SETTLING_WORK, _SETTLING_EFFORT)
    _interlace(spectrum, runner.deadline)
    if runner.options.method in ("local", "vertex"):
        _spend(runner, refine_outer, spectrum.open_places(), _SETTLING_WORK, _LIGHT_EFFORT)
    else:
        _spend(runner, refine, spectrum.open_places(), _REFINING_WORK, _REFINING_EFFORT)
        _separate_neighbours(spectrum, runner)


def _blocks(places: list[Place]) -> list[Block]:
    return list(dict.fromkeys(place.block for place in places))


def _bound_fast(block: Block, deadline: Deadline) -> None:
    if _has_time(block, 3, deadline):
        with _threads_for(block):
            bound_all_ends(block)


def _bound_overlapping(spectrum: Spectrum, deadline: Deadline) -> None:
    for block in _blocks(spectrum.open_places()):
        gaps = sum(end.gap for ends in block.ends for end in ends)
        widths = sum(end.outer.value for ends in block.ends for end in ends)
        if gaps > 0.05 * widths and block.order <= _LARGEST_OVERLAPPING:
            for ends in block.ends:
                if _has_time(block, 4, deadline):
                    with _threads_for(block):
                        bound_overlapping_ends(ends, deadline)


def _threads_for(block: Block) -> contextlib.AbstractContextManager[None]:
    return one_blas_thread() if block.order < _THREADED_ORDER else contextlib.nullcontext()


def _has_time(block: Block, decompositions: int, deadline: Deadline) -> bool:
    """Predict from a small decomposition whether large ones, which cannot be stopped, will fit."""
    if deadline.remaining is None or deadline.expired or block.order < _THREADED_ORDER:
        return not deadline.expired
    sample = np.sin(np.outer(*[np.arange(200.0)] * 2))
    with one_blas_thread():
        start = time.thread_time()
        approx_eigh(sample)
        seconds = (time.thread_time() - start) / decomposition_cost(len(sample))
    return decompositions * seconds * decomposition_cost(block.order) < (deadline.remaining or 0)


def _spend(
    runner: Runner,
    task: Callable[[End, float, Deadline], End],
    places: list[Place],
    work: float,
    effort: tuple[int, int],
) -> None:
    """Share a fixed amount of work among ends; if it is too little, the widest gaps get it."""
    least, most = effort
    places = sorted(places, key=lambda p: -float(p.block.unscale_outer(p.end.gap)))
    costs = np.cumsum([decomposition_cost(place.block.order) for place in places])
    chosen = places[: int(np.searchsorted(least * costs, work, "right"))]
    if not chosen or not _has_time(max(_blocks(chosen), key=lambda b: b.order), 4, runner.deadline):
        return
    each = min(work / float(costs[len(chosen) - 1]), most)
    with progress_bar(
        runner.options.progress, task.__name__.replace("_", " "), len(chosen)
    ) as show:
        for i, end in runner.map(task, [(place.end, each) for place in chosen], len(chosen)):
            chosen[i].end.absorb(end)
            show(i + 1)


def _interlace(spectrum: Spectrum, deadline: Deadline) -> None:
    for block, side in dict.fromkeys(place[:2] for place in spectrum.open_places()):
        if block.order <= _LARGEST_INTERLACED:
            ends = block.ends[side]
            for bounds in (direct_bounds, indirect_bounds):
                with one_blas_thread():
                    values = bounds(ends[0].box.at_upper_diagonal, deadline)
                for end, value in zip(ends, values.tolist(), strict=True):
                    end.lower_outer(Outer(value, "interlacing"))


def _separate_neighbours(spectrum: Spectrum, runner: Runner) -> None:
    """Work on the unwanted ends that stand between an open end and Theorem 1."""
    relevant = set(spectrum.relevant())
    facing = [
        Place(block, 1 - side, block.order - k)
        for block, side, k in spectrum.open_places()
        if not block.is_apart(side, k)
    ]
    for task, effort in ((settle, _SETTLING_EFFORT), (refine, _REFINING_EFFORT)):
        places = [place for place in facing if place not in relevant and not place.end.closed]
        _spend(runner, task, places, _SETTLING_WORK, effort)
