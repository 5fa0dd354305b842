"""The units of a parsed expression."""

from collections.abc import Iterable, Mapping

from sunwire.blocks.signals.formulas.syntax import COMPARISONS, Formula, Op, Term
from sunwire.engine.errors import InputError
from sunwire.engine.units import ONE, Unit

_ALIKE = (Op.ADD, Op.SUBTRACT, Op.MIN, Op.MAX, Op.MODULO, Op.HYPOT, Op.CHOOSE)
_KEEPING = (Op.NEGATE, Op.ABS, Op.FLOOR)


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
