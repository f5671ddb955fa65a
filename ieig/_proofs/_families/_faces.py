"""The few vertices that decide which λ of a narrow window are eigenvalues.

Let A − λI without row and column p be regular on the window. Then A − λI is singular iff the Schur
complement f is zero, and ∂f/∂aᵢⱼ = yᵢxⱼ, where x and y, with xₚ = yₚ = 1, solve the other rows and
columns. Every pair of known signs fixes an entry of the members at which f is least and largest.
This holds for any p.
"""

from __future__ import annotations

import numpy as np

from ivsolve import IntervalArray, is_regular, solve
from ivsolve.deadline import Deadline
from ivsolve.rounding import FloatArray

from ..._algebra._approx import approx_singular_modes
from ..._algebra._arrays import scaled
from ..._model._box import corners
from ..._model._family import Family
from ..._tasks._pace import has_time
from .._filtering import shifted_by_window

_MOST_FREE_ENTRIES = 2
# The time to find the signs of x and y, in symmetric decompositions.
_SIGNS_LENGTH = 12


def deciding_vertices(
    entries: IntervalArray, low: float, high: float, deadline: Deadline
) -> list[FloatArray] | None:
    """Return members among which both extremes of f are, for each λ; None if there are many."""
    modes = approx_singular_modes(scaled(shifted_by_window(entries, low, high))[0].mid)
    right, left = np.split(modes.vectors[:, -1], 2)
    pivot, vertices = int(np.abs(left * right).argmax()), list[FloatArray]()
    for sign in (1, -1):
        face, before = entries, np.inf
        while _MOST_FREE_ENTRIES < (free := Family(face).varying) < before:
            shifted, before = shifted_by_window(face, low, high), free
            if not has_time(len(entries), _SIGNS_LENGTH, deadline):
                return None
            if (x := _signs(shifted, pivot)) is None or (y := _signs(shifted.T, pivot)) is None:
                return None
            slopes = sign * np.outer(y, x)
            face = IntervalArray(
                np.where(slopes > 0, face.upper, face.lower),
                np.where(slopes < 0, face.lower, face.upper),
            )
        if free > _MOST_FREE_ENTRIES:
            return None
        vertices += corners(face)
    return vertices


def _signs(matrix: IntervalArray, pivot: int) -> FloatArray | None:
    """Return the signs of x, 0 where unknown, or None if the minor may be singular."""
    others = np.delete(np.arange(len(matrix)), pivot)
    minor = matrix[np.ix_(others, others)]
    if not is_regular(minor, max_lps=0).answer:
        return None
    outer = solve(minor, -matrix[others, pivot], method="fast").outer
    return np.insert(1.0 * (outer[:, 0] > 0) - (outer[:, 1] < 0), pivot, 1.0)
