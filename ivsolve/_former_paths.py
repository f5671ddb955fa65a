"""Pickles name the module of each class, so the paths of release 0.1 still lead to them."""

import importlib
import sys
from typing import Any

from ._questions.solve import result
from .exactness import is_exact

# A result did not keep the rtol of its call.
_DEFAULT_RTOL = 1e-8
_MOVED = {
    "_certificate": "_proofs.certificate",
    "_decision": "_questions.decision",
    "_interval": "_arrays.interval",
    "_scaling": "_arrays.scaling",
    "_solve": "_questions.solve",
    "_system": "_proofs.system",
}


class SolveResult:
    """Turns into today's result as it is unpickled.

    Release 0.1 excused more rounding. A flag stays only if the stored bounds meet today's rule with
    no rounding excused at all.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        exact = state["exact"] & is_exact(state["outer"], state["inner"], _DEFAULT_RTOL)
        if (exact != state["exact"]).any():
            remarks = state["message"].split("; ")[1:]
            state["message"] = "; ".join(
                [f"{exact.sum()} of {exact.size} ends are exact", *remarks]
            )
        vars(self).update(state, exact=exact)
        object.__setattr__(self, "__class__", result.SolveResult)


for _former, _present in _MOVED.items():
    sys.modules[f"ivsolve.{_former}"] = importlib.import_module(f"ivsolve.{_present}")
sys.modules["ivsolve._solve.result"] = sys.modules[__name__]
