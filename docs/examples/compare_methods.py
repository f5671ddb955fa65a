"""Compare ieig's methods and LP back ends on one random symmetric matrix."""

import time

import numpy as np

import ieig
from ivsolve import IntervalArray
from ivsolve.io import format_table

generator = np.random.default_rng(1)
mid, rad = generator.uniform(-20, 20, (5, 5)), generator.uniform(0, 4, (5, 5))
A = IntervalArray.midrad(mid + mid.T, rad + rad.T)

# Of these methods, "submatrix" leans on the back end most.
runs = [(method, "highs") for method in ("fast", "local", "vertex", "auto", "exact")]
runs += [("submatrix", backend) for backend in ("highs", "scipy", "cvxpy")]

rows, results = [], []
for method, backend in runs:
    start = time.perf_counter()
    sets = ieig.eigvalsh(A, method=method, backend=backend, time_limit=10)
    seconds = time.perf_counter() - start
    rows.append([method, backend, sets.exact.sum(), f"{sets.sharpness:.2g}", f"{seconds:.2f}"])
    results.append(sets)
print(format_table(["method", "back end", "exact ends", "sharpness", "seconds"], rows))

# Every bound is proved, so no run's inner bound may pass another's outer bound.
inner, outer = np.array([s.inner for s in results]), np.array([s.outer for s in results])
if (inner[..., 0].min(axis=0) < outer[..., 0].max(axis=0)).any() or (
    inner[..., 1].max(axis=0) > outer[..., 1].min(axis=0)
).any():
    raise SystemExit("two runs contradict each other")
print("all runs agree")
