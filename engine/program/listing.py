"""Write tasks out as Python functions, for the compiler and for people to read.

The text holds only structure. Each weight is an element of `weights`, and each block's method or solver an element of
`calls`, so diagrams that differ in their values have the same text.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from sunwire.engine.kernel.numbering import EVERYTHING
from sunwire.engine.plan.layout import Instance
from sunwire.engine.plan.schedule import Schedule
from sunwire.engine.plan.task import (
    DISABLED,
    ENABLED,
    RESETTING,
    RUNNING,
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
from sunwire.engine.program.bundles import bundled
from sunwire.engine.program.commentary import name_of
from sunwire.engine.program.text import Line, Outline, Piece, under

_MOST_TERMS_IN_A_LINE = 32
_LONGEST_NAMED_RUN = 12  # of neighbouring slots to check; a longer one gets a loop


class Listing:
    """Functions of one `Program`. Each returns 0, or else the `failure` of one of `tasks`."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.weights: list[float] = []
        self.places: defaultdict[Row, list[Sequence[int]]] = defaultdict(list)  # of each row's own among those
        self.calls: list[tuple[Action, Task]] = []
        self.tasks: list[Task] = []
        self.functions: list[Outline] = []
        self._names: dict[str, int] = {}
        self._pieces: dict[tuple[object, ...], Piece] = {}  # functions that have a task in common share its lines
        self._islands = {island: number for number, island in enumerate(schedule.network.islands)}

    @property
    def size(self) -> int:
        """The calls, and a share for the arithmetic."""
        return len(self.calls) + len(self.weights) // 8

    def add(
        self,
        name: str,
        purpose: str,
        tasks: Iterable[tuple[Task, int]],
        checked: bool = True,
        causes: str = "due",
        goes_on: bool = False,
    ) -> str | None:
        """Each task runs for the `causes` in its mask. Returns the function's name, or None if it would do nothing.

        If it `goes_on` after a block has failed, all that depends on the block becomes NaN, and the rest stays right.
        """
        pieces, needed = [], (each for each in tasks if each[1])
        for condition, group in itertools.groupby(needed, lambda each: self._condition(each[0], each[1], causes)):
            for bundle in bundled([task for task, _ in group]):
                if (key := (condition, checked, goes_on, *bundle)) not in self._pieces:
                    lines = self._quad(bundle) if len(bundle) > 1 else self._task(bundle[0], checked, goes_on)
                    self._pieces[key] = Piece(condition, list(lines))
                pieces.append(self._pieces[key])
        if not pieces:
            return None
        count = self._names[name] = self._names.get(name, 0) + 1
        self.functions.append(Outline(f"{name}_{count}" if count > 1 else name, purpose, pieces))
        return self.functions[-1].name

    def _condition(self, task: Task, mask: int, causes: str) -> str:
        instance, conditions = task.instance, [] if mask == EVERYTHING else [f"{causes} & {mask:#b}"]
        if instance and instance.is_sampled:
            conditions.append(f"clocks[{self.schedule.ticks.clock_of[instance]}].due")
        condition = " and ".join(conditions)
        return f"seldom({condition})" if condition and causes == "due" else condition

    def _task(self, task: Task, checked: bool, goes_on: bool) -> Iterator[Line]:
        for action in task.actions:
            match action:
                case Row():
                    first = len(self.weights)
                    self.weights += action.weights.values()
                    self.places[action].append(range(first, len(self.weights)))
                    terms = [f"weights[{first + k}] * values[{slot}]" for k, slot in enumerate(action.weights)]
                    lines = _sum(f"values[{action.target}]", terms, action)
                case CircuitRow():
                    lines = self._circuit_row(action, task)
                case _:
                    lines = self._call(action, task, checked, goes_on)
            yield from under(_applies(task.instance, getattr(action, "when", ENABLED)), lines)

    def _quad(self, tasks: Sequence[Task]) -> Iterator[Line]:
        """Up to four rows at once. Each slot that they read has four weights."""
        rows, terms = [row for task in tasks for row in task.actions if isinstance(row, Row)], []
        places = {}
        for slot in dict.fromkeys(slot for row in rows for slot in row.weights):
            places[slot] = len(self.weights)
            terms.append(f"quad_at(weights, {len(self.weights)}) * values[{slot}]")
            self.weights += [*(row.weights.get(slot, 0.0) for row in rows), *[0.0] * (4 - len(rows))]
        yield from _sum("rows", terms, "")
        for lane, row in enumerate(rows):
            self.places[row].append([places[slot] + lane for slot in row.weights])
            yield Line(0, f"values[{row.target}] = rows[{lane}]", row)

    def _circuit_row(self, action: CircuitRow, task: Task) -> list[Line]:
        island, target = action.island, f"values[{task.writes[0]}]"
        topology = f"islands[{self._islands[island]}].topology"
        if action.row not in island.dense:
            return [Line(0, f"{target} = sparse_row({topology}.rows, {action.row}, values)", task.writes[0])]
        terms = [f"dense[{island.dense[action.row][slot]}] * values[{slot}]" for slot in task.reads]
        return [Line(0, f"dense = {topology}.dense"), *_sum(target, terms, task.writes[0])]

    def _call(self, action: Action, task: Task, checked: bool, goes_on: bool) -> list[Line]:
        results = action.tasks[0].results if isinstance(action, LendLoop) else task.results
        tests = ["fault", *(_not_finite(results) if checked and isinstance(action, Method | LendLoop) else ())]
        self.calls.append((action, task))
        self.tasks.append(task)
        call, failure = f"run(calls[{len(self.calls) - 1}])", f"failure(program, {len(self.tasks) - 1}, fault)"
        on_failure = [Line(1, f"return {failure}")]
        if goes_on and isinstance(action, Method | SolveLoop):
            if spoilt := _not_finite([slot for slot in task.reads if slot not in task.writes]):
                call = f"1 if status and ({' or '.join(spoilt)}) else {call}"
            unset = [Line(2, f"values[{slot}] = nan") for slot in task.writes]
            on_failure = [Line(1, f"status = status or {failure}"), *([Line(1, "if fault:"), *unset] if unset else ())]
        return [
            Line(0, f"fault = {call}", self._called(action, task)),
            Line(0, f"if {' or '.join(tests)}:"),
            *on_failure,
        ]

    def _called(self, action: Action, task: Task) -> str:
        if isinstance(action, Method) and task.instance:
            return f"{task.instance.path}.{action.name}() of {type(task.instance.leaf).__name__}"
        if isinstance(action, SolvePorts):
            return f"solve the nonlinear ports of {', '.join(action.island.names(action.island.ports))}"
        if isinstance(action, Differentiate):
            return f"differentiate {self._name_of(action.signal)}"
        return f"solve the loop through {self._name_of(task.writes[0])}"

    def _name_of(self, slot: int) -> str:
        return name_of(slot, self.schedule.layout)


