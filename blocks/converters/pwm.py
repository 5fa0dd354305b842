"""Pulse-width modulation with exact edges."""

import math
from collections.abc import Mapping
from fractions import Fraction

from sunwire.blocks.converters.gates import set_gate
from sunwire.blocks.signals.numerics import clip
from sunwire.blocks.signals.sources import Clock
from sunwire.engine.block import Event, Leaf, LiveRun, Verdict
from sunwire.engine.compiler.primitives import inline
from sunwire.engine.errors import ParameterError, Problem, SimulationError
from sunwire.engine.fields import Choice, Data, Derived, Param, State
from sunwire.engine.model.assumptions import Lookout, Survey
from sunwire.engine.model.averaging import AveragedModulator, Modulator
from sunwire.engine.model.quasi_static.holds import Scripted
from sunwire.engine.ports import GateOutput, Input
from sunwire.engine.units import period_of

__all__ = ["PWM"]

_NEITHER = -1.0  # the side that is asked for before the first period
_MOST_CHANGE = 0.1  # of the duty within a period, time after time


class _Carrier(Leaf):
    frequency: Input = Input("Hz", above=0, doc="Switching frequency")
    carrier: Choice = Choice("sawtooth", "triangle", doc="The pulse is at the period's start, or centred")
    phase: Input = Input("", at_least=0, below=1, default=0, doc="Delay of the carrier, as a fraction of the period")
    dead_time: Param = Param("s", at_least=0, default=0, doc="Delay before either gate turns on")
    duty: Input = Input("", at_least=0, at_most=1, doc="Share of the period for which the gate is on")
    gate = GateOutput(doc="On during the pulse")
    gate_n = GateOutput(doc="The complement")

    def prepare(self) -> None:
        frequency = self.bound.constants.get("frequency", 0.0)
        if 2 * self.dead_time * frequency >= 1:
            raise ParameterError("dead_time", f"must be under half the period of {1 / frequency:g} s.")

    def describe_gates(self, duty: float, period: float, level: float, level_n: float) -> None:
        dead = self.dead_time / period
        set_gate(self.gate, level, _shortened(duty, dead), period)
        set_gate(self.gate_n, level_n, _shortened(1 - duty, dead), period)


class AveragedPWM(_Carrier, AveragedModulator):
    """The gates follow the duty at once, less the dead time."""

    sampled_input = "duty"

    def sampling(self) -> tuple[float, float, float]:
        """A change of duty moves the pulse's end or, with a triangle, both its edges."""
        return self.frequency, self.phase % 1, 0.5 if self.carrier == "triangle" else clip(self.duty, 0.0, 1.0)

    def fixed(self, name: str) -> float | None:
        return None if name in self.bound.wired else float(self.bound.constants.get(name, 0.0))

    def fixed_frequency(self) -> float | None:
        return self.fixed("frequency")

    def carrier_phase(self) -> float | None:
        return self.fixed("phase")

    def pulse_centre(self) -> float | None:
        phase, width = self.fixed("phase"), 1.0 if self.carrier == "triangle" else self.fixed("duty")
        return None if phase is None or width is None else phase + width / 2

    def dead_share(self) -> float:
        return self.dead_time * (self.fixed_frequency() or 0.0)

    def is_steady(self, survey: Survey) -> bool:
        duty = self.fixed("duty")
        return survey.is_constant(self.bound.path, "duty") if duty is None else 0 < duty < 1

    def surely_switches(self, survey: Survey) -> bool:
        return super().surely_switches(survey) and self.fixed("duty") not in (0, 1)

    def examine(self, survey: Survey) -> None:
        """How fast a formula of the time or a table moves is only known once it runs."""
        super().examine(survey)
        path, frequency = self.bound.path, self.fixed_frequency()
        is_timed = any(isinstance(leaf, Clock | Scripted) for leaf in survey.upstream(path))
        if frequency and is_timed and survey.model.context.fidelity == "averaged":
            watch = DutyWatch(survey=survey, modulator=path, frequency=frequency)
            survey.rewiring.add(watch, duty=survey.rewiring.source(path, "duty"))

    def output(self) -> None:
        self.describe_gates(clip(self.duty, 0.0, 1.0), 1 / self.frequency, 0.0, 0.0)
        self.gate.level, self.gate_n.level = self.gate.duty, self.gate_n.duty

    def when_disabled(self) -> None:
        set_gate(self.gate, 0.0, 0.0, 1 / self.frequency)
        set_gate(self.gate_n, 0.0, 0.0, 1 / self.frequency)


