"""Peak current mode."""

import math
from fractions import Fraction

from sunwire.blocks.converters.gates import set_gate
from sunwire.engine.block import Event, Leaf
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Crossing, Param, State
from sunwire.engine.model.averaging import AveragedModulator, Modulator
from sunwire.engine.ports import GateOutput, Input

__all__ = ["PeakCurrent"]

_IDLE, _BLANKED, _WATCHING, _OFF = 0.0, 1.0, 2.0, 3.0


class _Comparator(Leaf):
    frequency: Param = Param("Hz", above=0, doc="Switching frequency")
    ramp: Param = Param("A/s", at_least=0, default=0, doc="Slope compensation")
    blanking: Param = Param("s", at_least=0, default=0, doc="Time after turn-on for which the current is ignored")
    max_duty: Param = Param(above=0, at_most=1, default=0.95, doc="The gate turns off here at the latest")
    i_peak: Input = Input("A", doc="The threshold at the start of the period")
    i: Input = Input("A", doc="The converter's current")
    gate = GateOutput(doc="On from the start of the period until the current meets the threshold")
    gate_n = GateOutput(doc="The complement")

    def prepare(self) -> None:
        if self.blanking * self.frequency >= self.max_duty:
            raise ParameterError("blanking", f"must be under the longest pulse, {self.max_duty / self.frequency:g} s.")


class AveragedPeakCurrent(_Comparator, AveragedModulator):
    """The cell finds the duty from the threshold and the ramp. The gate's level and duty are the limits on it."""

    gate = GateOutput(depends_on="i_peak")
    gate_n = GateOutput(depends_on=())
    sets_threshold = True

    def fixed_frequency(self) -> float:
        return self.frequency

    def carrier_phase(self) -> float:
        return 0.0

    def output(self) -> None:
        set_gate(self.gate, self.blanking * self.frequency, self.max_duty, 1 / self.frequency)
        set_gate(self.gate_n, 1 - self.max_duty, 1 - self.gate.level, 1 / self.frequency)
        self.gate.threshold, self.gate.ramp = self.i_peak, self.ramp

    def when_disabled(self) -> None:
        set_gate(self.gate, 0.0, 0.0, 1 / self.frequency)
        set_gate(self.gate_n, 0.0, 0.0, 1 / self.frequency)


class PeakCurrent(_Comparator, Event, Modulator):
    """A clock turns the gate on, and it turns off when i >= i_peak - ramp t, with t counted from the clock's edge.

    With the current rising at m1 and falling at m2, an error in it is multiplied by -(m2 - ramp) / (m1 + ramp) in each
    period. So without a ramp it grows above a duty of 0.5, and a ramp of m2 / 2 is stable at any duty.
    """

    _stage, _began = State(_IDLE, resets=False), State(resets=False)
    headroom = Crossing()

    def averaged_type(self) -> type[AveragedModulator]:
        return AveragedPeakCurrent

    def sample_period(self) -> Fraction:
        return 1 / Fraction(self.bound.exact["frequency"].value)

    def margin(self, elapsed: float) -> float:
        return self.i_peak - self.ramp * elapsed - self.i

    def stage(self) -> float:
        if self.ticked:
            return _BLANKED if self.blanking > 0 else _WATCHING if self.margin(0.0) > 0 else _OFF
        if self._stage == (_BLANKED if self.woken else _WATCHING):
            return _WATCHING if self.margin(self.t - self._began) > 0 else _OFF
        return _OFF if self._stage == _WATCHING else self._stage

    def output(self) -> None:
        stage = self.stage()
        set_gate(self.gate, _IDLE < stage < _OFF, math.nan, 1 / self.frequency)
        set_gate(self.gate_n, stage == _OFF, math.nan, 1 / self.frequency)

    def when_disabled(self) -> None:
        self.gate.level = self.gate_n.level = 0.0
        self._stage = _IDLE

    def update(self) -> None:
        self._stage = self.stage()
        if self.ticked:
            self._began = self.t
        if self._stage == _BLANKED:
            self.timer = self._began + self.blanking - self.t
        elif self._stage == _WATCHING and self.max_duty < 1:
            self.timer = self._began + self.max_duty / self.frequency - self.t
        else:
            self.timer = math.inf

    def crossings(self) -> None:
        self.headroom = self.margin(self.t - self._began) if self._stage == _WATCHING else 1.0
