"""What a block's method touches, read from its bytecode."""

import functools
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from sunwire.engine.compiler.fingerprint import functions_called, names_used


@dataclass(frozen=True)
class Code:
    """A method with all that it calls. `names` may hold more fields than it really reads, but never fewer."""

    function: FunctionType
    methods: dict[str, FunctionType]
    helpers: tuple[FunctionType, ...]
    names: frozenset[str]

    def mentions(self, name: str) -> bool:
        return name in self.names or "getattr" in self.names or "setattr" in self.names


def member_of(kind: type, name: str) -> Any:
    """As it stands in the class or in a base, or None. `inspect.getattr_static` takes twenty times as long."""
    for base in kind.__mro__:
        if name in base.__dict__:
            return base.__dict__[name]
    return None


@functools.cache
def code_of(kind: type, method: str) -> Code | None:
    function = member_of(kind, method)
    if not isinstance(function, FunctionType):
        return None
    methods: dict[str, FunctionType] = {}
    helpers: dict[FunctionType, None] = {}
    names: set[str] = set()
    reached = [function]
    for caller in reached:
        callees = functions_called(caller)
        helpers |= dict.fromkeys(callees)
        for name in names_used(caller):
            names.add(name)
            member = member_of(kind, name)
            if isinstance(member, FunctionType):
                methods[name] = member
                callees.append(member)
            elif isinstance(member, property) and isinstance(member.fget, FunctionType):
                callees.append(member.fget)
        reached += [callee for callee in dict.fromkeys(callees) if callee not in reached]
    return Code(function, methods, tuple(helpers), frozenset(names))


def method_of(block: object, method: str) -> Code | None:
    kind: type = type(block)
    return code_of(kind, method)


def derivative_name(kind: type) -> str:
    """A block that has a field called `derivative` names the method `derivative_`."""
    return "derivative" if code_of(kind, "derivative") else "derivative_"
