"""Inner bounds: the eigenvalues of one member, by dominance in the basis of its guessed modes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ivsolve.accurate import Twofold
from ivsolve.exactness import ONE_ROUNDING, normwise_level
from ivsolve.rounding import FloatArray

from .._algebra._accurate import accurate_forms
from .._algebra._approx import Decomposition
from .._algebra._arrays import IndexArray, balanced_row_sums, column_products
from .._algebra._dominance import Forms, Matrix, ceilings, modal_forms
from .._algebra._enclosure import enclose_eigenvalues
from .._model._pencil import Member, Pencil, Point
from . import _issue as issue
from ._bounds import Inners, require

# Accurate products cannot tell eigenvalues apart that differ by this share of one rounding.
TIED = 2.0**-34
# A floor below this share of an eigenvalue is not worth lowering.
_NOTICEABLE = 1e-9


def member_bounds(
    pencil: Pencil, point: Point, places: IndexArray, accurate: bool = False
) -> Inners:
    """Return lower bounds on some eigenvalues of a member, in O(n³), for any guess."""
    member, guess = point
    if not is_member(pencil, member):
        return issue.inners(pencil, places, np.full(len(places), -np.inf), pencil.member())
    values, bases = pencil.numbers(member)
    matrices: Sequence[Matrix] = [*bases]
    if is_real := pencil.formulas is not None:
        real = pencil.real_matrices(member)
        matrices = [Twofold.of(matrix.mid, matrix.rad) for matrix in real]
        guess = pencil.approx_modes([matrix.mid for matrix in real])
    elif accurate or pencil.terms.groups:
        matrices = [
            pencil.terms.added_to(Twofold.of(base), which, values, accurate)
            for which, base in enumerate(bases)
        ]
    floats = [matrix.high if isinstance(matrix, Twofold) else matrix for matrix in matrices]
    if accurate:
        forms, guess = accurate_forms(
            [m for m in matrices if isinstance(m, Twofold)], guess, places
        )
    else:
        forms = modal_forms(matrices, guess.vectors[:, : places.max() + 1])
    bounds = -ceilings(forms.negated(), len(forms.shifts) - 1 - places)
    levels = [rounding_floors(pencil, guess, floats, places)]
    if accurate:
        levels += _roundings(floats, guess, forms, places, levels[0])
    return issue.inners(pencil, places, bounds, member, levels, is_real=is_real)


def normwise_member_bounds(pencil: Pencil, point: Point) -> Inners:
    """For one matrix, bound all eigenvalues of a member, sooner but only to its norm's rounding."""
    require(pencil.is_plain)
    places, (member, guess) = np.arange(pencil.order), point
    if not is_member(pencil, member):
        return member_bounds(pencil, point, places)
    matrix = pencil.box.matrix(member.entries)
    floors = rounding_floors(pencil, guess, [matrix], places)
    return issue.inners(pencil, places, enclose_eigenvalues(matrix, guess)[0], member, [floors])


@np.errstate(all="ignore")
def rounding_floors(
    pencil: Pencil, guess: Decomposition, matrices: Sequence[FloatArray], places: IndexArray
) -> FloatArray:
    """Return 100·n·eps times the row sums of |K| + |λ||M|, averaged over each mode of a member.

    |K| is that of the whole box, unless the member's own is far smaller and resolves λ.
    """
    values, squares = np.where(np.isfinite(guess.values), guess.values, 0.0), guess.vectors**2
    level, inertia = normwise_level(pencil.order), np.zeros(len(values))
    if not pencil.is_plain:
        mass = np.abs(matrices[1])
        inertia = np.abs(values) * (balanced_row_sums(mass, np.sqrt(mass.diagonal())) @ squares)

    def floors_for(sizes: FloatArray) -> FloatArray:
        floors = level * np.where(np.isfinite(guess.values + sizes + inertia), sizes + inertia, 0.0)
        if floors.max() <= 4 * floors[places].min():
            return floors[places]
        # Modes that rounding cannot tell apart share the largest of their floors.
        is_near = np.abs(values[places, None] - values) <= floors
        return np.asarray(np.where(is_near, floors, 0.0).max(axis=1))

    most, sizes = pencil.norm if pencil.is_plain else np.inf, np.abs(values[places])
    floors = floors_for(np.minimum(pencil.row_sums @ squares, most))
    if (floors <= _NOTICEABLE * sizes).all():
        return floors
    stiffness = np.abs(matrices[0])
    own = floors_for(balanced_row_sums(stiffness, np.sqrt(stiffness.max(axis=1))) @ squares)
    return np.where((own < floors / 64) & (own < sizes), own, floors)


