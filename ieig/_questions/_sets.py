"""Eigenvalue sets and singular value sets."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np

from ivsolve import Backend, IntervalLike
from ivsolve.deadline import Deadline
from ivsolve.formulas import has_formulas

from .._model._problem import formula_problem
from .._model._stack import checked_stack, is_stack
from .._results._sets import EigenSets
from .._tasks._options import Options
from ._bounding import as_indices, bound_sets
from ._routes import eigenvalue_sets, exactly_affine
from ._singular import routed_problem
from ._stacks import bound_stack


@np.errstate(under="ignore")
def eigvalsh(
    A: IntervalLike,
    B: IntervalLike | None = None,
    *,
    method: str = "auto",
    subset_by_index: tuple[int, int] | None = None,
    rtol: float = 1e-8,
    time_limit: float | None = None,
    backend: str | Backend = "highs",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    prune: bool = True,
    provable_only: bool = False,
    shared_parameters: bool = False,
) -> EigenSets:
    """Bound the set of each eigenvalue over the symmetric members of A, in ascending order.

    Parameters
    ----------
    A : IntervalArray, SparseIntervalMatrix, AffineMatrix, formulas or array_like, shape (n, n)
        Symmetric bounds. Those that are unsymmetric by rounding are replaced by their hull. A
        stack of shape (..., n, n), without B, gives `StackedSets`.
        Formulas in `ivsolve.parameter` share their names with those of B.
    B : matrix like A, optional
        A mass matrix, for Ax = λBx. A row that is exactly zero is a massless coordinate, and there
        is one set for each other row. B must be positive definite on those others, and A regular
        on the massless ones. Or else B is semidefinite, and A is positive on the motions without
        mass that its Lagrange multipliers allow; the sets are then those of the finite
        eigenvalues. A witness is a pair.
    method : {"auto", "fast", "exact", "local", "vertex", "submatrix"}
        "fast" takes O(n³). "auto" gives the sharpest bounds that a fixed effort allows. "exact"
        goes on until every end is exact or the time is up, which can take exponential time. The
        others are Algorithms 1 to 3 of Hladík, Daney and Tsigaridas, with their inner bounds;
        they take neither B nor an affine matrix.
    subset_by_index : (int, int), optional
        The first and the last set to return. The lowest sets of sparse matrices take sparse
        algebra. Above order 5000 only they can be had, up to the thousandth.
    rtol : float
        An end is exact when its bounds differ by at most ``rtol * abs(outer)``, plus what one
        rounding of the entries can do; see `ivsolve.exactness.is_exact`.
    time_limit : float, optional
        Seconds after which the best proved bounds are returned. Without it, results do not depend
        on timing, `workers` or `executor`.
    backend : str or Backend
        The LP solver; see `ivsolve.get_backend`.
    workers : int, optional
        The most local processes to use. By default all cores are used where that pays; 1 stays in
        the calling thread.
    executor : concurrent.futures.Executor, optional
        Where to run the tasks instead, such as ``distributed.Client().get_executor()``.
    progress : bool, optional
        Show progress bars on standard error.
    prune : bool
        For "submatrix": use branch and bound. False visits every principal submatrix.
    provable_only : bool
        For "submatrix": work only on the ends whose set is proved apart from the next.
    shared_parameters : bool
        A and B are affine in the same parameters. Otherwise they vary independently.

    Returns
    -------
    EigenSets

    Raises
    ------
    ValueError
        For bad input, for a mass matrix that may be indefinite, and for an enumeration that is
        hopeless at this size.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt that holds the bounds so far.

    Examples
    --------
    >>> from ivsolve import IntervalArray
    >>> eigvalsh(IntervalArray([[1, -1], [-1, -1]], [[1, 1], [1, -1]])).outer.round(6)
    array([[-1.414214, -1.      ],
           [ 1.      ,  1.414214]])
    >>> M = IntervalArray([[0, 0], [0, 1]], [[0, 0], [0, 2]])
    >>> eigvalsh([[2, -1], [-1, 1]], M).outer.round(6)
    array([[0.25, 0.5 ]])
    """
    deadline = Deadline(time_limit)
    options = Options(method, rtol, backend, workers, executor, progress, prune, provable_only)
    if B is None and shared_parameters:
        raise ValueError("shared parameters need a mass matrix B")
    if is_stack(A) or is_stack(B):
        if B is not None:
            raise ValueError("a stack of matrices takes no mass matrix B; loop over the pencils")
        stack = checked_stack(A, is_singular=False)
        return bound_stack(stack, as_indices(subset_by_index, stack.count), options, deadline)
    if has_formulas(A, B):
        if shared_parameters and not (has_formulas(A) and has_formulas(B)):
            raise ValueError("formulas share parameters by name, so write both A and B with them")
        if matrices := exactly_affine(A, B):
            K, M = matrices
            return eigenvalue_sets(K, M, M is not None, subset_by_index, options, deadline)
        problem = formula_problem(A, B)
        return bound_sets(problem, as_indices(subset_by_index, problem.count), options, deadline)
    return eigenvalue_sets(A, B, bool(shared_parameters), subset_by_index, options, deadline)


@np.errstate(under="ignore")
def svdvals(
    A: IntervalLike,
    *,
    method: str = "auto",
    subset_by_index: tuple[int, int] | None = None,
    rtol: float = 1e-8,
    time_limit: float | None = None,
    backend: str | Backend = "highs",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    prune: bool = True,
    provable_only: bool = False,
) -> EigenSets:
    """Bound the set of each singular value over all members of A, in descending order.

    A has any shape (m, n) and may be affine or hold formulas; there are min(m, n) sets. The options
    are those of `eigvalsh`. A stack of shape (..., m, n) gives `StackedSets`.

    A small or nearly square matrix costs as much as a symmetric one of order m + n. A tall or wide
    one with m + n > 1000, and any with m + n > 5000, costs O(mn²) an end for m ≥ n. It has no
    certificate, and "exact" then gives each end a large effort but may leave it open. The limits
    are 25,000,000 entries and min(m, n) ≤ 2500; for an affine matrix, formulas and the
    paper's algorithms, m + n ≤ 5000.

    Examples
    --------
    >>> from ivsolve import IntervalArray
    >>> svdvals(IntervalArray([[3, 0]], [[3, 4]])).outer.round(6)
    array([[3., 5.]])
    """
    deadline = Deadline(time_limit)
    options = Options(method, rtol, backend, workers, executor, progress, prune, provable_only)
    if is_stack(A):
        stack = checked_stack(A, is_singular=True)
        return bound_stack(stack, as_indices(subset_by_index, stack.count), options, deadline)
    problem = routed_problem(A, options.method)
    return bound_sets(problem, as_indices(subset_by_index, problem.count), options, deadline)
