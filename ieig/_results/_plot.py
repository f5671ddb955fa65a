"""Draw sets as bars, one row for each."""

from __future__ import annotations

import importlib
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ivsolve.rounding import FloatArray

from ._shown import ShownSets

if TYPE_CHECKING:
    from matplotlib.axes import Axes


OUTER_COLOUR, INNER_COLOUR, _MARK_COLOUR = "#f7bd72", "#2b7bba", "black"
_MEETING_COLOUR = "#7b3294"
# The share of the axis below which a bar's parts cannot be told apart.
_THIN = 0.02
# Matplotlib's own arithmetic fails on numbers that are more decades from 1 than this.
DECADES = 100
_MOST_LABELLED = 30
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
PLAIN_FIGURE: dict[str, Any] = {"figsize": (6.4, 3.8), "layout": "constrained"}


def import_matplotlib(module: str) -> Any:
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error


def figure_settings(sets: ShownSets) -> dict[str, Any]:
    return {"figsize": (8, min(1.8 + 0.22 * len(sets) ** 0.9, 10)), "layout": "constrained"}


def new_axes() -> Axes:
    axes: Axes = import_matplotlib("pyplot").subplots(**PLAIN_FIGURE)[1]
    return axes


def plot_sets(sets: ShownSets, ax: Axes | None, nominal: FloatArray | None = None) -> Axes:
    """See `EigenSets.plot`."""
    if ax is None:
        ax = import_matplotlib("pyplot").subplots(**figure_settings(sets))[1]
    outer, inner, decade = in_drawable_units(sets)
    unit = " (Hz)" if sets.kind == "frequency" else ""
    ax.set_xlabel(sets.kind + (f" / 1e{decade}" if decade else "") + unit)
    _choose_scale(ax, outer, inner)
    ax.set(ylabel="k", ylim=(sets.indices[0] - 0.7, sets.indices[-1] + 0.7))
    if len(sets) <= _MOST_LABELLED:
        ax.set_yticks(sets.indices)
    else:
        ax.locator_params(axis="y", integer=True)
    ax.grid(axis="x", color="0.9")
    ax.set_axisbelow(True)
    _draw_bars(ax, sets, outer, inner)
    marks = in_decade(np.full(len(sets), np.nan) if nominal is None else nominal, decade)
    _draw_nominal(ax, sets, marks := np.clip(marks, outer[:, 0], outer[:, 1]))
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize="small")
    if _has_thin_bars(ax, sets, outer):
        _draw_magnified(ax, sets, outer, inner, marks)
    return ax


def in_drawable_units(sets: ShownSets) -> tuple[FloatArray, FloatArray, int]:
    ends = np.abs([sets.outer, sets.inner])
    largest = ends[np.isfinite(ends)].max(initial=0.0)
    if largest == 0 or abs(decade := math.floor(math.log10(largest))) < DECADES:
        return sets.outer, sets.inner, 0
    return in_decade(sets.outer, decade), in_decade(sets.inner, decade), decade


