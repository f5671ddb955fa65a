"""Read rows of entries: typed by hand, or saved by a spreadsheet."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ._cells import Line, Row, find_delimiter, masked, split_at, split_rows
from ._decimal_marks import with_decimal_points
from ._entries import Entries
from ._labels import LABEL_CHOICES, strip_labels
from ._limits import quoted
from ._notation import DECIMAL_HINT, ELISION

NO_ENTRIES = "there are no entries: the input is empty, or has only comments and labels"
_DECLARED_DELIMITER = re.compile(r'"?sep=([\t;,|])"?\s*+')
_SPLIT_NUMBER = re.compile(r",(?<=[0-9],)0[0-9]")


@dataclass(frozen=True)
class TextOptions:
    """What the caller says about text, where the text cannot say it itself."""

    decimal: str | None = None
    labels: str | None = None
    allow_infinite: bool = False
    spreadsheet: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(f'decimal must be "." or ",", not {self.decimal!r}')
        if self.labels not in (None, *LABEL_CHOICES):
            raise ValueError(f"labels must be one of {LABEL_CHOICES}, not {self.labels!r}")


def read_table(lines: list[Line], options: TextOptions, *, may_have_labels: bool) -> Entries:
    """Return the entries of a table, as a matrix."""
    declared = _DECLARED_DELIMITER.fullmatch(lines[0].text) if lines else None
    if declared:
        lines = lines[1:]
    elif not options.spreadsheet and _semicolons_end_rows(lines):
        may_have_labels &= len(lines) > 1
        lines = [Line(n, row) for n, text in lines for row in _split_at_semicolons(text)]
    candidates = "\t;" if options.decimal == "," and not _has_quotes(lines) else "\t;,"
    delimiter = declared[1] if declared else find_delimiter(lines, candidates)
    rows = split_rows(lines, delimiter)
    if rows and (may_have_labels or options.labels):
        rows = strip_labels(rows, options.labels, options.spreadsheet)
    entries = as_matrix(rows, hint=delimiter == ",")
    if options.decimal is None:
        _refuse_stray_commas(lines, rows, delimiter)
    return with_decimal_points(entries, delimiter, options.decimal)


def as_matrix(rows: list[Row], hint: bool = False) -> Entries:
    """Check that the rows are equally long."""
    if not any(row.cells for row in rows):
        raise ValueError(NO_ENTRIES)
    width = len(rows[0].cells)
    if any(len(row.cells) != width for row in rows):
        raise _ragged(rows, f". If the commas are within numbers, {DECIMAL_HINT}" if hint else "")
    return Entries(
        [cell for row in rows for cell in row.cells],
        (len(rows), width),
        lambda i: f"line {rows[i // width].line}, entry {i % width + 1}",
    )


def _ragged(rows: list[Row], hint: str) -> ValueError:
    for row in rows:
        if any(map(ELISION.fullmatch, row.cells)):
            return ValueError(f"line {row.line}: entries were left out; print the matrix in full")
    first = rows[0]
    other = next(row for row in rows if len(row.cells) != len(first.cells))
    return ValueError(
        f"line {other.line}: ragged rows: {quoted(' '.join(other.cells))} has length "
        f"{len(other.cells)}, but the first row, on line {first.line}, has {len(first.cells)}{hint}"
    )


def _semicolons_end_rows(lines: list[Line]) -> bool:
    """Tell ``1 2; 3 4`` from a spreadsheet's cells, which have semicolons within many lines."""
    if not any(";" in line.text for line in lines):
        return False
    return len(lines) == 1 or not any(";" in masked(text).rstrip("; \t") for _, text in lines)


def _split_at_semicolons(text: str) -> list[str]:
    return [row for row in split_at(text, ";") if row]


def _has_quotes(lines: list[Line]) -> bool:
    return any('",' in line.text or ',"' in line.text for line in lines)


def _refuse_stray_commas(lines: list[Line], rows: list[Row], delimiter: str | None) -> None:
    """Refuse ``1,05`` and ``1,000``: nobody writes a cell of its own with a leading zero."""
    if delimiter != ",":
        return
    for number, text in lines:
        suspect = number >= rows[0].line and _SPLIT_NUMBER.search(text)
        if suspect and _SPLIT_NUMBER.search(masked(text)):
            raise ValueError(f"line {number}: a comma may lie within a number; {DECIMAL_HINT}")
