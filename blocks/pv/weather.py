"""Weather as measured, and its reading from a plain table. MIDC's two forms are plain tables."""

import functools
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sunwire.blocks.tables import kinds
from sunwire.blocks.tables.cells import NUMBER
from sunwire.blocks.tables.clock import place
from sunwire.blocks.tables.columns import Column, labels
from sunwire.blocks.tables.facts import read_facts
from sunwire.blocks.tables.headings import converts
from sunwire.blocks.tables.kinds import mentions
from sunwire.blocks.tables.series import Series
from sunwire.blocks.tables.timeline import Timeline
from sunwire.engine.block import Context
from sunwire.engine.fields import Floats

# Outside these, a reading is a code for a missing value. A pyranometer reads a few W/m2 below zero at night.
_POSSIBLE_IRRADIANCE = (-50.0, 2500.0)
_POSSIBLE_AIR = (-90.0, 70.0)
_POSSIBLE_CELL = (-90.0, 130.0)

_DIRECT, _DIFFUSE = r"\bdni\b|direct normal|^gb n$", r"\bdhi\b|diffuse|^gd h$"
_ON_PLANE = r"\b(poa|gpoa|gti|plane|tilt\w*|incline\w*)\b|^g i$"
_OTHER_LIGHT = r"\b(dni|dhi|dir\w*|beam|diff\w*|reflect\w*|net|up\w*|uv\w*|ir|infrared|par|clear ?sky|extra\w*|etrn?)\b"
_NOT_GLOBAL = rf"{_OTHER_LIGHT}|\b(std\w*|flag|source|uncert\w*)\b"
_AIR, _CELL = r"\bair\b|amb|dry ?bulb|\b2 ?m$|^t ?(a|air|2 ?m)$|outdoor|luft", r"cell|mod|panel|\bpv\b|^t ?[cm]$"


class Site(NamedTuple):
    latitude: float | None = None  # degrees north
    longitude: float | None = None  # degrees east


@dataclass(frozen=True, eq=False)
class Weather:
    """A value per row of `timeline`, in W/m2 and degC, with NaN where it is missing.

    `irradiance` is global, and on the horizontal unless `on_plane` is set. `direct` is normal to the sun.
    """

    path: Path
    timeline: Timeline
    irradiance: Floats
    air: Floats | None = None
    cell: Floats | None = None
    direct: Floats | None = None
    diffuse: Floats | None = None
    on_plane: bool = False
    site: Site = field(default_factory=Site)
    remarks: tuple[str, ...] = ()

    def on_clock(self, context: Context) -> tuple[Floats, Floats, Floats | None, Floats | None, float | None]:
        """Seconds of the run, the irradiance, air and cell temperature at each, and the period of a typical year."""
        times, light, repeat = place(self.timeline, self.irradiance, context, self.path, "irradiance")
        temperatures = {
            name: place(self.timeline, values, context, self.path, f"{name} temperature")
            for name, values in {"air": self.air, "cell": self.cell}.items()
            if values is not None and not np.isnan(values).all()
        }
        for placed in temperatures.values():  # temperatures may have rows of their own
            extra = np.setdiff1d(placed.times, times)
            places = np.searchsorted(times, extra)
            light, times = np.insert(light, places, np.interp(extra, times, light)), np.insert(times, places, extra)
        at_times = {name: np.interp(times, placed.times, placed.values) for name, placed in temperatures.items()}
        return times, light, at_times.get("air"), at_times.get("cell"), repeat


def as_light(readings: Floats) -> Floats:
    return np.maximum(_within(readings, _POSSIBLE_IRRADIANCE), 0.0) + 0.0


def as_temperature(readings: Floats, possible: tuple[float, float] = _POSSIBLE_AIR) -> Floats:
    in_kelvin = np.count_nonzero((readings > 200) & (readings < 400)) > np.count_nonzero(~np.isnan(readings)) / 2
    return _within(readings - 273.15 * in_kelvin, possible)


def _within(readings: Floats, limits: tuple[float, float]) -> Floats:
    return np.where((readings >= limits[0]) & (readings <= limits[1]), readings, np.nan)


