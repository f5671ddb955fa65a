"""Turn a certificate's JSON into exact numbers of the right shapes, or raise ValueError.

Nothing here decides whether a bound is true.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ._fields import (
    LARGEST_ORDER,
    Matrix,
    Statement,
    Vector,
    each,
    get,
    integer,
    items,
    number,
    only,
    read_statement,
    table,
    tall_matrix,
)

EIGENVALUES, SINGULAR_VALUES = "eigenvalues", "singular values"
_LARGEST_EXPONENT = 1100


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
    statement: Statement
    blocks: list[Block]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.input.lower), len(self.input.lower[0])


def read(document: object) -> Certificate:
    """Read a whole certificate. Every key but "note" must be there."""
    if (problem := get(document, "problem")) not in (EIGENVALUES, SINGULAR_VALUES):
        raise ValueError(f"the problem {problem!r:.40} is unknown")
    box = _input(get(document, "input"), problem)
    m, n = len(box.lower), len(box.lower[0])
    order = n if problem == EIGENVALUES else m + n
    statement = read_statement(document, min(m, n))
    blocks = each(get(document, "blocks"), lambda block: _block(block, order))
    return Certificate(problem, box, statement, blocks)


def _input(value: object, problem: str) -> Box:
    ends = only(value, "lower", "upper")
    if not (rows := items(ends[0])) or not items(rows[0]):
        raise ValueError("the input is empty")
    m, n = len(rows), len(rows[0])
    if (max(m, n) if problem == EIGENVALUES else m + n) > LARGEST_ORDER:
        raise ValueError(f"the input is {m} x {n}, beyond the limit of order {LARGEST_ORDER}")
    box = Box(*(table(end, number, m, n) for end in ends))
    if any(box.lower[i][j] > box.upper[i][j] for i in range(m) for j in range(n)):
        raise ValueError("a lower end of the input is above its upper end")
    if problem == EIGENVALUES and any(end != [*map(list, zip(*end, strict=True))] for end in box):
        raise ValueError("the input is not symmetric")
    return box


def _block(value: object, order: int) -> Block:
    rows = each(get(value, "rows"), lambda row: integer(row, 0, order - 1))
    if not 0 < len(rows) <= order:
        raise ValueError(f"a block has {len(rows)} rows")
    exponent = integer(get(value, "exponent"), -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    sides = {1: get(value, "positive"), -1: get(value, "negative")}
    return Block(rows, exponent, {sign: _claims(side, len(rows)) for sign, side in sides.items()})


def _claims(value: object, n: int) -> Claims:
    witnesses = each(get(value, "witnesses"), lambda witness: _witness(witness, n))

    def head(claim: object) -> tuple[int, Fraction]:
        return integer(get(claim, "count"), 0, n), number(get(claim, "bound"))

    def outer(claim: object) -> Outer:
        return Outer(*head(claim), each(get(claim, "proof"), lambda node: _node(node, n)))

    def inner(claim: object) -> Inner:
        return Inner(*head(claim), integer(get(claim, "witness"), 0, len(witnesses) - 1))

    return Claims(each(get(value, "outer"), outer), each(get(value, "inner"), inner), witnesses)


def _witness(value: object, n: int) -> Matrix | str:
    if not isinstance(value, str):
        return _symmetric(value, n)
    if len(value) != n or value.strip("+-"):
        raise ValueError(f"{value!r:.40} is not a string of {n} signs")
    return value


def _node(value: object, n: int) -> Node:
    kind = get(value, "kind")
    if kind == "majorant":
        return Majorant(each(get(value, "weights"), number, n))
    if kind == "ball":
        centre, scales = get(value, "centre"), get(value, "scales")
        ceilings = each(get(value, "ceilings"), number)
        return Ball(_symmetric(centre, n), each(scales, number, n), ceilings)
    if kind == "dual":
        return Dual(tall_matrix(get(value, "factor"), n))
    if kind == "split":
        row, column = (integer(get(value, key), 0, n - 1) for key in ("row", "column"))
        return Split(row, column, number(get(value, "point")))
    raise ValueError(f"the kind of proof {kind!r:.40} is unknown")


def _symmetric(value: object, n: int) -> Matrix:
    """Read a lower triangle, row by row, and mirror it."""
    rows = [each(row, number, i + 1) for i, row in enumerate(items(value, n))]
    return [[rows[max(i, j)][min(i, j)] for j in range(n)] for i in range(n)]
