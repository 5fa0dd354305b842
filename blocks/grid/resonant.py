"""The proportional-resonant controller."""

import math

import numpy as np

from sunwire.blocks.grid.phasors import phasor_at, rms_of, set_phasor
from sunwire.blocks.grid.transforms import turned
from sunwire.blocks.signals.numerics import clip
from sunwire.engine.block import Block, Continuous, Discrete
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Array, Derived, Param, Rate, State
from sunwire.engine.model.quasi_static.forms import Pace, PhasorInput, PhasorOutput, Settled, in_place_of
from sunwire.engine.ports import Input, Output

__all__ = ["ProportionalResonant"]


class ProportionalResonant(Discrete):
    """Follows a sine with no steady error. On e = reference - measured, with a term for each order h:

        y = clip(kp e + sum of kr s / (s^2 + (h w)^2) e + feedforward, -limit, limit)

    Each term is a vector that turns by h w period at every sample, so it resonates at exactly its frequency. Against
    windup, the terms take in no error while y is at its limit.
    """

    kp: Param = Param(None, default=0, doc="Proportional gain")
    kr: Param = Param(None, default=0, doc="Resonant gain, per second")
    frequency: Param = Param("Hz", above=0, default="50 Hz", doc="Frequency of the fundamental")
    harmonics: Array = Array(default=None, doc="Further orders to resonate at, such as [3, 5, 7]")
    delay: Param = Param("s", at_least=0, default=0, doc="Delay in the loop; each term leads by that much")
    limit: Param = Param(None, above=0, default=math.inf, doc="Largest size of the output")

    reference: Input = Input(matches="error", doc="Wanted value")
    measured: Input = Input(matches="error", doc="Actual value")
    feedforward: Input = Input(default=0, doc="Added to the output ahead of the limit")
    f: Input = Input("Hz", above=0, default=None, doc="A measured frequency, to use in place of `frequency`")
    y = Output(depends_on="reference measured feedforward", doc="Command")

    _terms = State(doc="The two parts of each term's vector")
    orders, leads = Derived(), Derived()

    def prepare(self) -> None:
        orders = np.concatenate([[1.0], [] if self.harmonics is None else self.harmonics])
        if (orders[1:] <= 1).any() or len(set(orders)) < len(orders):
            raise ParameterError("harmonics", "needs orders above 1, each of them once.")
        if orders.max() * self.frequency * self.period >= 0.5:
            raise ParameterError("period", f"is too long to see {orders.max() * self.frequency:g} Hz.")
        angles = orders * math.tau * self.frequency * self.delay
        self.orders, self.leads = orders, np.column_stack([np.cos(angles), -np.sin(angles)])
        self._terms = np.zeros((len(orders), 2))

    def settled(self) -> Block:
        return in_place_of(self, SteadyResonant)

    def gained(self) -> float:
        return self.kr * self.period * (self.reference - self.measured)

    def output(self) -> None:
        total = self.kp * (self.reference - self.measured) + self.feedforward
        for h in range(len(self.orders)):
            total += self.leads[h, 0] * (self._terms[h, 0] + self.gained() / 2) + self.leads[h, 1] * self._terms[h, 1]
        self.y = clip(total, -self.limit, self.limit)

    def update(self) -> None:
        gained = self.gained() if abs(self.y) < self.limit else 0.0
        step = math.tau * (self.frequency if math.isnan(self.f) else self.f) * self.period
        for h in range(len(self.orders)):
            x, y = turned(self._terms[h, 0] + gained, self._terms[h, 1], self.orders[h] * step)
            self._terms[h, 0], self._terms[h, 1] = x, y


class SteadyResonant(Settled, Continuous):
    """At quasi_static: the phasor at which there is no error, or at which the peak of y is at the limit."""

    kp: Param = Param(None, default=0)
    kr: Param = Param(None, default=0)
    frequency: Param = Param("Hz", default="50 Hz")
    limit: Param = Param(None, default=math.inf)
    reference: Input = Input(matches="error")
    measured: Input = Input(matches="error")
    feedforward: Input = Input(default=0)
    f: Input = Input("Hz", default=None)
    reference_phasor, measured_phasor, feedforward_phasor = PhasorInput(), PhasorInput(), PhasorInput()
    y, y_phasor = Output(depends_on=()), PhasorOutput()
    _term, off_by = State([0.0, 0.0]), Rate("_term")

    def paces(self) -> dict[str, Pace]:
        return {"_term": Pace.AT_ONCE}

    def error(self) -> complex:
        return phasor_at(self.reference_phasor, 0) - phasor_at(self.measured_phasor, 0)

    def unlimited(self) -> complex:
        return self.kp * self.error() + phasor_at(self._term, 0) + phasor_at(self.feedforward_phasor, 0)

    def output_y(self) -> None:
        """Its phasor stands for it."""

    def output_y_phasor(self) -> None:
        y = self.unlimited()
        set_phasor(self.y_phasor, 0, y * min(self.limit / max(math.sqrt(2) * rms_of(y), 1e-300), 1.0))

    def derivative(self) -> None:
        in_a_cycle = self.kr / self.frequency * self.error() + phasor_at(self.y_phasor, 0) - self.unlimited()
        set_phasor(self.off_by, 0, in_a_cycle if self.kr else -phasor_at(self._term, 0))
