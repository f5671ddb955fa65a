"""The whole checker of ivsolve's certificates. It shares no numerical code with the solver.

Every constraint is a row ``g·x ≤ h`` that must hold for some g between `low` and `high`. Of m
equations, row i is ``a·x ≤ b`` and row m + i is ``−a·x ≤ −b``; the inequalities follow.
"""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from ._reading import (
    CheckReport,
    read_certificate,
    read_index,
    read_list,
    read_matrix,
    read_number,
    read_vector,
)

Vector: TypeAlias = list[Fraction]
# Each variable's least and greatest value. Floats occur only as ±∞.
Box: TypeAlias = list[tuple[Any, Any]]

_ZERO = Fraction(0)
_CLAIMS = {
    ("feasible", True): "the system has a solution",
    ("feasible", False): "the system has no solution",
    ("regular", True): "every member has full column rank",
    ("regular", False): "some member has dependent columns",
}


class Row(NamedTuple):
    low: Vector
    high: Vector
    rhs: Fraction

    def least_at(self, x: Vector) -> Vector:
        """Return the g that makes g·x least."""
        return [lo if xj >= 0 else hi for lo, hi, xj in zip(self.low, self.high, x, strict=True)]

    def negated(self, rhs: Fraction) -> Row:
        return Row([-g for g in self.high], [-g for g in self.low], -rhs)


class Unproved(Exception):
    """A step of the proof is false."""


def check_certificate(path: str | os.PathLike[str]) -> CheckReport:
    """Recheck, in exact arithmetic, a file written by `Decision.save_certificate`.

    The verdict is on the input stored in the file.

    Returns
    -------
    CheckReport
        True if the proof establishes the answer.

    Raises
    ------
    ValueError
        If the file is damaged, or is no certificate of a known version.

    Examples
    --------
    >>> import ivsolve, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ivsolve.feasible([[1, 1], [1, 1]], [1, 2]).save_certificate(f"{folder}/no.json")
    ...     print(check_certificate(f"{folder}/no.json"))
    valid: the system has no solution
    """
    document = read_certificate(path, ["ivsolve-certificate"])
    try:
        question, answer = document["question"], document["answer"]
        if type(answer) is not bool or (question, answer) not in _CLAIMS:
            raise ValueError("the question or its answer is unknown")
        check = _check_feasible if question == "feasible" else _check_regular
        _require(check(document["input"], document["proof"]) == answer, "it shows the opposite")
    except Unproved as failure:
        return CheckReport(False, f"the proof that {_CLAIMS[question, answer]} fails: {failure}")
    except KeyError as error:
        raise ValueError(f"{path}: damaged certificate: {error} is missing") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path}: damaged certificate: {error}") from None
    return CheckReport(True, _CLAIMS[question, answer])


def _check_feasible(given: Any, proof: Any) -> bool:
    """Return the answer that the proof establishes."""
    ends = read_list(given["bounds"]["lower"]), read_list(given["bounds"]["upper"])
    box = [
        (
            -math.inf if lo == "-inf" else read_number(lo),
            math.inf if hi == "inf" else read_number(hi),
        )
        for lo, hi in zip(*ends, strict=True)
    ]
    n = len(box)
    upper_sides, lower_sides = _read_rows(given["A"], given["b"], n)
    rows = upper_sides + lower_sides + _read_rows(given["A_ub"], given["b_ub"], n)[0]
    m = len(upper_sides)
    if proof["kind"] == "point":
        _check_solutions(rows, box, read_vector(proof["x"], n), [_ZERO] * n)
    elif proof["kind"] == "box":
        _check_box(rows, m, box, proof)
    elif proof["kind"] == "refutation":
        _check_refutation(rows, m, box, proof)
    else:
        raise ValueError("the kind of proof is unknown")
    return bool(proof["kind"] != "refutation")


def _check_regular(given: Any, proof: Any) -> bool:
    """Return the answer that the proof establishes."""
    if not (matrix := read_matrix(given["A"]["lower"])):
        raise ValueError("A has no rows")
    m, n, kind = len(matrix), len(matrix[0]), proof["kind"]
    upper_sides, lower_sides = _read_rows(given["A"], {"lower": [0] * m, "upper": [0] * m}, n)
    rows = upper_sides + lower_sides
    if kind == "point":
        _check_null_vector(upper_sides, read_vector(proof["x"], n))
    elif kind == "left point":
        _require(m == n, "A is not square")
        lows, highs = _columns(matrix), _columns([row.high for row in upper_sides])
        _check_null_vector([*map(Row, lows, highs, [_ZERO] * n)], read_vector(proof["y"], m))
    elif kind == "contraction":
        _require(all(_check_contraction(upper_sides, lower_sides, n, proof)[1]), "a radius is zero")
    elif kind == "singular values":
        _check_singular_values(upper_sides, n, proof)
    elif kind == "splits":
        # A null vector can be scaled so that its largest entry, the j-th, is 1.
        for j, refutation in enumerate(read_list(proof["refutations"], n)):
            _check_refutation(rows, m, [(1 if k == j else -1, 1) for k in range(n)], refutation)
    else:
        raise ValueError("the kind of proof is unknown")
    return kind not in ("point", "left point")


