"""Proved bounds on the eigenvalues of a symmetric float matrix.

LAPACK only proposes eigenvectors here. Bad ones make a bound loose or infinite, never wrong.
Matrices come scaled to about 1. Eigenvalues are numbered from the top: k of them lie above λₖ.
"""

from __future__ import annotations

import contextlib
from typing import NamedTuple

import numpy as np

from ivsolve.rounding import FloatArray, down, gamma, inflate, up

# With entries below LARGEST and vectors below 2, nothing here overflows, and all that underflow
# can lose in a chain of products is far below UNDERFLOW.
LARGEST = 2.0**100
UNDERFLOW = 2.0**-700
_ATTEMPTS = 40
# Below this share of the largest eigenvalue, LAPACK may mix up the vectors of the others.
GRADED = 2.0**-16


class Decomposition(NamedTuple):
    """Unverified eigenvalues, descending, and eigenvectors in columns."""

    values: FloatArray
    vectors: FloatArray


def approx_eigh(matrix: FloatArray) -> Decomposition:
    """Guess the decomposition of a matrix, or of a stack. It is finite even if LAPACK fails."""
    try:
        values, vectors = np.linalg.eigh(-matrix)
        if np.abs(values).max() <= LARGEST**2 and -2 <= vectors.min() <= vectors.max() <= 2:
            return Decomposition(-values, vectors)
    except np.linalg.LinAlgError:
        pass
    return Decomposition(np.zeros(matrix.shape[:-1]), np.eye(matrix.shape[-1]) + 0 * matrix)


def approx_graded_eigh(matrix: FloatArray) -> Decomposition:
    """Guess the decomposition, and again within the span of the small eigenvalues."""
    values, vectors = approx_eigh(matrix)
    small = np.abs(values) < GRADED * np.abs(values).max()
    if small.sum() > 1:
        basis = vectors[:, small]
        values[small], rotation = approx_graded_eigh(basis.T @ matrix @ basis)
        vectors[:, small] = basis @ rotation
    return Decomposition(values, vectors)


def approx_eigvalsh(matrix: FloatArray) -> FloatArray:
    """Guess the descending eigenvalues of a matrix, or of a stack."""
    try:
        return np.asarray(np.nan_to_num(-np.linalg.eigvalsh(-matrix)), dtype=np.float64)
    except np.linalg.LinAlgError:
        return np.zeros(matrix.shape[:-1])


def approx_solution(matrix: FloatArray, rhs: FloatArray) -> FloatArray:
    """Guess the least-squares solution of least norm. It is zero if LAPACK fails."""
    # LAPACK prints a complaint about input that is not finite.
    if np.isfinite(matrix).all() and np.isfinite(rhs).all():
        with contextlib.suppress(np.linalg.LinAlgError):
            solution = np.linalg.lstsq(matrix, rhs, rcond=1e-10)[0]
            if np.abs(solution).max() <= LARGEST:
                return np.asarray(solution, dtype=np.float64)
    return np.zeros((matrix.shape[1], *rhs.shape[1:]))


def eigenvalue_at_most(matrix: FloatArray, k: int, guess: Decomposition | None = None) -> float:
    """Return a proved upper bound on λₖ, in O(n³)."""
    return _rayleigh_ceiling(matrix, (guess or approx_graded_eigh(matrix)).vectors[:, k:])


def eigenvalue_at_least(matrix: FloatArray, k: int, guess: Decomposition | None = None) -> float:
    """Return a proved lower bound on λₖ, in O(n³)."""
    return -_rayleigh_ceiling(-matrix, (guess or approx_eigh(matrix)).vectors[:, : k + 1])


def eigenvalue_errors(matrix: FloatArray, guess: Decomposition) -> FloatArray:
    """Bound |λₖ − guess.values[k]| for every k, for a matrix or a stack, in O(n³).

    If ‖S − VDVᵀ‖₂ ≤ ε and ‖VᵀV − I‖₂ ≤ δ < 1, then |λₖ − dₖ| ≤ ε + δ|dₖ| (Weyl, Ostrowski).
    """
    values, vectors = guess
    n = values.shape[-1]
    transposed, magnitudes = vectors.swapaxes(-1, -2), np.abs(vectors)
    # Both residuals are symmetric, so their largest row sums bound their 2-norms.
    weighted = (np.abs(values) * magnitudes.sum(axis=-2))[..., None]
    residual = np.abs((vectors * values[..., None, :]) @ transposed - matrix).sum(axis=-1)
    residual += gamma(n + 1) * (magnitudes @ weighted)[..., 0]
    skew = np.abs(transposed @ vectors - np.eye(n)).sum(axis=-1)
    skew += gamma(n) * (magnitudes.sum(axis=-1)[..., None, :] @ magnitudes)[..., 0, :]
    epsilon, delta = (part.max(axis=-1, keepdims=True) + UNDERFLOW for part in (residual, skew))
    descending = (values[..., :-1] >= values[..., 1:]).all(axis=-1, keepdims=True)
    errors = inflate(epsilon + delta * np.abs(values), 2 * n + 8)
    return np.where((delta < 0.5) & descending, errors, np.inf)


def enclose_eigenvalues(
    matrix: FloatArray, guess: Decomposition | None = None
) -> tuple[FloatArray, FloatArray]:
    """Return proved lower and upper bounds on all eigenvalues, descending."""
    guess = guess or approx_eigh(matrix)
    errors = eigenvalue_errors(matrix, guess)
    return down(guess.values - errors), up(guess.values + errors)


def _rayleigh_ceiling(matrix: FloatArray, basis: FloatArray) -> float:
    """Return t with Yᵀ(tI − S)Y ≻ 0, which by Courant–Fischer bounds an eigenvalue of S.

    Definiteness is proved by diagonal dominance after a diagonal scaling. Errors are bounded entry
    by entry, and those of the guess enter squared, so a graded matrix keeps its small eigenvalues.
    """
    magnitudes, spans = np.abs(matrix), np.abs(basis)
    form, gram = basis.T @ (matrix @ basis), basis.T @ basis
    if not (magnitudes.max() <= LARGEST and spans.max() <= 2 and gram.diagonal().min() > 0.25):
        return np.inf
    quotients = form.diagonal() / gram.diagonal()
    top = int(quotients.argmax())
    n, estimate = len(matrix), float(quotients[top])
    rounding = gamma(2 * n + 3)
    margin = 1.5 * rounding * (float(spans[:, top] @ magnitudes @ spans[:, top]) + abs(estimate))
    margin += 2.0**-600
    for _ in range(_ATTEMPTS):
        t = estimate + margin
        if t > LARGEST:
            break
        shifted = t * gram - form
        diagonal, excess = shifted.diagonal(), 2.0
        if diagonal.min() > UNDERFLOW:
            scale = 1 / np.sqrt(diagonal)
            own = diagonal * scale
            np.fill_diagonal(shifted, 0.0)
            spread = spans @ scale
            error = rounding * ((magnitudes @ spread + abs(t) * spread) @ spans)
            load = np.abs(shifted) @ scale + error + UNDERFLOW * (1 + scale.sum())
            load = inflate(load, 3 * n + 8)
            if (load < own).all():
                return t
            excess = float((load / own).max())
        margin *= 2 * excess
    return np.inf
