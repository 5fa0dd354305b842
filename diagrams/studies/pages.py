"""The reports of sweeps and optimisations."""

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunwire.drawing.values import pretty_unit
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats
from sunwire.engine.units import format_quantity, parse_quantity, parse_unit
from sunwire.report.page import Page
from sunwire.report.panel import RED, Panel, Style, Trace
from sunwire.report.scopes import titled
from sunwire.report.sections import readings_table
from sunwire.studies.job import Row
from sunwire.studies.listing import list_runs
from sunwire.studies.rows import RunTable
from sunwire.studies.text import exactly, outcome_of, spread_table, verdict, written
from sunwire.studies.values import in_si, in_symbol

_FAILED = "Failed a check"
_MOST_LINES, _MOST_PLOTS, _MOST_NOTES = 10, 24, 30_000


def sweep_page(sweep: RunTable) -> Page:
    page = Page(sweep.title, f"A sweep over {', '.join(sweep.varied)}. {verdict(sweep)}")
    failures = Counter(outcome_of(row) for row in sweep if not row.ok)
    page.alarms(f"{outcome} in {count} of {len(sweep)} runs." for outcome, count in failures.most_common(5))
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
        notes = _notes(sweep, len(names))
        page.panels([_curves(sweep, name, across, notes) for name in names], side_by_side=True)
    list_runs(page, sweep)
    return page


def optimum_page(optimum: RunTable, best: Row | None, objective: str, sign: int, method: str, flags: str) -> Page:
    """`flags` are those that repeat the best run."""
    goal = f"The {'lowest' if sign > 0 else 'highest'} {objective}"
    page = Page(optimum.title, f"{goal}, by the method '{method}'. {verdict(optimum)}")
    page.notices(filter(None, [optimum.cause, *optimum.notices]))
    if best:
        page.alarms([] if best.ok else [f"No run passed its checks. The nearest {outcome_of(best)}."])
        page.heading("The best run" if best.ok else "The nearest run")
        page.table(["Parameter", "Value"], [(name, exactly(value)) for name, value in best.set.items()])
        page.text("Copy every digit: the best design often lies at the very limit of a check.")
        page.code(flags, "Options for sunwire run")
        readings_table(page, best.readings)
        page.heading("The search")
        order = np.arange(1.0, len(optimum) + 1)
        axes = [("Run", order), *((label, x) for label, x, _ in (_axis(optimum, name) for name in optimum.varied))]
        notes = _notes(optimum, len(axes))
        page.panels([_tried(optimum, best, objective, notes, *axis) for axis in axes], side_by_side=True)
    list_runs(page, optimum)
    return page


def _notes(study: RunTable, plots: int) -> NDArray[np.object_]:
    """For each run, what the readout says of its point. With too many for a page, the points go without."""
    if len(study) * plots > _MOST_NOTES:
        return np.full(len(study), "", object)
    designs = (", ".join(f"{name} = {exactly(value)}" for name, value in row.set.items()) for row in study)
    return np.array(
        [
            f"Run {number}: {design}. {outcome_of(row)}".strip()
            for number, (design, row) in enumerate(zip(designs, study, strict=True), 1)
        ],
        object,
    )


def _points(label: str, x: Floats, y: Floats, notes: NDArray[np.object_], rows: Any, style: Style = "points") -> Trace:
    """Of the runs that `rows` selects."""
    colour = RED if label == _FAILED else ""
    return Trace(label, x[rows], y[rows], style, notes=list(notes[rows]) if notes.any() else (), colour=colour)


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


def _curves(sweep: RunTable, name: str, across: str, notes: NDArray[np.object_]) -> Panel:
    label, x, words = _axis(sweep, across)
    unit, y, limits = _measure(sweep, name)
    others = [key for key in sweep.varied if key not in (across, *sweep.drawn)]
    lines = defaultdict(list)
    for k in np.argsort(x, kind="stable"):
        lines[", ".join(f"{key} = {_label(sweep.rows[k].set[key])}" for key in others)].append(k)
    failed = np.array([bool(row.readings) and not row.ok for row in sweep])
    if len(lines) > _MOST_LINES or all(len(rows) == 1 for rows in lines.values()):
        traces = [_points("", x, y, notes, ~failed)]
    elif words or sweep.drawn:
        traces = [_points(key, x, y, notes, [k for k in rows if not failed[k]]) for key, rows in lines.items()]
    else:  # a line's own markers would hide those of the failures
        traces = [_points(key, x, y, notes, rows, "line" if failed.any() else "joined") for key, rows in lines.items()]
    traces += [_points(_FAILED, x, y, notes, failed)] if failed.any() else []
    places = np.array([x.min(), x.max()]) if sweep.drawn else np.unique(x)  # where the pointer reads the lines
    traces += [Trace("Limit", places, np.full(len(places), at), dashed=True) for at in limits]
    return Panel(name, label, unit, traces, log_x=not words and _spans_decades(x), x_levels=words)


def _label(value: Any) -> str:
    """A word such as `usual` has no unit to set in Greek."""
    return written(value) if isinstance(in_si(value), str) else pretty_unit(written(value))


def _histogram(sweep: RunTable, name: str) -> Panel:
    unit, values, limits = _measure(sweep, name)
    values = values[np.isfinite(values)]
    low, high = values.min(), values.max()
    margin = 0 if high - low > 1e-9 * abs(high) else 1e-3 * abs(high) or 1
    counts, edges = np.histogram(values, min(40, 1 + math.isqrt(2 * len(values))), (low - margin, high + margin))
    traces = [Trace("", np.repeat(edges, 2), np.concatenate([[0], np.repeat(counts, 2), [0]]))]
    traces += [Trace("Limit", np.full(2, at), np.array([0, counts.max()]), dashed=True) for at in limits]
    return Panel(name, unit, "Runs", traces)


def _tried(
    optimum: RunTable, best: Row | None, objective: str, notes: NDArray[np.object_], label: str, x: Floats
) -> Panel:
    unit, y, _ = _measure(optimum, objective)
    passed = np.array([row.ok for row in optimum])
    kinds = {"Passed": passed, _FAILED: ~passed, "Best": np.array([row is best for row in optimum])}
    traces = [_points(words, x, y, notes, rows) for words, rows in kinds.items()]
    log_x = label != "Run" and _spans_decades(x)
    return Panel(
        f"By {label.partition(' [')[0]}", label, titled(objective, unit), traces, log_x=log_x, log_y=_spans_decades(y)
    )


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
