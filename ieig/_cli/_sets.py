"""``ieig eig`` and ``ieig svd``."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ivsolve import AffineMatrix
from ivsolve.affine.arguments import describe_affine_files
from ivsolve.commandline import add_matrix_argument
from ivsolve.sparse import LARGEST_DENSE_ORDER, as_sparse

from .._certify._writer import refuse_oversized
from .._questions._eigh import eigh
from .._questions._sets import eigvalsh, svdvals
from ._options import Subparsers, add_command, add_output_options, add_solver_options
from ._report import report_sets, say
from ._structures import add_pencil_options, in_hertz, load_any, load_symmetric
from ._vectors import add_vector_option

_LOWEST = 10
_DETAILS = """\
As the matrix varies within its bounds, its k-th {value} ranges over a set.
Each set lies within "outer" and reaches both ends of "inner". An end is "exact"
where the two agree. "inner" is reversed where no width is proved, as for plain
numbers without --rel or --abs. Ctrl-C prints the best bounds so far.

examples:
  echo "{matrix}" | ieig {name} -
  ieig {name} matrix.csv --rel 0.1% --plot sets.png"""


def register(subparsers: Subparsers) -> None:
    eig = add_command(
        subparsers,
        "eig",
        _eig,
        "bound the eigenvalues of a symmetric matrix, in ascending order",
        _DETAILS.format(name="eig", value="eigenvalue", matrix="2 [0.9, 1.1]; [0.9, 1.1] 3"),
    )
    svd = add_command(
        subparsers,
        "svd",
        _svd,
        "bound the singular values of any matrix, in descending order",
        _DETAILS.format(name="svd", value="singular value", matrix="[2, 3] 1 0; 0 [1, 2] 4"),
    )
    for parser in (eig, svd):
        parser.usage = "%(prog)s FILE [options]"
        add_matrix_argument(parser, "file", help="the matrix, or an affine matrix in JSON")
        describe_affine_files(parser)
        if parser is eig:
            add_pencil_options(parser)
            add_vector_option(parser)
        add_solver_options(parser)
        add_output_options(parser)


def _eig(args: argparse.Namespace) -> int:
    if args.mass is None and (args.shared_parameters or args.mass_scale is not None):
        flag = "--shared-parameters" if args.shared_parameters else "--mass-scale"
        raise ValueError(f"{flag} needs --mass FILE")
    A, *masses = load_symmetric(args, "file", *["mass"] * (args.mass is not None))
    if args.certificate:
        refuse_oversized(max(A.shape, default=1))
    question: Callable[..., Any] = eigvalsh if args.vectors is None else eigh
    question = partial(in_hertz, question) if args.hz else question
    count = min(A.shape, default=1)
    for M in masses:
        question = partial(question, shared_parameters=args.shared_parameters)
        sizes = M.sparse_magnitude if isinstance(M, AffineMatrix) else as_sparse(M, "B").mag
        count = int(np.count_nonzero(sizes.sum(axis=1))) or count
    if args.subset is None and max(A.shape, default=1) > LARGEST_DENSE_ORDER:
        args.subset = 0, min(count, _LOWEST) - 1
        say(
            "note",
            f"the order is above {LARGEST_DENSE_ORDER}: these are the lowest sets; see --subset",
        )
    return report_sets(args, question, A, *masses, count=count)


def _svd(args: argparse.Namespace) -> int:
    A = load_any(args, "file")
    if args.certificate:
        refuse_oversized(sum(A.shape))
    return report_sets(args, svdvals, A, count=min(A.shape, default=1))
