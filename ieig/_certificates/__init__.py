"""Certificates: `_write` saves proofs, `_shape` reads them, and `_check` alone judges them."""

from ._verdict import check_certificate

__all__ = ["check_certificate"]
