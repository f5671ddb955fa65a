"""Inner and outer bounds on all ends of a block from one decomposition, in O(n³)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ivsolve import IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.rounding import FloatArray, down, gamma, inflate, up

from ._block import LOWER, UPPER, Block
from ._box import signs_of
from ._end import End, Inner, Outer
from ._proofs import Majorant
from ._verify import UNDERFLOW, Decomposition, approx_eigh, enclose_eigenvalues
from .outer._ball import ARGUMENT as HOFFMAN_WIELANDT
from .outer._rohn import spectral_radius

# Shares of the spectrum, from the top, that the members of `bound_overlapping_ends` raise.
_RAISED_SHARES = (0.1, 0.5, 0.85)


class _Sensitivity(NamedTuple):
    """For each guessed pair (d, v), with v scaled to length 1, and every member A:

    vᵀAv − d ≤ `most`, and ≥ `attained` at the vertex sgn(v); ‖Av − dv‖ ≤ `residual`.
    """

    most: FloatArray
    attained: FloatArray
    residual: FloatArray


def bound_all_ends(block: Block) -> None:
    """Apply Rohn's, Hoffman and Wielandt's, and Kato and Temple's bounds to both sides."""
    entries = block.ends[UPPER][0].box.entries
    guess = approx_eigh(entries.mid)
    below, above = enclose_eigenvalues(entries.mid, guess)
    radius, weights = spectral_radius(entries.rad)
    sensitivity = _sensitivity(entries, guess)
    signs = np.ascontiguousarray(signs_of(guess.vectors).T)
    views = (
        (guess.values, below, above, sensitivity, signs),
        (-guess.values[::-1], -above[::-1], -below[::-1], _reversed(sensitivity), signs[::-1]),
    )
    centre, norms = np.zeros(block.order, np.int8), _norms(entries.rad)
    for ends, (_, low, high, _, vertices) in zip(block.ends, views, strict=True):
        _lower_outer(ends, up(high + radius), "Rohn", Majorant(weights))
        _lower_outer(ends, _cluster_means(high, *norms), HOFFMAN_WIELANDT)
        for end, value, vertex in zip(ends, low.tolist(), vertices, strict=True):
            end.raise_inner(Inner(value, centre))
            end.signs = vertex
    for _ in range(2):
        for ends, (values, _, _, change, _) in zip(block.ends, views, strict=True):
            _lower_outer(ends, _temple_outer(values, change, _outer_values(ends)), "Kato-Temple")
    for side, (values, _, _, change, _) in zip((UPPER, LOWER), views, strict=True):
        floors = -_outer_values(block.ends[1 - side])[::-1]
        for end, value in zip(block.ends[side], _temple_inner(values, change, floors), strict=True):
            end.raise_inner(Inner(float(value), end.signs))


def bound_overlapping_ends(ends: list[End], deadline: Deadline) -> None:
    """Improve one side by a few more decompositions, where perturbation theory says little."""
    box = ends[0].box
    guess = approx_eigh(box.centre)
    below, above = enclose_eigenvalues(box.centre, guess)
    radius, weights = spectral_radius(box.radius)
    _lower_outer(ends, up(above + radius), "Rohn", Majorant(weights))
    _lower_outer(ends, _cluster_means(above, *_norms(box.radius)), HOFFMAN_WIELANDT)
    _raise_inner(ends, below, box.centre)
    for count in sorted({1 + int(share * (box.order - 1)) for share in _RAISED_SHARES}):
        if not deadline.expired:
            projector = guess.vectors[:, :count] @ guess.vectors[:, :count].T
            member = box.at(signs_of(projector + projector.T))
            _raise_inner(ends, enclose_eigenvalues(member)[0], member)


