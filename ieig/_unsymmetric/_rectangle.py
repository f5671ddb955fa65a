"""One side of a rectangle around all eigenvalues: Bendixson's bound, discs, then splitting."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ivsolve import IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.rounding import fraction_up

from .._effort import Effort, decomposition_cost
from .._family import Family
from .._options import LARGEST_ORDER, Options, rounding_level
from .._rational import characteristic
from .._splitting import Ceiling, lower_by_splitting
from .._symmetric import eigenvalue_sets, singular_value_sets
from ._extent import UP, approx_outermost, approx_reach, comparison_extent, extent
from ._hermitian import skew_part, symmetric_part
from ._polynomials import sturm_chain
from ._sweep import avoids_line

# Work for one side, in units of `decomposition_cost`: decompositions in a search, and splits.
_SEARCH_WORK, _SPLITS = 200, 100
_SWEEP_WORK = 12_000
_RESTARTS = 4
_BISECTIONS = 6
# Discs count as poor if they may be off by this share of the largest radius.
_POOR = 0.5
# Up to this order, the symmetric problem of Bendixson's bound is solved exactly, as by Hertz.
_LARGEST_HERTZ = 12


class Side:
    """An upper bound on Re(direction · λ) over one block. `reached` is an unverified lower one."""

    def __init__(
        self, block: Family, direction: complex, options: Options, deadline: Deadline
    ) -> None:
        self.block, self.direction = block, direction
        self.options, self.deadline = options, deadline
        entries = block.entries
        self.cost, self.reached = decomposition_cost(len(entries)), -np.inf
        self.sweeping = Effort(0, deadline)
        self.floor = float((entries.mag * rounding_level(len(entries))).sum(axis=1).max())
        if direction == UP:
            self.value = comparison_extent(skew_part(entries), None)
        else:
            self.value = comparison_extent(entries, direction)

    def suffices(self, ceiling: float) -> bool:
        return ceiling - self.reached <= self.options.rtol * abs(ceiling) + self.floor < np.inf

    def examine(self, part: Family) -> Ceiling:
        reach = approx_reach(self.direction)(part.approx_member(part.box.mid))[0]
        self.reached = max(self.reached, reach)
        ceiling = extent(part, self.direction)
        return ceiling._replace(value=self._swept(part, ceiling.value))

    def _swept(self, part: Family, ceiling: float) -> float:
        """Where discs are poor, bisect for a line beyond the midpoint that no member meets."""
        low, effort, known = self.reached, self.sweeping, ceiling
        ceiling = min(ceiling, self.value)
        if not (effort.left > 0 and _POOR * part.entries.rad.max() < ceiling - low < np.inf):
            return known
        low = max(low, extent(part.at(part.box.mid), self.direction).value)
        for _ in range(_BISECTIONS if part is self.block else 2):
            if low < (level := low / 2 + ceiling / 2) < ceiling:
                if avoids_line(part.entries, self.direction, level, effort):
                    known = ceiling = level
                else:
                    low = level
        return known

    @property
    def is_open(self) -> bool:
        is_settled = len(self.block.entries) == 1 or self.suffices(self.value)
        return not (is_settled or self.deadline.expired)

    def by_discs(self) -> float:
        value = self.examine(self.block).value
        if self.block.varying:
            effort = Effort(_SEARCH_WORK / self.cost, self.deadline)
            restarts = 0 if self.options.method == "fast" else _RESTARTS
            found = approx_outermost(self.block, self.direction, np.inf, restarts, effort)
            self.reached = max(self.reached, found[0])
        return value

    def by_bendixson(self) -> float:
        entries, n = self.block.entries, len(self.block.entries)
        order, method = 2 * n if self.direction == UP else n, self.options.method
        if method != "fast":
            method = "exact" if order <= _LARGEST_HERTZ else "auto"
        options = replace(self.options, method=method)
        if order > LARGEST_ORDER:
            return np.inf
        if self.direction == UP:
            sets = singular_value_sets(
                skew_part(entries), range(1), options, self.deadline, ("upper",)
            )
        else:
            matrix = symmetric_part(entries * self.direction.real)
            sets = eigenvalue_sets(matrix, range(n - 1, n), options, self.deadline, ("upper",))
        return float(sets.outer[0, 1])

    def by_effort(self) -> float:
        if self.block.varying == 0:
            return self._by_polynomial()
        self.sweeping = Effort(_SWEEP_WORK / self.cost, self.deadline)
        self.value = min(self.value, self.examine(self.block).value)
        effort = Effort(_SPLITS / self.cost, self.deadline)
        return lower_by_splitting(self.block, self, self.value, effort, self.options.progress)

    def _by_polynomial(self) -> float:
        """Divide out the multiple eigenvalues of a point matrix, whose discs are large."""
        if (polynomial := characteristic(self.block.exact_centre(), self.deadline)) is None:
            return np.inf
        lead, *rest = sturm_chain(polynomial.coefficients)[0]
        # In units of 2^power, the roots are at most about 1.
        power = max((c.bit_length() - lead.bit_length()) // k for k, c in enumerate(rest, 1))
        companion = np.eye(len(rest), k=-1, dtype=int).astype(object)
        companion[0] = [
            -Fraction(c, lead) / Fraction(2) ** (power * k) for k, c in enumerate(rest, 1)
        ]
        value = extent(Family(IntervalArray(companion)), self.direction).value
        scale = polynomial.unit * Fraction(2) ** power
        return fraction_up(Fraction(value) * scale) if np.isfinite(value) else np.inf
