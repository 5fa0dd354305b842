"""All that the time loop knows. It keeps nothing elsewhere, so it can stop between any two phases and go on later.

Every signal, state and rate has a *slot* in one vector, `Machine.values`. What the step integrates is x' = A x + B u.
Each state x and each input u also has a *column* in the step's tables, and the columns are worked on four at a time.
"""

from typing import Annotated, Any

import numpy as np

from sunwire.engine.compiler.primitives import Routine
from sunwire.engine.compiler.structs import Addresses, Fixed, Indices, Integers, Matrix, Struct, Vector, table_of

# Phases of the loop, in their order.
INSTANT, COMMUTATE, STEP, FINISH = range(4)

# Why the loop has returned.
(
    PROCEED,
    REACHED,
    BUDGET_SPENT,
    NEEDS_TOPOLOGY,
    NEEDS_IMPLICIT,
    REQUESTED,
    STATE_JUMPS,
    IMPOSSIBLE,
    TASK_FAILED,
    COMMUTATION_FAILED,
    DIVERGED,
    STALLED,
    METERS_DIVIDE,
    TAPE_FULL,
) = range(14)

TERMS = 16  # of a step's polynomials, at most
CUBIC = 3  # the order of an input's
LEAST_IMPLICIT_COST = 8  # of a step, in steps of the series
LANES_OF_A_SAMPLER = 32
NO_EDGE = -1

Clocks = Annotated[Any, table_of(period=np.int64, next=np.int64, bit=np.int64, due=np.int64)]
Timers = Annotated[Any, table_of(delay=np.float64, woken=np.int64, tick=np.int64, offset=np.float64, bit=np.int64)]
LinearRows = Annotated[Any, table_of(target=np.int32, island=np.int32, row=np.int32)]  # a block's has the island -1
COUNTS = table_of(states=np.uint32, inputs=np.uint32, held=np.uint32)
Positions = Annotated[Any, table_of(closed=np.bool_, code=np.int64)]


class SparseRows(Struct):
    """A sparse matrix: row r is the sum of weight times values[slot] over the entries from start[r] to start[r + 1]."""

    start: Indices
    slot: Indices
    weight: Vector


class Bank(Struct):
    """Four signals that are linear in the states, the inputs and held slots, as one dense matrix for each topology.

    The matrix is the product of the signals' rows, and is kept in a small cache.
    """

    outputs: Indices  # slots
    state_columns: Fixed[Indices]
    input_columns: Fixed[Indices]
    held: Fixed[Indices]  # slots
    islands: Fixed[Indices]  # whose topologies matter
    rows: LinearRows  # that lead to the outputs, the last first
    block_rows: SparseRows  # those of them that are no circuit's
    last_place: Fixed[int]  # in the cache; all ones in binary
    keys: Integers  # of the topologies in the cache, where a new one may push out an old one
    matrices: Matrix  # for each of those, four weights for each state, then for each input, then for each held slot
    place: int  # of the present one

    # Of all that a wide bank can read, each topology mostly reads little. Its matrix then has weights only for that.
    # It is found by its rows' signatures, since those repeat even where whole topologies seldom do.
    is_sparse: Fixed[bool]
    selected_for: int  # the key of the topologies
    counts: Annotated[Any, COUNTS]  # for each matrix
    places: Indices  # for each matrix, the column or the held slot of each quad of weights


class Residual(Struct):
    """The equations of one nonlinear part, which `routine` sets from the voltages and currents of its ports."""

    routine: Fixed[Routine]
    without_slopes: Fixed[Routine]  # it need set only `mismatch`
    mismatch: Fixed[Vector]
    by_voltage: Fixed[Matrix]
    by_current: Fixed[Matrix]
    ports: Fixed[Indices]  # among those of the island


