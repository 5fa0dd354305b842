"""When each row of a table was taken."""

import functools
import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from sunwire.blocks.tables.cells import NUMBER, STAMP
from sunwire.blocks.tables.columns import Column, labels
from sunwire.blocks.tables.headings import convert, converts, known_unit
from sunwire.blocks.tables.kinds import DURATION, TIME, mentions
from sunwire.blocks.tables.sampling import sampled_times
from sunwire.blocks.tables.stamp_columns import StampColumn, split_periods, split_stamps
from sunwire.blocks.tables.stamps import DATE_ORDERS, DAY, HOUR, period_spans, read_date, utc_offset
from sunwire.blocks.tables.table import Table
from sunwire.blocks.tables.texts import Groups, taken
from sunwire.engine.errors import InputError, Problem
from sunwire.engine.fields import Floats

_PARTS = {
    "year": "year|yr|yyyy|jahr|ano", "month": "month|mo|monat|mes", "day": "day|dy|tag|dia",
    "day_of_year": "doy|jday|day of year", "hour": "hour|hr|stunde|hora|hour ending|he", "minute": "minute|min",
    "second": "second|sec",
}  # fmt: skip
_SPREADSHEET_EPOCH = -25569 * DAY
_MOMENTS = {
    "start": r"\b(start\w*|\w*beginn|begin\w*|from|von|ab|van|debut|inicio|inizio|desde)\b",
    "middle": r"\b(middle|mid|midpoint|cent(er|re))\b",
    "end": r"\b(end|(intervall|perioden)?ende|ending|endzeit|until|to|bis|tot|fin|fine|hasta)\b|^he$",
}
_LENGTH = r"(\d+ ?(min\w*|h\w*) |half |quarter |hourly )"
_PERIOD = (
    rf"(the |each |every |its |an? )?{_LENGTH}?(averaging |integration |measur\w+ )?(period|interval|hour|time ?step)"
)
_STAMP_AT = r"(stamps?|stempel)\b.{0,30}(interval|period)\w* ?"
_NOTED = {
    "start": rf"\b(start|beginning) of {_PERIOD}|\b(period|interval|hour) beginning\b|{_STAMP_AT}(start|beginn)$",
    "middle": rf"\b(middle|cent(er|re)) of {_PERIOD}",
    "end": rf"\bend of {_PERIOD}|\b(period|interval|hour) ending\b|\b(preceding|previous) (period|interval|hour)\b"
    rf"|{_STAMP_AT}ende?$",
}
_PLAIN_TIME = r"^((test|total|elapsed|run) ?)?(t|time|zeit)$|^(test|elapsed)$"


class ClockChange(NamedTuple):
    """A change for summer time that no zone explains, and the refusal for a run that meets it."""

    seconds: float
    problem: Problem


@dataclass(frozen=True, eq=False)
class Timeline:
    """Seconds from zero (`elapsed`), midnight (`daily`), 1970 (`dated`) or the start of a 365-day year (`typical`).

    They are on the file's own clock. `doubt` says why the dates cannot be trusted, though the intervals can.
    `stamps` is the moment of its period that a row's time marks, and `lengths` are those periods if they are known.
    Where that clock changes, `seconds` stay at `utc_offset`, and `offsets` has each row's own.
    `origin` is where the file begins, if that is not at its first row.
    """

    seconds: Floats
    kind: Literal["elapsed", "daily", "dated", "typical"]
    utc_offset: float | None = None
    doubt: Problem | None = None
    columns: list[Column] = field(default_factory=list)
    stamps: str | None = None
    lengths: Floats | None = None
    offsets: Floats | None = None
    changes: tuple[ClockChange, ...] = ()
    origin: float | None = None

    @property
    def has_periods(self) -> bool:
        return self.stamps not in (None, "instant")


def usual_step(seconds: Floats) -> float:
    steps = np.diff(seconds[in_order(seconds)])
    return median(steps[steps > 0]) if steps.any() else np.inf


def in_order(seconds: Floats) -> Any:
    """An index that sorts the rows, and leaves out those with no time. Rows at one time keep their order."""
    if not np.isnan(seconds[0]) and np.all(seconds[1:] >= seconds[:-1]):
        return slice(None)
    return np.argsort(seconds, kind="stable")[: np.count_nonzero(~np.isnan(seconds))]


