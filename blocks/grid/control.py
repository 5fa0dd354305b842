"""Voltage-oriented control of a grid-following inverter."""

import math
from typing import ClassVar

from sunwire.blocks.grid.control_steps import (
    CurrentReference,
    Decoupling,
    Feedforward,
    ModulationIndex,
    Sequencer,
    SteadyCurrentLoop,
)
from sunwire.blocks.grid.phases import phase_peak
from sunwire.blocks.grid.pll import SinglePhasePLL, ThreePhasePLL
from sunwire.blocks.grid.resonant import ProportionalResonant
from sunwire.blocks.grid.transforms import Clarke, InverseClarke, InversePark, Park
from sunwire.blocks.signals.arithmetic import Saturation
from sunwire.blocks.signals.pid import PID
from sunwire.blocks.signals.sampled import SampleHold
from sunwire.blocks.signals.smoothing import MovingAverage
from sunwire.blocks.signals.sources import Constant
from sunwire.engine.block import Composite
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Array, Param
from sunwire.engine.net import Net
from sunwire.engine.ports import Input, Output
from sunwire.engine.units import Quantity

__all__ = ["SinglePhaseControl", "ThreePhaseControl"]

_LOOP_DELAY = 1.5  # periods: one to compute, and a half for the modulator's hold
_CURTAIL_FROM, _CURTAIL_OVER = 1.03, 0.1  # as shares of V_dc


