"""Split a model into *partitions*: smaller models that can each take their own steps, and meet their own events.

In one time loop, every edge of one converter ends the step of all, so N converters cost N squared. Circuits go apart if
they share only ideal voltage sources, and no signal leads from one into another. What merely feeds several partitions,
such as that source or the weather, runs in each of them. What reads several and has no state, such as the source's
current or a sum of powers, is *joint*: it runs in none, and is worked out only for whoever watches it.
"""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

import networkx as nx
from networkx.utils import UnionFind

from sunwire.engine.base import Consulted
from sunwire.engine.block import Leaf
from sunwire.engine.estimator import Estimator
from sunwire.engine.fields import Crossing, State
from sunwire.engine.model import Model, join
from sunwire.engine.model.code import method_of
from sunwire.engine.model.elements import conditions_of, owner_of, without_routing
from sunwire.engine.model.impedance import nodes_of
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.part import Branch, Gated, Law, Nonlinear, Part, Rectifying, Resistive
from sunwire.engine.plan.circuit.partition import partition
from sunwire.engine.ports import GateInput, Input, Output

_LEAST_PARTITIONS = 4  # with events of their own. Fewer run about as fast in one loop, and start sooner
_LOAD = " load"  # after a shared source's path: the node for its current, which all the circuits on it feed


@dataclass(frozen=True)
class Partitioning:
    model: Model  # the whole
    partitions: list[Model]
    holders: dict[str, list[int]]  # the partitions that run each leaf, or read each constant. A joint leaf has none
    loaded: set[str]  # the outputs of shared sources that depend on their current

    def is_joint(self, source: str) -> bool:
        return source in self.loaded or not self.holding(source)

    def holding(self, source: str) -> list[int]:
        return self.holders.get(source if source in self.model.constants else owner_of(source), [])


def undivided(model: Model) -> Partitioning:
    return Partitioning(model, [model], {path: [0] for path in [*model.blocks, *model.constants]}, set())


def partitioning_of(model: Model) -> Partitioning | None:
    """None if there is too little to gain, or if a block or the caller's stepper acts on the whole run."""
    leaves = model.leaves
    if model.handover or model.feeds or any(map(_acts_on_the_run, leaves.values())):
        return None
    circuits = _Circuits(model, leaves)
    if sum(not circuits.eventful.isdisjoint(tie) for tie in circuits.ties) < _LEAST_PARTITIONS:
        return None
    model = without_routing(model)
    graph = _signal_flow(model, leaves, circuits)
    timed = _needing_a_time_loop(model, leaves, graph)
    cores = {*circuits.members, *(path for path, leaf in leaves.items() if not _can_run_twice(leaf))}
    groups = _bound_together(graph, cores, timed, circuits.ties)
    busy = [group for group in groups if not group.isdisjoint(circuits.eventful)]
    if len(busy) < _LEAST_PARTITIONS:
        return None
    calm = set().union(*(group for group in groups if group.isdisjoint(circuits.eventful)))
    members = _with_the_rest(graph, [_with_ancestors(graph, group) for group in [*busy, calm]], timed)
    return _as_models(model, [group.intersection(leaves) for group in members], circuits)


def part_of(model: Model, paths: Collection[str]) -> Model:
    """With some of its leaves, the composites around those, and the constants that they read."""
    blocks = {around: model.blocks[around] for path in paths for around in _path_and_above(model, path)}
    read = (source for path in paths for source in sources_read(model, path))
    constants = Consulted((source, model.constants.unnoticed(source)) for source in read if source in model.constants)
    return dataclasses.replace(model, blocks=blocks, constants=constants)


def sources_read(model: Model, path: str) -> list[str]:
    inputs = (model.sources.get(join(path, name)) for name in ports_of(model.blocks[path], Input))
    return [*filter(None, inputs), *conditions_of(model, path)]


class _Circuits:
    """Which parts an island ties together, and which are ideal sources that several islands share."""

    def __init__(self, model: Model, leaves: dict[str, Leaf]) -> None:
        branches = {path: leaf.branches() for path, leaf in leaves.items() if isinstance(leaf, Part)}
        listed = [(path, branch) for path, own in branches.items() for branch in own]
        self.eventful = {path for path, branch in listed if isinstance(branch.law, Gated | Rectifying | Nonlinear)}
        self.shared: dict[str, set[str]] = {}  # with the names of the outputs that depend on the current
        self.ties: list[list[str]] = []
        self.loads: list[tuple[str, str]] = []  # a shared source, and one part of an island on it
        if len(self.eventful) >= _LEAST_PARTITIONS:
            self._divide(model, leaves, branches, listed)
        self.members = set(branches).difference(self.shared)

    def _divide(
        self, model: Model, leaves: dict[str, Leaf], branches: dict[str, list[Branch]], listed: list[tuple[str, Branch]]
    ) -> None:
        pins = [incidence_of(model, path, branch) for path, branch in listed]
        groups = partition(pins, [is_ideal_source(branch.law) for _, branch in listed], range(len(listed)))
        islands = [list(dict.fromkeys(listed[k][0] for k in group)) for group in groups]
        for path, count in Counter(path for island in islands for path in island).items():
            if count > 1 and (loaded := _outputs_under_load(leaves[path], branches[path])) is not None:
                self.shared[path] = loaded
        for island in islands:
            if own := [path for path in island if path not in self.shared]:
                self.ties.append(own)
                self.loads += [(path, own[0]) for path in island if path in self.shared]


def incidence_of(model: Model, path: str, branch: Branch) -> dict[str, float]:
    """The weights of pins that share a node add up."""
    nodes: defaultdict[str, float] = defaultdict(float)
    for node, weight in nodes_of(model, path, branch):
        nodes[node] += weight
    return dict(nodes)


