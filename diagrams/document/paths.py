"""The files that a diagram names. Each path is relative to the file that it is written in."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sunwire.document.tree import mapped, table_of, walk

# Any block may take a file in any parameter, so a path is known by its form and by being there.
_FILE = re.compile(r"(?P<file>[^\n\0]{1,1000}?(?:\.[A-Za-z]\w{0,9}|/[^/.:\n\0]+))(?P<member>:\w+)?")
_USE = re.compile(r"\$(?:\w+|\{\w+\}|\(.*?\))")
_MAX_WILD_LEVELS = 3  # each multiplies the folders to search
_SECTIONS = ("parameters", "blocks", "set", "events", "plots")


def files_meant(value: Any, folder: Path) -> list[Path]:
    """The files that a value may name: `data/$day.csv` stands for several, and `mine.py:Tracker` for one."""
    match = _FILE.fullmatch(value) if isinstance(value, str) else None
    if not match or value.startswith("$"):
        return []
    if "$" in value:
        if sum("$" in part for part in value.split("/")) > _MAX_WILD_LEVELS:
            return []
        import glob

        pattern = "*".join(map(glob.escape, _USE.split(match["file"])))
        return sorted(folder / name for name in glob.glob(pattern, root_dir=folder))  # noqa: PTH207
    return [folder / match["file"]] if os.path.isfile(folder / match["file"]) else []  # noqa: PTH113 - never raises


def files_named(document: dict[str, Any], folder: Path) -> Iterator[Path]:
    values = (value for value, _ in walk([document.get(key) for key in ("extends", *_SECTIONS)]))
    for value in dict.fromkeys(value for value in values if isinstance(value, str)):
        yield from files_meant(value, folder)


def rebased(tree: Any, old: Path, new: Path | None) -> Any:
    """A copy whose paths, which start from `old`, start from `new` or else are absolute."""
    if new is not None and old.resolve() == new.resolve():
        return tree

    def move(value: Any, where: object) -> Any:
        if not files_meant(value, old) or Path(value).is_absolute():
            return value
        target = os.path.normpath(old.resolve() / value)
        if new is not None and Path(target).parts[:2] == new.resolve().parts[:2]:
            target = os.path.relpath(target, new.resolve())
        return Path(target).as_posix()

    return mapped(tree, move)


def moved(document: dict[str, Any], old: Path, new: Path | None) -> dict[str, Any]:
    """`rebased` for a whole diagram."""
    copy = table_of(document)
    copy.update({key: rebased(document[key], old, new) for key in _SECTIONS if key in document})
    return copy
