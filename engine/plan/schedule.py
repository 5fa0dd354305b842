"""The schedule: every task of a model, in the order that it runs at an instant and within a step."""

import functools
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from sunwire.engine.fields import State
from sunwire.engine.kernel.numbering import CROSSING, EVERYTHING, REFRESH, TIME, ZERO
from sunwire.engine.model import Model
from sunwire.engine.model.assumptions import Periodic
from sunwire.engine.model.feeding import Fed
from sunwire.engine.model.linear import Routing
from sunwire.engine.part import Part
from sunwire.engine.plan.holding import Holds
from sunwire.engine.plan.instants import Instants
from sunwire.engine.plan.layout import Instance, SlotLayout
from sunwire.engine.plan.leaf_tasks import LeafTasks
from sunwire.engine.plan.linear_loops import eliminate_linear_loops
from sunwire.engine.plan.network import Network
from sunwire.engine.plan.order import Ordering, cycles_among, in_order, upstream, writers_of
from sunwire.engine.plan.task import Row, Task
from sunwire.engine.plan.ticks import Ticks

Masked = list[tuple[Task, int]]


class Schedule:
    """A slot either *varies* within a step or is *held* between instants, and so is the task that sets it."""

    def __init__(self, model: Model) -> None:
        self.model, self.layout = model, SlotLayout(model)
        self.ticks = Ticks(self.layout.instances, model)
        self.leaves = [LeafTasks(instance, self.layout) for instance in self.layout.instances]
        self.network = Network(self.layout)
        self.states = {state: rate for leaf in self.leaves for state, rate in leaf.states.items()} | self.network.states
        imported = [slot for path in model.imported for slot in self.layout.slots[path]]
        self.states |= dict.fromkeys(imported, ZERO)
        outputs = [task for task in self._outputs_by_port() if task.writes[0] not in self.states]
        eliminate_linear_loops(outputs, self.layout)
        self.varying = self._find_varying(outputs)
        self.held = [task for task in outputs if task.writes[0] not in self.varying]
        crossings = [leaf.crossings for leaf in self.leaves if leaf.crossings and self._can_cross(leaf)]
        self.guards = [slot for task in crossings for slot in task.writes]
        self.updates = [leaf.update for leaf in self.leaves if leaf.update]
        self.instants = Instants(self.leaves, self.held, self.ticks, set(crossings))
        self.holds = Holds(self.layout)
        self.signals = [self.holds.added_to(task) for task in outputs if task.writes[0] in self.varying]
        self._dynamics = [*self.signals, *(task for leaf in self.leaves for task in leaf.rates), *crossings]
        self.network.note_feedback(self._dynamics, self.varying)
        courses = (leaf.course for leaf in self.leaves if leaf.course)
        self._courses = {task.instance: task for task in courses if not self.varying.isdisjoint(task.reads)}
        self.demanded: set[int] = set()  # held slots that are watched, though no block reads them
        self.weights: dict[Row, dict[int, float]] = {}  # in place of the rows' own, since a change of parameters
        self.reorder()

    def reorder(self) -> None:
        """A circuit's feedthrough is learnt from the topologies that it meets, so this can be needed again."""
        self.continuous = Ordering([*self._dynamics, *self._courses.values(), *self.network.tasks(self.states)])
        roots = [*self.states.values(), *self.guards, *self.network.inputs(), *self.network.guards]
        self.inputs = self.continuous.beyond_rows(roots)  # the u of x' = A x + B u
        self.inputs += self.hidden_behind(self.inputs)
        self._is_input = set(self.inputs)
        self._unused_held: list[Task] | None = None

    def hidden_behind(self, slots: Collection[int]) -> list[int]:
        """The waves and courses that these slots are made from, which whatever follows the slots must follow too.

        A clipped wave can look level, and a long step would pass over its peaks.
        """
        hidden: set[int] = set()
        for task in (member for whole in self.continuous.setting(slots) for member in whole.members):
            if task.instance in self._courses:
                hidden.update(self._courses[task.instance].writes)
            elif task.instance and isinstance(task.instance.leaf, Periodic):
                hidden.update(task.writes)
        return sorted(hidden.difference(slots))

    def demand(self, slots: Iterable[int]) -> None:
        self.demanded.update(slots)
        self._unused_held = None

    def unused_held(self) -> list[Task]:
        """The lazy ones that no block reads and nobody has demanded."""
        if self._unused_held is None:
            continuous = self.continuous.writer.values()
            eager = (task for task in self.held if not task.lazy)
            read = {slot for task in {*eager, *continuous, *self.updates} for slot in task.reads} | self.demanded
            read.update(slot for instance in self.layout.instances for slot in instance.conditions)
            needed = upstream(read, writers_of(self.held).get)
            self._unused_held = [task for task in self.held if task.lazy and task not in needed]
        return self._unused_held

    def at_instant(self) -> tuple[Masked, Masked]:
        """What measures the circuit as an instant begins, and what then sets the outputs."""
        unused = set(self.unused_held())
        held = [task for task in self.held if task not in unused]
        inputs = [slot for task in [*held, *self.updates] for slot in task.reads]
        feeding = upstream(inputs, writers_of(self.signals).get)
        wanted: defaultdict[int, int] = defaultdict(int)
        self.instants.on_demand(self.updates, wanted)
        outputs = self.instants.on_demand(in_order([*held, *(t for t in self.signals if t in feeding)]), wanted)

        measured = defaultdict(int, {slot: mask for slot, mask in wanted.items() if slot in self.network.outputs})
        latches = self.holds.latches
        latched = [slot for latch in latches for slot in latch.reads]
        measuring = self.continuous.setting([*measured, *latched], self._is_input.difference(latched))
        for latch in latches:
            for enable in latch.instance.enables if latch.instance else ():
                measured[latch.writes[0]] |= self.instants.changes[enable] | REFRESH
        return self.instants.on_demand([*measuring, *latches], measured), outputs

    def sampling(self, slots: Iterable[int]) -> list[Task]:
        """What sets any slots exactly, from the states and the inputs.

        The circuit itself must follow the cubics that it was stepped with, or a small resistance would magnify the gap.
        """
        slots, circuit = list(slots), self.network.outputs
        tasks = self.continuous.setting(slots, circuit)
        from_circuit = circuit.intersection([*slots, *(slot for task in tasks for slot in task.reads)])
        return [*self.continuous.setting(from_circuit, self._is_input), *tasks]

    def sampling_when_open(self, slots: Sequence[int]) -> Masked:
        """What sets any slots at an instant whose blocks have yet to run, as a controller that is due then reads them.

        Blocks that are due take their samples, unless they must wait for what the caller feeds in at this instant.
        """
        fed = {
            slot for task in self.held if task.instance and isinstance(task.instance.leaf, Fed) for slot in task.writes
        }
        needed, early = upstream(slots, writers_of([*self.held, *self.signals]).get), []
        for task in in_order([task for task in (*self.held, *self.signals) if task in needed]):
            if fed.isdisjoint([*task.reads, *task.writes]):
                early.append(task)
            else:
                fed.update(task.writes)
        wanted: defaultdict[int, int] = defaultdict(int)
        due = [(task, mask) for task, mask in self.instants.on_demand(early, wanted) if mask]
        circuit = self.sampling(slot for slot, mask in wanted.items() if mask and slot in self.network.outputs)
        return [*((task, EVERYTHING) for task in circuit), *due, *((task, EVERYTHING) for task in self.sampling(slots))]

    @functools.cached_property
    def sampled_once(self) -> list[int]:
        """The states of blocks, such as those in C, that cannot take a sample again, and so keep an early one there."""
        instances = (each for each in self.layout.instances if each.leaf.keeps_hidden_state)
        return [slot for instance in instances for slot in instance.slots_of(instance.named(State))]

    def is_linear(self, slot: int) -> bool:
        """In the states and the inputs. A block's own output is not, even if it has a cubic, which would overshoot."""
        task = self.continuous.writer.get(slot)
        return task is None or (task.linear and self._is_input.issuperset(self.continuous.beyond_rows([slot])))

    def behind_routing(self, slot: int) -> int:
        """The slot that blocks such as a Mux copy into this one, or else the slot itself."""
        while (task := self.continuous.whole.get(slot)) and task.linear and task.instance:
            row, routes = task.actions[0], isinstance(task.instance.leaf, Routing)
            if not (routes and isinstance(row, Row) and list(row.weights.values()) == [1]):
                break
            (slot,) = row.weights
        return slot

    def timed_inputs(self) -> tuple[list[int], int]:
        """The inputs that depend on time alone, and the instants at which they can jump."""
        moving = {*self.states, *self.network.outputs, *self.network.unknowns}
        for task in self.continuous.tasks:
            if not moving.isdisjoint(task.reads):
                moving.update(task.writes)
        timed = [slot for slot in self.inputs if slot not in moving]
        updates = {task.instance: self.instants.masks[task] for task in self.updates}
        mask = REFRESH | CROSSING
        for task in (member for whole in self.continuous.setting(timed) for member in whole.members):
            mask |= updates.get(task.instance, 0)
            for slot in task.reads:
                mask |= self.instants.changes[slot]
        return timed, mask

    def states_read(self, tasks: Iterable[Task]) -> list[int]:
        return sorted({slot for task in tasks for slot in task.reads if slot in self.states})

    def held_read(self, tasks: Iterable[Task]) -> list[int]:
        reads = {slot for task in tasks for slot in task.reads}
        return sorted(slot for slot in reads if slot not in self.states and slot not in self.continuous.writer)

    def _outputs_by_port(self) -> list[Task]:
        """A block's outputs are set together, unless that would close a loop."""
        tasks = [task for leaf in self.leaves for task in leaf.outputs]
        split = {whole: parts for leaf in self.leaves for whole, parts in leaf.split.items()}
        if not split:
            return tasks
        in_loops = {task for loop in cycles_among([*tasks, *self.network.tasks({})]) for task in loop}
        return [part for task in tasks for part in (split.get(task, [task]) if task in in_loops else [task])]

    def _find_varying(self, outputs: list[Task]) -> set[int]:
        readers = defaultdict(list)
        for task in outputs:
            for slot in () if task.holds else task.reads:
                readers[slot].append(task)
        waiting = [TIME, *self.states, *self.network.outputs, *(s for t in outputs if t.varies for s in t.writes)]
        varying = set()
        while waiting:
            if (slot := waiting.pop()) not in varying:
                varying.add(slot)
                waiting += [written for task in readers[slot] for written in task.writes]
        return varying

    def _can_cross(self, leaf: LeafTasks) -> bool:
        """A block that holds its outputs is due anyway when a held input changes."""
        assert leaf.crossings
        return not (leaf.instance.leaf.holds_outputs() and self.varying.isdisjoint(leaf.crossings.reads))


