"""How far the eigenvalues of all members reach in one direction, which names the quantity."""

from __future__ import annotations

from fractions import Fraction
from typing import cast

import numpy as np

from ivsolve import IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.rounding import FloatArray, down, fraction_up, gamma, inflate, ldexp_up, up

from ..._algebra._arrays import UNDERFLOW, scaled, with_diagonal
from ..._algebra._discs import (
    LEFT,
    OUTWARD,
    RIGHT,
    UP,
    ComplexArray,
    Direction,
    Discs,
    all_discs,
    modulus_down,
    modulus_up,
)
from ..._algebra._perron import metzler_bound
from ..._algebra._polynomials import sturm_chain
from ..._algebra._rational import LARGEST_EXPANDED, characteristic
from ..._model._balancing import balanced_blocks
from ..._model._family import Family
from ..._model._inputs import LARGEST_ORDER
from ..._model._problem import Problem, singular_problem
from ..._tasks._effort import Effort
from ..._tasks._pace import has_time
from .. import _issue as issue
from .._bounds import Ceiling, require
from ._means import Means
from ._splitting import Highest
from ._sweep import avoids_line

# The times of all eigenvalues, of Bendixson's bound and of a split, in symmetric decompositions.
REACH_LENGTH, BENDIXSON_LENGTH, SPLIT_LENGTH = 6, 6, 60

# So many of the outermost discs get their exact first-order term, at O(n²) each.
_SHARPENED = 8
_SCALING_STEPS = 8
_STRONG_COUPLING = 1e-3


class Rectangle:
    """For the left, the right and the top side, the reach of each block."""

    def __init__(self, family: Family) -> None:
        blocks = balanced_blocks(family)
        self.sides = [
            [Highest(issue.ceiling(b, way, row_extent(*_compared(b, way)))) for b in blocks]
            for way in (LEFT, RIGHT, UP)
        ]

    def bounds(self) -> tuple[FloatArray, FloatArray]:
        """Return those on the real parts, and on the imaginary parts."""
        left, right, top = (max(block.outer for block in side) for side in self.sides)
        return np.array([-left, right]) + 0.0, np.array([-top, top]) + 0.0


def extent(family: Family, direction: Direction, deadline: Deadline) -> Ceiling:
    """Bound the reach by the discs in the midpoint's eigenbasis, or else in its Schur basis."""
    found = [
        _disc_extent(family, d, direction, deadline) for d in all_discs(family.entries, deadline)
    ]
    return min([issue.ceiling(family, direction, np.inf), *found], key=lambda c: c.value)


def comparison_extent(family: Family, direction: Direction, deadline: Deadline) -> Ceiling:
    """Bound the reach by the best scaling of Gershgorin's discs of the entries themselves."""
    compared = _compared(family, direction)
    if not has_time(len(family), REACH_LENGTH, deadline):
        return issue.ceiling(family, direction, row_extent(*compared))
    matrix, exponent = scaled(IntervalArray(comparison_matrix(*compared)))
    bound = metzler_bound(matrix.upper.diagonal(), with_diagonal(matrix.upper, 0.0))[0]
    return issue.ceiling(family, direction, float(ldexp_up(bound, exponent)))


def bendixson_extent(family: Family, direction: complex, means: Means) -> Ceiling:
    """Bound the reach by the eigenvalues of the symmetric part, or the norm of the skew part."""
    order = len(family) * (2 if direction == UP else 1)
    if order > LARGEST_ORDER or not has_time(order, BENDIXSON_LENGTH, means.deadline):
        return issue.ceiling(family, direction, np.inf)
    if direction == UP:
        return issue.ceiling(family, UP, means.largest(singular_problem(family.skew_part)))
    part = family.symmetric_part
    part = part if direction == RIGHT else part.within(-part.box)
    return issue.ceiling(family, direction, means.largest(Problem(part.matrix)))


def line_extent(
    family: Family, centre: Ceiling, level: float, effort: Effort, blame: FloatArray | None
) -> Ceiling | None:
    """No eigenvalue gets past a line beyond those of the `centre` that no member meets."""
    require(centre.family is family.centre and centre.quantity in (LEFT, RIGHT, UP))
    direction = cast(complex, centre.quantity)
    holds = centre.value < level and avoids_line(family.entries, direction, level, effort)
    return issue.ceiling(family, direction, level, blame) if holds else None


