"""Solve a circuit's nonlinear ports, by Newton's method on their unknowns alone."""

import math

from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.dense import factorise, solve
from sunwire.engine.kernel.program import row_value
from sunwire.engine.kernel.state import Ports, island_at, ports_at
from sunwire.engine.native.view import address_of, call

_MAX_ITERATIONS = 400
_MAX_HALVINGS = 40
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
        small = abs(change) <= ports.accuracy * size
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
    last, halvings = math.inf, 0
    for _ in range(_MAX_ITERATIONS):
        _follow_unknowns(ports)
        norm = _evaluate(ports)
        if not norm < _NO_WORSE * last and last < math.inf and halvings < _MAX_HALVINGS:
            halvings += 1
            _retreat(ports)
            continue
        last, halvings = norm, 0
        if not (math.isfinite(norm) and _newton_step(ports)):
            return 0
        if _advance(ports):
            _follow_unknowns(ports)
            return 1
    return 0


@inlined
def _follow_unknowns(ports: Ports) -> None:
    rows, values = ports.source.rows, ports.values
    for k in range(len(ports.unknowns)):
        values[rows.target[ports.voltage_rows[k]]] = row_value(rows, ports.voltage_rows[k], values)
        values[rows.target[ports.current_rows[k]]] = row_value(rows, ports.current_rows[k], values)


@inlined
def _evaluate(ports: Ports) -> float:
    norm = 0.0
    for index in range(len(ports.parts)):
        part = ports.parts[index]
        if not call(part.function, part.table):
            return math.nan
        for equation in range(len(part.mismatch)):
            norm += abs(part.mismatch[equation])
    return norm


@inlined
def _newton_step(ports: Ports) -> bool:
    first = 0
    for index in range(len(ports.parts)):
        part = ports.parts[index]
        for equation in range(len(part.mismatch)):
            ports.change[first + equation] = -part.mismatch[equation]
            for unknown in range(len(ports.unknowns)):
                slope = 0.0
                for port in range(len(part.mismatch)):
                    slope += part.by_voltage[equation, port] * ports.voltage_slopes[first + port, unknown]
                    slope += part.by_current[equation, port] * ports.current_slopes[first + port, unknown]
                ports.jacobian[first + equation, unknown] = slope
        first += len(part.mismatch)
    if not factorise(ports.jacobian, ports.pivots):
        return False
    solve(ports.jacobian, ports.pivots, ports.change)
    return math.isfinite(ports.change[0])


@inlined
def _advance(ports: Ports) -> bool:
    """Apply the change, and say whether it was small enough to be the last."""
    small, excess = True, 1.0
    for k, slot in enumerate(ports.unknowns):
        excess = max(excess, abs(ports.change[k]) / _reach(max(abs(ports.values[slot]), ports.size[slot])))
    for k, slot in enumerate(ports.unknowns):
        ports.change[k] /= excess
        ports.values[slot] += ports.change[k]
        small &= abs(ports.change[k]) <= ports.accuracy * max(abs(ports.values[slot]), ports.size[slot])
    return small


@inlined
def _retreat(ports: Ports) -> None:
    for k, slot in enumerate(ports.unknowns):
        ports.change[k] /= 2
        ports.values[slot] -= ports.change[k]
