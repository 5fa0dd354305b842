"""A YAML text as a tree that knows where each of its parts starts and ends."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

import yaml

from sunwire.document import reader
from sunwire.document.tree import MAX_DEPTH, MAX_VALUES
from sunwire.engine.errors import InputError, Problem

Key = str | int
Keys = Sequence[Key]  # a way down through mappings and lists

MERGE = "<<"
_ANCHOR = re.compile(r"&[\w-]+(?:\s|#.*)*")
_KEY = r"\w[\w.]*:"
_ENTRY = re.compile(rf"^\ufeff?( *)(-|{_KEY})(?=\s)", re.MULTILINE)  # of a list or a mapping, outside brackets
_KEY_ALONE = re.compile(r" *(?:#.*)?\r?\n")  # what is left of the line of a key whose value is below it
# A tab that indents, a document's marker, or an unusual line end. With these, a piece may not read as in its place.
_REACHES_ACROSS = re.compile(r"\n(?:[^!-~\n]*\t|[-.]{3}|%)|\r(?!\n)|[\x85\u2028\u2029]")
_SHORT = 400  # characters; such a text is not worth cutting up


class Number(float):
    """Remembers its spelling, so that a copy of `1e-6` or `0.20` reads the same."""

    written = ""


@dataclass(eq=False)
class Node:
    """`start` and `end` are offsets in the text. They leave out an anchor before the value and a comment after it."""

    start: int
    end: int
    data: Any = None  # what it says, with aliases filled in
    children: dict[Key, "Node"] | None = None  # of a mapping or a list, as they are written there
    keys: dict[Key, "Node"] = field(default_factory=dict)
    is_flow: bool = False  # whether it is written in brackets, or is a scalar within them
    anchor: str = ""
    alias_of: "Node | None" = None
    size: int = 1

    def at(self, keys: Keys) -> "Node | None":
        """What is written at a path, not through an alias."""
        node: Node | None = self
        for key in keys:
            node = node.children.get(key) if node and node.children else None
        return node

    def source_of(self, key: Key) -> "Node | None":
        """The mapping or list in which an entry is written, following aliases."""
        node = self.alias_of or self
        if not node.children or key in node.children:
            return node if node.children else None
        return node.children[MERGE].source_of(key) if MERGE in node.children else None

    def walk(self) -> Iterator["Node"]:
        yield self
        for child in (self.children or {}).values():
            yield from child.walk()


class _Shifted(Node):
    """A node of a piece of text, as it lies in the whole. Its parts are made only if they are asked for."""

    def __init__(self, node: Node, by: int, made: dict[Node, Node]) -> None:
        self.start, self.end, self.data = node.start + by, node.end + by, node.data
        self.is_flow, self.anchor, self.size = node.is_flow, node.anchor, node.size
        self._node, self._by, self._made = node, by, made

    def _part(self, node: Node) -> Node:
        """Each is made once, so that an alias leads to the very node that has its anchor."""
        return self._made.setdefault(node, _Shifted(node, self._by, self._made))

    @functools.cached_property
    def children(self) -> dict[Key, Node] | None:  # type: ignore[override]
        return self._node.children and {key: self._part(child) for key, child in self._node.children.items()}

    @functools.cached_property
    def keys(self) -> dict[Key, Node]:  # type: ignore[override]
        return {key: self._part(node) for key, node in self._node.keys.items()}

    @functools.cached_property
    def alias_of(self) -> Node | None:  # type: ignore[override]
        return self._node.alias_of and self._part(self._node.alias_of)


def value_at(data: Any, keys: Keys) -> Any:
    """None if there is none."""
    for key in keys:
        if isinstance(data, list) and isinstance(key, int):
            data = data[key] if 0 <= key < len(data) else None
        else:
            data = data.get(key) if isinstance(data, dict) else None
    return data


def parse(text: str) -> Node:
    """To be read and not changed. Raises the reader's `InputError` if the text has any mistake in its YAML."""
    return _read(text) or _refuse(text)


