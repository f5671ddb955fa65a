"""Full rank by singular values: σ_min(mid) > σ_max(rad) (Rump).

This passes where ρ(|R|·rad) < 1 fails by up to a factor √n, as for nearly orthogonal matrices.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .._arrays.interval import IntervalArray
from .._arrays.scaling import exponents, normalizer
from ..rounding import FloatArray, matmul_up, sum_up, up
from .pieces import SingularValueGap
from .precondition import Scaled

# From the midpoint and the radius, guesses weights v and a square matrix W.
Proposer: TypeAlias = Callable[[FloatArray, FloatArray], tuple[FloatArray, FloatArray] | None]


def singular_value_gap(A: IntervalArray, propose: Proposer) -> SingularValueGap | None:
    """Prove ‖mid·x‖ > ‖rad·|x|‖ for all x ≠ 0, from any proposal."""
    shift = normalizer(exponents(A.mag).ravel(), axis=0)
    scaled = Scaled.of(A.lower, A.upper, shift)
    mid, rad = scaled.mid, scaled.rad
    if (guess := propose(mid, rad)) is None:
        return None
    (v, approx_W), n = guess, A.shape[1]
    if not ((v > 0).all() and approx_W.shape == (n, n) and np.isfinite(approx_W).all()):
        return None
    # For any v > 0, this is at least σ_max(rad)² (Collatz).
    if not np.isfinite(bound := up((matmul_up(rad.T, matmul_up(rad, v)) / v).max())):
        return None
    # If Wᵀ(midᵀmid − bound·I)W is diagonally dominant, the middle factor is definite.
    W = IntervalArray(approx_W)
    image = mid @ W
    gram = image.T @ image - (W.T @ W) * bound
    others = gram.mag
    np.fill_diagonal(others, 0)
    if (gram.lower.diagonal() > sum_up(others, axis=1)).all():
        return SingularValueGap(mid, v, approx_W, shift)
    return None
