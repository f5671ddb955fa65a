"""Rewrite decimal commas and thousands separators, and refuse numbers that have two readings."""

from __future__ import annotations

import re
from dataclasses import replace

from ._entries import Entries
from ._notation import DECIMAL_HINT, is_entry

_GROUPED = {
    mark: re.compile(
        rf"[-+]?[1-9][0-9]{{0,2}}([{other}'’\xa0 ])[0-9]{{3}}(?>\1[0-9]{{3}})*+([{mark}][0-9]*+)?"
    )
    for mark, other in (".,", ",.")
}
_NUMBER = re.compile(r"[0-9]++(?>[.,][0-9]++)++(?:[eE])?")
_PLAIN = re.compile(r"[-+0-9.,eE]++")
_TWO_READINGS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_TIGHT_PAIR = re.compile(r"\[[-+]?[0-9]++,[0-9]++\]")
_UNUSUAL = re.compile(r"['’\xa0]")
_OPENINGS = ("[", "<")


def with_decimal_points(entries: Entries, delimiter: str | None, mark: str | None) -> Entries:
    """Return the entries with a point as decimal mark. Without `mark`, the entries must show it."""
    joined = "".join(entries.texts)
    if mark is None and delimiter != ";" and _needs_nothing(entries, joined):
        return entries
    stated, mark = mark is not None, mark or _find_mark(entries, delimiter)
    texts = [
        _bracketed(text) if text.startswith(_OPENINGS) else _bare(text, mark, stated)
        for text in entries.texts
    ]
    _refuse_tight_pairs(entries, texts)
    return replace(entries, texts=texts)


def _needs_nothing(entries: Entries, joined: str) -> bool:
    if ";" in joined or (("'" in joined or not joined.isascii()) and _UNUSUAL.search(joined)):
        return False
    return "," not in joined or all(
        text.count(",") <= text.startswith(_OPENINGS) for text in entries.texts
    )


def _find_mark(entries: Entries, delimiter: str | None) -> str:
    bare = [(i, text) for i, text in enumerate(entries.texts) if not text.startswith(_OPENINGS)]
    commas = [(i, text) for i, text in bare if "," in text and text[0] != "("]
    points = [(i, text) for i, text in bare if "." in text and _PLAIN.fullmatch(text)]
    points = [(i, text) for i, text in points if ".." not in text]
    for _, text in commas:
        for mark, grouped in _GROUPED.items():
            if "." in text and grouped.fullmatch(text):
                return mark
    for i, text in commas + points if commas and points else []:
        if any(map(_TWO_READINGS.fullmatch, _NUMBER.findall(text))):
            raise entries.error(i, f"stands among decimal commas and points; {DECIMAL_HINT}")
    # Semicolons separate cells where a point may separate thousands.
    doubtful = commas or (points if delimiter == ";" else [])
    numbers = (number for _, text in doubtful for number in _NUMBER.findall(text) or [text])
    if doubtful and all(map(_TWO_READINGS.fullmatch, numbers)):
        raise entries.error(doubtful[0][0], f"may have a thousands separator; {DECIMAL_HINT}")
    return "," if commas else "."


def _bare(text: str, mark: str, stated: bool) -> str:
    grouped = _GROUPED[mark].fullmatch(text)
    if grouped and (stated or grouped[1] != " " or grouped[2]):
        text = text.replace(grouped[1], "")
    text = text.replace("\xa0", " ")
    # What is no entry either way stays as it was typed, for the error message.
    rewrite = mark == "," and (_PLAIN.fullmatch(text) or is_entry(text.replace(",", ".")))
    return text.replace(",", ".") if rewrite else text


def _bracketed(text: str) -> str:
    """Read ``[1,5; 2,5]`` and ``[1,5, 2,5]``, whose separator shows what the commas are."""
    text = text.replace("\xa0", " ")
    if ";" not in text and text.count(", ") == 1 < text.count(","):
        text = text.replace(", ", "; ")
    return text.replace(",", ".") if ";" in text else text


def _refuse_tight_pairs(entries: Entries, rewritten: list[str]) -> None:
    pairs = zip(entries.texts, rewritten, strict=True)
    if any(old.startswith("[") and old.count(",") > new.count(",") for old, new in pairs):
        for i, text in enumerate(entries.texts):
            if _TIGHT_PAIR.fullmatch(text):
                cause = "may be one number or two ends; put a semicolon between ends, as in [1; 2]"
                raise entries.error(i, cause)
