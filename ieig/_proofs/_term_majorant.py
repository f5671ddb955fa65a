"""Remove the parameters from K − tM: every member is ⪯ a matrix with independent entries.

If a term is T = F·diag(±1)·Fᵀ + R, then εT ⪯ FFᵀ + εR for |ε| ≤ 1. That holds for any F, so F is
only a guess, and R is bounded afterwards. If the result has λₖ < 0, then every member has λₖ < t.
"""

from __future__ import annotations

import numpy as np

from ivsolve.rounding import FloatArray, gamma, inflate, sum_up, up

from .._algebra._approx import approx_eigh
from .._algebra._arrays import LARGEST, UNDERFLOW, with_diagonal
from .._algebra._dominance import is_negative
from .._model._combination import Combination, shifted
from .._model._pencil import Pencil
from .._model._proposals import Majorant, Rotation, usable_weights
from . import _issue as issue
from ._bounds import Outer
from ._majorant import majorant_matrix


def term_majorant(
    combination: Combination, rotation: Rotation | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return C and Δ such that every member is ⪯ C + E, for some symmetric E with |E| ≤ Δ.

    Rounding, R and narrow entries are added to the diagonal of C.
    """
    pencil, terms, scales = combination.pencil, combination.pencil.terms, combination.scales
    coefficients = np.array(combination.coefficients)

    def combined(pair: FloatArray, factors: FloatArray) -> FloatArray:
        return np.asarray((factors[0] * pair[0] + factors[1] * pair[1]) * np.outer(scales, scales))

    lifts, defects = [], []
    for part, factors in zip(combination.parts, combination.factors(rotation), strict=True):
        radii = part.group.spread(pencil.parameters.rad)
        rest = np.abs(part.terms - (factors * part.signs[:, None, :]) @ factors.mT)
        rounding = gamma(2 * factors.shape[1] + terms.overlap + 8)
        lifts.append(radii * (factors @ factors.mT))
        defects.append(radii * (rest + rounding * (np.abs(factors) @ np.abs(factors.mT))))
    centre = combined(pencil.centre(), coefficients) + terms.assemble(lifts)
    magnitudes = np.abs(coefficients)
    noise = gamma(terms.overlap + 10) * pencil.bulk + (pencil.radii - pencil.wide)
    defect = combined(noise, magnitudes) + terms.assemble(defects)
    # Underflow before scaling loses at most TINY an operation, which scaling multiplies by 2³⁰⁰.
    rise = sum_up(np.maximum(defect, defect.T), axis=1) + UNDERFLOW * (1 + magnitudes.sum())
    centre = np.triu(centre) + np.triu(centre, 1).T
    diagonal = up(centre.diagonal() + inflate(rise, terms.overlap + pencil.order + 12))
    return with_diagonal(centre, diagonal), inflate(combined(pencil.wide, magnitudes), 3)


class MajorantTrial:
    """The majorant of K − tM for one proposal. `excess` guesses how far t is from being proved."""

    def __init__(self, pencil: Pencil, k: int, t: float, proposal: Majorant) -> None:
        combination = shifted(pencil, t, proposal.scales)
        weights = usable_weights(proposal.weights, k)
        used = Majorant(weights, combination.scales, proposal.rotation)
        self._claim = pencil, k, t, "majorant", used
        matrix = majorant_matrix(*term_majorant(combination, proposal.rotation), weights)
        # Small weights or t may blow up a row. What underflows here is far below every margin.
        shrink = np.ldexp(1.0, -(np.frexp(np.maximum(np.abs(matrix.diagonal()) / 16, 1.0))[1] // 2))
        self._matrix, self._k = matrix * np.outer(shrink, shrink), k - (pencil.order - len(matrix))
        self._guess = approx_eigh(self._matrix)
        vector, mode = self._guess.vectors[:, self._k], np.zeros(pencil.order)
        mode[weights > 0] = shrink * vector
        mode *= combination.scales
        length = float(mode @ combination.pencil.centre()[1] @ mode) + UNDERFLOW
        # In units of the eigenvalue, this falls at a rate of about 1 as t rises.
        self.excess = float(vector @ self._matrix @ vector) / length

    def bound(self) -> Outer | None:
        """Return the bound t, if it is proved."""
        is_moderate = abs(self._claim[2]) < LARGEST
        is_proved = is_moderate and is_negative(self._matrix, self._k, self._guess)
        return issue.outer(*self._claim) if is_proved else None
