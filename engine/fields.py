"""What a block declares in its class body. Checks, help and reference pages all read these declarations.

A field is a descriptor. On a block that a user has built it reads back what was given; on the bound copy that a run
makes, and in compiled code, it reads the number.
"""

import dataclasses
import functools
import importlib.util
import math
import operator
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sunwire.engine.access import permitted
from sunwire.engine.errors import InputError, nearest, suggest
from sunwire.engine.units import Quantity, format_quantity, parse_quantity

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Value = float | str | Quantity | None
Owner = Any  # the `Block` that declares a field
Holds = Literal["", "paths", "values by path", "formulas"]
Read = TypeVar("Read")
Given = TypeVar("Given")

REQUIRED: Any = type("Required", (), {"__repr__": lambda self: "required"})()


@dataclasses.dataclass(frozen=True)
class Member:
    """`pv.v` on a block object: names a port for `Diagram.connect`. `pv.dc.p` names a pin."""

    block: Owner
    name: str

    def __getattr__(self, pin: str) -> "Member":
        if pin.startswith("_"):
            raise AttributeError(pin)
        return Member(self.block, f"{self.name}.{pin}")


class Field(Generic[Read, Given]):
    name = ""

    def __init__(self, doc: str = "") -> None:
        self.doc = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, block: Owner, owner: type | None = None) -> Read:
        if block is None:
            return self  # type: ignore[return-value]
        if (binding := block.binding) is None:
            return self.unbound(block)
        try:
            return binding.values[self.name]
        except KeyError:
            raise AttributeError(f"'{self.name}' has no value before the run starts") from None

    def __set__(self, block: Owner, value: Given) -> None:
        (block.given if block.binding is None else block.binding.values)[self.name] = value

    def unbound(self, block: Owner) -> Any:
        return Member(block, self.name)


def _forgetting(change: Any) -> Any:
    def changed(fields: "Fields", *arguments: Any, **named: Any) -> Any:
        fields._by_kind = {}
        return change(fields, *arguments, **named)

    return changed


class Fields(dict[str, Field[Any, Any]]):
    """Those of one block, by name. What `of` has picked out serves all copies, and each of them until it changes."""

    def __init__(self, *entries: Any) -> None:
        super().__init__(*entries)
        self._by_kind: dict[Any, dict[str, Any]] = {}

    def of(self, kind: Any) -> Mapping[str, Any]:
        """`kind` is as for `isinstance`."""
        if kind not in self._by_kind:
            self._by_kind[kind] = {name: field for name, field in self.items() if isinstance(field, kind)}
        return self._by_kind[kind]

    def copy(self) -> "Fields":
        twin = Fields(self)
        twin._by_kind = self._by_kind
        return twin

    __setitem__, __delitem__, __ior__ = map(_forgetting, (dict.__setitem__, dict.__delitem__, dict.__ior__))
    update, setdefault, clear = map(_forgetting, (dict.update, dict.setdefault, dict.clear))
    pop, popitem = map(_forgetting, (dict.pop, dict.popitem))


class Setting(Field[Read, Given]):
    """A parameter of any kind. With `default=None` it is optional, and compiled code sees NaN if it is left out.

    One that names other blocks or their signals says how it `holds` them, so that the editor can follow a renaming.
    """

    unit: str | None = ""

    def __init__(self, *, default: Any = REQUIRED, doc: str = "", holds: Holds = "") -> None:
        super().__init__(doc)
        self.default, self.holds = default, holds

    def unbound(self, block: Owner) -> Any:
        return block.given.get(self.name, None if self.default is REQUIRED else self.default)

    def parse(self, value: Any, block: Owner) -> Any:
        """Check what the user gave and return what the block's code sees, or raise `InputError`."""
        return value

    def allowed(self) -> str:
        """The accepted values, in words."""
        return ""


