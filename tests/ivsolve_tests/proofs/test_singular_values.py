import numpy as np
import pytest

from ivsolve import IntervalArray
from ivsolve._proofs.singular_values import singular_value_gap
from ivsolve._search.singular_gap import approx_gap

ROTATION = np.array([[1.0, 1.0], [-1.0, 1.0]])


def test_a_nearly_orthogonal_matrix_has_a_gap():
    assert singular_value_gap(IntervalArray.midrad(ROTATION, 0.7), approx_gap) is not None


@pytest.mark.parametrize(
    ("v", "W"),
    [
        ([1, 1], np.eye(2)),
        ([1, -1], np.eye(2)),
        ([0, 0], np.eye(2)),
        ([np.inf, 1], np.eye(2)),
        ([1, 1], np.zeros((2, 0))),
        ([1, 1], np.full((2, 2), np.nan)),
    ],
)
def test_no_proposal_clears_a_singular_member(v, W):
    A = IntervalArray.midrad(ROTATION, 1)
    with np.errstate(all="ignore"):
        assert singular_value_gap(A, lambda *_: (np.array(v, float), W)) is None
