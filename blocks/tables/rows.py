"""From a file to rows of cells, whether it is text or a workbook."""

import contextlib
import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

from sunwire.blocks.tables.cells import NUMBER, STAMP, shape_of
from sunwire.blocks.tables.lines import FileRow, Rows, text_rows
from sunwire.blocks.tables.open_meteo import open_meteo_rows
from sunwire.blocks.tables.text import decode
from sunwire.blocks.tables.workbook import read_sheets
from sunwire.engine.access import version_of
from sunwire.engine.errors import InputError, Problem, Where, suggest

Reader = TypeVar("Reader", bound=Callable[..., Any])

LARGEST_FILE = 500e6  # bytes


class Sheet(NamedTuple):
    """The rows of a file that are not empty. A workbook has no separator."""

    rows: Rows
    separator: str = ""


def refusal(path: Path, line: int, message: str, text: str = "") -> InputError:
    return InputError(Problem(message, Where(str(path), int(line), text=text[:120])))


def cached_per_file(read: Reader) -> Reader:
    """Remember what `read(path, ...)` returns for as long as the file stays unchanged."""

    @functools.lru_cache(maxsize=8)
    def by_version(*arguments: Any) -> dict[object, Any]:
        return {}

    @functools.wraps(read)
    def cached(path: Path, *options: Any) -> Any:
        if (version := version_of(path)) is None:
            return read(path, *options)
        known = by_version(path, *options)
        with contextlib.suppress(KeyError):
            return known[version]
        known.clear()  # first, since a table can take hundreds of megabytes
        return known.setdefault(version, read(path, *options))

    return cast(Reader, cached)


@cached_per_file
def read_rows(path: Path, sheet: str | None) -> Sheet:
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return Sheet(Rows.of(_workbook_rows(path, content, sheet)))
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal(path, 1, "this is an old or encrypted Excel workbook. Save it as .xlsx or CSV.")
    text = decode(path, content)
    del content  # its memory can then serve for the cells
    if cells := open_meteo_rows(text):
        return Sheet(Rows.of([FileRow(*row) for row in enumerate(cells, 1)]))
    return Sheet(*text_rows(text))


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
