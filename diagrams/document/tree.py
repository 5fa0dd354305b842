"""Mappings and lists that remember where each entry was written. Plain dicts and lists can stand in for them."""

from collections.abc import Callable, Iterator
from typing import Any

from sunwire.engine.errors import Where

MAX_VALUES = 250_000
MAX_DEPTH = 50
TEXT_PER_VALUE = 32  # a long text counts as one more value for every so many characters


class LocatedMapping(dict[str, Any]):
    def __init__(self) -> None:
        self.keys_at: dict[str, Where | None] = {}
        self.values_at: dict[str, Where | None] = {}

    def take(self, source: dict[str, Any], key: str, value: Any) -> None:
        """Set `key` to `value`, at the place that the key has in `source`."""
        self[key], self.keys_at[key], self.values_at[key] = value, key_place(source, key), place(source, key)


class LocatedList(list[Any]):
    def __init__(self) -> None:
        self.values_at: dict[int, Where | None] = {}

    def put(self, value: Any, where: Where | None) -> None:
        self.values_at[len(self)] = where
        self.append(value)


def place(container: Any, key: str | int) -> Where | None:
    return getattr(container, "values_at", {}).get(key)


def key_place(container: Any, key: str) -> Where | None:
    return getattr(container, "keys_at", {}).get(key)


def entries(value: Any, where: Where | None = None) -> list[tuple[Any, Where | None]]:
    """The items of a list with their places. Anything else counts as a list of one, and nothing as an empty list."""
    if isinstance(value, list | tuple):
        return [(item, place(value, k) or where) for k, item in enumerate(value)]
    return [] if value is None else [(value, where)]


def table_of(*sources: dict[str, Any], without: tuple[str, ...] = ()) -> LocatedMapping:
    """A shallow copy, in which later sources win."""
    table = LocatedMapping()
    for source in sources:
        keys_at, values_at = getattr(source, "keys_at", {}), getattr(source, "values_at", {})
        for key, value in source.items():
            if key not in without:
                table[key], table.keys_at[key], table.values_at[key] = value, keys_at.get(key), values_at.get(key)
    return table


def mapped(tree: Any, change: Callable[[Any, Where | None], Any], where: Where | None = None) -> Any:
    """A copy in which `change` has been applied to all that is neither mapping nor list."""
    if isinstance(tree, dict):
        table = LocatedMapping()
        for key, value in tree.items():
            table.take(tree, key, mapped(value, change, place(tree, key) or where))
        return table
    if isinstance(tree, (list, tuple)):
        rows = LocatedList()
        for item, at in entries(tree, where):
            rows.put(mapped(item, change, at), at)
        return rows
    return change(tree, where)


def walk(tree: Any) -> Iterator[tuple[Any, int]]:
    """Every value, with its depth."""
    pending = [(tree, 0)]
    while pending:
        value, depth = pending.pop()
        yield value, depth
        if isinstance(value, dict | list | tuple):
            pending += [(item, depth + 1) for item in (value.values() if isinstance(value, dict) else value)]


def weight(tree: Any) -> int:
    """The number of values, counting shared ones each time. Above `MAX_VALUES` if there are too many or too deep."""
    if type(tree) is str:
        return min(1 + len(tree) // TEXT_PER_VALUE, MAX_VALUES + 1)
    count = 0
    for value, depth in walk(tree):
        count += 1 + (len(value) // TEXT_PER_VALUE if isinstance(value, str) else 0)
        if count > MAX_VALUES or depth > MAX_DEPTH:
            return MAX_VALUES + 1
    return count
