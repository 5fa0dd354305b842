"""Work out the width and unit of every signal, check them, and prepare the leaves."""

import functools
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from sunwire.engine.block import Block, Leaf
from sunwire.engine.errors import InputError, Problem
from sunwire.engine.fields import Crossing, Rate, State
from sunwire.engine.model import Model, Signal, join, problem_with
from sunwire.engine.model.binding import CONDITIONS, attempt, blamed_on
from sunwire.engine.model.linear import matrices_of
from sunwire.engine.model.masking import Course
from sunwire.engine.model.wiring import Wiring
from sunwire.engine.part import Part
from sunwire.engine.ports import GateOutput, Input, Output, SignalPort
from sunwire.engine.units import Unit, parse_unit
from sunwire.engine.variants import with_methods

MAX_WIDTH = 100_000
MAX_STATES = 50_000_000
_MAX_REVISITS = 50


def complete_signals(model: Model, wiring: Wiring, problems: list[Problem]) -> None:
    types, earlier = _Types(model, problems), len(problems)
    types.propagate(types.update_widths)
    stored = 0
    for path, leaf in model.leaves.items():
        if attempt(leaf, problems, functools.partial(types.check_widths, leaf)):
            attempt(leaf, problems, functools.partial(prepare_leaf, model, leaf))
            stored += leaf.bound.copies * sum(np.size(leaf.bound.values[name]) for name in ports_of(leaf, State))
        if stored > MAX_STATES:
            cause = f"with this block, the diagram's states exceed the limit of {MAX_STATES:.0e} numbers."
            raise InputError(problem_with(path, leaf, cause))
    if model.unfitted:  # their targets' signals are taken for single numbers, which other blocks may object to
        del problems[earlier:]
    types.leaves = model.leaves  # some are now variants
    types.propagate(types.update_units)
    for path, block in model.blocks.items():
        types.check_units(path, block, wiring)
        types.register(path, block)
    for path, estimate in model.estimates.items():
        if not isinstance(model.blocks.get(path), Leaf | None):
            for row in (*estimate.parameters, *estimate.figures):
                model.constants[name := join(path, row.name)] = float(row.value)
                model.signals[name] = Signal(name, 1, _unit_if_known(row.unit))


def integrated_states(leaf: Leaf) -> list[str]:
    if linear := leaf.bound.linear:
        return ["x"] if len(linear.initial) else []
    return [] if leaf.holds_outputs() else [rate.of for rate in ports_of(leaf, Rate).values()]


def prepare_leaf(model: Model, leaf: Leaf) -> None:
    """Set its first states and derived values, and put its variant, if it asks for one, in its place."""
    values = leaf.bound.values
    for name, field in ports_of(leaf, (State, Crossing, Course)).items():
        initial = field.initial if isinstance(field, State) else 0.0
        values[name] = np.array(initial, float) if type(initial) is not float and np.ndim(initial) else initial
    leaf.prepare()
    if methods := leaf.variant_methods():
        model.blocks[leaf.bound.path] = leaf = with_methods(leaf, methods)
    leaf.bound.linear = matrices_of(leaf)
    if leaf.bound.linear and len(initial := leaf.bound.linear.initial):
        leaf.fields.setdefault("x", State(doc="The state"))
        values["x"] = initial


def _unit_if_known(symbol: str) -> Unit | None:
    try:
        unit = parse_unit(symbol) if symbol else None
    except InputError:
        return None
    return unit if unit and unit.scale == 1 else None  # a signal is in SI units, and a value in eV is not


def ports_of(block: Block, kind: type[Any] | tuple[type[Any], ...]) -> Mapping[str, Any]:
    return block.fields.of(kind)


