"""Read the certificate of a pencil or of an affine matrix. Nothing here judges a bound."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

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

PENCIL, AFFINE, AFFINE_SINGULAR = PROBLEMS = (
    "pencil eigenvalues",
    "affine eigenvalues",
    "affine singular values",
)
_LARGEST_EXPONENT = 5000

Place: TypeAlias = tuple[int, int]
Range: TypeAlias = tuple[Fraction, Fraction]


class Affine(NamedTuple):
    """A symmetric matrix by its lower triangle, with a term for every parameter."""

    base: dict[Place, Range]
    terms: list[dict[Place, Fraction]]


class Pencil(NamedTuple):
    order: int
    box: list[Range]
    stiffness: Affine
    mass: Affine


class Factor(NamedTuple):
    """F, by the rows that are not zero, with the sign of each column."""

    rows: dict[int, Vector]
    signs: list[int]


class Majorant(NamedTuple):
    t: Fraction
    scales: Vector
    factors: dict[int, Factor]
    weights: Vector
    narrow: Fraction


class Dual(NamedTuple):
    t: Fraction
    scales: Vector
    factor: Matrix


class Cut(NamedTuple):
    parameter: int
    point: Fraction


Tree: TypeAlias = list[Majorant | Dual | Cut]


class Witness(NamedTuple):
    """Values for the parameters, and for the entries of both bases that vary, in their order."""

    parameters: Vector
    stiffness: Vector
    mass: Vector


class Certificate(NamedTuple):
    """`shape` is the input's. `massless` has the proofs for −K and K on the rows without mass."""

    problem: str
    shape: tuple[int, int]
    pencil: Pencil
    heavy: list[int]
    statement: Statement
    offset: int
    definite: Tree
    massless: list[Tree]
    proofs: list[list[Tree]]
    witnesses: list[list[Witness]]


def read(document: object) -> Certificate:
    problem, given = get(document, "problem"), get(document, "input")
    m, n = each(get(given, "shape"), lambda length: integer(length, 1, LARGEST_ORDER), 2)
    pencil = _pencil(problem, given, m, n)
    heavy = sorted({i for place in set(pencil.mass.base).union(*pencil.mass.terms) for i in place})
    statement = read_statement(document, min(m, n, len(heavy)))
    count, light, parameters = len(statement.indices), pencil.order - len(heavy), len(pencil.box)
    members = each(get(document, "members"), _witness)

    def tree(value: object, order: int = pencil.order) -> Tree:
        return each(value, lambda node: _node(node, order, parameters))

    def member(value: object) -> Witness:
        return members[integer(value, 0, len(members) - 1)]

    return Certificate(
        problem,
        (m, n),
        pencil,
        heavy,
        statement,
        integer(get(document, "offset"), 0, light),
        tree(get(document, "definite"), len(heavy)),
        each(get(document, "massless"), lambda value: tree(value, light), 2),
        table(get(document, "proofs"), tree, count, 2),
        table(get(document, "witnesses"), member, count, 2),
    )


def read_tree(nodes: object, pencil: Pencil) -> Tree:
    return each(nodes, lambda node: _node(node, pencil.order, len(pencil.box)))


def _pencil(problem: str, given: object, m: int, n: int) -> Pencil:
    """Singular values are eigenvalues of [0 Aᵀ; A 0], whose lower triangle is A, n rows down."""
    shift = n if problem == AFFINE_SINGULAR else 0
    if m + shift > LARGEST_ORDER or not (shift or m == n):
        raise ValueError(f"the input is {m} x {n}, which is too large or not square")
    names = ("A", "B") if problem == PENCIL else ("A",)
    _, parameters, *matrices = only(given, "shape", "parameters", *names)
    box = each(parameters, _range)

    def entries(value: object, length: int) -> dict[Place, list[Any]]:
        listed: dict[Place, list[Any]] = {}
        for entry in items(value):
            i, j, *rest = items(entry, length)
            listed[integer(i, 0, m - 1) + shift, integer(j, 0, n - 1 if shift else i)] = rest
        if len(listed) < len(items(value)):
            raise ValueError("an entry of the input occurs twice")
        return listed

    def term(value: object) -> dict[Place, Fraction]:
        return {place: number(rest[0]) for place, rest in entries(value, 3).items()}

    def affine(value: object) -> Affine:
        listed, terms = only(value, "base", "terms")
        base = {place: _range(rest) for place, rest in entries(listed, 4).items()}
        return Affine(base, each(terms, term, len(box)))

    one = Fraction(1)
    identity = Affine({(i, i): (one, one) for i in range(m + shift)}, [{}] * len(box))
    mass = affine(matrices[1]) if problem == PENCIL else identity
    return Pencil(m + shift, box, affine(matrices[0]), mass)


def _range(value: object) -> Range:
    lower, upper = each(value, number, 2)
    if lower > upper:
        raise ValueError("a lower end of the input is above its upper end")
    return lower, upper


def _witness(value: object) -> Witness:
    return Witness(*(each(get(value, key), number) for key in ("parameters", "A", "B")))


def _node(value: object, n: int, parameters: int) -> Majorant | Dual | Cut:
    def parameter(item: object) -> int:
        return integer(get(item, "parameter"), 0, parameters - 1)

    def factor(item: object) -> tuple[int, Factor]:
        signs = each(get(item, "signs"), lambda sign: integer(sign, -1, 1))
        rows = each(get(item, "rows"), lambda row: integer(row, 0, n - 1))
        entries = table(get(item, "factor"), number, len(rows), len(signs))
        return parameter(item), Factor(dict(zip(rows, entries, strict=True)), signs)

    if (kind := get(value, "kind")) == "cut":
        return Cut(parameter(value), number(get(value, "point")))
    t = number(get(value, "t")) * _power(get(value, "exponent"))
    scales = each(get(value, "scales"), _power, n)
    if kind == "dual":
        return Dual(t, scales, tall_matrix(get(value, "factor"), n))
    if kind != "majorant":
        raise ValueError(f"the kind of proof {kind!r:.40} is unknown")
    factors, weights = dict(each(get(value, "factors"), factor)), get(value, "weights")
    return Majorant(t, scales, factors, each(weights, number, n), number(get(value, "narrow")))


def _power(value: object) -> Fraction:
    return Fraction(2) ** integer(value, -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
