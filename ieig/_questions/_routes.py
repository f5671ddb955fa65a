"""Choose between dense and sparse algebra for the eigenvalue sets of what a user passes."""

from __future__ import annotations

import operator
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from ivsolve import AffineMatrix, IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.sparse import LARGEST_DENSE_ORDER, is_sparse

from .._engine._mass import Irregular
from .._model._problem import Problem, checked_model, checked_pencil, checked_symmetric
from .._model._sparse._problem import sparse_problem
from .._results._sets import EigenSets
from .._tasks._options import Options
from ._bounding import as_indices, bound_sets

_SPARSE_METHODS = ("auto", "fast", "exact")
# Sparse algebra pays above this order, for this share of the sets and of the entries.
_SMALL_ORDER, _SHARE_OF_SETS, _SHARE_OF_ENTRIES = 300, 1 / 8, 1 / 4
# Up to this order, "auto" gives the ends that these arguments leave open to the dense stages.
_RETRIED_ORDER, _NOT_MONOTONE = 1000, ["majorant", "reduction", "definiteness", "none"]
_MOST_SETS, _MOST_NUMBERS = 1000, 250_000_000


def eigenvalue_sets(
    A: Any, B: Any, shared: bool, subset: Any, options: Options, deadline: Deadline
) -> EigenSets:
    """Bound the sets of Ax = λBx, or of A if B is None."""
    _warn_of_namesakes(A, B, shared)
    order = order_of(A)

    def attempt() -> Deadline:
        """A refusal cancels its deadline, to stop the other tasks."""
        return Deadline(deadline.remaining)

    def dense() -> EigenSets:
        problem = Problem(checked_symmetric(A)) if B is None else checked_pencil(A, B, shared)
        return bound_sets(problem, as_indices(subset, problem.count), options, attempt())

    def sparse() -> EigenSets:
        problem = sparse_problem(A, B, shared)
        indices = as_indices(subset, problem.count)
        _refuse_many(indices.stop, len(problem.K))
        return bound_sets(problem, indices, options, attempt())

    if order > LARGEST_DENSE_ORDER and is_mostly_zero(A):
        _require_lowest(order, subset, options.method)
        return sparse()
    if options.method not in _SPARSE_METHODS:
        return dense()
    if not (_are_few(subset, order) and is_mostly_zero(A) and (B is None or is_mostly_zero(B))):
        try:
            return dense()
        except Irregular as refusal:
            # A singular mass, constraints and rows of zeros are for the arguments that count.
            with suppress(Irregular):
                return sparse()
            raise refusal from None
    try:
        sets = sparse()
    except Irregular:
        return dense()
    is_loose = np.isin(sets.arguments[~sets.exact], _NOT_MONOTONE).any() and order <= _RETRIED_ORDER
    retries = {"auto": is_loose, "exact": not sets.exact.all()}
    if retries.get(options.method) and not deadline.expired:
        with suppress(Irregular):
            return min(sets, dense(), key=lambda result: result.sharpness)
    return sets


def exactly_affine(A: Any, B: Any) -> tuple[AffineMatrix, AffineMatrix | None] | None:
    """Return formulas as affine matrices in shared parameters, if that changes no member."""
    model = checked_model(A=A) if B is None else checked_model(A=A, B=B)
    if not model.is_exact:
        return None
    K, *M = model.enclose()
    return K, M[0] if M else None


def order_of(matrix: Any) -> int:
    """Return the order of an array or a matrix, and 0 for anything else."""
    shape = getattr(matrix, "shape", ())
    return int(max(shape)) if isinstance(shape, tuple) and len(shape) == 2 else 0


def is_mostly_zero(matrix: Any) -> bool:
    if order_of(matrix) > LARGEST_DENSE_ORDER and (
        is_sparse(matrix) or isinstance(matrix, AffineMatrix)
    ):
        return True
    if isinstance(matrix, AffineMatrix):
        stored = matrix.sparse_magnitude.nnz
    elif isinstance(matrix, IntervalArray):
        stored = np.count_nonzero(matrix.mag)
    elif isinstance(matrix, np.ndarray):
        stored = np.count_nonzero(matrix)
    else:
        stored = matrix.nnz if is_sparse(matrix) else np.inf
    return bool(stored <= _SHARE_OF_ENTRIES * order_of(matrix) ** 2)


def _are_few(subset: Any, order: int) -> bool:
    with suppress(TypeError, ValueError):
        _, last = map(operator.index, subset)
        return order > _SMALL_ORDER and last < _SHARE_OF_SETS * order
    return False


def _require_lowest(order: int, subset: Any, method: str) -> None:
    large = f"A has order {order}, beyond the limit of {LARGEST_DENSE_ORDER} for"
    if subset is None:
        raise ValueError(f"{large} all sets; ask for the lowest, as by subset_by_index=(0, 9)")
    if method not in _SPARSE_METHODS:
        raise ValueError(f"{large} method {method!r}; choose from {', '.join(_SPARSE_METHODS)}")


def _refuse_many(count: int, order: int) -> None:
    if count > (most := min(_MOST_SETS, _MOST_NUMBERS // order)):
        raise ValueError(
            f"only the lowest {most} sets of this problem can be bounded, but {count} are needed; "
            "ask for fewer. The highest eigenvalues of a matrix are the lowest of its negative"
        )


def _warn_of_namesakes(A: Any, B: Any, shared: bool) -> None:
    if shared or not (isinstance(A, AffineMatrix) and isinstance(B, AffineMatrix)):
        return
    if common := set(A.names or ()) & set(B.names or ()):
        more = f" and {len(common) - 1} more" * (len(common) > 1)
        warnings.warn(
            f"both matrices have the parameter {min(common)!r}{more}, yet they vary independently; "
            "if they are the same, say shared_parameters=True (--shared-parameters)",
            stacklevel=4,
        )
