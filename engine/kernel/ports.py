"""Solve a circuit's nonlinear ports, by Newton's method on their unknowns alone."""

import math

from sunwire.engine.compiler.primitives import inline, run, shared
from sunwire.engine.compiler.structs import Fixed, Indices, Struct
from sunwire.engine.kernel.dense import factorise, solve
from sunwire.engine.kernel.programs import row_value, size_of
from sunwire.engine.kernel.state import Island, Machine, PortGroup, Residual

_MAX_ITERATIONS = 400
_MAX_HALVINGS = 40
_NO_WORSE = 1 + 1e-9
_FEW_PARTS = 4  # up to so many, specialised code has a solver of its own for each


class Ports(Struct):
    """Those of one island, by their slots."""

    machine: Fixed[Machine]
    island: Fixed[Island]
    parts: Fixed[list[Residual]]
    unknowns: Fixed[Indices]
    voltages: Fixed[Indices]
    currents: Fixed[Indices]


def solve_island(ports: Ports) -> int:
    for group in ports.island.topology.groups:
        solved = False
        if len(group.ports) > 1:
            solved = _solve_group(ports, group)
        elif len(ports.parts) > _FEW_PARTS:
            solved = _solve_port(ports, group, ports.parts[group.parts[0]])
        else:
            for number, part in enumerate(ports.parts):
                if len(part.ports) == 1 and number == group.parts[0]:
                    solved = _solve_port(ports, group, part)
        if not solved:
            return 1
    return 0


def _solve_port(ports: Ports, group: PortGroup, part: Residual) -> bool:
    """The usual case of a single port, in scalars."""
    values, rows, port = ports.machine.values, ports.island.topology.rows, part.ports[0]
    unknown = ports.unknowns[port]
    v, i = row_value(rows, port, values), row_value(rows, len(ports.unknowns) + port, values)
    v_slope, i_slope = group.voltage_slopes[0, 0], group.current_slopes[0, 0]
    moved, change, last, opposite, small = 0.0, 0.0, math.nan, math.nan, False
    for _ in range(_MAX_ITERATIONS):
        values[ports.voltages[port]], values[ports.currents[port]] = v + v_slope * moved, i + i_slope * moved
        if small:
            values[unknown] += moved
            return True
        mismatch = math.nan if run(part.routine) else part.mismatch[0]
        size = max(abs(values[unknown] + moved), size_of(ports.machine, unknown))
        if mismatch * last < 0:
            opposite = moved - change
        elif change != 0 and not abs(mismatch) <= _NO_WORSE * abs(last) and math.isnan(opposite * mismatch):
            change, moved = change / 2, moved - change / 2
            continue
        slope = part.by_voltage[0, 0] * v_slope + part.by_current[0, 0] * i_slope
        change = -mismatch / slope if mismatch != 0 else 0.0
        if abs(change) > _reach(size):
            change = math.copysign(_reach(size), change)
        small = abs(change) <= group.accuracy * size
        # Once the root is bracketed, halve the bracket wherever Newton's method leaves it or makes little progress.
        if not (small or math.isnan(opposite)) and not (
            0 < change / (opposite - moved) < 1 and abs(mismatch / last) < 0.5
        ):
            change = (opposite - moved) / 2
            small = abs(change) <= 1e-14 * size
        if math.isnan(change):
            break
        moved, last = moved + change, mismatch
    return False


def _reach(size: float) -> float:
    """The longest step. Where a curve is all but level, its tangent points absurdly far."""
    return 4 * max(size, 1.0)


@shared
def _solve_group(ports: Ports, group: PortGroup) -> bool:
    last, halvings = math.inf, 0
    for _ in range(_MAX_ITERATIONS):
        _follow_unknowns(ports, group)
        norm = _evaluate(ports, group)
        if not norm < _NO_WORSE * last and last < math.inf and halvings < _MAX_HALVINGS:
            halvings += 1
            _retreat(ports, group)
            continue
        last, halvings = norm, 0
        if not (math.isfinite(norm) and _newton_step(ports, group)):
            return False
        if _advance(ports, group):
            _follow_unknowns(ports, group)
            return True
    return False


def _follow_unknowns(ports: Ports, group: PortGroup) -> None:
    rows, values = ports.island.topology.rows, ports.machine.values
    for port in group.ports:
        values[ports.voltages[port]] = row_value(rows, port, values)
        values[ports.currents[port]] = row_value(rows, len(ports.unknowns) + port, values)


def _evaluate(ports: Ports, group: PortGroup) -> float:
    norm = 0.0
    for number in group.parts:
        part = ports.parts[number]
        if run(part.routine):
            return math.nan
        for mismatch in part.mismatch:
            norm += abs(mismatch)
    return norm


def _newton_step(ports: Ports, group: PortGroup) -> bool:
    first = 0
    for number in group.parts:
        part = ports.parts[number]
        for equation in range(len(part.mismatch)):
            group.change[first + equation] = -part.mismatch[equation]
            for unknown in range(len(group.ports)):
                slope = 0.0
                for port in range(len(part.mismatch)):
                    slope += part.by_voltage[equation, port] * group.voltage_slopes[first + port, unknown]
                    slope += part.by_current[equation, port] * group.current_slopes[first + port, unknown]
                group.jacobian[first + equation, unknown] = slope
        first += len(part.mismatch)
    if not factorise(group.jacobian, group.pivots):
        return False
    solve(group.jacobian, group.pivots, group.change)
    return math.isfinite(group.change[0])


@inline
def _size(ports: Ports, port: int) -> float:
    return max(abs(ports.machine.values[ports.unknowns[port]]), size_of(ports.machine, ports.unknowns[port]))


def _advance(ports: Ports, group: PortGroup) -> bool:
    """Apply the change, and say whether it was small enough to be the last."""
    small, excess = True, 1.0
    for k, port in enumerate(group.ports):
        excess = max(excess, abs(group.change[k]) / _reach(_size(ports, port)))
    for k, port in enumerate(group.ports):
        group.change[k] /= excess
        ports.machine.values[ports.unknowns[port]] += group.change[k]
        small &= abs(group.change[k]) <= group.accuracy * _size(ports, port)
    return small


def _retreat(ports: Ports, group: PortGroup) -> None:
    for k, port in enumerate(group.ports):
        group.change[k] /= 2
        ports.machine.values[ports.unknowns[port]] -= group.change[k]
