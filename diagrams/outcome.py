"""The signals, measures and estimates of a run."""

import datetime
import functools
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NoReturn

from sunwire.engine.errors import InputError, suggest
from sunwire.engine.estimator import Estimate
from sunwire.engine.fields import Floats
from sunwire.engine.model import Model
from sunwire.envelope import Envelope
from sunwire.export import SignalTable, split_vectors
from sunwire.measures.energy import EnergyBalance
from sunwire.measures.losses import Losses
from sunwire.measures.reading import Reading
from sunwire.plots import Plot

if TYPE_CHECKING:
    import pandas

    from sunwire.drawing.rates import Rate
    from sunwire.drawing.sheets_of_run import Drawings
    from sunwire.engine.analysis.periodic.floquet import Floquet

Ending = Literal["completed", "stop_when", "paused", "interrupted", "failed"]


class NotRecorded(InputError, KeyError):
    """A result was asked for a signal that it does not hold."""


@dataclass(frozen=True, repr=False, eq=False)
class Outcome:
    """A `Result` but for its report, which is made from this."""

    diagram: Any  # the `Diagram` that was run
    model: Model
    time: Floats
    signals: dict[str, Floats]  # some samples give way to the peaks that lie between them
    samples: dict[str, Floats]  # the same signals with every sample true to its time, for arithmetic and tables
    readings: dict[str, Reading]
    seconds: dict[str, float]  # simulated, prepare, solve
    estimates: dict[str, Estimate] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)  # empty for the default layout
    start: datetime.datetime | None = None  # the wall clock at time 0, if the diagram gives a date
    ending: Ending = "completed"
    cause: str = ""  # why the run ended early
    envelope: Envelope = field(default_factory=Envelope)
    energy: EnergyBalance = field(default_factory=EnergyBalance)  # empty for a short run, or one that records nothing
    periodic: "Floquet | None" = None  # of the solution that the run started on, with `initial: periodic`
    losses: Losses | None = None  # by part, if the diagram has device descriptions or records them
    answer: str = ""  # that of `about` with this run's figures, if the run is as in the file and fails no check
    _before_events: Model | None = None  # the drawing shows the values that the file has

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

    @functools.cached_property
    def held(self) -> set[str]:
        """The signals that only change in steps."""
        from sunwire.drawing.rates import CONTINUOUS

        owners = {name: self.model.signal(name).source.rpartition(".")[0] for name in self.signals}
        return {name for name, owner in owners.items() if self._rates.get(owner, CONTINUOUS) != CONTINUOUS}

    @functools.cached_property
    def drawings(self) -> "Drawings":
        from sunwire.drawing.sheets_of_run import Drawings

        return Drawings.of(self._before_events, None) if self._before_events else Drawings.of(self.model, self._rates)

    @functools.cached_property
    def _rates(self) -> dict[str, "Rate"]:
        from sunwire.drawing.rates import rates_of

        return rates_of(self.model)

    def __getstate__(self) -> dict[str, Any]:
        """Blocks hold compiled code and open libraries, so what the report needs of them is taken now."""
        model = Model(replace(self.model.context, events=()), _no_blocks, signals=self.model.signals)
        return vars(self) | {"model": model, "_before_events": None, "held": self.held, "drawings": self.drawings}

    def __getitem__(self, name: str) -> Floats:
        if name in self.signals:
            return self.signals[name]
        if name in (columns := self.columns()):
            return columns[name]
        for recorded, values in self.signals.items() if name in self.model.signals else ():
            if self.model.signals.get(recorded) is self.model.signals[name]:  # one is the other's name
                return values
        hint = " Add it to 'record'." if name in self.model.signals else suggest(name, self.signals)
        raise NotRecorded(f"'{name}' was not recorded.{hint}")

    def __contains__(self, name: str) -> bool:
        return name in self.signals

    def __repr__(self) -> str:
        return f"<Result of {self.title!r}: {len(self.time)} points of {list(self.signals)}, {self.measures}>"

    def columns(self) -> dict[str, Floats]:
        """The signals, with each vector split into `name[0]`, `name[1]`..."""
        return split_vectors(self.signals)

    def summary(self) -> dict[str, Any]:
        """What `sunwire run --json` prints."""
        measures = {name: reading.summary() for name, reading in self.readings.items()}
        found = {"measures": measures, "seconds": self.seconds, "ending": self.ending, "notices": self.notices}
        found |= {"periodic": self.periodic.summary()} if self.periodic else {}
        found |= {"energy": self.energy.summary()} if self.energy else {}
        return found | ({"losses": self.losses.summary()} if self.losses else {})

    def to_dataframe(self, *, extremes: bool = False) -> "pandas.DataFrame":
        """The `samples`, indexed by time in seconds, with the units and the start date in `attrs`.

        With `extremes`, the columns `NAME.low` and `NAME.high` hold the extremes from each row up to the next.
        """
        return self._table(extremes).to_dataframe()

    def export(self, path: str | os.PathLike[str], *, extremes: bool = False) -> Path:
        """Write the table of `to_dataframe` as .csv, .parquet or .mat, by the file's ending."""
        return self._table(extremes).write(Path(path))

    def _table(self, extremes: bool) -> SignalTable:
        context, start = self.model.context, self.start.isoformat() if self.start else ""
        if not start and context.time_of_day is not None:
            start = (datetime.datetime.min + datetime.timedelta(seconds=context.time_of_day)).time().isoformat()
        parts = {"": self.samples} | ({".low": self.envelope.low, ".high": self.envelope.high} if extremes else {})
        return SignalTable(self.time, parts, self.units, start, float(context.time_scale))


def _no_blocks(*arguments: Any, **keywords: Any) -> NoReturn:
    raise InputError("a result that was pickled has no blocks. Use its 'diagram'.")
