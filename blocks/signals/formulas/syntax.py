"""Read the text of an expression into a tree of operations.

Python's parser finds the structure, once every name and number has been swapped for a placeholder. Nothing is executed.
"""

import ast
import enum
import functools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sunwire.blocks.signals.numerics import TRUE_ABOVE
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.units import Quantity, Unit, parse_quantity, parse_unit

MAX_LENGTH = 2000
MAX_DEPTH = 100


class Op(enum.IntEnum):
    CONSTANT, INPUT, CHOOSE = range(3)
    LESS, AT_MOST, EQUAL, AND, OR, NOT = range(3, 9)
    ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, MIN, MAX, ABS = range(9, 17)
    POWER, MODULO, SQRT, EXP, LOG, LOG10, HYPOT, FLOOR = range(17, 25)
    SIN, COS, TAN, ASIN, ACOS, ATAN, ATAN2, SINH, COSH, TANH = range(25, 35)
    COMPRESS, APPROACH = range(35, 37)  # only in a course; see `course.py`


COMPARISONS = (Op.LESS, Op.AT_MOST, Op.EQUAL)


@dataclass(frozen=True, eq=False)
class Term:
    op: Op
    operands: tuple["Term", ...] = ()
    name: str = ""  # of an input
    value: float = 0.0  # of a constant
    unit: Unit | None = None

    @property
    def is_logical(self) -> bool:
        return self.op in (*COMPARISONS, Op.AND, Op.OR, Op.NOT)


@dataclass(frozen=True)
class Formula:
    text: str
    root: Term

    def terms(self) -> list[Term]:
        """Each term once, after its operands."""
        found: dict[Term, None] = {}
        pending = [self.root]
        while pending:
            if missing := [operand for operand in pending[-1].operands if operand not in found]:
                pending += reversed(missing)
            else:
                found[pending.pop()] = None
        return list(found)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(term.name for term in self.terms() if term.op == Op.INPUT))

    @property
    def compares(self) -> bool:
        return any(term.op in COMPARISONS for term in self.terms())

    def as_condition(self) -> "Formula":
        return Formula(self.text, _truth(self.root))


