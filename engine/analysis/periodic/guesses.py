"""Guesses at a periodic solution, from runs that oscillate about it."""

import math
from collections.abc import Sequence

import numpy as np

from sunwire.engine.analysis.periodic.angles import go_round
from sunwire.engine.analysis.periodic.period_map import BEFORE_TICK, PeriodMap, finite, table_of
from sunwire.engine.analysis.periodic.rewinding import Point, Points
from sunwire.engine.fields import Floats

_LONG_WAIT, _LONG_WAIT_CYCLES = 5000, 20_000  # in periods, and at most in cycles of the fastest clock
_STRETCH, _SEEN = 100, 48  # periods in one call, and those that are looked at afterwards
_SHORT_WAIT, _PATIENCE = 40, 5  # periods: at most, and in which the change over one must halve
_LINEAR, _SETTLED = 1e-2, 1e-5  # of a state's size
_MIXED = 8  # periods
_SEGMENTS, _SWEEPS = 64, 5
_MOST_SAMPLES = 1024
_SMOOTH, _HIGH = 3, 13  # orders of harmonics
_CALM, _RINGING = 1e-3, 0.04  # of a state's size


def soon_settled(period_map: PeriodMap, point: Point) -> Point:
    """On for as long as the transient dies away fast. Each period then does more than a run for a slope would.

    Once it is small, each period starts from the mix of the last ends that leaves the least change (Anderson, 1965).
    """
    size, is_integrated = period_map.glance(point)[0], period_map.simulation.is_integrated
    scale = np.where(is_integrated, size, np.maximum(size, 1.0))
    # A controller's error is about to vanish, and would then be too small to disturb.
    period_map.least_size = np.maximum(period_map.least_size, np.minimum(0.1 * size, 1.0) * ~is_integrated)
    ends, gaps, distances = list[Point](), list[Floats](), [math.inf] * _PATIENCE
    for _ in range(_SHORT_WAIT):
        ends.append(end := period_map(point))
        gaps.append(finite(period_map.difference(end.values, point.values)) / scale)
        distances.append(np.abs(gaps[-1][is_integrated]).max(initial=0.0))
        if not _SETTLED < distances[-1] < 0.5 * distances[-1 - _PATIENCE]:
            break
        mixed = slice(-1 - min(sum(each < _LINEAR for each in distances), _MIXED), None)
        offsets, modes = period_map.compare(np.array([each.values for each in ends[mixed]]), end.values)
        shares = np.linalg.lstsq((gaps[-1] - gaps[mixed]).T, gaps[-1])[0]
        point = end if modes.any() else end.having(end.values + shares @ offsets)
    return end


def long_wait(period_map: PeriodMap) -> int:
    """In periods."""
    return min(_LONG_WAIT, math.ceil(_LONG_WAIT_CYCLES * period_map.fastest / period_map.period))


def long_run(period_map: PeriodMap, point: Point) -> list[Point]:
    """Its last periods."""
    count = long_wait(period_map)
    stretch = 1 if (period_map.is_kept & period_map.temperatures()).any() else _STRETCH  # rewinding puts them back
    for _ in range(0, count, stretch):
        end = period_map.run(point, point.time + min(count, stretch) * period_map.period)
        point = period_map.rewound(period_map.go_on(end) if period_map.oscillation else end, point.time)
    point = period_map.warmed(point)
    return [point := period_map(point) for _ in range(min(_SEEN, max(count // 2, 8)))]


def centre(period_map: PeriodMap, points: Sequence[Point]) -> Point:
    """Their mean. Modes and modulators stay as they were last."""
    last = points[-1]
    gaps, modes = period_map.compare(np.array([point.values for point in points]), last.values)
    is_left = modes.any(axis=0) | period_map.is_grouped
    window = np.hanning(len(points) + 2)[1:-1]
    return last.having(last.values + window @ np.where(is_left, 0.0, gaps) / window.sum())


def periods_to_repeat(period_map: PeriodMap, points: Sequence[Point]) -> int | None:
    """The fewest, above one, after which these points come back."""
    size, _ = period_map.glance(points[-1])
    gaps = [np.abs(period_map.difference(point.values, points[-1].values)) / size for point in reversed(points)]
    distances = np.minimum(np.max(gaps, axis=1), 1.0)
    return next((count for count in range(2, len(points) // 2) if distances[count] < 0.02 * distances.max()), None)


def has_carrier(period_map: PeriodMap) -> bool:
    """Whether a period has many cycles of the fastest clock, as an inverter's has."""
    return not period_map.oscillation and period_map.period >= _SEGMENTS * period_map.fastest


def rings(period_map: PeriodMap, point: Point) -> bool:
    """Whether the circuit has high harmonics besides the ripple of its carrier."""
    table = finite(_each_cycle(period_map, point).values)[:, period_map.simulation.is_of_circuit]
    sizes = np.maximum(np.abs(table).max(axis=0), period_map.least_size[period_map.simulation.is_of_circuit])
    return bool(((table - _up_to(_HIGH, table)).std(axis=0) > _RINGING * sizes).any())


def is_calm(period_map: PeriodMap, points: Sequence[Point]) -> bool:
    """Whether the circuit repeats in the last periods of a long run, and does not ring."""
    is_of_circuit = period_map.simulation.is_of_circuit
    spread = np.ptp(table_of(points), axis=0) / period_map.glance(points[-1])[0]
    return bool(spread[is_of_circuit].max(initial=0.0) < _CALM) and not rings(period_map, points[-1])


def smoothed(period_map: PeriodMap, point: Point) -> list[Point]:
    """Starts of segments along a period that is free of the oscillation which follows from a point.

    The diagram is run through the period a few times. After each cycle of its carrier it is drawn halfway to the low
    harmonics of the last run, which damps whatever would grow.
    """
    cycles = _each_cycle(period_map, point)
    points = [cycles[k] for k in range(len(cycles))]
    table = table_of(points)
    is_left = period_map.is_grouped | period_map.is_stamp | period_map.is_angle | go_round(table)
    is_left |= (table == np.round(table)).all(axis=0) | (period_map.counting != 0)
    times, point = [*(each.time for each in points[1:]), points[0].time + period_map.period], points[0]
    for _ in range(_SWEEPS):
        guide, points = _up_to(_SMOOTH, table_of(points)), []
        for row, time in zip(guide, times, strict=True):
            points.append(point.having(np.where(is_left, point.values, (point.values + row) / 2)))
            point = period_map.run(points[-1], time)
        point = period_map.rewound(point, points[0].time)
    return [points[k] for k in np.linspace(0, len(points), _SEGMENTS, endpoint=False).astype(int).tolist()]


def _each_cycle(period_map: PeriodMap, point: Point) -> Points:
    """Just before each tick of the fastest clock."""
    fastest, cycles = period_map.fastest, round(period_map.period / period_map.fastest)
    first = (math.floor(point.time / fastest) + 1 - BEFORE_TICK) * fastest - point.time
    ticks = np.linspace(0, cycles, min(cycles, _MOST_SAMPLES), endpoint=False).round()
    return period_map.follow(point, float(first) + ticks * float(fastest))


def _up_to(order: int, table: Floats) -> Floats:
    return np.fft.irfft(np.fft.rfft(table, axis=0)[: order + 1], len(table), axis=0)
