"""LAPACK's guesses, made finite. Eigenvalues are numbered from the top: k lie above λₖ."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ivsolve.quiet import ignore_warnings
from ivsolve.rounding import FloatArray

from ._arrays import LARGEST, IndexArray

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


def approx_singular_modes(matrix: FloatArray) -> Decomposition:
    """Guess the min(m, n) largest eigenvalues of [0 Aᵀ; A 0] and their modes, or else zeros."""
    try:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        count = min(matrix.shape)
        return Decomposition(np.zeros(count), np.zeros((sum(matrix.shape), count)))
    return Decomposition(values, np.vstack([right.T, left]) * 0.5**0.5)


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


def approx_factor(dual: FloatArray) -> FloatArray:
    """Return L with LLᵀ near the semidefinite part of a matrix."""
    values, vectors = approx_eigh(dual)
    positive = values > 1e-14 * abs(values[0])
    return np.asarray(vectors[:, positive] * np.sqrt(values[positive]))


def approx_level(values: FloatArray, squared_radius: float) -> float:
    """Solve Σ (s − values)₊² = radius² for s."""
    least = values.min()
    heights = np.sort(values) - least
    count = np.arange(1, len(values) + 1)
    sums, squares = heights.cumsum(), (heights**2).cumsum()
    reached = count * heights**2 - 2 * heights * sums + squares <= squared_radius
    m = max(int(reached.sum()), 1)
    mean = sums[m - 1] / m
    return float(least + mean + np.sqrt(max((squared_radius - squares[m - 1]) / m + mean**2, 0.0)))


def approx_modes(
    matrices: Sequence[FloatArray], massless: IndexArray, offset: int, sizes: FloatArray
) -> Decomposition:
    """Guess the n eigenvalues of (K, M), and modes with xᵀMx = 1. `sizes` are those of K's rows.

    The `massless` rows give `offset` eigenvalues +∞, and the rest of theirs are −∞.
    """
    n = len(sizes)
    finite = np.arange(offset, offset + n - len(massless))
    values = np.where(np.arange(n) < offset, np.inf, -np.inf)
    values[finite] = 0.0
    with contextlib.suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        found, vectors = _condensed_modes(matrices, massless, finite, sizes)
        if np.abs(vectors).max() <= LARGEST:
            values[finite] = found
            return Decomposition(values, vectors)
    return Decomposition(values, np.eye(n))


def _condensed_modes(
    matrices: Sequence[FloatArray], light: IndexArray, finite: IndexArray, sizes: FloatArray
) -> tuple[FloatArray, FloatArray]:
    (stiffness, mass), heavy = matrices, np.delete(np.arange(len(sizes)), light)
    # LAPACK finds the small eigenvalues of a graded matrix best if its large rows come first.
    heavy = heavy[np.argsort(-sizes[heavy], kind="stable")]
    condensed, vectors = stiffness[heavy][:, heavy], np.zeros_like(stiffness)
    if len(light):
        block, coupling = stiffness[light][:, light], stiffness[light][:, heavy]
        static = -np.linalg.solve(block, coupling)
        condensed = condensed + coupling.T @ static
        infinite = np.delete(np.arange(len(sizes)), finite)
        vectors[light[:, None], infinite] = approx_eigh(block).vectors
    values, modes = _definite_modes(condensed, mass[heavy][:, heavy])
    vectors[heavy[:, None], finite] = modes
    if len(light):
        vectors[light[:, None], finite] = static @ modes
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


def approx_lyapunov(matrix: FloatArray, discrete: bool) -> FloatArray:
    """Guess the P with P − AᵀPA = I, or with AᵀP + PA = −I. It is zero if LAPACK fails."""
    from scipy.linalg import solve_continuous_lyapunov, solve_discrete_lyapunov

    with contextlib.suppress(np.linalg.LinAlgError, ValueError), ignore_warnings():
        if discrete:
            return np.asarray(solve_discrete_lyapunov(matrix.T, np.eye(len(matrix))))
        return np.asarray(solve_continuous_lyapunov(matrix.T, -np.eye(len(matrix))))
    return np.zeros_like(matrix)
