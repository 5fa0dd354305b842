"""A diagram's `parameters:`, and the `$name` and `$(arithmetic)` that use them."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from sunwire.document.arithmetic import evaluate, words_in
from sunwire.document.tree import MAX_DEPTH, MAX_VALUES, key_place, mapped, place, walk, weight
from sunwire.engine.errors import InputError, Problem, Where, suggest
from sunwire.engine.net import NAME
from sunwire.engine.units import Quantity, parse_quantity

NAMING = "Use letters, digits and '_', and start with a letter."
UNFILLED = "<fill in>"  # the value of a parameter that the user has yet to give

_USE = re.compile(rf"\$(?:(\$)|({NAME.pattern})|\{{({NAME.pattern})\}}|\()")
_BRACKET = re.compile(r"[()]")
_MAX_TEXT = 100_000


class _Broken:
    def __repr__(self) -> str:
        return "?"


BROKEN: Any = _Broken()  # stands for a value whose mistake has been reported


class Scope:
    """`given` replaces definitions, and `outer` lies behind them. The values of both are final."""

    def __init__(
        self,
        definitions: dict[str, Any],
        problems: list[Problem],
        given: Mapping[str, Any] | None = None,
        outer: Mapping[str, Any] | None = None,
    ) -> None:
        self.definitions, self.problems = definitions, problems
        self.values = {name: value for name, value in (outer or {}).items() if name not in definitions}
        self.values |= {name: in_unit_of(value, definitions.get(name)) for name, value in (given or {}).items()}
        self.names = {*definitions, *self.values}
        self._open: list[str] = []
        self._spent = 0
        for name in definitions:
            if not NAME.fullmatch(str(name)):
                problems.append(Problem(f"'{name}' cannot name a parameter. {NAMING}", key_place(definitions, name)))
            if name not in self.values:
                with contextlib.suppress(InputError):
                    self.lookup(name)

    def lookup(self, name: str) -> Any:
        if name not in self.names:
            raise InputError(f"'parameters' has no '{name}'.{suggest(name, sorted(map(str, self.names)))}")
        if name in self._open:
            raise InputError(f"the parameters depend on each other: {' -> '.join([*self._open, name])}.")
        if len(self._open) > MAX_DEPTH // 2:
            raise InputError("too many parameters depend on later ones. Define each before it is used.")
        if name not in self.values and isinstance(written := self.definitions[name], str) and written == UNFILLED:
            cause = f"parameter '{name}' has no value yet. Write one here, or give --set {name}=VALUE."
            self.problems.append(Problem(cause, place(self.definitions, name)))
            self.values[name] = BROKEN
        if name not in self.values:
            self._open.append(name)
            value = self.resolve(self.definitions[name], place(self.definitions, name), f"parameter '{name}'")
            self.values[name] = BROKEN if weight(value) <= MAX_VALUES and is_broken(value) else value
            self._open.pop()
        if self.values[name] is BROKEN:
            raise InputError
        return self.values[name]

    def resolve(self, tree: Any, where: Where | None, label: str) -> Any:
        """A copy with the values filled in. A mistake is added to the problems, and leaves `BROKEN`."""

        def fill(value: Any, at: Where | None) -> Any:
            try:
                return self._substitute(value) if isinstance(value, str) and "$" in value else value
            except InputError as error:
                self.problems += [Problem(f"{label}: {problem.message}", at) for problem in error.problems]
                return BROKEN

        return mapped(tree, fill, where)

    def _substitute(self, text: str) -> Any:
        if self._spent > MAX_VALUES:
            raise InputError
        pieces = [self.lookup(text[1:])] if text[0] == "$" and text[1:] in self.names else list(self._pieces(text))
        if len(pieces) > 1:
            spelt = list(map(_spelt, pieces))
            if sum(map(len, spelt)) > _MAX_TEXT:
                raise InputError(f"the text grows beyond {_MAX_TEXT} characters.")
            pieces = ["".join(spelt)]
        value = pieces[0]
        self._spent += 0 if type(value) is Quantity else weight(value) - 1
        if self._spent > MAX_VALUES:
            raise InputError(f"the parameters expand to more than {MAX_VALUES} values, or nest too deep.")
        if isinstance(value, Quantity) and value.unit is None:
            whole, below = value.value.as_integer_ratio() if isinstance(value.value, int | Fraction) else (0, 0)
            return whole if below == 1 and abs(whole) < 2**53 else value.value
        return value

    def _pieces(self, text: str) -> Iterator[Any]:
        position = 0
        while use := _USE.search(text, position):
            if use.start() > position:
                yield text[position : use.start()]
            if use[0] == "$(":
                position = _closing(text, use.end()) + 1
                yield evaluate(text[use.end() : position - 1], self.lookup, self.names)
            else:
                position = use.end()
                yield use[1] or self.lookup(use[2] or use[3])
        if position < len(text):
            yield text[position:]


def uses_in(text: str) -> Iterator[tuple[int, int, list[tuple[int, str]]]]:
    """Where each `$name` or `$(arithmetic)` starts and ends, and the names in it with their offsets."""
    end = 0
    with contextlib.suppress(InputError):
        while use := _USE.search(text, end):
            if use[0] == "$(":
                end = _closing(text, use.end()) + 1
                yield use.start(), end, [(use.end() + at, word) for at, word in words_in(text[use.end() : end - 1])]
            else:
                end = use.end()
                yield use.start(), end, [(use.start(k), use[k]) for k in (2, 3) if use[k]]


def is_broken(tree: Any) -> bool:
    return any(value is BROKEN for value, _ in walk(tree))


def in_unit_of(value: Any, default: Any) -> Any:
    """A bare number that replaces `10 kHz` is in Hz, so that arithmetic on it keeps its unit. A capacity is in Ah."""
    try:
        new, old = parse_quantity(value), parse_quantity(default)
    except InputError:
        return value
    if new.unit or not old.unit or not any(old.unit.powers):
        return value
    return Quantity(new.value * (3600 if _is_capacity(old) else 1), old.unit)


def written_like(value: Any, default: Any) -> Any:
    """`in_unit_of` as a file would hold it, so that it can be the default for the next value."""
    if (quantity := in_unit_of(value, default)) is value:
        return value
    return f"{value} {'Ah' if _is_capacity(parse_quantity(default)) else quantity.unit}"


def _is_capacity(quantity: Quantity) -> bool:
    return quantity.symbol.endswith("Ah") and "/" not in quantity.symbol


def _closing(text: str, start: int) -> int:
    depth = 1
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            return bracket.start()
    raise InputError("this '$(' is not closed. A value with a comma must be quoted inside {...}.")


def _spelt(value: Any) -> str:
    if isinstance(value, dict | list):
        raise InputError("a list or a mapping cannot stand within text.")
    if isinstance(value, Quantity):
        unit = "K" if value.symbol == "K" else str(value.unit or "")
        return f"{repr(float(value.value)).removesuffix('.0')} {unit}".rstrip()
    return str(value).lower() if isinstance(value, bool) else str(value)