@functools.lru_cache(maxsize=8)
def table_weather(series: Series, column: str | None, air_column: str | None, horizontal: bool) -> Weather:
    """`horizontal` prefers global horizontal irradiance to that on a plane, and reads its parts too."""
    table, remarks = series.table, list[str]()
    light = [table.column(column)] if column else _light_columns(series, horizontal, remarks)
    irradiance = np.sum([_irradiance(series, part, remarks) for part in light], axis=0)
    others = [other for other in series.columns if other not in light and other.content == NUMBER]
    cell = next((c for c in others if c.holds(kinds.TEMPERATURE) and mentions(c.name, _CELL)), None)
    air = table.column(air_column) if air_column else _air_column(series, [c for c in others if c is not cell], remarks)

    def part(pattern: str) -> Floats | None:
        found = [other for other in others if horizontal and mentions(other.name, pattern)]
        return _irradiance(series, found[0], []) if found else None

    def stated(pattern: str) -> float | None:
        return next((fact.value for fact in read_facts(table.notes) if mentions(fact.name, pattern)), None)

    delay = np.clip(stated("^irradiance time offset") or 0, -1, 1)
    timeline = replace(series.timeline, seconds=series.timeline.seconds + 3600 * delay)
    if (hours := stated("^(time ?zone|utc offset)$")) is not None and timeline.utc_offset is None and abs(hours) <= 14:
        timeline = replace(timeline, utc_offset=3600 * hours)
    if mentions(light[0].name, "^g[b]? [hi]$") and timeline.utc_offset is None:  # PVGIS's names
        timeline = replace(timeline, utc_offset=0.0)
    return Weather(
        table.path,
        timeline,
        irradiance,
        air=as_temperature(table.numbers(air, "degC")) if air else None,
        cell=as_temperature(table.numbers(cell, "degC"), _POSSIBLE_CELL) if cell and cell is not air else None,
        direct=part(_DIRECT),
        diffuse=part(_DIFFUSE),
        on_plane=len(light) > 1 or mentions(light[0].name, _ON_PLANE),
        site=Site(stated("^lat(itude)?\\b"), stated("^lon(g|gitude)?\\b")),
        remarks=tuple(f"{table.path}: {remark}" for remark in remarks),
    )


def _light_columns(series: Series, horizontal: bool, remarks: list[str]) -> list[Column]:
    """The column of global irradiance, or the columns that add up to it."""
    numeric = [column for column in series.columns if column.content == NUMBER]
    if len(parts := [column for column in numeric if mentions(column.name, "^g[bdr] i$")]) == 3:
        return parts
    usable = [column for column in numeric if not mentions(column.name, _NOT_GLOBAL)]
    found = [column for column in usable if column.holds(kinds.IRRADIANCE)]
    found = found or [column for column in usable if _is_energy(column) and not mentions(column.name, "cum|total|sum")]
    unknown = [column for column in usable if not column.unit and not any(map(column.holds, kinds.KINDS))]
    if not found and (len(unknown) == 1 or (len(unknown) == 2 and not unknown[0].name)):
        found = unknown[:1]
        remarks.append(f"{found[0].label} is read as the irradiance in W/m2.")
    if not found:
        raise series.table.error(
            f"none of {labels(series.table.columns)} is global irradiance. Name the column with the option 'column'."
        )
    best = min(found, key=lambda c: (mentions(c.name, _ON_PLANE) == horizontal, mentions(c.name, "track")))
    if len(found) > 1:
        remarks.append(
            f"of {labels(found)}, the irradiance is read from {best.label}. The option 'column' sets another."
        )
    return [best]


def _is_energy(column: Column) -> bool:
    return converts(column.unit, "Wh/m2")


def _irradiance(series: Series, column: Column, remarks: list[str]) -> Floats:
    if _is_energy(column):
        steps = np.diff(np.unique(series.timeline.seconds[~np.isnan(series.timeline.seconds)]))
        if not steps.size or np.median(steps) > 3600:
            raise series.table.error(f"{column.label} is in {column.unit}, so it needs a row for every hour or less.")
        readings = series.table.numbers(column, "J/m2") / np.median(steps)
    else:
        readings = series.table.numbers(column, "W/m2")
    too_bright = np.flatnonzero(readings > _POSSIBLE_IRRADIANCE[1])
    if len(np.unique(readings[too_bright])) > max(2, np.count_nonzero(readings > 0) / 10):
        message = f"{column.label} reaches {np.nanmax(readings):g} W/m2, far more than the sun gives."
        raise series.table.error(f"{message} Write its unit after its name, or set the option 'column'.", too_bright[0])
    if not column.unit and 0.2 < np.nanmax(readings, initial=0) < 1.6:
        remarks.append(
            f"{column.label} is read in W/m2, and is very dim. If it is in kW/m2, write that after its name."
        )
    return as_light(readings)


def _air_column(series: Series, columns: list[Column], remarks: list[str]) -> Column | None:
    found = [
        c
        for c in columns
        if c.holds(kinds.TEMPERATURE) and not mentions(c.name, "dew|wet|soil|ground|flag|source|uncert")
    ]
    if named := [column for column in found if mentions(column.name, _AIR)]:
        return named[0]
    if len(columns) == 1 and not columns[0].name:
        found = columns
    if len(found) > 1 or (found and not mentions(found[0].name, r"^(t|temp\w*)$")):
        remarks.append(f"{found[0].label} is read as the air temperature. The option 'air_column' sets another.")
    return found[0] if found else None
