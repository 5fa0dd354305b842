"""The runs behind a live view. They happen on a thread, and a newer request ends an older one."""

import tempfile
import threading
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from sunwire.diagram import Diagram
from sunwire.engine.block import Leaf
from sunwire.engine.errors import SimulationError
from sunwire.engine.estimator import Estimator
from sunwire.result import Result
from sunwire.running.plan import Options
from sunwire.running.run import Run

_PIECES = 200
_SAVE_EVERY = 0.3  # seconds of work, which is then about what a zoom waits for


class Superseded(Exception):
    """Nobody is waiting for this run any more."""


class Latest:
    """Does the newest piece of work. The work calls the function that it is given now and then, to be stopped."""

    def __init__(self) -> None:
        self._newest, self._turn = object(), threading.Lock()

    def cancel(self) -> None:
        self._newest = object()

    def start(self, work: Callable[[Callable[[], None]], None]) -> None:
        self._newest = ticket = object()

        def check() -> None:
            if self._newest is not ticket:
                raise Superseded

        def in_turn() -> None:
            with self._turn:
                try:
                    check()
                    work(check)
                except Superseded:
                    pass

        threading.Thread(target=in_turn, daemon=True).start()


class Replay:
    """A whole run that leaves saved states behind it, so that any window can be run again in detail, and soon."""

    def __init__(self, diagram: Diagram, options: Options, progress: Callable[[float], None]) -> None:
        """`progress` is told the share that is done."""
        self.diagram, self.options = diagram, options
        self._folder = tempfile.TemporaryDirectory(prefix="sunwire-")
        self._states: dict[float, Path] = {}
        told: Options = {"progress": lambda now: progress(now / float(run.stop or 1))}
        run: Run = Run(diagram, options | told, needs_stop=True)
        try:
            self.result = self._finish(run, run.stop or Fraction(0), progress)
        except SimulationError as error:
            if not isinstance(error.result, Result):
                raise
            self.result = error.result

    def window(self, start: float, stop: float, check: Callable[[], None]) -> Result:
        state = max((at for at in self._states if at <= start), default=None)
        options: Options = {
            "record": {"signals": list(self.result.signals), "from": start, "to": stop},
            "from_state": None if state is None else self._states[state],
            "progress": lambda now: check(),
        }
        run = Run(self.diagram, self.options | options)
        run.advance(to=stop)
        return run.result()

    def _finish(self, run: Run, stop: Fraction, progress: Callable[[float], None]) -> Result:
        # What an online estimator has set is no part of a saved state.
        resumable = not any(isinstance(b, Estimator) and isinstance(b, Leaf) for b in run.model.blocks.values())
        saved = time.monotonic()
        for piece in range(1, _PIECES):
            if not run.advance(to=stop * piece / _PIECES):
                break
            progress(piece / _PIECES)
            if resumable and time.monotonic() - saved > _SAVE_EVERY:
                self._states[run.time] = run.save_state(Path(self._folder.name, f"{piece}.npz"))
                saved = time.monotonic()
        return run.finish()
