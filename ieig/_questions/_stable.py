"""Are all members stable?"""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from ivsolve import AffineMatrix, Backend, Decision, IntervalLike
from ivsolve.rounding import FloatArray

from .._guesses._landscapes import approx_outermost, approx_reach
from .._guesses._lyapunov import approx_common, approx_varying
from .._model._family import Family
from .._proofs._bounds import Ceiling, Verdict
from .._proofs._families._blocks import Stage
from .._proofs._families._criteria import CRITERIA, Criterion
from .._proofs._families._reach import REACH_LENGTH, SPLIT_LENGTH
from .._proofs._families._splitting import Highest
from .._proofs._families._stability import Stability, decide_symmetric
from .._proofs._families._sweep import PIECE_LENGTH
from .._results._decision import as_decision
from .._tasks._effort import Effort
from .._tasks._pace import PacedEffort, has_time
from ._arguments import DECIDING_RTOL, as_family, as_means, as_symmetric_family

# Work in units of `decomposition_cost`: eigendecompositions in a search, and splits.
_FIRST_SEARCH, _SEARCH_WORK = 12, 1500
_RESTARTS = 30
_FIRST_SPLITS, _SPLITS = 30, 300
_SWEEP_WORK, _FREQUENCIES_A_PART = 20_000, 400
# A member within this share of its norm from the limit is worth a proof.
_NEARLY = 1e-6


class _Default(str):
    """Text that a caller did not choose, so that a system's own time base may overrule it."""


DEFAULT_KIND = _Default("hurwitz")


