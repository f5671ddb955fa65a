"""Each file holds results of one release, and the witnesses that this release gave for them."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ieig

FIRST, SECOND = (
    Path(__file__).parent / "data" / f"results_{name}.pickle" for name in ("0_1", "after_redesign")
)
NAMES = "blocks", "graded", "singular", "pencil", "frequencies", "affine singular"


@pytest.fixture(params=[FIRST, SECOND], ids=lambda path: path.stem)
def kept(request):
    return pickle.loads(request.param.read_bytes())


def numbers(witness):
    if isinstance(witness, list | tuple):
        return [*map(numbers, witness)]
    if isinstance(witness, ieig.AffineMember):
        return witness.named, witness.base.tolist()
    return witness.tolist()


def test_a_fresh_process_loads_them():
    script = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))"
    subprocess.run([sys.executable, "-c", script, FIRST], cwd=Path(__file__).parents[2], check=True)


@pytest.mark.parametrize("name", NAMES)
def test_sets_are_whole(kept, name, tmp_path):
    sets = pickle.loads(pickle.dumps(kept["sets"][name]))
    assert type(sets) is ieig.EigenSets
    found = [sets.witness(k, side) for k in range(len(sets)) for side in ("lower", "upper")]
    assert numbers(found) == numbers(kept["witnesses"][name])
    assert np.allclose(np.clip(sets.approx_nominal, *sets.outer.T), sets.approx_nominal)
    assert sets.kind in str(sets)
    sets.save_certificate(tmp_path / "proof.json")
    assert ieig.check_certificate(tmp_path / "proof.json")


def test_the_other_results_are_whole(kept, tmp_path):
    assert type(kept["cond"]) is ieig.ConditionBounds
    assert kept["cond"].exact.all()
    assert kept["cond"].witness("upper").tolist() == [[2, 0], [0, 5]]
    assert type(kept["real"]) is ieig.RealEigenvalues
    assert kept["real"].exact
    assert kept["box"].real.tolist() == [2, 5]
    kept["definite"].save_certificate(tmp_path / "proof.json")
    assert ieig.check_certificate(tmp_path / "proof.json")


def test_flags_of_the_first_release_go_where_they_break_the_rule():
    kept = pickle.loads(FIRST.read_bytes())
    # All of these were stored as exact.
    assert kept["sets"]["graded"].exact.tolist() == [[True, True], [False, True], [True, True]]
    assert not kept["ill cond"].exact.any()
    assert not kept["ill real"].exact
