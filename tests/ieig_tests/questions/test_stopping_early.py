"""Definiteness, stability, conditioning and unsymmetric spectra, when work is cut short."""

import pickle
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.linalg

import ieig
from ieig._model._family import Family
from ieig._questions import _arguments
from ieig._tasks import _pace
from ivsolve import IntervalArray, deadline
from tests.problems import random_matrix

from ..oracles import random_family
from .test_cond import assert_true
from .test_unsymmetric import assert_true_box, assert_true_real_set

A = random_matrix(3, 3, 3, 0)
JUDGES = {
    ieig.cond: assert_true,
    ieig.real_eigvals: assert_true_real_set,
    ieig.eigenbox: assert_true_box,
}


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("question", JUDGES)
@pytest.mark.parametrize("ticks", [3, 20, 150])
def test_bounds_are_true_whenever_time_is_up(monkeypatch, question, ticks):
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=count().__next__))
    JUDGES[question](A, question(A, time_limit=ticks))


@pytest.mark.parametrize("question", JUDGES)
def test_ctrl_c_in_the_core_gives_the_callers_kind_of_result(monkeypatch, question):
    monkeypatch.setattr(_arguments, "tighten", interrupt)
    with pytest.raises(ieig.Interrupted) as stop:
        question(A)
    assert isinstance(
        stop.value.result, ieig.ConditionBounds | ieig.RealEigenvalues | ieig.EigenBox
    )
    JUDGES[question](A, stop.value.result)


def test_ctrl_c_in_a_decision_has_no_result(monkeypatch):
    monkeypatch.setattr(_arguments, "tighten", interrupt)
    B = IntervalArray(np.eye(2), np.ones((2, 2)))
    for call in (lambda: ieig.is_positive_definite(B), lambda: ieig.is_stable(-B, symmetric=True)):
        with pytest.raises(KeyboardInterrupt) as stop:
            call()
        assert not isinstance(stop.value, ieig.Interrupted)


def test_ctrl_c_keeps_the_splits_made_so_far(monkeypatch):
    B, halves, calls = random_matrix(3, 3, 1, 3), Family.halves, count()
    monkeypatch.setattr(
        Family, "halves", lambda *x: halves(*x) if next(calls) < 40 else interrupt()
    )
    results = []
    for _ in range(2):  # The second call is stopped at its first split.
        with pytest.raises(ieig.Interrupted) as stop:
            ieig.cond(B, method="exact", rtol=0)
        results.append(stop.value.result)
    assert_true(B, results[0])
    assert np.ptp(results[0].outer) < np.ptp(results[1].outer)


def test_no_large_decomposition_is_begun_that_would_overrun(monkeypatch):
    # By this prediction, even a tiny decomposition takes an hour.
    monkeypatch.setattr(_pace, "_seconds_a_unit", lambda: 3600)
    for name in ("eig", "eigh", "eigvals", "svd", "inv", "solve"):
        monkeypatch.setattr(np.linalg, name, lambda *_, **__: pytest.fail("a decomposition"))
    monkeypatch.setattr(scipy.linalg, "schur", np.linalg.eig)
    noise, limit = IntervalArray.midrad(np.zeros((300, 300)), 2.0**-10), {"time_limit": 60}
    B = noise + np.eye(300)
    assert ieig.is_positive_definite(B, **limit).answer and ieig.is_stable(-B, **limit).answer
    assert ieig.cond(B, **limit).outer[1] < 2
    for bounds in (ieig.real_eigvals(B, **limit).outer[0], ieig.eigenbox(B, **limit).real):
        assert 0.7 < bounds[0] <= 1 - 300 / 1024 and 1 + 300 / 1024 <= bounds[1] < 1.3
    C = noise * 8 + np.eye(300)
    for decision in (ieig.is_positive_definite(C, **limit), ieig.is_stable(-C, **limit)):
        assert decision.answer is None and "time_limit" in decision.message


@pytest.mark.parametrize("affine", [False, True])
def test_the_callers_error_state_does_not_matter(affine):
    B = random_family(4, (2, 2), affine, symmetric=True)
    B = ieig.AffineMatrix(B.base * 1e-300, B.terms, B.parameters * 1e-300) if affine else B * 1e-300
    questions = [ieig.is_positive_definite, ieig.is_stable, ieig.cond, ieig.eigenbox]
    for question in [*questions, ieig.real_eigvals]:
        expected = repr(question(B, method="fast"))
        with np.errstate(all="raise"):
            assert repr(question(B, method="fast")) == expected


def test_an_interruption_can_pass_between_processes():
    sets = ieig.eigvalsh([[2, 1], [1, 2]])
    copy = pickle.loads(pickle.dumps(ieig.Interrupted(sets)))
    assert copy.result.outer.tolist() == sets.outer.tolist()
