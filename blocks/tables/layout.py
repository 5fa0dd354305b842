"""Where the table is among the rows of a file: its header, its data, and the notes around them."""

import collections
import re
from dataclasses import dataclass

import numpy as np

from sunwire.blocks.tables.cells import BLANK, NUMBER, STAMP, TEXT, shape_of
from sunwire.blocks.tables.headings import known_unit, split_heading
from sunwire.blocks.tables.lines import FileRow, Rows
from sunwire.blocks.tables.texts import Whole, taken

_VALUES = (NUMBER, STAMP)
_LIKE_A_UNIT = re.compile(r"[\[(].*[\])]|.*(yy|hh).*|sequence", re.I)


@dataclass
class TableLayout:
    """One table. `shape` has a letter for what each column mostly holds, and `body` the indices of its rows."""

    shape: str
    header: list[FileRow]
    body: Whole

    def headings(self) -> list[tuple[str, str]]:
        """The name and unit of each column that has them."""
        units = next((k for k, row in enumerate(self.header) if k and _is_units(row, self.shape)), None)
        if units is None:
            return [split_heading(cell) for cell in self.header[-1].cells] if self.header else []
        below = dict(enumerate(self.header[units].cells))
        headings = enumerate(map(split_heading, self.header[units - 1].cells))
        return [_with_unit(name, unit, below.get(k, "")) for k, (name, unit) in headings]


def _with_unit(name: str, unit: str, below: str) -> tuple[str, str]:
    if re.search("yy|hh|utc", below, re.I):
        return f"{name} {below}", unit
    if re.fullmatch(r"[%\w]{1,3}/°?[KC]", below):  # a temperature coefficient
        return name, below
    return name, known_unit(below) or split_heading(f"x {below}")[1] or unit


def find_tables(rows: Rows) -> list[TableLayout]:
    """The tables whose rows are of the file's commonest shape. One that goes on under a repeated header is one."""
    counts = collections.Counter[str]()
    shapes, codes = rows.shapes
    for shape, count in zip(shapes, np.bincount(codes[~rows.is_comment]).tolist(), strict=False):
        counts.update({shape: count} if count else {})
    usual = max(counts, key=lambda shape: counts[shape] * _weight(shape), default="")
    if not _weight(usual):
        return []
    tables: list[list[TableLayout]] = []
    end_of_last = 0
    for run in _runs(rows, usual):
        header = _header(list(rows[end_of_last : run[0]][-7:]), rows[run[0]], usual)
        part = TableLayout(usual, header, run)
        if not (tables and _continues(rows, tables[-1], part)):
            tables.append([])
        tables[-1].append(part)
        end_of_last = run[-1] + 1
    return [TableLayout(usual, parts[0].header, np.concatenate([part.body for part in parts])) for parts in tables]


def _weight(shape: str) -> float:
    """Rows that start with a label are more often settings and results than data."""
    return sum(map(shape.count, _VALUES)) * (0.1 if shape.lstrip(BLANK).startswith(TEXT) else 1)


def _agreement(shape: str, usual: str) -> tuple[int, int]:
    """How many of the usual values a row has, and in how many places it has something else."""
    pairs = [(own, other) for own, other in zip(shape, usual, strict=False) if other in _VALUES and own != BLANK]
    same = sum(own == other for own, other in pairs)
    return same, len(pairs) - same


