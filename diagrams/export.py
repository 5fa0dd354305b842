"""Tables for other programs: CSV, Parquet and MATLAB."""

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sunwire.engine.errors import InputError
from sunwire.files import replacing

if TYPE_CHECKING:
    from sunwire.result import Result


def write(result: "Result", path: Path) -> Path:
    writers = {".csv": _write_signals, ".parquet": _write_parquet, ".mat": _write_mat}
    if path.suffix.lower() not in writers:
        raise InputError(f"cannot export to '{path}': the name must end in {', '.join(writers)}.")
    writers[path.suffix.lower()](result, path)
    return path


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    """No text in the file can become a formula in a spreadsheet."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_inert, header))
        writer.writerows(map(_inert, row) for row in rows)
    return path


def _inert(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _write_signals(result: "Result", path: Path) -> None:
    columns = result.columns()
    write_csv(path, ["time", *columns], (row.tolist() for row in np.column_stack([result.time, *columns.values()])))


def _write_parquet(result: "Result", path: Path) -> None:
    with replacing(path) as draft:
        try:
            result.to_dataframe().reset_index().to_parquet(draft, index=False)
        except ImportError:
            raise InputError("writing Parquet needs the package pyarrow: pip install pyarrow") from None


def _write_mat(result: "Result", path: Path) -> None:
    """`pv.v` becomes the column vector `pv_v`."""
    from scipy.io import savemat

    variables = {"time": result.time}
    for name, values in result.signals.items():
        stem = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_"))[:58]
        candidates = (f"{stem}_{k}" if k > 1 else stem for k in range(1, len(variables) + 2))
        variables[next(candidate for candidate in candidates if candidate not in variables)] = values
    with replacing(path) as draft:
        savemat(draft, variables, oned_as="column", do_compression=True)
