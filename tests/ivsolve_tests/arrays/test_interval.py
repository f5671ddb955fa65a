import math
import pickle
from collections import UserList, deque
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from ivsolve import IntervalArray, as_interval, rounding, solve

floats = st.floats(allow_nan=False, allow_infinity=False)
exact = np.vectorize(Fraction, otypes=[object])


@settings(max_examples=500)
@given(floats, floats)
def test_elementwise_operations_round_to_the_neighbouring_floats(a, b):
    x, y = Fraction(a), Fraction(b)
    cases = [
        (x + y, rounding.add_down, rounding.add_up),
        (x * y, rounding.mul_down, rounding.mul_up),
    ]
    if b:
        cases.append((x / y, rounding.div_down, rounding.div_up))
    for value, below, above in cases:
        assert below(a, b) == rounding.fraction_down(value)
        assert above(a, b) == rounding.fraction_up(value)
    low, high = float(rounding.sqrt_down(abs(a))), float(rounding.sqrt_up(abs(a)))
    assert Fraction(low) ** 2 <= abs(x) <= Fraction(high) ** 2
    assert high <= math.nextafter(low, math.inf)


@settings(max_examples=300)
@given(floats, floats)
def test_midpoint_and_radius_cover_the_endpoints(a, b):
    box = IntervalArray(min(a, b), max(a, b))
    mid, rad = Fraction(float(box.mid)), Fraction(float(box.rad))
    assert mid - rad <= min(a, b) <= mid <= max(a, b) <= mid + rad


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(20_001,), (1, 20_001), (20_001, 1), (2, 17_000), (7, 61, 59)])
def test_a_large_array_has_the_numbers_of_its_entries(shape, order):
    ends = [-np.inf, -1.7e308, -0.1, -5e-324, -0.0, 0.0, 5e-324, 1.5e-323, 0.3, 1.7e308, np.inf]
    pairs = [(a, b) for a in ends[:-1] for b in ends[1:] if a <= b]
    small = IntervalArray(*np.transpose(pairs), allow_infinite=True)
    picks = np.random.default_rng(0).integers(len(pairs), size=shape)
    lower, upper = (np.asarray(end[picks], order=order) for end in (small.lower, small.upper))
    large = IntervalArray(lower, upper, allow_infinite=True)
    assert np.array_equal(large.mid, small.mid[picks])
    assert np.array_equal(large.rad, small.rad[picks])
    assert np.array_equal(large.mag, np.maximum(np.abs(lower), np.abs(upper)))
    assert not np.signbit(large.mag).any()


def test_small_products_are_tight():
    assert IntervalArray(1, 9) * IntervalArray(1, 9) == IntervalArray(1, 81)
    assert IntervalArray([[1]], [[9]]) @ IntervalArray([1], [9]) == IntervalArray([1], [81])
    assert np.array([1, 2]) @ IntervalArray([3, 4]) == IntervalArray(11)


@pytest.mark.parametrize("n", [3, 60])
@pytest.mark.parametrize("scale", [1.0, 1e-160, 1e150])
@pytest.mark.parametrize("radius", [0, 0.3])
def test_matrix_product_contains_the_exact_hull(n, scale, radius):
    g = np.random.default_rng(n)
    a, b = (IntervalArray.midrad(scale * g.normal(size=(n, n)), scale * radius) for _ in "ab")
    product = a @ b
    for i, j in g.integers(n, size=(10, 2)):
        corners = [
            exact(x[i]) * exact(y[:, j]) for x in (a.lower, a.upper) for y in (b.lower, b.upper)
        ]
        low, high = np.min(corners, axis=0).sum(), np.max(corners, axis=0).sum()
        assert product.lower[i, j] <= low <= high <= product.upper[i, j]
        assert 2 * product.rad[i, j] <= 1.5 * (high - low) + 1e-11 * scale**2 + 1e-320


def test_large_products_keep_structural_zeros():
    product = IntervalArray.midrad(np.eye(80), 0.1 * np.eye(80)) @ np.eye(80)
    assert np.count_nonzero(product.mag) == 80


@pytest.mark.parametrize("value", [Fraction(1, 3), 2**53 + 1, -(10**30) - 1])
def test_numbers_that_are_no_floats_are_rounded_outward(value):
    box = IntervalArray([value, 0.5])
    assert float(box.lower[0]) < value < float(box.upper[0])


