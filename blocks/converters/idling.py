"""An averaged cell whose gates are both off is only its diodes, and they need no averaging."""

from sunwire.blocks.converters.gates import duty_of
from sunwire.blocks.converters.mean import LEAST_DUTY, LEAST_VOLTAGE
from sunwire.blocks.converters.overlap import across_cell
from sunwire.engine.block import Event
from sunwire.engine.fields import Crossing, Derived, Param, State
from sunwire.engine.model.averaging import MeanGateInput
from sunwire.engine.part import Branch, Gated, Part, Rectifying, across
from sunwire.engine.ports import DCPort, GateInput, Measured, Output


class Activity(Event):
    """Whether either gate pulses at all."""

    gate, gate_n = MeanGateInput(), MeanGateInput(default=0)
    active, idle = Output(""), Output("")
    _active, to_change = State(resets=False), Crossing()

    def excess(self) -> float:
        return duty_of(self.gate) + duty_of(self.gate_n) - LEAST_DUTY * (0.5 if self._active else 1.0)

    def output(self) -> None:
        self.active = self.excess() > 0
        self.idle = 1 - self.active

    def update(self) -> None:
        self._active = self.active

    def crossings(self) -> None:
        self.to_change = self.excess() if self._active else -self.excess()


class Diodes(Part):
    """What conducts of its own accord: each diode while the cell is idle, and a clamp while it is active.

    The clamp is the diode that turns on beside the closed switch if the cell's voltage reverses.
    """

    R_on, R_diode, V_f, ratio = Param("ohm"), Param("ohm"), Param("V"), Param()
    active, idle = GateInput(), GateInput()
    switch, diode = DCPort(), DCPort()
    i_diode, i_body, i_clamp = Measured("A"), Measured("A"), Measured("A")
    power = Output("W", depends_on="i_diode i_body i_clamp")
    R_clamp, V_clamp = Derived(), Derived()

    def prepare(self) -> None:
        self.R_clamp = self.R_on + self.ratio**2 * self.R_diode
        self.V_clamp = max(self.ratio * self.V_f, LEAST_VOLTAGE)

    def branches(self) -> list[Branch]:
        diode, clamp = Rectifying(self.R_diode, self.V_f), Rectifying(self.R_clamp, self.V_clamp)
        backwards = {pin: -weight for pin, weight in across_cell(self.ratio, "loop").items()}
        return [
            Branch(diode, across("anode", "diode.n"), i="i_diode"),
            Branch(Gated(0.0, gate="idle"), across("diode.p", "anode")),
            Branch(diode, across("body", "switch.p"), i="i_body"),
            Branch(Gated(0.0, gate="idle"), across("switch.n", "body")),
            Branch(clamp, backwards, i="i_clamp"),
            Branch(Gated(0.0, gate="active"), across("switch.p", "loop")),
        ]

    def output_power(self) -> None:
        in_diodes = self.V_f * (self.i_diode + self.i_body) + self.R_diode * (self.i_diode**2 + self.i_body**2)
        self.power = in_diodes + (self.V_clamp + self.R_clamp * self.i_clamp) * self.i_clamp
