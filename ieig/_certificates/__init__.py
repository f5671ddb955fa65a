"""Certificates: `_write` saves proofs, `_shape` reads them, and `_check` alone judges them."""

from . import _pencil_write  # noqa: F401 (it registers its writers)
from ._verdict import check_certificate

__all__ = ["check_certificate"]
