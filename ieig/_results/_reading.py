"""A finished spectrum, read in the user's order and terms."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ivsolve import AffineMatrix, AffineMember, IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.rounding import FloatArray

from .._model._tall import TallProblem
from .._proofs._spectrum import LOWER, UPPER, Spectrum
from ._nominal import Nominal, approx_nominal
from ._sets import EigenSets

Certifier: TypeAlias = Callable[["Reading", EigenSets, Deadline], dict[str, Any]]


class Reading:
    """Eigenvalues ascend. Singular values descend, from the top of [0 Aᵀ; A 0]."""

    def __init__(self, spectrum: Spectrum, certify: Certifier) -> None:
        self.spectrum, self.problem, self.certify = spectrum, spectrum.problem, certify
        self.rankings = spectrum.ranking(LOWER), spectrum.ranking(UPPER)
        self._nominals: dict[range, Nominal] = {}

    def rank(self, index: int, side: int) -> int:
        return ranks_of(self.spectrum, range(index, index + 1), side)[0]

    def result(self, indices: range, method: str) -> EigenSets:
        columns, is_singular = [], self.problem.given is not None
        for side, ranking in enumerate(self.rankings):
            ranks, sign = ranks_of(self.spectrum, indices, side), 1 if side == UPPER else -1
            own, step = slice(ranks.start, ranks.stop), 1 if _ascends(is_singular, side) else -1
            exact = self.spectrum.exact(self.rankings, side, ranks)
            bounds = sign * ranking.outer[own] + 0.0, sign * ranking.inner[own] + 0.0
            names = self.spectrum.arguments(side, ranking)[own]
            columns.append([part[::step] for part in (*bounds, exact, names)])
        outer, inner, exact, names = (
            np.array(pair).T.copy() for pair in zip(*columns, strict=True)
        )
        kind = "singular value" if is_singular else "eigenvalue"
        return EigenSets(outer, inner, exact, names, indices, kind, method, self)

    def members(self, index: int, side: int) -> list[tuple[FloatArray, FloatArray]]:
        """Return the parameters and the base of K, and of M if there is one, at a witness."""
        values, bases = self.spectrum.witness(side, self.rankings[side], self.rank(index, side))
        members = []
        for which, (matrix, base) in enumerate(
            zip((self.problem.K, self.problem.M), bases, strict=False)
        ):
            box = matrix.parameters if isinstance(matrix, AffineMatrix) else IntervalArray([])
            own = values[len(values) - len(box) :] if which else values[: len(box)]
            members.append((np.clip(own, box.lower, box.upper) + 0.0, base))
        return members

    def witness(self, index: int, column: int) -> Any:
        if self.problem.formulas is not None:
            source = self.rankings[column].inner_sources[self.rank(index, column)]
            side, k = self.spectrum.place(column, source)
            real = side.pencil.real_members(side.inner_at(k).member)
            return real if len(real) > 1 else real[0]
        members, given = self.members(index, column), self.problem.given
        matrices = [self.problem.K, self.problem.M]
        if isinstance(self.problem, TallProblem):
            return members[0][1]
        if given is not None:
            (values, base), n = members[0], given.shape[1]
            members, matrices = [(values, base[n:, :n].copy())], [given]
        found = tuple(
            AffineMember(values, base, matrix) if isinstance(matrix, AffineMatrix) else base
            for matrix, (values, base) in zip(matrices, members, strict=False)
        )
        return found if len(found) > 1 else found[0]

    def approx_nominal(self, indices: range) -> Nominal:
        if indices not in self._nominals:
            self._nominals[indices] = approx_nominal(self.spectrum, indices)
        return self._nominals[indices]

    def certificate(self, sets: EigenSets, deadline: Deadline) -> dict[str, Any]:
        return self.certify(self, sets, deadline)


def ranks_of(spectrum: Spectrum, indices: range, side: int) -> range:
    return ranks_among(spectrum.count, spectrum.problem.given is not None, indices, side)


def ranks_among(count: int, is_singular: bool, indices: range, side: int) -> range:
    """Return the ranks of some sets' ends on one side, from the top of `count` eigenvalues."""
    if _ascends(is_singular, side):
        return indices
    return range(count - indices.stop, count - indices.start)


def _ascends(is_singular: bool, side: int) -> bool:
    return (side == UPPER) == is_singular