@np.errstate(all="ignore")
def is_stable(
    A: IntervalLike | AffineMatrix,
    kind: str = DEFAULT_KIND,
    *,
    symmetric: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    backend: str | Backend = "highs",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Decision:
    """Decide whether every member of A is asymptotically stable.

    Parameters
    ----------
    A : IntervalArray, array_like, AffineMatrix or formulas, shape (n, n)
        Or a system with `A` and `dt`, such as python-control's ``StateSpace``; `dt` sets the kind.
    kind : {"hurwitz", "schur"}
        Every eigenvalue must have a real part < 0, as for x' = Ax, or a modulus < 1, as for x ← Ax.
    symmetric : bool
        Range over the symmetric members alone. The bounds must then be symmetric.
    method : {"auto", "fast", "exact"}
        "fast" takes O(n³) and "auto" a fixed effort. "exact" splits the matrix until the answer is
        known or the time is up. It may never end if a member is on the border, so give it a limit.
    time_limit, backend, workers, executor, progress
        As in `eigvalsh`.

    Returns
    -------
    ivsolve.Decision
        The witness of a no is a member that is not stable. There is no certificate.

    Examples
    --------
    >>> from ivsolve import IntervalArray
    >>> oscillator = IntervalArray([[0, 1], [-9, -1]], [[0, 1], [-1, -0.125]])
    >>> is_stable(oscillator).answer
    True
    >>> is_stable([[0, 1], [-1, 0]], "schur")
    <Decision no: the witness is a member with an eigenvalue of modulus ≥ 1>
    """
    means = as_means(time_limit, method, DECIDING_RTOL, backend, workers, executor, progress)
    A, criterion = system_and_criterion(A, kind)
    family = as_symmetric_family(A) if symmetric else as_family(A, square=True)
    if symmetric:
        verdict = decide_symmetric(family, criterion, means)
    else:
        verdict = decide_claim(Stability(criterion, means), family, method)
    yes = f"{'symmetric ' * bool(symmetric)}member is {criterion.name} stable"
    return as_decision(verdict, family, means, yes, f"with an eigenvalue of {criterion.failure}")


def system_and_criterion(A: Any, kind: str) -> tuple[Any, Criterion]:
    """Return the matrix, which may be that of a system, and what stability asks of it."""
    if not isinstance(kind, str) or (criterion := CRITERIA.get(kind.lower())) is None:
        raise ValueError(f'kind must be "hurwitz" or "schur", not {kind!r}')
    if not (hasattr(A, "dt") and hasattr(A, "A")):
        return A, criterion
    own = criterion if A.dt is None else CRITERIA["schur" if A.dt else "hurwitz"]
    if own is not criterion and kind is not DEFAULT_KIND:
        raise ValueError(
            f"kind is {kind!r}, but a system with dt={A.dt} needs {own.name} stability"
        )
    return A.A, own


def decide_claim(claim: Stability, family: Family, method: str) -> Verdict | None:
    """Try sufficient tests and searches for a counterexample, cheapest first."""
    stages: list[Stage] = [claim.single, claim.discs, partial(_nearby, claim)]
    if method != "fast":
        stages += [partial(_sweep, claim), partial(_search, claim, _RESTARTS, _SEARCH_WORK, 0)]
        stages += [claim.comparison, claim.kharitonov, claim.symmetric_part]
        stages.append(
            partial(claim.by_ranges, [claim.discs, claim.kharitonov, partial(_sweep, claim)])
        )
        stages += [
            partial(_split, claim, _FIRST_SPLITS),
            partial(claim.lyapunov, partial(approx_common, deadline=claim.deadline)),
            partial(claim.varying_lyapunov, partial(approx_varying, deadline=claim.deadline)),
            partial(_split, claim, np.inf if method == "exact" else _SPLITS),
        ]
    return claim.decide(family, stages)


def _nearby(claim: Stability, block: Family) -> Verdict | None:
    return _refute(claim, block, block.box.mid) or _search(claim, 0, 0, _FIRST_SEARCH, block)


def _refute(claim: Stability, block: Family, point: FloatArray) -> Verdict | None:
    if not has_time(len(block), REACH_LENGTH, claim.deadline):
        return None
    matrix = block.approx_member(point)
    reach = approx_reach(claim.direction)(matrix)[0]
    return (
        None if reach < claim.limit - _NEARLY * np.abs(matrix).max() else claim.refute(block, point)
    )


def _search(
    claim: Stability, restarts: int, work: float, fewest: int, block: Family
) -> Verdict | None:
    effort = PacedEffort(work, len(block), REACH_LENGTH, claim.deadline, fewest)
    if block.varying == 0 or effort.left < 1:
        return None
    enough = claim.limit + _NEARLY * block.entries.mag.max()
    return _refute(
        claim, block, approx_outermost(block, claim.direction, enough, restarts, effort)[1]
    )


def _sweep(claim: Stability, block: Family) -> Verdict | None:
    effort = PacedEffort(_SWEEP_WORK, len(block), PIECE_LENGTH, claim.deadline)
    border = Highest(claim.border(block, effort, by_discs=False))
    return claim.by_continuity(border, "a frequency sweep")


def _split(claim: Stability, work: float, block: Family) -> Verdict | None:
    """Clear every part of the border, unless a member fails."""
    effort, failure = PacedEffort(work, len(block), SPLIT_LENGTH, claim.deadline), None
    if (
        block.varying == 0
        or effort.left < 1
        or not has_time(len(block), SPLIT_LENGTH, claim.deadline)
    ):
        return None

    def examine(part: Family) -> Ceiling:
        nonlocal failure
        ceiling = claim.border(part, Effort(_FREQUENCIES_A_PART, claim.deadline))
        if not (failure or ceiling.value < claim.limit or claim.deadline.expired):
            slope = approx_reach(claim.direction)(part.approx_member(part.box.mid))[1]
            failure = _refute(claim, block, part.approx_steepest(slope))
        return ceiling

    border = Highest(claim.border(block, Effort(0, claim.deadline), by_discs=False))
    progress = claim.means.options.progress
    border.split(examine, lambda bound: bound < claim.limit or bool(failure), effort, progress)
    return failure or claim.by_continuity(border, "splitting")
