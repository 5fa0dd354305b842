"""Builds the gallery: a static site that works offline, with a page for each example."""

import multiprocessing
import os
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import sunwire
from sunwire import drawing, gallery
from sunwire.engine.errors import SunwireError
from sunwire.files import write_text
from sunwire.gallery.index import Card, index_page, sparkline
from sunwire.gallery.python_source import python_source, runs_code
from sunwire.report import plotting
from sunwire.report.panel import Trace
from sunwire.report.scopes import Scopes
from sunwire.report.sections import page_of
from sunwire.result import Result

LIBRARY = "bokeh.min.js"


def build(
    folder: Path,
    examples: Mapping[str, Path],
    jobs: int | None = None,
    done: Callable[[Card], None] = lambda card: None,
    allow_code: bool = False,
) -> list[Card]:
    """Every example is run, whatever becomes of the others. The card of one that fails says why."""
    write_text(folder / "examples" / LIBRARY, plotting.library())
    cards = {}
    jobs = min(jobs or os.cpu_count() or 1, len(examples))
    if jobs <= 1:
        for name, path in examples.items():
            cards[name] = publish(name, path, folder, allow_code)
            done(cards[name])
    else:
        with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
            try:
                futures = [pool.submit(publish, *example, folder, allow_code) for example in examples.items()]
                for finished in as_completed(futures):
                    cards[finished.result().name] = finished.result()
                    done(finished.result())
            finally:
                pool.shutdown(cancel_futures=True)
    ordered = [cards[name] for name in examples]
    write_text(folder / "index.html", index_page(ordered))
    return ordered


def publish(name: str, path: Path, folder: Path, allow_code: bool) -> Card:
    """Run one example, and write its page and its drawing."""
    try:
        return _publish(name, path, folder, allow_code)
    except Exception as error:
        return Card(name, title=name, failure=str(error) if isinstance(error, SunwireError) else repr(error))


def _publish(name: str, path: Path, folder: Path, allow_code: bool) -> Card:
    is_ours = gallery.examples().get(name) == path
    result = sunwire.load(path, allow_code=allow_code or is_ours).run(progress=False)
    page = page_of(result)
    page.navigation = '<p><a href="../index.html">← All examples</a></p>'
    page.heading("Run it yourself")
    commands = [f"sunwire run {name if is_ours else path.name}{' --allow-code' * runs_code(result.diagram)}"]
    commands += [f"sunwire new {name}    # a copy to edit, with the files that it needs"] * is_ours
    page.code("\n".join(commands), "Terminal")
    page.code(path.read_text(encoding="utf-8"), path.name)
    page.code(python_source(result.diagram), "Python")
    write_text(folder / "examples" / f"{name}.html", page.html(bokeh_address=LIBRARY))
    thumbnail = drawing.svg(result.model, drawing.main_sheet(result.model), legend=False)
    write_text(folder / "examples" / f"{name}.svg", thumbnail)
    return _card(name, result)


def _card(name: str, result: Result) -> Card:
    about = result.diagram.about
    failed = [
        f"{measure} is {reading.value}, and should be {reading.check}"
        for measure, reading in result.readings.items()
        if reading.check and not reading.ok
    ]
    charts = [chart for fit in result.estimates.values() for chart in fit.charts]
    curves = [[Trace("", one.x, one.y) for one in chart.series] for chart in charts]
    scopes = [panel.traces for panel in Scopes(result).panels]
    moving = [traces for traces in (*scopes, *curves) if any(len(t.y) and min(t.y) < max(t.y) for t in traces)]
    topics = about.get("topics", ())
    return Card(
        name,
        title=result.title,
        question=str(about.get("question", "")),
        group=str(about.get("group", "")),
        topics=tuple(map(str, [topics] if isinstance(topics, str) else topics)),
        blocks=tuple(sorted({type(b).__name__ for path, b in result.model.blocks.items() if _is_written(path, b)})),
        plot=sparkline(moving[0]) if moving else "",
        seconds=result.seconds["prepare"] + result.seconds["solve"],
        has_page=True,
        failure="; ".join(failed),
    )


def _is_written(path: str, block: object) -> bool:
    return not path.startswith("_") and not type(block).__name__.startswith("_")
