"""What both checkers demand of a proof tree and of an exact end."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import TypeAlias, TypeVar

Piece = TypeVar("Piece")
Node = TypeVar("Node")
# Called after each node of a proof and each witness, to show progress.
Tick: TypeAlias = Callable[[], object]


class Unproved(Exception):
    """A step of the proof is false."""


def require(condition: bool, failure: str) -> None:
    if not condition:
        raise Unproved(failure)


def rounding_level(order: int, norm: Fraction | int) -> Fraction:
    """Return 100·n·eps·norm, which an exact end may miss by besides rtol."""
    return Fraction(100 * order, 2**52) * norm


def covers(
    whole: Piece,
    nodes: Iterable[Node],
    left_over: Callable[[Piece, Node], list[Piece] | None],
    tick: Tick,
) -> bool:
    """Say whether the nodes of a tree, in preorder, leave no piece of `whole` unproved.

    `left_over` gives the parts of a piece after a cut, none after a leaf, and None if it fails.
    """
    pending = [whole]
    for node in nodes:
        if not pending or (parts := left_over(pending.pop(), node)) is None:
            return False
        pending += reversed(parts)
        tick()
    return not pending
