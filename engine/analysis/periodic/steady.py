"""A diagram under steady conditions, and the period that its sources and clocks have in common."""

import copy
import dataclasses
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from sunwire.engine.block import Leaf
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.estimator import Estimator
from sunwire.engine.fields import State
from sunwire.engine.model import Model, Signal, join, problem_with, visible
from sunwire.engine.model.binding import CONDITIONS, condition_sources
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.model.signal_types import ports_of, prepare_leaf
from sunwire.engine.part import Part
from sunwire.engine.ports import Input, Output
from sunwire.engine.runtime.snapshot import Snapshot, time_of
from sunwire.engine.simulation import Simulation
from sunwire.engine.units import format_quantity

MOST_CYCLES = 200_000  # of the fastest clock in one period
_MOST_FOR_METERS = 100  # times by which blocks that only watch may lengthen the period
_ROUNDED = 1e-3  # of a cycle: how far a period that was typed may be from a whole number of them


def private_copy(model: Model) -> Model:
    """One that can be rewired. It has no stop, and shares the leaves."""
    tables = {name: copy.copy(getattr(model, name)) for name in ("blocks", "sources", "constants", "signals")}
    return dataclasses.replace(model, context=dataclasses.replace(model.context, duration=None), **tables)


def prepare_again(model: Model, path: str, values: Mapping[str, Any] = {}, wired: Collection[str] = ()) -> None:
    """Put in a leaf's place a copy that has other values, or wires on inputs that were constant."""
    leaf = model.blocks[path] = copy.copy(model.blocks[path])
    assert isinstance(leaf, Leaf)
    was = leaf.bound
    leaf.binding = dataclasses.replace(was, values={**was.values, **values}, wired={*was.wired, *wired})
    prepare_leaf(model, leaf)


def sources_of(model: Model, path: str) -> list[str]:
    """The signals that a leaf reads, its `enable` and `reset` among them."""
    inputs = (model.sources.get(join(path, name)) for name in ports_of(model.blocks[path], Input))
    conditions = (source for name in CONDITIONS for source in condition_sources(model, path, name))
    return [*filter(None, inputs), *conditions]


def leaves_behind(model: Model, signals: Iterable[str]) -> set[str]:
    """The leaves that make these signals, those that they read, and so on. All parts count as one circuit."""
    leaves = model.leaves
    parts = [path for path, leaf in leaves.items() if isinstance(leaf, Part)]
    found: set[str] = set()
    waiting = [signal.rpartition(".")[0] for signal in signals if signal not in model.constants]
    while waiting:
        if (path := waiting.pop()) in leaves and path not in found:
            found.add(path)
            waiting += [each.rpartition(".")[0] for each in sources_of(model, path) if each not in model.constants]
            waiting += parts if path in parts else []
    return found


