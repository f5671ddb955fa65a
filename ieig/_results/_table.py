"""The cells of a result's table."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from ivsolve.io import format_down, format_up

from ._shown import ShownSets

HEADER = ("k", "outer", "inner", "exact", "proved by")
_EXACT = {(True, True): "both", (True, False): "lower", (False, True): "upper"}
_FEWEST_DIGITS, _MOST_DIGITS = 6, 17


def cells(sets: ShownSets, digits: int | None, most: int) -> list[list[str]]:
    """Return the rows of the table. If there are more than `most`, those in the middle go."""
    rows = list(range(len(sets)))
    if is_cut := len(rows) > most:
        del rows[most // 2 : -(most // 2)]
    places = [(k, _enough_digits(sets, k) if digits is None else digits) for k in rows]
    outer = [(format_down(sets.outer[k, 0], d), format_up(sets.outer[k, 1], d)) for k, d in places]
    inner = [(format_up(sets.inner[k, 0], d), format_down(sets.inner[k, 1], d)) for k, d in places]
    columns = (
        [str(sets.indices[k]) for k in rows],
        _aligned(outer),
        _aligned(inner),
        [exact_ends(sets.exact[k]) for k in rows],
        [", ".join(dict.fromkeys(sets.arguments[k])) for k in rows],
    )
    table = [list(row) for row in zip(*columns, strict=True)]
    if is_cut:
        table.insert(most // 2, ["..."] * len(HEADER))
    return table


def exact_ends(flags: Any) -> str:
    return _EXACT.get(tuple(flags.tolist()), "no")


def _aligned(pairs: list[tuple[str, str]]) -> list[str]:
    left, right = (max(map(len, column)) for column in zip(*pairs, strict=True))
    return [f"[{lower:>{left}}, {upper:>{right}}]" for lower, upper in pairs]


def _enough_digits(sets: ShownSets, k: int) -> int:
    """Return the digits that show the proved width of a set, and the gap at each open end."""
    outer, inner = sets.outer[k].tolist(), sets.inner[k].tolist()
    needed = [_digits_apart(outer[j], inner[j]) for j in (0, 1) if not sets.exact[k, j]]
    if inner[0] < inner[1]:
        needed.append(_digits_apart(*inner) + 1)
    return min(max([_FEWEST_DIGITS, *needed]), _MOST_DIGITS)


def _digits_apart(a: float, b: float) -> int:
    """Return the significant digits at which a and b are at least ten units apart."""
    if a == b or not (math.isfinite(a) and math.isfinite(b)):
        return 0
    size = max(abs(a), abs(b))
    share = abs(Fraction(a) - Fraction(b)) / Fraction(size)
    decade = math.log10(size)
    return math.floor(decade) - math.floor(decade + math.log10(share)) + 2
