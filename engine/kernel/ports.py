"""Solve a circuit's nonlinear ports, by Newton's method on their unknowns alone."""

import math

from sunwire.engine.compiler.primitives import inline, run, shared
from sunwire.engine.kernel.newton import reach
from sunwire.engine.kernel.port_groups import MAX_ITERATIONS, ROUNDING, NonlinearPorts, solve_group
from sunwire.engine.kernel.programs import row_value, size_of
from sunwire.engine.kernel.state import Machine, PortGroup, Residual

_NO_WORSE = 1 + 1e-9
_CAREFUL_STEPS = 4  # after so many, rounding may be what keeps a step from being surely the last
_FEW_PARTS = 4  # up to so many, specialised code has a solver of its own for each


def solve_island(ports: NonlinearPorts) -> int:
    for group in ports.island.topology.groups:
        solved = False
        if len(group.ports) > 1:
            solved = solve_group(ports, group)
        elif len(ports.parts) > _FEW_PARTS:
            solved = _solve_port(ports, group, ports.parts[group.parts[0]])
        else:
            for number, part in enumerate(ports.parts):
                if len(part.ports) == 1 and number == group.parts[0]:
                    solved = _solve_port(ports, group, part)
        if not solved:
            return 1
    return 0


def _solve_port(ports: NonlinearPorts, group: PortGroup, part: Residual) -> bool:
    """The usual case of a single port, in scalars. Its unknown is mostly so close already that one step will do."""
    values, rows, port = ports.machine.values, ports.island.topology.rows, part.ports[0]
    unknown, voltage, current = ports.unknowns[port], ports.voltages[port], ports.currents[port]
    v = values[voltage] = row_value(rows, port, values)
    i = values[current] = row_value(rows, len(ports.unknowns) + port, values)
    mismatch = math.nan if run(part.routine) else part.mismatch[0]
    v_slope, i_slope = group.voltage_slopes[0, 0], group.current_slopes[0, 0]
    change = -mismatch / (part.by_voltage[0, 0] * v_slope + part.by_current[0, 0] * i_slope)
    if not _is_surely_last(ports.machine, group, unknown, values[unknown], change):
        return _search_port(ports, group, part, mismatch)
    values[unknown], values[voltage], values[current] = (
        values[unknown] + change,
        v + v_slope * change,
        i + i_slope * change,
    )
    return True


@inline
def _is_surely_last(machine: Machine, group: PortGroup, unknown: int, value: float, change: float) -> bool:
    """A step leaves its square over the scale on which the curve bends, and that can shrink with the unknown."""
    size = max(abs(value), size_of(machine, unknown))
    return change * change <= group.accuracy**2 * size * max(abs(value), machine.tolerance * size)


@shared
def _search_port(ports: NonlinearPorts, group: PortGroup, part: Residual, mismatch: float) -> bool:
    """From a point that has been evaluated. In one dimension a root can be bracketed, which no line search can do."""
    values, port = ports.machine.values, part.ports[0]
    unknown, v, i = ports.unknowns[port], values[ports.voltages[port]], values[ports.currents[port]]
    v_slope, i_slope = group.voltage_slopes[0, 0], group.current_slopes[0, 0]
    moved, change, last, opposite, small = 0.0, 0.0, math.nan, math.nan, False
    for iteration in range(MAX_ITERATIONS):
        values[ports.voltages[port]], values[ports.currents[port]] = v + v_slope * moved, i + i_slope * moved
        if small:
            values[unknown] += moved
            return True
        if iteration:
            mismatch = math.nan if run(part.routine) else part.mismatch[0]
        size = max(abs(values[unknown] + moved), size_of(ports.machine, unknown))
        if mismatch * last < 0:
            opposite = moved - change
        elif change != 0 and not abs(mismatch) <= _NO_WORSE * abs(last) and math.isnan(opposite * mismatch):
            change, moved = change / 2, moved - change / 2
            continue
        slope = part.by_voltage[0, 0] * v_slope + part.by_current[0, 0] * i_slope
        change = -mismatch / slope if mismatch != 0 else 0.0
        if abs(change) > reach(size):
            change = math.copysign(reach(size), change)
        if iteration < _CAREFUL_STEPS:
            small = _is_surely_last(ports.machine, group, unknown, values[unknown] + moved, change)
        else:
            small = abs(change) <= group.accuracy * size + ROUNDING * abs(moved)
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