def tree_of(text: str) -> Any:
    """What a text says, or None if it cannot be read."""
    return root.data if (root := _read(text)) else None


def _refuse(text: str) -> NoReturn:
    problems: list[Problem] = []
    reader.parse(text, "", problems)
    raise InputError(*problems or [Problem("this YAML is too large or too unusual to be changed from the sheet.")])


def _read(text: str, depth: int = 0) -> Node | None:
    """None if it has a mistake. An edit leaves nearly all entries as they were, so each is read alone, and kept."""
    return _read_short(text, depth) if len(text) <= _SHORT else _read_long(text, depth)


def _as_a_whole(text: str, depth: int = 0) -> Node | None:
    try:
        return _Builder(text).root(depth)
    except (yaml.YAMLError, UnicodeError, InputError):
        return None


_read_short = functools.lru_cache(maxsize=8192)(_as_a_whole)


@functools.lru_cache(maxsize=128)
def _read_long(text: str, depth: int) -> Node | None:
    """As a whole only if its pieces cannot be read apart, as when one has an alias of another."""
    first = _ENTRY.search(text)
    if first is None or depth >= MAX_DEPTH or _REACHES_ACROSS.search(text, first.start()):
        return _as_a_whole(text, depth)
    alike = re.compile(rf"\n{first[1]}{'-' if first[2] == '-' else _KEY}(?=\s)")
    cuts = [entry.start() + 1 for entry in alike.finditer(text, first.end())]
    root = _by_entries(text, first, cuts, depth) if cuts else _by_key_and_value(text, first, depth)
    return root if root and root.size <= MAX_VALUES else _as_a_whole(text, depth)


def _by_entries(text: str, first: re.Match[str], cuts: list[int], depth: int) -> Node | None:
    """Of a mapping or a list whose further entries start the lines at `cuts`."""
    root, is_list = Node(first.end(1), first.end(1)), first[2] == "-"
    children = root.children = dict[Key, Node]()
    for start, end in itertools.pairwise([0, *cuts, len(text)]):
        piece, made = _read(text[start:end], depth), dict[Node, Node]()
        if not (piece and piece.children and _starts_at(piece, len(first[1]) if start else root.start)):
            return None
        for key, child in piece.children.items():
            if key in root.keys:
                return None
            children[len(children) if is_list else key] = made[child] = _Shifted(child, start, made)
        for key, node in piece.keys.items():
            root.keys[key] = Node(node.start + start, node.end + start, key)
        root.end, root.size = piece.end + start, root.size + piece.size - 1
    root.data = [child.data for child in children.values()] if is_list else _mapping_of(children)
    return root


def _by_key_and_value(text: str, key: re.Match[str], depth: int) -> Node | None:
    """Of a mapping with one key, below which lies a mapping or a list."""
    line = _KEY_ALONE.match(text, key.end())
    if key[2] == "-" or line is None or (below := _ENTRY.search(text, line.end())) is None:
        return None
    head, value = _read_short(text[: line.end()], depth), _read(text[line.end() :], depth + 1)
    is_within = len(below[1]) + (below[2] == "-") > len(key[1])  # a list need not be indented
    if not (head and value and is_within):
        return None
    if not (_starts_at(head, key.end(1)) and _starts_at(value, below.end(1) - line.end())):
        return None
    children: dict[Key, Node] = dict.fromkeys(head.keys, _Shifted(value, line.end(), {}))
    return Node(head.start, value.end + line.end(), _mapping_of(children), children, head.keys, size=value.size + 1)


def _starts_at(node: Node, offset: int) -> bool:
    """Whether it is a plain mapping or list whose first entry is there."""
    return node.start == offset and bool(node.children) and not (node.is_flow or node.anchor)


