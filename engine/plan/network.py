"""All the parts of a model as islands, and the tasks that solve them."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence

from sunwire.engine.kernel.circuit.solving import ABSENT
from sunwire.engine.model import join
from sunwire.engine.model.code import code_of
from sunwire.engine.part import Branch, Capacitive, Gated, Inductive, Knee, Nonlinear, Part, Rectifying, Resistive
from sunwire.engine.plan.circuit.island import Island, Placed
from sunwire.engine.plan.circuit.partition import partition
from sunwire.engine.plan.layout import Instance, SlotLayout
from sunwire.engine.plan.leaf_tasks import slots_read
from sunwire.engine.plan.order import cycles_among, upstream, writers_of
from sunwire.engine.plan.partitions import incidence_of, is_ideal_source
from sunwire.engine.plan.task import CircuitRow, Differentiate, Row, SolvePorts, Task


def branch_name(path: str, number: int) -> str:
    return f"{path}.branch{number}"


def first_state(branch: Branch) -> float | None:
    law = branch.law
    if not isinstance(law, Capacitive | Inductive):
        return None
    return -law.initial if branch.delivers and isinstance(law, Inductive) else law.initial


def _tie_of(branch: Placed) -> Hashable:
    """A part's nonlinear ports are solved together, and so are an inductor and its knees."""
    if isinstance(branch.law, Inductive | Knee):
        return "state", branch.own
    return branch.instance if isinstance(branch.law, Nonlinear) else None


