"""Print a result, then write the files that were asked for."""

from __future__ import annotations

import argparse
import contextlib
import io
import json
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ivsolve.commandline import ANSWERED, BAD_INPUT
from ivsolve.io import save, to_json, write_atomically

from .._results._modes import Modes
from .._results._nominal import ranked
from .._results._plot import PLAIN_FIGURE, figure_settings, import_matplotlib
from .._results._sets import EigenSets, Interrupted
from ._options import is_watched, plot_format, solver_keywords

INTERRUPTED = 130
_SECONDS_AFTER_INTERRUPT = 1.0
_SECONDS_OF_SILENCE = 2.0
_DOTS_PER_INCH = 120


def ask(
    args: argparse.Namespace,
    question: Callable[..., Any],
    *matrices: Any,
    count: int | None = None,
    hint: str = "",
) -> tuple[Any, int]:
    """Return the bounds for the command's options and the exit status, also after Ctrl-C."""
    with solver_keywords(args, count) as keywords:
        try:
            return question(*matrices, **keywords), ANSWERED
        except Interrupted as stop:
            say("note", f"interrupted; these are the bounds proved so far{hint}")
            return stop.result, INTERRUPTED


def print_and_plot(text: str, path: str | None, draw: Callable[[Any], Any]) -> bool:
    """Say whether all is well. The plot is still wanted if the reader of a pipe has left."""
    try:
        print(text, flush=True)
    finally:
        is_written = write_file(path, lambda path: _save_plot(draw, path))
    return is_written


def report_sets(
    args: argparse.Namespace,
    question: Callable[..., EigenSets | tuple[EigenSets, Modes]],
    *matrices: Any,
    count: int,
) -> int:
    """Ask for `count` sets with the command's options, and report them, also after Ctrl-C."""
    hint = " (Ctrl-C again skips the files)" if args.certificate or args.plot else ""
    result, status = ask(args, question, *matrices, count=count, hint=hint)
    is_interrupted = status == INTERRUPTED
    sets, modes = result if isinstance(result, tuple) else (result, None)
    try:
        text = _printed(args, sets, None if is_interrupted else vars(args).get("rank"))
        print(text if modes is None else _with_modes(args, text, modes), flush=True)
    finally:
        # The files are still wanted if the reader of a pipe has left.
        status = _write_files(args, sets, modes, is_interrupted)
    return status


def _printed(args: argparse.Namespace, sets: EigenSets, rank: int | None) -> str:
    if not args.json:
        return sets.table(args.digits) + (f"\n\n{sets.ranking(rank)}" if rank else "")
    if not rank:
        return sets.to_json()
    names = sets.parameter_names
    ranking = [
        [{"name": names[j], "effect": row[j], "share": share} for j, share in ranked(row, rank)]
        for row in sets.approx_sensitivities()
    ]
    more = {"approx_nominal": sets.approx_nominal, "approx_ranking": ranking}
    return to_json(json.loads(sets.to_json()) | more)


def _with_modes(args: argparse.Namespace, text: str, modes: Modes) -> str:
    if args.json:
        return to_json(json.loads(text) | {"angles": modes.angles, "clusters": modes.clusters})
    return f"{text}\n\n{modes.table(args.digits)}"


def _write_files(
    args: argparse.Namespace, sets: EigenSets, modes: Modes | None, is_interrupted: bool
) -> int:
    """Return the exit status. A first Ctrl-C hurries the files, and a second one skips them."""
    seconds = _SECONDS_AFTER_INTERRUPT if is_interrupted else args.time_limit
    try:
        written = [
            modes is None or write_file(args.vectors, lambda path: save(path, modes.enclosure)),
            write_file(args.plot, lambda path: _save_plot(sets.plot, path, figure_settings(sets))),
            write_file(args.certificate, lambda path: _save_certificate(sets, path, seconds)),
        ]
    except KeyboardInterrupt:
        if is_interrupted:
            say("note", "interrupted again; a file that was not finished is left as it was")
            return INTERRUPTED
        say("note", "interrupted; writing the files quickly (Ctrl-C again skips them)")
        return _write_files(args, sets, modes, is_interrupted=True)
    return BAD_INPUT if not all(written) else INTERRUPTED if is_interrupted else ANSWERED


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
    # Given None, print would write into the result on standard output.
    if sys.stderr is not None:
        print(f"ieig: {kind}: {message}", file=sys.stderr, flush=True)


def _save_certificate(sets: EigenSets, path: str, seconds: float | None) -> str | None:
    with _saying_if_slow(
        "still working on the certificate; --time-limit or --subset shortens this"
    ):
        return sets.save_certificate(path, time_limit=seconds)


@contextlib.contextmanager
def _saying_if_slow(message: str) -> Iterator[None]:
    timer = threading.Timer(_SECONDS_OF_SILENCE, say, ("note", message))
    try:
        if is_watched():
            timer.start()
        yield
    finally:
        timer.cancel()


def _save_plot(
    draw: Callable[[Any], Any], path: str, settings: Mapping[str, Any] = PLAIN_FIGURE
) -> None:
    figure, picture = import_matplotlib("figure").Figure(**settings), io.BytesIO()
    draw(figure.subplots())
    figure.savefig(picture, format=plot_format(path), dpi=_DOTS_PER_INCH)
    write_atomically(path, picture.getvalue())