class _Types:
    def __init__(self, model: Model, problems: list[Problem]) -> None:
        self.model, self.problems = model, problems
        self.leaves = model.leaves
        self.widths = {path: int(np.size(value)) for path, value in model.constants.items()}
        self.units: dict[str, Unit | None] = {}
        for path in model.constants:
            owner, _, name = path.rpartition(".")
            quantity = model.blocks[owner].bound.exact.unnoticed(name)
            self.units[path] = quantity.unit if quantity else None
        self.readers = defaultdict(list)
        for path, source in model.sources.items():
            if (owner := path.rpartition(".")[0]) in self.leaves:
                self.readers[source].append(owner)

    def propagate(self, update: Callable[[str, Leaf], list[str]]) -> None:
        """Visit each leaf, and visit it again whenever one of its sources has changed."""
        queue, waiting = deque(self.leaves), set(self.leaves)
        changes: defaultdict[str, int] = defaultdict(int)
        while queue:
            waiting.remove(path := queue.popleft())
            changed = update(path, self.leaves[path]) if changes[path] < _MAX_REVISITS else []
            changes[path] += bool(changed)
            for reader in (reader for output in changed for reader in self.readers[output]):
                if reader not in waiting:
                    waiting.add(reader)
                    queue.append(reader)

    def width(self, path: str) -> int:
        return self.widths.get(self.model.sources.get(path, path), 1)

    def unit(self, path: str) -> Unit | None:
        return self.units.get(self.model.sources.get(path, path))

    def update_widths(self, path: str, leaf: Leaf) -> list[str]:
        binding = leaf.bound
        ports = ports_of(leaf, SignalPort)
        inputs = {name: self.width(f"{path}.{name}") for name in ports_of(leaf, Input)}
        elementwise = not isinstance(leaf, Part) and not any(port.vector for port in ports.values())
        binding.copies = max(inputs.values(), default=1) if elementwise else 1
        binding.widths = {name: width if ports[name].vector else 1 for name, width in inputs.items()}
        changed = []
        for name, port in ports_of(leaf, Output).items():
            binding.widths[name] = 1
            if binding.sound and port.width != 1:
                with blamed_on(leaf, self.problems):
                    binding.widths[name] = _output_width(leaf, name, port)
            if self.widths.get(output := f"{path}.{name}", 1) != binding.widths[name] * binding.copies:
                self.widths[output] = binding.widths[name] * binding.copies
                changed.append(output)
        return changed

    def check_widths(self, leaf: Leaf) -> None:
        binding = leaf.bound
        for name, port in ports_of(leaf, Input).items():
            width = self.width(f"{binding.path}.{name}")
            if port.vector and width != binding.widths[name]:
                raise InputError(f"the signal at '{name}' grows wider on every turn of a loop.")
            wanted = 1 if name in CONDITIONS else binding.copies
            if not port.vector and width not in (1, wanted):
                others = f"another input has {wanted}" if wanted > 1 else "it takes a single number"
                raise InputError(f"the signal at '{name}' has {width} elements, but {others}.")
        if binding.copies > 1 and ports_of(leaf, GateOutput):
            raise InputError("it makes one gate, so its inputs must be single numbers.")
        if isinstance(leaf, Part) and any(leaf.has(name) for name in CONDITIONS if name not in leaf.declared):
            raise InputError("a circuit part cannot be disabled or reset. Put a Switch in series with it.")

    def update_units(self, path: str, leaf: Leaf) -> list[str]:
        changed, known = [], None
        for name, port in ports_of(leaf, Output).items():
            if callable(port.unit):
                unit, known = None, known or self._known_units(path, leaf)
                with blamed_on(leaf, self.problems):
                    unit = port.unit(known) if leaf.bound.sound else None
            else:
                unit = None if port.unit is None else parse_unit(port.unit)
            unit = unit and (unit if unit.scale == 1 else Unit(unit.powers))
            if self.units.get(output := f"{path}.{name}") != unit:
                self.units[output] = unit
                changed.append(output)
        return changed

    def _known_units(self, path: str, leaf: Leaf) -> dict[str, Unit | None]:
        known = {name: quantity.unit for name, quantity in leaf.bound.exact.items()}
        return known | {name: self.unit(f"{path}.{name}") for name in ports_of(leaf, Input)}

    def check_units(self, path: str, block: Block, wiring: Wiring) -> None:
        first_of: dict[str, tuple[str, Unit]] = {}
        for name, port in ports_of(block, Input).items():
            sink = f"{path}.{name}"
            unit, cause = self.unit(sink), ""
            if unit is None:
                continue
            if port.unit is not None and not unit.can_drive(wanted := parse_unit(port.unit)):
                cause = f"takes {_in_words(wanted)}"
            elif port.matches and block.bound.sound:
                other, wanted = first_of.setdefault(port.matches, (name, unit))
                cause = "" if unit.can_drive(wanted) else f"must match '{other}', which has {_in_words(wanted)}"
            if cause and not self._is_reported_outside(sink, wiring):
                cause = f"'{sink}' {cause}, but '{self.model.sources[sink]}' gives {_in_words(unit)}."
                wire = wiring.wire_to(sink)
                self.problems.append(wire.problem(cause, sink) if wire else problem_with(path, block, cause, name))

    def _is_reported_outside(self, sink: str, wiring: Wiring) -> bool:
        """A composite's input with a unit of its own speaks for the inputs inside."""
        owner, _, name = wiring.drivers.get(sink, "").rpartition(".")
        port = self.model.blocks[owner].fields[name] if owner else None
        unit = self.unit(sink)
        return (
            isinstance(port, Input)
            and isinstance(port.unit, str)
            and not (unit and unit.can_drive(parse_unit(port.unit)))
        )

    def register(self, path: str, block: Block) -> None:
        binding, sources, signals = block.bound, self.model.sources, self.model.signals
        for name, field in ports_of(block, (State, SignalPort)).items():
            key = f"{path}.{name}"
            if isinstance(field, State):
                is_hidden = name.startswith("_") or (binding.linear and name != "x")  # matrices replace all else
                if name in binding.values and not is_hidden:
                    size = np.size(binding.values[name]) * binding.copies
                    signals[key] = Signal(key, size, parse_unit(field.unit) if field.unit else None)
                continue
            has_value = key in sources or (isinstance(block, Leaf) and not isinstance(field, Input))
            if has_value and not getattr(field, "internal", False):
                source, declared = (
                    sources.get(key, key),
                    parse_unit(field.unit) if isinstance(field.unit, str) else None,
                )
                signals[key] = Signal(source, self.width(key), declared or self.unit(key), self._labels(source))

    def _labels(self, source: str) -> tuple[str, ...]:
        owner, _, name = source.rpartition(".")
        block = self.model.blocks[owner]
        port = block.fields[name]
        return tuple(port.labels(block)) if isinstance(port, Output) and port.labels and block.bound.sound else ()


def _output_width(leaf: Leaf, name: str, port: Output) -> int:
    if (width := port.width_in(leaf)) > MAX_WIDTH:
        raise InputError(f"'{name}' would have more than {MAX_WIDTH} elements.")
    return width


def _in_words(unit: Unit) -> str:
    return str(unit) or "a plain number"
