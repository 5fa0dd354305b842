"""Check a whole diagram, and gather all that a run of it needs. Nothing is compiled here."""

import contextlib
import dataclasses
import os
import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypedDict

from sunwire.assembly.site import Site, TooLarge
from sunwire.document.section import Section
from sunwire.document.tree import key_place, place
from sunwire.engine.errors import InputError, Problem, Where, log
from sunwire.engine.model.flatten import flatten
from sunwire.engine.units import format_quantity
from sunwire.measures.losses import LossMeter
from sunwire.measures.meter import Meter
from sunwire.notices import kept_in
from sunwire.plots import Plot, read_plots
from sunwire.running.design import Design, from_caller
from sunwire.running.events import read_events
from sunwire.running.recording import Recording, default_signals
from sunwire.running.settings import Settings
from sunwire.running.state import SavedState
from sunwire.source import DiagramSource
from sunwire.span import Span, oversampled

if TYPE_CHECKING:
    from sunwire.engine.analysis.operating_point import OperatingPoint

_SETTINGS = ("start", "stop", "fidelity", "tolerance")  # the options that replace keys of `simulate`


class Options(TypedDict, total=False):
    """What one run may do differently from its diagram."""

    stop: Any
    start: Any
    fidelity: str | None
    tolerance: float | str | None
    set: Mapping[str, Any] | None
    record: bool | Sequence[str] | Mapping[str, Any] | None
    from_state: "str | os.PathLike[str] | OperatingPoint | None"
    allow_code: bool
    debug: str | Sequence[str]
    progress: bool | Callable[[float], None]


