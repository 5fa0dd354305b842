"""A grid's scripted events, and the stretches of steady sine wave that they leave."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sunwire.blocks.tables.stamps import time_of_day
from sunwire.engine.block import Block, Context
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.fields import Data, Flag, Floats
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


class Stretches(NamedTuple):
    """From `start[k]`, one phase is scale[k] sin(angle[k] + omega[k] (t - start[k]))."""

    start: Floats
    scale: Floats
    angle: Floats
    omega: Floats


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
    try:
        number = float(parse_quantity(entry[key]).to(unit))
    except InputError as error:
        raise InputError(f"'{key}' {error}") from None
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


def _breakpoints(events: Sequence[Disturbance]) -> list[float]:
    return sorted({0.0, *(time for event in events for time in (event.start, event.stop) if 0 < time < math.inf)})


def _in_force(events: Sequence[Disturbance], change: str, time: float, otherwise: Any) -> Any:
    """Of the events that overlap, the one that began last wins."""
    values = [getattr(event, change) for event in events if event.start <= time < event.stop]
    return next((value for value in reversed(values) if value is not None), otherwise)


def stretches(events: Sequence[Disturbance], line: int, frequency: float, phase: float) -> Stretches:
    start = np.array(_breakpoints(events))
    omega = math.tau * np.array([_in_force(events, "frequency", time, frequency) for time in start])
    scale = np.array([_in_force(events, "voltage", time, (1.0,) * 3)[line] for time in start])
    jumps = np.array([sum(event.phase_jump for event in events if event.start <= time < event.stop) for time in start])
    turned = np.concatenate([[0.0], np.cumsum(omega[:-1] * np.diff(start))])
    return Stretches(start, scale, phase - line * math.tau / 3 + turned + jumps, omega)


def presence(events: Sequence[Disturbance], time_scale: float) -> list[list[float]]:
    """For a `TimeTable`: pairs of a time on the calendar and whether the grid is there from then on."""
    return [[time * time_scale, float(not _in_force(events, "loss", time, False))] for time in _breakpoints(events)]
