"""``ieig definite``, ``stable``, ``margin``, ``cond``, ``real`` and ``box``."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ivsolve import AffineMatrix, AffineMember, Decision, IntervalArray
from ivsolve.commandline import ANSWERED, BAD_INPUT, UNDECIDED, add_matrix_argument
from ivsolve.io import format_table, to_json
from ivsolve.sparse import is_sparse

from .._proofs._families._criteria import CRITERIA
from .._questions._arguments import EFFORTS
from .._questions._cond import cond
from .._questions._definite import is_positive_definite
from .._questions._eigenbox import eigenbox
from .._questions._margin import stability_margin
from .._questions._real_eigvals import real_eigvals
from .._questions._stable import is_stable
from .._results._printing import Printed
from .._results._sets import SIDES
from .._results._unsymmetric import EigenBox
from ._options import (
    Subparsers,
    add_command,
    add_output_options,
    add_solver_options,
    solver_keywords,
)
from ._report import ask, print_and_plot, write_file
from ._structures import load_any, load_symmetric

_LARGEST_SHOWN, _LARGEST_DECOMPOSED = 12, 1000
_PARALLEL = ("--workers", "--scheduler")
_METHOD_HELP = {
    "auto": "a fixed effort (default)",
    "fast": "only the cheapest tests",
    "exact": "go on until it is settled, which may need --time-limit",
}
_DECISION = """\
The answer is yes, no or undecided. Yes is proved for every member, and no comes with
a member that is proved to fail. The exit status is 0 for yes and for no."""
_CTRL_C = "Ctrl-C prints the best bounds so far."
_BOUNDS = f'The range lies within "outer" and reaches both ends of "inner".\n{_CTRL_C}'
_UNION = f"""\
Every real eigenvalue of every member lies in "outer", and every point of "inner"
is an eigenvalue of some member. The matrix need not be symmetric.
{_CTRL_C}"""
_MARGIN = f"""\
The least factor on all radii that admits a member that is not stable lies in "outer".
Work stops at a relative gap of 0.005, unless --rtol is given.
{_CTRL_C}"""
_BOX = f"These are outer bounds only. The matrix need not be symmetric.\n{_CTRL_C}"


def register(subparsers: Subparsers) -> None:
    def add(
        name: str,
        handler: Callable[[argparse.Namespace], int],
        summary: str,
        details: str,
        example: str,
        options: tuple[str, ...] = _PARALLEL,
        methods: tuple[str, ...] = EFFORTS,
        outputs: tuple[str, ...] = ("--digits",),
    ) -> argparse.ArgumentParser:
        details = f'{details}\n\nexample:\n  echo "{example}" | ieig {name} -'
        parser = add_command(subparsers, name, handler, summary, details)
        add_matrix_argument(parser, "file", help="the matrix, or an affine matrix in JSON")
        described = "; ".join(f"{method}: {_METHOD_HELP[method]}" for method in methods)
        parser.add_argument("--method", choices=methods, help=described)
        add_solver_options(parser, "--time-limit", "--backend", *options)
        add_output_options(parser, "--json", *outputs)
        return parser

    oscillator, bounding = "0 1; [-9, -4] [-1, -0.5]", ("--rtol", *_PARALLEL)
    summary = "decide whether every symmetric member is positive definite"
    example = "2 [-1, 1]; [-1, 1] [1, 3]"
    add("definite", _definite, summary, _DECISION, example, outputs=("--certificate",))
    summary = "decide whether every member is stable"
    stable = add("stable", _stable, summary, _DECISION, oscillator, outputs=())
    summary = "bound how far all tolerances can grow before a member is not stable"
    margin = add("margin", _margin, summary, _MARGIN, oscillator, bounding)
    for parser in (stable, margin):
        parser.add_argument(
            "--kind",
            choices=list(CRITERIA),
            default="hurwitz",
            help="hurwitz (default): real parts below 0; schur: moduli below 1",
        )
    stable.add_argument("--symmetric", action="store_true", help="only the symmetric members")
    add("cond", _cond, "bound the 2-norm condition number", _BOUNDS, "[2, 3] 1; 0 [1, 2]", bounding)
    summary = "bound the real eigenvalues of any square matrix"
    add("real", _real, summary, _UNION, "0 1; [1, 4] 0", ("--rtol",))
    summary = "bound the real and imaginary parts of all eigenvalues"
    add("box", _box, summary, _BOX, oscillator, bounding, EFFORTS[:2], ("--digits", "--plot"))


def _definite(args: argparse.Namespace) -> int:
    decision = _decide(args, is_positive_definite, *load_symmetric(args, "file"))
    status = _report_decision(args, decision)
    return status if write_file(args.certificate, decision.save_certificate) else BAD_INPUT


def _stable(args: argparse.Namespace) -> int:
    question = partial(is_stable, kind=args.kind, symmetric=args.symmetric)
    return _report_decision(args, _decide(args, question, load_any(args, "file")))


def _margin(args: argparse.Namespace) -> int:
    margin, status = ask(args, partial(stability_margin, kind=args.kind), load_any(args, "file"))
    text = _printed(args, margin, "outer", "kind", "message", witness=_plain(margin.witness))
    if not args.json and margin.witness is not None:
        text += f"\nnot stable:\n{_shown(margin.witness)}"
    print(text, flush=True)
    return status


def _cond(args: argparse.Namespace) -> int:
    bounds, status = ask(args, cond, load_any(args, "file"))
    witnesses = {side: _plain(bounds.witness(side)) for side in SIDES}
    print(_printed(args, bounds, "outer", "inner", "exact", witness=witnesses), flush=True)
    return status


def _real(args: argparse.Namespace) -> int:
    bounds, status = ask(args, real_eigvals, load_any(args, "file"))
    print(_printed(args, bounds, "outer", "inner", "exact"), flush=True)
    return status


def _box(args: argparse.Namespace) -> int:
    box, status = ask(args, eigenbox, A := load_any(args, "file"))
    text = _printed(args, box, "real", "imag")
    return status if print_and_plot(text, args.plot, partial(_draw_box, box, A)) else BAD_INPUT


def _draw_box(box: EigenBox, A: IntervalArray | AffineMatrix, ax: Any) -> None:
    points = None
    if len(A) <= _LARGEST_DECOMPOSED:
        with contextlib.suppress(np.linalg.LinAlgError):
            points = np.linalg.eigvals((A.hull() if isinstance(A, AffineMatrix) else A).mid)
    box.plot(ax, points=points, label="of the midpoint")


def _decide(args: argparse.Namespace, question: Callable[..., Decision], A: Any) -> Decision:
    with solver_keywords(args) as keywords:
        return question(A, **keywords)


def _printed(args: argparse.Namespace, result: Printed, *names: str, **more: Any) -> str:
    """Return the table, or as JSON some attributes and some more fields."""
    fields = {name: getattr(result, name) for name in names} | more
    return to_json(fields) if args.json else result.table(args.digits)


def _report_decision(args: argparse.Namespace, decision: Decision) -> int:
    witness = decision.witness
    if args.json:
        fields = {
            "answer": decision.answer,
            "witness": _plain(witness),
            "message": decision.message,
        }
        print(to_json(fields))
    else:
        print(decision if witness is None else f"{decision}\n{_shown(witness)}")
    return UNDECIDED if decision.answer is None else ANSWERED


def _plain(witness: Any) -> Any:
    if isinstance(witness, AffineMember):
        return {"parameters": witness.named, "base": _plain(witness.base)}
    if is_sparse(witness):
        listed = witness.tocoo()
        return {"rows": listed.row, "columns": listed.col, "values": listed.data}
    return witness


def _shown(witness: Any) -> str:
    """Return a small member with every bit; of an affine one, what it has chosen."""
    if isinstance(witness, AffineMember):
        rows = [[name, _number(value)] for name, value in witness.named.items()]
        table = format_table(["parameter", "value"], rows)
        is_complete = rows and not witness.family.sparse_base.entries.rad.any()
        return table if is_complete else f"{table}\nbase:\n{_shown(witness.base)}"
    if witness.shape[0] > _LARGEST_SHOWN:
        return "(too large to show; --json prints it)"
    first, *others = ([*map(_number, row)] for row in witness)
    return format_table(first, others)


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
