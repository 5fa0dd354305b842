"""A user's table: named columns with units, from CSV, text or a workbook."""

import functools
import itertools
import math
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sunwire.blocks.tables.cells import NUMBER, STAMP, TEXT, decimal_marks, is_missing, read_number, shape_of
from sunwire.blocks.tables.headings import convert, converts
from sunwire.blocks.tables.kinds import Kind, mentions
from sunwire.blocks.tables.layout import Layout, find_tables
from sunwire.blocks.tables.rows import Row, Sheet, cached_per_file, read_rows, refusal
from sunwire.engine.errors import InputError, log, suggest
from sunwire.engine.fields import Floats

_MISSING_CODES = (999, 999.9, 6999, 7999, 9999, 9999.9, 9999.99, 99999, 999999)
_SPLIT_NUMBER = re.compile(r"^[^.]*(?<![^,])-?\d+,\d+(?![^,])[^.]*$|(?<![^,])-?[1-9]\d{0,2},\d{3}(\.\d+)?(?![^,])")
_OVERFLOW = 9e37  # what SCPI instruments send for a reading out of range


@dataclass(eq=False)
class Column:
    name: str
    unit: str
    number: int
    cells: list[str] = field(repr=False)
    decimal: str = "."

    @property
    def label(self) -> str:
        return f"'{self.name}'" if self.name else f"column {self.number}"

    @functools.cached_property
    def content(self) -> str:
        """What most of its cells hold: `NUMBER`, `STAMP` or `TEXT`, or "" if all are blank."""
        shape = shape_of(_sample(self.cells))
        return max((NUMBER, STAMP, TEXT), key=shape.count) if shape else ""

    @functools.cached_property
    def values(self) -> Floats:
        """The numbers as written, and NaN for any other cell."""
        try:
            if self.decimal != ".":
                raise ValueError
            values = np.array([cell or "nan" for cell in self.cells], dtype=float)
        except ValueError:
            by_cell = {cell: self._value(cell) for cell in set(self.cells)}
            values = np.array([by_cell[cell] for cell in self.cells])
        values[np.isinf(values)] = math.nan
        values.flags.writeable = False
        return values

    def _value(self, cell: str) -> float:
        number, unit = read_number(cell, self.decimal) or (math.nan, "")
        if unit in ("", self.unit):
            return number
        return float(convert(np.array(number), unit, self.unit)) if converts(unit, self.unit) else math.nan

    def holds(self, kind: Kind) -> bool:
        if self.content != NUMBER or mentions(self.name, kind.unless):
            return False
        has_known_unit = self.unit and converts(self.unit, self.unit)
        return converts(self.unit, kind.unit) if has_known_unit else kind.is_named(self.name)


@dataclass(eq=False)
class Table:
    """`lines` has the file's line of each row, and `notes` the rows that are not part of the table."""

    path: Path
    columns: list[Column]
    lines: list[int] = field(repr=False)
    notes: list[Row] = field(repr=False)
    header_line: int
    remarks: list[str]

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, key: str | int) -> Column:
        """By name, with or without its unit, or else by number from 1."""
        text = str(key).strip()
        for spell in (str, _letters):
            for column in self.columns:
                if spell(text) and spell(text) in (spell(column.name), spell(f"{column.name} [{column.unit}]")):
                    return column
        if found := next((column for column in self.columns if str(column.number) == text), None):
            return found
        hint = suggest(text, [column.name or str(column.number) for column in self.columns])
        raise self.error(f"there is no column '{text}'.{hint}")

    def find(self, kind: Kind) -> list[Column]:
        return [column for column in self.columns if column.holds(kind)]

    def numbers(self, column: Column, unit: str | None = None) -> Floats:
        """A column's values in `unit` (None for SI), with NaN for blanks and missing-value codes."""
        for row in np.flatnonzero(np.isnan(column.values)):
            if not is_missing(cell := column.cells[row]):
                message = f"'{cell:.40}' in {column.label} is not a number{f' in {column.unit}' * bool(column.unit)}."
                raise self.error(f"{message} Correct the cell or leave it empty.", row)
        values = np.where(_is_code(column.values), math.nan, column.values)
        if column.unit and converts(column.unit, column.unit if unit is None else unit):
            return convert(values, column.unit, unit)
        if column.unit and unit is not None:
            raise self.error(
                f"{column.label} is in {column.unit}, which does not convert to {unit or 'a plain number'}."
            )
        return values

    def error(self, message: str, row: int | np.integer | None = None) -> InputError:
        """A refusal that points at a row, or else at the header."""
        if row is None:
            return refusal(self.path, self.header_line, message)
        return refusal(self.path, self.lines[row], message, "  ".join(column.cells[row] for column in self.columns))


