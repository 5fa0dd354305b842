"""What each leaf and each circuit adds to a diagram's equations, in its present mode."""

import copy
import dataclasses
import functools
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from sunwire.engine.analysis.probe import Probe
from sunwire.engine.analysis.relation import Gives, Relation
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Crossing, Floats, Rate, State
from sunwire.engine.kernel.circuit.solving import GUARD, RATE
from sunwire.engine.kernel.numbering import ONE
from sunwire.engine.model import join, problem_with
from sunwire.engine.model.code import derivative_name
from sunwire.engine.model.linear import full_matrices
from sunwire.engine.part import Capacitive, Driven, Knee, Part, Resistive
from sunwire.engine.plan.circuit.equations import equations_of
from sunwire.engine.plan.circuit.island import Island
from sunwire.engine.plan.layout import Instance, SlotLayout
from sunwire.engine.ports import Input, Measured, Output

_GUARD_NOISE = 1e-10  # relative to the terms of the guard


class LeafMember:
    """Whatever a leaf decides at events, be it a state or an output, is its *mode*, and has no slope."""

    def __init__(self, instance: Instance, layout: SlotLayout, held: Collection[str]) -> None:
        self.instance, self.probe, leaf = instance, Probe(instance), instance.leaf
        self.held = [
            name
            for name in (*instance.named(State), *instance.named(Output))
            if name in leaf.held_when_linearized or _is_under(join(instance.path, name), held)
        ]
        self.states = [name for name in instance.named(State) if name not in self.held]
        outputs = [name for name in instance.named(Output) if name not in instance.named(Measured)]
        self.is_frozen = bool(outputs) and all(name in self.held for name in outputs)
        self.is_event = leaf.holds_outputs() and not instance.is_sampled
        try:
            stand_in = None if self.is_frozen else leaf.small_signal()
        except InputError as error:
            raise InputError(problem_with(instance.path, leaf, str(error))) from None
        self.linear = full_matrices(leaf, stand_in) if stand_in else leaf.bound.linear
        self.has_stand_in = stand_in is not None
        self.linear_states: Sequence[int] = instance.slots.get("x", ())
        if stand_in and self.linear:
            self.linear_states = layout.allocate(f"{instance.path}.x{instance.element or ''}", self.linear.initial)
        self._methods: dict[str, list[str]] = {}
        for name in outputs:
            method = f"output_{name}" if self.probe.code(f"output_{name}") else "output"
            if self.probe.code(method) and not (self.linear and name in self.linear.outputs):
                self._methods.setdefault(method, []).append(name)

    @functools.cached_property
    def own_slots(self) -> list[int]:
        """Of its outputs, and of the states that are in use."""
        names = [*self.instance.named(Output), *(() if self.linear else self.states)]
        return [*self.instance.slots_of(names), *self.linear_states]

    def mode_inputs(self, values: Floats) -> list[int]:
        decides = self.is_event or self.is_frozen or not self.is_enabled(values) or self.probe.code("crossings")
        inputs = [name for name in self.instance.named(Input) if decides and name in self.instance.slots]
        return [*self.instance.slots_of(inputs), *self.instance.conditions]

    def is_enabled(self, values: Floats) -> bool:
        return all(values[slot] > 0.5 for slot in self.instance.enables)

    def is_running(self, values: Floats) -> bool:
        return self.is_enabled(values) and not any(values[slot] > 0.5 for slot in self.instance.resets)

    def relations(self, values: Floats) -> Iterator[Relation]:
        if self.is_frozen or not self.is_enabled(values):
            return
        running = self.is_running(values)
        if self.linear:
            yield from self._linear_relations(running)
        for method, names in () if self.is_event else self._methods.items():
            yield self.relation(Gives.VALUE, method, names, self.instance.slots_of(names))
        if self.linear or self.is_event or not running:
            return
        derivative = derivative_name(self.instance.kind)
        if self.instance.is_sampled and self.probe.code("update"):
            yield self.relation(Gives.NEXT, "update", self.states, self.instance.slots_of(self.states))
        elif not self.instance.is_sampled and self.probe.code(derivative):
            fields = self.instance.leaf.fields
            rates = {name: of for name in self.instance.named(Rate) if (of := vars(fields[name])["of"]) in self.states}
            yield self.relation(Gives.RATE, derivative, list(rates), self.instance.slots_of(rates.values()))

    def relation(self, gives: Gives, method: str, results: Sequence[str], writes: Sequence[int]) -> Relation:
        code, fields = self.probe.code(method), self.instance.leaf.fields
        assert code
        names = [n for n in self.instance.slots if code.mentions(n) or code.mentions(getattr(fields[n], "group", ""))]
        reads = self.instance.slots_of(name for name in names if gives != Gives.VALUE or name not in results)
        function = functools.partial(self.probe.call, method, results=results)
        return Relation(gives, writes, list(dict.fromkeys(reads)), self.instance, function)

    def _linear_relations(self, running: bool) -> Iterator[Relation]:
        assert self.linear
        states, system = list(self.linear_states), self.linear.system
        reads = [*states, *self.instance.slots_of(self.linear.inputs), ONE]
        yield Relation(
            Gives.VALUE, self.instance.slots_of(self.linear.outputs), reads, self.instance, None, system[len(states) :]
        )
        if running and "x" not in self.held:
            gives = Gives.NEXT if self.instance.is_sampled else Gives.RATE
            yield Relation(gives, states, reads, self.instance, None, system[: len(states)])

    def states_at_rest(self, values: Floats) -> dict[str, Floats]:
        """The leaf's own states, by name. Those behind a stand-in are as if its input had always been as it is."""
        leaf, names = self.instance.leaf, self.instance.named(State)
        if not (self.has_stand_in and self.linear and self.linear.inputs and "initial" in leaf.fields):
            return {name: values[self.instance.slots[name]] for name in names}
        resting = copy.copy(leaf)
        level = float(values[self.instance.slots[self.linear.inputs[0]][0]])
        resting.binding = dataclasses.replace(leaf.bound, values={**leaf.bound.values, "initial": level})
        resting.prepare()
        return {name: np.ravel(resting.bound.values[name]).astype(float) for name in names}

    def take_first_instant(self, values: Floats) -> None:
        """Only the outputs, since an `update` at a first instant could start to wind up."""
        woken = {"woken": True, "ticked": self.instance.period is not None}
        self.probe.fields.update(woken)
        if (self.is_frozen or self.is_event) and self.is_enabled(values):
            self._set_outputs(values)
        self.probe.fields.update(woken=False, ticked=self.instance.is_sampled)

    def shift(self, values: Floats, is_first: bool = False) -> bool:
        """Let the leaf change its mode, and say whether it did."""
        if self.is_frozen or self.linear:
            return False
        if not self.is_enabled(values):
            names = [*self.states, *(name for names in self._methods.values() for name in names)]
            return self._run("when_disabled", values, names)
        if self.instance.is_sampled:
            return False
        self.probe.fields.update(woken=is_first, ticked=is_first and self.instance.period is not None)
        changed = self.is_event and self._set_outputs(values)
        crossings = self.instance.named(Crossing)
        crossed = self.probe.code("crossings") and (self.probe.call("crossings", values, crossings) < 0).any()
        if changed or crossed or is_first:
            changed |= self._run("update", values, self.states) and not self.is_event
        self.probe.fields.update(woken=False, ticked=False)
        return changed

    def refusal(self, values: Floats) -> str | None:
        """Why a part would stop a run that came to these values, if it would."""
        leaf, probe = self.instance.leaf, self.probe
        verdict = leaf.serve_without_python() if isinstance(leaf, Part) and probe.code("crossings") else None
        if not verdict or verdict.effect != "fail":
            return None
        probe.fields["request"] = 0
        return verdict.cause if probe.call("update", values, ["request"]).any() else None

    def _set_outputs(self, values: Floats) -> bool:
        return sum(self._run(method, values, names) for method, names in self._methods.items()) > 0

    def _run(self, method: str, values: Floats, results: Sequence[str]) -> bool:
        if not self.probe.code(method):
            return False
        slots, new = self.instance.slots_of(results), self.probe.call(method, values, results)
        changed = not np.allclose(values[slots], new, rtol=1e-9, atol=0, equal_nan=True)
        values[slots] = new
        return changed


