"""The map from a diagram's state to its state one period later, with the meaning of each number in that state.

A state is read between instants, at a *section*, so that no edge falls on the border of a period. Not all of it can
return to where it was. An angle may come back a whole turn on. A *stamp* is a time of day, and comes back a period
later. A *counter* only ever goes up, or down if it is a timer that has yet to run out. None of these need be declared:
they show themselves in the first periods.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Container, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.analysis.periodic.differences import Comparison, Mask
from sunwire.engine.analysis.periodic.oscillation import MARKER, Oscillation
from sunwire.engine.analysis.periodic.rewinding import Point, Points, Rewindable
from sunwire.engine.analysis.periodic.steady import SteadyDiagram
from sunwire.engine.block import Event
from sunwire.engine.errors import SimulationError
from sunwire.engine.fields import Floats
from sunwire.engine.model import visible
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.ports import ThermalPort

TAP = "_tap"  # the start of the paths of blocks that inject a signal; their states are set from outside
_SECTION = Fraction(38_197, 100_000)  # of the fastest cycle: no round number, so that no edge is likely to fall on it
BEFORE_TICK = Fraction(13, 10_000)  # of a cycle: a modulator's last decisions then have no time left to act
_SMALLEST, _SMALLEST_OF_CIRCUIT = 1e-6, 1e-3  # sizes of a state, in SI units
_LONGEST_BUFFER = 16  # a block with a longer state is only ever disturbed as a whole
_GLANCES = np.arange(1, 6) / 5 - float(_SECTION) / 7  # shares of a period, at which the states show their sizes
_LEAST_WARMING, _MOST_WARMING = 3, 8  # periods
_EXACT, _LATER = 1e-9, 7  # the error of a sum of periods, and so many of them
_ROUNDS_FOR_A_CYCLE = 60  # of the time loop, at least, over all the periods of a search
_PATIENCE = 1000  # periods of an oscillation, without one, after which it has stopped


class PeriodMap:
    """The `timing` is the period of the sources and clocks, or an oscillation, whose marker then ends each period."""

    def __init__(self, steady: SteadyDiagram, simulation: Rewindable, timing: Fraction | Oscillation) -> None:
        self.steady, self.simulation = steady, simulation
        self.oscillation = timing if isinstance(timing, Oscillation) else None
        self.period = timing if isinstance(timing, Fraction) else Fraction(timing.period)  # the latest, if it varies
        self.rises = 1  # of the marker in one period
        clocks = [leaf.sample_period() for leaf in steady.model.leaves.values()]
        self.fastest = min([self.period, *steady.cycles.values(), *filter(None, clocks)])
        self._delay = _SECTION * (Fraction(self.oscillation.shortest_high / 4) if self.oscillation else self.fastest)
        self.section = steady.time + self._delay
        if self.oscillation:
            simulation.mark(MARKER, float(self._delay))
        simulation.foreseen_rounds = _ROUNDS_FOR_A_CYCLE * float(self.period / self.fastest)
        self.periods = 0.0  # simulated so far
        self.reach = 1.0  # of its slopes, against the usual. A diode that barely conducts puts a kink close by

        count = len(simulation.initial)
        self.names, self.owners = [""] * count, [""] * count
        self.is_held, self.is_timer, self.is_kept, self.is_stamp, self.is_angle = np.zeros((5, count), bool)
        self.is_buffer = np.zeros(count, bool)  # the entries of long ones that act on something
        self.is_ignored = simulation.is_solved.copy()
        self.counting = np.zeros(count)  # by how much a counter changes in a period
        self.initial = simulation.point_from(steady.start).values if steady.start else simulation.initial
        self.least_size = np.where(simulation.is_of_circuit, _SMALLEST_OF_CIRCUIT, _SMALLEST)
        self.comparison = Comparison(is_angle=self.is_angle, is_integrated=simulation.is_integrated)
        self._no_angles: set[int] = set()
        self.groups = self._describe()
        followers = {path for path, leaf in steady.model.leaves.items() if leaf.forgets_in_a_period}
        self.is_follower = self.owned_by(followers)
        self.is_ignored |= self.is_follower
        self.is_grouped = np.zeros(count, bool)
        for group in self.groups:
            self.is_grouped[group] = True

    def begin(self) -> Point:
        """The diagram's own first state at the section."""
        simulation = self.simulation
        if self.steady.start:
            simulation.restore(self.steady.first_state())
        if self.oscillation:
            simulation.advance(simulation.time + 1e9 * float(self.period))  # the marker halts it
            simulation.run(None, simulation.now + self._delay)
        else:
            simulation.advance(self.section)
        simulation.fix_steps()
        return self.rewound(simulation.point(), self.section)

    @property
    def must_repeat(self) -> Mask:
        return ~(self.is_ignored | self.is_kept) & (self.counting == 0)

    def run(self, point: Point, until: Fraction | None = None) -> Point:
        """A period on, or up to a time within it."""
        return self._run(point, until, is_there=False)

    def go_on(self, point: Point, until: Fraction | None = None) -> Point:
        """Like `run`, for a simulation that stands at the point."""
        return self._run(point, until, is_there=True)

    def follow(self, point: Point, seconds: Floats) -> Points:
        """The states at rising times after a point."""
        self.periods += seconds[-1] / float(self.period)
        return self.simulation.follow(point, seconds)

    def shoot(self, starts: Points, ends: Floats) -> tuple[Points, Floats]:
        """As `Rewindable.shoot`, except that an oscillation chooses its own ends."""
        if self.oscillation:
            self.periods += len(starts)
            return self.simulation.shoot(starts, starts.seconds + _PATIENCE * float(self.period), self.rises)
        self.periods += (ends - starts.seconds).sum() / float(self.period)
        return self.simulation.shoot(starts, ends)

    def rewound(self, point: Point, time: Fraction) -> Point:
        """The same state at another time."""
        self.rewind(values := point.values.copy(), float(point.time - time))
        return Point(time, values, point.diodes)

    def rewind(self, values: Floats, seconds: float | Floats) -> None:
        """Make a state, or each in a table, the same one so many seconds before."""
        np.copyto(values, self.initial, where=self.is_kept)
        if len(stamps := self.is_stamp.nonzero()[0]):
            own = values[..., stamps]
            values[..., stamps] = own - _is_set(own, self.simulation.initial[stamps]) * seconds

    def __call__(self, point: Point) -> Point:
        end = self.run(point)
        self.period = end.time - point.time
        return self.rewound(end, point.time)

    def difference(self, end: Floats, start: Floats) -> Floats:
        """In what must repeat. It is infinite where only one of the two is finite."""
        return self.compare(end, start)[0]

    def compare(self, end: Floats, start: Floats) -> tuple[Floats, Mask]:
        """The `difference`, and the modes that have changed."""
        return self.comparison.gaps_and_modes(end, start, self.must_repeat)

    def warmed(self, point: Point) -> Point:
        """A few periods on, and more while a start-up sequence changes modes."""
        points = [point, self.run(point)]
        while len(points) <= _MOST_WARMING:
            points.append(self.go_on(points[-1]))
            if len(points) > _LEAST_WARMING:
                self._note_times(*points[-3:])
                if not self.compare(*(self.rewound(each, point.time).values for each in points[-2:]))[1].any():
                    break
        self.period = points[-1].time - points[-2].time
        return self.rewound(points[-1], point.time)

    def glance(self, point: Point) -> tuple[Floats, Floats]:
        """The size of each state over the period from a point, and how far it swings."""
        return self.spread(np.vstack([point.values, self.follow(point, _GLANCES * float(self.period)).values]))

    def spread(self, values: Floats) -> tuple[Floats, Floats]:
        """The same over some states, as rows."""
        table = finite(values)
        size = np.where(self.is_stamp, float(self.period), np.abs(table).max(axis=0))
        for group in self.groups:
            if len(group) > 2 * _LONGEST_BUFFER:  # it holds a signal, also where that passes through zero
                size[group] = np.maximum(size[group], 1e-2 * np.median(size[group]))
        return np.maximum(size, self.least_size), np.ptp(table, axis=0)

    def has_unexplained(self, point: Point, after: Point) -> bool:
        """Whether the change over a period looks like that of a counter or an angle that is not yet known as one."""
        gap, counts = self.compare(after.values, point.values)
        counts |= np.abs(np.abs(gap) / float(self.period) - 1) < 1e-3
        return bool((counts & ~self.simulation.is_integrated).any() or self._turning(finite(gap)))

    def learn(self, point: Point, first: Point, second: Point) -> bool:
        """Look for stamps, counters and angles in two periods in a row from a point. True if there are new ones."""
        is_news = self._note_times(point, first, second)
        after = self.rewound(first, point.time)
        for index in self._turning(finite(self.difference(after.values, point.values))):
            is_news |= self._try_angle(index, point, after)
        return is_news

    def learn_from(self, other: "PeriodMap") -> None:
        """Of a diagram with most of the same states."""
        self.period, self.rises, self.reach = other.period, other.rises, other.reach
        for key in self.simulation.places.keys() & other.simulation.places.keys():
            here, there = self.simulation.places[key], other.simulation.places[key]
            for name in ("is_kept", "is_stamp", "is_angle", "counting", "least_size"):
                getattr(self, name)[here] = getattr(other, name)[there]

    def followed(self, starts: Sequence[Point]) -> list[Point]:
        """The starts of a solution's segments, once the blocks that were left out of the search have caught up."""
        starts = list(starts)
        ends = [*(start.time for start in starts[1:]), starts[0].time + self.period]
        for k in [*range(len(starts))] * _LEAST_WARMING * bool(self.is_follower.any()):
            following = starts[number := (k + 1) % len(starts)]
            values = self.rewound(self.run(starts[k], ends[k]), following.time).values
            starts[number] = following.having(np.where(self.is_follower, values, following.values))
        return starts

    def heed_followers(self) -> None:
        """A response may pass through the memory of a block that the search has left out."""
        self.is_ignored = self.simulation.is_solved | (self.is_follower & self.owned_by(self.steady.meters))

    def woken(self, point: Point) -> Point:
        """Once the blocks whose timers are at zero there have acted."""
        return self.run(point, point.time + self.fastest / 10**6)

    def lengthen(self, count: int) -> None:
        """Take so many periods as one."""
        self.period, self.rises, self.counting = count * self.period, count * self.rises, count * self.counting

    @property
    def is_counting(self) -> bool:
        return bool(self.counting.any())

    def forget_counts(self) -> None:
        """For what looked like a counter may go round."""
        self.counting[~self.is_timer & ~self.is_stamp] = 0.0

    def aged(self, point: Point, periods: int) -> tuple[Point, int | None]:
        """With the counters so many periods on, or only until a timer is about to run out, which is then named."""
        waits = np.where(self.is_timer & (self.counting != 0), point.values / float(self.period), math.inf)
        timer = int(waits.argmin()) if waits.min() < periods else None
        periods = periods if timer is None else max(math.floor(waits[timer]) - 1, 0)
        return point.having(point.values + periods * self._counts()), timer

    def has_counted(self, point: Point, after: Point) -> bool:
        """Whether each counter has gone on as usual in a period."""
        counters = (self.counting != 0) & np.isfinite(point.values)
        ratios = (after.values[counters] - point.values[counters]) / self._counts()[counters]
        return bool((np.abs(ratios - 1) < 0.5).all())

    def temperatures(self) -> Mask:
        """The states of thermal networks."""
        thermal = {path for path, leaf in self.steady.model.leaves.items() if ports_of(leaf, ThermalPort)}
        return self.simulation.is_of_circuit & self.owned_by(thermal)

    def owned_by(self, blocks: Container[str]) -> Mask:
        return np.array([owner in blocks for owner in self.owners], bool)

    def name_of(self, index: int) -> str:
        """A state that users cannot name goes by its block."""
        return self.names[index] if self.names[index] == visible(self.names[index]) else visible(self.owners[index])

    def _counts(self) -> Floats:
        return np.where((self.is_timer | self.is_stamp) & (self.counting != 0), -float(self.period), self.counting)

    def _note_times(self, *points: Point) -> bool:
        """Find stamps and counters in three points, each a period after the last. True if there are new ones."""
        lengths = np.array([[float(later.time - point.time)] for point, later in itertools.pairwise(points)])
        table = table_of(points)
        changes = np.diff(table, axis=0)
        self.counting[~changes.any(axis=0) & ~self.is_timer & ~self.is_stamp] = 0.0  # a mode that only passed by
        is_open = ~self.simulation.is_integrated & ~self.is_kept & (self.counting == 0)
        keeps_time = np.abs(changes / lengths - 1) < 0.05
        is_recent = np.abs(table[-1] - float(points[-1].time)) < 1.2 * lengths[-1]
        stamps = is_open & ~self.is_timer & ~self.is_stamp & keeps_time[-1] & (keeps_time[0] | is_recent)
        if (doubtful := stamps & (np.abs(changes / lengths - 1) > _EXACT).any(axis=0)).any():
            stamps &= ~doubtful | self._follow_the_time(points[-2], points[-1], stamps & ~doubtful)
        # An output that shows a stamp of long ago catches up with it once, after it has been rewound.
        stamps |= (
            is_open & self.is_held & ~self.is_stamp & (np.abs(changes[0] / lengths[0] + 1) < 1e-6) & (changes[1] == 0)
        )
        stale = self.is_stamp & ~changes.any(axis=0) & _is_set(table[-1], self.simulation.initial)
        waiting = is_open & (stale | (self.is_timer & (np.abs(changes / lengths + 1) < 1e-3).all(axis=0)))
        counters = is_open & ~stamps & ~self.is_stamp & (table == np.rint(table)).all(axis=0)
        counters &= (changes[0] == changes[1]) & (changes[0] != 0)
        self.is_stamp |= stamps
        self.counting[counters], self.counting[waiting] = changes[0, counters], -1.0
        return bool((stamps | waiting | counters).any())

    def _follow_the_time(self, point: Point, after: Point, stamps: Mask) -> Mask:
        """The states that end otherwise if the same period comes later. An integral that rises as time does is none."""
        later = self.rewound(point, point.time + _LATER * self.period)
        try:
            end = self.run(later.having(later.values + stamps * float(later.time - point.time)))
        except SimulationError:
            return np.ones(len(stamps), bool)
        finally:
            self.simulation.put(after)
        return np.abs(finite(end.values) - finite(after.values)) > float(self.period)

    def _turning(self, gap: Floats) -> list[int]:
        """The states that have changed by about a whole number of turns."""
        turns = gap / math.tau
        is_turn = (np.abs(turns) > 0.8) & (np.abs(turns - np.round(turns)) < 0.2)
        found = np.flatnonzero(is_turn & ~self.simulation.is_of_circuit & ~self.is_grouped).tolist()
        return [index for index in found if index not in self._no_angles]

    def _try_angle(self, index: int, point: Point, after: Point) -> bool:
        """Half a turn of an angle changes much, and a whole turn nothing."""
        effects = []
        for turn in (math.tau, 0.5 * math.tau):
            turned = point.values.copy()
            turned[index] += turn
            try:
                gap = self.difference(self.rewound(self.run(point.having(turned)), point.time).values, after.values)
            except SimulationError:
                gap = np.ones(len(turned))
            gap[np.abs(np.abs(gap) - turn) < 1e-6] = 0.0  # itself, and outputs that only show it
            effects.append(np.max(np.abs(gap) / np.maximum(np.abs(table_of([after])[0]), self.least_size)))
        self.is_angle[index] = effects[0] < 1e-4 * effects[1]
        if not self.is_angle[index]:
            self._no_angles.add(index)
        return bool(self.is_angle[index])

    def _run(self, point: Point, until: Fraction | None, is_there: bool) -> Point:
        self.periods += 1 if until is None else float(until - point.time) / float(self.period)
        start = None if is_there else point
        if until is None and self.oscillation:
            return self.simulation.run(start, point.time + _PATIENCE * self.period, self.rises)
        return self.simulation.run(start, point.time + self.period if until is None else until)

    def _describe(self) -> list[NDArray[np.intp]]:
        """Name each number, and return the groups of those that only make sense together.

        A modulator's duty, the time of its next edge and its timer all say one thing. So do a buffer and its sum.
        """
        simulation, blocks = self.simulation, self.steady.model.blocks
        by_owner, whole = defaultdict[str, list[int]](list), set()
        for key, place in simulation.places.items():
            kind, _, path = key.rpartition("/")
            owner, _, name = (path, "", "_timer") if kind == "timer" else path.rpartition(".")
            indices, block = range(place.start, place.stop), blocks.get(owner)
            for k in indices:
                element = f"[{k - place.start}]" if len(indices) > 1 else ""
                self.names[k], self.owners[k] = f"{owner}.{name}{element}", owner
            self.is_held[place], self.is_timer[place] = kind == "held", kind == "timer"
            self.is_kept[place] = owner.startswith(TAP) and owner.endswith("wave")
            self.is_kept[place] |= not kind and path in self.steady.kept
            self.is_stamp[place] = not kind and bool(block and getattr(block.fields.get(name), "is_time", False))
            by_owner[owner] += [k for k in indices if not simulation.is_integrated[k]]
            is_buffer = len(indices) > _LONGEST_BUFFER and not simulation.is_integrated[place].any()
            self.is_buffer[place] = is_buffer and owner not in self.steady.meters
            if isinstance(block, Event) or kind == "timer" or is_buffer:
                whole.add(owner)
        return [np.array(by_owner[owner]) for owner in sorted(whole) if by_owner[owner]]


def table_of(points: Sequence[Point]) -> Floats:
    """A row for each, with zero for what is not finite."""
    return finite(np.array([point.values for point in points]))


def finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


def _is_set(stamps: Floats, initial: Floats) -> Mask:
    """A negative first value stands for "not yet"."""
    return (stamps != initial) | (stamps >= 0)
