"""An island as the kernel sees it, with the topologies that it has met."""

import numpy as np

from sunwire.engine.circuit.equations import Constraint, Equations, equations_of
from sunwire.engine.circuit.island import Island
from sunwire.engine.fields import Floats
from sunwire.engine.kernel import state
from sunwire.engine.kernel.state import Rows, RowSource, Topology
from sunwire.engine.running.leaves import Leaves
from sunwire.engine.running.port_groups import PortGroups

MAX_TOPOLOGIES = 4096  # of one island; when they are more, all are forgotten
_FIRST_TABLE = 16


def sparse_rows(weights: Floats, targets: list[int], columns: list[int]) -> Rows:
    row, column = np.nonzero(weights)
    start = np.searchsorted(row, np.arange(len(weights) + 1))
    return Rows(target=targets, start=start, column=np.take(columns, column), weight=weights[row, column])  # type: ignore[arg-type]


class LiveIsland:
    def __init__(self, island: Island, number: int, leaves: Leaves) -> None:
        self.island, branches = island, island.branches
        # Random words, so that the exclusive or of any few is as good as unique.
        codes = np.random.default_rng(number).integers(1, 2**62, len(branches)).tolist()
        self.struct = state.Island(  # type: ignore[call-arg]
            source=RowSource(rows=sparse_rows(np.zeros((len(island.targets), 0)), island.targets, [])),
            gates=[(branches[k].gate, False, codes[k]) for k in island.gates],
            diodes=[
                (branches[k].guard, island.targets.index(branches[k].guard), False, codes[k]) for k in island.diodes
            ],
            states=island.states,  # type: ignore[arg-type]
            violation=np.zeros(len(branches)),
            stale=True,
            just_crossed=-1,
        )
        self._met: dict[int, tuple[Topology, Equations]] = {}
        self._groups = PortGroups(island, self.struct.source, leaves)
        self._fill_table(_FIRST_TABLE)

    def close_diodes(self, closed: list[bool]) -> None:
        self.struct.diodes["closed"] = closed
        self.struct.key = int(np.bitwise_xor.reduce(self.struct.diodes["code"][closed]))

    def constraint(self, row: int) -> Constraint:
        return self._met[self.struct.key][1].constraints[row]

    def tolerate(self, row: int) -> None:
        self._met[self.struct.key][0].tolerated[row] = 1

    def report_divider(self) -> list[str]:
        """The names of its meters. The kernel does not stop for it again."""
        topology, equations = self._met[self.struct.key]
        topology.has_divider = False
        return self.island.names(equations.divider)

    def meet_topology(self) -> bool:
        """Analyse the present one. Returns whether it has shown a new feedthrough."""
        island, struct = self.island, self.struct
        positions = zip(island.gates + island.diodes, [*struct.gates["closed"], *struct.diodes["closed"]], strict=True)
        equations = equations_of(island.circuit, frozenset(k for k, closed in positions if closed))
        weights, constraints = island.weights(equations), equations.constraints
        jump, kick = np.zeros((2, len(island.branches), len(constraints)))
        for row, constraint in enumerate(constraints):
            if constraint.jump is not None:
                jump[:, row], kick[:, row] = constraint.jump, constraint.kick
        sums = np.reshape([constraint.row for constraint in constraints], (-1, len(island.columns)))
        topology = Topology(
            rows=sparse_rows(weights, island.targets, island.columns),
            constraints=sparse_rows(sums, [], island.columns),
            unyielding=sum(constraint.jump is None for constraint in constraints),
            kick=kick[island.diodes],
            jump=jump[island.storing],
            reads_sources=bool(sums[:, [slot in island.sources for slot in island.columns]].any()),
            tolerated=np.zeros(len(constraints), int),
            has_divider=bool(equations.divider),
            groups=self._groups.for_topology(weights),
        )
        if len(self._met) >= MAX_TOPOLOGIES:
            self._met.clear()
            self._groups.forget()
            self._fill_table(len(struct.keys))
        self._met[struct.key] = topology, equations
        struct.topology, struct.source.rows = topology, topology.rows
        if 2 * len(self._met) > len(struct.keys):
            self._fill_table(2 * len(struct.keys))
        else:
            self._enter(struct.key)
        return island.learn(weights)

    def _fill_table(self, size: int) -> None:
        self.struct.keys, self.struct.addresses = np.zeros((2, size), np.int64)
        for key in self._met:
            self._enter(key)

    def _enter(self, key: int) -> None:
        keys, addresses = self.struct.keys, self.struct.addresses
        place = key % len(keys)
        while addresses[place]:
            place = (place + 1) % len(keys)
        keys[place], addresses[place] = key, self._met[key][0].address