class PortGroup(Struct):
    """Nonlinear ports that must be solved together. The unknown of each is its voltage or its current."""

    parts: Indices
    ports: Indices
    unknowns: Indices  # these three are the ports' slots, and fill a quad at least
    voltages: Indices
    currents: Indices
    accuracy: Fixed[float]  # a relative step below this leaves an error of about its square
    slopes: SparseRows  # of the voltages and then of the currents, by the unknowns as numbered within the group
    order: Indices  # in which to eliminate the equations

    # Only for a group that fits in a quad.
    voltage_slopes: Matrix  # [unknown, port]
    current_slopes: Matrix
    inverse: Matrix  # [equation, unknown]: of the last Jacobian
    has_inverse: bool
    is_linear: bool  # in its unknowns, so that one step solves it


class Topology(Struct):
    """A circuit's equations for one position of its switches and diodes."""

    # First the voltages and then the currents of the nonlinear ports; then rates, guards and outputs.
    rows: Fixed[SparseRows]
    signatures: Integers  # a hash of each row, up to the last guard
    dense: Vector  # the short ones among them, each with a weight for all that it can reach
    constraints: Fixed[SparseRows]  # loop and cut-set sums that must be zero
    unyielding: Fixed[int]  # so many of the first constraints hold no state that could give way
    # These two are rows over `IslandState.violation`, and there are none unless a constraint yields.
    impulse: Fixed[SparseRows]  # by diode: against its position
    jump: Fixed[SparseRows]  # by state: the change that conserves charge and flux
    reads_sources: Fixed[bool]  # some constraint does
    tolerated: Integers  # constraints whose violation has been reported
    has_divider: bool  # only leakage decides what some meters read, and that has not been reported
    groups: list[PortGroup]


class IslandState(Struct):
    """A circuit that can be solved apart from the others."""

    topology: Topology
    meet_topology: Fixed[Routine]  # solves the present one, and enters it in the table
    gate_levels: Fixed[Indices]  # slots
    switches: Fixed[Positions]
    diodes: Fixed[Positions]
    first_guard_row: int
    guard_banks: Fixed[list[Bank]]
    guards: Fixed[Vector]  # of the diodes, at the start of the step
    states: Fixed[Indices]  # slots
    violation: Fixed[Vector]
    key: int  # the exclusive or of the codes of all that is closed
    stale: bool  # the key has changed since `topology` was looked up
    keys: Integers  # an open-addressing table of the topologies met so far
    addresses: Addresses
    is_passive: Fixed[bool]  # none of its sources answers it at once
    just_crossed: int  # the diode whose guard ended the last step, or -1
    guessed: int  # the diode that was flipped as it had been the last time, until that is borne out; or -1


class SolverStep(Struct):
    """The current step, and what chooses the next. Each column is a polynomial in the fraction of the step."""

    terms: Fixed[Matrix]  # [power, column]
    order: int  # of the states' polynomials
    ends: Fixed[Vector]  # the sum of the terms
    spread: Fixed[Vector]  # the sum of their magnitudes but the first: no value is further from the start
    bends: Fixed[Vector]  # the like for the slope: no slope is further from that at the start
    means: Fixed[Vector]  # this and `bends` are set only for the columns that are watched
    start: float
    length: float  # of the step that the polynomials describe
    end: float  # the fraction at which it ends; below 1 if a guard crosses
    reaches_instant: bool
    follows_event: bool
    crossing_island: int
    crossing_diode: int

    nodes: Fixed[Matrix]  # [node, column]: the values of inputs, and at the first node of states too
    predicted: Fixed[Matrix]  # the same, as the polynomials have them
    bank_terms: Fixed[Matrix]  # [power, lane]: the polynomials of the bank at hand
    slopes: Fixed[Vector]  # of the coupled inputs at the end of the last step
    feedback: float  # the share of a change in the coupled inputs that comes back to them, per second
    is_slow: bool  # the series' iteration, as far as it has come
    by_newton: bool  # whether `feedback.py` hastens it. These four are for that
    poles: Fixed[Vector]  # of the coupled inputs, per second
    fastest_pole: float  # of those that the last iteration has shown
    last_tried: Fixed[Matrix]  # [node, column]: in the pass before
    last_found: Fixed[Matrix]

    size: Fixed[Vector]  # of each column lately, which errors are measured against
    floor: Fixed[Vector]  # below which a size does not fade
    noise_floor: Fixed[Vector]  # a lower bound on a state's size, so that rounding in its rate cannot shorten steps
    weights: Fixed[Vector]  # one over the larger of the two
    wanted: float  # the longest step that follows the inputs
    opening: float  # the same after the last event
    explicit: float  # the longest step at which the series converges
    smooth: float  # the longest step at which a cubic follows the states
    leaves_inputs_right: bool  # at its end, the coupled inputs are what its states give, well within the tolerance
    passes: int  # over the coupled inputs, in the last step of the series
    break_even: float  # what an implicit step costs, in steps of the series at its limit
    stiff_steps: int  # of the series, held back with little to follow, since the implicit method last had a try
    respite: int  # steps of the series before it may have another
    typical: float  # the longest of the recent steps, fading


