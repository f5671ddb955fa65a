"""Inner and outer bounds on all ends of a pencil from a few decompositions, in O(n³)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ivsolve.rounding import FloatArray, down

from .._box import IndexArray, signs_of
from .._options import rounding_level
from .._verify import Decomposition
from ..outer._rohn import spectral_radius
from ._end import PencilEnd, floors, visit
from ._majorant import Combination, balancing_scales
from ._model import Choice, Pencil
from ._modes import Forms, approx_modes, ceilings, ceilings_from, modal_forms
from ._quotients import Quotients

# Every end has at least this rounding level, since steps and softnesses are measured in it.
SMALLEST_LEVEL = 2.0**-280
_VERTICES = 4


def rounding_levels(pencil: Pencil, guess: Decomposition) -> FloatArray:
    """Return 100·n·eps times the row sums of |K| + |λ||M|, averaged over each finite mode."""
    places = np.array(pencil.finite)
    values, vectors = guess.values[places], guess.vectors[:, places]
    scales = balancing_scales(pencil, (1.0, 0.0)), balancing_scales(pencil, (0.0, 1.0))
    rows = [bulk @ scale / scale for bulk, scale in zip(pencil.bulk, scales, strict=True)]
    sizes = rows[0] @ vectors**2 + np.abs(values) * (rows[1] @ vectors**2)
    # A bad guess must not make an end exact, so it gets the level of a matrix at most.
    sizes = np.where(_are_modes(pencil, values, vectors), sizes, np.minimum(sizes, rows[0].max()))
    levels = rounding_level(pencil.order) * sizes + SMALLEST_LEVEL
    # Modes that rounding cannot tell apart share the largest of their levels.
    near = np.abs(values[:, None] - values) <= levels
    return np.asarray(np.where(near, levels, 0.0).max(axis=1))


def _are_modes(pencil: Pencil, values: FloatArray, vectors: FloatArray) -> NDArray[np.bool_]:
    """Say for each column if Kx = λMx and xᵀMx = 1 hold roughly, for the nominal pencil."""
    (elastic, inertial), spans = pencil.centre() @ vectors, pencil.bulk @ np.abs(vectors)
    residuals = np.abs(elastic - values * inertial).max(axis=0)
    is_small = residuals <= 0.25 * (spans[0] + np.abs(values) * spans[1]).max(axis=0)
    return np.asarray(is_small & (np.abs((vectors * inertial).sum(axis=0) - 1) < 0.5))


def bound_by_extremes(pencil: Pencil, ends: list[PencilEnd]) -> Iterator[None]:
    """Use the stiffest and lightest pencil, which is a member if all terms are semidefinite.

    For negative eigenvalues it is the stiffest and heaviest. It yields after each decomposition.
    """
    stiffest = _extreme(pencil, (1.0, 0.0))
    for positive in (True, False):
        if not (open_ends := [e for e in ends if e.may_have_sign(positive) and not e.closed]):
            continue
        places, sign = _places(open_ends), -1.0 if positive else 1.0
        matrices = np.array([stiffest, sign * _extreme(pencil, (0.0, sign))])
        forms = modal_forms(matrices, 0.0, approx_modes(pencil, matrices).vectors)
        # K − tM is below this pencil only where t has the right sign.
        values = ceilings(forms, places, 0.0 if positive else -np.inf)
        for end, value in zip(open_ends, values.tolist(), strict=True):
            if positive or value <= 0:
                end.lower_outer(value, "monotonicity")
        yield
        yield from _try_members(pencil, open_ends, _extreme_members(pencil, positive))


def bound_by_vertices(pencil: Pencil, ends: list[PencilEnd]) -> Iterator[None]:
    """Where sets overlap, perturbation theory says little, so decompose a few of its vertices."""
    if open_ends := [end for end in ends if not end.closed]:
        chosen = np.unique(np.linspace(0, len(open_ends) - 1, _VERTICES).astype(int))
        yield from _try_members(pencil, open_ends, (open_ends[i].start for i in chosen))


def bound_by_modes(
    pencil: Pencil, ends: list[PencilEnd], vectors: FloatArray, forms: Forms
) -> None:
    """Take the largest Rayleigh quotient of each nominal mode, and bound the second-order rest."""
    places = _places(ends)
    modes, box = vectors[:, places], pencil.parameters
    quotients = Quotients.of_modes(pencil, modes)
    with np.errstate(all="ignore"):
        t = quotients.approx_largest()
    (most, error), derivatives = quotients.excess(t), quotients.derivatives(t)
    outer = ceilings_from(forms, places, t, down(-most - error), np.array([e.outer for e in ends]))
    mirrored, known = pencil.order - 1 - places, -np.array([end.inner for end in ends])
    inner = -ceilings_from(forms.negated(), mirrored, -t, down(most - error), known)
    for i, end in enumerate(ends):
        values = np.where(derivatives[:, i] < 0, box.lower, box.upper)
        end.start = Choice(values, signs_of(modes[:, i]), bool(t[i] >= 0))
        end.raise_inner(float(inner[i]), end.start)
        end.lower_outer(float(outer[i]), "perturbation")


def _try_members(
    pencil: Pencil, ends: list[PencilEnd], choices: Iterator[Choice]
) -> Iterator[None]:
    for choice in choices:
        values = floors(pencil, visit(pencil, choice), _places(ends))
        for end, value in zip(ends, values.tolist(), strict=True):
            end.raise_inner(value, choice)
        yield


def _extreme(pencil: Pencil, coefficients: tuple[float, float]) -> FloatArray:
    """Return a float matrix that is ⪰ αK + βM for all members."""
    combination = Combination(pencil, coefficients)
    majorant = combination.majorant()
    weights = np.ones(pencil.order)
    if pencil.has_wide_couplings:
        # Perron weights balance the rows; a share of equal ones keeps those of other blocks sound.
        perron = spectral_radius(majorant.radius)[1]
        weights = perron / perron.max() + 0.1
    scales = combination.scales
    return np.asarray(
        majorant.weighted(weights, np.arange(pencil.order)) / np.outer(scales, scales)
    )


def _extreme_members(pencil: Pencil, positive: bool) -> Iterator[Choice]:
    """Move each parameter as its traces suggest; if K and M disagree, follow each in turn."""
    traces = np.zeros((2, pencil.terms.count))
    for group in pencil.terms.groups:
        traces[:, group.parameters] = np.sign(np.trace(group.blocks, axis1=2, axis2=3))
    traces[1] *= -1 if positive else 1
    box, entries = pencil.parameters, np.zeros(pencil.order, np.int8)
    for weights in ([2, 1], [1, 2])[: 1 + bool((traces[0] * traces[1] < 0).any())]:
        lean = np.array(weights) @ traces
        yield Choice(
            np.select([lean > 0, lean < 0], [box.upper, box.lower], box.mid), entries, positive
        )


def _places(ends: list[PencilEnd]) -> IndexArray:
    return np.array([end.k for end in ends], dtype=np.intp)
