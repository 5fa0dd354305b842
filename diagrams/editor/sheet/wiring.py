"""From a level to the drawing's `Sheet`: one item for each block as it is written, and what joins their pins."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import networkx as nx

from sunwire.assembly.level import Entry, Level, Port
from sunwire.assembly.names import spelt_out
from sunwire.document.tree import entries
from sunwire.drawing import rates
from sunwire.drawing.reading import kinds_of
from sunwire.drawing.sheet import CALIBRATED, CALIBRATES, OWN_PORT, THERMAL, End, Item, Link, Sheet, part_of
from sunwire.drawing.tidying import split_cell
from sunwire.drawing.values import values_of
from sunwire.engine.block import Block, Leaf
from sunwire.engine.errors import InputError
from sunwire.engine.estimator import Estimator
from sunwire.engine.fields import REQUIRED
from sunwire.engine.model import join
from sunwire.engine.model.binding import CONDITIONS, is_reference
from sunwire.engine.net import CALIBRATION, ELECTRICAL, GROUND, SIGNAL, Wire
from sunwire.engine.ports import DCPort, Input, Mentioned, Output, Pin, Terminal, ThermalPort

PORTS = "ports."  # starts the key of an item that stands for one of the level's own ports
_EARTH: End = ("", GROUND)
_FEW_OUTPUTS = 3  # a signal block with no more than these shows them all
_SHOW_EVERY_PORT = ("Subsystem", "Demux", "Placeholder")
_SECOND_NAMES = ({"input", "output"}, {"low", "high"})  # of a converter's two sides
_DEVICE_FILES = {"device", "diode_device"}  # a cell is drawn as a box while either is wrong
_TAKEN_AWAY = {"disabled": True}  # what `extends` leaves of a block that is set to null


_Looks = tuple[tuple[str, ...], dict[str, str], set[str]]  # a block's kinds, its values, and the ports that it shows
_looks: WeakKeyDictionary[Block, _Looks] = WeakKeyDictionary()


class Reached(NamedTuple):
    """A wire's end: an item's key, the port's name, and the port."""

    key: str
    name: str
    port: Port

    @property
    def pins(self) -> list[End]:
        return [(self.key, pin) for pin in pins_of(self.name, self.port)]


def pins_of(name: str, port: Port) -> list[str]:
    return [join(name, pin) for pin in getattr(port, "pins", ())] or [name]


def is_electrical(port: Port) -> bool:
    return isinstance(port, Terminal) and not isinstance(port, ThermalPort)


