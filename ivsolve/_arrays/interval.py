"""Arrays of closed intervals with outward-rounded arithmetic."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, wraps
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ..rounding import (
    FloatArray,
    add_down,
    add_up,
    div_down,
    div_up,
    mul_up,
    require_ieee_arithmetic,
)
from . import products, protocols
from .convert import enclose, entry_name, first_index, rational_ends, require_finite

# An IntervalArray, or points: a number, a NumPy array, nested lists or a SciPy sparse matrix.
IntervalLike: TypeAlias = Any
Operator = TypeVar("Operator", bound=Callable[[Any, Any], Any])

# An interval narrower than this share of its size stands for one number that was rounded.
_ROUNDED = 2.0**-48


def deferring(method: Operator) -> Operator:
    """Leave an operation to the other operand, if that is of a kind that takes intervals."""

    @wraps(method)
    def deferred(self: Any, other: Any) -> Any:
        return NotImplemented if hasattr(other, "takes_intervals") else method(self, other)

    return cast(Operator, deferred)


class IntervalArray:
    """An immutable array of closed intervals, of any shape.

    Every operation returns an enclosure of its exact result. The endpoints are the truth:
    ``mid ± rad`` covers them, and may be one float wider.

    NumPy's ``sqrt``, ``exp``, ``log``, ``sin``, ``cos``, ``sum``, ``mean``, ``kron``, ``diag``,
    ``stack``, ``concatenate``, ``block`` and the like take it. Those that cannot enclose raise.

    Parameters
    ----------
    lower, upper : array_like
        Endpoints of the same shape. Without `upper` the entries are points. Numbers that are not
        floats, such as fractions and large integers, are rounded outward.
    allow_infinite : bool
        Accept unbounded intervals, as bounds on variables need.

    Examples
    --------
    >>> IntervalArray(1, 9) * IntervalArray(1, 9)
    IntervalArray(1.0, 81.0)
    """

    _lower: FloatArray
    _upper: FloatArray

    def __init__(self, lower: Any, upper: Any = None, *, allow_infinite: bool = False) -> None:
        require_ieee_arithmetic()
        if isinstance(lower, IntervalArray) and upper is None:
            low, high = lower.lower, lower.upper
        elif upper is None:
            low, high = enclose(lower, "entry")
        else:
            low, high = enclose(lower, "lower")[0], enclose(upper, "upper")[1]
        if low.shape != high.shape:
            raise ValueError(f"lower has shape {low.shape} but upper has shape {high.shape}")
        require_finite(np.maximum(low, 0) if allow_infinite else low, "lower")
        require_finite(np.minimum(high, 0) if allow_infinite else high, "upper")
        if (reversed_ends := low > high).any():
            index = first_index(reversed_ends)
            raise ValueError(
                f"{entry_name('lower', index)} = {low[index]} is above "
                f"{entry_name('upper', index)} = {high[index]}"
            )
        self._lower, self._upper = _frozen(low.copy()), _frozen(high.copy())

    @classmethod
    def midrad(cls, mid: Any, rad: Any) -> IntervalArray:
        """Enclose ``mid ± rad``. The radius is broadcast against the midpoint."""
        centre, radii = as_interval(mid, "mid"), as_interval(rad, "rad")
        radius = _nonnegative(radii, "rad")
        try:
            np.broadcast_shapes(centre.shape, radius.shape)
        except ValueError:
            shapes = f"mid has shape {centre.shape} but rad has shape {radius.shape}"
            raise ValueError(shapes) from None
        if _was_rounded(mid, centre) or _was_rounded(rad, radii):
            # Rounding first could carry an end across zero.
            low, high = rational_ends(mid, *centre._ends)
            spread = rational_ends(rad, *radii._ends)[1]
            return cls(low - spread, high + spread)
        return cls(add_down(centre.lower, -radius), add_up(centre.upper, radius))

    def widen(self, *, relative: Any = 0, absolute: Any = 0) -> IntervalArray:
        """Move each endpoint e outward by ``relative · |e| + absolute``."""
        share, margin = _nonnegative(relative, "relative"), _nonnegative(absolute, "absolute")
        moved = [(end, add_up(mul_up(np.abs(end), share), margin)) for end in self._ends]
        return IntervalArray(
            np.minimum(*(add_down(end, -step) for end, step in moved)),
            np.maximum(*(add_up(end, step) for end, step in moved)),
        )

    @property
    def lower(self) -> FloatArray:
        """The lower endpoints."""
        return self._lower

    @property
    def upper(self) -> FloatArray:
        """The upper endpoints."""
        return self._upper

    @property
    def mid(self) -> FloatArray:
        """A float in each interval, at its middle up to rounding."""
        return self._midrad[0]

    @property
    def rad(self) -> FloatArray:
        """Radii with which ``mid ± rad`` covers the intervals."""
        return self._midrad[1]

    @property
    def mag(self) -> FloatArray:
        """The largest magnitude in each interval."""
        require_ieee_arithmetic()
        sizes = np.asarray(-self._lower)
        return np.abs(np.maximum(sizes, self._upper, out=sizes), out=sizes)

    @property
    def mig(self) -> FloatArray:
        """The smallest magnitude in each interval."""
        require_ieee_arithmetic()
        return np.asarray(np.maximum(np.maximum(self._lower, -self._upper), 0.0))

    @property
    def shape(self) -> tuple[int, ...]:
        return self._lower.shape

    @property
    def ndim(self) -> int:
        return self._lower.ndim

    @property
    def size(self) -> int:
        return self._lower.size

    @property
    def T(self) -> IntervalArray:
        return _trusted(self._lower.T, self._upper.T)

    def reshape(self, *shape: Any) -> IntervalArray:
        """Return the same intervals in another shape."""
        return _trusted(self._lower.reshape(*shape), self._upper.reshape(*shape))

    def sum(self, axis: int | tuple[int, ...] | None = None) -> IntervalArray:
        """Enclose the sum of all entries, or along some axes."""
        if axis is None:
            return self.reshape(-1).sum(0)
        ends = self._ends
        for own in sorted(np.lib.array_utils.normalize_axis_tuple(axis, self.ndim), reverse=True):
            ends = products.add_along(ends, own)
        return _trusted(*ends)

    def mean(self, axis: int | tuple[int, ...] | None = None) -> IntervalArray:
        """Enclose the mean of all entries, or along some axes."""
        if not self.size:
            raise ValueError("an empty array has no mean")
        total = self.sum(axis)
        return total / (self.size // total.size)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return protocols.apply_ufunc(IntervalArray, ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return protocols.apply_function(IntervalArray, function, arguments, options)

    def __getitem__(self, key: Any) -> IntervalArray:
        return _trusted(self._lower[key], self._upper[key])

    def __len__(self) -> int:
        return len(self._lower)

    def __iter__(self) -> Iterator[IntervalArray]:
        return (self[i] for i in range(len(self)))

    def __contains__(self, member: IntervalLike) -> bool:
        """Say whether every entry of `member` lies in its interval."""
        other = _operand(member)
        return bool(((self._lower <= other._lower) & (other._upper <= self._upper)).all())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, IntervalArray):
            return NotImplemented
        return all(map(np.array_equal, self._ends, other._ends))

    def __hash__(self) -> int:
        # Adding zero makes −0.0 hash as 0.0, which it equals.
        return hash((self.shape, *((end + 0.0).tobytes() for end in self._ends)))

    def __neg__(self) -> IntervalArray:
        return _trusted(0.0 - self._upper, 0.0 - self._lower)

    def __abs__(self) -> IntervalArray:
        return _trusted(self.mig, self.mag)

    @deferring
    def __add__(self, other: IntervalLike) -> IntervalArray:
        term = _operand(other)
        return _trusted(add_down(self._lower, term._lower), add_up(self._upper, term._upper))

    __radd__ = __add__

    @deferring
    def __sub__(self, other: IntervalLike) -> IntervalArray:
        return self + -_operand(other)

    def __rsub__(self, other: IntervalLike) -> IntervalArray:
        return _operand(other) - self

    @deferring
    def __mul__(self, other: IntervalLike) -> IntervalArray:
        return _trusted(*products.multiply(self._ends, _operand(other)._ends))

    __rmul__ = __mul__

    @deferring
    def __truediv__(self, other: IntervalLike) -> IntervalArray:
        divisor = _operand(other)
        if (holds_zero := divisor.mig == 0).any():
            raise ValueError(f"{entry_name('divisor', first_index(holds_zero))} contains zero")
        pairs = [(x, y) for x in self._ends for y in divisor._ends]
        # fmin and fmax skip ∞/∞, which lies between the other three quotients.
        return _trusted(
            np.fmin.reduce([div_down(x, y) for x, y in pairs]),
            np.fmax.reduce([div_up(x, y) for x, y in pairs]),
        )

    def __rtruediv__(self, other: IntervalLike) -> IntervalArray:
        return _operand(other) / self

    @deferring
    def __pow__(self, exponent: IntervalLike) -> IntervalArray:
        return cast(IntervalArray, protocols.power(IntervalArray, self, exponent))

    def __rpow__(self, base: IntervalLike) -> IntervalArray:
        return _operand(base) ** self

    @deferring
    def __matmul__(self, other: IntervalLike) -> IntervalArray:
        factor = _operand(other)
        left = self[None] if self.ndim == 1 else self
        right = factor[:, None] if factor.ndim == 1 else factor
        if min(left.ndim, right.ndim) == 0 or left.shape[-1] != right.shape[-2]:
            raise ValueError(f"shapes {self.shape} and {factor.shape} do not fit a matrix product")
        product = _trusted(*products.matmul(left._ends, right._ends))
        product = product[..., 0, :] if self.ndim == 1 else product
        return product[..., 0] if factor.ndim == 1 else product

    def __rmatmul__(self, other: IntervalLike) -> IntervalArray:
        return _operand(other) @ self

    def __reduce__(self) -> tuple[Any, ...]:
        return _trusted, self._ends

    def __repr__(self) -> str:
        lower, upper = (
            np.array2string(end, separator=", ", prefix=" " * 14, formatter={"float": str})
            for end in self._ends
        )
        separator = ",\n" + " " * 14 if "\n" in lower else ", "
        return f"IntervalArray({lower}{separator}{upper})"

    def _dense_ends(self, name: str) -> products.Ends:
        """The hook by which `enclose` takes this array, as an entry of a list."""
        return self._ends

    @property
    def _ends(self) -> products.Ends:
        """The endpoints, to compute with."""
        require_ieee_arithmetic()
        return self._lower, self._upper

    @cached_property
    def _midrad(self) -> products.Ends:
        mid, rad = products.midpoint_radius(*self._ends)
        return _frozen(mid), _frozen(rad)


def as_interval(value: IntervalLike, name: str = "A") -> IntervalArray:
    """Return `value` as a finite IntervalArray, or raise ValueError naming the entry of `name`."""
    require_ieee_arithmetic()
    if not isinstance(value, IntervalArray):
        value = _trusted(*(end.copy() for end in enclose(value, name)))
    intervals: IntervalArray = value
    require_finite(intervals.lower, name)
    require_finite(intervals.upper, name)
    return intervals


def is_wide(entries: IntervalArray) -> NDArray[np.bool_]:
    """Say which intervals are more than a rounded number."""
    with np.errstate(all="ignore"):
        return np.asarray(entries.upper - entries.lower > _ROUNDED * entries.mag + 2.0**-1073)


def _operand(value: IntervalLike) -> IntervalArray:
    require_ieee_arithmetic()
    return value if isinstance(value, IntervalArray) else as_interval(value, "operand")


def _nonnegative(value: Any, name: str) -> FloatArray:
    given = as_interval(value, name)
    if (negative := given.lower < 0).any():
        raise ValueError(f"{entry_name(name, first_index(negative))} is negative")
    return given.upper


def _was_rounded(given: Any, enclosed: IntervalArray) -> bool:
    return given is not enclosed and not np.array_equal(*enclosed._ends)


def _trusted(lower: Any, upper: Any) -> IntervalArray:
    """Wrap endpoints that are known to be in order, and that nothing else will change."""
    require_ieee_arithmetic()
    result = object.__new__(IntervalArray)
    result._lower, result._upper = _frozen(np.asarray(lower)), _frozen(np.asarray(upper))
    return result


def _frozen(array: FloatArray) -> FloatArray:
    array.flags.writeable = False
    return array
