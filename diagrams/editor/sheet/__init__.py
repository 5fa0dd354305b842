"""What the editor's page draws: symbols, pins and links as plain data, for finished and faulty diagrams alike.

Lengths are in pixels from a block's centre. The page routes the wires, since they must follow the pointer.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from sunwire.assembly.level import Level, Port
from sunwire.assembly.site import Site
from sunwire.document.layout import Position, read_layout
from sunwire.drawing import rates
from sunwire.drawing.circuit_shapes import ground_shape
from sunwire.drawing.grounding import earth
from sunwire.drawing.placing import place, with_devices
from sunwire.drawing.posing import shape_at
from sunwire.drawing.shape import Shape, around
from sunwire.drawing.sheet import CALIBRATED, CALIBRATES, THERMAL, Link
from sunwire.editor.sheet.icons import icon
from sunwire.editor.sheet.wiring import PORTS, Wiring, is_electrical, pins_of
from sunwire.engine.block import Composite
from sunwire.engine.model.binding import CONDITIONS
from sunwire.engine.net import CALIBRATION, ELECTRICAL, SIGNAL
from sunwire.engine.ports import Input, Terminal

Data = dict[str, Any]

_KINDS = {SIGNAL: "signal", ELECTRICAL: "electrical", THERMAL: "thermal", CALIBRATION: "calibration"}
# Parts that usually stand across the rails are first placed upright.
_UPRIGHT = ("VoltageSource", "SineVoltage", "CurrentSource", "Capacitor", "Supercapacitor", "Voltmeter", "Battery",
            "CircuitBattery", "PVArray", "PiecewiseLinearPV", "Grid", "PowerLoad", "RLCLoad")  # fmt: skip


def draw(
    document: dict[str, Any], site: Site, inside: Sequence[str] = (), bases: Mapping[str, str] | None = None
) -> Data:
    """The sheet of a merged document, or of the subsystem that these names lead to. No fit runs.

    `bases` names the file of each block that comes from a base.
    """
    level = Level.at(document, site, inside)
    wiring, layout = Wiring(level), read_layout(level.document, [])
    positions, shapes = place(wiring.sheet, with_devices(layout, wiring.cells))
    links = earth(wiring.sheet.links, positions, shapes)
    blocks = [_block(shape, positions[key], wiring) for key, shape in shapes.items()]
    for key, block in zip(shapes, blocks, strict=True):
        block["placed"] = key in layout
        block["base"] = bases.get(block["name"], "") if bases and block["role"] == "block" else ""
    return {
        "blocks": blocks,
        "links": [_link(link, wiring) for link in links if len(link.ends) > 1],
        "parameters": sorted(map(str, level.scope.names)),
        "about": _about_sheet(level),
    }


def _about_sheet(level: Level) -> str:
    """What else an edit of this sheet reaches."""
    owner = level.owner
    if owner is None:
        return ""
    shared = f"from {owner.spec['file']}, wherever that is used" if owner.spec.get("file") else ""
    return ", ".join(filter(None, [owner.copies and f"the same in each copy ({owner.copies})", shared]))


def symbol(type_name: str) -> Data:
    """A new block of this type, as `draw` would give it, with an `icon`."""
    wiring = Wiring(Level.at({"blocks": {"": {"type": type_name}}}, Site()))
    item, *others = wiring.sheet.items.values()
    position = Position(0, 0, rotate=90 if len(item.pins) == 2 and (others or item.is_a(*_UPRIGHT)) else 0)
    layout = with_devices({"": position}, wiring.cells)
    shapes = [shape_at(item, layout[key]) for key, item in wiring.sheet.items.items()]
    art = [f'<g transform="translate({shape.x} {shape.y})">{"".join(shape.art)}</g>' for shape in shapes]
    whole = Shape(item, art, shapes[0].pins, [around(shape.solids[0] for shape in shapes)])
    picture = icon([item, *others], is_upright=bool(position.rotate))
    return _block(whole, position, wiring) | {"icon": picture}


def further_symbols() -> dict[str, Data]:
    """Those of the palette that are no blocks."""
    wiring, origin = Wiring(Level.at({"ports": {"port": None}}, Site())), Position(0, 0)
    port = shape_at(wiring.sheet.items[f"{PORTS}port"], origin)
    return {"Ground": _block(ground_shape("ground"), origin, wiring), "Port": _block(port, origin, wiring)}


def _block(shape: Shape, position: Position, wiring: Wiring) -> Data:
    item = shape.item
    name = wiring.cells.get(item.key, item.name)
    role = "port" if item.key.startswith(PORTS) else "block" if item.key in wiring.sheet.items else "ground"
    data = {
        "key": item.key,
        "name": name,
        "role": role,
        "position": position.to_mapping() | {"at": [shape.x, shape.y]},
        "art": "".join(shape.art),
        "ink": item.rate.ink,
        "fill": item.rate.fill,
        "solids": [[round(edge) for edge in box.moved(-shape.x, -shape.y)] for box in shape.solids],
        "pins": _pins(shape, role, wiring),
        "timed": role == "block" and item.rate == rates.CONTINUOUS,
        "spare": [],
    }
    return data | (_about(name, wiring) if role == "block" else {})


def _about(name: str, wiring: Wiring) -> Data:
    entry, shown = wiring.level.entry(name), wiring.ports[name]
    # A cell's `inductor` is never drawn, since it only tells the averaged form where to look.
    is_circuit = any(map(is_electrical, shown.values()))
    spare = [
        _port(key, port) | {"path": f"{name}.{key}"}
        for key, port in entry.ports.items()
        if (key not in shown or key == "inductor") and not (is_circuit and port is CONDITIONS.get(key))
    ]
    return {
        "type": str(entry.spec.get("type") or ""),
        "known": entry.block is not None,
        "disabled": entry.is_disabled,
        "copies": entry.copies,
        "opens": entry.opens,
        "built": isinstance(entry.block, Composite) and not entry.opens,
        "spare": spare,
    }


def _pins(shape: Shape, role: str, wiring: Wiring) -> list[Data]:
    key, pins = wiring.cells.get(shape.item.key, shape.item.key), []
    ports = {pin: (name, port) for name, port in wiring.ports[key].items() for pin in pins_of(name, port)}
    for drawn, pin in shape.pins.items():
        name = wiring.of_cells.get((shape.item.key, drawn), (key, drawn))[1]
        if role == "ground":
            about = {"name": name, "kind": "electrical", "path": "ground"}
        elif name in (CALIBRATES, CALIBRATED):
            about = {"name": name, "kind": "calibrates" if name == CALIBRATES else "calibrated", "path": key}
        elif name in ports:
            whole, port = ports[name]
            about = _port(name, port, is_turned=role == "port") | {"path": f"{key}.{name}", "port": whole}
            about["path"] = f"{PORTS}{whole}" if role == "port" else about["path"]
        else:
            continue
        geometry = {"id": drawn, "x": pin.x - shape.x, "y": pin.y - shape.y, "facing": pin.facing, "lead": pin.lead}
        pins.append(about | geometry | ({"loose": wiring.loose[key, name]} if (key, name) in wiring.loose else {}))
    return pins


def _port(name: str, port: Port, is_turned: bool = False) -> Data:
    if isinstance(port, Terminal):
        kind = "electrical" if is_electrical(port) else "thermal"
    else:
        kind = "input" if isinstance(port, Input) != is_turned else "output"
    unit = getattr(port, "unit", "")
    return {"name": name, "kind": kind, "doc": port.doc, "unit": unit if isinstance(unit, str) else ""}


def _link(link: Link, wiring: Wiring) -> Data:
    data: Data = {"kind": _KINDS[link.kind], "ends": link.ends, "ink": (link.rate or rates.CIRCUIT).ink}
    if link.kind == CALIBRATION:
        data["targets"] = {key: wiring.fitted[link.ends[0][0], wiring.cells.get(key, key)] for key, _ in link.ends[1:]}
    return data | {"grounded": link.grounded}