class Network:
    def __init__(self, layout: SlotLayout) -> None:
        self.layout = layout
        self._numeric_slopes: dict[int, int] = {}  # by the slot of the source
        self._signals: dict[int, Task] = {}
        self._varying: Collection[int] = ()
        placed = [
            self._place(instance, number, branch)
            for instance in layout.instances
            if isinstance(instance.leaf, Part) and not layout.model.imported
            for number, branch in enumerate(instance.leaf.branches())
        ]
        groups = partition(
            [branch.nodes for branch in placed],
            [is_ideal_source(branch.law) for branch in placed],
            [_tie_of(branch) or k for k, branch in enumerate(placed)],
        )
        self.totals: list[Task] = []
        self.islands = [Island(branches) for branches in self._share_sources(placed, groups)]
        # States are stepped four at a time, and each four read all that any of them does. So long rows go together.
        wide = {slot for island in self.islands for slot in island.wide_rows()}
        storing = sorted((branch for branch in placed if branch.rate != ABSENT), key=lambda each: each.rate in wide)
        self.states = {branch.own: branch.rate for branch in storing}
        self.state_of = {branch.name: branch.own for branch in placed if branch.rate != ABSENT}
        self.guards = [branch.guard for branch in placed if branch.guard != ABSENT]
        self.unknowns = {slot for island in self.islands for slot in island.unknowns}
        self.outputs = {slot for island in self.islands for slot in island.targets}
        self.outputs.update(task.writes[0] for task in self.totals)

    def inputs(self) -> list[int]:
        """What the circuit reads from outside its linear rows."""
        return [slot for each in self.islands for slot in (*each.sources, *each.unknowns, *each.slopes_in_use())]

    def slopes_in_use(self) -> set[int]:
        return set().union(*(island.slopes_in_use() for island in self.islands))

    def tasks(self, rates: Mapping[int, int]) -> list[Task]:
        tasks = list(self.totals)
        for island in self.islands:
            for row, target in enumerate(island.targets):
                tasks.append(Task([CircuitRow(island, row)], island.reads(row), [target], linear=True))
            if island.ports:
                tasks.append(Task([SolvePorts(island)], self._read_by_ports(island), island.unknowns))
        in_use = self.slopes_in_use()
        for source, slope in self._numeric_slopes.items():
            if slope in in_use and source in self._varying:
                read = {source, *(slot for task in upstream([source], self._signals.get) for slot in task.reads)}
                tasks.append(Task([Differentiate(source)], [source, *(rates[s] for s in read if s in rates)], [slope]))
        return tasks

    def note_feedback(self, signals: Sequence[Task], varying: Collection[int]) -> None:
        """Where the circuit feeds its own inputs, only its real topologies can tell whether that is a loop."""
        self._signals, self._varying = writers_of(signals), varying
        if self.islands:
            loops = cycles_among([*signals, *self.tasks({})])
            fed_back = {slot for loop in loops for task in loop for slot in task.writes}
            for island in self.islands:
                island.note_feedback(fed_back)

    def is_switched(self, task: Task) -> bool:
        """Whether its result can depend on a topology."""
        match task.actions[0]:
            case CircuitRow(island, row):
                return island.is_switched(row)
            case SolvePorts(island):
                return any(map(island.is_switched, range(2 * len(island.ports))))
        return False

    def parts_in(self, task: Task) -> set[Instance]:
        """Those whose ports it solves."""
        match task.actions[0]:
            case SolvePorts(island):
                return {island.branches[k].instance for k in island.ports}
        return set()

    def _read_by_ports(self, island: Island) -> list[int]:
        port_rows = range(2 * len(island.ports))
        reads = {slot for row in port_rows for slot in island.reads(row)}
        for instance in {island.branches[k].instance for k in island.ports}:
            code = code_of(instance.kind, "residual")
            assert code
            reads.update(slots_read(instance, code))
        return sorted(reads.difference(island.unknowns, island.targets[: len(port_rows)]))

    def _place(self, instance: Instance, number: int, branch: Branch) -> Placed:
        layout, law, name = self.layout, branch.law, branch_name(instance.path, number)
        nodes = incidence_of(layout.model, instance.path, branch)

        def slot(signal: str) -> int:
            return instance.slots[signal][0] if signal else ABSENT

        def new(what: str) -> int:
            return layout.allocate(f"{name}.{what}", 0.0)[0]

        v, i = slot(branch.v), slot(branch.i)
        slots = {}
        if isinstance(law, Capacitive | Inductive):
            reported = v if isinstance(law, Capacitive) else ABSENT if branch.delivers else i
            slots = {"own": new("x") if reported == ABSENT else reported, "rate": new("rate")}
            layout.start_at(slots["own"], first_state(branch) or 0.0)
        elif isinstance(law, Nonlinear):
            slots = {"own": new("unknown")}
        elif isinstance(law, Gated):
            slots = {"gate": layout.gate_levels[join(instance.path, law.gate)]}
        elif isinstance(law, Rectifying):
            slots = {"guard": new("guard"), "own": slot(law.of) if isinstance(law, Knee) else ABSENT}
        elif (source := slot(law.emf if isinstance(law, Resistive) else law.current)) != ABSENT:
            if not law.slope and source not in self._numeric_slopes:
                self._numeric_slopes[source] = new("slope")
            slots = {"source": source, "slope": slot(law.slope) if law.slope else self._numeric_slopes[source]}
        return Placed(instance, name, law, nodes, -1.0 if branch.delivers else 1.0, v, i, **slots)

    def _share_sources(self, placed: list[Placed], groups: list[list[int]]) -> list[list[Placed]]:
        """A source that feeds several islands delivers the sum of their currents."""
        uses = Counter(k for group in groups for k in group)
        shares: defaultdict[int, list[int]] = defaultdict(list)
        islands: list[list[Placed]] = [[] for _ in groups]
        for island, group in zip(islands, groups, strict=True):
            for k in group:
                branch = placed[k]
                if uses[k] > 1:
                    share = self.layout.allocate(f"{branch.name}.share{len(shares[k])}", 0.0)[0]
                    branch = dataclasses.replace(branch, v=ABSENT if shares[k] else branch.v, i=share)
                    shares[k].append(share)
                island.append(branch)
        for k, slots in shares.items():
            if (total := placed[k].i) != ABSENT:
                self.totals.append(Task([Row(total, dict.fromkeys(slots, 1.0))], slots, [total], linear=True))
        return islands
