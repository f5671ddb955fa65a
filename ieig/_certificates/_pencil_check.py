"""The checker for pencils and affine matrices, in rationals. Without a mass matrix, M = I.

Let M ≻ 0 on the rows with mass, and let K be regular on the others, with r positive eigenvalues
there. Then K − tM has r positive eigenvalues, and one more for each finite λ > t.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from operator import mul

from ._fields import Bound, Matrix, Vector
from ._inertia import at_most_above
from ._pencil_shape import (
    AFFINE_SINGULAR,
    PENCIL,
    Affine,
    Certificate,
    Cut,
    Dual,
    Factor,
    Majorant,
    Pencil,
    Place,
    Range,
    Tree,
    Witness,
)
from ._rules import Tick, covers, require, rounding_level

Sparse = defaultdict[Place, Fraction]

_ZERO, _BELOW_ZERO = Fraction(0), Fraction(-1, 2**800)


def check(certificate: Certificate, tick: Tick) -> None:
    """Raise Unproved unless all of `outer`, `inner` and `exact` hold for the input."""
    for name, block, count, proof in regularity_claims(certificate):
        require(tree_holds(block, count, _ZERO, proof, tick), f"{name} is not proved")
    heavy, offset, stated = len(certificate.heavy), certificate.offset, certificate.statement
    is_singular, agrees = certificate.problem == AFFINE_SINGULAR, agreements(certificate)
    for column, sign in enumerate((-1, 1)):
        pencil = signed(certificate.pencil, sign)
        for row, index in enumerate(stated.indices):
            name = f"the {('lower', 'upper')[column]} end of set {index}"
            # As an upper end of (sign · K, M), it has k eigenvalues above it, infinite ones too.
            k = index if (sign == -1) != is_singular else heavy - 1 - index
            k += offset if sign == 1 else pencil.order - heavy - offset
            outer, inner = (sign * b[row][column] for b in (stated.outer, stated.inner))
            is_trivial = outer == math.inf or (is_singular and sign == -1 and outer >= 0)
            proof, witness = certificate.proofs[row][column], certificate.witnesses[row][column]
            holds = is_trivial or tree_holds(pencil, k, outer, proof, tick)
            require(holds, f"the outer bound at {name} is not proved")
            is_trivial = inner == -math.inf or (is_singular and sign == 1 and inner <= 0)
            holds = is_trivial or _reaches(pencil, sign, k, inner, witness)
            require(holds, f"the inner bound at {name} is not proved")
            is_claimed = stated.exact[row][column]
            require(agrees[row][column] or not is_claimed, f"{name} is not proved exact")
            tick()


def count_ticks(certificate: Certificate) -> int:
    ends = [proof for row in certificate.proofs for proof in row]
    return len(ends) + sum(map(len, [certificate.definite, *certificate.massless, *ends]))


def regularity_claims(certificate: Certificate) -> Iterator[tuple[str, Pencil, int, Tree]]:
    """Yield the blocks that may have only so many eigenvalues ≥ 0, with their proofs."""
    pencil, heavy, offset = certificate.pencil, certificate.heavy, certificate.offset
    if certificate.problem == PENCIL:
        block = signed(_block(pencil, pencil.mass, heavy), -1)
        yield "the definiteness of the mass matrix", block, 0, certificate.definite
    light = sorted(set(range(pencil.order)) - set(heavy))
    counts = len(light) - offset, offset
    for sign, count, proof in zip((-1, 1), counts, certificate.massless, strict=True):
        if count < len(light):
            block = signed(_block(pencil, pencil.stiffness, light), sign)
            yield "the regularity of the massless part", block, count, proof


def agreements(certificate: Certificate) -> list[list[bool]]:
    """Say where |outer − inner| ≤ rtol·|outer| + 100·n·eps·maxᵢ (Σⱼ|Kᵢⱼ| / Σⱼ|Mᵢⱼ|)."""
    pencil, stated = certificate.pencil, certificate.statement
    stiffness, mass = (_row_sums(pencil, matrix) for matrix in (pencil.stiffness, pencil.mass))
    norm = max((k / m for k, m in zip(stiffness, mass, strict=True) if m), default=_ZERO)
    return [
        [
            isinstance(a, Fraction)
            and isinstance(b, Fraction)
            and abs(a - b) <= stated.rtol * abs(a) + rounding_level(pencil.order, norm)
            for a, b in zip(outer, inner, strict=True)
        ]
        for outer, inner in zip(stated.outer, stated.inner, strict=True)
    ]


def signed(pencil: Pencil, sign: int) -> Pencil:
    """Return (sign · K, M)."""
    if sign == 1:
        return pencil
    base = {place: (-upper, -lower) for place, (lower, upper) in pencil.stiffness.base.items()}
    terms = [{place: -a for place, a in term.items()} for term in pencil.stiffness.terms]
    return pencil._replace(stiffness=Affine(base, terms))


def tree_holds(
    pencil: Pencil, k: int, bound: Bound, nodes: Tree, tick: Tick = lambda: None
) -> bool:
    """Say whether, on each piece, K − tM has at most k eigenvalues ≥ 0 for some t ≤ bound."""

    def left_over(box: list[Range], node: Majorant | Dual | Cut) -> list[list[Range]] | None:
        if not isinstance(node, Cut):
            holds = node.t <= bound and _leaf_holds(pencil._replace(box=box), k, node)
            return [] if holds else None
        j, (lower, upper) = node.parameter, box[node.parameter]
        point = min(max(node.point, lower), upper)
        return [[*box[:j], part, *box[j + 1 :]] for part in ((lower, point), (point, upper))]

    return covers(pencil.box, nodes, left_over, tick)


def _leaf_holds(pencil: Pencil, k: int, leaf: Majorant | Dual) -> bool:
    """By Sylvester's law, the leaf may speak of D(K − tM)D, where D holds its scales."""
    centre, radius = Sparse(Fraction), Sparse(Fraction)
    terms = [Sparse(Fraction) for _ in pencil.box]
    for share, matrix in ((1, pencil.stiffness), (-leaf.t, pencil.mass)):
        for (i, j), (lower, upper) in matrix.base.items():
            half = share * leaf.scales[i] * leaf.scales[j] / 2
            centre[i, j] += half * (lower + upper)
            radius[i, j] += abs(half) * (upper - lower)
        for total, term in zip(terms, matrix.terms, strict=True):
            for (i, j), a in term.items():
                total[i, j] += share * leaf.scales[i] * leaf.scales[j] * a
    for (lower, upper), term in zip(pencil.box, terms, strict=True):
        _add(centre, (lower + upper) / 2, term)
    moves = [((upper - lower) / 2, t) for (lower, upper), t in zip(pencil.box, terms, strict=True)]
    if isinstance(leaf, Majorant):
        return _majorant_holds(centre, radius, moves, k, leaf)
    # For Z = LLᵀ, a matrix with ⟨Z, A⟩ < 0 has a negative eigenvalue.
    z = _gram(Factor(dict(enumerate(leaf.factor)), [1] * len(leaf.factor[0])))[0]
    most = _inner(z, centre) + _inner({place: abs(a) for place, a in z.items()}, radius)
    return k >= pencil.order - 1 and most + sum(r * abs(_inner(z, t)) for r, t in moves) < 0


