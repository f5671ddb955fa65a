"""The symmetric and skew parts, whose eigenvalues bound real and imaginary parts (Bendixson)."""

from __future__ import annotations

import numpy as np

from ivsolve import IntervalArray

from ._box import with_diagonal


def symmetric_part(entries: IntervalArray) -> IntervalArray:
    """Enclose (A + Aᵀ) / 2, without rounding where the bounds are symmetric."""
    lower, upper, mean = entries.lower, entries.upper, entries * 0.5 + entries.T * 0.5
    return IntervalArray(
        np.maximum(mean.lower, np.minimum(lower, lower.T)),
        np.minimum(mean.upper, np.maximum(upper, upper.T)),
    )


def skew_part(entries: IntervalArray) -> IntervalArray:
    """Enclose (A − Aᵀ) / 2."""
    half = entries * 0.5 - entries.T * 0.5
    return IntervalArray(with_diagonal(half.lower, 0.0), with_diagonal(half.upper, 0.0))
