"""The least load factors at which a structure buckles."""

from __future__ import annotations

import numbers
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from ivsolve import AffineMatrix, Backend, IntervalLike
from ivsolve.deadline import Deadline
from ivsolve.formulas import has_formulas

from .._engine._mass import Irregular
from .._model._formulas import Formulas
from .._model._problem import checked_model, require_shared, symmetric_formula_problem
from .._model._sparse._inputs import checked_sparse
from .._model._sparse._problem import sparse_problem
from .._results._buckling import load_factors
from .._results._notes import SINGULAR_MASS
from .._results._sets import EigenSets, Interrupted
from .._tasks._options import Options
from ._bounding import as_indices, bound_sets
from ._routes import eigenvalue_sets

_NOT_DEFINITE = (
    "the stiffness matrix K could not be proved positive definite; fix the structure's rigid-body "
    "motions, eliminate constraints, or narrow its bounds"
)


@np.errstate(under="ignore")
def buckling(
    K: IntervalLike,
    G: IntervalLike,
    count: int = 1,
    *,
    method: str = "auto",
    rtol: float = 1e-8,
    time_limit: float | None = None,
    backend: str | Backend = "highs",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    shared_parameters: bool = False,
) -> EigenSets:
    """Bound the least positive λ with Kx = λGx, over all members, in ascending order.

    Parameters
    ----------
    K : matrix, shape (n, n)
        The stiffness: positive definite; with intervals, affine or formulas; dense or sparse.
    G : matrix, shape (n, n)
        The geometric stiffness of the reference load, positive where it compresses. It may be
        indefinite or singular. Where a solver writes (K + λG)x = 0, pass its negative.
    count : int
        The number of sets. A member with fewer positive λ has ∞ for the others.
    method, rtol, time_limit, backend, workers, executor, progress, shared_parameters
        As in `eigvalsh`.

    Returns
    -------
    EigenSets
        Of kind "load factor". A witness is a pair (K₀, G₀), and K's parameters come before G's.

    Raises
    ------
    ValueError
        For bad input, and if K is not proved positive definite.
    Interrupted
        On Ctrl-C, with the bounds so far.

    Examples
    --------
    >>> from ivsolve import IntervalArray
    >>> K = IntervalArray([[6, 0], [0, 1]], [[8, 0], [0, 1]])
    >>> buckling(K, [[2, 0], [0, -1]]).outer.round(6)
    array([[3., 4.]])
    """
    deadline = Deadline(time_limit)
    options = Options(method, rtol, backend, workers, executor, progress)
    # A gap is measured against the outer bound, which is the larger one of ν where it is not of λ.
    options = replace(options, rtol=0.99 * rtol / (1 + 2 * rtol))
    formulas = None
    if has_formulas(K, G):
        model, shared_parameters = checked_model(K=K, G=G), True
        formulas = None if model.is_exact else Formulas(model, (1, 0), sign=-1)
        K, G = model.enclose()
    elif shared_parameters:
        require_shared(K, G, "KG")
    stiffness, load = (
        matrix if formulas else checked_sparse(matrix, name).matrix
        for matrix, name in ((K, "K"), (G, "G"))
    )
    if stiffness.shape != load.shape:
        raise ValueError(f"K has shape {stiffness.shape} but G has shape {load.shape}")
    is_free = stiffness.sparse_magnitude.diagonal() == 0
    if (
        is_free.all()
        or (load.sparse_magnitude + stiffness.sparse_magnitude)[is_free].count_nonzero()
    ):
        raise ValueError(_NOT_DEFINITE)
    most = np.count_nonzero(~is_free)
    if not (isinstance(count, numbers.Integral) and 1 <= count <= most):
        raise ValueError(f"count must be a whole number from 1 to {most}, not {count!r}")
    negated: Any = -G if isinstance(G, AffineMatrix) else -load.sparse_base
    leading = 0 if shared_parameters else len(load.parameters)
    try:
        if formulas is None:
            sets = eigenvalue_sets(
                negated, K, bool(shared_parameters), (0, count - 1), options, deadline
            )
        else:
            problem = symmetric_formula_problem(formulas, "KG")
            sets = bound_sets(problem, as_indices((0, count - 1), problem.count), options, deadline)
    except Interrupted as stop:
        raise Interrupted(_checked(stop.result, leading, rtol)) from None
    except Irregular:
        raise ValueError(_NOT_DEFINITE) from None
    except ValueError:
        # A singular K may have fewer sets than are asked for.
        if formulas is None and sparse_problem(stiffness, stiffness, False).count < count:
            raise ValueError(_NOT_DEFINITE) from None
        raise
    return _checked(sets, leading, rtol)


def _checked(sets: EigenSets, leading: int, rtol: float) -> EigenSets:
    if SINGULAR_MASS in sets.notes:
        raise ValueError(_NOT_DEFINITE)
    return load_factors(sets, leading, rtol)