def parse(source: object) -> Formula:
    """Read text, or a plain value. Raises `InputError`."""
    if not isinstance(source, str):
        quantity = parse_quantity(source)
        return Formula(str(quantity), _constant(quantity))
    if len(source) > MAX_LENGTH:
        raise InputError(f"an expression may have {MAX_LENGTH} characters, and this one has {len(source)}.")
    text = " ".join(source.split())
    leaves: dict[str, Term] = {}
    pieces = []
    for token in _tokens(text):
        if isinstance(token, Term):
            leaves[f"_{len(leaves)}"] = token
        pieces.append(f"_{len(leaves) - 1}" if isinstance(token, Term) else token)
    try:
        tree = ast.parse(" ".join(pieces), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise InputError(f"cannot read {text!r:.80}: {_guess_cause(pieces)}") from None
    return Formula(text, _Translator(leaves).term(tree, MAX_DEPTH))


_WORDS = ("and", "or", "not", "if", "else")
_NAMED_VALUES = {"pi": math.pi, "true": 1.0, "false": 0.0, "True": 1.0, "False": 0.0}
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_KEYWORD = rf"(?:{'|'.join(_WORDS)})\b"
_SYMBOL = rf"(?!{_KEYWORD})(?:°?[^\W\d]\w*|°)|%(?=\s*(?:$|[-+*/<>=!),]|{_KEYWORD}))"
_TOKEN = re.compile(
    rf"(?P<quantity>{_DECIMAL}(?:/{_DECIMAL})?(?![0-9.]|[eE][+-]?[0-9]) ?(?:{_SYMBOL}))|(?P<number>{_DECIMAL})"
    r"|(?P<name>[^\W\d]\w*(?:\.\w+)*)|(?P<operator>\*\*|[<>=!]=|[-+*/%^<>(),])"
)
_DIVISOR = re.compile(r"/([^\W\d]\w*)")
_INSTEAD = {"&": "and", "|": "or", "!": "not", "~": "not", "=": "==", "?": "a if condition else b"}


def _tokens(text: str) -> Iterator[Term | str]:
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            character = text[position]
            hint = f" Write '{_INSTEAD[character]}'." if character in _INSTEAD else ""
            raise InputError(f"an expression cannot hold {character!r}.{hint}")
        end = _end_of_unit(text, match.end()) if match["quantity"] else match.end()
        word = text[position:end]
        if match["quantity"] or match["number"]:
            yield _constant(parse_quantity(word))
        elif word in _NAMED_VALUES:
            yield _number(_NAMED_VALUES[word])
        elif match["name"] and word not in _WORDS:
            yield Term(Op.INPUT, name=word)
        else:
            yield "**" if word == "^" else word
        position = end + text.startswith(" ", end)


def _end_of_unit(text: str, end: int) -> int:
    """In `2 V/s` the unit goes on past the slash, and in `2 V/x` it does not."""
    while divisor := _DIVISOR.match(text, end):
        try:
            parse_unit(divisor[1])
        except InputError:
            break
        end = divisor.end()
    return end


def _guess_cause(pieces: list[str]) -> str:
    if not pieces:
        return "it is empty."
    if pieces.count("(") != pieces.count(")"):
        return "its brackets do not match."
    if pieces.count("if") != pieces.count("else"):
        return "a choice is written 'a if condition else b'."
    return "an operator or a value is missing."


def _constant(quantity: Quantity) -> Term:
    if quantity.symbol == "K":
        raise InputError("temperatures in an expression are in degC, and not in K.")
    return Term(Op.CONSTANT, value=float(quantity.value), unit=quantity.unit)


def _number(value: float) -> Term:
    return Term(Op.CONSTANT, value=value)


def _do(op: Op, *operands: Term) -> Term:
    return Term(op, operands)


def _truth(term: Term) -> Term:
    return term if term.is_logical else _do(Op.LESS, _number(TRUE_ABOVE), term)


def _negated(term: Term) -> Term:
    return Term(Op.CONSTANT, value=-term.value, unit=term.unit) if term.op == Op.CONSTANT else _do(Op.NEGATE, term)


def _arithmetic(op: Op, left: Term, right: Term) -> Term:
    """A power of plain numbers is worked out now, so that one which overflows is refused before the run."""
    if op != Op.POWER or any(term.op != Op.CONSTANT or term.unit for term in (left, right)):
        return _do(op, left, right)
    try:
        return _number(math.pow(left.value, right.value))
    except (OverflowError, ValueError):
        raise InputError(f"{left.value:g} to the power of {right.value:g} is too large, or not real.") from None


_ARITHMETIC = {
    ast.Add: Op.ADD, ast.Sub: Op.SUBTRACT, ast.Mult: Op.MULTIPLY, ast.Div: Op.DIVIDE, ast.Pow: Op.POWER,
    ast.Mod: Op.MODULO,
}  # fmt: skip
_RELATIONS = {
    ast.Lt: lambda a, b: _do(Op.LESS, a, b),
    ast.Gt: lambda a, b: _do(Op.LESS, b, a),
    ast.LtE: lambda a, b: _do(Op.AT_MOST, a, b),
    ast.GtE: lambda a, b: _do(Op.AT_MOST, b, a),
    ast.Eq: lambda a, b: _do(Op.EQUAL, a, b),
    ast.NotEq: lambda a, b: _do(Op.NOT, _do(Op.EQUAL, a, b)),
}
_PRIMITIVE = ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
UNARY_FUNCTIONS = {
    **{name: functools.partial(_do, Op[name.upper()]) for name in _PRIMITIVE},
    "square": lambda u: _do(Op.MULTIPLY, u, u),
    "reciprocal": lambda u: _do(Op.DIVIDE, _number(1), u),
    "sign": lambda u: _do(Op.SUBTRACT, _do(Op.LESS, _number(0), u), _do(Op.LESS, u, _number(0))),
    "floor": lambda u: _do(Op.FLOOR, u),
    "ceil": lambda u: _do(Op.NEGATE, _do(Op.FLOOR, _negated(u))),
    "round": lambda u: _do(Op.FLOOR, _do(Op.ADD, u, _number(0.5))),
}
# The number of arguments (None for two or more), and how to build the term.
_FUNCTIONS: dict[str, tuple[int | None, Any]] = {
    **{name: (1, build) for name, build in UNARY_FUNCTIONS.items()},
    "atan2": (2, functools.partial(_do, Op.ATAN2)),
    "hypot": (2, functools.partial(_do, Op.HYPOT)),
    "clip": (3, lambda u, low, high: _do(Op.MIN, _do(Op.MAX, u, low), high)),
    "min": (None, lambda *terms: functools.reduce(functools.partial(_do, Op.MIN), terms)),
    "max": (None, lambda *terms: functools.reduce(functools.partial(_do, Op.MAX), terms)),
}


@dataclass
class _Translator:
    leaves: dict[str, Term]

    def term(self, node: ast.AST, depth: int) -> Term:
        if depth == 0:
            raise InputError(f"an expression may be nested {MAX_DEPTH} deep at most.")
        below = functools.partial(self.term, depth=depth - 1)
        match node:
            case ast.Name(placeholder):
                return self.leaves[placeholder]
            case ast.BinOp(left, operator, right):
                return _arithmetic(_ARITHMETIC[type(operator)], below(left), below(right))
            case ast.UnaryOp(ast.Not(), operand):
                return _do(Op.NOT, _truth(below(operand)))
            case ast.UnaryOp(sign, operand):
                return _negated(below(operand)) if isinstance(sign, ast.USub) else below(operand)
            case ast.BoolOp(joint, values):
                join = functools.partial(_do, Op.AND if isinstance(joint, ast.And) else Op.OR)
                return functools.reduce(join, (_truth(below(value)) for value in values))
            case ast.Compare(left, relations, others):
                sides = [below(side) for side in (left, *others)]
                links = (_RELATIONS[type(relation)](*sides[k : k + 2]) for k, relation in enumerate(relations))
                return functools.reduce(functools.partial(_do, Op.AND), links)
            case ast.IfExp(condition, chosen, otherwise):
                return _do(Op.CHOOSE, _truth(below(condition)), below(chosen), below(otherwise))
            case ast.Call(ast.Name(placeholder), arguments, []) if self.leaves[placeholder].name:
                return _call(self.leaves[placeholder].name, [below(argument) for argument in arguments])
            case ast.Call():
                raise InputError("an operator is missing before a bracket.")
        raise InputError("a comma or a '*' is out of place, or a pair of brackets is empty.")


def _call(name: str, arguments: list[Term]) -> Term:
    if name not in _FUNCTIONS:
        raise InputError(f"there is no function '{name}'.{suggest(name, _FUNCTIONS)}")
    count, build = _FUNCTIONS[name]
    if len(arguments) != count if count else len(arguments) < 2:
        wanted = {None: "two or more values", 1: "one value"}.get(count, f"{count} values")
        raise InputError(f"'{name}' takes {wanted}, not {len(arguments)}.")
    return build(*arguments)
