"""Find the topology that the gates, the states and the diodes' own laws agree on.

A diode's *guard* is its current while it conducts, and its margin below the forward voltage while it blocks. The
topology is right when no guard is negative and no impulse acts against a diode.
"""

import math

from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.program import row_size, row_value, run
from sunwire.engine.kernel.state import (
    DIODES_UNSETTLED,
    IMPOSSIBLE,
    METERS_DIVIDE,
    NEEDS_TOPOLOGY,
    OPERATION_FAILED,
    PROCEED,
    STATE_JUMPS,
    Island,
    Machine,
    topology_at,
)

_GUARD_NOISE = 1e-11  # relative to the terms of the guard
_FLIPPED = -1
_MAX_ROUNDS = 400


@inlined
def settle(machine: Machine) -> int:
    """Also evaluates the drives, for the step that follows."""
    islands = machine.islands
    if machine.changed & machine.timing_mask:
        machine.span.length = 0.0
        if not run(machine, machine.timing):
            return OPERATION_FAILED
        for slot in machine.timed:
            machine.step.nodes[slot, 0] = machine.values[slot]
    elif machine.changed:
        # They go on from their cubics: behind a small resistance, even a slight jump would be a spike of current.
        for slot in machine.timed:
            machine.values[slot] = machine.step.nodes[slot, 0]
    machine.changed = 0
    while machine.rounds < _MAX_ROUNDS + 10 * machine.diode_count:
        constrained = excited = False
        for index in range(len(islands)):
            if not _look_up(machine, islands[index]):
                machine.culprit = index
                return NEEDS_TOPOLOGY
            constrained |= len(islands[index].topology.tolerated) > 0
            excited |= islands[index].topology.reads_sources
        machine.rounds += 1
        if constrained:
            if excited:
                run(machine, machine.excitation)
            status = _meet_all_constraints(machine)
            if status == _FLIPPED:
                continue
            if status != PROCEED:
                return status
        evaluated, flipped = run(machine, machine.beginning), False
        for index in range(len(islands)):
            if _flip_first_objector(machine, islands[index]):
                flipped, machine.constraint = True, index
        if not flipped:
            machine.rounds = 0
            return _verdict(machine, evaluated)
    return DIODES_UNSETTLED


@inlined
def flip(island: Island, index: int) -> None:
    diode = island.diodes[index]
    diode.closed = not diode.closed
    island.key ^= diode.code
    island.stale, island.just_crossed = True, -1


@called
def guard_noise(machine: Machine, island: Island, index: int) -> float:
    """How far a guard may dip before its diode flips. It widens for as long as the diodes cannot agree."""
    trouble = min((machine.rounds + machine.idle // 64) // 24, 5)
    noise = _GUARD_NOISE * 10.0**trouble
    return noise * row_size(machine, island.topology.rows, island.diodes[index].row) + 1e-18


@inlined
def _look_up(machine: Machine, island: Island) -> bool:
    for gate in island.gates:
        if gate.closed != (machine.values[gate.level] > 0.5):
            gate.closed = not gate.closed
            island.key ^= gate.code
            island.stale, island.just_crossed = True, -1
    if island.stale:
        last = len(island.keys) - 1
        place = island.key & last
        while island.addresses[place] != 0 and island.keys[place] != island.key:
            place = (place + 1) & last
        if island.addresses[place] == 0:
            return False
        island.topology = topology_at(island.addresses[place])
        island.source.rows = island.topology.rows
        island.stale, machine.has_switched, machine.step.explicit = False, True, math.inf
    return True


@inlined
def _meet_all_constraints(machine: Machine) -> int:
    outcome = PROCEED
    for index in range(len(machine.islands)):
        status = _meet_constraints(machine, machine.islands[index])
        if status == _FLIPPED:
            outcome, machine.constraint = _FLIPPED, index
        elif status != PROCEED:
            machine.culprit = index
            return status
    return outcome


@called
def _measure_violations(machine: Machine, island: Island, first: int, last: int) -> int:
    """Returns the first that is more than the error of a step, or -1."""
    constraints, found = island.topology.constraints, -1
    for row in range(last - 1, first - 1, -1):
        violation = island.violation[row] = row_value(constraints, row, machine.values)
        if violation != 0 and abs(violation) > 1e-5 * row_size(machine, constraints, row):
            found = row if abs(violation) > _rounding(machine, island) else found
    return found


@called
def _rounding(machine: Machine, island: Island) -> float:
    """What a diode's crossing leaves behind is shared out, also to states that have been zero so far."""
    largest = 0.0
    for slot in island.states:
        largest = max(largest, machine.step.size[slot])
    return 10 * _GUARD_NOISE * largest


@inlined
def _meet_constraints(machine: Machine, island: Island) -> int:
    """Let a diode answer an impulse. If none does, move the states onto the constraints."""
    topology = island.topology
    first, last = topology.unyielding, len(topology.tolerated)
    if first > 0 and _measure_violations(machine, island, 0, first) >= 0:
        return PROCEED  # the guards are then all but infinite, and decide
    violated = _measure_violations(machine, island, first, last)
    if violated >= 0:
        if _flip_most_kicked(machine, island):
            return _FLIPPED
        if machine.lenient:
            return PROCEED
        for row in range(first, last):
            if not topology.tolerated[row] and _measure_violations(machine, island, row, row + 1) >= 0:
                machine.constraint = row
                return STATE_JUMPS
    for row in range(first, last):
        if island.violation[row] != 0:
            for state, slot in enumerate(island.states):
                machine.values[slot] += topology.jump[state, row] * island.violation[row]
    return PROCEED


@called
def _flip_most_kicked(machine: Machine, island: Island) -> bool:
    topology, hardest, chosen = island.topology, 0.0, -1
    for diode in range(len(island.diodes)):
        kick = noise = 0.0
        for row in range(topology.unyielding, len(topology.tolerated)):
            if topology.kick[diode, row] != 0:
                kick += topology.kick[diode, row] * island.violation[row]
                noise += abs(topology.kick[diode, row]) * row_size(machine, topology.constraints, row)
        if kick > max(hardest, 1e-6 * noise):
            hardest, chosen = kick, diode
    if chosen >= 0:
        flip(island, chosen)
    return chosen >= 0


@inlined
def _flip_first_objector(machine: Machine, island: Island) -> bool:
    """Taking the first (Murty's rule) cannot cycle in a passive network. If it does all the same, start elsewhere."""
    count = len(island.diodes)
    for position in range(count):
        index = position if machine.rounds < 48 else (position + machine.rounds * machine.rounds // 7) % count
        guard = machine.values[island.diodes[index].guard]
        if guard < 0:
            # The diode that has just flipped at its crossing starts from zero, give or take the error of a step.
            allowance = 1e6 if index == island.just_crossed else 1.0
            if guard < -allowance * guard_noise(machine, island, index):
                flip(island, index)
                return True
    return False


@inlined
def _verdict(machine: Machine, evaluated: bool) -> int:
    for index in range(len(machine.islands)):
        island = machine.islands[index]
        last = island.topology.unyielding
        violated = _measure_violations(machine, island, 0, last) if last > 0 else -1
        if violated >= 0:
            machine.culprit, machine.constraint = index, violated
            return IMPOSSIBLE
        if island.topology.has_divider and evaluated and not machine.lenient:
            machine.culprit = index
            return METERS_DIVIDE
    return PROCEED if evaluated else OPERATION_FAILED
