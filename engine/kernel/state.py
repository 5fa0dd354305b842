"""All that the time loop knows. It keeps nothing elsewhere, so it can stop between any two phases and go on later.

Every signal, state and rate has a *slot* in one vector, `Machine.values`.
"""

from typing import Annotated, Any

import numpy as np

from sunwire.engine.native.view_struct import Integers, Matrix, Slots, Struct, Vector, record, view_of

# Phases of the loop, in their order.
INSTANT, SETTLE, STEP, FINISH = range(4)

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
    OPERATION_FAILED,
    DIODES_UNSETTLED,
    DIVERGED,
    STALLED,
    METERS_DIVIDE,
) = range(13)

# Rows first..last of `Program.items` if `function` is 0. Otherwise a call, after which those slots must be finite.
Operations = Annotated[
    Any,
    record(
        mask=np.int64,
        function=np.int64,
        table=np.int64,
        first=np.uint32,
        last=np.uint32,
        clock=np.int32,
        condition=np.int32,
        when=np.int32,
        task=np.int32,
    ),
    1,
]
Conditions = Annotated[Any, record(first_enable=np.uint32, first_reset=np.uint32, last=np.uint32), 1]
Clocks = Annotated[Any, record(period=np.int64, next=np.int64, bit=np.int64, due=np.int64), 1]
Timers = Annotated[Any, record(delay=np.float64, woken=np.int64, tick=np.int64, offset=np.float64, bit=np.int64), 1]
Gates = Annotated[Any, record(level=np.uint32, closed=np.bool_, code=np.int64), 1]
Diodes = Annotated[Any, record(guard=np.uint32, row=np.uint32, closed=np.bool_, code=np.int64), 1]


class Rows(Struct):
    """Sparse linear equations: values[target[r]] is the sum of weight times values[column] over the entries of r."""

    target: Slots
    start: Slots
    column: Slots
    weight: Vector


class RowSource(Struct):
    """Where a program finds its rows. A circuit swaps them when it switches; row r always sets the same slot."""

    rows: Rows


class Program(Struct):
    """Operations in order. `loads` are the slots that it reads and does not set itself."""

    operations: Operations
    items: Slots
    loads: Slots


class Residual(Struct):
    """The equations of one nonlinear part, which `function` sets."""

    function: int
    table: int
    mismatch: Vector
    by_voltage: Matrix
    by_current: Matrix


class Ports(Struct):
    """Nonlinear ports that must be solved together. The unknown of each is its voltage or its current."""

    solver: int
    source: RowSource
    values: Vector
    size: Vector
    accuracy: float  # a relative step below this leaves an error of about its square
    parts: list[Residual]
    unknowns: Slots
    voltage_rows: Slots
    current_rows: Slots
    voltage_slopes: Matrix  # [port, unknown]
    current_slopes: Matrix
    jacobian: Matrix
    pivots: Integers
    change: Vector


class Topology(Struct):
    """A circuit's equations for one position of its switches and diodes."""

    rows: Rows  # first the voltages and then the currents of the nonlinear ports; then rates, guards and outputs
    constraints: Rows  # loop and cut-set sums that must be zero
    unyielding: int  # so many of the first constraints hold no state that could give way
    kick: Matrix  # [diode, constraint]: the impulse against the diode's position, per unit of violation
    jump: Matrix  # [state, constraint]: the change that conserves charge and flux
    reads_sources: bool  # some constraint does
    tolerated: Integers  # constraints whose violation has been reported
    has_divider: bool  # only leakage decides what some meters read, and that has not been reported
    groups: list[Ports]  # each depends only on those before it


class Island(Struct):
    """A circuit that can be solved apart from the others."""

    source: RowSource
    topology: Topology
    gates: Gates
    diodes: Diodes
    states: Slots
    violation: Vector
    key: int  # the exclusive or of the codes of all that is closed
    stale: bool  # the key has changed since `topology` was looked up
    keys: Integers  # an open-addressing table of the topologies met so far
    addresses: Integers
    just_crossed: int  # the diode whose guard ended the last step, or -1


class Bank(Struct):
    """Up to sixteen states, with the matrices that give their rates."""

    rates: Slots
    inputs: Slots  # the states that the rates read, then the drives, then what is held
    columns: Slots  # where those states are in `Step.terms`
    first_held: int
    program: Program  # the rows from the inputs to the rates
    islands: list[Island]  # whose topologies matter
    keys: Integers  # of the topologies in a small cache, where a new one may push out an old one
    matrices: Matrix  # for each of those, a row per input and a lane per state
    base: int  # the first row of the present one


