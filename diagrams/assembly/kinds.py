"""From the `type:` of a block to its class, and back."""

import inspect
from pathlib import Path

from sunwire.assembly.lookup import look_up
from sunwire.assembly.site import Site
from sunwire.assembly.subsystem import Subsystem
from sunwire.blocks import registry
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError


def all_types() -> dict[str, type[Block]]:
    return registry.catalogue() | {"Subsystem": Subsystem}


def find_type(name: str, site: Site) -> type[Block]:
    return look_up(name, site, Subsystem)


def name_of_type(kind: type[Block]) -> str:
    """What `find_type` needs to find this class again."""
    if kind is Subsystem or registry.find(kind.__name__) is kind:
        return kind.__name__
    file = getattr(inspect.getmodule(kind), "__file__", None)
    if not file or not file.endswith(".py") or kind.__qualname__ != kind.__name__:
        raise InputError(f"a diagram file cannot name the class {kind.__name__}. Define it at the top of a .py file.")
    return f"{Path(file).resolve().as_posix()}:{kind.__name__}"
