"""Read the keys of one mapping, and collect the mistakes in place of stopping at the first."""

from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any, TypeVar

from sunwire.document.scope import BROKEN, is_broken
from sunwire.document.tree import key_place, place
from sunwire.engine.errors import InputError, Problem, Where, suggest
from sunwire.engine.units import parse_quantity

T = TypeVar("T")


class Section:
    """`label` starts each message. `failed` tells whether anything was wrong."""

    def __init__(self, data: Any, label: str, where: Where | None, problems: list[Problem]) -> None:
        self.data: dict[str, Any] = data if isinstance(data, dict) else {}
        self.label, self.where, self.problems = label, where, problems
        self.failed = data is BROKEN
        if not (isinstance(data, dict) or data is None or data is BROKEN):
            self.complain(f"needs names with values, as in {{name: value}}, not {data!r:.60}.")

    def __contains__(self, key: str) -> bool:
        return self.data.get(key) is not None

    def allow(self, keys: Collection[str]) -> None:
        for key in self.data:
            if key not in keys:
                self._add(f"there is no key '{key}'.{suggest(key, keys)}", key_place(self.data, key))

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self and not self.failed:  # else it is probably there, misspelt
                self.complain(f"needs '{key}'.")

    def get(self, key: str, parse: Callable[[Any], T]) -> T | None:
        """None if the key is absent or wrong."""
        if key not in self:
            return None
        if is_broken(self.data[key]):
            self.failed = True
            return None
        try:
            return parse(self.data[key])
        except InputError as error:
            for problem in error.problems:
                self.complain(f"'{key}': {problem.message}", key)
            return None

    def place(self, key: str) -> Where | None:
        return place(self.data, key) or self.where

    def complain(self, cause: str, key: str = "") -> None:
        self._add(cause, self.place(key))

    def _add(self, cause: str, where: Where | None) -> None:
        self.failed = True
        self.problems.append(Problem(f"{self.label}: {cause}" if self.label else cause, where or self.where))


def text(value: Any) -> str:
    if not isinstance(value, str | int | float):
        raise InputError(f"needs text, not {value!r:.60}.")
    return str(value)


def names(value: Any) -> tuple[str, ...]:
    """A list of names, or one text with commas between them."""
    items = value.split(",") if isinstance(value, str) else value
    if not isinstance(items, list | tuple) or not all(isinstance(item, str) and item.strip() for item in items):
        raise InputError(f"needs a name or a list of names, not {value!r:.60}.")
    return tuple(item.strip() for item in items)


def flag(value: Any) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise InputError(f"must be true or false, not {value!r:.60}.")
    return str(value).lower() == "true"


def positive(unit: str) -> Callable[[Any], Fraction]:
    def parse(value: Any) -> Fraction:
        number = parse_quantity(value).to(unit)
        if not isinstance(number, Fraction) or not 1e-100 < number < 1e100:
            raise InputError(f"must be above 0 and finite, not {value}.")
        return number

    return parse
