"""From a file to rows of cells: separators, quotes, comments and sheets."""

import csv
import functools
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from sunwire.blocks.tables.cells import NUMBER, STAMP, TEXT, shape_of
from sunwire.blocks.tables.open_meteo import open_meteo_rows
from sunwire.blocks.tables.text import decode
from sunwire.blocks.tables.workbook import read_sheets
from sunwire.engine.errors import InputError, Problem, Where, suggest

Reader = TypeVar("Reader", bound=Callable[..., Any])

LARGEST_FILE = 500e6  # bytes
SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)  # the rarer a mark is inside cells, the earlier it comes
_COMMENT = re.compile(r"\s*(#(?![\w/]+[!?]|N/[AV]|\s*[,;\t])|%(?![,;\t])|//|!)+ ?")
_RULER = re.compile(r"[-=*_~+|:\s]+|```\w*")


class FileRow(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool = False


class Sheet(NamedTuple):
    """The rows of a file that are not empty. A workbook has no separator."""

    rows: list[FileRow]
    separator: str = ""


def refusal(path: Path, line: int, message: str, text: str = "") -> InputError:
    return InputError(Problem(message, Where(str(path), int(line), text=text[:120])))


def cached_per_file(read: Reader) -> Reader:
    """Remember what `read(path, ...)` returns for as long as the file stays unchanged."""

    @functools.lru_cache(maxsize=8)
    def remembered(version: object, *arguments: Any) -> Any:
        return read(*arguments)

    @functools.wraps(read)
    def cached(path: Path, *options: Any) -> Any:
        try:
            status = path.stat()
        except (OSError, ValueError):
            return read(path, *options)
        return remembered((status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns), path, *options)

    return cast(Reader, cached)


@cached_per_file
def read_rows(path: Path, sheet: str | None) -> Sheet:
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return Sheet(_workbook_rows(path, content, sheet))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(path, 1, "this is an old or encrypted Excel workbook. Save it as .xlsx or CSV.")
    text = decode(path, content)
    if cells := open_meteo_rows(text):
        return Sheet([FileRow(*row) for row in enumerate(cells, 1)])
    lines = re.split(r"\r*\n|\r", text)
    separator = _separator(lines)
    return Sheet(list(_text_rows(lines, separator)), separator)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path}: the file is larger than the limit of {LARGEST_FILE / 1e6:g} MB.")
        return path.read_bytes()
    except FileNotFoundError:
        names = os.listdir(path.parent) if path.parent.is_dir() else []  # noqa: PTH208
        hint = suggest(path.name, names)
        raise InputError(f"there is no file '{path}'.{hint if 'mean' in hint else ''}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None


def _separator(lines: list[str]) -> str:
    """The mark that cuts the lines of data into the cleanest numbers and dates."""
    if declared := re.fullmatch(r'"?sep=([^"\w])"?\W*', lines[0], re.I):
        return declared[1]
    spread = [line for line in lines[:: len(lines) // 200 + 1] if not _COMMENT.match(line)]
    sample = [line for line in spread if re.match(r"""[\s"',;|(+−.-]*\d""", line)]
    if len(sample) < max(2, len(spread) / 10):
        sample = [line for line in spread if re.search(r"\d", line)]
    scores = [sum(_cleanness(_split(line[:2000], mark)) for line in sample) for mark in _SEPARATORS]
    good_enough = max(scores) - 0.1 * len(sample)
    return next(mark for mark, score in zip(_SEPARATORS, scores, strict=True) if score >= good_enough)


def _cleanness(cells: list[str]) -> float:
    shape = shape_of(cells)
    values = shape.count(NUMBER) + shape.count(STAMP)
    broken = sum(kind == TEXT and bool(re.search(r"\d", cell)) for kind, cell in zip(shape, cells, strict=False))
    return (values - broken) / max(values + broken, 1) * (1 if len(cells) > 1 or broken else 0.5)


def _text_rows(lines: list[str], separator: str) -> Iterator[FileRow]:
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if '"' in line and _ends_inside_quotes(line, separator):
            rest = next((k for k, later in enumerate(lines[number : number + 3], 1) if later.count('"') % 2), 0)
            line = " ".join([line, *(next(numbered)[1] for _ in range(rest))])
            while rest and _ends_inside_quotes(line, separator) and (more := next(numbered, None)):
                line, rest = f"{line} {more[1]}", '"' in more[1]
        comment = _COMMENT.match(line)
        cells = _split(line[comment.end() :] if comment else line, separator)
        if any(cells) and not _RULER.fullmatch(line):
            yield FileRow(number, cells, bool(comment))


def _ends_inside_quotes(line: str, separator: str) -> bool:
    return line.count('"') % 2 == 1 and line[: line.rindex('"')][-1:] in ("", separator)


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return _split_at_spaces(line.strip())
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _split_at_spaces(line: str) -> list[str]:
    """Names may hold spaces, so in a line of words wider gaps and closing brackets count first."""
    if re.match(r"[^\W\d]", line) and not re.search(r"\s[-+]?\d", line):
        for gap in (r"\s{2,}(?![\s(\[])|\t", r"(?<=[)\]])\s+(?![\s(\[])(?=.*[)\]]$)"):
            if len(names := re.split(gap, line[:2000])) > 1:
                return [name.strip() for name in names]
    if re.match(r"[^\W\d]|\"", line):
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+(?: \([^)]*\)| \[[^\]]*\]| / \S+)?', line)]
    return line.split()


def _workbook_rows(path: Path, content: bytes, wanted: str | None) -> list[FileRow]:
    try:
        book = read_sheets(content)
    except Exception as error:  # a damaged archive can raise almost anything
        raise refusal(path, 1, f"this is not a readable .xlsx workbook ({error}). Save it as .xlsx or CSV.") from None
    sheets = {name: [FileRow(*row) for row in enumerate(rows, 1) if any(row[1])] for name, rows in book.items()}
    if wanted is not None:
        by_name_or_number = {str(k): rows for k, rows in enumerate(sheets.values(), 1)} | sheets
        if wanted not in by_name_or_number:
            raise refusal(path, 1, f"there is no sheet '{wanted}'.{suggest(wanted, sheets)}")
        return by_name_or_number[wanted]
    sizes = {name: sum(_is_data(row) for row in rows) for name, rows in sheets.items()}
    filled = [name for name, size in sizes.items() if size >= min(5, max(sizes.values())) and size]
    if len(filled) > 1:
        raise refusal(path, 1, f"several sheets hold tables: {', '.join(filled)}. Choose one with the option 'sheet'.")
    return sheets[filled[0]] if filled else max(sheets.values(), key=len, default=[])


def _is_data(row: FileRow) -> bool:
    shape = shape_of(row.cells)
    return shape.count(NUMBER) + shape.count(STAMP) > 1
