"""The transport delay."""

import math

import numpy as np

from sunwire.blocks.signals.common import shared_unit
from sunwire.blocks.signals.numerics import just_after
from sunwire.engine.analysis.pade import pade_delay
from sunwire.engine.block import Block, Continuous, Linear, LiveRun, Verdict
from sunwire.engine.errors import InputError, SimulationError
from sunwire.engine.fields import Count, Crossing, Param, State
from sunwire.engine.model.quasi_static.forms import PassThrough, in_place_of, is_fast
from sunwire.engine.ports import Input, Output

__all__ = ["Delay"]

_LEAST_PEAK = 1e-3
_STRAYED = 0.999  # tolerances. Just past the crossing, an input that a loop gives can round back to below 1
_JUMP = 4  # a smooth input is caught one tolerance off its line, so several mean that it has jumped


class Delay(Continuous):
    """A transport delay: y(t) = u(t - time).

    The input is stored as straight lines, with a new one whenever it strays from the last by `tolerance`. Steps and
    pulses come through exactly.
    """

    time: Param = Param("s", above=0, doc="Length of the delay")
    initial: Param = Param(None, default=0, doc="Output until the input comes through")
    tolerance: Param = Param(at_least=1e-9, below=1, default=1e-4, doc="Error, as a share of the input's peak so far")
    capacity: Count = Count(at_least=4, at_most=10**7, default=20000, doc="Lines that can be on their way at once")
    u: Input = Input(doc="Input")
    y = Output(shared_unit("u", "initial"), depends_on=(), doc="Delayed input")

    _starts, _levels, _slopes = (
        State(doc=f"The {what} of each line, in a ring") for what in ("time", "level", "slope")
    )
    _newest = State(0.0, "", doc="Place in the ring of the line that is going in")
    _playing = State(0.0, "", doc="Place in the ring of the line that is coming out")
    _has_begun = State(0.0, "", doc="1 once the line that stands for the time before the start is closed")
    _peak = State(_LEAST_PEAK, doc="Largest size of the input so far")
    room_above, room_below = Crossing(), Crossing()

    def settled(self) -> Block | None:
        return in_place_of(self, PassThrough) if is_fast(self.time) else None

    def prepare(self) -> None:
        self._starts, self._slopes = np.zeros((2, self.capacity))
        self._levels = np.full(self.capacity, self.initial)

    def while_periodic(self, time: float) -> None:
        raise InputError(
            "its lines never repeat exactly, so there is no periodic solution. Use a SampleDelay, or in a Sensor give "
            "a 'period'."
        )

    def small_signal(self) -> Linear:
        return pade_delay(self.time, 8)

    def line_at(self, line: int, time: float) -> float:
        return self._levels[line] + self._slopes[line] * (time - self._starts[line])

    def after(self, line: int) -> int:
        return (line + 1) % len(self._starts)

    def end_of(self, line: int) -> float:
        """When the next line starts to come out."""
        return math.inf if line == self._newest else self._starts[self.after(line)] + self.time

    def line_now_due(self) -> int:
        line = int(self._playing)
        while self.end_of(line) <= just_after(self.t):
            line = self.after(line)
        return line

    def straying(self) -> float:
        """How far the input is above the newest line, in tolerances."""
        return (self.u - self.line_at(int(self._newest), self.t)) / (self.tolerance * self._peak)

    def output(self) -> None:
        self.y = self.line_at(self.line_now_due() if self.woken else int(self._playing), self.t - self.time)

    def crossings(self) -> None:
        self.room_above, self.room_below = 1 - self.straying(), 1 + self.straying()

    def update(self) -> None:
        self._playing = self.line_now_due()
        if abs(self.straying()) >= _STRAYED or not self._has_begun:
            self.begin_line()
        self.timer = self.end_of(int(self._playing)) - self.t

    def begin_line(self) -> None:
        last, slope = int(self._newest), 0.0
        if self._has_begun and abs(self.straying()) < _JUMP and self.t > self._starts[last]:
            slope = self._slopes[last] = (self.u - self._levels[last]) / (self.t - self._starts[last])
        line = self.after(last)
        if line == self._playing:
            self.request, line = 1, last
        self._starts[line], self._levels[line], self._slopes[line] = self.t, self.u, slope
        self._newest, self._peak, self._has_begun = line, max(self._peak, abs(self.u)), 1.0

    def serve(self, simulation: LiveRun) -> None:
        raise SimulationError(
            f"block '{self.bound.path}' (Delay) is full at {simulation.time:g} s: its input turns too often within "
            "the delay. Raise its 'capacity' or its 'tolerance', or use a SampleDelay."
        )

    def serve_without_python(self) -> Verdict | None:
        cause = "its input turns too often within the delay. Raise its 'capacity' or its 'tolerance'."
        return Verdict("fail", f"it is full: {cause}")
