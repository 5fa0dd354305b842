"""What compiled code can use beyond plain Python. The functions here only declare it; they cannot run uncompiled."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from numpy.typing import NDArray

from sunwire.engine.compiler.structs import Address, Struct, Workspace

F = TypeVar("F", bound=Callable[..., Any])

# Four floats in one of the processor's registers. `+ - * /`, `abs`, `min`, `max` and `math.sqrt` work lane by lane, and
# take a plain number on either side. `a + b * c` is rounded once, and `quad[k]` is a lane.
Quad = Any


class Routine(Struct):
    """The C function `int64 f(void *)` with its argument. It returns 0, or else why it failed."""

    function: Address
    argument: Address


@dataclass(frozen=True)
class RoutineSource:
    """What a routine was compiled from. Specialised code calls this directly. `key` changes whenever its code does."""

    function: Callable[[Any], int]
    argument: Struct
    key: str


Callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)


def routine_of(space: Workspace | None, function: int, argument: int, source: RoutineSource | None = None) -> Routine:
    routine = Routine.within(space, function=function, argument=argument)
    vars(routine)["source"] = source
    return routine


def inline(function: F) -> F:
    """Translate it anew in each caller, where its constant arguments stay constants. Short functions always are."""
    vars(function)["is_inline"] = True
    return function


def shared(function: F) -> F:
    """For what seldom runs: compile it once, and let specialised code link to that. It returns a number or None."""
    vars(function)["is_shared"] = True
    return function


def seldom(condition: float) -> bool:
    """Whether it holds. What it guards is laid out of the way, so that the usual path runs on without a jump."""
    return bool(condition)


def _compiled_only() -> Any:
    raise NotImplementedError("only compiled code can call this")


def run(routine: Routine) -> int:
    """Call a routine, and return its status."""
    return _compiled_only()


def call(function: int, argument: int) -> int:
    """Call the C function `int64 f(void *)` at an address."""
    return Callback(int(function))(int(argument))


def call_c(function: int, *arrays: NDArray[Any]) -> None:
    """Call the C function at an address with a pointer to each array."""
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * len(arrays))(int(function))(*(array.ctypes.data for array in arrays))


def struct_at(kind: type[Struct], address: int) -> Any:
    return _compiled_only()


def lay_out(kind: type[Struct], words: NDArray[Any], /, **fields: Any) -> Any:
    """Make a struct in some words of memory. Code takes its arrays for constant, so another entry must read them."""
    return _compiled_only()


def fma(a: float, b: float, c: float) -> float:
    return a * b + c


def quad(a: float, b: float, c: float, d: float) -> Quad:
    return _compiled_only()


def quad_at(array: NDArray[Any], *index: int) -> Quad:
    """The four floats from array[index] on."""
    return _compiled_only()


def store(vector: Quad, array: NDArray[Any], *index: int) -> None:
    """Write a vector from array[index] on."""
    _compiled_only()


def shuffled(first: Quad, second: Quad, places: tuple[int, int, int, int]) -> Quad:
    """The lanes at constant places of two quads, laid end to end."""
    return _compiled_only()


def any_below(vector: Quad, limit: Quad | float) -> bool:
    return _compiled_only()


def total(vector: Quad) -> float:
    return _compiled_only()
