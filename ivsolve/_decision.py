"""The answer to a yes-or-no question."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False, repr=False)
class Decision:
    """A proved yes, a proved no, or undecided.

    ``bool()`` gives the answer, and raises ValueError if there is none.

    Attributes
    ----------
    answer : bool or None
        None means undecided.
    witness : object or None
        The example that settles the question, such as a solution or a singular matrix.
    certificate : object or None
        The proof, in the form that `save_certificate` writes.
    message : str
        How the question was decided, or why it was not.
    lp_count : int
        The number of LPs given to the back end.

    Examples
    --------
    >>> Decision(True, message="a solution was found")
    <Decision yes: a solution was found>
    """

    answer: bool | None
    witness: Any = None
    certificate: Any = None
    message: str = ""
    lp_count: int = 0

    def __post_init__(self) -> None:
        if self.answer is not None:
            object.__setattr__(self, "answer", bool(self.answer))

    def __bool__(self) -> bool:
        if self.answer is None:
            raise ValueError(f"the question is {self}; test `.answer is None` first")
        return self.answer

    def __str__(self) -> str:
        word = {True: "yes", False: "no", None: "undecided"}[self.answer]
        return f"{word}: {self.message}" if self.message else word

    def __repr__(self) -> str:
        return f"<Decision {self}>"
