"""Meet a topology: solve it, and keep its equations in an arena. When that is full, all are forgotten."""

from typing import Annotated, Any

import numpy as np

from sunwire.engine.compiler.primitives import lay_out, shared
from sunwire.engine.compiler.structs import Indices, Integers, Struct, Vector, table_of
from sunwire.engine.kernel.circuit.arena import (
    Arena,
    next_address,
    take_floats,
    take_indices,
    take_integers,
    take_record,
    words_of_indices,
)
from sunwire.engine.kernel.circuit.grouping import (
    DATA_OF_A_PORT,
    DATA_OF_A_SLOPE,
    RECORDS_OF_A_PORT,
    PortRows,
    PortWiring,
    lay_out_groups,
    survey,
)
from sunwire.engine.kernel.circuit.rows import entries_of, length_of, signature_of_weight, weight_in
from sunwire.engine.kernel.circuit.solving import ABSENT, Picks, Role, Solution, solve_circuit
from sunwire.engine.kernel.state import IslandState, SparseRows, Topology

# What `meet_topology` returns. All but the first ask for something, after which it can be tried again.
MET, POOL_IS_SMALL, ARENA_IS_SMALL, JACOBIAN_IS_SMALL, NEW_FEEDTHROUGH = range(5)

_NO_WEIGHT = 1e-9
_MANY_RECUR = 0.15  # of the topologies in a full arena
_WORDS_OF_A_TOPOLOGY, _WORDS_OF_ROWS = Topology.layout.size, SparseRows.layout.size
RECORDS_OF_A_TOPOLOGY = _WORDS_OF_A_TOPOLOGY + 4 * _WORDS_OF_ROWS

# Topologies in which the ports have the same slopes share their groups, whose list is among the arena's records.
GROUPING = table_of(signature=np.int64, first=np.int64, count=np.int64)
Entries = Annotated[Any, table_of(row=np.int32, column=np.int32)]


class TopologyStore(Struct):
    island: IslandState
    circuit: Solution
    ports: PortWiring
    switches: Integers  # the branch of each of the island's
    rows: Picks  # these four are as in `Topology`
    constraints: Picks
    impulse: Picks
    jump: Picks
    dense: Entries
    signs_rows: bool  # for the banks that are sparse

    slots: Indices  # of each column
    numbers: Indices  # 0, 1, 2 and so on
    is_source: Integers  # by column

    # The programs are in an order that allows for some of the optional columns in each row.
    optional: Integers  # the number of each column among them, or `ABSENT`
    optional_count: int
    has_feedback: bool  # some of them are not slopes
    is_read: Indices  # [row, optional column]

    codes: Integers  # a random word for each branch
    tolerated: Integers  # constraints whose violation has been reported: the exclusive or of their members' codes
    is_named: Integers  # by branch: meters that a notice has named
    is_dividing: Integers  # by branch: meters of the last topology that the next notice would name

    arena: Arena
    count: int  # of the topologies in it
    recurring: int  # how many of them had been forgotten before
    fewest: int  # if it is full with fewer, or with many that recur, a larger one is asked for. 0 if there is none
    groupings: Annotated[Any, GROUPING]  # with room for one for each topology
    grouping_count: int


def meet_topology(store: TopologyStore) -> int:
    """Make the island's present positions its topology."""
    island, circuit, arena = store.island, store.circuit, store.arena
    for number, switch in enumerate(island.switches):
        circuit.closed[store.switches[number]] = switch.closed
    for number, diode in enumerate(island.diodes):
        circuit.closed[circuit.diodes[number].branch] = diode.closed
    if solve_circuit(circuit):
        return POOL_IS_SMALL
    if _may_read_optional(store) and _shows_feedthrough(store):
        return NEW_FEEDTHROUGH
    survey(_port_rows(store))
    if store.ports.jacobian_entries > store.ports.jacobian_room:
        return JACOBIAN_IS_SMALL
    records, data = RECORDS_OF_A_TOPOLOGY + RECORDS_OF_A_PORT * len(store.ports.parts), _data_needed(store)
    lacks_data = arena.data_used + data > len(arena.data)
    if data > len(arena.data) or (lacks_data and _deserves_more_room(store)):
        return ARENA_IS_SMALL
    if lacks_data or arena.records_used + records > len(arena.records) or store.count == len(store.groupings):
        _forget_all(store)
    _keep(store)
    return MET


