"""The reports of sweeps and optimisations."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from sunwire.drawing.values import pretty_unit
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats
from sunwire.engine.units import format_quantity, parse_quantity, parse_unit
from sunwire.report.page import Marked, Page
from sunwire.report.panel import Panel, Trace
from sunwire.report.scopes import titled
from sunwire.report.sections import readings_table
from sunwire.studies.job import Row
from sunwire.studies.rows import RunTable
from sunwire.studies.text import spread_table, verdict, written
from sunwire.studies.values import in_symbol

_MOST_ROWS, _MOST_LINES, _MOST_PLOTS = 1000, 10, 24


def sweep_page(sweep: RunTable) -> Page:
    page = Page(sweep.title, f"A sweep over {', '.join(sweep.varied)}. {verdict(sweep)}")
    page.notices(filter(None, [sweep.cause, *sweep.notices]))
    names = [name for name in sweep.measured if np.isfinite(sweep.values_of(name)).any()][:_MOST_PLOTS]
    listed = [name for name in sweep.varied if name not in sweep.drawn]
    if sweep.drawn:
        page.heading("Spread")
        page.table(*spread_table(sweep))
        page.panels([_histogram(sweep, name) for name in names], side_by_side=True)
    if listed and names:
        page.heading("Measures")
        across = max(listed, key=lambda name: len({str(row.set[name]) for row in sweep}))
        page.panels([_curves(sweep, name, across) for name in names], side_by_side=True)
    _runs(page, sweep)
    return page


def optimum_page(optimum: RunTable, best: Row | None, objective: str, sign: int, method: str) -> Page:
    goal = f"The {'lowest' if sign > 0 else 'highest'} {objective}"
    page = Page(optimum.title, f"{goal}, by the method '{method}'. {verdict(optimum)}")
    page.notices(filter(None, [optimum.cause, *optimum.notices]))
    if best:
        page.heading("The best run" if best.ok else "No run passed its checks. The nearest:")
        page.table(["Parameter", "Value"], [(name, pretty_unit(written(value))) for name, value in best.set.items()])
        readings_table(page, best.readings)
        page.heading("The search")
        order = np.arange(1.0, len(optimum) + 1)
        axes = [("Run", order), *((label, x) for label, x, _ in (_axis(optimum, name) for name in optimum.varied))]
        page.panels([_tried(optimum, best, objective, *axis) for axis in axes], side_by_side=True)
    _runs(page, optimum)
    return page


def _runs(page: Page, sweep: RunTable) -> None:
    def cell(row: Row, name: str) -> Any:
        reading = row.readings.get(name)
        text = pretty_unit(reading.words) if reading else ""
        return Marked(text, "bad") if reading and reading.ok is False else text

    def cells(row: Row) -> list[Any]:
        values = (pretty_unit(written(value)) for value in row.set.values())
        return [*values, *(cell(row, name) for name in sweep.measured), row.error]

    page.heading("Runs" if len(sweep) <= _MOST_ROWS else f"The first {_MOST_ROWS} of {len(sweep)} runs")
    page.table([*sweep.varied, *sweep.measured, "Error"], map(cells, sweep.rows[:_MOST_ROWS]))


def _axis(sweep: RunTable, name: str) -> tuple[str, Floats, list[str]]:
    """The label and the positions of a varied parameter, in the unit that was typed. Words are counted, and named."""
    values = [row.set[name] for row in sweep]
    try:
        quantities = list(map(parse_quantity, values))
        symbol = next((quantity.symbol for quantity in quantities if quantity.symbol), "")
        return titled(name, symbol), np.array([in_symbol(quantity, symbol) for quantity in quantities]), []
    except InputError:
        words = list(dict.fromkeys(map(written, values)))
        return name, np.array([float(words.index(written(value))) for value in values]), words


def _curves(sweep: RunTable, name: str, across: str) -> Panel:
    label, x, words = _axis(sweep, across)
    unit, y, limits = _measure(sweep, name)
    others = [key for key in sweep.varied if key not in (across, *sweep.drawn)]
    lines = defaultdict(list)
    for k in np.argsort(x, kind="stable"):
        lines[", ".join(f"{key} = {pretty_unit(written(sweep.rows[k].set[key]))}" for key in others)].append(k)
    if len(lines) > _MOST_LINES or all(len(rows) == 1 for rows in lines.values()):
        traces = [Trace("", x, y, "points")]
    else:
        joined = not (words or sweep.drawn)
        traces = [Trace(key, x[rows], y[rows], "joined" if joined else "points") for key, rows in lines.items()]
    traces += [Trace("Limit", np.array([x.min(), x.max()]), np.full(2, at), dashed=True) for at in limits]
    return Panel(name, label, unit, traces, log_x=not words and _spans_decades(x), x_levels=words)


def _histogram(sweep: RunTable, name: str) -> Panel:
    unit, values, limits = _measure(sweep, name)
    values = values[np.isfinite(values)]
    low, high = values.min(), values.max()
    margin = 0 if high - low > 1e-9 * abs(high) else 1e-3 * abs(high) or 1
    counts, edges = np.histogram(values, min(40, 1 + math.isqrt(2 * len(values))), (low - margin, high + margin))
    traces = [Trace("", np.repeat(edges, 2), np.concatenate([[0], np.repeat(counts, 2), [0]]))]
    traces += [Trace("Limit", np.full(2, at), np.array([0, counts.max()]), dashed=True) for at in limits]
    return Panel(name, unit, "Runs", traces)


def _tried(optimum: RunTable, best: Row | None, objective: str, label: str, x: Floats) -> Panel:
    unit, y, _ = _measure(optimum, objective)
    passed = np.array([row.ok for row in optimum])
    kinds = {"Passed": passed, "Failed a check": ~passed, "Best": np.array([row is best for row in optimum])}
    traces = [Trace(words, x[rows], y[rows], "points") for words, rows in kinds.items()]
    log_x = label != "Run" and _spans_decades(x)
    return Panel("", label, titled(objective, unit), traces, log_x=log_x, log_y=_spans_decades(y))


def _measure(sweep: RunTable, name: str) -> tuple[str, Floats, list[float]]:
    """A unit that suits it, and in that unit its values and those of its limits that are the same in every run."""
    values, unit = np.array(sweep.values_of(name)), sweep.measured[name].unit
    shown = format_quantity(np.abs(values[np.isfinite(values)]).max(initial=0), unit).partition(" ")[2]
    size = float(parse_unit(shown).scale / parse_unit(unit).scale) if shown != unit else 1.0
    readings = [row.readings[name] for row in sweep if row.readings]
    sides = ({reading.low for reading in readings}, {reading.high for reading in readings})
    limits = [limit / size for side in sides if len(side) == 1 for limit in side if math.isfinite(limit)]
    return pretty_unit(shown), values / size, limits


def _spans_decades(values: Floats) -> bool:
    finite = values[np.isfinite(values)]
    return bool(finite.size and finite.min() > 0 and np.median(finite) < 0.25 * finite.max() > 7 * finite.min())
