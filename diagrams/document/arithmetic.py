"""The arithmetic of `$(...)` and of `formula:` measures: exact, with units, and with no way to run code.

Python's parser reads it. General evaluators know neither `10 kHz` as a literal nor exact fractions.
"""

import ast
import contextlib
import functools
import math
import operator
import re
from collections.abc import Callable, Container, Iterator
from fractions import Fraction
from typing import Any

from sunwire.engine.errors import InputError, suggest
from sunwire.engine.units import ONE, Number, Quantity, Unit, parse_quantity, parse_unit, simplest_fraction

MAX_LENGTH = 1000

_TOKEN = re.compile(r"""(?P<text>"[^"]*"|'[^']*')|[^\W\d]\w*|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)""")
_UNIT = re.compile(r"\s*(?!(?:if|else|and|or|not)\b)(?:°?[^\W\d]\w*|°|%(?!\s*[\w(]))")
_WORD = re.compile(r"[^\W\d]\w*")
_PER = re.compile(r"/([^\W\d]\w*)")
_COMPARISONS = {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge", ast.Eq: "eq", ast.NotEq: "ne"}
_CONSTANTS = {"pi": math.pi, "true": True, "false": False}


class NoValue(InputError):
    """Arithmetic that is well formed, and has no result for these numbers."""


def evaluate(text: str, lookup: Callable[[str], Any], names: Container[str]) -> Any:
    """A `Quantity`, a truth value, or whatever `lookup` gives for a name. `names` are those that it knows."""
    tree, literals = _parse(text, names)
    try:
        return _Evaluator(literals, lookup).value(tree)
    except ZeroDivisionError:
        raise NoValue(f"'{text}' divides by zero.") from None
    except OverflowError:
        raise NoValue(f"'{text}' is too large.") from None
    except ValueError:
        raise NoValue(f"'{text}' has no real value.") from None
    except (SyntaxError, RecursionError):
        raise InputError(f"cannot read '{text:.80}' as arithmetic.") from None


def names_in(text: str, names: Container[str]) -> set[str]:
    """The names that `evaluate` may look up."""
    tree, literals = _parse(text, names)
    called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in called} - literals.keys()


def words_in(text: str) -> Iterator[tuple[int, str]]:
    """Each name with its offset: not units, functions, or what follows a dot. The text need not be well formed."""
    for token, end in _tokens(text, ()):
        is_name = not (token["number"] or token["text"])
        if is_name and not text[: token.start()].endswith(".") and not text[end:].lstrip().startswith("("):
            yield token.start(), token[0]


