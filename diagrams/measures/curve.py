"""A signal over a window, as the measures of a step response see it. Times count from the start of the window."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.fields import Floats
from sunwire.measures.kind import Undefined


@dataclass(frozen=True)
class Curve:
    """Values at times, and the extremes and the integral between each two of them."""

    time: Floats
    value: Floats
    low: Floats
    high: Floats
    area: Floats

    @classmethod
    def through(cls, time: Floats, value: Floats) -> "Curve":
        """Straight lines from point to point."""
        left, right = value[:-1], value[1:]
        return cls(time, value, np.minimum(left, right), np.maximum(left, right), np.diff(time) * (left + right) / 2)

    def coming_from(self, before: float) -> "Curve":
        """With a straight line, or a jump, from this value at time 0 to the first point."""
        first = Curve.through(np.array([0.0, self.time[0]]), np.array([before, self.value[0]]))
        return Curve(*(np.append(vars(first)[name][0], column) for name, column in vars(self).items()))

    def since(self, time: float) -> "Curve":
        """From the last point that is not later than `time`."""
        first = np.clip(np.searchsorted(self.time, time, side="right") - 1, 0, len(self.low) - 1)
        return Curve(*(column[first:] for column in vars(self).values()))

    @property
    def swing(self) -> float:
        return float(self.high.max() - self.low.min())

    @property
    def travel(self) -> float:
        """All the way up and down, as far as the intervals show it. It equals `swing` if the curve never turns."""
        return float((self.high - self.low).sum())

    def outside(self, level: float, band: float) -> NDArray[np.intp]:
        """The numbers of the intervals in which the curve is further than `band` from `level`."""
        return np.flatnonzero((self.high > level + band) | (self.low < level - band))

    def first_at(self, level: float) -> float:
        rising = level >= self.value[0]
        reached = np.flatnonzero(self.high >= level if rising else self.low <= level)
        if not reached.size:
            raise Undefined(f"the signal never reaches {level:g}")
        return self.crossing(reached[0], level)

    def crossing(self, interval: int, level: float) -> float:
        (t0, t1), (y0, y1) = self.time[interval : interval + 2], self.value[interval : interval + 2]
        if y1 != y0 and self._is_flat_around(interval):
            return min(max(t1 - (self.area[interval] - y0 * (t1 - t0)) / (y1 - y0), t0), t1)  # a jump, placed by area
        share = (level - y0) / (y1 - y0) if y1 != y0 else 0.0 if level == y0 else 0.5
        return t0 + (t1 - t0) * (share if 0 <= share <= 1 else 0.5)

    def _is_flat_around(self, interval: int) -> bool:
        beside = [k for k in (interval - 1, interval + 1) if 0 <= k < len(self.low)]
        return all(self.value[k] == self.value[k + 1] for k in beside)