class SteadyDiagram:
    """A copy of a model in which what happens only once, such as a step or the weather, stays as it is at the start.

    The start is time 0, or that of the snapshot `start`. `hold` names further blocks or states to keep as they are.
    `needed` are signals that will be read. With `as_built`, all but the sources keep their ways: trackers track, and
    sensors have their noise.
    """

    def __init__(
        self,
        model: Model,
        start: Snapshot | None = None,
        hold: Collection[str] = (),
        needed: Collection[str] = (),
        as_built: bool = False,
    ) -> None:
        self.model, self.start = private_copy(model), start
        self.time = time_of(start) if start else Fraction(0)
        self.notices: list[str] = []
        self.changed: set[str] = set()  # the leaves whose own timers mean nothing in the real diagram
        self._free: set[str] = set()
        self.kept = _kept_states(model, hold)
        self.searching: set[str] = set()  # those that are only left running because of `as_built`
        held = []
        for path, leaf in model.leaves.items():
            try:
                values = leaf.while_periodic(float(self.time))
            except InputError as error:
                if not (as_built or _is_under(path, hold)):
                    raise InputError(problem_with(visible(path), leaf, str(error))) from None
                values = {}
            if not isinstance(leaf, Part) and _is_under(path, hold):
                held.append(path)
            elif as_built and leaf.sample_period():
                self.searching |= {path} if values is None else set()
            elif values is None or isinstance(leaf, Estimator):
                held.append(path)
            elif values:
                prepare_again(self.model, path, values)
                self.changed.add(path)
        self._hold_outputs(model, held)
        self.cycles = _cycles(self.model)  # the time after which each source or clock repeats
        self.meters = self.model.leaves.keys() - self.leaves_that_matter(needed)
        self._remove(path for path in self.meters if path.startswith("_"))  # those of measures and of `stop_when`

    def copy(self) -> "SteadyDiagram":
        other = copy.copy(self)
        other.model, other.cycles, other.meters = private_copy(self.model), dict(self.cycles), set(self.meters)
        return other

    def leave_out_meters(self) -> None:
        """They act on nothing that is needed, and their ring buffers can be most of the state."""
        self._remove(self.meters)

    def take_over(self, other: "SteadyDiagram", path: str) -> None:
        """Leave out the meters that a copy has left out, and add a leaf of that copy's, if it has it."""
        self._remove(self.meters - other.meters)
        if path in other.model.blocks:
            self.model.blocks[path] = other.model.blocks[path]
            self.model.sources |= {sink: each for sink, each in other.model.sources.items() if sink.startswith(path)}

    def frees(self, path: str) -> None:
        """A leaf's frequency is about to vary. Unless other clocks set the period, the diagram keeps its own time."""
        self._free.add(path)
        if self.cycles.keys() <= self._free | self.meters:
            self.cycles = {path: cycle for path, cycle in self.cycles.items() if path not in self._free}

    def leaves_that_matter(self, needed: Collection[str]) -> set[str]:
        """Those that the circuit or a needed signal depends on. With neither, all that the user wrote."""
        model = self.model
        roots = [model.signal(path).source for path in needed]
        roots += [f"{path}.v" for path, leaf in model.leaves.items() if isinstance(leaf, Part)]
        return leaves_behind(model, roots or [f"{path}.y" for path in model.leaves if not path.startswith("_")])

    def first_state(self) -> Snapshot:
        """The start, for a simulation of this model."""
        assert self.start
        dropped = {f"timer/{path}" for path in self.changed}
        kept = {key: value for key, value in self.start.items() if key not in dropped}
        return kept | {"@fidelity": np.array("periodic")}

    def has_ac_source(self) -> bool:
        """Whether anything but a sample clock repeats."""
        return any(not self.model.leaves[path].sample_period() for path in self.cycles)

    def has_waves(self) -> bool:
        """From such a source, or from a controller that turns an angle. If not, an averaged diagram comes to rest."""
        acting = (leaf for path, leaf in self.model.leaves.items() if path not in self.meters)
        held = (leaf.fields.get(name) for leaf in acting for name in leaf.held_when_linearized)
        return self.has_ac_source() or any(isinstance(port, Output) and port.unit == "rad" for port in held)

    def find_period(self, given: Fraction | None = None) -> Fraction | None:
        """None if there are no sources or clocks. Meters whose clocks do not fit the rest are left out of the model."""
        cycles = self.cycles
        own = {path: cycle for path, cycle in cycles.items() if path not in self.meters}
        period = self._common(own, given)
        misfits = [
            path
            for path in sorted(cycles.keys() - own.keys())
            if not period or _multiple([period, cycles[path]]) > _MOST_FOR_METERS * period
        ]
        if misfits:
            left_out = [
                path for path in self.meters if not leaves_behind(self.model, [f"{path}.y"]).isdisjoint(misfits)
            ]
            self._remove(left_out)
            self.notices.append(
                f"'{visible(misfits[0])}' only watches, on a clock that does not fit the period, so it starts afresh."
            )
        return period and _multiple([period, *self.cycles.values()])

    def _common(self, cycles: Mapping[str, Fraction], given: Fraction | None) -> Fraction | None:
        if not cycles:
            return given
        fastest = min(cycles, key=cycles.__getitem__)
        period = cycles[fastest]
        for path in sorted(cycles, key=cycles.__getitem__):
            period, every = _multiple([period, cycles[path]]), format_quantity(float(cycles[path]), "s")
            if given and abs((count := given / cycles[path]) - max(round(count), 1)) > _ROUNDED * count**0.5:
                cause = f"it repeats every {every}, so the 'period' must be a whole number of those."
                raise InputError(problem_with(visible(path), self.model.blocks[path], cause))
            if period > MOST_CYCLES * cycles[fastest]:
                cause = (
                    f"it repeats every {every}, and '{visible(fastest)}' every "
                    f"{format_quantity(float(cycles[fastest]), 's')}. The diagram would take over {MOST_CYCLES} of the "
                    "latter to repeat, so no periodic solution is sought. Make one rate a multiple of the other."
                )
                raise InputError(problem_with(visible(path), self.model.blocks[path], cause))
        return max(round(given / period), 1) * period if given else period

    def _remove(self, paths: Iterable[str]) -> None:
        for path in list(paths):
            Rewiring(self.model).remove(path)
            self.meters.discard(path)
            self.cycles.pop(path, None)

    def _hold_outputs(self, original: Model, paths: Collection[str]) -> None:
        model, read = self.model, defaultdict[str, list[str]](list)
        for sink, source in model.sources.items():
            read[source].append(sink)
        outputs = [join(path, name) for path in paths for name in ports_of(model.blocks[path], Output)]
        outputs = [output for output in outputs if output in read or output in model.signals]
        if outputs:
            whole = private_copy(original)
            whole.signals |= {output: Signal(output, Rewiring(whole).width(output)) for output in outputs}
            simulation = Simulation(whole)
            if self.start:
                simulation.restore(self.start)
            for output in outputs:
                value = model.constants[f"_held.{output}"] = np.ravel(simulation.value(output))
                if read[output] and np.size(value) == 1:
                    self.notices.append(f"'{visible(output)}' is held at {value[0]:.6g}.")
        for path in paths:
            Rewiring(model).remove(path)
        Rewiring(model).redirect({output: f"_held.{output}" for output in outputs})


