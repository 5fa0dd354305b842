"""From a column of energy to the mean power in each period: energy per row, or the readings of a register."""

from dataclasses import replace

import numpy as np

from sunwire.blocks.tables.columns import Column
from sunwire.blocks.tables.kinds import mentions
from sunwire.blocks.tables.periods import Periods, periods_of
from sunwire.blocks.tables.stamps import DAY, HOUR
from sunwire.blocks.tables.table import Table
from sunwire.blocks.tables.timeline import Timeline, usual_step
from sunwire.engine.errors import log
from sunwire.engine.fields import Floats

_REGISTER = (
    r"regist|\b(ac)?cum|kumul|\bcount|stand\b|\bindex|lifetime|running|session|to date|meter read|\b[12] 8 [012]\b"
)
_DAILY = r"today|daily|\bday\b|heute|tages"
_PER_ROW = r"interval|delta|\bper\b|hourly|period"
_CONSUMED = r"usage|consum|verbrauch"
_KWH = 3.6e6
_FAR_ABOVE = 100  # times its changes, a value is a register's


def mean_powers(
    table: Table, column: Column, timeline: Timeline, energies: Floats, readings: str | None
) -> tuple[Periods, Floats]:
    """The period of each row and the power over it, in W, from energies in J. `readings` is the block's option."""
    seconds = timeline.seconds
    rows = np.flatnonzero(~np.isnan(seconds + energies))
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    if len(rows) < (2 if timeline.lengths is None else 1):
        raise table.error(f"{column.label} is an energy, so it needs values at two or more times.")
    if timeline.has_periods and timeline.lengths is not None:  # a register is read when its period is over
        seconds = np.add(*periods_of(timeline))
    wall = seconds if timeline.offsets is None else seconds + timeline.offsets - (timeline.utc_offset or 0.0)
    sound = rows[~_dropouts(wall[rows], energies[rows])]
    if readings is None and _is_register(table, column, timeline, wall, energies, rows, sound):
        _refuse_leap(table, column, seconds, energies, sound)
        log.warning(f"{table.path}: {column.label} is read as a meter's running total.")
    elif readings != "cumulative":
        periods = periods_of(_with_stamps(timeline), energies)
        return periods, energies / periods.lengths
    if len(sound) < 2:
        raise table.error(f"{column.label} is a running total, so it needs values at two or more times.")
    if len(sound) < len(rows):
        first = table.lines[np.setdiff1d(rows, sound)[0]]
        log.warning(
            f"{table.path}:{first}: {len(rows) - len(sound)} reading(s) at which the register drops out are left out."
        )
    starts, lengths, powers = np.full((3, len(seconds)), np.nan)
    starts[sound[:-1]], lengths[sound[:-1]] = seconds[sound[:-1]], np.diff(seconds[sound])
    powers[sound[:-1]] = _register_powers(lengths[sound[:-1]], wall[sound], energies[sound])
    return Periods(starts, lengths), powers


def _refuse_leap(table: Table, column: Column, seconds: Floats, energies: Floats, rows: np.ndarray) -> None:
    """One rise that dwarfs all others may come from another meter, or from a first reading that dropped out."""
    powers = np.diff(energies[rows]) / np.diff(seconds[rows])
    k = int(powers.argmax())
    others = np.delete(powers, k)
    limit = 10 if k == 0 and energies[rows[0]] == 0 else 10 * _FAR_ABOVE
    if np.count_nonzero(others > 0) > 5 and powers[k] > limit * others.max():
        raise table.error(
            f"{column.label} leaps here, by {powers[k] / others.max():.0f} times any other rise. "
            "If the meter was changed or had dropped out, keep only the rows on one side. "
            "If not, set the option 'readings' to cumulative.",
            rows[k + 1],
        )


def _with_stamps(timeline: Timeline) -> Timeline:
    """Energy belongs to a period. Whole days that are stamped from 00:15 to 24:00 show which end is meant."""
    if timeline.has_periods:
        return timeline
    first, last, step = np.nanmin(timeline.seconds), np.nanmax(timeline.seconds), usual_step(timeline.seconds)
    ends = timeline.kind != "elapsed" and step <= HOUR and first % DAY == step and last % DAY == 0
    return replace(timeline, stamps="end" if ends else "start")


def _dropouts(wall: Floats, values: Floats) -> np.ndarray:
    """Readings far from the one before, after which the register is back on course. Loggers write 0 or -1."""
    is_code = (values < 0) & (len(np.unique(values[values < 0])) == 1)
    dropped, zero = np.zeros(len(values), dtype=bool), (values == 0) | is_code
    for first, end in np.flatnonzero(np.diff(zero, prepend=False, append=False)).reshape(-1, 2):
        dropped[first:end] = first > 0 and end < len(values) and values[end] >= values[first - 1]
    others = values[~zero]
    if len(others) > 1 and others.min() > _FAR_ABOVE * np.abs(np.diff(others)).max() > 0:
        dropped = zero  # at the ends of the file too
    before, own, after = values[:-2], values[1:-1], values[2:]
    spikes = (own - after > _FAR_ABOVE * (after - before)) & (after > before)
    dropped[1:-1] |= ((own < before / 2) & (after >= before)) | spikes
    if np.any(np.diff(values[~dropped]) < 0):  # in a register that starts again each day, so do these
        for first, end in np.flatnonzero(np.diff(dropped, prepend=False, append=False)).reshape(-1, 2):
            dropped[first:end] = not (first and _at_midnight(wall[first - 1], wall[first]))
    return dropped


