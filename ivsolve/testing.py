"""The conformance suite for back ends. It needs no test framework.

A back end that fails cannot make an answer wrong, but it makes ivsolve slow or undecided.
"""

from __future__ import annotations

import pickle
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .backends import Backend, Model, get_backend
from .rounding import FloatArray

__all__ = ["BACKEND_CHECKS", "check_backend"]

_TOLERANCE = 1e-6


def check_backend(backend: str | Backend) -> None:
    """Run every check in `BACKEND_CHECKS` on a back end.

    Raises
    ------
    AssertionError
        With a line for each check that fails.

    Examples
    --------
    >>> check_backend("highs")
    """
    resolved, failures = get_backend(backend), []
    for name, check in BACKEND_CHECKS.items():
        try:
            check(resolved)
        except Exception as error:
            failures.append(f"{name}: {type(error).__name__}: {error}")
    _require(not failures, "\n".join([f"{resolved!r} does not conform", *failures]))


class _Rows:
    """A model with the rows that it was made from, to judge its answers by."""

    def __init__(self, backend: Backend, matrix: Any, rhs: Any) -> None:
        self.matrix, self.rhs = _floats(matrix), _floats(rhs)
        self.model: Model = backend.model(self.matrix.copy(), self.rhs.copy())

    def expect(self, status: str, cost: Any, lower: Any, upper: Any) -> None:
        result = self.model.minimize(_floats(cost), _floats(lower), _floats(upper), None)
        _require(result.status == status, f"the status is {result.status!r}, not {status!r}")

    def expect_optimum(self, cost: Any, lower: Any, upper: Any, limit: float | None = None) -> None:
        """Demand a feasible point, and duals that prove it optimal."""
        cost, lower, upper = _floats(cost), _floats(lower), _floats(upper)
        result = self.model.minimize(cost.copy(), lower.copy(), upper.copy(), limit)
        _require(result.status == "optimal", f"the status is {result.status!r}, not 'optimal'")
        x, y = _floats(result.x), _floats(result.duals)
        _require(x.shape == cost.shape, f"x has shape {x.shape}, not {cost.shape}")
        _require(y.shape == self.rhs.shape, f"duals has shape {y.shape}, not {self.rhs.shape}")
        excess = np.concatenate([self.matrix @ x - self.rhs, lower - x, x - upper])
        _require(excess.max() <= _TOLERANCE, f"x is infeasible by {excess.max():.3g}")
        _require(y.min() >= -_TOLERANCE, "a dual is negative; their sign must be y ≥ 0")
        slopes = cost + y @ self.matrix
        best = np.where(slopes > _TOLERANCE, lower, np.where(slopes < -_TOLERANCE, upper, x))
        gap = cost @ x - (slopes @ best - y @ self.rhs)
        _require(abs(gap) <= 10 * _TOLERANCE, f"the duals leave a gap of {gap:.3g}")


def _random_rows(backend: Backend, generator: np.random.Generator) -> _Rows:
    return _Rows(backend, generator.uniform(-1, 1, (10, 4)), generator.uniform(0.2, 1, 10))


def _optimum(backend: Backend) -> None:
    _Rows(backend, [[1, 2], [3, 1]], [4, 6]).expect_optimum([-1, -1], [0, 0], [9, 9])


def _all_kinds_of_bounds(backend: Backend) -> None:
    rows = _Rows(backend, [[-1, 0, 0, 1], [0, 1, -1, 0]], [5, 1])
    rows.expect_optimum([1, -1, 2, 0], [-np.inf, -np.inf, -3, 2], [np.inf, 7, np.inf, 2])


def _degenerate_rows(backend: Backend) -> None:
    rows = _Rows(backend, [[1, 1, 0], [-1, -1, 0], [1, 1, 0], [0, 0, 0]], [1, -1, 1, 0])
    rows.expect_optimum([1, 0, 0], [-2, -2, -1], [2, 2, 1])


def _infeasible(backend: Backend) -> None:
    rows = _Rows(backend, [[1, 1]], [1])
    rows.expect("infeasible", [1, 0], [1, 1], [2, 2])
    rows.expect_optimum([-1, 0], [0, 0], [2, 2])


def _unbounded(backend: Backend) -> None:
    rows = _Rows(backend, [[1, -1]], [1])
    rows.expect("unbounded", [-1, 0], [0, 0], [np.inf, np.inf])
    rows.expect_optimum([-1, 0], [0, 0], [np.inf, 3])


def _related_lps(backend: Backend, seed: int = 0) -> None:
    generator = np.random.default_rng(seed)
    models = [_random_rows(backend, generator) for _ in range(2)]
    for rows in models * 4:
        lower, upper = generator.integers(0, 3, (2, 4)) * [[-1], [1]]
        rows.expect_optimum(generator.uniform(-1, 1, 4), lower, upper)


def _time_limit(backend: Backend) -> None:
    rows = _random_rows(backend, np.random.default_rng(1))
    rows.model.minimize(np.ones(4), -np.ones(4), np.ones(4), 0.0)
    for limit in (60.0, None):
        rows.expect_optimum([1, -1, 1, -1], -np.ones(4), np.ones(4), limit)


def _pickles(backend: Backend) -> None:
    _optimum(backend)
    _optimum(pickle.loads(pickle.dumps(backend)))


def _threads(backend: Backend) -> None:
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(_related_lps, [backend] * 2, range(2)))


def _floats(values: Any) -> FloatArray:
    return np.array(values, dtype=np.float64)


def _require(condition: bool, failure: str) -> None:
    if not condition:
        raise AssertionError(failure)


BACKEND_CHECKS: dict[str, Callable[[Backend], None]] = {
    "optimum": _optimum,
    "bounds": _all_kinds_of_bounds,
    "degenerate": _degenerate_rows,
    "infeasible": _infeasible,
    "unbounded": _unbounded,
    "related": _related_lps,
    "time_limit": _time_limit,
    "pickle": _pickles,
    "threads": _threads,
}
"""The checks by name. Each takes a back end object, and raises if it fails."""
