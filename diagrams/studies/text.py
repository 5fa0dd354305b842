"""A study in words and cells, for the terminal and the report."""

import math
import re
import statistics
from typing import Any

from sunwire.engine.units import format_quantity
from sunwire.studies.rows import RunTable

_QUANTITY = re.compile(r"(-?\d*\.?\d+(?:e[-+]?\d+)?) ?((?:[^\W\d]+|%)?)")


def written(value: Any) -> str:
    """As it would be typed, but with no more digits than can be read."""
    if isinstance(value, bool):
        return str(value).lower()
    quantity = _QUANTITY.fullmatch(str(value))
    return f"{float(quantity[1]):.6g} {quantity[2]}".rstrip() if quantity else str(value)


def verdict(sweep: RunTable) -> str:
    failed = sum(bool(row.error) for row in sweep)
    words = [f"{len(sweep)} run{'s' * (len(sweep) != 1)}"]
    if any(reading.check for reading in sweep.measured.values()):
        words.append(f"{sum(row.ok for row in sweep)} passed every check")
    return ", ".join([*words, *[f"{failed} could not be finished"] * bool(failed)]) + "."


def spread_table(sweep: RunTable) -> tuple[list[str], list[list[str]]]:
    rows = []
    for name, measure in sweep.measured.items():
        if values := [value for value in sweep.values_of(name) if math.isfinite(value)]:
            deviation = statistics.stdev(values) if len(values) > 1 else 0.0
            figures = (statistics.fmean(values), deviation, min(values), max(values))
            passed = sum(bool(row.readings and row.readings[name].ok) for row in sweep)
            share = f"{passed} of {len(sweep)}" if measure.check else ""
            rows.append([name, *(format_quantity(figure, measure.unit, 5) for figure in figures), share])
    return ["Measure", "Mean", "Standard deviation", "Lowest", "Highest", "Passed"], rows
