"""The bounds of a stack, merged with those of single matrices, in the user's order and terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ivsolve import IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.exactness import is_exact
from ivsolve.rounding import FloatArray

from .._algebra._arrays import IndexArray
from .._model._stack import Stack
from .._proofs._spectrum import LOWER, UPPER
from .._proofs._stack import StackSpectrum
from .._tasks._options import Options
from ._nominal import Nominal
from ._reading import ranks_among
from ._sets import SIDES, EigenSets
from ._stack import StackedSets


class StackReading:
    """`spectrum` bounds all matrices together, if any does, and `singles` are their own results.

    A stack keeps no proofs, so for a certificate a matrix is bounded `again`.
    """

    def __init__(
        self,
        stack: Stack,
        indices: range,
        options: Options,
        spectrum: StackSpectrum | None,
        again: Callable[[IntervalArray, Deadline], EigenSets],
    ) -> None:
        self.stack, self.indices, self.options = stack, indices, options
        self.spectrum, self.again = spectrum, again
        self.singles: dict[int, list[EigenSets]] = {}
        # For each end, the single result that holds its witness, or −1.
        self._sources = np.full((len(stack.matrices), len(indices), 2), -1, np.int8)

    def ranks(self, indices: range, side: int) -> range:
        return ranks_among(self.stack.order, self.stack.is_singular, indices, side)

    def open_matrices(self) -> IndexArray:
        return np.flatnonzero(~self._bounds()[2].all(axis=(1, 2)))

    def result(self) -> StackedSets:
        shape = (*self.stack.leading, len(self.indices), 2)
        outer, inner, exact, names = (array.reshape(shape) for array in self._bounds())
        kind = "singular value" if self.stack.is_singular else "eigenvalue"
        return StackedSets(
            outer, inner, exact, names, self.indices, kind, self.options.method, self
        )

    def witness(self, index: int, column: int) -> FloatArray:
        members = self.witnesses(np.arange(len(self.stack.matrices)), index, column)
        return members.reshape(*self.stack.leading, *members.shape[1:])

    def witnesses(self, matrices: IndexArray, index: int, column: int) -> FloatArray:
        if self.spectrum is None:
            members = self.stack.matrices[matrices].mid.copy()
        else:
            rank = self.ranks(range(index, index + 1), column)[0]
            members = self.spectrum.witnesses(matrices, column, rank)
        sources = self._sources[matrices, row := index - self.indices.start, column]
        for i in (sources >= 0).nonzero()[0]:
            members[i] = self.singles[matrices[i]][sources[i]].witness(row, SIDES[column])
        return members

    def approx_nominal(self, indices: range) -> Nominal:
        return self.nominal_of(self.stack.matrices.mid, indices, self.stack.leading)

    def nominal_of(self, middles: FloatArray, indices: range, leading: tuple[int, ...]) -> Nominal:
        is_singular = self.stack.is_singular
        values = np.linalg.svdvals(middles) if is_singular else np.linalg.eigvalsh(middles)
        values = values[..., indices].reshape(*leading, len(indices))
        return Nominal(values.astype(np.float64), np.zeros((*values.shape, 0)), ())

    def at(self, position: tuple[int, ...]) -> _MatrixEvidence:
        return _MatrixEvidence(self, int(np.ravel_multi_index(position, self.stack.leading)))

    def certificate(self, sets: EigenSets, deadline: Deadline) -> dict[str, Any]:
        raise ValueError("a certificate is for one matrix of a stack")

    def _bounds(self) -> tuple[Any, ...]:
        """Return the outer and inner bounds, the flags and the arguments."""
        shape, signs = self._sources.shape, np.array([-1.0, 1.0])
        outer, inner = np.full(shape, np.inf), np.full(shape, -np.inf)
        widths = {sets.arguments.dtype for results in self.singles.values() for sets in results}
        names = np.full(shape, "none", np.result_type("U8", *widths))
        ranking = None if self.spectrum is None else self.spectrum.ranking()
        for side in (LOWER, UPPER) if ranking else ():
            ranks = [self.ranks(range(i, i + 1), side)[0] for i in self.indices]
            for own, ranked in zip((inner, outer, names), ranking or (), strict=True):
                own[..., side] = ranked[:, side, ranks]
        exact = is_exact(outer, inner, self.options.rtol) & np.isfinite(outer)
        self._sources[:] = -1
        for i, results in self.singles.items():
            for number, sets in enumerate(results):
                # A flag speaks of its own two bounds, and of its own witness.
                is_taken = ~exact[i] & (sets.exact | (signs * sets.inner > inner[i]))
                inner[i][is_taken], self._sources[i][is_taken] = (
                    (signs * sets.inner)[is_taken],
                    number,
                )
                is_taken = ~exact[i] & (sets.exact | (signs * sets.outer < outer[i]))
                outer[i][is_taken] = (signs * sets.outer)[is_taken]
                names[i][is_taken] = sets.arguments[is_taken]
                exact[i] |= sets.exact
        exact |= is_exact(outer, inner, self.options.rtol) & np.isfinite(outer)
        return signs * outer + 0.0, signs * inner + 0.0, exact, names


@dataclass(frozen=True)
class _MatrixEvidence:
    """What backs the bounds on one matrix of a stack."""

    reading: StackReading
    number: int

    def witness(self, index: int, column: int) -> Any:
        return self.reading.witnesses(np.array([self.number]), index, column)[0]

    def approx_nominal(self, indices: range) -> Nominal:
        return self.reading.nominal_of(self.reading.stack.matrices[self.number].mid, indices, ())

    def certificate(self, sets: EigenSets, deadline: Deadline) -> dict[str, Any]:
        own = self.reading.again(self.reading.stack.matrices[self.number], deadline)
        content = own._evidence.certificate(own, deadline)
        remark = "the certificate has the bounds of this matrix on its own, not those of the stack"
        return content | {"note": "; ".join(filter(None, [remark, content["note"]]))}
