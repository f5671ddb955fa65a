"""Find a back end by name: built in, or installed by another package."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

from ._cvxpy import CvxpyBackend
from ._highs import HighsBackend
from ._protocol import Backend
from ._scipy import ScipyBackend

_BUILT_IN: dict[str, Callable[[], Backend]] = {
    "highs": HighsBackend,
    "scipy": ScipyBackend,
    "cvxpy": CvxpyBackend,
}


def get_backend(spec: str | Backend = "highs") -> Backend:
    """Return the back end that a ``backend`` option stands for.

    Parameters
    ----------
    spec : str or Backend
        "highs", "scipy", "cvxpy", "cvxpy:SOLVER", the name of a plugin, or a back end, which is
        returned as it is. A plugin is an entry point in the group ``ivsolve.backends`` that names
        a back end, or a class or function that makes one from no arguments.

    Raises
    ------
    ValueError
        If there is no such back end.

    Examples
    --------
    >>> get_backend("highs")
    HighsBackend()
    """
    if not isinstance(spec, str):
        if not _is_backend(spec):
            raise ValueError(
                f"backend must be a name or an object with model(matrix, rhs), not {spec!r}"
            )
        return spec
    if spec in _BUILT_IN:
        return _BUILT_IN[spec]()
    if spec.startswith("cvxpy:"):
        return _cvxpy_with(spec.removeprefix("cvxpy:").upper())
    return _load_plugin(spec)


def available_backends() -> list[str]:
    """Return the names of the built-in back ends, then those of installed plugins.

    Examples
    --------
    >>> available_backends()[:3]
    ['highs', 'scipy', 'cvxpy']
    """
    return [*_BUILT_IN, *sorted(_plugins().keys() - _BUILT_IN.keys())]


@cache
def _cvxpy_with(solver: str) -> Backend:
    return CvxpyBackend(solver)


def _is_backend(candidate: object) -> bool:
    return not isinstance(candidate, type) and callable(getattr(candidate, "model", None))


def _plugins() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group="ivsolve.backends")}


def _load_plugin(name: str) -> Backend:
    if (entry := _plugins().get(name)) is None:
        choices = ", ".join([*available_backends(), "cvxpy:SOLVER"])
        raise ValueError(f"unknown backend {name!r}; choose from {choices}")
    try:
        loaded = entry.load()
        backend: Backend = loaded if _is_backend(loaded) else loaded()
    except Exception as error:
        raise ValueError(f"the backend plugin {name!r} failed to load: {error}") from error
    if not _is_backend(backend):
        raise ValueError(f"the backend plugin {name!r} has no model(matrix, rhs) method")
    return backend
