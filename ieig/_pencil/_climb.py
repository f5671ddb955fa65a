"""Look for members with a large λₖ. Nothing here is proved; `PencilEnd.offer` verifies."""

from __future__ import annotations

import numpy as np

from ivsolve.rounding import FloatArray

from .._box import signs_of
from .._effort import Effort, approx_minimum, soft_maximum
from ._end import Point, visit
from ._model import Choice, Pencil


def best_vertex(pencil: Pencil, k: int, start: Point, effort: Effort) -> Point:
    """Go to the vertex where the mode's Rayleigh quotient is largest, while that raises λₖ."""
    best, box = start, pencil.parameters
    while True:
        old, t, mode = best.choice, best.guess.values[k], best.guess.vectors[:, k]
        slopes = derivatives(pencil, best, slice(k, k + 1))[:, 0]
        values = np.select([slopes > 0, slopes < 0], [box.upper, box.lower], old.parameters)
        choice = Choice(values, signs_of(mode), bool(t >= 0))
        same_entries = not pencil.has_wide_couplings or (
            old.entries.ndim == 1 and abs(old.entries @ choice.entries.astype(float)) == len(mode)
        )
        if same_entries and choice.positive == old.positive and (values == old.parameters).all():
            return best
        if not effort.spend():
            return best
        point = visit(pencil, choice)
        if not point.guess.values[k] > t:
            return best
        best = point


def ascend(
    pencil: Pencil, k: int, start: Point, softnesses: FloatArray, steps: int, effort: Effort
) -> Point:
    """Maximise a soft minimum of the finite eigenvalues down to λₖ, over the parameters."""
    box, above, origin = pencil.parameters, slice(pencil.offset, k + 1), start.guess.values[k]
    best, unit = start, 10 * float(softnesses[0])

    def objective(position: FloatArray) -> tuple[float, FloatArray]:
        nonlocal best
        point = move(pencil, start, position)
        best = higher(k, best, point)
        value, shares = soft_maximum(origin - point.guess.values[above], softness)
        return value / unit, derivatives(pencil, point, above) @ shares * box.rad / -unit

    position = position_of(pencil, start)
    for softness in softnesses:  # noqa: B007
        position = approx_minimum(objective, position, (-1.0, 1.0), steps, effort)
    return best


def higher(k: int, first: Point, second: Point) -> Point:
    return second if second.guess.values[k] > first.guess.values[k] else first


def derivatives(pencil: Pencil, point: Point, places: slice) -> FloatArray:
    """Return ∂λ/∂pⱼ = xᵀ(Kⱼ − λMⱼ)x, with a column for each place."""
    modes = point.guess.vectors[:, places]
    forms = pencil.terms.forms(modes, modes)
    return np.asarray(forms[0] - point.guess.values[places] * forms[1])


def position_of(pencil: Pencil, point: Point) -> FloatArray:
    box = pencil.parameters
    offset = np.clip(point.choice.parameters - box.mid, -box.rad, box.rad)
    return np.asarray(offset / np.where(box.rad > 0, box.rad, 1.0))


def move(pencil: Pencil, start: Point, position: FloatArray) -> Point:
    box = pencil.parameters
    values = np.clip(box.mid + np.nan_to_num(position) * box.rad, box.lower, box.upper)
    return visit(pencil, start.choice._replace(parameters=values))
