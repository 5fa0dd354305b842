"""The `layout:` section: where the editor draws each block. Nothing that runs reads it."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sunwire.document.section import Section, flag, names
from sunwire.document.tree import key_place, place, table_of
from sunwire.engine.errors import InputError, Problem

FURTHEST = 100_000  # pixels from the origin
TURNS = (0, 90, 180, 270)


@dataclass(frozen=True)
class Position:
    """A block's centre in pixels, with y downwards. It is flipped from left to right, and then turned clockwise.

    A block with more than two electrical pins can also have them in other places than usual: `left` and `right` list
    them from the top, they are spread over `height`, and the last `aside` on the right lie below that.
    """

    x: float
    y: float
    rotate: int = 0
    flip: bool = False
    height: int = 0
    left: tuple[str, ...] = ()
    right: tuple[str, ...] = ()
    aside: int = 0

    def to_mapping(self) -> dict[str, Any]:
        """Without what is as usual."""
        unusual = {key: value for key in _READERS if key != "at" and (value := getattr(self, key))}
        return {"at": [self.x, self.y], **unusual}

    def to_data(self) -> list[float] | dict[str, Any]:
        """The shortest entry that reads back as this position."""
        entry = {key: list(value) if isinstance(value, tuple) else value for key, value in self.to_mapping().items()}
        return entry if len(entry) > 1 else [self.x, self.y]


def read_layout(document: dict[str, Any], problems: list[Problem]) -> dict[str, Position]:
    """The sound entries, by name. One for a block that is gone is no mistake, since it harms nothing."""
    written, positions = document.get("layout") or {}, {}
    for name, entry in written.items():
        spec = entry if isinstance(entry, dict) else {"at": entry}
        with contextlib.suppress(InputError, KeyError):  # only a wrong entry is read again, for its messages
            given: dict[str, Any] = {key: _READERS[key](value) for key, value in spec.items() if value is not None}
            positions[name] = Position(*given.pop("at"), **given)
            continue
        where = place(written, name) or key_place(written, name)
        section = Section(spec, f"layout of '{name}'", where, problems)
        if entry is not None:
            section.allow(_READERS)
            section.require("at")
        for key, read in _READERS.items():
            section.get(key, read)
    return positions


def without_layout(document: dict[str, Any]) -> dict[str, Any]:
    """A copy of a document, or of an inline subsystem, that is the same wherever its blocks are drawn."""
    parameters = document.get("parameters")
    is_parameter = "type" in document and isinstance(parameters, dict) and "layout" in parameters
    copy = table_of(document, without=() if is_parameter else ("layout",))
    if isinstance(blocks := document.get("blocks"), dict):
        inline = {name: spec for name, spec in blocks.items() if isinstance(spec, dict) and "blocks" in spec}
        copy["blocks"] = blocks | {name: without_layout(spec) for name, spec in inline.items()}
    return copy


def _point(value: Any) -> tuple[float, float]:
    is_pair = isinstance(value, list | tuple) and len(value) == 2
    if not is_pair or any(isinstance(number, bool) or not isinstance(number, int | float) for number in value):
        raise InputError(f"needs two numbers of pixels, as in [120, 40], not {value!r:.60}.")
    if not all(abs(number) <= FURTHEST for number in value):
        raise InputError(f"must lie within {FURTHEST} pixels of the origin.")
    return value[0], value[1]


def _turn(value: Any) -> int:
    if isinstance(value, bool) or value not in TURNS:
        raise InputError(f"must be 0, 90, 180 or 270, not {value!r:.60}.")
    return int(value)


def _size(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not 0 <= value <= FURTHEST:
        raise InputError(f"must be a whole number from 0 to {FURTHEST}, not {value!r:.60}.")
    return value


_READERS: dict[str, Callable[[Any], Any]] = {
    "at": _point, "rotate": _turn, "flip": flag, "height": _size, "left": names, "right": names, "aside": _size,
}  # fmt: skip
