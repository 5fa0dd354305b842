"""What everything that is made of switches and diodes is told about them."""

from typing import Any

from sunwire.blocks.signals.arithmetic import Sum
from sunwire.engine.block import Composite
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Param
from sunwire.engine.net import Net
from sunwire.engine.ports import Output


class Devices(Composite):
    """The semiconductors' data. A switching energy scales with the voltage and the current that are switched."""

    R_on: Param = Param("ohm", at_least=0, default="1 mohm", doc="Resistance of a switch while it conducts")
    R_diode: Param = Param("ohm", at_least=0, default=None, doc="Resistance of a diode; by default `R_on`")
    V_f: Param = Param("V", at_least=0, default=0, doc="Forward voltage of a diode")
    E_on: Param = Param("J", at_least=0, default=0, doc="Energy lost at each turn-on, reverse recovery included")
    E_off: Param = Param("J", at_least=0, default=0, doc="Energy lost at each turn-off")
    V_test: Param = Param("V", above=0, default=None, doc="Voltage at which those energies hold")
    I_test: Param = Param("A", above=0, default=None, doc="Current at which those energies hold")
    loss = Output("W", doc="Power that turns into heat")

    def prepare(self) -> None:
        if (self.E_on or self.E_off) and not (self.V_test and self.I_test):
            raise ParameterError(
                "E_on" if self.E_on else "E_off", "needs 'V_test' and 'I_test', the point at which it was measured."
            )

    def devices(self) -> dict[str, Any]:
        """To hand on to a cell or a leg inside."""
        return {name: getattr(self, name) for name, field in Devices.declared.items() if isinstance(field, Param)}

    def diode_resistance(self) -> float:
        return self.R_on if self.R_diode is None else self.R_diode

    def overlap_times(self) -> dict[str, float]:
        """For how long an edge must carry the current against the voltage, to lose its energy."""
        test_power = (self.V_test or 1.0) * (self.I_test or 1.0)
        return {"t_on": self.E_on / test_power, "t_off": self.E_off / test_power}


def add_up(net: Net, total: str, *terms: str) -> None:
    """Drive the port `total` with the sum of some signals. One that starts with a minus is subtracted."""
    if len(terms) == 1:
        net.wire(f"{terms[0]} -> {total}")
        return
    name = f"{total.replace('.', '_')}_sum"
    net.add(**{name: Sum(signs="".join("-" if term[0] == "-" else "+" for term in terms))})
    net.wire(*(f"{term.lstrip('-')} -> {name}.u{k}" for k, term in enumerate(terms, 1)), f"{name}.y -> {total}")
