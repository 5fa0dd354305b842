"""Clarke and Park transforms. They keep amplitudes: a balanced set of peak V becomes a vector of length V."""

import math

import numpy as np

from sunwire.blocks.grid.phasors import phasor_at, set_phasor
from sunwire.engine.block import Block, Continuous, Linear
from sunwire.engine.errors import ParameterError
from sunwire.engine.model.quasi_static.forms import PhasorInput, PhasorOutput, Settled
from sunwire.engine.ports import Input, Output, like

__all__ = ["Clarke", "InverseClarke", "InversePark", "Park"]

INVERSE_CLARKE = np.array([[1.0, 0.0, 1.0], [-0.5, math.sqrt(3) / 2, 1.0], [-0.5, -math.sqrt(3) / 2, 1.0]])
CLARKE = np.diag([2 / 3, 2 / 3, 1 / 3]) @ INVERSE_CLARKE.T


def turned(x: float, y: float, angle: float) -> tuple[float, float]:
    cosine, sine = math.cos(angle), math.sin(angle)
    return x * cosine - y * sine, x * sine + y * cosine


def check_width(block: Block, name: str, wanted: int) -> None:
    if (width := block.bound.widths[name]) != wanted:
        raise ParameterError(name, f"needs {'three phases' if wanted == 3 else 'one phase'}, but has {width}.")


class Clarke(Continuous):
    """Three phases as a vector: alpha = (2 a - b - c) / 3, beta = (b - c) / sqrt(3) and zero = (a + b + c) / 3."""

    abc: Input = Input(vector=True, doc="The three phases")
    alpha = Output(like("abc"), doc="Along phase a")
    beta = Output(like("abc"), doc="A quarter of a cycle behind")
    zero = Output(like("abc"), doc="Zero sequence")

    def prepare(self) -> None:
        check_width(self, "abc", 3)

    def linear(self) -> Linear:
        return Linear(D=CLARKE, inputs=("abc",), outputs=("alpha", "beta", "zero"))


class InverseClarke(Continuous):
    """A vector as three phases: a = alpha + zero, and b, c = -alpha / 2 ± sqrt(3) beta / 2 + zero."""

    alpha: Input = Input(matches="u", doc="Along phase a")
    beta: Input = Input(matches="u", doc="A quarter of a cycle behind")
    zero: Input = Input(matches="u", default=0, doc="Zero sequence")
    abc = Output(like("alpha", "beta"), width=3, doc="The three phases")

    def linear(self) -> Linear:
        return Linear(D=INVERSE_CLARKE, inputs=("alpha", "beta", "zero"), outputs=("abc",))


class Park(Continuous):
    """A vector as seen from a turning frame: d + j q = (alpha + j beta) exp(-j angle)."""

    alpha: Input = Input(matches="u", doc="Along phase a")
    beta: Input = Input(matches="u", doc="A quarter of a cycle behind")
    angle: Input = Input("rad", doc="Angle of the frame")
    d = Output(like("alpha", "beta"), doc="Along the frame")
    q = Output(like("alpha", "beta"), doc="A right angle ahead")

    def output(self) -> None:
        self.d, self.q = turned(self.alpha, self.beta, -self.angle)

    def settled(self) -> Block:
        return PhasorPark(**self.given)


class PhasorPark(Park, Settled):
    """The means of d and q over a cycle, in a frame that is at `angle` as the cycle starts."""

    alpha_phasor, beta_phasor = PhasorInput(), PhasorInput()

    def output(self) -> None:
        vector = (phasor_at(self.beta_phasor, 0) - 1j * phasor_at(self.alpha_phasor, 0)) * math.sqrt(0.5)
        self.d, self.q = turned(vector.real, vector.imag, -self.angle)


class InversePark(Continuous):
    """Back from a turning frame: alpha + j beta = (d + j q) exp(j angle)."""

    d: Input = Input(matches="u", doc="Along the frame")
    q: Input = Input(matches="u", doc="A right angle ahead")
    angle: Input = Input("rad", doc="Angle of the frame")
    alpha = Output(like("d", "q"), doc="Along phase a")
    beta = Output(like("d", "q"), doc="A quarter of a cycle behind")

    def output(self) -> None:
        self.alpha, self.beta = turned(self.d, self.q, self.angle)

    def settled(self) -> Block:
        return PhasorInversePark(**self.given)


class PhasorInversePark(InversePark, Settled):
    alpha_phasor, beta_phasor = PhasorOutput(), PhasorOutput()

    def output(self) -> None:
        x, y = turned(self.d * math.sqrt(0.5), self.q * math.sqrt(0.5), self.angle)
        set_phasor(self.alpha_phasor, 0, complex(-y, x))
        set_phasor(self.beta_phasor, 0, complex(x, y))