def is_ideal_source(law: Law) -> bool:
    return isinstance(law, Resistive) and law.R == 0


def _outputs_under_load(leaf: Leaf, branches: list[Branch]) -> set[str] | None:
    """None unless the part is an ideal source that behaves the same whatever its current."""
    if not (_can_run_twice(leaf) and all(is_ideal_source(each.law) and len(each.pins) == 2 for each in branches)):
        return None
    loaded, count = {branch.i for branch in branches if branch.i}, -1

    def is_loaded(method: str) -> bool:
        code = method_of(leaf, method)
        return code is not None and any(map(code.mentions, loaded))

    while count < len(loaded):
        count = len(loaded)
        loaded |= {name for name in ports_of(leaf, Output) if is_loaded(f"output_{name}")}
    acting = ("output", "update", "derivative", "derivative_", "crossings", "serve")
    emfs = (getattr(branch.law, name) for branch in branches for name in ("emf", "slope"))
    is_passive = not (leaf.bound.linear or leaf.linear_rates() or any(map(is_loaded, acting)))
    return loaded if is_passive and loaded.isdisjoint(emfs) else None


def _is_ours(leaf: Leaf) -> bool:
    return type(leaf).__module__.startswith("sunwire.")


def _can_run_twice(leaf: Leaf) -> bool:
    """A user's own block may draw random numbers or write to a file."""
    return _is_ours(leaf) and not leaf.keeps_hidden_state


def _acts_on_the_run(leaf: Leaf) -> bool:
    serve = method_of(leaf, "serve")
    if serve is None or serve.function is Leaf.serve:
        return isinstance(leaf, Estimator)
    return isinstance(leaf, Estimator) or serve.mentions("halt") or not _is_ours(leaf)


def _signal_flow(model: Model, leaves: dict[str, Leaf], circuits: _Circuits) -> nx.DiGraph:
    graph = nx.DiGraph()
    graph.add_nodes_from(leaves)
    for source, part in circuits.loads:
        graph.add_edges_from([(source, part), (part, source + _LOAD)])
    for path in leaves:
        for source in sources_read(model, path):
            owner, _, name = source.rpartition(".")
            if source not in model.constants:
                graph.add_edge(owner + _LOAD if name in circuits.shared.get(owner, ()) else owner, path)
    return graph


def _needing_a_time_loop(model: Model, leaves: dict[str, Leaf], graph: nx.DiGraph) -> set[str]:
    """The leaves that have a memory or lie on a loop, and all that they read."""
    on_loops = (node for knot in nx.strongly_connected_components(graph) if len(knot) > 1 for node in knot)
    remembering = (path for path, leaf in leaves.items() if _has_memory(leaf) or conditions_of(model, path))
    return _with_ancestors(graph, {*remembering, *on_loops, *nx.nodes_with_selfloops(graph)})


def _has_memory(leaf: Leaf) -> bool:
    if isinstance(leaf, Part) or leaf.holds_outputs() or method_of(leaf, "update") or not _can_run_twice(leaf):
        return True
    return any(isinstance(field, State | Crossing | GateInput) for field in leaf.fields.values())


def _bound_together(graph: nx.DiGraph, cores: set[str], timed: set[str], ties: list[list[str]]) -> list[set[str]]:
    """Each core with the parts of its island, and with whatever it feeds that needs a time loop."""
    together = UnionFind(cores)
    for tie in ties:
        together.union(*tie)
    for node in _with_ancestors(graph.reverse(copy=False), cores) & timed:
        together.union(node, *timed.intersection(graph.successors(node)))
    return sorted(together.to_sets(), key=min)


def _with_ancestors(graph: nx.DiGraph, nodes: Iterable[str], known: Collection[str] = ()) -> set[str]:
    found = set(nodes)
    waiting = list(found)
    while waiting:
        new = [node for node in graph.predecessors(waiting.pop()) if node not in found and node not in known]
        found.update(new)
        waiting += new
    return found


def _with_the_rest(graph: nx.DiGraph, groups: list[set[str]], timed: set[str]) -> list[set[str]]:
    """A leaf that is left joins a group that has all that it reads. Failing that it is joint, or joins the last."""
    holders = defaultdict(set)
    for number, group in enumerate(groups):
        for node in group:
            holders[node].add(number)
    knots = nx.condensation(graph)
    for knot in nx.topological_sort(knots):
        nodes = knots.nodes[knot]["members"]
        if any(holders[node] for node in nodes):
            continue
        read = {parent for node in nodes for parent in graph.predecessors(node)} - nodes
        common = set.intersection(*(holders[parent] for parent in read)) if read else {len(groups) - 1}
        if common or nodes <= timed:
            number = min(common, default=len(groups) - 1)
            for node in _with_ancestors(graph, nodes, groups[number]):
                groups[number].add(node)
                holders[node].add(number)
    return groups


def _as_models(model: Model, groups: list[set[str]], circuits: _Circuits) -> Partitioning:
    partitions = [part_of(model, group) for group in groups]
    unread = set(model.constants).difference(*(partition.constants for partition in partitions))
    partitions[-1].constants |= {path: model.constants[path] for path in unread}
    holders = defaultdict(list)
    for number, (group, partition_) in enumerate(zip(groups, partitions, strict=True)):
        for path in [*group, *partition_.constants]:
            holders[path].append(number)
    loaded = {join(path, name) for path, names in circuits.shared.items() if len(holders[path]) > 1 for name in names}
    return Partitioning(model, partitions, dict(holders), loaded)


def _path_and_above(model: Model, path: str) -> Iterator[str]:
    while path:
        if path in model.blocks:
            yield path
        path = owner_of(path)
