"""What lies on the solver's loop, and what is put at its edges: holds on the way in, and latches before logic."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import networkx as nx

from sunwire.engine.block import Leaf
from sunwire.engine.model import join
from sunwire.engine.model.quasi_static.forms import Settled
from sunwire.engine.model.quasi_static.helpers import Latch
from sunwire.engine.model.quasi_static.holds import held
from sunwire.engine.model.quasi_static.system import BALANCE, EQUATIONS, SteadySystem
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.model.signal_types import integrated_states, ports_of
from sunwire.engine.part import Part
from sunwire.engine.ports import GateOutput, Output


def _owner(source: str) -> str:
    return source.rpartition(".")[0]


def _is_logic(leaf: Leaf) -> bool:
    return leaf.holds_outputs() and not isinstance(leaf, Settled)


def _feedthrough(rewiring: Rewiring, path: str, leaf: Leaf) -> Iterator[tuple[str, str]]:
    conditions = [] if isinstance(leaf, Part) else [source for each in rewiring.conditions(path) for source in each]
    for name, port in ports_of(leaf, Output).items():
        read: Iterable[str] = rewiring.inputs(path) if port.depends_on is None else port.depends_on
        if linear := leaf.bound.linear:
            read = linear.inputs if linear.system[len(linear.initial) :, len(linear.initial) : -1].any() else ()
        sources = [*conditions, *(rewiring.source(path, other) for other in read)]
        yield from ((source, join(path, name)) for source in sources)


def _graph(system: SteadySystem) -> nx.DiGraph:
    """Signals, with an edge to each that they act on at once. The solver is one more node."""
    graph = nx.DiGraph([(BALANCE, signal) for signal in system.exposed])
    graph.add_node(BALANCE)
    graph.add_edges_from((signal, BALANCE) for signal in system.required)
    for path, leaf in system.rewiring.model.leaves.items():
        graph.add_edges_from(_feedthrough(system.rewiring, path, leaf))
    return graph


def _loop_in(graph: nx.DiGraph) -> set[str]:
    return nx.ancestors(graph, BALANCE) & nx.descendants(graph, BALANCE)


def integrating_in_loop(system: SteadySystem) -> list[Leaf]:
    """The signal blocks whose states are fed back through the solution, with no logic in between."""
    graph, rewiring = _graph(system), system.rewiring
    leaves = rewiring.model.leaves
    dynamic = {path: leaf for path, leaf in leaves.items() if integrated_states(leaf) and not isinstance(leaf, Part)}
    for path, leaf in dynamic.items():
        graph.add_edges_from((source, path) for source in rewiring.inputs(path).values())
        graph.add_edges_from((path, join(path, name)) for name in ports_of(leaf, Output))
    logic = (join(path, name) for path, leaf in leaves.items() if _is_logic(leaf) for name in ports_of(leaf, Output))
    graph.remove_nodes_from(logic)
    return [dynamic[path] for path in sorted(_loop_in(graph) & dynamic.keys())]


def latch_logic(system: SteadySystem) -> None:
    """As at the other fidelities, logic decides on the circuit as it was, and the circuit then follows."""
    rewiring, loop = system.rewiring, _loop_in(_graph(system))
    latches: dict[str, str] = {}
    for path in sorted({_owner(signal) for signal in loop}):
        if isinstance(leaf := rewiring.model.blocks.get(path), Leaf) and _is_logic(leaf):
            for name, source in rewiring.inputs(path).items():
                if source in loop:
                    latches[source] = latches.get(source) or rewiring.add(Latch(), u=source)
                    rewiring.connect(path, name, f"{latches[source]}.y")


def hold_inputs(system: SteadySystem, step: Fraction) -> list[str]:
    """Sample all that enters the loop, the parts or the steady-state forms. Returns the signals that enter."""
    rewiring, graph = system.rewiring, _graph(system)
    leaves, solved = rewiring.model.leaves, nx.descendants(graph, BALANCE)
    members = {_owner(signal) for signal in _loop_in(graph)} & leaves.keys()
    members |= {EQUATIONS, *(path for path, leaf in leaves.items() if isinstance(leaf, Part | Settled))}
    entering: dict[str, str] = {}
    for path in (waiting := sorted(members)):
        for name, source in rewiring.inputs(path).items():
            leaf = leaves.get(_owner(source))
            if source in solved or source in rewiring.model.constants or leaf is None:
                continue
            if leaf.holds_outputs() or isinstance(leaf, Settled):
                entering[source] = source
            elif isinstance(leaf.fields[source.rpartition(".")[2]], GateOutput):  # a hold would keep only its level
                entering[source] = source
                waiting += [leaf.bound.path] if leaf.bound.path not in waiting else []
            else:
                entering[source] = entering.get(source) or held(rewiring, source, step, graph)
                rewiring.connect(path, name, entering[source])
    conditions = (source for path in sorted(members) for each in rewiring.conditions(path) for source in each)
    return list(dict.fromkeys([*entering.values(), *(source for source in conditions if source not in solved)]))