class _VoltageOriented(Composite):
    phases: ClassVar[int]
    link_share: ClassVar[float]  # the link loop's default crossover, as a share of the grid's frequency

    period: Param = Param("s", above=0, doc="Time between samples; a whole number of the inverter's periods")
    V: Param = Param("V", above=0, doc="The grid's nominal rms voltage; between lines if there are three")
    frequency: Param = Param("Hz", above=0, default="50 Hz", doc="The grid's nominal frequency")
    rating: Param = Param("W", above=0, doc="Most active power that it passes, in either direction")
    overload: Param = Param(at_least=1, default=1.2, doc="Most current, as a multiple of that at `rating` and `V`")
    L: Param = Param("H", above=0, doc="The filter's inductance on the inverter's side")
    C: Param = Param("F", at_least=0, default=0, doc="The filter's capacitance, whose current it supplies")
    V_dc: Param = Param("V", above=0, default=None, doc="Link voltage to hold; if left out, it delivers `P`")
    C_dc: Param = Param("F", above=0, default=None, doc="The link's capacitance; needed with `V_dc`")
    current_bandwidth: Param = Param(
        "Hz", above=0, default=None, doc="Crossover of the current loop; by default a twentieth of the sample rate"
    )
    link_bandwidth: Param = Param(
        "Hz",
        above=0,
        default=None,
        doc="Crossover of the link loop; by default 0.2 `frequency`, or 0.4 for three phases",
    )
    source_delay: Param = Param("s", at_least=0, default="20 ms", doc="Time from `running` to `ready`")

    v: Input = Input("V", vector=True, doc="Grid voltage")
    i: Input = Input("A", vector=True, doc="Current out of the inverter, ahead of the filter's capacitors")
    v_dc: Input = Input("V", doc="Link voltage")
    P: Input = Input("W", default=0, doc="Power that arrives on the link, to feed forward")
    Q: Input = Input("var", default=0, doc="Reactive power to deliver")
    permit: Input = Input("", default=1, doc="The inverter stops while this is low")
    shift: Input = Input("rad", default=0, doc="Angle by which the active current leads, against islanding")

    m = Output("", doc="Modulation index, one sample after the measurements")
    running = Output("", doc="1 once the PLL has locked, for as long as there is a permit; for the inverter's `run`")
    ready = Output("", doc="1 once the link is held, and a source may feed it")
    curtail = Output("", doc="How far the source must back off: from 0 at 3% above V_dc, to 1 at 13% above")
    f = Output("Hz", doc="Frequency, from the PLL")

    def prepare(self) -> None:
        if self.V_dc and not self.C_dc:
            raise ParameterError("C_dc", "is needed to hold the link at 'V_dc'.")
        if self.V_dc and self.V_dc <= (peak := math.sqrt(2) * self.V):
            raise ParameterError(
                "V_dc", f"must be above the grid's peak of {peak:.0f} V, or the bridge only rectifies."
            )

    def sampled(self) -> Quantity:
        return self.bound.exact["period"]

    def current_gains(self) -> tuple[float, float]:
        """kp = w L, and an integral gain that costs three degrees at that crossover."""
        crossover = math.tau * (self.current_bandwidth or 1 / (20 * self.period))
        return crossover * self.L, crossover**2 * self.L / 20

    def add_outer_loops(self, net: Net, link_voltage: str) -> None:
        """From the PLL and the link voltage to `reference.d` and `reference.q`."""
        peak = phase_peak(self.V, self.phases)
        net.add(
            sequence=Sequencer(period=self.sampled(), delay=self.source_delay),
            reference=CurrentReference(
                period=self.sampled(),
                phases=self.phases,
                C=self.C,
                most=self.overload * 2 * self.rating / (self.phases * peak),
            ),
            index=ModulationIndex(period=self.sampled(), span=1 if self.phases == 1 else 0.5),
        )
        net.wire("v -> pll.v", "pll.locked -> sequence.locked", "permit -> sequence.permit", "pll.f -> f, reference.f")
        net.wire("sequence.running -> running, reference.running", "sequence.ready -> ready")
        net.wire("pll.amplitude -> reference.amplitude", "Q -> reference.Q", "shift -> reference.shift")
        net.wire("v_dc -> index.v_dc", "index.m -> m")
        if self.V_dc:
            self.add_link_loop(net, link_voltage)
        else:
            net.add(limit=Saturation(low=-self.rating, high=self.rating), _never=Constant(value=0))
            net.wire("P -> limit.u", "limit.y -> reference.P", "_never.y -> curtail")

    def make_current_loop_steady(self, net: Net) -> None:
        """At quasi_static, one block in the place of `index` stands for all from the reference on."""
        span, dead = net.blocks["index"].given["span"], 0.1 * self.V / math.sqrt(self.phases)
        net.blocks["index"] = SteadyCurrentLoop(span=span, frequency=self.frequency, L=self.L, dead=dead)
        net.wire("v -> index.v", "i -> index.i", "reference.d -> index.d", "reference.q -> index.q")
        net.wire("sequence.idle -> index.reset")

    def add_link_loop(self, net: Net, link_voltage: str) -> None:
        """The link is the integrator 1 / (C_dc V_dc s), from power to voltage. More power out lowers it."""
        crossover = math.tau * (self.link_bandwidth or self.link_share * self.frequency)
        kp = -crossover * self.C_dc * self.V_dc
        sampled = PID(period=self.sampled(), reference=self.V_dc)
        net.add(
            link=sampled.having(kp=kp, ki=kp * crossover / 4, low=-self.rating, high=self.rating),
            droop=sampled.having(
                kp=-1 / (_CURTAIL_OVER * self.V_dc), reference=_CURTAIL_FROM * self.V_dc, low=0, high=1
            ),
        )
        net.wire(f"{link_voltage} -> link.measured", "P -> link.feedforward", "sequence.idle -> link.reset")
        net.wire("link.y -> reference.P", "v_dc -> droop.measured", "droop.y -> curtail")


