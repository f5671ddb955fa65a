"""Where scaling underflows or the guessed modes are wrong, bounds hold and flags are earned."""

from fractions import Fraction

import numpy as np
import pytest

from ieig import AffineMatrix, eigvalsh, svdvals
from ieig._model._problem import Problem
from ieig._proofs._monotone import monotone_bounds
from ieig._proofs._spectrum import Spectrum
from ivsolve import IntervalArray
from ivsolve.rounding import TINY
from tests.perturbation import perturb_guesses

from ..judge import assert_proved
from .test_structures import assert_sound

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("M", [None, [[TINY]]])
def test_terms_that_underflow_are_not_taken_for_zero(M):
    K = AffineMatrix([[0]], [[[TINY]]] * 5, IntervalArray([TINY] * 5))
    sets = eigvalsh(K, M)
    value = 5 * Fraction(TINY) ** (1 if M else 2)
    assert sets.outer[0, 0] <= value <= sets.outer[0, 1] < 1e-100
    assert_sound(sets, K, M)


def test_a_stiffness_that_underflows_beside_its_mass_does_not_overflow_on_the_way_back():
    K, M = np.diag([1e-300, 1e300]), np.diag([1e300, 1e-300])
    sets = eigvalsh(K, M, method="fast")
    assert sets.inner[1, 1] > 1e308
    assert sets.outer[0, 0] <= 0 < sets.outer[0, 1]


def test_weights_that_are_all_zero_count_as_equal():
    K = AffineMatrix(IntervalArray([[2, 0], [0, 2]], [[2, 1], [1, 2]]), [np.eye(2)], [1.0])
    pencil = Spectrum(Problem(K)).blocks[0].pencil
    near = pencil.visit(pencil.member())
    bound = monotone_bounds(pencil, np.arange(1), True, near, np.zeros(2)).values[0]
    assert 4 <= np.ldexp(bound, pencil.units.eigenvalues) < 4 + 1e-12


# One rounding moves each of these eigenvalues by far less than 1e-6 of itself, and none is zero.
@pytest.mark.parametrize(
    "upper",
    [
        [[-2.5e-38, 1.8e-22, 0, 0], [0, 0, 0, 1.7e71], [0, 0, 0, -2e3], [0, 0, 0, -1.8e149]],
        [
            [-2e58, -8e-130, -4e-102, -2e170, 1e73],
            [0, -4e-315, 5e-288, -1e-16, -2e-114],
            [0, 0, 3e-261, -1e11, 5e-88],
            [0, 0, 0, -3e283, 5e184],
            [0, 0, 0, 0, 1e85],
        ],
        [
            [-2e-311, 3e-241, -5e-185, 2e-153, -1e-295],
            [0, -4e-171, 8e-115, 9e-84, 5e-226],
            [0, 0, -1e-59, -3e-27, 1e-169],
            [0, 0, 0, -7e5, 8e-138],
            [0, 0, 0, 0, 9e-281],
        ],
    ],
)
def test_the_rounding_of_another_mode_makes_no_end_exact(upper):
    A = IntervalArray(np.triu(upper) + np.triu(upper, 1).T)
    sets = eigvalsh(A, method="fast")
    assert_proved(A, sets, samples=0)
    assert sets.exact[0].all()
    assert (np.abs(sets.outer - sets.inner) <= 1e-6 * np.abs(sets.outer))[sets.exact].all()


@pytest.mark.parametrize("A", [[[1, 1], [1, 1]], [[1, 1, 0], [1, 1, 0]], [[1, 2, 3], [2, 4, 6]]])
def test_a_zero_whose_pure_modes_meet_only_zeros_is_exact(A):
    sets = svdvals(A := IntervalArray(A))
    assert sets.exact.all() and sets.outer[1, 1] < 1e-20
    assert_proved(A, sets, samples=0)


@pytest.mark.parametrize("seed", range(1, 7))
def test_that_zero_is_exact_in_whatever_basis_its_modes_come(seed, monkeypatch):
    perturb_guesses(seed, monkeypatch)
    assert svdvals([[1, 1], [1, 1]]).exact.all()
