"""Small pencils, with changes so large that the terms of second order decide.

The proofs hold for any set around a member's eigenvalue. The thinnest leaves them the least room.
"""

import itertools

import mpmath
import numpy as np
import pytest

import ieig
from ieig._engine._modes import bound_modes
from ieig._model._problem import checked_pencil
from ieig._model._spread import PencilSpread
from ivsolve import AffineMatrix, IntervalArray
from ivsolve.deadline import Deadline

TERMS = {
    "none": np.zeros((2, 2)),
    "first": np.diag([1.0, 0]),
    "second": np.diag([0.0, 1]),
    "both": np.eye(2),
    "coupling": 1 - np.eye(2),
    "sum": np.ones((2, 2)),
}


def eigenpairs(K, M):
    factor = mpmath.cholesky(M) ** -1
    values, vectors = mpmath.eigsy(factor * K * factor.T)
    return values, factor.T * vectors


def assert_holds(modes, M, X):
    for j in range(2):
        x, v = X[:, j], mpmath.matrix(modes.approx_nominal[:, j].tolist())
        overlap = (x.T * M * v)[0]
        x = x * mpmath.sign(overlap)
        assert all(
            modes.enclosure.lower[i, j] <= x[i] <= modes.enclosure.upper[i, j] for i in (0, 1)
        )
        if (j,) in modes.clusters:
            rest = x - v * abs(overlap) / (v.T * M * v)[0]
            assert (rest.T * M * rest)[0] <= mpmath.sin(modes.angles[j]) ** 2


@pytest.mark.parametrize("values", [(0, 1), (1, 4)])
def test_both_ends_of_a_shared_parameter_are_enclosed(values):
    proved, width, box = 0, 1 / 8, IntervalArray([-1], [1])
    for terms in itertools.product(TERMS.values(), repeat=2):
        parts = list(zip((np.diag(values), np.eye(2)), terms, strict=True))
        A, B = (AffineMatrix(base, [width * term], box) for base, term in parts)
        spread = PencilSpread(checked_pencil(A, B, True))
        for p in (-width, width):
            with mpmath.workdps(150):
                K, M = (mpmath.matrix((base + p * term).tolist()) for base, term in parts)
                own, X = eigenpairs(K, M)
                sets = np.nextafter(np.array(own.tolist(), float), [-np.inf, np.inf])
                shapes = bound_modes(spread, np.arange(2), sets, "fast", Deadline())
                assert_holds(modes := ieig.Modes._of(shapes, range(2)), M, X)
            proved += (modes.angles < 1).all()
    assert proved > len(TERMS) ** 2


@pytest.mark.parametrize("e", [2.0**-5, 2.0**-12])
def test_the_mass_alone_turns_the_span_of_a_cluster(e):
    K, coupling = np.diag([1.0, 1, 4]), np.array([[0, 0, e], [0, 0, 0], [e, 0, 0]])
    modes = ieig.eigh(K, IntervalArray.midrad(np.eye(3), coupling), method="fast")[1]
    assert modes.clusters == ((0, 1), (2,)) and not modes.approx_nominal[2, :2].any()
    with mpmath.workdps(50):
        X = eigenpairs(*(mpmath.matrix(m.tolist()) for m in (K, np.eye(3) + coupling)))[1]
        assert abs(X[2, 0]) * mpmath.sqrt(1 - e * e) <= mpmath.sin(modes.angles[0]) < e
