"""Switches and diodes: a resistance when on, and truly open when off."""

from sunwire.blocks.electrical.terminals import TwoTerminal
from sunwire.engine.fields import Param
from sunwire.engine.part import Gated, Law, Rectifying
from sunwire.engine.ports import GateInput

__all__ = ["Diode", "Switch"]


class Switch(TwoTerminal):
    """v = R_on i, in either direction, while the gate is on; otherwise i = 0."""

    R_on: Param = Param("ohm", at_least=0, default="1 mohm", doc="Resistance while it conducts")
    gate: GateInput = GateInput(doc="Closes the switch when above 0.5")

    def law(self) -> Law:
        return Gated(self.R_on, gate="gate")


class Diode(TwoTerminal):
    """v = V_f + R_on i while i > 0, and i = 0 while v < V_f. The anode is p."""

    R_on: Param = Param("ohm", at_least=0, default="1 mohm", doc="Resistance while it conducts")
    V_f: Param = Param("V", at_least=0, default=0, doc="Forward voltage")

    def law(self) -> Law:
        return Rectifying(self.R_on, self.V_f)
