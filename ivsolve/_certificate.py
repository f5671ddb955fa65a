"""A question with the proof of its answer."""

from __future__ import annotations

from dataclasses import dataclass

from ._interval import IntervalArray
from ._proofs import Contraction, Point, Refutation, Solution
from ._system import Box


@dataclass(frozen=True, eq=False, repr=False)
class FeasibilityCertificate:
    A: IntervalArray
    b: IntervalArray
    A_ub: IntervalArray
    b_ub: IntervalArray
    bounds: Box
    proof: Solution | Refutation


@dataclass(frozen=True, eq=False, repr=False)
class RegularityCertificate:
    """The proof is a null vector, a contraction, or a refutation of each split system."""

    A: IntervalArray
    proof: Point | Contraction | list[Refutation]
