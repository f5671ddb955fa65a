"""Draw the variances of principal components, one upright bar for each."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ivsolve.rounding import FloatArray

from ._plot import INNER_COLOUR, OUTER_COLOUR, in_decade, in_drawable_units, new_axes
from ._shown import ShownSets

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELLED, _MOST_IN_A_LINE = 12, 6


def plot_scree(sets: ShownSets, shares: FloatArray, nominal: FloatArray, ax: Axes | None) -> Axes:
    """See `PrincipalComponents.plot`."""
    ax, places = ax or new_axes(), np.arange(len(sets))
    outer, inner, decade = in_drawable_units(sets)
    top = 1.08 * max(ends[np.isfinite(ends)].max(initial=0.0) for ends in (outer, inner)) or 1.0
    outer, inner = np.minimum(outer, top), np.minimum(inner, top)
    bars = (outer, 0.6, OUTER_COLOUR, "all members"), (inner, 0.3, INNER_COLOUR, "attained")
    for ends, width, colour, label in bars:
        if (is_drawn := ends[:, 0] <= ends[:, 1]).any():
            low, high = ends[is_drawn].T
            # The outline keeps a bar visible however thin it is.
            style = {"color": colour, "edgecolor": colour, "label": label}
            ax.bar(places[is_drawn], high - low, width, low, linewidth=1.5, **style)  # type: ignore[arg-type]
    nominal = in_decade(nominal, decade)
    ax.plot(places, nominal, "o-", color="black", mfc="white", ms=4, lw=0.8, label="nominal")
    ax.set(ylabel="variance" + (f" / 1e{decade}" if decade else ""), ylim=(-0.02 * top, top))
    if len(sets) <= _MOST_LABELLED:
        gap = " to " if len(sets) <= _MOST_IN_A_LINE else "–"
        labels = [
            f"{k}\n{math.floor(100 * low)}{gap}{math.ceil(100 * high)}"
            for k, (low, high) in enumerate(shares)
        ]
        ax.set_xticks(places, labels, fontsize="small")
        ax.set_xlabel("component, and its share of the total in %")
    else:
        ax.set_xlabel("component")
        ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False, fontsize="small")
    return ax
