"""LP back ends. They only propose: ivsolve checks everything that they return."""

from ._protocol import Backend, LPResult, Model
from ._registry import available_backends, get_backend

__all__ = ["Backend", "LPResult", "Model", "available_backends", "get_backend"]
