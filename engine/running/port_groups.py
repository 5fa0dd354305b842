"""Split an island's nonlinear ports into the smallest groups that can be solved one after another."""

import networkx as nx
import numpy as np

from sunwire.engine.circuit.island import Island
from sunwire.engine.fields import Floats
from sunwire.engine.kernel.ports import solve_port, solve_ports
from sunwire.engine.kernel.state import Ports, Residual, RowSource
from sunwire.engine.native.view_struct import c_function
from sunwire.engine.running.leaves import Leaves
from sunwire.engine.scheduling.layout import Instance


class PortGroups:
    def __init__(self, island: Island, source: RowSource, leaves: Leaves) -> None:
        self.island, self.source, self.machine = island, source, leaves.machine
        self.owners = [island.branches[k].instance for k in island.ports]
        self.residuals = {owner: _residual(owner, self.owners.count(owner), leaves) for owner in self.owners}
        self._known: dict[bytes, list[Ports]] = {}

    def for_topology(self, weights: Floats) -> list[Ports]:
        """`weights` are the island's rows, which start with the ports' voltages and then their currents."""
        count = len(self.owners)
        slopes = weights[: 2 * count, list(map(self.island.columns.index, self.island.unknowns))]
        if (key := slopes.tobytes()) not in self._known:
            by_voltage, by_current = slopes[:count], slopes[count:]
            order = self._in_order((by_voltage != 0) | (by_current != 0))
            self._known[key] = [self._group(ports, by_voltage, by_current) for ports in order]
        return self._known[key]

    def forget(self) -> None:
        self._known.clear()

    def _in_order(self, depends: np.ndarray) -> list[list[int]]:
        """A part's equations belong together, so it depends on all that any of its ports does."""
        firsts = [self.owners.index(owner) for owner in self.owners]
        graph = nx.DiGraph()
        graph.add_nodes_from(firsts)
        graph.add_edges_from((firsts[unknown], firsts[port]) for port, unknown in np.argwhere(depends).tolist())
        knots = nx.condensation(graph)
        members = (knots.nodes[knot]["members"] for knot in nx.topological_sort(knots))
        return [[port for port, first in enumerate(firsts) if first in parts] for parts in members]

    def _group(self, ports: list[int], by_voltage: Floats, by_current: Floats) -> Ports:
        machine, count = self.machine, len(ports)
        moves_voltage = by_voltage[np.ix_(ports, ports)].any()
        meets_kinks = moves_voltage and any(getattr(self.owners[port].leaf, "has_kinks", False) for port in ports)
        return Ports(
            solver=c_function(solve_port if count == 1 else solve_ports).address,
            source=self.source,
            values=machine.values,
            size=machine.step.size,
            accuracy=1e-4 * machine.tolerance if meets_kinks else machine.tolerance**0.5,
            parts=[self.residuals[owner] for owner in dict.fromkeys(self.owners[port] for port in ports)],
            unknowns=np.array([self.island.unknowns[port] for port in ports], np.uint32),
            voltage_rows=np.array(ports, np.uint32),
            current_rows=np.array(ports, np.uint32) + len(self.owners),
            voltage_slopes=by_voltage[np.ix_(ports, ports)],
            current_slopes=by_current[np.ix_(ports, ports)],
            jacobian=np.zeros((count, count)),
            pivots=np.zeros(count, int),
            change=np.zeros(count),
        )


def _residual(part: Instance, count: int, leaves: Leaves) -> Residual:
    by_voltage, by_current = np.zeros((2, count, count))
    fresh = {"mismatch": np.zeros(count), "by_voltage": by_voltage, "by_current": by_current}
    arrays = {name: leaves.places(part).setdefault(name, array) for name, array in fresh.items()}
    function, table = leaves.function(part, "residual")
    return Residual(function=function, table=table, **arrays)
