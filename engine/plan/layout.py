"""Give every signal, state, rate and guard its slots in the one vector of values."""

import bisect
import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.block import Event, Leaf
from sunwire.engine.fields import Crossing, Floats, Rate, State
from sunwire.engine.kernel.numbering import NOTHING
from sunwire.engine.model import Model, join
from sunwire.engine.model.binding import CONDITIONS, bind, condition_sources
from sunwire.engine.model.masking import Course
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.part import Gated, Part
from sunwire.engine.ports import Gate, GateInput, GateOutput, Input, Output, SignalPort

GATE_FIELDS = tuple(member.name for member in dataclasses.fields(Gate))
_MEMORIES = State, Crossing, Course, Rate


class Level(Event):
    """Holds whether a signal is above 0.5, so that a gate, an `enable` or a `reset` changes at its exact time."""

    u, y = Input(), Output()
    _high, distance = State(), Crossing()

    def output(self) -> None:
        self.y = self.u > 0.5

    def crossings(self) -> None:
        self.distance = self.u - 0.5 if self._high else 0.5 - self.u

    def update(self) -> None:
        self._high = self.y


@dataclass(eq=False)
class Instance:
    """A leaf, or one of its copies if it runs once per element. A gate has a slot for each of its fields."""

    leaf: Leaf
    element: int
    period: Fraction | None
    slots: dict[str, Sequence[int]] = field(default_factory=dict)
    shapes: dict[str, tuple[int, ...]] = field(default_factory=dict)
    enables: tuple[int, ...] = ()
    resets: tuple[int, ...] = ()

    @property
    def path(self) -> str:
        return self.leaf.bound.path

    @property
    def kind(self) -> type:
        return type(self.leaf)

    @property
    def is_sampled(self) -> bool:
        return self.period is not None and not isinstance(self.leaf, Event)

    @property
    def conditions(self) -> tuple[int, ...]:
        return self.enables + self.resets

    def slots_of(self, names: Iterable[str]) -> list[int]:
        return [slot for name in names for slot in self.slots[name]]

    def named(self, kind: type) -> list[str]:
        return list(self.leaf.fields.of(kind))


def first_values_of(leaf: Leaf) -> Iterator[tuple[str, ArrayLike]]:
    """For each field that has slots of its own, by its path."""
    binding = leaf.bound
    for name, declared in ports_of(leaf, (Output, *_MEMORIES)).items():
        if isinstance(declared, GateOutput):
            yield join(binding.path, name), [0.0] + [math.nan] * (len(GATE_FIELDS) - 1)
        elif isinstance(declared, Output):
            first, shape = binding.values.get(name, 0.0), (binding.copies, binding.widths[name])
            yield join(binding.path, name), first if shape == (1, 1) and type(first) is float else np.full(shape, first)
        elif isinstance(declared, Rate):
            yield join(binding.path, name), np.zeros(np.size(binding.values[declared.of]) * binding.copies)
        else:
            yield join(binding.path, name), [binding.values[name]] * binding.copies


class SlotLayout:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.slots: dict[str, range] = {}  # by path
        self.instances: list[Instance] = []
        self.places_of: dict[str, range] = {}  # each leaf's among the instances
        self.gate_levels: dict[str, int] = {}  # for each input that works a switch, a slot that is held
        self._values: list[float] = []
        self._starts: list[int] = []
        self._paths: list[str] = []
        self._gates: set[str] = set()
        self._levels: dict[str, int] = {}
        self.allocate("", [1.0, math.nan, 0.0, 0.0])
        for path, value in sorted(model.constants.items()):
            self.allocate(path, value)
        leaves = model.leaves
        for leaf in leaves.values():
            self._allocate_own(leaf)
        for leaf in leaves.values():
            self._place(leaf)

    def allocate(self, path: str, values: ArrayLike) -> range:
        start = len(self._values)
        self._values += [values] if type(values) is float else np.asarray(values, float).ravel().tolist()
        self._starts.append(start)
        self._paths.append(path)
        self.slots[path] = range(start, len(self._values))
        return self.slots[path]

    def start_at(self, slot: int, value: float) -> None:
        self._values[slot] = value

    def first_value(self, slot: int) -> float:
        return self._values[slot]

    def first_values(self) -> Floats:
        return np.array(self._values)

    def path_of(self, slot: int) -> str:
        return self._paths[bisect.bisect_right(self._starts, slot) - 1]

    def signal(self, path: str) -> range:
        signal = self.model.signal(path)
        return self.slots[signal.source][signal.first : signal.first + signal.width]

    def _allocate_own(self, leaf: Leaf) -> None:
        for path, values in first_values_of(leaf):
            self.allocate(path, values)
        self._gates.update(join(leaf.bound.path, name) for name in ports_of(leaf, GateOutput))

    def _place(self, leaf: Leaf) -> None:
        binding = leaf.bound
        enables, resets = (
            () if isinstance(leaf, Part) else self._conditions(binding.path, name) for name in CONDITIONS
        )
        period, fields = leaf.sample_period(), ports_of(leaf, (Input, Output, *_MEMORIES))
        self.places_of[binding.path] = range(len(self.instances), len(self.instances) + binding.copies)
        for element in range(binding.copies):
            instance = Instance(leaf, element, period, enables=enables, resets=resets)
            for name, declared in fields.items():
                path = f"{binding.path}.{name}"
                if isinstance(declared, Input):
                    instance.slots[name] = self._input(self.model.sources.get(path), declared, element)
                else:
                    size = len(self.slots[path]) // binding.copies
                    instance.slots[name] = self.slots[path][element * size : (element + 1) * size]
                if isinstance(declared, SignalPort):
                    instance.shapes[name] = (len(instance.slots[name]),) if declared.vector else ()
                else:
                    instance.shapes[name] = np.shape(binding.values[getattr(declared, "of", name)])
            self.instances.append(instance)
        for branch in leaf.branches() if isinstance(leaf, Part) else ():
            if isinstance(branch.law, Gated):
                gate = join(binding.path, branch.law.gate)
                self.gate_levels[gate] = self._held_level(self.model.sources.get(gate, gate))

    def _input(self, source: str | None, port: Input, element: int) -> Sequence[int]:
        slots = self.slots[source] if source else range(NOTHING, NOTHING + 1)
        if isinstance(port, GateInput):
            return slots if source in self._gates else [slots[0]] + [NOTHING] * (len(GATE_FIELDS) - 1)
        if source in self._gates or len(slots) == 1:
            return slots[:1]
        return slots if port.vector else slots[element : element + 1]

    def _conditions(self, path: str, name: str) -> tuple[int, ...]:
        return tuple(dict.fromkeys(map(self._held_level, condition_sources(self.model, path, name))))

    def _held_level(self, source: str) -> int:
        if source not in self.slots:
            return NOTHING
        owner = self.model.blocks.get(source.rpartition(".")[0])
        if source in self.model.constants or (isinstance(owner, Leaf) and owner.holds_outputs()):
            return self.slots[source][0]
        if source not in self._levels:
            level = bind(Level(), f"{source}._level", self.model.context, [])
            assert isinstance(level, Level)
            level.origin = owner.origin if owner else level.origin
            slots = {name: self.allocate(join(level.bound.path, name), 0.0) for name in ("y", "_high", "distance")}
            slots["u"] = self.slots[source][:1]
            self.instances.append(Instance(level, 0, None, dict(slots), dict.fromkeys(slots, ())))
            self._levels[source] = slots["y"][0]
        return self._levels[source]
