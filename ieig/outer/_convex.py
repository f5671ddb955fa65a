"""The upper end of the smallest eigenvalue, which is a semidefinite program.

Any Z = LLᵀ ≠ 0 proves λₙ ≤ (⟨Z, C⟩ + ⟨|Z|, Δ⟩) / trace Z, and the best Z attains the end.
"""

from __future__ import annotations

import numpy as np

from ivsolve import IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.rounding import FloatArray

from .._box import Box
from .._end import Outer
from .._proofs import DualFactor
from .._sdp import approx_maximise, has_time_for_program
from .._verify import approx_eigh

LARGEST_ORDER = 50


def dual_bound(box: Box, factor: FloatArray) -> Outer:
    """Return the proved bound on the smallest eigenvalue, for any factor L."""
    if not 2.0**-100 < np.abs(factor).max(initial=0.0) < 2.0**100:
        return Outer(np.inf, "SDP")
    dual = IntervalArray(factor) @ factor.T
    trace = dual[np.diag_indices(box.order)].sum()
    quotient = (dual * box.at_upper_diagonal).sum() / trace
    return Outer(float(quotient.upper), "SDP", DualFactor(factor))


def approx_factor(dual: FloatArray) -> FloatArray:
    """Return L with LLᵀ near the semidefinite part of a matrix."""
    values, vectors = approx_eigh(dual)
    positive = values > 1e-14 * abs(values[0])
    return np.asarray(vectors[:, positive] * np.sqrt(values[positive]))


def approx_optimum(
    box: Box, estimate: float, deadline: Deadline
) -> tuple[FloatArray, FloatArray] | None:
    """Return a member that maximises the smallest eigenvalue, and a dual factor, from cvxpy."""
    if not has_time_for_program(box.order / LARGEST_ORDER, deadline):
        return None
    import cvxpy
    from scipy.sparse import coo_array

    n, (rows, columns) = box.order, box.uncertain
    # The congruence brings the rows of a graded matrix to one size.
    scales = 1 / np.sqrt(np.abs(box.centre.diagonal() - estimate) + box.radius.sum(axis=1) + 1e-30)
    radii = box.radius[rows, columns] * scales[rows] * scales[columns]
    cells = np.concatenate([rows * n + columns, columns * n + rows]), np.tile(range(len(rows)), 2)
    effect = coo_array((np.tile(radii, 2), cells), shape=(n * n, len(rows))).tocsc()
    position, gain = cvxpy.Variable(len(rows)), cvxpy.Variable()
    base = np.outer(scales, scales) * (box.centre - estimate * np.eye(n))
    slack = base - gain * np.diag((scales / scales.max()) ** 2)
    definite = slack + cvxpy.reshape(effect @ position, (n, n), order="C") >> 0
    constraints = [definite, position >= -1, position <= 1]
    tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-12)
    if (
        not approx_maximise(gain, constraints, deadline, **tolerances)
        or definite.dual_value is None
    ):
        return None
    factor = scales[:, None] * approx_factor(definite.dual_value) / scales.max()
    return box.at_uncertain(np.nan_to_num(position.value)), factor
