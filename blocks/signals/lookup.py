"""Functions that are given by tables."""

from collections.abc import Mapping

import numpy as np

from sunwire.blocks.signals.common import shared_unit
from sunwire.blocks.signals.interpolation import bilinear, interpolate
from sunwire.engine.block import Block, Continuous
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Array, Choice
from sunwire.engine.model.quasi_static.shaping import Shape, Shaping
from sunwire.engine.ports import Input, Output, UnitRule
from sunwire.engine.units import Unit

__all__ = ["LookupTable", "LookupTable2D"]


def _unit_of_values(**axes: str) -> UnitRule:
    """Also checks each input against its axis."""

    def rule(units: Mapping[str, Unit | None]) -> Unit | None:
        for port, axis in axes.items():
            shared_unit(port, axis)(units)
        return units.get("values")

    return rule


def _check_axis(block: Block, name: str) -> None:
    axis = getattr(block, name)
    if len(axis) < 2:
        raise ParameterError(name, "needs at least two points.")
    for k in np.flatnonzero(np.diff(axis) <= 0):
        raise ParameterError(name, f"must rise, but {axis[k + 1]:g} follows {axis[k]:g}.")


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

    def shape(self, shaping: Shaping) -> Shape:
        shaping.refuse()

    def output(self) -> None:
        self.y = interpolate(self.breakpoints, self.values, self.u, self.outside == "extend")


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

    def shape(self, shaping: Shaping) -> Shape:
        shaping.refuse()

    def output(self) -> None:
        self.y = bilinear(self.rows, self.columns, self.values, self.u1, self.u2, self.outside == "extend")
