"""Remove the parameters from K − tM: every member is ⪯ a matrix with independent entries.

If a term is T = F·diag(±1)·Fᵀ + R, then εT ⪯ FFᵀ + εR for |ε| ≤ 1. That holds for any F, so F is
only a guess, and R is bounded afterwards. For a semidefinite term the bound is attained. For an
indefinite one, a hyperbolic rotation of F leaves T alone, and can make FFᵀx = ±Tx at one vector x.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ivsolve import IntervalArray
from ivsolve.rounding import FloatArray, down, gamma, inflate, sum_up, up

from .._box import IndexArray, with_diagonal
from .._verify import approx_eigh
from ..outer._majorant import majorant_matrix
from ._model import Pencil
from ._terms import Group

LARGEST_ANGLE = 9.0
_SMALLEST_SIZE = 2.0**-150
# Underflow before scaling loses at most TINY an operation, and scaling multiplies by 2^300 at most.
_UNDERFLOW = 2.0**-700
# Eigenvalues of a term below this share of the largest are taken for rounding.
_NOISE = 2.0**-44


class Rotation(NamedTuple):
    """An angle for each parameter, in the plane that `vector` picks from its factor."""

    vector: FloatArray
    angles: FloatArray


class Split(NamedTuple):
    """The terms of a group with their factors. `mixture` is how indefinite each one is, or 0."""

    group: Group
    terms: FloatArray
    factors: FloatArray
    signs: FloatArray
    mixture: FloatArray

    def plane(self, vector: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the positive and the negative part of Fᵀx, as unit vectors and their lengths."""
        image = (vector[self.group.rows][:, None, :] @ self.factors)[:, 0]
        parts = np.array([image * (self.signs > 0), image * (self.signs < 0)])
        lengths = np.linalg.norm(parts, axis=2)
        lengths *= (lengths.min(axis=0) > 2.0**-200) & (self.mixture > 0)
        return parts / np.where(lengths > 0, lengths, np.inf)[:, :, None], lengths

    def rotated(self, vector: FloatArray, angles: FloatArray) -> FloatArray:
        axes = self.plane(vector)[0]
        images, angle = self.factors @ axes[..., None], self.group.spread(angles)
        moves = (np.cosh(angle) - 1) * images - np.sinh(angle) * images[::-1]
        return np.asarray(self.factors + (moves * axes[:, :, None, :]).sum(axis=0))


class Majorant(NamedTuple):
    """Every member is ⪯ centre + E, for some symmetric E with |E| ≤ radius."""

    centre: FloatArray
    radius: FloatArray

    def intervals(self) -> IntervalArray:
        centre, radius = self
        varies = radius > 0
        lower, upper = down(centre - radius), up(centre + radius)
        return IntervalArray(np.where(varies, lower, centre), np.where(varies, upper, centre))

    def weighted(self, weights: FloatArray, kept: IndexArray) -> FloatArray:
        """Return the diagonal majorant C + diag(Δw / w), on the rows of positive weight."""
        return majorant_matrix(self.centre, self.radius, weights, kept)


def balancing_scales(pencil: Pencil, coefficients: tuple[float, float]) -> FloatArray:
    """Return powers of two for a diagonal D, such that the rows of D(αK + βM)D are about 1."""
    sizes = np.sqrt(np.abs(coefficients) @ np.maximum(pencil.sizes, 2.0**-400) ** 2)
    return np.asarray(np.ldexp(1.0, 1 - np.frexp(np.maximum(sizes, _SMALLEST_SIZE))[1]))


