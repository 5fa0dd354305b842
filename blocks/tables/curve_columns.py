"""Which columns of a table are the voltages and currents of I-V curves, and which rows belong to each curve."""

import itertools

import numpy as np

from sunwire.blocks.tables import kinds
from sunwire.blocks.tables.cells import NUMBER
from sunwire.blocks.tables.columns import Column, labels
from sunwire.blocks.tables.kinds import mentions
from sunwire.blocks.tables.sweeps import FEWEST_POINTS, RowIndices
from sunwire.blocks.tables.table import Table
from sunwire.engine.errors import log
from sunwire.engine.fields import Floats

Pair = tuple[Column, Column]

FLICKER = {kinds.IRRADIANCE: 20, kinds.TEMPERATURE: 2}  # W/m2 and K within which two readings are the same condition

_NOT_A_SWEEP = (
    r"\b[viuj] ?(oc|sc|mpp?)\b|\b(ref\w*|monitor|photodiode|sensor|std\w*|err\w*|uncert\w*|limit|compliance|range)\b"
)
_IDENTIFIER = r"\b(curve|id|sweep|scan|direction|pixel|sample|device|run|trace|cycle)\b"
_VOLTS_PER_CELL = (0.35, 1.5)  # the top of a sweep of one junction
_MOST_VOLTS_PER_CELL = 4.5  # of stacked junctions


def find_pairs(table: Table, voltage: str | None, current: str | None, cells: int | None) -> list[Pair]:
    """Each curve's voltage column and current column."""
    numeric = [column for column in table.columns if column.content == NUMBER]
    swept = [column for column in numeric if not mentions(column.name, _NOT_A_SWEEP)]
    voltages = [table.column(voltage)] if voltage else [c for c in swept if c.holds(kinds.VOLTAGE)]
    currents = [table.column(current)] if current else [c for c in swept if _is_current(c)]
    if voltage and voltages == currents and current:
        raise table.error(f"the options 'voltage' and 'current' both name {voltages[0].label}.")
    voltages = voltages if voltage else [column for column in voltages if column not in currents]
    currents = currents if current else [column for column in currents if column not in voltages]
    unknown = [c for c in swept if c not in voltages + currents and not _is_known(c) and _varies(c)]
    unknown = [c for c in unknown if not _is_product(c, [other for other in numeric[:8] if other is not c])]
    if not voltages and not currents and len(unknown) == 2:
        return [_by_position(table, unknown[0], unknown[1], cells)]
    if not voltages and not currents and _repeats_in_twos([column.name for column in unknown]):
        return [_by_position(table, *pair, cells) for pair in zip(unknown[::2], unknown[1::2], strict=True)]
    if not voltages and currents and len(unknown) == 1:
        voltages = unknown
    if voltages and not currents:
        currents = [
            column for column in unknown if not mentions(column.name, r"^(n|no|nr|index|point|step|unnamed.*)$")
        ]
    if not voltages or not currents:
        lacking = (
            "the voltage and the current" if voltages == currents else "the current" if voltages else "the voltage"
        )
        raise table.error(
            f"cannot tell which of {labels(table.columns)} holds {lacking} of an I-V curve. "
            "Give names or numbers with the options 'voltage' and 'current'."
        )
    voltages, currents = (list(filter(_varies, columns)) or columns for columns in (voltages, currents))
    return _without_repeats(_paired(table, voltages, currents))