def labels(columns: Iterable[Column]) -> str:
    return ", ".join(column.label for column in itertools.islice(columns, 20))


def read_table(path: str | os.PathLike[str], sheet: str | int | None = None) -> Table:
    """The largest table in a file. `sheet` is the name or number of a workbook's sheet."""
    table = _read_table(Path(path), None if sheet is None else str(sheet))
    for remark in table.remarks:
        log.warning(remark)
    return table


@cached_per_file
def _read_table(path: Path, sheet_name: str | None) -> Table:
    sheet = read_rows(path, sheet_name)
    layouts = find_tables(sheet.rows)
    if not layouts:
        cause = "there are no rows of numbers in the file." if sheet.rows else "the file is empty."
        raise refusal(path, sheet.rows[-1].line if sheet.rows else 1, cause)
    layout = max(layouts, key=lambda layout: len(layout.body))
    headings = layout.headings()
    if sheet.separator == ",":
        _refuse_split_numbers(path, layout, len(headings))
    elif sheet.separator == " " and layout.shape.startswith(2 * STAMP) and len(headings) == len(layout.shape) - 1:
        headings.insert(0, ("date", ""))  # the space inside a timestamp has cut it in two
    cells = itertools.zip_longest(*(row.cells for row in layout.body), fillvalue="")
    columns = [
        Column(*(headings[k] if k < len(headings) else ("", "")), number=k + 1, cells=list(column))
        for k, column in enumerate(cells)
    ]
    columns = [column for column in columns if column.name or any(column.cells)]
    lines = [row.line for row in layout.body]
    used = {*lines, *(row.line for row in layout.header[-1:])}
    notes = [row for row in sheet.rows if row.line not in used]
    remarks = _settle_numbers(path, columns, sheet) + _left_out(path, layout, layouts, notes)
    return Table(path, columns, lines, notes, (layout.header or layout.body)[0].line, remarks)


def _refuse_split_numbers(path: Path, layout: Layout, named: int) -> None:
    for row in layout.body if named else ():
        if any(row.cells[named:]) and _SPLIT_NUMBER.search(text := ",".join(row.cells)):
            raise refusal(
                path,
                row.line,
                f"this row has {len(row.cells)} cells, but the header names {named}. If its numbers hold commas, "
                "save the file with semicolons between the cells; otherwise name every column.",
                text,
            )


def _settle_numbers(path: Path, columns: list[Column], sheet: Sheet) -> list[str]:
    """Give each column its decimal mark, and the unit that is typed in its cells."""
    samples = {column: _sample(column.cells) for column in columns}
    evident = {column: decimal_marks(sample) for column, sample in samples.items()}
    in_file = set().union(*evident.values())
    remarks = []
    for column, sample in samples.items():
        if sample and (typed := read_number(sample[0])) and typed[1] and not converts(typed[1], column.unit):
            column.unit = column.unit or typed[1]
        marks = evident[column] or in_file
        marked = next((cell for cell in sample if re.search(r"\d[.,]\d", cell)), "")
        if len(marks) == 1:
            (column.decimal,) = marks
        elif column.content == NUMBER and ("," in marked or (marked and sheet.separator == ";")):
            mark, other = (",", ".") if "," in marked else (".", ",")
            beside_hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in sample)
            column.decimal = other if beside_hundreds or sheet.separator == "," else mark
            number, _ = read_number(marked, column.decimal) or (math.nan, "")
            remarks.append(f"{path}: {marked} in {column.label} is read as {number:g}.")
    return remarks


def _left_out(path: Path, layout: Layout, layouts: list[Layout], notes: list[Row]) -> list[str]:
    others = [other for other in layouts if other is not layout and len(other.body) >= 5]
    remarks = [f"{path}:{other.body[0].line}: a smaller table with other columns is left out." for other in others]
    header = [row.cells for row in layout.header]
    inside = [row for row in notes if layout.body[0].line < row.line < layout.body[-1].line]
    if skipped := [row.line for row in inside if not row.is_comment and row.cells not in header]:
        remarks.append(f"{path}:{skipped[0]}: {len(skipped)} line(s) of text inside the table are passed over.")
    return remarks


def _is_code(values: Floats) -> np.ndarray:
    """A run of nines is a missing-value code if it lies far outside the column's other values."""
    nines = np.isin(np.abs(values), _MISSING_CODES)
    others = values[~nines & (np.abs(values) < _OVERFLOW)]
    low, high = 3 * others.min(initial=0), max(3 * others.max(initial=0), 1000)
    return (nines & ((values < low) | (values > high))) | (np.abs(values) >= _OVERFLOW)


def _sample(cells: list[str]) -> list[str]:
    filled = list(filter(None, cells))
    return filled[:: len(filled) // 60 + 1]


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
