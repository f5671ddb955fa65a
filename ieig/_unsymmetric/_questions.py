"""The real eigenvalues, and a box around all eigenvalues, of any square matrix."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from ivsolve import Backend, IntervalLike
from ivsolve.deadline import Deadline

from .._affine import AffineMatrix
from .._arguments import as_options, square_family
from .._blas import one_blas_thread
from .._family import Family, coupled_rows
from .._options import Options, as_square
from ._extent import LEFT, RIGHT, UP
from ._pruning import RealSpectrum
from ._rectangle import Side
from ._results import EigenBox, RealEigenvalues
from ._unions import union, without


def real_eigvals(
    A: IntervalLike,
    *,
    method: str = "auto",
    rtol: float = 1e-8,
    time_limit: float | None = None,
    backend: str | Backend = "highs",
    progress: bool | None = None,
) -> RealEigenvalues:
    """Bound the set of all real eigenvalues of all members of A, as a union of intervals.

    Parameters
    ----------
    A : IntervalArray or array_like, shape (n, n)
        The entries vary independently, even if the bounds are symmetric.
    method : {"auto", "fast", "exact"}
        "fast" solves no LP and "auto" takes a fixed effort. "exact" goes on until the set is known
        to `rtol` or the time is up, which can take exponential time.
    rtol, time_limit, backend, progress
        As in `eigvalsh`.

    Returns
    -------
    RealEigenvalues

    Examples
    --------
    >>> from ivsolve import IntervalArray
    >>> real_eigvals(IntervalArray([[0, 1], [1, 0]], [[0, 1], [4, 0]])).outer
    array([[-2., -1.],
           [ 1.,  2.]])
    """
    deadline = Deadline(time_limit)
    options = as_options(method, rtol, backend, 1, None, progress)
    if isinstance(A, AffineMatrix):
        raise ValueError(
            "real_eigvals needs independent entries; for outer bounds on an AffineMatrix, pass its "
            "hull(), whose inner bounds do not hold for it"
        )
    A = as_square(A)
    with np.errstate(all="ignore"), one_blas_thread():
        blocks = [
            RealSpectrum(A[np.ix_(rows, rows)], options, deadline) for rows in coupled_rows(A)
        ]
        for block in sorted(blocks, key=lambda block: len(block.entries)):
            block.tighten()
        outer, inner = union(*(b.outer for b in blocks)), union(*(b.inner for b in blocks))
        unexplained = without(outer, union(*(block.explained() for block in blocks)))
    return RealEigenvalues(outer, inner, len(unexplained) == 0)


def eigenbox(
    A: IntervalLike | AffineMatrix,
    *,
    method: str = "auto",
    rtol: float = 1e-8,
    time_limit: float | None = None,
    backend: str | Backend = "highs",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> EigenBox:
    """Bound the real and the imaginary parts of all eigenvalues of all members of A.

    Parameters
    ----------
    A : IntervalArray, array_like or AffineMatrix, shape (n, n)
    method : {"auto", "fast"}
        "fast" takes O(n³). "auto" adds a fixed effort.
    rtol : float
        Work on a side stops when a member seems to come within this share of it.
    time_limit, backend, workers, executor, progress
        As in `eigvalsh`.

    Returns
    -------
    EigenBox

    Examples
    --------
    >>> from ivsolve import IntervalArray
    >>> box = eigenbox(IntervalArray([[-1, 1], [-9, -1]], [[-1, 1], [-4, -1]]))
    >>> box.real.round(3), box.imag.round(3)
    (array([-1., -1.]), array([-3.,  3.]))
    """
    deadline = Deadline(time_limit)
    options = as_options(method, rtol, backend, workers, executor, progress, ("auto", "fast"))
    family = square_family(A)
    blocks = [family.principal(rows) for rows in coupled_rows(family.entries)]
    with np.errstate(all="ignore"), one_blas_thread():
        left, right, top = _reaches(blocks, options, deadline)
    return EigenBox(np.array([-left, right]) + 0.0, np.array([-top, top]) + 0.0)


def _reaches(blocks: list[Family], options: Options, deadline: Deadline) -> list[float]:
    """Take each step on all three sides before the next, and only where a block is outermost."""
    sides = [[Side(block, way, options, deadline) for block in blocks] for way in (LEFT, RIGHT, UP)]
    steps: list[Callable[[Side], float]] = [Side.by_discs, Side.by_bendixson, Side.by_comparison]
    for step in steps if options.method == "fast" else [*steps, Side.by_hertz, Side.by_effort]:
        for candidates in sides:
            reached = -np.inf
            for side in sorted(candidates, key=lambda side: -side.value):
                side.reached = max(side.reached, reached)
                if side.is_open:
                    side.value = min(side.value, step(side))
                reached = side.reached
    return [max(side.value for side in candidates) for candidates in sides]
