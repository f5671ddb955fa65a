import pickle
from pathlib import Path

import ivsolve


def test_pickles_of_the_first_release_load(tmp_path):
    kept = pickle.loads((Path(__file__).parent / "data" / "results_0_1.pickle").read_bytes())
    assert kept["array"] == ivsolve.parse("[2,3] [0,1]; [0,1] [2,3]")
    assert kept["solution"].exact.all()
    for name, answer in {"feasible": True, "regular": True, "singular": False}.items():
        assert bool(kept[name]) is answer
        kept[name].save_certificate(tmp_path / "proof.json")
        assert ivsolve.check_certificate(tmp_path / "proof.json")


def test_flags_of_the_first_release_go_where_they_break_the_rule():
    # All ends were stored as exact, though 24 lower ones do not even have a known sign.
    kept = pickle.loads((Path(__file__).parent / "data" / "loose_solution_0_1.pickle").read_bytes())
    assert type(kept) is ivsolve.SolveResult
    assert not kept.exact[:24, 0].any()
    assert kept.exact[:, 1].all()
    assert kept.message == f"{kept.exact.sum()} of 50 ends are exact"
