"""From a file's rows to the text that pvlib's readers expect, and from their frames to arrays."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sunwire.blocks.pv.weather import Site
from sunwire.blocks.tables.cells import decimal_marks, read_number
from sunwire.blocks.tables.lines import FileRow, Rows
from sunwire.blocks.tables.texts import Texts
from sunwire.blocks.tables.timeline import Timeline
from sunwire.engine.fields import Floats

Reading = tuple[Any, Timeline, Site]  # a DataFrame with pvlib's names for its columns


def as_csv(header: Sequence[FileRow], data: Rows, width: int) -> io.StringIO:
    """pvlib needs commas and decimal points, whatever a spreadsheet has saved."""
    decimal = "," if decimal_marks((data or header)[-1].cells) == {","} else "."
    unusual = re.compile(r"[,.]" if decimal == "," else r"[^ -+\--~]")

    def plain(cell: str) -> str:
        number = read_number(cell, decimal) if unusual.search(cell) else None
        return f"{number[0]:.12g}" if number else cell.replace(",", " ").replace('"', "")

    def as_text(rows: Rows) -> str:
        rows = rows.unshared()
        odd = np.flatnonzero(rows.cells.patterns.map(unusual.search, bool))
        different, codes = rows.cells[odd].distinct
        return replace(rows, cells=rows.cells.replaced(odd, Texts.of(map(plain, different))[codes])).as_text(width)

    return io.StringIO(as_text(Rows.of(header)) + as_text(data))


def as_floats(column: Any) -> Floats:
    """pandas leaves a whole column as text if one cell is spelt in another way."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float)
    return np.array([(read_number(str(cell), ".") or [np.nan])[0] for cell in column], dtype=float)


def wall_clock(frame: Any) -> Floats:
    return frame.index.tz_localize(None).to_numpy().astype("datetime64[s]").astype(float)
