"""One level of a document, block by block, as far as it can be understood. Nothing here refuses a mistake."""

import contextlib
import dataclasses
import functools
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sunwire.assembly.assemble import assemble
from sunwire.assembly.copies import uses_index
from sunwire.assembly.joints import port_at
from sunwire.assembly.names import read_names, spelt_out
from sunwire.assembly.site import Site, TooLarge, sections_in
from sunwire.assembly.subsystem import Subsystem, opened
from sunwire.document.scope import BROKEN, Scope, is_broken
from sunwire.document.section import Section, flag, names
from sunwire.document.tree import table_of, walk
from sunwire.engine.access import permitted, reported_to, version_of
from sunwire.engine.block import Binding, Block, Context
from sunwire.engine.errors import InputError
from sunwire.engine.fields import REQUIRED, Field, Setting
from sunwire.engine.model.binding import CONDITIONS, bind
from sunwire.engine.net import Net
from sunwire.engine.ports import DCPort, Exposed, Input, Mentioned, Pin, SignalPort, Terminal, unmet_need

Port = Field[Any, Any]
PER_COPY = "per copy"
_OF_COPIES = ("count", "connect", "each")
_exposed_ports: dict[tuple[type[Block], str], Port | None] = {}


@dataclass
class Entry:
    """An entry of `blocks`. With `count`, `block` is what the copies have in common."""

    name: str
    spec: dict[str, Any]
    site: Site  # of its level
    block: Block | None = None  # bound; None if its type is unknown
    is_disabled: bool = False
    copies: str = ""  # such as "12 in series"
    unresolved: dict[str, str] = field(default_factory=dict)  # the values that are no one number, in words

    @functools.cached_property
    def inside(self) -> "Level | None":
        if isinstance(self.block, Subsystem):
            with contextlib.suppress(InputError):
                document, scope, site = opened(self.block, dict.fromkeys(self.unresolved, BROKEN))
                # The block may be remembered from before another file changed.
                site = dataclasses.replace(site, documents=self.site.documents, texts=self.site.texts)
                return Level(document, scope, site, self)
        return None

    @functools.cached_property
    def opens(self) -> bool:
        return self.inside is not None

    @functools.cached_property
    def ports(self) -> dict[str, Port]:
        """The signal ports and terminals that a wire can reach, in the order of their declaration."""
        if self.block is None:
            return {}
        found: dict[str, Port | None] = dict(self.inside.own_ports) if self.inside else {}
        for name, port in self.block.fields.items():
            if isinstance(port, Exposed):
                found.setdefault(name, None if self.inside else _exposed(self.block, name))
            elif isinstance(port, Mentioned) or not (getattr(port, "internal", False) or unmet_need(port, self.block)):
                found.setdefault(name, port)
        return {name: port for name, port in found.items() if isinstance(port, SignalPort | Terminal)}

    def port(self, path: str) -> Port | None:
        """Also a single pin of a port, a port further inside, or with no path the two pins of a part."""
        head, _, rest = path.partition(".")
        if not path:
            return DCPort() if all(isinstance(self.ports.get(pin), Pin) for pin in "pn") else None
        if head in self.ports:
            return (Pin() if rest in getattr(self.ports[head], "pins", ()) else None) if rest else self.ports[head]
        if self.copies and head.isdigit():
            return self.port(rest)
        if self.inside:
            return self.inside.port(path)
        return port_at(self.block, path, Context()) if self.block and rest else None


class _Remembered(NamedTuple):
    entry: Entry
    files: dict[Path, object]  # those that it was read from, each with what it was just before


