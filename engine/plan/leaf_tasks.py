"""The tasks of one leaf, from its declarations and from what its methods mention."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from sunwire.engine.block import Matrices
from sunwire.engine.fields import Crossing, Rate, State
from sunwire.engine.kernel.numbering import ONE, TIME
from sunwire.engine.model.code import Code, code_of, derivative_name
from sunwire.engine.model.masking import Course, Masking
from sunwire.engine.plan.layout import Instance, SlotLayout
from sunwire.engine.plan.task import DISABLED, ENABLED, RESETTING, RUNNING, STOPPED, Action, Method, Row, Task
from sunwire.engine.ports import GateOutput, Measured, Output, SignalPort


def slots_read(instance: Instance, code: Code, ports: Collection[str] | None = None) -> list[int]:
    """The time, the states and the ports that a method mentions. `ports` narrows the last."""
    slots = [TIME] if code.mentions("t") else []
    fields = instance.leaf.fields
    integrated = {rate.of for rate in fields.of(Rate).values()}
    for name, own in instance.slots.items():
        if isinstance(declared := fields.get(name), SignalPort):
            mentioned = code.mentions(name) or (declared.group and code.mentions(declared.group))
            if mentioned and (ports is None or name in ports or declared.group in ports):
                slots += own
        elif name in integrated and code.mentions(name):
            slots += own
    return slots


def _by_slot(terms: Iterable[tuple[int, float]]) -> dict[int, float]:
    """Inputs that share a source share its slot, and their weights add up."""
    weights: dict[int, float] = {}
    for slot, weight in terms:
        weights[int(slot)] = weights.get(slot, 0.0) + float(weight)
    return weights


class LeafTasks:
    def __init__(self, instance: Instance, layout: SlotLayout) -> None:
        self.instance, self.layout = instance, layout
        self.outputs: list[Task] = []
        self.rates: list[Task] = []
        self.states: dict[int, int] = {}  # the slot of each integrated state's rate
        self.crossings: Task | None = None
        self.course: Task | None = None
        self.split: dict[Task, list[Task]] = {}  # an output task, and the same port by port
        matrices = instance.leaf.bound.linear
        if matrices:
            self._add_rows(matrices)
        elif not instance.is_sampled:
            self._add_rates()
            self._add_crossings()
            self._add_course()
        self._add_outputs(matrices.outputs if matrices else ())
        self.update = self._update(None if matrices else self._code("update"))

    def mentions(self, name: str) -> bool:
        tasks = [*self.outputs, *self.rates, *filter(None, [self.crossings, self.update])]
        methods = {action.name for task in tasks for action in task.actions if isinstance(action, Method)}
        return any(code.mentions(name) for code in map(self._code, methods) if code)

    def _code(self, method: str) -> Code | None:
        return code_of(self.instance.kind, method)

    def _task(self, actions: Sequence[Action], reads: Iterable[int], writes: Sequence[int]) -> Task:
        return Task(actions, list(dict.fromkeys([*reads, *self.instance.conditions])), writes, self.instance)

    def _while_stopped(self, slots: Iterable[int], value: float) -> list[Action]:
        return [Row.constant(slot, value, STOPPED) for slot in slots] if self.instance.conditions else []

    def _resetting(self) -> list[Action]:
        instance = self.instance
        if not instance.resets:
            return []
        names = [name for name in instance.named(State) if getattr(instance.leaf.fields[name], "resets", True)]
        return [Row.constant(slot, self.layout.first_value(slot), RESETTING) for slot in instance.slots_of(names)]

    def _row(self, target: int, weights: dict[int, float], is_rate: bool) -> Task:
        stopped = self._while_stopped([target], 0) if is_rate else []
        task = self._task([Row(target, weights, RUNNING if is_rate else ENABLED), *stopped], weights, [target])
        task.linear, task.varies = not self.instance.conditions, is_rate
        return task

    def _add_rows(self, matrices: Matrices) -> None:
        instance = self.instance
        states = list(instance.slots["x"]) if len(matrices.initial) else []
        path, slots = f"{instance.path}.x'{instance.element or ''}", self.layout.slots
        rates = slots[path] if path in slots else self.layout.allocate(path, np.zeros(len(states)))
        self.states = dict(zip(states, rates, strict=True))
        columns = [*states, *instance.slots_of(matrices.inputs), ONE]
        for target, coefficients in zip([*rates, *instance.slots_of(matrices.outputs)], matrices.system, strict=True):
            weights = _by_slot((columns[k], coefficients[k]) for k in np.flatnonzero(coefficients))
            task = self._row(target, weights, is_rate=target in rates)
            task.lazy = task.linear and self.layout.model.handover is not None  # quasi_static has many that go unread
            (self.rates if target in rates else self.outputs).append(task)

    def _add_linear_rates(self) -> None:
        """A state that is an array goes element by element, and a single slot or weight serves all the elements."""
        instance = self.instance
        for name, terms in instance.leaf.linear_rates().items():
            rates = instance.slots[name]
            spread = [np.broadcast_arrays(rates, instance.slots[source], weight) for source, weight in terms.items()]
            for k, rate in enumerate(rates):
                weights = _by_slot((slots[k], factors[k]) for _, slots, factors in spread if factors[k])
                self.rates.append(self._row(rate, weights, is_rate=True))

    def _add_rates(self) -> None:
        instance = self.instance
        method = derivative_name(instance.kind)
        if (code := self._code(method)) and (names := instance.named(Rate)):
            states = instance.slots_of(getattr(instance.leaf.fields[name], "of", "") for name in names)
            rates = instance.slots_of(names)
            self.states = dict(zip(states, rates, strict=True))
            if instance.leaf.linear_rates():
                self._add_linear_rates()
                return
            actions = [Method(method, RUNNING), *self._while_stopped(rates, 0)]
            self.rates.append(self._task(actions, slots_read(instance, code), rates))
            self.rates[-1].varies = True

    def _add_crossings(self) -> None:
        if (code := self._code("crossings")) and (guards := self.instance.slots_of(self.instance.named(Crossing))):
            actions = [Method("crossings", RUNNING), *self._while_stopped(guards, 1)]
            self.crossings = self._task(actions, slots_read(self.instance, code), guards)

    def _add_course(self) -> None:
        instance = self.instance
        if isinstance(instance.leaf, Masking) and instance.leaf.masks() and (code := self._code("set_course")):
            slots = instance.slots_of(instance.named(Course))
            actions = [Method("set_course", RUNNING), *self._while_stopped(slots, 0)]
            self.course = self._task(actions, slots_read(instance, code), slots)

    def _add_outputs(self, linear: Collection[str]) -> None:
        ports = self.instance.leaf.fields
        by_feedthrough: dict[frozenset[str] | None, list[str]] = {}
        for name, port in ports.of(Output).items():
            if not isinstance(port, Measured) and name not in linear:
                depends_on = None if port.depends_on is None else frozenset(port.depends_on)
                if self._code(f"output_{name}"):
                    self.outputs.append(self._output(f"output_{name}", {depends_on: [name]}))
                else:
                    by_feedthrough.setdefault(depends_on, []).append(name)
        if by_feedthrough and self._code("output"):
            self.outputs.append(whole := self._output("output", by_feedthrough))
            if len(by_feedthrough) > 1:
                own = set(whole.writes)
                self.split[whole] = [self._output("output", {key: names}) for key, names in by_feedthrough.items()]
                for part in self.split[whole]:
                    part.reads = [slot for slot in part.reads if slot not in own or slot in self._inputs()]

    def _inputs(self) -> set[int]:
        instance = self.instance
        return set(instance.slots_of(name for name in instance.slots if name not in instance.named(Output)))

    def _output(self, method: str, groups: dict[frozenset[str] | None, list[str]]) -> Task:
        instance, leaf, code = self.instance, self.instance.leaf, self._code(method)
        assert code
        names = [name for group in groups.values() for name in group]
        others = [name for name in instance.named(SignalPort) if name not in names]
        ports = others if None in groups else [name for group in groups for name in group or () if name not in names]
        holds = leaf.holds_outputs()
        actions = [*(self._resetting() if holds else ()), Method(method)]
        if instance.enables and self._code("when_disabled"):
            actions.append(Method("when_disabled", DISABLED))
        task = self._task(actions, read := slots_read(instance, code, ports), instance.slots_of(names))
        gates = [name for name in names if isinstance(leaf.fields[name], GateOutput)]
        task.unchecked = [slot for name in gates for slot in instance.slots[name][1:]]
        task.holds, task.lazy = holds, method != "output" and not holds
        task.varies = not holds and any(map(code.mentions, [*instance.named(State), "woken"]))
        if not holds:  # its states are reset after the outputs of an instant, so it does not wait for `reset`
            task.reads = [slot for slot in task.reads if slot not in instance.resets or slot in instance.enables]
            task.reads += [slot for slot in read if slot in instance.resets]
        return task

    def _update(self, code: Code | None) -> Task | None:
        actions = [*([Method("update", ENABLED)] if code else ()), *self._resetting()]
        return self._task(actions, slots_read(self.instance, code) if code else (), ()) if actions else None
