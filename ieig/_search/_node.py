"""A piece of the box, described by the cuts and signs that lead to it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ivsolve import IntervalArray
from ivsolve.rounding import FloatArray

from .._box import Box
from .._proofs import Leaf, Split, SplitTree

# Each split on the way to a piece, and whether the piece lies above it.
Path: TypeAlias = tuple[tuple[Split, bool], ...]


@dataclass(frozen=True)
class Node:
    """A piece and a proved bound on λₖ in it.

    `signs` are those fixed for the best eigenvector, with 0 for the others; the rows in `zeros` are
    taken to vanish in it. `weights` start the optimisation of the majorant.
    """

    bound: float
    proof: Leaf | None
    weights: FloatArray
    signs: NDArray[np.int8]
    zeros: tuple[int, ...] = ()
    path: Path = ()
    # The entry to split next, and the row whose sign to fix next, if any.
    entry: tuple[int, int] | None = None
    row: int | None = None

    def __lt__(self, other: Node) -> bool:
        """Put the highest bound first in a heap."""
        return self.bound > other.bound

    def piece(self, whole: Box) -> Box:
        entries = whole.at_upper_diagonal
        agree = np.outer(self.signs, self.signs)
        lower = np.where(agree > 0, entries.upper, entries.lower)
        upper = np.where(agree < 0, entries.lower, entries.upper)
        for split, is_above in self.path:
            end = lower if is_above else upper
            end[split.row, split.column] = end[split.column, split.row] = split.point
        return Box(IntervalArray(lower, upper))


def split_tree(leaves: list[tuple[Path, Leaf]]) -> SplitTree:
    """Put the leaves of a complete tree of splits in preorder."""
    nodes: list[Split | Leaf] = []
    for path, proof in sorted(leaves, key=lambda leaf: [is_above for _, is_above in leaf[0]]):
        # A split is listed before the first leaf under it, which is reached by going below only.
        start = max((i + 1 for i, (_, is_above) in enumerate(path) if is_above), default=0)
        nodes += [*(split for split, _ in path[start:]), proof]
    return SplitTree(tuple(nodes))
