"""Guess the modes of a pencil, and prove bounds on its eigenvalues from any guess.

If tM − K is positive definite on the span of the modes from k on, then K − tM has at most k
eigenvalues that are not negative, so λₖ < t. Errors are bounded entry by entry, and those of the
guess enter squared, so a graded pencil keeps its small eigenvalues.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ivsolve.rounding import FloatArray, down, gamma, inflate

from .._box import IndexArray
from .._verify import LARGEST, Decomposition, approx_eigh, approx_graded_eigh
from ._model import Pencil

# With matrices and modes below LARGEST, this is far above all that underflow can lose.
SLACK = 2.0**-400
# The least margin of each attempt, as a share of ‖K‖. The last few are for a mode with tiny errors
# that shares its eigenvalue with a mode that has larger ones.
_LEAST_MARGINS = [0.0] * 14 + [2.0**-90, 2.0**-50, 2.0**-46, 2.0**-42]
_SWEEPS = 3


def approx_modes(pencil: Pencil, matrices: FloatArray) -> Decomposition:
    """Guess n descending eigenvalues, ±∞ for massless rows, and modes with xᵀMx = 1."""
    n, finite = pencil.order, slice(pencil.finite.start, pencil.finite.stop)
    values = np.where(np.arange(n) < pencil.offset, np.inf, -np.inf)
    values[finite] = 0.0
    try:
        with np.errstate(all="ignore"):
            found, vectors = _condensed_modes(pencil, matrices)
        if np.abs(vectors).max() <= LARGEST:
            values[finite] = found
            return Decomposition(values, vectors)
    except np.linalg.LinAlgError:
        pass
    return Decomposition(values, np.eye(n))


def _condensed_modes(pencil: Pencil, matrices: FloatArray) -> tuple[FloatArray, FloatArray]:
    stiffness, mass = matrices
    light, heavy = np.flatnonzero(pencil.massless), np.flatnonzero(~pencil.massless)
    # LAPACK finds the small eigenvalues of a graded matrix best if its large rows come first.
    heavy = heavy[np.argsort(-pencil.sizes[0, heavy], kind="stable")]
    condensed, vectors = stiffness[np.ix_(heavy, heavy)], np.zeros_like(stiffness)
    finite = np.array(pencil.finite)
    if len(light):
        block, coupling = stiffness[np.ix_(light, light)], stiffness[np.ix_(light, heavy)]
        static = -np.linalg.solve(block, coupling)
        condensed = condensed + coupling.T @ static
        infinite = np.delete(np.arange(pencil.order), finite)
        vectors[np.ix_(light, infinite)] = approx_eigh(block).vectors
    values, modes = _definite_modes(condensed, mass[np.ix_(heavy, heavy)])
    vectors[np.ix_(heavy, finite)] = modes
    if len(light):
        vectors[np.ix_(light, finite)] = static @ modes
    return values, vectors


def _definite_modes(stiffness: FloatArray, mass: FloatArray) -> Decomposition:
    if np.count_nonzero(mass) <= len(mass):
        scales = 1 / np.sqrt(mass.diagonal())[:, None]
        values, vectors = approx_graded_eigh(scales * stiffness * scales.T)
        return Decomposition(values, scales * vectors)
    # Factoring from the last row up keeps the large rows of K out of the small ones.
    inverse = np.triu(np.linalg.inv(np.linalg.cholesky(mass[::-1, ::-1])[::-1, ::-1]))
    values, vectors = approx_graded_eigh(inverse @ stiffness @ inverse.T)
    return Decomposition(values, inverse.T @ vectors)


class Forms(NamedTuple):
    """VᵀKV and VᵀMV over some members: the diagonals ± errors, and bounds on all other entries."""

    diagonals: FloatArray
    errors: FloatArray
    couplings: FloatArray

    def negated(self) -> Forms:
        """Return the forms of (−K, M), whose modes are in reverse order."""
        diagonals = self.diagonals[:, ::-1] * [[-1.0], [1.0]]
        return Forms(diagonals, self.errors[:, ::-1], self.couplings[:, ::-1, ::-1].copy())

    def least(self, t: FloatArray, places: IndexArray | slice = slice(None)) -> FloatArray:
        """Bound the diagonal of Vᵀ(tM − K)V from below. `errors` has room for this rounding."""
        (a, b), (a_error, b_error) = self.diagonals[:, places], self.errors[:, places]
        return np.asarray(t * b - a - (a_error + np.abs(t) * b_error))


def modal_forms(matrices: FloatArray, radii: FloatArray | float, vectors: FloatArray) -> Forms:
    """Enclose the forms of all pencils within `radii` of `matrices`, in O(n³)."""
    n, spans = len(vectors), np.abs(vectors)
    forms = vectors.T @ (matrices @ vectors)
    errors = spans.T @ ((radii + gamma(2 * n + 8) * np.abs(matrices)) @ spans) + SLACK
    couplings = inflate(np.abs(forms) + errors, 2 * n + 8)
    couplings[:, range(n), range(n)] = 0.0
    diagonals = forms.diagonal(axis1=1, axis2=2).copy()
    return Forms(diagonals, inflate(errors.diagonal(axis1=1, axis2=2), 2 * n + 16), couplings)


def ceilings(forms: Forms, places: IndexArray, least: float = -np.inf) -> FloatArray:
    """Return for each place a t ≥ `least` at which the eigenvalue is proved below t, or ∞."""
    with np.errstate(all="ignore"):
        starts = np.nan_to_num(forms.diagonals[0, places] / forms.diagonals[1, places]).clip(least)
        pivots = forms.least(starts, places)
    return ceilings_from(forms, places, starts, pivots, np.full(len(places), np.inf))


def ceilings_from(
    forms: Forms, places: IndexArray, starts: FloatArray, pivots: FloatArray, known: FloatArray
) -> FloatArray:
    """Improve on `known` bounds, for members that have vₖᵀ(tM − K)vₖ ≥ `pivots` at t = `starts`."""
    bounds = known.copy()
    with np.errstate(all="ignore"):
        slopes = down(forms.diagonals[1, places] - forms.errors[1, places])
        pulls = forms.couplings[0, places] + np.abs(starts[:, None]) * forms.couplings[1, places]
        # Second-order perturbation theory says how far the modes below push this one up.
        pushes = pulls * np.minimum(pulls / np.maximum(forms.least(starts[:, None]), SLACK), 1)
        push = pushes.sum(axis=1, where=np.arange(pulls.shape[1]) > places[:, None])
        base = starts + (2.0**-10 * np.abs(pivots) - pivots) / slopes
        margins = (1.5 * push + 4 * SLACK) / slopes + 2.0**-50 * np.abs(starts)
        left = np.flatnonzero(slopes > 0)
        for least in np.abs(forms.diagonals[0]).max() * np.array(_LEAST_MARGINS):
            margins = np.maximum(margins, least)
            t = np.maximum(base + margins, starts)
            left = left[(t[left] < known[left]) & (np.abs(t[left]) < LARGEST)]
            if not len(left):
                break
            own = down(pivots + down(down(t - starts) * slopes))
            proved = _is_dominant(forms, places[left], t[left], own[left])
            bounds[left[proved]], left = t[left[proved]], left[~proved]
            margins *= 4
    return bounds


def _is_dominant(forms: Forms, places: IndexArray, t: FloatArray, own: FloatArray) -> IndexArray:
    """Say for each place k if Vᵀ(tM − K)V, from row k on, is diagonally dominant after scaling."""
    columns, t = np.arange(forms.diagonals.shape[1]), t[:, None]
    below, here = columns > places[:, None], columns == places[:, None]
    diagonals = np.where(here, own[:, None], forms.least(t))
    positive = ((diagonals > 0) | ~(below | here)).all(axis=1)
    if not positive.any():
        return np.asarray(positive)
    loads = forms.couplings[0, places] + np.abs(t) * forms.couplings[1, places]
    for _ in range(_SWEEPS):
        weights = np.where(below, 1.2 * loads / diagonals, here)
        loads = weights @ forms.couplings[0] + np.abs(t) * (weights @ forms.couplings[1])
    dominant = inflate(loads + SLACK / 16, len(columns) + 8) < weights * diagonals
    return np.asarray(positive & (dominant | ~(below | here)).all(axis=1))
