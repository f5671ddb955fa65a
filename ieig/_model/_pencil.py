"""The pencil (K, M) as the search for upper ends sees it. A lower end is one of (−K, M).

A plain pencil is one matrix with independent entries: M = I, and there are no terms. Arrays with a
first axis of 2 are for K and M.
"""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ivsolve import AffineMatrix, IntervalArray
from ivsolve.affine import Term
from ivsolve.formulas import FormulaMember
from ivsolve.rounding import FloatArray, inflate, ldexp_down, ldexp_up

from .._algebra._approx import Decomposition, approx_eigh, approx_graded_eigh, approx_modes
from .._algebra._arrays import IndexArray, balanced_row_sums
from .._tasks._effort import decomposition_cost
from ._box import Box, Position
from ._formulas import Formulas
from ._problem import Given
from ._terms import Terms, stack

# An entry is narrow if its radius is below this share of its size, as after rounding a decimal.
_NARROW = 2.0**-49
# What is cached for a box of parameters and holds for its parts.
_INHERITED = "midpoints", "radii", "wide", "has_wide_couplings", "bulk", "box", "_mass_boxes"
_NO_PARAMETERS, _NO_TERMS, _NO_ROWS = IntervalArray([]), Terms((), 0, 0), np.zeros(0, np.intp)


class Units(NamedTuple):
    """Powers of two that lead back to the user's units."""

    eigenvalues: int = 0
    rows: NDArray[np.intc] = np.zeros(1, np.intc)
    parameters: NDArray[np.intc] = np.zeros(0, np.intc)

    def entries(self) -> NDArray[np.intc]:
        mass = np.add.outer(self.rows, self.rows)
        return np.array([mass + self.eigenvalues, mass], dtype=np.intc)


class Member(NamedTuple):
    """`entries` move K up, and M down if the eigenvalue is `positive`, else up.

    Diagonal entries are at the end in that direction.
    """

    entries: Position
    parameters: FloatArray = _NO_PARAMETERS.mid
    positive: bool = True


class Point(NamedTuple):
    """A member with its unverified modes."""

    member: Member
    guess: Decomposition


def new_subject() -> int:
    """Return a name for a set of members, which survives pickling."""
    return int.from_bytes(os.urandom(12)) + 1


