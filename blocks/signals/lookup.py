"""Functions that are given by tables."""

import numpy as np

from sunwire.blocks.signals.common import shared_unit
from sunwire.blocks.signals.numerics import clip
from sunwire.engine.block import Block, Continuous
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Array, Choice, Floats
from sunwire.engine.native.cache import kernel
from sunwire.engine.ports import Input, Output, UnitRule

__all__ = ["LookupTable", "LookupTable2D"]


def _unit_of_values(**axes: str) -> UnitRule:
    """Also checks each input against its axis."""
    rules = [shared_unit(port, axis) for port, axis in axes.items()]
    return lambda units: [*(rule(units) for rule in rules), units.get("values")][-1]


def _check_axis(block: Block, name: str) -> None:
    axis = getattr(block, name)
    if len(axis) < 2:
        raise ParameterError(name, "needs at least two points.")
    for k in np.flatnonzero(np.diff(axis) <= 0):
        raise ParameterError(name, f"must rise, but {axis[k + 1]:g} follows {axis[k]:g}.")


@kernel
def locate(axis: Floats, value: float, extend: bool) -> tuple[int, float]:
    """The interval of the axis that holds a value, and how far along it the value lies."""
    low, high = 0, len(axis) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if axis[middle] <= value else (low, middle)
    share = (value - axis[low]) / (axis[high] - axis[low])
    return low, share if extend else clip(share, 0.0, 1.0)


@kernel
def blend(first: float, second: float, share: float) -> float:
    return first + share * (second - first)


class LookupTable(Continuous):
    """A function of one input, with straight lines between its points."""

    breakpoints: Array = Array(None, doc="Values of the input, rising")
    values: Array = Array(None, doc="The output at each breakpoint")
    outside: Choice = Choice("hold", "extend", doc="Beyond the ends, keep the last value or the last slope")
    u: Input = Input(doc="Argument")
    y = Output(_unit_of_values(u="breakpoints"), doc="Interpolated value")

    def prepare(self) -> None:
        _check_axis(self, "breakpoints")
        if len(self.values) != len(self.breakpoints):
            raise ParameterError("values", f"has {len(self.values)} entries for {len(self.breakpoints)} breakpoints.")

    def output(self) -> None:
        k, share = locate(self.breakpoints, self.u, self.outside == "extend")
        self.y = blend(self.values[k], self.values[k + 1], share)


class LookupTable2D(Continuous):
    """A function of two inputs, bilinear between the points of a grid."""

    rows: Array = Array(None, doc="Values of u1, rising")
    columns: Array = Array(None, doc="Values of u2, rising")
    values: Array = Array(None, dimensions=2, doc="The output at each row and column")
    outside: Choice = Choice("hold", "extend", doc="Beyond the edges, keep the last value or the last slope")
    u1: Input = Input(doc="Picks the row")
    u2: Input = Input(doc="Picks the column")
    y = Output(_unit_of_values(u1="rows", u2="columns"), doc="Interpolated value")

    def prepare(self) -> None:
        _check_axis(self, "rows")
        _check_axis(self, "columns")
        rows, columns = self.values.shape
        if (rows, columns) != (len(self.rows), len(self.columns)):
            raise ParameterError(
                "values", f"needs {len(self.rows)} rows of {len(self.columns)} values, not {rows} of {columns}."
            )

    def output(self) -> None:
        row, down = locate(self.rows, self.u1, self.outside == "extend")
        column, across = locate(self.columns, self.u2, self.outside == "extend")
        upper = blend(self.values[row, column], self.values[row, column + 1], across)
        lower = blend(self.values[row + 1, column], self.values[row + 1, column + 1], across)
        self.y = blend(upper, lower, down)