def _check_null_vector(rows: list[Row], x: Vector) -> None:
    _require(any(x), "the null vector is zero")
    _check_solutions(rows + [row.negated(_ZERO) for row in rows], [], x, [_ZERO] * len(x))


def _check_singular_values(rows: list[Row], n: int, proof: Any) -> None:
    """With A in C ± Δ, check ‖Δx‖² ≤ s‖x‖² (Collatz) and CᵀC − sI ≻ 0 (Gershgorin, after W)."""
    C, W = read_matrix(proof["centre"], len(rows), n), _columns(read_matrix(proof["W"], n, n))
    v = read_vector(proof["v"], n)
    _require(all(entry > 0 for entry in v), "v is not positive")
    radii = [
        [max(c - lo, hi - c) for lo, hi, c in zip(row.low, row.high, line, strict=True)]
        for row, line in zip(rows, C, strict=True)
    ]
    image = [_dot(line, v) for line in radii]
    s = max((_dot(column, image) / v[j] for j, column in enumerate(_columns(radii))), default=0)
    CW = _products(W, C)
    for i, (first, second) in enumerate(zip(_products(CW, CW), _products(W, W), strict=True)):
        line = [p - s * q for p, q in zip(first, second, strict=True)]
        _require(2 * line[i] > sum(_abs(line)), "the singular values are not shown to be apart")


def _read_rows(matrix: Any, rhs: Any, n: int) -> tuple[list[Row], list[Row]]:
    """Return the rows a·x ≤ b, and the rows −a·x ≤ −b."""
    lows = read_matrix(matrix["lower"], columns=n)
    highs = read_matrix(matrix["upper"], len(lows), n)
    least, greatest = (read_vector(rhs[end], len(lows)) for end in ("lower", "upper"))
    for low, high in zip([*lows, least], [*highs, greatest], strict=True):
        if any(lo > hi for lo, hi in zip(low, high, strict=True)):
            raise ValueError("a lower end of the input is above its upper end")
    rows = [*map(Row, lows, highs, greatest)]
    return rows, [*map(Row.negated, rows, least)]


def _check_solutions(
    rows: list[Row], box: Box, centre: Vector, radius: Vector, skipped: Sequence[int] = ()
) -> None:
    """All of centre ± radius lies in the box and satisfies the rows that are not skipped."""
    for j, (lower, upper) in enumerate(box):
        inside = lower <= centre[j] - radius[j] and centre[j] + radius[j] <= upper
        _require(inside, f"the witness is outside the bounds on x[{j}]")
    for i, row in enumerate(rows):
        g = row.least_at(centre)
        holds = i in skipped or _dot(g, centre) + _dot(_abs(g), radius) <= row.rhs
        _require(holds, f"the witness fails row {i}")


def _check_box(rows: list[Row], m: int, box: Box, proof: Any) -> None:
    """A square system of members has its solution in the box, and the other rows hold there."""
    tight = [read_index(i, len(rows)) for i in read_list(proof["rows"])]
    members = [rows[i].least_at(read_vector(proof["centre"], len(box))) for i in tight]
    square = [Row(g, g, rows[i].rhs) for g, i in zip(members, tight, strict=True)]
    twins = [row.negated(row.rhs) for row in square]
    centre, radius = _check_contraction(square, twins, len(box), proof)
    _require(sum(v > 0 for v in radius) == len(tight), "the subsystem is not square")
    # Where a member's a·x equals an end of b, both rows of that equation hold.
    solved = tight + [(i + m) % (2 * m) for i in tight if i < 2 * m]
    _check_solutions(rows, box, centre, radius, solved)


