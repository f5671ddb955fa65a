"""The checker for one matrix, in rationals. It shares no numerical code with the solver.

A certificate makes claims about each diagonal block of A and of −A, which count eigenvalues above
a bound. `check` proves every claim from the input, and every printed bound by adding up counts.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ._fields import Bound, Matrix
from ._inertia import at_most_above
from ._rules import Tick, covers, require, rounding_level
from ._shape import SINGULAR_VALUES, Ball, Block, Box, Certificate, Dual, Majorant, Node, Split

_ZERO = Fraction(0)


class End(NamedTuple):
    """An end of a set, as an upper end of sign · A with `rank` eigenvalues above it."""

    name: str
    sign: int
    rank: int
    outer: Bound
    inner: Bound
    exact: bool


def check(certificate: Certificate, tick: Tick) -> None:
    """Raise Unproved unless all of `outer`, `inner` and `exact` hold for the input."""
    box, blocks = _symmetric_box(certificate), certificate.blocks
    require(
        sorted(sorted(block.rows) for block in blocks) == _irreducible_rows(box),
        "the blocks are not the irreducible blocks of the input",
    )
    # Blocks vary independently, and a member's spectrum is the union of its blocks' spectra.
    for end, agrees in zip(_ends(certificate), agreements(certificate), strict=True):
        above = sum(_most_above(block, end.sign, end.outer) for block in blocks)
        require(above <= end.rank, f"the outer bound at {end.name} is not proved")
        reaching = sum(_least_reaching(block, end.sign, end.inner) for block in blocks)
        is_trivial = certificate.problem == SINGULAR_VALUES and end.sign == 1 and end.inner <= 0
        require(reaching > end.rank or is_trivial, f"the inner bound at {end.name} is not proved")
        require(agrees or not end.exact, f"{end.name} is not proved exact")
    for number, block in enumerate(blocks):
        for sign, side in ((1, "positive"), (-1, "negative")):
            _check_claims(box, block, sign, f"blocks[{number}].{side}", tick)


def count_ticks(certificate: Certificate) -> int:
    sides = [claims for block in certificate.blocks for claims in block.claims.values()]
    return sum(len(side.inner) + sum(len(claim.proof) for claim in side.outer) for side in sides)


def agreements(certificate: Certificate) -> Iterator[bool]:
    """Say for each end whether |outer − inner| ≤ rtol·|outer| + 100·n·eps·‖block‖∞.

    A block lends its norm only if its claims prove an end of its own as near to the two bounds.
    """
    box = _symmetric_box(certificate)
    sums = [
        sum(max(-lo, hi) for lo, hi in zip(*row, strict=True)) for row in zip(*box, strict=True)
    ]
    floors = [rounding_level(len(sums), max(sums[i] for i in b.rows)) for b in certificate.blocks]
    for _, sign, _, outer, inner, _ in _ends(certificate):
        if isinstance(outer, float) or isinstance(inner, float):
            yield False
            continue
        gap, allowed = abs(outer - inner), certificate.statement.rtol * abs(outer)
        yield gap <= allowed or any(
            gap <= (near := allowed + floor)
            and _most_above(block, sign, outer + near) < _least_reaching(block, sign, inner - near)
            for block, floor in zip(certificate.blocks, floors, strict=True)
        )


def _ends(certificate: Certificate) -> Iterator[End]:
    """Eigenvalues ascend. Singular values descend, from the top of [0 Aᵀ; A 0]."""
    m, n = certificate.shape
    is_singular = certificate.problem == SINGULAR_VALUES
    stated = certificate.statement
    rows = stated.indices, stated.outer, stated.inner, stated.exact
    for k, outer, inner, exact in zip(*rows, strict=True):
        below, above = (m + n - 1 - k, k) if is_singular else (k, n - 1 - k)
        yield End(f"the lower end of set {k}", -1, below, -outer[0], -inner[0], exact[0])
        yield End(f"the upper end of set {k}", 1, above, outer[1], inner[1], exact[1])


def _symmetric_box(certificate: Certificate) -> Box:
    if certificate.problem != SINGULAR_VALUES:
        return certificate.input
    m, n = certificate.shape
    return Box(
        *(
            [[_ZERO] * n + [row[j] for row in a] for j in range(n)] + [r + [_ZERO] * m for r in a]
            for a in certificate.input
        )
    )


def _irreducible_rows(box: Box) -> list[list[int]]:
    unseen, blocks = set(range(len(box.lower))), []
    while unseen:
        rows = [unseen.pop()]
        for i in rows:
            linked = [j for j in unseen if box.lower[i][j] or box.upper[i][j]]
            unseen.difference_update(linked)
            rows.extend(linked)
        blocks.append(sorted(rows))
    return sorted(blocks)


def _most_above(block: Block, sign: int, t: Bound) -> int:
    """By the claims, no member of sign · block has more eigenvalues above t than this."""
    counts = (claim.count_above for claim in block.claims[sign].outer if claim.bound <= t)
    return 0 if t == math.inf else min(counts, default=len(block.rows))


def _least_reaching(block: Block, sign: int, t: Bound) -> int:
    """By the claims, some member of sign · block has this many eigenvalues ≥ t."""
    counts = (claim.count_reaching for claim in block.claims[sign].inner if claim.bound >= t)
    return len(block.rows) if t == -math.inf else max(counts, default=0)


def _check_claims(whole: Box, block: Block, sign: int, name: str, tick: Tick) -> None:
    claims, n, unit = block.claims[sign], len(block.rows), Fraction(2) ** block.exponent
    ends = [[[sign * end[i][j] for j in block.rows] for i in block.rows] for end in whole]
    box = Box(*ends[::sign])
    for number, (count, t, witness) in enumerate(claims.inner):
        member = _member(box, claims.witnesses[witness], f"{name}.witnesses[{witness}]")
        reaches = at_most_above([[-a for a in row] for row in member], -t, n - count)
        require(reaches, f"the witness of {name}.inner[{number}] does not reach its bound")
        tick()
    scaled = Box(*([[a / unit for a in row] for row in end] for end in box))
    # No eigenvalue falls when the diagonal rises.
    for i in range(n):
        scaled.lower[i][i] = scaled.upper[i][i]
    for number, (count, t, proof) in enumerate(claims.outer):
        holds = covers(scaled, proof, partial(_left_over, count, t / unit), tick)
        require(holds, f"the proof of {name}.outer[{number}] fails")


def _member(box: Box, witness: Matrix | str, name: str) -> Matrix:
    size = range(len(witness))
    if isinstance(witness, str):
        return [
            [(box.upper if witness[i] == witness[j] else box.lower)[i][j] for j in size]
            for i in size
        ]
    inside = all(box.lower[i][j] <= witness[i][j] <= box.upper[i][j] for i in size for j in size)
    require(inside, f"{name} is not a member of the input")
    return witness


def _left_over(k: int, t: Fraction, box: Box, node: Node) -> list[Box] | None:
    if not isinstance(node, Split):
        return [] if _leaf_holds(box, k, t, node) else None
    (lower, upper), (i, j, point) = box, node
    point = min(max(point, lower[i][j]), upper[i][j])
    return [
        Box(lower, _with_entry(upper, i, j, point)),
        Box(_with_entry(lower, i, j, point), upper),
    ]


def _with_entry(matrix: Matrix, i: int, j: int, value: Fraction) -> Matrix:
    changed = [row.copy() if r in (i, j) else row for r, row in enumerate(matrix)]
    changed[i][j] = changed[j][i] = value
    return changed


def _leaf_holds(box: Box, k: int, t: Fraction, leaf: Majorant | Ball | Dual) -> bool:
    """Say whether a leaf shows that no member has more than k eigenvalues above t."""
    if isinstance(leaf, Majorant):
        return _majorant_holds(box, k, t, leaf)
    return _ball_holds(box, k, t, leaf) if isinstance(leaf, Ball) else _dual_holds(box, k, t, leaf)


def _majorant_holds(box: Box, k: int, t: Fraction, proof: Majorant) -> bool:
    """For w > 0, 2|xᵢxⱼ| ≤ xᵢ²wⱼ/wᵢ + xⱼ²wᵢ/wⱼ, so every member is ⪯ C + diag(Δw / w).

    The other rows are deleted, and each can account for one eigenvalue above t (Cauchy).
    """
    (lower, upper), w = box, proof.weights
    kept = [i for i, weight in enumerate(w) if weight > 0]
    majorant = [[(lower[i][j] + upper[i][j]) / 2 for j in kept] for i in kept]
    for place, i in enumerate(kept):
        majorant[place][place] += sum((upper[i][j] - lower[i][j]) * w[j] for j in kept) / (2 * w[i])
    return at_most_above(majorant, t, k - (len(w) - len(kept)))


def _ball_holds(box: Box, k: int, t: Fraction, proof: Ball) -> bool:
    """If A has k + 1 eigenvalues above t, then D(A − tI)D has k + 1 that are ≥ 0.

    By Hoffman–Wielandt, ‖D(A − P)D‖_F² ≥ Σⱼ≤ₖ min(cⱼ, 0)² then, where the ceiling cⱼ is at least
    the eigenvalue of D(P − tI)D that has j above it. So no member does, if all are nearer to P.
    """
    (p, d, ceilings), size = proof, range(len(proof.scales))
    shifted = [[d[i] * d[j] * (p[i][j] - t * (i == j)) for j in size] for i in size]
    farthest = sum(
        (d[i] * d[j] * max(box.upper[i][j] - p[i][j], p[i][j] - box.lower[i][j])) ** 2
        for i in size
        for j in size
    )
    negative = [(j, c) for j, c in enumerate(ceilings) if c < 0 and j <= k and j in size]
    return sum(c * c for _, c in negative) > farthest and all(
        at_most_above(shifted, c, j) for j, c in negative
    )


def _dual_holds(box: Box, k: int, t: Fraction, proof: Dual) -> bool:
    """For Z = LLᵀ ≠ 0, the smallest eigenvalue of A is at most ⟨Z, A⟩ / trace Z."""
    rows, size = proof.factor, range(len(proof.factor))
    z = [[sum(a * b for a, b in zip(p, q, strict=True)) for q in rows] for p in rows]
    most = sum(
        z[i][j] * (box.upper if z[i][j] > 0 else box.lower)[i][j] for i in size for j in size
    )
    trace = sum(z[i][i] for i in size)
    return k >= len(rows) - 1 and trace > 0 and most <= t * trace
