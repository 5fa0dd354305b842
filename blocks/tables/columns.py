"""One column of a table, and the decimal mark and the unit of its numbers."""

import functools
import itertools
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sunwire.blocks.tables.cells import NUMBER, STAMP, TEXT, decimal_marks, is_missing, read_number, shape_of
from sunwire.blocks.tables.headings import convert, converts, known_unit
from sunwire.blocks.tables.kinds import TIME, Kind, mentions
from sunwire.blocks.tables.lines import FileRow
from sunwire.blocks.tables.rows import refusal
from sunwire.blocks.tables.texts import Texts
from sunwire.engine.fields import Floats

_UNIT = r"\b(units?( of measure\w*)?|uo ?m|(mass|maß|mess)?einheit|eenheid|unite|unidad|unita|enhet|jednostka)\b"


@dataclass(eq=False)
class Column:
    name: str
    unit: str
    number: int
    cells: Texts = field(repr=False)
    decimal: str = "."
    unclear: str = ""  # a cell such as 12.345, if nothing shows whether its mark is decimal or groups thousands

    @property
    def label(self) -> str:
        return f"'{self.name}'" if self.name else f"column {self.number}"

    @functools.cached_property
    def sample(self) -> list[str]:
        """Up to 60 cells that are not empty, from all along the column."""
        filled = self.cells.filled()
        return list(filled[:: len(filled) // 60 + 1])

    @functools.cached_property
    def content(self) -> str:
        """What most of its cells hold: `NUMBER`, `STAMP` or `TEXT`, or "" if all are blank."""
        shape = shape_of(self.sample)
        return max((NUMBER, STAMP, TEXT), key=shape.count) if shape else ""

    @functools.cached_property
    def values(self) -> Floats:
        """The numbers as written, and NaN for any other cell."""
        values = self.cells.decimals(self.decimal)
        others = np.flatnonzero(np.isnan(values))
        values[others] = self.cells[others].distinct.map(self._value)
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


def labels(columns: Iterable[Column]) -> str:
    return ", ".join(column.label for column in itertools.islice(columns, 20))


def settle_numbers(path: Path, columns: list[Column], separator: str, decimal: str | None) -> list[str]:
    """Give each column its decimal mark, and the unit that is typed in its cells."""
    evident = {column: decimal_marks(column.sample) for column in columns}
    in_file = set().union(*evident.values())
    remarks = []
    for column in columns:
        sample = column.sample
        if sample and (typed := read_number(sample[0])) and typed[1] and not converts(typed[1], column.unit):
            column.unit = column.unit or typed[1]
        marks = {decimal} if decimal else evident[column] or in_file
        marked = next((cell for cell in sample if re.search(r"\d[.,]\d", cell)), "")
        if len(marks) == 1:
            (column.decimal,) = marks
        elif column.content == NUMBER and ("," in marked or (marked and separator == ";")):
            mark, other = (",", ".") if "," in marked else (".", ",")
            beside_hundreds = any(re.fullmatch(r"-?\d{3}", cell) for cell in sample)
            column.decimal = other if beside_hundreds or separator == "," else mark
            number, _ = read_number(marked, column.decimal) or (math.nan, "")
            # A spreadsheet writes semicolons where commas are decimal, and commas where points are.
            is_customary = separator == "," or (separator == ";" and mark == ",")
            if beside_hundreds or is_customary:
                remarks.append(f"{path}: {marked} in {column.label} is read as {number:g}.")
            else:
                column.unclear = marked
    return remarks


def settle_units(path: Path, columns: list[Column], notes: list[FileRow], header_line: int) -> list[Column]:
    """Give numbers the unit that stands in a column of its own, or in a note. Such a column is then left blank."""
    bare = [column for column in columns if column.content == NUMBER and not column.unit and not column.holds(TIME)]
    remaining = list(columns)
    for units in filter(_holds_units, columns):
        stem = letters(re.sub(_UNIT, "", units.name.replace("_", " "), flags=re.I))
        named = [column for column in columns if stem and letters(column.name) == stem and column.content == NUMBER]
        beside = [column for column in bare if abs(column.number - units.number) == 1 and not column.unit]
        likely = [column for column in bare if mentions(column.name, "^(value|wert|valeur|valor|reading|quantity)$")]
        owners = named or (likely if len(likely) == 1 else beside[:1]) or bare
        if len(owners) > 1:
            cause = f"{units.label} may give the unit of any of {labels(owners)}."
            raise refusal(path, header_line, f"{cause} Name it after its column, as in '{owners[0].name} unit'.")
        if owners:
            remaining[columns.index(owners[0])] = _with_units(owners[0], units)
            if not _names_quantities(units):
                remaining[columns.index(units)] = replace(
                    units, cells=Texts(units.cells.buffer, *[units.cells.starts] * 2)
                )
            bare = [column for column in bare if column is not owners[0]]
    noted = (re.fullmatch(rf"{_UNIT}[\s:=]+(?P<unit>.+)", " ".join(row.cells), re.I) for row in notes[:100])
    stated = {known_unit(match["unit"]) for match in noted if match} - {""}
    if len(stated) == 1 and len(bare) == 1:
        (bare[0].unit,) = stated
    return remaining


def _holds_units(column: Column) -> bool:
    """`Unit` may also number machines, so some of its cells must be units that we know."""
    if column.content != TEXT:
        return False
    known = [bool(known_unit(cell)) and cell not in "CFcf" for cell in set(column.sample)]
    if not column.name:
        return all(known)
    if all(re.fullmatch("[kM]Wh?", known_unit(cell)) for cell in column.sample):  # whatever its name
        return True
    return mentions(column.name, _UNIT) and (any(known) or mentions(column.name, "^(units|uo ?m)$|measure"))


def _names_quantities(units: Column) -> bool:
    """Whether its units are of different things, such as kWh and kvarh, so that it also tells series apart."""
    first, *others = {known_unit(cell) or cell for cell in units.cells.distinct.texts if cell}
    return not all(converts(other, first) for other in others)


def _with_units(column: Column, units: Column) -> Column:
    symbols = {cell: known_unit(cell) or cell for cell in units.cells.distinct.texts if cell}
    unit = column.unit or next(iter(symbols.values()))
    others = np.flatnonzero(units.cells.distinct.map(lambda own: symbols.get(own, unit) != unit, bool))
    pairs = zip(column.cells[others], units.cells[others], strict=True)
    written = Texts.of(cell if is_missing(cell) else f"{cell} {symbols[own]}" for cell, own in pairs)
    cells = column.cells.replaced(others, written) if others.size else column.cells
    return replace(column, unit=unit, cells=cells)


def letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
