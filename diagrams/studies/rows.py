"""The runs of a study, as a table."""

import math
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunwire.engine.errors import InputError, suggest
from sunwire.export import write_csv
from sunwire.measures.reading import Reading
from sunwire.outcome import NotRecorded
from sunwire.studies.job import Row
from sunwire.studies.values import in_si

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, repr=False)
class RunTable:
    """A `Sweep` but for its report, which is made from this."""

    title: str
    varied: tuple[str, ...]
    measured: dict[str, Reading]  # the unit and the check of each measure
    rows: list[Row]
    drawn: tuple[str, ...] = ()  # those of `varied` that are drawn at random
    cause: str = ""  # why rows are missing

    @property
    def ok(self) -> bool:
        """Whether every run ended and passed its checks."""
        return not self.cause and all(row.ok for row in self.rows)

    @property
    def notices(self) -> list[str]:
        counts = Counter(notice for row in self.rows for notice in row.notices)
        return [f"In {count} of {len(self.rows)} runs: {notice}" for notice, count in counts.most_common(10)]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, name: str) -> list[Any]:
        if name not in (columns := self.columns()):
            raise NotRecorded(f"there is no column '{name}'.{suggest(name, columns)}")
        return columns[name]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.title!r}: {len(self)} runs over {', '.join(self.varied)}>"

    def values_of(self, measure: str) -> list[float]:
        """NaN where there is none."""
        values = (row.measures.get(measure) for row in self.rows)
        return [math.nan if value is None else value for value in values]

    def columns(self) -> dict[str, list[Any]]:
        """What was varied, the measures, `ok` and `error`. A name that is taken gets a trailing underscore."""
        listed = [
            *((name, [in_si(row.set[name]) for row in self.rows]) for name in self.varied),
            *((name, self.values_of(name)) for name in self.measured),
            ("ok", [row.ok for row in self.rows]),
            ("error", [row.error for row in self.rows]),
        ]
        columns: dict[str, list[Any]] = {}
        for name, values in listed:
            while name in columns:
                name += "_"
            columns[name] = values
        return columns

    def summary(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return {"runs": [row.summary() for row in self.rows], "notices": self.notices}

    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.columns())

    def export(self, path: str | os.PathLike[str]) -> Path:
        if Path(path).suffix.lower() != ".csv":
            raise InputError(f"cannot export to '{path}': the name must end in .csv. For more, use to_dataframe().")
        columns = self.columns()
        rows = (["" if cell != cell else cell for cell in row] for row in zip(*columns.values(), strict=True))
        return write_csv(Path(path), list(columns), rows)
