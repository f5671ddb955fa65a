"""Affine files, mass matrices and frequencies on the command line."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from ivsolve import AffineMatrix, IntervalArray, SparseIntervalMatrix
from ivsolve.affine.arguments import load_models
from ivsolve.commandline import add_matrix_argument

from .._results._frequencies import frequencies
from .._results._sets import Interrupted
from ._parameters import add_parameter_options, scaled


def add_pencil_options(parser: argparse.ArgumentParser) -> None:
    add_matrix_argument(parser, "--mass", help="a mass matrix M, for Kx = lambda Mx")
    add_parameter_options(parser, "mass")
    parser.add_argument("--hz", action="store_true", help="give frequencies, sqrt(lambda) / 2 pi")


def in_hertz(question: Callable[..., Any], *matrices: Any, **keywords: Any) -> Any:
    """Ask `eigvalsh` or `eigh` for frequencies, also when it is interrupted."""

    def converted(result: Any) -> Any:
        if isinstance(result, tuple):
            return frequencies(result[0]), result[1]
        return frequencies(result)

    try:
        return converted(question(*matrices, **keywords))
    except Interrupted as stop:
        raise Interrupted(converted(stop.result)) from None


def load_any(args: argparse.Namespace, name: str) -> IntervalArray | AffineMatrix:
    """Load a matrix argument as `load_matrix` does, unless it is an affine matrix."""
    (matrix,) = load_models(args, name)
    assert not isinstance(matrix, SparseIntervalMatrix)
    return matrix


def load_symmetric(
    args: argparse.Namespace, *names: str
) -> list[IntervalArray | SparseIntervalMatrix | AffineMatrix]:
    """Load the symmetric matrices of one model: sparse if their files are, and numbered alike."""
    matrices = load_models(args, *names, allow_sparse=True, symmetric=True)
    return [scaled(args, name, matrix) for name, matrix in zip(names, matrices, strict=True)]
