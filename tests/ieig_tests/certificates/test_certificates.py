"""Every certificate that is written passes, and says what the result says."""

import ast
import contextlib
import gc
import json
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import ieig
import ivsolve
from ieig._certificates import _inertia, _verdict
from ivsolve import IntervalArray
from tests import exact
from tests.problems import EXAMPLE_1, EXAMPLE_2, EXAMPLE_3A, EXAMPLE_3B, random_symmetric, table1

METHODS = ["fast", "auto", "local", "vertex", "submatrix"]
FOLDER = Path(_inertia.__file__).parent
TRUSTED = sorted({path.stem for path in FOLDER.glob("*.py")} - {"__init__", "_verdict"})


@pytest.fixture
def certify(tmp_path):
    """Save and check a result; give the content of the file."""

    def run(sets, **options):
        path = tmp_path / "proof.json"
        note = sets.save_certificate(path, **options)
        report = ieig.check_certificate(path)
        assert report, report
        content = json.loads(path.read_text())
        outer = np.array(content["outer"], dtype=float)
        assert np.array_equal(np.array(content["inner"], dtype=float), sets.inner)
        assert (outer * [-1, 1] >= sets.outer * [-1, 1]).all()
        is_same = np.array_equal(outer, sets.outer) and content["exact"] == sets.exact.tolist()
        assert note == content["note"]
        assert report.message.endswith(f"rtol {content['rtol']}")
        assert (note is None) == is_same
        return content

    return run


def odd_matrix(g, m, n):
    """Draw from thin to very wide, tied, sparse, graded, huge and subnormal matrices."""
    mid = g.uniform(-20, 20, (m, n)) * (g.random() < 0.85)
    rad = g.uniform(0, g.choice([0, 1e-14, 1e-6, 0.1, 6, 60]), (m, n))
    if g.random() < 0.2:
        mid, rad = np.round(mid / 10), np.round(rad / 4)
    rows = 10.0 ** g.integers(-8, 1, max(m, n))
    mixed = 10.0 ** g.choice([-310, -150, 0, 300], (m, n))
    scale = [1, 1, 1e300, 1e-300, 1e-322, 2e306, np.outer(rows[:m], rows[:n]), mixed][g.integers(8)]
    scale = scale * (g.random((m, n)) < g.choice([0.5, 1]))
    return (mid - rad) * scale, (mid + rad) * scale


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("batch", range(2))
def test_odd_inputs_give_valid_certificates(certify, method, batch):
    g = np.random.default_rng([batch, METHODS.index(method)])
    for _ in range(8):
        m, n = (g.integers(1, 6),) * 2 if batch else g.integers(1, 4, 2)
        ends = odd_matrix(g, m, n)
        if batch:
            ends = [np.triu(end) + np.triu(end, 1).T for end in ends]
        subset = tuple(sorted(g.integers(0, min(m, n), 2))) if g.random() < 0.4 else None
        question = ieig.eigvalsh if batch else ieig.svdvals
        certify(question(IntervalArray(*ends), method=method, subset_by_index=subset, workers=1))


def test_the_examples_of_the_paper_stay_exact(certify):
    results = [ieig.eigvalsh(A) for A in (EXAMPLE_1, EXAMPLE_2)]
    results += [ieig.svdvals(A, method="exact", workers=1) for A in (EXAMPLE_3A, EXAMPLE_3B)]
    for sets in results:
        assert np.all(certify(sets)["exact"])


def test_a_search_leaves_a_tree_of_splits(certify):
    results = (
        ieig.eigvalsh(random_symmetric(3, 20, seed), method="exact", rtol=1e-3, workers=1)
        for seed in (0, 1, 2, 17)
    )
    assert '"split"' in json.dumps([*map(certify, results)])


def test_a_result_with_no_work_done_has_a_certificate(certify):
    certify(ieig.eigvalsh(table1(6, 1), time_limit=0), time_limit=0)


def test_fast_results_keep_their_sharpness(certify):
    sets = ieig.eigvalsh(random_symmetric(12, 1e-3), method="fast")
    assert "Kato-Temple" in sets.arguments
    assert np.allclose(certify(sets)["outer"], sets.outer, rtol=1e-9, atol=0)


def test_fast_results_on_overlapping_sets_keep_their_sharpness(certify):
    sets = ieig.eigvalsh(table1(10, 1), method="fast")
    assert "Hoffman-Wielandt" in sets.arguments
    assert np.diff(certify(sets)["outer"]).sum() < 1.01 * np.diff(sets.outer).sum()


def test_ends_closed_by_their_signs_stay_exact(certify):
    sets = ieig.eigvalsh(random_symmetric(8, 1), method="exact", workers=1)
    assert np.all(certify(sets)["exact"])


def test_bounds_without_a_short_proof_are_widened_with_a_note(certify):
    sets = ieig.eigvalsh(random_symmetric(6, 1e-7), method="fast")
    before = sets.to_json()
    content = certify(sets, time_limit=0)
    assert sets.exact.all()
    assert not np.all(content["exact"])
    assert "no short proof (Kato-Temple)" in content["note"]
    assert f"{np.sum(content['exact'])} exact ends, not 12" in content["note"]
    assert sets.to_json() == before


