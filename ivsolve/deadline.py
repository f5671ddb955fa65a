"""The clock behind every ``time_limit`` option."""

from __future__ import annotations

import math
import numbers
import time


class Deadline:
    """A moment `time_limit` seconds from now, or never for ``None``.

    A pickled deadline carries the time that was left, because clocks differ between machines.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        if time_limit is not None and not (
            isinstance(time_limit, numbers.Real) and float(time_limit) >= 0
        ):
            raise ValueError(f"time_limit must be None or seconds ≥ 0, not {time_limit!r}")
        self._end = math.inf if time_limit is None else time.monotonic() + float(time_limit)

    @property
    def expired(self) -> bool:
        return time.monotonic() >= self._end

    @property
    def remaining(self) -> float | None:
        """Seconds left, in the form that a ``time_limit`` option takes."""
        return None if self._end == math.inf else max(self._end - time.monotonic(), 0.0)

    def cancel(self) -> None:
        """Expire now, so that every thread that watches this deadline stops."""
        self._end = -math.inf

    def __reduce__(self) -> tuple[type[Deadline], tuple[float | None]]:
        return Deadline, (self.remaining,)
