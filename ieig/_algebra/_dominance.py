"""Eigenvalues of a pencil (K, M), or of one matrix, by diagonal dominance in a modal basis.

If Vᵀ(tM − K)V is positive definite from row and column k on, then K − tM has at most k eigenvalues
that are not negative, so λₖ < t. V is only a guess. Errors are bounded entry by entry, and those of
the guess enter squared, so a graded matrix keeps its small eigenvalues.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ivsolve.accurate import Twofold
from ivsolve.rounding import FloatArray, down, gamma, inflate

from ._approx import Decomposition, approx_graded_eigh
from ._arrays import LARGEST, UNDERFLOW, IndexArray

Matrix: TypeAlias = FloatArray | Twofold

# The least margin of each attempt, as a share of ‖K‖. The last few are for a mode with tiny errors
# that shares its eigenvalue with a mode that has larger ones.
_LEAST_MARGINS = [0.0] * 10 + [2.0**-90, 2.0**-50, 2.0**-46, 2.0**-42]
_SWEEPS = 3
# From this order on it pays to count the nonzero terms of a row.
_SPARSE_ORDER = 30


class Forms(NamedTuple):
    """Row i encloses vᵢᵀ(K − sᵢM)V and vᵢᵀMV, for a shift sᵢ. The first axis is for these two.

    The diagonal entries are `diagonals` ± `errors`, and `couplings` bounds the others.
    """

    shifts: FloatArray
    diagonals: FloatArray
    errors: FloatArray
    couplings: FloatArray

    def negated(self) -> Forms:
        """Return the forms of (−K, M), whose modes are in reverse order."""
        diagonals = self.diagonals[:, ::-1] * [[-1.0], [1.0]]
        couplings = self.couplings[:, ::-1, ::-1].copy()
        return Forms(-self.shifts[::-1], diagonals, self.errors[:, ::-1], couplings)

    def least(self, t: FloatArray) -> FloatArray:
        """Bound the diagonal of Vᵀ(tM − K)V from below. `errors` has room for this rounding."""
        (a, b), (a_error, b_error), t = self.diagonals, self.errors, t - self.shifts
        return np.asarray(t * b - a - (a_error + np.abs(t) * b_error))

    def pulls(self, places: IndexArray, t: FloatArray) -> FloatArray:
        """Bound the couplings in some rows of Vᵀ(tM − K)V, each at a t of its own."""
        elastic, inertial = self.couplings[:, places]
        return np.asarray(elastic + np.abs(t - self.shifts[places])[:, None] * inertial)

    def answers(self, places: IndexArray, t: FloatArray) -> FloatArray:
        """Bound the same couplings as the other rows see them."""
        elastic, inertial = self.couplings[:, :, places].mT
        return np.asarray(elastic + np.abs(t[:, None] - self.shifts) * inertial)


def eigenvalue_at_most(matrix: FloatArray, k: int, guess: Decomposition | None = None) -> float:
    """Return a proved upper bound on λₖ of one matrix, in O(n³)."""
    basis = (guess or approx_graded_eigh(matrix)).vectors[:, k:]
    return float(ceilings(modal_forms([matrix], basis), np.zeros(1, np.intp))[0])


@np.errstate(all="ignore")
def is_negative(matrix: FloatArray, k: int, guess: Decomposition) -> bool:
    """Say whether λₖ < 0 is proved for one matrix, which spares the search for a bound."""
    forms, zero = modal_forms([matrix], guess.vectors[:, k:]), np.zeros(1)
    return bool(_is_dominant(forms, np.zeros(1, np.intp), zero, forms.least(zero)[:1])[0])


@np.errstate(all="ignore")
def modal_forms(matrices: Sequence[Matrix], vectors: FloatArray) -> Forms:
    """Enclose the forms of K and M, or of K and I, in plain floats and O(n³)."""
    (n, m), spans = vectors.shape, np.abs(vectors)
    forms, errors = np.empty((2, 2, m, m))
    is_moderate = spans.max() <= LARGEST
    for i, matrix in enumerate(matrices):
        centre = matrix.high if isinstance(matrix, Twofold) else matrix
        terms = n if n < _SPARSE_ORDER else int(np.count_nonzero(centre, axis=1).max())
        blur = gamma(terms) * np.abs(centre)
        is_moderate &= blur.max() <= gamma(terms) * LARGEST
        if isinstance(matrix, Twofold):
            blur += matrix.radius
        forms[i], errors[i] = projected(centre @ vectors, blur @ spans, vectors)
    if len(matrices) == 1:
        forms[1] = vectors.T @ vectors
        errors[1] = gamma(n + 12) * forms[1].diagonal().max() + UNDERFLOW
    if not is_moderate:
        errors[:] = np.inf
    return Forms(np.zeros(m), *separated(forms, errors, np.arange(m), n))


def projected(
    image: FloatArray, error: FloatArray, vectors: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return YᵀV for Y = image ± error, and its error up to a factor of n roundings."""
    blur = error + gamma(vectors.shape[-2] + 12) * np.abs(image)
    return image.mT @ vectors, blur.mT @ np.abs(vectors) + UNDERFLOW


