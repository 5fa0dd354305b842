"""Decisions. True is 1 and false is 0, and an input counts as true above 0.5."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sunwire.blocks.signals.common import MAX_PORTS, numbered, numbered_inputs, shared_unit
from sunwire.blocks.signals.numerics import TRUE_ABOVE, margin, side_of
from sunwire.engine.block import Event
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Choice, Count, Crossing, Derived, Field, Flag, Param, State
from sunwire.engine.model.quasi_static.shaping import Shape, Shaping, Steady
from sunwire.engine.ports import Group, Input, Output
from sunwire.engine.units import Unit

__all__ = ["Comparator", "Logic", "Relay"]

_OUTCOMES = {  # when u1 is below, equal to and above u2
    ">": (0, 0, 1), ">=": (0, 1, 1), "<": (1, 0, 0), "<=": (1, 1, 0), "==": (0, 1, 0), "!=": (1, 0, 1),
}  # fmt: skip
_RULES = {
    "and": lambda true, count: true == count,
    "or": lambda true, count: true > 0,
    "xor": lambda true, count: true % 2 == 1,
    "not": lambda true, count: true == 0,
    "nand": lambda true, count: true < count,
    "nor": lambda true, count: true == 0,
    "xnor": lambda true, count: true % 2 == 0,
}


class Comparator(Event):
    """Compare two signals: y = 1 while u1 > u2, or by another operator. It changes at the exact crossing."""

    operator: Choice = Choice(*_OUTCOMES, doc="The test; quote it in YAML")
    u1: Input = Input(matches="u", doc="Left side")
    u2: Input = Input(matches="u", default=0, doc="Right side")
    y = Output("", doc="1 while the test holds, and otherwise 0")
    _side = State(0.0, "", doc="The sign of u1 - u2")
    outcomes, distance = Derived(), Crossing()

    def prepare(self) -> None:
        self.outcomes = np.array(_OUTCOMES[self.operator], float)

    def output(self) -> None:
        self.y = self.outcomes[0 if self.u1 < self.u2 else 2 if self.u1 > self.u2 else 1]

    def crossings(self) -> None:
        self.distance = margin(self.u1 - self.u2, self._side)

    def update(self) -> None:
        self._side = side_of(self.u1 - self.u2)

    def shape(self, shaping: Shaping) -> Shape:
        return shaping.comparison(shaping.input("u1"), shaping.input("u2"))


def _relay_unit(units: Mapping[str, Unit | None]) -> Unit | None:
    shared_unit("u", "on_above", "off_below")(units)
    return shared_unit("when_on", "when_off")(units)


class Relay(Event):
    """A switch with hysteresis: on once u rises past on_above, and off once it falls past off_below."""

    on_above: Param = Param(None, doc="Upper threshold")
    off_below: Param = Param(None, doc="Lower threshold")
    when_on: Param = Param(None, default=1, doc="Output while on")
    when_off: Param = Param(None, default=0, doc="Output while off")
    starts_on: Flag = Flag(default=False, doc="The state at the start, if u is between the thresholds")
    u: Input = Input(doc="Input")
    y = Output(_relay_unit, doc="One of the two levels")
    on = State(0.0, "", doc="1 while on")
    distance = Crossing()

    def prepare(self) -> None:
        if self.on_above < self.off_below:
            raise ParameterError("on_above", "must be at least 'off_below'. To invert, swap 'when_on' and 'when_off'.")
        self.on = float(self.starts_on)

    def is_on(self) -> bool:
        return self.u >= self.off_below if self.on else self.u > self.on_above

    def output(self) -> None:
        self.y = self.when_on if self.is_on() else self.when_off

    def crossings(self) -> None:
        self.distance = self.u - self.off_below if self.on else self.on_above - self.u

    def update(self) -> None:
        self.on = 1.0 if self.is_on() else 0.0

    def shape(self, shaping: Shaping) -> Shape:
        return shaping.comparison(shaping.input("u"), Steady(self.off_below if self.starts_on else self.on_above))


class Logic(Event):
    """A logic gate on the inputs u1, u2..., each of which is true above 0.5. `xor` is true if an odd number are."""

    operator: Choice = Choice(*_RULES, doc="The kind of gate")
    inputs: Count = Count(at_most=MAX_PORTS, default=None, doc="Number of inputs; 2 by default, and 1 for `not`")
    u = Group()
    y = Output("", doc="1 or 0")
    _sides = State(doc="For each input, 1 while it is true and -1 while it is false")
    outcomes, distances = Derived(), Crossing()

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        if self.operator == "not" and self.inputs not in (None, 1):
            raise ParameterError("inputs", "'not' has one input. For more, use 'nor' or 'nand'.")
        return numbered_inputs(self._count(), group="u")

    def _count(self) -> int:
        return self.inputs or (1 if self.operator == "not" else 2)

    def prepare(self) -> None:
        count = self._count()
        self.outcomes = np.array([_RULES[self.operator](true, count) for true in range(count + 1)], float)
        self._sides, self.distances = np.zeros((2, count))

    def output(self) -> None:
        true = 0
        for k in range(len(self.u)):
            true += self.u[k] > TRUE_ABOVE
        self.y = self.outcomes[true]

    def crossings(self) -> None:
        for k in range(len(self.u)):
            self.distances[k] = margin(self.u[k] - TRUE_ABOVE, self._sides[k])

    def update(self) -> None:
        for k in range(len(self.u)):
            self._sides[k] = side_of(self.u[k] - TRUE_ABOVE)

    def shape(self, shaping: Shaping) -> Shape:
        for name in numbered("u", self._count()):
            shaping.comparison(shaping.input(name), Steady(TRUE_ABOVE))
        return Steady()
