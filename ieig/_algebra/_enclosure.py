"""All eigenvalues of a symmetric float matrix, to within the rounding of its norm."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ivsolve.rounding import FloatArray, down, gamma, inflate, up

from ._approx import Decomposition, approx_eigh
from ._arrays import UNDERFLOW


class Defects(NamedTuple):
    """‖S − VDVᵀ‖₂ ≤ `residual` and ‖VᵀV − I‖₂ ≤ `skew`. Each has a last axis of length 1."""

    residual: FloatArray
    skew: FloatArray


def defects_of(matrix: FloatArray, guess: Decomposition) -> Defects:
    """Bound the errors of a guessed decomposition, of a matrix or a stack, in O(n³)."""
    values, vectors = guess
    n = values.shape[-1]
    transposed, magnitudes = vectors.swapaxes(-1, -2), np.abs(vectors)
    # Both residuals are symmetric, so their largest row sums bound their 2-norms.
    weighted = (np.abs(values) * magnitudes.sum(axis=-2))[..., None]
    residual = np.abs((vectors * values[..., None, :]) @ transposed - matrix).sum(axis=-1)
    residual += gamma(n + 1) * (magnitudes @ weighted)[..., 0]
    skew = np.abs(transposed @ vectors - np.eye(n)).sum(axis=-1)
    skew += gamma(n) * (magnitudes.sum(axis=-1)[..., None, :] @ magnitudes)[..., 0, :]
    largest = np.array([residual, skew]).max(axis=-1, keepdims=True)
    return Defects(*inflate(largest + UNDERFLOW, 2 * n + 8))


def eigenvalue_errors(
    matrix: FloatArray, guess: Decomposition, defects: Defects | None = None
) -> FloatArray:
    """Bound |λₖ − guess.values[k]| for every k, for a matrix or a stack, in O(n³).

    If ‖S − VDVᵀ‖₂ ≤ ε and ‖VᵀV − I‖₂ ≤ δ < 1, then |λₖ − dₖ| ≤ ε + δ|dₖ| (Weyl, Ostrowski).
    """
    (epsilon, delta), values = defects or defects_of(matrix, guess), guess.values
    descending = (values[..., :-1] >= values[..., 1:]).all(axis=-1, keepdims=True)
    errors = inflate(epsilon + delta * np.abs(values), 3)
    return np.where((delta < 0.5) & descending & (errors >= 0), errors, np.inf)


def enclose_eigenvalues(
    matrix: FloatArray, guess: Decomposition | None = None, defects: Defects | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return proved lower and upper bounds on all eigenvalues, descending."""
    guess = guess or approx_eigh(matrix)
    return windows(guess.values, eigenvalue_errors(matrix, guess, defects))


def windows(values: FloatArray, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Enclose values ± errors. An end is never NaN, which a maximum or a filter would drop."""
    values = np.where(errors < np.inf, values, 0.0)
    return down(values - errors), up(values + errors)
