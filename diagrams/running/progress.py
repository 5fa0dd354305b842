"""Show how far a long run or a sweep has come."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from sunwire.engine.errors import log

_BAR_AFTER = 1.0  # seconds; a short run shows nothing, and imports nothing for it
_LINE_EVERY = 10.0


@contextlib.contextmanager
def progress_bar(start: float, stop: float, describe: Callable[[float], str]) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal or in a notebook, and otherwise a line in the log now and then."""
    interactive = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    due = time.monotonic() + (_BAR_AFTER if interactive else _LINE_EVERY)
    bar: Any = None

    def show(now: float) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            return
        words = describe(now)
        if not interactive:
            log.info("%s.", words)
            due += _LINE_EVERY
            return
        if bar is None:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)
            bar.add_task(words, total=stop - start, completed=now - start)
            bar.start()
        bar.update(bar.task_ids[0], description=words, completed=now - start, refresh=True)

    try:
        yield show
    finally:
        if bar:
            bar.stop()
