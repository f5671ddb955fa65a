"""Definiteness of one symmetric matrix, or of a thin box of them: in floats, then exactly."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ivsolve import IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.rounding import fraction_down, fraction_up, ldexp_down, ldexp_up

from ._approx import approx_eigh
from ._arrays import IndexArray
from ._enclosure import enclose_eigenvalues
from ._perron import spectral_radius
from ._rational import LARGEST_ELIMINATED, Numbers, fractions, integers, is_definite_exactly

# Beside a diagonal below 2, an entry of this size shows that a matrix is indefinite.
FAR_TOO_LARGE = 2.0**60
# The limit on columns² · bits, up to which singular values are found by exact bisection.
_LONGEST_BISECTED = 40_000


def equilibrating_shifts(entries: IntervalArray, shift: float) -> IndexArray:
    """Return the powers of two of a congruence that brings the least diagonal to about ±1."""
    powers = -(np.frexp(entries.lower.diagonal() - shift)[1] // 2)
    return np.asarray(powers[:, None] + powers)


def equilibrated(entries: IntervalArray, shift: float = 0.0) -> IntervalArray:
    """Enclose D(A − shift·I)D for that congruence, with entries cut off at FAR_TOO_LARGE.

    The shift is 0 or ±1, which no such D can round.
    """
    both = equilibrating_shifts(entries, shift)
    ends = ldexp_down(entries.lower, both), ldexp_up(entries.upper, both)
    matrix = IntervalArray(*(np.clip(end, -FAR_TOO_LARGE, FAR_TOO_LARGE) for end in ends))
    return matrix - np.diag(np.ldexp(shift, both.diagonal())) if shift else matrix


def definite_in_floats(entries: IntervalArray, shift: float = 0.0) -> bool | None:
    """Say whether all or none of the symmetric members exceed shift·I, if floats can tell."""
    if not (np.isfinite(entries.mag).all() and (entries.lower.diagonal() > shift).all()):
        return False if (entries.upper.diagonal() <= shift).any() else None
    matrix = equilibrated(entries, shift)
    if matrix.mag.max() >= FAR_TOO_LARGE / 2:
        minor_fails = matrix.mig.max() > 2 * matrix.upper.diagonal().max()
        return False if minor_fails else None
    guess = approx_eigh(matrix.mid)
    if enclose_eigenvalues(matrix.mid, guess)[0][-1] > spectral_radius(matrix.rad)[0]:
        return True
    vector = guess.vectors[:, -1] / (np.abs(guess.vectors[:, -1]).max() or 1.0)
    # A short null vector, like that of a free structure, makes the form exactly zero.
    for x in (vector, np.rint(vector * 2.0**10)):
        if x.any() and (x @ (matrix * x).sum(axis=1)).upper <= 0:
            return False
    return None


def member_is_definite(
    entries: IntervalArray, exact: Callable[[], Numbers], shift: float, deadline: Deadline
) -> bool | None:
    """Decide whether the matrix ``exact()``, which `entries` encloses, exceeds shift·I."""
    answer = definite_in_floats(entries, shift)
    if answer is not None or len(entries) > LARGEST_ELIMINATED:
        return answer
    shifted = fractions(exact())
    shifted[np.diag_indices(len(entries))] -= Fraction(shift)
    # Equal diagonal entries keep the integers of a graded matrix short.
    sizes = [x.numerator.bit_length() - x.denominator.bit_length() for x in shifted.diagonal()]
    if max(sizes) - min(sizes) > 60:
        scales = np.array([Fraction(2) ** -(size // 2) for size in sizes], dtype=object)
        shifted *= np.outer(scales, scales)
    return is_definite_exactly(shifted, deadline)


def exact_condition(matrix: Numbers, deadline: Deadline) -> tuple[float, float] | None:
    """Enclose σmax / σmin, by bisection for both extreme eigenvalues of MᵀM."""
    whole = integers(matrix if matrix.shape[0] >= matrix.shape[1] else matrix.T)[0]
    if whole.shape[1] ** 2 * 2 * int(np.abs(whole).max()).bit_length() > _LONGEST_BISECTED:
        return None
    gram = whole.T @ whole
    if (is_regular := is_definite_exactly(gram, deadline)) is not True:
        return None if is_regular is None else (np.inf, np.inf)
    least, largest = (_bisect(gram, sign, deadline) for sign in (1, -1))
    if least is None or largest is None:
        return None
    return fraction_down(largest[0] / least[1]), fraction_up(largest[1] / least[0])


def _bisect(gram: Numbers, sign: int, deadline: Deadline) -> tuple[Fraction, Fraction] | None:
    """Enclose the root of the least (+1) or the largest (−1) eigenvalue."""

    def at(place: int) -> Fraction:
        """Number the floats in order, with no limit on their exponent."""
        exponent, digits = divmod(place, 2**52)
        return (2**52 + digits) * Fraction(2) ** (exponent - 52)

    # The determinant is an integer ≥ 1, and no eigenvalue is above the trace.
    top, identity = gram.trace().bit_length() + 1, np.eye(len(gram), dtype=int).astype(object)
    low, high = -top * len(gram) << 52, top << 52
    while high - low > 1:
        # The number with the fewest digits keeps the integers short.
        spare = (high - low).bit_length() - 2
        p, q = (at(middle := (low + high) // 2 >> spare << spare) ** 2).as_integer_ratio()
        if (is_definite := is_definite_exactly(sign * (gram * q - identity * p), deadline)) is None:
            return None
        low, high = (middle, high) if is_definite == (sign > 0) else (low, middle)
    return at(low), at(high)
