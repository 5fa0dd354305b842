"""Routes that read and change the texts of a diagram."""

import contextlib
from collections.abc import Sequence
from typing import Any, Literal

from sunwire.editing.definitions import Draft
from sunwire.editor.buffer import Buffer
from sunwire.editor.document import Document
from sunwire.editor.lines import as_shown, as_stored
from sunwire.editor.problems import spans_of
from sunwire.editor.routes import route
from sunwire.editor.sheet import draw
from sunwire.engine.errors import InputError, log

Answer = dict[str, Any]


@route
def state(document: Document, inside: str = "") -> Answer:
    with document.current():
        return state_of(document, inside)


@route
def poll(document: Document) -> Answer:
    with document.current():
        return {"stamp": _stamp(document)}


@route
def write(document: Document, revision: int, text: str, name: str = "", inside: str = "") -> Answer:
    with document.current(revision):
        buffer = _buffer(document, name)
        document.change({buffer.path: as_stored(text, buffer.text)}, typed=True)
        return state_of(document, inside)


@route
def undo(document: Document, revision: int, inside: str = "") -> Answer:
    with document.current(revision):
        document.undo()
        return state_of(document, inside)


@route
def redo(document: Document, revision: int, inside: str = "") -> Answer:
    with document.current(revision):
        document.redo()
        return state_of(document, inside)


@route
def save(document: Document, revision: int, inside: str = "") -> Answer:
    with document.current(revision):
        document.save()
        return state_of(document, inside)


@route
def resolve(document: Document, keep: Literal["mine", "theirs"], name: str = "", inside: str = "") -> Answer:
    with document.current():
        _buffer(document, name).resolve(keep_mine=keep == "mine")
        document.note_changes()
        return state_of(document, inside)


def state_of(document: Document, inside: str, notes: Sequence[str] = ()) -> Answer:
    sources, draft = document.sources, document.draft()
    spans = spans_of(draft, inside)
    files = [
        {
            "name": sources.name_of(path),
            "text": as_shown(buffer.text),
            "writable": sources.may_change(path),
            "unsaved": buffer.unsaved,
            "missing": buffer.missing,
            "conflict": buffer.conflict and as_shown(buffer.conflict),
            "spans": spans.get(path, []),
        }
        for path, buffer in document.buffers.items()
    ]
    return {
        "file": document.name,
        "revision": document.revision,
        "stamp": _stamp(document),
        "meaning": document.meaning,
        "files": files,
        "can_undo": bool(document.past),
        "can_redo": bool(document.future),
        "notes": notes,
        **_sheet(draft, inside),
    }


def _sheet(draft: Draft, inside: str) -> Answer:
    """If the subsystem is gone, the sheet is that of the nearest one around it."""
    sources = draft.sources
    try:
        document, names = sources.document(), inside.split(".") if inside else []
    except InputError:
        return {"inside": inside, "sheet": None}
    for depth in range(len(names), 0, -1):
        with contextlib.suppress(InputError):
            path = ".".join(names[:depth])
            return {"inside": path, "sheet": draw(document, sources.site(), names[:depth], _bases(draft, path))}
    try:
        return {"inside": "", "sheet": draw(document, sources.site(), (), _bases(draft, ""))}
    except Exception:  # as from a user's own block. The text must still be shown, since that is where to mend it
        log.exception("The editor could not draw the sheet.")
        return {"inside": "", "sheet": None}


def _bases(draft: Draft, inside: str) -> dict[str, str]:
    """For each block of a sheet that comes from a base, the name of that file."""
    found: dict[str, str] = {}
    with contextlib.suppress(InputError):
        definition = draft.at(inside)
        for layer in reversed(definition.layers):
            base = layer.file.name if layer != definition.layer else ""
            specs = definition.written_in(layer).get("blocks", {})
            found |= {name: base for name, spec in specs.items() if isinstance(spec, dict) and "type" in spec}
    return found


def _stamp(document: Document) -> str:
    flags = tuple((buffer.unsaved, buffer.missing, buffer.conflict) for buffer in document.buffers.values())
    return f"{document.revision}.{hash(flags):x}"


def _buffer(document: Document, name: str) -> Buffer:
    for path, buffer in document.buffers.items():
        if name in ("", document.sources.name_of(path)):
            return buffer
    raise InputError(f"'{name}' is not one of the files of '{document.name}'.")
