"""Ideal sources."""

import math
from collections.abc import Mapping
from fractions import Fraction

from sunwire.blocks.electrical.terminals import Source
from sunwire.engine.block import Block
from sunwire.engine.fields import Param
from sunwire.engine.kernel.sine import cosine_of_turns, sine_of_turns, turns_of
from sunwire.engine.model.quasi_static.forms import PhasorOutput, Settled, in_place_of, is_fast
from sunwire.engine.part import Driven, Law, Resistive
from sunwire.engine.ports import Input, Output
from sunwire.engine.units import period_of

__all__ = ["CurrentSource", "SineVoltage", "VoltageSource"]


class VoltageSource(Source):
    """v = V, whatever the current."""

    V: Input = Input("V", doc="Voltage")

    def law(self) -> Law:
        return Resistive(0.0, emf="V")


class CurrentSource(Source):
    """i = I out of p, whatever the voltage."""

    I: Input = Input("A", doc="Current")

    def law(self) -> Law:
        return Driven(current="I")


class SineVoltage(Source):
    """v = amplitude sin(2 pi frequency t + phase)."""

    amplitude: Param = Param("V", doc="Peak voltage")
    frequency: Param = Param("Hz", at_least=0, doc="Frequency")
    phase: Param = Param("rad", default=0, doc="Angle at the start")
    emf = Output("V", depends_on=(), internal=True)
    slope = Output("V/s", depends_on=(), internal=True)

    def law(self) -> Law:
        return Resistive(0.0, emf="emf", slope="slope")

    def time_to_repeat(self, constants: Mapping[str, float]) -> Fraction | None:
        return period_of(self.frequency)

    def output_emf(self) -> None:
        self.emf = self.amplitude * sine_of_turns(self.frequency * self.t + turns_of(self.phase))

    def output_slope(self) -> None:
        omega = math.tau * self.frequency
        self.slope = self.amplitude * omega * cosine_of_turns(self.frequency * self.t + turns_of(self.phase))

    def settled(self) -> Block | None:
        return in_place_of(self, PhasorVoltage) if self.frequency and is_fast(1 / self.frequency) else None


class PhasorVoltage(SineVoltage, Settled):
    emf_phasor = PhasorOutput(depends_on="")

    def phasor_frequency(self) -> float:
        return self.frequency

    def output_emf_phasor(self) -> None:
        rms = self.amplitude / math.sqrt(2)
        self.emf_phasor[0], self.emf_phasor[1] = rms * math.cos(self.phase), rms * math.sin(self.phase)
