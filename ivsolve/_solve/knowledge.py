"""What has been proved so far about one solution set."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._interval import IntervalArray
from .._system import Box, Mask
from ..rounding import FloatArray


class End(NamedTuple):
    """The least value of sign·xⱼ: the lower end of xⱼ for sign 1, minus the upper end for −1."""

    j: int
    sign: int

    @property
    def place(self) -> tuple[int, int]:
        return (0 if self.sign > 0 else 1), self.j


class Knowledge:
    """For every end, ``floor ≤ its value ≤ ceiling``. An empty set has the value ∞ at each."""

    def __init__(self, A: IntervalArray, b: IntervalArray, bounds: Box, rtol: float) -> None:
        self.bounds, self._rtol = bounds, rtol
        self._A, self._b = A.mag, b.mag
        self.floor = np.array([bounds.lower, -bounds.upper])
        self.ceiling = np.full(self.floor.shape, np.inf)
        self.inhabited = False
        self.witnesses: list[Box] = []
        """Bounded boxes, each of which holds a solution."""
        self.rays: list[FloatArray] = []
        """Directions in which the set is unbounded, up to rounding."""
        self._level: FloatArray | None = None

    @property
    def outer(self) -> Box:
        return Box(self.floor[0].copy(), 0.0 - self.floor[1])

    @property
    def inner(self) -> Box:
        return Box(self.ceiling[0].copy(), 0.0 - self.ceiling[1])

    @property
    def empty(self) -> bool:
        return bool((self.floor[0] > -self.floor[1]).any())

    def restrict(self, box: Box) -> None:
        """Note that every solution lies in the box."""
        self.floor = np.maximum(self.floor, [box.lower, -box.upper])

    def raise_floor(self, end: End, bound: float) -> None:
        self.floor[end.place] = max(self.floor[end.place], bound)

    def rule_out(self) -> None:
        """Note that there is no solution."""
        self.floor[:] = np.inf

    def reach(self, inner: Box) -> None:
        """Note that solutions exist, and reach down to `inner.lower` and up to `inner.upper`."""
        self.ceiling = np.minimum(self.ceiling, [inner.lower, -inner.upper])
        self.inhabited, self._level = True, None

    def add_solution(self, box: Box) -> None:
        """Note that the box holds a solution."""
        self.reach(Box(box.upper, box.lower))
        if box.is_bounded:
            self.witnesses.append(box)

    def add_ray(self, box: Box) -> None:
        """Note that the set is unbounded in some direction in the box."""
        down, up = box.upper < 0, box.lower > 0
        self.reach(Box(np.where(down, -np.inf, np.inf), np.where(up, np.inf, -np.inf)))
        self.rays.append(box.clip(0.0))

    def settles(self, end: End, bound: float) -> bool:
        """Say whether this lower bound would make the end exact."""
        ceiling = self.ceiling[end.place]
        if bound >= ceiling or not np.isfinite(bound):
            return bool(bound >= ceiling)
        return bool(ceiling - bound <= self._rtol * abs(bound) + self._rounding_level()[end.j])

    def is_exact(self, end: End) -> bool:
        return self.settles(end, self.floor[end.place])

    def exact(self) -> Mask:
        """Return which ends are exact, as a row of lower ends and a row of upper ends."""
        tolerance = self._rtol * np.abs(self.floor) + self._rounding_level()
        close = np.isfinite(self.floor) & (self.ceiling - self.floor <= tolerance)
        return np.asarray(close | (self.floor >= self.ceiling))

    def open_ends(self) -> list[End]:
        if self.empty:
            return []
        return [End(int(j), 1 - 2 * int(side)) for side, j in np.argwhere(~self.exact())]

    def units(self, size: FloatArray) -> FloatArray:
        """Return, for x of this size, the least xⱼ that weighs as much as a whole equation."""
        terms = (self._A @ size + self._b)[:, None]
        unit = np.fmin.reduce(terms / self._A, axis=0, initial=np.inf)
        return np.where(np.isfinite(unit), unit, size)

    def _rounding_level(self) -> FloatArray:
        if self._level is None:
            size = np.abs(self.ceiling).max(axis=0, where=np.isfinite(self.ceiling), initial=0)
            self._level = 100 * len(size) * 2.0**-52 * self.units(size)
        return self._level
