"""Comparisons report every run, flag disagreements, and keep users' names as text."""

import csv
import dataclasses
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ivsolve
from ivsolve import LPResult, compare, parse
from ivsolve._compare import driver

ROOT = Path(__file__).parents[2]
STAR = parse("2..4 -2..1; -1..2 2..4"), parse("-2..2; -2..2")


class GivesUp:
    def model(self, matrix, rhs):
        return self

    def minimize(self, cost, lower, upper, time_limit):
        return LPResult("failed")


def test_seeded_family_repeats_and_agrees():
    def runs(seed):
        found = compare(sizes=[2], seed=seed, backends=["highs", "scipy"], methods=driver.METHODS)
        assert found.disagreements == []
        return {(r.system, r.method, r.backend): (r.answer, r.width) for r in found.runs}

    first = runs(0)
    assert first == runs(0) != runs(1)
    assert len(first) == 4 * (3 + 2 * 5)
    assert first["inconsistent-2", "feasible", "scipy"] == ("no", None)
    assert first["inconsistent-2", "exact", "highs"] == ("empty", 0)
    assert first["broad-2", "exact", "highs"][1] < first["broad-2", "fast", None][1]


def test_answers_and_widths():
    systems = [STAR, (parse("0..1"), [1]), ([[1, 1]], [1])]
    found = compare(systems, backends="highs", methods=["exact", "regular"])
    assert [run.answer for run in found.runs] == ["hull", "yes", "unbounded", "no", "unbounded"]
    assert 16 <= found.runs[0].width < 16.000001
    assert json.loads(found.to_json(), parse_constant=pytest.fail)["runs"][2]["width"] == "inf"


def test_a_back_end_that_proves_less_is_flagged():
    found = compare(sizes=[4], backends=["highs", GivesUp()], methods=["beaumont"])
    assert {(run.backend, run.flag) for run in found.runs if run.flag} == {("GivesUp", "differs")}
    assert sum(run.lp_count for run in found.runs if run.backend == "highs") > 0
    assert "proves less than beaumont with 'highs'" in str(found)


@pytest.mark.parametrize("spoil", [lambda r: {"outer": r.outer / 10}, lambda r: {"empty": True}])
def test_a_contradiction_is_flagged(monkeypatch, spoil):
    def solve(A, b, method, **options):
        result = ivsolve.solve(A, b, method=method, **options)
        return dataclasses.replace(result, **spoil(result)) if method == "fast" else result

    monkeypatch.setattr(driver, "solve", solve)
    found = compare([STAR], backends=["highs"], methods=["fast", "exact", "regular"])
    assert [run.flag for run in found.runs] == ["contradicts", "contradicts", ""]


def test_names_stay_text():
    name = '=1+1,"<b>\n\x1b'
    found = compare({name: STAR}, backends=["highs"], methods=["fast"])
    assert next(csv.DictReader(io.StringIO(found.to_csv())))["system"] == "'" + name
    assert json.loads(found.to_json())["runs"][0]["system"] == name
    assert "<b>" not in found._repr_html_()
    assert "\x1b" not in str(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"systems": STAR}, "list of pairs"),
        ({"systems": {}}, "systems is empty"),
        ({"systems": {"mine": (STAR[0], [1, 2, 3])}}, "system 'mine': b has shape"),
        ({"methods": []}, "methods is empty"),
        ({"backends": ["none"]}, "unknown backend"),
        ({"sizes": [0]}, "sizes"),
        ({"seed": -1}, "seed"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        compare(**options)


def python(*arguments, path=()):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, [ROOT, *path]))}
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_example_script(tmp_path):
    output = python(ROOT / "docs/examples/compare_solvers.py", tmp_path / "runs.csv")
    assert output.count("no disagreements") == 2
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 9


def test_example_plugin_installs_conforms_and_solves(tmp_path):
    pytest.importorskip("pip")
    source, site = (
        shutil.copytree(ROOT / "docs/examples/plugin", tmp_path / "src"),
        tmp_path / "site",
    )
    offline = "--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir"
    python("-m", "pip", "install", *offline, "--target", site, source)
    check = "import ivsolve.testing as t; t.check_backend('clarabel'); print('conforms')"
    assert python("-c", check, path=[site]) == "conforms\n"
    arguments = "compare", "--backend", "highs,clarabel", "--sizes", "3", "--json"
    found = json.loads(python("-m", "ivsolve", *arguments, path=[site]))
    assert found["disagreements"] == []
    assert sum(run["lp_count"] for run in found["runs"] if run["backend"] == "clarabel") > 20
