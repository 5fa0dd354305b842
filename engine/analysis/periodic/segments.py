"""A period cut into segments, and what a small change at the start of one has become at its end."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.analysis.periodic.period_map import PeriodMap
from sunwire.engine.analysis.periodic.rewinding import Points
from sunwire.engine.analysis.state_space import Complexes
from sunwire.engine.errors import SimulationError
from sunwire.engine.fields import Floats

Numbers = NDArray[np.intp]  # of segments, one for each row of some table

_DISTURBANCE = 1e-4  # of a state's size
_LARGE = 1e-2
_ATTEMPTS = 4


@dataclass(frozen=True)
class Effects:
    """Of several causes, with a row for each, and per unit of it."""

    changes: Floats  # of the state at the end
    moments: Floats  # of the signal that the simulation listens to, if any
    delays: Floats  # of the end, which only an oscillation has


class Segments:
    """Each runs from its start to the time of the next, and the last to a period after the first.

    All changes of state are in units of `size`.
    """

    def __init__(self, period_map: PeriodMap, starts: Points, size: Floats) -> None:
        self.map, self.starts, self.size = period_map, starts, size
        self.all = np.arange(len(starts))
        self._until = np.append(starts.seconds[1:], starts.seconds[0] + float(period_map.period))
        self.ends, self.lengths, self.moments = self.run(self.all, starts.values)

    def __len__(self) -> int:
        return len(self.all)

    @property
    def disturbance(self) -> float:
        return _DISTURBANCE * self.map.reach

    def following(self, numbers: Numbers) -> Numbers:
        return (numbers + 1) % len(self)

    def run(self, numbers: Numbers, values: Floats) -> tuple[Points, Floats, Floats]:
        """The ends from other starts, the lengths and the moments. The end of the last segment is rewound."""
        starts = self.starts.chosen(numbers).having(values)
        ends, moments = self.map.shoot(starts, self._until[numbers])
        shifts = np.where(numbers == len(self) - 1, ends.seconds - self.starts.seconds[0], 0.0)
        rewound = Points(
            ends.origin, ends.seconds - shifts, self.map.earlier(ends.values, shifts[:, None]), ends.diodes
        )
        return rewound, ends.seconds - starts.seconds, moments

    def effects(self, numbers: Numbers, causes: Floats, amounts: Floats, starts: Floats | None = None) -> Effects:
        """Of adding so much of each cause to its segment's start, by differences.

        One that grows large, or moves an edge across the end, is tried again smaller and the other way.
        """
        period_map = self.map
        starts = self.starts.values[numbers] if starts is None else starts
        ends, lengths, moments = self.run(numbers, starts + amounts[:, None] * causes * self.size)
        rows, values, amounts = np.arange(len(numbers)), ends.values, amounts.copy()
        gaps = np.empty_like(values)
        for attempt in range(1, _ATTEMPTS + 1):
            usual = self.ends.values[numbers[rows]]
            gaps[rows] = gap = period_map.difference(values, usual)
            jumps = self._jumps(gap, values, usual)
            is_unfit = jumps.any(axis=1)
            if attempt == 1:
                is_unfit |= (np.abs(gap) > _LARGE * self.known_size)[:, period_map.simulation.is_integrated].any(axis=1)
            if not is_unfit.any():
                break
            if attempt == _ATTEMPTS:
                name = period_map.name_of(int(jumps.any(axis=0).argmax()))
                raise SimulationError(f"the least disturbance makes '{name}' decide otherwise.")
            rows = rows[is_unfit]
            amounts[rows] /= -30
            ends, lengths[rows], moments[rows] = self.run(
                numbers[rows], starts[rows] + amounts[rows, None] * causes[rows] * self.size
            )
            values = ends.values
        return Effects(
            gaps / (amounts[:, None] * self.size),
            (moments - self.moments[numbers]) / amounts[:, None],
            (lengths - self.lengths[numbers]) / amounts,
        )

    def length_of(self, change: Floats | Complexes) -> float:
        """Its largest part, against what is now known of the states' sizes."""
        return float((np.abs(change) * self.size / self.known_size).max(initial=0.0))

    @property
    def known_size(self) -> Floats:
        return np.maximum(self.size, self.map.least_size)

    @property
    def weights(self) -> Floats:
        """A controller's error may rest near zero, where its size says nothing of how far it can go."""
        return np.where(self.map.simulation.is_integrated, 1.0, np.minimum(self.known_size, 1.0))

    def _jumps(self, gap: Floats, values: Floats, usual: Floats) -> NDArray[np.bool_]:
        """Where a difference says nothing of a slope: a mode has changed, or a phase has wrapped round."""
        period_map = self.map
        is_turn = (np.abs(np.abs(gap) - math.tau) < _LARGE) & (self.size < 1.1 * math.tau)
        gap[is_turn] -= math.tau * np.sign(gap[is_turn])
        wraps = (np.abs(gap) > 0.5 * np.maximum(self.size, 1.0)) & ~period_map.simulation.is_integrated
        return wraps | period_map.changed_modes(values, usual, gap)