def _sensitivity(entries: IntervalArray, guess: Decomposition) -> _Sensitivity:
    values, vectors = guess
    n, spans = len(values), np.abs(vectors)
    pulls, misfit = entries.rad @ spans, entries.mid @ vectors - vectors * values
    squares, form = _column_products(vectors, vectors), _column_products(spans, pulls)
    usable = squares > 0.25
    short = np.where(usable, squares * (1 - gamma(n + 2)), 1.0)
    # ‖|A||v|‖ ≤ ‖A‖∞ bounds the rounding of the misfit, and of mid ± rad against the endpoints.
    noise = gamma(n + 8) * (entries.mag.sum(axis=1).max() + np.abs(values)) + 2.0**-300
    miss = inflate(np.sqrt(_column_products(misfit, misfit) / short) + noise, 2 * n + 8)
    reach = inflate(np.sqrt(_column_products(pulls, pulls) / short) + miss, 2 * n + 8)
    attained = down(form / short * (1 - gamma(4 * n + 16)) - miss)
    most = inflate(form / short + miss, 2 * n + 4)
    return _Sensitivity(most, attained, np.where(usable, reach, 2.0**300))


def _temple_outer(values: FloatArray, change: _Sensitivity, ceilings: FloatArray) -> FloatArray:
    """If λₖ₊₁ ≤ d − g and g > e, then λₖ ≤ d + (qg + e²) / (g + q), with q and e as in `change`."""
    gap = np.minimum(down(values - np.append(ceilings[1:], -np.inf)), 2.0**200)
    apart, q, e = gap > change.residual, change.most, change.residual
    gap = np.where(apart, gap, 1.0)
    return np.where(apart, up(values + inflate((q * gap + e * e) / (gap + q), 6)), np.inf)


def _temple_inner(values: FloatArray, change: _Sensitivity, floors: FloatArray) -> FloatArray:
    """If λₖ₋₁ ≥ d + g and g > e, then λₖ ≥ d + q − e² / (g − e) at the vertex."""
    room = down(down(np.append(np.inf, floors[:-1]) - values) - change.residual)
    apart = (room > 2.0**-300) & (change.residual < 2.0**300)
    loss = inflate(change.residual**2 / np.where(apart, room, 1.0) + UNDERFLOW, 4)
    return np.where(apart, down(down(values + change.attained) - loss), -np.inf)


def _cluster_means(ceilings: FloatArray, frobenius: float, mean_diagonal: float) -> FloatArray:
    """Bound λₖ by the mean of the m eigenvalues that end at it.

    By Hoffman–Wielandt the eigenvalues move by a vector of length at most ‖Δ‖_F, whose sum is the
    trace of Δ. So that mean rises by at most trace Δ / n + ‖Δ‖_F √(1/m − 1/n).
    """
    n = len(ceilings)
    bounds = np.full(n, np.inf)
    if not np.isfinite(ceilings).all():
        return bounds
    sums = np.append(0.0, ceilings.cumsum())
    error = gamma(2 * n + 8) * np.abs(ceilings).sum() + UNDERFLOW
    for m in np.unique(np.rint(np.geomspace(1, n, 30)).astype(int)):
        rise = inflate(
            mean_diagonal + frobenius * np.sqrt((n - m) / (n * m)) + error / m, 2 * n + 8
        )
        bounds[m - 1 :] = np.minimum(bounds[m - 1 :], up((sums[m:] - sums[:-m]) / m + rise))
    return bounds


def _norms(radius: FloatArray) -> tuple[float, float]:
    """Bound the Frobenius norm and the mean of the diagonal."""
    n = len(radius)
    frobenius = inflate(np.sqrt(_column_products(radius, radius).sum() + UNDERFLOW), 2 * n + 2)
    return float(frobenius), float(inflate(radius.trace() / n + UNDERFLOW, n + 2))


def _column_products(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ij,ij->j", a, b))


def _reversed(change: _Sensitivity) -> _Sensitivity:
    return _Sensitivity(*(part[::-1] for part in change))


def _outer_values(ends: list[End]) -> FloatArray:
    return np.minimum.accumulate([end.outer.value for end in ends])


def _lower_outer(
    ends: list[End], values: FloatArray, argument: str, proof: Majorant | None = None
) -> None:
    for end, value in zip(ends, values.tolist(), strict=True):
        end.lower_outer(Outer(value, argument, proof))


def _raise_inner(ends: list[End], values: FloatArray, member: FloatArray) -> None:
    for end, value in zip(ends, values.tolist(), strict=True):
        end.raise_inner(Inner(value, member))
