"""A symmetric interval matrix, as the search for upper ends sees it."""

from __future__ import annotations

from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ivsolve import IntervalArray
from ivsolve.rounding import FloatArray, ldexp_down, ldexp_up

IndexArray: TypeAlias = NDArray[np.intp]

# A member in full, or in short as a vector z in [-1, 1]ⁿ that stands for C + diag(z) Δ diag(z).
Member: TypeAlias = NDArray[Any]


class Box:
    """The members whose diagonal is at its upper ends, where every eigenvalue is largest.

    `centre` is C and `radius` is Δ, which has a zero diagonal. Entries are at most about 1.
    """

    def __init__(self, entries: IntervalArray) -> None:
        self.entries = entries
        self.order = len(entries)

    @cached_property
    def centre(self) -> FloatArray:
        return with_diagonal(self.entries.mid, self.entries.upper.diagonal())

    @cached_property
    def radius(self) -> FloatArray:
        return with_diagonal(self.entries.rad, 0.0)

    @cached_property
    def at_upper_diagonal(self) -> IntervalArray:
        upper = self.entries.upper
        return IntervalArray(with_diagonal(self.entries.lower, upper.diagonal()), upper)

    @cached_property
    def uncertain(self) -> tuple[IndexArray, ...]:
        """Rows and columns of the entries above the diagonal that can vary."""
        return np.nonzero(np.triu(self.radius))

    @cached_property
    def row_sums(self) -> FloatArray:
        return np.asarray(self.entries.mag.sum(axis=1))

    @cached_property
    def grading(self) -> float:
        """The size of the smallest row over that of the largest."""
        return float(self.row_sums.min() / self.row_sums.max()) if self.order > 1 else 1.0

    def matrix(self, member: Member) -> FloatArray:
        """Return a member in full. Signs ±1 give the endpoints themselves."""
        if member.ndim == 2:
            return member
        if (np.abs(member) == 1).all():
            return self.vertices(member)
        return self.at(np.outer(member, member))

    def vertices(self, signs: NDArray[Any]) -> FloatArray:
        """Return the vertex for a vector of signs, or a stack for a stack."""
        agree = signs[..., :, None] == signs[..., None, :]
        return np.where(agree, self.entries.upper, self.entries.lower)

    def at(self, position: NDArray[Any]) -> FloatArray:
        """Return the member C + position ∘ Δ, for a symmetric position in [-1, 1]."""
        lower, upper = self.entries.lower, self.entries.upper
        inside = np.clip(self.centre + position * self.radius, lower, upper)
        return with_diagonal(
            np.where(position >= 1, upper, np.where(position <= -1, lower, inside)),
            upper.diagonal(),
        )

    def at_uncertain(self, position: FloatArray) -> FloatArray:
        """Return the member for positions of the `uncertain` entries alone."""
        full = np.zeros((self.order, self.order))
        full[self.uncertain] = position
        return self.at(full + full.T)

    def position(self, member: Member) -> FloatArray:
        """Invert `at`, up to rounding; a matrix outside the box goes to its nearest member."""
        offset = np.clip(self.matrix(member) - self.centre, -self.radius, self.radius)
        return offset / np.where(self.radius > 0, self.radius, 1.0)

    def holds(self, matrix: FloatArray) -> bool:
        """Say whether a matrix is a symmetric member."""
        inside = (self.entries.lower <= matrix) & (matrix <= self.entries.upper)
        return bool((inside & (matrix == matrix.T)).all())

    def principal(self, rows: IndexArray) -> Box:
        """Return the principal submatrix on some rows."""
        return Box(self.entries[np.ix_(rows, rows)])

    def __reduce__(self) -> tuple[type[Box], tuple[IntervalArray]]:
        return Box, (self.entries,)


def scaled(matrix: IntervalArray) -> tuple[IntervalArray, int]:
    """Return an enclosure of matrix / 2^e whose magnitudes are below 1, and e."""
    exponent = int(np.frexp(max(matrix.upper.max(), -matrix.lower.min()))[1])
    ends = ldexp_down(matrix.lower, -exponent), ldexp_up(matrix.upper, -exponent)
    return IntervalArray(*ends), exponent


def connected_rows(linked: NDArray[np.bool_]) -> list[IndexArray]:
    """Return the components of a graph. On a dense one this is far faster than SciPy's search."""
    unseen, components = np.ones(len(linked), dtype=bool), []
    while unseen.any():
        layers = [np.array([unseen.argmax()])]
        while len(layers[-1]):
            unseen[layers[-1]] = False
            layers.append(np.flatnonzero(linked[layers[-1]].any(axis=0) & unseen))
        components.append(np.sort(np.concatenate(layers)))
    return components


def with_diagonal(matrix: FloatArray, diagonal: FloatArray | float) -> FloatArray:
    """Return a copy with another diagonal."""
    result = matrix.copy()
    np.fill_diagonal(result, diagonal)
    return result


def signs_of(vector: FloatArray) -> NDArray[np.int8]:
    """Return ±1 for each entry, and +1 for zero."""
    return 1 - 2 * (vector < 0).astype(np.int8)
