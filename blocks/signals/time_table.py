"""A signal that is played from a table."""

from sunwire.blocks.signals.common import one_of
from sunwire.blocks.tables.playback import Playback, Points
from sunwire.blocks.tables.stamps import DATE_ORDERS
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Choice, File, Param, Text
from sunwire.engine.ports import Output, like

__all__ = ["TimeTable"]


class TimeTable(Playback):
    """Values over time, from a list or from a file. The first and last are held beyond the ends.

    A time that is given twice is a jump. Dates and times of day are placed on the diagram's clock.
    """

    points: Points = Points(None, default=None, doc="Pairs of a time and a value")
    file: File = File(default=None, doc="A CSV, text or Excel file with a column of times, in place of `points`")
    column: Text = Text(default=None, doc="Name or number of the file's column, if there is more than one")
    time: Text = Text(default=None, doc="Name or number of the column of times, if it is not found by itself")
    dates: Choice = Choice(*DATE_ORDERS, default=None, doc="Order within a date, if the file leaves it in doubt")
    sheet: Text = Text(default=None, doc="Name or number of a workbook's sheet")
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
        from sunwire.blocks.tables.series import read_series

        series = read_series(self.file, self.time, self.dates, self.sheet)
        if self.column is None and len(series.columns) != 1:
            choices = ", ".join(column.label for column in series.columns) or "nothing but times"
            raise ParameterError("column", f"say which one to play. The file has {choices}.")
        column = series.columns[0] if self.column is None else series.table.column(self.column)
        times, values, yearly = series.placed(column, None, self.bound.context)
        self.load(times, values, hold=self.holds_outputs(), repeat=self.repeat or yearly)

    def output(self) -> None:
        self.y = self.played(0)