def test_an_end_closed_by_interlacing_stays_exact(certify):
    A = ivsolve.parse(
        "[-17,6] [-25,1] [-18,-15]; [-25,1] [-9,5] [15,24]; [-18,-15] [15,24] [-21,-15]"
    )
    assert np.all(certify(ieig.eigvalsh(A, method="exact", rtol=1e-4, workers=1))["exact"])


def test_a_subset_carries_only_the_proofs_it_needs(certify):
    content = certify(ieig.eigvalsh(random_symmetric(20, 1e-3), subset_by_index=(4, 5)))
    assert content["indices"] == [4, 5]
    assert [claim["count"] for claim in content["blocks"][0]["negative"]["outer"]] == [4, 5]


def test_overflowing_bounds_are_infinite(certify):
    assert certify(ieig.eigvalsh(np.full((2, 2), 1.5e308)))["outer"][1][1] == "inf"


def test_a_stiffness_matrix(certify, public_data):
    A = ivsolve.load(public_data("bcsstk01.mtx")).widen(relative=1e-3)
    assert np.all(certify(ieig.eigvalsh(A, subset_by_index=(0, 3)))["exact"])


def test_a_refusal_keeps_the_earlier_file(tmp_path):
    (path := tmp_path / "proof.json").write_text("earlier")
    with pytest.raises(ValueError, match="limited to order 1000"):
        ieig.svdvals(np.ones((1, 1000)), time_limit=0).save_certificate(path)
    assert path.read_text() == "earlier"


def test_counting_agrees_with_an_independent_count():
    """Small integers make many ties and zero pivots; shifts of 2^-5000 defeat fixed point."""
    g = np.random.default_rng(0)
    for _ in range(300):
        n = int(g.integers(1, 6))
        entries = np.triu(g.integers(-2, 3, (n, n)) * (g.random((n, n)) < 0.6))
        matrix = exact.rationals((entries + np.triu(entries, 1).T).tolist())
        t = int(g.integers(-1, 2)) + Fraction(int(g.integers(-1, 2)), 2 ** int(g.choice([2, 5000])))
        count = exact.count_above(matrix, t)
        lower = {(i, j): matrix[i][j] for i in range(n) for j in range(i + 1)}
        shifted = {(i, j): a - t * (i == j) for (i, j), a in lower.items()}
        assert _inertia.at_most_positive(count, shifted)
        assert not _inertia.at_most_positive(count - 1, shifted)
        both = count + exact.count_above(matrix, 0)
        assert _inertia.at_most_positive(both, shifted, lower)
        assert not _inertia.at_most_positive(both - 1, shifted, lower)
        assert _inertia._most_positive(matrix) == exact.count_above(matrix, 0)
        for bits in (1, 4, 8):
            assert _inertia._most_nonnegative(matrix, 1, bits) >= exact.count_at_least(matrix, 0)


def test_counting_gives_up_on_the_safe_side():
    long = 1 + Fraction(1, 2**20000)
    assert _inertia._most_positive([[-long, long], [long, -long]]) == 2
    assert _inertia._most_positive(exact.rationals([[-1, 1], [1, -1]])) == 0


@pytest.mark.parametrize("module", TRUSTED)
def test_the_checker_needs_only_the_standard_library(module):
    for node in ast.walk(ast.parse((FOLDER / f"{module}.py").read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = [node.module] if getattr(node, "module", "") else [a.name for a in node.names]
            assert {name.split(".")[0] for name in names} <= {*sys.stdlib_module_names, *TRUSTED}


@pytest.mark.parametrize("name", ["eigenvalues_version_1.json", "pencil_certificate_v1.json"])
def test_checking_runs_no_numerical_code(name):
    called = set()

    def record(frame, event, function):
        is_native = event == "c_call"
        called.add(function.__module__ if is_native else frame.f_globals["__name__"])

    earlier = sys.getprofile()
    gc.disable()  # A collection would run other libraries' callbacks and finalisers.
    sys.setprofile(record)
    try:
        report = ieig.check_certificate(Path(__file__).parents[1] / "data" / name)
    finally:
        sys.setprofile(earlier)
        gc.enable()
    assert report
    assert "ieig._certificates._inertia" in called
    allowed = {f"ieig._certificates.{module}" for module in [*TRUSTED, "_verdict"]}
    allowed |= {__name__, "ieig._tasks._progress", "ivsolve.certificates._reading"}
    others = {module.split(".")[0] for module in called - allowed if module}
    assert all(m in sys.stdlib_module_names or m.startswith("namedtuple_") for m in others), others


@pytest.mark.parametrize("name", ["eigenvalues_version_1.json", "pencil_certificate_v1.json"])
def test_progress_counts_every_step_of_a_check(monkeypatch, name):
    @contextlib.contextmanager
    def bar(shown, label, total):
        yield steps.append
        assert shown
        assert steps == [*range(1, total + 1)]

    steps = []
    monkeypatch.setattr(_verdict, "progress_bar", bar)
    assert ieig.check_certificate(Path(__file__).parents[1] / "data" / name, progress=True)
    assert len(steps) > 8
