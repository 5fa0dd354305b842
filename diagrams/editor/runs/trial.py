"""One run that a page asked for, and whatever else of it the page then wants to see."""

import itertools
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from sunwire.document.reader import read_value
from sunwire.editor.document import Document
from sunwire.editor.runs.knobs import typed, with_unit, written_value
from sunwire.editor.runs.probes import Probe, Tap, taps_of
from sunwire.editor.runs.replay import Replay, Window, finer_grid
from sunwire.engine.access import reported_to, version_of
from sunwire.engine.errors import InputError, SunwireError, log
from sunwire.engine.model import Model
from sunwire.needs import files_needed
from sunwire.notices import muted
from sunwire.plots import Plot
from sunwire.result import Result
from sunwire.running.plan import Plan
from sunwire.running.run import Run

_SHOW_EVERY = 0.25  # seconds, at the least
_ABANDONED_AFTER = 600  # seconds in which no page has asked about it
_numbers = itertools.count(time.time_ns() // 10**6)  # none is used again after a restart


class Trial:
    """Its diagram and values never change. Its own thread does the work, and only ever replaces what others read.

    A signal that was not recorded, or a window in detail, needs the same run again.
    """

    def __init__(self, document: Document, values: Mapping[str, str], fidelity: str, probes: Sequence[Probe]) -> None:
        self.sources, self.meaning, self.values, self.fidelity = document.sources, document.meaning, values, fidelity
        self.number, self.version = next(_numbers), 0
        self.probes = probes
        self.result: Result | None = None  # once the run is over, however it ended
        self.growing: Result | None = None  # while it runs, for the first time or again
        self.probed: Result | None = None  # of the last run, which has the most signals
        self.details: Mapping[Plot, Sequence[Result]] = {}  # each within the one before it
        self.taps: Mapping[Probe, list[list[Tap]] | str] = {}  # or why there are none
        self.own_signals: Sequence[str] = ()  # which the diagram itself records
        self.data: dict[Path, object] = {}  # the version of each file that the run has read
        self.error, self.stop_time = "", 0.0
        self.share: float | None = 0.0  # of the run that is done, while it runs
        self._options = document.workspace.options | {"fidelity": fidelity or None}
        self._watched = document.read_by_runs
        self._given_up: Sequence[Probe] = ()  # the user has stopped the run that was to record them
        self._windows: Mapping[Plot, Window] = {}
        self._is_stopped, self._awaited_at = False, time.monotonic()
        self._lock, self._has_thread, self._has_news = threading.Lock(), False, False

    def look(self, probes: Sequence[Probe], windows: Mapping[Plot, Window]) -> None:
        with self._lock:
            self.version += probes != self.probes
            self.probes, self._windows, self._has_news = probes, windows, True
            self._is_stopped &= self.result is None
            if not self._has_thread:
                self._has_thread, self._awaited_at = True, time.monotonic()
                threading.Thread(target=self._work, daemon=True).start()

    def stop(self) -> None:
        """What has been computed stays. A fit or the compiler cannot be stopped, but nothing waits for them."""
        self._is_stopped = True
        if self.result and self.share is not None:
            self._given_up = self.probes
        if not (self.result or self.growing or self.error):
            self.error, self.share = "Stopped before the run had begun.", None
            self.version += 1

    def is_busy(self) -> bool:
        self._awaited_at = time.monotonic()
        return self._has_thread and not (self.error and self.result is None)

    def recording_of(self, plot: Plot) -> Result | None:
        names = set(filter(None, (plot.x, *plot.y)))
        return next((one for one in (self.probed, self.growing) if one and names <= one.signals.keys()), None)

    def _work(self) -> None:
        while self._take_news():
            try:
                with muted(), reported_to(self._note_read):
                    self._catch_up()
            except KeyboardInterrupt:  # from `_check`
                pass
            except SunwireError as error:
                self.error = str(error)
            except Exception as error:
                log.exception("A run ended on an unexpected error.")
                self.error = f"Unexpected {type(error).__name__}: {error}"
            if self.share is not None or self.error:
                self._come_to_rest()

    def _come_to_rest(self) -> None:
        self.growing = self.share = None
        self.version += 1

    def _take_news(self) -> bool:
        with self._lock:
            self._has_thread, self._has_news = self._has_news, False
            return self._has_thread

    def _check(self, is_wanted: Callable[[], bool] = lambda: True) -> None:
        if self._is_stopped or not is_wanted() or time.monotonic() - self._awaited_at > _ABANDONED_AFTER:
            raise KeyboardInterrupt

    def _catch_up(self) -> None:
        if self.result is None:
            if self.error:
                return
            self._run_first()
        assert self.result and self.probed
        self.error = ""
        self._find_taps(self.result.model)
        lacks_signals = any(tap.signal not in self.probed.signals for tap in self._wanted_taps())
        if any(version_of(path) != version for path, version in self.data.items()):
            self.error = "A file has changed since this run. Run again to see more of it." * lacks_signals
            return
        if lacks_signals and self.probes != self._given_up:
            self._run_again()
        windows = self._windows
        self.details = {plot: chain for plot, chain in self.details.items() if plot in windows}
        known = [detail for chain in self.details.values() for detail in chain]
        for plot, window in windows.items():
            self._refine(plot, window, known, lambda: self._windows == windows)

    def _run_first(self) -> None:
        document, given = self.sources.diagram().document, self._options.get("set") or {}
        texts = {name: with_unit(text, written_value(document, name)) for name, text in self.values.items()}
        unchanged = {name: value for name, value in given.items() if typed(value) == self.values.get(name)}
        self._options |= {"set": {name: read_value(text, name) for name, text in texts.items()} | unchanged}
        for path in files_needed([document, dict(self.values)], self.sources.path.parent):  # with what code imports
            self._note_read(path)
        if self.probes:
            plan = Plan(self.sources.diagram(), self._options, needs_stop=True)
            self.own_signals = plan.recorded
            self._find_taps(plan.model)
        self._replay, result = self._run(lambda: True, None)
        self.probed = self.result = result
        self._come_to_rest()
        self._is_stopped = False

    def _run_again(self) -> None:
        assert self.result
        probes, reached = self.probes, self.result.seconds["simulated"]
        until = reached if self.result.ending == "interrupted" else None
        replay, result = self._run(lambda: self.probes == probes, until)
        if result.ending == "interrupted":
            raise KeyboardInterrupt
        self._replay, self.probed = replay, result
        self._come_to_rest()

    def _run(self, is_wanted: Callable[[], bool], until: float | None) -> tuple[Replay, Result]:
        diagram, taps, shown_at = self.sources.diagram(), self._wanted_taps(), time.monotonic()
        for tap in taps:
            tap.equip(diagram)
        if taps:
            diagram.record(*self.own_signals, *(tap.signal for tap in taps))

        def check(now: float) -> None:
            self.share = now / replay.stop
            self._check(is_wanted)

        def paused(run: Run) -> None:
            nonlocal shown_at
            self.share = run.time / replay.stop
            if (began := time.monotonic()) > shown_at:
                self.growing = run.result()
                self.version += 1
                shown_at = began + max(_SHOW_EVERY, 10 * (time.monotonic() - began))

        self.share = 0.0
        replay = Replay(diagram, self._options, check)
        self._check(is_wanted)
        self.own_signals = self.own_signals if taps else replay.signals
        self.stop_time, shown_at = replay.stop, time.monotonic() + _SHOW_EVERY
        return replay, replay.finish(paused, until)

    def _refine(self, plot: Plot, view: Window, known: list[Result], is_wanted: Callable[[], bool]) -> None:
        """Details that are `known` serve again if they hold the view. New ones are added to them."""
        if not (coarse := self.recording_of(plot)) or not len(coarse.time):
            return
        view = max(view[0], coarse.time[0]), min(view[1], coarse.time[-1])
        signals, earlier, chain = list(coarse.signals), self.details.get(plot, ()), list[Result]()
        while view[0] < view[1] and (grid := finer_grid(coarse, view)):
            fitting = (one for one in known if set(plot.y) <= one.signals.keys() and _serves(one, coarse, view))
            if not (detail := next(fitting, None)):
                self._check(is_wanted)
                try:
                    detail = self._replay.detail(signals, *grid, lambda now: self._check(is_wanted))
                except SunwireError:  # the window ends where the run failed
                    break
                known.append(detail)
            chain.append(coarse := detail)
        if chain != list(earlier):
            self.details = {**self.details, plot: chain}
            self.version += 1

    def _find_taps(self, model: Model) -> None:
        for probe in set(self.probes).difference(self.taps):
            try:
                self.taps = {**self.taps, probe: taps_of(probe, model)}
            except InputError as error:
                self.taps = {**self.taps, probe: str(error)}
            self.version += 1

    def _wanted_taps(self) -> list[Tap]:
        found = (self.taps.get(probe, "") for probe in self.probes)
        return [tap for plots in found if not isinstance(plots, str) for taps in plots for tap in taps]

    def _note_read(self, path: Path) -> None:
        """The texts of diagrams are kept, so they need no watching."""
        if (path := path.resolve()) not in self.sources.texts and path not in self.data:
            self.data = self.data | {path: version_of(path)}
            self._watched.setdefault(path, self.data[path])


def _serves(detail: Result, coarse: Result, view: Window) -> bool:
    """Whether it holds the view, and can take the place of whole intervals of the coarser one."""
    first, last = detail.time[0], detail.time[-1]
    is_aligned = all(abs(coarse.time - end).min() <= 1e-14 * end for end in (first, last))
    is_within = last - first < coarse.time[-1] - coarse.time[0]
    return first <= view[0] * (1 + 1e-14) and view[1] <= last * (1 + 1e-14) and is_aligned and is_within
