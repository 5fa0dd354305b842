"""The diagram's clock: when the run starts, and how `17:30` or `2 s` becomes seconds since then."""

import datetime
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sunwire.document.section import Section
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.units import parse_quantity

DAY = 86400
LONGEST_RUN = 2**32  # seconds; 136 years

_TIME = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,12})?))?")
_DATE = re.compile(rf"([0-9]{{4}})[-/]([0-9]{{1,2}})[-/]([0-9]{{1,2}})(?:[T ]+({_TIME.pattern}) *(?P<zone>\S+)?)?")
_OFFSET = re.compile(r"(?:UTC|GMT)? *([-+]?)([01]?[0-9])(?::?([0-5][0-9]))?")


@dataclass(frozen=True)
class Clock:
    date: datetime.date | None = None
    time_of_day: Fraction | None = None
    timezone: datetime.tzinfo | None = None
    scale: Fraction = Fraction(1)  # seconds of the calendar in one second of the run

    @property
    def start(self) -> datetime.datetime | None:
        if self.date is None:
            return None
        midnight = datetime.datetime.combine(self.date, datetime.time(), self.timezone)
        return midnight + datetime.timedelta(seconds=float(self.time_of_day or 0))

    def seconds(self, value: Any, after: Fraction | None = None) -> Fraction:
        """Since the start. A time of day is the first such time in the run, or the first one later than `after`."""
        moment = _moment(value)
        if moment is None:
            return duration(value)
        if self.time_of_day is None or (moment.date and not self.date):
            raise InputError(f"'{value}' needs a {'date' if moment.date else 'time'} in the 'start' of 'simulate'.")
        if moment.date:
            return self._until(moment) / self.scale
        assert moment.time_of_day is not None
        days = int((after or 0) * self.scale // DAY)
        while True:
            if self.date:
                seconds = self._until(Clock(self.date + datetime.timedelta(days), moment.time_of_day))
            else:
                seconds = moment.time_of_day - self.time_of_day + days * DAY
            seconds /= self.scale
            if seconds >= 0 and (after is None or seconds > after):
                return seconds
            days += 1

    def _until(self, moment: "Clock") -> Fraction:
        """Counts the hour that summer time adds or takes away."""
        first, last = self.start, Clock(moment.date, moment.time_of_day, moment.timezone or self.timezone).start
        assert first and last
        if last.tzinfo and not first.tzinfo:
            raise InputError("a time with a zone needs the 'timezone' of 'simulate'.")
        nothing = datetime.timedelta()
        span = last.replace(tzinfo=None) - first.replace(tzinfo=None)
        span -= (last.utcoffset() or nothing) - (first.utcoffset() or nothing)
        return Fraction(span // datetime.timedelta(microseconds=1), 10**6)


def duration(value: Any) -> Fraction:
    seconds = parse_quantity(value.total_seconds() if isinstance(value, datetime.timedelta) else value).to("s")
    if abs(float(seconds)) > LONGEST_RUN:
        raise InputError("must be within 136 years.")
    return Fraction(seconds)


def read_window(section: Section, clock: Clock, instant: bool = False) -> tuple[Fraction | None, Fraction | None]:
    """`from` and `to` in seconds. A negative one counts back from the end."""
    start = section.get("from", clock.seconds)
    stop = section.get("to", lambda value: clock.seconds(value, after=max(start or Fraction(0), Fraction(0))))
    comparable = stop is not None and ((start or 0) < 0) == (stop < 0)
    if stop is not None and comparable and (stop < (start or 0) or (stop == (start or 0) and not instant)):
        section.complain("'to' must be later than 'from'.", "to")
    return start, stop


def read_start(value: Any) -> Clock:
    if moment := _moment(value):
        return moment
    raise InputError(f"needs a time of day or a date, as in 13:19 or 2018-10-14 13:19, not {value!r:.60}.")


def read_timezone(value: Any) -> datetime.tzinfo:
    """A name such as Europe/Rome, or hours east of Greenwich such as -7 or UTC+05:30."""
    if isinstance(value, datetime.tzinfo):
        return value
    name = str(value).strip()
    if name.upper() in ("UTC", "GMT", "Z"):
        return datetime.UTC
    if isinstance(value, float) and abs(value) < 24:
        return datetime.timezone(datetime.timedelta(hours=value))
    if offset := _OFFSET.fullmatch(name):
        east = datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return datetime.timezone(-east if offset[1] == "-" else east)
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, sorted(zoneinfo.available_timezones())) or " Give a name such as Europe/Rome, or UTC+1."
        raise InputError(f"there is no time zone {name!r:.60}.{hint}") from None


def _moment(value: Any) -> Clock | None:
    if isinstance(value, datetime.datetime) and value.tzinfo:
        return Clock(value.date(), _time_of_day(value.time().isoformat()), value.tzinfo)
    text = value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value).strip()
    if _TIME.fullmatch(text):
        return Clock(None, _time_of_day(text))
    if not (match := _DATE.fullmatch(text)):
        return None
    try:
        date = datetime.date(*map(int, match.group(1, 2, 3)))
    except ValueError:
        date = None
    if date is None or not 1000 < date.year < 9000:
        raise InputError(f"there is no date '{text}'. Write year-month-day.")
    return Clock(date, _time_of_day(match[4] or "0:00"), read_timezone(match["zone"]) if match["zone"] else None)


def _time_of_day(text: str) -> Fraction:
    hours, minutes, seconds = (*map(Fraction, text.split(":")), Fraction(0))[:3]
    if (total := 3600 * hours + 60 * minutes + seconds) > DAY:
        raise InputError(f"there is no time of day '{text}'.")
    return total
