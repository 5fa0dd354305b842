"""The linear part of the system, four signals at a time.

A bank reads only the states and inputs that its own signals depend on, so a large sparse system stays cheap.
"""

from sunwire.engine.compiler.primitives import Quad, any_below, inline, quad_at, shared, store
from sunwire.engine.compiler.structs import Indices, Matrix, Vector
from sunwire.engine.kernel.hashing import mixed
from sunwire.engine.kernel.numbering import ZERO
from sunwire.engine.kernel.quads import all_of, empty_sum
from sunwire.engine.kernel.state import CUBIC, Bank, Machine, SparseRows


@inline
def select_matrix(machine: Machine, bank: Bank) -> None:
    """That of the present topologies."""
    key = 0
    for island in bank.islands:
        key ^= machine.islands[island].key
    if not bank.is_sparse:
        _select(machine, bank, key)
    elif key != bank.selected_for:
        bank.selected_for = key
        _select_by_rows(machine, bank)


@inline
def _select(machine: Machine, bank: Bank, key: int) -> None:
    place = bank.place = key & bank.last_place
    if bank.keys[place] != key:
        bank.keys[place] = key
        _multiply_out(machine, bank)


@shared
def _select_by_rows(machine: Machine, bank: Bank) -> None:
    key = 0
    for each in bank.rows:
        if each.island >= 0:
            island = machine.islands[each.island]
            signatures = island.topology.signatures
            key = mixed(key ^ (signatures[each.row] if each.row < len(signatures) else island.key))
    _select(machine, bank, key)


@shared
def _multiply_out(machine: Machine, bank: Bank) -> None:
    """Each slot has a weight in each output. From the outputs backwards, a row hands its own on to what it reads."""
    matrix, weights = bank.matrices[bank.place], machine.scratch
    for lane, slot in enumerate(bank.outputs):
        weights[4 * slot + lane] = slot != ZERO
    for each in bank.rows:
        rows = _rows_for(machine, bank, each.island)
        own = _take(weights, each.target)
        for entry in range(rows.start[each.row], rows.start[each.row + 1]):
            place = 4 * rows.slot[entry]
            store(quad_at(weights, place) + own * rows.weight[entry], weights, place)
    if bank.is_sparse:
        _keep_what_is_read(machine, bank)
        return
    for first, columns in moving_groups(bank):
        for k, column in enumerate(columns, first):
            store(_take(weights, machine.slots[column]), matrix, 4 * k)
    for k, slot in enumerate(bank.held, first_held(bank)):
        store(_take(weights, slot), matrix, 4 * k)


def _rows_for(machine: Machine, bank: Bank, island: int) -> SparseRows:
    return bank.block_rows if island < 0 else machine.islands[island].topology.rows


def _keep_what_is_read(machine: Machine, bank: Bank) -> None:
    counts = bank.counts[bank.place]
    counts.states = counts.inputs = counts.held = 0
    for slot in bank.outputs:
        _keep(machine, bank, slot)
    for each in bank.rows:
        rows = _rows_for(machine, bank, each.island)
        for slot in rows.slot[rows.start[each.row] : rows.start[each.row + 1]]:
            _keep(machine, bank, slot)


@inline
def _keep(machine: Machine, bank: Bank, slot: int) -> None:
    """Move a slot's weights into the matrix, if it still has any."""
    if any_below(-abs(quad_at(machine.scratch, 4 * slot)), 0.0):
        counts, place = bank.counts[bank.place], machine.columns[slot]
        if place < 4 * len(machine.state_quads):
            k, counts.states = counts.states, counts.states + 1
        elif place < len(machine.slots):
            k, counts.inputs = len(bank.state_columns) + counts.inputs, counts.inputs + 1
        else:
            k, counts.held, place = first_held(bank) + counts.held, counts.held + 1, slot
        _places(bank)[k] = place
        store(_take(machine.scratch, slot), bank.matrices[bank.place], 4 * k)


def _take(weights: Vector, slot: int) -> Quad:
    taken = quad_at(weights, 4 * slot)
    store(all_of(0.0), weights, 4 * slot)
    return taken


