"""Find block types by name: in this package's modules, and in other packages through an entry point."""

import functools
import importlib
import pkgutil
import re
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from sunwire.engine.block import Block
from sunwire.engine.errors import log

ENTRY_POINT_GROUP = "sunwire.blocks"
STUB = Path(__file__).with_name("__init__.pyi")


def find(name: str) -> type[Block] | None:
    """Imports as little as it can: the editors' stub says which module has the name, and a full search backs it up."""
    if module := _index().get(name):
        try:
            return _listed(importlib.import_module(module))[name]
        except (ImportError, KeyError):
            log.debug("the index of blocks is stale for %s", name)
    return library().get(name) or plugins().get(name)


def catalogue() -> dict[str, type[Block]]:
    """Every type that a diagram can name. Another package cannot replace one of ours."""
    return dict(sorted((plugins() | library()).items()))


@functools.cache
def library() -> dict[str, type[Block]]:
    """The blocks that the modules of this package list in `__all__`."""
    found: dict[str, type[Block]] = {}
    for module in pkgutil.walk_packages([str(STUB.parent)], "sunwire.blocks.", onerror=lambda name: None):
        try:
            found |= _listed(importlib.import_module(module.name))
        except Exception as error:  # one module that cannot load must not take the other blocks with it
            log.warning("The blocks of %s are left out: %r", module.name, error)
    return found


@functools.cache
def plugins() -> dict[str, type[Block]]:
    """An entry point names a block class, or a module that lists its blocks in `__all__`."""
    from importlib.metadata import entry_points

    found: dict[str, type[Block]] = {}
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            target = entry.load()
            found |= _listed(target) if isinstance(target, ModuleType) else _blocks_among([(entry.name, target)])
        except Exception as error:
            log.warning("The blocks of %s are left out: %r", entry.value, error)
    return found


def _listed(module: ModuleType) -> dict[str, type[Block]]:
    return _blocks_among((name, getattr(module, name)) for name in getattr(module, "__all__", ()))


def _blocks_among(members: Iterable[tuple[str, object]]) -> dict[str, type[Block]]:
    return {name: member for name, member in members if isinstance(member, type) and issubclass(member, Block)}


@functools.cache
def _index() -> dict[str, str]:
    text = STUB.read_text(encoding="utf-8") if STUB.exists() else ""
    return {name: module for module, name in re.findall(r"^from (\S+) import (\w+)", text, re.MULTILINE)}
