"""What several signal blocks need: numbered ports, checks of parameters, and times that are right to rounding."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sunwire.engine.block import Block, Linear
from sunwire.engine.errors import InputError, ParameterError
from sunwire.engine.fields import Floats
from sunwire.engine.native.cache import kernel
from sunwire.engine.ports import Input, UnitRule
from sunwire.engine.units import Unit

MAX_PORTS = 1000
_MAX_LINEARIZED_SAMPLES = 1000
TRUE_ABOVE = 0.5
_ROUNDING = 2e-15
_UNDEFINED = 2.0


def numbered(stem: str, count: int) -> list[str]:
    return [f"{stem}{k}" for k in range(1, count + 1)]


def numbered_inputs(count: int, **options: Any) -> dict[str, Input]:
    """u1, u2..."""
    return {name: Input(doc=f"Input {name[1:]}", **options) for name in numbered("u", count)}


def shared_unit(*names: str) -> UnitRule:
    """The unit of inputs and parameters that must all have the same one, where they have any."""

    def rule(units: Mapping[str, Unit | None]) -> Unit | None:
        known = [(name, unit) for name in names if (unit := units.get(name))]
        for name, unit in known[1:]:
            if not unit.can_drive(known[0][1]):
                raise ParameterError(name, f"is {_in(unit)}, but '{known[0][0]}' is {_in(known[0][1])}.")
        return known[0][1] if known else None

    return rule


def _in(unit: Unit) -> str:
    return f"in {unit}" if str(unit) else "a plain number"


def check_order(block: Block, lower: str, upper: str) -> None:
    low, high = getattr(block, lower), getattr(block, upper)
    if low > high:
        raise ParameterError(upper, f"must be at least '{lower}' ({low:g}), not {high:g}.")
    if low == math.inf or high == -math.inf:
        raise ParameterError(lower if low == math.inf else upper, "leaves no finite value between the limits.")


def one_of(block: Block, first: str, second: str) -> None:
    if (getattr(block, first) is None) == (getattr(block, second) is None):
        raise ParameterError(first, f"give exactly one of '{first}' and '{second}'.")


@kernel
def clip(value: float, low: float, high: float) -> float:
    """NaN stays NaN."""
    return low if value < low else high if value > high else value


@kernel
def just_after(time: float) -> float:
    """Compare this with a deadline, so that a timer that ran out a rounding error early still counts."""
    return time * (1 + _ROUNDING)


@kernel
def side_of(gap: float) -> float:
    """What `margin` needs to remember of a difference."""
    return 1.0 if gap > 0 else -1.0 if gap < 0 else 0.0 if gap == 0 else _UNDEFINED


@kernel
def margin(gap: float, side: float) -> float:
    """For a `Crossing`: negative once a difference has left its side, were it only by reaching or leaving zero."""
    distance = abs(gap) + 1e-300 if math.isfinite(gap) else 1.0
    return distance if side_of(gap) == side else -distance


def weighted_samples(weights: Floats) -> Linear:
    """y[k] = weights[0] u[k] + weights[1] u[k-1] + ..., for `small_signal`."""
    count = len(weights) - 1
    if count > _MAX_LINEARIZED_SAMPLES:
        raise InputError(f"it holds over {_MAX_LINEARIZED_SAMPLES} samples, too many to linearise. Use 'hold' on it.")
    return Linear(A=np.eye(count, k=-1), B=np.eye(count, 1), C=weights[1:], D=weights[:1])
