"""One piece of a diagram's equations: some slots as a function of others."""

import enum
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from sunwire.engine.fields import Floats
from sunwire.engine.plan.layout import Instance

_NUDGE = 1e-5  # relative; about the cube root of the rounding error, as suits a central difference
_LEAST_SIZE = 0.1


class Gives(enum.IntEnum):
    """What a relation's function says about the slots that it `writes`."""

    VALUE = enum.auto()
    MISMATCH = enum.auto()  # which they must make zero
    RATE = enum.auto()
    NEXT = enum.auto()  # their value after the next sample


@dataclass(eq=False)
class Relation:
    """It has a `function` of all the values, or else a `matrix` over those that it reads."""

    gives: Gives
    writes: Sequence[int]
    reads: Sequence[int]
    instance: Instance | None = None
    function: Callable[[Floats], Floats] | None = None
    matrix: Floats | None = None
    in_circuit: bool = False

    def results(self, values: Floats) -> Floats:
        if self.matrix is not None:
            return self.matrix @ values[self.reads]
        assert self.function
        return self.function(values)

    def slopes(self, values: Floats, varying: Collection[int], side: int = 0) -> Floats:
        """[write, read]. Differences are central, or to one `side`. A NaN, as in a gate's spare fields, has none."""
        if self.matrix is not None:
            return self.matrix
        slopes = np.zeros((len(self.writes), len(self.reads)))
        for column, slot in enumerate(self.reads):
            if slot in varying and np.isfinite(origin := values[slot]):
                nudge = 2 ** np.round(np.log2(_NUDGE * _size(origin)))
                values[slot] = origin + nudge * (1 + side)
                ahead = self.results(values)
                values[slot] = origin - nudge * (1 - side)
                slopes[:, column] = (ahead - self.results(values)) / (2 * nudge)
                values[slot] = origin
        return np.where(np.isfinite(slopes), slopes, 0.0)

    def has_corner(self, values: Floats, varying: Collection[int]) -> bool:
        """Whether the slopes on the two sides of the present values differ."""
        if self.matrix is not None:
            return False
        left, right = self.slopes(values, varying, -1), self.slopes(values, varying, 1)
        sizes = np.array([_size(value) for value in np.nan_to_num(values[self.reads])])
        largest = (np.maximum(np.abs(left), np.abs(right)) * sizes).max(axis=1, initial=0)
        rounding = 1e-8 * np.abs(np.nan_to_num(self.results(values))) + 1e-9
        return bool((np.abs(left - right) * sizes > (0.05 * largest + rounding)[:, None]).any())


def _size(value: float) -> float:
    """What a change is measured against. A small value may be a period, but a tiny one is a zero."""
    return max(abs(value), min(100 * abs(value), _LEAST_SIZE)) if abs(value) > 1e-7 else _LEAST_SIZE
