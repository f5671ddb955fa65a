"""Draw the eigenvalue sets of a chain of uncertain springs: python plot_sets.py sets.png"""

import sys

import numpy as np

import ieig
from ivsolve import as_interval

# Seven unit masses on an elastic bed, joined to each other and to two walls by eight springs.
springs = np.array([1, 2, 2, 3, 5, 8, 8, 13.0])
couplings = np.diag(springs[1:-1], 1)
stiffness = np.diag(springs[:-1] + springs[1:] + 2) - couplings - couplings.T

sets = ieig.eigvalsh(as_interval(stiffness).widen(relative=0.15))
sets.plot().figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "sets.png", dpi=90)
