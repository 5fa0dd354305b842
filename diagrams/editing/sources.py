"""The texts of a diagram at one moment: its own, and those of its bases and of its subsystems' files."""

import contextlib
import dataclasses
import functools
import hashlib
import itertools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sunwire import gallery
from sunwire.assembly.site import Site
from sunwire.diagram import Diagram
from sunwire.document.layout import without_layout
from sunwire.document.loading import Text, read_document
from sunwire.document.reader import read_bytes
from sunwire.editing.spans import tree_of
from sunwire.engine.access import lies_under
from sunwire.engine.errors import InputError, Problem

GALLERY = Path(gallery.__file__).resolve().with_name("examples")
SUFFIXES = (".yaml", ".yml")
_MOST_FILES = 5000
_UNLISTED = ("__pycache__", "node_modules", "site-packages")


@dataclass(frozen=True)
class Sources:
    """`texts` are by resolved path, and stand in for what is on disk. Only those under `folder` may be changed."""

    path: Path
    texts: Mapping[Path, str]
    folder: Path
    allow_code: bool = False
    read_only: bool = False

    @property
    def text(self) -> str:
        return self.texts[self.path.resolve()]

    def having(self, texts: Mapping[Path, str]) -> "Sources":
        return dataclasses.replace(self, texts={**self.texts, **texts})

    def may_change(self, path: Path) -> bool:
        """Never a script, whatever names it as a base or a part."""
        is_diagram = path.resolve().suffix.lower() in SUFFIXES or path.resolve() == self.path.resolve()
        return is_diagram and not self.read_only and lies_under(path, self.folder) and not lies_under(path, GALLERY)

    def name_of(self, path: Path | str) -> str:
        """What the user calls a file: its path from the folder, or `gallery:NAME` for an installed example."""
        path = Path(path).resolve()
        if path.is_relative_to(GALLERY):
            return f"gallery:{path.relative_to(GALLERY).as_posix()}"
        return path.relative_to(self.folder).as_posix() if path.is_relative_to(self.folder) else str(path)

    def site(self, path: Path | None = None) -> Site:
        """For assembling the blocks of the diagram, or of another. Its mistakes have no line numbers."""
        path = path or self.path
        return Site(path.parent, self.allow_code, (path.resolve(),), texts=self._trees)

    def document(self) -> dict[str, Any]:
        """That of `diagram`, but without line numbers, so that no text has to be read again."""
        file = self.path.resolve()
        return read_document(self._trees[file], str(self.path), self.path.parent, [], (file,), self._trees)

    def diagram(self) -> Diagram:
        """A new one each time, for any thread. It keeps in `problems` the mistakes that leave the rest readable."""
        document, problems = self._read
        diagram = Diagram(allow_code=self.allow_code)
        diagram.path, diagram.folder, diagram.texts = self.path, self.path.parent, self.texts
        diagram.document, diagram.problems = document, list(problems)
        return diagram

    @functools.cached_property
    def meaning(self) -> str:
        """A fingerprint that comments, spacing and `layout:` do not change, so that moving a block outdates no run."""
        meant = [(str(path), meaning_of(text)) for path, text in sorted(self.texts.items())]
        return hashlib.sha256(ascii(meant).encode()).hexdigest()[:16]

    @functools.cached_property
    def _trees(self) -> dict[Path, Text]:
        return {path: tree if isinstance(tree := tree_of(text), dict) else text for path, text in self.texts.items()}

    @functools.cached_property
    def _read(self) -> tuple[dict[str, Any], list[Problem]]:
        problems: list[Problem] = []
        within = (self.path.resolve(),)
        return read_document(self.text, str(self.path), self.path.parent, problems, within, self.texts), problems


def files_under(folder: Path, even_hidden: tuple[str, ...] = ()) -> list[Path]:
    """The nearest first. None leads outside, or is hidden unless its name has one of these endings."""
    found, waiting = list[Path](), [folder]
    for parent in itertools.takewhile(lambda _: len(found) + len(waiting) < _MOST_FILES, waiting):
        with contextlib.suppress(OSError), os.scandir(parent) as listing:
            for entry in sorted(listing, key=lambda entry: entry.name):
                if (entry.name.startswith(".") and not entry.name.endswith(even_hidden)) or entry.name in _UNLISTED:
                    continue
                if entry.is_dir(follow_symlinks=False):
                    waiting.append(Path(entry))
                elif entry.is_file() and (not entry.is_symlink() or lies_under(Path(entry), folder)):
                    found.append(Path(entry))
    return found[:_MOST_FILES]


def diagrams_under(folder: Path, mentioning: Iterable[str]) -> list[Path]:
    """Those that have one of these words in them."""
    words, found = [word.encode() for word in mentioning], []
    for path in (path for path in files_under(folder) if path.suffix.lower() in SUFFIXES):
        with contextlib.suppress(InputError):
            data = read_bytes(path)
            found += [path] * any(word in data for word in words)
    return found


def meaning_of(text: str) -> Any:
    """What is left of a diagram without its comments, spacing and positions."""
    return without_layout(tree) if isinstance(tree := tree_of(text), dict) else text
