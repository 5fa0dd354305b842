"""What a formula makes of AC signals, of which a quasi-static run gives it only the rms values."""

from collections.abc import Mapping

from sunwire.blocks.signals.formulas.syntax import COMPARISONS, Formula, Op, Term
from sunwire.engine.model.quasi_static.shaping import Shape, Shaping, Sinusoid, Steady


def shape_of(formula: Formula, ports: Mapping[str, str], shaping: Shaping) -> Shape:
    """`ports` has the input for each name in the formula."""
    shapes: dict[Term, Shape] = {}
    for term in formula.terms():
        if term.op == Op.INPUT:
            shapes[term] = shaping.input(ports[term.name])
        elif term.op == Op.CONSTANT:
            shapes[term] = Steady(term.value)
        else:
            shapes[term] = _operate(term.op, [shapes[operand] for operand in term.operands], shaping)
    return shapes[formula.root]


def _operate(op: Op, operands: list[Shape], shaping: Shaping) -> Shape:
    match op, operands:
        case Op.MULTIPLY, [a, b]:
            return shaping.product(a, b)
        case Op.DIVIDE, [a, b]:
            return shaping.quotient(a, b)
        case Op.NEGATE, [a]:
            return shaping.product(a, Steady(-1.0))
        case Op.POWER, [a, Steady(scale=2, source="")]:
            return shaping.product(a, a)
        case Op.ADD | Op.SUBTRACT, [a, b]:
            return shaping.total(a, b)
        case Op.ABS, [a]:
            return shaping.magnitude(a)
        case Op.MIN | Op.MAX, [a, b]:
            return shaping.limited(a, b, 1 if op == Op.MAX else -1)
        case Op.CHOOSE, [_, a, b]:
            return shaping.either(a, b)
        case Op.HYPOT, [Sinusoid(), Sinusoid()]:  # of alpha and beta, it is the amplitude at any fidelity
            return Steady(pulsates=True)
        case _, [a, b] if op in COMPARISONS:
            return shaping.comparison(a, b)
    return shaping.function(*operands)
