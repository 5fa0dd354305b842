"""Find the topology that the gates, the states and the diodes' own laws agree on.

A diode's *guard* is its current while it conducts, and its margin below the forward voltage while it blocks. The
diodes form a linear complementarity problem, which is solved when no guard is negative and no impulse acts against a
diode. Flip the first one that objects, and repeat (Murty, 1974).
"""

import numpy as np

from sunwire.engine.compiler.primitives import any_below, inline, quad_at, run, shared, store, struct_at
from sunwire.engine.kernel.banks import present_values, select_matrix
from sunwire.engine.kernel.columns import keep_at_node
from sunwire.engine.kernel.history import recall_answer, remember_answer
from sunwire.engine.kernel.numbering import EVERYTHING
from sunwire.engine.kernel.programs import row_size, row_value, size_of, sparse_row, succeeds
from sunwire.engine.kernel.quads import all_of, scatter
from sunwire.engine.kernel.state import (
    BUDGET_SPENT,
    COMMUTATION_FAILED,
    IMPOSSIBLE,
    METERS_DIVIDE,
    NEEDS_TOPOLOGY,
    PROCEED,
    STATE_JUMPS,
    TASK_FAILED,
    IslandState,
    Machine,
    Topology,
)

_GUARD_NOISE = 1e-11  # relative to the terms of the guard
_WIDENING_NOISE = _GUARD_NOISE * 10.0 ** np.arange(6)
_HANDOVER = 1e-7  # volts per ampere, or the reverse: ten times the inverse of a guard's all but infinite gain
_DRIFT = 1e-4  # of what a crossing can leave: the rounding of a few steps, which is not yet worth projecting away
_FLIPPED = -1
_MAX_ROUNDS = 400
_MANY_OBJECTORS, _ROUNDS_TOGETHER = 12, 16


def commutate(machine: Machine) -> int:
    """Also evaluates the inputs, for the step that follows."""
    if not _take_timed_inputs(machine):
        return TASK_FAILED
    has_edge = False
    for island in machine.islands:
        has_edge |= _follow_gates(machine, island)
    if has_edge and machine.diode_count > 0:
        _guess_diode(machine, recall_answer(machine))
    while machine.rounds < _MAX_ROUNDS + 10 * machine.diode_count:
        constrained = excited = False
        for index, island in enumerate(machine.islands):
            if not _look_up(machine, island):
                machine.culprit = index
                return NEEDS_TOPOLOGY
            constrained |= len(island.topology.tolerated) > 0
            excited |= island.topology.reads_sources
        machine.rounds += 1
        if constrained:
            if excited:
                run(machine.sources)
            status = _meet_all_constraints(machine)
            if status == _FLIPPED:
                continue
            if status != PROCEED:
                return status
        evaluated, flipped = succeeds(machine, machine.coupled), False
        for index, island in enumerate(machine.islands):
            objects = _has_negative_guard(machine, island)
            if _takes_guess_back(machine, island) or (objects and _flip_objectors(machine, island)):
                flipped, machine.constraint = True, index
        if not flipped:
            machine.rounds = 0
            remember_answer(machine)
            return _verdict(machine, evaluated)
        if machine.is_called_back:  # thousands of diodes can take long to agree
            return BUDGET_SPENT
    return COMMUTATION_FAILED


def flip(island: IslandState, index: int) -> None:
    diode = island.diodes[index]
    diode.closed = not diode.closed
    island.key ^= diode.code
    island.stale, island.just_crossed, island.guessed = True, -1, -1


@inline
def _guess_diode(machine: Machine, answer: int) -> None:
    """If one diode alone answered this edge the last time, flip it at once. That mostly saves a round.

    Not where a source is fed back, since the diodes may then have several solutions, as in a latch.
    """
    if answer != 0:
        for island in machine.islands:
            for index, diode in enumerate(island.diodes):
                if island.is_passive and diode.code == answer:
                    flip(island, index)
                    island.guessed = index