@pytest.mark.parametrize("other", [0.5, 0j, np.complex64(0), np.float32(1), np.uint64(1)])
@pytest.mark.parametrize("container", [list, tuple, deque, UserList])
def test_no_container_rounds_to_nearest(container, other):
    big = 2**53 + 1
    for rows in ([[big, other]] * 2, [np.array([big, -1]), np.array([other, other])]):
        box = IntervalArray(container(map(container, rows)))
        assert float(box.lower[0, 0]) < big < float(box.upper[0, 0])
        assert as_interval(container(rows)) == box


def test_a_table_with_mixed_columns_is_rounded_outward():
    table = pytest.importorskip("pandas").DataFrame({"a": [2**53 + 1], "b": [0.5]})
    assert IntervalArray(table) == IntervalArray([table])[0] == IntervalArray([[2**53 + 1, 0.5]])


@pytest.mark.parametrize(
    ("mid", "rad"),
    [
        (Fraction(1, 10) + Fraction(1, 10**18), Fraction(1, 10)),
        (Decimal("-0.1"), Decimal("0.1")),
        (2**60 + 1, 2**60),
        (0.1, Fraction(1, 10)),
    ],
)
def test_midrad_rounds_the_exact_ends_once(mid, rad):
    ends = IntervalArray(Fraction(mid) - Fraction(rad), Fraction(mid) + Fraction(rad))
    assert IntervalArray.midrad(mid, rad) == ends == IntervalArray.midrad([[mid]] * 2, [rad])[1, 0]


def test_large_products_keep_known_signs():
    A = IntervalArray.midrad(np.ones((60, 60)), 1)
    assert ((A @ A).lower == 0).all()
    assert ((A @ -A).upper == 0).all()
    assert (A @ A).upper == pytest.approx(240)
    signs = np.where(np.arange(60) % 3, 1, -1)
    assert (((A * signs) @ (signs[:, None] * A)).lower == 0).all()
    last_is_negative = A * np.append(np.ones(59), -1)
    assert ((last_is_negative @ A).lower <= -4).all()


def test_points_may_be_sparse():
    assert as_interval(scipy.sparse.eye_array(2)) == IntervalArray(np.eye(2))


def test_intervals_are_immutable_and_pickle():
    source = np.zeros(2)
    box = IntervalArray(source, source + 1)
    source[0] = 5
    assert pickle.loads(pickle.dumps(box)) == IntervalArray([0, 0], [1, 1])
    with pytest.raises(ValueError, match="read-only"):
        box.lower[0] = 1


@pytest.mark.parametrize(
    ("lower", "upper", "message"),
    [
        ([0, math.nan], [1, 1], r"lower\[1\] is NaN"),
        ([[0, 0]], [[1, math.inf]], r"upper\[0, 1\] is infinite"),
        ([0, 1j], [1, 1], r"lower\[1\] is complex"),
        ([0, 2], [1, 1], r"lower\[1\] = 2.0 is above upper\[1\]"),
        ([0, 0], [1], "shape"),
        ([[0, 0], [0]], None, "ragged"),
        ([0, "1"], None, r"entry\[1\] is not a real number"),
    ],
)
def test_bad_input_names_the_entry(lower, upper, message):
    with pytest.raises(ValueError, match=message):
        IntervalArray(lower, upper)


@pytest.mark.parametrize(
    ("wrap", "entry"),
    [
        (lambda row: row, "1"),
        (lambda row: [[3, 4], row], "1, 1"),
        (lambda row: ([row],), "0, 0, 1"),
        (list, "1"),
    ],
)
def test_the_number_under_a_mask_is_never_used(wrap, entry):
    with pytest.raises(ValueError, match=rf"A\[{entry}\] is masked"):
        as_interval(wrap(np.ma.array([1.0, 2.0], mask=[False, True])))
    assert as_interval(wrap(np.ma.array([1.0, 2.0]))) == as_interval(wrap([1.0, 2.0]))


def test_masked_bounds_are_refused():
    with pytest.raises(ValueError, match=r"bounds\[0, 1\] is masked"):
        solve([[1]], [1], bounds=[np.ma.array([0.0, 2.0], mask=[False, True])])


def test_a_decimal_too_long_to_write_out_is_refused():
    assert IntervalArray([Decimal("1e-9999"), Decimal("0e999999999")]).upper.tolist() == [5e-324, 0]
    for text in ("1e-999999999", "-1e999999999"):
        with pytest.raises(ValueError, match=r"A\[0\] has an exponent beyond"):
            as_interval([Decimal(text)])