def _at_midnight(before: Floats, after: Floats) -> np.ndarray:
    """Whether the day changes between two readings. That at 00:00 may still be the total of the day before."""
    return (before // DAY < after // DAY) | (before % DAY == 0)


def _is_register(
    table: Table,
    column: Column,
    timeline: Timeline,
    wall: Floats,
    energies: Floats,
    rows: np.ndarray,
    sound: np.ndarray,
) -> bool:
    """By its name and its course. A column that could be either kind is refused."""
    values = energies[sound]
    changes = np.diff(values)
    rises, falls = np.count_nonzero(changes > 0), np.flatnonzero(changes < 0)
    within_day = usual_step(wall) < DAY / 2
    daily_name = within_day and mentions(column.name, _DAILY)
    named = daily_name or mentions(column.name, _REGISTER)
    height = np.median(np.abs(values)) / np.median(np.abs(changes[changes != 0])) if changes.any() else 0.0
    far_above = height > _FAR_ABOVE
    if not named and (mentions(column.name, _PER_ROW) or timeline.lengths is not None) and not far_above:
        return False
    if not changes.any():
        unclear = named and values.any()
    elif not falls.size:
        if named or (far_above and rises > 1) or (rises > 5 and not _is_ramp_of_use(column, values)):
            return True
        unclear = rises > 1 or far_above
    else:
        resets = within_day and np.all(values[falls + 1] < values[falls] / 2)
        mostly_rises = rises >= 4 * len(falls)
        if resets and _once_a_day(wall[sound], values, falls) and (named or mostly_rises):
            return True
        # A net meter runs both ways, but by little against its reading.
        creeps = far_above and (height > 10 * _FAR_ABOVE or mentions(column.name, "meter|total|reading"))
        unclear = mostly_rises or creeps or (named and (far_above or rises > 2 * len(falls)))
    if unclear:
        course = "mostly rises, but falls here" if falls.size else "never falls"
        raise table.error(
            f"{column.label} {course}, so it may be a meter's running total or the energy in each row. "
            "Set the option 'readings' to cumulative or per_row.",
            sound[falls[0] + 1] if falls.size else None,
        )
    return False


def _is_ramp_of_use(column: Column, values: Floats) -> bool:
    """A morning's rising consumption never falls either, but unlike a register it starts near its own changes."""
    return mentions(column.name, _CONSUMED) and len(values) < 24 and 0 < values[0] < 10 * np.diff(values).max()


def _once_a_day(wall: Floats, values: Floats, falls: np.ndarray) -> bool:
    """Whether the falls come as the day changes, or at least each night, as an inverter's do when it wakes."""
    before, after = wall[falls], wall[falls + 1]
    first_of_day = np.searchsorted(wall, after // DAY * DAY)
    idle_since_midnight = (values[first_of_day] == values[falls]) & (first_of_day > 0)
    same_hour = len(falls) > 1 and np.allclose(np.diff(after), DAY, atol=HOUR)
    return bool(same_hour or np.all(_at_midnight(before, after) | idle_since_midnight))


def _register_powers(steps: Floats, wall: Floats, values: Floats) -> Floats:
    """The power between each reading and the next, or NaN where another meter has been put in.

    A small fall is energy fed in. A large one is a reset to zero, or the register's digits running over.
    """
    gained = np.diff(values)
    usual, most = np.median(steps), np.max(gained / steps, initial=0.0) * steps
    resets = (values[1:] < values[:-1] / 2) & (values[1:] >= 0)
    gained[~resets & (-gained > _FAR_ABOVE * most) & (most > 0)] = np.nan
    for k in np.flatnonzero(resets):
        to_overflow = _KWH * 10 ** np.ceil(np.log10(values[k] / _KWH)) - values[k]
        if values[k + 1] > 10 * most[k] > 0:
            gained[k] = np.nan
        elif values[k] > 10 * _FAR_ABOVE * most[k] > 0 and to_overflow < 2 * most[k]:
            gained[k] = values[k + 1] + to_overflow
        else:
            # What was counted between the last reading and the reset is lost, so the power before is taken to last.
            to_midnight = -wall[k] % DAY
            unseen = to_midnight if to_midnight <= steps[k] else steps[k] * (values[k + 1] == 0)
            before = gained[k - 1] / steps[k - 1] if k and steps[k] < 1.5 * usual else 0.0
            gained[k] = values[k + 1] + before * unseen
    return gained / steps
