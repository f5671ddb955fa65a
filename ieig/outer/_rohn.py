"""Rohn's bound: λₖ ≤ λₖ(C) + ρ(Δ)."""

from __future__ import annotations

import numpy as np

from ivsolve import IntervalArray
from ivsolve.rounding import FloatArray, matmul_up, up

from .._verify import approx_eigh, enclose_eigenvalues

_POWER_STEPS = 30
_LARGEST_DIRECT = 200


def spectral_radius(radius: FloatArray) -> tuple[float, FloatArray]:
    """Bound ρ of a symmetric matrix ≥ 0 by max (Δw / w) (Collatz–Wielandt), and return w."""
    guesses = [np.ones(len(radius))]
    if len(radius) <= _LARGEST_DIRECT:
        perron = np.abs(approx_eigh(radius).vectors[:, 0])
        guesses += [perron + 2.0**-60, perron + 2.0**-30]
    elif radius.any():
        weights, shift = guesses[0], radius.sum(axis=1).mean() / 8
        for _ in range(_POWER_STEPS):
            # The shift damps the eigenvalue −ρ of a bipartite pattern.
            weights = radius @ weights + shift * weights
            weights = weights / (weights.max() + 2.0**-1000) + 2.0**-60
        guesses.append(weights)
    bounds = [float(up(matmul_up(radius, w) / w).max()) for w in guesses]
    return min(bounds), guesses[int(np.argmin(bounds))]


def rohn_bounds(entries: IntervalArray) -> FloatArray:
    """Return upper bounds on all sets, from the top."""
    return up(enclose_eigenvalues(entries.mid)[1] + spectral_radius(entries.rad)[0])
