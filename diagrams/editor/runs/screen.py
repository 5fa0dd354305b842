"""What the page shows of its runs."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

from sunwire.drawing.values import pretty_unit
from sunwire.editor.runs.changes import changes
from sunwire.editor.runs.probes import ADDER, Tap, plot_of
from sunwire.editor.runs.trial import Trial
from sunwire.engine.units import format_quantity
from sunwire.measures.periods import table_by_period
from sunwire.measures.reading import Reading
from sunwire.notices import kept_in, muted
from sunwire.plots import Plot
from sunwire.report import sections
from sunwire.report.packing import packed
from sunwire.report.page import Page
from sunwire.report.panel import Panel, Trace
from sunwire.report.scopes import Scopes, layout_of
from sunwire.result import Result

_POINTS, _POINTS_WHILE_RUNNING = 2_000_000, 60_000
_MOST_SIGNALS = 5000  # that the page offers by name


class Screen:
    """`newest` is `now`, unless it has nothing to show yet or could not run."""

    def __init__(self, newest: Trial, now: Trial | None, before: Trial | None) -> None:
        self._newest, self._now, self._before = newest, now, before
        self._result = now and now.result
        self._notices: list[str] = []
        self._panels: list[Panel] = []
        self.plots: list[Plot] = []
        if now and (shown := self._result or now.growing):
            with kept_in([]), muted():
                probed = dict(self._probed(now))
                for plot in dict.fromkeys([*probed, *self._layout(now, shown)]):
                    self._add(now, plot, probed.get(plot, ()))

    def described(self) -> dict[str, Any]:
        """`run` tells what the plots and measures belong to, and `asked` what the newest run was given."""
        newest, now, result = self._newest, self._now, self._result
        errors = dict.fromkeys(trial.error for trial in (newest, now) if trial and trial.error)
        notices = [*(sections.notices_of(result) if result else []), *self._notices]
        signals = [name for name in result.model.signals if not name.startswith(("_", ADDER))] if result else []
        periods = Page("")
        periods.table(*table_by_period(result.readings if result else {}))
        return {
            "asked": _conditions(newest),
            "run": now and _conditions(now),
            "running": newest.result is None and not newest.error,
            "errors": list(map(self._with_short_paths, errors)),
            "alarms": list(map(self._with_short_paths, sections.alarms_of(result) if result else [])),
            "notices": list(map(self._with_short_paths, dict.fromkeys(notices))),
            "summary": sections.summary(result) if result else "",
            "has_before": bool(self._before),
            "changes": list(changes(now, self._before)) if now and self._before else [],
            "measures": self._measures(),
            "periods": periods.fragment(),
            "signals": signals[:_MOST_SIGNALS],
            "plots": packed(self._panels, _POINTS if result else _POINTS_WHILE_RUNNING),
        }

    def _with_short_paths(self, message: str) -> str:
        return message.replace(f"{self._newest.sources.folder}/", "")

    def _probed(self, now: Trial) -> Iterator[tuple[Plot, list[Tap]]]:
        for probe in dict.fromkeys(now.probes):
            if isinstance(found := now.taps.get(probe, []), str):
                self._notices.append(f"Cannot show that: {found}")
            else:
                yield from ((plot_of(taps), taps) for taps in found)

    def _layout(self, now: Trial, shown: Result) -> list[Plot]:
        """While it runs, signals stay grouped as they were, since their ranges are not known yet."""
        before = self._before
        if not (self._result or shown.plots) and before and before.result and before.own_signals == now.own_signals:
            shown = dataclasses.replace(before.result, plots=[])
        own = {name: shown.signals[name] for name in now.own_signals}
        return layout_of(dataclasses.replace(shown, signals=own), [])  # any other signal is a click away

    def _add(self, now: Trial, plot: Plot, taps: Sequence[Tap]) -> None:
        if not (recording := now.recording_of(plot)) or not len(recording.time):
            return
        scopes = Scopes(recording, True, now.stop_time if recording is now.growing else None, [plot])
        (panel,), traces = scopes.panels, _detailed(scopes.panels[0].traces, scopes, now)
        if self._before and (other := self._before.recording_of(plot)) and len(other.time):
            earlier = _detailed(scopes.traces_like(0, other), scopes, self._before)
            traces += [dataclasses.replace(trace, earlier=True) for trace in earlier]
        labels = {tap.signal: tap.label for tap in taps}
        traces = [dataclasses.replace(trace, label=labels.get(trace.label, trace.label)) for trace in traces]
        self._panels.append(dataclasses.replace(panel, title=labels.get(panel.title, panel.title), traces=traces))
        self._notices += scopes.notices
        self.plots.append(plot)

    def _measures(self) -> list[dict[str, Any]]:
        """A run that is under way has none yet."""
        now = self._result.readings if self._result else {}
        before = self._before.result.readings if self._before and self._before.result else {}
        return [
            {"name": name, "now": _reading(now.get(name)), "before": _reading(before.get(name))}
            | {"change": _change(now.get(name), before.get(name))}
            for name in now or before
        ]


def _conditions(trial: Trial) -> dict[str, Any]:
    return {"number": trial.number, "meaning": trial.meaning, "values": trial.values, "fidelity": trial.fidelity}


def _detailed(traces: Sequence[Trace], scopes: Scopes, trial: Trial) -> list[Trace]:
    """An overlay has no detail."""
    traces = list(traces)
    for detail in trial.details.get(scopes.plots[0], ()):
        for k, fine in enumerate(scopes.traces_like(0, detail)):
            if k < len(traces) and (coarse := traces[k].samples) and fine.samples:
                samples = coarse.with_detail(fine.samples)
                traces[k] = dataclasses.replace(traces[k], x=samples.x, y=samples.y, samples=samples)
    return traces


def _reading(reading: Reading | None) -> dict[str, Any] | None:
    if reading is None:
        return None
    words = {"value": reading.words, "check": reading.check, "note": reading.note}
    return {key: pretty_unit(text) for key, text in words.items()} | {"ok": reading.ok, "doc": reading.description}


def _change(now: Reading | None, before: Reading | None) -> str:
    if not (now and before and now.unit == before.unit) or "-" in (now.words, before.words):
        return ""
    assert now.value is not None and before.value is not None
    if now.words == before.words:
        return "0"
    words = pretty_unit(format_quantity(now.value - before.value, "K" if now.unit == "degC" else now.unit, 3))
    return words if words.startswith("-") else f"+{words}"
