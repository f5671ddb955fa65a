"""Hand a certificate to the checker of its format, and report the outcome."""

from __future__ import annotations

import os

import ivsolve
from ivsolve import CheckReport
from ivsolve.certificates import read_certificate

from . import _pencil_check, _pencil_shape
from ._check import Unproved, check
from ._shape import FORMAT, VERSION, Certificate, read


def check_certificate(path: str | os.PathLike[str]) -> CheckReport:
    """Recheck a saved certificate in exact arithmetic, with no LAPACK and no LP.

    The verdict is on the input stored in the file. Certificates of `ivsolve` are checked too.

    Parameters
    ----------
    path : path-like
        A file written by `EigenSets.save_certificate` or `ivsolve.Decision.save_certificate`.

    Returns
    -------
    ivsolve.CheckReport
        True if every outer bound, inner bound and exact flag in the file is proved.

    Raises
    ------
    ValueError
        If the file is damaged, or is no certificate of a known version.

    Examples
    --------
    >>> import ieig, ivsolve, tempfile
    >>> sets = ieig.eigvalsh(ivsolve.parse("1 [-1, 1]; [-1, 1] -1"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     note = sets.save_certificate(f"{folder}/proof.json")
    ...     print(check_certificate(f"{folder}/proof.json"))
    valid: eigenvalue sets 0 to 1 of a 2 x 2 matrix, 4 of 4 ends exact at rtol 1e-08
    """
    document = read_certificate(path, [FORMAT, "ivsolve-certificate"], [VERSION])
    if document["format"] != FORMAT:
        return ivsolve.check_certificate(path)
    try:
        is_pencil = document.get("problem") in _pencil_shape.PROBLEMS
        certificate = _pencil_shape.read(document) if is_pencil else read(document)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: damaged certificate: {error}") from None
    try:
        if isinstance(certificate, Certificate):
            check(certificate)
        else:
            _pencil_check.check(certificate)
    except Unproved as failure:
        return CheckReport(False, str(failure))
    return CheckReport(True, _summary(certificate))


def _summary(certificate: Certificate | _pencil_shape.Certificate) -> str:
    indices, (m, n) = certificate.indices, _shape_of(certificate)
    sets = f"sets {indices[0]} to {indices[-1]}" if len(indices) > 1 else f"set {indices[0]}"
    return (
        f"{certificate.problem.removesuffix('s')} {sets} of a {m} x {n} "
        f"matrix, {sum(map(sum, certificate.exact))} of {2 * len(indices)} ends exact "
        f"at rtol {float(certificate.rtol)}"
    )


def _shape_of(certificate: Certificate | _pencil_shape.Certificate) -> tuple[int, int]:
    if isinstance(certificate, Certificate):
        return len(certificate.input.lower), len(certificate.input.lower[0])
    return certificate.shape
