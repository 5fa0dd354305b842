"""Weather from a plain table. MIDC's two forms and Open-Meteo's CSV are plain tables."""

import functools
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sunwire.blocks.pv.weather import (
    POSSIBLE_CELL,
    POSSIBLE_IRRADIANCE,
    Site,
    Weather,
    as_light,
    as_temperature,
    as_wind,
)
from sunwire.blocks.tables import kinds
from sunwire.blocks.tables.cells import read_number, shape_of
from sunwire.blocks.tables.columns import Column, labels
from sunwire.blocks.tables.facts import read_facts
from sunwire.blocks.tables.headings import converts, known_unit
from sunwire.blocks.tables.kinds import mentions
from sunwire.blocks.tables.periods import at_middles, periods_of
from sunwire.blocks.tables.series import Series
from sunwire.blocks.tables.stamps import DAY, HOUR, utc_offset
from sunwire.blocks.tables.table import Table
from sunwire.blocks.tables.timeline import Timeline, usual_step
from sunwire.engine.block import Context
from sunwire.engine.fields import Floats

_DIRECT, _DIFFUSE = r"\b[db]ni\b|(direct|beam) normal|^gb n$", r"\b(dhi|dif)\b|diffuse|^gd h$"
_ON_PLANE = r"\b(poa|gpoa|gti|plane|tilt\w*|incline\w*)\b|^g i$"
_CLEAR_SKY = r"\b(clear ?sky|clr ?sky|clear|cs)\b"
_OTHER_LIGHT = (
    r"\b([db][nh]i|dir\w*|beam|diff?|diffuse|reflect\w*|net|up\w*|uv\w*|ir|infrared|long ?wave|par|rear|back)\b"
)
_NOT_A_READING = (
    r"\b(std\w*|flag|qc|source|uncert\w*|min|max|minimum|maximum|fraction|extra\w*|etrn?|toa|terrestrial|no corr)\b"
)
_ACCUMULATED = r"cum|total|\bsum"
_AIR = r"\bair\b|amb|dry ?bulb|\b2 ?m$|^t ?(a|air|2 ?m)$|outdoor|outside|luft"
_CELL = r"cell|\bmod(ul\w*|\d*)\b|tmod|panel|\bpv\b|^t ?[cm]$"
_NOT_AIR = rf"dew|wet|soil|ground|apparent|feels|{_NOT_A_READING}"
_WIND = r"wind|\bwspd|^w ?s ?(\d+ ?m)?\b|viento|\bvento?\b"
_NOT_WIND = rf"\bdir|richtung|gust|peak|chill|\bdeg|\b[uv]\b|{_NOT_A_READING}"
_IN_METRES_A_SECOND = {
    r"\b(km ?h|kph)\b": 1 / 3.6,
    r"\b(mph|mi h|mp h)\b": 0.44704,
    r"\b(kn|kts?|knots?)\b": 1852 / 3600,
    r"\bft s\b": 0.3048,
}
_OPEN_METEO = r"^(shortwave radiation|global tilted irradiance)$"
_FOREIGN_UNIT = r"\b(ly|langleys?|k?lux|k?lx|[uμ]?mol|btu|k?cal)\b"
_LONGEST_MORNING = 9 * HOUR  # for longer than this, only a running total goes on rising
_LIGHT_UNIT = re.compile(r"\b(k?Wh?|[kM]?J)(/c?m\^?[2²]| m-2)", re.I)


class Wanted(NamedTuple):
    """The block's options that name columns, and whether it needs horizontal light, temperatures and wind."""

    column: str | None
    direct_column: str | None
    diffuse_column: str | None
    air_column: str | None
    cell_column: str | None
    wind_column: str | None
    horizontal: bool
    temperatures: bool
    wind: bool

    @property
    def names_columns(self) -> bool:
        return any(isinstance(option, str) for option in self)