def in_decade(values: Any, decade: int) -> Any:
    """Divide by 10^decade in two steps, as that power itself may be beyond the floats."""
    return values * 10.0 ** -(decade // 2) * 10.0 ** (decade // 2 - decade)


def _draw_nominal(ax: Axes, sets: ShownSets, marks: FloatArray) -> None:
    if (is_shown := np.isfinite(marks)).any():
        style: dict[str, Any] = {"mfc": "white", "mec": _MARK_COLOUR, "mew": 0.8, "zorder": 3}
        size, rows = np.clip(120 / len(sets), 1.5, 5), np.array(sets.indices)[is_shown]
        ax.plot(marks[is_shown], rows, "o", ms=size, label="nominal", **style)


def _choose_scale(ax: Axes, outer: FloatArray, inner: FloatArray) -> None:
    """Use a logarithmic axis if a linear one would crowd a quarter of the sets at zero."""
    ends = np.hstack([outer, inner])
    finite = ends[np.isfinite(ends)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    sizes = np.where(np.isfinite(ends), np.abs(ends), 0).max(axis=1)
    # A set that is zero up to rounding has no decade.
    is_zero = (outer[:, 0] <= 0) & (outer[:, 1] >= 0) & (sizes < 1e-13 * sizes.max())
    sizes = sizes[~is_zero & (sizes > sizes.max() * 10.0**-DECADES)]
    if sizes.size and np.mean(sizes < sizes.max() / 100) >= 0.25:
        if low > sizes.min() / 1000:
            ax.set_xscale("log")
        else:
            _use_signed_logarithms(ax, sizes.min(), low, high)
    elif high - low <= 1e-12 * abs(high):
        low, high = low - (abs(high) or 1) / 10, high + (abs(high) or 1) / 10
    scale = ax.xaxis.get_transform()
    limits = scale.transform(np.array([low, high]))
    margins = np.ptp(limits) * np.where(np.isinf(outer).any(axis=0), 0.2, 0.04) * [-1, 1]
    ax.set_xlim(*scale.inverted().transform(limits + margins))


def _use_signed_logarithms(ax: Axes, smallest: float, low: float, high: float) -> None:
    """Make the axis linear around zero, up to the decade of the smallest set."""
    first = math.floor(math.log10(smallest))
    counts = [math.log10(max(end, 10.0**first)) - first for end in (-low, high)]
    step = max(math.ceil(sum(counts) / 7), 1)
    ax.set_xscale("symlog", linthresh=10.0**first, linscale=step)
    left, right = (10.0 ** np.arange(first, first + count + 0.01, step) for count in counts)
    ax.set_xticks([*-left[::-1], 0, *right])
    ax.minorticks_off()


def _draw_bars(ax: Axes, sets: ShownSets, outer: FloatArray, inner: FloatArray) -> None:
    rows, limits = np.array(sets.indices), ax.get_xlim()
    is_infinite, is_reversed = np.isinf(outer), sets.inner[:, 0] > sets.inner[:, 1]
    outer, inner = np.clip(outer, *limits), np.clip(inner, *limits)
    height = 0.42 if len(sets) <= _MOST_LABELLED else 0.7
    _add_bars(ax, rows, outer, 0.7, OUTER_COLOUR, "outer")
    _add_bars(ax, rows[~is_reversed], inner[~is_reversed], height, INNER_COLOUR, "inner")
    # A reversed row says only that the set has a point between its two numbers.
    _add_bars(ax, rows[is_reversed], inner[is_reversed], 0.06, _MEETING_COLOUR, "meets the set")
    if (marked := sets.exact & ~is_infinite).any():
        ys = np.column_stack([rows, rows])[marked]
        ax.vlines(outer[marked], ys - 0.45, ys + 0.45, _MARK_COLOUR, linewidth=1.8)
        ax.plot([], [], "|", color=_MARK_COLOUR, markersize=10, mew=1.8, label="exact end")
    size = np.clip(400 / len(sets), 3, 10)
    for row, column in np.argwhere(is_infinite):
        fill = _MARK_COLOUR if sets.exact[row, column] else "white"
        style: dict[str, Any] = {"color": _MARK_COLOUR, "mfc": fill, "ms": size, "zorder": 3}
        ax.plot(outer[row, column], rows[row], "<>"[column], clip_on=False, **style)


def _add_bars(ax: Axes, rows: Any, ends: Any, height: float, colour: str, label: str) -> None:
    if len(rows):
        xs, ys = ends[:, [0, 1, 1, 0]], rows[:, None] + height / 2 * np.array([-1, -1, 1, 1])
        # The outline keeps a bar visible however thin it is.
        style = {"color": colour, "linewidth": 1.2, "label": label}
        bars = import_matplotlib("collections").PolyCollection(np.stack([xs, ys], -1), **style)
        ax.add_collection(bars, autolim=False)


def _has_thin_bars(ax: Axes, sets: ShownSets, outer: FloatArray) -> bool:
    scale, limits = ax.xaxis.get_transform(), ax.get_xlim()
    places = scale.transform(np.clip(outer, *limits).ravel()).reshape(-1, 2)
    is_thin = np.diff(places)[:, 0] < _THIN * np.ptp(scale.transform(np.array(limits)))
    is_point = sets.exact.all(axis=1) & (sets.inner[:, 0] >= sets.inner[:, 1])
    return bool((is_thin & ~is_point).any())


def _plain_number(value: float) -> str:
    """Return two significant digits, with a power of ten only where the zeros would be too many."""
    if value == 0 or not math.isfinite(value):
        return "∞" if value else "0"
    digits, _, power = f"{value:.1e}".partition("e")
    if -6 <= int(power) <= 8:
        return np.format_float_positional(float(f"{digits}e{power}"), trim="-")
    return f"{digits.removesuffix('.0')}×10{str(int(power)).translate(_RAISED)}"


def _panel_beside(ax: Axes) -> Axes:
    if (place := ax.get_subplotspec()) is None:
        return ax.inset_axes((1.03, 0, 0.3, 1))
    halves = place.subgridspec(1, 2, width_ratios=(10, 3))
    ax.set_subplotspec(halves[0])
    return ax.figure.add_subplot(halves[1])


def _draw_magnified(
    ax: Axes, sets: ShownSets, outer: FloatArray, inner: FloatArray, marks: FloatArray
) -> None:
    """Add a panel in which every outer bar has length 1."""
    panel = _panel_beside(ax)
    panel.set(xlim=(-0.08, 1.08), ylim=ax.get_ylim(), xticks=[], yticks=[], xlabel="each magnified")
    # Beside an infinite end, the finite ends take up one half.
    ends = np.ma.masked_invalid(np.hstack([outer, inner]))
    low, span = ends.min(axis=1).filled(0)[:, None], np.ma.ptp(ends, axis=1).filled(0)[:, None]
    low, span = low - span * np.isinf(outer[:, :1]), span * (1 + np.isinf(outer).sum(1)[:, None])
    low, span = np.where(span > 0, low, low - 0.5), np.where(span > 0, span, 1.0)
    _draw_bars(panel, sets, (outer - low) / span, (inner - low) / span)
    _draw_nominal(panel, sets, (marks - low[:, 0]) / span[:, 0])
    step = 1 if len(sets) <= _MOST_LABELLED else math.ceil(len(sets) / _MOST_LABELLED)
    widths = [_plain_number(upper - lower) for lower, upper in sets.outer[::step].tolist()]
    panel.set_yticks(sets.indices[::step], widths, fontsize="small")
    panel.yaxis.tick_right()
    panel.text(1.06, 1.01, "width", transform=panel.transAxes, va="bottom", fontsize="small")