def _majorant_holds(
    centre: Sparse, radius: Sparse, moves: list[tuple[Fraction, Sparse]], k: int, leaf: Majorant
) -> bool:
    """If T = F·diag(signs)·Fᵀ + R, then εT ⪯ FFᵀ + diag(|R|·1) for |ε| ≤ 1.

    Entries that vary by at most `narrow` are treated like R. For the others, E ⪯ diag(Δw / w).
    A row without a positive weight is deleted, and can account for one eigenvalue (Cauchy).
    """
    w, rests = leaf.weights, [(place, r) for place, r in radius.items() if r <= leaf.narrow]
    for number, (r, term) in enumerate(moves):
        square, product = _gram(leaf.factors.get(number, Factor({}, [])))
        _add(centre, r, square)
        _add(term, Fraction(-1), product)
        rests += [(place, r * abs(a)) for place, a in term.items()]
    for (i, j), r in rests:
        for row in {i, j}:
            centre[row, row] += r
    for (i, j), r in radius.items():
        if r > leaf.narrow and w[i] > 0 and w[j] > 0:
            for row, other in {(i, j), (j, i)}:
                centre[row, row] += r * w[other] / w[row]
    kept = [i for i, weight in enumerate(w) if weight > 0]
    return at_most_above(_dense(centre, kept), _BELOW_ZERO, k - (len(w) - len(kept)))


