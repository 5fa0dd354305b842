"""Solve a circuit's nonlinear ports, by Newton's method on their unknowns alone."""

import math

from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.dense import factorise, solve
from sunwire.engine.kernel.program import row_value
from sunwire.engine.kernel.state import Ports, island_at, ports_at
from sunwire.engine.native.view import address_of, call

_MAX_ITERATIONS = 400
_MAX_BISECTIONS = 60
_LEAST_SHARE = 1e-3  # a shorter step is allowed as much as this one, or none could leave a level stretch
_ROUNDING = 2e-15
_NO_WORSE = 1 + 1e-9


@called
def solve_island(address: int) -> int:
    groups = island_at(address).topology.groups
    for index in range(len(groups)):
        if not call(groups[index].solver, address_of(groups[index])):
            return 0
    return 1


@called
def solve_port(address: int) -> int:
    """The usual case of a single port, in scalars."""
    ports = ports_at(address)
    values, rows, part, unknown = ports.values, ports.source.rows, ports.parts[0], ports.unknowns[0]
    v_row, i_row = ports.voltage_rows[0], ports.current_rows[0]
    v, i = row_value(rows, v_row, values), row_value(rows, i_row, values)
    v_slope, i_slope = ports.voltage_slopes[0, 0], ports.current_slopes[0, 0]
    moved, change, last, opposite, small = 0.0, 0.0, math.nan, math.nan, False
    for _ in range(_MAX_ITERATIONS):
        values[rows.target[v_row]], values[rows.target[i_row]] = v + v_slope * moved, i + i_slope * moved
        if small:
            values[unknown] += moved
            return 1
        mismatch = part.mismatch[0] if call(part.function, part.table) else math.nan
        size = max(abs(values[unknown] + moved), ports.size[unknown])
        if mismatch * last < 0:
            opposite = moved - change
        elif change != 0 and not abs(mismatch) <= _NO_WORSE * abs(last) and math.isnan(opposite * mismatch):
            change, moved = change / 2, moved - change / 2
            continue
        slope = part.by_voltage[0, 0] * v_slope + part.by_current[0, 0] * i_slope
        change = -mismatch / slope if mismatch != 0 else 0.0
        if abs(change) > _reach(size):
            change = math.copysign(_reach(size), change)
        small = abs(change) <= ports.accuracy * size + _ROUNDING * abs(moved)
        # Once the root is bracketed, halve the bracket wherever Newton's method leaves it or makes little progress.
        if not (small or math.isnan(opposite)) and not (
            0 < change / (opposite - moved) < 1 and abs(mismatch / last) < 0.5
        ):
            change = (opposite - moved) / 2
            small = abs(change) <= 1e-14 * size
        if math.isnan(change):
            break
        moved, last = moved + change, mismatch
    return 0


@inlined
def _reach(size: float) -> float:
    """The longest step. Where a curve is all but level, its tangent points absurdly far."""
    return 4 * max(size, 1.0)


@called
def solve_ports(address: int) -> int:
    ports = ports_at(address)
    norm = _evaluate(ports)
    for _ in range(_MAX_ITERATIONS):
        noise = _newton_step(ports)
        if not math.isfinite(norm + noise):
            return 0
        longest, small = 1.0, True  # as a share of the step
        for k, slot in enumerate(ports.unknowns):
            size, change = max(abs(ports.values[slot]), ports.size[slot]), abs(ports.change[k])
            longest = min(longest, _reach(size) / max(change, size))
            small &= change <= ports.accuracy * size
        if small:
            _move(ports, 1.0)
            _follow_unknowns(ports)
            return 1
        norm = _search_line(ports, longest, norm, noise)
    return 0


@inlined
def _search_line(ports: Ports, longest: float, start: float, noise: float) -> float:
    """Move along the step, and return the norm of the mismatch there, which was `start`.

    A step that overshoots is bisected until the norm is a little worse than the tangents promise (Goldstein's rule).
    That lies just past the first bend, so the next tangents see it. Mere halving would creep up to it for ever.
    """
    share, low, high, norm = longest, 0.0, longest, start
    _move(ports, share)
    for _ in range(_MAX_BISECTIONS):
        norm = _evaluate(ports)
        shortfall, allowed = norm - (1 - share) * start, 0.5 * max(share, _LEAST_SHARE) * start + noise
        if norm < 0.5 * start or (shortfall <= allowed and (share == longest or shortfall >= 0.1 * allowed)):
            break
        low, high = (share, high) if shortfall <= allowed else (low, share)
        _move(ports, (low + high) / 2 - share)
        share = (low + high) / 2
    else:
        norm = _evaluate(ports)
    return norm


@inlined
def _move(ports: Ports, share: float) -> None:
    for k, slot in enumerate(ports.unknowns):
        ports.values[slot] += share * ports.change[k]


@inlined
def _follow_unknowns(ports: Ports) -> None:
    rows, values = ports.source.rows, ports.values
    for k in range(len(ports.unknowns)):
        values[rows.target[ports.voltage_rows[k]]] = row_value(rows, ports.voltage_rows[k], values)
        values[rows.target[ports.current_rows[k]]] = row_value(rows, ports.current_rows[k], values)


@called
def _evaluate(ports: Ports) -> float:
    _follow_unknowns(ports)
    norm = 0.0
    for index in range(len(ports.parts)):
        part = ports.parts[index]
        if not call(part.function, part.table):
            return math.nan
        for equation in range(len(part.mismatch)):
            norm += abs(part.mismatch[equation])
    return norm


@inlined
def _newton_step(ports: Ports) -> float:
    """Set `change`. Returns how much of the norm rounding can explain, or NaN if there is no step.

    A mismatch within rounding counts as none: on a level curve it would move the unknown by more than its accuracy.
    """
    first, noise, values, targets = 0, 0.0, ports.values, ports.source.rows.target
    for index in range(len(ports.parts)):
        part = ports.parts[index]
        for equation in range(len(part.mismatch)):
            row, terms = first + equation, 0.0
            for unknown in range(len(ports.unknowns)):
                ports.jacobian[row, unknown] = 0.0
            for port in range(len(part.mismatch)):
                by_voltage, by_current = part.by_voltage[equation, port], part.by_current[equation, port]
                terms += abs(by_voltage * values[targets[ports.voltage_rows[first + port]]])
                terms += abs(by_current * values[targets[ports.current_rows[first + port]]])
                for unknown, slot in enumerate(ports.unknowns):
                    slope = by_voltage * ports.voltage_slopes[first + port, unknown]
                    slope += by_current * ports.current_slopes[first + port, unknown]
                    ports.jacobian[row, unknown] += slope
                    terms += abs(slope * values[slot])
            ports.change[row] = -part.mismatch[equation] if abs(part.mismatch[equation]) > _ROUNDING * terms else 0.0
            noise += _ROUNDING * terms
        first += len(part.mismatch)
    if not factorise(ports.jacobian, ports.pivots):
        return math.nan
    solve(ports.jacobian, ports.pivots, ports.change)
    return noise if math.isfinite(ports.change[0]) else math.nan
