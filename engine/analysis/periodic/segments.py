"""A period cut into segments, and what a small change at the start of one has become at its end."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.analysis.periodic.differences import FITS, TOO_LARGE
from sunwire.engine.analysis.periodic.period_map import PeriodMap
from sunwire.engine.analysis.periodic.rewinding import Points
from sunwire.engine.errors import SimulationError
from sunwire.engine.fields import Complexes, Floats

Numbers = NDArray[np.intp]  # of segments, one for each row of some table

_DISTURBANCE = 1e-4  # of a state's size
_ATTEMPTS = 4


class Effects(NamedTuple):
    """Of several causes, with a row for each, and per unit of it."""

    changes: Floats  # of the state at the end
    moments: Floats  # of the signal that the simulation listens to, if any
    delays: Floats  # of the end, which only an oscillation has

    def readings(self) -> Floats:
        """The moments, and then the delay."""
        return np.column_stack([self.moments, self.delays])


class Segments:
    """Each runs from its start to the time of the next, and the last to a period after the first.

    All changes of state are in units of `size`.
    """

    def __init__(self, period_map: PeriodMap, starts: Points, size: Floats) -> None:
        self.map, self.starts, self.size = period_map, starts, size
        self.all = np.arange(len(starts))
        self._until = np.append(starts.seconds[1:], starts.seconds[0] + float(period_map.period))
        self.ends, self.lengths, self.moments = self.run(self.all, starts.values.copy())

    def __len__(self) -> int:
        return len(self.all)

    @property
    def disturbance(self) -> float:
        return _DISTURBANCE * self.map.reach

    def following(self, numbers: Numbers) -> Numbers:
        return (numbers + 1) % len(self)

    def run(self, numbers: Numbers, values: Floats) -> tuple[Points, Floats, Floats]:
        """The ends from other starts, whose place they take, the lengths and the moments. The last one is rewound."""
        starts = Points(self.starts.origin, self.starts.seconds[numbers], values, self.starts.diodes[numbers])
        ends, moments = self.map.shoot(starts, self._until[numbers])
        shifts = np.where(numbers == len(self) - 1, ends.seconds - self.starts.seconds[0], 0.0)
        self.map.rewind(ends.values, shifts[:, None])
        rewound = Points(ends.origin, ends.seconds - shifts, ends.values, ends.diodes)
        return rewound, ends.seconds - starts.seconds, moments

    def effects(self, numbers: Numbers, causes: Floats, amounts: Floats, starts: Floats | None = None) -> Effects:
        """Of adding so much of each cause to its segment's start, by differences.

        One that grows large, or moves an edge across the end, is tried again smaller and the other way.
        """
        starts = self.starts.values[numbers] if starts is None else starts
        found, verdicts = self._try(numbers, causes, amounts, starts)
        (rows,) = (verdicts != FITS).nonzero()
        for attempt in range(1, _ATTEMPTS):
            if not len(rows):
                break
            again, verdicts = self._try(numbers[rows], causes[rows], amounts[rows] / (-30) ** attempt, starts[rows])
            found.changes[rows], found.moments[rows], found.delays[rows] = again.changes, again.moments, again.delays
            rows = rows[(verdicts != FITS) & (verdicts != TOO_LARGE)]
        if len(rows):
            raise SimulationError(f"the least disturbance makes '{self.map.name_of(verdicts.max())}' decide otherwise.")
        return found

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

    def _try(self, numbers: Numbers, causes: Floats, amounts: Floats, starts: Floats) -> tuple[Effects, Numbers]:
        values = causes * self.size
        values *= amounts[:, None]
        values += starts
        ends, lengths, moments = self.run(numbers, values)
        verdicts = self.map.comparison.turn_into_slopes(
            ends.values, self.ends.values, numbers, amounts, (self.size, self.map.least_size), self.map.must_repeat
        )
        moments = (moments - self.moments[numbers]) / amounts[:, None]
        return Effects(ends.values, moments, (lengths - self.lengths[numbers]) / amounts), verdicts
