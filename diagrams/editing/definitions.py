"""Where the top level and each subsystem are written, and which file takes a change to them.

A change goes to the file that was opened, or within a subsystem that has a file, to that one. What such a file has
from its base is overridden in it, so that the base and its other variants stay as they are.
"""

import contextlib
import functools
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sunwire.assembly.kinds import find_type
from sunwire.assembly.level import Level
from sunwire.assembly.site import MAX_NESTING, sections_in
from sunwire.assembly.subsystem import Subsystem
from sunwire.document.extending import MERGED, merge
from sunwire.document.loading import FORMAT, MAX_BASES, SECTIONS, find_diagram
from sunwire.document.paths import moved
from sunwire.document.reader import read_text
from sunwire.editing import patches
from sunwire.editing.sources import Sources
from sunwire.editing.spans import Key, Keys, parse, tree_of, value_at
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.fields import locate

_ORDER = ("type", *SECTIONS)


class Layer(NamedTuple):
    """A mapping within a file."""

    file: Path
    keys: tuple[Key, ...] = ()


class Draft:
    """The texts while operations change them, with what there is to tell about that."""

    def __init__(self, sources: Sources, read: Callable[[Path], str] = read_text) -> None:
        """`read` gives the text of a file that is not among the sources."""
        self.sources, self._read = sources, read
        self.changed: dict[Path, str] = {}
        self.notes: list[str] = []
        self.created: list[str] = []
        self.real = functools.cache(Path.resolve)
        self.known: dict[object, Any] = {}  # worked out from the texts as they are now

    def text(self, file: Path) -> str:
        if (file := self.real(file)) not in self.sources.texts:
            self.sources = self.sources.having({file: self._read(file)})
        return self.sources.texts[file]

    def tree(self, file: Path) -> dict[str, Any]:
        try:
            data = parse(self.text(file)).data
        except InputError as error:
            cause, name = error.problems[0], self.sources.name_of(file)
            line = f" on line {cause.where.line}" if cause.where else ""
            raise InputError(f"first mend the text of '{name}'{line}: {cause.message}") from None
        if not isinstance(data, dict | None):
            raise InputError(f"'{self.sources.name_of(file)}' is not a diagram. Empty its text to start one.")
        return data or {}

    def rewrite(self, file: Path, text: str) -> None:
        if text == self.text(file):
            return
        if not self.sources.may_change(file):
            name = self.sources.name_of(file)
            advice = " Start from a copy of the example, which brings its parts along." * name.startswith("gallery:")
            raise InputError(f"this is written in '{name}', which the editor may not change.{advice}")
        if tree_of(text) is None:
            raise InputError(patches.UNUSUAL)
        self.changed[file.resolve()] = text
        self.sources = self.sources.having(self.changed)
        self.known.clear()

    def note(self, text: str) -> None:
        self.notes += [text] * (text not in self.notes)

    def top(self, file: Path | None = None) -> "Definition":
        return Definition(self, file or self.sources.path)

    def at(self, inside: str) -> "Definition":
        """The number of a copy may be left out of the path, since all copies have one definition."""
        definition = self.top()
        for name in inside.split(".") if inside else ():
            if not name.isdigit() and (definition := definition.inner(name)) is None:  # type: ignore[assignment]
                raise InputError(f"there is no subsystem '{inside}' that can be opened.")
        return definition

    def bases(self, file: Path) -> list[Path]:
        """A file, then the one that it extends, and so on."""
        if ("bases", file) in self.known:
            return self.known["bases", file]
        files = [file]
        while (name := self.tree(files[-1]).get("extends")) is not None:
            files.append(find_diagram(str(name), files[-1].parent))
            if len(files) > MAX_BASES + 1:
                raise InputError(f"'{self.sources.name_of(file)}' extends itself.")
        return self.known.setdefault(("bases", file), files)

    def merged(self, files: list[Path]) -> dict[str, Any]:
        """What the first of these says, over the others."""
        if not files:
            return {}
        if (key := ("merged", *files)) not in self.known:
            own = _sound(self.tree(files[0]))
            base = moved(self.merged(files[1:]), files[1].parent, files[0].parent) if files[1:] else None
            self.known[key] = own if base is None else merge(base, own, [])
        return self.known[key]


