"""Write a file so that a failure never destroys its earlier content."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Replace the content of a file all at once, or leave it as it was.

    Parameters
    ----------
    path : path-like
        The file. It keeps its permissions, and a symbolic link to it stays a link.
    data : str or bytes
        The new content. Text is written as UTF-8.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_atomically(f"{folder}/note.txt", "2 ± 1")
    ...     pathlib.Path(folder, "note.txt").read_text("utf-8")
    '2 ± 1'
    """
    content = data.encode() if isinstance(data, str) else data
    given = Path(path)
    try:
        if given.exists() and not given.is_file():
            # Renaming over a device or a pipe would replace it with an ordinary file.
            given.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(given)), content)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
