"""Measurements, or an earlier run, to draw over a plot."""

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from sunwire.engine.block import Context
from sunwire.engine.fields import Floats
from sunwire.plots import Overlay, Plot

if TYPE_CHECKING:
    from sunwire.blocks.tables.columns import Column
    from sunwire.blocks.tables.table import Table


def overlaid(
    overlay: Overlay, plot: Plot, units: Mapping[str, str], context: Context
) -> Iterator[tuple[str, Floats, Floats]]:
    """A label, x and y for each column, in the plot's units. Against time, x is in seconds of the run."""
    from sunwire.blocks.tables.series import read_series
    from sunwire.blocks.tables.table import read_table

    if plot.x:
        table = read_table(overlay.file)
        across = table.column(overlay.x) if overlay.x else _like(table, table.columns, plot.x, units[plot.x])[0]
        others = [column for column in table.columns if column is not across]
    else:
        series = read_series(overlay.file, overlay.x or None)
        table, others = series.table, series.columns
    named = [column for column in others if {column.name, re.sub(r"\[\d+\]$", "", column.name)} & set(plot.y)]
    columns = [table.column(name) for name in overlay.y] or named or _like(table, others, "", units[plot.y[0]])
    for column in columns:
        unit = units.get(column.name, units[plot.y[0]]) or None
        source = overlay.label or overlay.file.name
        label = source if overlay.label and len(columns) == 1 else f"{column.name or column.label} ({source})"
        if plot.x:
            yield label, table.numbers(across, units[plot.x] or None), table.numbers(column, unit)
        else:
            yield label, *series.on_clock(column, unit, context)


def _like(table: "Table", columns: list["Column"], name: str, unit: str) -> list["Column"]:
    """The column of that name, or else those that hold the same quantity, or else all that hold numbers."""
    from sunwire.blocks.tables import kinds
    from sunwire.blocks.tables.cells import NUMBER

    kind = {"V": kinds.VOLTAGE, "A": kinds.CURRENT, "W": kinds.POWER, "W/m2": kinds.IRRADIANCE}.get(unit)
    found = (
        [column for column in columns if name and column.name == name]
        or [column for column in columns if kind and column.holds(kind)]
        or [column for column in columns if column.content == NUMBER]
    )
    if not found:
        raise table.error("there is no column of numbers to draw.")
    return found
