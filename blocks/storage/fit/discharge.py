"""One discharge from full, out of a file as a cycler or a logger writes it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sunwire.blocks.storage.models import HOUR
from sunwire.blocks.tables.cells import NUMBER, STAMP
from sunwire.blocks.tables.columns import Column, labels
from sunwire.blocks.tables.kinds import CURRENT, TIME, VOLTAGE, Kind, mentions
from sunwire.blocks.tables.repeats import runs_error, without_repeats
from sunwire.blocks.tables.series import Series, as_series
from sunwire.blocks.tables.table import Table, read_table
from sunwire.engine.block import Context
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats

FEWEST_POINTS = 8
_CHARGE = Kind("charge", "Ah", "capacit|charge|kapazit")
_AT_REST = 0.05  # of the usual current
_REFILLED = 0.6  # of the range of voltage: no cell recovers so much from one row to the next
_NEW_CYCLE = 0.2  # of the deepest discharge: a recharge of this much ends a discharge


@dataclass(frozen=True)
class Columns:
    """The options of `BatteryFit` that say what cannot be told from the file."""

    voltage: str | None = None
    current: str | None = None
    time: str | None = None
    dates: str | None = None
    sheet: str | None = None
    rows: str | None = None
    run: int | None = None
    timezone: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Discharge:
    """From the last rest at full to the deepest point. `i` is positive on discharge, and `removed` is in Ah."""

    name: str
    t: Floats
    v: Floats
    i: Floats
    removed: Floats
    notes: Sequence[str] = ()

    @property
    def loaded(self) -> np.ndarray:
        return self.i > _AT_REST * _usual(self.t, np.maximum(self.i, 0))

    @property
    def current(self) -> float:
        return float(np.median(self.i[self.loaded]))

    def filtered(self, tau: float) -> Floats:
        """The current behind a lag, exactly if it is straight between the rows."""
        steps = np.maximum(np.diff(self.t), 1e-9) / tau
        kept, mean_kept = np.exp(-steps), -np.expm1(-steps) / steps
        gained = (mean_kept - kept) * self.i[:-1] + (1 - mean_kept) * self.i[1:]
        result = [0.0]
        for share, gain in zip(kept.tolist(), gained.tolist(), strict=True):
            result.append(share * result[-1] + gain)
        return np.array(result)

    def step_resistance(self) -> float:
        """From the fall of the voltage as the load comes on, or NaN if the file does not show that."""
        first = int(self.loaded.argmax())
        if first == 0 or self.t[first] - self.t[first - 1] > 0.02 * np.ptp(self.t):
            return math.nan
        resistance = (self.v[first - 1] - self.v[first]) / (self.i[first] - self.i[first - 1])
        return float(resistance) if resistance > 0 else math.nan


def read_discharge(
    path: Path, columns: Columns, constant: float | None = None, context: Context | None = None
) -> Discharge:
    """`constant` is the current of a file that has no column of it."""
    table = read_table(path, columns.sheet, columns.rows, columns.decimal)
    t, v, i, notes = _samples(table, columns, constant, context or Context())
    if len(t) < FEWEST_POINTS or np.ptp(t) == 0:
        raise table.error(f"it has only {len(np.unique(t))} complete row(s), and a fit needs {FEWEST_POINTS}.")
    if not i.any():
        raise table.error("its current is zero throughout.")
    if np.median(v) <= 0:
        raise table.error("its voltages are not positive.")
    i = _discharge_positive(t, v, i)
    removed = _integral(t, i) / HOUR
    first, last, count = _deepest(removed)
    if count > 1:
        notes.append(f"{path.name} has {count} discharges. The first full one is fitted, from {t[first] - t[0]:g} s.")
    rows = slice(first, last + 1)
    discharge = Discharge(path.name, t[rows], v[rows], i[rows], removed[rows] - removed[first], notes)
    if last - first < 1 or (loaded := discharge.v[discharge.loaded]).size < FEWEST_POINTS or loaded[-1] >= loaded[0]:
        raise table.error(f"it has no discharge: no {FEWEST_POINTS} rows in which a current lowers the voltage.")
    return discharge


def _samples(
    table: Table, columns: Columns, constant: float | None, context: Context
) -> tuple[Floats, Floats, Floats, list[str]]:
    """The complete rows, in order of time."""
    if _pick(table, table.columns, CURRENT, columns.current) is None and not constant:
        raise table.error(
            f"none of {labels(table.columns)} is known to be the current. Name the column with the option 'current', "
            "or give a constant one as 'discharge_current'."
        )
    charges = table.find(_CHARGE)
    is_datasheet = charges and not (columns.time or columns.current or table.find(TIME) or table.find(CURRENT))
    series = None
    if not is_datasheet:
        series = as_series(table, columns.time or _test_time(table), columns.dates, columns.run, None, columns.timezone)
        table = series.table
    current = _pick(table, table.columns, CURRENT, columns.current)
    i = table.numbers(current, "A") if current else np.full(len(table), abs(constant or 0.0))
    taken = series.timeline.columns if series else charges
    others = [column for column in table.columns if column.content == NUMBER and column not in (*taken, current)]
    voltage = _pick(table, others, VOLTAGE, columns.voltage) or (others[0] if len(others) == 1 else None)
    if voltage is None:
        raise table.error(f"none of {labels(table.columns)} is known to be the voltage. Name it with 'voltage'.")
    v = table.numbers(voltage, "V")
    if series:
        t, notes = _seconds(series, voltage, np.where(np.isnan(i), np.nan, v), context)
    else:
        t, notes = np.abs(table.numbers(taken[0], "Ah")) * HOUR / i, []  # a datasheet's curve
    rows = np.flatnonzero(~np.isnan(t + v + i))
    rows = rows[np.argsort(t[rows], kind="stable")]
    return t[rows], v[rows], i[rows], notes


def _test_time(table: Table) -> str | None:
    """The number of the column in which a cycler counts its test's time. Unlike the wall clock, that never jumps."""
    if not any(column.content == STAMP for column in table.columns):
        return None
    for column in table.columns:
        if mentions(column.name, r"^(test|total|elapsed|run|prog\w*)( ?time)?$|^(time|t)$"):
            counts = column.holds(TIME) and column.unit and not np.any(np.diff(column.values) < 0)
            if counts or (column.content == STAMP and mentions(column.name, "test|elapsed") and _is_duration(column)):
                return str(column.number)
    return None


