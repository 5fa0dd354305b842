"""From text to rows of cells: separators, quotes and comments."""

import re
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from sunwire.blocks.tables import scanning
from sunwire.blocks.tables.cells import BLANK, NUMBER, STAMP, TEXT, content_of, shape_of
from sunwire.blocks.tables.scanning import Bytes, scan
from sunwire.blocks.tables.texts import Groups, Picked, Texts, Whole, as_buffer, count_bytes, taken

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # the rarer a mark is inside cells, the earlier it comes
_COMMENT = re.compile(r"\s*(#(?![\w/]+[!?]|N/[AV]|\s*[,;\t])|%(?![,;\t])|//|!)+ ?")
_RULER = re.compile(r"[-=*_~+|:\s]+|```\w*")
_OTHER_SPACES = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
_WORD_INITIALS = f'"_{string.ascii_letters}'.encode() + bytes(range(128, 256))
_SHORT_LINE = 20  # bytes. Room for lines of this length spares most files a pass that counts them
_LINES_OF_A_PATTERN = 16  # on average; with fewer, finding the patterns costs more than it saves
_UNIT_SEPARATOR = "\x1f"  # stands in for one that takes several bytes


class FileRow(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool = False


@dataclass(frozen=True, eq=False)
class Rows(Sequence[FileRow]):
    """Row k has `counts[k]` cells from `cells[firsts[k]]` on. An array or a slice as an index picks some rows.

    Rows that differ only in their digits share their `cells`: each row's own lie `shifts[k]` bytes further on.
    """

    cells: Texts
    firsts: Whole
    counts: Whole
    shifts: Whole
    lines: Whole
    is_comment: NDArray[np.bool_]

    @classmethod
    def of(cls, rows: Sequence[FileRow]) -> "Rows":
        bounds = np.cumsum([0, *(len(row.cells) for row in rows)])
        lines, is_comment = np.array([row.line for row in rows], int), np.array([row.is_comment for row in rows], bool)
        cells = Texts.of(cell for row in rows for cell in row.cells)
        return cls(cells, bounds[:-1], np.diff(bounds), np.zeros(len(rows), np.int32), lines, is_comment)

    def __len__(self) -> int:
        return len(self.lines)

    @overload
    def __getitem__(self, index: int | np.integer) -> FileRow: ...
    @overload
    def __getitem__(self, index: slice | NDArray[Any]) -> "Rows": ...
    def __getitem__(self, index: Any) -> "FileRow | Rows":
        if isinstance(index, np.ndarray) and _is_a_range(index):  # as a table's rows mostly are; they need no copy
            index = slice(index[0], index[-1] + 1)
        own = (each[index] for each in (self.firsts, self.counts, self.shifts, self.lines, self.is_comment))
        if isinstance(index, slice | np.ndarray):
            return Rows(self.cells, *own)
        first, count, shift, line, is_comment = own
        starts, ends = self.cells.starts[first : first + count], self.cells.ends[first : first + count]
        return FileRow(int(line), list(Texts(self.cells.buffer, starts + shift, ends + shift)), bool(is_comment))

    def __iter__(self) -> Iterator[FileRow]:
        return (self[k] for k in range(len(self)))

    @cached_property
    def shapes(self) -> Groups:
        """The `shape_of` each row's cells."""
        letters = self.cells.patterns.map(lambda pattern: ord(content_of(pattern)), np.uint8)
        written = Texts(as_buffer(letters), self.firsts, self.firsts + self.counts).distinct
        return written._replace(texts=[shape.rstrip(BLANK) for shape in written.texts])

    def column(self, k: int) -> Texts:
        """Cell k of each row, or an empty one where the row is shorter."""
        if self.counts.min(initial=k + 1) > k:
            return Picked(self.cells, k, self.firsts, self.shifts)
        cells = Picked(self.cells, 0, self.firsts + np.minimum(k, self.counts - 1), self.shifts)
        return Texts(cells.buffer, cells.starts, np.where(self.counts > k, cells.ends, cells.starts))

    def unshared(self) -> "Rows":
        """The same rows, each with `cells` of its own."""
        firsts = np.cumsum(self.counts) - self.counts
        indices = np.arange(self.counts.sum()) + np.repeat(self.firsts - firsts, self.counts)
        cells = Picked(self.cells, 0, indices, np.repeat(self.shifts, self.counts))
        return replace(self, cells=cells, firsts=firsts, shifts=np.zeros_like(self.shifts))

    def filled_from(self, k: int) -> NDArray[np.bool_]:
        """Which rows have a cell that is not empty, from cell k on."""
        filled = self.counts > k
        doubtful = np.flatnonzero(filled)
        while doubtful.size:
            doubtful = doubtful[self.cells[self.firsts[doubtful] + k].lengths == 0]
            k += 1
            filled[doubtful] = self.counts[doubtful] > k
            doubtful = doubtful[filled[doubtful]]
        return filled

    def as_text(self, width: int) -> str:
        """The first `width` cells of each row, with commas between them."""
        counts = np.minimum(self.counts, width)
        text = np.empty(_sums(self, self.cells.lengths + 1).sum(), np.uint8)
        job = scanning.Joining(
            cells=self.cells.spans(), firsts=self.firsts, counts=counts, shifts=self.shifts, text=text, length=0
        )
        scan(scanning.join_cells, job)
        return str(text[: job.length].data, "utf-8")


def _is_a_range(index: NDArray[Any]) -> bool:
    spans_its_length = index.dtype != bool and len(index) > 0 and 0 <= index[0] == index[-1] + 1 - len(index)
    return bool(spans_its_length and np.all(index[1:] > index[:-1]))


class _Lines(NamedTuple):
    texts: Texts
    initials: Bytes
    quotes: Bytes

    def starting_with(self, initials: bytes) -> Whole:
        """The lines whose first byte, after any blanks, is one of these."""
        is_wanted = bytes(byte in initials for byte in range(256))
        return np.flatnonzero(np.frombuffer(self.initials.tobytes().translate(is_wanted), bool))


def text_rows(text: str) -> tuple[Rows, str]:
    """The rows that are not empty, and their separator."""
    for space in "" if text.isascii() else _OTHER_SPACES:
        text = text.replace(space, " ")
    declared = re.match(r'"?sep=([^"\w\r\n])"?[^\w\r\n]*(?![^\r\n])', text, re.I)
    if declared and not declared[1].isascii():
        return text_rows(text.replace(declared[1], _UNIT_SEPARATOR))
    lines = _lines(text)
    separator = declared[1] if declared else _separator(lines.texts)
    _join_quoted_lines(lines, separator)
    is_comment = np.zeros(len(lines.texts), bool)
    for k in lines.starting_with(b"#%/!"):
        if comment := _COMMENT.match(line := lines.texts[k]):
            is_comment[k] = True
            lines.texts.shorten(k, line[comment.end() :])
            lines.initials[k] = (line[comment.end() :].strip() or " ").encode()[0]
    for k in lines.starting_with(b"-=*_~+|:`"):
        if not is_comment[k] and _RULER.fullmatch(lines.texts[k]):
            lines.texts.shorten(k, "")
    rows = replace(_split(lines, separator), is_comment=is_comment)
    filled = rows.counts > 0
    count = np.count_nonzero(filled)
    return rows[:count] if filled[:count].all() else rows[filled], separator


def _lines(text: str) -> _Lines:
    buffer = as_buffer(text)
    lines = _lines_in(buffer, len(buffer) // _SHORT_LINE) or _lines_in(buffer, count_bytes(buffer, "\n", "\r") + 1)
    assert lines
    return lines


def _lines_in(buffer: Bytes, most: int) -> _Lines | None:
    """None if there are more."""
    texts = Texts(buffer, np.empty(most, np.int32), np.empty(most, np.int32))
    initials, quotes = np.empty((2, most), np.uint8)
    scan(scanning.find_lines, job := scanning.LineScan(count=-1, lines=texts.spans(), initials=initials, quotes=quotes))
    return _Lines(texts[: job.count], initials[: job.count], quotes[: job.count]) if job.count >= 0 else None


def _separator(lines: Texts) -> str:
    """The mark that cuts the lines of data into the cleanest numbers and dates."""
    spread = [line for line in lines[:: (len(lines) + 1) // 200 + 1] if not _COMMENT.match(line)]
    sample = [line for line in spread if re.match(r"""[\s"',;|(+−.-]*\d""", line)]
    if len(sample) < max(2, len(spread) / 10):
        sample = [line for line in spread if re.search(r"\d", line)]
    text = "\n".join(line[:2000] for line in sample)
    scores = [_cleanness(_split(_lines(text), mark)) for mark in _SEPARATORS]
    good_enough = max(scores) - 0.1 * len(sample)
    return next(mark for mark, score in zip(_SEPARATORS, scores, strict=True) if score >= good_enough)


def _cleanness(rows: Rows) -> float:
    """Each row scores from 1 if it holds only values to -1 if it holds only text with digits in it."""
    patterns = rows.cells.patterns
    values = _sums(rows, patterns.map(lambda cell: shape_of([cell]) in (NUMBER, STAMP), bool))
    broken = _sums(rows, patterns.map(lambda cell: shape_of([cell]) == TEXT and bool(re.search(r"\d", cell)), bool))
    weights = np.where((rows.counts > 1) | (broken > 0), 1, 0.5)
    return float(np.sum((values - broken) / np.maximum(values + broken, 1) * weights))


def _sums(rows: Rows, of_cells: NDArray[Any]) -> Whole:
    so_far = np.append(0, np.cumsum(of_cells))
    return so_far[rows.firsts + rows.counts] - so_far[rows.firsts]


def _join_quoted_lines(lines: _Lines, separator: str) -> None:
    """A quoted cell may go on for up to three more lines. They join its first, and are left empty."""
    texts, is_odd = lines.texts, lines.quotes == scanning.ODD_QUOTES
    for first in np.flatnonzero(is_odd).tolist():
        closing = np.flatnonzero(is_odd[first + 1 : first + 4])
        if not (closing.size and _ends_inside_quotes(texts[first], separator)):
            continue
        end = first + int(closing[0]) + 2
        line, goes_on = " ".join(texts[first:end]), True
        while goes_on and end < len(texts) and _ends_inside_quotes(line, separator):
            line, goes_on, end = f"{line} {texts[end]}", '"' in texts[end], end + 1
        texts.shorten(first, line)  # it reaches into the place of the others
        texts.ends[first + 1 : end] = texts.starts[first + 1 : end]


def _ends_inside_quotes(line: str, separator: str) -> bool:
    return line.count('"') % 2 == 1 and line[: line.rindex('"')][-1:] in ("", separator)


def _split(lines: _Lines, separator: str) -> Rows:
    texts, separators = lines.texts, np.full(len(lines.texts), ord(separator), np.uint8)
    if separator == SPACES and (worded := lines.starting_with(_WORD_INITIALS)).size:
        texts = texts.replaced(worded, Texts.of("\n".join(_split_words(line.strip())) for line in texts[worded]))
        separators[worded] = ord("\n")
    numbers, is_comment = np.arange(1, len(texts) + 1, dtype=np.int32), np.zeros(len(texts), bool)
    if found := _examples(texts, separators, np.flatnonzero(lines.quotes)):
        examples, codes = found
        some = texts[examples]
        cells, firsts = _cut(some, separators[examples], int(some.lengths.sum()) + len(some))
        shifts = texts.starts - taken(some.starts, codes)
        return Rows(cells, taken(firsts, codes), taken(np.diff(firsts), codes), shifts, numbers, is_comment)
    most = count_bytes(texts.buffer, "\0" if separator == SPACES else separator, separator) + len(texts)
    cells, firsts = _cut(texts, separators, most)
    return Rows(cells, firsts[:-1], np.diff(firsts), np.zeros(len(texts), np.int32), numbers, is_comment)


def _examples(lines: Texts, separators: Bytes, quoted: Whole) -> tuple[Whole, Whole] | None:
    """A line of each pattern, which is cut for all the others, and each line's place among those. None if too many.

    A line with quotes stands for itself alone, since cutting moves its text.
    """
    most = len(lines) // _LINES_OF_A_PATTERN
    if len(quoted) > most or not (found := lines.alike(most, digits_alike=True)):
        return None
    examples, codes = found
    others = quoted[examples[codes[quoted]] != quoted]
    codes[others] = len(examples) + np.arange(len(others))
    examples = np.append(examples, others)
    return (examples, codes) if np.array_equal(taken(separators[examples], codes), separators) else None


def _cut(lines: Texts, separators: Bytes, most: int) -> tuple[Texts, Whole]:
    """The cells, and the first of each line followed by their number, which is `most` at the most."""
    cells = Texts(lines.buffer, np.empty(most, np.int32), np.empty(most, np.int32))
    firsts = np.empty(len(lines) + 1, np.int32)
    scan(
        scanning.find_cells,
        scanning.CellScan(lines=lines.spans(), separators=separators, cells=cells.spans(), firsts=firsts),
    )
    return cells[: firsts[-1]], firsts


def _split_words(line: str) -> list[str]:
    """Names may hold spaces, so in a line of words wider gaps and closing brackets count first."""
    if re.match(r"[^\W\d]", line) and not re.search(r"\s[-+]?\d", line):
        for gap in (r"\s{2,}(?![\s(\[])|\t", r"(?<=[)\]])\s+(?![\s(\[])(?=.*[)\]]$)"):
            if len(names := re.split(gap, line[:2000])) > 1:
                return [name.strip() for name in names]
    if re.match(r"[^\W\d]|\"", line):
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: \([^)]*\)| \[[^\]]*\]| / \S+)?', line)]
    return line.split()
