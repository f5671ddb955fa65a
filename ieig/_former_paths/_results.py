"""Results of release 0.1, which turn into those of today as they are unpickled.

That release excused more rounding. A flag stays only if the stored bounds meet today's rule with
no rounding excused at all.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ivsolve.exactness import is_exact
from ivsolve.rounding import down

from .._algebra._unions import without
from .._results import _condition, _frequencies, _sets, _unsymmetric

EigenBox = _unsymmetric.EigenBox
# Only eigenvalue and singular value sets kept the rtol of their call.
_DEFAULT_RTOL = 1e-8


class EigenSets(_sets.EigenSets):
    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(evidence := state["_evidence"], _frequencies.FrequencyEvidence):
            state["exact"] = evidence.sets.exact
        else:
            with np.errstate(all="ignore"):
                widths = np.fmax(down(np.diff(state["inner"])), 0.0)
            meets_rule = is_exact(state["outer"], state["inner"], evidence.rtol, width=widths)
            state["exact"] = state["exact"] & meets_rule
        _become(self, _sets.EigenSets(**state))


class ConditionBounds(_condition.ConditionBounds):
    def __setstate__(self, state: dict[str, Any]) -> None:
        state["exact"] = state["exact"] & is_exact(state["outer"], state["inner"], _DEFAULT_RTOL)
        _become(self, _condition.ConditionBounds(**state))


class RealEigenvalues(_unsymmetric.RealEigenvalues):
    def __setstate__(self, state: dict[str, Any]) -> None:
        outer, inner = state["outer"], state["inner"]
        # Both ends of each doubtful piece must be near one proved eigenvalue.
        is_near = is_exact(without(outer, inner)[:, :, None], inner.ravel(), _DEFAULT_RTOL)
        exact = state["exact"] and bool(np.any(is_near.all(axis=1), axis=1).all())
        _become(self, _unsymmetric.RealEigenvalues(outer, inner, exact))


def _become(former: object, present: object) -> None:
    vars(former).update(vars(present))
    object.__setattr__(former, "__class__", type(present))
