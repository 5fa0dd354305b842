"""A series of values over time, played in compiled code."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sunwire.blocks.tables.stamps import time_of_day
from sunwire.engine.block import Block, Continuous
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Array, Derived, Floats, State
from sunwire.engine.units import parse_quantity

ROUNDING = 2e-15  # a timer can run out a few ulp short of the breakpoint that it was set for


class Points(Array):
    """Pairs of a time and a value in `unit`. A time is in seconds of the run, or a time of day such as "13:19"."""

    def __init__(self, unit: str | None = "", **options: Any) -> None:
        super().__init__(unit, dimensions=2, **options)

    def parse(self, value: Any, block: Block) -> Floats:
        pairs = value.tolist() if isinstance(value, np.ndarray) else value
        if not _is_list(pairs) or not pairs or not all(_is_list(pair) and len(pair) == 2 for pair in pairs):
            raise InputError(f"needs {self.allowed()}, such as [[0 s, 1000], [2 s, 400]].")
        times = np.array([_run_time(time, block) for time, _ in pairs])
        if not np.isfinite(times).all():
            raise InputError("times must be finite.")
        if (backward := np.flatnonzero(np.diff(times) < 0)).size:
            earlier, later = pairs[backward[0]][0], pairs[backward[0] + 1][0]
            raise InputError(f"times must not decrease, but {later} comes after {earlier}.")
        return np.column_stack([times, super().parse([[level] for _, level in pairs], block)])

    def allowed(self) -> str:
        return "a list of [time, value] pairs"


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def _run_time(time: object, block: Block) -> float:
    if isinstance(time, str) and ":" in time:
        return time_of_day(time) - (block.bound.context.time_of_day or 0.0)
    return float(parse_quantity(time).to("s"))


class Playback(Continuous):
    """Plays straight segments, and wakes at each breakpoint so that no step straddles a kink.

    A subclass calls `load` in `prepare` and `played` in `output`. Segment k ends at breakpoint k; the first and the
    last are level, and have no outer end.
    """

    segment_start, segment_end, segment_level, segment_slope = Derived(), Derived(), Derived(), Derived()
    cycle_length = Derived()
    _segment = State(0.0, "", resets=False, doc="Number of breakpoints passed in this cycle")
    _cycle_shift = State(0.0, "s", resets=False, doc="Time taken by the cycles that are over")

    def load(self, times: ArrayLike, values: ArrayLike, *, hold: bool = False, repeat: float | None = None) -> None:
        """`values` has a row per time and a column per channel. A time that is given twice is a jump."""
        scale = self.bound.context.time_scale
        times, repeat = np.asarray(times, dtype=float) / scale, repeat and repeat / scale
        levels = np.asarray(values, dtype=float).reshape(len(times), -1)
        if repeat:
            if times[-1] - times[0] > repeat * (1 + 1e-12):
                raise InputError(
                    f"the series lasts {times[-1] - times[0]:g} s, so it cannot repeat every {repeat:g} s."
                )
            times, levels = np.append(times, max(times[0] + repeat, times[-1])), np.vstack([levels, levels[0]])
        slopes = np.zeros((len(times) + 1, levels.shape[1]))
        if not hold:
            lengths = np.diff(times)[:, None]
            np.divide(np.diff(levels, axis=0), lengths, out=slopes[1:-1], where=lengths > 0)
        self.segment_start, self.segment_end = np.append(times[0], times), np.append(times, math.inf)
        self.segment_level, self.segment_slope = np.ascontiguousarray(np.vstack([levels[0], levels])), slopes
        self.cycle_length = float(repeat or 0.0)

    def played(self, channel: int) -> float:
        k, shift = int(self._segment), self._cycle_shift
        if self.woken or k >= len(self.segment_end):  # `update` has yet to run, or the series has been replaced
            k, shift = self.position()
        elapsed = self.t - shift - self.segment_start[k]
        return self.segment_level[k, channel] + self.segment_slope[k, channel] * elapsed

    def update(self) -> None:
        k, shift = self.position()
        self._segment, self._cycle_shift = k, shift
        self.timer = self.segment_end[k] + shift - self.t

    def position(self) -> tuple[int, float]:
        """The segment that starts at or runs through the present time, and the shift of its cycle."""
        ends, shift = self.segment_end, 0.0
        now = self.t + ROUNDING * abs(self.t)
        if self.cycle_length > 0:
            now += ROUNDING * (abs(ends[0]) + self.cycle_length)
            shift = np.floor((now - ends[0]) / self.cycle_length) * self.cycle_length
        low, high = 0, len(ends) - 1
        if self.cycle_length > 0:
            low, high = 1, high - 1
        while low < high:
            middle = (low + high) // 2
            if ends[middle] + shift <= now:
                low = middle + 1
            else:
                high = middle
        return low, shift
