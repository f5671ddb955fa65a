"""Interval linear systems, decided with proof."""

from ._interval import IntervalArray, IntervalLike, as_interval

__all__ = [
    "IntervalArray",
    "IntervalLike",
    "as_interval",
]
