"""When each row of a table was taken."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sunwire.blocks.tables.cells import NUMBER, STAMP, is_missing
from sunwire.blocks.tables.columns import Column, labels
from sunwire.blocks.tables.headings import convert, converts, known_unit
from sunwire.blocks.tables.kinds import TIME, mentions
from sunwire.blocks.tables.stamps import DATE_ORDERS, DAY, Stamp, read_date, split_stamp, utc_offset
from sunwire.blocks.tables.table import Table
from sunwire.engine.errors import InputError, Problem
from sunwire.engine.fields import Floats

_PARTS = {
    "year": "year|yr|yyyy|jahr|ano", "month": "month|mo|monat|mes", "day": "day|dy|tag|dia",
    "day_of_year": "doy|jday|day of year", "hour": "hour|hr|stunde|hora|hour ending", "minute": "minute|min",
    "second": "second|sec",
}  # fmt: skip
_SPREADSHEET_EPOCH = -25569 * DAY


@dataclass(frozen=True, eq=False)
class Timeline:
    """Seconds from zero (`elapsed`), midnight (`daily`), 1970 (`dated`) or the start of a 365-day year (`typical`).

    They are on the file's own clock. `doubt` says why the dates cannot be trusted, though the intervals can.
    """

    seconds: Floats
    kind: Literal["elapsed", "daily", "dated", "typical"]
    utc_offset: float | None = None
    doubt: Problem | None = None
    columns: list[Column] = field(default_factory=list)


def read_timeline(table: Table, time: str | None, dates: str | None) -> Timeline:
    """`time` names the column, or several with commas between them. Rows without a time get NaN."""
    if dates not in (None, *DATE_ORDERS):
        raise InputError(f"'dates' must be one of {', '.join(DATE_ORDERS)}, not '{dates}'.")
    columns = table.columns if time is None else [table.column(name) for name in time.split(",")]
    with np.errstate(over="ignore", invalid="ignore"):
        timeline = _from_stamps(table, columns, dates) or _from_parts(table, columns) or _from_numbers(table, columns)
    if np.isnan(timeline.seconds).all():
        raise table.error(f"there are no times in {labels(timeline.columns)}.")
    if (absurd := np.flatnonzero((timeline.seconds > 2e11) | (timeline.seconds < -6e10))).size:
        raise table.error("this row's time is thousands of years away.", absurd[0])
    if timeline.utc_offset is None:
        offsets = (utc_offset(f"{column.name} {column.unit}") for column in timeline.columns)
        timeline = replace(timeline, utc_offset=next((offset for offset in offsets if offset is not None), None))
    if timeline.kind == "dated" and _is_typical_year(timeline.seconds):
        return replace(timeline, seconds=within_year(timeline.seconds), kind="typical")
    return timeline


def within_year(seconds: Floats) -> Floats:
    """Seconds from 1970 as seconds into a year of 365 days. 29 February falls on 1 March."""
    days = np.floor(seconds / DAY).astype("int64").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    month_start = (months.astype(int) % 12).astype("datetime64[M]").astype("datetime64[D]").astype(int)
    return (month_start + (days - months).astype(int)) * DAY + seconds % DAY


def _is_typical_year(seconds: Floats) -> bool:
    """A whole year in order, whose months were taken from different years."""
    if np.isnan(seconds).any() or len(seconds) < 365 or np.ptp(seconds) < 400 * DAY:
        return False
    steps = np.diff(within_year(seconds[:-1]))
    return bool(steps.min() > 0 and steps.max() <= 2 * DAY and steps.sum() > 360 * DAY)


def _from_stamps(table: Table, columns: list[Column], order: str | None) -> Timeline | None:
    stamped = [column for column in columns if column.content == STAMP or _is_compact_date(column)]
    if not stamped:
        return None
    split = {column: _split_column(table, column) for column in stamped[:3]}
    dated = next((column for column, stamps in split.items() if any(stamp.date for stamp in stamps)), None)
    clocks = [column for column in (dated, *split) if column and any(stamp.seconds for stamp in split[column])]
    timed = clocks[0] if clocks else dated or stamped[0]
    seconds = np.array([stamp.seconds for stamp in split[timed]], dtype=float)
    offsets = np.array([stamp.utc_offset for stamp in split[timed]], dtype=float)
    offset = float(offsets[~np.isnan(offsets)][0]) if not np.isnan(offsets).all() else None
    seconds += np.nan_to_num((offset or 0.0) - offsets)  # summer time changes the offset part of the way through
    if dated is None:
        if re.search("(?<!h:)mm:ss", timed.name, re.I):
            return Timeline(seconds / 60, "elapsed", columns=[timed])
        kind: Literal["elapsed", "daily"] = "elapsed" if mentions(timed.name, "elapsed|duration|test") else "daily"
        return Timeline(_past_midnight(seconds), kind, offset, columns=[timed])
    used = list(dict.fromkeys([dated, timed]))
    if timed is dated:
        seconds = np.nan_to_num(seconds)  # spreadsheets write midnight as a bare date
    if not clocks:
        seconds, more = _time_of_day(table, [column for column in columns if column is not dated])
        used += more
    days, doubt = _days(table, dated, [stamp.date for stamp in split[dated]], seconds, order)
    return Timeline(days + seconds, "dated", offset, doubt, used)


def _is_compact_date(column: Column) -> bool:
    pattern = r"(19|20)\d\d(0\d|1[012])[0-3]\d(\d{4}|\d{6})?"
    return TIME.is_named(column.name) and all(re.fullmatch(pattern, cell) for cell in column.cells[:50])


def _split_column(table: Table, column: Column) -> list[Stamp]:
    by_cell = {cell: Stamp("", None, None) if is_missing(cell) else split_stamp(cell) for cell in set(column.cells)}
    stamps = [stamp for cell in column.cells if (stamp := by_cell[cell])]
    if len(stamps) < len(column.cells):
        row = next(row for row, cell in enumerate(column.cells) if by_cell[cell] is None)
        raise table.error(f"'{column.cells[row]:.40}' in {column.label} is not a possible time.", row)
    return stamps


def _past_midnight(seconds: Floats) -> Floats:
    """Clock times that start again from zero belong to the next day, unless the rows are simply not in order."""
    known = ~np.isnan(seconds)
    steps = np.diff(seconds[known], prepend=0)
    new_day = steps < -DAY / 2
    if np.count_nonzero((steps < 0) & ~new_day) <= len(steps) / 10:
        seconds[known] += DAY * np.cumsum(new_day)
    return seconds


def _days(
    table: Table, column: Column, dates: list[str], seconds: Floats, order: str | None
) -> tuple[Floats, Problem | None]:
    """The start of each row's day. Of day-first and month-first, the reading that is possible and has no leaps wins."""
    written = "".join(dict.fromkeys(re.findall(r"(d|m|y)\1", column.name.lower())))[:3]
    first = next(filter(None, dates))
    order = order or (written if written in DATE_ORDERS else "dmy" if re.match(r"\d+\.", first) else None)
    readings = [
        np.array([read_date(date, candidate) for date in dates], dtype=float)
        for candidate in ([order] if order else ["dmy", "mdy"])
    ]
    given = np.array([bool(date) for date in dates])
    failures = [np.flatnonzero(np.isnan(days) & given) for days in readings]
    possible = [days for days, failed in zip(readings, failures, strict=True) if not failed.size]
    if not possible:
        row = min(failures, key=len)[0]
        cause = f"'{dates[row]:.40}' in {column.label} is not a date like the others."
        raise table.error(f"{cause} Correct it, or give the order with the option 'dates' (dmy, mdy or ymd).", row)
    if len(possible) == 1 or np.array_equal(possible[0], possible[1], equal_nan=True):
        return possible[0], None
    short, long = sorted(possible, key=lambda days: np.ptp(days[given]))
    row = np.flatnonzero(given & (short != long))[0]
    doubt = table.error(
        f"'{dates[row]}' may have the day or the month first. Set the option 'dates' to dmy or mdy.", row
    )
    if np.ptp(long[given]) == 0:
        return short, doubt.problems[0]
    if len(np.unique(seconds)) > 1 and np.ptp(long[given]) > 5 * np.ptp(short[given]):
        return short, None
    raise doubt


