"""Resistors, inductors, capacitors and meters."""

from collections.abc import Mapping
from typing import Any

from sunwire.blocks.electrical.terminals import TwoTerminal
from sunwire.engine.fields import Field, Param
from sunwire.engine.part import Branch, Capacitive, Driven, Inductive, Law, Resistive, across
from sunwire.engine.ports import Measured, Output

__all__ = ["Ammeter", "Capacitor", "Inductor", "Resistor", "Voltmeter"]


class Resistor(TwoTerminal):
    """v = R i."""

    R: Param = Param("ohm", at_least=0, doc="Resistance")

    def law(self) -> Law:
        return Resistive(self.R)


class Inductor(TwoTerminal):
    """v = L di/dt + R i."""

    L: Param = Param("H", above=0, doc="Inductance")
    i0: Param = Param("A", default=0, doc="Current at the start")
    R: Param = Param("ohm", at_least=0, default=0, doc="Resistance of the winding")
    loss = Output("W", depends_on="i", doc="Heat in the winding")

    def law(self) -> Law:
        return Inductive(self.L, self.i0)

    def branches(self) -> list[Branch]:
        if not self.R:
            return super().branches()
        return [
            Branch(self.law(), across("p", "inner"), i="i"),
            Branch(Resistive(self.R), across("inner", "n")),
            Branch(Driven(), across("p", "n"), v="v"),
        ]

    def output_loss(self) -> None:
        self.loss = self.R * self.i**2


class Capacitor(TwoTerminal):
    """i = C dv_C/dt, and v = v_C + ESR i."""

    C: Param = Param("F", above=0, doc="Capacitance")
    v0: Param = Param("V", default=0, doc="Voltage at the start")
    ESR: Param = Param("ohm", at_least=0, default=0, doc="Equivalent series resistance")
    loss = Output("W", depends_on="i", doc="Heat in the series resistance")

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        return {"v_C": Measured("V", doc="Voltage behind the series resistance")} if self.ESR else {}

    def law(self) -> Law:
        return Capacitive(self.C, self.v0)

    def branches(self) -> list[Branch]:
        if not self.ESR:
            return super().branches()
        return [
            Branch(self.law(), across("p", "inner"), v="v_C", i="i"),
            Branch(Resistive(self.ESR), across("inner", "n")),
            Branch(Driven(), across("p", "n"), v="v"),
        ]

    def output_loss(self) -> None:
        self.loss = self.ESR * self.i**2


class Voltmeter(TwoTerminal):
    """Reads the voltage between any two nodes: i = 0."""

    def law(self) -> Law:
        return Driven()


class Ammeter(TwoTerminal):
    """Reads the current in a wire: v = 0."""

    def law(self) -> Law:
        return Resistive(0.0)
