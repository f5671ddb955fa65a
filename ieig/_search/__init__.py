"""Branch and bound, for the ends that polynomial effort leaves open."""

from ._rounds import search

__all__ = ["search"]