class Combination:
    """D(αK + βM)D for a diagonal D of `scales`. Vectors are passed in the pencil's coordinates."""

    def __init__(
        self, pencil: Pencil, coefficients: tuple[float, float], scales: FloatArray | None = None
    ) -> None:
        self.pencil, self.coefficients = pencil, coefficients
        self.scales = balancing_scales(pencil, coefficients) if scales is None else scales
        self.splits = [self._split(group) for group in pencil.terms.groups]

    @property
    def is_indefinite(self) -> bool:
        """Say whether a parameter that varies has an indefinite term."""
        radii = self.pencil.parameters.rad
        return any((s.mixture * radii[s.group.parameters]).any() for s in self.splits)

    def aligned(self, vector: FloatArray, steepest: float) -> Rotation:
        """Return the rotation at which the majorant acts on a vector as its best vertex does."""
        angles, x = np.zeros(self.pencil.terms.count), vector / self.scales
        for split in self.splits:
            short, long = np.sort(split.plane(x)[1], axis=0)
            # A term that x hardly touches is left alone: its plane is noise.
            ratio = short * long / (long**2 + 1e-14 * split.mixture * (x @ x) + 2.0**-500)
            # A rotation gains e^−2φ of long², and its rounding costs e^2φ of this.
            spans = np.abs(x[split.group.rows])[:, None, :] @ np.abs(split.factors)
            rounding = gamma(len(x) + 8) * (spans**2).sum(axis=(1, 2)) + 2.0**-500
            most = np.minimum(np.log1p(long**2 / rounding) / 4, steepest)
            angles[split.group.parameters] = np.arctanh(np.minimum(ratio, np.tanh(most)))
        return Rotation(vector, angles)

    def factors(self, rotation: Rotation | None) -> Iterator[FloatArray]:
        for split in self.splits:
            if rotation is None or not split.mixture.any():
                yield split.factors
            else:
                yield split.rotated(rotation.vector / self.scales, rotation.angles)

    def majorant(self, rotation: Rotation | None = None) -> Majorant:
        """Return the proved majorant. Rounding, R and narrow entries are added to its diagonal."""
        pencil, terms = self.pencil, self.pencil.terms
        lifts, defects = [], []
        for split, factors in zip(self.splits, self.factors(rotation), strict=True):
            radii, transposed = split.group.spread(pencil.parameters.rad), factors.swapaxes(1, 2)
            rest = np.abs(split.terms - (factors * split.signs[:, None, :]) @ transposed)
            rounding = gamma(2 * factors.shape[1] + terms.overlap + 8)
            lifts.append(radii * (factors @ transposed))
            defects.append(radii * (rest + rounding * (np.abs(factors) @ np.abs(transposed))))
        centre = self._combine(pencil.centre(), self.coefficients) + terms.assemble(lifts)
        magnitudes = np.abs(self.coefficients)
        noise = gamma(terms.overlap + 10) * pencil.bulk + (pencil.radii - pencil.wide)
        defect = self._combine(noise, magnitudes) + terms.assemble(defects)
        lift = sum_up(np.maximum(defect, defect.T), axis=1) + _UNDERFLOW * (1 + magnitudes.sum())
        centre = np.triu(centre) + np.triu(centre, 1).T
        diagonal = up(centre.diagonal() + inflate(lift, terms.overlap + pencil.order + 12))
        radius = inflate(self._combine(pencil.wide, magnitudes), 3)
        return Majorant(with_diagonal(centre, diagonal), radius)

    def _combine(self, pair: FloatArray, factors: FloatArray | tuple[float, float]) -> FloatArray:
        total = factors[0] * pair[0] + factors[1] * pair[1]
        return np.asarray(total * np.outer(self.scales, self.scales))

    def _split(self, group: Group) -> Split:
        (alpha, beta), scales = self.coefficients, self.scales[group.rows]
        terms = alpha * group.blocks[0] + beta * group.blocks[1]
        terms *= scales[:, :, None] * scales[:, None, :]
        values, vectors = approx_eigh(terms)
        mixture = np.minimum(values[:, 0], -values[:, -1])
        mixture[mixture <= _NOISE * np.abs(values).max(axis=1)] = 0.0
        factors = vectors * np.sqrt(np.abs(values))[:, None, :]
        return Split(group, terms, factors, np.where(values < 0, -1.0, 1.0), mixture)