class History(Struct):
    """What happened the last time in each of the topologies met lately. A converter repeats itself."""

    keys: Integers
    limits: Vector  # `SolverStep.explicit` after the first step in the topology
    place: int  # of the present one
    is_first_step: bool

    # A step's *situation* is its topology and that of the step before. These are of the last step in each:
    lengths: Vector
    shapes: Matrix  # the terms of the coupled inputs' cubics, beyond the line that their slopes foretold
    misses: Vector  # how far off the first guess at them was
    glances: Integers  # steps since it was last checked at all the nodes
    situation: int  # the present one
    last_place: int  # of the step before

    edges: Integers  # the keys of topologies as gates have left them, before any diode has answered
    answers: Integers  # for each, the exclusive or of the codes of the diodes that flipped then
    edge: int  # the key of the one that is being answered, or `NO_EDGE`


class TimedCubics(Struct):
    """The cubics of the timed inputs, over several steps."""

    allowed: Fixed[bool]  # not if a guard is among them, whose sign must be seen at each step
    cubics: Fixed[Matrix]  # [power, column]
    length: float
    per_second: float  # one over that
    used: float  # seconds of it that lie before the current step
    wanted: float


class Accumulators(Struct):
    """What a watch has found. Rows are edges or intervals, and columns are signals. It outlives any one machine."""

    edges: Vector
    next_edge: int
    at_edges: Matrix
    low: Matrix
    high: Matrix
    integral: Matrix
    square: Matrix
    omega: float
    harmonics: int
    cosines: Matrix  # [signal, harmonic]
    sines: Matrix
    trace: Matrix  # the time, then the signals; or the pieces of a tape
    traced: int
    taped: float  # the fraction of the current step that is on the tape
    piece: float  # the longest time over which a cubic follows the sampled signals
    failure: int  # the status of the first program that failed
    failed_at: float


class Quads(Struct):
    """Some of the step's columns, by the first of each four."""

    states: Fixed[Indices]
    inputs: Fixed[Indices]


class Sampler(Struct):
    """Sets some of an observer's sampled signals, so that a look at one of a thousand does not cost them all."""

    sampling: Fixed[Routine]
    state_quads: Fixed[Indices]  # those that it reads
    input_quads: Fixed[Indices]


class Observer(Struct):
    """A watch on one machine. Each signal has a *lane*: first those of the banks, then those that must be sampled."""

    found: Fixed[Accumulators]
    signals: Integers  # the column of each lane in `found`, or -1
    banks: Fixed[list[Bank]]
    sampled: Fixed[Indices]  # slots
    sampled_quads: Fixed[Indices]  # places in `sampled`
    sampler: Fixed[Sampler]  # of them all
    samplers: list[Sampler]  # each for `LANES_OF_A_SAMPLER` of them
    keeps_extremes: Fixed[bool]
    keeps_integral: Fixed[bool]
    keeps_square: Fixed[bool]
    keeps_harmonics: Fixed[bool]
    keeps_trace: Fixed[bool]

    awaited: float  # there is nothing to do before this time
    undisturbed_until: float  # and no edge, trace or late start before this one
    skipped_step: float  # the start of the step in which the watch began
    skipped: float  # seconds of that step that came before
    fitted_until: float  # the fraction of the step at which the last node has the sampled signals, if any
    terms: Fixed[Matrix]  # [power, lane]
    nodes: Fixed[Matrix]  # [node, lane]
    size: Fixed[Vector]
    slopes: Fixed[Matrix]  # [point, lane]: of the quad at hand, at the ends of its segments
    low: Fixed[Vector]  # these four are of the present interval
    high: Fixed[Vector]
    integral: Fixed[Vector]
    square: Fixed[Vector]


