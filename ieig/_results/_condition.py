"""The result of `cond`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ivsolve.io import format_interval
from ivsolve.rounding import FloatArray

from .._proofs._families._condition import ConditionRange
from ._printing import Printed
from ._sets import column_of
from ._table import exact_ends


@dataclass(frozen=True, eq=False, repr=False)
class ConditionBounds(Printed):
    """Proved bounds on the 2-norm condition numbers of all members.

    Attributes
    ----------
    outer : ndarray, shape (2,)
        Contains the condition number of every member.
    inner : ndarray, shape (2,)
        One member's is at most ``inner[0]``, and another's at least ``inner[1]``, which is infinite
        if that member is proved to have deficient rank. The pair is reversed when no width could
        be proved, as for a point matrix.
    exact : ndarray of bool, shape (2,)
        Inner and outer bound agree at this end, to within ``rtol`` and what one rounding of the
        entries can do; see `ivsolve.exactness.is_exact`.
    """

    outer: FloatArray
    inner: FloatArray
    exact: NDArray[np.bool_]
    _witnesses: tuple[Any, ...]

    @classmethod
    def _of(cls, proved: ConditionRange) -> ConditionBounds:
        outer = np.array([sign * end.outer for sign, end in proved.ends.items()])
        inner = np.array([sign * proved.inner(sign) for sign in proved.ends])
        exact = np.array([proved.is_exact(sign) for sign in proved.ends])
        return cls(outer, inner, exact, tuple(proved.witnesses.values()))

    def witness(self, side: Literal["lower", "upper"]) -> Any:
        """Return a member whose condition number is ≤ ``inner[0]``, or ≥ ``inner[1]``.

        It is an array of floats, or of Fractions if it is singular and no float one was found.
        """
        member = self._witnesses[column_of(side)]
        return member.copy() if isinstance(member, np.ndarray) else member

    def _spans(self) -> FloatArray:
        return self.inner[None]

    def _cells(self, digits: int) -> tuple[list[str], list[list[str]]]:
        return ["outer", "inner", "exact"], [
            [
                format_interval(self.outer[0], self.outer[1], digits),
                format_interval(self.inner[0], self.inner[1], digits, inward=True),
                exact_ends(self.exact),
            ]
        ]

    def _summary(self) -> str:
        if self.inner[1] == np.inf:
            return "2-norm condition number; a member has deficient rank"
        doubt = "; a member may have deficient rank" if self.outer[1] == np.inf else ""
        return f"2-norm condition number{doubt}"
