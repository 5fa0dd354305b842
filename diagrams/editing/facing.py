"""Turn the pins of a new subsystem towards the blocks that they are wired to."""

import dataclasses
from collections import defaultdict
from statistics import fmean

from sunwire.document.layout import Position, read_layout
from sunwire.editing.definitions import Definition
from sunwire.editing.joints import joints, pins_of
from sunwire.engine.net import ELECTRICAL, GROUND


def facing_its_wires(definition: Definition, name: str, position: Position) -> Position:
    """Returns and grounds go to the bottom, as on a schematic."""
    partners = _partners(definition, name)
    if len(partners) <= 2:  # it is drawn as a part
        return position
    layout = read_layout(definition.data, [])
    left, right = list[tuple[bool, float, str]](), list[tuple[bool, float, str]]()
    for pin, others in partners.items():
        places = [layout[block] for other in others if (block := other.partition(".")[0]) in layout] or [position]
        is_return = GROUND in others or all(other.endswith(".n") for other in others)
        side = right if fmean(place.x for place in places) > position.x else left
        side.append((is_return, fmean(place.y for place in places), pin))
    on_left, on_right = (tuple(pin for *_, pin in sorted(side)) for side in (left, right))
    return dataclasses.replace(position, left=on_left, right=on_right)


def _partners(definition: Definition, name: str) -> dict[str, list[str]]:
    """For each of the block's pins, the pins of other blocks that it is wired to."""
    found, prefix = defaultdict[str, list[str]](list), f"{name}."
    for joint in joints(definition):
        if joint.kind == ELECTRICAL and any(end.startswith(prefix) for end in joint.ends):
            for node in zip(*(pins_of(definition, end) for end in joint.ends), strict=False):
                for pin in (pin for pin in node if pin.startswith(prefix)):
                    found[pin.removeprefix(prefix)] += [other for other in node if not other.startswith(prefix)]
    return found
