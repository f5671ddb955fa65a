"""Run the same systems over several back ends and methods."""

from .driver import compare
from .report import Comparison

__all__ = ["Comparison", "compare"]
