"""Copy blocks as the text of a small diagram, and paste such a text."""

from collections.abc import Collection, Sequence
from typing import Any

from sunwire.document.layout import read_layout
from sunwire.document.loading import FORMAT
from sunwire.document.paths import moved
from sunwire.document.tree import entries, table_of
from sunwire.editing.definitions import Definition, Draft, Inline
from sunwire.editing.deleting import delete
from sunwire.editing.joints import joints, rewire, wires
from sunwire.editing.names import free_name
from sunwire.editing.references import Role, references, steps
from sunwire.editing.renaming import respell
from sunwire.editing.sources import Sources
from sunwire.editing.spans import tree_of
from sunwire.editing.spelling import Style, entry_lines
from sunwire.engine.errors import InputError
from sunwire.engine.net import NAME, SIGNAL

_CARRIED = ("parameters", "blocks", "names", "wires", "set", "layout")


def copy(definition: Definition, names: Sequence[str]) -> str:
    """With the wires among them, and the parameters and names that they use. Paths start from the editor's folder."""
    for name in names:
        definition.spec(name)
    data = {key: definition.data.get(key) for key in _CARRIED} | {"parameters": _parameters_seen_by(definition)}
    data |= {"blocks": _unfed_but(definition, names), "layout": definition.layout_of(names)}
    alone = _alone(definition, moved(data, definition.file.parent, definition.draft.sources.folder))
    delete(alone, "blocks", alone.section("blocks").keys() - set(names))
    while unused := _unused(alone):
        for section, name in unused:
            alone.erase((section,), [name])
            alone.erase(("set",), alone.section("set").keys() & {name})
    return _as_text(alone.data)


def paste(definition: Definition, text: str, offset: tuple[float, float]) -> None:
    """A parameter that is there already is shared, and keeps the value that it has."""
    data = tree_of(text)
    if not isinstance(data, dict) or not isinstance(data.get("blocks"), dict) or "extends" in data:
        raise InputError("there are no blocks to paste. Copy some, or the text of a diagram that extends no other.")
    alone = _alone(definition, {key: data.get(key) for key in _CARRIED})
    taken = {*alone.section("blocks"), *alone.section("names")}
    for section in ("blocks", "names"):
        fresh: dict[str, str] = {}
        for name in filter(NAME.fullmatch, alone.section(section)):
            if (new := free_name(definition, section, name, taken - {name})) != name:
                fresh[name] = new
                taken.add(new)
        respell(alone, section, fresh)
    data, known = moved(alone.data, alone.file.parent, definition.file.parent), _parameters_seen_by(definition)
    for name, value in alone.section("parameters").items():
        if name in known and known[name] != value:
            definition.draft.note(f"The parameter '{name}' keeps the value that it has here.")
    parameters = {name: value for name, value in (data.get("parameters") or {}).items() if name not in known}
    values = {path: value for path, value in (data.get("set") or {}).items() if path not in known}
    positions = read_layout(data, [])
    layout = {
        name: _shifted(data["layout"][name], offset) for name in alone.layout_of(data["blocks"]) if name in positions
    }
    carried = {"parameters": parameters, "blocks": data["blocks"], "names": data.get("names"), "set": values}
    for section, found in (carried | {"layout": layout}).items():
        definition.put((section,), found or {})
    rewire(definition, {}, wires(alone))
    definition.draft.created += data["blocks"]


def _unfed_but(definition: Definition, names: Collection[str]) -> dict[str, Any]:
    """The blocks, the others without the signals that they are given by name. Each would be cut by an edit."""
    specs = dict(definition.section("blocks"))
    for joint in joints(definition):
        if joint.is_by_name and joint.kind == SIGNAL and (name := str(joint.keys[1])) not in names:
            specs[name] = table_of(specs[name], without=(str(joint.keys[2]),))
    return specs


def _alone(definition: Definition, data: dict[str, Any]) -> Definition:
    """A diagram of its own that exists nowhere, and that nothing refers to."""
    sources = definition.draft.sources
    file = sources.folder / ".clipboard.yaml"
    return Draft(Sources(file, {**sources.texts, file: _as_text(data)}, sources.folder, sources.allow_code)).top()


def _as_text(data: dict[str, Any]) -> str:
    sections = {"format": FORMAT} | {key: data[key] for key in _CARRIED if data.get(key)}
    if "wires" in sections:
        sections["wires"] = [text for text, _ in entries(sections["wires"])]
    return "".join(f"{line}\n" for key, value in sections.items() for line in entry_lines(key, value, Style()))


def _parameters_seen_by(definition: Definition) -> dict[str, Any]:
    around = _parameters_seen_by(definition.outer) if isinstance(definition, Inline) else {}
    return around | definition.section("parameters")


def _unused(top: Definition) -> Collection[tuple[str, str]]:
    used = {
        (step.section, step.name)
        for user in top.with_all_inside()
        for reference in references(user)
        if reference.role not in (Role.DEFINITION, Role.VALUE)
        for step in steps(user, reference)
        if step.definition.layer == top.layer
    }
    return {(section, name) for section in ("parameters", "names") for name in top.section(section)} - used


def _shifted(entry: Any, offset: tuple[float, float]) -> Any:
    if isinstance(entry, dict):
        return entry | {"at": _shifted(entry["at"], offset)}
    return [entry[0] + offset[0], entry[1] + offset[1]]
