"""The compiled side of expressions. Step k of a program applies one operation to earlier values and sets value k."""

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sunwire.blocks.signals.numerics import margin, side_of
from sunwire.engine.fields import Floats
from sunwire.engine.native.cache import kernel

Indices = NDArray[np.int64]


class Op(IntEnum):
    CONSTANT, INPUT, CHOOSE = range(3)
    LESS, AT_MOST, EQUAL, AND, OR, NOT = range(3, 9)
    ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, MIN, MAX, ABS = range(9, 17)
    POWER, MODULO, SQRT, EXP, LOG, LOG10, HYPOT, FLOOR = range(17, 25)
    SIN, COS, TAN, ASIN, ACOS, ATAN, ATAN2, SINH, COSH, TANH = range(25, 35)


class Program(NamedTuple):
    """Several routines end to end. Routine r has the steps from `starts[r]` up to `starts[r + 1]`."""

    steps: Indices  # rows of an operation and up to three operands
    starts: Indices
    values: Floats  # constants stay; the rest is scratch
    comparisons: Indices  # the steps that compare two values


@kernel
def run(program: Program, routine: int, inputs: Any) -> float:
    """The value of a routine's last step."""
    steps, values = program.steps, program.values
    stop = program.starts[routine + 1]
    for k in range(program.starts[routine], stop):
        op, first, second, third = steps[k, 0], steps[k, 1], steps[k, 2], steps[k, 3]
        if op == Op.INPUT:
            values[k] = inputs[first]
        elif op == Op.CHOOSE:
            values[k] = values[second] if values[first] else values[third]
        elif op != Op.CONSTANT:
            values[k] = _apply(op, values[first], values[second])
    return values[stop - 1]


@kernel
def note_sides(program: Program, sides: Floats) -> None:
    """Remember how each comparison came out when it was last run."""
    for k in range(len(sides)):
        sides[k] = side_of(_gap(program, program.comparisons[k]))


@kernel
def set_margins(program: Program, routine: int, sides: Floats, margins: Floats) -> None:
    """For each comparison of a routine that has just run, how far it is from coming out differently."""
    for k in range(len(margins)):
        step = program.comparisons[k]
        if program.starts[routine] <= step < program.starts[routine + 1]:
            margins[k] = margin(_gap(program, step), sides[k])


@kernel
def _gap(program: Program, step: int) -> float:
    return program.values[program.steps[step, 1]] - program.values[program.steps[step, 2]]


@kernel
def _apply(op: int, a: float, b: float) -> float:
    if op == Op.LESS:
        return 1.0 if a < b else 0.0
    if op == Op.AT_MOST:
        return 1.0 if a <= b else 0.0
    if op == Op.EQUAL:
        return 1.0 if a == b else 0.0
    if op == Op.AND:
        return a * b
    if op == Op.OR:
        return a + b - a * b
    if op == Op.NOT:
        return 1 - a
    if op == Op.ADD:
        return a + b
    if op == Op.SUBTRACT:
        return a - b
    if op == Op.MULTIPLY:
        return a * b
    if op == Op.DIVIDE:
        return a / b
    if op == Op.NEGATE:
        return -a
    if op == Op.MIN:
        return a if a < b or math.isnan(a) else b
    if op == Op.MAX:
        return a if a > b or math.isnan(a) else b
    if op == Op.ABS:
        return abs(a)
    return _function(op, a, b)


@kernel
def _function(op: int, a: float, b: float) -> float:
    """NumPy's functions give NaN where those of `math` would raise, and the branch that is not chosen may need that."""
    if op == Op.POWER:
        return a**b
    if op == Op.MODULO:
        return a % b
    if op == Op.SQRT:
        return np.sqrt(a)
    if op == Op.EXP:
        return np.exp(a)
    if op == Op.LOG:
        return np.log(a)
    if op == Op.LOG10:
        return np.log10(a)
    if op == Op.SIN:
        return np.sin(a)
    if op == Op.COS:
        return np.cos(a)
    if op == Op.TAN:
        return np.tan(a)
    if op == Op.ASIN:
        return np.arcsin(a)
    if op == Op.ACOS:
        return np.arccos(a)
    if op == Op.ATAN:
        return np.arctan(a)
    if op == Op.ATAN2:
        return np.arctan2(a, b)
    if op == Op.SINH:
        return np.sinh(a)
    if op == Op.COSH:
        return np.cosh(a)
    if op == Op.TANH:
        return np.tanh(a)
    if op == Op.HYPOT:
        return np.hypot(a, b)
    return np.floor(a)
