"""Why a diagram has no periodic solution, in words."""

from collections.abc import Sequence

import numpy as np

from sunwire.engine.analysis.periodic.angles import steady_rotations
from sunwire.engine.analysis.periodic.guesses import has_carrier, long_wait
from sunwire.engine.analysis.periodic.newton import NewtonStep
from sunwire.engine.analysis.periodic.period_map import PeriodMap, table_of
from sunwire.engine.analysis.periodic.rewinding import Point
from sunwire.engine.errors import SimulationError
from sunwire.engine.model import visible
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.ports import GateOutput
from sunwire.engine.units import format_quantity

_FEWEST_CYCLES, _JITTER, _SLOW = 4, 0.2, 10  # of a slow oscillation: the spread of their lengths, and periods in each
_IN_STEP = 1e-5  # turns in a period


class NotPeriodic(SimulationError):
    """The search has found why there is no periodic solution."""


def drifts(period_map: PeriodMap, step: NewtonStep) -> str:
    index = step.neutral_state()
    name, change = period_map.name_of(index), step.drift()[index] * step.slopes.size[index]
    signal = period_map.steady.model.signals.get(name)
    amount = format_quantity(abs(change), str(signal.unit or "") if signal else "", 3)
    return f"'{name}' {'rises' if change > 0 else 'falls'} by {amount} in every period, and nothing brings it back."


def grows(period_map: PeriodMap, index: int) -> str:
    return f"'{period_map.name_of(index)}' grows without bound: it gains in every period, and nothing drains it."


def depends_on_time(period_map: PeriodMap, index: int) -> str:
    return (
        f"'{period_map.name_of(index)}' is driven by something that depends on the time, and does not repeat every "
        f"{format_quantity(float(period_map.period), 's')}. If that has a period, give it, as in "
        "simulate: {period: 20 ms}."
    )


def unstable_loop(period_map: PeriodMap, seen: Sequence[Point]) -> str:
    return (
        f"the diagram is UNSTABLE, and keeps oscillating: {_unsettled(period_map, seen)} Lower the gain of its "
        "loops until there is a solution, whose margins then show the limit."
    )


def own_frequency(period_map: PeriodMap, point: Point) -> str | None:
    """If, after a long run, a controller turns an angle at a rate that does not fit the period."""
    period = float(period_map.period)
    try:
        rotations = [] if period_map.oscillation else steady_rotations(period_map, point)
    except SimulationError:
        return None
    for state, frequency in rotations:
        if abs(frequency * period - max(round(frequency * period), 1)) > _IN_STEP:
            hertz = format_quantity(frequency, "Hz", 4)
            return (
                f"'{period_map.name_of(state)}' turns at its own frequency, about {hertz}, "
                "as a grid-forming inverter does in an island. No two cycles are alike unless that is in step with the "
                f"clocks and sources, which repeat every {format_quantity(period, 's')}. Let a loop restore the "
                "nominal frequency, and give its period, as in simulate: {period: 20 ms}. Or settle it once with "
                "--save-state, and start from there with --from-state."
            )
    return None


def _unsettled(period_map: PeriodMap, seen: Sequence[Point]) -> str:
    size, _ = period_map.glance(seen[-1])
    gaps = [period_map.difference(point.values, seen[-1].values) for point in seen]
    spread = np.ptp(np.nan_to_num(gaps, posinf=0.0), axis=0) / size
    integrated = spread * period_map.simulation.is_integrated
    index = int((integrated if integrated.max() > 1e-4 else spread).argmax())
    return (
        f"after a long run, '{period_map.name_of(index)}' still differs by {100 * spread[index]:.3g}% between periods."
    )


def _slow_oscillation(period_map: PeriodMap, point: Point, index: int) -> float:
    """The frequency of a steady one in a state, or 0. A few periods of the clocks show only a part of its cycle."""
    if period_map.oscillation or has_carrier(period_map):
        return 0.0
    seconds = np.arange(1.0, long_wait(period_map)) * float(period_map.period)
    try:
        course = period_map.follow(point, seconds).values[:, index]
    except SimulationError:
        return 0.0
    course = course - course.mean()
    rises = seconds[1:][(course[:-1] < 0) & (course[1:] >= 0)]
    if len(rises) < _FEWEST_CYCLES or np.ptp(np.diff(rises)) > _JITTER * np.diff(rises).min():
        return 0.0
    return float(1 / np.diff(rises).mean()) if np.diff(rises).min() > _SLOW * period_map.period else 0.0


def never_settles(period_map: PeriodMap, seen: Sequence[Point], obstacle: str) -> str:
    """From the last periods of a long run, and the last failure that the search has met, if any."""
    changes = np.diff(table_of(seen), axis=0) * period_map.simulation.is_integrated / period_map.glance(seen[-1])[0]
    course = changes[:, index := int(np.abs(changes).sum(axis=0).argmax())]
    if frequency := _slow_oscillation(period_map, seen[-1], index):
        return (
            f"'{period_map.name_of(index)}' oscillates at about {format_quantity(frequency, 'Hz', 3)}, out of step "
            f"with the clocks and sources, which repeat every {format_quantity(float(period_map.period), 's')}. Either "
            "a block sets that frequency, or a loop is unstable."
        )
    if (course > 0).all() or (course < 0).all():
        words = f"'{period_map.name_of(index)}' keeps {'rising' if course[0] > 0 else 'falling'}"
        return f"{words}, until the run fails: {obstacle}" if obstacle else f"{words}, and no level holds it."
    words = _unsettled(period_map, seen)
    steady = period_map.steady
    free = [
        path for path, leaf in steady.model.leaves.items() if ports_of(leaf, GateOutput) and path not in steady.cycles
    ]
    if free and not period_map.oscillation:
        return (
            f"{words} '{visible(free[0])}' switches in its own time, and does not fall in step with the clocks and "
            "sources. Where a sampled controller is the only clock, a continuous one in its place repeats."
        )
    return f"{words} It may be chaotic, oscillate out of step with its sources, or be too unstable to solve."