def _runs(rows: Rows, usual: str) -> list[Whole]:
    """Indices of consecutive rows of data. A row with a mistyped cell stays in, so that it is reported, not lost."""
    shapes, values = rows.shapes, sum(map(usual.count, _VALUES))

    def is_clean(shape: str) -> bool:
        same, other = _agreement(shape, usual)
        return same > 0 and not other

    clean = shapes.map(is_clean, bool)
    width = rows.counts[clean].max()
    flawed = shapes.map(lambda shape: 2 * _agreement(shape, usual)[0] >= values and len(shape) <= width, bool)
    patterns = rows.cells.patterns
    settings = patterns._replace(codes=taken(patterns.codes, rows.firsts)).map(_ends_a_name, bool)
    is_data = ~rows.is_comment & ~settings & (clean | flawed)
    ends_a_run = ~is_data & shapes.map(bool, bool)
    for k in np.flatnonzero(rows.is_comment & ends_a_run):
        ends_a_run[k] = _is_names(rows[k], usual)
    data = np.flatnonzero(is_data)
    runs = np.split(data, np.unique(np.searchsorted(data, np.flatnonzero(ends_a_run))))

    def is_label(k: int) -> bool:
        return not clean[k] and _is_labelled(rows[k], usual)

    def without_labels(run: Whole) -> Whole:
        while run.size and is_label(run[-1]):
            run = run[:-1]
        if not run.size or (run[0] and _is_names(rows[run[0] - 1], usual) and not is_label(run[:2][-1])):
            return run
        return run[next(place for place, k in enumerate(run) if not is_label(k)) :]

    return [run for run in map(without_labels, runs) if run.size]


def _is_setting(row: FileRow) -> bool:
    return _ends_a_name(row.cells[0])


def _ends_a_name(cell: str) -> bool:
    return cell.endswith((":", "="))


def _is_labelled(row: FileRow, usual: str) -> bool:
    """Whether a word stands where the first value should be, as in a row of totals."""
    first = re.search(f"[{NUMBER}{STAMP}]", usual)
    cell = "".join(row.cells[first.start() : first.end()]) if first else ""
    return shape_of([cell]) == TEXT and not re.search(r"\d[.,:/-]\d|^\W*\d", cell)


def _is_names(row: FileRow, usual: str) -> bool:
    words = shape_of(row.cells).count(TEXT)
    columns = len(usual) - usual.count(BLANK)
    return not _is_setting(row) and words >= min(2, columns) and 2 * words >= sum(map(bool, row.cells)) + 1


def _is_units(row: FileRow, usual: str) -> bool:
    """Cells with no data below them do not count: a scope puts its start and increment there."""
    cells = [cell for cell, below in zip(row.cells, usual, strict=False) if below != BLANK and cell.strip("-")]
    units = sum(bool(known_unit(cell) or _LIKE_A_UNIT.fullmatch(cell)) for cell in cells)
    return 2 * units > len(cells)


def _header(above: list[FileRow], first: FileRow, usual: str) -> list[FileRow]:
    """Up to three rows of names and units, above the data."""
    if len(above) > 1 and _is_caption(above[-1], above[-2], usual):
        above = above[:-1]
    header: list[FileRow] = []
    for row in reversed(above[-6:]):
        width = len(shape_of(row.cells))
        fits = width <= len(first.cells) or not row.is_comment
        over_units = len(header) == 1 and _is_units(header[0], usual) and not _has_units(row)
        numbered = (over_units or (not header and width > 2)) and width == len(usual) and _is_labelled(row, usual)
        if fits and (_is_names(row, usual) or _is_units(row, usual) or (numbered and not _is_setting(row))):
            header.insert(0, row)
        elif header or not (row.is_comment or not width):
            break
    return header[-3:]


def _has_units(row: FileRow) -> bool:
    return any(split_heading(cell)[1] for cell in row.cells)


def _is_caption(row: FileRow, above: FileRow, usual: str) -> bool:
    """A line between the names and the data, such as the one with which SPICE starts each run."""
    width = len(shape_of(above.cells))
    return shape_of(row.cells).lstrip(BLANK) == TEXT and width == len(usual) > 1 and _is_names(above, usual)


def _continues(rows: Rows, earlier: list[TableLayout], later: TableLayout) -> bool:
    if later.header:
        return later.headings() == earlier[0].headings()
    same_width = rows.counts[earlier[-1].body[-1]] == rows.counts[later.body[0]]
    return same_width and (bool(earlier[0].header) or sum(len(part.body) for part in earlier[:3]) > 2)
