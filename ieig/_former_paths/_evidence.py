"""What the eigenvalue sets of release 0.1 kept: their problem and their witnesses.

Their proofs are not read, so a certificate is for bounds that are found anew.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import namedtuple
from typing import Any

import numpy as np

from ivsolve import AffineMatrix, AffineMember, IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.rounding import FloatArray, ldexp_up

from .._certify._writer import refuse_oversized
from .._model import _problem
from .._model._box import Box
from .._proofs import _spectrum
from .._questions._bounding import bound_sets
from .._results._nominal import Nominal, approx_nominal
from .._results._reading import ranks_among
from .._results._sets import EigenSets
from .._tasks._options import Options


class Record:
    """An object of which only the stored attributes are left."""


Block = End = Goal = PencilEnd = Spectrum = Terms = Record
Choice = namedtuple("Choice", "parameters entries positive")
Cut = namedtuple("Cut", "parameter point")
Dual = namedtuple("Dual", "value factor")
Group = namedtuple("Group", "parameters rows blocks")
Inner = namedtuple("Inner", "value member")
Leaf = namedtuple("Leaf", "value scales rotation weights")
Outer = namedtuple("Outer", "value argument proof")
Pencil = namedtuple("Pencil", "bases terms parameters units sizes massless offset")
Place = namedtuple("Place", "block side k")
Problem = namedtuple("Problem", "K M shared given")
Ranking = namedtuple("Ranking", "inner outer exact inner_sources outer_sources")
Rotation = namedtuple("Rotation", "vector angles")
Side = namedtuple("Side", "pencil ends wanted")
Units = namedtuple("Units", "rows eigenvalues parameters")


class _Evidence(ABC):
    rtol: float

    @abstractmethod
    def restated(self) -> _problem.Problem:
        """Return the problem in today's form."""

    def approx_nominal(self, indices: range) -> Nominal:
        return approx_nominal(_spectrum.Spectrum(self.restated()), indices)

    @np.errstate(under="ignore")
    def certificate(self, sets: EigenSets, deadline: Deadline) -> dict[str, Any]:
        refuse_oversized((problem := self.restated()).order)
        options = Options(sets.method, self.rtol, workers=1)
        anew = bound_sets(problem, sets.indices, options, deadline)
        return anew._certificate_instead("bounds that were found anew", deadline)


class SymmetricEvidence(_Evidence):
    """With `columns`, the matrix is [0 Aᵀ; A 0]. Upper ends come first, here and in each block."""

    spectrum: Any
    columns: int | None
    rankings: tuple[Ranking, Ranking]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, rtol=state["spectrum"].rtol)

    def restated(self) -> _problem.Problem:
        matrix, n = self.spectrum.matrix, self.columns
        return _problem.Problem(matrix, given=None if n is None else matrix[n:, :n])

    def witness(self, index: int, column: int) -> FloatArray:
        matrix, n = self.spectrum.matrix, self.columns
        rank = ranks_among(len(matrix), n is not None, range(index, index + 1), column)[0]
        member, sources = matrix.mid.copy(), self.rankings[1 - column].inner_sources[: rank + 1]
        for block, k in {place.block: place.k for place in sources}.items():
            end = block.ends[1 - column][k]
            part = end.inner.member
            part = ldexp_up(part if part.ndim == 2 else end.box.matrix(part), block.exponent)
            member[np.ix_(block.rows, block.rows)] = part if column else -part
        return _clip(member, matrix) if n is None else _clip(member, matrix)[n:, :n].copy()


class PencilEvidence(_Evidence):
    """`matrices` are K and M as affine matrices, and `sides` has the lower ends first."""

    problem: Problem
    matrices: tuple[AffineMatrix, AffineMatrix]
    sides: tuple[Side, Side]

    def restated(self) -> _problem.Problem:
        return _problem.Problem(*self.problem)

    def witness(self, index: int, column: int) -> Any:
        (K, M, _, given), (pencil, ends, _) = self.problem, self.sides[column]
        rank = ranks_among(len(ends), given is not None, range(index, index + 1), column)[0]
        first, second = self._members(pencil, ends[rank].choice, 1 if column else -1)
        if given is not None:
            n = given.shape[1]
            return AffineMember(first.parameters, first.base[n:, :n].copy(), given)
        pair = tuple(
            member if isinstance(matrix, AffineMatrix) else member.base
            for matrix, member in ((K, first), (M, second))
        )
        return pair[0] if M is None else pair

    @np.errstate(under="ignore")
    def _members(self, pencil: Pencil, choice: Choice, sign: int) -> list[AffineMember]:
        """A choice moves sign·K up, and M down if the eigenvalue is positive, else up."""
        (K, M), (stiffness, mass), units = self.matrices, pencil.bases, pencil.units
        exponents, entries = np.add.outer(units.rows, units.rows), choice.entries
        mass = -Box(-mass).matrix(entries) if choice.positive else Box(mass).matrix(entries)
        stiffness = sign * np.ldexp(Box(stiffness).matrix(entries), exponents + units.eigenvalues)
        values = np.ldexp(_clip(choice.parameters, pencil.parameters), units.parameters)
        return [
            AffineMember(_clip(own, matrix.parameters), _clip(base, matrix.base), matrix)
            for matrix, own, base in (
                (K, values[: len(K.parameters)], stiffness),
                (M, values[len(values) - len(M.parameters) :], np.ldexp(mass, exponents)),
            )
        ]


def _clip(values: FloatArray, box: IntervalArray) -> FloatArray:
    return np.asarray(np.clip(values, box.lower, box.upper) + 0.0)
