"""The cells of an .xlsx workbook as text, with what their number formats say about them."""

import datetime
import functools
import io
import re
import warnings
from typing import Any

from sunwire.blocks.tables.headings import known_unit

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_LONGEST_DURATION = 367  # days; a larger number in a time format is a date


def read_sheets(content: bytes) -> dict[str, list[list[str]]]:
    import openpyxl

    sheets = {}
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs declare a wrong size
            sheets[sheet.title] = [[_as_text(cell, book.epoch) for cell in row] for row in sheet.iter_rows()]
    return sheets


def _as_text(cell: Any, epoch: datetime.datetime) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and (value - epoch).days < _LONGEST_DURATION:
        from openpyxl.utils.datetime import to_excel

        # A column of times that runs past midnight goes on into the workbook's first day, in 1900.
        value = datetime.timedelta(seconds=round(to_excel(value, epoch) * 86400, 3))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(value) in (int, float):
        factor, unit = _shown_as(cell.number_format or "")
        return f"{value * factor:.15g} {unit}" if unit else str(value)
    return "" if value is None else " ".join(str(value).split())


@functools.lru_cache(maxsize=256)
def _shown_as(number_format: str) -> tuple[float, str]:
    """The factor and the unit of a format: `0%` shows 0.7 as 70%, and `0.0 "kW"` shows it as 0.7 kW."""
    positive = number_format.partition(";")[0]
    if "%" in _LITERAL.sub("", positive):
        return 100, "%"
    thousands = re.search(r"[0#](,*)[^0#]*$", _LITERAL.sub("", positive))  # `0.0,"kW"` shows 1500 as 1.5 kW
    return 1000.0 ** -len(thousands[1] if thousands else ""), known_unit(
        "".join(map("".join, _LITERAL.findall(positive)))
    )