def _repeats_in_twos(names: list[str]) -> bool:
    """As in X, Y, X, Y, which programs for digitising plots write."""
    return len(set(names)) == 2 and names == names[:2] * (len(names) // 2)


def titles(table: Table, pairs: list[Pair]) -> list[str]:
    """What tells pairs apart: a row of titles above the header, or else the names of the currents."""
    for row in table.notes:
        starts = [k + 1 for k, cell in enumerate(row.cells) if cell]
        if row.line < table.lines[0] and len(pairs) > 1 and starts == [min(v.number, i.number) for v, i in pairs]:
            return [cell for cell in row.cells if cell]
    return [current.name for _, current in pairs]


def _is_current(column: Column) -> bool:
    return column.holds(kinds.CURRENT) or column.holds(kinds.CURRENT_DENSITY)


def _is_known(column: Column) -> bool:
    return any(map(column.holds, kinds.KINDS))


def _varies(column: Column) -> bool:
    return len(np.unique(column.values[~np.isnan(column.values)])) > 1


def _is_product(column: Column, others: list[Column]) -> bool:
    return any(
        _proportional(column.values, a.values * b.values)
        for a, b in itertools.combinations(others, 2)
        if _varies(a) and _varies(b)
    )


def _proportional(a: Floats, b: Floats) -> bool:
    """In size, and to within the rounding of a few printed digits."""
    both = np.isfinite(a) & np.isfinite(b)
    a, b = np.abs(a[both]), np.abs(b[both])
    return bool(a.any() and b.any() and np.abs(a / a.sum() - b / b.sum()).max() < 2e-3 * a.max() / a.sum())


def _by_position(table: Table, first: Column, second: Column, cells: int | None) -> Pair:
    """Voltage comes first, unless the number of cells rules that out."""
    tops = [np.nanmax(np.abs(column.values)) / (cells or np.nan) for column in (first, second)]
    likely = [_VOLTS_PER_CELL[0] <= top <= _VOLTS_PER_CELL[1] for top in tops]
    if likely[1] and not likely[0]:
        if _VOLTS_PER_CELL[1] < tops[0] <= _MOST_VOLTS_PER_CELL:
            raise table.error(
                f"either column could be the voltage of {cells} cell(s). Choose with the option 'voltage'."
            )
        first, second = second, first
    log.warning(f"{table.path}: {first.label} is read as the voltage and {second.label} as the current.")
    return first, second


def _paired(table: Table, voltages: list[Column], currents: list[Column]) -> list[Pair]:
    """With several voltage columns, each current goes with the one before it, or after it if the table starts so."""
    if all(_proportional(voltages[0].values, other.values) for other in voltages[1:]) and len(currents) == 1:
        voltages = voltages[:1]
    measured = [column for column in voltages if not mentions(column.name, r"set|source|target|nominal|applied")]
    voltages = measured if len(measured) == 1 else voltages
    if len(voltages) == 1:
        return [(voltages[0], column) for column in currents]
    if len(voltages) == len(currents):
        return list(zip(voltages, currents, strict=True))
    side = 1 if voltages[0].number < currents[0].number else -1
    pairs = []
    for column in currents:
        leading = [other for other in voltages[::side] if side * (column.number - other.number) > 0]
        pairs.append(((leading or voltages)[-1], column))
    if len(voltages) > len(currents):
        raise table.error(f"{labels(voltages)} all hold voltages. Choose one with the option 'voltage'.")
    return pairs


def _without_repeats(pairs: list[Pair]) -> list[Pair]:
    """Tracers write one current several times: as a density, or without its sign. Keep the plainest."""

    def plainness(pair: Pair) -> tuple[bool, bool]:
        return mentions(pair[1].name, r"\babs"), pair[1].holds(kinds.CURRENT_DENSITY)

    kept: list[Pair] = []
    for pair in sorted(pairs, key=plainness):
        differently = [
            i for v, i in kept if v is pair[0] and (i.unit, *plainness((v, i))) != (pair[1].unit, *plainness(pair))
        ]
        if not any(_proportional(column.values, pair[1].values) for column in differently):
            kept.append(pair)
    return [pair for pair in pairs if pair in kept]


def condition_columns(table: Table, kind: kinds.Kind) -> list[Column]:
    """The columns that may hold the irradiance on the device, or its temperature."""
    columns = [column for column in table.find(kind) if is_condition(column.name, column.unit, kind)]
    return (
        [column for column in columns if mentions(column.name, "cell|eff")]
        or [column for column in columns if mentions(column.name, r"mod|panel|\bpoa\b")]
        or columns
    )


def is_condition(name: str, unit: str, kind: kinds.Kind) -> bool:
    if kind is kinds.TEMPERATURE:
        return kind.is_named(name) and name != "t" and not mentions(name, r"amb|\bair|^t ?a$|coef|noct|ref")
    return kind.is_named(name) and (bool(unit) or not mentions(name, r"intensity|\bsuns?\b"))


def group_rows(table: Table, pair: Pair, rows: RowIndices) -> dict[str, RowIndices]:
    """Share out rows by the columns that tell curves apart: a name, an irradiance or a temperature."""
    v = pair[0].values[rows]
    keys = [key for key in _keys(table, pair, rows) if _are_sweeps(v, key)]
    groups: dict[str, list[int]] = {}
    for row, *parts in zip(rows, *keys, strict=True):
        groups.setdefault(", ".join(parts), []).append(row)
    if min(map(len, groups.values())) < FEWEST_POINTS:
        return {"": rows}
    return {name: np.array(members) for name, members in groups.items()}


def _keys(table: Table, pair: Pair, rows: RowIndices) -> list[list[str]]:
    keys = []
    for column in table.columns:
        if column not in pair and (column.content != NUMBER or mentions(column.name, _IDENTIFIER)):
            last_filled = np.maximum.accumulate([row * bool(cell) for row, cell in enumerate(column.cells)])
            keys.append([column.cells[row] for row in last_filled[rows]])
    for kind, flicker in FLICKER.items():
        for condition in condition_columns(table, kind)[:1]:
            values = filled_down(table.numbers(condition, kind.unit))[rows]
            if np.ptp(values) > flicker:
                keys.append([f"{value:g} {kind.unit}" for value in values])
    return keys


def _are_sweeps(v: Floats, key: list[str]) -> bool:
    """Whether every group with the same key covers much of the range of voltage."""
    names, group = np.unique(key, return_inverse=True)
    if not 1 < len(names) <= len(v) / FEWEST_POINTS:
        return False
    low, high = np.full(len(names), np.inf), np.full(len(names), -np.inf)
    np.minimum.at(low, group, v)
    np.maximum.at(high, group, v)
    return bool((high - low).min() > 0.3 * np.ptp(v) and low.max() < high.min())


def filled_down(values: Floats) -> Floats:
    """A value that is written once holds for the rows below it."""
    known = ~np.isnan(values)
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), np.argmax(known)))]