def first_held(bank: Bank) -> int:
    """The number of its weights in a matrix. Those of the inputs start after room for all the states."""
    return len(bank.state_columns) + len(bank.input_columns)


def has_moving_part(bank: Bank) -> bool:
    return first_held(bank) > 0


def _places(bank: Bank) -> Indices:
    return bank.places[bank.place * (first_held(bank) + len(bank.held)) :]


@inline
def states_read(bank: Bank) -> Indices:
    """Their columns, in the present topologies."""
    return _places(bank)[: bank.counts[bank.place].states] if bank.is_sparse else bank.state_columns


@inline
def inputs_read(bank: Bank) -> Indices:
    if bank.is_sparse:
        return _places(bank)[len(bank.state_columns) :][: bank.counts[bank.place].inputs]
    return bank.input_columns


@inline
def held_read(bank: Bank) -> Indices:
    return _places(bank)[first_held(bank) :][: bank.counts[bank.place].held] if bank.is_sparse else bank.held


def moving_groups(bank: Bank) -> tuple[tuple[int, Indices], ...]:
    """For the states and for the inputs: the number of their first weights, and their columns."""
    return (0, states_read(bank)), (len(bank.state_columns), inputs_read(bank))


def weights_of(bank: Bank, k: int) -> Quad:
    return quad_at(bank.matrices[bank.place], 4 * k)


@inline
def _add_products(start: Quad, matrix: Vector, first: int, places: Indices, numbers: Vector) -> Quad:
    """Two running sums take turns, so that a product need not wait for the one before."""
    this, other = start, empty_sum()
    for k, place in enumerate(places):
        this, other = other, this + quad_at(matrix, 4 * (first + k)) * numbers[place]
    return this + other if len(places) > 1 else other if len(places) else start


@inline
def term_of(machine: Machine, bank: Bank, table: Matrix, power: int) -> Quad:
    """One term of the signals' polynomials, from that of the states and inputs."""
    matrix, numbers = bank.matrices[bank.place], table[power]
    states, inputs, forced = len(bank.state_columns), len(bank.input_columns), empty_sum()
    if power <= CUBIC:
        forced = _add_products(forced, matrix, states, inputs_read(bank), numbers)
    if power == 0:
        forced = _add_products(forced, matrix, states + inputs, held_read(bank), machine.values)
    return _add_products(forced, matrix, 0, states_read(bank), numbers)


@inline
def present_values(machine: Machine, bank: Bank) -> Quad:
    """The signals, from the states and inputs as they are in their slots."""
    matrix, values = bank.matrices[bank.place], machine.values
    this = other = empty_sum()
    for first, columns in moving_groups(bank):
        for k, column in enumerate(columns, first):
            this, other = other, this + quad_at(matrix, 4 * k) * values[machine.slots[column]]
    return _add_products(this + other, matrix, first_held(bank), held_read(bank), values)


@inline
def held_part(machine: Machine, bank: Bank) -> Quad:
    return _add_products(empty_sum(), bank.matrices[bank.place], first_held(bank), held_read(bank), machine.values)


@inline
def moving_part(bank: Bank, numbers: Vector, as_bound: bool = False) -> Quad:
    """What a number for each column gives for the signals. If those are bounds on magnitudes, so is the result."""
    matrix = bank.matrices[bank.place]
    this = other = empty_sum()
    for first, columns in moving_groups(bank):
        for k, column in enumerate(columns, first):
            weights = abs(quad_at(matrix, 4 * k)) if as_bound else quad_at(matrix, 4 * k)
            this, other = other, this + weights * numbers[column]
    return this + other


def order_of(machine: Machine, bank: Bank) -> int:
    """Of its signals' polynomials. Those that only read held slots are level lines."""
    return machine.step.order if has_moving_part(bank) else 1


@inline
def expand_bank(machine: Machine, bank: Bank, terms: Matrix, first: int) -> None:
    """Write the signals' polynomials over the step into four columns of a table."""
    for power in range(order_of(machine, bank) + 1):
        store(term_of(machine, bank, machine.step.terms, power), terms, power, first)
