"""The recorded signals as panels: laid out by `plots:`, or else by their units and sizes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sunwire.drawing.values import pretty_unit
from sunwire.engine.errors import InputError, log
from sunwire.engine.fields import Floats
from sunwire.export import split_vectors
from sunwire.plots import Plot
from sunwire.report.overlays import overlaid
from sunwire.report.panel import Panel, Style, Trace
from sunwire.report.ripple import shape_of
from sunwire.report.samples import Samples
from sunwire.report.time_axis import TimeAxis

if TYPE_CHECKING:
    from sunwire.outcome import Outcome

MOST_PANELS = 16  # of the default layout
_MOST_TOGETHER = 4
_MOST_ELEMENTS = 24


class Scopes:
    """`notices` tells what could not be shown.

    If they are `zoomable`, plots against time hold the whole run, and only open at their window. A run that is under
    way gives the time at which it will `stop`. `plots` replace the result's own.
    """

    def __init__(
        self, result: "Outcome", zoomable: bool = False, stop: float | None = None, plots: Sequence[Plot] = ()
    ) -> None:
        self.result, self._zoomable, self._stop = result, zoomable, stop
        self.notices: list[str] = []
        self.plots = (plots or layout_of(result, self.notices)) if len(result.time) else []
        windows = [_window(plot, result, stop) for plot in self.plots]
        self._axes = [TimeAxis.of(result, first, max(last - first, 0)) for first, last in windows]
        self.panels = list(map(self._panel, self.plots, self._axes))

    def traces_like(self, index: int, other: "Outcome") -> list[Trace]:
        """Another run's signals as a panel would show them, or none if it lacks any of them."""
        try:
            return self._traces(self.plots[index], self._axes[index], other)
        except (KeyError, IndexError):
            return []

    def _held_window(self, plot: Plot, result: "Outcome") -> tuple[float, float]:
        return (result.time[0], result.time[-1]) if self._zoomable and not plot.x else _window(plot, result)

    def _units(self, plot: Plot) -> dict[str, str]:
        return {name: str(self.result.model.signal(name).unit or "") for name in (*plot.y, plot.x) if name}

    def _traces(self, plot: Plot, axis: TimeAxis, result: "Outcome") -> list[Trace]:
        (start, stop), units = self._held_window(plot, result), self._units(plot)
        rows = (result.time >= start) & (result.time <= stop)
        mixed = len({units[name] for name in plot.y} - {""}) > 1
        traces = []
        for name in plot.y:
            columns, unit = list(split_vectors({name: _values(result.samples, name)})), pretty_unit(units[name])
            if len(columns) > _MOST_ELEMENTS:
                self.notices.append(f"Only the first {_MOST_ELEMENTS} elements of '{name}' are drawn.")
            for column in columns[:_MOST_ELEMENTS]:
                label, samples = titled(column, units[name] if mixed else ""), samples_of(result, column)[rows]
                if plot.x:
                    across = samples_of(result, plot.x)[rows]
                    style: Style = "points" if _is_unresolved(across) or _is_unresolved(samples) else "line"
                    traces.append(Trace(label, across.y, samples.y, style, unit=unit))
                else:
                    samples = replace(samples, x=axis(samples.x))
                    traces.append(Trace.of(label, samples, held=name in result.held, unit=unit))
        return traces

    def _panel(self, plot: Plot, axis: TimeAxis) -> Panel:
        result, units, traces = self.result, self._units(plot), self._traces(plot, axis, self.result)
        start, stop = self._held_window(plot, result)
        ripples = any(trace.samples and _is_unresolved(trace.samples) for trace in traces if plot.overlays)
        unit = traces[0].unit if len({trace.unit for trace in traces}) == 1 else ""
        for overlay in plot.overlays:
            try:
                for label, across, y in overlaid(overlay, plot, units, result.model.context):
                    kept = np.full(len(y), True) if plot.x else (across >= start) & (across <= stop)
                    across, y = (across if plot.x else axis(across))[kept], y[kept]
                    if len(y) <= 100 or ripples:  # the table's rows may not resolve that ripple either
                        traces.append(Trace(label, across, y, "points", unit=unit))
                    elif plot.x:
                        traces.append(Trace(label, across, y, dashed=True, unit=unit))
                    else:
                        traces.append(Trace.of(label, Samples.complete(across, y), dashed=True, unit=unit))
            except InputError as error:
                place = f"{overlay.where.file}:{overlay.where.line}: " if overlay.where else ""
                self.notices.append(f"{place}the overlay is left out: {error}")
                log.warning(self.notices[-1])

        levels = {tuple(result.model.signal(name).labels) for name in plot.y}
        return Panel(
            plot.title or (plot.y[0] if len(traces) == 1 else ""),
            titled(plot.x, units[plot.x]) if plot.x else axis.label,
            pretty_unit(", ".join(dict.fromkeys(units[name] for name in plot.y if units[name]))),
            traces,
            log_y=plot.log,
            timed=not plot.x,
            linked=not plot.x and plot.start is None and plot.stop is None,
            calendar=axis.calendar and not plot.x,
            levels=levels.pop() if len(levels) == 1 else (),
            axis=None if plot.x else axis,
            window=None if plot.x else _window(plot, result, self._stop),
        )


