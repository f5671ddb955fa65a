"""An ivsolve back end that calls the interior point solver Clarabel, without cvxpy in between."""

import clarabel
import numpy as np
from scipy import sparse

from ivsolve import LPResult

STATUS = {"Solved": "optimal", "PrimalInfeasible": "infeasible", "DualInfeasible": "unbounded"}


class ClarabelBackend:
    """Holds no state, so it pickles and threads can share it."""

    def model(self, matrix, rhs):
        return ClarabelModel(matrix, rhs)


class ClarabelModel:
    """The rows ``matrix @ x <= rhs``. A simplex solver would keep its basis here."""

    def __init__(self, matrix, rhs):
        # Clarabel has no bounds on variables, so they become the rows x ≤ upper and −x ≤ −lower.
        identity = np.eye(matrix.shape[1])
        self.rows, self.rhs = np.vstack([matrix, identity, -identity]), rhs

    def minimize(self, cost, lower, upper, time_limit):
        limits = np.concatenate([self.rhs, upper, -lower])
        finite = np.isfinite(limits)
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = 1e-11
        if time_limit is not None:
            settings.time_limit = time_limit
        solution = clarabel.DefaultSolver(
            sparse.csc_matrix((len(cost), len(cost))),
            cost,
            sparse.csc_matrix(self.rows[finite]),
            limits[finite],
            [clarabel.NonnegativeConeT(int(finite.sum()))],
            settings,
        ).solve()
        status = STATUS.get(str(solution.status), "failed")
        if status != "optimal":
            return LPResult(status)
        return LPResult(status, np.array(solution.x), np.array(solution.z[: len(self.rhs)]))
