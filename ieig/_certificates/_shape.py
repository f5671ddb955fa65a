"""Turn a certificate's JSON into exact numbers of the right shapes, or raise ValueError.

Nothing here decides whether a bound is true.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias, TypeVar

FORMAT, VERSION = "ieig-certificate", 1
EIGENVALUES, SINGULAR_VALUES = "eigenvalues", "singular values"
# The order of the symmetric matrix: m + n for singular values.
LARGEST_ORDER = 1000
_LARGEST_EXPONENT = 1100

Item = TypeVar("Item")
Vector: TypeAlias = list[Fraction]
Matrix: TypeAlias = list[Vector]
# Floats occur only as ±∞.
Bound: TypeAlias = Fraction | float


class Box(NamedTuple):
    lower: Matrix
    upper: Matrix


class Majorant(NamedTuple):
    weights: Vector


class Ball(NamedTuple):
    centre: Matrix
    scales: Vector
    ceilings: Vector


class Dual(NamedTuple):
    factor: Matrix


class Split(NamedTuple):
    row: int
    column: int
    point: Fraction


Node: TypeAlias = Majorant | Ball | Dual | Split


class Outer(NamedTuple):
    """No member has more than `count_above` eigenvalues above `bound`."""

    count_above: int
    bound: Fraction
    proof: list[Node]


class Inner(NamedTuple):
    """The witness of this number has at least `count_reaching` eigenvalues ≥ `bound`."""

    count_reaching: int
    bound: Fraction
    witness: int


class Claims(NamedTuple):
    """What is said of a block, or of its negative. A witness is a matrix or a string of signs."""

    outer: list[Outer]
    inner: list[Inner]
    witnesses: list[Matrix | str]


class Block(NamedTuple):
    """`claims` has the keys +1, for the block itself, and −1, for its negative."""

    rows: list[int]
    exponent: int
    claims: dict[int, Claims]


class Certificate(NamedTuple):
    problem: str
    input: Box
    indices: range
    rtol: Fraction
    outer: list[list[Bound]]
    inner: list[list[Bound]]
    exact: list[list[bool]]
    blocks: list[Block]


def read(document: dict[str, Any]) -> Certificate:
    """Read a whole certificate. Every key but "note" must be there."""
    if (problem := _get(document, "problem")) not in (EIGENVALUES, SINGULAR_VALUES):
        raise ValueError(f"the problem {problem!r:.40} is unknown")
    box = _input(_get(document, "input"), problem)
    m, n = len(box.lower), len(box.lower[0])
    order = n if problem == EIGENVALUES else m + n
    first, last = _each(_get(document, "indices"), lambda i: _integer(i, 0, min(m, n) - 1), 2)
    if first > last:
        raise ValueError("the indices are reversed")
    if not 0 <= (rtol := _number(_get(document, "rtol"))) < 1:
        raise ValueError("rtol is not in [0, 1)")
    count = last - first + 1
    return Certificate(
        problem,
        box,
        range(first, last + 1),
        rtol,
        _table(_get(document, "outer"), _bound, count, 2),
        _table(_get(document, "inner"), _bound, count, 2),
        _table(_get(document, "exact"), _flag, count, 2),
        _each(_get(document, "blocks"), lambda block: _block(block, order)),
    )


def _input(value: object, problem: str) -> Box:
    if not (rows := _list(_get(value, "lower"))) or not _list(rows[0]):
        raise ValueError("the input is empty")
    m, n = len(rows), len(rows[0])
    if (max(m, n) if problem == EIGENVALUES else m + n) > LARGEST_ORDER:
        raise ValueError(f"the input is {m} x {n}, beyond the limit of order {LARGEST_ORDER}")
    box = Box(*(_table(_get(value, end), _number, m, n) for end in Box._fields))
    if any(box.lower[i][j] > box.upper[i][j] for i in range(m) for j in range(n)):
        raise ValueError("a lower end of the input is above its upper end")
    if problem == EIGENVALUES and any(end != [*map(list, zip(*end, strict=True))] for end in box):
        raise ValueError("the input is not symmetric")
    return box


def _block(value: object, order: int) -> Block:
    rows = _each(_get(value, "rows"), lambda row: _integer(row, 0, order - 1))
    if not 0 < len(rows) <= order:
        raise ValueError(f"a block has {len(rows)} rows")
    exponent = _integer(_get(value, "exponent"), -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    sides = {1: _get(value, "positive"), -1: _get(value, "negative")}
    return Block(rows, exponent, {sign: _claims(side, len(rows)) for sign, side in sides.items()})


def _claims(value: object, n: int) -> Claims:
    witnesses = _each(_get(value, "witnesses"), lambda witness: _witness(witness, n))

    def head(claim: object) -> tuple[int, Fraction]:
        return _integer(_get(claim, "count"), 0, n), _number(_get(claim, "bound"))

    def outer(claim: object) -> Outer:
        return Outer(*head(claim), _each(_get(claim, "proof"), lambda node: _node(node, n)))

    def inner(claim: object) -> Inner:
        return Inner(*head(claim), _integer(_get(claim, "witness"), 0, len(witnesses) - 1))

    return Claims(_each(_get(value, "outer"), outer), _each(_get(value, "inner"), inner), witnesses)


def _witness(value: object, n: int) -> Matrix | str:
    if not isinstance(value, str):
        return _symmetric(value, n)
    if len(value) != n or value.strip("+-"):
        raise ValueError(f"{value!r:.40} is not a string of {n} signs")
    return value


def _node(value: object, n: int) -> Node:
    kind = _get(value, "kind")
    if kind == "majorant":
        return Majorant(_each(_get(value, "weights"), _number, n))
    if kind == "ball":
        centre, scales = _get(value, "centre"), _get(value, "scales")
        ceilings = _each(_get(value, "ceilings"), _number)
        return Ball(_symmetric(centre, n), _each(scales, _number, n), ceilings)
    if kind == "dual":
        rows = _list(_get(value, "factor"), n)
        return Dual(_table(rows, _number, n, len(_list(rows[0]))))
    if kind == "split":
        row, column = (_integer(_get(value, key), 0, n - 1) for key in ("row", "column"))
        return Split(row, column, _number(_get(value, "point")))
    raise ValueError(f"the kind of proof {kind!r:.40} is unknown")


def _symmetric(value: object, n: int) -> Matrix:
    """Read a lower triangle, row by row, and mirror it."""
    rows = [_each(row, _number, i + 1) for i, row in enumerate(_list(value, n))]
    return [[rows[max(i, j)][min(i, j)] for j in range(n)] for i in range(n)]


def _table(value: object, item: Callable[[Any], Item], m: int, n: int) -> list[list[Item]]:
    return [_each(row, item, n) for row in _list(value, m)]


def _each(value: object, item: Callable[[Any], Item], length: int | None = None) -> list[Item]:
    return [*map(item, _list(value, length))]


def _list(value: object, length: int | None = None) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"{value!r:.40} is not a list")
    if length not in (None, len(value)):
        raise ValueError(f"the list {value!r:.40} has {len(value)} entries, not {length}")
    return value


def _get(value: object, key: str) -> Any:
    if not isinstance(value, dict) or key not in value:
        raise ValueError(f"the key {key!r} is missing")
    return value[key]


def _number(value: object) -> Fraction:
    if (type(value) is float or type(value) is int) and abs(value) < 2**1024:
        return Fraction(value)
    raise ValueError(f"{value!r:.40} is not a finite double")


def _bound(value: object) -> Bound:
    return math.inf if value == "inf" else -math.inf if value == "-inf" else _number(value)


def _integer(value: object, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise ValueError(f"{value!r:.40} is not an integer from {least} to {most}")
    return value


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{value!r:.40} is neither true nor false")
    return value