class Param(Setting[float, Value]):
    """A number in `unit`: "" for a plain number, None for any unit.

    With `relative_to="V_oc"`, a value in percent (`-0.28 %/K`) is a share of that parameter, declared earlier.
    """

    def __init__(
        self,
        unit: str | None = "",
        *,
        above: float | None = None,
        at_least: float | None = None,
        below: float | None = None,
        at_most: float | None = None,
        infinite: bool = False,
        relative_to: str = "",
        default: Any = REQUIRED,
        doc: str = "",
    ) -> None:
        super().__init__(default=default, doc=doc)
        self.unit, self.relative_to = unit, relative_to
        self.infinite = infinite or default in (math.inf, -math.inf)
        limits = {"above": above, "at least": at_least, "below": below, "at most": at_most}
        self.bounds = {words: limit for words, limit in limits.items() if limit is not None}

    def parse(self, value: Any, block: Owner) -> Any:
        is_plain = type(value) in (str, float, int) and not self.relative_to
        block.bound.exact[self.name], number = _read_plain(self, value) if is_plain else self._read(value, block)
        return number

    def _read(self, value: Any, block: Owner) -> tuple[Quantity, float]:
        if isinstance(value, bool) and self.unit:
            raise InputError(f"needs a value in {self.unit}, not {str(value).lower()}.")
        quantity = parse_quantity(value)
        if self.relative_to and quantity.unit and "%" in quantity.symbol:
            base = block.fields[self.relative_to]
            if not isinstance(base, Param) or getattr(block, self.relative_to, None) is None:
                raise InputError(f"a value in percent needs '{self.relative_to}'.")
            whole = parse_quantity(f"{getattr(block, self.relative_to)!r} {base.unit}")
            quantity = Quantity(quantity.value * whole.value, whole.unit and quantity.unit * whole.unit)
        exact = quantity.to(self.unit)
        self.check(number := float(exact))
        return quantity if exact is quantity.value else Quantity(exact, quantity.unit, quantity.symbol), number

    def check(self, number: float) -> None:
        if math.isinf(number) and not self.infinite:
            raise InputError("must be finite.")
        for words, limit in self.bounds.items():
            if not _COMPARISONS[words](number, limit):
                raise InputError(f"must be {self.allowed()}, not {format_quantity(number, self.unit or '')}.")

    def allowed(self) -> str:
        return " and ".join(f"{words} {limit:g}" for words, limit in self.bounds.items())


@functools.lru_cache(maxsize=4096, typed=True)  # each run of a study reads most of its values again
def _read_plain(declared: Param, value: str | float) -> tuple[Quantity, float]:
    return declared._read(value, None)


_COMPARISONS = {"above": operator.gt, "at least": operator.ge, "below": operator.lt, "at most": operator.le}


class Count(Setting[int, int | str | None]):
    """A whole number."""

    def __init__(self, *, at_least: int = 1, at_most: int = 10**6, default: Any = REQUIRED, doc: str = "") -> None:
        super().__init__(default=default, doc=doc)
        self.at_least, self.at_most = at_least, at_most

    def parse(self, value: Any, block: Owner) -> int:
        number = parse_quantity(value).to("")
        if not self.at_least <= number <= self.at_most or number != int(number):
            raise InputError(f"must be {self.allowed()}, not {value}.")
        return int(number)

    def allowed(self) -> str:
        return f"a whole number from {self.at_least} to {self.at_most}"


class Flag(Setting[bool, bool | str]):
    def parse(self, value: Any, block: Owner) -> bool:
        if str(value).lower() not in ("true", "false"):
            raise InputError(f"must be true or false, not {value!r:.60}.")
        return str(value).lower() == "true"

    def allowed(self) -> str:
        return "true or false"


class Choice(Setting[str, str | None]):
    """One of a few words; the first is the default. Compiled code compares it with `==` and `!=`."""

    def __init__(self, *options: str, default: Any = REQUIRED, doc: str = "") -> None:
        super().__init__(default=options[0] if default is REQUIRED else default, doc=doc)
        self.options = options

    def parse(self, value: Any, block: Owner) -> str:
        if value not in self.options:
            raise InputError(f"there is no choice {value!r:.60}.{suggest(str(value), self.options)}")
        return value

    def allowed(self) -> str:
        return ", ".join(self.options)