def _reaches(pencil: Pencil, sign: int, k: int, t: Bound, witness: Witness) -> bool:
    """Say whether the witness is a member at which K − tM has k + 1 eigenvalues ≥ 0."""
    if isinstance(t, float) or not _is_inside(witness.parameters, pencil.box):
        return False
    negative, stiffness = Sparse(Fraction), [sign * a for a in witness.stiffness]
    for share, matrix, values in (
        (-1, pencil.stiffness, stiffness),
        (t, pencil.mass, witness.mass),
    ):
        varying = {place: ends for place, ends in matrix.base.items() if ends[0] < ends[1]}
        if not _is_inside(values, list(varying.values())):
            return False
        base = {place: ends[0] for place, ends in matrix.base.items()}
        _add(negative, Fraction(share), base | dict(zip(varying, values, strict=True)))
        for value, term in zip(witness.parameters, matrix.terms, strict=True):
            _add(negative, share * value, term)
    return at_most_above(_dense(negative, list(range(pencil.order))), _ZERO, pencil.order - k - 1)


def _gram(factor: Factor) -> tuple[dict[Place, Fraction], dict[Place, Fraction]]:
    """Return FFᵀ and F·diag(signs)·Fᵀ."""
    unit = math.lcm(*(a.denominator for row in factor.rows.values() for a in row))
    rows = {i: [int(a * unit) for a in row] for i, row in factor.rows.items()}
    products = {(i, j): [*map(mul, rows[i], rows[j])] for i in rows for j in rows if j <= i}
    return (
        {place: Fraction(sum(p), unit**2) for place, p in products.items()},
        {place: Fraction(sum(map(mul, p, factor.signs)), unit**2) for place, p in products.items()},
    )


def _block(pencil: Pencil, matrix: Affine, rows: list[int]) -> Pencil:
    """Return a principal submatrix, as a pencil with M = 0."""
    at = {row: place for place, row in enumerate(rows)}
    base = {(at[i], at[j]): a for (i, j), a in matrix.base.items() if i in at and j in at}
    terms = [
        {(at[i], at[j]): a for (i, j), a in term.items() if i in at and j in at}
        for term in matrix.terms
    ]
    return Pencil(len(rows), pencil.box, Affine(base, terms), Affine({}, [{}] * len(terms)))


def _row_sums(pencil: Pencil, matrix: Affine) -> Vector:
    sizes = [(place, max(-lower, upper)) for place, (lower, upper) in matrix.base.items()]
    for (lower, upper), term in zip(pencil.box, matrix.terms, strict=True):
        sizes += [(place, max(-lower, upper) * abs(a)) for place, a in term.items()]
    sums = [_ZERO] * pencil.order
    for place, size in sizes:
        for row in set(place):
            sums[row] += size
    return sums


def _add(total: Sparse, share: Fraction, matrix: dict[Place, Fraction]) -> None:
    for place, a in matrix.items():
        total[place] += share * a


def _inner(full: dict[Place, Fraction], matrix: Sparse) -> Fraction:
    return sum((full[i, j] * a * (1 + (i != j)) for (i, j), a in matrix.items()), _ZERO)


def _dense(matrix: Sparse, rows: list[int]) -> Matrix:
    return [[matrix.get((i, j) if j <= i else (j, i), _ZERO) for j in rows] for i in rows]


def _is_inside(values: Vector, box: list[Range]) -> bool:
    pairs = zip(values, box, strict=False)
    return len(values) == len(box) and all(lower <= a <= upper for a, (lower, upper) in pairs)