def samples_of(result: "Outcome", column: str) -> Samples:
    """A scalar signal against the time in seconds."""
    time, envelope = result.time, result.envelope
    first, last = envelope.full or (0.0, 0.0)
    y, low, high = (_values(signals, column) for signals in (result.samples, envelope.low, envelope.high))
    exact = (time >= first) & (time <= last) & (np.append(time[1:], last) <= last)
    integrals = [_values(signals, column) for signals in (envelope.integral, envelope.square) if signals]
    return Samples.recorded(time, y, low, high, exact, *integrals)


def _is_unresolved(samples: Samples) -> bool:
    """Over more than a tenth of them: each has two points on the edge of the band."""
    return len(shape_of(samples).band[0]) > len(samples.x) / 5


def _window(plot: Plot, result: "Outcome", stop: float | None = None) -> tuple[float, float]:
    first, last = float(result.time[0]), stop or float(result.time[-1])
    return first if plot.start is None else plot.start, last if plot.stop is None else plot.stop


def titled(name: str, unit: str) -> str:
    return f"{name} ({pretty_unit(unit)})" if unit else name


def _values(signals: dict[str, Floats], name: str) -> Floats:
    whole, _, element = name.removesuffix("]").partition("[")
    return signals[name] if name in signals else signals[whole].reshape(len(signals[whole]), -1)[:, int(element)]


def layout_of(result: "Outcome", notices: list[str]) -> list[Plot]:
    """The diagram's `plots`, or else as many of the default ones as fit a page."""
    plots = result.plots or default_plots(result)
    if result.plots or len(plots) <= MOST_PANELS:
        return plots
    left_out = [name for plot in plots[MOST_PANELS:] for name in plot.y]
    which = f"{len(left_out)} more signals were" if left_out[1:] else f"'{left_out[0]}' was also"
    notices.append(f"{which} recorded. To see a signal, name it under 'plots'.")
    return plots[:MOST_PANELS]


def default_plots(result: "Outcome") -> list[Plot]:
    """Signals share an axis if they have one unit, and none would be squeezed flat or painted over by another."""
    groups: list[list[str]] = []
    units, labelled = result.units, result.labels
    ranges = {name: _range(y) for name, y in result.signals.items() if y.ndim == 1 and name not in labelled}
    for name in result.signals:
        for group in groups if name in ranges else ():
            alike = group[0] in ranges and units[group[0]] == units[name] and len(group) < _MOST_TOGETHER
            if alike and _comparable([ranges[member] for member in (*group, name)]):
                group.append(name)
                break
        else:
            groups.append([name])
    return [Plot(tuple(group)) for group in groups]


@dataclass(frozen=True)
class _Range:
    low: float
    high: float
    fills: bool  # it swings so often that it is drawn as a band


def _range(values: Floats) -> _Range:
    finite = values[np.isfinite(values)]
    if not finite.size:
        return _Range(0.0, 0.0, False)
    return _Range(finite.min(), finite.max(), np.abs(np.diff(finite)).sum() > 150 * np.ptp(finite))


def _comparable(ranges: list[_Range]) -> bool:
    whole = max(one.high for one in ranges) - min(one.low for one in ranges)
    moving = [one for one in ranges if one.high > one.low]
    return sum(one.fills for one in ranges) < 2 and all(one.high - one.low > 0.3 * whole for one in moving)
