"""Draw a rectangle of the complex plane."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ivsolve.rounding import FloatArray

from ._plot import DECADES, INNER_COLOUR, OUTER_COLOUR, in_decade, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_box(ends: FloatArray, ax: Axes | None, points: ArrayLike | None, label: str) -> Axes:
    """See `EigenBox.plot`. The rows of `ends` are for the real and the imaginary parts."""
    ax, size = ax or new_axes(), float(np.abs(ends[np.isfinite(ends)]).max(initial=0.0)) or 1.0
    decade = math.floor(math.log10(size)) if abs(math.log10(size)) > DECADES else 0
    ends, size = in_decade(ends, decade), in_decade(size, decade)
    # An infinite side leaves the picture.
    seen = np.clip(ends, -2 * size, 2 * size)
    margins = np.where(np.ptp(seen, axis=1) > 1e-9 * size, np.ptp(seen, axis=1), size) / 6
    limits = seen + np.outer(margins, [-1, 1])
    (left, right), (bottom, top) = np.clip(ends, -9 * size, 9 * size)
    corners = [left, right, right, left], [bottom, bottom, top, top]
    ax.fill(*corners, color=OUTER_COLOUR, linewidth=2, label="all eigenvalues")
    if points is not None:
        values = np.asarray(points, dtype=np.complex128)
        values = in_decade(values[np.isfinite(values)], decade)
        ax.plot(values.real, values.imag, "x", color=INNER_COLOUR, label=label)
    # Stability is read off the imaginary axis, so it is shown if it is near.
    if limits[0, 0] * limits[0, 1] > 0 and np.abs(limits[0]).min() < 3 * np.ptp(limits[0]):
        limits[0] = min(limits[0, 0], -margins[0]), max(limits[0, 1], margins[0])
    for line in (ax.axhline, ax.axvline):
        line(0, color="0.4", linewidth=0.8)
    unit = f" / 1e{decade}" if decade else ""
    ax.set(
        xlim=limits[0], ylim=limits[1], xlabel="real part" + unit, ylabel="imaginary part" + unit
    )
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize="small")
    return ax
