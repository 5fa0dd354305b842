"""Solve a circuit's nonlinear ports, by Newton's method on their unknowns alone."""

import math
from typing import NamedTuple

from sunwire.engine.compiler.primitives import run, shared
from sunwire.engine.compiler.structs import Fixed, Indices, Struct, Vector
from sunwire.engine.kernel.dense import factorise, solve
from sunwire.engine.kernel.newton import find_root, reach
from sunwire.engine.kernel.programs import row_value, size_of
from sunwire.engine.kernel.state import IslandState, Machine, PortGroup, Residual

_MAX_ITERATIONS = 400
_ROUNDING = 2e-15
_NO_WORSE = 1 + 1e-9
_FEW_PARTS = 4  # up to so many, specialised code has a solver of its own for each


class NonlinearPorts(Struct):
    """Those of one island, by their slots."""

    machine: Fixed[Machine]
    island: Fixed[IslandState]
    parts: Fixed[list[Residual]]
    unknowns: Fixed[Indices]
    voltages: Fixed[Indices]
    currents: Fixed[Indices]


def solve_island(ports: NonlinearPorts) -> int:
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


def _solve_port(ports: NonlinearPorts, group: PortGroup, part: Residual) -> bool:
    """The usual case of a single port, in scalars. Its unknown is mostly so close already that one step will do."""
    values, rows, port = ports.machine.values, ports.island.topology.rows, part.ports[0]
    unknown, voltage, current = ports.unknowns[port], ports.voltages[port], ports.currents[port]
    v = values[voltage] = row_value(rows, port, values)
    i = values[current] = row_value(rows, len(ports.unknowns) + port, values)
    mismatch = math.nan if run(part.routine) else part.mismatch[0]
    v_slope, i_slope = group.voltage_slopes[0, 0], group.current_slopes[0, 0]
    change = -mismatch / (part.by_voltage[0, 0] * v_slope + part.by_current[0, 0] * i_slope)
    if not abs(change) <= group.accuracy * max(abs(values[unknown]), size_of(ports.machine, unknown)):
        return _search_port(ports, group, part, mismatch)
    values[unknown], values[voltage], values[current] = (
        values[unknown] + change,
        v + v_slope * change,
        i + i_slope * change,
    )
    return True


@shared
def _search_port(ports: NonlinearPorts, group: PortGroup, part: Residual, mismatch: float) -> bool:
    """From a point that has been evaluated. In one dimension a root can be bracketed, which no line search can do."""
    values, port = ports.machine.values, part.ports[0]
    unknown, v, i = ports.unknowns[port], values[ports.voltages[port]], values[ports.currents[port]]
    v_slope, i_slope = group.voltage_slopes[0, 0], group.current_slopes[0, 0]
    moved, change, last, opposite, small = 0.0, 0.0, math.nan, math.nan, False
    for iteration in range(_MAX_ITERATIONS):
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


@shared
def _solve_group(ports: NonlinearPorts, group: PortGroup) -> bool:
    for k, port in enumerate(group.ports):
        group.x[k] = ports.machine.values[ports.unknowns[port]]
    system = _GroupSystem(ports, group, group.x, group.start, group.newton_step, group.size)
    system.evaluate()
    return find_root(system, group.accuracy, _MAX_ITERATIONS)


class _GroupSystem(NamedTuple):
    """A group of ports as a `newton.System`. Its norm is the sum of the parts' absolute mismatches."""

    ports: NonlinearPorts
    group: PortGroup
    x: Vector
    start: Vector
    newton_step: Vector
    size: Vector

    def evaluate(self) -> float:
        self._set_ports()
        norm = 0.0
        for number in self.group.parts:
            part = self.ports.parts[number]
            if run(part.routine):
                norm = math.nan
                break
            for mismatch in part.mismatch:
                norm += abs(mismatch)
        self.group.norm = norm
        return norm

    def linearise(self) -> tuple[float, float]:
        ports, group = self.ports, self.group
        for k, port in enumerate(group.ports):
            self.size[k] = max(abs(self.x[k]), size_of(ports.machine, ports.unknowns[port]))
        noise = self._fill_jacobian()
        if not factorise(group.jacobian, group.pivots):
            return group.norm, math.nan
        solve(group.jacobian, group.pivots, self.newton_step)
        return group.norm, noise

    def accept(self) -> bool:
        self._set_ports()
        return True

    def finish_early(self, norm: float) -> bool:
        return False  # the parts give their slopes with every mismatch

    def _set_ports(self) -> None:
        ports = self.ports
        rows, values = ports.island.topology.rows, ports.machine.values
        for k, port in enumerate(self.group.ports):
            values[ports.unknowns[port]] = self.x[k]
        for port in self.group.ports:
            values[ports.voltages[port]] = row_value(rows, port, values)
            values[ports.currents[port]] = row_value(rows, len(ports.unknowns) + port, values)

    def _fill_jacobian(self) -> float:
        """With -F in `newton_step`. Returns how much of the norm rounding can explain.

        A mismatch within rounding counts as none: on a level curve it would move the unknown beyond its accuracy.
        """
        ports, group = self.ports, self.group
        first, noise, values = 0, 0.0, ports.machine.values
        for number in group.parts:
            part = ports.parts[number]
            for equation, mismatch in enumerate(part.mismatch):
                row, terms = first + equation, 0.0
                for unknown in range(len(self.x)):
                    group.jacobian[row, unknown] = 0.0
                for own, port in enumerate(part.ports):
                    by_voltage, by_current = part.by_voltage[equation, own], part.by_current[equation, own]
                    terms += abs(by_voltage * values[ports.voltages[port]])
                    terms += abs(by_current * values[ports.currents[port]])
                    for unknown in range(len(self.x)):
                        slope = by_voltage * group.voltage_slopes[first + own, unknown]
                        slope += by_current * group.current_slopes[first + own, unknown]
                        group.jacobian[row, unknown] += slope
                        terms += abs(slope * self.x[unknown])
                self.newton_step[row] = -mismatch if abs(mismatch) > _ROUNDING * terms else 0.0
                noise += _ROUNDING * terms
            first += len(part.mismatch)
        return noise
