"""Small random families, and exact judges of members that share no method with the library."""

from fractions import Fraction
from itertools import combinations_with_replacement, product

import numpy as np

from ieig import AffineMatrix, AffineMember
from ivsolve import IntervalArray
from tests.exact import count_above, count_at_least, inertia, rationals

# Far less than the gap between any two floats: it turns a strict test into a weak one.
HAIR = Fraction(1, 2**1200)


def exact(member):
    return np.array(rationals(member.exact() if isinstance(member, AffineMember) else member))


def random_family(seed, shape, affine=False, symmetric=False):
    """Return wide or narrow intervals, some of them points; every third has short entries."""
    g = np.random.default_rng(seed)

    def draw(least, most):
        entries = g.uniform(least, most, shape)
        entries = np.rint(2 * entries) / 2 if seed % 3 == 0 else entries
        return np.triu(entries) + np.triu(entries, 1).T if symmetric else entries

    size = 2.0 ** -g.choice([0, 1, 3, 10, 40])
    if not affine:
        return IntervalArray.midrad(draw(-2, 2), size * np.maximum(draw(-0.7, 1), 0))
    base = IntervalArray.midrad(draw(-2, 2), seed % 2 * size / 8 * draw(0, 1))
    parameters = IntervalArray.midrad(g.uniform(-1, 1, 2), size)
    return AffineMatrix(base, [draw(-1, 1), draw(-1, 1)], parameters)


def shifted(A, t):
    if isinstance(A, AffineMatrix):
        return AffineMatrix(shifted(A.base, t), A.terms, A.parameters)
    return A + t * np.eye(len(A))


def members(A, count, symmetric=False):
    """Yield exact members, mostly at vertices."""
    g = np.random.default_rng(0)

    def draw(box):
        position = g.choice([-1, 1, 0], box.shape, p=[0.45, 0.45, 0.1])
        if symmetric and box.ndim == 2:
            position = np.triu(position) + np.triu(position, 1).T
        return np.choose(position + 1, [box.lower, box.mid, box.upper])

    for _ in range(count):
        is_affine = isinstance(A, AffineMatrix)
        yield exact(AffineMember(draw(A.parameters), draw(A.base), A) if is_affine else draw(A))


def is_member(witness, A):
    if isinstance(A, AffineMatrix):
        again = AffineMember(witness.parameters, witness.base, A)
        inside = witness.parameters in A.parameters and witness.base in A.base
        return inside and (exact(again) == exact(witness)).all()
    return witness.shape == A.shape and ((A.lower <= witness) & (witness <= A.upper)).all()


def eliminate(table):
    """Reduce a table in place, and return the determinant of its leading square."""
    determinant = Fraction(1)
    for j in range(len(table)):
        p = next((i for i in range(j, len(table)) if table[i, j]), None)
        if p is None:
            return 0
        table[[j, p]] = table[[p, j]]
        determinant *= table[j, j] * (1 if p == j else -1)
        table[j] /= table[j, j]
        for i in np.flatnonzero(table[:, j]):
            if i != j:
                table[i] -= table[i, j] * table[j]
    return determinant


def identity(n):
    return exact(np.eye(n))


def is_definite(member):
    return inertia(member)[0] == len(member)


def is_stable(member, kind="hurwitz"):
    """A matrix is stable iff Lyapunov's equation has one solution, which is definite."""
    A, n = exact(member), len(exact(member))
    pairs = list(combinations_with_replacement(range(n), 2))
    columns = []
    for i, j in pairs:
        P = 0 * identity(n)
        P[i, j] = P[j, i] = Fraction(1)
        decay = P - A.T @ P @ A if kind == "schur" else -(A.T @ P + P @ A)
        columns.append([decay[pair] for pair in pairs])
    table = np.array([*columns, [identity(n)[pair] for pair in pairs]]).T
    if not eliminate(table):
        return False
    P = identity(n)
    for (i, j), value in zip(pairs, table[:, -1], strict=True):
        P[i, j] = P[j, i] = value
    return is_definite(P)


def real_parts_at_most(member, t):
    hair = max(abs(Fraction(t)) / 2**80, HAIR)
    return t == np.inf or is_stable(member - (Fraction(t) + hair) * identity(len(member)))


def imaginary_parts_at_most(member, t):
    return real_parts_at_most(np.block([[0 * member, member], [-member, 0 * member]]), t)


def is_real_eigenvalue(A, t):
    """Rohn: A − tI is regular iff the determinants of its vertices C − y Δ zᵀ have one sign."""
    n, signs = len(A), set()
    for y, z in product(product((1, -1), repeat=n - 1), product((1, -1), repeat=n)):
        vertex = np.where(np.outer((1, *y), z) > 0, A.lower, A.upper)
        value = eliminate(exact(vertex) - Fraction(t) * identity(n))
        signs.add((value > 0) - (value < 0))
        if 0 in signs or len(signs) > 1:
            return True
    return False


def squared_condition(member):
    """Enclose the square of the condition number to 2⁻⁶⁰, by bisection on eigenvalue counts."""
    M = exact(member)
    gram = M.T @ M if M.shape[0] >= M.shape[1] else M @ M.T
    if not is_definite(gram):
        return np.inf, np.inf
    ends = []
    for count in (1, len(gram)):
        high = gram.trace()
        while count_at_least(gram, low := high / 2**8) < count:
            high = low
        for _ in range(70):
            middle = (low + high) / 2
            low, high = (middle, high) if count_above(gram, middle) >= count else (low, middle)
        ends.append((low, high))
    return ends[0][0] / ends[1][1], ends[0][1] / ends[1][0]
