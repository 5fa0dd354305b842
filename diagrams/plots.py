"""The `plots:` section: which signals share a scope."""

from dataclasses import dataclass
from pathlib import Path

from sunwire.engine.errors import Where


@dataclass(frozen=True)
class Overlay:
    """Columns of a table, such as an earlier run's signals.csv, to draw over a plot.

    Left empty, `x` is the plot's own x or the table's time, and `y` the columns named like the plot's signals, or else
    all the others.
    """

    file: Path
    x: str = ""
    y: tuple[str, ...] = ()
    label: str = ""
    where: Where | None = None


@dataclass(frozen=True)
class Plot:
    """Signals on one axis, against time or against the signal `x`. `start` and `stop` are in seconds."""

    y: tuple[str, ...]
    x: str = ""
    title: str = ""
    start: float | None = None
    stop: float | None = None
    log: bool = False
    overlays: tuple[Overlay, ...] = ()
