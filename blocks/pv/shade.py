"""Shadows that move across an array."""

from typing import Any

import numpy as np

from sunwire.blocks.tables.options import SeriesOptions, Stamps
from sunwire.blocks.tables.playback import Playback, Points
from sunwire.blocks.tables.series import Series
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError, ParameterError
from sunwire.engine.fields import Array, File, Flag, Floats, Param
from sunwire.engine.ports import Input, Output

__all__ = ["Shade"]

_RANGE = "Shade runs from 0 (full sun) to 1 or 100% (dark)."


class ShadeRows(Points):
    """Rows of a time and any number of shares."""

    def parse(self, value: Any, block: Block) -> Floats:
        rows = value.tolist() if isinstance(value, np.ndarray) else value
        is_table = isinstance(rows, list | tuple) and rows and all(isinstance(row, list | tuple) for row in rows)
        if not is_table or len(rows[0]) < 2:
            raise InputError(f"needs {self.allowed()}, such as [[0 s, 0, 0, 0], [2 s, 0, 0, 60%]].")
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows[0]):
                raise InputError(f"row {number} has {len(row)} values, but the first has {len(rows[0])}.")
        times = super().parse([row[:2] for row in rows], block)[:, 0]
        return np.column_stack([times, Array.parse(self, [row[1:] for row in rows], block)])

    def allowed(self) -> str:
        return "rows of a time and then the shade on each module"


class Shade(Playback, SeriesOptions):
    """Turns the sun's irradiance into one for each module or bypass diode: irradiance[k] = sun * (1 - shade[k]).

    The shade comes from a table or a file, with a column for the time and then one for each module, string after
    string. It moves in straight lines between the rows, and the first and last rows are held.
    """

    table: ShadeRows = ShadeRows("", default=None, doc="Shares of the light that are cut off, from 0 to 1")
    file: File = File(default=None, doc="The same table in a file")
    hold: Flag = Flag(default=False, doc="Keep each row until the next, so that the shade jumps")
    repeat: Param = Param("s", above=0, default=None, doc="Start again after this time")
    stamps: Stamps = Stamps()
    sun: Input = Input("W/m2", default=1000, doc="Irradiance outside the shadows")

    irradiance = Output("W/m2", width=lambda shade: shade.width(), doc="Irradiance on each module")

    def width(self) -> int:
        if (self.table is None) == (self.file is None):
            raise InputError("needs either 'table' or 'file'.")
        return self.table.shape[1] - 1 if self.file is None else len(self._series().columns)

    def holds_outputs(self) -> bool:
        return self.hold and "sun" not in self.bound.wired

    def prepare(self) -> None:
        times, shade = (self.table[:, 0], self.table[:, 1:]) if self.file is None else self._read()
        if (outside := shade[(shade < 0) | (shade > 1)]).size:
            raise ParameterError("table", f"it holds {outside[0]:g}. {_RANGE}")
        self.load(times, 1 - shade, hold=self.hold, repeat=self.repeat)

    def output(self) -> None:
        for k in range(len(self.irradiance)):
            self.irradiance[k] = self.sun * max(self.played(k), 0.0)

    def _series(self) -> Series:
        series = self.read_series(self.file, self.stamps)
        if not series.columns:
            raise series.table.error("there is no column of shade beside the time.")
        return series

    def _read(self) -> tuple[Floats, Floats]:
        series, columns = self._series(), []
        for column in series.columns:
            shade = series.table.numbers(column, "")
            if (wrong := np.flatnonzero(~((shade >= 0) & (shade <= 1)))).size:
                held = f"holds {column.cells[wrong[0]]}" if column.cells[wrong[0]] else "is empty"
                raise series.table.error(f"{column.label} {held}. {_RANGE}", wrong[0])
            columns.append(series.placed(column, "", self.bound.context, hold=self.hold))
        return columns[0].times, np.column_stack([placed.values for placed in columns])
