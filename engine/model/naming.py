"""Wires that are written by name: a net's `names`, a port that is given a signal or a node, and a formula's paths.

All become ordinary wires, in the innermost net that holds their ends. Those to a disabled block are left out.
"""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

from sunwire.engine.block import Block
from sunwire.engine.errors import Problem, nearest, suggest
from sunwire.engine.model import Model, join, problem_with
from sunwire.engine.net import ELECTRICAL, GROUND, SIGNAL, Net, Sight, Wire
from sunwire.engine.ports import Input, Mentioned, Terminal


class Place(NamedTuple):
    """A port, as the net at `scope` would write it."""

    scope: str
    text: str

    def seen_from(self, outer: str) -> str:
        return join(self.scope, self.text).removeprefix(join(outer, "")) if self.text != GROUND else GROUND


class Naming:
    """It fills the model's nets with wires, and `driven` with the inputs that those drive."""

    def __init__(self, model: Model, driven: set[str], problems: list[Problem]) -> None:
        self.model, self.driven, self.problems = model, driven, problems
        self._stand_ins: dict[str, Place] = {}  # for a disabled block's pin, the first other end that met it

    def enter(self, scope: str, net: Net) -> Net:
        """The net as the model keeps it."""
        own = self.model.nets[scope] = dataclasses.replace(net, wires=[])
        if not (net.names or net.disabled or net.sight is Sight.NAMES):
            own.wires += net.wires
            return own
        for wire in net.wires:
            places = [self.locate(scope, end) or Place(scope, end) for end in wire.ends]
            if wire.kind == SIGNAL and (outside := [end.text for end in places[1:] if end.scope != scope]):
                self.problems.append(
                    wire.problem(f"'{outside[0]}' lies outside this subsystem. Drive it through a port.")
                )
            else:
                self._add(dataclasses.replace(wire, may_read_input=wire.ends[0] != places[0].text), places)
        return own

    def locate(self, scope: str, text: str) -> Place | None:
        """What a name or a path means in a net. None if that net knows no such name or block."""
        head, dot, rest = text.partition(".")
        sees_blocks = True
        while text != GROUND:
            net = self.model.nets[scope]
            if head in net.names:
                return Place(scope, net.names[head].path + dot + rest)
            is_block = head in net.blocks or head in net.broken or head in net.disabled
            if sees_blocks and is_block and net.sight is not Sight.ALL:
                return Place(scope, text)
            if net.sight is Sight.OWN:
                return None
            scope, sees_blocks = scope.rpartition(".")[0], sees_blocks and net.sight is Sight.ALL
        return Place(scope, text)

    def note_references(self, scope: str, block: Block) -> None:
        """Before the block expands, so that it can tell which of its optional inputs are in use."""
        for name, text in block.bound.references.items():
            if not ((place := self.locate(scope, text)) and self._is_disabled(place)):
                self.driven.add(join(block.bound.path, name))

    def wire_references(self, scope: str, block: Block) -> None:
        """After it has expanded, when the kinds of all its ports are known."""
        path = block.bound.path
        for name, text in block.bound.references.items():
            own = Place(scope, join(path, name).removeprefix(join(scope, "")))
            is_electrical = isinstance(block.fields[name], Terminal)
            place = self.locate(scope, text)
            if "." not in text and not (place and (is_electrical or place.text != text)):
                self.problems.append(
                    problem_with(path, block, self._unknown(scope, name, text, is_electrical), name, True)
                )
                block.bound.sound = False
            else:
                wire = _implied(ELECTRICAL if is_electrical else SIGNAL, block, name, name)
                self._add(wire, [place or Place(self._written_in(scope), text), own])

    def wires_of_formulas(self) -> Iterator[tuple[str, Wire]]:
        """For the signals that formulas mention and that nothing else gives them, once the other wires are known."""
        model = self.model
        for path, block in model.blocks.items():
            for name, port in block.fields.of(Mentioned).items():
                if block.given.get(name) is not None:
                    continue
                scope, last = path.rpartition(".")[0], model.chain(join(path, name))[-1]
                if last in model.drivers or last in self.driven or not self._is_free_input(last):
                    continue
                place = self.locate(scope, port.signal)
                if "." in port.signal:
                    place = place or Place(self._written_in(scope), port.signal)
                elif not place or place.text == port.signal:
                    continue
                if last.rpartition(".")[0].startswith(join(place.scope, "")):
                    sink = Place(place.scope, last.removeprefix(join(place.scope, "")))
                    yield from self._add(_implied(SIGNAL, block, port.written_in, port.signal), [place, sink])

    def _add(self, wire: Wire, places: list[Place]) -> list[tuple[str, Wire]]:
        """Conductors that met at a disabled block's pin stay joined. Returns what was added, with its net."""
        ends = [place for place in places if not self._is_disabled(place)]
        if len(ends) < len(places):
            if wire.kind == ELECTRICAL and ends:
                gone = (join(*place) for place in places if place not in ends)
                ends = list(dict.fromkeys([*ends, *(self._stand_ins.setdefault(pin, ends[0]) for pin in gone)]))
            if len(ends) < 2 or (wire.kind != ELECTRICAL and ends[0] != places[0]):
                return []
        scope = _around([place.scope for place in ends])
        wire = dataclasses.replace(wire, ends=tuple(place.seen_from(scope) for place in ends))
        self.model.nets[scope].wires.append(wire)
        if wire.kind == SIGNAL:
            self.driven.update(join(scope, end) for end in wire.ends[1:])
        return [(scope, wire)]

    def _is_disabled(self, place: Place) -> bool:
        return place.text.partition(".")[0] in self.model.nets[place.scope].disabled

    def _is_free_input(self, path: str) -> bool:
        owner, _, name = path.rpartition(".")
        block = self.model.blocks[owner]
        return isinstance(block.fields[name], Input) and block.given.get(name) is None

    def _written_in(self, scope: str) -> str:
        while self.model.nets[scope].sight is Sight.ALL:
            scope = scope.rpartition(".")[0]
        return scope

    def _unknown(self, scope: str, port: str, text: str, is_electrical: bool) -> str:
        names = list(self.model.nets[self._written_in(scope)].names)
        if is_electrical:
            known = [*names, GROUND]
            hint = suggest(text, known) if nearest(text, known) else " A node gets its name under 'names'."
            return f"'{port}': there is no node or block '{text}'.{hint}"
        if self.locate(scope, text):
            return f"'{port}': '{text}' is no signal. Name an output, as in block.y."
        hint = suggest(text, names) if nearest(text, names) else " A parameter is used with '$' before its name."
        return f"'{port}': needs a number{' or a signal' * bool(names)}, not '{text:.60}'.{hint}"


def _around(scopes: list[str]) -> str:
    """The innermost net that holds them all."""
    around = min(scopes, key=len)
    while around and not all(f"{scope}.".startswith(f"{around}.") for scope in scopes):
        around = around.rpartition(".")[0]
    return around


def _implied(kind: str, block: Block, key: str, subject: str) -> Wire:
    """As yet without ends. Its mistakes are blamed on a key of the block."""
    blame = problem_with(block.bound.path, block, f"'{subject}'", key, at_value=True)
    return Wire(kind, (), blame.where, may_read_input=True, label=blame.message)


def name_signals(model: Model) -> None:
    """Let measures, recordings and callers read a signal by its name."""
    for scope, net in model.nets.items():
        for name, named in net.names.items():
            if signal := model.signals.get(join(scope, named.path)):
                model.signals.setdefault(join(scope, name), signal)