class Wiring:
    """`ports` has those of each item that are drawn, and `loose` the far ends of wires that leave the sheet."""

    def __init__(self, level: Level) -> None:
        self.level = level
        self.ports: dict[str, dict[str, Port]] = defaultdict(dict)
        self.loose: dict[End, str] = {}
        self.fitted: dict[End, list[str]] = defaultdict(list)  # by estimator and block, the targets as written
        self._nodes = {ELECTRICAL: nx.Graph(), THERMAL: nx.Graph()}
        self._driven: dict[End, dict[End, None]] = defaultdict(dict)
        for wire in self._written():
            self._add(wire)
        for wire in list(self._by_name()):
            self._add(wire)
        for name, ends in level.exposures.items():
            self._expose(name, ends)
        items = [*(self._item(level.entry(name)) for name in level.specs), *map(self._own_item, level.exposures)]
        self.sheet = Sheet({item.key: item for item in items})
        self.sheet.links = list(self._links())
        for link in self.sheet.links:  # wrong wires can disagree on what a port is, and then only the first is drawn
            link.ends = [(key, pin) for key, pin in link.ends if pin in _pin_names(self.sheet.items[key])]
        self.sheet = part_of(self.sheet, [key for key in self.sheet.items if level.specs.get(key) != _TAKEN_AWAY])
        self.of_cells: dict[End, End] = {}  # for each pin of a switch or a diode, that of the leg or cell that it is in
        for item in list(self.sheet.items.values()):
            if item.block and item.block.bound.values.keys() >= _DEVICE_FILES and not level.entry(item.key).copies:
                self.of_cells |= {new: old for old, ends in split_cell(self.sheet, item).items() for new in ends}
        self.cells = {device: cell for (device, _), (cell, _) in self.of_cells.items()}

    def _written(self) -> Iterator[Wire]:
        for text, _ in entries(self.level.document.get("wires")):
            with contextlib.suppress(InputError):
                yield Wire.parse(self.level.scope.resolve(text, None, "") if "$" in str(text) else text)

    def _by_name(self) -> Iterator[Wire]:
        """Ports that are given a signal or a node, and the signals that formulas mention."""
        driven = {end for targets in self._driven.values() for end in targets}
        for entry in map(self.level.entry, self.level.specs):
            for name, port in entry.ports.items():
                own, given = f"{entry.name}.{name}", entry.block and entry.block.given.get(name)
                if is_reference(given):
                    yield Wire(ELECTRICAL if isinstance(port, Terminal) else SIGNAL, (str(given), own))
                elif isinstance(port, Mentioned) and given is None and (entry.name, name) not in driven:
                    yield from [Wire(SIGNAL, (port.signal, own))] * (port.internal or port.signal in self.level.names)

    def _add(self, wire: Wire) -> None:
        texts = [spelt_out(end, self.level.names) for end in wire.ends]
        if wire.kind != ELECTRICAL:  # conductors that met at a block that is taken away stay joined
            kept = [text for text in texts if self.level.specs.get(text.partition(".")[0]) != _TAKEN_AWAY]
            if len(kept) < 2 or kept[0] != texts[0]:
                return
            texts = kept
        if wire.kind == CALIBRATION:
            self._calibrate(texts)
            return
        known = [self.level.port(text) for text in texts]
        peer = next((port for port in known if isinstance(port, Terminal)), Pin())
        ends = []
        for k, (text, port) in enumerate(zip(texts, known, strict=True)):
            key, _, name = text.partition(".")
            if key in self.level.specs and (name or wire.kind == ELECTRICAL):
                # A port that the block does not have is drawn as the wire takes it to be.
                terminal = {"": DCPort(), "p": Pin(), "n": Pin()}.get(name, peer)
                guess = terminal if wire.kind == ELECTRICAL else Input() if k else Output()
                ends.append(self._reach(key, name, port or guess))
        self._join(wire.kind, ends, texts)

    def _reach(self, key: str, name: str, port: Port) -> Reached:
        whole = name.rpartition(".")[0]
        parent = self.level.entry(key).port(whole) if whole else None
        if parent and name in pins_of(whole, parent):
            self.ports[key].setdefault(whole, parent)
        elif name:
            port = self.ports[key].setdefault(name, port)
        else:
            self.ports[key] |= {pin: Pin() for pin in "pn" if pin not in self.ports[key]}
        return Reached(key, name, port)

    def _join(self, kind: str, ends: list[Reached], texts: list[str]) -> None:
        gone = [text for text in texts if text != GROUND and text.partition(".")[0] not in self.level.specs]
        if gone and ends:
            self.loose[ends[0].pins[0]] = gone[0]
        if kind == ELECTRICAL:
            is_thermal = any(isinstance(end.port, ThermalPort) for end in ends)
            groups = [end.pins for end in ends] + [[_EARTH]] * (GROUND in texts and not is_thermal)
            for k in range(max(map(len, groups), default=0)):
                nx.add_path(self._nodes[THERMAL if is_thermal else kind], [pins[k % len(pins)] for pins in groups])
        elif gone[:1] == texts[:1]:
            self.loose |= {end.pins[0]: texts[0] for end in ends}
        elif len(ends) > 1:
            self._driven[ends[0].pins[0]] |= dict.fromkeys(end.pins[0] for end in ends[1:])

    def _calibrate(self, texts: list[str]) -> None:
        source = texts[0]
        for text in texts[1:]:
            if (key := text.partition(".")[0]) not in self.level.specs:
                self.loose[source, CALIBRATES] = text
            elif source not in self.level.specs:
                self.ports[key][CALIBRATED], self.loose[key, CALIBRATED] = Input(), source
            else:
                self.ports[source][CALIBRATES], self.ports[key][CALIBRATED] = Output(), Input()
                self._driven[source, CALIBRATES][key, CALIBRATED] = None
                self.fitted[source, key].append(text)

    def _expose(self, name: str, texts: tuple[str, ...]) -> None:
        port = self.level.own_ports[name]
        own = Reached(PORTS + name, name, port)
        self.ports[own.key][name] = port
        for text in (spelt_out(text, self.level.names) for text in texts):
            key, _, inner = text.partition(".")
            if key not in self.level.specs or not (inner or isinstance(port, Terminal)):
                self.loose[own.pins[0]] = text
                continue
            ends = [own, self._reach(key, inner, self.level.port(text) or port)]
            kind = ELECTRICAL if isinstance(port, Terminal) else SIGNAL
            self._join(kind, ends[::-1] if isinstance(port, Output) else ends, [text])

    def _item(self, entry: Entry) -> Item:
        block, wired = entry.block, self.ports[entry.name]
        kinds, values, always_shown = _looks_of(entry)
        values = ({"copies": entry.copies} if entry.copies else {}) | values | entry.unresolved
        item = Item(entry.name, entry.name, kinds, rates.CONTINUOUS, block, values)
        item.opens = entry.name if entry.opens else ""
        shown = {name: port for name, port in entry.ports.items() if name in wired or name in always_shown}
        shown = _without_idle_ports(shown | wired, wired)
        if isinstance(block, Estimator):
            shown[CALIBRATES] = Output()
        self.ports[entry.name] = shown
        _give_pins(item, shown)
        is_offline = isinstance(block, Estimator) and not isinstance(block, Leaf)
        item.rate = rates.CIRCUIT if item.ports else rates.OFFLINE if is_offline else rates.CONTINUOUS
        item.rate = rates.HEAT if item.is_a("ThermalPart") else item.rate
        return item

    def _own_item(self, name: str) -> Item:
        port = self.level.own_ports[name]
        rate = rates.CIRCUIT if is_electrical(port) else rates.HEAT if isinstance(port, Terminal) else rates.CONTINUOUS
        item = Item(PORTS + name, name, (OWN_PORT,), rate)
        _give_pins(item, {name: port})
        item.inputs, item.outputs = item.outputs, item.inputs  # seen from inside, a port is turned round
        return item

    def _links(self) -> Iterator[Link]:
        items, circuit = self.sheet.items, self._nodes[ELECTRICAL]
        circuit.add_nodes_from((key, pin) for key, item in items.items() for pin in item.pins)
        for node in nx.connected_components(circuit):
            if node != {_EARTH}:
                yield Link(ELECTRICAL, sorted(node - {_EARTH}), grounded=_EARTH in node)
        for source, targets in self._driven.items():
            kind, rate = (CALIBRATION, rates.OFFLINE) if source[1] == CALIBRATES else (SIGNAL, rates.CONTINUOUS)
            yield Link(kind, [source, *targets], rate)
        for node in nx.connected_components(self._nodes[THERMAL]):
            yield Link(THERMAL, sorted(node, key=lambda end: (end[1] in items[end[0]].inputs, end)), rates.HEAT)


