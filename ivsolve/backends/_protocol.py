"""What a back end must offer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias, runtime_checkable

from ..rounding import FloatArray

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "failed"]


@dataclass(frozen=True, eq=False)
class LPResult:
    """A solver's opinion on one LP.

    Attributes
    ----------
    status : {"optimal", "infeasible", "unbounded", "failed"}
        "failed" covers a time limit, numerical trouble and every other reason to give up.
    x : ndarray, shape (n,), optional
        A minimiser, if the status is "optimal".
    duals : ndarray, shape (m,), optional
        The rows' multipliers y ≥ 0, if the status is "optimal". Their sign is such that
        ``cost + y @ matrix`` is zero for each variable strictly between its bounds.
    """

    status: Status
    x: FloatArray | None = None
    duals: FloatArray | None = None


class Model(Protocol):
    """The rows ``matrix @ x <= rhs``, with any solver state. One thread uses it at a time."""

    def minimize(
        self, cost: FloatArray, lower: FloatArray, upper: FloatArray, time_limit: float | None
    ) -> LPResult:
        """Minimise ``cost @ x`` over the rows and ``lower <= x <= upper``.

        Bounds may be infinite or equal. `time_limit` is in seconds, for this call alone.
        """
        ...


@runtime_checkable
class Backend(Protocol):
    """A maker of models. It must pickle, and hold no solver state, because threads share it."""

    def model(self, matrix: FloatArray, rhs: FloatArray) -> Model:
        """Return a model of ``matrix @ x <= rhs``, for a dense, finite, non-empty matrix."""
        ...
