"""Resistors, inductors, capacitors and meters."""

from sunwire.blocks.electrical.terminals import TwoTerminal
from sunwire.engine.fields import Param
from sunwire.engine.part import Capacitive, Driven, Inductive, Law, Resistive

__all__ = ["Ammeter", "Capacitor", "Inductor", "Resistor", "Voltmeter"]


class Resistor(TwoTerminal):
    """v = R i."""

    R: Param = Param("ohm", at_least=0, doc="Resistance")

    def law(self) -> Law:
        return Resistive(self.R)


class Inductor(TwoTerminal):
    """v = L di/dt."""

    L: Param = Param("H", above=0, doc="Inductance")
    i0: Param = Param("A", default=0, doc="Current at the start")

    def law(self) -> Law:
        return Inductive(self.L, self.i0)


class Capacitor(TwoTerminal):
    """i = C dv/dt."""

    C: Param = Param("F", above=0, doc="Capacitance")
    v0: Param = Param("V", default=0, doc="Voltage at the start")

    def law(self) -> Law:
        return Capacitive(self.C, self.v0)


class Voltmeter(TwoTerminal):
    """Reads the voltage between any two nodes: i = 0."""

    def law(self) -> Law:
        return Driven()


class Ammeter(TwoTerminal):
    """Reads the current in a wire: v = 0."""

    def law(self) -> Law:
        return Resistive(0.0)