def _deserves_more_room(store: TopologyStore) -> bool:
    """An inverter meets the same topologies in each cycle of the grid. A multilevel leg would only fill memory."""
    return store.count < store.fewest or (store.fewest > 0 and store.recurring > _MANY_RECUR * store.count)


def _may_read_optional(store: TopologyStore) -> bool:
    """A source's slope gets into a row only through a dependent state that follows the source."""
    return store.has_feedback or store.circuit.reads_slopes


@shared
def _shows_feedthrough(store: TopologyStore) -> bool:
    """It notes each optional column that a row reads for the first time."""
    circuit, is_new = store.circuit, False
    for number, pick in enumerate(store.rows):
        for entry in entries_of(circuit.tables[pick.place]):
            optional = store.optional[circuit.pool.columns[entry]]
            if optional != ABSENT and not store.is_read[number * store.optional_count + optional]:
                store.is_read[number * store.optional_count + optional], is_new = 1, True
    return is_new


def _port_rows(store: TopologyStore) -> PortRows:
    return PortRows(store.ports, store.circuit, store.rows[: 2 * len(store.ports.parts)])


def _port_groups(store: TopologyStore) -> Integers:
    """Their addresses."""
    number = 0
    while number < store.grouping_count and store.groupings[number].signature != store.ports.signature:
        number += 1
    grouping = store.groupings[number]
    if number == store.grouping_count:
        store.grouping_count += 1
        grouping.signature, grouping.first = store.ports.signature, store.arena.records_used
        grouping.count = lay_out_groups(_port_rows(store), store.arena)
    return store.arena.records[grouping.first :][: grouping.count]


def _data_needed(store: TopologyStore) -> int:
    """In words, at most."""
    count, ports = store.circuit.count, store.ports
    words = count + _signed_rows(store) + len(store.dense)
    words += DATA_OF_A_PORT * len(ports.parts) + DATA_OF_A_SLOPE * ports.slope_count
    words += _data_of(store, store.rows) + _data_of(store, store.constraints[:count])
    return (
        words + _data_of(store, _if_yielding(store, store.impulse)) + _data_of(store, _if_yielding(store, store.jump))
    )


def _data_of(store: TopologyStore, picks: Picks) -> int:
    entries = _entries_in(store.circuit, picks)
    return words_of_indices(len(picks) + 1) + words_of_indices(entries) + entries


def _if_yielding(store: TopologyStore, picks: Picks) -> Picks:
    return picks[: len(picks) if store.circuit.count > store.circuit.unyielding else 0]


def _entries_in(circuit: Solution, picks: Picks) -> int:
    entries = 0
    for pick in picks:
        entries += length_of(circuit.tables[pick.place])
    return entries


def reset_counts(store: TopologyStore) -> None:
    store.arena.records_used = store.arena.data_used = store.count = store.recurring = store.grouping_count = 0


@shared
def _forget_all(store: TopologyStore) -> None:
    reset_counts(store)
    for place in range(len(store.island.addresses)):
        store.island.addresses[place] = 0


def _keep(store: TopologyStore) -> None:
    island, circuit, address = store.island, store.circuit, next_address(store.arena)
    island.topology = lay_out(
        Topology,
        take_record(store.arena, _WORDS_OF_A_TOPOLOGY),
        rows=_packed(store, store.rows, store.slots),
        signatures=_signatures(store),
        dense=_in_full(store),
        constraints=_packed(store, store.constraints[: circuit.count], store.slots),
        unyielding=circuit.unyielding,
        impulse=_packed(store, _if_yielding(store, store.impulse), store.numbers),
        jump=_packed(store, _if_yielding(store, store.jump), store.numbers),
        reads_sources=_constrains_sources(store),
        tolerated=_tolerated(store),
        has_divider=_find_dividers(store),
        groups=_port_groups(store),
    )
    last = len(island.keys) - 1
    place = island.key & last
    while island.addresses[place]:
        place = (place + 1) & last
    store.recurring += island.keys[place] == island.key  # forgetting leaves the keys
    island.keys[place], island.addresses[place] = island.key, address
    store.count += 1