class SinglePhaseControl(_VoltageOriented):
    """Makes an `HBridge` hold its link, by a sine current in step with the grid.

    A PI on the link voltage, averaged over half a cycle, sets the power. A proportional-resonant loop on the
    inverter's own current, with the grid voltage fed forward, sets the bridge's voltage. It starts in sequence: the
    PLL locks, then `running` rises, then `ready`.
    """

    phases, link_share = 1, 0.2
    harmonics: Array = Array(default=None, doc="Orders that the current loop also rejects, such as [3, 5, 7]")

    def expand(self, net: Net, fidelity: str) -> None:
        kp, ki = self.current_gains()
        net.add(pll=SinglePhasePLL(period=self.sampled(), V=self.V, frequency=self.frequency))
        if self.V_dc:
            net.add(link_mean=MovingAverage(period=self.sampled(), window=0.5 / self.frequency, initial=self.V_dc))
            net.wire("v_dc -> link_mean.u")
        self.add_outer_loops(net, "link_mean.y")
        if fidelity == "quasi_static":
            self.make_current_loop_steady(net)
            return
        net.add(
            wave=InversePark(),
            voltage=Feedforward(period=self.sampled()),
            current=ProportionalResonant(
                period=self.sampled(),
                kp=kp,
                kr=2 * ki,
                frequency=self.frequency,
                harmonics=self.harmonics,
                delay=_LOOP_DELAY * self.period,
                limit=(1 + _CURTAIL_OVER) * (self.V_dc or 2 * self.V),
            ),
        )
        net.wire("reference.d -> wave.d", "reference.q -> wave.q", "pll.angle -> wave.angle", "pll.f -> current.f")
        net.wire("wave.alpha -> current.reference", "i -> current.measured", "voltage.y -> current.feedforward")
        net.wire("v -> voltage.v", "pll.amplitude -> voltage.amplitude", "pll.angle -> voltage.angle")
        net.wire("sequence.idle -> current.reset", "current.y -> index.u")


class ThreePhaseControl(_VoltageOriented):
    """Makes a three-phase inverter hold its link, by currents in step with the grid.

    A PI on the link voltage sets the power. Two more hold the d and q currents in the frame of the grid's voltage,
    which is fed forward with the coupling terms w L i. It starts in sequence: the PLL locks, then `running` rises, then
    `ready`.
    """

    phases, link_share = 3, 0.4

    def expand(self, net: Net, fidelity: str) -> None:
        kp, ki = self.current_gains()
        most = (self.V_dc or 2 * self.V) / math.sqrt(3)
        net.add(pll=ThreePhasePLL(period=self.sampled(), V=self.V, frequency=self.frequency))
        self.add_outer_loops(net, "v_dc")
        if fidelity == "quasi_static":
            self.make_current_loop_steady(net)
            return
        net.add(decoupling=Decoupling(period=self.sampled(), L=self.L, delay=_LOOP_DELAY * self.period))
        net.wire("pll.f -> decoupling.f", "pll.angle -> decoupling.angle")
        for signal in "vi":
            sample, vector, frame = f"{signal}_sample", f"{signal}_vector", f"{signal}_frame"
            net.add(**{sample: SampleHold(period=self.sampled()), vector: Clarke(), frame: Park()})
            net.wire(f"{signal} -> {sample}.u", f"{sample}.y -> {vector}.abc", f"pll.angle -> {frame}.angle")
            net.wire(f"{vector}.alpha -> {frame}.alpha", f"{vector}.beta -> {frame}.beta")
            net.wire(f"{frame}.d -> decoupling.{signal}_d", f"{frame}.q -> decoupling.{signal}_q")
        net.add(u_vector=InversePark(), u_phases=InverseClarke())
        for axis in "dq":
            net.blocks[loop := f"current_{axis}"] = PID(period=self.sampled(), kp=kp, ki=ki, low=-most, high=most)
            net.wire(f"reference.{axis} -> {loop}.reference", f"i_frame.{axis} -> {loop}.measured")
            net.wire(f"decoupling.u_{axis} -> {loop}.feedforward", f"sequence.idle -> {loop}.reset")
            net.wire(f"{loop}.y -> u_vector.{axis}")
        net.wire("decoupling.ahead -> u_vector.angle", "u_vector.alpha -> u_phases.alpha")
        net.wire("u_vector.beta -> u_phases.beta", "u_phases.abc -> index.u")
