"""One phase of an inverter at quasi_static: the fundamental of its output, and its losses over a cycle."""

import math

from sunwire.blocks.converters.ripple import trace_link_ripple
from sunwire.blocks.electrical.terminals import Source
from sunwire.blocks.grid.phasors import phasor_at, rms_of, set_phasor
from sunwire.blocks.grid.spectrum import require_filter
from sunwire.blocks.signals.numerics import TRUE_ABOVE, clip
from sunwire.engine.fields import Flag, Param
from sunwire.engine.model.assumptions import Approximation, Survey
from sunwire.engine.model.quasi_static.forms import PhasorInput, PhasorOutput, Settled
from sunwire.engine.part import Law, Resistive
from sunwire.engine.ports import Input, Output

_MEAN_OVER_RMS = 2 * math.sqrt(2) / math.pi
_RECTIFIER = 0.1  # ohm; between the AC peak and the link while the gates are off
_LEAK = 1e-8  # S; gives a voltage to a line that the diodes have cut off
_WEIGHT = 1e4  # ohm; of the equation for the current, so that the leak shows beside v
_TINY = 1e-9
_LINK_PULSATION = 100.0  # Hz; near enough for any mains, to tell where it goes
_READ = "m_phasor v_phasor i_phasor star_phasor v_dc run"


class PhasorBridge(Source, Settled, Approximation):
    """v = span m v_dc - R i while it runs. With its gates off, it draws what keeps the link at the AC peak."""

    span: Param = Param(doc="The peak voltage at m = 1, as a share of the link's")
    linear_to: Param = Param(doc="The greatest m to which the voltage is proportional")
    square: Flag = Flag(doc="Whether only the sign of m counts")
    carrier: Param = Param("Hz", doc="The frequency of the ripple; 0 for a square wave")
    lowest_order: Param = Param(doc="Of the harmonics of a square wave")
    crest: Param = Param(doc="The peak that the diodes rectify, over the phase's rms voltage")
    R_on: Param = Param("ohm", doc="Of all the devices that the current passes; likewise the next two")
    R_diode: Param = Param("ohm")
    V_f: Param = Param("V")
    dead_share: Param = Param(doc="Of the time, in which the diodes conduct alone")
    overlap_share: Param = Param(doc="Of the mean current, that switching draws from the link")

    m: Input = Input("")
    v_dc: Input = Input("V")
    run: Input = Input("")
    star: Input = Input("V", default=0, doc="The sum of three phases' v, which is held at zero while nothing conducts")
    m_phasor, v_phasor, i_phasor, star_phasor = PhasorInput(), PhasorInput(), PhasorInput(), PhasorInput()
    emf, emf_phasor = Output("V", depends_on=(), internal=True), PhasorOutput(depends_on=_READ)
    drawn = Output("A", depends_on=_READ, doc="Mean current from the link")
    loss = Output("W", depends_on=_READ)

    def law(self) -> Law:
        return Resistive(0.0, emf="emf")

    def examine(self, survey: Survey) -> None:
        if survey.model.constants.get(survey.rewiring.source(self.bound.path, "run"), 1) > TRUE_ABOVE:
            require_filter(survey, self.bound.path, self.carrier, self.lowest_order)
            trace_link_ripple(self.bound.path.rpartition(".")[0], survey, _LINK_PULSATION)

    def output_emf(self) -> None:
        """Its phasor stands for it."""

    def output(self) -> None:
        v, i = phasor_at(self.v_phasor, 0), phasor_at(self.i_phasor, 0)
        if self.run > TRUE_ABOVE:
            self.switch(i)
            return
        peak = max(self.crest * rms_of(v), _TINY)
        conductance = _LEAK + max(peak - self.v_dc, 0.0) / (_RECTIFIER * max(peak, 1.0))
        set_phasor(self.emf_phasor, 0, v - (i + conductance * v) * _WEIGHT - phasor_at(self.star_phasor, 0))
        self.drawn = -conductance * rms_of(v) ** 2 / peak
        self.loss = self.drawn * (self.v_dc - peak)

    def switch(self, i: complex) -> None:
        m, size = self.fundamental(phasor_at(self.m_phasor, 0)), max(rms_of(i), _TINY)
        passed = (m * i.conjugate()).real
        forward = 0.5 + 4 * math.sqrt(2) / (3 * math.pi) * passed / size  # the share of i^2 that a diode cannot take
        forward = clip(forward, 0.0, 1.0)  # that holds for a sine, and overshoots for a square wave
        with_diode = self.R_on * (self.R_diode + self.V_f / (1.2 * size)) / max(self.R_on + self.R_diode, _TINY)
        resistance = forward * self.R_on + (1 - forward) * min(self.R_on, with_diode)
        resistance += self.dead_share * self.V_f * _MEAN_OVER_RMS / max(size, 0.1)
        overlap = self.overlap_share * _MEAN_OVER_RMS * size
        set_phasor(self.emf_phasor, 0, self.span * self.v_dc * m - resistance * i)
        self.drawn, self.loss = self.span * passed + overlap, resistance * size**2 + overlap * self.v_dc

    def fundamental(self, m: complex) -> complex:
        """Of a sine that is clipped at the rails."""
        peak = math.sqrt(2) * rms_of(m)
        if self.square:
            return m * (4 / math.pi / max(peak, _TINY))
        if peak <= self.linear_to:
            return m
        clipped = 2 / math.pi * (peak * math.asin(1 / peak) + math.sqrt(1 - 1 / peak**2))
        return m * (max(clipped, self.linear_to) / peak)
