"""Recheck saved proofs in rational arithmetic, with the standard library alone."""

from ._check import check_certificate
from ._reading import CheckReport, read_certificate, read_matrix, read_number, read_vector

__all__ = [
    "CheckReport",
    "check_certificate",
    "read_certificate",
    "read_matrix",
    "read_number",
    "read_vector",
]
