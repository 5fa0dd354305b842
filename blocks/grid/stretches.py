"""The stretches of steady sine wave that lie between a grid's scripted events."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sunwire.blocks.grid.disturbances import Disturbance
from sunwire.engine.fields import Floats


class Stretches(NamedTuple):
    """From `start[k]`, one phase is scale[k] sin(angle[k] + omega[k] (t - start[k]))."""

    start: Floats
    scale: Floats
    angle: Floats
    omega: Floats
    is_nominal: Floats  # 1 where no event sets the frequency, or else 0
    nominal_before: Floats  # the time spent at the nominal frequency before each stretch


def _breakpoints(events: Sequence[Disturbance]) -> list[float]:
    return sorted({0.0, *(time for event in events for time in (event.start, event.stop) if 0 < time < math.inf)})


def _in_force(events: Sequence[Disturbance], change: str, time: float, otherwise: Any) -> Any:
    """Of the events that overlap, the one that began last wins."""
    values = [getattr(event, change) for event in events if event.start <= time < event.stop]
    return next((value for value in reversed(values) if value is not None), otherwise)


def stretches(events: Sequence[Disturbance], line: int, frequency: float, phase: float) -> Stretches:
    start = np.array(_breakpoints(events))
    omega = math.tau * np.array([_in_force(events, "frequency", time, frequency) for time in start])
    scale = np.array([_in_force(events, "voltage", time, (1.0,) * 3)[line] for time in start])
    jumps = np.array([sum(event.phase_jump for event in events if event.start <= time < event.stop) for time in start])
    angle = phase - line * math.tau / 3 + _accumulated(omega, start) + jumps
    is_nominal = np.array([_in_force(events, "frequency", time, None) is None for time in start], float)
    return Stretches(start, scale, angle, omega, is_nominal, _accumulated(is_nominal, start))


def _accumulated(rate: Floats, start: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(rate[:-1] * np.diff(start))])


def presence(events: Sequence[Disturbance], time_scale: float) -> list[list[float]]:
    """For a `TimeTable`: pairs of a time on the calendar and whether the grid is there from then on."""
    return [[time * time_scale, float(not _in_force(events, "loss", time, False))] for time in _breakpoints(events)]
