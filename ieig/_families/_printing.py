"""Results that show themselves as a small table and a line of summary."""

from __future__ import annotations

import abc

import numpy as np

from ivsolve.io import format_table, html_table


class Printed(abc.ABC):
    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def table(self, digits: int = 6) -> str:
        """Return the bounds as text, the outer ones rounded outward and the inner ones inward."""
        header, rows = self._cells(digits)
        return f"{format_table(header, rows)}\n{self._summary()}" if rows else self._summary()

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        header, rows = self._cells(6)
        return f"{html_table(header, rows) if rows else ''}\n<p>{self._summary()}</p>"

    @abc.abstractmethod
    def _cells(self, digits: int) -> tuple[list[str], list[list[str]]]: ...

    @abc.abstractmethod
    def _summary(self) -> str: ...
