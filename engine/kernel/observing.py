"""Keep the watches' tallies, from the polynomials of each step. Nothing here changes the run.

A signal that is linear in the states and drives has a polynomial of its own. Any other is sampled, in pieces that are
short enough for a cubic.
"""

import math

import numpy as np

from sunwire.engine.kernel.clock import slack
from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.kernel.polynomial import (
    NODES,
    area_to,
    bounds,
    cubic_through,
    growth,
    is_monotonic,
    line_through,
    roughness,
    segments_for,
    turning_point,
    value_at,
)
from sunwire.engine.kernel.program import load, run, run_on_polynomials, take_constants
from sunwire.engine.kernel.state import Machine, Tallies, machine_at
from sunwire.engine.native.lanes import LANES, Lanes, lanes_at, powers_of, total
from sunwire.engine.native.view_struct import Matrix

_points, _weights = np.polynomial.legendre.leggauss(5)
_GAUSS_POINTS, _GAUSS_WEIGHTS = (_points + 1) / 2, _weights / 2
_GAUSS_POWERS = np.vander(_GAUSS_POINTS, LANES, increasing=True)
_TRACE_SEGMENTS = 4


@called
def observe(address: int) -> int:
    """Tally the current step up to `machine.fraction`."""
    machine = machine_at(address)
    step = machine.step
    end = machine.fraction * step.length
    for index in range(len(machine.watches)):
        watch = machine.watches[index]
        if watch.next_edge < len(watch.edges):
            awaited = watch.edges[0 if watch.follows_steps else watch.next_edge]
            if awaited - step.start < end - slack(step.start):
                _observe_step(machine, watch, end)
        watch.skip = 0.0
    return 1


@inlined
def _observe_step(machine: Machine, watch: Tallies, end: float) -> None:
    """Times here are seconds into the step. An edge at its very end waits for the value after the instant there."""
    step = machine.step
    take_constants(machine, watch.linear.loads)
    run_on_polynomials(machine, watch.linear)
    time, margin = watch.skip, slack(step.start + end)
    while watch.next_edge < len(watch.edges):
        edge = watch.edges[watch.next_edge] - step.start
        if edge <= time + margin:
            _read_all(machine, watch, time / step.length, watch.at_edges, watch.next_edge, 0)
            watch.next_edge += 1
            continue
        stop = edge if edge < end - margin else end
        if watch.next_edge > 0:
            _tally_interval(machine, watch, time / step.length if time else 0.0, stop / step.length)
        if stop == end:
            break
        time = stop


@inlined
def _tally_interval(machine: Machine, watch: Tallies, left: float, right: float) -> None:
    step = machine.step
    for signal, slot in enumerate(watch.slots):
        if not watch.sampled[signal]:
            polynomial = lanes_at(step.polynomials, slot, 0)
            if len(watch.low) and _may_set_a_record(watch, signal, polynomial):
                _linear_extremes(watch, signal, polynomial, left, right)
            if watch.integrates:
                _integrate(watch, signal, polynomial, left, right, step.start, step.length)
    if watch.any_sampled:
        while left < right:
            left = _tally_piece(machine, watch, left, right)
    elif len(watch.trace):
        _trace(machine, watch, left, right)


@called
def _sample(machine: Machine, watch: Tallies, fraction: float) -> None:
    load(machine, watch.nonlinear.loads, fraction)
    if not run(machine, watch.nonlinear) and watch.failed_task < 0:
        watch.failed_task, watch.failed_at = machine.culprit, machine.step.start + fraction * machine.step.length


@called
def _read_all(machine: Machine, watch: Tallies, fraction: float, target: Matrix, row: int, first: int) -> None:
    step = machine.step
    if watch.any_sampled:
        _sample(machine, watch, fraction)
    for signal, slot in enumerate(watch.slots):
        if watch.sampled[signal]:
            target[row, first + signal] = machine.values[slot]
        else:
            target[row, first + signal] = value_at(lanes_at(step.polynomials, slot, 0), fraction)


@called
def _tally_piece(machine: Machine, watch: Tallies, left: float, limit: float) -> float:
    """Tally the sampled signals over one piece, and return where it ended."""
    step = machine.step
    shortest = max(1e-9 * (limit - left), 4 * slack(step.start) / step.length, 4e-16)
    first_node = 0
    while True:
        span = max(watch.piece / step.length, shortest)
        right = limit if left + 1.05 * span >= limit else left + span
        for node in range(first_node, 4):
            _sample(machine, watch, left + NODES[node] * (right - left))
            for signal, slot in enumerate(watch.slots):
                watch.nodes[signal, node] = machine.values[slot]
        rough, first_node = _roughness_of_piece(watch) / machine.allowed_roughness, 1
        seconds = (right - left) * step.length
        watch.piece = max(watch.piece, 5 * seconds) if rough < 0.006 else seconds * growth(rough)
        if rough <= 1 or span <= shortest:
            break
    start = step.start + left * step.length
    for signal in range(len(watch.slots)):
        if watch.sampled[signal]:
            watch.size[signal] = max(0.98 * watch.size[signal], abs(watch.nodes[signal, 3]), 1e-6)
            fit = line_through(watch.nodes, signal) if rough > 1 else cubic_through(watch.nodes, signal)
            if len(watch.low):
                _sampled_extremes(machine, watch, signal, fit, left, right)
            if watch.integrates:
                _integrate(watch, signal, fit, 0.0, 1.0, start, seconds)
    if len(watch.trace):
        _trace(machine, watch, left, right)
    return right


