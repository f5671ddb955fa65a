"""Share branch and bound among the ends that polynomial effort leaves open, in rounds."""

from __future__ import annotations

import math

import numpy as np

from ivsolve.deadline import Deadline
from ivsolve.rounding import ldexp_up

from .._model._combination import shifted
from .._proofs._side import Place, is_apart
from .._proofs._tree import Guide, Tree
from .._tasks._budget import Budget
from .._tasks._progress import progress_bar
from ._agenda import Agenda
from ._entry_guide import EntryGuide
from ._formula_guide import FormulaGuide
from ._parameter_guide import ParameterGuide

# Work in units of `decomposition_cost`: for all ends in the first round, for one end in it at most,
# and for one end in a later round.
_FIRST_ROUND_WORK = 40_000
_MOST_FIRST_WORK = 18_000
_LATER_WORK = 1500
# Up to this order splitting closes most ends, and unlike fixing signs it leaves a short proof.
_LARGEST_SPLIT_FIRST = 6
# A node takes some tens of decompositions, so a first round with fewer is not begun.
_LEAST_EFFORT = 100
# The share of its first round after which a tree is judged.
_PROBE = 0.2
# The open pieces from which on a small matrix is searched as one with ties.
_CROWD = 48

# For other pencils: the one round of "auto", and the decompositions in a round of "exact".
_ONLY_ROUND = Budget(60_000, 240, 4000)
_STEPS_IN_A_ROUND = 2000
# Formulas gain most by splitting, since that shrinks their remainder.
_FORMULA_ROUND = Budget(100_000, 1000, 20_000)


def search(agenda: Agenda) -> None:
    """Search for one round of fixed work, or until every wanted end is closed or time is up."""
    places, to_the_end = agenda.open_places(), agenda.options.method == "exact"
    if agenda.is_plain and not to_the_end:
        most = max(_MOST_FIRST_WORK, _LATER_WORK * agenda.options.effort)
        places = [place for place in places if _LEAST_EFFORT * place.side.pencil.cost <= most]
    if not places or not (agenda.is_plain or agenda.has_time(places[0].side.pencil, 3)):
        return
    trees = {place: _tree_for(agenda, place, None) for place in places}
    with progress_bar(agenda.options.progress, "search", len(places)) as show:
        efforts = _first_round(agenda, trees)
        # Large splitting trees seldom finish. A probe shows where their work does most good.
        gaps = {p: _gap(trees[p]) for p in efforts if agenda.is_plain and _share(trees[p]) < 1}
        _advance(agenda, trees, efforts | {p: _PROBE * efforts[p] for p in gaps})
        work = (1 - _PROBE) * sum(efforts[p] * p.side.pencil.cost for p in gaps)
        _advance(agenda, trees, _by_promise(trees, gaps, work))
        while to_the_end and not agenda.deadline.expired:
            trees = {p: _tree_for(agenda, p, trees.get(p)) for p in agenda.open_places()}
            show(max(len(places) - len(trees), 0))
            efforts = {p: _later_effort(tree) for p, tree in trees.items() if not tree.is_exhausted}
            if not efforts:
                return
            _advance(agenda, trees, efforts)


def _advance(agenda: Agenda, trees: dict[Place, Tree], efforts: dict[Place, float]) -> None:
    # A step of a pencil may search its entries without end, so each gets a share of the time.
    left = None if agenda.is_plain else agenda.deadline.remaining
    tasks = [(trees[p], effort, left and left / len(efforts)) for p, effort in efforts.items()]
    places = list(efforts)
    for i, tree in agenda.runner.map(_advanced, tasks, len(tasks)):
        trees[places[i]] = tree
        places[i].side.absorb(tree.end)


def _advanced(tree: Tree, effort: float, seconds: float | None, deadline: Deadline) -> Tree:
    own = deadline if seconds is None else Deadline(min(seconds, deadline.remaining or 0.0))
    return tree.advanced(effort, own)