@functools.lru_cache(maxsize=8)
def table_weather(series: Series, wanted: Wanted, context: Context) -> Weather:
    table, remarks = series.table, list[str]()
    light = [series.column(wanted.column)] if wanted.column else _light_columns(series, wanted.horizontal, remarks)
    site, offset, delay = _stated_place(table)
    if mentions(light[0].name, "^g[b]? [hi]$") and offset is None:  # PVGIS's names
        offset = 0.0
    written = series.timeline
    if written.utc_offset is None:
        written = replace(written, utc_offset=offset)
    hour_before = written.stamps is None and mentions(light[0].name, _OPEN_METEO) and _is_open_meteo(table)
    series = replace(series, timeline=replace(written, stamps="end") if hour_before else written)
    stamped = series.times(light[0], context, jumps=not series.timeline.has_periods)
    irradiance = functools.reduce(np.add, (_irradiance(table, stamped, part, wanted.horizontal) for part in light))
    timeline = _with_origin(at_middles(replace(stamped, seconds=stamped.seconds + delay)), stamped)
    others = [other for other in series.numeric_columns if other not in light]

    def part(name: str, pattern: str, chosen: str | None) -> Floats | None:
        if not wanted.horizontal:
            return None
        found = [series.column(chosen)] if chosen else _parts(others, pattern, light[0])
        column = table.only(found, f"{name} irradiance", f"{name}_column")
        return _irradiance(table, stamped, column, True, is_part=True) if column else None

    cell = _cell_column(series, others, wanted) if wanted.temperatures else None
    air = _air_column(series, [c for c in others if c is not cell], wanted, remarks) if wanted.temperatures else None
    return Weather(
        table.path,
        timeline,
        irradiance,
        air=as_temperature(table.numbers(air, "degC")) if air else None,
        cell=as_temperature(table.numbers(cell, "degC"), POSSIBLE_CELL) if cell and cell is not air else None,
        direct=part("direct", _DIRECT, wanted.direct_column),
        diffuse=part("diffuse", _DIFFUSE, wanted.diffuse_column),
        on_plane=len(light) > 1 or mentions(light[0].name, _ON_PLANE),
        site=site,
        remarks=tuple(f"{table.path}: {remark}" for remark in remarks),
        temperature_timeline=replace(stamped, origin=timeline.origin, lengths=None) if hour_before else None,
        wind=_wind(series, others, wanted.wind_column) if wanted.wind else None,
    )


def _with_origin(middles: Timeline, stamped: Timeline) -> Timeline:
    """A first row at midnight that holds the hour before it does not make the file begin a day earlier."""
    first = float(np.nanmin(stamped.seconds))
    is_day_before = stamped.stamps == "end" and stamped.kind != "typical" and first % DAY == 0
    return replace(middles, origin=first) if is_day_before else middles


def _is_open_meteo(table: Table) -> bool:
    """Its name for a mean over the hour before is also other people's name for a reading."""
    names = [cell for row in table.notes[:20] for cell in row.cells] + [column.name for column in table.columns]
    return any(mentions(name, r"^(utc offset seconds|temperature 2m|(direct|diffuse) radiation)$") for name in names)


