"""Filters between an inverter and the grid."""

from typing import ClassVar

from sunwire.blocks.electrical.passive import Ammeter, Capacitor, Inductor
from sunwire.blocks.grid.phases import Polyphase
from sunwire.engine.fields import Param
from sunwire.engine.net import Net
from sunwire.engine.ports import Output

__all__ = ["LCFilter", "LCLFilter", "LFilter"]


class _Filter(Polyphase):
    ac_ports: ClassVar[dict[str, str]] = {"bridge": "To the inverter", "grid": "To the grid or the load"}

    i_bridge = Output("A", doc="Current out of the inverter")
    i_grid = Output("A", doc="Current towards the grid")
    v = Output("V", doc="Voltage at the grid's side")
    loss = Output("W", doc="Power lost in the resistances")

    def finish(self, net: Net, bus: list[str], first: str, last: str) -> None:
        """Lead the bus to the grid. `first` and `last` name the parts that carry the two currents."""
        self.join(net, bus, self.bus("grid"))
        if self.phases == 1:
            net.wire("bridge.n -- grid.n")
        self.bundle(net, self.each(first, "i"), "i_bridge")
        self.bundle(net, self.each(last, "i"), "i_grid")
        self.read_voltage(net, "grid", "v")
        self.total(net, "loss", ["L", "L1", "L2", "C"], of="loss")


class _WithCapacitor(_Filter):
    C: Param = Param("F", above=0, doc="Capacitance of each phase, in star")
    R_d: Param = Param("ohm", at_least=0, default=0, doc="Damping resistance in series with each capacitor")

    def add_capacitors(self, net: Net, bus: list[str]) -> None:
        self.star(net, self.in_series(net, bus, C=Capacitor(C=self.C, ESR=self.R_d)), "grid")


class LFilter(_Filter):
    """An inductor in each line: i / v = 1 / (R + s L)."""

    L: Param = Param("H", above=0, doc="Inductance of each line")
    R: Param = Param("ohm", at_least=0, default=0, doc="Its resistance")

    def expand(self, net: Net, fidelity: str) -> None:
        self.finish(net, self.in_series(net, self.bus("bridge"), L=Inductor(L=self.L, R=self.R)), "L", "L")


class LCFilter(_WithCapacitor):
    """An inductor in each line, then capacitors across the lines. The grid's inductance makes it an LCL filter."""

    L: Param = Param("H", above=0, doc="Inductance of each line")
    R: Param = Param("ohm", at_least=0, default=0, doc="Its resistance")

    def expand(self, net: Net, fidelity: str) -> None:
        middle = self.in_series(net, self.bus("bridge"), L=Inductor(L=self.L, R=self.R))
        self.add_capacitors(net, middle)
        self.finish(net, self.in_series(net, middle, out=Ammeter()), "L", "out")


class LCLFilter(_WithCapacitor):
    """Capacitors between two inductors. On a stiff grid it resonates at w^2 = (L1 + L2) / (L1 L2 C)."""

    L1: Param = Param("H", above=0, doc="Inductance on the inverter's side")
    L2: Param = Param("H", above=0, doc="Inductance on the grid's side")
    R1: Param = Param("ohm", at_least=0, default=0, doc="Resistance of L1")
    R2: Param = Param("ohm", at_least=0, default=0, doc="Resistance of L2")

    def expand(self, net: Net, fidelity: str) -> None:
        middle = self.in_series(net, self.bus("bridge"), L1=Inductor(L=self.L1, R=self.R1))
        self.add_capacitors(net, middle)
        self.finish(net, self.in_series(net, middle, L2=Inductor(L=self.L2, R=self.R2)), "L1", "L2")