def _parse(text: str, names: Container[str]) -> tuple[ast.expr, dict[str, Any]]:
    """Neither result may be changed."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"arithmetic is limited to {MAX_LENGTH} characters.")
    return _parse_knowing(text, frozenset(filter(names.__contains__, _words_of(text))))


@functools.lru_cache(maxsize=1024)
def _words_of(text: str) -> set[str]:
    return {*_WORD.findall(text), *_CONSTANTS}


@functools.lru_cache(maxsize=1024)  # each run of a study works the same texts out again
def _parse_knowing(text: str, names: frozenset[str]) -> tuple[ast.expr, dict[str, Any]]:
    source, literals = _lift_literals(text, names)
    literals |= {name: value for name, value in _CONSTANTS.items() if name not in names}
    try:
        return _Folding(literals).visit(ast.parse(source.strip(), mode="eval").body), literals
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"cannot read '{text:.80}' as arithmetic.") from None


class _Folding(ast.NodeTransformer):
    """Work out once what uses no name. What has no value stays, for `evaluate` to refuse if it is ever reached."""

    def __init__(self, literals: dict[str, Any]) -> None:
        self.literals = literals

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if all(isinstance(side, ast.Name) and side.id in self.literals for side in (node.left, node.right)):
            with contextlib.suppress(InputError, ArithmeticError, ValueError):
                value = _Evaluator(self.literals, self.literals.__getitem__).value(node)
                self.literals[name := f"_literal_{len(self.literals)}"] = value
                return ast.Name(name)
        return node


def _lift_literals(text: str, names: Container[str]) -> tuple[str, dict[str, Any]]:
    """Put a name in place of each number, with its unit, and of each quoted text."""
    source, literals, position = "", dict[str, Any](), 0
    for token, end in _tokens(text, names):
        source += text[position : token.start()].replace("^", "**").replace("$", "")
        written, position = text[token.start() : end], end
        if token["number"] or token["text"]:
            name = f"_literal_{len(literals)}"
            literals[name], written = written[1:-1] if token["text"] else parse_quantity(written), f" {name} "
        source += written
    return source + text[position:].replace("^", "**"), literals


def _tokens(text: str, names: Container[str]) -> Iterator[tuple[re.Match[str], int]]:
    """Each word, quoted text and number, with where it ends. A number ends after its unit."""
    position = 0
    while token := _TOKEN.search(text, position):
        position = token.end()
        if token["number"] and (unit := _UNIT.match(text, position)):
            position = unit.end()
            while (per := _PER.match(text, position)) and per[1] not in names and _is_unit(per[1]):
                position = per.end()
        yield token, position


def _is_unit(symbol: str) -> bool:
    try:
        return bool(parse_unit(symbol))
    except InputError:
        return False


class _Evaluator:
    def __init__(self, literals: dict[str, Any], lookup: Callable[[str], Any]) -> None:
        self.literals, self.lookup = literals, lookup

    def number(self, node: ast.expr) -> Quantity:
        return value if type(value := self.value(node)) is Quantity else parse_quantity(value)

    def truth(self, node: ast.expr) -> bool:
        return self.number(node).value != 0

    def value(self, node: ast.expr) -> Any:
        if type(node) is ast.Name:  # these two are most nodes, and are found sooner without a pattern
            return self.literals[node.id] if node.id in self.literals else self.lookup(node.id)
        if type(node) is ast.BinOp and (combine := _OPERATORS.get(type(node.op))):
            return combine(self.number(node.left), self.number(node.right))
        match node:
            case ast.Constant(bool(truth)):
                return truth
            case ast.UnaryOp(ast.Not(), operand):
                return not self.truth(operand)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return _product(self.number(operand), Quantity(Fraction(-1 if isinstance(sign, ast.USub) else 1)))
            case ast.BoolOp(kind, operands):
                return (all if isinstance(kind, ast.And) else any)(map(self.truth, operands))
            case ast.Compare(left, signs, others) if all(type(sign) in _COMPARISONS for sign in signs):
                values = [self.value(operand) for operand in (left, *others)]
                return all(map(_holds, values, (_COMPARISONS[type(sign)] for sign in signs), values[1:]))
            case ast.IfExp(condition, chosen, otherwise):
                return self.value(chosen if self.truth(condition) else otherwise)
            case ast.Subscript(container, key):
                return _entry(self.value(container), self.value(key))
            case ast.Attribute(container, key):
                return _entry(self.value(container), key)
            case ast.Call(ast.Name(name), _, _) if name not in FUNCTIONS:
                raise InputError(f"there is no function '{name}'.{suggest(name, FUNCTIONS)}")
            case ast.Call(ast.Name(name), arguments, []):
                return _call(name, [self.number(argument) for argument in arguments])
        raise SyntaxError


def _tamed(number: Number) -> Number:
    """Exact while that is cheap, so that repeated squaring cannot fill the memory."""
    if type(number) is Fraction and max(map(int.bit_length, number.as_integer_ratio())) < 512:
        return number
    if math.isnan(number):
        raise ValueError
    return simplest_fraction(float(number))


def _shared_unit(a: Quantity, b: Quantity) -> Unit | None:
    if a.unit and b.unit and a.unit.powers != b.unit.powers:
        raise InputError(f"{a} and {b} have units of different kinds.")
    return a.unit or b.unit


def _alike(a: Quantity, b: Quantity) -> tuple[Quantity, Quantity]:
    unit = _shared_unit(a, b)
    return Quantity(a.value, unit, a.symbol), Quantity(b.value, unit, b.symbol)


def _of_alike(combine: Callable[[Number, Number], Number], a: Quantity, b: Quantity) -> Quantity:
    unit = _shared_unit(a, b)
    return Quantity(_tamed(combine(a.value, b.value)), unit, _symbol_of_sum(a, b))


def _symbol_of_sum(a: Quantity, b: Quantity) -> str:
    """The symbol tells kelvin from degC, and marks a share in percent. 25 degC + 5 K is in degC."""
    symbols = {a.symbol, b.symbol} - {""}
    return symbols.pop() if len(symbols) == 1 and (a.symbol or b.symbol != "K") else ""


def _product(a: Quantity, b: Quantity) -> Quantity:
    value = _tamed(a.value * b.value)
    if a.unit and b.unit:
        return Quantity(value, Unit(tuple(map(operator.add, a.unit.powers, b.unit.powers))))
    return Quantity(value, a.unit or b.unit, a.symbol or b.symbol)


def _power(base: Quantity, exponent: Number) -> Quantity:
    exponent = exponent.numerator if type(exponent) is Fraction and exponent.denominator == 1 else exponent
    small_and_whole = -16 <= exponent <= 16 and exponent == int(exponent)
    value = _tamed(base.value ** int(exponent) if small_and_whole else math.pow(base.value, exponent))
    if base.unit is None:
        return Quantity(value)
    powers = [power * exponent for power in base.unit.powers]
    if any(power != int(power) or abs(power) > 100 for power in powers):
        raise InputError(f"a value in {base.unit} has no power {float(exponent):g}.")
    return Quantity(value, Unit(tuple(map(int, powers))))


def _quotient(a: Quantity, b: Quantity) -> Quantity:
    if b.unit is None and type(a.value) is type(b.value) is Fraction:
        return Quantity(_tamed(a.value / b.value), a.unit, a.symbol)
    return _product(a, _power(b, Fraction(-1)))


_OPERATORS: dict[type, Callable[[Quantity, Quantity], Quantity]] = {
    ast.Add: functools.partial(_of_alike, operator.add),
    ast.Sub: functools.partial(_of_alike, operator.sub),
    ast.Mod: functools.partial(_of_alike, operator.mod),
    ast.Mult: _product,
    ast.Div: _quotient,
    ast.Pow: lambda base, exponent: _power(base, exponent.to("")),
}


def _holds(left: Any, comparison: str, right: Any) -> bool:
    try:
        a, b = parse_quantity(left), parse_quantity(right)
    except InputError:
        if comparison not in ("eq", "ne"):
            raise
        return getattr(operator, comparison)(left, right)
    return getattr(operator, comparison)(*(side.value for side in _alike(a, b)))


def _entry(container: Any, key: Any) -> Any:
    if isinstance(container, dict):
        if str(key) not in container:
            raise InputError(f"there is no entry '{key}'.{suggest(str(key), container)}")
        return container[str(key)]
    if not isinstance(container, list):
        raise InputError(f"{container!s:.60} has no entries.")
    index = parse_quantity(key).to("")
    if not 0 <= index < len(container) or index != int(index):
        raise InputError(f"the list has the entries 0 to {len(container) - 1}, and no {key}.")
    return container[int(index)]


def _call(name: str, arguments: list[Quantity]) -> Quantity:
    count, function = FUNCTIONS[name]
    if not arguments or count not in (None, len(arguments)):
        raise InputError(f"'{name}' cannot take {len(arguments)} value{'s' * (len(arguments) != 1)}.")
    return function(*arguments)


def _of_plain_number(name: str, u: Quantity) -> Quantity:
    if u.unit and not u.unit.can_drive(ONE):
        raise InputError(f"'{name}' needs a plain number or an angle, not {u}.")
    return parse_quantity(getattr(math, name, round)(u.value))


def _least(*values: Quantity) -> Quantity:
    return functools.reduce(lambda a, b: min(_alike(a, b), key=lambda each: each.value), values)


def _greatest(*values: Quantity) -> Quantity:
    return functools.reduce(lambda a, b: max(_alike(a, b), key=lambda each: each.value), values)


def _hypot(a: Quantity, b: Quantity) -> Quantity:
    a, b = _alike(a, b)
    return Quantity(_tamed(math.hypot(a.value, b.value)), a.unit, _symbol_of_sum(a, b))


_OF_PLAIN_NUMBERS = (
    "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "floor", "ceil", "round"
)  # fmt: skip
# Those of the `Expression` block, each with the number of values that it takes; None for any.
FUNCTIONS: dict[str, tuple[int | None, Callable[..., Quantity]]] = {
    **{name: (1, functools.partial(_of_plain_number, name)) for name in _OF_PLAIN_NUMBERS},
    "abs": (1, lambda u: Quantity(max(u.value, -u.value), u.unit, u.symbol)),
    "sign": (1, lambda u: Quantity(Fraction((u.value > 0) - (u.value < 0)))),
    "sqrt": (1, lambda u: _power(u, Fraction(1, 2))),
    "square": (1, lambda u: _power(u, Fraction(2))),
    "reciprocal": (1, lambda u: _power(u, Fraction(-1))),
    "atan2": (2, lambda y, x: parse_quantity(math.atan2(*(side.value for side in _alike(y, x))))),
    "hypot": (2, _hypot),
    "clip": (3, lambda u, low, high: _least(_greatest(u, low), high)),
    "min": (None, _least),
    "max": (None, _greatest),
}
