"""Operations that run a program more than once: algebraic loops, and the slopes of sources."""

import math

from sunwire.engine.compiler.primitives import Routine, run
from sunwire.engine.compiler.structs import Fixed, Indices, Integers, Matrix, Struct, Vector
from sunwire.engine.kernel.dense import copy, factorise, solve
from sunwire.engine.kernel.programs import size_of
from sunwire.engine.kernel.state import Machine
from sunwire.engine.scheduling.layout import TIME

_ACCURACY = 1e-12
_MAX_ITERATIONS = 100


class Loop(Struct):
    """A program that reads its `torn` slots before it sets them. It is solved when it gives them back unchanged."""

    machine: Fixed[Machine]
    program: Fixed[Routine]
    torn: Fixed[Indices]
    guess: Vector
    trial: Vector
    mismatch: Vector
    change: Vector
    jacobian: Matrix
    pivots: Integers


class Slope(Struct):
    """The time derivative of `signal`, by a central difference along the solution."""

    machine: Fixed[Machine]
    program: Fixed[Routine]  # sets the signal
    states: Fixed[Indices]
    rates: Fixed[Indices]
    signal: int
    slope: int
    origin: Vector
    direction: Vector


def solve_loop(loop: Loop) -> int:
    for k, slot in enumerate(loop.torn):
        value = loop.machine.values[slot]
        loop.guess[k] = value if math.isfinite(value) else 0.0
    norm = _go_round(loop, loop.guess)
    if norm <= _ACCURACY:
        return 0
    # Many loops are not really closed at a given time, and then a second pass settles them.
    for k, slot in enumerate(loop.torn):
        loop.trial[k] = loop.machine.values[slot]
    if _go_round(loop, loop.trial) <= _ACCURACY:
        return 0
    if not norm < math.inf:  # zero, the first guess of all, may be a pole
        for k in range(len(loop.guess)):
            loop.guess[k] += 1.0
    for _ in range(_MAX_ITERATIONS):
        norm = _newton_step(loop)
        if not _ACCURACY < norm < math.inf:
            break
    return 0 if norm <= 1e3 * _ACCURACY else 1


def _go_round(loop: Loop, guess: Vector) -> float:
    """Set `mismatch`, and return its relative size."""
    values, norm = loop.machine.values, 0.0
    for k, slot in enumerate(loop.torn):
        values[slot] = guess[k]
    if run(loop.program):
        return math.inf
    for k, slot in enumerate(loop.torn):
        loop.mismatch[k] = values[slot] - guess[k]
        norm += abs(loop.mismatch[k]) / max(abs(loop.guess[k]), 1e-3)
    return norm


def _newton_step(loop: Loop) -> float:
    count = len(loop.torn)
    before = _go_round(loop, loop.guess)
    copy(loop.mismatch, loop.change)
    for column in range(count):
        copy(loop.guess, loop.trial)
        nudge = 1e-7 * max(abs(loop.guess[column]), 1e-2)
        loop.trial[column] += nudge
        _go_round(loop, loop.trial)
        for row in range(count):
            loop.jacobian[row, column] = (loop.change[row] - loop.mismatch[row]) / nudge
    if factorise(loop.jacobian, loop.pivots):  # otherwise the change is that of plain substitution
        solve(loop.jacobian, loop.pivots, loop.change)
    share, norm = 1.0, math.inf
    for halvings in range(32):
        for k in range(count):
            loop.trial[k] = loop.guess[k] + share * loop.change[k]
        norm = _go_round(loop, loop.trial)
        if norm < before or before <= 1e3 * _ACCURACY:
            break
        share = share / 2 if halvings < 30 else 1.0  # at a kink no short step helps, so go over it
    copy(loop.trial, loop.guess)
    return _go_round(loop, loop.guess) if before > 1e3 * _ACCURACY else min(norm, _ACCURACY)


def find_slope(slope: Slope) -> int:
    machine = slope.machine
    values = machine.values
    for k in range(len(slope.states)):
        slope.origin[k], slope.direction[k] = values[slope.states[k]], values[slope.rates[k]]
    time = values[TIME]
    # A hundred-thousandth of the time in which the signal changes balances truncation against rounding.
    interval = min(max(1e-5 * size_of(machine, slope.signal) / size_of(machine, slope.slope), 1e-9 * time, 1e-12), 1e-4)
    for _ in range(2 if time == 0 else 1):
        interval = (time + interval) - time
        ahead = _value_after(slope, time, interval)
        behind = _value_after(slope, time, -interval)
        values[slope.slope] = (ahead - behind) / (2 * interval)
        interval = 1e-10  # at the start the sizes say nothing yet
    return 0 if math.isfinite(_value_after(slope, time, 0.0)) else 1


def _value_after(slope: Slope, time: float, interval: float) -> float:
    values = slope.machine.values
    values[TIME] = time + interval
    for k, slot in enumerate(slope.states):
        values[slot] = slope.origin[k] + interval * slope.direction[k]
    return math.nan if run(slope.program) else values[slope.signal]
