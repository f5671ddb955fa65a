"""Algorithm 2: the largest λₖ over the vertices C + ZΔZ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ivsolve.deadline import Deadline

from .._box import Box, IndexArray, connected_rows, signs_of
from .._end import End
from .._verify import approx_eigh, approx_eigvalsh, enclose_eigenvalues
from ._screen import CHUNK_SIGNS, may_exceed, vertex_signs

# A task leaves this many signs free, and LAPACK gets stacks of this many vertices.
_TASK_SIGNS = 20
STACK = 1024
_SAMPLE = 48


def task_count(box: Box) -> int:
    return 1 << max(len(_free_rows(box)) - _TASK_SIGNS, 0)


def task_signs(box: Box, number: int) -> NDArray[np.int8]:
    """Return the signs that one of the `task_count` tasks fixes, with 0 for the free ones."""
    signs, free = np.ones(box.order, np.int8), _free_rows(box)
    signs[free] = 0
    fixed = free[:-_TASK_SIGNS]
    signs[fixed] = vertex_signs(signs[:0], np.array([number]), len(fixed))[0]
    return signs


def _free_rows(box: Box) -> IndexArray:
    """Return the rows whose signs matter.

    Negating a group of rows that only intervals [−r, r] join to the rest gives a similar vertex. So
    each such group, even if it is the whole matrix, has one sign that can stay +1.
    """
    varying = box.radius.max(axis=1) > 0
    groups = connected_rows(box.entries.lower != -box.entries.upper)
    return np.concatenate([rows[varying[rows]][1:] for rows in groups])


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
