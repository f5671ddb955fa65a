"""Compare LP back ends and methods, on a system from files and on the seeded family.

Run it as ``python compare_solvers.py [RESULTS.csv]``.
"""

import sys
from pathlib import Path

import ivsolve

here = Path(__file__).parent
A, b = ivsolve.load(here / "system_A.txt"), ivsolve.load(here / "system_b.txt")
print(ivsolve.compare({"star": (A, b)}, methods=["fast", "beaumont", "exact", "regular"]))
print()

family = ivsolve.compare(sizes=[3], seed=1, backends=["highs", "scipy"], methods=["exact"])
print(family)
if len(sys.argv) > 1:
    ivsolve.io.write_atomically(sys.argv[1], family.to_csv())
