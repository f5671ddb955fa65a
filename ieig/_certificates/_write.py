"""Put a spectrum's proofs into the form that `_shape` reads. Nothing here needs to be trusted."""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from ivsolve.deadline import Deadline
from ivsolve.rounding import FloatArray

from .._block import LOWER, UPPER, Block
from .._box import Member
from .._proofs import Ball, Bipartite, DualFactor, Majorant, Proof, Split, SplitTree
from .._result import EigenSets
from .._symmetric import SymmetricEvidence
from .._verify import approx_eigh
from . import _shape
from ._check import agreements
from ._document import as_read, differences, heading, refuse_oversized
from ._provable import deciding_ends, provable_copy, user_bounds


@functools.singledispatch
def certificate(evidence: object, sets: EigenSets, deadline: Deadline) -> dict[str, Any]:
    """Return the content of the file, with a "note" if it proves less than `sets` says."""
    raise ValueError(
        f"these {sets.kind} sets have no certificate, as they did not keep their proofs"
    )


@certificate.register
def _symmetric(evidence: SymmetricEvidence, sets: EigenSets, deadline: Deadline) -> dict[str, Any]:
    matrix, columns = evidence.spectrum.matrix, evidence.columns
    refuse_oversized(len(matrix))
    provable = SymmetricEvidence(provable_copy(evidence.spectrum, deadline), columns)
    proved = provable.result(sets.indices, sets.method)
    problem = _shape.EIGENVALUES if columns is None else _shape.SINGULAR_VALUES
    content = heading(problem, proved, provable.spectrum.rtol) | {
        "input": matrix if columns is None else matrix[columns:, :columns],
        "blocks": [_block(block, provable, sets.indices) for block in provable.spectrum.blocks],
    }
    # The result's flags were set in floats, so one at the very limit may not hold in rationals.
    agree = np.reshape([*agreements(_shape.read(as_read(content)))], (-1, 2))
    exact = proved.exact & agree
    return content | {"exact": exact, "note": differences(sets, proved.outer, exact)}


def _block(block: Block, evidence: SymmetricEvidence, indices: range) -> dict[str, Any]:
    content = {"rows": block.rows, "exponent": block.exponent}
    for name, side, column in (("positive", UPPER, 1), ("negative", LOWER, 0)):
        ranks = sorted(evidence.locate(index, column)[1] for index in (indices[0], indices[-1]))
        ends = deciding_ends(block, side, evidence.rankings[side], range(ranks[0], ranks[1] + 1))
        content[name] = _claims(block, side, ends, evidence)
    return content


def _claims(block: Block, side: int, ranks: range, evidence: SymmetricEvidence) -> dict[str, Any]:
    inner, outer = user_bounds(block, side)
    claims: dict[str, list[Any]] = {"outer": [], "inner": [], "witnesses": []}
    numbers: dict[bytes, int] = {}
    for k in ranks:
        member, proof = block.ends[side][k].inner.member, block.ends[side][k].outer.proof
        if proof is not None and math.isfinite(outer[k]):
            nodes = _nodes(proof, block, k, outer[k], evidence.columns)
            claims["outer"].append({"count": k, "bound": outer[k], "proof": nodes})
        if math.isfinite(inner[k]):
            number = numbers.setdefault(member.astype(float).tobytes(), len(numbers))
            if number == len(claims["witnesses"]):
                claims["witnesses"].append(_witness(block, side, member, evidence))
            claims["inner"].append({"count": k + 1, "bound": inner[k], "witness": number})
    return claims


def _witness(block: Block, side: int, member: Member, evidence: SymmetricEvidence) -> Any:
    if block.order == 1:
        return "+"
    if member.ndim == 1 and (np.abs(member) == 1).all():
        return "".join("+" if sign > 0 else "-" for sign in member)
    entries = evidence.spectrum.matrix[np.ix_(block.rows, block.rows)]
    matrix = np.clip(block.unscale_member(side, member), entries.lower, entries.upper)
    return _triangle(matrix if side == UPPER else 0.0 - matrix)


def _nodes(proof: Proof, block: Block, k: int, bound: float, columns: int | None) -> list[Any]:
    if isinstance(proof, Bipartite):
        # Deleting the smaller of the two groups of rows leaves a zero matrix.
        first = block.rows < (columns or 0)
        proof = Majorant((first if 2 * first.sum() > block.order else ~first).astype(float))
    t = Fraction(bound) / Fraction(2) ** block.exponent
    return [
        _node(node, k, t) for node in (proof.nodes if isinstance(proof, SplitTree) else [proof])
    ]


def _node(node: Split | Majorant | Ball | DualFactor, k: int, t: Fraction) -> dict[str, Any]:
    if isinstance(node, Split):
        return {"kind": "split", "row": node.row, "column": node.column, "point": node.point}
    if isinstance(node, Majorant):
        return {"kind": "majorant", "weights": node.weights}
    if isinstance(node, DualFactor):
        return {"kind": "dual", "factor": node.factor}
    parts = {"centre": _triangle(node.centre), "scales": node.scales}
    return {"kind": "ball", **parts, "ceilings": _approx_ceilings(node, k, t)}


def _approx_ceilings(ball: Ball, k: int, t: Fraction) -> FloatArray:
    """Guess upper bounds on the k + 1 largest eigenvalues of D(P − tI)D.

    They must be closer than the rounding errors that the bound t allowed for. LAPACK's values are
    not, but the exact Rayleigh quotients of its vectors are.
    """
    rational: Any = np.frompyfunc(Fraction, 1, 1)
    whole: Any = np.frompyfunc(int, 1, 1)
    n, scales = len(ball.scales), rational(ball.scales)
    exact = np.outer(scales, scales) * (rational(ball.centre) - t * np.eye(n, dtype=object))
    rounded = exact.astype(float)
    vectors = approx_eigh(rounded).vectors[:, : k + 1]
    denominator = max(entry.denominator for entry in exact.flat)
    matrix, basis = whole(exact * denominator), whole(np.ldexp(vectors, 80))
    forms, squares = (basis * (matrix @ basis)).sum(axis=0), (basis * basis).sum(axis=0)
    quotients = np.sort((forms / (squares * denominator)).astype(float))[::-1]
    return np.asarray(quotients + 1.5 * 2.0**-52 * np.abs(rounded).sum(axis=1).max())


def _triangle(matrix: FloatArray) -> list[FloatArray]:
    return [row[: i + 1] for i, row in enumerate(matrix)]
