"""When an inverter must leave the grid, and when it may come back."""

import math
from typing import Any

import numpy as np

from sunwire.blocks.grid.disturbances import share_of
from sunwire.blocks.grid.meters import CycleWindow
from sunwire.blocks.grid.phases import phase_peak
from sunwire.blocks.signals.numerics import clip, just_after
from sunwire.engine.block import Block, Event
from sunwire.engine.errors import InputError, ParameterError
from sunwire.engine.fields import Choice, Data, Derived, Param, State
from sunwire.engine.ports import Input, Output
from sunwire.engine.units import parse_quantity

__all__ = ["GridProtection"]

CAUSES = ("none", "under_voltage", "over_voltage", "under_frequency", "over_frequency")
_UNDER_VOLTAGE, _OVER_VOLTAGE, _UNDER_FREQUENCY = 1, 2, 3
_CAUSE, _LEVEL, _DELAY = range(3)  # the columns of the table of limits
_V_SQUARED, _FREQUENCY = range(2)
_NUDGE = math.radians(0.5)  # a perfectly matched island would otherwise stay balanced on its unstable point
_WIDEST_SHIFT = math.radians(30)


class Limits(Data):
    """Gives pairs of a level, as a share of the parameter called `nominal`, and a delay."""

    def __init__(self, nominal: str, unit: str, *, default: Any, doc: str) -> None:
        super().__init__(default=default, doc=doc)
        self.nominal, self.level_unit = nominal, unit

    def parse(self, value: Any, block: Block) -> list[tuple[float, float]]:
        if not isinstance(value, list | tuple) or not all(isinstance(p, list | tuple) and len(p) == 2 for p in value):
            raise InputError(f"needs {self.allowed()}, such as [[{self.default[0][0]}, 1 s]].")
        nominal = block.bound.values.get(self.nominal, 1.0)
        pairs = [(share_of(level, nominal, self.level_unit), float(parse_quantity(t).to("s"))) for level, t in value]
        if any(delay < 0 for _, delay in pairs):
            raise InputError("a delay cannot be negative.")
        return pairs

    def allowed(self) -> str:
        return "a list of [level, delay] pairs"


