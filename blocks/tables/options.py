"""The options with which any block reads a file of values over time."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunwire.blocks.tables.cells import DECIMAL_MARKS
from sunwire.blocks.tables.selection import as_typed, read_selection
from sunwire.blocks.tables.stamps import DATE_ORDERS
from sunwire.engine.block import Block
from sunwire.engine.fields import Choice, Count, Data, Text

if TYPE_CHECKING:  # a run with no file starts faster without the readers
    from sunwire.blocks.tables.series import Series


class RowFilter(Data):
    """Text such as `Register=Offtake`, or the same as a mapping. Code sees the text."""

    def __init__(self) -> None:
        super().__init__(default=None, doc="Read only the rows with a value in a column, as in Register=Offtake")

    def parse(self, value: Any, block: Block) -> str | None:
        return as_typed(read_selection(value)) or None


class DecimalMark(Choice):
    def __init__(self) -> None:
        super().__init__(
            *DECIMAL_MARKS, default=None, doc="The file's decimal mark, if numbers such as 1.234 leave it open"
        )


class Stamps(Choice):
    def __init__(self) -> None:
        doc = "Which moment of an averaging period a row's time marks; by default, as the file says"
        super().__init__("start", "middle", "end", "instant", default=None, doc=doc)


class SeriesOptions(Block):
    time: Text = Text(default=None, doc="Name or number of the file's column of time, if it is not found")
    dates: Choice = Choice(*DATE_ORDERS, default=None, doc="Order of day, month and year, if the file leaves it open")
    timezone: Text = Text(default=None, doc="The zone of the file's times, if it is not that of the run")
    sheet: Text = Text(default=None, doc="Name or number of the sheet, in a workbook")
    decimal: DecimalMark = DecimalMark()
    rows: RowFilter = RowFilter()
    run: Count = Count(default=None, doc="Which run to read, from 1, if the file's time starts again")

    def read_series(self, path: Path, stamps: str | None = None) -> "Series":
        from sunwire.blocks.tables.series import read_series

        options = {
            name: getattr(self, name) for name in ("time", "dates", "timezone", "sheet", "decimal", "rows", "run")
        }
        return read_series(path, stamps=stamps, **options)
