"""Compile a diagram's own programs, and link them to its blocks and to the kernel."""

import functools
import hashlib
from collections.abc import Iterable, Set
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sunwire.engine.compiler.libraries import Entries, Library, any_record, library
from sunwire.engine.compiler.primitives import Routine, quad_at, routine_of, run, seldom
from sunwire.engine.compiler.sources import namespace_from
from sunwire.engine.compiler.structs import Struct, Workspace
from sunwire.engine.fields import Floats
from sunwire.engine.kernel.loops import AlgebraicLoop, Slope, find_slope, solve_loop
from sunwire.engine.kernel.numbering import EVERYTHING
from sunwire.engine.kernel.programs import TASK_BITS, all_finite, are_finite, do_nothing, failure, sparse_row
from sunwire.engine.kernel.state import Program
from sunwire.engine.plan.layout import Instance
from sunwire.engine.plan.task import Action, Differentiate, LendLoop, Method, Row, SolveLoop, SolvePorts, Task
from sunwire.engine.program.listing import Listing
from sunwire.engine.program.text import Outline, text_of
from sunwire.engine.runtime.kernels import general_kernel, solver_routine
from sunwire.engine.runtime.leaves import Leaves
from sunwire.engine.runtime.topologies import LiveIsland

_GIVEN: dict[str, Any] = {each.__name__: each for each in (run, quad_at, failure, sparse_row, all_finite, are_finite)}
_GIVEN |= {"nan": np.nan, "seldom": seldom}


class BankRows(NamedTuple):
    """The tasks of a bank, which the kernel reads as tables."""

    name: str
    purpose: str
    tasks: list[Task]
    of_blocks: list[Row]
    weights: Floats  # of those, end to end


@dataclass(frozen=True)
class _ProgramSource:
    """A `RoutineSource` whose text Python reads only if something is to be compiled from it."""

    code: str
    name: str | None
    argument: Struct
    key: str

    @property
    def function(self) -> Any:
        return _functions_in(self.code)[self.name] if self.name else do_nothing


class Linker:
    """What all programs of one machine are linked to."""

    def __init__(self, leaves: Leaves, islands: Iterable[LiveIsland]) -> None:
        self.leaves, self.islands = leaves, {live.island: live for live in islands}
        self.tasks: list[Task] = []  # by the number that a failed one reports, less one

    def failed_task(self, status: int) -> tuple[Task, str]:
        """With what a check in its code has found, if anything."""
        return self.tasks[status % 2**TASK_BITS - 1], self.leaves.faults.get(status >> TASK_BITS, "")


