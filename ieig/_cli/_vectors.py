"""``ieig eig --vectors``."""

from __future__ import annotations

import argparse

from ivsolve.commandline import output_file

from ._options import plot_format

_FORMATS = ("csv", "tsv", "txt", "json", "npy", "npz", "mat")


def add_vector_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vectors",
        type=_vector_file,
        metavar="FILE",
        help="save intervals around the eigenvectors, one a column, and print their angles",
    )


def _vector_file(path: str) -> str:
    if plot_format(path) not in _FORMATS:
        raise argparse.ArgumentTypeError(f"{path!r} must end in one of .{', .'.join(_FORMATS)}")
    return output_file(path)
