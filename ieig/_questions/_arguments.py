"""Check the arguments of the questions beyond eigenvalue sets."""

from __future__ import annotations

from typing import Any

from ivsolve import AffineMatrix, IntervalLike
from ivsolve.deadline import Deadline
from ivsolve.formulas import has_formulas
from ivsolve.rounding import require_ieee_arithmetic

from .._engine._stages import tighten
from .._model._family import Family
from .._model._formula_family import FormulaFamily, View
from .._model._formulas import require_symmetric
from .._model._inputs import as_matrix, as_square
from .._model._problem import checked_model, checked_symmetric
from .._model._shapes import as_rectangular
from .._proofs._families._means import Means
from .._tasks._options import Options

EFFORTS = ("auto", "fast", "exact")
# A decision stops at the sign of an end, so this only keeps it from stopping earlier.
DECIDING_RTOL = 1e-13


def as_means(
    time_limit: float | None, method: str, *options: Any, methods: tuple[str, ...] = EFFORTS
) -> Means:
    """`options` are the fields of `Options` after the method. The clock starts here."""
    require_ieee_arithmetic()
    deadline = Deadline(time_limit)
    if not isinstance(method, str) or method not in methods:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(methods)}")
    return Means(Options(method, *options), deadline, tighten)


def as_family(A: IntervalLike | AffineMatrix, square: bool = False) -> Family:
    """With `square` false, a matrix without parameters may be as large as for `svdvals`."""
    check = as_square if square else as_matrix
    if has_formulas(A):
        model = checked_model(A=A)
        check(free := model.free[0])
        return Family(model.enclose()[0]) if model.is_exact else FormulaFamily(View(model, free))
    if isinstance(A, AffineMatrix):
        check(A.base)
        return Family(A)
    return Family(as_square(A) if square else as_rectangular(A))


def as_symmetric_family(A: IntervalLike | AffineMatrix) -> Family:
    if not has_formulas(A):
        return Family(checked_symmetric(A))
    if isinstance(family := as_family(A, square=True), FormulaFamily):
        require_symmetric(family.model, "A")
        return family
    return Family(checked_symmetric(family.matrix))