class GridProtection(CycleWindow):
    """Trips once a limit has been broken for its delay, and reconnects after `reconnect` inside all of them.

    It watches each phase's rms voltage and the mean frequency, over a cycle. A level is a value or a percentage of the
    nominal. The defaults are examples in the manner of AS/NZS 4777.2, not any grid code's settings.

    Limits alone miss an island whose load matches the inverter. Wire `shift` to the controller for the active method:
    the current then leads by 0.5 deg + gain (f - frequency). A grid ignores that, but an island's frequency runs away
    if gain > 2 Q_f / frequency, where Q_f is the quality factor of its load.
    """

    V: Param = Param("V", above=0, doc="Nominal rms voltage; between lines if there are three")
    under_voltage: Limits = Limits("V", "V", default=[["78%", "1 s"]], doc="Lower limits of the voltage")
    over_voltage: Limits = Limits(
        "V", "V", default=[["113%", "1 s"], ["115%", "0.1 s"]], doc="Upper limits of the voltage"
    )
    under_frequency: Limits = Limits("frequency", "Hz", default=[["94%", "1 s"]], doc="Lower limits of the frequency")
    over_frequency: Limits = Limits("frequency", "Hz", default=[["104%", "0.1 s"]], doc="Upper limits of the frequency")
    reconnect: Param = Param("s", at_least=0, infinite=True, default="60 s", doc="Healthy time before it reconnects")
    anti_islanding: Choice = Choice("frequency_shift", "none", doc="The active method")
    gain: Param = Param("rad/Hz", at_least=0, default=0.15, doc="Lead of the current for each hertz above nominal")

    v: Input = Input("V", vector=True, doc="Voltage of each phase, on the grid's side of the breaker")
    f: Input = Input("Hz", at_least=0, doc="Frequency, from a PLL")
    connected = Output("", depends_on=(), doc="1 while the inverter may run; for a breaker and the controller's permit")
    cause = Output("", depends_on=(), labels=lambda block: CAUSES, doc="Of the present trip; 0 while connected")
    shift = Output("rad", depends_on="f", doc="Angle by which the current should lead")

    held_when_linearized = ("connected", "cause", "shift")
    _cause = State(0.0, "")
    _broken_for = State(doc="In samples, for each limit")
    _healthy_for = State(doc="In samples")
    limits, interval, nominal_rms = Derived(), Derived(), Derived()

    def settled(self) -> Block | None:
        return TimedProtection(**self.given)

    def prepare_limits(self) -> None:
        if (phases := self.bound.widths["v"]) not in (1, 3):
            raise ParameterError("v", f"needs one phase or three, but has {phases}.")
        rows = [(code, *pair) for code, cause in enumerate(CAUSES) if code for pair in getattr(self, cause)]
        for code, level, _ in rows:
            side = "below" if code in (_UNDER_VOLTAGE, _UNDER_FREQUENCY) else "above"
            if level >= 1 if side == "below" else level <= 1:
                raise ParameterError(CAUSES[code], f"a level must be {side} the nominal one, not {level:.0%} of it.")
        self.limits, self._broken_for = np.array(rows, float).reshape(-1, 3), np.zeros(len(rows))
        self.nominal_rms = phase_peak(self.V, phases) / math.sqrt(2)

    def prepare(self) -> None:
        self.prepare_limits()
        self.interval = float(self.sample_period())
        self.prepare_window(self.bound.widths["v"], 2)
        self._means[:] = 1.0  # the cycle before the start counts as nominal
        self._ring[:] = 1 / len(self._ring)

    def output(self) -> None:
        self.connected, self.cause = self._cause == 0, self._cause
        lead = clip(_NUDGE + self.gain * (self.f - self.frequency), -_WIDEST_SHIFT, _WIDEST_SHIFT)
        self.shift = lead if self.anti_islanding == "frequency_shift" else 0.0

    def is_broken(self, cause: float, level: float) -> bool:
        for k in range(len(self.v)):
            value = self.rms(k, _V_SQUARED) if cause <= _OVER_VOLTAGE else self._means[k, _FREQUENCY]
            if value < level if cause in (_UNDER_VOLTAGE, _UNDER_FREQUENCY) else value > level:
                return True
        return False

    def update(self) -> None:
        for k in range(len(self.v)):
            self.take(k, _V_SQUARED, (self.v[k] / self.nominal_rms) ** 2)
            self.take(k, _FREQUENCY, self.f / self.frequency)
        self.move_on()
        self._healthy_for += 1
        for k in range(len(self.limits)):
            broken = self.is_broken(self.limits[k, _CAUSE], self.limits[k, _LEVEL])
            self._broken_for[k] = self._broken_for[k] + 1 if broken else 0.0
            if broken:
                self._healthy_for = 0.0
                if self._cause == 0 and self._broken_for[k] * self.interval >= self.limits[k, _DELAY]:
                    self._cause = self.limits[k, _CAUSE]
        if self._healthy_for * self.interval > self.reconnect:
            self._cause = 0.0


class TimedProtection(GridProtection, Event):
    """At quasi_static `v` is the rms value already, and timers take the place of counting samples."""

    _ring = None
    _trips_at = State(doc="For each limit; infinite while it is kept")
    _healthy_from = State(0.0, "s")

    def settled(self) -> None:
        return None

    def sample_period(self) -> None:  # type: ignore[override]
        return None

    def prepare(self) -> None:
        self.prepare_limits()
        self._trips_at, self._means = np.full(len(self.limits), math.inf), np.ones((self.bound.widths["v"], 2))

    def update(self) -> None:
        for k in range(len(self.v)):
            self._means[k, _V_SQUARED] = (self.v[k] / self.nominal_rms) ** 2
            self._means[k, _FREQUENCY] = self.f / self.frequency
        before, soonest, healthy = self._cause, math.inf, True
        for k in range(len(self.limits)):
            broken = self.is_broken(self.limits[k, _CAUSE], self.limits[k, _LEVEL])
            self._trips_at[k] = min(self._trips_at[k], self.t + self.limits[k, _DELAY]) if broken else math.inf
            soonest, healthy = min(soonest, self._trips_at[k]), healthy and not broken
            if self._cause == 0 and just_after(self.t) >= self._trips_at[k]:
                self._cause = self.limits[k, _CAUSE]
        self._healthy_from = min(self._healthy_from, self.t) if healthy else math.inf
        if just_after(self.t) >= self._healthy_from + self.reconnect:
            self._cause = 0.0
        deadline = self._healthy_from + self.reconnect if self._cause else soonest
        self.timer = deadline - self.t if self._cause == before else 0.0
