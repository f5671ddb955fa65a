"""Check the matrices and options that users pass."""

from __future__ import annotations

import numbers
import operator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ivsolve import Backend, IntervalArray, IntervalLike, as_interval, get_backend

METHODS = ("auto", "fast", "exact", "local", "vertex", "submatrix")
LARGEST_ORDER = 5000
_EPS = 2.0**-52


@dataclass(frozen=True)
class Options:
    """How to work on eigenvalue sets; see `eigvalsh`.

    With a `threshold`, work on an end also stops once it is known on which side of that it lies.
    """

    method: str = "auto"
    rtol: float = 1e-8
    backend: str | Backend = "highs"
    workers: int | None = None
    executor: Executor | None = None
    progress: bool | None = None
    prune: bool = True
    provable_only: bool = False
    threshold: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise ValueError(f"unknown method {self.method!r}; choose from {', '.join(METHODS)}")
        if not (isinstance(self.rtol, numbers.Real) and 0 <= float(self.rtol) < 1):
            raise ValueError(f"rtol must be a number in [0, 1), not {self.rtol!r}")
        if self.workers is not None and not (
            isinstance(self.workers, numbers.Integral) and int(self.workers) >= 1
        ):
            raise ValueError(f"workers must be None or an integer ≥ 1, not {self.workers!r}")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise ValueError(
                f"executor must be a concurrent.futures.Executor, not {self.executor!r}"
            )
        get_backend(self.backend)


def rounding_level(order: int) -> float:
    """Return the share of a matrix's norm below which differences count as rounding."""
    return 100 * order * _EPS


def as_matrix(value: IntervalLike, name: str = "A") -> IntervalArray:
    """Return a finite matrix with at least one entry."""
    shape = getattr(value, "shape", ())
    if isinstance(shape, tuple) and len(shape) == 2 and max(shape) > LARGEST_ORDER:
        raise ValueError(f"{name} has shape {shape}, beyond the limit of {LARGEST_ORDER} rows")
    matrix = as_interval(value, name)
    if matrix.ndim != 2 or matrix.size == 0:
        raise ValueError(f"{name} must be a non-empty matrix, but has shape {matrix.shape}")
    return matrix


def as_square(value: IntervalLike, name: str = "A") -> IntervalArray:
    """Return a finite square matrix."""
    matrix = as_matrix(value, name)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name} must be square, but has shape {matrix.shape}")
    return matrix


def as_symmetric(value: IntervalLike, name: str = "A") -> IntervalArray:
    """Return a symmetric matrix: the hull of bounds that are unsymmetric by rounding at most."""
    matrix = as_square(value, name)
    if matrix == matrix.T:
        return matrix
    lower, upper = matrix.lower, matrix.upper
    size = np.sqrt(matrix.mag.max(axis=1))
    with np.errstate(over="ignore"):
        skew = np.maximum(np.abs(lower - lower.T), np.abs(upper - upper.T))
    if (unsymmetric := skew > np.outer(rounding_level(len(matrix)) * size, size)).any():
        i, j = np.argwhere(unsymmetric)[0]
        raise ValueError(
            f"{name} is not symmetric: {name}[{i}, {j}] is [{lower[i, j]}, {upper[i, j]}] "
            f"but {name}[{j}, {i}] is [{lower[j, i]}, {upper[j, i]}]"
        )
    return IntervalArray(np.minimum(lower, lower.T), np.maximum(upper, upper.T))


def as_indices(subset: Any, count: int) -> range:
    """Return the indices that ``subset_by_index`` selects from `count` sets."""
    if subset is None:
        return range(count)
    try:
        first, last = map(operator.index, subset)
    except (TypeError, ValueError):
        raise ValueError(f"subset_by_index must be a pair of integers, not {subset!r}") from None
    if not 0 <= first <= last < count:
        raise ValueError(
            f"subset_by_index must satisfy 0 ≤ first ≤ last ≤ {count - 1}, not {subset!r}"
        )
    return range(first, last + 1)