class Step(Struct):
    """The current step, and what chooses the next. Each slot in play is a polynomial in the fraction of the step."""

    polynomials: Matrix  # [slot, power]
    terms: Matrix  # [power, state]
    weights: Matrix  # one row: one over the size of each state
    noise: Matrix  # one row: the error that rounding leaves in the rate of each state
    blur: Vector  # for each state, a size against which that error is within the tolerance
    order: int  # the terms beyond it are zero
    start: float
    length: float  # of the step that the polynomials describe
    end: float  # the fraction at which it ends; below 1 if a guard crosses
    reaches_instant: bool
    follows_event: bool
    crossing_island: int
    crossing_diode: int

    nodes: Matrix  # [slot, node]: the values of drives, and at the first node of states too
    slopes: Vector  # of the coupled drives at the end of the last step
    feedback: float  # the share of a change in the coupled drives that comes back to them, per second
    size: Vector  # of each slot lately, which errors are measured against
    floor: Vector  # below which a size does not fade
    wanted: float  # the longest step that follows the drives
    explicit: float  # the longest step at which the series converges
    smooth: float  # the longest step at which a cubic follows the states
    typical: float  # the longest of the recent steps, fading


class Span(Struct):
    """The cubics of the timed drives, over several steps."""

    allowed: bool  # not if a guard is among them, whose sign must be seen at each step
    cubics: Matrix
    length: float
    used: float  # seconds of it that lie before the current step
    wanted: float


class Tallies(Struct):
    """A watch. Rows are edges or intervals, and columns are signals."""

    slots: Slots
    sampled: Integers  # 1 for signals that are not linear in the step's polynomials
    linear: Program
    nonlinear: Program
    any_sampled: bool
    edges: Vector
    next_edge: int
    follows_steps: bool  # more is wanted than the values at the edges
    skip: float  # seconds of the current step that lie before the watch began
    at_edges: Matrix
    low: Matrix
    high: Matrix
    integrates: bool  # any of the integrals below is wanted
    integral: Matrix
    square: Matrix
    omega: float
    cosines: Matrix
    sines: Matrix
    trace: Matrix  # the time, then the signals
    traced: int
    nodes: Matrix
    size: Vector
    piece: float  # the longest time over which a cubic follows the sampled signals
    failed_task: int
    failed_at: float


class Machine(Struct):
    values: Vector
    tolerance: float
    allowed_roughness: float

    # The time is `tick` ticks and `offset` seconds.
    tick: int
    offset: float
    tick_numerator: float
    tick_denominator: float
    tick_length: float
    clocks: Clocks
    timers: Timers
    requests: Vector
    due: int  # a bit for each cause of this instant
    changed: int  # the causes of all instants since the circuit last settled
    forced: int  # bits for the next instant, whatever its cause
    instant_tick: int  # of the next clock or timer
    instant_offset: float

    conditions: Conditions
    condition_slots: Slots

    measure: Program  # reads the circuit as it was before an instant
    outputs: Program
    updates: Program
    timing: Program  # the timed drives; the programs below take them as given
    timing_mask: int  # the instants at which those can jump
    excitation: Program  # the circuit's sources
    beginning: Program  # the coupled drives and the diodes' guards
    driving: Program  # the coupled drives
    dynamics: Program  # the coupled drives and the rates
    recursion: Program  # the linear rows from states and drives to rates
    guarding: Program  # and to the diodes' guards

    states: Slots
    rates: Slots
    drives: Slots  # what nonlinear blocks and ports feed into the linear rows, and the blocks' guards
    timed: Slots  # the drives that depend on time alone
    coupled: Slots  # the others
    guards: Slots
    held: Slots  # what else the linear rows read
    arrival: Slots  # the states and the drives

    banks: list[Bank]
    has_switched: bool  # since the banks chose their matrices
    islands: list[Island]
    watches: list[Tallies]
    step: Step
    span: Span
    implicit_cost: float  # in steps of the series
    implicit_function: int
    implicit_table: int
    observe_function: int
    diode_count: int

    phase: int
    lenient: bool  # settle without changing a state or refusing a circuit
    until_tick: int
    until_offset: float
    stop_before: bool
    budget: int  # steps and instants left before the loop returns
    rounds: int  # of flipping diodes at this time
    idle: int  # steps since time last made headway
    idle_events: int  # how many of them ended at an event
    headway_at: float  # the time of the last headway
    headway: float  # seconds that count as such
    culprit: int  # the task, slot or island that a status is about
    constraint: int  # the violated row; else what caused the last event: a diode's island, or -1 - a guard's slot
    command: int  # what Python asks of `obey`
    argument: int  # the address of the program to run
    fraction: float  # of the step, to load or to observe up to


island_at = view_of(Island)
machine_at = view_of(Machine)
ports_at = view_of(Ports)
program_at = view_of(Program)
source_at = view_of(RowSource)
topology_at = view_of(Topology)
