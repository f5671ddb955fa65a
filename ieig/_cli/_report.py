"""Print a result, then write the files that were asked for."""

from __future__ import annotations

import argparse
import io
import sys
from collections.abc import Callable
from typing import Any

from ivsolve.commandline import ANSWERED, BAD_INPUT
from ivsolve.io import write_atomically

from .._plot import figure_settings, import_matplotlib
from .._result import EigenSets, Interrupted
from ._options import plot_format, solver_keywords

INTERRUPTED = 130
_SECONDS_AFTER_INTERRUPT = 1.0
_DOTS_PER_INCH = 120


def report_sets(
    args: argparse.Namespace, question: Callable[..., EigenSets], *matrices: Any, count: int
) -> int:
    """Ask for `count` sets with the command's options, and report them, also after Ctrl-C."""
    status, seconds = ANSWERED, args.time_limit
    with solver_keywords(args, count) as keywords:
        try:
            sets = question(*matrices, **keywords)
        except Interrupted as stop:
            sets, status, seconds = stop.result, INTERRUPTED, _SECONDS_AFTER_INTERRUPT
            hint = " (Ctrl-C again skips the files)" if args.certificate or args.plot else ""
            say("note", f"interrupted; these are the bounds proved so far{hint}")
    try:
        print(sets.to_json() if args.json else sets.table(args.digits), flush=True)
    finally:
        # The files are still wanted if the reader of a pipe has left.
        written = [
            write_file(args.certificate, lambda p: sets.save_certificate(p, time_limit=seconds)),
            write_file(args.plot, lambda path: _save_plot(sets, path)),
        ]
    return status if all(written) else BAD_INPUT


def write_file(path: str | None, write: Callable[[str], str | None]) -> bool:
    """Call `write` if there is a path, show its note or its error, and say whether all is well."""
    try:
        if path is not None and (note := write(path)):
            say("note", note)
    except (OSError, ValueError) as error:
        say("error", f"{path} was not written: {getattr(error, 'strerror', None) or error}")
        return False
    return True


def say(kind: str, message: str) -> None:
    print(f"ieig: {kind}: {message}", file=sys.stderr, flush=True)


def _save_plot(sets: EigenSets, path: str) -> None:
    figure, picture = import_matplotlib("figure").Figure(**figure_settings(sets)), io.BytesIO()
    sets.plot(figure.subplots())
    figure.savefig(picture, format=plot_format(path), dpi=_DOTS_PER_INCH)
    write_atomically(path, picture.getvalue())