class Programs:
    """Programs that are compiled together. The routines that it hands out can be run once it is linked.

    This general code is compiled in milliseconds, without optimising, since it mostly calls what has been. That of a
    large diagram is one short loop, and is optimised.
    """

    def __init__(self, linker: Linker, space: Workspace | None) -> None:
        self.linker, self.space = linker, space
        self.schedule, self.machine = linker.leaves.schedule, linker.leaves.machine
        self.listing = Listing(self.schedule)
        self.called_back: list[Routine] = []  # those that general code calls while the kernel runs
        self.bank_rows: list[BankRows] = []
        self.program = Program.within(space, machine=self.machine)
        self._routines: list[tuple[str | None, Routine]] = []
        self.libraries: list[Library] = []  # which keeps their code in memory
        self.is_large = False
        self.tables: dict[Instance, Struct] = {}
        self._known: dict[object, Routine] = {}
        self._lent: list[tuple[Any, Routine]] = []

    def always(self, name: str, purpose: str, tasks: Iterable[Task], **options: Any) -> Routine:
        tasks = tuple(tasks)
        if (key := (tasks, *options.items())) not in self._known:
            self._known[key] = self.masked(name, purpose, [(task, EVERYTHING) for task in tasks], **options)
        return self._known[key]

    def masked(self, name: str, purpose: str, tasks: Iterable[tuple[Task, int]], **options: Any) -> Routine:
        self._routines.append((self.listing.add(name, purpose, tasks, **options), routine_of(self.space, 0, 0)))
        return self._routines[-1][1]

    def outlines(self) -> list[Outline]:
        """For people to read, and so with the rows of the banks too, which are never compiled."""
        listing = Listing(self.schedule)
        for name, purpose, tasks, *_ in self.bank_rows:
            listing.add(name, purpose, [(task, EVERYTHING) for task in tasks])
        return [*self.listing.functions, *listing.functions]

    def link(self) -> None:
        listing, program, kernel = self.listing, self.program, general_kernel()
        # A loop's body is one more program, whose calls join the list as it is gone through.
        program.calls = [self._routine_for(action, task) for action, task in listing.calls]
        program.weights, program.first_task = np.array(listing.weights), len(self.linker.tasks) + 1
        self.reweigh(self.schedule.weights.keys())
        self.linker.tasks += listing.tasks
        code, table = text_of(listing.functions)
        program.table = np.array(table, np.int64)
        key = hashlib.sha256(code.encode()).hexdigest()
        self.is_large = len(program.table) > 0

        wanted = {name for name, _ in self._routines}

        def entries() -> Entries:
            functions = _functions_in(code)
            return {
                name: (function, any_record(Program.layout)) for name, function in functions.items() if name in wanted
            }

        own = library(f"programs {key}", entries, optimised=self.is_large, linked=[kernel]) if code else kernel
        self.libraries.append(own)
        for name, routine in self._routines:
            routine.function = own.addresses[name] if name else kernel.addresses[do_nothing.__name__]
            routine.argument = program.address
            vars(routine)["source"] = _ProgramSource(code, name, program, f"{name and key} {name}")
        self.lend()

    def reweigh(self, rows: Set[Row]) -> None:
        """Take the schedule's present weights for some rows."""
        weights = self.schedule.weights
        for row in rows & self.listing.places.keys():
            for places in self.listing.places[row]:
                self.program.weights[places] = list(weights[row].values())
        for bank in self.bank_rows if rows else ():
            if not rows.isdisjoint(bank.of_blocks):
                bank.weights[:] = [
                    weight for row in bank.of_blocks for weight in weights.get(row, row.weights).values()
                ]

    def lend(self) -> None:
        """Tell each block that solves its own loop where the loop's code now is."""
        for address, body in self._lent:
            address[:] = body.function, body.argument

    after_copying = lend

    def _routine_for(self, action: Action, task: Task) -> Routine:
        leaves = self.linker.leaves
        match action:
            case Method():
                assert task.instance
                if (key := (task.instance, action.name)) not in self._known:
                    self._known[key] = leaves.routine(*key, self.space, self.tables)
                return self._known[key]
            case SolvePorts():
                return self.linker.islands[action.island].ports.routine
            case LendLoop(tasks=(solver, *_)):
                assert solver.instance
                body = self.always("loop", f"the loop that {solver.instance.path} solves", action.body)
                self._lent.append((leaves.places(solver.instance)["loop"], body))
                self.called_back.append(body)
                return leaves.routine(solver.instance, "output", self.space, self.tables)
            case SolveLoop():
                return solver_routine(self.space, solve_loop, self._loop(action))
        assert isinstance(action, Differentiate)
        return solver_routine(self.space, find_slope, self._slope(action.signal, task.writes[0]))

    def _loop(self, action: SolveLoop) -> AlgebraicLoop:
        count = len(action.torn)
        return AlgebraicLoop.within(
            self.space,
            machine=self.machine,
            program=self.always("loop", "once round an algebraic loop", action.tasks),
            torn=action.torn,
            jacobian=np.zeros((count, count)),
            pivots=np.zeros(count, int),
            **{name: np.zeros(count) for name in ("guess", "mismatch", "x", "start", "newton_step", "size")},
        )

    def _slope(self, signal: int, slope: int) -> Slope:
        schedule = self.schedule
        tasks = schedule.continuous.setting([signal], schedule.network.slopes_in_use())
        states = schedule.states_read(tasks) or ([signal] if signal in schedule.states else [])
        return Slope.within(
            self.space,
            machine=self.machine,
            program=self.always("source", "a source whose slope the circuit needs", tasks),
            states=states,
            rates=[schedule.states[state] for state in states],
            signal=signal,
            slope=slope,
            origin=np.zeros(len(states)),
            direction=np.zeros(len(states)),
        )


@functools.lru_cache(maxsize=64)
def _functions_in(code: str) -> dict[str, Any]:
    namespace = namespace_from(code, _GIVEN)
    return {name: value for name, value in namespace.items() if name not in _GIVEN and not name.startswith("__")}
