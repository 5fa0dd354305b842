"""Keep a bounded number of samples, and lose no peak.

Samples lie on a uniform grid, with the extremes and integrals between each two. Finer grids cover the start, in case
the run ends there. `result[...]` folds those peaks into a copy of the samples.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from sunwire import time_grid
from sunwire.clock import Clock, read_window
from sunwire.document.section import Section, names, positive
from sunwire.document.tree import entries
from sunwire.engine.errors import InputError, Problem, Where, log
from sunwire.engine.fields import Floats
from sunwire.engine.model import Model
from sunwire.engine.ports import Output
from sunwire.engine.units import format_quantity
from sunwire.engine.watch import Tally, Watch, Watchable
from sunwire.envelope import Envelope
from sunwire.span import Span, columns_of

DEFAULT_POINTS = 6000
MAX_VALUES = 20_000_000  # points times columns
MAX_DEFAULT_COLUMNS = 200
_FINE_INTERVALS = 3000
_MOST_FINE_VALUES = 2_400_000  # unless a run is likely to end early
_MOST_INTEGRALS = 1_000_000  # points times columns; they serve the scope, which shows far fewer
_MAX_TRACE_ROWS = 2_000_000
_ROUNDING = 1e-14  # of a time


@dataclass
class Recording:
    """The `record:` section. `signals` is None if it leaves the choice to us."""

    signals: list[tuple[str, Where | None]] | None = None
    points: int = DEFAULT_POINTS
    interval: Fraction | None = None
    full: tuple[Fraction | None, Fraction | None] | None = None
    window: tuple[Fraction | None, Fraction | None] = (None, None)
    where: Where | None = None
    losses: tuple[Fraction | None, Fraction | None] | bool | None = None  # the window of their table
    inherited: Sequence[tuple[str, Where | None]] = ()  # the diagram's own signals, if a run's options name none

    @classmethod
    def read(cls, spec: Any, where: Where | None, clock: Clock, problems: list[Problem]) -> "Recording":
        section = Section(spec if isinstance(spec, dict) else {"signals": spec}, "'record'", where, problems)
        section.allow(("signals", "points", "interval", "from", "to", "full", "losses"))
        recording = cls(interval=section.get("interval", positive("s")), where=where)
        recording.window = read_window(section, clock)
        recording.points = math.ceil(section.get("points", positive("")) or DEFAULT_POINTS)
        if "points" in section and "interval" in section:
            section.complain("give 'points' or 'interval', not both.", "interval")
        if section.get("signals", names) is not None:
            listed = entries(section.data["signals"], section.place("signals"))
            recording.signals = [(name, at) for item, at in listed for name in names(item)]
        if section.data.get("full") not in (None, False):
            full = section.data["full"]
            window = Section({} if full is True else full, "'record': 'full'", section.place("full"), problems)
            window.allow(("from", "to"))
            recording.full = read_window(window, clock)
        if isinstance(losses := section.data.get("losses"), bool | None):
            recording.losses = losses
        else:
            window = Section(losses, "'record': 'losses'", section.place("losses"), problems)
            window.allow(("from", "to"))
            recording.losses = read_window(window, clock)
        return recording

    def in_place_of(self, written: "Recording") -> "Recording":
        """A run's option keeps the diagram's signals and table of losses, unless it has its own."""
        inherited = written.signals or () if self.signals is None else ()
        return replace(self, inherited=inherited, losses=written.losses if self.losses is None else self.losses)

    def within(self, span: Span) -> Span:
        """The part of the run that is recorded: all of it, if the window lies outside."""
        first, last = span.window(*self.window)
        first, last = max(first, span.start), min(last, span.horizon)
        return Span(first, last) if first < last and self.window != (None, None) else span

    def intervals(self, span: Span, columns: int) -> tuple[int, Fraction]:
        """How many there are, and where the last one ends."""
        span = self.within(span)
        length = span.horizon - span.start
        count = math.ceil(length / self.interval if self.interval else self.points)
        if count * columns > MAX_VALUES:
            cause = f"{count:.3g} points of {columns} signals exceed the limit of {MAX_VALUES:.3g} values."
            raise InputError(Problem(f"'record': {cause} Record less, or use 'full' over a short window.", self.where))
        return count, span.start + count * self.interval if self.interval else span.horizon


def default_signals(model: Model, besides: Sequence[str] = ()) -> list[str]:
    """The outputs of the top-level blocks."""
    found = [
        path
        for name in model.nets[""].blocks
        for port, field in model.blocks[name].fields.items()
        if isinstance(field, Output) and not field.internal and not name.startswith("_")
        if (path := f"{name}.{port}") in model.signals and path not in besides
    ]
    for path in found:
        if (width := model.signals[path].width) > MAX_DEFAULT_COLUMNS:
            log.warning("'%s' has %d elements, so it is recorded only if named in 'record'.", path, width)
    found = [path for path in found if model.signals[path].width <= MAX_DEFAULT_COLUMNS]
    fitting = np.cumsum([model.signals[path].width for path in found]) <= MAX_DEFAULT_COLUMNS
    if not fitting.all():
        log.warning("Only the first %d outputs are recorded. Choose signals with 'record'.", fitting.sum())
    return found[: fitting.sum()]


class _Rows(NamedTuple):
    """A stretch of the recording, with a column for each scalar signal. The last four reach to the next row."""

    time: Floats
    peaked: Floats
    samples: Floats
    low: Floats
    high: Floats
    integral: Floats  # this and `square` have no columns if they are not kept
    square: Floats


class Recorder:
    def __init__(
        self, simulation: Watchable, signals: Sequence[str], recording: Recording, span: Span, open_ended: bool
    ) -> None:
        full = recording.full and span.window(*recording.full)
        count, end = recording.intervals(span, sum(simulation.model.signal(name).width for name in signals))
        self.span = span = recording.within(span)
        self.widths = {name: simulation.model.signal(name).width for name in signals}
        columns = [column for name in signals for column in columns_of(simulation.model, name)]
        self.handle = self.trace = None
        if not columns:
            return
        self.grids = [time_grid.uniform(span.start, end, count)]
        if not recording.interval:
            zooms = max(4, time_grid.zooms_to(end - span.start, 1e-3 if open_ended else 60))
            room = MAX_VALUES // len(columns) - count
            zooms = min(
                zooms, (room if open_ended else min(room, _MOST_FINE_VALUES // len(columns))) // _FINE_INTERVALS
            )
            self.grids += [time_grid.uniform(span.start, end, _FINE_INTERVALS, k) for k in range(1, zooms + 1)]
        window = []
        if full:
            first, last = full
            if max(first, span.start) < min(last, span.horizon):
                window = [float(max(first, span.start)), float(min(last, span.horizon))]
                rows = min(_MAX_TRACE_ROWS, MAX_VALUES // len(columns))
                self.trace = simulation.watch(Watch(columns, window, trace_rows=rows))
        edges = time_grid.merged(*self.grids, window)
        # The last edge is there twice, so that each of the tally's tables has a row for each sample.
        self.integrates = integrates = count * len(columns) <= _MOST_INTEGRALS
        watch = Watch(columns, np.append(edges, edges[-1]), extremes=True, integral=integrates, square=integrates)
        self.handle = simulation.watch(watch)

    def collect(
        self, simulation: Watchable, is_last: bool
    ) -> tuple[Floats, dict[str, Floats], dict[str, Floats], Envelope]:
        """The time, the signals with their peaks, the true samples, and what lies between those.

        If this is the last look at the run, they can take over the watch's own tables.
        """
        if self.handle is None:
            return time_grid.merged([float(self.span.start), simulation.time]), {}, {}, Envelope()
        if simulation.time < float(self.span.start):
            nothing = self._by_name(np.empty((0, sum(self.widths.values()))))
            return np.empty(0), nothing, nothing, Envelope(nothing, nothing)
        tally = simulation.tally(self.handle, is_last)
        if not self.integrates:
            tally = replace(tally, integral=tally.integral[:, :0], square=tally.square[:, :0])
        start, end = tally.edges[0], min(tally.reached, tally.edges[-1])
        times = max((times for times in self.grids if times[-1] >= end), key=lambda times: np.searchsorted(times, end))
        trace = None if self.trace is None else simulation.tally(self.trace)
        full = None
        if trace is None or not trace.trace_time.size:
            pieces = [thinned(tally, times, start, end)]
        else:
            first, last = trace.edges[0], min(trace.edges[-1], end)
            if not trace.trace_complete:
                last = tally.edges[tally.edges <= trace.trace_time[-1]][-1]
                log.warning("'record': full resolution reached its limit at %s.", format_quantity(last, "s"))
            full, after = (float(first), float(last)), thinned(tally, times, last, end)
            pieces = [traced(trace, last, after), after]
            if start < first:
                pieces.insert(0, thinned(tally, times, start, first))
        rows = _without_repeats(
            pieces[0] if len(pieces) == 1 else _Rows(*map(np.concatenate, zip(*pieces, strict=True)))
        )
        integrals = map(self._by_name, (rows.integral, rows.square)) if self.integrates else ()
        envelope = Envelope(self._by_name(rows.low), self._by_name(rows.high), full, *integrals)
        return rows.time, self._by_name(rows.peaked), self._by_name(rows.samples), envelope

    def _by_name(self, table: Floats) -> dict[str, Floats]:
        parts = np.split(table, np.cumsum(list(self.widths.values()))[:-1], axis=1)
        return {
            name: np.ascontiguousarray(part[:, 0] if width == 1 else part)
            for (name, width), part in zip(self.widths.items(), parts, strict=True)
        }


def _without_repeats(rows: _Rows) -> _Rows:
    at_once = np.flatnonzero(np.diff(rows.time) <= 0) + 1
    repeats = at_once[(rows.peaked[at_once] == rows.peaked[at_once - 1]).all(axis=1)]
    if not repeats.size:
        return rows
    kept = _Rows(*(np.delete(table, repeats, axis=0) for table in rows))
    originals = repeats - np.arange(1, len(repeats) + 1)  # where they now lie
    for name, join in (("low", np.fmin), ("high", np.fmax), ("integral", np.add), ("square", np.add)):
        join.at(getattr(kept, name), originals, getattr(rows, name)[repeats])
    return kept


def thinned(tally: Tally, times: Floats, start: float, end: float) -> _Rows:
    """`start` and `times` are edges of the tally; `end` is one, or now."""
    from sunwire.running.peaks import keep_peaks  # it loads the compiler

    stop = np.searchsorted(tally.edges, end)
    final = tally.latest if end == tally.reached else tally.at_edges[stop]
    if start >= end:
        return _Rows(np.array([end]), *[final[None]] * 4, *np.zeros((2, 1, tally.integral.shape[1])))
    rows = np.searchsorted(tally.edges, np.append(start, times[(times > start) & (times < end)]))
    closing = [final] * (-len(rows) % 3 + 1)  # the last bucket is filled up with instants at the end
    time = np.append(tally.edges[rows], [end] * len(closing))
    if len(rows) == stop and len(time) == len(tally.low) == stop + 1:  # a whole run, with a sample at every edge
        samples, low, high = tally.at_edges[:-1], tally.low, tally.high
        samples[-1] = low[-1] = high[-1] = final
    else:
        samples = np.vstack([tally.at_edges[rows], *closing])
        low = np.vstack([np.fmin.reduceat(tally.low[:stop], rows), *closing])
        high = np.vstack([np.fmax.reduceat(tally.high[:stop], rows), *closing])
    peaked = keep_peaks(samples, low[:-1], high[:-1])
    integral, square = (
        np.pad(np.add.reduceat(table[:stop], rows), ((0, len(closing)), (0, 0)))
        for table in (tally.integral, tally.square)
    )
    low, high = np.fmin(low, samples, out=low), np.fmax(high, samples, out=high)
    return _Rows(time, peaked, samples, low, high, integral, square)


@np.errstate(invalid="ignore")
def traced(trace: Tally, end: float, after: _Rows) -> _Rows:
    """The rows at full resolution. Those `after` follow them at `end`, and replace the last unless there is a jump."""
    final = after.samples[0]
    kept = trace.trace_time <= end * (1 + _ROUNDING)
    time = np.maximum.accumulate(np.clip(trace.trace_time[kept], trace.edges[0], end))  # rounding can turn it back
    samples = trace.trace[kept]
    if (np.abs(samples[-1] - final) > 1e-9 * np.fmax.reduce(np.abs(samples), axis=0)).any():
        time[-1] = end
    else:
        time, samples = time[:-1], samples[:-1]
    is_jump = np.diff(time, append=end)[:, None] == 0
    following = np.where(is_jump, samples, np.vstack([samples, final])[1:])
    unknown = np.where(is_jump, 0.0, np.full((len(time), after.integral.shape[1]), np.nan))
    return _Rows(time, samples, samples, np.fmin(samples, following), np.fmax(samples, following), unknown, unknown)