class CircuitMember:
    """An island, whose mode is the position of its switches and diodes.

    If `firmly`, a held capacitor counts as a voltage source and a held inductor as a current source, so that neither
    gives way to another in a loop or a cut set.
    """

    def __init__(self, island: Island, held: Collection[str], firmly: bool = False) -> None:
        self.island, self.conducting = island, frozenset[int]()
        self.held = {k for k in island.storing if _is_under(island.branches[k].instance.path, held)}
        self.closed: frozenset[int] | None = None
        saturating = {branch.own for branch in island.branches if isinstance(branch.law, Knee)}
        laws = {k: island.branches[k].law for k in self.held if firmly and island.branches[k].own not in saturating}
        sources = {k: Resistive(0.0) if isinstance(law, Capacitive) else Driven() for k, law in laws.items()}
        self.circuit = island.circuit.with_laws(sources) if sources else island.circuit

    def follow_gates(self, values: Floats) -> bool:
        """Take up the topology of the gates and the diodes, and say whether it is a new one."""
        island = self.island
        closed = self.conducting | {k for k in island.gates if values[island.branches[k].gate] > 0.5}
        if closed == self.closed:
            return False
        is_first = self.closed is None
        self.closed, self.equations = closed, equations_of(self.circuit, closed)
        self.weights = island.weights(self.equations)
        # Whether a port's unknown is its v or its i depends on the topology.
        for row in range(0 if is_first else 2 * len(island.ports)):
            unknown = island.unknowns[row % len(island.ports)]
            if np.flatnonzero(self.weights[row]).tolist() == [column := island.columns.index(unknown)]:
                values[unknown] = values[island.targets[row]] / self.weights[row, column]
        return True

    def flip_a_diode(self, values: Floats) -> bool:
        terms = self.equations.quantities[GUARD, self.island.diodes] * values[self.island.columns]
        objecting = np.flatnonzero(terms.sum(axis=1) < -_GUARD_NOISE * np.abs(terms).sum(axis=1) - 1e-15)
        self.conducting ^= {self.island.diodes[k] for k in objecting[:1]}
        return self.follow_gates(values)

    def conflict(self, values: Floats) -> list[str]:
        """The parts of a loop of ideal sources, or of a current with no path, that does not add up."""
        for constraint in self.equations.constraints:
            terms = constraint.row * values[self.island.columns]
            if not constraint.yields and abs(terms.sum()) > 1e-6 * np.abs(terms).sum() + 1e-9:
                return self.island.names(constraint.members)
        return []

    def relations(self) -> Iterator[Relation]:
        """A state that the others determine, such as that of a second capacitor in parallel, is no state here."""
        island, branches = self.island, self.island.branches

        def rows(gives: Gives, slots: Sequence[int], matrix: Floats) -> Relation:
            matrix = np.reshape(matrix, (len(slots), len(island.columns)))
            return Relation(gives, slots, island.columns, matrix=matrix, in_circuit=True)

        internal = {slot for branch in branches for slot in (branch.rate, branch.guard)}
        reported = [row for row, slot in enumerate(island.targets) if slot not in internal]
        yield rows(Gives.VALUE, [island.targets[row] for row in reported], self.weights[reported])
        dependent = {c.members[0]: c.row for c in self.equations.constraints if c.yields}
        yield rows(Gives.MISMATCH, [branches[k].own for k in dependent], np.array(list(dependent.values())))
        free = [k for k in island.storing if k not in dependent and k not in self.held]
        yield rows(Gives.RATE, [branches[k].own for k in free], self.equations.quantities[RATE, free])


def _is_under(path: str, prefixes: Collection[str]) -> bool:
    return any(
        path == prefix or path.startswith(f"{prefix}.") or prefix in (f"{path}.v", f"{path}.i") for prefix in prefixes
    )
