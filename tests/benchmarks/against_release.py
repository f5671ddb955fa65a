"""Run the first release's benchmark rows in another checkout and in this one, in turns.

Run as ``python -m tests.benchmarks.against_release CHECKOUT [PATTERN ...]`` on an idle machine.
The exit status is 1 if a row is less sharp here, or more than a quarter slower.
"""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path

from .release_rows import rows

# The tests are this checkout's, and the two packages those of the one that is named.
_SERVER = (
    "import sys, tests; sys.path.insert(0, sys.argv[1]); "
    "from tests.benchmarks.release_rows import serve; serve()"
)
_ROOT = Path(__file__).parents[2]
_WARM_UP = "Table 1, n = 5, R = 1"
# A row is repeated until both sides together took so long, within these numbers of runs.
_SECONDS, _MOST_RUNS = 3.0, 200
# A difference in sharpness below this is rounding.
_NEGLIGIBLE = 1e-9


def ask(server, *request):
    print(json.dumps(request), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def fastest(servers, request, least_runs):
    """Return each side's fastest run. Both run equally often."""
    runs = []
    while len(runs) < least_runs or (
        len(runs) < _MOST_RUNS and sum(run[0] for pair in runs for run in pair) < _SECONDS
    ):
        runs.append([ask(server, *request) for server in servers])
    return [min(side) for side in zip(*runs, strict=True)]


def compare(name, theirs, ours):
    """Print a row, and say whether ours is as sharp and fast enough."""
    sharpness = [1 - inner / outer if outer else 0.0 for *_, outer, inner in (theirs, ours)]
    faults = ["less sharp"] * (sharpness[1] > sharpness[0] + _NEGLIGIBLE)
    faults += ["slower"] * (ours[0] > 1.25 * theirs[0])
    print(
        f"| {name} | {theirs[1]}, {ours[1]} of {ours[2]} | {sharpness[0]:.4g}, {sharpness[1]:.4g} "
        f"| {theirs[0]:.3g}, {ours[0]:.3g} | {ours[0] / theirs[0]:.2f} | {', '.join(faults)}",
        flush=True,
    )
    return not faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("patterns", nargs="*", help="regular expressions for the rows' names")
    parser.add_argument("--seed", type=int, help="draw the random matrices anew")
    parser.add_argument("--runs", type=int, default=2, help="the fewest runs of a row")
    parser.add_argument("--clock", choices=["perf_counter", "process_time"], default="perf_counter")
    given = parser.parse_args()
    if not (given.checkout / "ieig").is_dir():
        parser.error(f"{given.checkout} holds no package ieig")
    names = [name for name in rows() if re.search("|".join(given.patterns), name)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "cwd": _ROOT}
    with (
        subprocess.Popen([sys.executable, "-c", _SERVER, given.checkout.resolve()], **pipes) as old,
        subprocess.Popen([sys.executable, "-c", _SERVER, _ROOT], **pipes) as new,
    ):
        for server in (old, new):
            ask(server, _WARM_UP, None, given.clock)
        print("Each pair of figures is theirs, then ours.\n")
        print("| Row | Exact ends | Sharpness | Seconds | Ratio |\n" + "|---" * 5 + "|")
        met = [
            compare(name, *fastest((old, new), (name, given.seed, given.clock), given.runs))
            for name in names
        ]
    print(f"\n{sum(met)} of {len(met)} rows are as sharp and at most a quarter slower.")
    return not all(met)


if __name__ == "__main__":
    sys.exit(main())