@dataclass(eq=False)
class Pencil:
    """K and M, scaled so that their entries and the parameters are at most about 1.

    On the `massless` rows, K has `offset` positive eigenvalues and no zero ones; these count as
    eigenvalues +∞, and the others as −∞. Bounds name their pencil by its `subject`.

    With `formulas`, the members are theirs, and the other fields only enclose them.
    """

    stiffness: IntervalArray
    units: Units = field(default=Units())
    mass: IntervalArray | None = None
    terms: Terms = _NO_TERMS
    parameters: IntervalArray = field(default_factory=lambda: _NO_PARAMETERS)
    given_sizes: FloatArray | None = None
    massless: IndexArray = field(default_factory=lambda: _NO_ROWS)
    offset: int = 0
    subject: int = field(default_factory=new_subject)
    formulas: Formulas | None = None

    @classmethod
    def in_units(
        cls,
        units: Units,
        bases: Sequence[IntervalArray],
        pairs: Sequence[tuple[Term | None, Term | None]],
        box: IntervalArray,
        **others: Any,
    ) -> Pencil:
        """Scale the bases of K and M, and the terms that each parameter has in them."""
        exponents, terms = units.entries(), stack(pairs, len(bases[0]))
        with np.errstate(under="ignore"):
            terms = terms.with_blocks(
                np.ldexp(
                    group.blocks * (group.spread(box.mag) > 0),
                    units.parameters[group.parameters, None, None]
                    - exponents[:, group.rows[:, :, None], group.rows[:, None, :]],
                )
                for group in terms.groups
            )
        stiffness, mass = map(_divided, bases, exponents)
        return cls(stiffness, units, mass, terms, _divided(box, units.parameters), **others)

    @property
    def is_plain(self) -> bool:
        return self.mass is None

    @property
    def is_curved(self) -> bool:
        """Whether the members are nonlinear in parameters that vary."""
        return self.formulas is not None and bool(self.formulas.model.is_curved.any())

    @property
    def order(self) -> int:
        return self.box.order

    @property
    def finite(self) -> range:
        """The places of the finite eigenvalues, from the top."""
        return range(self.offset, self.offset + self.order - len(self.massless))

    @cached_property
    def box(self) -> Box:
        """The base of K."""
        return Box(self.stiffness)

    @property
    def bases(self) -> list[IntervalArray]:
        return [self.stiffness] if self.mass is None else [self.stiffness, self.mass]

    @cached_property
    def general(self) -> Pencil:
        """The same members, with M written out."""
        if self.mass is not None:
            return self
        n, sizes = self.order, np.array([self.sizes[0], np.ones(self.order)])
        mass, terms = IntervalArray(np.eye(n)), Terms((), n, 0)
        return replace(self, mass=mass, terms=terms, given_sizes=sizes)

    @cached_property
    def sizes(self) -> FloatArray:
        """An sᵢ for each row of each matrix, with |entry| ≲ sᵢsⱼ."""
        return np.sqrt(self.bulk.max(axis=2)) if self.given_sizes is None else self.given_sizes

    @cached_property
    def grading(self) -> float:
        """The size of K's smallest row over that of its largest."""
        return float((self.sizes[0].min() / (self.sizes[0].max() or 1.0)) ** 2)

    @cached_property
    def row_sums(self) -> FloatArray:
        """The sums of K's magnitudes, in which no row takes on the size of a larger one."""
        return balanced_row_sums(self.bulk[0], self.sizes[0])

    @cached_property
    def norm(self) -> float:
        """The largest row sum of `bulk`. For one matrix it bounds ‖K‖∞, up to n roundings."""
        return float(self.bulk[0].sum(axis=1).max())

    @cached_property
    def cost(self) -> float:
        """The work of one step, in the units of `decomposition_cost`."""
        terms = sum(
            1 + len(group.rows) * (decomposition_cost(group.rows.shape[1]) - 0.97)
            for group in self.terms.groups
        )
        return decomposition_cost(self.order) + terms / 2

    @cached_property
    def midpoints(self) -> FloatArray:
        return np.array([base.mid for base in self.bases])

    @cached_property
    def radii(self) -> FloatArray:
        return np.array([base.rad for base in self.bases])

    @cached_property
    def wide(self) -> FloatArray:
        """The radii of the bases, without the narrow ones."""
        return self._without_narrow(self.radii)

    @cached_property
    def has_wide_couplings(self) -> bool:
        """Whether entries off the diagonal vary independently, by more than rounding."""
        # In a full matrix the first row tells, at a fraction of the cost.
        first = self._without_narrow(np.array([base[:1].rad for base in self.bases]))
        return bool(first[..., 1:].any() or np.triu(self.wide, 1).any())

    def _without_narrow(self, radii: FloatArray) -> FloatArray:
        """Take the radii of some leading rows."""
        narrow = _NARROW * self.sizes[:, : radii.shape[1], None] * self.sizes[:, None, :]
        return np.where(radii > narrow, radii, 0.0)

    @cached_property
    def has_couplings(self) -> bool:
        """Whether any entry off the diagonal varies independently."""
        masks = (base.lower < base.upper for base in self.bases)
        return any(np.count_nonzero(mask) > np.count_nonzero(mask.diagonal()) for mask in masks)

    @cached_property
    def has_certain_mass(self) -> bool:
        has_terms = any(group.blocks[1].any() for group in self.terms.groups)
        return self.mass is None or not (has_terms or self.mass.rad.any())

    @property
    def varies(self) -> bool:
        """Whether there is more to choose in a member than the ends of the diagonals."""
        has_choice = self.terms.groups or self.formulas is not None
        return self.has_couplings or bool(has_choice and self.parameters.rad.any())

    @cached_property
    def bulk(self) -> FloatArray:
        """A bound on |base| + Σ |p[j]| · |terms[j]| up to underflow: the level of all rounding."""
        if self.mass is None:
            return self.stiffness.mag[None]
        terms = self.terms.magnitudes.total(self.parameters.mag)
        return inflate(np.array([base.mag for base in self.bases]) + terms, self.terms.overlap + 2)

    @cached_property
    def _entry_units(self) -> NDArray[np.intc]:
        return self.units.entries()

    @cached_property
    def _mass_boxes(self) -> tuple[Box, Box]:
        return Box(self.bases[1]), Box(-self.bases[1])

    def centre(self) -> FloatArray:
        if not self.terms.groups:
            return self.midpoints
        return np.asarray(self.midpoints + self.terms.total(self.parameters.mid))

    def member(self, entries: Position | None = None) -> Member:
        """Return the member with some entries, or else the middle ones, and middle parameters."""
        entries = np.zeros(self.order, np.int8) if entries is None else entries
        return Member(entries, self.parameters.mid)

    def numbers(self, member: Member) -> tuple[FloatArray, FloatArray]:
        """Return a member's parameters and bases. A pencil's are floats in the user's units too."""
        bases = self.box.matrix(member.entries)[None]
        if self.mass is None:
            return member.parameters, bases
        mass = self._mass_boxes[member.positive].matrix(member.entries)
        bases = np.array([bases[0], 0.0 - mass if member.positive else mass])
        values = member.parameters.clip(self.parameters.lower, self.parameters.upper)
        return _snap(values, self.units.parameters), _snap(bases, self._entry_units)

    def matrices(self, member: Member) -> FloatArray:
        """Return K and M of a member, or K alone, in floats."""
        values, bases = self.numbers(member)
        return bases + self.terms.total(values) if self.terms.groups else bases

    def approx_modes(self, matrices: Sequence[FloatArray] | FloatArray) -> Decomposition:
        """Guess the modes of matrices like this pencil's, with care for the small eigenvalues."""
        if self.mass is None:
            return approx_graded_eigh(matrices[0])
        return approx_modes([*matrices], self.massless, self.offset, self.sizes[0])

    def visit(self, member: Member) -> Point:
        if self.mass is None:
            return Point(member, approx_eigh(self.box.matrix(member.entries)))
        return Point(member, self.approx_modes(self.matrices(member)))

    def key(self, member: Member) -> Hashable:
        """Return something that is equal for two members only if their matrices are."""
        entries = member.entries.astype(float).tobytes() if self.has_couplings else None
        return entries, member.parameters.tobytes(), member.positive or self.has_certain_mass

    def within(self, parameters: IntervalArray, subject: int) -> Pencil:
        """Return the members whose parameters lie in a smaller box."""
        if self.is_curved:
            return self._enclosed_again(parameters, subject, by_ranges=False)
        part = replace(self, parameters=parameters, subject=subject)
        vars(part).update({name: getattr(self, name) for name in _INHERITED})
        return part

    def by_ranges(self) -> Pencil:
        """Return the same members, with each nonlinear factor as a parameter over its range."""
        return self._enclosed_again(self.parameters, self.subject, by_ranges=True)

    def _enclosed_again(self, box: IntervalArray, subject: int, by_ranges: bool) -> Pencil:
        """Enclose the formulas on a box, in the same units but for those of the rests."""
        assert self.formulas is not None
        named = self._named(box)
        K, *others = self.formulas.enclosure(named, by_ranges)
        mass = others[0].base if others else IntervalArray(np.eye(self.order))
        terms = others[0].term_entries if others else [None] * len(K.parameters)
        exponents = even_exponents(K.parameters)
        exponents[: len(named)] = self.units.parameters[: len(named)]
        units, pairs = (
            self.units._replace(parameters=exponents),
            zip(K.term_entries, terms, strict=True),
        )
        kept = {
            key: getattr(self, key) for key in ("given_sizes", "massless", "offset", "formulas")
        }
        return Pencil.in_units(
            units, (K.base, mass), [*pairs], K.parameters, subject=subject, **kept
        )

    def real_members(self, member: Member) -> tuple[FormulaMember, ...]:
        """Return the formulas' inputs at the named parameters and the free entries of a member."""
        assert self.formulas is not None
        values = np.clip(member.parameters, self.parameters.lower, self.parameters.upper)
        named = self._named(IntervalArray(values)).upper
        return self.formulas.members(named, member.entries, member.positive)

    def real_matrices(self, member: Member) -> list[IntervalArray]:
        """Enclose K and M of `real_members`, in these units."""
        assert self.formulas is not None
        found = self.formulas.matrices(self.real_members(member))
        both = [*found, IntervalArray(np.eye(self.order))][:2]
        return list(map(_divided, both, self.units.entries()))

    def _named(self, box: IntervalArray) -> IntervalArray:
        """Return the formulas' own parameters in the user's units, within their ranges."""
        assert self.formulas is not None
        whole = self.formulas.model.box
        own = _divided(box[: len(whole)], -self.units.parameters[: len(whole)])
        return IntervalArray(*np.clip([own.lower, own.upper], whole.lower, whole.upper))

    def negated(self) -> Pencil:
        """Return the pencil (−K, M)."""
        signs = np.array([-1.0, 1.0])[:, None, None, None]
        return replace(
            self,
            stiffness=-self.stiffness,
            terms=self.terms.with_blocks(signs * group.blocks for group in self.terms.groups),
            offset=len(self.massless) - self.offset,
            subject=-self.subject,
            formulas=self.formulas and self.formulas.negated(),
        )

    def affine(self, which: int, rows: IndexArray | None = None) -> Given:
        """Return K (0) or M (1) as a matrix in these units: whole, or on some rows."""
        rows = np.arange(self.order) if rows is None else rows
        base, terms = self.bases[which][np.ix_(rows, rows)], self.terms.principal(which, rows)
        is_affine = any(len(term.rows) for term in terms)
        return AffineMatrix(base, terms, self.parameters) if is_affine else base

    def hull(self, which: int) -> IntervalArray:
        """Enclose K (0) or M (1) in a matrix with independent entries."""
        matrix = self.affine(which)
        return matrix.hull() if isinstance(matrix, AffineMatrix) else matrix

    def __reduce__(self) -> tuple[Any, ...]:
        return Pencil, tuple(getattr(self, item.name) for item in fields(self))


def even_exponents(box: IntervalArray) -> NDArray[np.intc]:
    """Return the powers of two by which parameters are divided."""
    return np.asarray((np.frexp(box.mag)[1] + 1) // 2 * 2)


def _divided(box: IntervalArray, exponents: NDArray[np.intc]) -> IntervalArray:
    ends = ldexp_down(box.lower, -exponents), ldexp_up(box.upper, -exponents)
    return IntervalArray(*ends, allow_infinite=True)


def _snap(values: FloatArray, exponents: NDArray[np.intc]) -> FloatArray:
    """Drop the digits that would underflow in the user's units."""
    normal = 2.0 ** min(-1022 - int(exponents.min(initial=0)), 1023)
    if np.count_nonzero(np.abs(values) >= normal) == np.count_nonzero(values != 0):
        return values
    exponents = np.minimum(exponents, 0)
    with np.errstate(under="ignore"):
        return np.asarray(np.ldexp(np.ldexp(values, exponents), -exponents))
