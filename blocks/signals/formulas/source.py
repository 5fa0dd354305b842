"""Write formulas as Python methods, which compile like those of any other block.

The source is made of this file's templates and of counters. No name, number or other text of the user's gets into it:
names become the ports u1, u2..., and numbers are read from an array. `v * i if v > 2 V else 0` becomes

    class Formulas:
        u1 = Input()
        u2 = Input()

        def evaluate(self, formula):
            numbers = self.numbers[formula]
            return (self.u1 * self.u2) if (numbers[0] < self.u1) else numbers[1]

        def write_gaps(self, formula, gaps):
            numbers = self.numbers[formula]
            gaps[0] = numbers[0] - self.u1
"""

import functools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sunwire.blocks.signals.formulas.course import course_of
from sunwire.blocks.signals.formulas.syntax import COMPARISONS, Formula, Op, Term
from sunwire.blocks.signals.numerics import approach, compressed, greater, lesser
from sunwire.engine.compiler.sources import namespace_from
from sunwire.engine.fields import Floats
from sunwire.engine.ports import Input

_OPERATORS = {
    Op.CHOOSE: "{1} if {0} else {2}",
    Op.LESS: "{} < {}", Op.AT_MOST: "{} <= {}", Op.EQUAL: "{} == {}",
    Op.AND: "{} and {}", Op.OR: "{} or {}", Op.NOT: "not {}",
    Op.ADD: "{} + {}", Op.SUBTRACT: "{} - {}", Op.MULTIPLY: "{} * {}", Op.DIVIDE: "{} / {}", Op.NEGATE: "-{}",
    Op.POWER: "{} ** {}", Op.MODULO: "{} % {}",
}  # fmt: skip
# NumPy's functions give NaN where those of `math` would raise, and a branch that is not chosen may need that.
_FUNCTIONS = {
    Op.MIN: "lesser", Op.MAX: "greater", Op.ABS: "abs", Op.FLOOR: "np.floor", Op.HYPOT: "np.hypot",
    Op.SQRT: "np.sqrt", Op.EXP: "np.exp", Op.LOG: "np.log", Op.LOG10: "np.log10",
    Op.SIN: "np.sin", Op.COS: "np.cos", Op.TAN: "np.tan", Op.SINH: "np.sinh", Op.COSH: "np.cosh", Op.TANH: "np.tanh",
    Op.ASIN: "np.arcsin", Op.ACOS: "np.arccos", Op.ATAN: "np.arctan", Op.ATAN2: "np.arctan2",
    Op.COMPRESS: "compressed", Op.APPROACH: "approach",
}  # fmt: skip
_NAMED = (lesser, greater, compressed, approach, Input)
_GLOBALS = {"__name__": __name__, "np": np, **{each.__name__: each for each in _NAMED}}
_LONGEST_OPERAND = 50  # characters; a longer one gets a line of its own, which also bounds the nesting


class Shape(NamedTuple):
    """What is left of a formula without its numbers: the bodies of its methods."""

    evaluate: tuple[str, ...]
    write_gaps: tuple[str, ...]
    evaluate_course: tuple[str, ...]


class Written(NamedTuple):
    """The source for a list of formulas, and the data that it reads. Each list has an entry for each formula."""

    source: str
    shapes: list[int]  # which branch of the methods computes it
    numbers: Floats  # a row each, padded with zeros
    comparisons: list[int]  # how many it has
    has_course: bool  # whether any of them has one


def ports_for(formulas: Iterable[Formula]) -> dict[str, str]:
    """The port for each name. They are numbered as the names first appear, so that renaming changes no source."""
    names = dict.fromkeys(name for formula in formulas for name in formula.names)
    return {name: f"u{number}" for number, name in enumerate(names, 1)}


def write(formulas: Sequence[Formula]) -> Written:
    """A class with three methods, each of which takes the index of a formula.

    `evaluate` returns its value. `write_gaps` sets the difference of the two sides of each of its comparisons.
    `evaluate_course` returns its course, and is left out if no formula has one.
    """
    ports = ports_for(formulas)
    distinct = {formula: _Writer(formula, ports) for formula in dict.fromkeys(formulas)}
    writers = [distinct[formula] for formula in formulas]
    branches: dict[Shape, int] = {}
    shapes = [branches.setdefault(writer.shape, len(branches)) for writer in writers]
    numbers = np.zeros((len(writers), max((len(writer.numbers) for writer in writers), default=0)))
    for row, writer in zip(numbers, writers, strict=True):
        row[: len(writer.numbers)] = writer.numbers
    members = [
        *(f"{port} = Input()" for port in ports.values()),
        "",
        "def evaluate(self, formula):",
        *_indented(_dispatch([shape.evaluate for shape in branches])),
        *_indented([] if len(branches) == 1 else ["return np.nan"]),
        "",
        "def write_gaps(self, formula, gaps):",
        *_indented(_dispatch([shape.write_gaps for shape in branches]) or ["pass"]),
    ]
    courses = [shape.evaluate_course for shape in branches]
    if any(courses):
        body = [*_dispatch(courses), *([] if len(branches) == 1 else ["return 0.0"])]
        members += ["", "def evaluate_course(self, formula):", *_indented(body)]
    source = "\n".join(["class Formulas:", *_indented(members), ""])
    return Written(source, shapes, numbers, [len(writer.comparisons) for writer in writers], any(courses))