def _stated_place(table: Table) -> tuple[Site, float | None, float]:
    """What the notes say of the site, of the clock's offset from UTC, and of the light's delay after its stamp."""
    facts = read_facts(table.notes)

    def stated(pattern: str) -> float | None:
        return next((fact.value for fact in facts if mentions(fact.name, pattern)), None)

    site, hours = Site(stated(r"^lat(itude)?\b"), stated(r"^lon(g|gitude)?\b")), stated("^(time ?zone|utc offset)$")
    is_solaranywhere = any(mentions(column.name, "^observation ?time") for column in table.columns)
    for row in table.notes[:5]:
        if re.match("[nt]t[t_]nnnn", shape_of(row.cells)) and is_solaranywhere:
            # SolarAnywhere begins as TMY3 does: number, name, state, zone, latitude, longitude, altitude.
            hours, *place = ((read_number(cell, table.columns[1].decimal) or (np.nan,))[0] for cell in row.cells[3:6])
            site = Site(*place)
    offset = HOUR * hours if hours is not None and abs(hours) <= 14 else stated("^utc offset seconds$")
    if offset is not None and offset % 60:
        raise table.error(f"no zone is {offset:g} s from UTC. Write the offset above the table as plain digits.")
    for row in table.notes[:100] if offset is None else ():
        if named := re.match(r"time ?(zone|reference)\W+(.+)", " ".join(row.cells), re.I):
            if mentions(named[2], "true solar"):
                raise table.error("its times are true solar time. Download it again in universal time.")
            offset = (
                0.0 if mentions(named[2], "^universal time") else utc_offset(named[2]) if "UTC" in named[2] else None
            )
    return site, offset, HOUR * float(np.clip(stated("^irradiance time offset") or 0, -1, 1))


def _light_columns(series: Series, horizontal: bool, remarks: list[str]) -> list[Column]:
    """The column of global irradiance, or the columns that add up to it."""
    table, numeric = series.table, series.numeric_columns
    if len(parts := [column for column in numeric if mentions(column.name, "^g[bdr] i$")]) == 3:
        return parts
    usable = [c for c in numeric if not mentions(c.name, f"{_OTHER_LIGHT}|{_CLEAR_SKY}|{_NOT_A_READING}")]
    found = [column for column in usable if column.holds(kinds.IRRADIANCE)]
    found = found or [column for column in usable if _is_energy(column) and not mentions(column.name, _ACCUMULATED)]
    unknown = [column for column in usable if not column.unit and not any(map(column.holds, kinds.KINDS))]
    if not found and (len(unknown) == 1 or (len(unknown) == 2 and not unknown[0].name)):
        found = unknown[:1]
        remarks.append(f"{found[0].label} is read as the irradiance in W/m2.")
    if not found:
        raise table.error(
            f"none of {labels(table.columns)} is global irradiance. Name the column with the option 'column'."
        )

    def rank(column: Column) -> tuple[bool, bool]:
        return mentions(column.name, _ON_PLANE) == horizontal, mentions(column.name, "track|instant")

    best = [column for column in found if rank(column) == min(map(rank, found))]
    table.only(best, "irradiance", "column")
    if len(found) > 1:
        remarks.append(
            f"of {labels(found)}, the irradiance is read from {best[0].label}. The option 'column' sets another."
        )
    return best[:1]


def _parts(columns: list[Column], pattern: str, light: Column) -> list[Column]:
    """The columns of direct or diffuse light that belong with this global one: the same sky at the same times."""
    return [
        column
        for column in columns
        if mentions(column.name, pattern)
        and not mentions(column.name, f"{_NOT_A_READING}|{_ON_PLANE}|{_ACCUMULATED}|illum|\\b(par|uv\\w*)\\b")
        and all(mentions(column.name, mark) == mentions(light.name, mark) for mark in (_CLEAR_SKY, "instant"))
    ]


def _is_energy(column: Column) -> bool:
    return converts(column.unit, "Wh/m2")


def _noted_unit(table: Table) -> str:
    """The unit of light that the notes name, if they name just one."""
    text = " ".join(cell for row in table.notes[:100] for cell in row.cells)
    units = {known_unit(match[0]) for match in _LIGHT_UNIT.finditer(text)}
    return units.pop() if len(units) == 1 else ""