@inline
def _takes_guess_back(machine: Machine, island: IslandState) -> bool:
    """A diode that could lie either way must stay as it was, or else the result would depend on the guess."""
    index, island.guessed = island.guessed, -1
    is_doubtful = index >= 0 and not island.guards[index] > guard_noise(machine, island, index)
    if is_doubtful:
        flip(island, index)
    return is_doubtful


@shared
def guard_noise(machine: Machine, island: IslandState, index: int) -> float:
    """How far a guard may dip before its diode flips. It widens for as long as the diodes cannot agree."""
    trouble = min((machine.rounds + machine.idle // 64) // 24, len(_WIDENING_NOISE) - 1)
    return _WIDENING_NOISE[trouble] * row_size(machine, island.topology.rows, island.first_guard_row + index) + 1e-18


def _take_timed_inputs(machine: Machine) -> bool:
    if machine.changed & machine.timed_mask:
        machine.span.length = 0.0
        if not succeeds(machine, machine.timed):
            return False
        keep_at_node(machine, machine.timed_quads, 0)
    elif machine.changed:
        # They go on from their cubics: behind a small resistance, even a slight jump would be a spike of current.
        for first in machine.timed_quads:
            scatter(quad_at(machine.step.nodes, 0, first), machine.values, machine.slots, first)
    machine.outdated, machine.changed = machine.outdated | machine.changed, 0
    return True


@inline
def _follow_gates(machine: Machine, island: IslandState) -> bool:
    """Returns whether any switch has moved."""
    change = 0
    for switch, level in zip(island.switches, island.gate_levels, strict=True):
        closed = machine.values[level] > 0.5
        change ^= switch.code if closed != switch.closed else 0
        switch.closed = closed
    if change:
        island.key ^= change
        island.stale, island.just_crossed = True, -1
    return change != 0


@inline
def _look_up(machine: Machine, island: IslandState) -> bool:
    if island.stale:
        last = len(island.keys) - 1
        place = island.key & last
        while island.keys[place] != island.key and island.addresses[place] != 0:
            place = (place + 1) & last
        if island.addresses[place] != 0:
            island.topology = struct_at(Topology, island.addresses[place])
        elif run(island.meet_topology):
            return False
        island.stale, machine.has_switched = False, True
    return True


@inline
def _has_negative_guard(machine: Machine, island: IslandState) -> bool:
    least = all_of(0.0)
    for number, bank in enumerate(island.guard_banks):
        select_matrix(machine, bank)
        guards = present_values(machine, bank)
        store(guards, island.guards, 4 * number)
        least = min(least, guards)
    return len(island.guard_banks) > 0 and any_below(least, 0.0)


@shared
def _flip_objectors(machine: Machine, island: IslandState) -> bool:
    """Taking the first cannot cycle in a passive network. If it does all the same, start elsewhere.

    Many at once, as a string's bypass diodes are at the start, flip together for a few rounds.
    """
    count, negative = len(island.diodes), 0
    for guard in island.guards:
        negative += guard < 0
    together, flipped = negative >= _MANY_OBJECTORS and machine.rounds <= _ROUNDS_TOGETHER, False
    for position in range(count):
        index = position if machine.rounds < 48 else (position + machine.rounds * machine.rounds // 7) % count
        if island.guards[index] < 0 and (together or not flipped):
            # The diode that has just flipped at its crossing starts from zero, give or take the error of a step.
            allowance = 1e6 if index == island.just_crossed else 1.0
            if island.guards[index] < -allowance * guard_noise(machine, island, index):
                flip(island, index)
                flipped = True
    return flipped


def _meet_all_constraints(machine: Machine) -> int:
    outcome = PROCEED
    for index, island in enumerate(machine.islands):
        status = _meet_constraints(machine, island)
        if status == _FLIPPED:
            outcome, machine.constraint = _FLIPPED, index
        elif status != PROCEED:
            machine.culprit = index
            return status
    return outcome


@inline
def _meet_constraints(machine: Machine, island: IslandState) -> int:
    """Let a diode answer an impulse. If none does, move the states onto the constraints."""
    topology, values, worst = island.topology, machine.values, 0.0
    for row in range(len(topology.tolerated)):
        violation = island.violation[row] = row_value(topology.constraints, row, values)
        worst = max(worst, abs(violation))
    if worst == 0:
        return PROCEED
    rounding = _rounding(machine, island)
    if worst <= _DRIFT * rounding and island.just_crossed < 0:
        return PROCEED
    if worst > rounding and island.guessed >= 0:  # no state may move on a mere guess
        flip(island, island.guessed)
        return _FLIPPED
    if worst > rounding:
        if _first_violated(machine, island, 0, topology.unyielding) >= 0:
            return PROCEED  # the guards are then all but infinite, and decide
        if _first_violated(machine, island, topology.unyielding, len(topology.tolerated)) >= 0:
            status = _answer_impulse(machine, island)
            if status != PROCEED or machine.lenient:
                return status
        machine.outdated = EVERYTHING
    if len(topology.tolerated) > topology.unyielding:
        for state, slot in enumerate(island.states):
            values[slot] += row_value(topology.jump, state, island.violation)
    return PROCEED


@inline
def _rounding(machine: Machine, island: IslandState) -> float:
    """What a diode's crossing leaves behind is shared out, also to states that have been zero so far."""
    return 10 * _GUARD_NOISE * _largest_state(machine, island)


@inline
def _largest_state(machine: Machine, island: IslandState) -> float:
    largest = 0.0
    for slot in island.states:
        largest = max(largest, size_of(machine, slot))
    return largest


@shared
def _first_violated(machine: Machine, island: IslandState, first: int, stop: int) -> int:
    """The first of some constraints that is off by more than the error of a step, or -1."""
    rounding = _rounding(machine, island)
    for row in range(first, stop):
        violation = abs(island.violation[row])
        if violation > rounding and violation > 1e-5 * row_size(machine, island.topology.constraints, row):
            return row
    return -1


@shared
def _answer_impulse(machine: Machine, island: IslandState) -> int:
    """Flip the diode that the impulse acts against most. If there is none, the states must jump, which is reported."""
    topology, hardest, chosen = island.topology, 0.0, -1
    for diode in range(len(island.diodes)):
        impulse = row_value(topology.impulse, diode, island.violation)
        if impulse > hardest and impulse > 1e-6 * _size_of_impulse(machine, topology, diode):
            hardest, chosen = impulse, diode
    if chosen >= 0:
        flip(island, chosen)
        return _FLIPPED
    for row in range(topology.unyielding, 0 if machine.lenient else len(topology.tolerated)):
        if not topology.tolerated[row] and _first_violated(machine, island, row, row + 1) >= 0:
            machine.constraint = row
            return STATE_JUMPS
    return PROCEED


def _size_of_impulse(machine: Machine, topology: Topology, diode: int) -> float:
    impulse, size = topology.impulse, 0.0
    for entry in range(impulse.start[diode], impulse.start[diode + 1]):
        size += abs(impulse.weight[entry]) * row_size(machine, topology.constraints, impulse.slot[entry])
    return size


def _verdict(machine: Machine, evaluated: bool) -> int:
    for index, island in enumerate(machine.islands):
        if island.topology.unyielding > 0 and _is_impossible(machine, island):
            machine.culprit = index
            return IMPOSSIBLE
        if island.topology.has_divider and evaluated and not machine.lenient:
            machine.culprit = index
            return METERS_DIVIDE
    return PROCEED if evaluated else TASK_FAILED


@shared
def _is_impossible(machine: Machine, island: IslandState) -> bool:
    """Ideal diodes hand a current over within the small violation that lets their guards outweigh it."""
    topology = island.topology
    handing_over = _HANDOVER * _largest_state(machine, island) if len(island.diodes) else 0.0
    for row in range(topology.unyielding):
        violation = sparse_row(topology.constraints, row, machine.values)
        island.violation[row] = violation if abs(violation) > handing_over else 0.0
    violated = _first_violated(machine, island, 0, topology.unyielding)
    machine.constraint = violated if violated >= 0 else machine.constraint
    return violated >= 0
