"""A vehicle's timetable: where it is, and how long it has until it next leaves."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sunwire.blocks.storage.days import Days, first_match
from sunwire.blocks.tables.stamps import DAY
from sunwire.engine.block import Discrete
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Data, Derived, Floats
from sunwire.engine.ports import Output

Intervals = Sequence[tuple[float, float]]
AWAY, RESTING, PEAK, SOLAR, NIGHT, OTHER = range(6)  # in the order in which they win


class Trip(NamedTuple):
    leaves: float
    returns: float
    needs: float  # the state of charge to leave with
    arrives: float  # the least to come back with
    uses: float  # infinite if it uses all down to that


class Pages(NamedTuple):
    """One entry for each stretch in which nothing changes. Times are the calendar's, and `trips` are the next."""

    ends: Floats
    kinds: np.ndarray
    needs: Floats
    arrives: Floats
    wear: Floats  # state of charge used per second
    off_peak_after: Floats  # time for charging between the stretch's end and the next departure
    plugged_after: Floats  # the same with the peak


def write_pages(days: Days, trips: Sequence[Trip], rests: tuple[float, float], *hours: Intervals) -> Pages:
    """`rests` are the times before and after each trip, and `hours` those of the peak, the sun and the night."""
    trips = sorted(trips)
    for earlier, later in pairwise(trips):
        if later.leaves <= earlier.returns:
            raise ParameterError("trips", "one starts before another is over. Join them, or leave time between them.")
    away = [(trip.leaves, trip.returns) for trip in trips]
    starts, kinds = first_match([away, [(leaves - rests[0], returns + rests[1]) for leaves, returns in away], *hours])
    starts, kinds = np.append(starts[0] - 1, starts), np.append(OTHER, kinds)
    ends = np.append(starts[1:], days.time(days.dates[-1], 0) + 4 * DAY)
    never = Trip(math.inf, math.inf, needs=0.0, arrives=0.0, uses=0.0)
    coming = np.array([*trips, never])[np.searchsorted([trip.returns for trip in trips], starts, side="right")]
    leaves, returns, needs, arrives, uses = coming.T.copy()
    driving = kinds == AWAY
    wear = np.zeros(len(kinds))
    wear[driving] = np.minimum(uses[driving] / (returns[driving] - leaves[driving]), 1.0)

    def time_after(counted: np.ndarray) -> Floats:
        total = np.cumsum((ends - starts) * counted)
        return total[np.minimum(np.searchsorted(ends, leaves), len(ends) - 1)] - total

    return Pages(ends, kinds, needs, arrives, wear, time_after(kinds > PEAK), time_after(kinds >= PEAK))


class Diary(Discrete):
    """Reads the page for the coming period. Times are the calendar's."""

    written: Data = Data()
    away, resting, plugged, peak, solar, night = (Output("", depends_on=()) for _ in range(6))
    needed = Output("", depends_on=(), doc="State of charge for the next departure")
    arrival = Output("", depends_on=(), doc="Least state of charge at the end of the trip")
    wear = Output("1/s", depends_on=(), doc="Fastest fall of the state of charge on the trip")
    remaining = Output("s", depends_on=(), doc="Time until the present page ends; at least a period")
    off_peak_left = Output("s", depends_on=(), doc="Time for charging before the next departure, without the peak")
    time_left = Output("s", depends_on=(), doc="As `off_peak_left`, but during the peak it counts the peak too")
    pages, pace = Derived(), Derived()

    def prepare(self) -> None:
        self.pages, self.pace = self.written, self.bound.context.time_scale

    def output(self) -> None:
        pages, now, step = self.pages, self.t * self.pace, self.period * self.pace
        k = self.page_at(now + step / 2)
        kind = pages.kinds[k]
        self.away, self.resting, self.peak = kind == AWAY, kind == RESTING, kind == PEAK
        self.solar, self.night, self.plugged = kind == SOLAR, kind == NIGHT, kind > RESTING
        self.needed, self.arrival, self.wear = pages.needs[k], pages.arrives[k], pages.wear[k]
        self.remaining = max(pages.ends[k] - now, step)
        self.off_peak_left = pages.off_peak_after[k] + self.remaining * (kind > PEAK)
        self.time_left = pages.plugged_after[k] + self.remaining if kind == PEAK else self.off_peak_left

    def page_at(self, time: float) -> int:
        low, high = 0, len(self.pages.ends) - 1
        while low < high:
            middle = (low + high) // 2
            if self.pages.ends[middle] <= time:
                low = middle + 1
            else:
                high = middle
        return low