def _part(columns: list[Column], part: str) -> Column | None:
    return next((c for c in columns if c.content == NUMBER and mentions(c.name, f"^({_PARTS[part]})$")), None)


def _time_of_day(table: Table, columns: list[Column]) -> tuple[Floats, list[Column]]:
    """From columns of hours, minutes and seconds, or from one of hhmm that is named after its zone or `time`."""
    sizes = {"hour": 3600, "minute": 60, "second": 1}
    parts = {column: size for part, size in sizes.items() if (column := _part(columns, part))}
    if parts:
        return np.sum([_numbers(table, column) * size for column, size in parts.items()], axis=0), list(parts)
    for column in columns:
        if column.content == NUMBER and (utc_offset(column.name) is not None or mentions(column.name, "^time$|hhmm")):
            values = _numbers(table, column)
            if column.unit or np.any(values % 1 > 0):
                return convert(values, column.unit if converts(column.unit, "s") else "h", "s"), [column]
            if (wrong := np.flatnonzero((values % 100 > 59) | (values > 2400))).size:
                raise table.error(
                    f"{column.label} is not a time of day as hhmm. Give it a unit, or use hh:mm.", wrong[0]
                )
            hourly = np.nanmax(values) <= 24 and mentions(column.name, "^time$")
            return values * 3600 if hourly else values // 100 * 3600 + values % 100 * 60, [column]
    return np.zeros(len(table)), []


