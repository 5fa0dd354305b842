"""Phase-locked loops."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from sunwire.blocks.grid.phases import phase_peak
from sunwire.blocks.grid.phasors import positive_sequence, rms_of
from sunwire.blocks.grid.transforms import check_width, turned
from sunwire.blocks.signals.numerics import clip
from sunwire.engine.block import Block, Continuous, Discrete
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Derived, Param, State
from sunwire.engine.model import Model, join
from sunwire.engine.model.quasi_static.forms import PhasorInput, Settled, in_place_of
from sunwire.engine.ports import Input, Output

__all__ = ["SinglePhasePLL", "ThreePhasePLL"]

_FEWEST_SAMPLES = 16  # in a cycle
_DEAD = 0.1  # of the nominal voltage; below it the loop coasts
_RANGE = 0.25  # of the nominal frequency, each way
_IN_LOCK = math.radians(2)


class _PLL(Discrete):
    V: Param = Param("V", above=0, doc="Nominal rms voltage; between lines if there are three")
    frequency: Param = Param("Hz", above=0, default="50 Hz", doc="Nominal frequency")
    bandwidth: Param = Param("Hz", above=0, default="15 Hz", doc="Natural frequency of the loop")
    damping: Param = Param(above=0, default=0.71, doc="Damping ratio of the loop")
    v: Input = Input("V", vector=True, doc="The voltage to follow")

    angle = Output("rad", depends_on=(), doc="From -pi to pi; the first phase is amplitude cos(angle)")
    f = Output("Hz", depends_on=(), doc="Frequency, from the loop's integral alone")
    amplitude = Output("V", depends_on=(), doc="Peak of a phase's fundamental")
    locked = Output("", depends_on=(), doc="1 once the angle has been within 2 degrees for a cycle")

    held_when_linearized = ("angle", "f", "amplitude", "locked")
    _angle, _amplitude = State(), State()
    _offset = State(doc="Of the frequency from the nominal, in rad/s")
    _error = State(doc="Of the angle, smoothed")
    _alive = State(doc="Cycles since there has been a voltage, up to one")
    _steady = State(doc="Cycles for which the error has been small, up to one")
    dead = Derived()

    def settled(self) -> Block:
        return in_place_of(self, LockedLoop)

    def prepare_loop(self, phases: int) -> None:
        check_width(self, "v", phases)
        if self.period * self.frequency * _FEWEST_SAMPLES > 1:
            raise ParameterError("period", f"must give at least {_FEWEST_SAMPLES} samples in a cycle.")
        self.dead = _DEAD * phase_peak(self.V, phases)

    def omega(self) -> float:
        return math.tau * self.frequency + self._offset

    def output(self) -> None:
        self.angle, self.amplitude, self.f = self._angle, self._amplitude, self.omega() / math.tau
        self.locked = self._steady >= 1

    def follow(self, alpha: float, beta: float) -> None:
        d, q = turned(alpha, beta, -self._angle)
        length, error, cycles = math.hypot(d, q), math.atan2(q, d), self.period * self.frequency
        self._amplitude += min(4 * cycles, 1.0) * (length - self._amplitude)
        if length < self.dead:
            self._alive = self._steady = self._error = self._offset = 0.0
        elif self._alive < 1:  # jump to the voltage's angle, where pulling in would wind the frequency up
            self._alive += cycles
            self._angle += error
        else:
            self.regulate(error, cycles)
        self._angle = (self._angle + self.omega() * self.period + math.pi) % math.tau - math.pi

    def regulate(self, error: float, cycles: float) -> None:
        natural, widest = math.tau * self.bandwidth, _RANGE * math.tau * self.frequency
        self._offset = clip(self._offset + natural**2 * self.period * error, -widest, widest)
        self._angle += 2 * self.damping * natural * self.period * error
        self._error += 4 * cycles * (error - self._error)
        self._steady = min(self._steady + cycles, 1.0) if abs(self._error) < _IN_LOCK else 0.0


class SinglePhasePLL(_PLL):
    """A SOGI PLL: a second-order generalised integrator makes the voltage's quadrature, and a PI follows their angle.

        alpha / v = k w s / (s^2 + k w s + w^2),  beta = w alpha / s,  kp = 2 damping w_n,  ki = w_n^2

    The integrator is tuned to the measured frequency. Below a tenth of the nominal voltage, the loop coasts.
    """

    k: Param = Param(above=0, at_most=2.5, default=math.sqrt(2), doc="Gain of the generalised integrator")
    _alpha, _beta = State(), State()

    def prepare(self) -> None:
        self.prepare_loop(1)

    def update(self) -> None:
        step = self.omega() * self.period
        alpha = self._alpha + self.k * step * (self.v[0] - self._alpha)
        self.follow(alpha, self._beta)
        self._alpha, self._beta = turned(alpha, self._beta, step)


class ThreePhasePLL(_PLL):
    """A synchronous-frame PLL: a PI turns the frame until the voltage has no q part. kp = 2 damping w_n, ki = w_n^2.

    Below a tenth of the nominal voltage, the loop coasts at the nominal frequency.
    """

    def prepare(self) -> None:
        self.prepare_loop(3)

    def update(self) -> None:
        self.follow((2 * self.v[0] - self.v[1] - self.v[2]) / 3, (self.v[1] - self.v[2]) / math.sqrt(3))


class LockedLoop(Settled, Continuous):
    """A PLL at quasi_static. Its `angle` is the one at each whole cycle from the start."""

    V: Param = Param("V")
    frequency: Param = Param("Hz", default="50 Hz")
    v: Input = Input("V", vector=True)
    v_phasor, f_source = PhasorInput(), Input(default=None)
    f = Output("Hz", depends_on="f_source")
    angle, amplitude, locked = (Output(unit, depends_on="v_phasor") for unit in ("rad", "V", ""))
    dead = Derived()

    def attach(self, model: Model) -> None:
        for path, leaf in model.leaves.items():
            if isinstance(leaf.fields.get("f_source"), Output):
                model.sources.setdefault(join(self.bound.path, "f_source"), join(path, "f_source"))

    def prepare(self) -> None:
        self.dead = _DEAD * phase_peak(self.V, self.bound.widths["v"])

    def output_f(self) -> None:
        self.f = self.f_source if self.f_source > 0 else self.frequency

    def output_angle(self) -> None:
        v = positive_sequence(self.v_phasor)
        self.angle = math.atan2(-v.real, v.imag)

    def output(self) -> None:
        self.amplitude = math.sqrt(2) * rms_of(positive_sequence(self.v_phasor))
        self.locked = self.amplitude >= self.dead

    def handed_on(self, read: Callable[[str], Any], time: float) -> Mapping[str, ArrayLike]:
        v = -1j * math.sqrt(2) * positive_sequence(read("v_phasor")) * cmath.exp(1j * math.tau * self.frequency * time)
        locked = float(abs(v) >= self.dead)
        states = {"_angle": cmath.phase(v), "_amplitude": abs(v), "_alive": locked, "_steady": locked}
        states |= {"_alpha": v.real, "_beta": v.imag}
        return {join(self.bound.path, name): value for name, value in states.items()}
