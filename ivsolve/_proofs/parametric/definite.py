"""Semidefinite terms, and a floor under the symmetric part P of every member:

P ⪰ diag(d) + Σⱼ sⱼ(pⱼ)·(Kⱼ + Hⱼ), with d > 0, sⱼ > 0 and Kⱼ + Hⱼ ⪰ 0.

Kⱼ is term j or its negative. The diagonal Hⱼ makes up for the rounding in the user's data.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays.sparse import SparseArray, SparseIntervalMatrix
from ...inertia import diagonal_below, semidefinite_floor
from ...rounding import FloatArray, down, gamma, up
from ..balls import Ball, above, longest_line
from ..system import Box, Indices
from .system import Part, reach


@dataclass(frozen=True, eq=False)
class Blocks:
    """Some terms times their signs, each on the rows that it touches, along one diagonal."""

    matrix: SparseArray
    owners: Indices
    rows: Indices

    @classmethod
    def of(cls, A: Part, signs: FloatArray) -> Blocks:
        """Take the terms whose sign is ±1."""
        from scipy.sparse import csr_array

        factors, order = np.append(signs, 0.0)[A.owners], A.shape[0]
        chosen = factors != 0
        keys = A.owners[chosen].astype(np.int64) * order + [A.rows[chosen], A.columns[chosen]]
        lines, places = np.unique(keys.ravel(), return_inverse=True)
        entries = (factors * A.values)[chosen], tuple(places.reshape(2, -1))
        return cls(csr_array(entries, shape=(len(lines),) * 2), *np.divmod(lines, order))


@dataclass(frozen=True, eq=False)
class Semidefinite:
    """The terms whose sign is not 0, with the diagonals Hⱼ on the rows of `blocks`."""

    signs: FloatArray
    blocks: Blocks
    lifts: FloatArray

    @classmethod
    def prove(cls, A: Part, signs: FloatArray) -> Semidefinite | None:
        signs = np.sign(signs)
        if not len((blocks := Blocks.of(A, signs)).rows):
            return cls(0 * signs, blocks, np.zeros(0))
        if (blocks.matrix != blocks.matrix.T).nnz:
            return None
        floor = semidefinite_floor(blocks.matrix)
        return None if floor is None else cls(signs, blocks, np.maximum(-floor, 0.0))

    def lift(self, weights: FloatArray, order: int) -> FloatArray:
        """Bound the diagonal of Σ weights[j]·Hⱼ, for weights ≥ 0."""
        products = weights[self.blocks.owners] * self.lifts
        return above(np.bincount(self.blocks.rows, products, order), len(weights))

    def energies(self, x: FloatArray, count: int) -> FloatArray:
        """Bound xᵀ(Kⱼ + 2Hⱼ)x from above, for `count` parameters and each column of x."""
        from scipy.sparse import csr_array

        owners, matrix, y = self.blocks.owners, self.blocks.matrix, x[self.blocks.rows]
        starts = owners.searchsorted(np.arange(count + 1))
        summing = csr_array((np.ones(len(y)), np.arange(len(y)), starts), shape=(count, len(y)))
        forces, sizes, terms = matrix @ y, np.abs(y), longest_line(summing)
        rounding = gamma(width := longest_line(matrix)) * (abs(matrix) @ sizes)
        rest = rounding + gamma(terms + 2) * np.abs(forces) + 2 * self.lifts[:, None] * sizes
        error = above(summing @ (above(rest, width + 4) * sizes), terms + 1)
        total = summing @ (forces * y) + error
        # No energy is negative, but one negative summand may overflow while the error does not.
        return np.where(total >= 0, above(total, 1), np.inf)


@dataclass(frozen=True, eq=False)
class Floor:
    """The inequality above on `box`, with sⱼ(p) = signⱼ·(p − offsetⱼ) and d = `diagonal`."""

    A: Part
    box: Box
    terms: Semidefinite
    offsets: FloatArray
    diagonal: FloatArray

    @classmethod
    def prove(cls, A: Part, box: Box, terms: Semidefinite, offsets: FloatArray) -> Floor | None:
        """Prove it for offsets beyond the soft ends, from A(offsets) − Σ sⱼHⱼ ⪰ diag(d)."""
        heights = terms.signs * (np.array(box) - offsets)
        if not (heights[:, terms.signs != 0] > 0).all():
            return None
        matrix = _lowered(A, box, terms, offsets, up(heights.max(axis=0)))
        diagonal = None if matrix is None else diagonal_below(matrix)
        return None if diagonal is None else cls(A, box, terms, offsets, diagonal)

    def signs(self, count: int) -> FloatArray:
        """Return the signs for `count` parameters, of which the last have no term in A."""
        return np.append(self.terms.signs, np.zeros(count - len(self.offsets)))

    def weights(self, box: Box, centre: FloatArray) -> FloatArray:
        """Bound (pⱼ − centreⱼ)² / sⱼ(pⱼ) at both ends. It is 0 for the other parameters."""
        ends, own = np.array(box), slice(len(self.offsets))
        steps = np.abs(ends - centre)[:, own]
        heights = down(self.terms.signs * (ends[:, own] - self.offsets))
        weights = np.zeros(ends.shape)
        ratios = above(steps / np.maximum(heights, 0.0), 2)
        weights[:, own] = np.where(self.terms.signs * steps != 0, above(ratios * steps, 2), 0.0)
        return weights

    def length(self, sizes: FloatArray) -> FloatArray:
        """Bound √(rᵀ·diag(d)⁻¹·r) for |r| ≤ each column of sizes."""
        scaled = above(sizes / np.sqrt(self.diagonal)[:, None], 2)
        return up(np.sqrt(above((scaled * scaled).sum(axis=0), len(sizes) + 1)))

    def term_lengths(self, b: Part, count: int) -> FloatArray:
        """Bound √(bⱼᵀP⁻¹bⱼ) as `length` does, for the terms of a right side."""
        scaled = above(np.abs(b.values) / np.sqrt(self.diagonal[b.rows]), 2)
        sums = np.bincount(b.owners + 1, scaled * scaled, count + 1)[1:]
        return np.where(b.uses(count), up(np.sqrt(above(sums, len(scaled) + 1))), 0.0)

    def softest(self) -> SparseIntervalMatrix | None:
        """Enclose, for every member, a matrix between diag(d) and its symmetric part."""
        soft = np.where(self.terms.signs > 0, *self.box)
        return _lowered(self.A, self.box, self.terms, soft, reach(self.box, soft))

    def flexibilities(self, softest: Ball, f: FloatArray, w: FloatArray) -> FloatArray:
        """Bound √(fᵀP⁻¹f) for each column, by fᵀS⁻¹f = fᵀw + wᵀr + rᵀS⁻¹r with r = f − Sw."""
        rest = Ball(f, 0.0).plus(softest.times(w), -1).mag
        work = (np.abs(w) * above(rest + gamma(len(f) + 1) * np.abs(f), 2)).sum(axis=0)
        error = above(work + self.length(rest) ** 2, len(f) + 2)
        return up(np.sqrt(up((f * w).sum(axis=0) + error)))


def _lowered(
    A: Part,
    box: Box,
    terms: Semidefinite,
    values: FloatArray,
    lifts: FloatArray,
) -> SparseIntervalMatrix | None:
    """Enclose the symmetric part of A − Σ lifts[j]·Hⱼ, with the semidefinite terms at `values`.

    The other terms take their whole range, and each lift any value from 0 up to the given one.
    """
    from scipy.sparse import diags_array

    is_definite = terms.signs != 0
    centre = np.where(is_definite, values, box.lower / 2 + box.upper / 2)
    matrix = A.enclose(centre, np.where(is_definite, 0.0, reach(box, centre))).symmetric_part()
    lift = terms.lift(lifts, A.shape[0])
    if matrix is None or not (lift < 1e300).all():
        return None
    return matrix - SparseIntervalMatrix(0 * diags_array(lift), diags_array(lift))
