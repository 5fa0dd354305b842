"""Block diagrams and schematics, drawn from a model with no coordinates from the user."""

import functools
from collections.abc import Callable, Iterator
from html import escape

from sunwire.drawing.picture import MOST_ROUTED, asset, picture
from sunwire.drawing.reading import Reader
from sunwire.drawing.states import state_chart
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.model import Model

__all__ = ["html", "svg"]

_INNER_BLOCKS = 2 * MOST_ROUTED  # on all the inner sheets of a page, so that it stays small and quick to make


def svg(model: Model, inside: str = "", legend: bool = True) -> str:
    """The top level, or what is inside the subsystem, composite or state machine at a path."""
    if inside not in model.nets and not is_state_machine(model, inside):
        openable = [path for path in model.nets if path]
        raise InputError(f"there is no block '{inside}' that has an inside.{suggest(inside, openable)}")
    return draw_sheet(Reader(model), inside, legend)[0]


def html(model: Model) -> str:
    """An element that needs nothing else on the page: blocks open with a click, and each sheet saves as SVG."""
    return viewers(Reader(model), "")[0]


def viewers(reader: Reader, *paths: str) -> list[str]:
    """Elements like that of `html`, which start from the sheets at these paths. No sheet is laid out twice."""
    draw = functools.cache(functools.partial(draw_sheet, reader))
    return [_viewer(dict(_sheets(reader.model, draw, path)), path) for path in paths]


def _viewer(drawn: dict[str, str], first: str) -> str:
    sheets = "".join(
        f'<div class="sheet" data-path="{escape(path)}"{" hidden" * (path != first)}>{art}</div>'
        for path, art in drawn.items()
    )
    return (
        f'<div class="sunwire-drawing"><style>{asset("viewer.css")}</style><div class="bar"><nav></nav>'
        f"<button data-zoom>Enlarge</button><button data-save>Save SVG</button></div>{sheets}"
        f"<script>{asset('viewer.js')}</script></div>"
    )


def main_sheet(model: Model) -> str:
    """The path of the subsystem that holds the whole system, if the top level only feeds it, and otherwise ""."""
    top = [name for name in model.nets[""].blocks if not name.startswith("_")]
    subsystems = [name for name in top if type(model.blocks[name]).__name__ == "Subsystem"]
    return subsystems[0] if len(subsystems) == 1 and len(model.nets[subsystems[0]].blocks) > len(top) else ""


def is_state_machine(model: Model, path: str) -> bool:
    return any(kind.__name__ == "StateMachine" for kind in type(model.blocks.get(path)).__mro__)


def draw_sheet(reader: Reader, path: str, legend: bool = True) -> tuple[str, list[str]]:
    """A sheet, and the paths of those that open from it."""
    if is_state_machine(reader.model, path):
        return state_chart(reader.model.blocks[path].chart(), f"States of {path}"), []  # type: ignore[attr-defined]
    sheet = reader.sheet(path)
    label = f"Inside {path}" if path else "Block diagram"
    return picture(sheet, label, legend), [item.opens for item in sheet.items.values() if item.opens]


def _sheets(model: Model, draw: Callable[[str], tuple[str, list[str]]], first: str) -> Iterator[tuple[str, str]]:
    """The outer levels first."""
    art, inner = draw(first)
    yield first, art
    room, waiting = _INNER_BLOCKS, list(inner)
    for path in waiting:
        size = 4 + len(model.nets[path].blocks if path in model.nets else ())
        if size <= room:
            room -= size
            art, inner = draw(path)
            waiting += inner
            yield path, art
