"""Enclosures of interval products, on pairs of endpoint arrays."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from ..rounding import (
    FloatArray,
    add_down,
    add_up,
    inflate,
    matmul_error,
    matmul_up,
    mul_down,
    mul_up,
)

Ends: TypeAlias = tuple[FloatArray, FloatArray]

# Up to this many scalar products, a matrix product is formed from endpoints, which is tight.
# Beyond it BLAS multiplies midpoints and radii, which is at most 1.5 times as wide.
_TIGHT_PRODUCTS = 2**17
_TERMS_TRIED_FIRST = 32
# A dozen passes over so many entries stay in the processor's cache.
_CACHED_ENTRIES = 2**14


def midpoint_radius(lower: FloatArray, upper: FloatArray) -> Ends:
    """Return a midpoint inside each interval and a radius with which it covers the interval."""
    if lower.size <= _CACHED_ENTRIES or len(lower) == 1:
        return _midpoint_radius(lower, upper)
    mid, rad = np.empty_like(lower), np.empty_like(lower)
    rows = max(_CACHED_ENTRIES * len(lower) // lower.size, 1)
    for start in range(0, len(lower), rows):
        own = slice(start, start + rows)
        mid[own], rad[own] = _midpoint_radius(lower[own], upper[own])
    return mid, rad


def _midpoint_radius(lower: FloatArray, upper: FloatArray) -> Ends:
    with np.errstate(all="ignore"):
        mid = np.asarray(0.5 * lower + 0.5 * upper)
        if not np.isfinite(mid).all():
            mid = np.where(np.isfinite(mid), mid, 0.0)
        mid = np.asarray(np.clip(mid, lower, upper))
        above, below = upper - mid, mid - lower
        rad = np.asarray(np.maximum(above, below))
        # Sterbenz: a difference of floats within a factor 2 of each other is exact.
        doubtful = 2 * rad >= np.abs(mid)
    if doubtful.any():
        centre = mid[doubtful]
        rad[doubtful] = np.maximum(
            add_up(upper[doubtful], -centre), add_up(centre, -lower[doubtful])
        )
    return mid, rad


def multiply(a: Ends, b: Ends) -> Ends:
    """Enclose the elementwise product as tightly as floats allow."""
    pairs = [(x, y) for x in _distinct(a) for y in _distinct(b)]
    return (
        np.min([mul_down(x, y) for x, y in pairs], axis=0),
        np.max([mul_up(x, y) for x, y in pairs], axis=0),
    )


def add_along(terms: Ends, axis: int) -> Ends:
    """Enclose the sum along an axis, adding in pairs with directed rounding."""
    lower, upper = (np.moveaxis(end, axis, 0) for end in terms)
    if len(lower) == 0:
        return np.zeros(lower.shape[1:]), np.zeros(lower.shape[1:])
    while (count := len(lower)) > 1:
        half = count // 2
        lower = np.concatenate([add_down(lower[:half], lower[half : 2 * half]), lower[2 * half :]])
        upper = np.concatenate([add_up(upper[:half], upper[half : 2 * half]), upper[2 * half :]])
    return lower[0], upper[0]


def matmul(a: Ends, b: Ends) -> Ends:
    """Enclose the product of two matrices, or of two stacks of them."""
    if a[0].size * b[0].shape[-1] > _TIGHT_PRODUCTS and all(np.isfinite(x).all() for x in a + b):
        return _with_known_signs(_matmul_by_midpoints(a, b), a, b)
    rows_at_once = max(1, _TIGHT_PRODUCTS // max(b[0].size, 1))
    parts = [
        _matmul_by_endpoints(
            (a[0][..., i : i + rows_at_once, :], a[1][..., i : i + rows_at_once, :]), b
        )
        for i in range(0, max(a[0].shape[-2], 1), rows_at_once)
    ]
    lower, upper = zip(*parts, strict=True)
    return np.concatenate(lower, axis=-2), np.concatenate(upper, axis=-2)


def _matmul_by_endpoints(a: Ends, b: Ends) -> Ends:
    left = a[0][..., None], a[1][..., None]
    right = b[0][..., None, :, :], b[1][..., None, :, :]
    return add_along(multiply(left, right), axis=-2)


def _matmul_by_midpoints(a: Ends, b: Ends) -> Ends:
    (a_mid, a_rad), (b_mid, b_rad) = midpoint_radius(*a), midpoint_radius(*b)
    with np.errstate(all="ignore"):
        mid = a_mid @ b_mid
        rad = matmul_error(a_mid, b_mid)
        if b_rad.any():
            rad = rad + matmul_up(np.abs(a_mid), b_rad)
        if a_rad.any():
            rad = rad + matmul_up(a_rad, np.maximum(-b[0], b[1]))
    overflowed = ~np.isfinite(mid)
    mid, rad = np.where(overflowed, 0.0, mid), np.where(overflowed, np.inf, inflate(rad, 2))
    return add_down(mid, -rad), add_up(mid, rad)


def _with_known_signs(product: Ends, a: Ends, b: Ends) -> Ends:
    """Keep an entry from a side of zero that none of its terms can reach."""
    lower, upper = product
    # Where signs are mixed, the first few terms already show it.
    for k in (slice(_TERMS_TRIED_FIRST), slice(None)):
        left = np.concatenate([a[1][..., k] > 0, a[0][..., k] < 0], axis=-1).astype(np.float32)
        rises, falls = b[1][..., k, :] > 0, b[0][..., k, :] < 0
        no_negative, no_positive = (
            left @ np.concatenate(right, axis=-2).astype(np.float32) == 0
            for right in ((falls, rises), (rises, falls))
        )
        too_low, too_high = no_negative & (lower < 0), no_positive & (upper > 0)
        if not (too_low.any() or too_high.any()):
            return product
    return np.where(too_low, 0.0, lower), np.where(too_high, 0.0, upper)


def _distinct(ends: Ends) -> tuple[FloatArray, ...]:
    return ends[:1] if np.array_equal(*ends) else ends
