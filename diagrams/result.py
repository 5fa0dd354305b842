"""What a run gives back."""

import datetime
import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from sunwire import export
from sunwire.engine.errors import InputError, suggest
from sunwire.engine.estimator import Estimate
from sunwire.engine.fields import Floats
from sunwire.engine.model import Model
from sunwire.engine.units import format_quantity
from sunwire.files import write_text
from sunwire.measures.spectrum import Spectrum
from sunwire.plots import Plot

if TYPE_CHECKING:
    import pandas

    from sunwire.diagram import Diagram

Ending = Literal["completed", "stop_when", "paused", "interrupted", "failed"]


class NotRecorded(InputError, KeyError):
    """A result was asked for a signal that it does not hold."""


@dataclass(frozen=True)
class Reading:
    """The outcome of one measure.

    `value` is None if the run did not cover the window, and NaN if the measure has no value there; `note` says why.
    `ok` is None if nothing was checked.
    """

    description: str  # "mean of pv.v from 1 s to 10 s"
    value: float | None
    unit: str = ""
    check: str = ""  # "330 V ± 10%", or empty
    ok: bool | None = None
    note: str = ""
    low: float = -math.inf  # what the check allows
    high: float = math.inf
    periods: dict[str, float] = field(default_factory=dict)  # with `by`: the value in each, as in {"2025-03": 7.1}
    spectrum: Spectrum | None = field(default=None, compare=False, repr=False)  # of a measure of harmonics

    @property
    def words(self) -> str:
        """The value with its unit."""
        return "-" if self.value is None or math.isnan(self.value) else format_quantity(self.value, self.unit)

    def summary(self) -> dict[str, Any]:
        """A measure with a value and no check counts as ok."""
        ok = self.ok if self.check or self.value is None else True
        extras = {key: value for key, value in (("note", self.note), ("periods", self.periods)) if value}
        return {"value": self.value, "ok": ok, "unit": self.unit} | extras


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Signals over `time`, in seconds, and measures. A vector signal has one column per element.

    `time` never falls, and holds an instant twice where both sides of a jump were recorded.
    """

    diagram: "Diagram"
    model: Model
    time: Floats
    signals: dict[str, Floats]  # some samples give way to the peaks that lie between them
    samples: dict[str, Floats]  # the same signals with every sample true to its time, for XY plots and spectra
    readings: dict[str, Reading]
    seconds: dict[str, float]  # simulated, prepare, solve
    estimates: dict[str, Estimate] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)  # empty for the default layout
    start: datetime.datetime | None = None  # the wall clock at time 0, if the diagram gives a date
    ending: Ending = "completed"
    cause: str = ""  # why the run ended early

    @property
    def title(self) -> str:
        return self.diagram.title

    @property
    def measures(self) -> dict[str, float | None]:
        return {name: reading.value for name, reading in self.readings.items()}

    @property
    def ok(self) -> bool:
        """Whether no check failed."""
        return all(reading.ok is not False for reading in self.readings.values())

    @property
    def units(self) -> dict[str, str]:
        return {name: str(self.model.signal(name).unit or "") for name in self.signals}

    @property
    def labels(self) -> dict[str, tuple[str, ...]]:
        """For signals such as a state machine's state, the names of the values 0, 1, 2..."""
        return {name: tuple(labels) for name in self.signals if (labels := self.model.signal(name).labels)}

    def __getitem__(self, name: str) -> Floats:
        if name in self.signals:
            return self.signals[name]
        if name in (columns := self.columns()):
            return columns[name]
        hint = " Add it to 'record'." if name in self.model.signals else suggest(name, self.signals)
        raise NotRecorded(f"'{name}' was not recorded.{hint}")

    def __contains__(self, name: str) -> bool:
        return name in self.signals

    def __repr__(self) -> str:
        return f"<Result of {self.title!r}: {len(self.time)} points of {list(self.signals)}, {self.measures}>"

    def _repr_html_(self) -> str:
        from sunwire.report import framed, render

        return framed(render(self))

    def columns(self) -> dict[str, Floats]:
        """The signals, with each vector split into `name[0]`, `name[1]`..."""
        columns: dict[str, Floats] = {}
        for name, values in self.signals.items():
            columns |= {name: values} if values.ndim == 1 else {f"{name}[{k}]": v for k, v in enumerate(values.T)}
        return columns

    def summary(self) -> dict[str, Any]:
        """What `sunwire run --json` prints."""
        measures = {name: reading.summary() for name, reading in self.readings.items()}
        return {"measures": measures, "seconds": self.seconds, "ending": self.ending, "notices": self.notices}

    def to_dataframe(self) -> "pandas.DataFrame":
        """One column per signal, indexed by time in seconds."""
        import pandas

        return pandas.DataFrame(self.columns(), index=pandas.Index(self.time, name="time"))

    def export(self, path: str | os.PathLike[str]) -> Path:
        """Write the signals as .csv, .parquet or .mat, by the file's ending."""
        return export.write(self, Path(path))

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Write one offline page with the drawing, the scopes, the measures and the fits."""
        from sunwire.report import render

        return write_text(Path(path), render(self))
