"""The candidates of Theorem 1: eigenpairs (λ, y) of a vertex of a principal submatrix D.

With the block C beside D, λ is an eigenvalue of a member if 0 ∈ Cy. The computed y is not the
eigenvector, so a candidate is dropped only if that fails on a whole enclosure of the eigenvector,
or of the eigenspace. An inner bound comes only from the verified eigenvalue of a whole member.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

import ivsolve
from ivsolve import Backend, IntervalArray
from ivsolve.deadline import Deadline
from ivsolve.rounding import FloatArray, down, gamma, inflate, up

from .._algebra._approx import Decomposition, approx_eigh, approx_eigvalsh
from .._algebra._arrays import IndexArray, signs_of
from .._algebra._enclosure import eigenvalue_errors, windows
from .._model._pencil import Member
from ._end import End
from ._filtering import shifted_by_window

# An eigenvector that is known less well than this counts as one of a multiple eigenvalue.
_BLURRED = 1e-6
_LPS_PER_COLUMN = 4


class Submatrix:
    """Tests the candidates on one set of rows, and raises the inner bound of `end` with them."""

    def __init__(
        self, end: End, rows: IndexArray, backend: str | Backend, deadline: Deadline
    ) -> None:
        self.end, self.rows, self.backend, self.deadline = end, rows, backend, deadline
        self.others = np.setdiff1d(np.arange(end.pencil.box.order), rows)
        self.box = end.pencil.box.principal(rows)
        self.beside = end.pencil.box.entries[np.ix_(self.others, rows)]

    def test(self, signs: NDArray[np.int8]) -> float:
        """Test a stack of vertices. Return a bound on the candidates that were not dropped."""
        vertices = self.box.vertices(signs)
        guess = approx_eigh(vertices)
        errors = eigenvalue_errors(vertices, guess)
        low, high = windows(guess.values, errors)
        alive = (high > self.end.inner.value) & (low <= self.end.outer.value)
        blur = _eigenvector_errors(vertices, guess, errors)
        alive &= ~self._surely_misses_zero(guess.vectors, blur)
        v, i = np.argwhere(alive)[np.argsort(-high[alive], kind="stable")].T
        promises = self._promises(vertices[v], guess.vectors[v, :, i])
        left = -np.inf
        for pair, promise in zip(zip(v, i, strict=True), promises.tolist(), strict=True):
            window = float(low[pair]), float(high[pair])
            is_news = min(window[1], promise) > self.end.inner.value + self.end.floor / 2
            if is_news and window[1] < np.inf and not self.deadline.expired:
                vertex, y = vertices[pair[0]], guess.vectors[pair[0], :, pair[1]]
                if (found := self._eigenvector(vertex, window, y, blur[pair])) is None:
                    continue
                self.end.offer(Member(self.end.pencil.box.position(self._assemble(vertex, found))))
            left = max(left, window[1])
        return left

    def _promises(self, vertices: FloatArray, vectors: FloatArray) -> FloatArray:
        """Guess λₖ of each member that `_assemble` would build; ∞ where 0 ∈ Cy is in doubt.

        A candidate that promises nothing is left untested, which is always safe.
        """
        beside, rows, others = self.beside, self.rows[None, :], self.others[:, None]
        with np.errstate(all="ignore"):
            shares = vectors @ beside.mid.T / (np.abs(vectors) @ beside.rad.T)
        clear = (np.abs(shares) < 1).all(axis=1)
        blocks = beside.mid - shares[clear, :, None] * beside.rad * signs_of(vectors[clear, None])
        members = np.tile(self.end.pencil.box.centre, (len(blocks), 1, 1))
        members[:, rows.T, rows] = vertices[clear]
        members[:, others, rows] = members[:, rows, others] = blocks
        promises = np.full(len(vectors), np.inf)
        promises[clear] = approx_eigvalsh(members)[:, self.end.k]
        return promises

    def _surely_misses_zero(self, vectors: FloatArray, blur: FloatArray) -> NDArray[np.bool_]:
        """Screen by Oettli–Prager: |C_c y| > C_Δ|y| in some row, for all y within the blur."""
        beside = self.beside
        slack = beside.mag.sum(axis=1)[:, None] * (blur[:, None, :] + 2 * gamma(len(self.rows)))
        allowed = inflate(beside.rad @ np.abs(vectors) + slack + 2.0**-300, len(self.rows) + 8)
        return np.asarray((np.abs(beside.mid @ vectors) > allowed).any(axis=1))

    def _eigenvector(
        self, vertex: FloatArray, window: tuple[float, float], y: FloatArray, blur: float
    ) -> FloatArray | None:
        """Return the best guess of an eigenvector with 0 ∈ Cy, or None if there is proved none."""
        zero = np.zeros(len(self.others))
        if len(zero) == 0 or ivsolve.contains(self.beside, zero, y):
            return y
        if blur < _BLURRED:
            system, boxes = self.beside, [IntervalArray.midrad(y, blur)]
        else:
            shifted = shifted_by_window(IntervalArray(vertex), *window)
            system = IntervalArray(
                np.vstack([self.beside.lower, shifted.lower]),
                np.vstack([self.beside.upper, shifted.upper]),
            )
            boxes = [IntervalArray(2 * unit - 1, np.ones(len(y))) for unit in np.eye(len(y))]
        undecided = False
        for box in boxes:
            test = ivsolve.feasible(
                system,
                np.zeros(len(system)),
                bounds=box,
                backend=self.backend,
                time_limit=self.deadline.remaining,
                max_lps=_LPS_PER_COLUMN * len(y),
            )
            if test.answer is True:
                return ivsolve.as_interval(test.witness).mid
            undecided |= test.answer is None
        return y if undecided else None

    def _assemble(self, vertex: FloatArray, y: FloatArray) -> FloatArray:
        """Return the member [B C; Cᵀ D], with B at its centre and Cy as near zero as it can be."""
        member = self.end.pencil.box.centre.copy()
        member[np.ix_(self.rows, self.rows)] = vertex
        if len(self.others):
            # The product's enclosure is rounded outward, so the target allows for that.
            miss = (self.beside @ y).mig + gamma(4 * len(y) + 8) * (self.beside.mag @ np.abs(y))
            target = IntervalArray.midrad(0.0, 2 * miss + 2.0**-300)
            beside = ivsolve.realize(self.beside, target, y)[0]
            member[np.ix_(self.others, self.rows)] = beside
            member[np.ix_(self.rows, self.others)] = beside.T
        return member


def _eigenvector_errors(
    matrices: FloatArray, guess: Decomposition, errors: FloatArray
) -> FloatArray:
    """Bound the distance of each guessed vector from the line of the true one (Davis–Kahan).

    That is at most its residual over the distance to the other eigenvalues; 4 if unknown.
    """
    values, vectors = guess
    n = values.shape[-1]
    residuals = np.abs(matrices @ vectors - vectors * values[:, None, :]).sum(axis=1)
    sizes = np.abs(matrices).sum(axis=(1, 2))[:, None] + n * np.abs(values)
    residuals = inflate(residuals + 2 * gamma(n + 2) * sizes + 2.0**-300, n * n + 8)
    steps = np.pad(down(values[:, :-1] - values[:, 1:]), ((0, 0), (1, 1)), constant_values=2.0**99)
    gaps = down(np.minimum(steps[:, :-1], steps[:, 1:]) - errors.max(axis=1, keepdims=True))
    return np.where(gaps > 4 * residuals, up(residuals / np.maximum(gaps, residuals)), 4.0)
