"""What follows from a parsed expression: its program and its units."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from sunwire.blocks.signals.formulas.interpreter import Op, Program
from sunwire.blocks.signals.formulas.syntax import COMPARISONS, Formula, Term
from sunwire.engine.errors import InputError
from sunwire.engine.units import ONE, Unit

_ALIKE = (Op.ADD, Op.SUBTRACT, Op.MIN, Op.MAX, Op.MODULO, Op.HYPOT, Op.CHOOSE)
_KEEPING = (Op.NEGATE, Op.ABS, Op.FLOOR)


def assemble(formulas: Iterable[Formula], names: Sequence[str]) -> Program:
    """One routine for each formula, reading the inputs in the order of `names`."""
    steps: list[list[int]] = []
    values, starts = [], [0]
    for formula in formulas:
        places: dict[Term, int] = {}
        for term in formula.terms():
            operands = [names.index(term.name)] if term.name else [places[operand] for operand in term.operands]
            places[term] = len(steps)
            steps.append([term.op, *operands, 0, 0, 0][:4])
            values.append(term.value)
        starts.append(len(steps))
    table = np.array(steps, np.int64).reshape(-1, 4)
    comparisons = np.flatnonzero(np.isin(table[:, 0], COMPARISONS)).astype(np.int64)
    return Program(table, np.array(starts, np.int64), np.array(values, float), comparisons)


def unit_of(formula: Formula, inputs: Mapping[str, Unit | None]) -> Unit | None:
    """None if it cannot be told. A bare number takes any unit. Raises `InputError` if volts meet amperes."""
    units: dict[Term, Unit | None] = {}
    for term in formula.terms():
        operands = [units[operand] for operand in term.operands[term.op == Op.CHOOSE :]]
        if term.op in _ALIKE or term.op in COMPARISONS:
            unit = common_unit(operands, f"{formula.text!r:.80}")
            units[term] = None if term.is_logical else unit
        else:
            units[term] = inputs.get(term.name) if term.name else _derived_unit(term, operands)
    return ONE if formula.root.is_logical else units[formula.root]


def common_unit(units: Iterable[Unit | None], subject: str) -> Unit | None:
    known = [unit for unit in units if unit]
    for unit in known:
        if not unit.can_drive(known[0]):
            first, second = (str(each) or "a plain number" for each in (known[0], unit))
            raise InputError(f"{subject} mixes {first} with {second}.")
    return known[0] if known else None


def _derived_unit(term: Term, operands: list[Unit | None]) -> Unit | None:
    match term.op, operands:
        case Op.CONSTANT, _:
            return term.unit and Unit(term.unit.powers)
        case Op.MULTIPLY, [Unit() as left, Unit() as right]:
            return left * right
        case Op.DIVIDE, [Unit() as left, Unit() as right]:
            return left / right
        case Op.POWER, [Unit() as base, _] if term.operands[1].op == Op.CONSTANT:
            exponent = term.operands[1].value
            return Unit(base.powers) ** int(exponent) if exponent in range(-9, 10) else None
        case op, [unit] if op in _KEEPING:
            return unit
    return None
