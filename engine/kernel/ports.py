"""Solve a circuit's nonlinear ports, by Newton's method on their unknowns alone."""

import math

import numpy as np

from sunwire.engine.kernel.compiling import called
from sunwire.engine.kernel.dense import factorise, solve
from sunwire.engine.kernel.program import row_value
from sunwire.engine.kernel.state import Island
from sunwire.engine.native.view import call
from sunwire.engine.native.view_struct import Integers, Matrix, Struct, Vector, view_of

_MAX_ITERATIONS = 200
_MAX_HALVINGS = 40


class Residual(Struct):
    """One nonlinear part. Its ports are numbered from `first`."""

    function: int
    table: int
    first: int
    mismatch: Vector
    by_voltage: Matrix
    by_current: Matrix


class Ports(Struct):
    island: Island
    values: Vector
    size: Vector
    accuracy: float  # a relative step below this leaves an error of about its square
    parts: list[Residual]
    jacobian: Matrix
    pivots: Integers
    mismatch: Vector
    change: Vector


_ports_at = view_of(Ports)


@called
def solve_port(address: int) -> int:
    """The usual case of a single port, in scalars."""
    ports = _ports_at(address)
    values, topology, part = ports.values, ports.island.topology, ports.parts[0]
    rows, unknown = topology.rows, topology.unknowns[0]
    v, i = row_value(rows, np.uint32(0), values), row_value(rows, np.uint32(1), values)
    v_slope, i_slope = topology.sensitivity[0, 0], topology.sensitivity[1, 0]
    moved, change, last, halvings, small = 0.0, 0.0, math.inf, 0, False
    for _ in range(_MAX_ITERATIONS):
        values[rows.target[0]], values[rows.target[1]] = v + v_slope * moved, i + i_slope * moved
        if small:
            values[unknown] += moved
            return 1
        mismatch = part.mismatch[0] if call(part.function, part.table) else math.nan
        if not abs(mismatch) < last and last < math.inf and halvings < _MAX_HALVINGS:
            change, moved, halvings = change / 2, moved - change / 2, halvings + 1
            continue
        slope = part.by_voltage[0, 0] * v_slope + part.by_current[0, 0] * i_slope
        change, last, halvings = -mismatch / slope if mismatch != 0 else 0.0, abs(mismatch), 0
        if not math.isfinite(change):
            break
        moved += change
        small = abs(change) <= ports.accuracy * max(abs(values[unknown] + moved), ports.size[unknown])
    return 0


@called
def solve_ports(address: int) -> int:
    ports = _ports_at(address)
    last, halvings = math.inf, 0
    for _ in range(_MAX_ITERATIONS):
        _follow_unknowns(ports)
        norm = _evaluate(ports)
        if not norm < last < math.inf and last < math.inf and halvings < _MAX_HALVINGS:
            halvings += 1
            _retreat(ports)
            continue
        last, halvings = norm, 0
        if not _newton_step(ports):
            return 0
        if _advance(ports):
            _follow_unknowns(ports)
            return 1
    return 0


@called
def _follow_unknowns(ports: Ports) -> None:
    rows = ports.island.topology.rows
    for row in range(np.uint32(2 * len(ports.change))):
        ports.values[rows.target[row]] = row_value(rows, row, ports.values)


@called
def _evaluate(ports: Ports) -> float:
    count, norm = len(ports.change), 0.0
    sensitivity = ports.island.topology.sensitivity
    for index in range(len(ports.parts)):
        part = ports.parts[index]
        if not call(part.function, part.table):
            return math.nan
        for equation in range(len(part.mismatch)):
            ports.mismatch[part.first + equation] = part.mismatch[equation]
            norm += abs(part.mismatch[equation])
            for unknown in range(count):
                slope = 0.0
                for port in range(len(part.mismatch)):
                    slope += part.by_voltage[equation, port] * sensitivity[part.first + port, unknown]
                    slope += part.by_current[equation, port] * sensitivity[count + part.first + port, unknown]
                ports.jacobian[part.first + equation, unknown] = slope
    return norm


@called
def _newton_step(ports: Ports) -> bool:
    if not factorise(ports.jacobian, ports.pivots):
        return False
    for k in range(len(ports.change)):
        ports.change[k] = -ports.mismatch[k]
    solve(ports.jacobian, ports.pivots, ports.change)
    return math.isfinite(ports.change[0])


@called
def _advance(ports: Ports) -> bool:
    """Apply the change, and say whether it was small enough to be the last."""
    small = True
    for k, slot in enumerate(ports.island.topology.unknowns):
        ports.values[slot] += ports.change[k]
        small &= abs(ports.change[k]) <= ports.accuracy * max(abs(ports.values[slot]), ports.size[slot])
    return small


@called
def _retreat(ports: Ports) -> None:
    for k, slot in enumerate(ports.island.topology.unknowns):
        ports.change[k] /= 2
        ports.values[slot] -= ports.change[k]
