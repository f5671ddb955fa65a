"""What a scaled pencil says of its members."""

import numpy as np
import pytest

from ieig import AffineMatrix
from ieig._model._pencil import Member
from ieig._model._problem import Problem
from ieig._model._scaling import scaled_blocks
from ivsolve import IntervalArray
from tests.structures import symmetric


def pencil_of(K, M):
    return scaled_blocks(Problem(K, M))[0][1]


@pytest.mark.parametrize("exponents", [(0, 0, 0), (-1060, 0, -1060), (0, -1060, 0), (-1022,) * 3])
@pytest.mark.parametrize("rows", [(0, 0, 0), (0, 250, 500)])
def test_a_member_is_made_of_floats_in_the_units_of_the_user(exponents, rows):
    g, grades = np.random.default_rng(0), np.add.outer(rows, rows)
    K, M = (
        IntervalArray(*np.ldexp([mid - 0.1, mid + 0.1], exponent + grades))
        for mid, exponent in zip((symmetric(g, 3), np.eye(3)), exponents, strict=False)
    )
    parameters = IntervalArray(*np.ldexp([[0.5], [1.0]], exponents[2]))
    pencil = pencil_of(AffineMatrix(K, [np.eye(3)], parameters), M)
    member = Member(symmetric(g, 3) / 2, pencil.parameters.mid * 1.1)
    units = pencil.units.parameters, pencil.units.entries()
    values, bases = map(np.ldexp, own := pencil.numbers(member), units)
    assert values in parameters and bases[0] in K and bases[1] in M
    assert np.array_equal(np.ldexp(values, -units[0]), own[0])
    assert np.array_equal(np.ldexp(bases, -units[1]), own[1])


@pytest.mark.parametrize("width", [2.0**-54, 0.125])
@pytest.mark.parametrize("cell", [(0, 0), (2, 2), (0, 2), (1, 2)])
@pytest.mark.parametrize("which", [0, 1])
def test_one_coupling_is_found_wherever_it_is(which, cell, width):
    lower = np.array([np.eye(3) + 0.25] * 2)
    upper = lower.copy()
    upper[which][cell] = upper[which].T[cell] = lower[which][cell] + width
    pencil = pencil_of(*map(IntervalArray, lower, upper))
    assert pencil.has_couplings == (cell[0] != cell[1])
    assert pencil.has_wide_couplings == (cell[0] != cell[1] and width > 0.1)
