"""A document with values for its parameters: the net that it describes, and what a new value changes in it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sunwire.assembly.assemble import assemble
from sunwire.assembly.site import Site
from sunwire.assembly.subsystem import Subsystem
from sunwire.document.paths import rebased
from sunwire.document.scope import Scope, is_broken
from sunwire.document.tree import key_place, place, table_of
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError, Problem, suggest
from sunwire.engine.net import Net

_STRUCTURAL = ("type", "disabled", "count")


class Design:
    """`values` are by name: a parameter of the diagram, or the path of a block's. `overrides` are the latter."""

    def __init__(
        self, document: dict[str, Any], site: Site, values: Mapping[str, Any], problems: list[Problem]
    ) -> None:
        self.document, self.site, self.values = document, site, table_of(document.get("set", {}), dict(values))
        definitions = document.get("parameters", {})
        parameters = {name: value for name, value in self.values.items() if name in definitions}
        formulas = {name: value for name, value in parameters.items() if isinstance(value, str) and "$" in value}
        given = {name: value for name, value in parameters.items() if name not in formulas}
        self.scope = Scope(table_of(definitions, formulas), problems, given)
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

    def _outline(self) -> object:
        return {name: type(block) for name, block in self.net.blocks.items()}, list(self.net.wires)


def from_caller(values: Mapping[str, Any] | None) -> dict[str, Any]:
    """Values that were typed on a command line or in a script. Their paths start from the working folder."""
    if not isinstance(values, Mapping | None) or not all(isinstance(name, str) for name in values or ()):
        raise InputError(f"'set' needs names with values, as in {{'boost.L': '1 mH'}}, not {values!r:.60}.")
    return {name: rebased(value, Path(), None) for name, value in (values or {}).items()}


def _differs(new: Any, old: Any) -> bool:
    try:
        return new is not old and bool(new != old)
    except ValueError:  # arrays
        return True
