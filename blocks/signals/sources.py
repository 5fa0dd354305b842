"""Signals that depend on time alone."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from sunwire.blocks.signals.common import shared_unit
from sunwire.blocks.signals.numerics import just_after
from sunwire.engine.block import Block, Continuous, Discrete, Event, Linear
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Choice, Derived, Param
from sunwire.engine.kernel.sine import sine_of_turns, turns_of
from sunwire.engine.model.assumptions import Approximation, Periodic, Survey
from sunwire.engine.model.quasi_static.forms import PhasorOutput, Settled, in_place_of, is_fast
from sunwire.engine.part import Part
from sunwire.engine.ports import Output, like
from sunwire.engine.seeded import Seeded
from sunwire.engine.units import period_of

__all__ = ["Clock", "Constant", "Noise", "Pulse", "Ramp", "Sine", "Step"]

_SMALL_WAVE = 0.15  # of the offset; it adds 1% to the mean square


class Constant(Continuous):
    """A fixed value: y = value."""

    value: Param = Param(None, doc="The value, in any unit")
    y = Output(like("value"), doc="The value")

    def linear(self) -> Linear:
        return Linear(D=np.zeros((1, 0)), bias=self.value, inputs=())


class Clock(Continuous):
    """The time: y = t."""

    y = Output("s", doc="Time since the start of the run")

    def output(self) -> None:
        self.y = self.t


class Sine(Continuous, Periodic):
    """A sine wave: y = offset + amplitude sin(2 pi frequency t + phase)."""

    amplitude: Param = Param(None, default=1, doc="Peak, measured from the offset")
    offset: Param = Param(None, default=0, doc="Mean value")
    frequency: Param = Param("Hz", at_least=0, doc="Cycles per second")
    phase: Param = Param("rad", default=0, doc="Angle at time 0")
    y = Output(shared_unit("amplitude", "offset"), doc="The wave")

    def output(self) -> None:
        self.y = self.offset + self.amplitude * sine_of_turns(self.frequency * self.t + turns_of(self.phase))

    def time_to_repeat(self, constants: Mapping[str, float]) -> Fraction | None:
        return period_of(self.frequency)

    def repeat_frequency(self) -> float:
        return self.frequency

    def settled(self) -> Block | None:
        """A fast wave is an AC signal if it has no offset, and otherwise its mean."""
        if self.frequency == 0 or not is_fast(1 / self.frequency):
            return None
        return in_place_of(self, SineMean if self.offset else SinePhasor)


class SineMean(Sine, Settled, Approximation):
    def linear(self) -> Linear:
        return Linear(D=np.zeros((1, 0)), bias=self.offset, inputs=())

    def examine(self, survey: Survey) -> None:
        """Only a linear block makes the same mean of a wave as of its mean."""
        is_small = abs(self.amplitude) <= _SMALL_WAVE * abs(self.offset)
        if not is_small and not all(reader.bound.linear for reader in survey.readers(self.bound.path)):
            cause = "it is a fast wave on an offset, and too large for its mean to stand for it."
            survey.refuse(self.bound.path, cause, "averaged")


class SinePhasor(Sine, Settled, Approximation):
    y_phasor = PhasorOutput()

    def phasor_frequency(self) -> float:
        return self.frequency

    def examine(self, survey: Survey) -> None:
        """A block that knows no phasors sees the rms value, which must not go on to drive a circuit."""
        readers = list(survey.readers(self.bound.path))
        for reader in readers:
            linear = reader.bound.linear
            makers = [survey.maker(reader.bound.path, name) for name in linear.inputs] if linear else []
            has_offset = any(isinstance(maker, Constant) and maker.value for maker in makers)
            has_offset |= bool(
                linear and (linear.system[:, -1].any() or any(map(np.any, reader.bound.constants.values())))
            )
            keeps_wave = isinstance(reader, Settled | Part) or (linear and not has_offset)
            if not keeps_wave and survey.drives_a_part(reader.bound.path):
                cause = (
                    f"it reshapes the fast wave '{self.bound.path}', or adds to it, and the result drives a circuit."
                )
                survey.refuse(reader.bound.path, cause, "averaged")

    def output(self) -> None:
        rms = self.amplitude / math.sqrt(2)
        self.y_phasor[0], self.y_phasor[1] = rms * math.cos(self.phase), rms * math.sin(self.phase)


class Step(Event):
    """One jump: y = before while t < time, and after from then on."""

    time: Param = Param("s", at_least=0, default=0, doc="When the jump comes")
    before: Param = Param(None, default=0, doc="Value until then")
    after: Param = Param(None, default=1, doc="Value from then on")
    y = Output(shared_unit("before", "after"), doc="The step")

    def while_periodic(self, time: float) -> None:
        return None

    def output(self) -> None:
        self.y = self.after if just_after(self.t) >= self.time else self.before

    def update(self) -> None:
        self.timer = math.inf if just_after(self.t) >= self.time else self.time - self.t


class Ramp(Continuous):
    """A steady rise or fall: y = initial + slope max(t - start, 0)."""

    slope: Param = Param(None, default=1, doc="Change per second")
    start: Param = Param("s", at_least=0, default=0, doc="When the ramp begins")
    initial: Param = Param(None, default=0, doc="Value until then")
    y = Output(like("initial"), doc="The ramp")

    def time_to_repeat(self, constants: Mapping[str, float]) -> Fraction | None:
        """A slope of 2 pi times a round frequency is that of an angle."""
        turns = abs(self.slope) / math.tau
        return period_of(round(turns, 1)) if abs(turns - round(turns, 1)) < 1e-4 else None

    def while_periodic(self, time: float) -> Mapping[str, Any] | None:
        return {} if self.start <= time and self.time_to_repeat({}) else None

    def output(self) -> None:
        self.y = self.initial + self.slope * max(self.t - self.start, 0.0)

    def update(self) -> None:
        self.timer = math.inf if just_after(self.t) >= self.start else self.start - self.t


class Pulse(Event, Periodic):
    """Rectangular pulses: y = high for `width` from start, start + period..., and low otherwise."""

    period: Param = Param("s", above=0, default=None, doc="Time between pulses; there is only one if left out")
    width: Param = Param("s", at_least=0, default=None, doc="Length of a pulse, in place of `duty`")
    duty: Param = Param(at_least=0, at_most=1, default=None, doc="Length as a share of the period; a half by default")
    start: Param = Param("s", at_least=0, default=0, doc="When the first pulse begins")
    low: Param = Param(None, default=0, doc="Value between pulses")
    high: Param = Param(None, default=1, doc="Value during a pulse")
    y = Output(shared_unit("low", "high"), doc="The pulses")
    length, spacing = Derived(), Derived()

    def sample_period(self) -> None:
        return None

    def time_to_repeat(self, constants: Mapping[str, float]) -> Fraction | None:
        return self._exact_time("period")

    def while_periodic(self, time: float) -> Mapping[str, Any] | None:
        """A train that has yet to begin is held, but one that begins within its first period is only shifted."""
        if self.period is None or self.start >= time + self.period:
            return None
        return {"start": self.start - self.period} if self.start > time else {}

    def repeat_frequency(self) -> float:
        return 1 / self.period if self.period else 0.0

    def settled(self) -> None:
        if is_fast(self.period):
            raise ParameterError(
                "period", "pulses this fast have no steady-state form for quasi_static. Run with fidelity 'averaged'."
            )

    def prepare(self) -> None:
        if self.width is not None and self.duty is not None:
            raise ParameterError("duty", "give 'width' or 'duty', but not both.")
        if self.width is None and self.period is None:
            raise ParameterError("period", "give a 'period', or the 'width' of a single pulse.")
        self.spacing = 1e300 if self.period is None else self.period
        self.length = self.spacing * (0.5 if self.duty is None else self.duty) if self.width is None else self.width
        if self.length > self.spacing:
            raise ParameterError("width", "must be no longer than the period.")

    def level_and_next_edge(self) -> tuple[float, float]:
        now = just_after(self.t)
        if now < self.start:
            return self.low, self.start
        count = np.floor((now - self.start) / self.spacing)
        fall = self.start + count * self.spacing + self.length
        if now < fall and self.length < self.spacing:
            return self.high, fall
        return self.low if self.length < self.spacing else self.high, self.start + (count + 1) * self.spacing

    def output(self) -> None:
        self.y = self.level_and_next_edge()[0]

    def update(self) -> None:
        wait = self.level_and_next_edge()[1] - self.t
        self.timer = wait if wait < 1e299 else math.inf


class Noise(Seeded, Discrete):
    """A new random number every period, independent of the others. The same seed gives the same numbers."""

    std: Param = Param(None, at_least=0, default=1, doc="Standard deviation")
    mean: Param = Param(None, default=0, doc="Mean value")
    distribution: Choice = Choice("normal", "uniform", doc="A uniform one spans sqrt(3) std on each side of the mean")
    y = Output(shared_unit("std", "mean"), doc="The noise")

    def small_signal(self) -> Linear:
        return Linear(D=np.zeros((1, 0)), bias=self.mean, inputs=())

    def while_periodic(self, time: float) -> Mapping[str, Any]:
        return {"std": 0.0}

    def time_to_repeat(self, constants: Mapping[str, float]) -> Fraction | None:
        return None

    def settled(self) -> Block | None:
        return in_place_of(self, NoiseMean) if is_fast(self.period) else None

    def output(self) -> None:
        draw = self.normal() if self.distribution == "normal" else math.sqrt(12.0) * (self.uniform() - 0.5)
        self.y = self.mean + self.std * draw


class NoiseMean(Continuous, Settled, Approximation):
    std: Param = Param(None, default=1)
    mean: Param = Param(None, default=0)
    y = Output(shared_unit("std", "mean"))

    def linear(self) -> Linear:
        return Linear(D=np.zeros((1, 0)), bias=self.mean, inputs=())

    def examine(self, survey: Survey) -> None:
        """On a measurement its mean will do. As all that a source puts out, it has a power of its own."""
        path = self.bound.path
        for part in (reader for reader in survey.readers(path) if isinstance(reader, Part)):
            is_alone = all(leaf is self or len(leaf.bound.wired) == 1 for leaf in survey.upstream(part.bound.path))
            if is_alone and self.std * math.sqrt(2) > _SMALL_WAVE * abs(self.mean):
                survey.refuse(path, "it is fast, and too large for its mean to stand for it.", "averaged")
