"""A signal that is played from a table."""

from sunwire.blocks.signals.common import one_of
from sunwire.blocks.tables.options import SeriesOptions, Stamps
from sunwire.blocks.tables.playback import Playback, Points
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Choice, File, Param, Text
from sunwire.engine.ports import Output, like

__all__ = ["TimeTable"]


class TimeTable(Playback, SeriesOptions):
    """Values over time, from a list or from a file. The first and last are held beyond the ends.

    A time that is given twice is a jump. Dates and times of day are placed on the diagram's clock.
    """

    points: Points = Points(None, default=None, doc="Pairs of a time and a value")
    file: File = File(default=None, doc="A CSV, text or Excel file with a column of times, in place of `points`")
    column: Text = Text(default=None, doc="Name or number of the file's column, if there is more than one")
    stamps: Stamps = Stamps()
    interpolation: Choice = Choice("linear", "hold", doc="Straight lines between the points, or steps")
    repeat: Param = Param("s", above=0, default=None, doc="Start again after this long; once only if left out")
    y = Output(like("points"), doc="The value. A column with a unit in its heading is converted to SI")

    def holds_outputs(self) -> bool:
        return self.interpolation == "hold"

    def prepare(self) -> None:
        one_of(self, "points", "file")
        if self.file is None:
            self.load(*self.points.T, hold=self.holds_outputs(), repeat=self.repeat)
            return
        series = self.read_series(self.file, self.stamps)
        found = series.numeric_columns or series.columns
        if self.column is None and len(found) != 1:
            choices = ", ".join(column.label for column in found) or "nothing but times"
            raise ParameterError("column", f"say which one to play. The file has {choices}.")
        column = found[0] if self.column is None else series.column(self.column)
        times, values, yearly = series.placed(column, None, self.bound.context, hold=self.holds_outputs())
        self.load(times, values, hold=self.holds_outputs(), repeat=self.repeat or yearly)

    def output(self) -> None:
        self.y = self.played(0)