class Level:
    """The top of a diagram, or the inside of a subsystem."""

    def __init__(self, document: dict[str, Any], scope: Scope, site: Site, owner: Entry | None = None) -> None:
        self.document, self.scope, self.site, self.owner = document, scope, site, owner
        self.specs: dict[str, Any] = document.get("blocks") or {}
        self.names = read_names(document, scope, [])
        self._entries: dict[str, Entry] = {}
        self._versions: dict[Path, object] = {}
        self._reported: set[Path] = set()
        self._can_be_remembered = True  # as far as its blocks have been read
        self._surroundings = repr((site.folder, site.allow_code, site.files, site.depth))

    @classmethod
    def at(cls, document: dict[str, Any], site: Site, inside: Sequence[str] = ()) -> "Level":
        definitions = document.get("parameters") or {}
        changed = {name: value for name, value in (document.get("set") or {}).items() if name in definitions}
        level = cls(document, Scope(table_of(definitions, changed), []), site)
        for name in inside:
            if name not in level.specs or (inner := level.entry(name).inside) is None:
                raise InputError(f"there is no subsystem '{name}' that can be opened.")
            # What is set from further out wins over what the subsystem itself says.
            outer = {path: level.scope.resolve(value, None, "") for path, value in level._set_on(name).items()}
            inner.document = table_of(inner.document, {"set": table_of(inner.document.get("set") or {}, outer)})
            inner._entries.clear()
            level = inner
        return level

    def entry(self, name: str) -> Entry:
        if name not in self._entries:
            self._entries[name] = self._read(name)
        return self._entries[name]

    def port(self, path: str) -> Port | None:
        name, _, rest = spelt_out(path, self.names).partition(".")
        return self.entry(name).port(rest) if name in self.specs else None

    @functools.cached_property
    def exposures(self) -> dict[str, tuple[str, ...]]:
        """Each of the level's own ports, with the inner ports that it stands for."""
        section = Section(self.document.get("ports"), "", None, [])
        return {name: section.get(name, names) or () for name in section.data}

    @functools.cached_property
    def own_ports(self) -> dict[str, Port]:
        """One that leads nowhere is taken for an input, so that it can still be seen."""
        return {name: next(filter(None, map(self.port, ends)), Input()) for name, ends in self.exposures.items()}

    def _set_on(self, name: str) -> dict[str, Any]:
        values = (self.document.get("set") or {}).items()
        return {path.removeprefix(f"{name}."): value for path, value in values if path.startswith(f"{name}.")}

    def _read(self, name: str) -> Entry:
        spec = self.specs[name] if isinstance(self.specs[name], dict) else {}
        if changes := {key: value for key, value in self._set_on(name).items() if "." not in key}:
            spec = table_of(spec, changes)
        said = repr(spec)
        said += repr(self.scope.resolve(spec, None, "")) if "$" in said else ""
        said += repr(self.scope.values) if "blocks" in spec else ""  # an inline subsystem sees them all
        memory = _memory_of(name, said, self._surroundings)
        for known, files in memory[:]:
            if all(self._version_of(path) == version for path, version in files.items()):
                self._report(files)
                entry = Entry(name, spec, self.site, known.block, known.is_disabled, known.copies, known.unresolved)
                entry.ports, entry.opens = known.ports, known.opens
                return entry
        read = dict[Path, object]()
        self.site.documents.clear()  # so that each file that it needs is asked for
        with reported_to(lambda path: read.setdefault(path, self._version_of(path))):
            entry = self._bind(name, spec)
            is_sound = bool(entry.ports and entry.block and entry.block.bound.sound)
        self._report(read)
        # Code may import anything, and what is wrong with a file may be mended in another.
        is_code = ":" in str(self.scope.resolve(spec.get("type"), None, ""))
        if (read and (is_code or not is_sound)) or (entry.inside and not entry.inside._can_be_remembered):
            self._can_be_remembered = False
        else:
            memory[:] = [_Remembered(entry, read)]
        return entry

    def _report(self, files: Iterable[Path]) -> None:
        """To whoever listens for the files that are read, as a subsystem further out does."""
        for path in set(files) - self._reported:
            self._reported.add(path)
            with contextlib.suppress(InputError):
                permitted(path)

    def _version_of(self, path: Path) -> object:
        """A tree is spelt out, since equal mappings may differ in their order."""
        if path not in self._versions:
            real = Path(os.path.realpath(path))
            self._versions[path] = repr(self.site.texts[real]) if real in self.site.texts else version_of(real)
        return self._versions[path]

    def _bind(self, name: str, spec: dict[str, Any]) -> Entry:
        switch = Section({"disabled": self.scope.resolve(spec.get("disabled"), None, "")}, "", None, [])
        entry = Entry(name, spec, self.site, is_disabled=bool(switch.get("disabled", flag)))
        blank = self._made({"type": spec.get("type")})
        if blank is None:
            return entry
        left_out = ["disabled"]
        if spec.get("count") is not None and "count" not in blank.declared:
            entry.copies = _copies_in_words(self.scope.resolve(spec["count"], None, ""), spec.get("connect"))
            each = spec["each"] if isinstance(spec.get("each"), dict) else {}
            entry.unresolved = dict.fromkeys(each, PER_COPY)
            left_out += _OF_COPIES
        sections = sections_in(spec) if isinstance(blank, Subsystem) else ()
        for key, value in spec.items():
            if key not in (*left_out, *sections) and self._is_unresolved(value):
                entry.unresolved[key] = PER_COPY if entry.copies and uses_index(value) else str(value)
        block = self._made(table_of(spec, without=(*left_out, *entry.unresolved))) or blank
        entry.block = bind(block, name, Context(), [], excused=True) or _loosely_bound(block, name)
        return entry

    def _is_unresolved(self, value: Any) -> bool:
        uses_parameters = any(isinstance(item, str) and "$" in item for item, _ in walk(value))
        return uses_parameters and is_broken(self.scope.resolve(value, None, ""))

    def _made(self, spec: dict[str, Any]) -> Block | None:
        net = Net()
        with contextlib.suppress(TooLarge):
            assemble(net, {"blocks": {"block": spec}}, self.scope, self.site, Subsystem)
        return net.blocks.get("block")


def _exposed(block: Block, name: str) -> Port | None:
    """The kind of a declared port is found once for each class, since it takes expanding the block."""
    if name not in block.declared:
        return port_at(block, name, Context())
    if _exposed_ports.get((type(block), name)) is None:
        _exposed_ports[type(block), name] = port_at(block, name, Context())
    return _exposed_ports[type(block), name]


@functools.lru_cache(maxsize=4096)
def _memory_of(name: str, said: str, surroundings: str) -> list[_Remembered]:
    """A place to keep a block, since an edit leaves nearly all of them as they were."""
    return []


def _copies_in_words(count: Any, connect: Any) -> str:
    ways = set(map(str, connect.values())) if isinstance(connect, dict) else {connect if connect == "series" else ""}
    return f"× {count!s:.12}{' in series' * ('series' in ways)}"


def _loosely_bound(block: Block, name: str) -> Block:
    """A block with a wrong or missing parameter, with the ports that the rest of its parameters give it."""
    block = block.having()
    block.binding = Binding(name, Context(), block.declared.copy(), sound=False)
    for key, setting in block.declared.items():
        if isinstance(setting, Setting):
            block.bound.values[key] = None
            for value in (setting.default, block.given.get(key)):
                with contextlib.suppress(InputError):
                    if value is not None and value is not REQUIRED:
                        block.bound.values[key] = setting.parse(value, block)
    # A block may fail in any way without a value that it requires. It then keeps the ports that it declares.
    with contextlib.suppress(Exception):
        block.fields.update(block.extra_fields())
    block.fields.update({key: port for key, port in CONDITIONS.items() if key not in block.fields})
    return block
