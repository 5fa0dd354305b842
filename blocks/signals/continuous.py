"""Integrators and linear systems."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sunwire.blocks.signals.common import check_order, one_of, shared_unit
from sunwire.blocks.signals.numerics import clip
from sunwire.engine.block import Block, Continuous, Discrete, Linear
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Array, Count, Crossing, Derived, Field, Floats, Param, Rate, State
from sunwire.engine.model.quasi_static.forms import is_fast
from sunwire.engine.model.quasi_static.shaping import Shape, Shaping
from sunwire.engine.ports import Input, Output
from sunwire.engine.units import Unit, parse_unit

__all__ = ["Integrator", "LowPass", "StateSpace", "TransferFunction"]

_MAX_ORDER = 100


def _times_seconds(units: Mapping[str, Unit | None]) -> Unit | None:
    unit = units.get("u")
    return unit and unit * parse_unit("s")


class Integrator(Continuous):
    """Integrate: dy/dt = u. At a limit it stops, and it leaves as soon as u changes sign."""

    initial: Param = Param(None, default=0, doc="Value at the start and after a reset")
    low: Param = Param(None, default=-math.inf, doc="Lower limit")
    high: Param = Param(None, default=math.inf, doc="Upper limit")
    u: Input = Input(doc="Rate of change")
    y = Output(_times_seconds, depends_on=(), doc="The integral")
    x = State(doc="The integral")
    _stopped = State(0.0, "", doc="1 at the upper limit, -1 at the lower one, and otherwise 0")
    slope, room_above, room_below = Rate("x"), Crossing(), Crossing()

    def prepare(self) -> None:
        check_order(self, "low", "high")
        self.x = clip(self.initial, self.low, self.high)

    def linear(self) -> Linear | None:
        if math.isfinite(self.low) or math.isfinite(self.high):
            return None
        return Linear(A=[[0.0]], B=[[1.0]], C=[[1.0]], D=[[0.0]], initial=self.initial)

    def shape(self, shaping: Shaping) -> Shape:
        shaping.refuse()

    def output(self) -> None:
        self.y = clip(self.x, self.low, self.high)

    def derivative(self) -> None:
        self.slope = 0.0 if self._stopped else self.u

    def crossings(self) -> None:
        self.room_above = self.u if self._stopped > 0 else self.high - self.x if self.high < math.inf else 1.0
        self.room_below = -self.u if self._stopped < 0 else self.x - self.low if self.low > -math.inf else 1.0

    def update(self) -> None:
        self.x = clip(self.x, self.low, self.high)
        if self.x == self.high and self.u > 0:
            self._stopped = 1.0
        elif self.x == self.low and self.u < 0:
            self._stopped = -1.0
        else:
            self._stopped = 0.0


class TransferFunction(Continuous):
    """A linear system that starts at rest: Y(s) = num(s) / den(s) U(s)."""

    num: Array = Array(None, doc="Coefficients of the numerator, highest power first")
    den: Array = Array(None, doc="Coefficients of the denominator, highest power first")
    u: Input = Input(doc="Input")
    y = Output(doc="Response")

    def prepare(self) -> None:
        self.linear()

    def linear(self) -> Linear:
        return realise(*proper_fraction(self.num, self.den))


def proper_fraction(num: Floats, den: Floats) -> tuple[Floats, Floats]:
    """The same ratio of polynomials with both of one length, and with 1 as the denominator's first coefficient."""
    num, den = np.trim_zeros(num, "f"), np.trim_zeros(den, "f")
    if not 0 < len(den) <= _MAX_ORDER + 1:
        raise ParameterError("den", f"needs a polynomial that is not zero, of order {_MAX_ORDER} at most.")
    if len(num) > len(den):
        raise ParameterError(
            "num", f"is of order {len(num) - 1} and 'den' only of order {len(den) - 1}. Add a fast pole to 'den'."
        )
    with np.errstate(over="ignore"):
        num, den = np.pad(num, (len(den) - len(num), 0)) / den[0], den / den[0]
    if not np.isfinite([num, den]).all():
        raise ParameterError("den", "its first coefficient is too small beside the others.")
    return num, den


def realise(num: Floats, den: Floats) -> Linear:
    """The controllable form of a `proper_fraction`, scaled so that every state is about as large as the input.

    The first state is the input through 1 / den, with a static gain of 1. Each further one is the derivative of the
    one before, over the size of the next pole from the slowest up.
    """
    if len(den) == 1:
        return Linear(D=[num])
    speeds = np.sort(np.abs(np.roots(den)))
    speeds[speeds == 0] = min(speeds[speeds > 0], default=1.0)
    with np.errstate(all="ignore"):
        weights = 1 / np.cumprod(speeds[::-1])[::-1]
        A = np.diag(speeds[:-1], 1)
        A[-1] = -den[:0:-1] * weights * speeds[-1]
        C = (num - num[0] * den)[:0:-1] * weights
    if not (np.isfinite(A).all() and np.isfinite(C).all()):
        raise ParameterError("den", "its coefficients are too far apart in size.")
    B = np.zeros((len(speeds), 1))
    B[-1] = speeds[-1]
    return Linear(A=A, B=B, C=[C], D=[[num[0]]])


