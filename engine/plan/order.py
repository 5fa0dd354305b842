"""Put tasks in order, and turn each cycle into one task that solves it."""

from collections.abc import Callable, Collection, Iterable, Sequence

import networkx as nx

from sunwire.engine.plan.task import LendLoop, SolveLoop, Task


def writers_of(tasks: Iterable[Task]) -> dict[int, Task]:
    return {slot: task for task in tasks for slot in task.writes}


def graph_of(tasks: Sequence[Task]) -> nx.DiGraph:
    """Nodes are places in `tasks`, and an edge leads from a writer to a reader."""
    place = {slot: k for k, task in enumerate(tasks) for slot in task.writes}
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(tasks)))
    writers = (dict.fromkeys(map(place.get, task.reads)) for task in tasks)  # one task can set hundreds of slots
    graph.add_edges_from((writer, k) for k, own in enumerate(writers) for writer in own if writer is not None)
    return graph


def _knots(graph: nx.DiGraph) -> list[list[int]]:
    parts = (sorted(part) for part in nx.strongly_connected_components(graph))
    return [part for part in parts if len(part) > 1 or graph.has_edge(part[0], part[0])]


def cycles_among(tasks: Sequence[Task]) -> list[list[Task]]:
    """The groups of tasks that all depend on each other."""
    return [[tasks[k] for k in knot] for knot in _knots(graph_of(tasks))]


def in_order(tasks: Sequence[Task]) -> list[Task]:
    """Tasks that are free to go either way keep the order that they came in."""
    graph = graph_of(tasks)
    placed = list(tasks)
    for first, *others in _knots(graph):
        placed[first] = _loop([tasks[k] for k in (first, *others)])
        for other in others:
            nx.contracted_nodes(graph, first, other, self_loops=False, copy=False)
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return [placed[k] for k in nx.lexicographical_topological_sort(graph)]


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
    graph = graph_of(tasks)
    while knots := _knots(graph):
        for knot in knots:
            chosen = max(knot, key=lambda k: (not tasks[k].holds, graph.in_degree(k) * graph.out_degree(k)))
            graph.remove_edges_from([(chosen, k) for k in knot])
    ordered = [tasks[k] for k in nx.lexicographical_topological_sort(graph)]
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
