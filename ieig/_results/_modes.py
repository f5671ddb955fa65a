"""The eigenvectors from `eigh`, and the loadings from `pca`."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ivsolve import IntervalArray
from ivsolve.io import format_up, to_json
from ivsolve.rounding import FloatArray

from .._proofs._modes._shapes import Shapes
from ._printing import Printed
from ._shape_plot import plot_shape

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DIGITS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Modes(Printed):
    """Proved bounds on eigenvectors. Column j belongs to row j of the sets.

    Lengths and angles are in the member's own inner product xᵀBy, which is xᵀy without B.

    Attributes
    ----------
    enclosure : IntervalArray, shape (n, k)
        For every member, column j contains each eigenvector x of its eigenvalue in set j that has
        xᵀBx = 1 and xᵀBv ≥ 0, for v = ``approx_nominal[:, j]``, and that is 0 in any row that is
        zero in both matrices.
    approx_nominal : ndarray, shape (n, k)
        The eigenvectors at the midpoint, unverified. They are zero if there was no time for them.
    angles : ndarray, shape (k,)
        In radians. Every vector in the span of a member's eigenvectors of a cluster is within this
        angle of the span of the cluster's nominal ones. So for a cluster of one it bounds the angle
        between x and v. π/2 says nothing.
    clusters : tuple of tuples of int
        A partition of the columns. Sets that are too close to tell their vectors apart share one.
    indices : range
        The position of each column in the whole spectrum.
    names : tuple of str, or None
        A name for each row.
    """

    enclosure: IntervalArray
    approx_nominal: FloatArray
    angles: FloatArray
    clusters: tuple[Any, ...]
    indices: range
    names: tuple[str, ...] | None = None

    @classmethod
    def _of(cls, shapes: Shapes, indices: range, names: tuple[str, ...] | None = None) -> Modes:
        clusters = tuple(map(tuple, shapes.clusters))
        return cls(shapes.enclosure(), shapes.nominal, shapes.angles(), clusters, indices, names)

    def __len__(self) -> int:
        return len(self.indices)

    def to_json(self) -> str:
        """Return the fields as one JSON object that keeps every bit. ∞ is the string "inf".

        Examples
        --------
        >>> import ieig, json
        >>> json.loads(ieig.eigh([[1, 0], [0, 2]])[1].to_json())["clusters"]
        [[0], [1]]
        """
        return to_json(vars(self) | {"indices": list(self.indices)})

    def plot(
        self, k: int = 0, ax: Axes | None = None, *, rows: Any = None, positions: Any = None
    ) -> Axes:
        """Draw the nominal shape of column k within the band that holds every member's.

        This needs matplotlib.

        Parameters
        ----------
        k : int
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default in a new pyplot figure.
        rows : slice or array of int, optional
            The rows to draw, such as ``slice(0, None, 2)`` for the deflections of a beam.
        positions : array_like, optional
            A place on the horizontal axis for each of these. By default it is the row's number.

        Examples
        --------
        >>> import ieig, ivsolve
        >>> from matplotlib.figure import Figure
        >>> sets, modes = ieig.eigh(ivsolve.parse("2 [-1.1, -0.9]; [-1.1, -0.9] 1"))
        >>> modes.plot(0, Figure().subplots()).get_xlabel()
        'row'
        """
        try:
            column = range(len(self))[operator.index(k)]
        except (IndexError, TypeError):
            raise ValueError(f"k must be a column from 0 to {len(self) - 1}, not {k!r}") from None
        bounds = self.enclosure.lower, self.approx_nominal, self.enclosure.upper
        shape = np.array([part[:, column] for part in bounds])
        return plot_shape(shape, self._title(column), self.names, ax, rows, positions)

    def _title(self, column: int) -> str:
        cluster = next(cluster for cluster in self.clusters if column in cluster)
        name = f"{'mode' if self.names is None else 'component'} {self.indices[column]}"
        if self.angles[column] >= np.pi / 2:
            return f"{name}: no angle is proved"
        degrees = format_up(self.angles[column] * 57.2958, _DIGITS)
        nominal = "the nominal one" if len(cluster) == 1 else f"the span of {self._named(cluster)}"
        return f"{name}: within {degrees}° of {nominal}"

    def _named(self, cluster: tuple[int, ...]) -> str:
        return f"{self.indices[cluster[0]]} to {self.indices[cluster[-1]]}"

    def _enough_digits(self) -> int:
        return _DIGITS

    def _cells(self, digits: int) -> tuple[list[str], list[list[str]]]:
        radii = self.enclosure.rad.max(axis=0)
        rows = [
            [
                str(self.indices[j]),
                format_up(self.angles[j], digits),
                format_up(radii[j], digits),
                self._named(cluster) if len(cluster) > 1 else "-",
            ]
            for cluster in self.clusters
            for j in cluster
        ]
        return ["k", "angle (rad)", "largest radius", "cluster"], rows

    def _summary(self) -> str:
        alone = sum(len(c) == 1 and self.angles[c[0]] < np.pi / 2 for c in self.clusters)
        text = f"{len(self)} mode{'s' * (len(self) != 1)}, {alone} proved apart from all others"
        if any(len(cluster) > 1 for cluster in self.clusters):
            text += "; in a cluster the angle is that of its span"
        return text + "; a right angle says nothing" * bool((self.angles >= np.pi / 2).any())
