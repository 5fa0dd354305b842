"""A document with values for its parameters: the net that it describes, and what a new value changes in it."""

import functools
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sunwire.assembly.assemble import assemble
from sunwire.assembly.site import Site
from sunwire.assembly.subsystem import Subsystem
from sunwire.document.paths import rebased
from sunwire.document.scope import Scope, is_broken
from sunwire.document.tree import key_place, place, table_of, walk
from sunwire.engine.block import Block, Leaf
from sunwire.engine.errors import InputError, Problem, suggest
from sunwire.engine.model import Model
from sunwire.engine.net import Net
from sunwire.engine.records import altered
from sunwire.engine.units import parse_quantity

_STRUCTURAL = ("type", "disabled", "count")


class Design:
    """`values` are by name: a parameter of the diagram, or the path of a block's. `overrides` are the latter."""

    def __init__(
        self, document: dict[str, Any], site: Site, values: Mapping[str, Any], problems: list[Problem]
    ) -> None:
        self.document, self.site, self.values = document, site, table_of(document.get("set", {}), dict(values))
        self.scope, parameters = _scope_of(document, self.values, problems)
        definitions = document.get("parameters", {})
        self.overrides: dict[str, Any] = {}
        blocks = table_of(document.get("blocks", {}))
        for path in [path for path in self.values if path not in parameters]:
            name, _, key = path.partition(".")
            value = self.values[path]
            if not key:
                hint = suggest(path, definitions) or " Name a block's parameter as block.parameter."
                cause = f"cannot set '{path}': the diagram has no such parameter.{hint}"
                problems.append(Problem(cause, key_place(self.values, path)))
            elif key in _STRUCTURAL and isinstance(spec := blocks.get(name), Block | dict):
                blocks[name] = spec.having(**{key: value}) if isinstance(spec, Block) else table_of(spec, {key: value})
            elif not is_broken(value := self.scope.resolve(value, place(self.values, path), f"'{path}'")):
                self.overrides[path] = rebased(value, site.folder, None)
        self.net = Net(problems=problems)
        self.disabled = assemble(self.net, table_of(document, {"blocks": blocks}), self.scope, site, Subsystem)
        self.overrides = {path: v for path, v in self.overrides.items() if path.partition(".")[0] not in self.disabled}
        self._structure = self._outline()
        if (condition := document.get("stop_when")) is not None:
            from sunwire.blocks.signals.stop import stop_when

            where = place(document, "stop_when")
            if not is_broken(condition := self.scope.resolve(condition, where, "'stop_when'")):
                stop_when(self.net, "_stop", condition, where)

    def changed(self, values: Mapping[str, Any]) -> tuple["Design", dict[str, Any]]:
        """The design with further values set, and every parameter of a block that differs in it, by path."""
        if found := self._with_numbers(values):
            return found
        problems: list[Problem] = []
        other = Design(self.document, self.site, table_of(self.values, dict(values)), problems)
        if problems:
            raise InputError(*problems)
        if other._structure != self._structure:
            raise InputError("this would change the blocks or the wires, which stay as they are during a run.")
        changes = {
            f"{name}.{key}": value
            for name, block in other.net.blocks.items()
            for key, value in block.given.items()
            if f"{name}.{key}" not in other.overrides and _differs(value, self.net.blocks[name].given.get(key))
        }
        return other, changes | {
            path: value
            for path, value in other.overrides.items()
            if path in values or _differs(value, self.overrides.get(path))
        }

    def _with_numbers(self, values: Mapping[str, Any]) -> "tuple[Design, dict[str, Any]] | None":
        """The quick way of `changed`, for plain numbers. It looks only at the blocks' values that use parameters."""
        parameters = values.keys() & self.document.get("parameters", {}).keys()
        changes = {path: value for path, value in values.items() if path not in parameters}
        if not all(map(_is_number, values.values())) or not all(map(self._is_value_of_a_block, changes)):
            return None
        uses = self._uses if parameters else None  # found before the copy is made, which then shares them
        other = altered(self, values=table_of(self.values, dict(values)), overrides=self.overrides | changes)
        if not parameters:
            return other, changes
        if uses is None:
            return None
        problems: list[Problem] = []
        other.scope, _ = _scope_of(self.document, other.values, problems)
        blocks = self.net.blocks.copy()
        for name, key, written in uses:
            value = other.scope.resolve(written, None, "")
            if _differs(value, blocks[name].given[key]):
                blocks[name] = blocks[name].having(**{key: value})
                if f"{name}.{key}" not in other.overrides:
                    changes[f"{name}.{key}"] = value
        other.net = altered(self.net, blocks=blocks)
        return None if problems else (other, changes)

    def _is_value_of_a_block(self, path: str) -> bool:
        name, _, key = path.partition(".")
        return name in self.net.blocks and key not in ("", *_STRUCTURAL)

    @functools.cached_property
    def _uses(self) -> list[tuple[str, str, Any]] | None:
        """The block, the key and the text of each value that uses a parameter. None if parameters reach further."""
        paths = {path: value for path, value in self.values.items() if "." in path}
        if self.net.broken or _has_parameters([*map(self.document.get, ("names", "wires", "stop_when")), paths]):
            return None
        uses = []
        for name, spec in self.document.get("blocks", {}).items():
            written = spec.given if isinstance(spec, Block) else spec
            keys = [key for key, value in written.items() if _has_parameters(value)]
            if set(keys).intersection(_STRUCTURAL) or (
                name in self.net.blocks and "outer" in self.net.blocks[name].given
            ):
                return None
            uses += [(name, key, written[key]) for key in keys if name in self.net.blocks]
        return uses

    def _outline(self) -> object:
        return (
            {name: type(block) for name, block in self.net.blocks.items()},
            list(self.net.wires),
            self.net.names,
            self.net.disabled,
        )


def _scope_of(document: dict[str, Any], values: Mapping[str, Any], problems: list[Problem]) -> tuple[Scope, set[str]]:
    """With the names of the values that are the diagram's parameters."""
    definitions = document.get("parameters", {})
    parameters = {name: value for name, value in values.items() if name in definitions}
    formulas = {name: value for name, value in parameters.items() if isinstance(value, str) and "$" in value}
    given = {name: value for name, value in parameters.items() if name not in formulas}
    return Scope(table_of(definitions, formulas) if formulas else definitions, problems, given), set(parameters)


def _has_parameters(tree: Any) -> bool:
    return any(isinstance(value, str) and "$" in value for value, _ in walk(tree))


def _is_number(value: Any) -> bool:
    try:
        return isinstance(value, int | float) or bool(parse_quantity(value))
    except InputError:
        return False


def from_caller(values: Mapping[str, Any] | None) -> dict[str, Any]:
    """Values that were typed on a command line or in a script. Their paths start from the working folder."""
    if not isinstance(values, Mapping | None) or not all(isinstance(name, str) for name in values or ()):
        raise InputError(f"'set' needs names with values, as in {{'boost.L': '1 mH'}}, not {values!r:.60}.")
    return {
        name: value if _is_number(value) else rebased(value, Path(), None) for name, value in (values or {}).items()
    }


def unheeded_values(before: Model, after: Model) -> Iterator[str]:
    """Those that differ, of estimators that work only once, before the run."""
    for path in before.estimates:
        old, new = before.blocks[path], after.blocks[path]
        if old is not new and not isinstance(new, Leaf):
            yield from (f"{path}.{key}" for key, value in new.given.items() if _differs(value, old.given.get(key)))


def _differs(new: Any, old: Any) -> bool:
    try:
        return new is not old and bool(new != old)
    except ValueError:  # arrays
        return True