@dataclass(frozen=True)
class Entry:
    path: str
    timing: str  # circuit, constant, continuous, event or sampled
    period: Fraction | None


def describe(model: Model) -> list[Entry]:
    """The leaves, in the order in which they run at an instant."""
    schedule = Schedule(model)
    ordered = [member for task in in_order([*schedule.held, *schedule.signals]) for member in task.members]
    parts = [instance for instance in schedule.layout.instances if isinstance(instance.leaf, Part)]
    instances = [*parts, *(task.instance for task in ordered if task.instance), *schedule.layout.instances]
    first = {}
    for instance in instances:
        if instance.path in model.blocks and instance.path not in first:
            first[instance.path] = Entry(instance.path, *_timing(instance, schedule))
    return list(first.values())


def _timing(instance: Instance, schedule: Schedule) -> tuple[str, Fraction | None]:
    if isinstance(instance.leaf, Part):
        return "circuit", None
    if instance.leaf.holds_outputs():
        return "sampled" if instance.is_sampled else "event", instance.period
    slots = [slot for slots in instance.slots.values() for slot in slots]
    if not schedule.varying.isdisjoint(slots):
        return "continuous", None
    changes = {schedule.instants.changes[slot] & ~REFRESH for slot in slots} - {0}
    for (period, _), bit in zip(schedule.ticks.clocks, schedule.instants.clock_bits, strict=True):
        if changes == {bit}:
            return "sampled", period * schedule.ticks.length
    return "event" if changes else "constant", None
