"""Look for members with a large λₖ. Nothing here is proved; `PencilEnd.offer` verifies."""

from __future__ import annotations

import numpy as np

from ivsolve.rounding import FloatArray

from .._box import IndexArray, signs_of
from .._effort import Effort, approx_minimum, soft_maximum
from .._verify import approx_eigh
from ._end import Point, visit
from ._model import Choice, Pencil

_LARGEST_CLUSTER = 8
_NEWTON_STEPS = 6
# A parameter is free if its position is smaller than this.
_INSIDE = 1 - 1e-9


def best_vertex(pencil: Pencil, k: int, start: Point, effort: Effort) -> Point:
    """Go to the vertex where the mode's Rayleigh quotient is largest, while that raises λₖ."""
    best, box = start, pencil.parameters
    while True:
        old, t, mode = best.choice, best.guess.values[k], best.guess.vectors[:, k]
        slopes = _derivatives(pencil, best, slice(k, k + 1))[:, 0]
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
        point = _move(pencil, start, position)
        best = higher(k, best, point)
        value, shares = soft_maximum(origin - point.guess.values[above], softness)
        return value / unit, _derivatives(pencil, point, above) @ shares * box.rad / -unit

    position = _position(pencil, start)
    for softness in softnesses:  # noqa: B007
        position = approx_minimum(objective, position, (-1.0, 1.0), steps, effort)
    return best


def polish(pencil: Pencil, k: int, start: Point, effort: Effort) -> Point:
    """Run Newton's method on the parameters that are free to rise, where λₖ is simple."""
    best, radii = start, pencil.parameters.rad
    for _ in range(_NEWTON_STEPS):
        position = _position(pencil, best)
        gradient = _derivatives(pencil, best, slice(k, k + 1))[:, 0] * radii
        free = np.flatnonzero((position * np.sign(gradient) < _INSIDE) & (gradient != 0))
        if not 0 < len(free) <= 4 * pencil.order or not effort.spend(2):
            break
        with np.errstate(all="ignore"):
            hessian = _hessian(pencil, k, best, free) * np.outer(radii[free], radii[free])
            position[free] = _newton_point(position[free], gradient[free], np.nan_to_num(hessian))
        point = _move(pencil, best, position)
        if not point.guess.values[k] > best.guess.values[k]:
            break
        best = point
    return best


def coalesce(pencil: Pencil, k: int, start: Point, width: float, effort: Effort) -> Point:
    """Make the eigenvalues within `width` above λₖ equal, by Gauss–Newton on free parameters."""
    size = int((start.guess.values[: k + 1] <= start.guess.values[k] + width).sum())
    size = min(size, _LARGEST_CLUSTER)
    cluster, (a, b) = slice(k + 1 - size, k + 1), np.triu_indices(size)
    best = point = start
    position, radii = _position(pencil, start), pencil.parameters.rad
    for _ in range(_NEWTON_STEPS):
        free = np.flatnonzero((np.abs(position) < _INSIDE) & (radii > 0))
        if size < 2 or not len(free) or not effort.spend(2):
            break
        values, basis = point.guess.values[cluster], point.guess.vectors[:, cluster]
        forms = pencil.terms.forms(basis[:, a], basis[:, b])[:, free]
        effect = (forms[0] - values.mean() * forms[1]).T * radii[free]
        effect[a == b] -= effect[a == b].mean(axis=0)
        step = np.linalg.lstsq(effect, np.diag(values.mean() - values)[a, b], rcond=1e-10)[0]
        position[free] = np.clip(position[free] + step, -1, 1)
        point = _move(pencil, start, position)
        best = higher(k, best, point)
        if not np.abs(step).max() > 1e-12:
            break
    return best


def higher(k: int, first: Point, second: Point) -> Point:
    return second if second.guess.values[k] > first.guess.values[k] else first


def _derivatives(pencil: Pencil, point: Point, places: slice) -> FloatArray:
    """Return ∂λ/∂pⱼ = xᵀ(Kⱼ − λMⱼ)x, with a column for each place."""
    modes = point.guess.vectors[:, places]
    forms = pencil.terms.forms(modes, modes)
    return np.asarray(forms[0] - point.guess.values[places] * forms[1])


def _hessian(pencil: Pencil, k: int, point: Point, free: IndexArray) -> FloatArray:
    """Return the second derivatives of λₖ, by perturbation theory in the basis of the modes."""
    t, modes = point.guess.values[k], point.guess.vectors
    forms = pencil.terms.forms(modes, np.broadcast_to(modes[:, [k]], modes.shape))[:, free]
    couplings = forms[0] - t * forms[1]
    gaps = (modes * ((t * point.matrices[1] - point.matrices[0]) @ modes)).sum(axis=0)
    gaps[k] = np.inf
    renormalising = np.outer(couplings[:, k], forms[1, :, k])
    return np.asarray(2 * (couplings / gaps) @ couplings.T - renormalising - renormalising.T)


def _newton_point(position: FloatArray, gradient: FloatArray, hessian: FloatArray) -> FloatArray:
    """Climb a quadratic model in [-1, 1]ⁿ, fixing each coordinate that reaches an end."""
    target, free = position.copy(), np.arange(len(position))
    for _ in range(2 * _NEWTON_STEPS):
        values, vectors = approx_eigh(hessian[np.ix_(free, free)])
        slope = (gradient + hessian @ (target - position))[free]
        step = np.nan_to_num(vectors @ (slope @ vectors / np.abs(values).clip(2.0**-500)))
        room = np.where(step != 0, (np.sign(step) - target[free]) / step, np.inf)
        target[free] = np.clip(target[free] + min(room.min(), 1.0) * step, -1, 1)
        if room.min() >= 1 or not len(free := np.delete(free, room.argmin())):
            break
    return target


def _position(pencil: Pencil, point: Point) -> FloatArray:
    box = pencil.parameters
    offset = np.clip(point.choice.parameters - box.mid, -box.rad, box.rad)
    return np.asarray(offset / np.where(box.rad > 0, box.rad, 1.0))


def _move(pencil: Pencil, start: Point, position: FloatArray) -> Point:
    box = pencil.parameters
    values = np.clip(box.mid + np.nan_to_num(position) * box.rad, box.lower, box.upper)
    return visit(pencil, start.choice._replace(parameters=values))
