"""The rows of the first release's benchmarks. They use only what that release offers."""

import json
import sys
import time
from functools import partial

import numpy as np

import ieig
import ivsolve
from tests.ivsolve_tests.systems import dominant_system, random_system
from tests.problems import public_file, random_symmetric, table1, table2
from tests.structures import chain, rod

_RTOL = 1e-8


def tables(seed):
    for n in (5, 10, 15, 20, 25):
        for R in (0.001, 0.01, 0.1, 1):
            yield f"Table 1, n = {n}, R = {R}", partial(_sets, partial(table1, n, R, seed))
    for m, n in ((5, 5), (5, 10), (5, 15), (10, 10), (10, 15)):
        for R in (0.01, 0.1, 1):
            call = partial(_sets, partial(table2, m, n, R, seed), ieig.svdvals)
            yield f"Table 2, {m} × {n}, R = {R}", call


def eigenvalues(seed):
    for n, R, method in [*((18, R, "vertex") for R in (0.001, 0.1, 1)), (15, 0.001, "submatrix")]:
        call = partial(_sets, partial(table1, n, R, seed), method=method)
        yield f'"{method}", n = {n}, R = {R}', call
    for n, R in ((1000, 1e-6), (3000, 1e-6), (1000, 1)):
        call = partial(_sets, partial(random_symmetric, n, R, seed), method="fast")
        yield f'"fast", n = {n}, R = {R}', call
    sizes = (100, 1e-4), (50, 1), (100, 0.1), (300, 1e-4), (300, 1), (1000, 1), (5000, 1e-6)
    for n, R in sizes:
        yield f"symmetric, n = {n}, R = {R}", partial(_sets, partial(random_symmetric, n, R, seed))
    yield '"exact", 60 overlapping', _overlapping
    for name, share in (("bcsstk01", 1e-3), ("LFAT5", 1e-3), ("bcsstk02", 2e-5)):
        if public_file(f"{name}.mtx").exists():
            yield name, partial(_sets, partial(_public, name, share))


def structures(_):
    pencil = partial(_sets, workers=1)
    for n in (200, 1000):
        yield f"chain of {n}", partial(pencil, partial(chain, n))
    shared = partial(pencil, shared_parameters=True)
    yield "rod, ±0.01 %", partial(shared, partial(rod, 200, 1e-4))
    yield "rod, ±10 %, lowest 3", partial(shared, partial(rod, 200, 0.1), subset_by_index=(0, 2))
    yield "rod, ±10 %, all", partial(shared, partial(rod, 200, 0.1))
    if public_file("bcsstm01.mtx").exists():
        call = partial(pencil, lambda: (_public("bcsstk01", 1e-5), _public("bcsstm01", 1e-2)))
        yield "bcsstk01 with its mass", call


def linear_systems(_):
    for n, radius in (
        (30, 1e-6),
        (100, 1e-12),
        (100, 1e-9),
        (100, 1e-6),
        (500, 1e-10),
        (1000, 1e-10),
    ):
        call = partial(_solution, partial(random_system, n, n, radius, n), "fast")
        yield f"solve, n = {n}, radius {radius}", call
    small = (7, 0.01, 0), (7, 0.1, 0), (7, 0.3, 0), (7, 0.1, 2), (7, 0.3, 2)
    for n, radius, load in (*small, (30, 1e-6, 0), (30, 1e-6, 1), (30, 1e-3, 0), (30, 1e-4, 1)):
        call = partial(_solution, partial(dominant_system, n, radius, n, load), "exact")
        yield f"hull, n = {n}, radii {radius} and {load}", call


def rows(seed=None):
    """Return for each name a function that builds the problem and returns the call to be timed."""
    groups = tables, eigenvalues, structures, linear_systems
    return {name: build for group in groups for name, build in group(seed)}


def serve():
    """Answer each line [name, seed, clock] with the seconds and the quality of one call."""
    built = {}
    for line in sys.stdin:
        name, seed, clock = json.loads(line)
        if (name, seed) not in built:
            built = {(name, seed): rows(seed)[name]()}
        start = getattr(time, clock)()
        results = built[name, seed]()
        seconds = getattr(time, clock)() - start
        print(json.dumps([seconds, *_quality(results)]), flush=True)


def _quality(results):
    """Return the exact ends, all ends, and the sums of the finite outer and inner widths.

    The flags' rules differ, so they are ignored: a gap counts as none if it is within `_RTOL`.
    """
    outer, inner, exact = (
        np.vstack([getattr(result, name) for result in results])
        for name in ("outer", "inner", "exact")
    )
    finite = np.isfinite(outer).all(axis=1)
    inner = np.where(np.isclose(inner, outer, rtol=_RTOL, atol=0), outer, inner)
    widths = [np.nansum(np.diff(pairs[finite]).clip(0)) for pairs in (outer, inner)]
    return int(exact.sum()), exact.size, *widths


def _sets(build, question=ieig.eigvalsh, **options):
    matrices = given if isinstance(given := build(), tuple) else (given,)
    return lambda: [question(*matrices, **options)]


def _overlapping():
    matrices = [random_symmetric(n, 6, seed) for n in (3, 4, 5) for seed in range(20)]
    return lambda: [ieig.eigvalsh(A, method="exact", time_limit=3) for A in matrices]


def _public(name, share):
    return ivsolve.load(public_file(f"{name}.mtx")).widen(relative=share)


def _solution(build, method):
    A, b = build()
    return lambda: [ivsolve.solve(A, b, method=method)]
