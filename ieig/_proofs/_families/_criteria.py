"""What Hurwitz and Schur stability ask of eigenvalues, and the tests for a single matrix."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ivsolve import IntervalArray, is_regular
from ivsolve.deadline import Deadline
from ivsolve.rounding import down, ldexp_down

from ..._algebra._discs import (
    OUTWARD,
    RIGHT,
    Direction,
    eigenvector_discs,
    modulus_down,
    modulus_up,
)
from ..._algebra._polynomials import disc_to_half_plane, is_hurwitz
from ..._algebra._rational import (
    LARGEST_ELIMINATED,
    LARGEST_EXPANDED,
    Numbers,
    characteristic,
    fractions,
)
from ..._algebra._unions import union
from ..._model._balancing import balanced
from ..._model._family import Family
from ..._tasks._effort import Effort
from ..._tasks._pace import has_time
from ._lyapunov import MIDPOINT_LENGTH, stable_by_midpoint
from ._reach import REACH_LENGTH, extent
from ._sweep import avoids_circle, avoids_line

_LONGEST_POLYNOMIAL = 100_000
_LPS_FOR_A_MEMBER = 500


class Criterion(NamedTuple):
    """A matrix is stable if its eigenvalues reach less than `limit` in `direction`."""

    name: str
    direction: Direction
    limit: float
    failure: str

    @property
    def discrete(self) -> bool:
        return self.direction is OUTWARD


CRITERIA = {
    "hurwitz": Criterion("Hurwitz", RIGHT, 0.0, "real part ≥ 0"),
    "schur": Criterion("Schur", OUTWARD, 1.0, "modulus ≥ 1"),
}


def member_is_stable(member: Family, criterion: Criterion, deadline: Deadline) -> bool | None:
    """Decide one member: in floats, then exactly, then by what is left for a large one."""
    entries = member.entries
    if _has_unstable_mean(entries, criterion) or _has_unstable_discs(entries, criterion, deadline):
        return False
    if extent(member, criterion.direction, deadline).value < criterion.limit:
        return True
    answer = None
    if len(entries) <= LARGEST_EXPANDED and member.has_exact_centre:
        answer = is_stable_exactly(member.exact_centre(), criterion, deadline)
    if answer is None and has_time(len(entries), MIDPOINT_LENGTH, deadline):
        answer = stable_by_midpoint(entries, criterion.discrete)
    if answer is None and _has_eigenvalue_at_limit(entries, criterion, deadline):
        return False
    return answer


def avoids_border(entries: IntervalArray, discrete: bool, effort: Effort) -> bool:
    """Say whether no member has an eigenvalue on the border of stability, as far as is proved."""
    if (A := balanced(entries, discrete)) is None:
        return False
    return avoids_circle(A, effort) if discrete else avoids_line(A, RIGHT, 0.0, effort)


def is_stable_exactly(matrix: Numbers, criterion: Criterion, deadline: Deadline) -> bool | None:
    """Apply Routh's test to the exact characteristic polynomial, unless that is too long."""
    if (polynomial := characteristic(matrix, deadline)) is None:
        return None
    if not criterion.discrete:
        return is_hurwitz(polynomial.coefficients)
    bits = max(map(int.bit_length, polynomial.unit.as_integer_ratio()))
    if len(matrix) ** 2 * bits > _LONGEST_POLYNOMIAL:
        return None
    return is_hurwitz(disc_to_half_plane(polynomial.monic()))


def _has_unstable_mean(entries: IntervalArray, criterion: Criterion) -> bool:
    """Say whether the mean eigenvalue, trace / n, is unstable, as that of an undamped system is."""
    least, most = (fractions(end.diagonal()).mean() for end in (entries.lower, entries.upper))
    return bool(least >= criterion.limit or (criterion.discrete and most <= -1))


def _has_unstable_discs(entries: IntervalArray, criterion: Criterion, deadline: Deadline) -> bool:
    """Say whether a group of discs, apart from the others, lies beyond the limit."""
    if (discs := eigenvector_discs(entries, deadline)) is None:
        return False
    radii, low = discs.radii(), discs.centres.real
    high = low
    if criterion.discrete:
        low, high = modulus_down(discs.centres), modulus_up(discs.centres)
    groups = union(np.column_stack([down(low - radii), -down(-high - radii)]))
    return bool(ldexp_down(groups[-1, 0], discs.exponent) >= criterion.limit)


def _has_eigenvalue_at_limit(
    entries: IntervalArray, criterion: Criterion, deadline: Deadline
) -> bool:
    """Look for the eigenvalue 0, or ±1, which a conservation law gives a large matrix."""
    if len(entries) > LARGEST_ELIMINATED or not has_time(len(entries), REACH_LENGTH, deadline):
        return False
    for shift in {criterion.limit, -criterion.limit}:
        shifted = entries - shift * np.eye(len(entries))
        if not shifted.rad.any():
            test = is_regular(shifted, time_limit=deadline.remaining, max_lps=_LPS_FOR_A_MEMBER)
            if test.answer is False:
                return True
    return False
