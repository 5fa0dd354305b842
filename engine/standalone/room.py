"""Give a rig beforehand all that its kernel would otherwise ask Python for: memory, and the order of its programs."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from sunwire.engine.compiler.primitives import routine_of
from sunwire.engine.kernel.circuit.arena import new_arena
from sunwire.engine.kernel.circuit.rows import enlarge
from sunwire.engine.kernel.sparse import ComplexFactors, RealFactors, new_factors, new_matrix
from sunwire.engine.runtime.elimination import minimum_degree_order
from sunwire.engine.runtime.implicit import install_radau
from sunwire.engine.runtime.rig import Rig
from sunwire.engine.runtime.topologies import LiveIsland
from sunwire.engine.standalone.state import ImplicitRoom

_SURVEYED_BRANCHES = 200_000  # times topologies, which bounds the time that a survey takes
_FEWEST_SURVEYED, _MOST_SURVEYED = 64, 4096
_SPARE = 4  # times the room that a sample of the topologies has needed
_MOST_TOLERATED = 64  # constraints of one island whose violation has been reported
_FEW_STATES = 24  # whose order of elimination does not matter
_MOST_FILL = 256  # entries in a row of the implicit stepper's matrices


def survey_topologies(rig: Rig) -> None:
    """Solve every topology of each island, or a sample if they are too many. The run itself still meets its own."""
    if sum(map(_survey, rig.islands)):
        rig.reorder()


def implicit_room(rig: Rig) -> ImplicitRoom:
    """The stepper that an ordinary run starts with, so that both take the same steps, and one that is large enough."""
    machine, count = rig.machine, rig.machine.state_count
    first, large = install_radau(machine, None), install_radau(machine, None)
    routine = routine_of(None, machine.implicit.function, 0)
    machine.implicit.function = machine.implicit.argument = 0
    entries = count * min(count, _MOST_FILL) + 1
    large.jacobian.matrix = new_matrix(count, 2 * entries)
    large.real, large.pair = new_factors(RealFactors, count, entries), new_factors(ComplexFactors, count, entries)
    if count > _FEW_STATES:
        banks = zip(machine.state_quads, machine.rate_banks, strict=True)
        links = [(row, column) for at, bank in banks for row in range(at, at + 4) for column in bank.state_columns]
        rows, columns = np.array([link for link in links if link[0] < count], int).reshape(-1, 2).T
        large.order = minimum_degree_order(rows, columns, count)[0]
    return ImplicitRoom(
        routine=routine, steppers=[first, large], addresses=np.array([first.address, large.address]), next=0
    )


def _survey(live: LiveIsland) -> bool:
    """Returns whether that has shown a feedthrough."""
    island, store = live.struct, live.store
    before, first_topology, has_learnt = island.contents(), island.topology, False
    gates, count = len(island.switches), len(island.switches) + len(island.diodes)
    affordable = int(np.clip(_SURVEYED_BRANCHES // len(live.island.branches), _FEWEST_SURVEYED, _MOST_SURVEYED))
    for number, closed in enumerate(_positions(count, affordable)):
        island.switches["closed"], island.diodes["closed"], island.key = closed[:gates], closed[gates:], number
        has_learnt |= live.meet_topology()
    island.restore(before)
    island.topology = first_topology
    live.forget_topologies()

    pool, ports = store.circuit.pool, len(live.island.ports)
    enlarge(pool)  # other values of the laws give another tree
    if ports > 1:
        live.ports.make_room(_SPARE * store.ports.jacobian_room)
    words = len(store.arena.data)
    store.arena = new_arena(len(store.arena.records), max(words, min(_SPARE * words, 2**16)))
    store.fewest, store.tolerated = 0, np.zeros(_MOST_TOLERATED, int)
    for scratch in (pool.columns, pool.weights, store.arena.data):
        scratch[:] = 0
    return has_learnt


def _positions(count: int, most: int) -> Iterable[Sequence[bool]]:
    if 2**count <= most:
        return itertools.product((False, True), repeat=count)
    shares_closed = np.linspace(0, 1, most)[:, None]
    return np.random.default_rng(0).random((most, count)) < shares_closed
