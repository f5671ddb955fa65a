"""The result of `eigvalsh` and `svdvals`."""

from __future__ import annotations

import operator
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ivsolve.io import format_interval, format_table, html_table
from ivsolve.rounding import FloatArray

SIDES = ("lower", "upper")
_ROWS_IN_REPR = 60


class Evidence(Protocol):
    """What a result keeps in order to back its bounds."""

    def witness(self, index: int, column: int) -> Any:
        """Return the member behind the lower (0) or upper (1) inner bound of a set."""


@dataclass(frozen=True, eq=False, repr=False)
class EigenSets:
    """Proved bounds on eigenvalue or singular value sets. Each array has one row for each set.

    Attributes
    ----------
    outer : ndarray, shape (n, 2)
        Row k contains the k-th set.
    inner : ndarray, shape (n, 2)
        The set reaches down to ``inner[k, 0]`` and up to ``inner[k, 1]``. A row is reversed when
        no width could be proved, as for a set that is thinner than rounding error.
    exact : ndarray of bool, shape (n, 2)
        Inner and outer bound agree at this end, to within ``rtol`` and rounding.
    arguments : ndarray of str, shape (n, 2)
        The argument that proved each outer bound.
    indices : range
        The position of each row in the whole spectrum, as chosen by ``subset_by_index``.
    kind : str
        What the sets are of, such as "eigenvalue" or "singular value".
    method : str
    """

    outer: FloatArray
    inner: FloatArray
    exact: NDArray[np.bool_]
    arguments: NDArray[np.str_]
    indices: range
    kind: str
    method: str
    _evidence: Evidence = field(repr=False)

    def __post_init__(self) -> None:
        for array in (self.outer, self.inner, self.exact, self.arguments):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.outer)

    @property
    def sharpness(self) -> float:
        """1 − Σ inner widths / Σ outer widths, where an exact end has no gap: 0 is best."""
        if self.exact.all():
            return 0.0
        if not np.isfinite(self.outer[~self.exact]).all():
            return 1.0
        bounded = np.isfinite(self.outer).all(axis=1)
        exponent = np.frexp(np.abs(self.outer[bounded]).max(initial=0.0))[1]
        with np.errstate(all="ignore"):
            outer = np.ldexp(self.outer[bounded], -exponent)
            inner = np.ldexp(np.where(self.exact, self.outer, self.inner)[bounded], -exponent)
            covered = np.maximum(np.diff(inner), 0).sum() / np.diff(outer).sum()
        return float(np.clip(1 - np.nan_to_num(covered), 0, 1))

    def witness(self, k: int, side: Literal["lower", "upper"]) -> Any:
        """Return a float member whose value is ≤ ``inner[k, 0]``, or ≥ ``inner[k, 1]``.

        k is a row of this result. The member is built when it is asked for.
        """
        if side not in SIDES:
            raise ValueError(f'side must be "lower" or "upper", not {side!r}')
        try:
            index = self.indices[operator.index(k)]
        except (IndexError, TypeError):
            raise ValueError(f"k must be a row from 0 to {len(self) - 1}, not {k!r}") from None
        return self._evidence.witness(index, SIDES.index(side))

    def table(self, digits: int = 6) -> str:
        """Return all sets as text, with outer bounds rounded outward and inner bounds inward."""
        return self._text(digits, len(self))

    def __str__(self) -> str:
        return self.table()

    def __repr__(self) -> str:
        return self._text(6, _ROWS_IN_REPR)

    def _repr_html_(self) -> str:
        return f"{html_table(*self._cells(6, _ROWS_IN_REPR))}\n<p>{self._summary()}</p>"

    def _text(self, digits: int, most: int) -> str:
        return f"{format_table(*self._cells(digits, most))}\n{self._summary()}"

    def _summary(self) -> str:
        sets = f"{len(self)} {self.kind} set{'s' * (len(self) != 1)}"
        ends = f"{self.exact.sum()} of {self.exact.size} ends exact"
        return f"{sets}, {ends}, sharpness {self.sharpness:.3g}"

    def _cells(self, digits: int, most: int) -> tuple[list[str], list[list[str]]]:
        header = ["k", "outer", "inner", "exact", "proved by"]
        if len(self) <= most:
            return header, [self._row(k, digits) for k in range(len(self))]
        rows = [self._row(k, digits) for k in range(-(most // 2), most // 2)]
        return header, [*rows[most // 2 :], ["..."] * len(header), *rows[: most // 2]]

    def _row(self, k: int, digits: int) -> list[str]:
        exact = [side for side, flag in zip(SIDES, self.exact[k], strict=True) if flag]
        return [
            str(self.indices[k]),
            format_interval(self.outer[k, 0], self.outer[k, 1], digits),
            format_interval(self.inner[k, 0], self.inner[k, 1], digits, inward=True),
            "both" if len(exact) == 2 else "".join(exact) or "no",
            ", ".join(dict.fromkeys(self.arguments[k])),
        ]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a computation. `result` holds the bounds that were proved by then."""

    def __init__(self, result: EigenSets) -> None:
        super().__init__()
        self.result = result