def _sum(target: str, terms: Sequence[str], about: Row | int | str) -> list[Line]:
    parts = [" + ".join(terms[k : k + _MOST_TERMS_IN_A_LINE]) for k in range(0, len(terms), _MOST_TERMS_IN_A_LINE)]
    if len(parts) < 2:
        return [Line(0, f"{target} = {parts[0] if parts else 0.0}", about)]
    first, *others = parts
    return [
        Line(0, f"total = {first}"),
        *(Line(0, f"total += {p}") for p in others),
        Line(0, f"{target} = total", about),
    ]


def _applies(instance: Instance | None, when: int) -> str:
    """A block is running if it is enabled and not being reset."""
    if not (instance and instance.conditions):
        return ""
    enabled = " and ".join(f"values[{slot}] > 0.5" for slot in instance.enables)
    resetting = " or ".join(f"values[{slot}] > 0.5" for slot in instance.resets)
    running = " and ".join(filter(None, [enabled, resetting and f"not ({resetting})"]))
    words = {ENABLED: enabled, DISABLED: f"not ({enabled or True})", RESETTING: resetting or "False", RUNNING: running}
    return words.get(when, f"not ({running})")


def _not_finite(slots: Sequence[int]) -> list[str]:
    runs = [[slot for _, slot in run] for _, run in itertools.groupby(enumerate(slots), lambda each: each[1] - each[0])]
    tests = [f"not all_finite(values, {run[0]}, {run[-1] + 1})" for run in runs if len(run) > _LONGEST_NAMED_RUN]
    named = [f"values[{slot}]" for run in runs if len(run) <= _LONGEST_NAMED_RUN for slot in run]
    return [*tests, f"not are_finite(({', '.join(named)}{',' * (len(named) == 1)}))"] if named else tests
