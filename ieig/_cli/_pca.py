"""``ieig pca``."""

from __future__ import annotations

import argparse
from functools import partial

from ivsolve.commandline import BAD_INPUT, add_matrix_argument, load_named_columns

from .._questions._arguments import EFFORTS
from .._questions._pca import pca
from ._options import Subparsers, add_command, add_output_options, add_solver_options
from ._report import ask, print_and_plot

_DETAILS = """\
The file has one observation a row. Columns such as a_min and a_max form one column a.
Every table within the intervals is centred at its own means. Its variances, shares and
loadings lie within the bounds, and some tables reach both ends of "attained".
Ctrl-C prints the best bounds so far.

examples:
  ieig pca oils.csv --scale --plot scree.png
  ieig pca measurements.csv --abs 0.05"""


def register(subparsers: Subparsers) -> None:
    summary = "bound the principal components of a table of intervals"
    parser = add_command(subparsers, "pca", _pca, summary, _DETAILS)
    parser.usage = "%(prog)s FILE [options]"
    add_matrix_argument(parser, "file", help="the table")
    parser.add_argument(
        "--scale",
        nargs="?",
        const=True,
        type=_numbers,
        metavar="A,B,...",
        help="divide the columns by these numbers, or else by the deviations of their midpoints",
    )
    parser.add_argument("--method", choices=EFFORTS, default="auto", help="the effort")
    add_solver_options(parser, "--time-limit", "--rtol", "--workers", "--scheduler")
    add_output_options(parser, "--json", "--digits", "--plot")


def _pca(args: argparse.Namespace) -> int:
    fit, status = ask(args, partial(pca, scale=args.scale), load_named_columns(args, "file"))
    text = fit.to_json() if args.json else fit.table(args.digits)
    return status if print_and_plot(text, args.plot, fit.plot) else BAD_INPUT


def _numbers(text: str) -> list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a list of numbers such as 1,2.5; put FILE before a bare --scale"
        ) from None
