"""The step-up converter."""

from sunwire.blocks.electrical.passive import Capacitor, Inductor
from sunwire.blocks.electrical.switches import Diode, Switch
from sunwire.engine.block import Composite
from sunwire.engine.fields import Param
from sunwire.engine.net import Net
from sunwire.engine.ports import DCPort, GateInput

__all__ = ["Boost"]


class Boost(Composite):
    """Step-up stage. Lossless and in continuous conduction, v_high = v_low / (1 - duty)."""

    L: Param = Param("H", above=0, doc="Input inductance")
    C_in: Param = Param("F", above=0, default=None, doc="Input capacitance; none if left out")
    C_out: Param = Param("F", above=0, default=None, doc="Output capacitance; none if left out")
    R_on: Param = Param("ohm", at_least=0, default="1 mohm", doc="Resistance of the switch or diode while it conducts")
    low, high = DCPort(doc="Input"), DCPort(doc="Output")
    gate: GateInput = GateInput(doc="Closes the switch")

    def expand(self, net: Net, fidelity: str) -> None:
        net.add(L=Inductor(L=self.L), S=Switch(R_on=self.R_on), D=Diode(R_on=self.R_on))
        net.wire("low.p -- L.p", "L.n -- S.p -- D.p", "D.n -- high.p", "S.n -- low.n -- high.n", "gate -> S.gate")
        if self.C_in:
            net.across("low", C_in=Capacitor(C=self.C_in))
        if self.C_out:
            net.across("high", C_out=Capacitor(C=self.C_out))
