"""Loads for one phase or three."""

import math
from typing import ClassVar

import numpy as np

from sunwire.blocks.electrical.passive import Ammeter, Capacitor, Inductor, Resistor
from sunwire.blocks.electrical.terminals import TwoTerminal
from sunwire.blocks.grid.phases import Phases, Polyphase, phase_peak
from sunwire.blocks.grid.phasors import phasor_at, rms_of, set_phasor
from sunwire.blocks.grid.transforms import CLARKE, INVERSE_CLARKE
from sunwire.engine.block import Block, Continuous, Linear
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Choice, Param
from sunwire.engine.model.quasi_static.forms import PhasorInput, PhasorOutput, Settled
from sunwire.engine.net import Net
from sunwire.engine.part import Law, Resistive
from sunwire.engine.ports import Input, Output

__all__ = ["PowerLoad", "RLCLoad"]


class _Load(Polyphase):
    ac_ports: ClassVar[dict[str, str]] = {"ac": "The supply"}

    v = Output("V", doc="Voltage; of three lines, each above their mean")
    i = Output("A", doc="Current drawn")
    power = Output("W", doc="Power taken in")


class RLCLoad(_Load):
    """Any of a resistor, an inductor and a capacitor in each phase. Three phases are in star, with no neutral."""

    R: Param = Param("ohm", above=0, default=None, doc="Resistance; none if left out")
    L: Param = Param("H", above=0, default=None, doc="Inductance; none if left out")
    C: Param = Param("F", above=0, default=None, doc="Capacitance; none if left out")
    connection: Choice = Choice("parallel", "series", doc="How the parts of one phase are joined")

    def prepare(self) -> None:
        if not (self.R or self.L or self.C):
            raise ParameterError("R", "give at least one of 'R', 'L' and 'C'.")

    def expand(self, net: Net, fidelity: str) -> None:
        every = {"R": Resistor(R=self.R), "L": Inductor(L=self.L), "C": Capacitor(C=self.C)}
        parts = {name: part for name, part in every.items() if getattr(self, name)}
        bus = self.in_series(net, self.bus("ac"), inlet=Ammeter())
        if self.connection == "series":
            ends = self.in_series(net, bus, **parts)
        else:
            ends = [pin for name, part in parts.items() for pin in self.in_series(net, bus, **{name: part})]
        self.star(net, ends, "ac")
        self.read_voltage(net, "ac", "v")
        self.bundle(net, self.each("inlet", "i"), "i")
        self.total(net, "power", list(parts))


class PowerLoad(_Load):
    """Draws P and Q as a balanced sine current, which follows the voltage's fundamental within a cycle.

    Below `V_low` it is a constant impedance. To harmonics and sudden changes it is the resistance `R_fast`. Unlike a
    bare current source, it can therefore hang on an inductive line with nothing beside it.
    """

    V: Param = Param("V", above=0, doc="Nominal rms voltage; between lines if there are three")
    frequency: Param = Param("Hz", above=0, default="50 Hz", doc="Nominal frequency")
    V_low: Param = Param("V", above=0, relative_to="V", default="70%", doc="Lowest voltage at which it keeps its power")
    R_fast: Param = Param("ohm", above=0, default="200 ohm", doc="Resistance of each phase away from the fundamental")
    power_factor: Param = Param(above=0, at_most=1, default=1, doc="Lagging; it adds P tan(acos(power_factor)) to Q")
    P: Input = Input("W", doc="Active power, of all phases together")
    Q: Input = Input("var", default=0, doc="Reactive power; positive if inductive")

    def expand(self, net: Net, fidelity: str) -> None:
        net.add(fundamental=Fundamental(phases=self.phases, frequency=self.frequency))
        self.read_voltage(net, "ac", "v, fundamental.v")
        self.star(net, self.in_series(net, self.bus("ac"), sink=PowerSink()), "ac")
        for name, (along, across) in zip(self.each("sink"), INVERSE_CLARKE[:, :2], strict=False):
            net.blocks[name] = PowerSink(
                R=self.R_fast,
                along=along,
                across=across,
                share=1 / self.phases,
                tangent=math.tan(math.acos(self.power_factor)),
                lowest=phase_peak(self.V_low, self.phases),
            )
            net.wire(f"P -> {name}.P", f"Q -> {name}.Q")
            net.wire(f"fundamental.alpha -> {name}.alpha", f"fundamental.beta -> {name}.beta")
        self.bundle(net, self.each("sink", "i"), "i")
        self.total(net, "power", ["sink"])


class Fundamental(Continuous):
    """The fundamental of a voltage as a turning vector: of one phase by a SOGI, of three the positive sequence."""

    phases: Phases = Phases()
    frequency: Param = Param("Hz")
    v: Input = Input("V", vector=True)
    alpha, beta = Output("V", depends_on=()), Output("V", depends_on=())

    def linear(self) -> Linear:
        omega = math.tau * self.frequency
        turning = omega * np.array([[0.0, -1.0], [1.0, 0.0]])
        if self.phases == 3:
            pull, reading = omega / math.sqrt(2) * np.eye(2), CLARKE[:2]
        else:
            pull, reading = omega * math.sqrt(2) * np.diag([1.0, 0.0]), np.array([[1.0], [0.0]])
        ports = {"inputs": ("v",), "outputs": ("alpha", "beta")}
        return Linear(A=turning - pull, B=pull @ reading, C=np.eye(2), D=np.zeros((2, self.phases)), **ports)


class PowerSink(TwoTerminal):
    """One phase of a `PowerLoad`: v = R i + emf, with the emf that leaves the wanted current at the fundamental."""

    R: Param = Param("ohm", default=1)
    along: Param = Param(default=1, doc="How much of alpha is in this phase")
    across: Param = Param(default=0, doc="How much of beta is in this phase")
    share: Param = Param(default=1, doc="Of the power")
    tangent: Param = Param(default=0, doc="Reactive power for each watt")
    lowest: Param = Param("V", default=1, doc="Peak voltage below which the power falls")
    P: Input = Input("W")
    Q: Input = Input("var")
    alpha: Input = Input("V")
    beta: Input = Input("V")
    emf = Output("V", depends_on="P Q alpha beta", internal=True)

    def law(self) -> Law:
        return Resistive(self.R, emf="emf")

    def settled(self) -> Block:
        return PhasorSink(**self.given)

    def output_emf(self) -> None:
        in_phase = self.along * self.alpha + self.across * self.beta
        lagging = self.along * self.beta - self.across * self.alpha
        mean_square = max(self.alpha**2 + self.beta**2, self.lowest**2) / 2
        wanted = self.share * (self.P * in_phase + (self.Q + self.tangent * self.P) * lagging) / mean_square
        self.emf = in_phase - self.R * wanted


class PhasorSink(PowerSink, Settled):
    alpha_phasor, beta_phasor = PhasorInput(), PhasorInput()
    emf_phasor = PhasorOutput(depends_on="P Q alpha_phasor beta_phasor")

    def output_emf_phasor(self) -> None:
        alpha, beta = phasor_at(self.alpha_phasor, 0), phasor_at(self.beta_phasor, 0)
        in_phase, lagging = self.along * alpha + self.across * beta, self.along * beta - self.across * alpha
        per_watt = 2 * self.share / max(rms_of(alpha) ** 2 + rms_of(beta) ** 2, self.lowest**2)
        wanted = per_watt * (self.P * in_phase + (self.Q + self.tangent * self.P) * lagging)
        set_phasor(self.emf_phasor, 0, in_phase - self.R * wanted)
