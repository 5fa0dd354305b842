"""The unknowns of a fit, and the coordinates in which they are searched."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats
from sunwire.engine.units import parse_quantity

Limits = Mapping[str, tuple[float | None, float | None]]


class Scale(NamedTuple):
    """A rising map from a value to its coordinate."""

    coordinate: Callable[[Any], Any]
    value: Callable[[Any], Any]
    slope: Callable[[float], float]  # of the value by the coordinate, given the value


LINEAR = Scale(lambda value: value, lambda z: z, lambda value: 1.0)
LOG = Scale(math.log, np.exp, lambda value: value)
RECIPROCAL = Scale(lambda value: -1 / value, lambda z: -1 / z, lambda value: value**2)


@dataclass(frozen=True)
class Unknown:
    """A value between `low` and `high`. A global search covers only `likely`, which a finish may leave."""

    name: str
    low: float
    high: float
    unit: str = ""
    scale: Scale = LINEAR
    likely: tuple[float, float] | None = None

    def within(self, low: float | None, high: float | None) -> Self:
        """With a user's bounds, which a global search then covers."""
        if self.scale is not LINEAR:
            if high is not None and high <= 0:
                raise InputError(f"'{self.name}' must be able to be above 0.")
            low = None if low is not None and low <= 0 else low
        high = None if high == math.inf else high
        least = min(self.low, high / 2) if low is None and high is not None and high > 0 else self.low
        most = max(self.high, 2 * low) if high is None and low is not None else self.high
        least, most = least if low is None else low, most if high is None else high
        if not -math.inf < least < most:
            raise InputError(f"the bounds of '{self.name}' must be a finite number and a larger one.")
        first, last = self.likely or (least, most)
        first, last = max(first, least) if low is None else low, min(last, most) if high is None else high
        return dataclasses.replace(self, low=least, high=most, likely=(first, last) if first < last else None)


class Space:
    """A point is an array of coordinates, one for each unknown. A table has a point in each row."""

    def __init__(self, unknowns: Iterable[Unknown]) -> None:
        self.unknowns = tuple(unknowns)
        if not self.unknowns:
            raise InputError("every parameter is fixed, so there is nothing to fit.")
        self.names = [unknown.name for unknown in self.unknowns]
        ends = [map(u.scale.coordinate, (u.low, u.high, *(u.likely or (u.low, u.high)))) for u in self.unknowns]
        self.low, self.high, self.corner, far_corner = np.array([list(row) for row in ends]).T.copy()
        self.span = far_corner - self.corner

    def __len__(self) -> int:
        return len(self.unknowns)

    def values(self, point: Floats) -> dict[str, float]:
        return {u.name: float(u.scale.value(z)) for u, z in zip(self.unknowns, point.tolist(), strict=True)}

    def point(self, values: Mapping[str, float]) -> Floats:
        """The nearest point within the bounds."""
        return np.array([u.scale.coordinate(min(max(values[u.name], u.low), u.high)) for u in self.unknowns])

    def from_box(self, box: Floats) -> Floats:
        """From the unit box, which covers the likely ranges."""
        return self.corner + box * self.span

    def to_box(self, point: Floats) -> Floats:
        return (point - self.corner) / self.span


def read_bounds(name: str, given: object, unit: str | None) -> tuple[float | None, float | None]:
    """From `[low, high]` or `low:high`. An end that is None or empty is left to the fit."""
    ends = given.split(":") if isinstance(given, str) else given
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"'{name}' needs a lower and an upper bound, not {given!r:.60}.")
    try:
        low, high = (None if end in (None, "") else float(parse_quantity(end).to(unit)) for end in ends)
    except InputError as error:
        raise InputError(f"a bound of '{name}' {error}") from None
    return low, high
