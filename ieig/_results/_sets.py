"""The result of `eigvalsh` and `svdvals`."""

from __future__ import annotations

import html
import numbers
import operator
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np

from ivsolve.deadline import Deadline
from ivsolve.io import format_table, html_table, to_json, write_atomically
from ivsolve.rounding import FloatArray

from ._nominal import Nominal, ranking_table
from ._plot import plot_sets
from ._shown import ShownSets
from ._table import HEADER, cells

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDES = ("lower", "upper")
_ROWS_IN_REPR = 60


def column_of(side: str) -> int:
    if side not in SIDES:
        raise ValueError(f'side must be "lower" or "upper", not {side!r}')
    return SIDES.index(side)


class Evidence(Protocol):
    """What a result keeps in order to back its bounds."""

    def witness(self, index: int, column: int) -> Any:
        """Return the member behind the lower (0) or upper (1) inner bound of a set."""

    def approx_nominal(self, indices: range) -> Nominal:
        """Return the values of some sets at the midpoint, and their slopes."""

    def certificate(self, sets: EigenSets, deadline: Deadline) -> dict[str, Any]:
        """Return the content of the file, with a "note" if it proves less than `sets` says."""


@dataclass(frozen=True, eq=False, repr=False)
class EigenSets(ShownSets):
    """Proved bounds on eigenvalue or singular value sets. Each array has one row for each set.

    Attributes
    ----------
    outer : ndarray, shape (n, 2)
        Row k contains the k-th set.
    inner : ndarray, shape (n, 2)
        The set reaches down to ``inner[k, 0]`` and up to ``inner[k, 1]``. A row is reversed when
        no width could be proved, as for a set that is thinner than rounding error.
    exact : ndarray of bool, shape (n, 2)
        Inner and outer bound agree at this end, by the rule of `ivsolve.exactness.is_exact`.
    arguments : ndarray of str, shape (n, 2)
        The argument that proved each outer bound.
    indices : range
        The position of each row in the whole spectrum, as chosen by ``subset_by_index``.
    kind : str
        What the sets are of, such as "eigenvalue" or "singular value".
    method : str
    notes : tuple of str
        Why a bound is infinite and what to try, and what else the table must say.
    """

    _evidence: Evidence = field(repr=False)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for array in (self.outer, self.inner, self.exact, self.arguments):
            array.flags.writeable = False

    @property
    def sharpness(self) -> float:
        """1 − Σ inner widths / Σ outer widths, where an exact end has no gap: 0 is best."""
        if self.exact.all():
            return 0.0
        if not np.isfinite(self.outer[~self.exact]).all():
            return 1.0
        bounded = np.isfinite(self.outer).all(axis=-1)
        exponent = np.frexp(np.abs(self.outer[bounded]).max(initial=0.0))[1]
        with np.errstate(all="ignore"):
            outer = np.ldexp(self.outer[bounded], -exponent)
            inner = np.ldexp(np.where(self.exact, self.outer, self.inner)[bounded], -exponent)
            covered = np.maximum(np.diff(inner), 0).sum() / np.diff(outer).sum()
        return float(np.clip(1 - np.nan_to_num(covered), 0, 1))

    @property
    def approx_nominal(self) -> FloatArray:
        """The value of each set at the input's midpoint: unverified, and found on first use."""
        return self._evidence.approx_nominal(self.indices).values.copy()

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The columns of `approx_sensitivities`: A's parameters, then B's unless shared."""
        return self._evidence.approx_nominal(self.indices).names

    def approx_sensitivities(self) -> FloatArray:
        """Return ∂value/∂p times the radius of p, at the midpoint, for each set and parameter.

        This is unverified. Where a value is repeated, it holds for one choice of modes among many,
        and only the sum over the repeated sets is unique.

        Examples
        --------
        >>> import ieig, ivsolve
        >>> K = ieig.AffineMatrix([[0]], [[[1]], [[3]]], ivsolve.IntervalArray([1, 1], [3, 2]))
        >>> ieig.eigvalsh(K).approx_sensitivities()
        array([[1. , 1.5]])
        """
        return self._evidence.approx_nominal(self.indices).slopes.copy()

    def ranking(self, count: int = 3) -> str:
        """Return a table of the `count` parameters that move each set most, by their sensitivities.

        Examples
        --------
        >>> import ieig, ivsolve
        >>> K = ieig.AffineMatrix([[0]], [[[1]], [[3]]], ivsolve.IntervalArray([1, 1], [3, 2]))
        >>> print(ieig.eigvalsh(K).ranking())
        k  nominal  parameter  effect  share
        0  6.5      p1         +1.5    60%
                    p0         +1      40%
        (not proved: an effect is the derivative at the midpoint times the radius)
        """
        if not (isinstance(count, numbers.Integral) and count >= 1):
            raise ValueError(f"count must be a whole number from 1, not {count!r}")
        return ranking_table(self._evidence.approx_nominal(self.indices), self.indices, count)

    def witness(self, k: int, side: Literal["lower", "upper"]) -> Any:
        """Return a float member whose value is ≤ ``inner[k, 0]``, or ≥ ``inner[k, 1]``.

        k is a row of this result. The member is built when it is asked for.
        """
        column = column_of(side)
        try:
            index = self.indices[operator.index(k)]
        except (IndexError, TypeError):
            last = len(self.indices) - 1
            raise ValueError(f"k must be a row from 0 to {last}, not {k!r}") from None
        return self._evidence.witness(index, column)

    def table(self, digits: int | None = None) -> str:
        """Return all sets as text, with outer bounds rounded outward and inner bounds inward.

        By default a row has 6 significant digits, or as many as its width and its gaps need.

        Examples
        --------
        >>> import ieig, ivsolve
        >>> print(ieig.eigvalsh(ivsolve.parse("[1/3, 2/3]")).table(3))
        k  outer           inner           exact  proved by
        0  [0.333, 0.667]  [0.334, 0.666]  both   diagonal
        1 eigenvalue set, 2 of 2 ends exact, sharpness 0
        """
        return self._text(digits, None)

    def to_json(self) -> str:
        """Return the fields as one JSON object that keeps every bit. ∞ is the string "inf".

        Examples
        --------
        >>> import ieig, ivsolve, json
        >>> json.loads(ieig.eigvalsh(ivsolve.parse("[1, 2]")).to_json())["outer"]
        [[1.0, 2.0]]
        """
        heading = {"kind": self.kind, "method": self.method, "indices": list(self.indices)}
        bounds = {"outer": self.outer, "inner": self.inner, "exact": self.exact}
        rest = {"arguments": self.arguments, "sharpness": self.sharpness}
        return to_json(heading | bounds | rest | ({"notes": self.notes} if self.notes else {}))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each set as a bar, inner within outer, with exact ends and the nominal value marked.

        This needs matplotlib. The axis is logarithmic where the sets span many decades. If some
        are too thin to see, a second panel shows each set at its own scale.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default in a new pyplot figure.

        Examples
        --------
        >>> import ieig, ivsolve
        >>> from matplotlib.figure import Figure
        >>> ieig.eigvalsh(ivsolve.parse("[1, 2]")).plot(Figure().subplots()).get_xlabel()
        'eigenvalue'
        """
        # Where nothing is bounded, as after a time limit, no time is spent on the midpoint.
        has_nominal = self._evidence is not None and np.isfinite(self.outer).any()
        return plot_sets(self, ax, self.approx_nominal if has_nominal else None)

    def save_certificate(
        self, path: str | os.PathLike[str], *, time_limit: float | None = None
    ) -> str | None:
        """Write the input, the bounds and the proof of each as JSON, for `check_certificate`.

        Where an outer bound has no short proof, the file has the best one found that has.

        Parameters
        ----------
        path : path-like
            The file. It is replaced all at once, or left as it was.
        time_limit : float, optional
            Seconds to spend on finding short proofs for the bounds that lack them.

        Returns
        -------
        str or None
            None if the file proves this very result; else a note on what differs, as in the file.

        Raises
        ------
        ValueError
            If this kind of problem has no certificates, or its order is above 1000.

        Examples
        --------
        >>> import ieig, ivsolve, tempfile
        >>> sets = ieig.svdvals(ivsolve.parse("3 [0, 4]"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     note = sets.save_certificate(f"{folder}/proof.json")
        ...     ieig.check_certificate(f"{folder}/proof.json").valid
        True
        """
        content = self._evidence.certificate(self, Deadline(time_limit))
        # One key a line, so that the bounds can be read above the long input and proofs.
        lines = (f"{to_json(key)}: {to_json(value)}" for key, value in content.items())
        write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")
        note: str | None = content.get("note")
        return note

    def _certificate_instead(self, subject: str, deadline: Deadline) -> dict[str, Any]:
        """Return the certificate of these sets, for a result that it stands in for."""
        content = self._evidence.certificate(self, deadline)
        remarks = [f"the certificate is for {subject}", content["note"]]
        return content | {"note": "; ".join(filter(None, remarks))}

    def __str__(self) -> str:
        return self.table()

    def __repr__(self) -> str:
        return self._text(None, _ROWS_IN_REPR)

    def _repr_html_(self) -> str:
        table = html_table(HEADER, cells(self, None, _ROWS_IN_REPR))
        return f"{table}\n<p>{self._summary()}</p>" + "".join(
            f"\n<p>{html.escape(note)}</p>" for note in self.notes
        )

    def _text(self, digits: int | None, most: int | None) -> str:
        lines = [self._rows(digits, most), self._summary()]
        if (self.inner[..., 0] > self.inner[..., 1]).any():
            lines.insert(1, "(inner bounds are reversed where no width is proved; each one holds)")
        return "\n".join([*lines, *(f"note: {note}" for note in self.notes)])

    def _rows(self, digits: int | None, most: int | None) -> str:
        return format_table(HEADER, cells(self, digits, most or len(self)))

    def _summary(self) -> str:
        sets = f"{len(self.indices)} {self.kind} set{'s' * (len(self.indices) != 1)}"
        ends = f"{self.exact.sum()} of {self.exact.size} ends exact"
        return f"{sets}, {ends}, sharpness {self.sharpness:.3g}"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a computation. `result` holds the bounds that were proved by then.

    It is of the type that the interrupted function returns.
    """

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.result,)