class DutyWatch(Lookout):
    """Each look is a few glances within one period. The real modulator reads the duty only once in that time."""

    modulator: Data = Data()
    frequency: Param = Param("Hz")
    duty: Input = Input("")
    _glances, _low, _high = State(), State(1.0), State(0.0)

    def period(self) -> float:
        return 1 / self.frequency

    def fault(self) -> float:
        return 1.0 if self._high - self._low > _MOST_CHANGE else 0.0

    def update(self) -> None:
        if not self.woken:
            return
        duty = clip(self.duty, 0.0, 1.0)
        self._glances, self._low, self._high = self._glances + 1, min(self._low, duty), max(self._high, duty)
        self.timer = 0.29 * self.period()
        if self._glances == 4:
            self.look()
            self._glances, self._low, self._high = 0.0, 1.0, 0.0

    def complaint(self) -> Problem:
        return self.survey.problem(self.modulator, "its duty keeps changing faster than it switches.")


class PWM(_Carrier, Event, Modulator):
    """One pulse of duty / frequency in each period. The inputs are read at the period's start.

    The duty is clipped to 0..1. A change of phase stretches or shortens one period. While the block is disabled both
    gates are off, and they stay off until the next period starts.
    """

    # Times are counted from the start of the period.
    _duty, _length, _phase = State(resets=False), State(resets=False), State(resets=False)
    _now, _next = State(resets=False), State(resets=False)
    _side = State(_NEITHER, resets=False, doc="1 during the pulse and 0 outside it, before the dead time")
    _clear_at = State(resets=False, doc="When the dead time ends")
    clocked = Derived()

    def averaged_type(self) -> type[AveragedModulator]:
        return AveragedPWM

    def prepare(self) -> None:
        super().prepare()
        self.clocked = self.sample_period() is not None

    def sample_period(self) -> Fraction | None:
        """With a wire on the frequency or the phase, the block keeps time by its timer."""
        if {"frequency", "phase"} & self.bound.wired or "frequency" not in self.bound.exact:
            return None
        return 1 / Fraction(self.bound.exact["frequency"].value)

    def time_to_repeat(self, constants: Mapping[str, float]) -> Fraction | None:
        return self.sample_period() or period_of(constants.get("frequency", 0.0))

    def sample_offset(self) -> Fraction:
        period, phase = self.sample_period(), self.bound.exact.get("phase")
        return Fraction(phase.value) * period if period and phase else Fraction(0)

    def output(self) -> None:
        duty, length, now, side, clear_at = self.position()
        clear = now >= clear_at
        self.describe_gates(duty, max(length, 1e-300), clear and side == 1, clear and side == 0)

    def when_disabled(self) -> None:
        set_gate(self.gate, 0.0, 0.0, self._length)
        set_gate(self.gate_n, 0.0, 0.0, self._length)
        self._side, self._length = _NEITHER, 0.0

    def update(self) -> None:
        begins = self.begins()
        if not (begins or self.woken):
            return
        self._duty, self._length, self._now, self._side, self._clear_at = self.position()
        if begins:
            self._phase = self.phase
            if not 0 < self._length < math.inf or math.isnan(self._duty):
                self.request, self.timer = 1, math.inf
                return
        rise, fall = self.edges(self._duty, self._length)
        self._next = self._length
        for time in (rise, fall, self._clear_at):
            if self._now < time < self._next and self._side != _NEITHER:
                self._next = time
        waits_for_tick = self.clocked and self._next == self._length
        self.timer = math.inf if waits_for_tick else self._next - self._now

    def serve(self, simulation: LiveRun) -> None:
        raise SimulationError(
            f"block '{self.bound.path}' (PWM) cannot start a period at {simulation.time:g} s, with a frequency of "
            f"{self.frequency:g} Hz and a duty of {self.duty:g}."
        )

    def serve_without_python(self) -> Verdict | None:
        return Verdict("fail", "it cannot start a period. Its frequency must be above zero, and its duty a number.")

    def begins(self) -> bool:
        if self.clocked:
            return self.ticked
        return self._length == 0 or (self.woken and self._next == self._length)

    def edges(self, duty: float, length: float) -> tuple[float, float]:
        rise = (1 - duty) / 2 * length if self.carrier == "triangle" else 0.0
        return rise, rise + duty * length

    @inline
    def position(self) -> tuple[float, float, float, float, float]:
        """What the duty, the length, the time in the period, the side and the end of the dead time are now."""
        duty, length, now, clear_at = self._duty, self._length, self._now, self._clear_at
        if self.begins():
            duty, length, now = clip(self.duty, 0.0, 1.0), 1 / self.frequency, 0.0
            clear_at -= self._length
            if not self.clocked and self._length > 0:
                length *= 0.5 + (self.phase - self._phase + 0.5) % 1
            elif not self.clocked and self.phase % 1 > 0:
                return duty, length * (self.phase % 1), now, _NEITHER, 0.0
        elif self.woken and self._side != _NEITHER:
            now = self._next
        else:
            return duty, length, now, self._side, clear_at
        rise, fall = self.edges(duty, length)
        side = 1.0 if rise <= now < fall else 0.0
        return duty, length, now, side, clear_at if side == self._side else now + self.dead_time


def _shortened(duty: float, dead: float) -> float:
    """A gate that never turns off loses nothing. The last thousandth leads up to that without a jump."""
    return duty - min(dead, duty, 1e3 * dead * (1 - duty))
