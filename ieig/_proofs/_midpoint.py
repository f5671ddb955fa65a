"""Bounds on all ends of one matrix from one decomposition of its midpoint, in O(n³).

They are Rohn's, λₖ ≤ λₖ(C) + ρ(Δ), then Hoffman and Wielandt's, and Kato and Temple's.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ivsolve import IntervalArray
from ivsolve.rounding import FloatArray, down, gamma, inflate, up

from .._algebra._approx import Decomposition
from .._algebra._arrays import UNDERFLOW, column_products, signs_of
from .._algebra._enclosure import enclose_eigenvalues
from .._algebra._perron import spectral_radius
from .._algebra._temple import Sensitivity, sensitivity, temple_fall, temple_rise
from .._model._pencil import Member
from .._model._proposals import Majorant
from . import _issue as issue
from ._ball import HOFFMAN_WIELANDT
from ._bordering import Basis
from ._bounds import require
from ._member import rounding_floors
from ._side import Side


def bound_by_midpoint(upper: Side, basis: Basis) -> None:
    """Bound a side and its opposite, for any guess of the midpoint's decomposition."""
    pencil, lower = upper.pencil, upper.opposite
    require(pencil.is_plain and basis.entries is pencil.stiffness)
    entries, guess, places = basis.entries, basis.guess, upper.places
    below, above = enclose_eigenvalues(entries.mid, guess, basis.defects)
    norms, change = _Norms.of(entries.rad), _sensitivity(entries, guess, pencil.norm)
    floors = rounding_floors(pencil, guess, [entries.mid], places)
    vertices = [*map(Member, np.ascontiguousarray(signs_of(guess.vectors).T))]
    mirrored = Sensitivity(*(part[::-1] for part in change))
    views = (upper, guess.values, change, 1), (lower, -guess.values[::-1], mirrored, -1)
    _bound_by_norms(upper, below, above, norms, floors)
    _bound_by_norms(lower, -above[::-1], -below[::-1], norms, floors[::-1])
    for side, values, change, _ in 2 * views:
        gaps = down(values - np.append(side.outer[1:], -np.inf))
        bounds = up(values + temple_rise(change.most, change.residual, gaps))
        side.lower_outer(issue.outers(side.pencil, places, bounds, "Kato-Temple"))
    for side, values, change, step in views:
        gaps = down(np.append(np.inf, -side.opposite.outer[:0:-1]) - values)
        bounds = down(down(values + change.attained) - temple_fall(change.residual, gaps))
        side.starts = vertices[::step]
        side.raise_inner(
            issue.inners(side.pencil, places, bounds, vertices[::step], [floors[::step]])
        )


def bound_by_centre(side: Side, guess: Decomposition) -> None:
    """Bound one side about the centre whose diagonal is at its upper ends."""
    require(side.pencil.is_plain)
    box = side.pencil.box
    floors = rounding_floors(side.pencil, guess, [box.centre], side.places)
    (below, above), norms = enclose_eigenvalues(box.centre, guess), _Norms.of(box.radius)
    _bound_by_norms(side, below, above, norms, floors)
    means = _tapered_means(above, norms.frobenius)
    side.lower_outer(issue.outers(side.pencil, side.places, means, HOFFMAN_WIELANDT))


def rohn_bounds(entries: IntervalArray) -> FloatArray:
    """Return upper bounds on all sets, from the top."""
    return up(enclose_eigenvalues(entries.mid)[1] + spectral_radius(entries.rad)[0])


class _Norms(NamedTuple):
    """Bounds on ρ(Δ), with its weights, on ‖Δ‖_F and on the mean of Δ's diagonal."""

    spectral: float
    weights: FloatArray
    frobenius: float
    mean_diagonal: float

    @classmethod
    def of(cls, radius: FloatArray) -> _Norms:
        n, squares = len(radius), column_products(radius, radius).sum()
        frobenius = inflate(np.sqrt(squares + UNDERFLOW), 2 * n + 2)
        mean = inflate(radius.trace() / n + UNDERFLOW, n + 2)
        return cls(*spectral_radius(radius), float(frobenius), float(mean))


def _bound_by_norms(
    side: Side, below: FloatArray, above: FloatArray, norms: _Norms, floors: FloatArray
) -> None:
    pencil, places = side.pencil, side.places
    rohn, means = up(above + norms.spectral), _cluster_means(above, *norms[2:])
    side.lower_outer(issue.outers(pencil, places, rohn, "Rohn", Majorant(norms.weights)))
    side.lower_outer(issue.outers(pencil, places, means, HOFFMAN_WIELANDT))
    side.raise_inner(issue.inners(pencil, places, below, pencil.member(), [floors]))


def _sensitivity(entries: IntervalArray, guess: Decomposition, norm: float) -> Sensitivity:
    images, pulls = entries.mid @ guess.vectors, entries.rad @ np.abs(guess.vectors)
    return sensitivity(guess, images, pulls, norm)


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
    for m in {round(n ** (i / 29)) for i in range(30)}:
        rise = inflate(
            mean_diagonal + frobenius * np.sqrt((n - m) / (n * m)) + error / m, 2 * n + 8
        )
        bounds[m - 1 :] = np.minimum(bounds[m - 1 :], up((sums[m:] - sums[:-m]) / m + rise))
    return bounds


def _tapered_means(ceilings: FloatArray, frobenius: float) -> FloatArray:
    """For Δ with a zero diagonal, bound λₖ by means with weights g = m, m − 1, … from λₖ up.

    The eigenvalues move by a vector whose sum is 0, so Σ gⱼλⱼ rises by at most ‖Δ‖_F ‖g − mean g‖.
    """
    n = len(ceilings)
    bounds = np.full(n, np.inf)
    if not np.isfinite(ceilings).all():
        return bounds
    error = gamma(n + 4) * np.abs(ceilings).max() + UNDERFLOW
    for m in {round((2 * n) ** (i / 19)) for i in range(20)}:
        weights = np.maximum(m - np.arange(n), 0)
        totals = weights.cumsum()
        spreads = np.sqrt((n * (weights**2).cumsum() - totals**2) / n)
        means = np.convolve(ceilings, weights[:m])[:n] / totals
        bounds = np.minimum(bounds, up(means + inflate(frobenius * spreads / totals + error, 8)))
    return bounds
