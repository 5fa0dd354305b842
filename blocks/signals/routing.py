"""Bundle signals, take bundles apart, and choose between signals."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sunwire.blocks.signals.common import MAX_PORTS, numbered, numbered_inputs
from sunwire.blocks.signals.numerics import margin
from sunwire.engine.block import Composite, Continuous, Event, Linear
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Count, Crossing, Field, Param, State
from sunwire.engine.model.linear import Routing
from sunwire.engine.net import Net
from sunwire.engine.ports import Group, Input, Output, like
from sunwire.engine.units import Unit

__all__ = ["Demux", "Mux", "Selector"]


class Mux(Routing):
    """Lay the inputs u1, u2..., which may be vectors themselves, end to end in one vector."""

    inputs: Count = Count(at_most=MAX_PORTS, default=2, doc="Number of inputs")
    y = Output(width=2, doc="The vector; it has a unit if all the inputs have the same")

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        inputs = numbered_inputs(self.inputs, vector=True)

        def unit_if_shared(units: Mapping[str, Unit | None]) -> Unit | None:
            distinct = {units.get(name) for name in inputs}
            return distinct.pop() if len(distinct) == 1 else None

        return {**inputs, "y": Output(unit_if_shared, width=Mux.total_width, doc="The vector")}

    def total_width(self) -> int:
        return sum(self.bound.widths.get(name, 1) for name in numbered("u", self.inputs))

    def linear(self) -> Linear:
        return Linear(D=np.eye(self.total_width()), inputs=tuple(numbered("u", self.inputs)))


class Demux(Routing):
    """Split a vector into its elements y1, y2..."""

    outputs: Count = Count(at_most=MAX_PORTS, default=2, doc="Number of elements")
    u: Input = Input(vector=True, doc="The vector")

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        return {name: Output(like("u"), doc=f"Element {name[1:]}") for name in numbered("y", self.outputs)}

    def prepare(self) -> None:
        if self.bound.widths["u"] != self.outputs:
            raise ParameterError("outputs", f"is {self.outputs}, but the width of 'u' is {self.bound.widths['u']}.")

    def linear(self) -> Linear:
        return Linear(D=np.eye(self.outputs), outputs=tuple(numbered("y", self.outputs)))


class Selector(Composite):
    """Pass on one of the inputs: u1 while `select` is 0, u2 while it is 1, and so on.

    `select` is rounded to the nearest choice. If it is continuous, the change comes at its exact time.
    """

    inputs: Count = Count(at_least=2, at_most=MAX_PORTS, default=2, doc="Number of inputs to choose from")
    select: Input = Input(doc="Number of the input to pass on, counted from 0")
    y = Output(doc="The chosen input")

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        select = Input(at_least=-0.5, at_most=self.inputs - 0.5, doc=self.declared["select"].doc)
        return {"select": select, **numbered_inputs(self.inputs, matches="u")}

    def expand(self, net: Net, fidelity: str) -> None:
        net.add(_choice=NearestChoice(last=self.inputs - 1), _route=Route(inputs=self.inputs))
        net.wire("select -> _choice.u", "_choice.y -> _route.choice", "_route.y -> y")
        net.wire(*(f"{name} -> _route.{name}" for name in numbered("u", self.inputs)))


class NearestChoice(Event):
    """The whole number from 0 to `last` that is nearest to u, held. Halves round down, so 0.5 is still false."""

    last: Param = Param()
    u: Input = Input()
    y = Output("")
    _chosen, room_above, room_below = State(0.0, ""), Crossing(), Crossing()

    def output(self) -> None:
        self.y = min(np.ceil(self.u - 0.5), self.last) if self.u > 0.5 else 0.0

    def crossings(self) -> None:
        self.room_above = self._chosen + 0.5 - self.u if self._chosen < self.last else 1.0
        self.room_below = margin(self.u - (self._chosen - 0.5), 1.0) if self._chosen > 0 else 1.0

    def update(self) -> None:
        self._chosen = self.y


class Route(Continuous):
    inputs: Count = Count()
    choice: Input = Input()
    u = Group()
    y = Output()

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        inputs = numbered_inputs(self.inputs, group="u", matches="u")
        return {**inputs, "y": Output(like(*inputs))}

    def output(self) -> None:
        self.y = self.u[int(self.choice)]