def _irradiance(table: Table, timeline: Timeline, column: Column, tilted: bool, *, is_part: bool = False) -> Floats:
    if not column.unit and mentions(column.name, _FOREIGN_UNIT):
        raise table.error(f"{column.label} is not in W/m2 or Wh/m2. Convert it, or set the option 'column'.")
    column = column if column.unit else replace(column, unit=_noted_unit(table))
    readings = (
        _from_irradiation(table, timeline, column, tilted) if _is_energy(column) else table.numbers(column, "W/m2")
    )
    too_bright = np.flatnonzero(readings > POSSIBLE_IRRADIANCE[1])
    if len(np.unique(readings[too_bright])) > max(2, np.count_nonzero(readings > 0) / 10):
        message = f"{column.label} reaches {np.nanmax(readings):g} W/m2, far more than the sun gives."
        raise table.error(f"{message} Write its unit after its name, or set the option 'column'.", too_bright[0])
    if not column.unit and not is_part and 0.2 < np.nanmax(readings, initial=0) < 1.6 and np.any(readings % 1 > 0):
        raise table.error(
            f"{column.label} is so small that it may be in kW/m2. Write [kW/m2] or [W/m2] after its name."
        )
    return as_light(readings)


def _from_irradiation(table: Table, timeline: Timeline, column: Column, tilted: bool) -> Floats:
    """Energy per area in each row, as the mean irradiance over the row's period."""
    energies, step = table.numbers(column, "J/m2"), usual_step(timeline.seconds)
    changes = np.diff(energies[np.argsort(timeline.seconds)])
    hardly_falls = np.count_nonzero(changes > 0) > 4 * np.count_nonzero(changes < 0) + 2
    if mentions(column.name, "cum") or (hardly_falls and len(changes) * step > _LONGEST_MORNING):
        raise table.error(
            f"{column.label} is a running total. Choose the irradiance with the option 'column', "
            "or write each row's rise in its place."
        )
    lengths = periods_of(timeline if timeline.has_periods else replace(timeline, stamps="start")).lengths
    if not 0 < np.nanmedian(lengths) <= HOUR:
        raise table.error(f"{column.label} is in {column.unit}, so it needs a row for every hour or less.")
    if tilted and timeline.stamps is None and step > HOUR / 4 and np.nanmin(timeline.seconds) % step == 0:
        raise table.error(
            f"{column.label} is a sum over a period, and the sun's position depends on which end of it is stamped. "
            "Set the option 'stamps' to start, middle or end."
        )
    return energies / np.where(lengths > 0, lengths, np.nan)


def _cell_column(series: Series, columns: list[Column], wanted: Wanted) -> Column | None:
    if wanted.cell_column:
        return series.column(wanted.cell_column)
    found = [c for c in columns if c.holds(kinds.TEMPERATURE) and mentions(c.name, _CELL)]
    found = [c for c in found if not mentions(c.name, _NOT_A_READING)]
    if wanted.air_column:
        found = [c for c in found if c is not series.column(wanted.air_column)]
    return series.table.only([c for c in found if mentions(c.name, "cell")] or found, "cell temperature", "cell_column")


def _air_column(series: Series, columns: list[Column], wanted: Wanted, remarks: list[str]) -> Column | None:
    if wanted.air_column:
        return series.column(wanted.air_column)
    found = [c for c in columns if c.holds(kinds.TEMPERATURE) and not mentions(c.name, f"{_NOT_AIR}|{_CELL}")]
    named = [c for c in found if mentions(c.name, _AIR)] or [c for c in found if mentions(c.name, r"^(t|temp[a-z]*)$")]
    if len(columns) == 1 and not columns[0].name:
        found = columns
    column = series.table.only(named or found, "air temperature", "air_column")
    if column and not named:
        remarks.append(f"{column.label} is read as the air temperature. The option 'air_column' sets another.")
    return column


def _wind(series: Series, columns: list[Column], chosen: str | None) -> Floats | None:
    found = [c for c in columns if mentions(c.name, _WIND) and not mentions(f"{c.name} {c.unit}", _NOT_WIND)]
    column = series.column(chosen) if chosen else series.table.only(found, "wind speed", "wind_column")
    if column is None:
        return None
    for pattern, factor in _IN_METRES_A_SECOND.items():
        if mentions(f"{column.name} {column.unit}", pattern):
            return as_wind(factor * series.table.numbers(replace(column, unit="")))
    return as_wind(series.table.numbers(column, "m/s"))
