"""The range of the condition number."""

from __future__ import annotations

from concurrent.futures import Executor

import numpy as np

from ivsolve import AffineMatrix, Backend, IntervalLike
from ivsolve.rounding import FloatArray

from .._guesses._landscapes import (
    approx_best_vertex,
    approx_log_condition,
    approx_summit,
    random_vertices,
)
from .._model._box import point_at, position_in
from .._model._family import Family
from .._model._inputs import LARGEST_ORDER
from .._proofs._bounds import Ceiling
from .._proofs._families._condition import MEMBER_LENGTH, SET_LENGTH, ConditionRange
from .._proofs._families._expansion import Expansion
from .._results._condition import ConditionBounds
from .._results._sets import Interrupted
from .._tasks._blas import one_blas_thread
from .._tasks._effort import Effort, decomposition_cost
from .._tasks._pace import PacedEffort
from ._arguments import as_family, as_means

# Work for one end, in units of `decomposition_cost`: decompositions in a search, and splits.
_SEARCH_WORK, _SPLITS = 400, 250
_FEWEST_DECOMPOSITIONS = 8
_RESTARTS = 8
_SOFTNESSES = 0.03, 0.002, 1e-4, 0.0
_CLIMBING_STEPS = 40
# The members of one search, or of one round of splits, that may be bounded in exact arithmetic.
_EXACT_MEMBERS = 8


@np.errstate(all="ignore")
def cond(
    A: IntervalLike | AffineMatrix,
    *,
    method: str = "auto",
    rtol: float = 1e-8,
    time_limit: float | None = None,
    backend: str | Backend = "highs",
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> ConditionBounds:
    """Bound the 2-norm condition number, σmax / σmin, over all members of A.

    That of a member with deficient rank, the zero matrix included, is infinite.

    Parameters
    ----------
    A : IntervalArray, array_like, AffineMatrix or formulas, shape (m, n)
        Within the limits of `svdvals`. Above m + n = 5000, no method splits the matrix.
    method : {"auto", "fast", "exact"}
        "fast" takes O(n³) and "auto" a fixed effort. "exact" splits the matrix until both ends are
        exact or the time is up. That can take very long even for n = 3, so give it a limit.
    rtol, time_limit, backend, workers, executor, progress
        As in `eigvalsh`.

    Returns
    -------
    ConditionBounds

    Raises
    ------
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt that holds the bounds so far.

    Examples
    --------
    >>> from ivsolve import IntervalArray
    >>> cond(IntervalArray([[4, 0], [0, 1]], [[6, 0], [0, 2]])).outer.round(6)
    array([2., 6.])
    """
    means = as_means(time_limit, method, rtol, backend, workers, executor, progress)
    family = as_family(A)
    if sum(family.shape) > LARGEST_ORDER and not family.is_entrywise:
        limit = f"m + n ≤ {LARGEST_ORDER} for an affine matrix"
        raise ValueError(f"A has shape {family.shape}; the limit is {limit}")
    proved = ConditionRange(family, means)
    try:
        with one_blas_thread():
            _tighten(proved)
    except KeyboardInterrupt:
        raise Interrupted(ConditionBounds._of(proved)) from None
    return ConditionBounds._of(proved)


def _tighten(proved: ConditionRange) -> None:
    proved.by_midpoint()
    if (proved.is_exact(-1) and proved.is_exact(1)) or not proved.fits(2 * SET_LENGTH):
        return
    starts, method = proved.by_sets(), proved.means.options.method
    # Neither linear programs nor splits get anywhere among so many entries.
    if is_huge := proved.order > LARGEST_ORDER:
        proved.by_first_order()
    elif proved.ends[1].outer == np.inf:
        proved.look_for_singular()
    ends = [_End(proved, sign) for sign in (1, -1) if proved.family.varying]
    for end in ends:
        end.search(starts[end.sign])
    if is_huge or method == "fast":
        return
    # The ends take turns, so that an endless search does not starve the other.
    work: float = _SPLITS
    while ends := [end for end in ends if end.split(work) and method == "exact"]:
        work = 4 * work + decomposition_cost(proved.pace)


class _End:
    """The search for the largest sign · σmax / σmin."""

    def __init__(self, proved: ConditionRange, sign: int) -> None:
        self.proved, self.sign, self.landscape = proved, sign, approx_log_condition(sign)
        self.family, self.highest = proved.family, proved.ends[sign]
        self.options, self.deadline, _ = proved.means
        self.exactly = Effort(_EXACT_MEMBERS, self.deadline)

    def suffices(self, ceiling: float) -> bool:
        """Say whether the gap is within rtol, or below what plain floats can resolve."""
        inner, size = self.proved.inner(self.sign), abs(ceiling)
        enough = max(0.99 * self.options.rtol * size, self.proved.floor(size))
        return ceiling <= inner or ceiling - inner <= enough < np.inf

    def search(self, points: list[FloatArray]) -> None:
        """Climb from the midpoint, from some given points and from random vertices."""
        if self.proved.is_exact(self.sign):
            return
        family, box, is_fast = self.family, self.family.box, self.options.method == "fast"
        pace = _SEARCH_WORK, self.proved.pace, 1, self.deadline, _FEWEST_DECOMPOSITIONS
        starts = [position_in(box, point) for point in (box.mid, *points)]
        starts += random_vertices(family, 0 if is_fast else _RESTARTS)
        spot = approx_best_vertex(family, self.landscape, starts, PacedEffort(*pace))
        self._offer(point_at(box, spot.position))
        effort = PacedEffort(*pace)
        # The condition number is least where singular values meet, which is seldom at a vertex.
        for softness in () if is_fast else _SOFTNESSES if self.sign < 0 else (0.0,):
            if not self.suffices(self.highest.outer):
                landscape = approx_log_condition(self.sign, softness)
                spot = approx_summit(family, landscape, spot, _CLIMBING_STEPS, effort)
                self._offer(point_at(box, spot.position))

    def split(self, work: float) -> bool:
        """Split the box, and say whether that used up the work."""
        if not self.proved.fits(3 * MEMBER_LENGTH):
            return False
        effort = PacedEffort(work, self.proved.pace, 6 * MEMBER_LENGTH, self.deadline)
        self.exactly = Effort(_EXACT_MEMBERS, self.deadline)
        self.highest.split(self._examine, self.suffices, effort, self.options.progress)
        return effort.left < 1 and not self.suffices(self.highest.outer)

    def _examine(self, part: Family) -> Ceiling:
        self._offer(part.approx_steepest(self.landscape(part.approx_member(part.box.mid))[1]))
        self._offer(part.box.mid)
        return Expansion(part).ceiling(self.sign)

    def _offer(self, point: FloatArray) -> None:
        if self.proved.fits(MEMBER_LENGTH):
            sign, inner = self.sign, self.proved.inner(self.sign)
            guess = sign * np.exp(sign * self.landscape(self.family.approx_member(point))[0])
            if inner == -np.inf or guess > inner + self.options.rtol * abs(inner) / 8:
                self.proved.take(point, self.exactly)