class Machine(Struct):
    values: Fixed[Vector]
    scratch: Vector  # a quad for each slot, all zero between uses
    tolerance: float
    allowed_error: float  # of a cubic's last coefficient

    # The time is `tick` ticks and `offset` seconds.
    tick: int
    offset: float
    tick_numerator: float
    tick_denominator: float
    tick_length: float
    clocks: Fixed[Clocks]
    timers: Fixed[Timers]
    requests: Fixed[Vector]
    due: int  # a bit for each cause of this instant
    changed: int  # the causes of all instants since the last commutation
    outdated: int  # the causes for which `coupled` must run. All, but after a step that has left its inputs right
    forced: int  # bits for the next instant, whatever its cause
    instant_tick: int  # of the next clock or timer
    instant_offset: float

    # The diagram's generated programs.
    measure: Fixed[Routine]  # reads the circuit as it was before an instant
    outputs: Fixed[Routine]
    updates: Fixed[Routine]
    timed: Fixed[Routine]  # sets the timed inputs; the programs below take them as given
    timed_mask: Fixed[int]  # the instants at which those can jump
    sources: Fixed[Routine]  # sets the circuit's sources
    coupled: Fixed[Routine]  # sets the coupled inputs

    slots: Fixed[Indices]  # of each column. The columns that only fill up a quad have the slot of zero
    columns: Indices  # of each slot. One that has none has a last column, whose size is the smallest
    # The first column of each quad:
    state_quads: Fixed[Indices]
    timed_quads: Fixed[Indices]  # inputs that depend on time alone
    coupled_quads: Fixed[Indices]  # the others: what nonlinear blocks and ports feed into the linear rows
    input_quads: Fixed[Indices]  # both
    states_read: Fixed[Indices]  # by `coupled`
    inputs_read: Fixed[Indices]
    state_count: int
    guard_columns: Fixed[Indices]  # the blocks' crossings, which are among the inputs

    rate_banks: Fixed[list[Bank]]  # one for each quad of states
    has_switched: bool  # since they chose their matrices
    islands: Fixed[list[IslandState]]
    observers: list[Observer]
    chief_observers: Fixed[list[Observer]]  # the first few of those, which specialised code has inside it
    tapes: list[Observer]  # these take in a step before it is finished
    watched: Fixed[Quads]  # what the banks read, of those observers that need means or bends
    sampled: Fixed[Quads]  # and what their samplers do
    next_observation: float  # the least that any observer awaits
    step: Fixed[SolverStep]
    span: Fixed[TimedCubics]
    history: Fixed[History]
    implicit: Fixed[Routine]  # it has no function until a run needs it
    implicit_cost: float  # in steps of the series with a pass or two
    diode_count: int

    phase: int
    lenient: bool  # commutate without changing a state or refusing a circuit
    until_tick: int
    until_offset: float
    stop_before: bool
    budget: int  # steps and instants left before the loop returns
    is_called_back: bool  # another thread sets this, and the loop then returns as if its budget were spent
    rounds: int  # of flipping diodes at this time
    idle: int  # steps since time last made headway
    idle_events: int  # how many of them ended at an event
    headway_at: float  # the time of the last headway
    headway: float  # seconds that count as such
    failure: int  # the status of the program that failed
    culprit: int  # the island that a status is about
    constraint: int  # the violated row; else what caused the last event: a diode's island, or -1 - a guard's slot
    fraction: float  # of the step, to load or to observe up to
    observer: int  # which to bring up to there
    has_nodes: bool  # `SolverStep.predicted` is that of the finished step
    has_means: bool  # and so are `SolverStep.means` and `bends`


class Program(Struct):
    """All that a generated function reads. Its code holds the structure of a diagram, and this the values."""

    machine: Fixed[Machine]
    first_task: int  # the number that its first task reports if it fails
    weights: Fixed[Vector]
    calls: Fixed[list[Routine]]
    table: Integers  # of a large diagram's tasks
