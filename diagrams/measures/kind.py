"""What a kind of measure declares. A subclass with a `name` is known to diagrams from then on."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, ClassVar

from sunwire.engine.errors import InputError
from sunwire.engine.model import Model
from sunwire.engine.net import Net
from sunwire.engine.units import Unit, parse_quantity
from sunwire.engine.watch import Tally, Watch
from sunwire.measures.spectrum import Spectrum

KINDS: dict[str, type["Kind"]] = {}


class Undefined(Exception):
    """The measure has no value for this run. A check on it fails."""


class NotCovered(Exception):
    """The run did not cover what the measure needs. Nothing is checked."""


class Kind:
    name: ClassVar[str] = ""
    subjects: ClassVar[int] = 1  # how many signals it takes
    takes_vectors: ClassVar[bool] = False
    is_instant: ClassVar[bool] = False  # whether a window of no length will do
    needs_waveform: ClassVar[bool] = False  # which a quasi-static run does not have
    suits_rms_value: ClassVar[bool] = False  # whether an AC signal's rms value gives the same as its waveform
    feels_ripple: ClassVar[float] = math.inf  # the share of a converter's ripple from which it would differ
    needs: ClassVar[dict[str, Any]] = {}  # of the watch
    options: ClassVar[dict[str, Callable[[Any], Any]]] = {}  # further keys, and how to read them
    required: ClassVar[tuple[str, ...]] = ()
    levels: ClassVar[tuple[str, ...]] = ()  # the options that are in the signal's unit
    spans: ClassVar[tuple[str, ...]] = ()  # likewise, but differences; one in percent stays a `Quantity`

    model: Model  # once the measure is bound
    owns_last_instant = True  # midnight belongs to the next of several days

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            KINDS[cls.name] = cls

    def __init__(self, signals: Sequence[str], given: dict[str, Any]) -> None:
        self.signals, self.given = tuple(signals), given

    def equip(self, net: Net, name: str) -> tuple[str, ...]:
        """Add any blocks that the measure needs, under this name. Returns the signals to watch."""
        return self.signals

    def unit(self, *units: Unit | None) -> Unit | None:
        return units[0]

    def watch(self, columns: Sequence[str], start: Fraction, stop: Fraction) -> Watch:
        return Watch(columns, [float(start), float(stop)], **self.needs)

    def value(self, tally: Tally) -> float:
        raise NotImplementedError

    def spectrum(self, tally: Tally) -> Spectrum | None:
        """For the report, if the measure has found one."""
        return None


def covered(tally: Tally) -> float:
    """The length of time that the tally has seen."""
    return float(min(tally.reached, tally.edges[-1]) - tally.edges[0])


def in_unit(value: Any, unit: Unit | None, difference: bool = False) -> float:
    """A value as a signal with this unit would show it. A `difference` in K is the same in degC."""
    quantity = parse_quantity(value)
    if unit is None or quantity.unit is None:
        return float(quantity.value)
    if not quantity.unit.can_drive(unit):
        raise InputError(f"needs {f'a value in {unit}' if str(unit) else 'a plain number'}, not {value}.")
    return float(quantity.to("degC") if str(unit) == "degC" and not difference else quantity.value / unit.scale)


def is_share(value: Any) -> bool:
    return parse_quantity(value).symbol == "%"
