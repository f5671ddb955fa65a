"""Spring–mass chains, and seeded families of affine matrices and pencils."""

import numpy as np
from scipy import sparse

from ieig import AffineMatrix
from ivsolve import IntervalArray


def springs(n, grounded=True):
    """Return the terms of unit springs between n masses in a row, the first one tied to a wall."""
    terms = [sparse.coo_array(([1.0], ([0], [0])), shape=(n, n))] * grounded
    for i in range(n - 1):
        places = [i, i, i + 1, i + 1], [i, i + 1, i, i + 1]
        terms.append(sparse.coo_array(([1.0, -1.0, -1.0, 1.0], places), shape=(n, n)))
    return terms


def around(values, share):
    return IntervalArray(values).widen(relative=share)


def chain(n, stiffness=1.0, mass=1.0, grounded=True):
    """Return K and M for springs at ±10 % and masses at ±5 %."""
    terms = springs(n, grounded)
    K = AffineMatrix(np.zeros((n, n)), terms, around(np.full(len(terms), stiffness), 0.1))
    return K, around(mass * np.eye(n), 0.05)


def chain_eigenvalues(n):
    return 4 * np.sin((2 * np.arange(n) + 1) * np.pi / (4 * n + 2)) ** 2


def rod(n, share):
    """Return K and M for a rod of n elements, whose cross-sections set both stiffness and mass."""
    terms, areas = springs(n), around(np.ones(n), share)
    masses = [(abs(term) + sparse.diags_array(term.diagonal())) / 6 for term in terms]
    return tuple(AffineMatrix(np.zeros((n, n)), part, areas) for part in (terms, masses))


def symmetric(g, n):
    matrix = g.uniform(-1, 1, (n, n))
    return matrix + matrix.T


def random_stiffness(g, n, count, width, entries=0.0):
    """Return an affine matrix with indefinite terms, whose base has radii up to `entries`."""
    base = IntervalArray.midrad(3 * symmetric(g, n), entries * np.abs(symmetric(g, n)) / 2)
    parameters = IntervalArray.midrad(np.linspace(-0.5, 1, count), np.full(count, width))
    return AffineMatrix(base, [symmetric(g, n) for _ in range(count)], parameters)


def random_mass(g, n, count, width, entries=0.0, massless=0):
    """Return a definite matrix, but for its first rows, with the parameters of a stiffness."""
    matrix, mask = random_stiffness(g, n, count, width, entries), np.arange(n) >= massless
    mask = np.outer(mask, mask) / 8
    size = (matrix.hull() * mask).mag.sum(axis=1).max()
    base = (matrix.base + 9 * size * np.eye(n)) * mask
    return AffineMatrix(base, [term.toarray() * mask for term in matrix.terms], matrix.parameters)
