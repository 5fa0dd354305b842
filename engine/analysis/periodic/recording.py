"""The wave that a wire carries in the periodic solution, and the block that plays it once the wire is cut."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sunwire.engine.block import Continuous
from sunwire.engine.fields import Data, Derived, Floats, State
from sunwire.engine.ports import Output

Clock = tuple[Fraction, Fraction]  # a period and an offset

_SAME_TIME, _ON_TICK = 1e-9, 1e-6  # of the mean step, and of a clock's period


@dataclass(frozen=True)
class Recording:
    """One period of a signal, as straight lines between points. A time that is there twice is a jump."""

    times: Floats
    values: Floats

    @classmethod
    def constant(cls, value: float) -> "Recording":
        return cls(np.array([0.0, 1e9]), np.array([value, value]))

    def lingering(self, seconds: float, clocks: Collection[Clock]) -> "Recording":
        """With each line drawn on for a while past an event, but for those at the ticks of some clocks.

        An edge that the signal brings about can make that signal jump or turn, through a capacitor's resistance, say.
        Played back on time, the jump would come before a later edge, and force it. The middle of the next
        stretch makes up for that, so the mean stays as it was, and so do the values at which edges come.
        """
        times, values = self.times, self.values
        least = _SAME_TIME * np.ptp(times) / len(times)
        stretches = np.split(np.column_stack([times, values]), np.flatnonzero(np.diff(times) <= least) + 1)
        stretches = [each for each in stretches if len(each) > 1]
        for k in range(1, len(stretches)):
            before, after = stretches[k - 1 : k + 1]
            if any(abs(math.remainder(after[0, 0] - offset, period)) < _ON_TICK * period for period, offset in clocks):
                continue
            (t0, v0), (t1, v1), third = *before[-2:], (after[-1, 0] - before[-1, 0]) / 3
            end = t1 + min(seconds, third)
            stretches[k - 1] = np.vstack([before[:-1], [end, last := v1 + (v1 - v0) / (t1 - t0) * (end - t1)]])
            skipped, middle = _between(after, t1, end), _between(after, end, t1 + 2 * third)
            excess = (v1 + last) / 2 * (end - t1) - np.trapezoid(skipped[:, 1], skipped[:, 0])
            middle[:, 1] -= excess / np.ptp(middle[:, 0])
            stretches[k] = np.vstack([middle, _between(after, middle[-1, 0], after[-1, 0])])
        return Recording(*np.vstack(stretches).T)


def _between(points: Floats, start: float, end: float) -> Floats:
    """The part of a line through rows of a time and a value."""
    times = np.concatenate([[start], points[(start < points[:, 0]) & (points[:, 0] < end), 0], [end]])
    return np.column_stack([times, np.interp(times, *points.T)])


class Replay(Continuous):
    """Plays a recording over and over, and wakes at the end of each line."""

    recording: Data = Data()
    y = Output(depends_on=())
    starts, levels, slopes, length = Derived(), Derived(), Derived(), Derived()
    _line, _began = State(), State(is_time=True, doc="When the present round did")

    def prepare(self) -> None:
        times, values = self.recording.times, self.recording.values
        lasts = np.diff(times) > _SAME_TIME * np.ptp(times) / len(times)
        starts, levels, slopes = times[:-1][lasts], values[:-1][lasts], np.diff(values)[lasts] / np.diff(times)[lasts]
        is_new = np.append(True, (slopes[1:] != 0) | (slopes[:-1] != 0) | (np.diff(levels) != 0))
        self.starts, self.levels, self.slopes = np.append(starts[is_new], times[-1]), levels[is_new], slopes[is_new]
        self.length = float(np.ptp(times))

    def position(self) -> tuple[int, float]:
        """The line that is playing, and by how much its round is later than the recording."""
        now = self.t + 1e-12 * (abs(self.t) + min(self.length, 1.0))
        began = np.floor((now - self.starts[0]) / self.length) * self.length
        low, high = 0, len(self.levels) - 1
        while low < high:
            middle = (low + high + 1) // 2
            if self.starts[middle] + began <= now:
                low = middle
            else:
                high = middle - 1
        return low, began

    def output(self) -> None:
        line, began = int(self._line), self._began
        if self.woken:
            line, began = self.position()
        self.y = self.levels[line] + self.slopes[line] * (self.t - began - self.starts[line])

    def update(self) -> None:
        line, began = self.position()
        self._line, self._began, self.timer = line, began, self.starts[line + 1] + began - self.t
