"""Turn tasks into the programs that the kernel runs."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from sunwire.engine.circuit.island import Island
from sunwire.engine.kernel.loops import Loop, Slope, find_slope, solve_loop
from sunwire.engine.kernel.ports import solve_island
from sunwire.engine.kernel.state import Machine, Program, Rows, RowSource
from sunwire.engine.native.view_struct import Struct, c_function
from sunwire.engine.running.leaves import Leaves
from sunwire.engine.running.topologies import LiveIsland
from sunwire.engine.schedule import Schedule
from sunwire.engine.scheduling.instants import EVERYTHING
from sunwire.engine.scheduling.task import (
    Action,
    CircuitRow,
    Differentiate,
    LendLoop,
    Method,
    Row,
    SolveLoop,
    SolvePorts,
    Task,
)
from sunwire.engine.settled.balance import run_loop_once

NONE = -1


@dataclass
class _Operation:
    """The fields of `Operations`."""

    mask: int
    function: int
    table: int
    first: int
    last: int
    clock: int
    condition: int
    when: int
    task: int

    def absorbs(self, other: "_Operation") -> bool:
        """Rows that follow each other, and run at the same times, make one operation."""
        mine, theirs = ((op.mask, op.function, op.table, op.clock, op.condition, op.when) for op in (self, other))
        return self.function == 0 and mine == theirs


class Programs:
    def __init__(
        self, schedule: Schedule, machine: Machine, leaves: Leaves, islands: Mapping[Island, LiveIsland]
    ) -> None:
        self.schedule, self.machine, self.leaves, self.islands = schedule, machine, leaves, islands
        self.tasks: list[Task] = []  # by the number that a failed operation reports
        self._calls: dict[Task, tuple[int, Struct]] = {}
        self._number_rows()
        self._number_conditions()

    def always(self, tasks: Iterable[Task], loads: Sequence[int] = (), checked: bool = True) -> Program:
        return self.masked([(task, EVERYTHING) for task in tasks], loads, checked)

    def masked(self, tasks: Iterable[tuple[Task, int]], loads: Sequence[int] = (), checked: bool = True) -> Program:
        operations: list[_Operation] = []
        items: list[int] = []
        for task, mask in tasks:
            instance = task.instance
            clock = self.schedule.ticks.clock_of[instance] if instance and instance.is_sampled else NONE
            condition = self._conditions.get((instance.enables, instance.resets), NONE) if instance else NONE
            for action in task.actions if mask else ():
                function, table, listed = self._translate(action, task)
                first = len(items)
                items += listed if checked or not function else ()
                when, number = getattr(action, "when", 0) if condition != NONE else 0, len(self.tasks)
                operation = _Operation(mask, function, table, first, len(items), clock, condition, when, number)
                if operations and operations[-1].absorbs(operation):
                    operations[-1].last = operation.last
                else:
                    operations.append(operation)
                    self.tasks.append(task)
        return Program(operations=list(map(astuple, operations)), items=items, loads=loads)  # type: ignore[arg-type]

    def _translate(self, action: Action, task: Task) -> tuple[int, int, list[int]]:
        """A function (0 for rows), its argument, and its items."""
        match action:
            case Row():
                return 0, self._rows.address, [self._row_number[action]]
            case CircuitRow():
                return 0, self.islands[action.island].struct.source.address, [action.row]
            case LendLoop(tasks=(solver, *_)):
                assert solver.instance
                body = Loop(machine=self.machine, program=self.always(action.body))  # type: ignore[call-arg]
                self._calls[task] = c_function(run_loop_once).address, body
                self.leaves.places(solver.instance)["loop"][:] = self._calls[task][0], body.address
                return *self.leaves.function(solver.instance, "output"), solver.results
            case Method():
                assert task.instance
                return *self.leaves.function(task.instance, action.name), task.results
        if task not in self._calls:
            self._calls[task] = self._solver(action, task)
        function, argument = self._calls[task]
        return function, argument.address, []

    def _solver(self, action: SolvePorts | SolveLoop | Differentiate, task: Task) -> tuple[int, Struct]:
        match action:
            case SolvePorts():
                return c_function(solve_island).address, self.islands[action.island].struct
            case SolveLoop():
                return self._loop(action)
            case Differentiate():
                return self._slope(action.signal, task.writes[0])

    def _loop(self, action: SolveLoop) -> tuple[int, Struct]:
        count = len(action.torn)
        vectors = {name: np.zeros(count) for name in ("guess", "trial", "mismatch", "change")}
        return c_function(solve_loop).address, Loop(
            machine=self.machine,
            program=self.always(action.tasks),
            torn=np.array(action.torn, np.uint32),
            jacobian=np.zeros((count, count)),
            pivots=np.zeros(count, int),
            **vectors,
        )

    def _slope(self, signal: int, slope: int) -> tuple[int, Struct]:
        schedule = self.schedule
        tasks = schedule.continuous.setting([signal], schedule.network.slopes_in_use())
        states = schedule.states_read(tasks) or ([signal] if signal in schedule.states else [])
        return c_function(find_slope).address, Slope(
            machine=self.machine,
            program=self.always(tasks),
            states=np.array(states, np.uint32),
            rates=np.array([schedule.states[state] for state in states], np.uint32),
            signal=signal,
            slope=slope,
            origin=np.zeros(len(states)),
            direction=np.zeros(len(states)),
        )

    def _number_rows(self) -> None:
        schedule = self.schedule
        tasks = [*schedule.held, *schedule.continuous.writer.values(), *schedule.updates]
        rows = list(dict.fromkeys(action for task in tasks for action in task.actions if isinstance(action, Row)))
        self._row_number = {row: k for k, row in enumerate(rows)}
        table = Rows(
            target=np.array([row.target for row in rows], np.uint32),
            start=np.array([0, *itertools.accumulate(len(row.weights) for row in rows)], np.uint32),
            column=np.array([slot for row in rows for slot in row.weights], np.uint32),
            weight=np.array([weight for row in rows for weight in row.weights.values()], float),
        )
        self._rows = RowSource(rows=table)

    def _number_conditions(self) -> None:
        distinct = dict.fromkeys(
            (each.enables, each.resets) for each in self.schedule.layout.instances if each.conditions
        )
        self._conditions = {condition: k for k, condition in enumerate(distinct)}
        slots: list[int] = []
        spans = []
        for enables, resets in distinct:
            spans.append((len(slots), len(slots) + len(enables), len(slots) + len(enables) + len(resets)))
            slots += enables + resets
        self.machine.conditions, self.machine.condition_slots = spans, np.array(slots, np.uint32)
