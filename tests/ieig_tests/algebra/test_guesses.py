"""Claims about one float matrix hold for any guess, even one that is no number."""

import numpy as np
import pytest

from ieig._algebra._approx import Decomposition, approx_eigh
from ieig._algebra._dominance import is_negative
from ieig._algebra._enclosure import enclose_eigenvalues
from tests.exact import count_at_least, is_at_least, is_at_most

from .test_accurate import planted


def spoiled(guess, g):
    values, vectors = guess
    yield guess
    for noise in 1e-15, 1e-8, 0.3:
        yield Decomposition(values, vectors + noise * g.normal(size=vectors.shape))
    for columns in [3, 2, 1, 0], [3, 3, 3, 3], [0, 1, 3, 3]:
        yield Decomposition(values[columns], vectors[:, columns])
    for factor in 0, 2.0**-1070, 2.0**-530, 2.0**600, np.inf, np.nan:
        yield Decomposition(values, vectors * [1, 1, factor, 1])
        yield Decomposition(values * factor, vectors)


@pytest.mark.parametrize("exponent", [0, -1070, -690, 99, 1022])
@pytest.mark.parametrize("seed", range(6))
@np.errstate(all="ignore")
def test_a_negative_eigenvalue_is_never_claimed_falsely(seed, exponent):
    g = np.random.default_rng(seed)
    matrix = np.ldexp(planted(g, [*g.choice([-1e-16, 0, 1e-16, 1], 3), -1]), exponent)
    count = count_at_least(matrix, 0)
    for guess in spoiled(approx_eigh(matrix), g):
        assert not any(is_negative(matrix, k, guess) for k in range(count))


def test_an_eigenvalue_just_below_zero_is_proved_negative():
    matrix = planted(np.random.default_rng(0), [1, -1e-13, -1e-13, -1])
    found = [is_negative(matrix, k, approx_eigh(matrix)) for k in range(4)]
    assert found == [False, True, True, True]
    assert not is_negative(-np.ones((2, 2)), 0, approx_eigh(-np.ones((2, 2))))


@np.errstate(all="ignore")
def test_an_enclosure_is_true_or_infinite():
    matrix = planted(g := np.random.default_rng(0), [1, 1e-16, -0.5, -1])
    for guess in spoiled(approx_eigh(matrix), g):
        below, above = enclose_eigenvalues(matrix, guess)
        assert (below < above).all()
        for k in range(4):
            assert is_at_least(matrix, 3 - k, below[k]) and is_at_most(matrix, 3 - k, above[k])
    assert np.ptp(enclose_eigenvalues(matrix), axis=0).max() < 1e-13
