"""Share the search among the open ends, in rounds."""

from __future__ import annotations

from .._effort import decomposition_cost
from .._progress import progress_bar
from .._runner import Runner
from .._spectrum import Place, Spectrum
from ._tree import Tree

# Work in units of `decomposition_cost`: for one end in one round, and for all in the first round.
_WORK_PER_END = 1500
_FIRST_ROUND_WORK = 40_000
# Up to this order splitting closes most ends, and unlike fixing signs it leaves a short proof.
_LARGEST_SPLIT_FIRST = 6
# A node takes some tens of decompositions, so a first round with fewer is not begun.
_LEAST_EFFORT = 100


def search(spectrum: Spectrum, runner: Runner, to_the_end: bool) -> None:
    """Search for one round of fixed work, or until every wanted end is exact or time is up."""
    trees = {place: _tree_for(place, None, runner) for place in spectrum.open_places()}
    total = len(trees)
    with progress_bar(runner.options.progress, "search", total) as show:
        _advance(trees, _first_round(trees), runner)
        while to_the_end and not runner.deadline.expired:
            trees = {p: _tree_for(p, trees.get(p), runner) for p in spectrum.open_places()}
            show(max(total - len(trees), 0))
            # A large tree gets more work, so that moving it to a worker costs little.
            efforts = {
                place: max(_effort(tree), len(tree.open), 1)
                for place, tree in trees.items()
                if not tree.is_exhausted
            }
            if not efforts:
                return
            _advance(trees, efforts, runner)


def _advance(trees: dict[Place, Tree], efforts: dict[Place, float], runner: Runner) -> None:
    places, tasks = list(efforts), [(trees[place], effort) for place, effort in efforts.items()]
    for i, tree in runner.map(Tree.advanced, tasks, len(tasks)):
        trees[places[i]] = tree
        places[i].end.absorb(tree.end)


def _first_round(trees: dict[Place, Tree]) -> dict[Place, float]:
    efforts, work = {}, 0.0
    for place, tree in sorted(trees.items(), key=lambda item: not item[1].by_signs):
        if _effort(tree) >= _LEAST_EFFORT and work < _FIRST_ROUND_WORK:
            efforts[place] = _effort(tree)
            work += efforts[place] * decomposition_cost(place.block.order)
    return efforts


def _tree_for(place: Place, tree: Tree | None, runner: Runner) -> Tree:
    """Go on with a tree, or start one: by signs as soon as the set is proved apart."""
    splits_first = tree is None and place.block.order <= _LARGEST_SPLIT_FIRST
    by_signs = place.block.is_apart(place.side, place.k) and not splits_first
    if tree is None or (by_signs and not tree.by_signs):
        return Tree(place.end, by_signs, runner.options.backend)
    tree.end.absorb(place.end)
    return tree


def _effort(tree: Tree) -> float:
    """Return the decompositions for one round: fewer where splitting is unlikely to finish."""
    order = tree.end.box.order
    share = 1 if tree.by_signs or order <= _LARGEST_SPLIT_FIRST else 0.15
    return share * _WORK_PER_END / decomposition_cost(order)
