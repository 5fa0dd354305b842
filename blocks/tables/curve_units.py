"""The amperes behind a column of current or current density."""

import math

import numpy as np

from sunwire.blocks.tables import kinds
from sunwire.blocks.tables.columns import Column
from sunwire.blocks.tables.facts import Fact
from sunwire.blocks.tables.headings import convert, converts, known_unit
from sunwire.blocks.tables.kinds import mentions
from sunwire.blocks.tables.sweeps import short_circuit_current
from sunwire.blocks.tables.table import Table
from sunwire.engine.errors import InputError, log
from sunwire.engine.fields import Floats

_CHOICES = "A, mA, uA, mA/cm2, A/cm2 or A/m2"


def unit_of_current(table: Table, column: Column, v: Floats, i: Floats, facts: list[Fact], given: str | None) -> str:
    """As given, as written above the column, or as the short-circuit current in the file's notes implies."""
    if given is not None:
        if not _is_current(known_unit(given)):
            raise InputError(f"'current_unit' must be one of {_CHOICES}, not '{given}'.")
        return known_unit(given)
    if _is_current(column.unit):
        return column.unit
    size, is_density = abs(short_circuit_current(v, i)), kinds.CURRENT_DENSITY.is_named(column.name)
    ask = f"Give its unit with the option 'current_unit' ({_CHOICES})."
    if column.unit:
        raise table.error(f"{column.label} is in {column.unit}, which is not a current. {ask}")
    if stated := _implied_unit(size, facts, is_density):
        return stated
    if is_density:
        log.warning(
            f"{table.path}: {column.label} has no unit, and is read in mA/cm2. The option 'current_unit' sets another."
        )
        return "mA/cm2"
    if size > (20 if np.abs(v).max() < 3 else 100):  # more than the largest cell, or a few strings, can give
        raise table.error(f"{column.label} has no unit, and {size:g} A is too much to assume. {ask}")
    return "A"


def _is_current(unit: str) -> bool:
    return converts(unit, "A") or converts(unit, "A/m2")


def _implied_unit(size: float, facts: list[Fact], is_density: bool) -> str | None:
    stated = [fact for fact in facts if mentions(fact.name, r"^[ij] ?sc\b|short circuit") and _is_current(fact.unit)]
    if area := stated_area(facts):
        stated += [fact._replace(value=area * density, unit="A") for fact in stated if (density := fact.to("A/m2"))]
    as_written = [(fact.unit, fact.value) for fact in stated]
    converted = [(unit, fact.to(unit)) for fact in stated for unit in ("A", "mA", "uA", "mA/cm2", "A/cm2")]
    for unit, value in as_written + converted:
        if value and math.isclose(abs(value), size, rel_tol=0.05) and not (is_density and converts(unit, "A")):
            return unit
    return None


def stated_area(facts: list[Fact], place: int = 0, columns: int = 1) -> float | None:
    """In m2, for the curve in this place among so many. A row of areas is shared out evenly over the columns."""
    stated = (fact for fact in facts if kinds.AREA.is_named(fact.name) and converts(fact.unit, "m2") and fact.value > 0)
    fact = min(stated, key=lambda fact: mentions(fact.name, r"\bref"), default=None)
    if fact is None:
        return None
    areas = [fact.value, *fact.further]
    if len(set(areas)) > 1 and columns % len(areas):
        return None
    return fact._replace(value=areas[place * len(areas) // columns]).to("m2")


def in_amperes(table: Table, column: Column, values: Floats, unit: str, area: float | None) -> Floats:
    if converts(unit, "A"):
        return convert(values, unit, "A")
    if area is None:
        raise table.error(
            f"{column.label} is a current density in {unit}, and the file states no area with a unit. "
            "Give it with the option 'area', such as '0.16 cm2'."
        )
    return convert(values, unit, "A/m2") * area
