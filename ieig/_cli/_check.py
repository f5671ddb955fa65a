"""``ieig check``."""

from __future__ import annotations

import argparse

from ivsolve.commandline import ANSWERED, CERTIFICATE_FAILS
from ivsolve.io import to_json

from .._certificates import check_certificate
from ._options import Subparsers, add_command, is_watched
from ._report import INTERRUPTED, say


def register(subparsers: Subparsers) -> None:
    parser = add_command(
        subparsers,
        "check",
        _check,
        "recheck a certificate in exact arithmetic",
        "The verdict is on the input stored in the file.",
        epilog="exit status: 0 valid, 1 something in it is not proved, 2 the file is damaged",
    )
    parser.add_argument(
        "file", metavar="CERTIFICATE", help="from --certificate, of ieig or ivsolve"
    )
    parser.add_argument("--json", action="store_true", help="print the verdict as a JSON object")


def _check(args: argparse.Namespace) -> int:
    if args.file == "-":
        raise ValueError("check needs the name of a file; it does not read standard input")
    try:
        report = check_certificate(args.file, progress=is_watched())
    except KeyboardInterrupt:
        say("error", "interrupted, so there is no verdict")
        return INTERRUPTED
    print(to_json({"valid": report.valid, "message": report.message}) if args.json else report)
    return ANSWERED if report else CERTIFICATE_FAILS
