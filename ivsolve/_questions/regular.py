"""Is every member of an interval matrix nonsingular?"""

from __future__ import annotations

import numpy as np

from .._arrays.interval import IntervalArray, IntervalLike
from .._effort import Effort, OutOfEffort
from .._proofs.certificate import RegularityCertificate
from .._proofs.exact import Numbers, floats_if_exact, left_inverse
from .._proofs.pieces import Contraction, FullRank, LeftNullVector, Point, Refutation, Singularity
from .._proofs.precondition import Preconditioned
from .._proofs.singular_values import singular_value_gap
from .._proofs.system import Box, System
from .._search.decide import decide
from .._search.singular_gap import approx_gap
from ..backends import Backend
from .arguments import as_matrix, has_parameters
from .decision import Decision
from .det.sign import decide_regular
from .singular import find_null_vector, singular_member


def is_regular(
    A: IntervalLike,
    *,
    backend: str | Backend = "highs",
    time_limit: float | None = None,
    max_lps: int | None = None,
) -> Decision:
    """Decide whether every member of A is nonsingular or, if A is tall, has full column rank.

    Sufficient tests for yes and for no come first, in O(n³). What they leave is co-NP-hard.

    Parameters
    ----------
    A : IntervalArray, array_like, AffineMatrix or formulas, shape (m, n) with m ≥ n
        With parameters it must be square, and their ranges are split as in `feasible`.
    backend, time_limit, max_lps
        As in `feasible`.

    Returns
    -------
    Decision
        The witness of a no is a member that is exactly singular: an array of floats if one was
        found, else of Fractions. With parameters it is two members, whose determinants are at most
        and at least zero, and there is no certificate.

    Examples
    --------
    >>> is_regular(IntervalArray([[2, -2], [-1, 2]], [[4, 1], [2, 4]])).answer
    True
    >>> is_regular(IntervalArray([[1, 2], [2, 3]], [[1, 2], [2, 5]])).witness
    array([[1., 2.],
           [2., 4.]])
    """
    if has_parameters(A):
        (effort := Effort(backend, time_limit, max_lps)).limit_if_open()
        try:
            with np.errstate(all="ignore"):
                return decide_regular(A, effort)
        except OutOfEffort as limit:
            return Decision(None, message=str(limit))
    A = as_matrix(A)
    if A.shape[0] < A.shape[1]:
        raise ValueError(
            f"A has shape {A.shape}, so its columns are dependent; for full row rank pass A.T"
        )
    effort = Effort(backend, time_limit, max_lps, A.size)
    try:
        with np.errstate(all="ignore"):
            proof = prove_rank(A, effort)
            witness = _witness(A, proof) if isinstance(proof, Singularity) else None
    except OutOfEffort as limit:
        return Decision(None, message=str(limit), lp_count=effort.lp_count)
    if proof is None:
        return Decision(None, message=effort.obstacle(), lp_count=effort.lp_count)
    if A.shape[0] == A.shape[1]:
        yes, no = "every member is nonsingular", "the witness is a singular member"
    else:
        yes, no = "every member has full column rank", "the witness is a member of deficient rank"
    regular, certificate = witness is None, RegularityCertificate(A, proof)
    return Decision(regular, witness, certificate, yes if regular else no, effort.lp_count)


def prove_rank(A: IntervalArray, effort: Effort) -> Singularity | FullRank | None:
    """Return a null vector, or a proof that there is none, or None."""
    m, n = A.shape
    preconditioned = Preconditioned(A)
    if (proof := preconditioned.full_rank()) is not None:
        return proof
    system = System.homogeneous(A)
    x, likely = find_null_vector(system, preconditioned)
    if x is not None:
        return Point(x)
    if system.kinked.any() and (gap := singular_value_gap(A, approx_gap)) is not None:
        return gap
    # A left null vector may be short in digits where no right one is, as if two rows are equal.
    if m == n and system.thin.any():
        y = find_null_vector(System.homogeneous(A.T), Preconditioned(A.T))[0]
        if y is not None:
            return LeftNullVector(y)
    if not system.kinked.any() and (exact := left_inverse(A.lower, effort)) is not None:
        return Contraction.of_inverse(exact) if exact.ndim == 2 else Point(floats_if_exact(exact))
    return _decide_splits(A, system, np.argsort(-likely, kind="stable").tolist(), effort)


def _decide_splits(
    A: IntervalArray, system: System, order: list[int], effort: Effort
) -> Point | list[Refutation] | None:
    """A null vector can be scaled so that its largest entry is 1. Try each place for that."""
    m, n = A.shape
    zero, cube, refutations = IntervalArray(np.zeros(m)), Box(-np.ones(n), np.ones(n)), {}
    for j in order:
        effort.charge(0)
        outcome = decide(A, zero, system, cube.with_range(j, 1, 1), effort, prefer="only points")
        if isinstance(outcome, Point):
            return outcome
        if isinstance(outcome, Refutation):
            refutations[j] = outcome
        elif not system.kinked.any():
            break  # The other systems would need the same elimination that was too large.
    return [refutations[j] for j in range(n)] if len(refutations) == n else None


def _witness(A: IntervalArray, proof: Singularity) -> Numbers:
    return (
        singular_member(A, proof.x) if isinstance(proof, Point) else singular_member(A.T, proof.y).T
    )
