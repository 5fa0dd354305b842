"""The electric double-layer capacitor."""

import math

from sunwire.engine.fields import Count, Derived, Param, Rate, State
from sunwire.engine.part import Branch, Resistive, Store, across
from sunwire.engine.ports import DCPort, Measured, Output

__all__ = ["Supercapacitor"]


class Supercapacitor(Store):
    """A bank of cells whose capacitance rises with their voltage u. For one cell:

    (C + C_slope |u|) du/dt = -i - u / R_leak,    v = u - R i
    """

    C: Param = Param("F", above=0, doc="Capacitance of a cell at 0 V")
    V_rated: Param = Param("V", above=0, doc="Voltage of a full cell")
    R: Param = Param("ohm", above=0, doc="Series resistance of a cell")
    C_slope: Param = Param("F/V", at_least=0, default=0, doc="Rise of the capacitance with the voltage")
    R_leak: Param = Param("ohm", above=0, default=math.inf, doc="Resistance through which a cell discharges itself")
    series: Count = Count(default=1, doc="Cells in each string")
    parallel: Count = Count(default=1, doc="Strings")
    soc0: Param = Param("", at_least=0, at_most=1, default=1, doc="Charge at the start, as a share of a full cell's")

    dc = DCPort(doc="The terminals")
    v = Measured("V", doc="Terminal voltage")
    i = Measured("A", doc="Current delivered; negative on charge")
    power = Output("W", depends_on="v i", doc="Power delivered")
    soc = Output("", depends_on=(), doc="Charge as a share of a full cell's; nothing keeps it below 1")
    energy = Output("J", depends_on=(), doc="Energy stored in the bank")
    v_open = Output("V", depends_on=(), doc="Voltage behind the series resistance")

    charge = State(unit="", doc="As `soc`")
    held_when_linearized = ("charge",)
    charge_rate = Rate("charge")
    full_charge, pace = Derived(), Derived()

    def prepare(self) -> None:
        self.full_charge = self.C * self.V_rated + self.C_slope * self.V_rated**2 / 2
        self.charge, self.pace = self.soc0, self.bound.context.time_scale

    def branches(self) -> list[Branch]:
        law = Resistive(self.R * self.series / self.parallel, emf="v_open")
        return [Branch(law, across("dc.p", "dc.n"), v="v", i="i", delivers=True)]

    def capacitance(self) -> float:
        return self.C * self.parallel / self.series

    def cell_voltage(self) -> float:
        coulombs = self.charge * self.full_charge
        return 2 * coulombs / (self.C + math.sqrt(self.C**2 + 2 * self.C_slope * abs(coulombs)))

    def output_v_open(self) -> None:
        self.v_open = self.series * self.cell_voltage()

    def output_power(self) -> None:
        self.power = self.v * self.i

    def output_soc(self) -> None:
        self.soc = self.charge

    def output_energy(self) -> None:
        u = abs(self.cell_voltage())
        self.energy = self.series * self.parallel * u * u * (self.C / 2 + self.C_slope * u / 3)

    def derivative(self) -> None:
        self.charge_rate = -self.pace * (self.i / self.parallel + self.cell_voltage() / self.R_leak) / self.full_charge
