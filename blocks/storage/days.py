"""Things that come round with the clock on the wall: spans of the day, laid on the days of a run."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunwire.blocks.tables.stamps import DAY, time_of_day
from sunwire.engine.block import Block, Context
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.fields import Floats, Param, Setting

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ALIASES = {"weekdays": "mon-fri", "weekends": "sat-sun", "weekend": "sat-sun"}
_UNDATED = datetime.date(2001, 1, 1)  # a Monday
_DAYS_AHEAD = 9  # past the end of the run, so that a weekly trip is always in sight
_OPEN_ENDED = 3653 * DAY


class Days:
    """The days that a run touches. Times are seconds of the calendar since the run's start, summer time included."""

    def __init__(self, context: Context) -> None:
        self.zone, first = context.timezone if context.date else None, context.date or _UNDATED
        length = _OPEN_ENDED if context.duration is None else context.duration * context.time_scale
        self.dates = [first + datetime.timedelta(k) for k in range(-2, int(length // DAY) + _DAYS_AHEAD)]
        self._origin = self._universal(first, context.time_of_day or 0.0)

    def time(self, date: datetime.date, seconds: float) -> float:
        """When the clock shows so many seconds after the midnight that starts this date."""
        return (self._universal(date, seconds) - self._origin).total_seconds()

    def _universal(self, date: datetime.date, seconds: float) -> datetime.datetime:
        wall = datetime.datetime.combine(date, datetime.time()) + datetime.timedelta(seconds=seconds)
        return wall - ((self.zone and self.zone.utcoffset(wall)) or datetime.timedelta())


@dataclass(frozen=True)
class DaySpan:
    """From one time of day to another, which may be on the next day. `values` are what else its entry gave."""

    start: float
    stop: float
    weekdays: frozenset[int]
    months: frozenset[int]
    values: Mapping[str, float]

    def on(self, days: Days) -> Iterator[tuple[float, float]]:
        for date in days.dates:
            if date.weekday() in self.weekdays and date.month - 1 in self.months:
                yield days.time(date, self.start), days.time(date, self.stop)


class Spans(Setting[list[DaySpan], Any]):
    """Entries such as {from: 17:30, to: 22:00, days: mon-fri, months: nov-mar}, with the further keys in `values`."""

    def __init__(self, *, default: Any, doc: str, **values: Param) -> None:
        super().__init__(default=default, doc=doc)
        self.values = values

    def parse(self, value: Any, block: Block) -> list[DaySpan]:
        entries = [value] if isinstance(value, Mapping) else value
        if not isinstance(entries, list | tuple) or not all(isinstance(entry, Mapping) for entry in entries):
            raise InputError(f"needs {self.allowed()}, as in [{{from: 17:30, to: 22:00}}].")
        spans = []
        for number, entry in enumerate(entries, 1):
            try:
                spans.append(self._span(entry, block))
            except InputError as error:
                raise InputError(f"entry {number}: {error}") from None
        return spans

    def allowed(self) -> str:
        return f"a list of mappings with the keys {', '.join(self._keys())}"

    def _keys(self) -> list[str]:
        return ["from", "to", "days", "months", *self.values]

    def _span(self, entry: Mapping[str, Any], block: Block) -> DaySpan:
        for key in entry:
            if key not in self._keys():
                raise InputError(f"there is no key '{key}'.{suggest(key, self._keys())}")
        if ("from" in entry) != ("to" in entry):
            raise InputError("'from' and 'to' go together. Leave both out for the whole day.")
        start, stop = clock_time(entry.get("from", "00:00")) % DAY, clock_time(entry.get("to", "24:00"))
        if start == stop:
            raise InputError("'from' and 'to' are the same time. Leave both out for the whole day.")
        values = {}
        for key in (key for key in self.values if key in entry):
            try:
                values[key] = self.values[key].parse(entry[key], block)
            except InputError as error:
                raise InputError(f"'{key}' {error}") from None
        weekdays, months = _chosen(entry.get("days"), _WEEKDAYS), _chosen(entry.get("months"), _MONTHS)
        return DaySpan(start, stop if stop > start else stop + DAY, weekdays, months, values)


def clock_time(value: object) -> float:
    if (seconds := time_of_day(str(value))) > DAY:
        raise InputError(f"there is no time of day '{value}'.")
    return seconds


def _chosen(given: object, names: Sequence[str]) -> frozenset[int]:
    """Positions among `names`, from a name, a range such as `fri-mon`, or a list of those."""
    if given is None:
        return frozenset(range(len(names)))
    found: set[int] = set()
    for item in given if isinstance(given, list | tuple) else str(given).split(","):
        text = str(item).strip().lower()
        ends = [end.strip() for end in _ALIASES.get(text, text).split("-", 1)]
        for end in ends:
            if end[:3] not in names:
                raise InputError(
                    f"there is no {'day' if names is _WEEKDAYS else 'month'} '{end}'.{suggest(end, names)}"
                )
        first, last = names.index(ends[0][:3]), names.index(ends[-1][:3])
        found.update((first + k) % len(names) for k in range((last - first) % len(names) + 1))
    return frozenset(found)


def first_match(layers: Sequence[Sequence[tuple[float, float]]]) -> tuple[Floats, np.ndarray]:
    """The times at which anything changes, and from each the first layer that covers it, or else `len(layers)`."""
    edges = np.unique([0.0, *(time for layer in layers for interval in layer for time in interval)])
    winners = np.full(len(edges), len(layers))
    for number, layer in reversed(list(enumerate(layers))):
        for first, last in np.searchsorted(edges, np.reshape(layer, (-1, 2))):
            winners[first:last] = number
    changes = np.append(True, np.diff(winners) != 0)
    return edges[changes], winners[changes]
