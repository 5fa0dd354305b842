"""From a file to a document: its sections checked, and `extends:` merged in."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sunwire import gallery
from sunwire.document.extending import MERGED, merge
from sunwire.document.layout import read_layout
from sunwire.document.paths import moved
from sunwire.document.reader import parse, read_text
from sunwire.document.section import Section, text
from sunwire.document.tree import key_place, place, table_of
from sunwire.engine.access import permitted
from sunwire.engine.errors import InputError, Problem, Where, nearest, suggest

Text = str | dict[str, Any]  # that of a file, or what it says if that is known and no line numbers are needed

FORMAT = 1
MAX_BASES = 16
SECTIONS = (
    "format", "title", "about", "extends", "parameters", "ports", "blocks", "names", "wires", "unwire", "set",
    "simulate", "events", "stop_when", "record", "measure", "plots", "layout",
)  # fmt: skip


def find_diagram(name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """A file, or else a gallery example."""
    name, examples = os.fspath(name), gallery.examples()
    path = permitted(folder / os.path.expanduser(name))  # noqa: PTH111 - these never raise, unlike those of Path
    if os.path.exists(path) and not os.path.isdir(path):  # noqa: PTH110, PTH112
        return path
    if name in examples:
        return examples[name]
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"'{path}' is a folder, not a diagram.")
    nearby = [entry.name for entry in path.parent.glob("*.y*ml")] if os.path.isdir(path.parent) else []  # noqa: PTH112
    hint = suggest(path.name, [*nearby, *examples])
    raise InputError(f"there is no file or gallery example '{name}'.{hint if 'mean' in hint else ''}")


def load_document(
    path: Path, problems: list[Problem], extenders: tuple[Path, ...] = (), texts: Mapping[Path, Text] | None = None
) -> dict[str, Any]:
    """`texts`, by resolved path, stand in for files whose changes have not been saved."""
    source = texts[path.resolve()] if texts and path.resolve() in texts else read_text(path)
    return read_document(source, str(path), path.parent, problems, (*extenders, path.resolve()), texts)


def read_document(
    source: Text,
    file: str,
    folder: Path,
    problems: list[Problem],
    extenders: tuple[Path, ...] = (),
    texts: Mapping[Path, Text] | None = None,
) -> dict[str, Any]:
    tree, top = parse(source, file, problems) if isinstance(source, str) else source, Where(file, 1)
    if not isinstance(tree, dict):
        found = "is empty" if tree is None else "is not a diagram"
        raise InputError(Problem(f"the file {found}. A diagram starts with 'format: 1', and has 'blocks:'.", top))
    if tree.get("format") is not None and str(tree["format"]) not in (f"{FORMAT}", f"{FORMAT}.0"):
        cause = f"this version of sunwire reads format {FORMAT}, not {tree['format']!r:.20}."
        raise InputError(Problem(cause, place(tree, "format")))
    Section(tree, "", top, problems).allow(SECTIONS)
    tree = _as_meant(tree)
    document, section = checked(tree, top, problems), Section(tree, "", top, problems)
    section.get("title", text)
    if "extends" not in section:
        if "unwire" in section:
            section.complain("'unwire' takes away wires of the diagram in 'extends', and there is none.", "unwire")
        return document
    path = section.get("extends", lambda name: find_diagram(text(name), folder))
    if path and path.resolve() in extenders:
        section.complain(f"'{path}' extends itself.", "extends")
    elif path and not path.is_file():
        section.complain(f"'{path}' is not a plain file.", "extends")
    elif len(extenders) > MAX_BASES:
        section.complain(f"more than {MAX_BASES} diagrams extend each other.", "extends")
    elif path:
        return merge(moved(load_document(path, problems, extenders, texts), path.parent, folder), document, problems)
    raise InputError(*problems)


def _as_meant(tree: dict[str, Any]) -> dict[str, Any]:
    """A misspelt section is one mistake, so the rest is checked as if it were spelt right."""
    meant = table_of(tree)
    for key in [key for key in tree if key not in SECTIONS]:
        if (section := nearest(key, SECTIONS)) and section not in meant:
            meant[section], meant.keys_at[section] = tree[key], key_place(tree, key)
            meant.values_at[section] = place(tree, key)
    return meant


def checked(tree: dict[str, Any], where: Where | None, problems: list[Problem]) -> dict[str, Any]:
    """A copy in which the sections that must be mappings are."""
    document = table_of(tree)
    for key in MERGED:
        if key in document:
            document[key] = Section(tree[key], f"'{key}'", key_place(tree, key) or where, problems).data
    read_layout(document, problems)
    return document
