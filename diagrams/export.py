"""Tables for other programs: pandas, CSV, Parquet and MATLAB."""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats
from sunwire.files import replacing, write_text

if TYPE_CHECKING:
    import pandas

_NUMBERS_AT_ONCE = 100_000


@dataclass(frozen=True)
class SignalTable:
    """Signals over `time`. Each value in `parts` has, by signal, the columns whose names end with its key."""

    time: Floats
    parts: Mapping[str, Mapping[str, Floats]]
    units: Mapping[str, str]  # by signal
    start: str  # the clock at time 0 in ISO 8601, or empty
    time_scale: float  # seconds of that clock in one second of `time`

    def columns(self) -> Iterable[tuple[str, Floats, str]]:
        """Each one's name, values and unit."""
        for signal, unit in self.units.items():
            for ending, signals in self.parts.items():
                for name, values in split_vectors({signal: signals[signal]}).items():
                    yield name + ending, values, unit

    def description(self) -> dict[str, Any]:
        units = {"time": "s"} | {name: unit for name, _, unit in self.columns()}
        return {"units": units, "start": self.start or None, "time_scale": self.time_scale}

    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        columns = {name: values for name, values, _ in self.columns()}
        frame = pandas.DataFrame(columns, index=pandas.Index(self.time, name="time"))
        frame.attrs = self.description()
        return frame

    def write(self, path: Path) -> Path:
        writers = {".csv": _write_signals, ".parquet": _write_parquet, ".mat": _write_mat}
        if path.suffix.lower() not in writers:
            raise InputError(f"cannot export to '{path}': the name must end in {', '.join(writers)}.")
        writers[path.suffix.lower()](self, path)
        return path


def split_vectors(signals: Mapping[str, Floats]) -> dict[str, Floats]:
    """With each vector as the columns `name[0]`, `name[1]`..."""
    columns: dict[str, Floats] = {}
    for name, values in signals.items():
        columns |= {name: values} if values.ndim == 1 else {f"{name}[{k}]": v for k, v in enumerate(values.T)}
    return columns


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    """No text in the file can become a formula in a spreadsheet."""
    with _csv_file(path, header) as file:
        csv.writer(file, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return path


@contextmanager
def _csv_file(path: Path, header: Sequence[str]) -> Iterator[TextIO]:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(map(_inert, header))
        yield file


def _as_lines(numbers: Floats) -> bytes:
    """orjson finds the shortest exact digits many times as fast as Python does, but has no NaN or infinity."""
    import orjson

    nested = orjson.dumps(np.ascontiguousarray(numbers), option=orjson.OPT_SERIALIZE_NUMPY)
    rows = b"\n".join([*nested[2:-2].split(b"],["), b""])
    if not (is_finite := np.isfinite(numbers)).all():
        rows = rows.replace(b"null", b"%r") % tuple(numbers[~is_finite].tolist())
    return rows


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _write_signals(table: SignalTable, path: Path) -> None:
    """Programs pick columns by their bare names from the first line, so the units go in a file beside it."""
    header = ["time", *(name for name, _, _ in table.columns())]
    parts = [table.time, *(signals[signal] for signal in table.units for signals in table.parts.values())]
    rows = 1 + _NUMBERS_AT_ONCE // len(header)
    with _csv_file(path, header) as file:
        file.flush()
        for first in range(0, len(table.time), rows):
            file.buffer.write(_as_lines(np.column_stack([part[first : first + rows] for part in parts])))
    write_text(path.with_name(f"{path.name}.json"), json.dumps(table.description(), indent=2) + "\n")


def _write_parquet(table: SignalTable, path: Path) -> None:
    with replacing(path) as draft:
        try:
            table.to_dataframe().reset_index().to_parquet(draft, index=False)
        except ImportError:
            raise InputError("writing Parquet needs the package pyarrow: pip install pyarrow") from None


def _write_mat(table: SignalTable, path: Path) -> None:
    """`pv.v` becomes the column vector `pv_v`, with its unit in `units.pv_v`."""
    from scipy.io import savemat

    units = {"time": "s"}
    variables: dict[str, Any] = {"time": table.time, "units": units, "start": table.start}
    for ending, signals in table.parts.items():
        for name, values in signals.items():
            stem = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"[^A-Za-z0-9]+", "_", name + ending).strip("_"))[:58]
            candidates = (f"{stem}_{k}" if k > 1 else stem for k in range(1, len(variables) + 2))
            variable = next(candidate for candidate in candidates if candidate not in variables)
            variables[variable], units[variable] = values, table.units[name]
    variables.setdefault("time_scale", table.time_scale)
    with replacing(path) as draft:
        savemat(draft, variables, oned_as="column", do_compression=True, long_field_names=True)
