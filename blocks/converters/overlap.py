"""Switching losses, edge by edge.

While a real switch turns on or off it carries the current and blocks the voltage at once. So at each hard edge the
switched current is drawn across the cell for a short time, t = E / (V_test I_test), which takes E from the circuit.
"""

import math

from sunwire.engine.block import Event
from sunwire.engine.fields import Param, State
from sunwire.engine.part import Branch, Driven, Part
from sunwire.engine.ports import DCPort, GateInput, Input, Measured, Output


def across_cell(ratio: float, top: str = "switch.p") -> dict[str, float]:
    """The loop of the switch and the diode. Its voltage is what either blocks while the other conducts."""
    return {top: 1.0, "switch.n": -1.0, "diode.n": ratio, "diode.p": -ratio}


class Overlap(Event):
    """Times the pulses of current. An edge is hard if the switch carries the current forwards."""

    t_on, t_off = Param("s", at_least=0), Param("s", at_least=0)
    gate, gate_n = GateInput(), GateInput(default=0)
    i = Input("A", doc="The cell's current, positive when it is forward in the main switch")
    drawn = Output("A")
    _on, _on_n, _drawn, _ends = State(), State(), State(), State()

    def duration(self, on: bool, was_on: float, current: float) -> float:
        if on == (was_on > 0) or current <= 0:
            return 0.0
        return self.t_on if on else self.t_off

    def new_pulse(self) -> float:
        forward = self.duration(self.gate.level > 0.5, self._on, self.i)
        return forward + self.duration(self.gate_n.level > 0.5, self._on_n, -self.i)

    def output(self) -> None:
        self.drawn = abs(self.i) if self.new_pulse() > 0 else 0.0 if self.woken else self._drawn

    def update(self) -> None:
        length = self.new_pulse()
        if length > 0:
            owed = self._drawn * max(self._ends - self.t, 0.0)  # by a pulse that is cut short
            self.timer = length + min(owed / self.drawn, self.t_on + self.t_off)
            self._ends = self.t + self.timer
        elif self.woken:
            self.timer = math.inf
        self._drawn, self._on, self._on_n = self.drawn, self.gate.level > 0.5, self.gate_n.level > 0.5


class OverlapCurrent(Part):
    """Draws the pulses."""

    ratio = Param(above=0)
    I = Input("A")
    switch, diode = DCPort(), DCPort()
    v, i = Measured("V"), Measured("A")
    power = Output("W", depends_on="v i")

    def branches(self) -> list[Branch]:
        return [Branch(Driven(current="I"), across_cell(self.ratio), v="v", i="i")]

    def output_power(self) -> None:
        self.power = self.v * self.i