def _from_parts(table: Table, columns: list[Column]) -> Timeline | None:
    year, month, day, day_of_year = (_part(columns, part) for part in ("year", "month", "day", "day_of_year"))
    has_parts = (month and day) or day_of_year or _part(columns, "hour")
    seconds, used = _time_of_day(table, columns) if has_parts else (0, [])
    years = _numbers(table, year) if year else np.full(len(table), 1970.0)
    if month and day:
        used, fields = [*used, month, day], zip(years, _numbers(table, month), _numbers(table, day), strict=True)
    elif day_of_year:
        used, fields = [*used, day_of_year], zip(years, np.ones(len(table)), np.ones(len(table)), strict=True)
        seconds = seconds + (_numbers(table, day_of_year) - 1) * DAY
    else:
        return Timeline(_past_midnight(np.array(seconds)), "daily", columns=used) if len(used) > 1 else None
    dates = [f"{y:.0f}-{m:.0f}-{d:.0f}" for y, m, d in fields]
    days = np.array([read_date(date, "ymd") for date in dates], dtype=float)
    if wrong := [row for row in np.flatnonzero(np.isnan(days)) if not re.search("nan|^1970-2-29$", dates[row])]:
        raise table.error(f"there is no date {dates[wrong[0]]:.40}.", wrong[0])
    if year:
        return Timeline(days + seconds, "dated", columns=[*used, year])
    seconds = days + seconds
    return Timeline(np.where((seconds >= 0) & (seconds <= 365 * DAY), seconds, np.nan), "typical", columns=used)


def _from_numbers(table: Table, columns: list[Column]) -> Timeline:
    numeric = [column for column in columns if column.content == NUMBER]
    named = [column for column in numeric if column.holds(TIME)]
    unclaimed = [column for column in numeric[:1] if not column.name or len(columns) == 1]
    # A cycler also has a time that starts again with each step, and `T` may be a temperature.
    candidates = sorted(named, key=lambda column: (not _rises(column), column.name == "T")) or unclaimed
    if not candidates or (candidates[0].name in ("", "T") and len(columns) > 1 and not _rises(candidates[0])):
        raise table.error(f"none of {labels(table.columns)} holds times. Name the column with the option 'time'.")
    column = candidates[0]
    values, unit = _numbers(table, column), column.unit or known_unit(column.name.split(" of ")[0]) or "s"
    if not converts(unit, "s"):
        raise table.error(f"{column.label} is in {unit}, which is not a unit of time.")
    earliest = np.nanmin(values, initial=np.inf)
    if not column.unit and 2e4 < earliest < 8e4 and (mentions(column.name, "date|datum|fecha") or _are_days(values)):
        return Timeline(np.round(values * DAY + _SPREADSHEET_EPOCH, 2), "dated", columns=[column])
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 < earliest / per_second < 4.2e9:  # Unix time
            return Timeline(values / per_second, "dated", 0.0, columns=[column])
    return Timeline(convert(values, unit, "s"), "elapsed", columns=[column])


def _are_days(values: Floats) -> bool:
    """Whether the numbers are whole seconds written as days, as in a spreadsheet, and are not round as seconds."""

    def are_whole(scaled: Floats) -> bool:
        return not np.any(np.abs(scaled - np.round(scaled)) > 1e-3)

    return are_whole(values * DAY) and not are_whole(values * 1e4) and bool(np.nanmedian(np.diff(values)) < 0.1)


def _rises(column: Column) -> bool:
    values = column.values[~np.isnan(column.values)]
    return bool(np.all(values[1:] >= values[:-1]))


def _numbers(table: Table, column: Column) -> Floats:
    table.numbers(column)  # refuses text
    return column.values
