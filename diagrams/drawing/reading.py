"""From a model to the sheet of one of its levels."""

import re
from collections import defaultdict
from collections.abc import Iterator

import networkx as nx

from sunwire.assembly.site import Nested
from sunwire.document.layout import Position, read_layout
from sunwire.drawing import rates
from sunwire.drawing.placing import with_devices
from sunwire.drawing.rates import Rate
from sunwire.drawing.sheet import CALIBRATED, CALIBRATES, OWN_PORT, THERMAL, End, Item, Link, Sheet
from sunwire.drawing.tidying import tidy
from sunwire.drawing.values import values_of
from sunwire.engine.block import Block, Leaf
from sunwire.engine.estimator import Estimator
from sunwire.engine.model import Model, join
from sunwire.engine.net import CALIBRATION, ELECTRICAL, GROUND, SIGNAL, Net, Wire
from sunwire.engine.ports import Exposed, Input, Mentioned, Terminal, ThermalPort

_EARTH: End = ("", GROUND)
_DRAWN_AS = {"DeviceSwitch": ("Switch",), "SwitchWithDiode": ("Switch",), "DeviceDiode": ("Diode",)}


def kinds_of(block: Block) -> tuple[str, ...]:
    """The names by which its symbol is looked up, its own first."""
    kinds = tuple(kind.__name__ for kind in type(block).__mro__ if not kind.__name__.startswith("_"))
    return kinds + _DRAWN_AS.get(kinds[0], ())


def _as_declared(ports: list[str], block: Block) -> list[str]:
    return [*(name for name in block.fields if name in ports), *(name for name in ports if name not in block.fields)]


def _layout_of(sheet: Sheet, net: Net) -> dict[str, Position]:
    written = read_layout({"layout": net.layout}, [])
    ports = {key: f"ports.{item.name}" for key, item in sheet.items.items() if item.is_a(OWN_PORT)}
    cells = {key: key.partition(".")[0] for key in sheet.items if "." in key}
    return with_devices(written, cells) | {key: written[name] for key, name in ports.items() if name in written}


