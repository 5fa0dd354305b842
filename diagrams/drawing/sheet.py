"""One level of a diagram, reduced to what a drawing shows: items, and the links between their pins."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sunwire.document.layout import Position
from sunwire.drawing.rates import Rate
from sunwire.engine.block import Block
from sunwire.engine.net import ELECTRICAL

End = tuple[str, str]  # an item's key, and one of its pins

CALIBRATES, CALIBRATED = "calibrates>", ">calibrated"  # the pins of calibration wires
THERMAL = "thermal"  # the kind of link that joins thermal ports. It is laid out as a signal is, from hot to cold
OWN_PORT = "<port>"  # the kind of item that stands for a port of the composite whose inside is drawn


@dataclass(eq=False)
class Item:
    key: str
    name: str
    kinds: tuple[str, ...]  # its class, then the classes that it derives from
    rate: Rate
    block: Block | None = None
    values: dict[str, str] = field(default_factory=dict)  # as they are shown
    inputs: list[str] = field(default_factory=list)  # those that are wired
    outputs: list[str] = field(default_factory=list)
    ports: dict[str, list[str]] = field(default_factory=dict)  # electrical, each with its pins
    opens: str = ""  # the path of the sheet that shows its inside

    @property
    def pins(self) -> list[str]:
        return [pin for pins in self.ports.values() for pin in pins]

    def is_a(self, *kinds: str) -> bool:
        return any(map(self.kinds.__contains__, kinds))


@dataclass(eq=False)
class Link:
    """All that is joined together. The first end of a signal or calibration link drives the others."""

    kind: str
    ends: list[End]
    rate: Rate | None = None
    vector: bool = False
    grounded: bool = False


@dataclass
class Sheet:
    items: dict[str, Item] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    layout: dict[str, Position] = field(default_factory=dict)  # the file's, by the keys of items and ground symbols


def part_of(sheet: Sheet, keys: Sequence[str]) -> Sheet:
    """Only these items. A signal whose source is left out goes with it."""
    part = Sheet({key: sheet.items[key] for key in keys})
    for link in sheet.links:
        ends = [end for end in link.ends if end[0] in part.items]
        if ends and (link.kind in (ELECTRICAL, THERMAL) or ends[0] == link.ends[0]):
            part.links.append(Link(link.kind, ends, link.rate, link.vector, link.grounded))
    return part