class Definition:
    """The top level of `file`, or the subsystem `name` of `outer`, which is written inline unless it has a file."""

    def __init__(self, draft: Draft, file: Path, outer: "Definition | None" = None, name: str = "") -> None:
        self.draft, self.file, self.outer, self.name = draft, file, outer, name
        self.path: tuple[str, ...] = (*outer.path, name) if outer else ()
        self.root: Path = outer.root if outer else file
        self.layer = Layer(draft.real(file))

    @property
    def data(self) -> dict[str, Any]:
        """Its sections, with the bases merged in."""
        if self not in self.draft.known:
            self.draft.known[self] = self.draft.merged(self.draft.bases(self.file))
        return self.draft.known[self]

    @property
    def inherited(self) -> dict[str, Any]:
        return self.draft.merged(self.draft.bases(self.file)[1:])

    @property
    def layers(self) -> list[Layer]:
        """All that have a say in it, the one that is changed first."""
        return [Layer(self.draft.real(file)) for file in self.draft.bases(self.file)]

    def written_in(self, layer: Layer) -> dict[str, Any]:
        return self.draft.merged([layer.file])

    @property
    def level(self) -> Level:
        """Its blocks, with their ports and the values of its parameters."""
        if (key := ("level", str(self.root), self.path)) not in self.draft.known:
            site = self.draft.sources.site(self.root)
            self.draft.known[key] = Level.at(self.draft.top(self.root).data, site, self.path)
        return self.draft.known[key]

    def section(self, name: str) -> dict[str, Any]:
        return self.data.get(name) or {}

    def spec(self, name: str) -> dict[str, Any]:
        """Of a block that must be there."""
        blocks = self.section("blocks")
        if name not in blocks:
            raise InputError(f"there is no block '{name}'.{suggest(name, blocks)}")
        return blocks[name] if isinstance(blocks[name], dict) else {}

    def layout_of(self, blocks: Container[str]) -> dict[str, Any]:
        """A block that is drawn as several devices has an entry for each, such as `leg.upper`."""
        return {key: entry for key, entry in self.section("layout").items() if key.partition(".")[0] in blocks}

    def kind(self, name: str) -> type[Block] | None:
        written = str(self._resolved(name, "type"))
        if (key := ("kind", self, written)) not in self.draft.known:
            self.draft.known[key] = None
            with contextlib.suppress(InputError):
                self.draft.known[key] = find_type(written, self.draft.sources.site(self.file))
        return self.draft.known[key]

    def inner(self, name: str) -> "Definition | None":
        """That of a block, if it is a subsystem."""
        spec = self.section("blocks").get(name)
        if not isinstance(spec, dict) or self._resolved(name, "type") != Subsystem.__name__:
            return None
        if spec.get("file") is None:
            return Inline(self, name)
        with contextlib.suppress(InputError, OSError):
            file = locate(str(self._resolved(name, "file")), self.file.parent)
            if len(self.path) < MAX_NESTING and file.is_file() and isinstance(tree_of(self.draft.text(file)), dict):
                return Definition(self.draft, file, self, name)
        return None

    def with_all_inside(self, seen: set[Layer] | None = None) -> Iterator["Definition"]:
        """A file that several subsystems use comes once."""
        seen = set() if seen is None else seen
        if self.layer not in seen:
            seen.add(self.layer)
            yield self
            for name in self.section("blocks"):
                yield from inner.with_all_inside(seen) if (inner := self.inner(name)) else ()

    def owns(self, keys: Keys) -> bool:
        """Whether its own file has this, and not just a base."""
        return value_at(self.draft.tree(self.file), keys) is not None

    def put(self, keys: Keys, values: Mapping[Any, Any]) -> None:
        """Give entries of the mapping or list at `keys` these values."""
        if not values:
            return
        self._take_over(keys)
        text = patches.begun(self.draft.text(self.file), f"format: {FORMAT}")
        self.draft.rewrite(self.file, patches.put(text, keys, values, self._order_at(keys)))

    def erase(self, keys: Keys, entries: Iterable[Key], with_comments: bool = False) -> None:
        """Take entries away. Those of a base or of an anchor are set to null."""
        if not (entries := list(entries)):
            return
        self._take_over(keys)
        self.withdraw(keys, entries, with_comments)
        left = value_at(self.data, keys)
        if isinstance(left, dict):
            self.put(keys, {key: None for key in entries if left.get(key) is not None})

    def withdraw(self, keys: Keys, entries: Iterable[Key], with_comments: bool = False) -> None:
        """Take entries out of its own file, along with a section that is then empty and says nothing."""
        self.draft.rewrite(self.file, patches.remove(self.draft.text(self.file), keys, entries, with_comments))
        if keys and value_at(self.draft.tree(self.file), keys) in ({}, []):
            is_section = len(keys) == 1 and keys[0] != "record"
            replaces = keys[0] not in (*MERGED, "wires", "unwire") and self.inherited.get(str(keys[0]))
            is_override = len(keys) == 2 and keys[0] == "blocks" and value_at(self.inherited, keys)
            if (is_section and not replaces) or is_override:
                self.withdraw(keys[:-1], keys[-1:])

    def _order_at(self, keys: Keys) -> tuple[str, ...]:
        """That of sections, unless the new keys are names that the user chose."""
        is_definition = len(keys) % 2 == 0 and all(key == "blocks" for key in keys[::2])
        return _ORDER if is_definition or not self.owns(keys[:1]) else ()

    def _take_over(self, keys: Keys) -> None:
        """What replaces that of a base as a whole must be copied before a part of it can change."""
        if keys and keys[0] not in ("wires", "unwire"):
            depth = 3 if keys[0] == "blocks" else 2 if keys[0] in MERGED else 1
            whole = keys[:depth]
            if len(keys) >= depth and not self.owns(whole) and (value := value_at(self.data, whole)) is not None:
                self.put(whole[:-1], {whole[-1]: value})
                self.draft.note(f"'{'.'.join(map(str, whole))}' was copied from the base, and now replaces it.")

    def _resolved(self, name: str, key: str) -> Any:
        value = value_at(self.section("blocks"), (name, key))
        return self.level.scope.resolve(value, None, "") if isinstance(value, str) and "$" in value else value