@np.errstate(all="ignore")
def _roundings(
    matrices: Sequence[FloatArray],
    guess: Decomposition,
    forms: Forms,
    places: IndexArray,
    floors: FloatArray,
) -> list[FloatArray]:
    """Return the rounding at some modes, and the least |λ| of any mode beyond that."""
    values = guess.values[places]
    # A mode of a multiple eigenvalue may be any mixture, and a pure one may meet only zeros. Modes
    # leave the mixture until its own rounding is so large that all the others count as tied.
    needed = np.maximum(
        np.abs(guess.values[:, None] - values) / TIED, _approx_errors(forms, guess.values)[:, None]
    )
    ties, is_own = needed <= floors, np.arange(len(needed))[:, None] == places
    while True:
        # With equal weights, the modes u + v and u − v would add up to a pure one.
        mixture = guess.vectors @ (ties * np.where(is_own, 1.0, 0.5))
        mixed = _rounding_at(matrices, values, mixture)
        if not (apart := ties & (needed > mixed)).any():
            break
        ties &= ~apart
    # What a guess holds of the other modes may lie on far larger rows than the mode itself.
    shares = np.fmin(forms.pulls(places, values).T / np.abs(guess.values[:, None] - values), 1)
    doubts = np.abs(guess.vectors) @ np.where(is_own | ties, 0.0, shares)
    modes = mixture, guess.vectors[:, places]
    rounding = np.maximum(*(_rounding_at(matrices, values, mode, doubts) for mode in modes))
    rounding, sizes = np.minimum(0.99 * rounding, floors), np.abs(guess.values)
    return [rounding, np.where(sizes > rounding[:, None], sizes, np.inf).min(axis=1)]


def _rounding_at(
    matrices: Sequence[FloatArray],
    values: FloatArray,
    modes: FloatArray,
    doubts: FloatArray | float = 0.0,
) -> FloatArray:
    """Return the least 8·eps·|x|ᵀ(|K| + |λ||M|)|x| / xᵀMx for x = mode ± doubts, or else 0."""
    spans, (stiffness, *mass) = np.maximum(np.abs(modes) - doubts, 0.0), matrices
    inertia = np.abs(mass[0]) @ spans if mass else spans
    sizes = column_products(spans, np.abs(stiffness) @ spans + np.abs(values) * inertia)
    lengths = column_products(modes, mass[0] @ modes if mass else modes)
    return np.where((lengths > 0.5) & (sizes < np.inf), ONE_ROUNDING * sizes / lengths, 0.0)


def _approx_errors(forms: Forms, values: FloatArray) -> FloatArray:
    """Estimate how far the other modes push each guessed eigenvalue, to second order."""
    pulls = forms.pulls(np.arange(len(values)), values)
    return np.asarray((pulls * np.fmin(pulls / np.abs(values[:, None] - values), 1)).sum(axis=1))


def is_member(pencil: Pencil, member: Member) -> bool:
    """Positions and parameters are clipped to the box, so they need only be numbers."""
    entries, parameters = member.entries, member.parameters
    is_shaped = entries.shape[0] == pencil.order and parameters.shape == pencil.parameters.shape
    return is_shaped and bool((entries == entries.T).all() and (parameters == parameters).all())
