"""A user's table: named columns with units, from CSV, text or a workbook."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sunwire.blocks.tables.cells import DECIMAL_MARKS, STAMP, is_missing
from sunwire.blocks.tables.columns import Column, labels, letters, settle_numbers, settle_units
from sunwire.blocks.tables.headings import convert, converts
from sunwire.blocks.tables.kinds import Kind
from sunwire.blocks.tables.layout import TableLayout, find_tables
from sunwire.blocks.tables.lines import FileRow, Rows
from sunwire.blocks.tables.rows import cached_per_file, read_rows, refusal
from sunwire.blocks.tables.selection import Selection, matches, read_selection
from sunwire.blocks.tables.texts import Whole
from sunwire.engine.errors import InputError, log, suggest
from sunwire.engine.fields import Floats

_MISSING_CODES = (999, 999.9, 6999, 7999, 9999, 9999.9, 9999.99, 99999, 999999)
_SPLIT_NUMBER = re.compile(r"^[^.]*(?<![^,])-?\d+,\d+(?![^,])[^.]*$|(?<![^,])-?[1-9]\d{0,2},\d{3}(\.\d+)?(?![^,])")
_OVERFLOW = 9e37  # what SCPI instruments send for a reading out of range


@dataclass(eq=False)
class Table:
    """`lines` has the file's line of each row, and `notes` the rows that are not part of the table.

    `selection` is what the rows were picked by.
    """

    path: Path
    columns: list[Column]
    lines: Whole = field(repr=False)
    notes: list[FileRow] = field(repr=False)
    header: list[FileRow] = field(repr=False)
    remarks: list[str] = field(default_factory=list)
    selection: Selection = ()

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, key: str | int) -> Column:
        """By name, with or without its unit, or else by number from 1."""
        text = str(key).strip()
        for spell in (str, letters):
            named = [c for c in self.columns if spell(text) in (spell(c.name), spell(f"{c.name} [{c.unit}]"))]
            if spell(text) and named:
                if any(other.content and other.cells != named[0].cells for other in named[1:]):
                    numbers = " and ".join(str(column.number) for column in named)
                    raise self.error(f"columns {numbers} are all called '{text}'. Give the number of one instead.")
                return named[0]
        if found := next((column for column in self.columns if str(column.number) == text), None):
            return found
        hint = suggest(text, [column.name or str(column.number) for column in self.columns])
        raise self.error(f"there is no column '{text}'.{hint}")

    def find(self, kind: Kind) -> list[Column]:
        return [column for column in self.columns if column.holds(kind)]

    def only(self, rivals: Sequence[Column], what: str, option: str) -> Column | None:
        """The one column that could hold `what`, if any. Several are refused, unless they hold the same."""
        if any((other.unit, other.cells) != (rivals[0].unit, rivals[0].cells) for other in rivals[1:]):
            raise self.error(f"the {what} could be any of {labels(rivals)}. Name it with the option '{option}'.")
        return rivals[0] if rivals else None

    def keeping(self, rows: Whole) -> "Table":
        columns = [replace(column, cells=column.cells[rows]) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def numbers(self, column: Column, unit: str | None = None) -> Floats:
        """A column's values in `unit` (None for SI), with NaN for blanks and missing-value codes."""
        self.refuse_text(column)
        values = column.values.copy()
        values[_codes(values)] = math.nan
        if column.unit and converts(column.unit, column.unit if unit is None else unit):
            return convert(values, column.unit, unit)
        if column.unit and unit is not None:
            raise self.error(
                f"{column.label} is in {column.unit}, which does not convert to {unit or 'a plain number'}."
            )
        return values

    def refuse_text(self, column: Column) -> None:
        """Unless each cell is blank, or clearly one number."""
        if column.unclear:
            raise self.error(
                f"the mark in {column.unclear} in {column.label} may be a decimal one, or group thousands. "
                "Set the option 'decimal' to point or comma.",
                column.cells.index(column.unclear),
            )
        unread = np.flatnonzero(np.isnan(column.values))
        for row in unread[~column.cells[unread].distinct.map(is_missing, bool)]:
            message = f"'{column.cells[row]:.40}' in {column.label} is not a number"
            raise self.error(
                f"{message}{f' in {column.unit}' * bool(column.unit)}. Correct the cell or leave it empty.", row
            )

    def error(self, message: str, row: int | np.integer | None = None) -> InputError:
        """A refusal that points at a row, or else at the header."""
        if row is None:
            return refusal(self.path, self.header[0].line if self.header else self.lines[0], message)
        return refusal(self.path, self.lines[row], message, "  ".join(column.cells[row] for column in self.columns))


