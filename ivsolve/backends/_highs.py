"""HiGHS through highspy, keeping the model and its basis from one LP to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..rounding import FloatArray
from ._protocol import LPResult, Status

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,  # Devex is the cheaper on small dense LPs.
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "small_matrix_value": 1e-12,
}
_DUAL, _PRIMAL = 1, 4
_STATUS: dict[str, Status] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
}


@dataclass(frozen=True)
class HighsBackend:
    def model(self, matrix: FloatArray, rhs: FloatArray) -> HighsModel:
        return HighsModel(matrix, rhs)


class HighsModel:
    def __init__(self, matrix: FloatArray, rhs: FloatArray) -> None:
        import highspy

        m, n = matrix.shape
        self._error = highspy.HighsStatus.kError
        self._highs = highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        # A limit on iterations ends cycling without making results depend on the clock.
        highs.setOptionValue("simplex_iteration_limit", 1000 + 100 * (m + n))
        self._columns = np.arange(n, dtype=np.int32)
        self._cost = np.zeros(n)
        self._timed, self._strategy = False, _DUAL
        rows, columns = np.nonzero(matrix)
        starts = np.searchsorted(rows, np.arange(m)).astype(np.int32)
        entries = len(rows), starts, columns.astype(np.int32), matrix[rows, columns]
        self._check(highs.addVars(n, np.zeros(n), np.zeros(n)))
        self._check(highs.addRows(m, np.full(m, -np.inf), rhs, *entries))

    def minimize(
        self, cost: FloatArray, lower: FloatArray, upper: FloatArray, time_limit: float | None
    ) -> LPResult:
        highs, n = self._highs, len(self._columns)
        if (cost != self._cost).any():
            self._check(highs.changeColsCost(n, self._columns, cost))
            self._cost = cost.copy()
        self._check(highs.changeColsBounds(n, self._columns, lower, upper))
        if self._timed or time_limit is not None:
            # HiGHS's clock adds up over the runs of one object.
            end = math.inf if time_limit is None else highs.getRunTime() + time_limit
            highs.setOptionValue("time_limit", end)
            self._timed = True
        status = self._run()
        # The inherited basis may be at fault, and the dual method can fail on free variables.
        for strategy in (self._strategy, _PRIMAL + _DUAL - self._strategy):
            if status == "failed":
                highs.clearSolver()
                highs.setOptionValue("simplex_strategy", strategy)
                status, self._strategy = self._run(), strategy
        if status != "optimal":
            return LPResult(status)
        solution = highs.getSolution()
        return LPResult(status, np.array(solution.col_value), -np.array(solution.row_dual))

    def _run(self) -> Status:
        if self._highs.run() == self._error:
            return "failed"
        return _STATUS.get(self._highs.getModelStatus().name, "failed")

    def _check(self, status: object) -> None:
        if status == self._error:
            raise RuntimeError("HiGHS refused the model")