def _check_contraction(
    upper_sides: list[Row], lower_sides: list[Row], n: int, proof: Any
) -> tuple[Vector, Vector]:
    """Check |I − RA|v + |R(b − Ac)| < v for all members, on the columns where v > 0.

    Then those columns are independent, and a solution that equals c in the others lies in c ± v.
    """
    centre, radius = read_vector(proof["centre"], n), read_vector(proof["radius"], n)
    _require(all(v >= 0 for v in radius), "a radius is negative")
    free = [j for j in range(n) if radius[j]]
    inverse = read_matrix(proof["inverse"], len(free), len(upper_sides))
    reach = [abs(c) + v for c, v in zip(centre, radius, strict=True)]
    mid, residual, spread = [], [], []
    for row, twin in zip(upper_sides, lower_sides, strict=True):
        mid.append([(lo + hi) / 2 for lo, hi in zip(row.low, row.high, strict=True)])
        rad = [(hi - lo) / 2 for lo, hi in zip(row.low, row.high, strict=True)]
        residual.append((row.rhs - twin.rhs) / 2 - _dot(mid[-1], centre))
        spread.append((row.rhs + twin.rhs) / 2 + _dot(rad, reach))
    product = _products(inverse, [[line[j] for line in mid] for j in free])
    for i, r, line in zip(free, inverse, product, strict=True):
        total = abs(_dot(r, residual)) + _dot(_abs(r), spread)
        total += sum(abs((i == j) - p) * radius[j] for j, p in zip(free, line, strict=True))
        _require(total < radius[i], f"the enclosure does not contract in x[{i}]")
    return centre, radius


def _check_refutation(rows: list[Row], m: int, box: Box, proof: Any) -> None:
    """The tree, in preorder, cuts the box into parts, and multipliers refute each."""
    if proof["enclosure"] is not None:
        centre, radius = _check_contraction(rows[:m], rows[m : 2 * m], len(box), proof["enclosure"])
        box = box.copy()
        for j, (c, v) in enumerate(zip(centre, radius, strict=True)):
            _require(v > 0 or box[j] == (c, c), f"the enclosure leaves out x[{j}]")
            box[j] = max(box[j][0], c - v), min(box[j][1], c + v)
    pending = [box]
    for node in read_list(proof["tree"]):
        _require(bool(pending), "the tree has nodes to spare")
        part = pending.pop()
        if "split" in node:
            j, first = read_index(node["split"], len(box)), ["-", "+"].index(node["first"])
            ranges = (part[j][0], min(part[j][1], 0)), (max(part[j][0], 0), part[j][1])
            pending += [[*part[:j], ranges[k], *part[j + 1 :]] for k in (1 - first, first)]
        else:
            _check_multipliers(rows, part, read_vector(node["multipliers"], len(rows)))
    _require(all(map(_is_empty, pending)), "the tree leaves a part of the box open")


def _check_multipliers(rows: list[Row], box: Box, y: Vector) -> None:
    """The sum of the rows, weighted by y ≥ 0, fails all over the box (Farkas)."""
    _require(all(weight >= 0 for weight in y), "a multiplier is negative")
    if _is_empty(box):
        return
    rows, y = [row for row, w in zip(rows, y, strict=True) if w], [w for w in y if w]
    least = _ZERO
    lows = [[row.low[j] for row in rows] for j in range(len(box))]
    highs = [[row.high[j] for row in rows] for j in range(len(box))]
    sums = _products([y], lows)[0], _products([y], highs)[0]
    for j, ends in enumerate(box):
        slopes = sums[0][j], sums[1][j]
        falls = (ends[0] == -math.inf and slopes[1] > 0) or (ends[1] == math.inf and slopes[0] < 0)
        _require(not falls, f"the multipliers do not bound the term of x[{j}]")
        # Where no slope falls towards an infinite end, the least value is at a finite end or at 0.
        points = [end for end in ends if abs(end) != math.inf] + [0] * (ends[0] <= 0 <= ends[1])
        least += min(slope * point for slope in slopes for point in points)
    _require(
        least > _dot(y, [row.rhs for row in rows]), "the multipliers leave room for a solution"
    )


def _is_empty(box: Box) -> bool:
    return any(lower > upper for lower, upper in box)


def _dot(a: Vector, b: Vector) -> Fraction:
    return sum((p * q for p, q in zip(a, b, strict=True) if p and q), _ZERO)


def _abs(a: Vector) -> Vector:
    return [abs(p) for p in a]


def _columns(matrix: list[Vector]) -> list[Vector]:
    return [*map(list, zip(*matrix, strict=True))]


def _products(left: list[Vector], right: list[Vector]) -> list[Vector]:
    """Return the dot product of each vector on the left with each on the right."""
    whole = [*map(_integers, right)]
    return [
        [Fraction(sum(map(mul, p, r)), q * s) for r, s in whole] for p, q in map(_integers, left)
    ]


def _integers(a: Vector) -> tuple[list[int], int]:
    """Return numerators over one denominator, which multiply far faster than Fractions."""
    common = math.lcm(*(p.denominator for p in a))
    return [p.numerator * (common // p.denominator) for p in a], common


def _require(condition: bool, failure: str) -> None:
    if not condition:
        raise Unproved(failure)
