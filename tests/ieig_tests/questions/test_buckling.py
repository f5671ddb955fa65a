from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg

import ieig
from ivsolve import AffineMatrix, IntervalArray
from tests.exact import inertia
from tests.finite_elements import beam

rational = np.frompyfunc(Fraction, 1, 1)


def buckled(K, G, load):
    """Return the numbers of load factors below a load, and up to it."""
    _, zero, negative = inertia(K.exact() - Fraction(load) * G.exact())
    return negative, negative + zero


@pytest.mark.parametrize("seed", range(3))
def test_bounds_hold_for_an_indefinite_load(seed):
    g = np.random.default_rng(seed)
    root, load = g.normal(size=(2, 4, 4))
    K = AffineMatrix(np.eye(4), [root @ root.T], IntervalArray([0.9], [1.1]), ["E"])
    G = AffineMatrix(np.diag([9, 9, -9, -9]), [load + load.T], IntervalArray([0.5], [1]), ["P"])
    sets = ieig.buckling(K, G, 2, rtol=1e-6)
    assert sets.sharpness < 0.01 and sets.parameter_names == ("E", "P")
    for k in range(2):
        assert buckled(*sets.witness(k, "lower"), sets.inner[k, 0])[1] > k
        assert buckled(*sets.witness(k, "upper"), sets.inner[k, 1])[0] <= k
        for pair in ((K.at([e]), G.at([p])) for e in (0.9, 1.1) for p in (0.5, 0.7, 1)):
            assert buckled(*pair, sets.outer[k, 0])[0] <= k < buckled(*pair, sets.outer[k, 1])[1]
    assert (sets.approx_sensitivities()[:, 0] > 0).all()


def test_eulers_column():
    mesh = beam(160)
    K, G = mesh.affine(mesh.stiffness, 0.05, 4), mesh.affine(mesh.geometric, 0.1, 1)
    sets = ieig.buckling(K, G, 2, rtol=1e-4)
    euler = (np.pi / 2 * np.array([1, 3])) ** 2
    assert sets.exact.all() and sets.kind == "load factor"
    np.testing.assert_allclose(sets.outer, euler[:, None] * [0.95 / 1.1, 1.05 / 0.9], rtol=1e-4)
    np.testing.assert_allclose(sets.approx_nominal, euler, rtol=1e-6)
    np.testing.assert_allclose(sets.approx_sensitivities()[:, -1], -0.1 * euler, rtol=1e-5)


def test_a_large_load_that_also_pulls():
    mesh = beam(160)
    K, load = mesh.matrices()[0], mesh.assembled(mesh.geometric, np.where(mesh.along < 0.7, 1, -1))
    sets = ieig.buckling(K, AffineMatrix(0 * load, [load], IntervalArray([0.9], [1.1])), rtol=1e-3)
    least = 1 / scipy.linalg.eigvalsh(load.toarray(), K.toarray())[-1]
    assert sets.exact.all()
    np.testing.assert_allclose(sets.outer[0], least / np.array([1.1, 0.9]), rtol=1e-3)


def test_tension_does_not_buckle():
    sets = ieig.buckling(np.eye(2), IntervalArray(np.diag([-1, -3]), np.diag([2, -3])), 2)
    assert sets.outer.round(6).tolist() == [[0.5, np.inf], [np.inf, np.inf]]
    assert sets.exact.all() and "fewer buckling modes" in str(sets)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([[1, -1], [-1, 1]], -np.eye(2)), "K could not be proved positive definite"),
        ((np.ones((2, 2)), np.eye(2), 2), "K could not be proved positive definite"),
        ((np.diag([1, 0]), np.eye(2)), "K could not be proved positive definite"),
        ((np.diag([1, -1]), np.eye(2)), "K could not be proved positive definite"),
        ((np.eye(2), [[1, 2], [0, 1]]), "G is not symmetric"),
        ((np.eye(2), np.eye(3)), "G has shape"),
        ((np.eye(2), np.eye(2), 3), "count must be"),
        ((np.diag([1, 0]), np.diag([1, 0]), 2), "count must be a whole number from 1 to 1"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        ieig.buckling(*arguments)


def test_errors_on_shared_parameters_name_the_arguments():
    K, G = (AffineMatrix([[1]], [[[1]]], [value]) for value in (1, 2))
    with pytest.raises(ValueError, match="both K and G"):
        ieig.buckling(K, [[1]], shared_parameters=True)
    with pytest.raises(ValueError, match=r"in K but .* in G"):
        ieig.buckling(K, G, shared_parameters=True)