class Inline(Definition):
    outer: Definition

    def __init__(self, outer: Definition, name: str) -> None:
        super().__init__(outer.draft, outer.file, outer, name)
        self.keys = ("blocks", name)
        self.layer = Layer(outer.layer.file, (*outer.layer.keys, *self.keys))

    @property
    def data(self) -> dict[str, Any]:
        if (key := ("inline", self.layer)) not in self.draft.known:
            self.draft.known[key] = self._sections_of(self.outer.spec(self.name))
        return self.draft.known[key]

    @property
    def inherited(self) -> dict[str, Any]:
        return {}

    @property
    def layers(self) -> list[Layer]:
        return [Layer(file, (*keys, *self.keys)) for file, keys in self.outer.layers]

    def written_in(self, layer: Layer) -> dict[str, Any]:
        spec = value_at(self.draft.tree(layer.file), layer.keys)
        return self._sections_of(spec) if isinstance(spec, dict) else {}

    def owns(self, keys: Keys) -> bool:
        return self.outer.owns((*self.keys, *keys))

    def put(self, keys: Keys, values: Mapping[Any, Any]) -> None:
        if not values:
            return
        sections = sections_in({"blocks": {}, **self.outer.spec(self.name)})
        if unknown := [key for key in (keys[:1] or values) if key not in sections]:
            raise InputError(f"an inline subsystem has no '{unknown[0]}'. It belongs to the diagram around it.")
        if len(keys) == 1 and value_at(self.data, keys) is None:  # a new section, which has its place among the others
            is_list = all(isinstance(key, int) for key in values)
            self.outer.put(self.keys, {keys[0]: list(values.values()) if is_list else values})
        else:
            self.outer.put((*self.keys, *keys), values)

    def erase(self, keys: Keys, entries: Iterable[Key], with_comments: bool = False) -> None:
        self.outer.erase((*self.keys, *keys), entries, with_comments)
        if len(keys) == 1 and keys[0] != "blocks" and value_at(self.outer.data, (*self.keys, *keys)) in ({}, []):
            self.outer.erase(self.keys, keys)

    withdraw = erase

    def _sections_of(self, spec: dict[str, Any]) -> dict[str, Any]:
        sections = sections_in(self.outer.spec(self.name))
        return _sound({key: value for key, value in spec.items() if key in sections})


def _sound(sections: dict[str, Any]) -> dict[str, Any]:
    """One that should be a mapping, and is not, counts as empty."""
    return {key: value if key not in MERGED or isinstance(value, dict) else {} for key, value in sections.items()}
