"""Propose what `singular_value_gap` checks."""

from __future__ import annotations

import numpy as np

from ..rounding import FloatArray

_POWER_STEPS = 8


def approx_gap(mid: FloatArray, rad: FloatArray) -> tuple[FloatArray, FloatArray] | None:
    """Return a Perron vector of radᵀrad, and a W with Wᵀ(midᵀmid − σ_max(rad)²·I)W near I."""
    # A column's norm bounds σ_min from above, and the mean of rad bounds σ_max from below.
    if (mid**2).sum(axis=0).min() <= rad.sum() ** 2 / rad.size:
        return None
    try:
        squares, vectors = np.linalg.eigh(mid.T @ mid)
    except np.linalg.LinAlgError:
        return None
    v = np.ones(len(squares))
    for _ in range(_POWER_STEPS):
        v = rad.T @ (rad @ v)
        v = v / v.max() + 1e-9
    return v, vectors / np.sqrt(squares - (rad.T @ (rad @ v) / v).max())