def _packed(store: TopologyStore, picks: Picks, slots: Indices) -> SparseRows:
    """`slots` has what stands for each column."""
    pool, entries, filled = store.circuit.pool, _entries_in(store.circuit, picks), 0
    start = take_indices(store.arena, len(picks) + 1)
    slot, weight = take_indices(store.arena, entries), take_floats(store.arena, entries)
    for number, pick in enumerate(picks):
        start[number] = filled
        for entry in entries_of(store.circuit.tables[pick.place]):
            slot[filled], weight[filled] = slots[pool.columns[entry]], pick.sign * pool.weights[entry]
            filled += 1
    start[len(picks)] = filled
    return lay_out(SparseRows, take_record(store.arena, _WORDS_OF_ROWS), start=start, slot=slot, weight=weight)


def _signed_rows(store: TopologyStore) -> int:
    return store.island.first_guard_row + len(store.island.diodes) if store.signs_rows else 0


def _signatures(store: TopologyStore) -> Integers:
    signatures = take_integers(store.arena, _signed_rows(store))
    for number, pick in enumerate(store.rows[: len(signatures)]):
        signature = 0
        for entry in entries_of(store.circuit.tables[pick.place]):
            signature += signature_of_weight(store.circuit.pool, entry)
        signatures[number] = signature
    return signatures


def _in_full(store: TopologyStore) -> Vector:
    circuit, weights = store.circuit, take_floats(store.arena, len(store.dense))
    for place, entry in enumerate(store.dense):
        pick = store.rows[entry.row]
        weights[place] = pick.sign * weight_in(circuit.pool, circuit.tables[pick.place], entry.column)
    return weights


@shared
def _constrains_sources(store: TopologyStore) -> bool:
    circuit = store.circuit
    for row in circuit.sums[: circuit.count]:
        for entry in entries_of(row):
            if store.is_source[circuit.pool.columns[entry]]:
                return True
    return False


def _tolerated(store: TopologyStore) -> Integers:
    circuit = store.circuit
    flags = take_integers(store.arena, circuit.count)
    for number, closer in enumerate(circuit.closers[: circuit.count]):
        signature, flags[number] = store.codes[closer], 0
        for entry in entries_of(circuit.tree.ties[closer]):
            signature ^= store.codes[circuit.pool.columns[entry]]
        for known in store.tolerated:
            flags[number] |= known == signature
    return flags


@shared
def _find_dividers(store: TopologyStore) -> bool:
    """Meters in series across a live voltage, with only a floating section between them, of which none is named yet."""
    circuit, pool, found = store.circuit, store.circuit.pool, False
    for k in range(len(store.is_dividing)):
        store.is_dividing[k] = 0
    for k, role in enumerate(circuit.roles):
        if role == Role.METER and circuit.tree.is_kept[k] and _is_new_divider(store, k):
            store.is_dividing[k], found = 1, True
            for entry in entries_of(circuit.tree.ties[k]):
                store.is_dividing[pool.columns[entry]] |= circuit.roles[pool.columns[entry]] == Role.METER
    return found


def _is_new_divider(store: TopologyStore, meter: int) -> bool:
    circuit, is_live, is_named = store.circuit, False, store.is_named[meter]
    for entry in entries_of(circuit.v[meter]):
        is_live |= abs(circuit.pool.weights[entry]) > _NO_WEIGHT
    for entry in entries_of(circuit.tree.ties[meter]):
        is_named |= store.is_named[circuit.pool.columns[entry]]
    return is_live and not is_named
