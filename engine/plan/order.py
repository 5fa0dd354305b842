"""Put tasks in order, and turn each cycle into one task that solves it."""

from collections.abc import Callable, Collection, Iterable, Sequence

from sunwire.engine.graphs import Graph, cycles_in, graph_of, topological_order, turned_round
from sunwire.engine.plan.task import LendLoop, SolveLoop, Task


def writers_of(tasks: Iterable[Task]) -> dict[int, Task]:
    return {slot: task for task in tasks for slot in task.writes}


def _dependencies(tasks: Sequence[Task]) -> dict[int, set[int]]:
    """Nodes are places in `tasks`, and an edge leads from a writer to a reader."""
    place = {slot: k for k, task in enumerate(tasks) for slot in task.writes}
    graph = {k: set[int]() for k in range(len(tasks))}
    for reader, task in enumerate(tasks):
        for slot in task.reads:
            if slot in place:
                graph[place[slot]].add(reader)
    return graph


def _knots(graph: Graph[int]) -> list[list[int]]:
    return [] if len(topological_order(graph)) == len(graph) else sorted(map(sorted, cycles_in(graph)))


def cycles_among(tasks: Sequence[Task]) -> list[list[Task]]:
    """The groups of tasks that all depend on each other."""
    return [[tasks[k] for k in knot] for knot in _knots(_dependencies(tasks))]


def in_order(tasks: Sequence[Task]) -> list[Task]:
    """Tasks that are free to go either way keep the order that they came in."""
    graph, placed = _dependencies(tasks), list(tasks)
    if len(order := topological_order(graph)) < len(tasks):
        head = list(graph)  # each loop takes the place of its first task
        for knot in _knots(graph):
            placed[knot[0]] = _loop([tasks[k] for k in knot])
            for k in knot:
                head[k] = knot[0]
        edges = ((head[writer], head[k]) for writer, readers in graph.items() for k in readers)
        order = topological_order(graph_of((edge for edge in edges if edge[0] != edge[1]), head))
    return [placed[k] for k in order]


def _loop(tasks: list[Task]) -> Task:
    solver = next((task for task in tasks if task.instance and task.instance.leaf.solves_its_loop), None)
    action = _lent_to(solver, tasks) if solver else _torn(tasks)
    reads = list(dict.fromkeys(slot for task in action.tasks for slot in task.reads))
    writes = [slot for task in action.tasks for slot in task.writes]
    return Task([action], reads, writes, unchecked=[slot for task in action.tasks for slot in task.unchecked])


def _lent_to(solver: Task, tasks: list[Task]) -> LendLoop:
    body = tuple(in_order([task for task in tasks if task is not solver]))
    return LendLoop((solver, *(member for task in body for member in task.members)), tuple(solver.writes), body)


def _torn(tasks: list[Task]) -> SolveLoop:
    """Tear at the best-connected tasks, which leaves few unknowns."""
    graph = _dependencies(tasks)
    while knots := _knots(graph):
        writers = turned_round(graph)
        for knot in knots:
            chosen = max(knot, key=lambda k: (not tasks[k].holds, len(writers[k]) * len(graph[k])))
            graph[chosen].difference_update(knot)
    ordered = [tasks[k] for k in topological_order(graph)]
    read: set[int] = set()
    torn = []
    for task in ordered:
        read.update(task.reads)
        torn += [slot for slot in task.results if slot in read]
    return SolveLoop(tuple(ordered), tuple(torn))


def upstream(slots: Iterable[int], writer: Callable[[int], Task | None], known: Collection[int] = ()) -> set[Task]:
    """The tasks that it takes to set some slots, if those in `known` have their values already."""
    found: set[Task] = set()
    waiting = list(slots)
    while waiting:
        slot = waiting.pop()
        if slot not in known and (task := writer(slot)) and task not in found:
            found.add(task)
            waiting += task.reads
    return found


class Ordering:
    """Tasks in order, from which the part that sets certain slots can be picked."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.tasks = in_order(tasks)
        members = [member for task in self.tasks for member in task.members]
        self._rank = {member: k for k, member in enumerate(members)}
        self._rank |= {task: self._rank[task.members[0]] for task in self.tasks}
        self.whole, self.writer = writers_of(self.tasks), writers_of(members)
        self.torn = {slot for task in self.tasks for slot in getattr(task.actions[0], "torn", ())}

    def setting(self, slots: Iterable[int], known: Collection[int] = ()) -> list[Task]:
        def writer(slot: int) -> Task | None:
            task = self.whole.get(slot)
            solved = task and all(torn in known for torn in getattr(task.actions[0], "torn", ()))
            return self.writer[slot] if solved else task

        return sorted(upstream(slots, writer, known), key=self._rank.__getitem__)

    def rows_setting(self, slots: Iterable[int], inputs: Collection[int]) -> list[Task]:
        """For slots that are linear in the states and the `inputs`, even if a row is part of a loop."""
        return sorted(upstream(slots, self.writer.get, inputs), key=self._rank.__getitem__)

    def beyond_rows(self, slots: Iterable[int]) -> list[int]:
        """Go upstream through linear rows, and return the slots that something else sets."""

        def row(slot: int) -> Task | None:
            task = self.writer.get(slot)
            return task if task and task.linear and slot not in self.torn else None

        reached = set(slots)
        reached.update(slot for task in upstream(reached, row) for slot in task.reads)
        return sorted(slot for slot in reached if slot in self.writer and not row(slot))
