"""Pencils and affine matrices: ``python -m tests.benchmarks.structures``.

The folder IEIG_DATA holds bcsstk01.mtx and bcsstm01.mtx of the Harwell–Boeing collection.
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

import ieig
import ivsolve
from ivsolve.io import format_table
from tests.benchmarks.measure import timed
from tests.problems import public_file
from tests.structures import chain, chain_eigenvalues, rod


def problems():
    yield "chain of 200, springs ±10 %, masses ±5 %", chain(200), {}
    yield "chain of 1000", chain(1000), {}
    shared = {"shared_parameters": True}
    yield "rod of 200, sections ±0.01 % in K and M", rod(200, 1e-4), shared
    yield "rod of 200, ±10 %, lowest 3", rod(200, 0.1), shared | {"subset_by_index": (0, 2)}
    yield "rod of 200, ±10 %", rod(200, 0.1), shared
    if (path := public_file("bcsstk01.mtx")).exists():
        K, M = (ivsolve.load(public_file(f"bcsst{name}01.mtx")) for name in "km")
        pair = K.widen(relative=1e-5), M.widen(relative=1e-2)
        yield "bcsstk01 ±0.001 %, bcsstm01 ±1 %", pair, {}
        yield 'the same, "fast"', pair, {"method": "fast"}
    else:
        print(f"bcsstk01.mtx is not in {path.parent}, so it is left out")


def measure(name, matrices, options):
    clock = time.process_time
    seconds, sets = timed(lambda: ieig.eigvalsh(*matrices, workers=1, **options), 1, clock)
    symmetric = np.sin(np.outer(*map(np.arange, matrices[0].shape)))
    eigh = timed(lambda: np.linalg.eigh(symmetric))[0]
    exact = f"{sets.exact.sum()} of {sets.exact.size}"
    return [name, exact, f"{sets.sharpness:.2g}", f"{seconds:.2f}", f"{seconds / eigh:.0f}"]


def main():
    with threadpool_limits(1):
        rows = [measure(*problem) for problem in problems()]
    print(format_table(["problem", "exact ends", "sharpness", "CPU s", "times one eigh"], rows))
    expected = np.outer(chain_eigenvalues(200), [0.9 / 1.05, 1.1 / 0.95])
    error = np.abs(ieig.eigvalsh(*chain(200)).outer / expected - 1).max()
    print(f"The chain of 200 is within {error:.1e} of nominal × [0.9/1.05, 1.1/0.95].")


if __name__ == "__main__":
    main()