class Plan:
    """Raises one `InputError` with all the mistakes that can be found."""

    def __init__(
        self,
        diagram: DiagramSource,
        options: Options,
        needs_stop: bool = False,
        only_drawn: bool = False,
        runs_fits: bool = True,
    ) -> None:
        self.diagram, self.options, self.document = diagram, options, diagram.document
        self.problems, self.notices = list(diagram.problems), list[str]()
        Section(options, "options", None, self.problems).allow(Options.__annotations__)
        try:
            with kept_in(self.notices):
                self._read(needs_stop)
                self._build(only_drawn, runs_fits)
        except TooLarge as error:
            raise InputError(error.problem) from None
        if self.problems:
            raise InputError(*_once_for_all_copies(self.problems))

    def _read(self, needs_stop: bool) -> None:
        options, document, problems, diagram = self.options, self.document, self.problems, self.diagram
        files = (diagram.path.resolve(),) if diagram.path else ()
        site = Site(diagram.folder, bool(options.get("allow_code") or diagram.allow_code), files, texts=diagram.texts)
        self.design = Design(document, site, from_caller(options.get("set")), problems)
        scope, top = self.design.scope, Where(str(diagram.path), 1) if diagram.path else None
        if not document.get("blocks") and not problems:
            problems.append(Problem("the diagram has no 'blocks'.", top))

        written = Section(self._resolved("simulate"), "'simulate'", key_place(document, "simulate") or top, problems)
        given = Section(scope.resolve({key: options.get(key) for key in _SETTINGS}, None, ""), "", None, problems)
        self.settings = Settings.read(written, given)
        if needs_stop and "stop" not in written and "stop" not in given and not written.failed:
            written.complain("needs 'stop', as in simulate: {stop: 0.1 s}, or --stop.")
        clock, stop = self.settings.clock, self.settings.stop

        self.state = SavedState.of(path) if (path := options.get("from_state")) else None
        self.span = Span(self.state.time if self.state else Fraction(0), stop)
        if stop is not None and stop <= self.span.start:
            saved = format_quantity(float(self.span.start), "s")
            problems.append(Problem(f"'{path}' was saved at {saved}, and time goes on from there. Give a later stop."))

        self.meter = Meter(document.get("measure", {}), scope, clock, self.design.disabled, self.design.net.names)
        self.events = read_events(document.get("events"), place(document, "events"), scope, clock)
        self._plots = read_plots(self._resolved("plots"), place(document, "plots"), site.folder, clock, problems)
        record, where = self._resolved("record"), place(document, "record")
        self.recording = Recording.read(record, where, clock, problems)
        if (chosen := options.get("record")) is not None and not isinstance(chosen, bool):
            self.recording = Recording.read(chosen, None, clock, problems).in_place_of(self.recording)

    def _build(self, only_drawn: bool, runs_fits: bool) -> None:
        design, problems = self.design, self.problems
        listed = [entry for entry in self.recording.signals or self.recording.inherited if self._is_live(entry[0])]
        plotted = [(name, at) for plot, at in self._plots for name in (plot.x, *plot.y) if self._is_live(name)]
        measured = self.meter.signals()
        self.meter.equip(design.net)
        net = dataclasses.replace(design.net, problems=[])
        try:
            context = self.settings.context(design.site.allow_code)
            context = dataclasses.replace(context, events=self._changes(), only_drawn=only_drawn, runs_fits=runs_fits)
            self.model = flatten(net, context, design.overrides, signals=[*listed, *plotted, *measured])
        except InputError as error:
            problems += error.problems
            self.meter.bind(None)
            return
        if (
            net.broken or self.model.unfitted
        ):  # any mistakes have been noted, and some signals are missing from the model
            self.meter.bind(None)
            return
        self.meter.bind(self.model)
        self.loss_meter = LossMeter(self.model, self.recording.losses)
        problems += oversampled(self.model, self.span)
        for notice in [] if problems else self.model.notices:
            log.warning("%s", notice)
        self._try_events()
        if self.options.get("record") is False:
            self.recorded = []
        else:
            is_left_to_us = self.recording.signals is None
            chosen = [name for name, _ in (*listed, *(measured if is_left_to_us else ()), *plotted)]
            if is_left_to_us and not (measured or plotted):
                chosen += default_signals(self.model, besides=chosen)
            self.recorded = list(dict.fromkeys(chosen))
        if self.recorded:
            try:
                self.recording.intervals(self.span, sum(self.model.signal(name).width for name in self.recorded))
            except InputError as error:
                problems += error.problems

    @property
    def differs_from_file(self) -> bool:
        """Whether the options change what is simulated."""
        return any(map(self.options.get, ("set", "start", "stop", "fidelity", "from_state")))

    @property
    def plots(self) -> list[Plot]:
        """Without the signals of disabled blocks, and with windows that count from the start."""
        end = float(self.span.horizon)
        return [
            dataclasses.replace(plot, y=y, start=_forward(plot.start, end), stop=_forward(plot.stop, end))
            for plot, _ in self._plots
            if (y := tuple(filter(self._is_live, plot.y))) and (not plot.x or self._is_live(plot.x))
        ]

    def _changes(self) -> tuple[tuple[Fraction, dict[str, Any]], ...]:
        """What each event sets, up to the first that has a mistake, which `_try_events` reports."""
        design, found = self.design, []
        with contextlib.suppress(InputError):
            for event in self.events:
                design, changes = design.changed(event.values)
                found.append((event.time, changes))
        return tuple(found)

    def _try_events(self) -> None:
        """Find their mistakes now. Those that lie behind a saved state take effect at once."""
        design, model = self.design, self.model
        for event in [] if self.problems else list(self.events):
            try:
                changed, changes = design.changed(event.values)
                design, model = changed, model.rebuild(changes)
            except InputError as error:
                self.problems += event.blamed(error)
            if event.time <= self.span.start:
                self.design, self.model = design, model
                self.events.remove(event)

    def _resolved(self, key: str) -> Any:
        return self.design.scope.resolve(self.document.get(key), place(self.document, key), f"'{key}'")

    def _is_live(self, signal: str) -> bool:
        return bool(signal) and signal.partition(".")[0] not in self.design.disabled


def _forward(time: float | None, end: float) -> float | None:
    return end + time if time is not None and time < 0 else time


def _once_for_all_copies(problems: list[Problem]) -> list[Problem]:
    first: dict[object, Problem] = {}
    for problem in problems:
        first.setdefault(
            (problem.where, re.sub(r"(?<=[^\W\d])\.\d+(?=[.'])|(?<=') \(\w+\)(?=:)", "", problem.message)), problem
        )
    return list(first.values())
