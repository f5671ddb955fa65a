"""A question about eigenvalue sets, in the user's own terms."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ivsolve import AffineMatrix, IntervalArray, IntervalLike
from ivsolve.affine import require_same_parameters
from ivsolve.formulas import FormulaModel

from .._algebra._arrays import jordan_wielandt
from ._formulas import Formulas, require_symmetric
from ._inputs import LARGEST_ORDER, as_symmetric, refuse_large
from ._symmetry import as_symmetric_affine, doubled

Given: TypeAlias = IntervalArray | AffineMatrix


@dataclass(frozen=True, eq=False)
class Problem:
    """Checked symmetric K and M, or K alone. If an A is `given`, K is [0 Aᵀ; A 0].

    With `formulas`, these matrices only enclose the members.
    """

    K: Given
    M: Given | None = None
    shared: bool = False
    given: Given | None = None
    formulas: Formulas | None = None

    @classmethod
    def of_formulas(cls, formulas: Formulas) -> Problem:
        K, *M = formulas.enclosure(formulas.model.box)
        return cls(K, M[0] if M else None, bool(M), formulas=formulas)

    @property
    def is_plain(self) -> bool:
        """Whether this is one matrix with independent entries."""
        return self.M is None and isinstance(self.K, IntervalArray)

    @property
    def order(self) -> int:
        """The order of K, or m + n for singular values."""
        return len(self.K) if self.given is None else sum(self.given.shape)

    @property
    def count(self) -> int:
        """The number of sets."""
        if self.M is not None:
            return int(as_affine(self.M).magnitude.any(axis=1).sum())
        return min((self.K if self.given is None else self.given).shape)

    @property
    def bases(self) -> list[IntervalArray]:
        """The independent entries of K, and of M if there is one."""
        matrices = [self.K] if self.M is None else [self.K, self.M]
        return [m.base if isinstance(m, AffineMatrix) else m for m in matrices]

    def affine(self) -> tuple[AffineMatrix, AffineMatrix]:
        """Return K and M as affine matrices."""
        mass = IntervalArray(np.eye(len(self.K))) if self.M is None else self.M
        return as_affine(self.K), as_affine(mass)


def as_affine(matrix: Given) -> AffineMatrix:
    return matrix if isinstance(matrix, AffineMatrix) else AffineMatrix(matrix, [], [])


def checked_symmetric(value: IntervalLike, name: str = "A") -> Given:
    """Return a symmetric matrix, affine or with independent entries."""
    if isinstance(value, AffineMatrix):
        refuse_large(value, name)
        return as_symmetric_affine(value, name)
    return as_symmetric(value, name)


def checked_pencil(A: IntervalLike, B: IntervalLike, shared: bool) -> Problem:
    """Return the problem Ax = λBx."""
    K, M = checked_symmetric(A), checked_symmetric(B, "B")
    _require_same_shape(K.shape, M.shape)
    if shared:
        require_shared(K, M)
    return _with_sets(Problem(K, M, shared))


def singular_problem(matrix: Given, remark: str = "") -> Problem:
    """Return the problem whose largest eigenvalues are the singular values of a checked matrix."""
    if sum(matrix.shape) > LARGEST_ORDER:
        limit = f"m + n ≤ {LARGEST_ORDER}{remark}"
        raise ValueError(f"A has shape {matrix.shape}; the limit is {limit}")
    if isinstance(matrix, AffineMatrix):
        return Problem(doubled(matrix), given=matrix)
    return Problem(IntervalArray(*map(jordan_wielandt, (matrix.lower, matrix.upper))), given=matrix)


def formula_problem(A: IntervalLike, B: IntervalLike | None = None) -> Problem:
    """Return the problem Ax = λBx, or Ax = λx, for matrices of which one has formulas."""
    model = checked_model(A=A) if B is None else checked_model(A=A, B=B)
    _require_same_shape(*model.shapes)
    count = len(model.shapes)
    return symmetric_formula_problem(Formulas(model, tuple(range(count))), "AB"[:count])


def symmetric_formula_problem(formulas: Formulas, names: str) -> Problem:
    """`names` has a letter for each of the model's inputs, which have one shape."""
    if (order := max(formulas.model.shapes[0])) > LARGEST_ORDER:
        raise ValueError(
            f"{names[0]} has order {order}; above {LARGEST_ORDER}, formulas must be affine, with "
            "coefficients that are floats. Give each factor a parameter of its own, or for outer "
            "bounds pass the matrices of ivsolve.formulas.FormulaModel(...).enclose_by_ranges()"
        )
    require_symmetric(formulas.model, names)
    return _with_sets(Problem.of_formulas(formulas))


def singular_formula_problem(A: IntervalLike) -> Problem:
    """Return `singular_problem` for a matrix of formulas."""
    affine = singular_problem((model := checked_model(A=A)).enclose()[0])
    return affine if model.is_exact else replace(affine, formulas=Formulas(model, (0,), True))


def checked_model(**matrices: IntervalLike) -> FormulaModel:
    """Join matrices with formulas."""
    model = FormulaModel(**matrices)
    for name, shape in zip(matrices, model.shapes, strict=True):
        if len(shape) != 2:
            raise ValueError(f"{name} must be a non-empty matrix, but has shape {shape}")
    return model


def _require_same_shape(first: tuple[int, ...], second: tuple[int, ...] | None = None) -> None:
    if second not in (None, first):
        raise ValueError(f"A has shape {first} but the mass matrix B has shape {second}")


def _with_sets(problem: Problem) -> Problem:
    if not problem.count:
        raise ValueError("the mass matrix B is zero, so there are no finite eigenvalues")
    return problem


def require_shared(K: object, M: object, names: str = "AB") -> None:
    if not (isinstance(K, AffineMatrix) and isinstance(M, AffineMatrix)):
        raise ValueError(f"shared parameters need both {' and '.join(names)} to be affine matrices")
    require_same_parameters({names[0]: K, names[1]: M})