def separated(
    rows: FloatArray, errors: FloatArray, places: IndexArray, order: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Split projected rows, whose diagonal is at `places`, into diagonals, errors and couplings."""
    own, errors = np.arange(len(places)), inflate(errors, 2 * order + 16)
    couplings = np.abs(rows) + errors
    couplings[..., own, places] = 0.0
    return rows[..., own, places], errors[..., own, places], couplings


@np.errstate(all="ignore")
def ceilings(
    forms: Forms,
    places: IndexArray,
    least: float = -np.inf,
    sharper: tuple[FloatArray, FloatArray] | None = None,
    known: FloatArray | float = np.inf,
) -> FloatArray:
    """Return for each place a t ≥ `least` at which its eigenvalue is proved below t, or ∞.

    `sharper` gives, for each place, a t and a lower bound on vₖᵀ(tM − K)vₖ there. The result then
    holds for the members that obey it. No work is spent at or above `known`.
    """
    (a, b), rows = forms.diagonals[:, places], np.arange(len(places))
    starts = np.maximum(forms.shifts[places] + a / b, least) if sharper is None else sharper[0]
    diagonals, slopes = forms.least(starts[:, None]), down(b - forms.errors[1, places])
    pivots = diagonals[rows, places] if sharper is None else sharper[1]
    below, pulls = np.arange(len(forms.shifts)) > places[:, None], forms.pulls(places, starts)
    # Second-order perturbation theory says how far the modes below push this one up.
    answers = forms.answers(places, starts)
    push = pulls * np.minimum(answers / np.maximum(diagonals, UNDERFLOW), 1)
    base = starts + (2.0**-10 * np.abs(pivots) - pivots) / slopes
    margins = (1.5 * push.sum(axis=1, where=below) + 4 * UNDERFLOW) / slopes
    margins += 2.0**-53 * np.abs(starts)
    # A mode below may have the same eigenvalue, and larger errors.
    deficits = -1.5 * diagonals / forms.diagonals[1]
    ties = deficits.max(axis=1, where=below & (diagonals < 0), initial=0)
    margins = np.fmax(margins, np.where(ties < np.inf, starts + ties - base, 0))
    bounds, left = np.full(len(places), np.inf), slopes > 0
    for share in _LEAST_MARGINS:
        if share:
            margins = np.maximum(margins, share * np.abs(forms.diagonals[0]).max())
        t = np.maximum(base + margins, starts)
        left &= (t < known) & (np.abs(t) < LARGEST)
        if not left.any():
            break
        own = down(pivots + down(down(t - starts) * slopes))
        proved = rows[left][_is_dominant(forms, places[left], t[left], own[left])]
        bounds[proved], left[proved] = t[proved], False
        if not left.any():
            break
        margins *= 4
    return bounds


def _is_dominant(
    forms: Forms, places: IndexArray, t: FloatArray, own: FloatArray
) -> NDArray[np.bool_]:
    """Say for each place k if Vᵀ(tM − K)V, from row k on, is diagonally dominant after scaling."""
    columns = np.arange(len(forms.shifts))
    below, here = columns > places[:, None], columns == places[:, None]
    diagonals, above = np.where(here, own[:, None], forms.least(t[:, None])), ~(below | here)
    positive = np.asarray(((diagonals > 0) | above).all(axis=1))
    if not positive.any():
        return positive
    distances = np.abs(t[:, None] - forms.shifts)
    loads = forms.answers(places, t)
    for _ in range(_SWEEPS):
        weights = np.where(below, 1.2 * loads / diagonals, here)
        elastic, inertial = weights @ forms.couplings.mT
        loads = elastic + distances * inertial
        dominant = inflate(loads + UNDERFLOW / 16, len(columns) + 10) < weights * diagonals
        if (proved := positive & (dominant | above).all(axis=1)).all():
            break
    return np.asarray(proved)
