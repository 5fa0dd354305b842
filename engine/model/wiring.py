"""Follow wires through the hierarchy: each input to the output that drives it, and each pin to its node."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import networkx as nx

from sunwire.engine.block import Block, Composite
from sunwire.engine.errors import InputError, Problem, nearest, suggest
from sunwire.engine.fields import REQUIRED, Field
from sunwire.engine.model import Model, join, problem_with
from sunwire.engine.model.binding import parse_constant
from sunwire.engine.net import ELECTRICAL, GROUND, SIGNAL, Named, Wire
from sunwire.engine.part import Part
from sunwire.engine.ports import (
    DCPort,
    Exposed,
    Input,
    Mentioned,
    Output,
    Pin,
    SignalPort,
    Terminal,
    ThermalPort,
    unmet_need,
)


class _TwoPins(Terminal):
    """A two-terminal part that is named without a port."""

    kind, pins = "two-terminal", ("p", "n")


class End(NamedTuple):
    path: str
    port: Field[Any, Any]
    owner: str

    @property
    def pins(self) -> list[str]:
        assert isinstance(self.port, Terminal)
        return [f"{self.path}.{pin}" for pin in self.port.pins] or [self.path]


class Wiring:
    def __init__(self, model: Model, problems: list[Problem]) -> None:
        self.model, self.problems = model, problems
        self.broken: set[str] = set()  # blocks whose ports are unknown; what touches them is not reported again
        self.drivers = model.drivers
        self.wires: dict[str, Wire] = {}  # by the input that they drive
        self.doubtful: set[str] = set()  # ends of wires that were refused
        self.misnamed: set[str] = set()  # paths in `names` that lead nowhere
        self.exposed_inputs: set[str] = set()
        self.joined = nx.utils.UnionFind()

    def is_in_doubt(self, path: str) -> bool:
        """Whether a mistake that is already reported may be why this path is unknown."""
        parts = path.split(".", 100)
        owners = (".".join(parts[:count]) for count in range(1, len(parts) + 1))
        blocks = self.model.blocks
        return any(owner in self.broken or (owner in blocks and not blocks[owner].bound.sound) for owner in owners)

    def expose(self, path: str, composite: Block) -> None:
        """Give each `Exposed` port the kind of its inner ports, and wire it to them."""
        for name, exposed in composite.fields.of(Exposed).items():
            try:
                ends = [self.find(path, inner) for inner in exposed.inner]
                port = self._wire_exposed(End(join(path, name), exposed, path), ends)
            except InputError as error:
                self.broken.add(join(path, name))
                if not any(self.is_in_doubt(join(path, inner)) for inner in exposed.inner):
                    self.problems.append(problem_with(path, composite, f"port '{name}': {error}", f"ports.{name}"))
                continue
            port.name, port.doc = name, exposed.doc or ends[0].port.doc
            composite.fields[name] = port

    def _wire_exposed(self, outer: End, ends: list[End]) -> Field[Any, Any]:
        if ends and all(isinstance(end.port, Input) for end in ends):
            self.drivers.update((end.path, outer.path) for end in ends)
            self.exposed_inputs.update(end.path for end in ends)
            return Input(default=None)
        if len(ends) == 1 and isinstance(ends[0].port, Output):
            self.drivers[outer.path] = ends[0].path
            return Output()
        if ends and isinstance(first := ends[0].port, Terminal):
            port = DCPort() if isinstance(first, _TwoPins) else type(first)()
            if isinstance(first, ThermalPort):
                port = ThermalPort(takes_heat=first.takes_heat)
            self._join([End(outer.path, port, outer.owner), *ends])
            return port
        raise InputError("it must stand for one output, for inputs, or for electrical ports.")

    def connect(self, further: Callable[[], Iterable[tuple[str, Wire]]]) -> None:
        """`further` gives wires, each with its net, for inputs that those of the nets have left free."""
        for scope, net in self.model.nets.items():
            for name, named in net.names.items():
                self._check_name(scope, name, named)
        for scope, net in self.model.nets.items():
            for wire in net.wires:
                if wire.kind in (SIGNAL, ELECTRICAL):
                    self._connect(scope, wire)
        for scope, wire in further():
            self._connect(scope, wire)
        ports = [
            (path, block, name, port)
            for path, block in self.model.blocks.items()
            for name, port in block.fields.of(SignalPort).items()
        ]
        for path, block, name, port in ports:
            if isinstance(port, Input):
                self._default_input(path, block, name, port)
        for path, block, name, port in ports:
            if isinstance(port, Input) or isinstance(block, Composite):
                self._trace(path, block, name, port)
        self._name_nodes()

    def _check_name(self, scope: str, name: str, named: Named) -> None:
        path = join(scope, named.path)
        if named.path.partition(".")[0] not in self.model.nets[scope].disabled:
            try:
                self.find(scope, named.path)
            except InputError as error:
                self.misnamed.add(path)
                if not self._hides_its_ports(path):
                    self.problems.append(Problem(f"name '{name}': {error}", named.where))
                self.broken.add(join(scope, name))

    def _connect(self, scope: str, wire: Wire) -> None:
        ends = []
        for text in wire.ends:
            try:
                ends.append(self.find(scope, text))
            except InputError as error:
                block_path = join(scope, text).rpartition(".")[0]
                known = self.model.blocks.get(block_path)
                self.doubtful.update(join(block_path, name) for name in (known.fields if known else ()))
                if not self._hides_its_ports(join(scope, text)) and self.misnamed.isdisjoint(
                    (join(scope, text), block_path)
                ):
                    self.problems.append(wire.problem(str(error), text))
        try:
            for end in ends:
                if end.owner != scope and (needs := unmet_need(end.port, self.model.blocks.get(end.owner))):
                    raise InputError(f"'{end.path}' needs the parameter '{needs}' of '{end.owner}'.")
            if len(ends) == len(wire.ends):
                return self._join(ends) if wire.kind == ELECTRICAL else self._drive(scope, wire, ends)
        except InputError as error:
            self.problems.append(wire.problem(str(error)))
        self.doubtful.update(end.path for end in ends)
        self.doubtful.update(pin for end in ends if isinstance(end.port, Terminal) for pin in end.pins)
        return None

    def _hides_its_ports(self, path: str) -> bool:
        owner = self.model.blocks.get(path.rpartition(".")[0])
        return self.is_in_doubt(path) and (owner is None or isinstance(owner, Composite))

    def find(self, scope: str, text: str) -> End:
        if text == GROUND:
            return End(GROUND, Pin(), "")
        path, blocks = join(scope, text), self.model.blocks
        owner, _, name = path.rpartition(".")
        if owner in blocks and isinstance(port := blocks[owner].fields.get(name), SignalPort | Terminal):
            return End(path, port, owner)
        above, _, port_name = owner.rpartition(".")
        port = blocks[above].fields.get(port_name) if above in blocks else None
        if isinstance(port, Terminal) and name in port.pins:
            return End(path, Pin(), above)
        if isinstance(port, Terminal) and owner not in blocks:
            raise InputError(f"'{text.rpartition('.')[0]}' has no pin '{name}'.{suggest(name, port.pins)}")
        if path in blocks:
            if all(isinstance(blocks[path].fields.get(pin), Pin) for pin in _TwoPins.pins):
                return End(path, _TwoPins(), path)
            raise InputError(f"'{text}' is a block; name one of its ports.{suggest('', _port_names(blocks[path]))}")
        if owner in blocks and "." in text:
            kind = type(blocks[owner]).__name__
            hint = suggest(name, _port_names(blocks[owner]))
            raise InputError(f"block '{owner}' ({kind}) has no port '{name}'.{hint}")
        parts = text.split(".")
        depth = next(k for k in range(len(parts)) if join(scope, ".".join(parts[: k + 1])) not in blocks)
        inside = self.model.nets.get(join(scope, ".".join(parts[:depth])).removesuffix("."))
        if inside is None:
            return self.find(scope, ".".join(parts[: depth + 1]))
        raise InputError(f"there is no block '{parts[depth]}'.{suggest(parts[depth], [*inside.blocks, GROUND])}")

    def _join(self, ends: list[End]) -> None:
        kinds = {}
        for end in ends:
            if not isinstance(end.port, Terminal):
                raise InputError(f"'{end.path}' is a signal. Signals are wired with '->'.")
            kinds[end.port.kind] = end
        if (thermal := kinds.get(ThermalPort.kind)) and len(kinds) > 1:
            other = next(end for kind, end in kinds.items() if kind != ThermalPort.kind)
            advice = " A thermal network ends at an Ambient." if other.path == GROUND else ""
            raise InputError(f"'{thermal.path}' is a thermal port, and '{other.path}' is electrical.{advice}")
        listed = [end.pins for end in ends]
        if len(set(map(len, listed))) > 1 or len(kinds.keys() - {_TwoPins.kind}) > 1:
            described = ", and ".join(f"'{end.path}' is {_in_words(kind)}" for kind, end in kinds.items())
            raise InputError(f"{described}. Join ports of one kind, or single pins.")
        for pins in zip(*listed, strict=True):
            self.joined.union(*pins)

    def _drive(self, scope: str, wire: Wire, ends: list[End]) -> None:
        for position, end in enumerate(ends):
            if isinstance(end.port, ThermalPort):
                raise InputError(f"'{end.path}' is a thermal port. Those are wired with '--'.")
            if isinstance(end.port, Terminal):
                raise InputError(f"'{end.path}' is electrical. Circuits are wired with '--'.")
            gives = isinstance(end.port, Output) != (end.owner == scope)  # seen from inside, a port is turned round
            if gives != (position == 0) and not (position == 0 and wire.may_read_input):
                raise InputError(
                    f"'{end.path}' is an {'output' if gives else 'input'}. A wire runs from output to input."
                )
        for end in ends[1:]:
            if self.drivers.setdefault(end.path, ends[0].path) != ends[0].path:
                raise InputError(f"'{end.path}' is already driven by '{self.drivers[end.path]}'.")
            self.wires[end.path] = wire

    def _default_input(self, owner: str, block: Block, name: str, port: Input) -> None:
        """An input that no wire drives takes its constant or its default."""
        path, given = f"{owner}.{name}", block.bound.constants.unnoticed(name)
        if path in self.drivers and given is not None and path not in self.exposed_inputs:
            cause = f"'{name}' is given a value and is also driven by '{self.drivers[path]}'."
            self.problems.append(problem_with(owner, block, cause, name))
        if given is not None:
            self.model.constants[path] = given
        elif port.default is not None and port.default is not REQUIRED:
            self.model.constants[path] = parse_constant(port, port.default, block)

    def _trace(self, owner: str, block: Block, name: str, port: SignalPort) -> None:
        path, constants = f"{owner}.{name}", self.model.constants
        if path not in self.drivers and path not in constants and isinstance(port, Input) and port.default is None:
            block.bound.wired.discard(name)  # as most blocks leave `enable` and `reset`
            return
        chain = self.model.chain(path)
        if chain[-1] not in self.drivers and self._is_computed(chain[-1]):
            source = chain[-1]
        else:
            source = next((link for link in reversed(chain) if link in constants), "")
        if source:
            self.model.sources[path] = source
        (block.bound.wired.add if source and source != path else block.bound.wired.discard)(name)
        if source or not isinstance(port, Input) or port.default is not REQUIRED:
            return
        refused = block.given.get(name) is not None and not (name in block.bound.references and block.bound.sound)
        block.bound.sound = block.bound.sound and not refused
        is_ring = chain[-1] in self.drivers
        explained = refused or any(
            link in self.doubtful or (not is_ring and self._is_blamed(link)) for link in chain[1:]
        )
        misspelt = any(nearest(key, [name]) for key in block.given if key not in block.fields)
        if not explained and not misspelt and path not in self.doubtful:
            self.problems.append(problem_with(owner, block, self._why_undriven(owner, name, port)))

    def _why_undriven(self, owner: str, name: str, port: Input) -> str:
        if isinstance(port, Mentioned) and port.internal:
            return f"'{port.signal}' has no value, since its block is disabled."
        names = self.model.nets[owner.rpartition(".")[0]].names if isinstance(port, Mentioned) else ()
        if name in names:
            return f"'{name}' has no value, since the signal of that name is missing or its block is disabled."
        return f"the input '{name}' needs a wire or a value.{suggest(name, names) if nearest(name, names) else ''}"

    def _is_computed(self, path: str) -> bool:
        owner, _, name = path.rpartition(".")
        block = self.model.blocks[owner]
        return isinstance(block.fields[name], Output) and not isinstance(block, Composite)

    def _is_blamed(self, path: str) -> bool:
        owner, _, name = path.rpartition(".")
        block = self.model.blocks[owner]
        return getattr(block.fields[name], "default", None) is REQUIRED or not block.bound.sound

    def wire_to(self, path: str) -> Wire | None:
        """The wire nearest to an input that the user wrote."""
        wires = (self.wires[link] for link in self.model.chain(path) if link in self.wires)
        return next((wire for wire in wires if wire.where), None)

    def _name_nodes(self) -> None:
        pins = {
            pin: (owner, block)
            for owner, block in self.model.blocks.items()
            for name, port in block.fields.of(Terminal).items()
            for pin in End(join(owner, name), port, owner).pins
        }
        names = {self.joined[GROUND]: GROUND}
        for pin in sorted(pins):
            self.model.nodes[pin] = names.setdefault(self.joined[pin], pin)
        members = Counter([GROUND, *self.model.nodes.values()])
        for pin, (owner, block) in pins.items():
            if isinstance(block.fields.get(pin.rpartition(".")[2]), ThermalPort):
                self.model.nodes[join(owner, GROUND)] = GROUND
            elif members[self.model.nodes[pin]] == 1 and isinstance(block, Part) and "." not in owner:
                self.model.notices.append(f"The pin '{pin}' is not connected.")


def _port_names(block: Block) -> list[str]:
    ports = {name: port for name, port in block.fields.items() if isinstance(port, SignalPort | Terminal)}
    return [name for name, port in ports.items() if not getattr(port, "internal", False)]


def _in_words(kind: str) -> str:
    return "a single pin" if kind == Pin.kind else f"a {kind} port"
