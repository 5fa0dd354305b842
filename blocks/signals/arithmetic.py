"""Arithmetic without memory."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sunwire.blocks.signals.common import MAX_PORTS, check_order, numbered, numbered_inputs, shared_unit
from sunwire.blocks.signals.numerics import COURSE_BASE, approach, clip
from sunwire.engine.block import Continuous, Linear
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Choice, Count, Derived, Field, Param, Text
from sunwire.engine.model.masking import Masking
from sunwire.engine.model.quasi_static.shaping import Shape, Shaping, Steady
from sunwire.engine.ports import Group, Input, Output, like
from sunwire.engine.units import ONE, Unit

__all__ = ["Gain", "MinMax", "Product", "Saturation", "Sum"]


class Gain(Continuous):
    """Multiply by a constant: y = k u."""

    k: Param = Param(None, doc="The factor")
    u: Input = Input(doc="Input")
    y = Output(doc="Scaled input; it fits a port of any unit")

    def linear(self) -> Linear:
        return Linear(D=[[self.k]])


class Sum(Continuous):
    """Add and subtract the inputs u1, u2...: with signs "+-", y = u1 - u2."""

    signs: Text = Text(default="++", doc="One + or - for each input")
    y = Output(doc="The sum")

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        inputs = numbered_inputs(len(_read_signs(self.signs, "+", "-")), matches="u")
        return {**inputs, "y": Output(like(*inputs), doc="The sum")}

    def linear(self) -> Linear:
        signs = _read_signs(self.signs, "+", "-")
        return Linear(D=[signs], inputs=tuple(numbered("u", len(signs))))


class Product(Continuous):
    """Multiply and divide the inputs u1, u2...: with signs "*/", y = u1 / u2."""

    signs: Text = Text(default="**", doc="One * or / for each input; + and - mean the same")
    u = Group()
    y = Output(doc="The product")
    powers = Derived()

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        powers = _read_signs(self.signs, "*+", "/-")
        inputs = numbered_inputs(len(powers), group="u")

        def product_unit(units: Mapping[str, Unit | None]) -> Unit | None:
            product = ONE
            for name, power in zip(inputs, powers, strict=True):
                if (unit := units.get(name)) is None:
                    return None
                product *= unit**power
            return product

        return {**inputs, "y": Output(product_unit, doc="The product")}

    def prepare(self) -> None:
        self.powers = np.array(_read_signs(self.signs, "*+", "/-"), float)

    def shape(self, shaping: Shaping) -> Shape:
        factors = zip(numbered("u", len(self.powers)), self.powers, strict=True)
        result: Shape = Steady(1.0)
        for name, power in sorted(factors, key=lambda factor: -factor[1]):
            result = (shaping.product if power > 0 else shaping.quotient)(result, shaping.input(name))
        return result

    def output(self) -> None:
        product = 1.0
        for k in range(len(self.u)):
            product = product * self.u[k] if self.powers[k] > 0 else product / self.u[k]
        self.y = product


def _read_signs(text: str, positive: str, negative: str) -> list[int]:
    signs = text.replace(" ", "")
    if not 0 < len(signs) <= MAX_PORTS or set(signs) - set(positive + negative):
        plus, minus = positive[0], negative[0]
        raise ParameterError(
            "signs", f'needs one {plus} or {minus} per input, as in "{plus}{minus}", not {text!r:.60}.'
        )
    return [1 if sign in positive else -1 for sign in signs]


class Saturation(Continuous, Masking):
    """Keep a signal between limits: y = min(max(u, low), high)."""

    low: Param = Param(None, default=-math.inf, doc="Lower limit")
    high: Param = Param(None, default=math.inf, doc="Upper limit")
    u: Input = Input(doc="Input")
    y = Output(shared_unit("u", "low", "high"), doc="Limited input")

    def prepare(self) -> None:
        check_order(self, "low", "high")

    def output(self) -> None:
        self.y = clip(self.u, self.low, self.high)

    def shape(self, shaping: Shaping) -> Shape:
        return shaping.limited(shaping.limited(shaping.input("u"), Steady(self.low), 1), Steady(self.high), -1)

    def course(self) -> float:
        return COURSE_BASE + approach(self.u - self.low) + approach(self.u - self.high)


class MinMax(Continuous, Masking):
    """The least or the greatest of the inputs u1, u2..."""

    function: Choice = Choice("min", "max", doc="Which one to take")
    inputs: Count = Count(at_most=MAX_PORTS, default=2, doc="Number of inputs")
    u = Group()
    y = Output(doc="The chosen input")

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        inputs = numbered_inputs(self.inputs, group="u", matches="u")
        return {**inputs, "y": Output(like(*inputs), doc="The chosen input")}

    def output(self) -> None:
        best = self.u[0]
        for k in range(1, len(self.u)):
            best = np.minimum(best, self.u[k]) if self.function == "min" else np.maximum(best, self.u[k])
        self.y = best

    def shape(self, shaping: Shaping) -> Shape:
        best, *others = map(shaping.input, numbered("u", self.inputs))
        for other in others:
            best = shaping.limited(best, other, 1 if self.function == "max" else -1)
        return best

    def course(self) -> float:
        total = COURSE_BASE
        for k in range(len(self.u)):
            total += approach(abs(self.u[k] - self.y))
        return total
