"""The power that a house draws over time."""

import dataclasses
import datetime
from typing import TYPE_CHECKING

import numpy as np

from sunwire.blocks.signals.common import one_of
from sunwire.blocks.storage.days import Days
from sunwire.blocks.tables.playback import Playback
from sunwire.blocks.tables.stamps import DATE_ORDERS, DAY
from sunwire.engine.block import Context
from sunwire.engine.errors import ParameterError, log
from sunwire.engine.fields import Array, Choice, File, Floats, Param, Text
from sunwire.engine.ports import Output
from sunwire.engine.units import parse_unit

if TYPE_CHECKING:
    from sunwire.blocks.tables.columns import Column
    from sunwire.blocks.tables.series import Series

__all__ = ["LoadProfile"]

_IMPLAUSIBLE = 50.0  # watts; a house that never draws more was surely logged in kW


class LoadProfile(Playback):
    """A load over time, on the diagram's clock: one day that repeats, or a file of power or of metered energy.

    A file with times of day and no dates repeats daily too. Wire `power` to a load, which draws it from the circuit.
    """

    daily: Array = Array("W", default=None, doc="Powers at even steps from midnight, such as 24 for the hours")
    file: File = File(default=None, doc="A table of times and power, or of the energy in each interval")
    gain: Param = Param("", default=1, doc="Multiplies the load")
    first_day: Text = Text(default=None, doc="The file's date that stands for the run's first, if the two differ")
    column: Text = Text(default=None, doc="Name or number of the file's column, if it is not found")
    unit: Choice = Choice("W", "kW", "MW", "Wh", "kWh", default=None, doc="Of that column, if the file does not say")
    stamps: Choice = Choice("start", "end", doc="Which end of its interval the time of an energy marks")
    interpolation: Choice = Choice("linear", "hold", doc="Lines between powers, or steps; energies are always steps")
    time: Text = Text(default=None, doc="Name or number of the file's column of time")
    dates: Choice = Choice(*DATE_ORDERS, default=None, doc="Order of day, month and year, if the file leaves it open")
    sheet: Text = Text(default=None, doc="Name or number of the sheet, in a workbook")
    power = Output("W", doc="Power drawn")

    def prepare(self) -> None:
        one_of(self, "daily", "file")
        hold = self.interpolation == "hold"
        if self.file is not None:
            self._load_file(hold)
        elif self.daily.size:
            self._load_daily(np.arange(self.daily.size) * DAY / self.daily.size, self.daily, hold)
        else:
            raise ParameterError("daily", "needs at least one value.")

    def output(self) -> None:
        self.power = self.gain * self.played(0)

    def _load_daily(self, seconds: Floats, powers: Floats, hold: bool) -> None:
        context = self.bound.context
        if context.timezone is None or context.timezone.utcoffset(None) is not None:  # it has no summer time
            self.load(seconds - (context.time_of_day or 0.0), powers, hold=hold, repeat=DAY)
            return
        days = Days(context)
        midnights = np.array([days.time(date, DAY / 2) - DAY / 2 for date in days.dates])  # by the clock at noon
        times = np.maximum.accumulate((midnights[:, None] + seconds).ravel())  # summer time takes an hour away
        self.load(times, np.tile(powers, len(midnights)), hold=hold)

    def _load_file(self, hold: bool) -> None:
        from sunwire.blocks.tables.clock import place
        from sunwire.blocks.tables.series import read_series

        series = read_series(self.file, self.time, self.dates, self.sheet)
        column, timeline = self._column(series), series.timeline
        powers, is_energy = self._values(series, column)
        if is_energy:
            seconds, powers = self._mean_powers(series, column, powers)
            timeline, hold = dataclasses.replace(timeline, seconds=seconds), True
        known = np.flatnonzero(~np.isnan(timeline.seconds + powers))
        if timeline.kind == "daily" and known.size and np.ptp(timeline.seconds[known]) <= DAY:
            order = known[np.argsort(timeline.seconds[known], kind="stable")]
            self._load_daily(timeline.seconds[order], powers[order], hold)
            return
        times, powers, repeat = place(timeline, powers, self._file_clock(), series.table.path, column.label)
        self.load(times, powers, hold=hold, repeat=repeat)

    def _file_clock(self) -> Context:
        if self.first_day is None:
            return self.bound.context
        try:
            return dataclasses.replace(self.bound.context, date=datetime.date.fromisoformat(self.first_day))
        except ValueError:
            raise ParameterError("first_day", f"needs a date such as 2024-03-14, not {self.first_day!r:.60}.") from None

    def _column(self, series: "Series") -> "Column":
        from sunwire.blocks.tables.columns import labels
        from sunwire.blocks.tables.kinds import POWER, Kind

        if self.column is not None:
            return series.table.column(self.column)
        energy = Kind("energy", "J", "energ|usage|verbrauch", "reactive")
        found = [column for column in series.columns if column.holds(POWER) or column.holds(energy)] or series.columns
        if len(found) != 1:
            raise ParameterError("column", f"say which one is the load. The file has {labels(found) or 'only times'}.")
        return found[0]

    def _values(self, series: "Series", column: "Column") -> tuple[Floats, bool]:
        """In W, or in J if the second result says that they are energies."""
        from sunwire.blocks.tables.headings import converts

        table = series.table
        if column.unit:
            if self.unit and not (
                converts(column.unit, self.unit) and parse_unit(column.unit) == parse_unit(self.unit)
            ):
                raise ParameterError(
                    "unit", f"is {self.unit}, but the file says that {column.label} is in {column.unit}."
                )
            is_energy = converts(column.unit, "J")
            return table.numbers(column, "J" if is_energy else "W"), is_energy
        values = table.numbers(column)
        if self.unit is None and 0 < np.abs(np.nan_to_num(values)).max() < _IMPLAUSIBLE:
            log.warning(f"{table.path}: {column.label} has no unit and is read in W. If it is in kW, set 'unit'.")
        return values * float(parse_unit(self.unit or "W").scale), converts(self.unit or "W", "J")

    def _mean_powers(self, series: "Series", column: "Column", energies: Floats) -> tuple[Floats, Floats]:
        """The start of each row's interval and the power over it. A column that only rises is a meter's register."""
        seconds = series.timeline.seconds
        rows = np.flatnonzero(~np.isnan(seconds + energies))
        rows = rows[np.argsort(seconds[rows], kind="stable")]
        steps, rises = np.diff(seconds[rows]), np.diff(energies[rows])
        if not np.any(steps > 0):
            raise series.table.error(f"{column.label} is an energy, so it needs values at two or more times.")
        if len(rises) > 5 and rises.min() >= 0 and np.mean(rises > 0) > 0.5:
            log.warning(f"{series.table.path}: {column.label} never falls, so it is read as a meter's running total.")
            powers = np.full(len(seconds), np.nan)
            powers[rows[:-1]] = rises / np.where(steps > 0, steps, np.nan)
            powers[rows[-1]] = powers[rows[-2]]
            return seconds, powers
        interval = float(np.median(steps[steps > 0]))
        return seconds - interval * (self.stamps == "end"), energies / interval
