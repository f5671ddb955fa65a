"""The search stays true wherever it cuts, at any scale, and its flags follow the whole rule."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ieig
from ieig._engine import _entry_guide, _search
from ivsolve import IntervalArray
from tests.problems import random_symmetric

from ..judge import assert_proved


def times_power(A, exponent):
    return IntervalArray(*np.ldexp([A.lower, A.upper], exponent))


@pytest.mark.parametrize("share", [-1, 0.3, 2])
def test_a_cut_may_be_anywhere(share, monkeypatch, tmp_path):
    chosen, cuts = _entry_guide._cut, []

    def moved(whole, part, *others):
        if (cut := chosen(whole, part, *others)) is None:
            return None
        entry = part.pencil.stiffness[cut.coordinate]
        cuts.append(cut._replace(point=float(entry.lower + 2 * share * entry.rad)))
        return cuts[-1]

    monkeypatch.setattr(_entry_guide, "_cut", moved)
    monkeypatch.setattr(_search, "_MOST_FIRST_WORK", 0)
    monkeypatch.setattr(_search, "_LATER_WORK", 400)
    sets = ieig.eigvalsh(A := random_symmetric(3, 20, seed=2), workers=1)
    monkeypatch.undo()
    assert cuts
    assert_proved(A, sets, samples=20)
    if 0 < share < 1:
        sets.save_certificate(tmp_path / "proof.json")
        assert ieig.check_certificate(tmp_path / "proof.json")


@pytest.mark.parametrize("exponent", [-1066, 1017])
def test_both_passes_at_extreme_scales_and_in_any_worker(exponent, monkeypatch):
    monkeypatch.setattr(_search, "_MOST_FIRST_WORK", 1500)
    A, options = times_power(random_symmetric(7, 10, seed=1), exponent), {"subset_by_index": (3, 3)}
    with ThreadPoolExecutor(2) as executor:
        shared = ieig.eigvalsh(A, executor=executor, **options)
    alone = ieig.eigvalsh(A, workers=1, **options)
    assert np.array_equal([shared.inner, shared.outer], [alone.inner, alone.outer])
    assert_proved(A, alone, samples=1)


@pytest.mark.parametrize("exponent", [0, -900, 900])
def test_the_highest_floor_costs_no_flag(exponent):
    # Only rounding excuses the gap at the rigid-body mode.
    A = times_power(IntervalArray([[1, -1, 0], [-1, 3, -2], [0, -2, 2]]), exponent)
    assert ieig.eigvalsh(A, workers=1).exact.all()
