"""Bound the condition number of a planar arm's Jacobian over a box of joint angles.

Each row of arm.txt is a link: its length in metres, and the angle of its joint in radians.
"""

from fractions import Fraction
from itertools import product
from math import factorial
from pathlib import Path

import numpy as np

import ieig
import ivsolve
from ivsolve import IntervalArray
from ivsolve.io import format_interval


def cos_sin(x):
    """Enclose both at a rational x by Taylor's theorem; libm promises no error bound."""
    terms = [(-1) ** (k // 2) * x**k / factorial(k) for k in range(61)]
    rest = abs(terms.pop())
    return IntervalArray.midrad([sum(terms[::2]), sum(terms[1::2])], rest)


def jacobian(lengths, angles):
    """Return an affine matrix, in the angles' offsets, that holds the Jacobian of every pose."""
    n = len(lengths)
    offsets = IntervalArray.midrad(np.zeros(n), angles.rad)
    base, slopes = IntervalArray(np.zeros((2, n))), [np.zeros((2, n)) for _ in range(n)]
    for i in range(n):
        # Link i points along the sum of the first i + 1 angles, and adds to as many columns.
        link = lengths[i] * cos_sin(sum(map(Fraction, angles.mid[: i + 1])))
        turn, columns = offsets[: i + 1].sum(), 1.0 * (np.arange(n) <= i)
        velocity = [[0, -1], [1, 0]] @ link + lengths[i] * turn * turn / 2
        base += velocity[:, None] * columns
        slopes[: i + 1] = [slope - link[:, None] * columns for slope in slopes[: i + 1]]
    # Terms are points, so the width of each slope goes into the base.
    base += sum((slope - slope.mid) * offset for slope, offset in zip(slopes, offsets, strict=True))
    return ieig.AffineMatrix(base, [slope.mid for slope in slopes], offsets)


def attained(lengths, angles):
    """Return two numbers that the condition numbers of real poses are proved to reach."""
    poses = product(*zip(angles.lower, angles.upper, strict=True))
    arms = [jacobian(IntervalArray(lengths.mid), IntervalArray(pose)) for pose in poses]
    bounds = np.array([ieig.cond(arm.hull()).outer for arm in arms])
    return bounds[:, 1].min(), bounds[:, 0].max()


if __name__ == "__main__":
    lengths, angles = ivsolve.load(Path(__file__).with_name("arm.txt")).T
    model = jacobian(lengths, angles)
    for name, matrix in ("independent entries", model.hull()), ("shared angles", model):
        print(f"{name:20} within {format_interval(*ieig.cond(matrix, rtol=1e-3).outer, 2)}")
    print(f"{'corner poses':20} reach  {format_interval(*attained(lengths, angles), 2, True)}")
