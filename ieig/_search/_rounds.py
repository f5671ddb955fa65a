"""Share the time among the open ends."""

from __future__ import annotations

from .._runner import Runner
from .._spectrum import Spectrum


def search(spectrum: Spectrum, runner: Runner) -> None:
    """Search until every wanted end is exact or time is up."""
    raise NotImplementedError
