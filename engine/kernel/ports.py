"""Solve a circuit's nonlinear ports, by Newton's method on their unknowns alone."""

import math

from sunwire.engine.compiler.primitives import run, shared
from sunwire.engine.compiler.structs import Fixed, Indices, Struct
from sunwire.engine.kernel.dense import factorise, solve
from sunwire.engine.kernel.programs import row_value, size_of
from sunwire.engine.kernel.state import Island, Machine, PortGroup, Residual

_MAX_ITERATIONS = 400
_MAX_BISECTIONS = 60
_LEAST_SHARE = 1e-3  # a shorter step is allowed as much as this one, or none could leave a level stretch
_ROUNDING = 2e-15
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
        small = abs(change) <= group.accuracy * size + _ROUNDING * abs(moved)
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
    norm = _evaluate(ports, group)
    for _ in range(_MAX_ITERATIONS):
        noise = _newton_step(ports, group)
        if not math.isfinite(norm + noise):
            return False
        longest, small = 1.0, True  # as a share of the step
        for port, change in zip(group.ports, group.change, strict=True):
            slot = ports.unknowns[port]
            size = max(abs(ports.machine.values[slot]), size_of(ports.machine, slot))
            longest = min(longest, _reach(size) / max(abs(change), size))
            small &= abs(change) <= group.accuracy * size
        if small:
            _move(ports, group, 1.0)
            _follow_unknowns(ports, group)
            return True
        norm = _search_line(ports, group, longest, norm, noise)
    return False


def _search_line(ports: Ports, group: PortGroup, longest: float, start: float, noise: float) -> float:
    """Move along the step, and return the norm of the mismatch there, which was `start`.

    A step that overshoots is bisected until the norm is a little worse than the tangents promise (Goldstein's rule).
    That lies just past the first bend, so the next tangents see it. Mere halving would creep up to it for ever.
    """
    share, low, high = longest, 0.0, longest
    _move(ports, group, share)
    for _ in range(_MAX_BISECTIONS):
        norm = _evaluate(ports, group)
        shortfall, allowed = norm - (1 - share) * start, 0.5 * max(share, _LEAST_SHARE) * start + noise
        if norm < 0.5 * start or (shortfall <= allowed and (share == longest or shortfall >= 0.1 * allowed)):
            return norm
        low, high = (share, high) if shortfall <= allowed else (low, share)
        _move(ports, group, (low + high) / 2 - share)
        share = (low + high) / 2
    return _evaluate(ports, group)


def _move(ports: Ports, group: PortGroup, share: float) -> None:
    for port, change in zip(group.ports, group.change, strict=True):
        ports.machine.values[ports.unknowns[port]] += share * change


def _follow_unknowns(ports: Ports, group: PortGroup) -> None:
    rows, values = ports.island.topology.rows, ports.machine.values
    for port in group.ports:
        values[ports.voltages[port]] = row_value(rows, port, values)
        values[ports.currents[port]] = row_value(rows, len(ports.unknowns) + port, values)


def _evaluate(ports: Ports, group: PortGroup) -> float:
    _follow_unknowns(ports, group)
    norm = 0.0
    for number in group.parts:
        part = ports.parts[number]
        if run(part.routine):
            return math.nan
        for mismatch in part.mismatch:
            norm += abs(mismatch)
    return norm


def _newton_step(ports: Ports, group: PortGroup) -> float:
    """Set `change`. Returns how much of the norm rounding can explain, or NaN if there is no step.

    A mismatch within rounding counts as none: on a level curve it would move the unknown by more than its accuracy.
    """
    first, noise, values = 0, 0.0, ports.machine.values
    for number in group.parts:
        part = ports.parts[number]
        for equation, mismatch in enumerate(part.mismatch):
            row, terms = first + equation, 0.0
            for unknown in range(len(group.ports)):
                group.jacobian[row, unknown] = 0.0
            for own, port in enumerate(part.ports):
                by_voltage, by_current = part.by_voltage[equation, own], part.by_current[equation, own]
                terms += abs(by_voltage * values[ports.voltages[port]]) + abs(by_current * values[ports.currents[port]])
                for unknown, other in enumerate(group.ports):
                    slope = by_voltage * group.voltage_slopes[first + own, unknown]
                    slope += by_current * group.current_slopes[first + own, unknown]
                    group.jacobian[row, unknown] += slope
                    terms += abs(slope * values[ports.unknowns[other]])
            group.change[row] = -mismatch if abs(mismatch) > _ROUNDING * terms else 0.0
            noise += _ROUNDING * terms
        first += len(part.mismatch)
    if not factorise(group.jacobian, group.pivots):
        return math.nan
    solve(group.jacobian, group.pivots, group.change)
    return noise if math.isfinite(group.change[0]) else math.nan
