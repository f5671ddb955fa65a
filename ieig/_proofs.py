"""Short proofs that λₖ ≤ t throughout a box, kept so that a certificate can repeat them.

Each speaks of the members whose diagonal is at its upper ends; k eigenvalues lie above λₖ.
C and Δ are the midpoint and radius of those members. A proof for k also holds for any larger k.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

from ivsolve.rounding import FloatArray


@dataclass(frozen=True)
class Majorant:
    """Delete the r rows of weight zero; then λₖ₋ᵣ(C + diag(Δw / w)) ≤ t."""

    weights: FloatArray


@dataclass(frozen=True)
class Ball:
    """Hoffman–Wielandt about a `centre` P, after a congruence with D = diag(`scales`).

    Σⱼ≤ₖ (−λⱼ(D(P − tI)D))₊² exceeds the largest ‖D(A − P)D‖_F² over the members A.
    """

    centre: FloatArray
    scales: FloatArray


@dataclass(frozen=True)
class DualFactor:
    """For the smallest eigenvalue: with Z = LLᵀ, every member has ⟨Z, A⟩ ≤ t · trace Z."""

    factor: FloatArray


@dataclass(frozen=True)
class SplitTree:
    """Splits of off-diagonal entries, with a proof for each piece.

    `nodes` lists the tree in preorder: after a `Split` come the piece below it, then that above.
    """

    nodes: tuple[Split | Leaf, ...]


@dataclass(frozen=True)
class Split:
    """Cut the entry (row, column), and its mirror image, at a point."""

    row: int
    column: int
    point: float


@dataclass(frozen=True)
class Bipartite:
    """A matrix [0 Aᵀ; A 0] has at most min(m, n) positive eigenvalues, so the others are ≤ 0."""


Leaf: TypeAlias = Majorant | Ball | DualFactor
Proof: TypeAlias = Leaf | SplitTree | Bipartite
