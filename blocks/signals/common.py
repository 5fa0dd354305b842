"""What the declarations of several blocks share: numbered ports, and checks of units and parameters."""

import math
from collections.abc import Mapping
from typing import Any

from sunwire.engine.block import Block
from sunwire.engine.errors import InputError, ParameterError
from sunwire.engine.ports import Input, UnitRule
from sunwire.engine.units import Unit, parse_quantity

MAX_PORTS = 1000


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


def number_in(entry: Mapping[str, Any], key: str, unit: str) -> float:
    """One value of a mapping that is part of a parameter. An error names the key."""
    try:
        return float(parse_quantity(entry[key]).to(unit))
    except InputError as error:
        raise InputError(f"'{key}' {error}") from None
