"""The angles that controllers turn and wrap, such as that of a PLL or of a grid-forming inverter."""

import math
from typing import NamedTuple

import numpy as np

from sunwire.engine.analysis.periodic.differences import Mask
from sunwire.engine.analysis.periodic.period_map import PeriodMap, finite
from sunwire.engine.analysis.periodic.rewinding import Point
from sunwire.engine.fields import Floats

_LOOKS, _CYCLES_APART = 512, 8  # the latter of the fastest clock
_STEADY = 0.1  # radians from a straight line


class Rotation(NamedTuple):
    state: int
    frequency: float


def go_round(table: Floats) -> Mask:
    """The columns that rise through a whole turn and wrap."""
    turned = np.diff(np.unwrap(table, axis=0), axis=0)
    return (np.abs(np.ptp(table, axis=0) - math.tau) < 0.5) & ((turned > 0).mean(axis=0) > 0.9)


def steady_rotations(period_map: PeriodMap, point: Point) -> list[Rotation]:
    """In a run from a point. Those of meters are left out."""
    seconds = np.arange(1.0, _LOOKS + 1) * _CYCLES_APART * float(period_map.fastest)
    table = finite(period_map.follow(point, seconds).values)
    is_left = period_map.simulation.is_of_circuit | period_map.is_held | period_map.owned_by(period_map.steady.meters)
    found = []
    for state in np.flatnonzero(go_round(table) & ~is_left).tolist():
        line = np.polyfit(seconds, angles := np.unwrap(table[:, state]), 1)
        if np.abs(angles - np.polyval(line, seconds)).max() < _STEADY:
            found.append(Rotation(state, float(line[0]) / math.tau))
    return found
