"""Records that Python and compiled code share, declared like dataclasses."""

import ctypes
import functools
import typing
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Self, TypeVar, dataclass_transform

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from sunwire.engine.native.cache import callback, kernel
from sunwire.engine.native.view import Addresses, Entry, View, view_type, viewer

Vector = Annotated[NDArray[np.float64], np.float64, 1]
Matrix = Annotated[NDArray[np.float64], np.float64, 2]
ComplexVector = Annotated[NDArray[np.complex128], np.complex128, 1]
ComplexMatrix = Annotated[NDArray[np.complex128], np.complex128, 2]
Integers = Annotated[NDArray[np.int64], np.int64, 1]
Slots = Annotated[NDArray[np.uint32], np.uint32, 1]  # unsigned, so that indexing needs no test for a negative

S = TypeVar("S", bound="Struct")
F = TypeVar("F", bound=Callable[..., Any])

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}


def lean(function: F) -> F:
    """A `kernel` function that allocates nothing, and so need not count references."""
    return kernel(_nrt=False)(function)


def record(**fields: type) -> np.dtype[Any]:
    """The type of a row with named numbers. Python may give an array of them as a list of tuples."""
    return np.dtype(list(fields.items()), align=True)


@dataclass_transform(kw_only_default=True)
class Struct:
    """Fields are numbers, arrays, other structs, or lists of structs. What is not given is zero or empty.

    Compiled code may assign numbers and struct links, and may write into arrays.
    """

    view: ClassVar[View]
    at: ClassVar[Callable[[int], Any]]
    _hints: ClassVar[dict[str, Any]]
    _size: ClassVar[int]

    def __init_subclass__(cls) -> None:
        cls._hints = dict(cls.__annotations__)
        entries = [Entry(name, _numba_type(hint), writable=_is_word(hint)) for name, hint in cls._hints.items()]
        cls.view = view_type(tuple(entries))
        cls.at = staticmethod(viewer(cls.view))
        cls._size = 3 + max(offset for _, offset in cls.view.entries.values())

    def __init__(self, **values: Any) -> None:
        words = np.zeros(self._size, np.int64)
        vars(self).update(_words=words, _floats=words.view(np.float64), _held={}, _address=words.ctypes.data)
        for name, value in values.items():
            setattr(self, name, value)

    @property
    def address(self) -> int:
        return vars(self)["_address"]

    if not typing.TYPE_CHECKING:

        def __getattr__(self, name):
            hint = self._hints.get(name)
            if hint is None:
                raise AttributeError(name)
            if hint in _SCALARS:
                return hint((self._floats if hint is float else self._words)[self.view.entries[name][1]])
            if name not in self._held:
                setattr(self, name, [])
            return self._held[name]

        def __setattr__(self, name, value):
            hint, offset = self._hints[name], self.view.entries[name][1]
            if hint in _SCALARS:
                (self._floats if hint is float else self._words)[offset] = value
                return
            if isinstance(value, Struct):
                words = [value.address]
            elif typing.get_origin(hint) is list:
                value = list(value)
                addresses = self._held[f"{name} addresses"] = np.array([item.address for item in value], np.int64)
                words = [addresses.ctypes.data, len(value)]
            else:
                dtype, dimensions = hint.__metadata__
                value = np.array(value, dtype, order="C", copy=None, ndmin=dimensions)
                words = [value.ctypes.data, *value.shape]
            self._held[name] = value
            self._words[offset : offset + len(words)] = words

    def contents(self) -> dict[str, Any]:
        """A copy of the numbers and arrays, without the links."""
        names = [name for name, hint in self._hints.items() if hint in _SCALARS or hasattr(hint, "__metadata__")]
        return {name: np.array(getattr(self, name)) for name in names}

    def copy(self) -> Self:
        """With numbers and arrays of its own, and the same links."""
        return type(self)(**{name: getattr(self, name) for name in self._hints} | self.contents())


def view_of(cls: type[S]) -> Callable[[int], S]:
    """For compiled code: a function from an address to the struct that lies there."""
    return cls.at


@functools.cache  # a fingerprint takes longer than a short run
def c_function(function: Callable[[int], int]) -> Any:
    """Compile `int64 f(int64)`. The result has an `address`, and `ctypes` to call it from Python without the GIL."""
    return callback(function, types.int64(types.int64))


Callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)


def _is_word(hint: Any) -> bool:
    return hint in _SCALARS or (isinstance(hint, type) and issubclass(hint, Struct))


def _numba_type(hint: Any) -> types.Type:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if _is_word(hint):
        return hint.view
    if typing.get_origin(hint) is list:
        return Addresses(typing.get_args(hint)[0].view)
    dtype, dimensions = hint.__metadata__
    return types.Array(numba.from_dtype(np.dtype(dtype)), dimensions, "C")
