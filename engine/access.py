"""Which files a diagram may name, and whether they have changed.

It may name any, unless this process has been confined to a folder, as the editor is.
"""

import contextlib
import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path

from sunwire.engine.errors import InputError

_confinements: list[tuple[Path, ...]] = []  # for all threads, so that no run can be started without it
_listener: ContextVar[Callable[[Path], object] | None] = ContextVar("listener", default=None)


@contextlib.contextmanager
def confined_to(folder: Path, *others: Path) -> Iterator[None]:
    """`others` hold what sunwire itself ships."""
    _confinements.append(folders := (folder, *others))
    try:
        yield
    finally:
        _confinements.remove(folders)


@contextlib.contextmanager
def reported_to(listener: Callable[[Path], object]) -> Iterator[None]:
    """It is told of each file that this thread is about to read."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def lies_under(path: Path, folder: Path) -> bool:
    """After following every link."""
    return "\0" not in str(path) and Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))


def permitted(path: Path, *also: Path) -> Path:
    """The path itself, or an `InputError` that is the same whether or not such a file exists."""
    for folders in _confinements[-1:]:
        if not any(lies_under(path, folder) for folder in (*folders, *also)):
            raise InputError(
                f"'{path}' lies outside '{folders[0]}', where the editor was started. "
                "Copy it there, or start the editor in a folder that holds both."
            )
    if listener := _listener.get():
        listener(path)
    return path


def version_of(path: Path) -> object:
    """It changes when the file does, and is None if there is none."""
    with contextlib.suppress(OSError, ValueError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns  # a copy may keep its date
    return None
