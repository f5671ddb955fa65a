"""Tables 1 and 2 of Hladík, Daney and Tsigaridas, on seeded draws, as Markdown.

Run as ``python -m tests.benchmarks.tables [SEED ...]``. Each seed adds a draw for every cell.
"""

import sys

import ieig
from tests.problems import table1, table2

from .measure import timed

# The paper's sharpness by Algorithm 3, and the goal: that of the majorant and Hoffman–Wielandt
# bounds with no search, on the default draw, to the digits given.
TABLE_1 = {
    5: {0.001: (0, "0"), 0.01: (0, "0"), 0.1: (0.173, "0"), 1: (0.209, "0.0024")},
    10: {0.001: (0, "0"), 0.01: (0.043, "0"), 0.1: (0.128, "0.0007"), 1: (0.523, "0.096")},
    15: {0.001: (0, "0"), 0.01: (0.113, "0.00003"), 0.1: (0.349, "0.023"), 1: (0.732, "0.181")},
    20: {0.001: (0, "0"), 0.01: (0.126, "0.0007"), 0.1: (0.126, "0.056"), 1: (0.800, "0.211")},
    25: {0.001: (0.029, "0"), 0.01: ("–", "0.0022"), 0.1: ("–", "0.078"), 1: ("–", "0.227")},
}
TABLE_2 = {
    (5, 5): {0.01: (0, "0"), 0.1: (0, "0"), 1: (0.268, "0.00003")},
    (5, 10): {0.01: (0, "0"), 0.1: (0, "0"), 1: (0.228, "0.0010")},
    (5, 15): {0.01: (0, "0"), 0.1: (0, "0"), 1: (0.318, "0.0006")},
    (10, 10): {0.01: (0, "0"), 0.1: (0, "0.00001"), 1: (0.303, "0.028")},
    (10, 15): {0.01: (0, "0"), 0.1: ("–", "0.00001"), 1: ("–", "0.015")},
}


def run_cell(size, R, seed):
    if isinstance(size, int):
        A, question = table1(size, R, seed), ieig.eigvalsh
    else:
        A, question = table2(*size, R, seed), ieig.svdvals
    return timed(lambda: question(A), 1)


def main(seeds):
    missed = 0
    for table in (TABLE_1, TABLE_2):
        print("\n| Size | R | Paper | Goal | ieig | Exact ends | Seconds | Worst other draw |")
        print("|---" * 8 + "|")
        for size, cells in table.items():
            for R, (paper, goal) in cells.items():
                (seconds, sets), *others = (run_cell(size, R, seed) for seed in (None, *seeds))
                missed += sets.sharpness > float(goal) or seconds > 10
                worst = max((other.sharpness for _, other in others), default=0)
                slowest = max((time for time, _ in others), default=0)
                print(
                    f"| {size if isinstance(size, int) else '{} × {}'.format(*size)} | {R} "
                    f"| {paper} | {goal} | {sets.sharpness:.2g} "
                    f"| {sets.exact.sum()}/{sets.exact.size} | {seconds:.2f} "
                    f"| {f'{worst:.2g} in {slowest:.2f} s' if others else ''} |",
                    flush=True,
                )
    print(f"\n{missed} cells miss the goal or take more than 10 s on the default draw")
    return missed > 0


if __name__ == "__main__":
    sys.exit(main([int(seed) for seed in sys.argv[1:]]))
