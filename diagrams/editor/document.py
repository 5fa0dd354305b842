"""The diagrams that are open, each with its files, its revision and its history."""

import contextlib
import dataclasses
import itertools
import os
import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from pathlib import Path

from sunwire.document.loading import find_diagram
from sunwire.document.paths import files_named
from sunwire.document.reader import MAX_BYTES
from sunwire.editing.definitions import Draft
from sunwire.editing.sources import SUFFIXES, Sources
from sunwire.editing.spans import tree_of
from sunwire.editor.buffer import Buffer, save_together
from sunwire.engine.access import lies_under, permitted, version_of
from sunwire.engine.errors import InputError
from sunwire.needs import files_needed
from sunwire.running.plan import Options

_MOST_STEPS = 1000
_TYPING_PAUSE = 1.5  # seconds; keystrokes that follow each other sooner are undone together


class Stale(InputError):
    """The page asked for a change to a text that is no longer the newest."""


class Workspace:
    """The folder that the editor was started in. Diagrams that have a base in common share its unsaved text.

    One that is `read_only` shows what is on disk, writes nothing, and lets its diagram name files anywhere.
    `options` are those of the command line, for every run.
    """

    def __init__(
        self, folder: Path, allow_code: bool = False, read_only: bool = False, options: Options | None = None
    ) -> None:
        self.options = options or {}
        self.folder, self.allow_code, self.read_only = folder.resolve(), allow_code, read_only
        self.lock = threading.RLock()
        self.revisions = itertools.count(time.time_ns() // 10**6)  # none is used again after a restart
        self._buffers: dict[Path, Buffer] = {}
        self._documents: dict[Path, Document] = {}

    def path_of(self, name: str) -> Path:
        """Of a diagram that is there, or could be."""
        path = Path(os.path.normpath(self.folder / name))
        if not path.is_relative_to(self.folder) and lies_under(path, self.folder):  # named through a link to the folder
            path = path.resolve()
        if not (lies_under(path, self.folder) or (self.read_only and path.parent == self.folder)):
            raise InputError(
                f"'{name}' lies outside '{self.folder}', and the editor reads and writes only under the folder that "
                "it is started in. Start it in the folder of that file."
            )
        if os.path.isdir(path):  # noqa: PTH112 - never raises
            raise InputError(f"'{name}' is a folder, not a diagram.")
        return path

    def path_for_page(self, name: str) -> Path:
        """The page may not name other files than diagrams, since to write a script is to run code."""
        if self.read_only:
            raise InputError("this page only shows one diagram. To open or change others, use 'sunwire edit'.")
        if (path := self.path_of(name)).resolve().suffix.lower() not in SUFFIXES:
            raise InputError(f"'{name}' is not named like a diagram. Its name must end in .yaml or .yml.")
        return path

    def document(self, name: str, from_page: bool = True) -> "Document":
        path = self.path_of(name)
        with self.lock:
            if path not in self._documents:
                self._documents[path] = Document(self, self.path_for_page(name) if from_page else path)
            return self._documents[path]

    def buffer(self, path: Path) -> Buffer:
        if (path := path.resolve()) not in self._buffers:
            self._buffers[path] = Buffer(permitted(path), with_draft=not self.read_only)
        return self._buffers[path]

    def read(self, path: Path) -> str:
        """With its unsaved changes."""
        (buffer := self.buffer(path)).follow_disk()
        return buffer.text


class Document:
    """Read `sources` once for each piece of work: it never changes, but is replaced."""

    def __init__(self, workspace: Workspace, path: Path) -> None:
        self.workspace, self.path = workspace, path
        self.name = path.relative_to(workspace.folder).as_posix()
        self.buffers = {path.resolve(): workspace.buffer(path)}
        self.sources = Sources(path, {}, workspace.folder, workspace.allow_code, workspace.read_only)
        self.revision = 0
        self.past: deque[Mapping[Path, str]] = deque(maxlen=_MOST_STEPS)
        self.future: list[Mapping[Path, str]] = []
        self.sound: dict[str, dict[str, object]] = {}  # the last `meaning` without mistakes, and what its check found
        self.read_by_runs: dict[Path, object] = {}  # with its version; a formula or a tried value may name any file
        self._data: list[object] = []
        self._outdated_reads = 0
        self._typed_at = 0.0
        self._gather()
        if any(buffer.unsaved for buffer in self.buffers.values()):
            self.past.append({path: buffer.saved for path, buffer in self.buffers.items()})

    @property
    def meaning(self) -> str:
        """It changes when the results may: not with comments or positions, but with the data files."""
        return f"{self.sources.meaning}{hash(tuple(self._data)) % 16**8:08x}"

    @contextlib.contextmanager
    def current(self, revision: int | None = None) -> Iterator[None]:
        """Catch up with the disk and with other pages, and keep other requests waiting."""
        with self.workspace.lock:
            for buffer in self.buffers.values():
                buffer.follow_disk()
            self.note_changes()
            if revision not in (None, self.revision):
                raise Stale("the file has just changed, on disk or in another tab, so this was not done.")
            yield

    def draft(self) -> Draft:
        return Draft(self.sources, self.workspace.read)

    def change(self, texts: Mapping[Path, str], typed: bool = False) -> None:
        self._write(texts)
        if typed and self.past and time.monotonic() - self._typed_at < _TYPING_PAUSE:
            self._gather()
        self.note_changes()
        self._typed_at = time.monotonic() if typed else 0.0

    def undo(self) -> None:
        if self.past:
            self._write(self.past[-1])
            self.past.pop()
            self.future.append(self._gather())

    def redo(self) -> None:
        if self.future:
            self._write(self.future[-1])
            self.future.pop()
            self.past.append(self._gather())

    def save(self, but: Buffer | None = None) -> None:
        for path, buffer in self.buffers.items():
            if buffer.conflict is not None:
                raise InputError(f"'{self.sources.name_of(path)}' has changed on disk. First choose which to keep.")
        save_together([b for path, b in self.buffers.items() if self.sources.may_change(path) and b is not but])

    def save_as(self, path: Path, text: str) -> None:
        """This diagram's own file goes back to what is on disk."""
        own, new = self.workspace.buffer(self.path), self.workspace.buffer(path)
        new.follow_disk()
        new.write(text)
        save_together([new])
        own.resolve(keep_mine=False)
        own.write(own.saved)
        self.save(but=own if own.missing else None)
        self.note_changes()

    def note_changes(self) -> None:
        """Whoever has changed a text, it is one step to undo."""
        earlier = self._gather()
        if any(self.workspace.buffer(path).text != text for path, text in earlier.items()):
            self.past.append(earlier)
            self.future.clear()
            self._typed_at = 0.0

    def _write(self, texts: Mapping[Path, str]) -> None:
        self._typed_at = 0.0
        changed = {path: text for path, text in texts.items() if self.workspace.buffer(path).text != text}
        for path in changed:
            if not self.sources.may_change(path):
                raise InputError(f"'{self.sources.name_of(path)}' cannot be changed from here.")
            if len(changed[path].encode()) > MAX_BYTES:
                raise InputError(f"the text is larger than the limit of {MAX_BYTES // 10**6} MB for a diagram.")
        self.buffers |= {path: self.workspace.buffer(path) for path in changed}  # a renaming reaches other diagrams
        self.sources = self.sources.having({path: self.buffers[path].text for path in changed})
        for path, text in changed.items():
            self.buffers[path].write(text)

    def _gather(self) -> Mapping[Path, str]:
        """Find the files that the texts now name, and make a new revision if need be. Returns the earlier texts."""
        buffers, data, waiting = dict[Path, Buffer](), [self._count_outdated_reads()], [self.path]
        for path in waiting:
            with contextlib.suppress(InputError):  # the check reports a file that may not or cannot be read
                if path != self.path and not self._is_diagram(permitted(path)):
                    data += [(file, version_of(file)) for file in files_needed(str(path), Path())]
                elif path.resolve() not in buffers:
                    buffers[path.resolve()] = buffer = self.workspace.buffer(path)
                    waiting += _named_in(buffer.text, path.parent)
        is_unreadable = any(tree_of(buffer.text) is None for buffer in buffers.values())
        self.buffers = buffers | {path: kept for path, kept in self.buffers.items() if kept.unsaved or is_unreadable}
        earlier, texts = self.sources.texts, {path: buffer.text for path, buffer in self.buffers.items()}
        if (texts, data) != (earlier, self._data):
            self.sources = dataclasses.replace(self.sources, texts=texts)
            self.revision, self._data = next(self.workspace.revisions), data
        return earlier

    def _count_outdated_reads(self) -> object:
        for path, version in self.read_by_runs.copy().items():
            if (newest := version_of(path)) != version:
                self.read_by_runs[path] = newest
                self._outdated_reads += 1
        return self._outdated_reads

    def _is_diagram(self, path: Path) -> bool:
        """Other YAML, such as a device's description, is data: a run reads it from the disk."""
        if path.resolve() in self.buffers or path.suffix.lower() not in SUFFIXES:
            return path.resolve() in self.buffers
        tree = tree_of(self.workspace.read(path))
        return not isinstance(tree, dict) or not tree.keys().isdisjoint({"blocks", "extends", "ports"})


def _named_in(text: str, folder: Path) -> list[Path]:
    if not isinstance(tree := tree_of(text), dict):
        return []
    base = [find_diagram(tree["extends"], folder)] if isinstance(tree.get("extends"), str) else []
    return [*base, *dict.fromkeys(files_named(tree, folder))]
