"""An island as the kernel sees it, with the room in which that solves and keeps the topologies that it meets."""

import random

import numpy as np

from sunwire.engine.compiler.primitives import call, routine_of
from sunwire.engine.compiler.structs import Workspace
from sunwire.engine.kernel import state
from sunwire.engine.kernel.circuit.arena import Arena, new_arena
from sunwire.engine.kernel.circuit.grouping import DATA_OF_A_PORT, RECORDS_OF_A_PORT
from sunwire.engine.kernel.circuit.rows import enlarge
from sunwire.engine.kernel.circuit.solving import ABSENT, IMPULSE, JUMP, SUM
from sunwire.engine.kernel.circuit.store import (
    GROUPING,
    JACOBIAN_IS_SMALL,
    NEW_FEEDTHROUGH,
    POOL_IS_SMALL,
    RECORDS_OF_A_TOPOLOGY,
    TopologyStore,
    meet_topology,
    reset_counts,
)
from sunwire.engine.kernel.state import SparseRows, Topology
from sunwire.engine.plan.circuit.equations import Constraint
from sunwire.engine.plan.circuit.island import Island
from sunwire.engine.runtime.kernels import solver_library
from sunwire.engine.runtime.leaves import Leaves
from sunwire.engine.runtime.port_groups import PortGroups

MAX_TOPOLOGIES = 2048  # of one island; when they are more, all are forgotten
_MOST_GROUPS = 2048  # of ports, in them all
_FIRST_WORDS, _MOST_WORDS = 2**19, 2**23  # for them all, unless a single one needs more
_TOPOLOGIES_OF_A_SWITCH = 16  # a few periods' worth. The next period mostly has its edges in the same order
_WORDS_OF_A_ROW = 12  # a guess; too low a one means that fewer are kept


