"""The command ``ivsolve``."""

from __future__ import annotations

from collections.abc import Sequence

from ..commandline import run
from .arguments import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    return run(build_parser(), argv)
