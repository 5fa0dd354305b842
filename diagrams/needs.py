"""Every file that a diagram needs: those that it names, and those that they name in turn."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from sunwire.document.paths import files_meant
from sunwire.document.reader import parse, read_text
from sunwire.document.tree import walk
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError

_IMPORT = re.compile(r"^\s*(?:from|import)\s+(\w+)", re.MULTILINE)
_INCLUDE = re.compile(r'^\s*#\s*include\s*"([^"]+)"', re.MULTILINE)


def files_needed(tree: Any, folder: Path) -> list[Path]:
    """For a document, or any part of one, whose paths start from `folder`."""
    found: set[Path] = set()
    pending = list(_named_in_tree(tree, folder))
    while pending:
        path = Path(os.path.normpath(pending.pop().absolute()))
        if path not in found and path.is_file():
            found.add(path)
            with contextlib.suppress(InputError):  # a run reports what cannot be read
                pending += _named_in_file(path)
    return sorted(found)


def _named_in_tree(tree: Any, folder: Path) -> Iterator[Path]:
    for value, _ in walk(tree):
        if isinstance(value, Block):
            yield from _named_in_tree(value.given, value.origin.folder)
        else:
            yield from files_meant(os.fspath(value) if isinstance(value, Path) else value, folder)


def _named_in_file(path: Path) -> Iterable[Path]:
    if path.suffix in (".yaml", ".yml"):
        return _named_in_tree(parse(read_text(path), str(path), []), path.parent)
    if path.suffix == ".py":
        names = _IMPORT.findall(read_text(path))
        packages = [module for name in names for module in (path.parent / name).glob("**/*.py")]
        return [*(path.with_name(f"{name}.py") for name in names), *packages]
    if path.suffix in (".c", ".h"):
        return [path.parent / name for name in _INCLUDE.findall(read_text(path))]
    return ()