class LowPass(Continuous):
    """A Butterworth filter. Of the first order, it is time_constant dy/dt = u - y."""

    cutoff: Param = Param("Hz", above=0, default=None, doc="Frequency at which the gain is 3 dB down")
    time_constant: Param = Param("s", above=0, default=None, doc="1 / (2 pi cutoff), in place of `cutoff`")
    order: Count = Count(at_most=10, default=1, doc="Number of poles")
    initial: Param = Param(None, default=0, doc="Value at which the filter rests at the start")
    u: Input = Input(doc="Input")
    y = Output(shared_unit("u", "initial"), depends_on=(), doc="Filtered input")

    def prepare(self) -> None:
        one_of(self, "cutoff", "time_constant")

    def linear(self) -> Linear:
        speed = 1 / self.time_constant if self.cutoff is None else 2 * math.pi * self.cutoff
        angles = math.pi * (np.arange(self.order) + 0.5) / self.order
        den = np.poly(1j * np.exp(1j * angles)).real.astype(float)
        unit = realise(*proper_fraction(np.ones(1), den))
        at_rest = self.initial * np.eye(self.order)[0]
        return replace(unit, A=speed * np.asarray(unit.A), B=speed * np.asarray(unit.B), initial=at_rest)


class StateSpace(Discrete):
    """A linear system of vectors: dx/dt = A x + B u and y = C x + D u. With a period, x[k+1] = A x[k] + B u[k]."""

    A: Array = Array(dimensions=2, doc="A row and a column for each state")
    B: Array = Array(dimensions=2, doc="A row for each state and a column for each input")
    C: Array = Array(dimensions=2, doc="A row for each output and a column for each state")
    D: Array = Array(dimensions=2, default=None, doc="A row for each output and a column for each input; 0 by default")
    initial: Array = Array(None, default=0, doc="First value of each state, or one for them all")
    period: Param = Param("s", above=0, default=None, doc="Time between samples; continuous if left out")
    u: Input = Input(vector=True, doc="Inputs")
    y = Output(width=1, doc="Outputs")
    x = State(doc="States")
    direct, following = Derived(), Derived()

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        passes_through = self.D is not None and self.D.any()
        return {"y": Output(width=len(self.C), depends_on="u" if passes_through else (), doc="Outputs")}

    def settled(self) -> Block | None:
        if not is_fast(self.period) or self.A.shape != (len(self.A),) * 2:
            return None
        return self.having(A=(self.A - np.eye(len(self.A))) / self.period, B=self.B / self.period, period=None)

    def prepare(self) -> None:
        states, inputs, outputs = len(self.A), self.bound.widths["u"], len(self.C)
        self.direct = np.zeros((outputs, inputs)) if self.D is None or not self.D.any() else self.D
        for name, matrix, shape in (
            ("A", self.A, (states, states)),
            ("B", self.B, (states, inputs)),
            ("C", self.C, (outputs, states)),
            ("D", self.direct, (outputs, inputs)),
        ):
            if matrix.shape != shape:
                raise ParameterError(
                    name,
                    f"is {len(matrix)} by {matrix.shape[1]}, but must be {shape[0]} by {shape[1]} "
                    f"(states: {states}, inputs: {inputs}, outputs: {outputs}).",
                )
        if len(self.initial) not in (1, states):
            raise ParameterError("initial", f"needs one value or {states}, not {len(self.initial)}.")
        self.x, self.following = self.initial * np.ones(states), np.zeros(states)

    def linear(self) -> Linear | None:
        if self.period is not None:
            return None
        return Linear(A=self.A, B=self.B, C=self.C, D=self.direct, initial=self.initial * np.ones(len(self.A)))

    def output(self) -> None:
        for row in range(len(self.y)):
            self.y[row] = _dot(self.C, row, self.x) + _dot(self.direct, row, self.u)

    def update(self) -> None:
        for row in range(len(self.x)):
            self.following[row] = _dot(self.A, row, self.x) + _dot(self.B, row, self.u)
        for row in range(len(self.x)):
            self.x[row] = self.following[row]


def _dot(matrix: Floats, row: int, vector: Floats) -> float:
    total = 0.0
    for k in range(len(vector)):
        if matrix[row, k]:  # an input without feedthrough may not be there yet
            total += matrix[row, k] * vector[k]
    return total
