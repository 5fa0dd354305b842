"""The PID controller."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sunwire.blocks.signals.common import check_order
from sunwire.blocks.signals.numerics import clip
from sunwire.engine.block import Block, Discrete, Linear
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Choice, Derived, Field, Param, Rate, State
from sunwire.engine.model import join
from sunwire.engine.model.quasi_static.forms import Pace, Settled, is_fast
from sunwire.engine.ports import Input, Output

__all__ = ["PID"]

_SHORT = 1e-3  # a default time constant, as a share of the controller's own
_FADE = 1e-4  # how far past a limit a continuous integral comes to rest, as a share of the limits' size
_SHORTEST_UNWINDING = 0.01  # s
_AT_ONCE = "reference measured feedforward"


class PID(Discrete):
    """A PID controller in parallel form, on the error e = reference - measured.

        y = clip(kp e + ki / s e + kd s / (1 + t_filter s) e + feedforward, low, high)

    When sampled, s is (1 - 1/z) / period, so the integral includes the present sample.

    Against windup, `clamp` stops the integral from pushing y further past a limit, and `back_calculation` adds
    (y - unclamped) / t_unwind to its rate. For a change of controller without a bump, wire the command that is
    really in use to `track`: (track - y) / t_track is then added as well.
    """

    kp: Param = Param(None, default=0, doc="Proportional gain")
    ki: Param = Param(None, default=0, doc="Integral gain, per second")
    kd: Param = Param(None, default=0, doc="Derivative gain, in seconds")
    period: Param = Param("s", above=0, default=None, doc="Time between samples; continuous if left out")
    low: Param = Param(None, default=-math.inf, doc="Lower limit of the output")
    high: Param = Param(None, default=math.inf, doc="Upper limit of the output")
    t_filter: Param = Param(
        "s", at_least=0, default=None, doc="Lag of the derivative; by default 0 if sampled, or else kd / kp / 1000"
    )
    derivative: Choice = Choice("error", "measured", doc="With `measured`, a step of the reference gives no kick")
    anti_windup: Choice = Choice("clamp", "back_calculation", "none", doc="What the integral does at a limit")
    t_unwind: Param = Param("s", above=0, default=None, doc="Time constant of back-calculation; kp / ki by default")
    t_track: Param = Param(
        "s", above=0, default=None, doc="Time constant of tracking; by default the period, or else kp / ki / 1000"
    )
    initial: Param = Param(None, default=0, doc="Integral term at the start and after a reset")

    reference: Input = Input(matches="error", doc="Wanted value")
    measured: Input = Input(matches="error", doc="Actual value")
    feedforward: Input = Input(default=0, doc="Added to the output ahead of the limits")
    track: Input = Input(default=None, doc="The command in use, for the output to follow")
    y = Output(depends_on=_AT_ONCE, doc="Command")
    p = Output(depends_on=_AT_ONCE, doc="Proportional term")
    i = Output(depends_on=_AT_ONCE, doc="Integral term")
    d = Output(depends_on=_AT_ONCE, doc="Derivative term")
    unclamped = Output(depends_on=_AT_ONCE, doc="Command ahead of the limits")

    integral = State(doc="Integral term, without the present sample")
    _lagged = State(doc="What the derivative acts on, after its filter")
    _primed = State(0.0, "", doc="1 once `_lagged` is known")
    integral_rate, lagged_rate = Rate("integral"), Rate("_lagged")
    interval, filter_gain, unwind_gain, track_gain, fade = Derived(), Derived(), Derived(), Derived(), Derived()

    def settled(self) -> Block | None:
        return SteadyPID(**self.given) if self.period is None or is_fast(self.period) else None

    def prepare(self) -> None:
        check_order(self, "low", "high")
        self.interval = self.period or 0.0
        reset_time = abs(self.kp / self.ki) if self.ki else 0.0
        unwinds = self.anti_windup == "back_calculation" and self.ki != 0
        self.filter_gain = self._filter_gain()
        self.unwind_gain = self._gain("t_unwind", reset_time) if unwinds else 0.0
        self.track_gain = self._gain("t_track", self.interval or _SHORT * reset_time) if self.has("track") else 0.0
        self.fade = _FADE * (max((abs(end) for end in (self.low, self.high) if math.isfinite(end)), default=0) or 1)
        self.integral = self.initial
        self._primed = float(self.period is None or self.derivative == "error")

    def _filter_gain(self) -> float:
        if self.period is not None:
            return 1 / (self.period + (self.t_filter or 0.0))
        if not self.kd:
            return 0.0
        own_time = abs(self.kd / self.kp) if self.kp else math.sqrt(abs(self.kd / self.ki)) if self.ki else 0.0
        return self._gain("t_filter", _SHORT * own_time)

    def _gain(self, name: str, default: float) -> float:
        """One over a time constant. A sampled correction that took less than a period would overshoot."""
        given = getattr(self, name)
        time = max(default if given is None else given, self.interval)
        if time == 0:
            raise ParameterError(name, "a continuous PID with these gains needs a value above 0 here.")
        return 1 / time

    def linear(self) -> Linear | None:
        if self.period is not None or self.track_gain or math.isfinite(self.low) or math.isfinite(self.high):
            return None
        integral, lagged, reference, measured, feedforward = np.eye(5)
        error = reference - measured
        lagged_rate = self.filter_gain * ((error if self.derivative == "error" else -measured) - lagged)
        p, d = self.kp * error, self.kd * lagged_rate
        y = p + integral + d + feedforward
        states = 2 if self.kd else 1
        rates, outputs = np.array([self.ki * error, lagged_rate][:states]), np.array([y, p, integral, d, y])
        return Linear(
            A=rates[:, :states],
            B=rates[:, 2:],
            C=outputs[:, :states],
            D=outputs[:, 2:],
            initial=[self.initial, 0.0][:states],
            inputs=("reference", "measured", "feedforward"),
            outputs=("y", "p", "i", "d", "unclamped"),
        )

    def differentiated(self) -> float:
        return self.reference - self.measured if self.derivative == "error" else -self.measured

    def slope(self) -> float:
        return self._primed * self.filter_gain * (self.differentiated() - self._lagged)

    def correction(self) -> float:
        """What back-calculation and tracking add to the rate of the integral."""
        rate = self.unwind_gain * (self.y - self.unclamped)
        if self.track_gain:
            rate += self.track_gain * (clip(self.track, self.low, self.high) - self.y)
        return rate

    def output(self) -> None:
        error = self.reference - self.measured
        self.p, self.d = self.kp * error, self.kd * self.slope()
        rest = self.p + self.d + self.feedforward
        gained = self.ki * self.interval * error
        if self.anti_windup == "clamp":
            so_far = rest + self.integral
            gained = clip(gained, min(self.low - so_far, 0.0), max(self.high - so_far, 0.0))
        self.i = self.integral + gained
        self.unclamped = rest + self.i
        self.y = clip(self.unclamped, self.low, self.high)

    def update(self) -> None:
        if self.interval:
            self.integral = self.i + self.interval * self.correction()
            self._lagged = self._lagged + self.interval * self.slope() if self._primed else self.differentiated()
            self._primed = 1.0

    def derivative_(self) -> None:
        """The underscore is there because a parameter is called `derivative`."""
        rate = self.ki * (self.reference - self.measured)
        excess = self.unclamped - self.y
        if self.anti_windup == "clamp" and rate * excess > 0:
            rate *= max(1 - abs(excess) / self.fade, 0.0)  # an abrupt stop would chatter along the limit
        self.integral_rate = rate + self.correction()
        self.lagged_rate = self.slope()


class SteadyPID(PID, Settled):
    """The integral is where the error is zero, or where the output is at a limit.

    A slow one moves step by step, and keeps its anti-windup. A fast one needs back-calculation to rest at a limit.
    """

    integral_rate = lagged_rate = None
    clamp_gain = Derived()

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        terms = {name: Output(depends_on=f"{_AT_ONCE} integral") for name in ("y", "p", "i", "d", "unclamped")}
        return terms | ({"integral_rate": Rate("integral")} if self.ki else {})

    def sample_period(self) -> None:
        return None

    def linear(self) -> None:
        return None

    def paces(self) -> Mapping[str, Pace]:
        return {"integral": Pace.FAST if is_fast(abs(self.kp / self.ki)) else Pace.SLOW} if self.ki else {}

    def prepare(self) -> None:
        check_order(self, "low", "high")
        self.integral = self.initial
        self.unwind_gain = 1 / max(abs(self.kp / self.ki) if self.ki else 0.0, _SHORTEST_UNWINDING)
        self.track_gain, self.clamp_gain = self.unwind_gain if self.has("track") else 0.0, 0.0
        if self.paces().get("integral") is Pace.SLOW:
            reset_time = abs(self.kp / self.ki)
            self.unwind_gain = 1 / (self.t_unwind or reset_time) if self.anti_windup == "back_calculation" else 0.0
            self.track_gain = 1 / (self.t_track or self.period or _SHORT * reset_time) if self.has("track") else 0.0
            self.clamp_gain = 1 / (_SHORT * reset_time) if self.anti_windup == "clamp" else 0.0

    def output(self) -> None:
        self.p, self.i, self.d = self.kp * (self.reference - self.measured), self.integral, 0.0
        self.unclamped = self.p + self.i + self.feedforward
        self.y = clip(self.unclamped, self.low, self.high)

    def derivative_(self) -> None:
        rate, gain = self.ki * (self.reference - self.measured), self.clamp_gain
        if gain:
            rate = clip(rate, min(self.low - self.unclamped, 0.0) * gain, max(self.high - self.unclamped, 0.0) * gain)
        self.integral_rate = rate + self.correction()

    update = None  # type: ignore[assignment]

    def handed_on(self, read: Callable[[str], Any], time: float) -> Mapping[str, ArrayLike]:
        """A fast integral without what it has wound up past a limit, and a derivative that gives no kick."""
        states = {"_lagged": read("reference") * (self.derivative == "error") - read("measured"), "_primed": 1.0}
        unwound = read("y") - read("p") - read("feedforward") if self.ki else self.initial
        states["integral"] = read("i") if self.paces().get("integral") is Pace.SLOW else unwound
        return {join(self.bound.path, name): value for name, value in states.items()}