def read_table(
    path: str | os.PathLike[str], sheet: str | int | None = None, rows: object = None, decimal: str | None = None
) -> Table:
    """The largest table in a file. `sheet` is the name or number of a workbook's sheet, and `rows` picks rows.

    `decimal` (point or comma) settles numbers such as 12.345.
    """
    if decimal not in (None, *DECIMAL_MARKS):
        raise InputError(f"'decimal' must be point or comma, not '{decimal}'.")
    table = _read_table(
        Path(path), None if sheet is None else str(sheet), read_selection(rows), DECIMAL_MARKS.get(decimal or "")
    )
    for remark in table.remarks:
        log.warning(remark)
    return table


@cached_per_file
def _read_table(path: Path, sheet_name: str | None, selection: Selection, decimal: str | None) -> Table:
    sheet = read_rows(path, sheet_name)
    layouts = find_tables(sheet.rows)
    if not layouts:
        cause = "there are no rows of numbers in the file." if sheet.rows else "the file is empty."
        raise refusal(path, sheet.rows[-1].line if sheet.rows else 1, cause)
    layout = max(layouts, key=lambda layout: len(layout.body))
    headings, body = layout.headings(), sheet.rows[layout.body]
    if sheet.separator == ",":
        _refuse_split_numbers(path, body, len(headings))
    elif sheet.separator == " " and layout.shape.startswith(2 * STAMP) and len(headings) == len(layout.shape) - 1:
        headings.insert(0, ("date", ""))  # the space inside a timestamp has cut it in two
    columns = [
        Column(*(headings[k] if k < len(headings) else ("", "")), number=k + 1, cells=body.column(k))
        for k in range(body.counts.max())
    ]
    columns = [column for column in columns if column.name or column.cells.lengths.any()]
    is_note = np.ones(len(sheet.rows), bool)
    is_note[layout.body] = False
    notes = [row for row in sheet.rows[is_note] if row not in layout.header[-1:]]
    table = Table(path, columns, body.lines, notes, layout.header, selection=selection)
    for name, values in selection:
        table = _selected(table, table.column(name), values)
    table.remarks = settle_numbers(path, table.columns, sheet.separator, decimal)
    table.remarks += _left_out(path, sheet.rows.lines, layout, layouts, notes)
    table.columns = settle_units(path, table.columns, notes, (layout.header or body)[0].line)
    return table


def _selected(table: Table, column: Column, values: str) -> Table:
    kept = np.flatnonzero(column.cells.distinct.map(lambda cell: matches(cell, values), bool))
    if not kept.size:
        raise table.error(f"no row has '{values}' in {column.label}.{suggest(values, column.cells.distinct.texts)}")
    return table.keeping(kept)


def _refuse_split_numbers(path: Path, body: Rows, named: int) -> None:
    for row in body[body.filled_from(named)] if named else ():
        if _SPLIT_NUMBER.search(text := ",".join(row.cells)):
            raise refusal(
                path,
                row.line,
                f"this row has {len(row.cells)} cells, but the header names {named}. If its numbers hold commas, "
                "save the file with semicolons between the cells; otherwise name every column.",
                text,
            )


def _left_out(
    path: Path, lines: Whole, layout: TableLayout, layouts: list[TableLayout], notes: list[FileRow]
) -> list[str]:
    others = [other for other in layouts if other is not layout and len(other.body) >= 5]
    remarks = [f"{path}:{lines[other.body[0]]}: a smaller table with other columns is left out." for other in others]
    header = [row.cells for row in layout.header]
    inside = [row for row in notes if lines[layout.body[0]] < row.line < lines[layout.body[-1]]]
    if skipped := [row.line for row in inside if not row.is_comment and row.cells not in header]:
        remarks.append(f"{path}:{skipped[0]}: {len(skipped)} line(s) of text inside the table are passed over.")
    return remarks


def _codes(values: Floats) -> Whole:
    """The rows with a code for a missing value. A run of nines is one if it lies far outside the other values."""
    large = np.flatnonzero((values >= _MISSING_CODES[0]) | (values <= -_MISSING_CODES[0]))
    nines, overflows = large[np.isin(np.abs(values[large]), _MISSING_CODES)], large[np.abs(values[large]) >= _OVERFLOW]
    if not nines.size:
        return overflows
    others = np.delete(values, np.append(nines, overflows))
    low, high = 3 * np.nanmin(others, initial=0), max(3 * np.nanmax(others, initial=0), 1000)
    return np.append(nines[(values[nines] < low) | (values[nines] > high)], overflows)