class _Builder:
    """It only tells that a text has a mistake. The reader of diagrams says what that is."""

    def __init__(self, text: str) -> None:
        lines = reader.cleaned_lines(text, "")
        self.text, self.offset = text, _offsets(text, lines)
        self.events = yaml.parse("\n".join(lines), Loader=reader.Loader)
        self.anchors: dict[str, Node] = {}

    def root(self, depth: int) -> Node:
        nodes = [self.node(event, depth, False) for event in self.events if isinstance(event, yaml.NodeEvent)]
        documents = [node for node in nodes if node.data is not None]
        if len(documents) > 1:
            raise yaml.YAMLError
        return documents[0] if documents else Node(len(self.text), len(self.text))

    def node(self, event: Any, depth: int, in_flow: bool) -> Node:
        node = Node(self.offset(event.start_mark), self.offset(event.end_mark), is_flow=in_flow)
        if isinstance(event, yaml.AliasEvent):
            source = node.alias_of = self.anchors.get(str(event.anchor))
            if source is None:
                raise yaml.YAMLError
            node.data, node.size = source.data, source.size
            return node
        if event.tag or depth > MAX_DEPTH:
            raise yaml.YAMLError
        if event.anchor and (marked := _ANCHOR.match(self.text, node.start)):
            node.anchor, node.start = event.anchor, min(marked.end(), node.end)
        if isinstance(event, yaml.ScalarEvent):
            node.data = event.value if event.style else typed(event.value)
            if event.style in ("|", ">"):
                node.end = node.start + len(self.text[node.start : node.end].rstrip())
        else:
            self.fill(node, event, depth)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def fill(self, node: Node, opening: Any, depth: int) -> None:
        children = node.children = dict[Key, Node]()
        node.is_flow, is_mapping = bool(opening.flow_style), isinstance(opening, yaml.MappingStartEvent)
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            key: Key = len(children)
            if is_mapping:
                if not isinstance(event, yaml.ScalarEvent) or event.value in children:
                    raise yaml.YAMLError
                key = event.value
                node.keys[key] = Node(self.offset(event.start_mark), self.offset(event.end_mark), key)
                event = next(self.events)
            child = children[key] = self.node(event, depth + 1, node.is_flow)
            if is_mapping and child.start == child.end:
                self.place_after_colon(child, node.keys[key])
            node.size, node.end = node.size + child.size, child.end
        if node.size > MAX_VALUES:
            raise yaml.YAMLError
        if node.is_flow and self.offset(event.start_mark) != (after_bracket := self.offset(event.end_mark)):
            node.end = after_bracket
        node.data = _mapping_of(children) if is_mapping else [child.data for child in children.values()]

    def place_after_colon(self, empty: Node, key: Node) -> None:
        before, colon, _ = self.text[key.end : key.end + 80].partition(":")
        if before.strip() or not colon:
            raise yaml.YAMLError
        empty.start = empty.end = key.end + len(before) + 1


def typed(word: str) -> Any:
    """What a word without quotes means."""
    value = reader.typed(word)
    if isinstance(value, float):
        value = Number(value)
        value.written = word
    return value


def _mapping_of(children: dict[Key, Node]) -> dict[Key, Any]:
    data: dict[Key, Any] = {}
    for key, child in children.items():
        if key == MERGE and isinstance(child.data, dict):
            data |= child.data | data
        else:
            data[key] = child.data
    return data


def _offsets(text: str, cleaned: list[str]) -> Callable[[Any], int]:
    """From the parser's line and column to an offset. The reader drops invisible characters and widens tabs."""
    starts = [0, *(end.end() for end in reader.LINE_END.finditer(text)), len(text)]
    columns = {
        row: _columns(line)
        for row, (line, clean) in enumerate(zip(reader.LINE_END.split(text), cleaned, strict=True))
        if line != clean
    }

    def offset(mark: Any) -> int:
        return starts[mark.line] + (columns[mark.line][mark.column] if mark.line in columns else mark.column)

    return offset


def _columns(line: str) -> list[int]:
    columns, is_indent = list[int](), True
    for column, character in enumerate(line):
        clean = character.translate(reader.PASTED)
        is_indent = is_indent and not clean.strip()
        columns += [column] * (2 if is_indent and clean == "\t" else len(clean))
    return [*columns, len(line)]