def median(steps: Floats) -> float:
    """Most files are evenly spaced, which is quicker to see than a median is to find."""
    middle = float(steps[len(steps) // 2])
    return middle if 2 * np.count_nonzero(steps == middle) > len(steps) else float(np.median(steps))


def read_timeline(table: Table, time: str | None, dates: str | None) -> Timeline:
    """`time` names the column, or several with commas between them. Rows without a time get NaN."""
    if dates not in (None, *DATE_ORDERS):
        raise InputError(f"'dates' must be one of {', '.join(DATE_ORDERS)}, not '{dates}'.")
    columns = _without_durations(table.columns) if time is None else [table.column(name) for name in time.split(",")]
    with np.errstate(over="ignore", invalid="ignore"):
        timeline = (
            _from_periods(table, columns, dates)
            or _from_stamps(table, columns, dates)
            or _from_parts(table, columns)
            or _from_numbers(table, columns, chosen=time is not None)
        )
    if np.isnan(timeline.seconds).all():
        raise table.error(f"there are no times in {labels(timeline.columns)}.")
    if (absurd := np.flatnonzero((timeline.seconds > 2e11) | (timeline.seconds < -6e10))).size:
        raise table.error("this row's time is thousands of years away.", absurd[0])
    if timeline.utc_offset is None:
        offsets = (utc_offset(f"{column.name} {column.unit}") for column in timeline.columns)
        timeline = replace(timeline, utc_offset=next((offset for offset in offsets if offset is not None), None))
    return typical_if_mixed(replace(timeline, stamps=timeline.stamps or _stated_stamps(table, timeline)))


def _without_durations(columns: list[Column]) -> list[Column]:
    """A duration is the time only in a file that has no other."""
    others = [column for column in columns if not DURATION.is_named(column.name)]
    times = (column for column in others if column.content == STAMP or column.holds(TIME))
    return (
        others
        if len(others) < len(columns) and any(len(column.cells.distinct.texts) > 1 for column in times)
        else columns
    )


def typical_if_mixed(timeline: Timeline) -> Timeline:
    if timeline.kind == "dated" and _is_typical_year(timeline.seconds):
        return replace(timeline, seconds=within_year(timeline.seconds), kind="typical", offsets=None)
    return timeline


def _stated_stamps(table: Table, timeline: Timeline) -> str | None:
    """From the time's name, such as `period_end`, or from a note such as `Averaging Method: End of Period`."""
    names = [column.name for column in timeline.columns]
    named = {m for m, words in _MOMENTS.items() if any(mentions(name, words) for name in names)}
    if timeline.kind == "elapsed":  # `time from start` names no period
        named = {m for m, words in _NOTED.items() if any(mentions(name, words) for name in names)}
    lines = [" ".join(row.cells) for row in table.notes[:100]]
    notes = [line[k : k + 200] for line in lines for k in range(0, len(line), 150)]
    stated = named or {m for m, words in _NOTED.items() if any(mentions(note, words) for note in notes)}
    return stated.pop() if len(stated) == 1 else None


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


def _from_periods(table: Table, columns: list[Column], order: str | None) -> Timeline | None:
    """From the start and the end of each row, in one column or in columns of their own."""
    stamped = _stamped(columns)
    if both := next((column for column in stamped if period_spans(column.sample[0])), None):
        first, last = (replace(both, cells=cells) for cells in split_periods(both.cells))
        starts, ends = [first if column is both else column for column in stamped], [last]
    else:
        ends = [column for column in stamped if mentions(column.name, _MOMENTS["end"])]
        starts = [column for column in stamped if column not in ends]
        if not any(":" in "".join(c.cells[:50]) or mentions(c.name, _MOMENTS["start"]) for c in starts):
            return None
    start = _from_stamps(table, [*starts, *filter(_is_serial_date, columns)], order) if ends else None
    end = _from_stamps(table, ends, order) if start else None
    if start is None or end is None:
        return None
    lengths = end.seconds - start.seconds + (start.utc_offset or 0.0) - (end.utc_offset or start.utc_offset or 0.0)
    if end.kind != "dated" or start.kind != "dated":
        lengths %= DAY
    elif not np.any(end.seconds % DAY) and np.nanmedian(lengths[:-1] + DAY - np.diff(start.seconds)) == 0:
        lengths += DAY  # a bill names its last day
    return replace(start, columns=[*start.columns, *stamped], stamps="start", lengths=lengths)


def _stamped(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.content == STAMP or _is_compact_date(column)]


def _from_stamps(table: Table, columns: list[Column], order: str | None) -> Timeline | None:
    stamped = _stamped(columns)
    if not stamped:
        return None
    split = {column: _split_column(table, column) for column in stamped[:3]}
    dated = next((column for column, stamps in split.items() if stamps.has_dates), None)
    clocks = [column for column in (dated, *split) if column and np.any(split[column].seconds > 0)]
    timed = clocks[0] if clocks else dated or stamped[0]
    _, seconds, offsets = split[timed]
    zoned = ~np.isnan(offsets)
    offset = float(offsets[zoned.argmax()]) if zoned.any() else None
    # Summer time changes the offset part of the way through.
    seconds = seconds if offset is None else np.where(zoned, seconds + (offset - offsets), seconds)
    if dated is None and (serial := next(filter(_is_serial_date, columns), None)):
        days = _numbers(table, serial) * DAY + _SPREADSHEET_EPOCH
        return Timeline(days + seconds, "dated", offset, columns=[serial, timed])
    if dated is None:
        if re.search("(?<!h:)mm:ss", timed.name, re.I):
            return Timeline(seconds / 60, "elapsed", columns=[timed])
        kind: Literal["elapsed", "daily"] = "elapsed" if mentions(timed.name, "elapsed|duration|test") else "daily"
        return Timeline(_past_midnight(seconds.copy()), kind, offset, columns=[timed])
    used = list(dict.fromkeys([dated, timed]))
    if timed is dated and np.isnan(seconds).any():
        seconds = np.where(np.isnan(seconds), 0.0, seconds)  # spreadsheets write midnight as a bare date
    if not clocks:
        seconds, more = _time_of_day(table, [column for column in columns if column is not dated])
        used += more
    days, doubt = _days(table, dated, split[dated].dates, seconds, order)
    timeline = Timeline(days + seconds, "dated", offset, doubt, used, offsets=None if offset is None else offsets)
    for other in dict.fromkeys(clocks):
        if other not in used and split[other].has_dates:
            _refuse_rival(table, timeline, other, split[other].seconds)
    return timeline


def _refuse_rival(table: Table, timeline: Timeline, other: Column, seconds: Floats) -> None:
    """A second column of stamps may show the same times in another zone, but not other times."""
    lag = (seconds - timeline.seconds)[~np.isnan(seconds - timeline.seconds)]
    drift = (lag - lag[:1] + HOUR / 2) % HOUR - HOUR / 2
    if lag.size and np.ptp(seconds[~np.isnan(seconds)]) and np.ptp(drift) > usual_step(timeline.seconds):
        table.only([timeline.columns[0], other], "time", "time")


def _is_serial_date(column: Column) -> bool:
    """Whole days as a spreadsheet counts them."""
    if column.content != NUMBER or not mentions(column.name, r"\b(date|datum|fecha)\b"):
        return False
    days = column.values[~np.isnan(column.values)]
    return bool(np.all((days > 2e4) & (days < 8e4) & (days % 1 == 0)))


def _is_compact_date(column: Column) -> bool:
    pattern = r"(19|20)\d\d(0\d|1[012])[0-3]\d(\d{4}|\d{6})?"
    return TIME.is_named(column.name) and all(re.fullmatch(pattern, cell) for cell in column.cells[:50])


def _split_column(table: Table, column: Column) -> StampColumn:
    stamps, impossible = split_stamps(column.cells)
    for row in impossible:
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
    table: Table, column: Column, dates: Groups, seconds: Floats, order: str | None
) -> tuple[Floats, Problem | None]:
    """The start of each row's day. Of day-first and month-first, the reading that is possible and has no leaps wins."""
    written = "".join(dict.fromkeys(re.findall(r"(d|m|y)\1", column.name.lower())))[:3]
    first = next(filter(None, dates.texts))
    order = order or (written if written in DATE_ORDERS else "dmy" if re.match(r"\d+\.", first) else None)
    readings = [
        np.array([read_date(date, candidate) for date in dates.texts], dtype=float)
        for candidate in ([order] if order else ["dmy", "mdy"])
    ]
    given = np.array([bool(date) for date in dates.texts])
    failures = [np.isnan(days) & given for days in readings]
    possible = [days for days, failed in zip(readings, failures, strict=True) if not failed.any()]
    if not possible:
        row = min((failed[dates.codes] for failed in failures), key=np.count_nonzero).argmax()
        cause = f"'{dates.texts[dates.codes[row]]:.40}' in {column.label} is not a date like the others."
        raise table.error(f"{cause} Correct it, or give the order with the option 'dates' (dmy, mdy or ymd).", row)
    if len(possible) == 1 or np.array_equal(possible[0], possible[1], equal_nan=True):
        return taken(possible[0], dates.codes), None
    short, long = sorted(possible, key=lambda days: np.ptp(days[given]))
    row = (given & (short != long))[dates.codes].argmax()
    cause = f"'{dates.texts[dates.codes[row]]}' may have the day or the month first."
    doubt = table.error(f"{cause} Set the option 'dates' to dmy or mdy.", row)
    if np.ptp(long[given]) == 0:
        return taken(short, dates.codes), doubt.problems[0]
    if len(np.unique(seconds)) > 1 and np.ptp(long[given]) > 5 * np.ptp(short[given]):
        return taken(short, dates.codes), None
    raise doubt


def _part(columns: list[Column], part: str) -> Column | None:
    return next((c for c in columns if c.content == NUMBER and mentions(c.name, f"^({_PARTS[part]})$")), None)


def _time_of_day(table: Table, columns: list[Column]) -> tuple[Floats, list[Column]]:
    """From columns of hours, minutes and seconds, or from one of hhmm that is named after its zone or `time`."""
    sizes = {"hour": 3600, "minute": 60, "second": 1}
    parts = {column: size for part, size in sizes.items() if (column := _part(columns, part))}
    if parts:
        return functools.reduce(np.add, (_numbers(table, column) * size for column, size in parts.items())), list(parts)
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
        used, fields = [*used, month, day], [years, _numbers(table, month), _numbers(table, day)]
    elif day_of_year:
        used, fields = [*used, day_of_year], [years, np.ones(len(table)), np.ones(len(table))]
        seconds = seconds + (_numbers(table, day_of_year) - 1) * DAY
    else:
        return Timeline(_past_midnight(np.array(seconds)), "daily", columns=used) if len(used) > 1 else None
    firsts = np.flatnonzero(np.append(True, np.any([field[1:] != field[:-1] for field in fields], axis=0)))  # of a day
    dates = [f"{y:.0f}-{m:.0f}-{d:.0f}" for y, m, d in zip(*(field[firsts] for field in fields), strict=True)]
    days = np.array([read_date(date, "ymd") for date in dates], dtype=float)
    if wrong := [k for k in np.flatnonzero(np.isnan(days)) if not re.search("nan|^1970-2-29$", dates[k])]:
        raise table.error(f"there is no date {dates[wrong[0]]:.40}.", firsts[wrong[0]])
    days = np.repeat(days, np.diff(firsts, append=len(table)))
    if year:
        return Timeline(days + seconds, "dated", columns=[*used, year])
    seconds = days + seconds
    return Timeline(np.where((seconds >= 0) & (seconds <= 365 * DAY), seconds, np.nan), "typical", columns=used)


def _from_numbers(table: Table, columns: list[Column], chosen: bool) -> Timeline:
    if sampled := sampled_times(table, columns, chosen):
        return Timeline(sampled[0], "elapsed", columns=sampled[1])
    numeric = [column for column in columns if column.content == NUMBER]
    named = [column for column in numeric if column.holds(TIME)]
    unclaimed = [column for column in numeric[:1] if not column.name or len(columns) == 1]
    # A cycler also has a time that starts again with each step, and `T` may be a temperature.
    ranks = {c: (not _rises(c), c.name == "T", not mentions(c.name, _PLAIN_TIME)) for c in named}
    candidates = sorted(named, key=ranks.__getitem__) or unclaimed
    if not candidates or (candidates[0].name in ("", "T") and len(columns) > 1 and not _rises(candidates[0])):
        raise table.error(f"none of {labels(table.columns)} holds times. Name the column with the option 'time'.")
    column = candidates[0]
    rivals = [c for c in named if ranks[c] == ranks[column] and _rises(c) and not _in_step(c.values, column.values)]
    table.only([column, *(other for other in rivals if other is not column)], "time", "time")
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
    return bool(np.all(values[1:] >= values[:-1]) and (len(values) < 2 or values[-1] > values[0]))


def _in_step(one: Floats, other: Floats) -> bool:
    """Whether two rising columns are the same time, but for their unit, their zero and their rounding."""
    both = ~np.isnan(one + other)
    if np.count_nonzero(both) < 3:
        return True
    shares = [(values[both] - values[both][0]) / np.ptp(values[both]) for values in (one, other)]
    return bool(np.abs(shares[0] - shares[1]).max() < 0.02)


def _numbers(table: Table, column: Column) -> Floats:
    table.refuse_text(column)
    return column.values
