"""The packages install and run away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, **options).stdout


def test_a_wheel_runs_elsewhere_and_is_typed(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for package in ("ieig", "ivsolve"):
        shutil.copytree(ROOT / package, source / package)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    offline = "--no-deps", "--no-build-isolation", "--no-index"
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, source)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in run(sys.executable, "-c", "import ieig; print(ieig.__file__)", **options)
    assert "4 of 4 ends exact" in run(
        site / "bin" / "ieig", "eig", "-", input="2 [0,1]; [0,1] 5", **options
    )
    assert {path.relative_to(site) for path in site.glob("iv*/**/*.py")} == {
        path.relative_to(ROOT) for path in ROOT.glob("ivsolve/**/*.py")
    }
    assert len(list(site.glob("*/py.typed"))) == 2


def test_imports_are_light_and_ivsolve_stands_alone():
    script = "import sys, {}; print(*sys.modules)"
    assert "ieig" not in run(sys.executable, "-c", script.format("ivsolve")).split()
    loaded = run(sys.executable, "-c", script.format("ieig")).split()
    assert not {"cvxpy", "scipy.optimize", "matplotlib", "distributed"} & set(loaded)
