"""A whole column of dates and times, read as `stamps` reads one cell. Each pattern shows where its digits are."""

import math
import re
from typing import Annotated, Any, NamedTuple

import numpy as np

from sunwire.blocks.tables.cells import is_missing
from sunwire.blocks.tables.scanning import Bytes, Places, Spans, differ, scan
from sunwire.blocks.tables.stamps import CLOCK_PARTS, ClockForm, Stamp, find_clock, period_spans, split_stamp
from sunwire.blocks.tables.texts import DIGITS_ALIKE, Groups, Texts, Whole
from sunwire.engine.compiler.layouts import Numbers
from sunwire.engine.compiler.primitives import inline
from sunwire.engine.compiler.structs import Struct, Vector
from sunwire.engine.fields import Floats

_NO_STAMP = Stamp("", None, None)
_END = 2 * len(CLOCK_PARTS)
_ZERO = ord("0")


class StampColumn(NamedTuple):
    """The fields of `Stamp` for each row, with NaN for None."""

    dates: Groups
    seconds: Floats
    utc_offsets: Floats

    @property
    def has_dates(self) -> bool:
        return any(self.dates.texts)


class _ClockScan(Struct):
    cells: Spans
    codes: Places  # each cell's pattern
    clocks: Annotated[Any, Numbers(np.dtype(np.int64), 2)]  # a row from `_clock_row` for each pattern
    seconds: Vector
    is_new: Bytes  # 1 where a cell differs from the one above in more than the digits of its clock


def split_stamps(cells: Texts) -> tuple[StampColumn, Whole]:
    """Also gives the rows whose time is impossible."""
    patterns, codes = cells.patterns
    clocks = np.array([_clock_row(find_clock(pattern)) for pattern in patterns])
    seconds, is_new = np.empty(len(cells)), np.empty(len(cells), np.uint8)
    scan(_read_clocks, _ClockScan(cells=cells.spans(), codes=codes, clocks=clocks, seconds=seconds, is_new=is_new))
    untimed = np.flatnonzero(np.isnan(seconds))

    # The first cell of each day tells its date and its zone for the rest.
    firsts = np.flatnonzero(is_new)
    days = Texts.of(map(_at_midnight, cells[firsts], clocks[codes[firsts]].tolist())).distinct
    stamps = [_NO_STAMP if is_missing(cell) else split_stamp(cell) or _NO_STAMP for cell in days.texts]
    offsets = np.array([stamp.utc_offset for stamp in stamps], float)[days.codes]
    counts = np.diff(firsts, append=len(cells))
    dates = Groups([stamp.date for stamp in stamps], np.repeat(days.codes, counts))
    offsets = np.broadcast_to(math.nan, len(cells)) if np.isnan(offsets).all() else np.repeat(offsets, counts)
    return StampColumn(dates, seconds, offsets), untimed[clocks[codes[untimed], _END] > 0]


def _clock_row(clock: re.Match[str] | None) -> list[int]:
    """In bytes, the start and the end of each of the `CLOCK_PARTS`, and the end of the last. Then the `ClockForm`."""
    if clock is None:
        return [0] * (_END + 1 + len(ClockForm._fields))
    places = [len(clock.string[:k].encode()) if clock[part] else 0 for part in CLOCK_PARTS for k in clock.span(part)]
    return [*places, max(places), *ClockForm.of(clock)]


def _at_midnight(cell: str, clock: list[int]) -> str:
    written = cell.encode()
    return (
        written[: clock[0]].decode()
        + written[clock[0] : clock[_END]].decode().translate(DIGITS_ALIKE)
        + written[clock[_END] :].decode()
    )


def _read_clocks(job: _ClockScan) -> int:
    text, above = job.cells.text, 0
    for row in range(len(job.codes)):
        start, clock = job.cells.starts[row], job.clocks[job.codes[row]]
        after, rest = clock[_END], job.cells.ends[row] - start - clock[_END]  # what follows the clock, and its length
        form = ClockForm(clock[_END + 1], clock[_END + 2], clock[_END + 3], clock[_END + 4])
        hour, minute = _whole(text, start, clock[0], clock[1]), _whole(text, start, clock[2], clock[3])
        second, fraction = _whole(text, start, clock[4], clock[5]), _whole(text, start, clock[6], clock[7])
        job.seconds[row] = form.seconds(hour, minute, second, fraction) if clock[_END] else math.nan
        job.is_new[row] = (
            row == 0
            or job.codes[row] != job.codes[row - 1]
            or differ(job.cells.words, start, above, clock[0])
            or differ(job.cells.words, start + after, above + after, rest)
        )
        above = start
    return 0


@inline
def _whole(text: Bytes, cell: int, first: int, last: int) -> int:
    number = 0
    for at in range(cell + first, cell + last):
        number = 10 * number + text[at] - _ZERO
    return number


def split_periods(cells: Texts) -> tuple[Texts, Texts]:
    """The start and the end in each cell. One that holds no period is all start."""
    spans = [period_spans(pattern) or [(0, len(pattern)), (0, 0)] for pattern in cells.patterns.texts]
    return cells.parts([start for start, _ in spans]), cells.parts([end for _, end in spans])
