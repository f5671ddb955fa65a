"""The command ``ivsolve``, as a user runs it."""

import csv
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ivsolve
from ivsolve._cli import main

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
STAR = "system_A.txt system_b.txt"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run the command in a copy of the examples; give its status, output and errors."""
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))
    return lambda arguments: (main(shlex.split(arguments)), *capsys.readouterr())


def test_help_alone_gives_a_first_result(command):
    status, text, _ = command("--help")
    assert status == 0
    for content, name in re.findall(r'echo "(.*)" > (\S+)', text):
        Path(name).write_text(content)
    status, output, _ = command(re.search(r"  ivsolve (solve .*)", text)[1])
    assert status == 0
    assert "the hull is exact" in output


@pytest.mark.parametrize("name", ["solve", "feasible", "regular", "compare", "check"])
def test_each_command_has_help(command, name):
    status, text, _ = command(f"{name} --help")
    assert (status, text.split()[:3]) == (0, ["usage:", "ivsolve", name])


def test_json_has_the_bits_of_the_library_result(command):
    status, output, _ = command("solve network.csv currents.csv --rel 50% --b-abs 0.25 --json")
    A = ivsolve.load("network.csv").widen(relative=0.5)
    expected = ivsolve.solve(A, ivsolve.load("currents.csv").widen(absolute=0.25))
    printed = json.loads(output, parse_constant=pytest.fail)
    assert (status, printed["empty"]) == (0, False)
    assert np.isinf(expected.outer).any()
    for key in "outer", "inner", "exact":
        assert np.array_equal(np.array(printed[key], dtype=float), getattr(expected, key))


@pytest.mark.parametrize(
    ("options", "hull"),
    [
        ("--backend scipy --method exact", [[-4, 4], [-4, 4]]),
        ("--bounds '[0, inf]'", [[0, 4], [0, 3]]),
        ("--bounds '[0, 1]; [entire]'", [[0, 1], [-2, 1.5]]),
        ("--bounds system_b.txt", [[-2, 2], [-2, 2]]),
        ("--solutions tolerable", [[-0.5, 0.5], [-0.5, 0.5]]),
    ],
)
def test_solve_options(command, options, hull):
    outer = json.loads(command(f"solve {STAR} {options} --json")[1])["outer"]
    assert np.allclose(outer, hull)


def test_every_unknown_is_printed(command):
    ivsolve.save("I.npy", np.eye(70))
    ivsolve.save("b.npy", np.ones(70))
    assert command("solve I.npy b.npy --method fast")[1].count("x[") == 70


@pytest.mark.parametrize(
    ("arguments", "answer"),
    [
        (f"feasible {STAR}", True),
        (f"feasible {STAR} --bounds '[5, inf]'", False),
        (f"feasible {STAR} --bounds '[-inf, -5]'", False),
        (f"feasible {STAR} --bounds '[-inf, -5]' --inequalities 2", True),
        ("regular system_A.txt", True),
        ("regular system_A.txt --abs 0.5", False),
    ],
)
def test_answers_are_saved_and_rechecked(command, arguments, answer):
    assert command(arguments)[1].startswith("yes" if answer else "no")
    status, output, _ = command(f"{arguments} --json --certificate proof.json")
    assert (status, json.loads(output)["answer"]) == (0, answer)
    assert command("check proof.json")[0] == 0


def test_false_and_damaged_certificates(command):
    command(f"feasible {STAR} --certificate proof.json")
    document = json.loads((path := Path("proof.json")).read_text())
    document["input"]["b"] = {"lower": [50, 50], "upper": [51, 51]}
    path.write_text(json.dumps(document))
    status, output, _ = command("check proof.json --json")
    assert (status, json.loads(output)["valid"]) == (1, False)
    path.write_text(path.read_text()[:-9])
    assert command("check proof.json")[0] == 2


def test_a_fraction_is_printed_exactly(command):
    Path("three.txt").write_text("3")
    Path("one.txt").write_text("1")
    assert command("feasible three.txt one.txt")[1].endswith("x[0] = 1/3\n")


@pytest.mark.filterwarnings("default::UserWarning")
def test_undecided_is_status_3_and_keeps_the_old_certificate(command):
    Path("proof.json").write_text("old")
    question = f"feasible {STAR} --bounds '[3.5, 9]' --time-limit 0 --certificate proof.json"
    status, output, errors = command(question)
    assert (status, output[:9], Path("proof.json").read_text()) == (3, "undecided", "old")
    assert "not written" in errors
    assert command(f"solve {STAR} --method exact --time-limit 0")[0] == 3
    assert command(f"solve {STAR} --method fast")[0] == 0


@pytest.mark.parametrize(("name", "start"), [("set.png", b"\x89PNG"), ("set.svg", b"<?xml")])
def test_plot(command, name, start):
    pytest.importorskip("matplotlib")
    assert command(f"solve {STAR} --plot {name}")[0] == 0
    assert Path(name).read_bytes().startswith(start)


def test_plot_without_matplotlib(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    status, output, errors = command(f"solve {STAR} --plot set.png")
    assert (status, output) == (2, "")
    assert "pip install matplotlib" in errors


def test_compare_prints_csv_and_json(command):
    output = command(f"compare {STAR} --backend highs,scipy --method exact --csv")[1]
    rows = list(csv.DictReader(output.splitlines()))
    assert [(row["backend"], row["answer"]) for row in rows] == [
        ("highs", "hull"),
        ("scipy", "hull"),
    ]
    status, output, _ = command("compare --sizes 2,3 --seed 5 --method fast --backend highs --json")
    assert (status, len(json.loads(output)["runs"])) == (0, 8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve system_A.txt currents.csv", "currents.csv has shape (3, 1)"),
        ("solve system_A.txt compare_solvers.py", "compare_solvers.py: line"),
        ("regular plugin", "plugin: "),
        (f"solve {STAR} --backend none", "unknown backend"),
        (f"solve {STAR} --time-limit nan", "time_limit"),
        (f"solve {STAR} --bounds 0,1", "has no intervals"),
        (f"solve {STAR} --bounds none.txt", "give a file"),
        (f"solve {STAR} --plot set.doc", "must end in"),
        ("solve network.csv currents.csv --plot set.png", "two unknowns"),
        (f"feasible {STAR} --inequalities 3", "from 0 to 2"),
        (f"feasible {STAR} --certificate system_b.txt", "overwritten"),
        (f"feasible {STAR} --bounds currents.csv --certificate currents.csv", "overwritten"),
        ("compare system_A.txt", "in pairs"),
        (f"compare {STAR} --seed 1", "seeded family"),
        ("compare --method best", "unknown method"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, arguments, message):
    status, output, errors = command(arguments)
    assert (status, output, errors.count("\n")) == (2, "", 1)
    assert message in errors


def test_python_m_reads_standard_input():
    arguments = [sys.executable, "-m", "ivsolve", "regular", "-"]
    done = subprocess.run(
        arguments, input=b"1 2\n2 4", capture_output=True, cwd=EXAMPLES.parents[1]
    )
    assert (done.returncode, done.stdout[:3], done.stderr) == (0, b"no:", b"")


def test_hints_name_options_that_work(command):
    Path("A.txt").write_text("2 0; 0 2")
    Path("b.csv").write_text("1,5\n2,5\n")
    status, _, errors = command("solve A.txt b.csv")
    assert (status, "(--b-decimal comma" in errors) == (2, True)
    status, output, errors = command("solve A.txt b.csv --b-decimal comma --json")
    assert (status, errors) == (0, "")
    np.testing.assert_allclose(json.loads(output)["outer"], [[0.75, 0.75], [1.25, 1.25]])
    assert "(--decimal comma" in command("compare A.txt b.csv --method fast")[2]
    assert command("compare A.txt b.csv --method fast --decimal comma")[::2] == (0, "")


def test_a_column_in_brackets_is_not_taken_for_bounds(command):
    status, _, errors = command(f"solve {STAR} --bounds '[0; 1]'")
    assert (status, "has no intervals" in errors) == (2, True)
