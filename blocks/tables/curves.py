"""Measured I-V curves, from the files that tracers and people write."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from sunwire.blocks.tables import curve_formats, kinds
from sunwire.blocks.tables.columns import labels
from sunwire.blocks.tables.curve_columns import (
    FLICKER,
    Pair,
    condition_columns,
    filled_down,
    find_pairs,
    group_rows,
    is_condition,
    titles,
)
from sunwire.blocks.tables.curve_units import in_amperes, stated_area, unit_of_current
from sunwire.blocks.tables.facts import Fact, facts_in_title, read_facts
from sunwire.blocks.tables.rows import read_rows, refusal
from sunwire.blocks.tables.sweeps import FEWEST_POINTS, RowIndices, is_dark, split_sweeps, tidy
from sunwire.blocks.tables.table import Table, read_table
from sunwire.engine.errors import InputError, Problem, log
from sunwire.engine.fields import Floats

_MILLIVOLTS_PER_CELL = 200  # a cell gives more than this in mV, and far less in V
_LARGEST = 1e9  # volts or amperes


@dataclass(frozen=True, eq=False)
class Curve:
    """Volts and amperes, sorted by voltage, with generated current positive. A condition is None unless it is known."""

    v: Floats
    i: Floats
    name: str = ""
    source: str = ""
    irradiance: float | None = None  # W/m2
    temperature: float | None = None  # degC
    area: float | None = None  # m2
    cells: int | None = None
    doubts: Mapping[str, Problem] = field(default_factory=dict)  # by condition, where columns disagree about it


def read_curves(
    path: str | os.PathLike[str],
    *,
    voltage: str | int | None = None,
    current: str | int | None = None,
    current_unit: str | None = None,
    area: float | None = None,
    cells: int | None = None,
    curve: str | int | None = None,
    sheet: str | int | None = None,
    rows: object = None,
    decimal: str | None = None,
) -> list[Curve]:
    """The curves in a file, without dark ones if there are others. `curve` picks one, by name or by number from 1.

    `voltage` and `current` name columns. `area`, in m2, turns a current density into a current. `cells` only serves
    to tell voltage from current in a file with no header. `rows` picks rows, as in "Pixel=3".
    """
    return list(
        _read(Path(path), voltage, current, current_unit, area, cells, curve, sheet, rows, decimal, only_one=False)
    )


def read_curve(path: str | os.PathLike[str], **options: Any) -> Curve:
    """The one curve in a file. It takes the options of `read_curves`."""
    return next(_read(Path(path), **options, only_one=True))


def _read(
    path: Path,
    voltage: str | int | None = None,
    current: str | int | None = None,
    current_unit: str | None = None,
    area: float | None = None,
    cells: int | None = None,
    curve: str | int | None = None,
    sheet: str | int | None = None,
    rows: object = None,
    decimal: str | None = None,
    *,
    only_one: bool,
) -> Iterator[Curve]:
    if area is not None and not 0 < area < math.inf:
        raise InputError("'area' must be above 0.")
    if curve_formats.is_json(path):
        found = [Curve(**fields) for fields in curve_formats.json_curves(path)]
    elif curve_formats.is_three_lines_a_curve(lines := read_rows(path, _text(sheet)).rows):
        found = [Curve(**fields) for fields in curve_formats.three_line_curves(path, lines)]
    else:
        table = read_table(path, sheet, rows, decimal)
        with np.errstate(all="ignore"):
            found = list(
                _table_curves(table, find_pairs(table, _text(voltage), _text(current), cells), current_unit, area)
            )
    found = [replace(one, name=one.name or str(number)) for number, one in enumerate(found, 1)]
    if not found or not all(map(_is_sound, found)):
        raise refusal(path, 1, f"a curve needs at least {FEWEST_POINTS} points of finite voltage and current.")
    for one in _chosen(path, found, _text(curve), only_one):
        if cells and (top := np.abs(one.v).max()) > _MILLIVOLTS_PER_CELL * cells:
            raise refusal(
                path, 1, f"{top:g} V is too much for {cells} cell(s). If it is in mV, write that in the header."
            )
        v, i, remarks = tidy(one.v, one.i)
        source = path.name if len(found) == 1 else f"{path.name} ({one.name})"
        for remark in remarks:
            log.warning(f"{source}: {remark}")
        yield replace(one, v=v, i=i, source=source)


def _text(option: str | int | None) -> str | None:
    return None if option is None else str(option)


def _is_sound(curve: Curve) -> bool:
    return len(curve.v) >= FEWEST_POINTS and bool(np.all(np.abs([curve.v, curve.i]) < _LARGEST))


def _chosen(path: Path, curves: list[Curve], wanted: str | None, only_one: bool) -> list[Curve]:
    numbered = {str(number): curve for number, curve in enumerate(curves, 1)}
    listing = "; ".join(k if k == curve.name else f"{k}: {curve.name}" for k, curve in list(numbered.items())[:12])
    listing += " ..." * (len(curves) > 12)
    if wanted is not None:
        named = [curve for curve in curves if curve.name.casefold() == wanted.casefold()]
        if len(named) != 1 and wanted not in numbered:
            raise refusal(path, 1, f"there is no single curve '{wanted}'. Choose by number or name from {listing}.")
        return named if len(named) == 1 else [numbered[wanted]]
    lit = [curve for curve in curves if not is_dark(curve.v, curve.i)] or curves
    if only_one and len(lit) > 1:
        raise refusal(path, 1, f"the file holds {len(curves)} curves ({listing}). Choose one with the option 'curve'.")
    if dark := [curve.name for curve in curves if curve not in lit]:
        log.warning(f"{path}: left out as measured in the dark: {', '.join(dark)}.")
    return lit


def _table_curves(table: Table, pairs: list[Pair], current_unit: str | None, area: float | None) -> Iterator[Curve]:
    facts = read_facts(table.notes)
    counts = [fact.value for fact in facts if kinds.mentions(fact.name, r"^(n ?s|(number of |n )?cells( in series)?)$")]
    cells = int(counts[0]) if counts and counts[0] >= 1 else None
    for place, ((voltage, current), title) in enumerate(zip(pairs, titles(table, pairs), strict=True)):
        v, raw = table.numbers(voltage, "V"), table.numbers(replace(current, unit=""))
        rows = _complete_rows(table, (voltage, current), v, raw)
        unit = unit_of_current(table, current, v[rows], raw[rows], facts, current_unit)
        own_area = area or stated_area(facts, place, len(pairs))
        i = in_amperes(table, current, raw, unit, own_area)
        for group, members in group_rows(table, (voltage, current), rows).items():
            sweeps = [members[part] for part in split_sweeps(v[members], i[members])]
            for number, sweep in enumerate(sweeps, 1):
                names = [title * (len(pairs) > 1), group, f"sweep {number}" * (len(sweeps) > 1)]
                yield Curve(
                    v[sweep],
                    i[sweep],
                    ", ".join(filter(None, names)),
                    irradiance=_condition(table, facts + facts_in_title(title), sweep, kinds.IRRADIANCE),
                    temperature=_condition(table, facts + facts_in_title(title), sweep, kinds.TEMPERATURE),
                    area=own_area,
                    cells=cells,
                    doubts=dict(_doubts(table, sweep)),
                )


def _complete_rows(table: Table, pair: Pair, v: Floats, i: Floats) -> RowIndices:
    rows = np.flatnonzero(~np.isnan(v) & ~np.isnan(i))
    if len(rows) < FEWEST_POINTS:
        columns = f"{pair[0].label} and {pair[1].label}"
        cause = f"{columns} give {len(rows)} point(s), and a curve needs at least {FEWEST_POINTS}."
        raise table.error(f"the curve is too short: {cause}")
    if (lone := np.flatnonzero(np.isnan(v) != np.isnan(i))).size:
        log.warning(
            f"{table.path}:{table.lines[lone[0]]}: {lone.size} row(s) lack a voltage or a current, and are left out."
        )
    return rows


def _medians(table: Table, rows: RowIndices, kind: kinds.Kind) -> list[float]:
    columns = condition_columns(table, kind)
    return [float(np.median(filled_down(table.numbers(column, kind.unit))[rows])) for column in columns]


def _doubts(table: Table, rows: RowIndices) -> Iterator[tuple[str, Problem]]:
    for kind, flicker in FLICKER.items():
        if len(values := _medians(table, rows, kind)) > 1 and np.ptp(values) > flicker:
            cause = f"{labels(condition_columns(table, kind))} disagree about the {kind.name}."
            yield kind.name, table.error(f"{cause} Give it with the option '{kind.name}'.").problems[0]


def _condition(table: Table, facts: list[Fact], rows: RowIndices, kind: kinds.Kind) -> float | None:
    """From a column, or else from the nearest note above the curve, or else from one below it."""
    if values := _medians(table, rows, kind):
        value: float | None = values[0]
    else:
        stated = [fact for fact in facts if is_condition(fact.name, fact.unit, kind) and fact.to(kind.unit) is not None]
        above = [fact for fact in stated if fact.line < table.lines[rows[0]]]
        value = (above[::-1] or stated)[0].to(kind.unit) if stated else None
    if value is None or math.isnan(value):
        return None
    return value - 273.15 if kind is kinds.TEMPERATURE and value > 200 else value  # kelvin, written without its unit
