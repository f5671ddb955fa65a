import ast
import copy
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import hadamard

import ivsolve.certificates
from ivsolve import Decision, IntervalArray, check_certificate, feasible, is_regular

from .systems import awkward_system, exact_hull, intervals, random_system

# One version 1 file for each kind of proof. They must stay valid for ever.
KEPT = {path.stem: path for path in sorted(Path(__file__).with_name("certificates_v1").iterdir())}


def kept(name):
    return json.loads(KEPT[name].read_text())


@pytest.fixture
def check(tmp_path):
    def run(content):
        path = tmp_path / "certificate.json"
        if isinstance(content, Decision):
            content.save_certificate(path)
        else:
            path.write_text(content if isinstance(content, str) else json.dumps(content))
        return check_certificate(path)

    return run


@pytest.mark.parametrize("name", KEPT)
def test_version_1_files_are_valid_and_the_opposite_answer_is_not(name, check):
    document = kept(name)
    assert check(document)
    report = check({**document, "answer": not document["answer"]})
    assert not report and "opposite" in report.message


@pytest.mark.parametrize("scales", [(0,), (0, 8, -8), (0, 150, -150)])
def test_every_answer_has_a_valid_certificate(scales, check):
    for seed in range(280, 340):
        A, b, bounds = awkward_system(seed, scales)
        assert check(feasible(A, b, bounds=bounds))
        assert A.shape[0] < A.shape[1] or check(is_regular(A))


def test_certificates_of_searches_and_large_systems(check):
    for seed in range(8):
        (A, b), (A_ub, b_ub) = random_system(7, 4, 0.3, seed), random_system(2, 4, 0.1, seed + 9)
        assert check(feasible(A, b, A_ub=A_ub, b_ub=b_ub)) and check(is_regular(A))
    assert check(feasible(*random_system(35, 40, 0, seed=0)))
    assert check(is_regular(IntervalArray.midrad(hadamard(16), 0.2) * 1e-300))


def test_no_proof_fits_an_input_with_the_other_answer(check):
    """Give each system the proof that was made for one that differs in an entry."""
    differing = 0
    for seed in range(120):
        A, b, bounds = awkward_system(seed)
        other = b + np.eye(len(b))[0] * [1e-15, 1, -3][seed % 3]
        decision = feasible(A, b, bounds=bounds)
        if decision.answer is not (exact_hull(A, other, bounds) is not None):
            document = json.loads(ivsolve.io.to_json(decision.certificate.to_dict()))
            document["input"]["b"] = {"lower": [*other.lower], "upper": [*other.upper]}
            assert not check(document)
            differing += 1
    assert differing > 10


def put(document, place, value):
    document = copy.deepcopy(document)
    *parents, last = place
    target = document
    for key in parents:
        target = target[key]
    target[last] = value
    return document


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("feasible-point", ("proof", "x", 0), 1 / 3),
        ("feasible-point", ("input", "bounds", "upper", 0), 1 / 3),
        ("feasible-box", ("proof", "radius", 0), 1e-300),
        ("feasible-box", ("input", "b_ub"), {"lower": [0], "upper": [0]}),
        ("feasible-box", ("proof", "rows", 1), 0),
        ("feasible-tree", ("proof", "tree"), []),
        ("feasible-tree", ("proof", "tree", 2, "multipliers", 0), -1),
        ("feasible-tree", ("input", "bounds", "upper", 0), "inf"),
        ("feasible-enclosure", ("input", "b", "upper", 2), 9),
        ("feasible-enclosure", ("proof", "enclosure"), None),
        ("regular-point", ("proof", "x"), [0, 0]),
        ("regular-contraction", ("input", "A", "lower", 0, 0), 0),
        ("regular-contraction", ("proof", "radius", 0), -1),
        ("regular-singular-values", ("input", "A", "lower", 0, 0), -9),
        ("regular-singular-values", ("proof", "W"), [[0] * 4] * 4),
        ("regular-singular-values", ("proof", "v"), [-1] * 4),
        ("regular-splits", ("input", "A", "lower", 0, 0), -99),
        ("regular-left-point", ("proof", "y", 0), 0.5),
    ],
)
def test_a_false_step_is_invalid_but_not_damaged(name, place, value, check):
    assert check(put(kept(name), place, value)).valid is False


@pytest.mark.parametrize(
    "text", ["", "[]", "{", "[" * 100_000, '{"format": []}', '{"format": "a", "format": "a"}']
)
def test_other_files_are_refused(text, check):
    with pytest.raises(ValueError, match=r"certificate\.json"):
        check(text)


def places(value, prefix=()):
    children = value.items() if isinstance(value, dict) else enumerate(value[:2])
    for key, child in children:
        yield (*prefix, key)
        if isinstance(child, dict | list):
            yield from places(child, (*prefix, key))


@pytest.mark.parametrize("name", KEPT)
def test_junk_anywhere_is_reported_as_damage(name, check):
    document, junk = kept(name), ["1/0", float("nan"), {"a": 1}, "split"]
    for k, place in enumerate(places(document)):
        with pytest.raises(ValueError, match=r"certificate\.json"):
            check(put(document, place, junk[k % len(junk)]))


def test_a_later_version_is_refused(check):
    with pytest.raises(ValueError, match="version 2"):
        check({**kept("feasible-point"), "version": 2})


def test_undecided_has_no_certificate_and_spares_the_old_file(tmp_path):
    path = tmp_path / "certificate.json"
    is_regular(intervals("1..2")).save_certificate(path)
    with pytest.raises(ValueError, match="no certificate"):
        Decision(None).save_certificate(path)
    assert str(check_certificate(path)) == "valid: every member has full column rank"


def test_the_checker_imports_only_the_standard_library():
    for path in Path(ivsolve.certificates.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 1 or node.module.split(".")[0] in sys.stdlib_module_names
            elif isinstance(node, ast.Import):
                assert all(alias.name in sys.stdlib_module_names for alias in node.names)
