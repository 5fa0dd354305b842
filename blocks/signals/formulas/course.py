"""What moves inside a formula while its value lies flat, as the sine does in `max(sin(w * t) - 0.5, 0)`."""

import math

from sunwire.blocks.signals.formulas.syntax import Formula, Op, Term
from sunwire.blocks.signals.numerics import COURSE_BASE


def course_of(formula: Formula) -> Term | None:
    """The sum of what each term shows, at a like size. None if no term repeats, has a corner or flattens out."""
    varying: set[Term] = set()
    courses: dict[Term, Term | None] = {}
    for number, term in enumerate(formula.terms()):
        if term.op == Op.INPUT or not varying.isdisjoint(term.operands):
            varying.add(term)
        inner = [courses[operand] for operand in term.operands]
        if term.op == Op.CHOOSE and any(inner[1:]):  # what the other branch does is of no account
            inner[1:] = [Term(Op.CHOOSE, (term.operands[0], *(course or _number(0.0) for course in inner[1:])))]
        own = [_weighted(shown, 2 * number + k) for k, shown in enumerate(_shown(term))] if term in varying else []
        courses[term] = _sum([*filter(None, inner), *own])
    course = courses[formula.root]
    return course and _sum([_number(COURSE_BASE), course])


def _shown(term: Term) -> list[Term]:
    match term.op:
        case Op.MIN | Op.MAX:
            return [Term(Op.APPROACH, (Term(Op.SUBTRACT, term.operands),))]
        case Op.ABS:
            return [Term(Op.APPROACH, term.operands)]
        case Op.SIN | Op.COS | Op.TAN:
            return [Term(Op.COMPRESS, (term,))]
        case Op.MODULO:
            return [Term(Op.COMPRESS, (Term(Op.DIVIDE, (term, term.operands[1])),))]
        case Op.FLOOR:
            return [Term(Op.COMPRESS, (term,)), Term(Op.COMPRESS, term.operands)]
        case Op.TANH | Op.EXP:
            return [Term(Op.COMPRESS, term.operands)]
    return []


def _weighted(term: Term, place: int) -> Term:
    """No two weights are alike, so that a wave and its opposite do not cancel."""
    return Term(Op.MULTIPLY, (_number(1 + place * math.sqrt(2) % 1), term))


def _sum(terms: list[Term]) -> Term | None:
    total = None
    for term in terms:
        total = Term(Op.ADD, (total, term)) if total else term
    return total


def _number(value: float) -> Term:
    return Term(Op.CONSTANT, value=value)
