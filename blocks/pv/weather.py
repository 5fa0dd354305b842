"""Weather as measured, whatever file it came from."""

import datetime
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sunwire.blocks.tables.clock import COMMON_YEAR, Placed, place
from sunwire.blocks.tables.stamps import midnight, moment
from sunwire.blocks.tables.timeline import Timeline
from sunwire.engine.block import Context
from sunwire.engine.fields import Floats

# Outside these, a reading is a code for a missing value. A pyranometer reads a few W/m2 below zero at night.
POSSIBLE_IRRADIANCE = (-50.0, 2500.0)
_POSSIBLE_AIR = (-90.0, 70.0)
_POSSIBLE_WIND = (0.0, 75.0)
POSSIBLE_CELL = (-90.0, 130.0)


class Site(NamedTuple):
    latitude: float | None = None  # degrees north
    longitude: float | None = None  # degrees east


@dataclass(frozen=True, eq=False)
class Weather:
    """A value per row of `timeline`, in W/m2, degC and m/s, with NaN where it is missing.

    `irradiance` is global, and on the horizontal unless `on_plane` is set. `direct` is normal to the sun.
    Temperatures and wind have a timeline of their own where they are readings, and the light is a mean.
    """

    path: Path
    timeline: Timeline
    irradiance: Floats
    air: Floats | None = None
    cell: Floats | None = None
    direct: Floats | None = None
    diffuse: Floats | None = None
    on_plane: bool = False
    site: Site = field(default_factory=Site)
    remarks: tuple[str, ...] = ()
    temperature_timeline: Timeline | None = None
    wind: Floats | None = None

    def on_clock(self, context: Context, light: list[Floats]) -> "OnClock":
        """`light` has values for the same rows as `irradiance`."""
        numbers = np.arange(len(self.irradiance), dtype=float)
        numbers[np.isnan(self.irradiance)] = np.nan
        times, rows, repeat = place(self.timeline, numbers, context, self.path, "irradiance")
        start = self._date_of(int(rows[0]), times[0]) if context.date is None else None
        if not np.array_equal(rows, numbers):
            light = [values[rows.astype(int)] for values in light]
        readings = {"air temperature": self.air, "cell temperature": self.cell, "wind speed": self.wind}
        others = {
            name: place(self.temperature_timeline or self.timeline, values, context, self.path, name)
            for name, values in readings.items()
            if values is not None and not np.isnan(values).all()
        }
        for placed in others.values():
            if not np.array_equal(placed.times, times):  # it has rows of its own
                extra = np.setdiff1d(placed.times, times)
                places = np.searchsorted(times, extra)
                light = [np.insert(values, places, np.interp(extra, times, values)) for values in light]
                times = np.insert(times, places, extra)
        air, cell, wind = (_at(times, others[name]) if name in others else None for name in readings)
        return OnClock(times, light, air, cell, wind, repeat, start)

    def _date_of(self, row: int, time: float) -> datetime.datetime | None:
        """That of the run's start, if a row is at this time of the run."""
        if self.timeline.kind not in ("dated", "typical") or self.timeline.doubt:
            return None
        year = midnight(datetime.date(COMMON_YEAR, 1, 1)) if self.timeline.kind == "typical" else 0.0
        return moment(round(year + self.timeline.seconds[row] - time))


class OnClock(NamedTuple):
    """The weather at seconds of the run. A typical year comes round again after `repeat` seconds."""

    times: Floats
    light: list[Floats]
    air: Floats | None = None
    cell: Floats | None = None
    wind: Floats | None = None
    repeat: float | None = None
    start: datetime.datetime | None = None  # by the file, for a run with no date


def _at(times: Floats, placed: Placed) -> Floats:
    """Of two rows at one time, the later counts for both."""
    if np.array_equal(times, placed.times) and np.all(times[1:] > times[:-1]):
        return placed.values
    return np.interp(times, placed.times, placed.values)


def as_wind(readings: Floats) -> Floats:
    return _within(readings, _POSSIBLE_WIND)


def as_light(readings: Floats) -> Floats:
    light = np.maximum(_within(readings, POSSIBLE_IRRADIANCE), 0.0)
    return np.add(light, 0.0, out=light)  # which turns -0 into 0


def as_temperature(readings: Floats, possible: tuple[float, float] = _POSSIBLE_AIR) -> Floats:
    in_kelvin = np.count_nonzero((readings > 200) & (readings < 400)) > np.count_nonzero(~np.isnan(readings)) / 2
    return _within(readings - 273.15 if in_kelvin else readings, possible)


def _within(readings: Floats, limits: tuple[float, float]) -> Floats:
    impossible = (readings < limits[0]) | (readings > limits[1])
    return np.where(impossible, np.nan, readings) if impossible.any() else np.asarray(readings, float)