class Reader:
    def __init__(self, model: Model, known_rates: dict[str, Rate] | None = None) -> None:
        if model.context.fidelity == "quasi_static":  # its wires have been moved, and its blocks replaced
            model, known_rates = model.rebuild({}, fidelity="averaged"), None
        self.model, self.rates = model, known_rates or rates.rates_of(model)
        self._pins: dict[str, list[str]] = defaultdict(list)  # beneath each path
        self._thermal: dict[str, ThermalPort] = {}
        for path, block in model.blocks.items():
            for name, port in block.fields.items():
                if isinstance(port, ThermalPort):
                    self._thermal[f"{path}.{name}"] = port
                elif isinstance(port, Terminal):
                    for pin in [f"{path}.{name}.{pin}" for pin in port.pins] or [f"{path}.{name}"]:
                        self._pins[pin].append(pin)
                        self._pins[pin.rpartition(".")[0]].append(pin)

    def sheet(self, scope: str) -> Sheet:
        net = self.model.nets[scope]
        # Copies gather each of their outputs in a Mux called all_NAME, whether or not anything reads it.
        hidden = ("_", "all_") if type(self.model.blocks.get(scope)).__name__ == "Copies" else "_"
        shown = [name for name in net.blocks if not name.startswith(hidden)]
        sheet = Sheet({name: self._item(join(scope, name), name) for name in shown})
        circuit, heat = nx.Graph(), nx.Graph()
        driven: dict[End, list[End]] = defaultdict(list)
        for wire in [*net.wires, *self._exposures(scope)]:
            if self._is_idle(scope, wire):
                continue
            ends = [end for text in wire.ends if (end := self._end(sheet, scope, text))]
            if any(join(scope, text.removeprefix("@")) in self._thermal for text in wire.ends):
                nx.add_path(heat, ends)
            elif wire.kind == ELECTRICAL:
                groups = [self._pins_at(sheet, scope, end) for end in ends]
                for k in range(max(map(len, groups), default=0)):
                    nx.add_path(circuit, [group[k % len(group)] for group in groups if group])
            elif len(ends) > 1 and self._end(sheet, scope, wire.ends[0]):
                if wire.kind == CALIBRATION:
                    ends = [(ends[0][0], CALIBRATES), *((key, CALIBRATED) for key, _ in ends[1:])]
                driven[ends[0]] += ends[1:]
        circuit.add_nodes_from((key, pin) for key, item in sheet.items.items() for pin in item.pins)
        for node in nx.connected_components(circuit):
            if node != {_EARTH}:
                sheet.links.append(Link(ELECTRICAL, sorted(node - {_EARTH}), grounded=_EARTH in node))
        sheet.links += [self._signal(sheet, scope, source, targets) for source, targets in driven.items()]
        sheet.links += [self._heat(sheet, scope, node) for node in nx.connected_components(heat) if len(node) > 1]
        for item in list(sheet.items.values()):
            if item.block:
                item.inputs, item.outputs = (
                    _as_declared(item.inputs, item.block),
                    _as_declared(item.outputs, item.block),
                )
            elif not (item.pins or item.inputs or item.outputs):
                del sheet.items[item.key]
        is_users = not scope or isinstance(self.model.blocks[scope], Nested)
        tidy(sheet, self._wired_outside(scope), is_library_circuit=not is_users and bool(self._ports(scope)))
        sheet.layout = _layout_of(sheet, net)
        return sheet

    def _wired_outside(self, scope: str) -> set[str]:
        around, _, name = scope.rpartition(".")
        wires = [*self.model.nets[around].wires, *self._exposures(around)]
        ends = (end.split(".") for wire in wires for end in wire.ends)
        return {end[1] for end in ends if end[0] == name and end[1:]}

    def _is_idle(self, scope: str, wire: Wire) -> bool:
        """Whether it comes from an optional input of the composite that nothing drives."""
        port = self.model.blocks[scope].fields.get(wire.ends[0]) if scope else None
        return isinstance(port, Input) and port.default is None and not self.model.blocks[scope].has(wire.ends[0])

    def _item(self, path: str, name: str) -> Item:
        block = self.model.blocks[path]
        kinds, ports = kinds_of(block), self._ports(path)
        offline = isinstance(block, Estimator) and not isinstance(block, Leaf)
        rate = rates.CIRCUIT if ports else rates.OFFLINE if offline else self.rates.get(path, rates.CONTINUOUS)
        rate = rates.HEAT if "ThermalPart" in kinds else rate
        inside = self.model.nets[path].blocks if path in self.model.nets else {}
        is_wrapper = len(inside) == 1 and not ports and not {"Subsystem", "Copies", "StateMachine"} & set(kinds)
        opens = path if inside and not is_wrapper and "Die" not in kinds else ""
        values = values_of(block)
        if "Copies" in kinds:
            kinds = (f"{values.pop('count')} × {type(inside['0']).__name__}", *kinds)
        return Item(name, name, kinds, rate, block, values, ports=ports, opens=opens)

    def _ports(self, path: str) -> dict[str, list[str]]:
        """Single pins are gathered under the name "", but those of a winding under its number."""
        ports: dict[str, list[str]] = defaultdict(list)
        for name, port in self.model.blocks[path].fields.items():
            pins = self._pins[join(path, name)] if isinstance(port, Terminal) else []
            for pin in (pin.removeprefix(f"{path}.") for pin in pins):
                winding = re.fullmatch(r"[pn](\d+)", pin)
                ports[winding[1] if winding else pin.rpartition(".")[0]].append(pin)
        return {port: sorted(pins, key=lambda pin: pin != "p") for port, pins in ports.items()}

    def _exposures(self, scope: str) -> Iterator[Wire]:
        """The wires from a composite's own ports to the inner ones that they stand for."""
        if not scope:
            return
        block = self.model.blocks[scope]
        for name, port in {**block.declared, **block.extra_fields()}.items():
            if isinstance(port, Exposed):
                own = f"@{name}"
                if isinstance(block.fields[name], Terminal):
                    yield Wire(ELECTRICAL, (own, *port.inner))
                elif isinstance(block.fields[name], Input):
                    yield from [Wire(SIGNAL, (own, *port.inner))] * (name in block.bound.wired)
                else:
                    yield from (Wire(SIGNAL, (inner, own)) for inner in port.inner[:1])

    def _end(self, sheet: Sheet, scope: str, text: str) -> End | None:
        head, _, rest = text.partition(".")
        if text == GROUND:
            return _EARTH
        if head in self.model.nets[scope].blocks:
            return (head, rest) if head in sheet.items else None
        if not scope:
            return None
        text = text.removeprefix("@")
        name, ports = text.partition(".")[0], self._ports(scope)
        group = next((port for port, pins in ports.items() if name in (port, *pins)), None)
        key = f"@{name if group is None else group}"
        if key not in sheet.items:
            rate = self._rate_of(join(scope, name)) if group is None else rates.CIRCUIT
            rate = rates.HEAT if join(scope, name) in self._thermal else rate
            sheet.items[key] = Item(key, name, (OWN_PORT,), rate, ports={} if group is None else {group: ports[group]})
        return key, text

    def _pins_at(self, sheet: Sheet, scope: str, end: End) -> list[End]:
        key, port = end
        if end == _EARTH:
            return [end]
        item = sheet.items[key]
        owner = scope if item.is_a(OWN_PORT) else join(scope, key)
        pins = [pin.removeprefix(f"{owner}.") for pin in self._pins.get(join(owner, port) if port else owner, ())]
        for pin in pins:
            if pin not in item.pins:  # the wire reaches inside a subsystem
                item.ports.setdefault(pin.rpartition(".")[0], []).append(pin)
        return [(key, pin) for pin in pins]

    def _signal(self, sheet: Sheet, scope: str, source: End, targets: list[End]) -> Link:
        driver = sheet.items[source[0]]
        output = source[1]
        driver.outputs.append(output)
        targets = [(key, self._as_written(join(scope, key), port)) for key, port in targets]
        for key, port in targets:
            if port not in sheet.items[key].inputs:
                sheet.items[key].inputs.append(port)
        ends = [(source[0], output), *dict.fromkeys(targets)]
        if output == CALIBRATES:
            return Link(CALIBRATION, ends, rates.OFFLINE)
        path = join(scope, output if driver.is_a(OWN_PORT) else ".".join(source))
        signal = self.model.signals.get(path)
        return Link(SIGNAL, ends, self._rate_of(path), vector=signal is not None and signal.width > 1)

    def _as_written(self, block: str, port: str) -> str:
        """An input through which a formula reads a path goes by that path, once for all copies."""
        owner, _, name = join(block, port).rpartition(".")
        declared = self.model.blocks[owner].fields.get(name) if owner in self.model.blocks else None
        is_own = not port.partition(".")[0].isidentifier() or "." not in port
        return declared.signal if isinstance(declared, Mentioned) and declared.internal and is_own else port

    def _heat(self, sheet: Sheet, scope: str, node: set[End]) -> Link:
        def takes_heat(end: End) -> bool:
            is_own = sheet.items[end[0]].is_a(OWN_PORT)  # seen from inside, a port is turned round
            return self._thermal[join(scope, end[1] if is_own else ".".join(end))].takes_heat != is_own

        ends = sorted(node, key=lambda end: (takes_heat(end), sheet.items[end[0]].is_a("HeatSource"), end))
        for key, port in ends:
            (sheet.items[key].inputs if takes_heat((key, port)) else sheet.items[key].outputs).append(port)
        return Link(THERMAL, ends, rates.HEAT)

    def _rate_of(self, path: str) -> Rate:
        source = self.model.signals[path].source if path in self.model.signals else self.model.sources.get(path, path)
        if source in self.model.constants:
            return rates.CONSTANT
        return self.rates.get(source.rpartition(".")[0], rates.CONTINUOUS)
