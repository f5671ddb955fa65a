"""Algorithm 2: the largest λₖ over the vertices C + ZΔZ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ivsolve.deadline import Deadline

from .._box import signs_of
from .._end import End
from .._verify import approx_eigh, approx_eigvalsh, enclose_eigenvalues
from ._screen import CHUNK_SIGNS, may_exceed, vertex_signs

# A task leaves this many signs free, and LAPACK gets stacks of this many vertices.
_TASK_SIGNS = 20
STACK = 1024
_SAMPLE = 48


def task_count(end: End) -> int:
    return 1 << max(int(end.box.radius.any(axis=1).sum()) - 1 - _TASK_SIGNS, 0)


def task_signs(end: End, number: int) -> NDArray[np.int8]:
    """Return the signs that one of the `task_count` tasks fixes, with 0 for the free ones."""
    varying = np.flatnonzero(end.box.radius.any(axis=1))
    signs = np.ones(end.box.order, np.int8)
    signs[varying[1:]] = 0
    # z and −z give the same vertex, so the first sign stays +1.
    count = task_count(end).bit_length()
    if len(varying):
        signs[varying[:count]] = vertex_signs(signs[:1] * 0 + 1, np.array([number]), count)[0]
    return signs


def enumerate_vertices(end: End, signs: NDArray[np.int8], deadline: Deadline) -> tuple[End, float]:
    """Offer the best vertex that agrees with the nonzero `signs`.

    For k = 0, also return a proved upper bound on λₖ over those vertices; else infinity.
    """
    end = replace(end)
    # With the eigenvector's large components last, no leading minor is nearly singular.
    spans = np.abs(approx_eigh(end.box.vertices(signs_of(end.signs))).vectors[:, end.k])
    rows = np.lexsort((spans, signs == 0))
    box, restore = end.box.principal(rows), np.argsort(rows)
    ceiling = -np.inf if end.k == 0 else np.inf
    for prefix in chunk_prefixes(signs[rows][signs[rows] != 0], box.order):
        level = -np.inf
        # A sample of the survivors often raises the level so far that few are left.
        while end.inner.value > level and not deadline.expired:
            level = end.inner.value
            numbers = may_exceed(box, end.k, level, prefix)
            vertices = vertex_signs(prefix, numbers, box.order)[:, restore]
            if len(vertices) > 4 * _SAMPLE:
                _offer_best(end, vertices[:: len(vertices) // _SAMPLE])
        if deadline.expired:
            return end, np.inf
        for start in range(0, len(vertices), STACK):
            stack = vertices[start : start + STACK]
            _offer_best(end, stack)
            if end.k == 0:
                ceiling = max(ceiling, enclose_eigenvalues(end.box.vertices(stack))[1].max())
    return end, float(max(ceiling, end.inner.value))


def chunk_prefixes(fixed: NDArray[np.int8], order: int) -> Iterator[NDArray[np.int8]]:
    """Continue some fixed signs in all ways, until one chunk of vertices is left."""
    length = max(order - CHUNK_SIGNS, len(fixed))
    yield from vertex_signs(fixed, np.arange(1 << (length - len(fixed))), length)


def _offer_best(end: End, vertices: NDArray[np.int8]) -> None:
    values = approx_eigvalsh(end.box.vertices(vertices))[:, end.k]
    end.offer_member(vertices[values.argmax()].copy())
