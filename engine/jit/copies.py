"""Hand numba copies of plain functions, so that the originals need no decorator and stay as they are."""

import uuid
from collections.abc import Mapping
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.extending import is_jitted, register_jitable

from sunwire.engine.compiler.fingerprint import is_own, is_versioned, names_used
from sunwire.engine.jit.dispatchers import is_known_to_numba

HELPER: dict[str, Any] = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class Copies:
    """The functions of one cache entry. numba's options are `own` for sunwire's functions, and `users` for the rest.

    numba tells functions of one name apart by a counter that each process starts at 1. Entries that two processes wrote
    could so hold different code under one symbol, and the one that is loaded first would answer for both. Each copy
    therefore has a name that no other has.
    """

    def __init__(self, own: Mapping[str, Any], users: Mapping[str, Any]) -> None:
        self._own, self._users = own, users
        self._tag = uuid.uuid4().hex
        self._copies: dict[Any, Any] = {}
        self._options = [own, users]

    def of(self, thing: Any) -> Any:
        """What compiled code should see in place of a function. The copy calls copies in its turn."""
        if isinstance(thing, tuple) and any(map(callable, thing)):
            return tuple.__new__(type(thing), map(self.of, thing))
        if options := getattr(thing, "targetoptions", None):  # a user has decorated it
            self._options.append(options)
        if not (is_jitted(thing) or isinstance(thing, FunctionType)) or is_versioned(thing):
            return thing
        if thing not in self._copies:
            if not is_jitted(thing) and is_known_to_numba(thing):
                return thing
            self._add(thing)
        return self._copies[thing]

    def define(self, text: str, **names: Any) -> FunctionType:
        """The function `entry` that a text defines."""
        names["__name__"] = __name__
        exec(text, names)
        return self._named(names["entry"])

    def options_used(self) -> str:
        """For a cache key."""
        return repr([[(name, _in_order(value)) for name, value in sorted(each.items())] for each in self._options])

    def _add(self, thing: Any) -> None:
        function = getattr(thing, "py_func", thing)
        names, cells = names_used(function), tuple(CellType() for _ in function.__closure__ or ())
        namespace = {"__name__": __name__}  # an entry is loaded with its modules, so they must be there in any process
        copy = FunctionType(function.__code__, namespace, function.__name__, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        self._named(copy)
        if is_jitted(thing):
            self._copies[thing] = numba.jit(locals=thing.locals, **thing.targetoptions)(copy)
        else:
            self._copies[thing] = register_jitable(**HELPER | dict(self._own if is_own(thing) else self._users))(copy)
        namespace |= self._members(function.__globals__, names, ())
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self._seen(original.cell_contents, names, ())
        if is_jitted(thing) and not thing._can_compile:  # it was given signatures, to which it casts its arguments
            self._options.append({"signatures": thing.nopython_signatures})
            for signature in thing.nopython_signatures:
                self._copies[thing].compile(signature)
            self._copies[thing].disable_compile()

    def _members(self, namespace: Mapping[str, Any], names: list[str], path: tuple[ModuleType, ...]) -> dict[str, Any]:
        return {name: self._seen(namespace[name], names, path) for name in names if name in namespace}

    def _seen(self, thing: Any, names: list[str], path: tuple[ModuleType, ...]) -> Any:
        if not isinstance(thing, ModuleType) or is_versioned(thing) or thing in path:
            return self.of(thing)
        members = self._members(vars(thing), names, (*path, thing))
        if all(member is vars(thing)[name] for name, member in members.items()):
            return thing
        module = ModuleType(thing.__name__)
        vars(module).update(members)
        return module

    def _named(self, function: FunctionType) -> FunctionType:
        function.__qualname__ = f"{function.__name__}_{self._tag}"
        return function


def _in_order(option: object) -> object:
    return sorted(option) if isinstance(option, set) else option
