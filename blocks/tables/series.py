"""A table whose rows are moments in time."""

import functools
import os
from dataclasses import dataclass

import numpy as np

from sunwire.blocks.tables.clock import Placed, place
from sunwire.blocks.tables.columns import Column
from sunwire.blocks.tables.table import Table, read_table
from sunwire.blocks.tables.timeline import Timeline, read_timeline
from sunwire.engine.block import Context
from sunwire.engine.errors import log
from sunwire.engine.fields import Floats


@dataclass(frozen=True, eq=False)
class Series:
    table: Table
    timeline: Timeline

    @property
    def columns(self) -> list[Column]:
        """The columns that hold something other than the time."""
        return [column for column in self.table.columns if column not in self.timeline.columns and column.content]

    def samples(self, column: Column, unit: str | None = None) -> tuple[Floats, Floats]:
        """The times and values of the rows that have both, in order. Dates and clock times count from the first row."""
        seconds, values = self.timeline.seconds, self.table.numbers(column, unit)
        rows = np.flatnonzero(~np.isnan(seconds) & ~np.isnan(values))
        if not rows.size:
            raise self.table.error(f"there are no values in {column.label}.")
        rows = rows[np.argsort(seconds[rows], kind="stable")]
        return seconds[rows] - (0.0 if self.timeline.kind == "elapsed" else np.nanmin(seconds)), values[rows]

    def placed(self, column: Column, unit: str | None, context: Context) -> Placed:
        """The samples against seconds of a run, and the period after which a typical year repeats."""
        return place(self.timeline, self.table.numbers(column, unit), context, self.table.path, column.label)

    def on_clock(self, column: Column, unit: str | None, context: Context) -> tuple[Floats, Floats]:
        return self.placed(column, unit, context)[:2]


def read_series(
    path: str | os.PathLike[str], time: str | int | None = None, dates: str | None = None, sheet: str | None = None
) -> Series:
    """`time` names the column or columns of the time, and `dates` (dmy, mdy or ymd) the order within a date."""
    table = read_table(path, sheet)
    series = _as_series(table, None if time is None else str(time), dates)
    if (untimed := np.flatnonzero(np.isnan(series.timeline.seconds))).size:
        log.warning(f"{table.path}:{table.lines[untimed[0]]}: {untimed.size} row(s) with no time are left out.")
    return series


@functools.lru_cache(maxsize=8)
def _as_series(table: Table, time: str | None, dates: str | None) -> Series:
    return Series(table, read_timeline(table, time, dates))
