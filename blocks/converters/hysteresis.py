"""Hysteresis control."""

import math

from sunwire.blocks.converters.gates import set_gate
from sunwire.blocks.converters.ripple import lags_the_current, load_on, modulators_of
from sunwire.blocks.signals.common import shared_unit
from sunwire.blocks.signals.numerics import clip
from sunwire.engine.block import Event, Leaf
from sunwire.engine.errors import InputError, Problem
from sunwire.engine.fields import Crossing, Data, Param, Rate, State
from sunwire.engine.model import join
from sunwire.engine.model.assumptions import Lookout, Survey
from sunwire.engine.model.averaging import AveragedModulator, MeanCell, MeanGateInput, Modulator
from sunwire.engine.model.quasi_static.forms import Pace, Settled
from sunwire.engine.ports import GateOutput, Input, Output
from sunwire.engine.units import parse_unit

__all__ = ["HysteresisControl"]

_NARROW = 0.0025  # of the reference; a voltage that overshoots such a band is still within about 1%
_AT_REST = "the bottom of its band is below zero, where a converter with a diode cannot go, so it stops switching."


class _Band(Leaf):
    band: Param = Param(None, above=0, doc="Width of the band, which is the ripple from peak to peak")
    frequency: Param = Param("Hz", above=0, default=None, doc="Typical switching frequency; needed only when averaged")
    reference: Input = Input(matches="error", doc="The middle of the band")
    measured: Input = Input(matches="error", doc="What rises while the gate is on, such as an inductor's current")
    gate = GateOutput(doc="On from the bottom of the band to its top")
    gate_n = GateOutput(doc="The complement")
    error = Output(shared_unit("reference", "measured", "band"), doc="The reference less the measurement")

    def output_error(self) -> None:
        self.error = self.reference - self.measured


class AveragedHysteresis(_Band, AveragedModulator, Settled):
    """Finds, within a few periods, the duty that holds the mean in the middle of the band."""

    _balance = State(0.5, "", doc="The duty at which the error stays as it is")
    drift = Rate("_balance")

    def prepare(self) -> None:
        if self.frequency is None:
            raise InputError("it can only be averaged if it is given its typical switching 'frequency'.")

    def fixed_frequency(self) -> float:
        return self.frequency

    def examine(self, survey: Survey) -> None:
        """A current that cannot reverse never reaches a band whose bottom is below zero."""
        super().examine(survey)
        path, rewiring = self.bound.path, survey.rewiring
        cells = [leaf for leaf in survey.readers(path) if isinstance(leaf, MeanCell)]
        if survey.model.signals[join(path, "error")].unit == parse_unit("A"):
            for cell in cells:
                if 0 < (load := load_on(cell, survey, self.frequency)).real < load.imag:
                    reach = ReachWatch(
                        survey=survey, control=path, frequency=self.frequency, drop=load.real * self.band
                    )
                    rewiring.add(reach, v=join(cell.bound.path, "v"), u=join(cell.bound.path, "u"))
        measured = rewiring.source(path, "measured")
        if any(lags_the_current(measured, cell, survey, self.frequency) for cell in cells):
            overshoot = OvershootWatch(survey=survey, control=path, band=self.band, frequency=self.frequency)
            rewiring.add(overshoot, measured=measured, gate=join(path, "gate"), error=join(path, "error"))
        if any(len(modulators_of(cell, survey)) == 1 for cell in cells):
            watch = BandWatch(survey=survey, control=path, band=self.band, frequency=self.frequency)
            if "reference" in self.bound.wired:
                rewiring.add(watch, reference=rewiring.source(path, "reference"))
            elif 0 < self.bound.constants["reference"] < self.band / 2:
                survey.refuse(path, _AT_REST)

    def paces(self) -> dict[str, Pace]:
        return {"_balance": Pace.FAST}

    def duty(self) -> float:
        return clip(self._balance + (self.reference - self.measured) / self.band, 0.0, 1.0)

    def output(self) -> None:
        duty = self.duty()
        set_gate(self.gate, duty, duty, 1 / self.frequency)
        set_gate(self.gate_n, 1 - duty, 1 - duty, 1 / self.frequency)

    def when_disabled(self) -> None:
        set_gate(self.gate, 0.0, 0.0, 1 / self.frequency)
        set_gate(self.gate_n, 0.0, 0.0, 1 / self.frequency)

    def derivative(self) -> None:
        self.drift = (self.duty() - self._balance) * self.frequency


class BandWatch(Lookout):
    control: Data = Data()
    band: Param = Param(None)
    frequency: Param = Param("Hz")
    reference: Input = Input()

    def period(self) -> float:
        return 1 / self.frequency

    def fault(self) -> float:
        return 1.0 if 0.01 * self.band < self.reference < self.band / 2 else 0.0

    def complaint(self) -> Problem:
        return self.survey.problem(self.control, _AT_REST)


class OvershootWatch(Lookout):
    """A capacitor's voltage goes on rising after the gate turns off, until the inductor has shed its excess."""

    control: Data = Data()
    band: Param = Param(None)
    frequency: Param = Param("Hz")
    measured: Input = Input()
    error: Input = Input()
    gate = MeanGateInput()
    _last_error = State()

    def period(self) -> float:
        return 1 / self.frequency

    def fault(self) -> float:
        swings = abs(self.error - self._last_error) > 0.01 * self.band
        regulates, self._last_error = 0 < self.gate.duty < 1 or swings, self.error
        return 1.0 if regulates and 0 < _NARROW * abs(self.measured) < self.band else 0.0

    def complaint(self) -> Problem:
        cause = "it acts on a capacitor's voltage, which overshoots the band, so that the mean is not in its middle."
        return self.survey.problem(self.control, cause)


class ReachWatch(Lookout):
    """The current rises and falls in straight lines only if the voltage to spare exceeds what the band drops."""

    control: Data = Data()
    frequency: Param = Param("Hz")
    drop: Param = Param("V")
    v: Input = Input("V")
    u: Input = Input("V")

    def period(self) -> float:
        return 1 / self.frequency

    def fault(self) -> float:
        return 1.0 if 0.01 * self.v < min(self.u, self.v - self.u) < self.drop else 0.0

    def complaint(self) -> Problem:
        cause = "its band is so wide beside the load's resistance that the current is slow to cross it, or never does."
        return self.survey.problem(self.control, cause)


class HysteresisControl(_Band, Event, Modulator):
    """The gate turns on when measured < reference - band / 2, and off when measured > reference + band / 2."""

    _on, room = State(resets=False), Crossing()

    def averaged_type(self) -> type[AveragedModulator]:
        return AveragedHysteresis

    def room_left(self) -> float:
        error = self.reference - self.measured
        return self.band / 2 + (error if self._on else -error)

    def output(self) -> None:
        on = (self._on > 0) != (self.room_left() < 0)
        set_gate(self.gate, on, math.nan, math.nan)
        set_gate(self.gate_n, not on, math.nan, math.nan)

    def when_disabled(self) -> None:
        self.gate.level = self.gate_n.level = self._on = 0.0

    def update(self) -> None:
        self._on = self.gate.level

    def crossings(self) -> None:
        self.room = self.room_left()
