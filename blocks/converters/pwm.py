"""Pulse-width modulation with exact edges."""

import math
from fractions import Fraction

from sunwire.engine.block import Event
from sunwire.engine.fields import Choice, Param, State
from sunwire.engine.ports import GateOutput, Input

__all__ = ["PWM"]


class PWM(Event):
    """One pulse of duty / frequency in each period. The duty is read at the period's start and clipped to 0..1.

    While it is disabled both gates are off, and they stay off until the next period starts.
    """

    frequency: Param = Param("Hz", above=0, doc="Switching frequency")
    carrier: Choice = Choice("sawtooth", "triangle", doc="The pulse is at the period's start, or centred")
    phase: Param = Param(at_least=0, below=1, default=0, doc="Delay of the carrier, as a fraction of the period")
    duty: Input = Input("", doc="Share of the period for which the gate is on")
    gate = GateOutput(doc="On during the pulse")
    gate_n = GateOutput(doc="The complement")

    _running = State(resets=False)
    _duty = State(resets=False)
    _edges_passed = State(resets=False)

    def sample_period(self) -> Fraction:
        return 1 / Fraction(self.bound.exact["frequency"].value)

    def sample_offset(self) -> Fraction:
        return Fraction(self.bound.exact["phase"].value) * self.sample_period()

    def output(self) -> None:
        duty, edges_passed = self.position()
        running = self.ticked or self._running > 0
        self.gate.level = running and edges_passed == 1
        self.gate_n.level = running and edges_passed != 1
        self.gate.duty, self.gate_n.duty = duty, 1 - duty
        self.gate.period = self.gate_n.period = 1 / self.frequency

    def when_disabled(self) -> None:
        self.gate.level = self.gate_n.level = self.gate.duty = self.gate_n.duty = self._running = 0.0

    def update(self) -> None:
        if self.ticked or (self.woken and self._running > 0):
            self._duty, self._edges_passed = self.position()
            self._running = 1.0
            if self._edges_passed == 0:
                self.timer = (1 - self._duty) / 2 / self.frequency
            elif self._edges_passed == 1 and self._duty < 1:
                self.timer = self._duty / self.frequency
            else:
                self.timer = math.inf

    def position(self) -> tuple[float, float]:
        """This period's duty, and how many of the pulse's two edges have come."""
        if not self.ticked:
            return self._duty, self._edges_passed + self.woken
        duty = min(max(self.duty, 0.0), 1.0)
        if duty == 0:
            return duty, 2.0
        return duty, 0.0 if self.carrier == "triangle" and duty < 1 else 1.0
