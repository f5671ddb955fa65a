"""A baseline for sharpness: the majorant, Hoffman–Wielandt and ascent in plain, unverified NumPy.

It has no search and no SDP, and shares no code with ieig.
"""

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import logsumexp, softmax


def plain_sharpness(lower, upper, count):
    """Return the sharpness over the `count` largest eigenvalue sets."""
    n = len(lower)
    ends = [_upper_end(lower, upper, k) for k in range(count)]
    ends += [_upper_end(-upper, -lower, n - 1 - k) for k in range(count)]
    inner, outer = np.sum(ends, axis=0)
    return 1 - inner / outer


def _eigh(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return values[::-1], vectors[:, ::-1]


def _upper_end(lower, upper, k):
    radius = (upper - lower) / 2 * (1 - np.eye(len(lower)))
    centre = upper - radius
    inner, signs, x = _best_vertex(centre, radius, k)
    spans = np.abs(x) + 1e-12
    outer = _eigh(centre + np.diag(radius @ spans / spans))[0][k]
    if outer - inner > 1e-9 * abs(inner):
        softnesses = spans @ radius @ spans * np.array([0.1, 0.01, 1e-3, 1e-4])
        inner = max(inner, _ascend(centre, radius, k, np.outer(signs, signs), softnesses))
        majorants = (_majorant(centre, radius, k, w, softnesses) for w in (spans, spans**0))
        outer = min(outer, *majorants, _hoffman_wielandt(centre, radius, k))
    return inner, outer


def _best_vertex(centre, radius, k):
    def visit(signs):
        values, vectors = _eigh(centre + np.outer(signs, signs) * radius)
        return values[k], signs, vectors[:, k]

    best = visit(np.copysign(1, _eigh(centre)[1][:, k]))
    while True:
        nearby = [np.copysign(1, best[2]), *(best[1] * (1 - 2 * np.eye(len(centre))))]
        if (step := max(map(visit, nearby), key=lambda point: point[0]))[0] <= best[0]:
            return best
        best = step


def _descend(objective, start, limit, softnesses):
    for softness in softnesses:
        options = {"bounds": [(-limit, limit)] * len(start), "options": {"maxfun": 60}}
        start = minimize(objective, start, (softness,), "L-BFGS-B", True, **options).x
    return start


def _ascend(centre, radius, k, position, softnesses):
    above, unit = np.triu_indices(len(centre), 1), radius.mean() / len(centre)

    def member(point):
        offset = np.zeros_like(centre)
        offset[above] = point * radius[above]
        return centre + offset + offset.T

    def objective(point, softness):
        values, vectors = (part[..., : k + 1] for part in _eigh(member(point)))
        slope = -2 * radius * ((vectors * softmax(-values / softness)) @ vectors.T)
        return softness * logsumexp(-values / softness) / unit, slope[above] / unit

    return _eigh(member(_descend(objective, position[above], 1, softnesses)))[0][k]


def _majorant(centre, radius, k, start, softnesses):
    seen, unit = [], radius.mean()

    def objective(logs, softness):
        w = np.exp(logs)
        lift = radius @ w / w
        values, vectors = (part[..., k:] for part in _eigh(centre + np.diag(lift)))
        seen.append(values[0] + 1e-15 * lift.max())
        mass = vectors**2 @ softmax(values / softness)
        slope = w * (radius @ (mass / w)) - mass * lift
        return softness * logsumexp(values / softness) / unit, slope / unit

    _descend(objective, np.log(start).clip(-12, 12), 12, softnesses)
    return min(seen)


def _hoffman_wielandt(centre, radius, k):
    values, norm = _eigh(centre)[0][: k + 1], np.linalg.norm(radius)
    return brentq(
        lambda t: np.linalg.norm((t - values).clip(0)) - norm, values[k], values[k] + 2 * norm
    )
