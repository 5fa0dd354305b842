"""One open page of the live view."""

import functools
import time
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

from bokeh import models
from bokeh.document import Document

from sunwire import drawing
from sunwire.diagram import Diagram, load
from sunwire.engine.errors import SunwireError
from sunwire.live.controls import Control
from sunwire.live.runner import Latest, Replay, Superseded
from sunwire.live.scopes import LiveScopes
from sunwire.live.widgets import html_box
from sunwire.needs import files_needed
from sunwire.report import sections
from sunwire.report.page import Page, asset
from sunwire.running.plan import Options

_POLL = 300  # milliseconds
_TEMPLATE = """{% block preamble %}<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><style>{{ style | safe }}</style>{% endblock %}
{% block contents %}<main style="max-width: 1600px">{{ super() }}</main>{% endblock %}"""


class View:
    """Its methods run on the server's thread, except `_run` and `_run_window`, which report back through `_later`."""

    def __init__(self, document: Document, path: Path, options: Options) -> None:
        self.document, self.path, self.options = document, path, options
        self.diagram: Diagram | None = None
        self.controls: dict[str, Control] = {}
        self.replays: list[Replay] = []  # the latest run, and the one before it
        self.runs, self.zooms = Latest(), Latest()
        self.stamps: dict[Path, object] = {}
        self.heading, self.status, self.notices, self.measures, self.drawing = (html_box() for _ in range(5))
        self.knobs = models.Column(children=[html_box()], styles={"flex": "1 1 220px", "min-width": "0"})
        self.scopes = LiveScopes(self._zoom)

    def open(self) -> None:
        plots = models.Column(
            children=[self.scopes.layout, self.measures], styles={"flex": "6 1 480px", "min-width": "0"}
        )
        middle = models.Row(children=[self.knobs, plots], sizing_mode="stretch_width")
        middle.styles = {"flex-wrap": "wrap", "gap": "8px 28px"}
        parts = [self.heading, self.status, self.notices, middle, self.drawing]
        self.document.template = _TEMPLATE
        self.document.template_variables["style"] = asset("page.css")
        self.document.add_root(models.Column(children=parts, sizing_mode="stretch_width"))
        self.document.add_periodic_callback(self._look_at_files, _POLL)
        self.document.on_session_destroyed(functools.partial(_cancel, self.runs, self.zooms))
        self._load()

    def _look_at_files(self) -> None:
        if any(_stamp(path) != stamp for path, stamp in self.stamps.items()):
            self._load()

    def _load(self) -> None:
        self.stamps = {path: _stamp(path) for path in (self.path, *files_needed(str(self.path), Path()))}
        try:
            self.diagram = load(self.path, allow_code=bool(self.options.get("allow_code")))
        except SunwireError as error:
            self.diagram = None
            self.runs.cancel()
            self._fail(str(error))
        title = self.diagram.title if self.diagram else self.path.name
        self.document.title, self.heading.text = title, f"<h1>{escape(title)}</h1>"
        if self.diagram:
            self._make_controls(self.diagram)
            self._rerun()

    def _make_controls(self, diagram: Diagram) -> None:
        """A value that was changed here stays, unless the file has since changed it too."""
        old, given, self.controls = self.controls, self.options.get("set") or {}, {}
        for name, default in diagram.parameters.items():
            control = Control(name, default, default if name in old else given.get(name, default), self._rerun)
            self.controls[name] = old[name] if name in old and old[name].default == control.default else control
        hint = html_box('<p class="quiet">Each of the diagram\'s <code>parameters:</code> gets a control here.</p>')
        self.knobs.children = [control.layout for control in self.controls.values()] or [hint]

    def _rerun(self) -> None:
        if self.diagram is None:
            return
        try:
            changed = {name: control.value for name, control in self.controls.items() if control.is_changed}
        except SunwireError as error:
            self._fail(str(error))
            return
        given = {name: value for name, value in (self.options.get("set") or {}).items() if name not in self.controls}
        self._say("Running…")
        self.runs.start(functools.partial(self._run, self.diagram, self.options | {"set": given | changed}))

    def _run(self, diagram: Diagram, options: Options, check: Callable[[], None]) -> None:
        due = time.monotonic() + 0.5

        def progress(share: float) -> None:
            nonlocal due
            check()
            if time.monotonic() > due:
                due = time.monotonic() + 0.5
                self._later(check, self._say, f"Running… {share:.0%}")

        try:
            replay = Replay(diagram, options, progress)
        except Superseded:
            raise
        except Exception as error:
            self._later(check, self._fail, str(error) if isinstance(error, SunwireError) else repr(error))
        else:
            self._later(check, self._show, replay)

    def _show(self, replay: Replay) -> None:
        self.zooms.cancel()
        self.replays, result = [replay, *self.replays[:1]], replay.result
        self.scopes.show(result, self.replays[1].result if self.replays[1:] else None)
        for box, section in ((self.notices, sections.notices), (self.measures, sections.measures)):
            section(page := Page(""), result)
            box.text = page.fragment()
        self._say(sections.summary(result) + " Faint lines are the run before." * (len(self.replays) > 1))
        if self.scopes.window:
            self._zoom(*self.scopes.window)
        self.drawing.text = f'<h2>Diagram</h2><div class="sheet">{drawing.svg(result.model)}</div>'

    def _zoom(self, start: float, stop: float) -> None:
        self.zooms.start(functools.partial(self._run_window, self.replays, start, stop))

    def _run_window(self, replays: list[Replay], start: float, stop: float, check: Callable[[], None]) -> None:
        for age, replay in enumerate(replays):
            if start < replay.result.time[-1]:
                try:
                    detail = replay.window(start, min(stop, replay.result.time[-1]), check)
                except SunwireError:  # its files have changed since, or the window ends where the run failed
                    continue
                self._later(check, self.scopes.refine, detail, age > 0)

    def _fail(self, cause: str) -> None:
        (page := Page("")).notices([cause])
        self.notices.text = page.fragment()
        self._say("It could not run." + " The plots are of the last run that could." * bool(self.replays))

    def _say(self, words: str) -> None:
        self.status.text = f'<p class="subtitle" role="status">{escape(words)}</p>'

    def _later(self, check: Callable[[], None], action: Callable[..., None], *arguments: Any) -> None:
        def unless_superseded() -> None:
            try:
                check()
            except Superseded:
                return
            action(*arguments)

        self.document.add_next_tick_callback(unless_superseded)


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _cancel(runs: Latest, zooms: Latest, context: object) -> None:
    runs.cancel()
    zooms.cancel()
