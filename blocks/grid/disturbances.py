"""Read and check a grid's scripted events."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sunwire.blocks.signals.common import number_in
from sunwire.blocks.tables.stamps import time_of_day
from sunwire.engine.block import Block, Context
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.fields import Data, Flag
from sunwire.engine.units import parse_quantity

_CHANGES = ("voltage", "phase_jump", "frequency", "loss")
_KEYS = ("at", "for", *_CHANGES)


@dataclass(frozen=True)
class Disturbance:
    start: float
    stop: float
    voltage: tuple[float, ...] | None  # of each phase, as a share of the nominal
    phase_jump: float
    frequency: float | None
    loss: bool | None


class Disturbances(Data):
    """Declare it after the block's `phases` and `V`."""

    def parse(self, value: Any, block: Block) -> list[Disturbance]:
        if not isinstance(value, list | tuple) or not all(isinstance(entry, Mapping) for entry in value):
            raise InputError(f"needs {self.allowed()}.")
        events = []
        for number, entry in enumerate(value, 1):
            try:
                events.append(_read(entry, block))
            except InputError as error:
                raise InputError(f"event {number}: {error}") from None
        return sorted(events, key=lambda event: event.start)

    def allowed(self) -> str:
        return "a list such as [{at: 0.2 s, voltage: 50%, for: 0.1 s}]"


def _read(entry: Mapping[str, Any], block: Block) -> Disturbance:
    phases, V = block.bound.values.get("phases", 3), block.bound.values.get("V", 1.0)  # absent if they are wrong
    for key in entry:
        if key not in _KEYS:
            raise InputError(f"there is no key '{key}'.{suggest(key, _KEYS)}")
    if "at" not in entry or not entry.keys() & set(_CHANGES):
        raise InputError(f"it needs 'at', and one or more of: {', '.join(_CHANGES)}.")
    start, length = _start(entry, block.bound.context), _number(entry, "for", "s", math.inf)
    frequency = _number(entry, "frequency", "Hz", math.inf)
    if length <= 0 or frequency <= 0:
        raise InputError("'for' and 'frequency' must be above 0.")
    return Disturbance(
        start,
        float(f"{start + length:.15g}"),  # so that 0.1 s + 0.2 s ends just where an event at 0.3 s begins
        _shares(entry["voltage"], phases, V) if "voltage" in entry else None,
        _number(entry, "phase_jump", "rad", 0.0),
        frequency if "frequency" in entry else None,
        _is_lost(entry["loss"]) if "loss" in entry else None,
    )


def _start(entry: Mapping[str, Any], context: Context) -> float:
    """A time of day can lie before the run."""
    if isinstance(entry["at"], str) and ":" in entry["at"]:
        return (time_of_day(entry["at"]) - (context.time_of_day or 0.0)) / context.time_scale
    if (start := _number(entry, "at", "s", 0.0)) < 0:
        raise InputError("'at' must be at least 0.")
    return start


def _number(entry: Mapping[str, Any], key: str, unit: str, default: float) -> float:
    if key not in entry:
        return default
    number = number_in(entry, key, unit)
    if math.isinf(number):
        raise InputError(f"'{key}' must be finite.")
    return number


def _is_lost(value: Any) -> bool:
    try:
        return Flag().parse(value, Block())
    except InputError as error:
        raise InputError(f"'loss' {error}") from None


def share_of(value: Any, nominal: float, unit: str) -> float:
    """A level as a share of the nominal one, from a percentage or a value in `unit`."""
    quantity = parse_quantity(value)
    share = float(quantity.value if quantity.symbol == "%" else quantity.to(unit) / nominal)
    if not 0 <= share < math.inf:
        raise InputError(f"a level must be finite and at least 0, not {value}.")
    if quantity.unit is None and 0 < quantity.value <= 2 < nominal / 10:
        raise InputError(f"{value} would mean {value} {unit}. Write that, or {float(quantity.value):.0%}.")
    return share


def _shares(value: Any, phases: int, V: float) -> tuple[float, ...]:
    levels = value if isinstance(value, list | tuple) else [value] * phases
    if len(levels) != phases:
        raise InputError(f"'voltage' has {len(levels)} values, but 'phases' is {phases}.")
    return tuple(share_of(level, V, "V") for level in levels)