def _first_round(agenda: Agenda, trees: dict[Place, Tree]) -> dict[Place, float]:
    """Share the first round's work; if it is too little, the most promising ends get it."""
    if not agenda.is_plain:
        wanted = [] if agenda.options.method == "exact" else [*trees]
        if any(place.side.pencil.is_curved for place in wanted):
            return dict.fromkeys(*agenda.share(wanted, _FORMULA_ROUND))
        places, each = agenda.share(wanted, _ONLY_ROUND)
        ends = {place: trees[place].end for place in places}
        return {p: each for p, e in ends.items() if shifted(e.pencil, e.inner.value).is_indefinite}
    shares = sum(_share(tree) for tree in trees.values())
    efforts, left = {}, _FIRST_ROUND_WORK * agenda.options.effort
    each = min(left / max(shares, 1), _MOST_FIRST_WORK)
    least = _LATER_WORK * agenda.options.effort
    for place, tree in sorted(trees.items(), key=lambda item: -_share(item[1])):
        effort = _effort(tree, max(each, least))
        if effort >= _LEAST_EFFORT and left > 0:
            efforts[place] = effort
            left -= effort * tree.end.pencil.cost
    return efforts


def _by_promise(
    trees: dict[Place, Tree], gaps: dict[Place, float], work: float
) -> dict[Place, float]:
    """Share work half evenly and half by `gaps`, but hardly with a tree that lags behind its end.

    Splitting must first get down to the bound that other arguments have given.
    """
    promises, mean = {}, sum(gaps.values()) / max(len(gaps), 1)
    for place, gap in gaps.items():
        if not (tree := trees[place]).is_exhausted and tree.cover and 0 < mean < math.inf:
            lag = max((tree.cover.bound - tree.end.inner.value) / tree.end.gap, 1.0)
            promises[place] = (1 + gap / mean) * lag**-4
    # If all lag, the work is saved.
    each = work / max(sum(promises.values()), len(gaps) / 2, 1)
    efforts = {p: each * promise / p.side.pencil.cost for p, promise in promises.items()}
    return {place: effort for place, effort in efforts.items() if effort >= _LEAST_EFFORT / 2}


def _gap(tree: Tree) -> float:
    return float(ldexp_up(tree.end.gap, tree.end.pencil.units.eigenvalues))


def _tree_for(agenda: Agenda, place: Place, tree: Tree | None) -> Tree:
    """Go on with a tree, or start one: by signs as soon as the set is proved apart."""
    end, options = place.end(), agenda.options
    splits_first = tree is None and end.pencil.order <= _LARGEST_SPLIT_FIRST
    by_signs = not splits_first and is_apart(end, place.separation)
    ties = tree is not None and _suggests_ties(tree)
    guide: Guide = EntryGuide(options.backend, ties and not by_signs)
    if tree is not None and (
        tree.by_signs or not agenda.is_plain or not (by_signs or (ties and tree.guide != guide))
    ):
        tree.end.absorb(end)
        return tree
    if end.pencil.is_curved:
        guide = FormulaGuide(options.backend)
    elif not agenda.is_plain:
        searches_entries = options.method == "exact" and end.pencil.has_wide_couplings
        guide = ParameterGuide(options.backend, agenda.solve if searches_entries else None)
    return Tree(end, guide, place.separation, by_signs, by_orbits=ties)


def _suggests_ties(tree: Tree) -> bool:
    """Say whether a small matrix has equal entries, or many open pieces. It is then begun anew."""
    box = tree.end.pencil.box
    if tree.end.k == 0 or box.order > _LARGEST_SPLIT_FIRST:
        return False
    entries = [*zip(np.abs(box.centre[box.uncertain]), box.radius[box.uncertain], strict=True)]
    return len(set(entries)) < len(entries) or len(tree.cover or ()) >= _CROWD


def _later_effort(tree: Tree) -> float:
    """A search by signs is finite, so it gets more. So does a large tree, which is slow to move."""
    if not tree.end.pencil.is_plain:
        return _STEPS_IN_A_ROUND
    return max(_effort(tree, _LATER_WORK * (6 if tree.by_signs else 1)), len(tree.cover or ()), 1)


def _effort(tree: Tree, work: float) -> float:
    return _share(tree) * work / tree.end.pencil.cost


def _share(tree: Tree) -> float:
    """Give less to the searches that are unlikely to finish."""
    return 1 if tree.by_signs or tree.end.pencil.order <= _LARGEST_SPLIT_FIRST else 0.15