@functools.cache
def class_from(source: str) -> type:
    """The class that `write` wrote. Compilers, debuggers and tracebacks find its lines in `linecache`."""
    return namespace_from(source, _GLOBALS)["Formulas"]


def _dispatch(bodies: Sequence[Sequence[str]]) -> list[str]:
    """The body of the formula's shape. Each has an `if` of its own, since every `elif` would nest one level deeper."""
    lines = ["numbers = self.numbers[formula]"] if any(bodies) else []
    if len(bodies) == 1:
        return [*lines, *bodies[0]]
    for shape, body in enumerate(bodies):
        lines += [f"if self.shapes[formula] == {shape}:", *_indented(body)] if body else []
    return lines


def _indented(lines: Iterable[str]) -> list[str]:
    return [line and f"    {line}" for line in lines]


class _Writer:
    """Writes one formula. A logical term is a bool in the source, and becomes 1 or 0 where a number is wanted."""

    def __init__(self, formula: Formula, ports: Mapping[str, str]) -> None:
        course = course_of(formula)
        self.terms, self.root = formula.terms(), formula.root
        # Saved states keep a sign for each comparison, in this order.
        self.comparisons = [term for term in self.terms if term.op in COMPARISONS]
        self.terms = list(dict.fromkeys([*self.terms, *(Formula("", course).terms() if course else ())]))
        constants = [term for term in self.terms if term.op == Op.CONSTANT]
        self.numbers = [term.value for term in constants]
        self.atoms = {term: f"numbers[{k}]" for k, term in enumerate(constants)}
        self.atoms |= {term: f"self.{ports[term.name]}" for term in self.terms if term.op == Op.INPUT}

        lines, (value,) = self.compute([formula.root], bracketed=False)
        evaluate = *lines, f"return {value}"
        lines, sides = self.compute([side for term in self.comparisons for side in term.operands], bracketed=True)
        gaps = (f"gaps[{k}] = {sides[2 * k]} - {sides[2 * k + 1]}" for k in range(len(self.comparisons)))
        write_gaps = *lines, *gaps
        lines, values = self.compute([course] if course else [], bracketed=False)
        self.shape = Shape(evaluate, write_gaps, (*lines, *(f"return {value}" for value in values)))

    def compute(self, results: Sequence[Term], bracketed: bool) -> tuple[list[str], list[str]]:
        """Assignments of the terms that are long or used twice, and then an expression for each result, as a number."""
        uses = Counter(results)
        for term in reversed(self.terms):
            uses.update(_operands(term) if uses[term] else ())
        lines: list[str] = []
        texts, operations = dict(self.atoms), set[Term]()

        def operand(term: Term, bracketed: bool, as_number: bool = True) -> str:
            if as_number and term.is_logical:
                return f"np.float64({texts[term]})"  # unlike a float, it may be divided by zero in plain Python too
            return f"({texts[term]})" if bracketed and term in operations else texts[term]

        for term in (term for term in self.terms if uses[term] and term not in self.atoms):
            operands = _operands(term)
            if term.op in _FUNCTIONS:
                text = f"{_FUNCTIONS[term.op]}({', '.join(operand(each, False) for each in operands)})"
            else:
                truths = len(operands) if term.op in (Op.AND, Op.OR, Op.NOT) else int(term.op == Op.CHOOSE)
                template = _OPERATORS[Op.MULTIPLY if _is_square(term) else term.op]
                text = template.format(*(operand(each, True, k >= truths) for k, each in enumerate(operands)))
            if uses[term] > 1 or (len(text) > _LONGEST_OPERAND and term is not self.root):
                texts[term] = f"{'holds' if term.is_logical else 'x'}{len(lines) + 1}"
                lines.append(f"{texts[term]} = {text}")
            else:
                texts[term] = text
                operations.update([term] if term.op in _OPERATORS else ())
        return lines, [operand(term, bracketed) for term in results]


def _is_square(term: Term) -> bool:
    """The one number that is structure: a product costs far less than a general power."""
    return term.op == Op.POWER and term.operands[1].op == Op.CONSTANT and term.operands[1].value == 2


def _operands(term: Term) -> tuple[Term, ...]:
    return (term.operands[0],) * 2 if _is_square(term) else term.operands
