"""The small leaves that the rewriting puts into a model."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from sunwire.engine.block import Continuous, Event, Linear
from sunwire.engine.fields import Array, Crossing, Data, Field, Param, State
from sunwire.engine.ports import Group, Input, Output

_MOST_ROUNDS = 8
_RESET_SPEED = 1e6  # 1/s


def _like_u(block: Any) -> int:
    return block.bound.widths["u"]


class LinearMap(Continuous):
    """The outputs y0, y1... end to end are `matrix` times the inputs u0, u1... end to end."""

    matrix: Data = Data()
    inputs: Data = Data(default=1)
    widths: Data = Data(doc="Of each output")

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        outputs = {f"y{k}": Output(width=width) for k, width in enumerate(self.widths)}
        return {f"u{k}": Input(vector=True) for k in range(self.inputs)} | outputs

    def linear(self) -> Linear:
        inputs, outputs = (f"u{k}" for k in range(self.inputs)), (f"y{k}" for k in range(len(self.widths)))
        return Linear(D=self.matrix, inputs=tuple(inputs), outputs=tuple(outputs))


class Stepped(Event):
    """Due once a step, and whenever a held input changes."""

    step: Data = Data()
    causes: Data = Data()
    _never = Crossing()  # without one, a block that has a period would wait for it

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        """Held signals that are wired only to make it due."""
        return {f"cause{k}": Input(vector=True) for k in range(self.causes)}

    def sample_period(self) -> Fraction:
        return self.step

    def crossings(self) -> None:
        self._never = 1.0


class Latch(Event):
    """Shows a solution to the logic that acts on it, in one more instant at the same time.

    Logic that keeps undoing its own decision is cut short, and sees the result at the next step.
    """

    u: Input = Input(vector=True)
    y = Output(width=_like_u, depends_on=())
    _shown, _rounds, _began = State(), State(), State()

    def prepare(self) -> None:
        self._shown = np.zeros(self.bound.widths["u"])

    def output(self) -> None:
        for k in range(len(self.y)):
            self.y[k] = self._shown[k]

    def update(self) -> None:
        self._rounds, self._began = self._rounds + 1 if self.t == self._began else 0.0, self.t
        for k in range(len(self._shown)):
            if self._shown[k] != self.u[k] and self._rounds < _MOST_ROUNDS:
                self.timer = 0.0
            self._shown[k] = self.u[k]


class Conditioned(Continuous):
    """The rate of a state that stays while its block is disabled, and goes back to `first` on a reset."""

    first: Array = Array(None)
    enables: Data = Data()
    resets: Data = Data()
    rate: Input = Input(vector=True)
    x: Input = Input(vector=True)
    enabled, resetting = Group(), Group()
    y = Output(width=lambda block: len(block.first))

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        enables = {f"enable{k}": Input(group="enabled") for k in range(self.enables)}
        return enables | {f"reset{k}": Input(group="resetting") for k in range(self.resets)}

    def output(self) -> None:
        for k in range(len(self.y)):
            self.y[k] = self.rate[k]
            for j in range(len(self.enabled)):
                self.y[k] = self.y[k] if self.enabled[j] > 0.5 else 0.0
            for j in range(len(self.resetting)):
                self.y[k] = _RESET_SPEED * (self.first[k] - self.x[k]) if self.resetting[j] > 0.5 else self.y[k]


class Rms(Continuous):
    """The size of each phasor."""

    u: Input = Input(vector=True)
    y = Output(width=lambda block: _like_u(block) // 2)

    def output_y(self) -> None:
        for k in range(len(self.y)):
            self.y[k] = math.sqrt(self.u[2 * k] ** 2 + self.u[2 * k + 1] ** 2)


class MeanPower(Continuous):
    v: Input = Input(vector=True)
    i: Input = Input(vector=True)
    y = Output()

    def output_y(self) -> None:
        self.y = self.v[0] * self.i[0] + self.v[1] * self.i[1]


class ControlledSwitch(Continuous):
    """The mismatch of a switch, for direct or alternating current."""

    leak: Param = Param("S", doc="Conductance while it is open")
    R: Param = Param()
    gate: Input = Input(vector=True)
    v: Input = Input(vector=True)
    i: Input = Input(vector=True)
    y = Output(width=lambda block: block.bound.widths["v"])

    def output(self) -> None:
        for k in range(len(self.y)):
            self.y[k] = self.v[k] - self.R * self.i[k] if self.gate[0] > 0.5 else self.leak * self.v[k] - self.i[k]


class TwoStateDiode(Continuous):
    """The mismatch of a diode: either its current is zero, or what it blocks."""

    leak: Param = Param("S", doc="Conductance while it is open")
    R: Param = Param()
    drop: Param = Param()
    v: Input = Input()
    i: Input = Input()
    y = Output()

    def output(self) -> None:
        self.y = min(self.i - self.leak * self.v, self.drop + self.R * self.i - self.v)