@inlined
def _roughness_of_piece(watch: Tallies) -> float:
    worst = 0.0
    for signal in range(len(watch.slots)):
        if watch.sampled[signal]:
            size = max(watch.size[signal], abs(watch.nodes[signal, 0]), abs(watch.nodes[signal, 3]))
            rough = roughness(cubic_through(watch.nodes, signal), size)
            worst = max(worst, rough) if rough < math.inf else worst
    return worst


@inlined
def _include(watch: Tallies, signal: int, value: float) -> None:
    place = np.uint64(watch.next_edge - 1), np.uint64(signal)
    watch.low[place], watch.high[place] = min(watch.low[place], value), max(watch.high[place], value)


@inlined
def _may_set_a_record(watch: Tallies, signal: int, polynomial: Lanes) -> bool:
    (low, high), place = bounds(polynomial), (np.uint64(watch.next_edge - 1), np.uint64(signal))
    return low < watch.low[place] or high > watch.high[place]


@called
def _linear_extremes(watch: Tallies, signal: int, polynomial: Lanes, left: float, right: float) -> None:
    _include(watch, signal, value_at(polynomial, left))
    _include(watch, signal, value_at(polynomial, right))
    if not is_monotonic(polynomial):
        segments = 1 + int((segments_for(polynomial) - 1) * (right - left))
        width = (right - left) / segments
        for segment in range(segments):
            turn = turning_point(polynomial, left + segment * width, left + (segment + 1) * width)
            if turn >= 0:
                _include(watch, signal, value_at(polynomial, turn))


@inlined
def _sampled_extremes(machine: Machine, watch: Tallies, signal: int, fit: Lanes, left: float, right: float) -> None:
    """Only values that the signal really takes count: beside a kink, its cubic overshoots."""
    for node in range(4):
        _include(watch, signal, watch.nodes[signal, node])
    if _may_set_a_record(watch, signal, fit) and not is_monotonic(fit):
        segments = min(segments_for(fit), 3)
        for segment in range(segments):
            turn = turning_point(fit, segment / segments, (segment + 1) / segments)
            if turn >= 0:
                _sample(machine, watch, left + turn * (right - left))
                _include(watch, signal, machine.values[watch.slots[signal]])


@called
def _integrate(
    watch: Tallies, signal: int, polynomial: Lanes, left: float, right: float, start: float, length: float
) -> None:
    """`start` and `length` are those of the polynomial's 0..1, in seconds."""
    interval = watch.next_edge - 1
    if len(watch.integral):
        before = area_to(polynomial, left) if left > 0 else 0.0
        watch.integral[interval, signal] += length * (area_to(polynomial, right) - before)
    if len(watch.square):
        mean, is_whole = 0.0, left == 0 and right == 1
        for k in range(len(_GAUSS_POINTS)):
            powers = lanes_at(_GAUSS_POWERS, k, 0) if is_whole else powers_of(left + _GAUSS_POINTS[k] * (right - left))
            mean += _GAUSS_WEIGHTS[k] * total(polynomial * powers) ** 2
        watch.square[interval, signal] += mean * length * (right - left)
    if len(watch.cosines):
        parts = 1 + int(len(watch.cosines) * watch.omega * length * (right - left) / 2)
        width = (right - left) / parts
        for part in range(parts):
            for k in range(len(_GAUSS_POINTS)):
                x = left + (part + _GAUSS_POINTS[k]) * width
                area = _GAUSS_WEIGHTS[k] * width * length * value_at(polynomial, x)
                _add_harmonics(watch, signal, watch.omega * (start + x * length), area)


@called
def _add_harmonics(watch: Tallies, signal: int, angle: float, area: float) -> None:
    turn_cosine, turn_sine = math.cos(angle), math.sin(angle)
    cosine, sine = area, 0.0
    for harmonic in range(len(watch.cosines)):
        cosine, sine = cosine * turn_cosine - sine * turn_sine, sine * turn_cosine + cosine * turn_sine
        watch.cosines[harmonic, signal] += cosine
        watch.sines[harmonic, signal] += sine


@called
def _trace(machine: Machine, watch: Tallies, left: float, right: float) -> None:
    step = machine.step
    repeats_last_point = watch.traced > 0 and not (left == 0 and step.follows_event)
    for point in range(1 if repeats_last_point else 0, _TRACE_SEGMENTS + 1):
        if watch.traced < len(watch.trace):
            fraction = left + (right - left) * point / _TRACE_SEGMENTS
            watch.trace[watch.traced, 0] = step.start + fraction * step.length
            _read_all(machine, watch, fraction, watch.trace, watch.traced, 1)
        watch.traced += 1