def _pin_names(item: Item) -> list[str]:
    return [*item.inputs, *item.outputs, *item.pins]


def _looks_of(entry: Entry) -> _Looks:
    """Found once for each block, since an edit leaves nearly all as they were."""
    if entry.block is None:
        return (f"{entry.spec.get('type') or ''} ?",), {}, set()
    if entry.block not in _looks:
        always_shown = {name for name in entry.ports if _is_always_shown(entry, name)}
        _looks[entry.block] = kinds_of(entry.block), values_of(entry.block), always_shown
    return _looks[entry.block]


def _is_always_shown(entry: Entry, name: str) -> bool:
    """Whether a port has a pin before it has a wire. The others are offered when the block is selected."""
    assert entry.block is not None
    port, kinds = entry.ports[name], kinds_of(entry.block)
    shows_all = any(kind in _SHOW_EVERY_PORT for kind in kinds) and port is not CONDITIONS.get(name)
    if isinstance(port, Input):
        has_value = entry.block.given.get(name) is not None or name in entry.unresolved
        return not has_value and (shows_all or port.default is REQUIRED)
    if shows_all or isinstance(port, Terminal):
        return not isinstance(port, ThermalPort) or shows_all or "ThermalPart" in kinds
    outputs = [key for key, other in entry.ports.items() if isinstance(other, Output)]
    is_signal_block = not any(isinstance(other, Terminal) for other in entry.ports.values())
    return is_signal_block and (len(outputs) <= _FEW_OUTPUTS or name == outputs[0])


def _without_idle_ports(shown: dict[str, Port], wired: dict[str, Port]) -> dict[str, Port]:
    """A boost's `low` is its `input`, so one pair of names is enough."""
    if not all(pair <= shown.keys() for pair in _SECOND_NAMES):
        return shown
    used = [pair & wired.keys() for pair in _SECOND_NAMES]
    kept = used[0] | used[1] if all(used) else _SECOND_NAMES[0] if used[0] else _SECOND_NAMES[1]
    return {name: port for name, port in shown.items() if name in kept or not any(name in p for p in _SECOND_NAMES)}


def _give_pins(item: Item, ports: dict[str, Port]) -> None:
    """Single pins are gathered under the name "", but those of a winding under its number."""
    for name, port in ports.items():
        if not is_electrical(port):
            takes = isinstance(port, Input) or getattr(port, "takes_heat", False)
            (item.inputs if takes else item.outputs).append(name)
            continue
        for pin in pins_of(name, port):
            winding = re.fullmatch(r"[pn](\d+)", pin)
            group = item.ports.setdefault(winding[1] if winding else pin.rpartition(".")[0], [])
            if pin not in group:
                group.insert(0 if pin == "p" else len(group), pin)