def _cycles(model: Model) -> dict[str, Fraction]:
    found = {}
    for path, leaf in model.leaves.items():
        inputs = {name: _constant(model, join(path, name)) for name in ports_of(leaf, Input)}
        if cycle := leaf.time_to_repeat({name: value for name, value in inputs.items() if value is not None}):
            found[path] = cycle
    return found


def _is_under(path: str, names: Collection[str]) -> bool:
    return any(path == name or path.startswith(f"{name}.") for name in names)


def _kept_states(model: Model, hold: Collection[str]) -> set[str]:
    """Stores such as a battery's charge, and the states that `hold` names."""
    for name in hold:
        if name not in model.blocks and name not in model.signals:
            raise InputError(f"there is no block or state '{name}' to hold.{suggest(name, model.blocks)}")
    stores = {
        join(path, name)
        for path, leaf in model.leaves.items()
        for name in leaf.held_when_linearized
        if isinstance(leaf.fields.get(name), State)
    }
    return stores | {signal.source for path, signal in model.signals.items() if _is_under(path, hold)}


def _constant(model: Model, port: str) -> float | None:
    """The value at an input, if it is a constant or comes straight from one."""
    source = model.sources.get(port, "")
    if source in model.constants:
        values = np.ravel(model.constants[source])
    else:
        maker = model.blocks.get(source.rpartition(".")[0])
        linear = maker.bound.linear if maker else None
        values = linear.system.ravel() if linear else np.zeros(0)
    return float(values[0]) if len(values) == 1 else None


def _multiple(times: Collection[Fraction]) -> Fraction:
    return Fraction(math.lcm(*(time.numerator for time in times)), math.gcd(*(time.denominator for time in times)))