class Text(Setting[str, str | None]):
    """Not visible to compiled code."""

    def parse(self, value: Any, block: Owner) -> str:
        if not isinstance(value, str | int | float):
            raise InputError(f"needs text, not {value!r:.60}.")
        return str(value)


class File(Setting[Path, str | os.PathLike[str] | None]):
    """A path relative to the diagram, or `package:path` for a file that an installed package ships."""

    def parse(self, value: Any, block: Owner) -> Path:
        if not isinstance(value, str | os.PathLike):
            raise InputError(f"needs a file name, not {value!r:.60}.")
        path = locate(os.fspath(value), block.origin.folder)
        if not os.path.isfile(path):  # noqa: PTH113 - unlike Path.is_file, it never raises
            names = [entry.name for entry in path.parent.glob("*")] if os.path.isdir(path.parent) else []  # noqa: PTH112
            hint = suggest(path.name, names) if nearest(path.name, names) else ""
            raise InputError(f"there is no file '{path}'.{hint}")
        return path


def locate(name: str, folder: Path) -> Path:
    package, colon, inside = name.partition(":")
    if colon and len(package) > 1 and package.isidentifier():  # one letter is a Windows drive
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            return permitted(Path(spec.origin).parent / inside, Path(spec.origin).parent)
    return permitted(folder / os.path.expanduser(name))  # noqa: PTH111 - Path.expanduser raises for an unknown user


class Array(Setting[Floats, ArrayLike | Sequence[Any] | None]):
    """A list (or with `dimensions=2`, a list of rows) of numbers in `unit`. A single number counts as a list of one.

    Compiled code sees an empty array if it is optional and left out.
    """

    def __init__(self, unit: str | None = "", *, dimensions: int = 1, default: Any = REQUIRED, doc: str = "") -> None:
        super().__init__(default=default, doc=doc)
        self.unit, self.dimensions = unit, dimensions

    def parse(self, value: Any, block: Owner) -> Floats:
        try:
            items = np.array(value, dtype=object, ndmin=self.dimensions)
        except ValueError:
            items = None
        if items is None or items.ndim != self.dimensions or any(isinstance(item, list) for item in items.flat):
            raise InputError(f"needs {self.allowed()}.")
        quantities = [parse_quantity(item) for item in items.flat]
        numbers = np.array([float(quantity.to(self.unit)) for quantity in quantities]).reshape(items.shape)
        if not np.isfinite(numbers).all():
            raise InputError("must be finite.")
        if with_unit := next((quantity for quantity in quantities if quantity.unit), None):
            block.bound.exact[self.name] = with_unit
        return numbers

    def allowed(self) -> str:
        return "a list of numbers" if self.dimensions == 1 else "a list of rows of equal length"


class Data(Setting[Any, Any]):
    """Nested lists and mappings, which the block's `prepare` checks. Not visible to compiled code."""


class Derived(Field[Any, Any]):
    """A constant that `prepare` works out: a float, an int, a bool, an array, or a named tuple of those."""


class State(Field[Any, Any]):
    """What a block remembers: a number, or an array of any shape. `prepare` may set its first value.

    It can be recorded by name, and is saved with the run. A state with a `Rate` is integrated. One that keeps track
    of time, and must go on through a `reset`, has `resets=False`. A name that starts with `_` is hidden from users.
    One that holds the time of something long past has `is_time=True`, so that a periodic solution can move it.
    """

    def __init__(
        self,
        initial: ArrayLike = 0.0,
        unit: str | None = None,
        *,
        resets: bool = True,
        is_time: bool = False,
        doc: str = "",
    ) -> None:
        super().__init__(doc)
        self.initial, self.unit, self.resets, self.is_time = initial, unit, resets, is_time


class Rate(Field[Any, Any]):
    """The time derivative of the state called `of`, which `derivative` sets. Unused while the block is sampled."""

    def __init__(self, of: str) -> None:
        super().__init__()
        self.of = of


class Crossing(Field[Any, Any]):
    """Set by `crossings`: the block is due at the exact time at which this turns negative.

    `update` must then change the block's mode so that it is no longer negative. For several, `prepare` sets an array.
    """


class Provided(Field[Any, Any]):
    """A value that the engine keeps for every leaf, such as the time."""