def _is_duration(column: Column) -> bool:
    return all(re.fullmatch(r"[\d:.,]*", cell) and cell.count(":") == 2 for cell in column.cells[:50])


def _seconds(series: Series, voltage: Column, v: Floats, context: Context) -> tuple[Floats, list[str]]:
    """Each row's time. Steps whose time starts again are joined, but not tests that each start from a full cell."""
    table, timeline = series.table, series.steady(context)
    if timeline.changes:
        raise InputError(timeline.changes[0].problem)
    t = timeline.seconds.copy()
    rows = np.flatnonzero(~np.isnan(t + v))
    restarts = _restarts(t[rows])
    if not restarts.size:
        return without_repeats(table, timeline, voltage), []
    refilled = np.diff(v[rows])[restarts] > _REFILLED * np.ptp(v[rows])
    if refilled.any() and not mentions(timeline.columns[0].name, "step"):
        raise runs_error(table, np.split(rows, restarts + 1))
    t[rows] += np.cumsum(np.bincount(restarts + 1, t[rows][restarts], len(rows)))
    return t, [f"{table.path.name}: its time starts again {restarts.size} time(s). The steps are joined."]


def _pick(table: Table, among: Sequence[Column], kind: Kind, chosen: str | None) -> Column | None:
    if chosen is not None:
        return table.column(chosen)
    found = [column for column in among if column.holds(kind)]
    plain = [column for column in found if len(column.name.split()) == 1 and column.name.isalpha()]
    return table.only(plain if len(plain) == 1 else found, kind.name, kind.name)


def _restarts(t: Floats) -> np.ndarray:
    """The rows after which a step's time begins anew. Rows that are merely out of order have too many of those."""
    falls = np.flatnonzero(np.diff(t) < 0)
    restarts = falls[t[falls + 1] <= 2 * np.median(np.abs(np.diff(t)))] if falls.size else falls
    return restarts if restarts.size == falls.size else restarts[:0]


def _integral(t: Floats, y: Floats) -> Floats:
    return np.append(0.0, np.cumsum(np.diff(t) * (y[1:] + y[:-1]) / 2))


def _usual(t: Floats, i: Floats) -> float:
    """The current at which the slowest tenth of the charge passes, which neither rests nor pulses sway."""
    sizes = np.abs(i)
    order = np.argsort(sizes)
    passed = np.cumsum((sizes * np.gradient(t))[order])
    return float(sizes[order][np.searchsorted(passed, passed[-1] / 10)])


def _discharge_positive(t: Floats, v: Floats, i: Floats) -> Floats:
    """Discharge is the way in which the voltage falls. Some cyclers write no sign at all."""
    active = np.abs(i) > _AT_REST * _usual(t, i)
    if np.ptp(np.sign(i[active])):
        return i if np.cov(_integral(t, i), v)[0, 1] < 0 else -i
    i = i * np.sign(i[active][0])
    for first, after in np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2):
        if v[after - 1] - v[first] > 0.1 * np.ptp(v):
            i[first:after] *= -1
    return i


def _deepest(removed: Floats) -> tuple[int, int, int]:
    """The first and last row of the first discharge that is about as deep as any, and how many there are."""
    threshold = _NEW_CYCLE * np.max(removed - np.minimum.accumulate(removed))
    found, top, bottom, levels = [], 0, 0, removed.tolist()
    for row, level in enumerate(levels):
        if level > levels[bottom]:
            bottom = row
        elif level <= levels[top] or levels[bottom] - level > threshold:
            if levels[bottom] - levels[top] > threshold:
                found.append((top, bottom))
            top = bottom = row
    if levels[bottom] - levels[top] > threshold or not found:
        found.append((top, bottom))
    depths = np.array([levels[last] - levels[first] for first, last in found])
    return *found[int(np.argmax(depths >= 0.9 * depths.max()))], len(found)