class LiveIsland:
    def __init__(self, island: Island, number: int, leaves: Leaves, space: Workspace) -> None:
        self.island, self.number, branches = island, number, island.branches
        self.guards = [branches[k].guard for k in island.diodes]
        self._optional = [slot for slot in island.columns if slot in island.optional]
        column_of = {slot: column for column, slot in enumerate(island.columns)}
        self._dense = [(row, column_of[slot]) for row, slots in island.dense.items() for slot in slots]
        # Random words, so that the exclusive or of any few is as good as unique.
        words = random.Random(number)
        codes = np.array([words.randrange(1, 2**62) for _ in branches])
        most = min(1 << len(island.gates) + len(island.diodes), MAX_TOPOLOGIES)
        self.struct = state.IslandState.within(
            space,
            topology=self._before_any(),
            gate_levels=[branches[k].gate for k in island.gates],
            switches=[(False, codes[k]) for k in island.gates],
            diodes=[(False, codes[k]) for k in island.diodes],
            first_guard_row=2 * len(island.ports) + len(island.storing),
            guards=np.zeros(len(island.diodes) + -len(island.diodes) % 4),
            states=island.states,
            violation=np.zeros(len(branches)),
            stale=True,
            keys=np.zeros(2 * most, int),
            addresses=np.zeros(2 * most, int),
            is_passive=island.optional.isdisjoint(island.sources),
            just_crossed=-1,
            guessed=-1,
        )
        self.ports = PortGroups(island, self.struct, leaves, space)
        self.store = self._new_store(codes, most)
        function = solver_library(meet_topology, TopologyStore).addresses[meet_topology.__name__]
        self.struct.meet_topology = routine_of(space, function, self.store.address)

    def close_diodes(self, closed: list[bool]) -> None:
        self.struct.diodes["closed"] = closed
        self.struct.key = int(np.bitwise_xor.reduce(self.struct.diodes["code"][closed]))

    def forget_topologies(self) -> None:
        """After a change of its laws. The present one serves until the next commutation."""
        self.island.circuit.enter_in(self.store.circuit)
        self.struct.stale = True
        self._forget()

    def start_afresh(self) -> None:
        """Forget also what has been reported."""
        self.store.tolerated, self.store.is_named[:] = self.store.tolerated[:0], 0
        self._forget()

    def constraint(self, row: int) -> Constraint:
        self._meet_afresh()
        return self.island.circuit.constraint_in(self.store.circuit, row)

    def tolerate(self, row: int) -> None:
        """In every topology that has the same constraint."""
        signature = np.bitwise_xor.reduce(self.store.codes[list(self.constraint(row).members)])
        self.store.tolerated = np.append(self.store.tolerated, signature)
        self._meet_afresh()

    def report_divider(self) -> list[str]:
        """The names of its meters. The kernel does not stop again for any that has one of them."""
        self._meet_afresh()
        meters = np.flatnonzero(self.store.is_dividing)
        self.store.is_named[meters] = 1
        self._meet_afresh()
        return self.island.names(meters.tolist())

    def meet_topology(self) -> bool:
        """Give the kernel what it lacks for the present one. Returns whether that has shown a new feedthrough."""
        store, routine, has_learnt = self.store, self.struct.meet_topology, self._learn_feedthrough()
        while status := call(routine.function, routine.argument):
            if status == NEW_FEEDTHROUGH:
                has_learnt |= self._learn_feedthrough()
            elif status == JACOBIAN_IS_SMALL:
                self.ports.make_room(2 * store.ports.jacobian_entries)
            elif status == POOL_IS_SMALL:
                enlarge(store.circuit.pool)
            else:
                self._enlarge_arena()
        return has_learnt

    def _meet_afresh(self) -> None:
        """With all others forgotten. The solution is then that of the present topology."""
        self._forget()
        self.meet_topology()

    def _forget(self) -> None:
        reset_counts(self.store)
        self.struct.addresses[:] = 0

    def _enlarge_arena(self) -> None:
        store = self.store
        store.arena = new_arena(len(store.arena.records), 2 * len(store.arena.data))
        if 2 * len(store.arena.data) > _MOST_WORDS:
            store.fewest = 0
        self._forget()

    def _learn_feedthrough(self) -> bool:
        places = (divmod(place, len(self._optional)) for place in np.flatnonzero(self.store.is_read).tolist())
        return self.island.learn((row, self._optional[number]) for row, number in places)

    def _new_arena(self, most: int) -> Arena:
        island, ports = self.island, len(self.island.ports)
        data = 1 + _WORDS_OF_A_ROW * len(island.targets) + len(self._dense) + DATA_OF_A_PORT * ports
        records = most * RECORDS_OF_A_TOPOLOGY + min(most, 1 + _MOST_GROUPS // (ports or 1)) * RECORDS_OF_A_PORT * ports
        return new_arena(records + RECORDS_OF_A_PORT * ports, max(min(most * data, _FIRST_WORDS), data))

    def _before_any(self) -> Topology:
        """Until the first commutation, all rows are zero."""
        return Topology.within(
            None,
            rows=SparseRows(start=np.zeros(len(self.island.targets) + 1), slot=(), weight=np.zeros(0)),
            dense=np.zeros(len(self._dense)),
        )

    def _new_store(self, codes: np.ndarray, most: int) -> TopologyStore:
        island, count = self.island, len(self.island.branches)
        sources = set(island.sources)
        optional = {slot: number for number, slot in enumerate(self._optional)}
        is_read = np.zeros((len(island.targets), len(optional)), np.uint32)
        for row, slot in island.found():
            is_read[row, optional[slot]] = 1
        return TopologyStore.within(
            None,
            island=self.struct,
            circuit=island.circuit.new_solution(),
            ports=self.ports.wiring,
            switches=island.gates,
            rows=[(table * count + k, sign) for table, k, sign in island.rows],
            constraints=[(SUM * count + number, 1.0) for number in range(count)],
            impulse=[(IMPULSE * count + k, 1.0) for k in island.diodes],
            jump=[(JUMP * count + k, 1.0) for k in island.storing],
            dense=self._dense,
            signs_rows=not island.is_small,
            slots=island.columns,
            numbers=np.arange(count),
            is_source=[slot in sources for slot in island.columns],
            optional=[optional.get(slot, ABSENT) for slot in island.columns],
            has_feedback=not optional.keys() <= set(island.slopes) - sources,
            optional_count=len(optional),
            is_read=is_read.ravel(),
            codes=codes,
            is_named=np.zeros(count, int),
            is_dividing=np.zeros(count, int),
            arena=self._new_arena(most),
            fewest=min(_TOPOLOGIES_OF_A_SWITCH * len(island.gates), most),
            groupings=np.zeros(most, GROUPING.dtype),
        )