def polynomial_extent(family: Family, direction: Direction, deadline: Deadline) -> Ceiling:
    """Divide out the multiple eigenvalues of a single member, whose discs are large."""
    is_small = family.varying == 0 and len(family) <= LARGEST_EXPANDED and family.has_exact_centre
    if not is_small or (polynomial := characteristic(family.exact_centre(), deadline)) is None:
        return issue.ceiling(family, direction, np.inf)
    lead, *rest = sturm_chain(polynomial.coefficients)[0]
    # In units of 2^power, the roots are at most about 1.
    power = max((c.bit_length() - lead.bit_length()) // k for k, c in enumerate(rest, 1))
    companion = np.eye(len(rest), k=-1, dtype=int).astype(object)
    companion[0] = [-Fraction(c, lead) / Fraction(2) ** (power * k) for k, c in enumerate(rest, 1)]
    if np.isfinite(value := extent(Family(IntervalArray(companion)), direction, deadline).value):
        value = fraction_up(Fraction(value) * polynomial.unit * Fraction(2) ** power)
    return issue.ceiling(family, direction, value)


def _compared(family: Family, direction: Direction) -> tuple[IntervalArray, Direction]:
    return (family.skew_part, OUTWARD) if direction == UP else (family.entries, direction)


def comparison_matrix(entries: IntervalArray, direction: Direction) -> FloatArray:
    """Return a Metzler matrix whose rightmost eigenvalue bounds the reach of every member."""
    if direction is None:
        return entries.mag
    ends = entries.upper if direction == RIGHT else 0.0 - entries.lower
    return with_diagonal(entries.mag, ends.diagonal())


def row_extent(entries: IntervalArray, direction: Direction) -> float:
    """Bound the reach by Gershgorin's discs of the entries themselves, in O(n²)."""
    return float(IntervalArray(comparison_matrix(entries, direction)).sum(axis=1).upper.max())


def _disc_extent(family: Family, discs: Discs, direction: Direction, deadline: Deadline) -> Ceiling:
    reach, coupling = _diagonal_reach(family, discs, direction), with_diagonal(discs.spread, 0.0)
    value, u = _bound_by_cells(discs, reach, coupling)
    # Nearly equal centres with one-sided coupling need scalings that iteration is slow to find.
    if coupling.max() > _STRONG_COUPLING and has_time(len(reach), REACH_LENGTH, deadline):
        value, u = min((value, u), metzler_bound(reach, coupling), key=lambda pair: pair[0])
    # The diagonal is exact to first order, so the coupling takes nearly all the blame.
    shares = with_diagonal(np.outer(u, u), 1e-3 * u * u)
    blame = np.abs(discs.left).T @ shares @ np.abs(discs.right).T
    return issue.ceiling(family, direction, float(ldexp_up(value, discs.exponent)), blame)


def _bound_by_cells(
    discs: Discs, reach: FloatArray, coupling: FloatArray
) -> tuple[float, FloatArray]:
    """Bound the reach of the eigenvalues whose nearest centre is k, with a scaling u for each k.

    Each lies within (Su / u)ⱼ of some diagonal entry j, and it is at least half way from centre j.
    Column k of every array belongs to centre k. Also return the u of the worst k.
    """
    n, own = len(reach), discs.spread.diagonal()[:, None]
    distances = modulus_down(discs.centres[:, None] - discs.centres)
    scalings, ceilings, nearest = np.ones((n, n)), np.full(n, np.inf), np.full(n, np.inf)
    for _ in range(_SCALING_STEPS):
        apart = down(down(np.maximum(distances / 2, distances - nearest)) - own)
        radii = inflate((coupling @ scalings + UNDERFLOW) / scalings, n + 2)
        is_near = radii >= apart
        ceilings = np.minimum(
            ceilings, up(np.where(is_near, reach[:, None] + radii, -np.inf).max(axis=0))
        )
        nearest = np.minimum(nearest, up(np.where(is_near, own + radii, 0.0).max(axis=0)))
        room = np.maximum(np.maximum(ceilings - reach[:, None], apart), UNDERFLOW)
        scalings *= np.minimum(radii / room, 4.0) ** 0.7
        scalings = scalings / scalings.max(axis=0) + 2.0**-100
    return float(ceilings.max()), scalings[:, ceilings.argmax()]


def _diagonal_reach(family: Family, discs: Discs, direction: Direction) -> FloatArray:
    """Bound the reach of each diagonal entry λ + e of V⁻¹AV."""
    centres, radii = discs.centres, discs.spread.diagonal()
    heights = modulus_up(centres) if direction is None else (direction * centres).real
    reach = up(heights + radii)
    for k in np.argsort(-reach)[: _SHARPENED if family.varying else 0]:
        if direction is None:
            # |λ + e|² = |λ|² + 2 Re(λ̄e) + |e|².
            push = _push(family, discs, k, centres[k].conjugate())
            sharper = inflate(np.sqrt(heights[k] ** 2 + 2 * push + radii[k] ** 2), 6)
        else:
            sharper = up(heights[k] + _push(family, discs, k, direction))
        reach[k] = np.fmin(reach[k], sharper)
    return reach


def _push(family: Family, discs: Discs, k: int, factor: complex) -> float:
    """Bound Re(factor · e) for the k-th diagonal entry."""
    slope: ComplexArray = np.outer(factor * discs.left[k], discs.right[:, k])
    linear = ldexp_up(family.reach(slope.real), -discs.exponent)
    others = discs.rest[k] + gamma(16) * discs.spread[k, k]
    return float(inflate(linear + modulus_up(np.array(factor)) * others + UNDERFLOW, 6))
