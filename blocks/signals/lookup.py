"""Functions that are given by tables."""

import math
from collections.abc import Mapping

import numpy as np

from sunwire.blocks.signals.common import shared_unit
from sunwire.blocks.signals.interpolation import bilinear, interpolate
from sunwire.blocks.signals.numerics import COURSE_BASE, approach
from sunwire.engine.block import Block, Continuous
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Array, Choice, Derived, Floats
from sunwire.engine.model.masking import Masking
from sunwire.engine.model.quasi_static.shaping import Shape, Shaping
from sunwire.engine.ports import Input, Output, UnitRule
from sunwire.engine.units import Unit

__all__ = ["LookupTable", "LookupTable2D"]

_WHOLE_TRAVEL = 20.0  # about the size of the other terms of a course
_MOST_EDGES = 8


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


def _travel(values: Floats) -> Floats:
    """How far the values have moved, up or down, by each point of their first axis. No peak can hide in that."""
    moves = np.abs(np.diff(values, axis=0, prepend=values[:1]))
    travel = np.cumsum(moves.reshape(len(values), -1).sum(axis=1))
    return travel * (_WHOLE_TRAVEL / (travel[-1] or 1.0))


def _edges(axis: Floats, values: Floats, holds: bool) -> Floats:
    """Where a flat stretch begins or ends. None are given if there are too many to go through at each step."""
    is_flat = np.array([holds, *(np.diff(values) == 0), holds])
    edges = axis[is_flat[:-1] != is_flat[1:]]
    return edges if len(edges) <= _MOST_EDGES else edges[:0]


def _turns(values: Floats) -> bool:
    """Whether the values both rise and fall along their first axis."""
    moves = np.diff(values, axis=0)
    return bool(moves.min() < 0 < moves.max())


class LookupTable(Continuous, Masking):
    """A function of one input, with straight lines between its points."""

    breakpoints: Array = Array(None, doc="Values of the input, rising")
    values: Array = Array(None, doc="The output at each breakpoint")
    outside: Choice = Choice("hold", "extend", doc="Beyond the ends, keep the last value or the last slope")
    u: Input = Input(doc="Argument")
    y = Output(_unit_of_values(u="breakpoints"), doc="Interpolated value")
    travel, edges = Derived(), Derived()

    def prepare(self) -> None:
        _check_axis(self, "breakpoints")
        if len(self.values) != len(self.breakpoints):
            raise ParameterError("values", f"has {len(self.values)} entries for {len(self.breakpoints)} breakpoints.")
        self.travel = _travel(self.values)
        self.edges = _edges(self.breakpoints, self.values, self.outside == "hold")

    def masks(self) -> bool:
        return len(self.edges) > 0 or _turns(self.values)

    def course(self) -> float:
        total = COURSE_BASE + interpolate(self.breakpoints, self.travel, self.u, False)
        for k in range(len(self.edges)):
            total += approach(self.u - self.edges[k])
        return total

    def shape(self, shaping: Shaping) -> Shape:
        shaping.refuse()

    def output(self) -> None:
        self.y = interpolate(self.breakpoints, self.values, self.u, self.outside == "extend")


class LookupTable2D(Continuous, Masking):
    """A function of two inputs, bilinear between the points of a grid."""

    rows: Array = Array(None, doc="Values of u1, rising")
    columns: Array = Array(None, doc="Values of u2, rising")
    values: Array = Array(None, dimensions=2, doc="The output at each row and column")
    outside: Choice = Choice("hold", "extend", doc="Beyond the edges, keep the last value or the last slope")
    u1: Input = Input(doc="Picks the row")
    u2: Input = Input(doc="Picks the column")
    y = Output(_unit_of_values(u1="rows", u2="columns"), doc="Interpolated value")
    travel_down, travel_across = Derived(), Derived()

    def prepare(self) -> None:
        _check_axis(self, "rows")
        _check_axis(self, "columns")
        rows, columns = self.values.shape
        if (rows, columns) != (len(self.rows), len(self.columns)):
            raise ParameterError(
                "values", f"needs {len(self.rows)} rows of {len(self.columns)} values, not {rows} of {columns}."
            )
        self.travel_down, self.travel_across = _travel(self.values), _travel(self.values.T)

    def masks(self) -> bool:
        return _turns(self.values) or _turns(self.values.T)

    def course(self) -> float:
        down = interpolate(self.rows, self.travel_down, self.u1, False)
        across = interpolate(self.columns, self.travel_across, self.u2, False)
        return COURSE_BASE + down + math.pi * across  # unequal, so that opposite movements do not cancel

    def shape(self, shaping: Shaping) -> Shape:
        shaping.refuse()

    def output(self) -> None:
        self.y = bilinear(self.rows, self.columns, self.values, self.u1, self.u2, self.outside == "extend")
