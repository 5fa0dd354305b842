"""The geometry that all parts of a drawing share. Lengths are in pixels, y runs down, and pins lie on the grid."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple

from sunwire.drawing.sheet import Item

GRID = 10
LINE = 13  # from one line of text to the next
Point = tuple[int, int]
LEFT, RIGHT, UP, DOWN = (-1, 0), (1, 0), (0, -1), (0, 1)


def snap_up(length: float, step: int = GRID) -> int:
    return math.ceil(length / step) * step


def snap(length: float) -> int:
    return round(length / GRID) * GRID


@functools.lru_cache(maxsize=4096)
def text_width(text: str, bold: bool = False) -> float:
    """An estimate for 11-pixel Arial that errs on the wide side."""
    narrow = sum(letter in " .,:;'|!()[]/-ijlftrI" for letter in text)
    wide = sum(letter.isupper() or letter in "mw%" for letter in text) + 2 * sum(letter > "\u2e7f" for letter in text)
    return (6.2 * len(text) - 2.7 * narrow + 2.4 * wide) * (1.17 if bold else 1.0)


def shortened(text: str, limit: int = 28) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


@functools.lru_cache(maxsize=4096)
def text_element(x: float, y: float, text: str, style: str = "", anchor: str = "middle") -> str:
    """`y` is the middle of the line."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return f'<text x="{x:g}" y="{y + 4:g}" class="{f"{style} {anchor}".strip()}">{escape(printable)}</text>'


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def moved(self, dx: float, dy: float) -> "Box":
        return Box(self.left + dx, self.top + dy, self.right + dx, self.bottom + dy)

    def grown(self, margin: float) -> "Box":
        return Box(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def overlaps(self, other: "Box") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )


def around(boxes: Iterable[Sequence[float]]) -> Box:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return Box(min(lefts), min(tops), max(rights), max(bottoms))


@dataclass
class Pin:
    """Where a wire meets a shape. The wire runs straight for the length of the `lead`, to the tip."""

    x: int
    y: int
    facing: Point
    lead: int = GRID

    @property
    def tip(self) -> Point:
        return self.x + self.facing[0] * self.lead, self.y + self.facing[1] * self.lead


@dataclass
class Shape:
    """An item as it is drawn. `art` is relative to (x, y). Pins and solids, which wires avoid, move with the shape."""

    item: Item
    art: list[str] = field(default_factory=list)
    pins: dict[str, Pin] = field(default_factory=dict)
    solids: list[Box] = field(default_factory=list)
    x: int = 0
    y: int = 0

    @property
    def outline(self) -> list[Sequence[float]]:
        """Its solids, and the tips of its pins as boxes of no size."""
        return [*self.solids, *[pin.tip * 2 for pin in self.pins.values()]]

    @property
    def bounds(self) -> Box:
        return around(self.outline)

    def move(self, dx: int, dy: int) -> None:
        self.x, self.y = self.x + dx, self.y + dy
        self.solids = [solid.moved(dx, dy) for solid in self.solids]
        for pin in self.pins.values():
            pin.x, pin.y = pin.x + dx, pin.y + dy

    def write(self, x: float, y: float, text: str, style: str = "", anchor: str = "middle") -> None:
        self.art.append(text_element(x, y, text, style, anchor))
        width = text_width(text, bold=style == "name")
        left = x - {"start": 0, "middle": width / 2, "end": width}[anchor]
        self.solids.append(Box(left, y - 6, left + width, y + 6))

    def caption(self, x: float, top: float, values: Iterable[str], anchor: str = "middle") -> None:
        """The item's name, with values beneath it."""
        self.write(x, top, shortened(self.item.name), "name", anchor)
        for row, value in enumerate(values, 1):
            self.write(x, top + row * LINE, shortened(value, 34), "value", anchor)

    def frame(self, box: Box, radius: int = 4) -> None:
        """A rectangle. One that opens looks like a stack of sheets."""
        for sheet in [box.moved(3, -3)] * bool(self.item.opens) + [box]:
            size = f'width="{sheet.right - sheet.left:g}" height="{sheet.bottom - sheet.top:g}"'
            self.art.append(f'<rect class="body" x="{sheet.left:g}" y="{sheet.top:g}" {size} rx="{radius}"/>')
        self.solids.append(box)


def bounds_of(shapes: Iterable[Shape]) -> Box:
    return around([box for shape in shapes for box in shape.outline])


def move_all(shapes: Iterable[Shape], dx: int, dy: int) -> None:
    for shape in shapes:
        shape.move(dx, dy)
