"""The loops that visit every byte of a file, in the subset of Python that compiles.

They only cut, compare and add up digits. What a cell means is decided elsewhere, once for each pattern.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.compiler.layouts import Numbers
from sunwire.engine.compiler.libraries import run_compiled
from sunwire.engine.compiler.primitives import fma, inline
from sunwire.engine.compiler.structs import Integers, Struct, Vector

Bytes = Annotated[NDArray[np.uint8], Numbers(np.dtype(np.uint8), 1)]
Places = Annotated[NDArray[np.integer], Numbers(np.dtype(np.int32), 1)]

_NEWLINE, _RETURN, _SPACE, _QUOTE, _COMMA, _PLUS, _MINUS, _ZERO, _NINE, _SMALL_E, _CAPITAL_E = b'\n\r ",+-09eE'
NO_QUOTES, ODD_QUOTES, EVEN_QUOTES = range(3)
_EVERY_BYTE = 0x0101010101010101
_BYTES_AFTER = 0x0001020304050607  # each byte has the number of those that come after it
SPARE_BYTES = 16  # after a text, so that eight can be read at once from any place in it
_SCATTER, _SCATTER_TOO = 0x2545F4914F6CDD1D, 0x5851F42D4C957F2D  # odd, with their bits well mixed
_FULL_MANTISSA = 10**17  # with one more digit, it says more than a float can hold
_ROOM_FOR_EIGHT = 10**10  # a mantissa below this is not full before its eighth further digit
_POWERS_OF_TEN = np.array([float(10**k) for k in range(23)])  # all that are exact as floats


class Spans(Struct):
    """Span k is `text[starts[k]:ends[k]]`, in UTF-8."""

    text: Bytes
    words: Integers  # the text again, eight bytes at a time
    starts: Places
    ends: Places


class LineScan(Struct):
    lines: Spans
    initials: Bytes  # each line's first byte that is not blank
    quotes: Bytes  # NO_QUOTES, ODD_QUOTES or EVEN_QUOTES for each line
    count: int  # it stays as it is if there are more lines than room


class CellScan(Struct):
    lines: Spans
    separators: Bytes  # of each line; a space stands for any run of blanks
    cells: Spans
    firsts: Places  # the first cell of each line, and then the number of cells


class Joining(Struct):
    cells: Spans
    firsts: Places  # of each row
    counts: Places
    shifts: Places
    text: Bytes
    length: int


class Grouping(Struct):
    spans: Spans
    digits_alike: bool
    slots: Places  # a hash table of group numbers from 1, whose length is a power of two
    keys: Integers  # two words for each group
    examples: Places  # the first span of each group
    groups: Places  # of each span
    count: int  # of groups, or -1 if there are more than `examples` can hold


class NumberScan(Struct):
    spans: Spans
    mark: int
    values: Vector


def scan(loop: Callable[[Any], int], job: Struct) -> None:
    if status := run_compiled(loop, job):
        raise RuntimeError(f"{loop.__name__} has failed with status {status}")


def find_lines(job: LineScan) -> int:
    """A line ends at LF with any CRs before it, or at a CR alone."""
    text, words, at, count = job.lines.text, job.lines.words, 0, 0
    last = len(text) - SPARE_BYTES
    while at < last:
        if count == len(job.initials):
            return 0
        job.lines.starts[count], quotes = at, 0
        while at < last and text[at] <= _SPACE and text[at] not in (_NEWLINE, _RETURN):
            at += 1
        job.initials[count] = text[at] if at < last else _NEWLINE
        at = _find(words, at, last, (_NEWLINE, _RETURN, _QUOTE))
        while text[at] == _QUOTE:
            quotes, at = quotes + 1, _find(words, at + 1, last, (_NEWLINE, _RETURN, _QUOTE))
        job.lines.ends[count], job.quotes[count] = (
            at,
            ODD_QUOTES if quotes & 1 else EVEN_QUOTES if quotes else NO_QUOTES,
        )
        count += 1
        after = at
        while after < at + 8 and text[after] == _RETURN:
            after += 1
        at = after + 1 if text[after] == _NEWLINE else at + 1
    job.count = count
    return 0


@inline
def _find(words: Integers, at: int, last: int, wanted: tuple[int, ...]) -> int:
    """The place of the next of the `wanted` bytes, or else `last`. It looks at eight bytes at a time."""
    while at < last:
        word, borrows = _eight_bytes(words, at), 0
        for byte in wanted:
            difference = word ^ byte * _EVERY_BYTE
            borrows |= (difference - _EVERY_BYTE) & ~difference  # the first top bit that is set is that of a zero
        found = borrows >> 7 & _EVERY_BYTE
        if found:
            return min(at + _first_byte(found), last)
        at += 8
    return last


@inline
def _first_byte(flags: int) -> int:
    """The place of the first byte that is 1, in a word whose others are 0 or 1."""
    return (flags & -flags) * _BYTES_AFTER >> 56


@inline
def _not_digits(word: int) -> int:
    """0 in each byte that is a digit, and 1 in the others."""
    distance = word ^ _ZERO * _EVERY_BYTE  # below 10 for a digit
    return ((distance & 0x7F * _EVERY_BYTE) + (0x80 - 10) * _EVERY_BYTE | distance) >> 7 & _EVERY_BYTE


@inline
def _eight_bytes(words: Integers, at: int) -> int:
    """The text from `at` on, as a little-endian integer."""
    shift = 8 * (at & 7)
    higher = 2 * words[(at >> 3) + 1] << 63 - shift
    return (words[at >> 3] >> shift) & ~(-2 << 63 - shift) | higher


def find_cells(job: CellScan) -> int:
    """Cut lines into cells without the blanks around them. Quotes are read as in CSV, and taken out of the text.

    A line in which all cells are empty gets none.
    """
    text, words, starts, ends, count = job.lines.text, job.lines.words, job.cells.starts, job.cells.ends, 0
    for line in range(len(job.separators)):
        job.firsts[line], length = count, 0
        at, last, separator = job.lines.starts[line], job.lines.ends[line], job.separators[line]
        while at <= last:
            if separator == _SPACE:
                start, end, at = _word(text, at, last)
                if start == end:
                    break
            else:
                start, end, at = _field(text, words, at, last, separator)
            starts[count], ends[count] = start, end
            count, length = count + 1, length + end - start
        if length == 0:
            count = job.firsts[line]
    job.firsts[len(job.separators)] = count
    return 0


@inline
def _word(text: Bytes, at: int, last: int) -> tuple[int, int, int]:
    """The start and the end of the next word before `last`, and where to go on."""
    while at < last and text[at] <= _SPACE:
        at += 1
    start = at
    while at < last and text[at] > _SPACE:
        at += 1
    return start, at, at + 1


@inline
def _field(text: Bytes, words: Integers, at: int, last: int, separator: int) -> tuple[int, int, int]:
    """As `_word`, for what stands before the next separator."""
    while at < last and text[at] == _SPACE:
        at += 1
    start = at
    if at < last and text[at] == _QUOTE:
        end, at = _unquote(text, at, last, separator)
    else:
        end = at = _find(words, at, last, (separator,))
    while start < end and text[start] <= _SPACE:
        start += 1
    while start < end and text[end - 1] <= _SPACE:
        end -= 1
    return start, end, at + 1


@inline
def _unquote(text: Bytes, opening: int, last: int, separator: int) -> tuple[int, int]:
    """Move a quoted field's content over its opening quote. Gives the end of that content, and of the field."""
    end, at, is_quoted = opening, opening + 1, True
    while at < last and (is_quoted or text[at] != separator):
        if is_quoted and text[at] == _QUOTE:
            at += 1
            is_quoted = at < last and text[at] == _QUOTE  # doubled, it stands for itself
            if not is_quoted:
                continue
        text[end] = text[at]
        end, at = end + 1, at + 1
    return end, at


def join_cells(job: Joining) -> int:
    length = 0
    for row in range(len(job.firsts)):
        for cell in range(job.firsts[row], job.firsts[row] + job.counts[row]):
            for at in range(job.cells.starts[cell], job.cells.ends[cell]):
                job.text[length], length = job.cells.text[at + job.shifts[row]], length + 1
            job.text[length], length = _COMMA, length + 1
        job.text[length - 1] = _NEWLINE
    job.length = length
    return 0


def find_groups(job: Grouping) -> int:
    """Number the different texts in the order in which they first come."""
    mask, count = len(job.slots) - 1, 0
    words, starts, ends, digits_alike = job.spans.words, job.spans.starts, job.spans.ends, job.digits_alike
    job.count = -1
    for span in range(len(job.groups)):
        low, high = _key(words, starts[span], ends[span], digits_alike)
        slot = ((low + high) * _SCATTER >> 36) & mask
        group = job.slots[slot] - 1
        while group >= 0 and (job.keys[2 * group] != low or job.keys[2 * group + 1] != high):
            slot = (slot + 1) & mask
            group = job.slots[slot] - 1
        if group < 0:
            if count == len(job.examples):
                return 0
            group, count = count, count + 1
            job.slots[slot], job.examples[group] = count, span
            job.keys[2 * group], job.keys[2 * group + 1] = low, high
        job.groups[span] = group
    job.count = count
    return 0


@inline
def _key(words: Integers, start: int, end: int, digits_alike: bool) -> tuple[int, int]:
    """128 bits that stand for a text. Up to eight bytes are their own key, with their number. More are hashed."""
    low, high = _part_of_key(words, start, end, digits_alike), end - start
    for at in range(start + 8, end, 8):
        high = (high ^ high >> 31 ^ low) * _SCATTER_TOO
        low = (low ^ low >> 29) * _SCATTER + (high >> 32) + _part_of_key(words, at, end, digits_alike)
    return low, high


@inline
def _part_of_key(words: Integers, at: int, end: int, digits_alike: bool) -> int:
    """Eight bytes, with zeros from `end` on."""
    word = _eight_bytes(words, at) & ~(-1 << 8 * (end - at))
    return word & ~(0x0F * (_not_digits(word) ^ _EVERY_BYTE)) if digits_alike else word


@inline
def differ(words: Integers, one: int, other: int, length: int) -> bool:
    """Whether the text differs from two places on, within so many bytes."""
    bits = 0
    for k in range(0, length, 8):
        bits |= (_eight_bytes(words, one + k) ^ _eight_bytes(words, other + k)) & ~(-1 << 8 * (length - k))
    return bits != 0


def read_decimals(job: NumberScan) -> int:
    """Each span that is digits with at most a sign, the decimal `mark` and a small exponent. NaN for any other."""
    text, words = job.spans.text, job.spans.words
    for span in range(len(job.values)):
        at, end = job.spans.starts[span], job.spans.ends[span]
        sign, at = _sign(text, at, end)
        mantissa, power, digits, is_fraction = 0, 0, 0, False
        while at < end and (_ZERO <= text[at] <= _NINE or (text[at] == job.mark and not is_fraction)):
            if text[at] == job.mark:
                is_fraction = True
                while at + 8 < end and mantissa < _ROOM_FOR_EIGHT and not _not_digits(_eight_bytes(words, at + 1)):
                    mantissa = mantissa * 10**8 + _eight_digits(_eight_bytes(words, at + 1))
                    at, power, digits = at + 8, power - 8, digits + 8
            elif mantissa < _FULL_MANTISSA:
                mantissa, power, digits = 10 * mantissa + text[at] - _ZERO, power - is_fraction, digits + 1
            else:
                power += not is_fraction
            at += 1
        if at < end and text[at] in (_SMALL_E, _CAPITAL_E) and _ZERO <= text[end - 1] <= _NINE:
            way, at = _sign(text, at + 1, end)
            exponent = 0
            while at < end and _ZERO <= text[at] <= _NINE and exponent < 1000:
                exponent, at = 10 * exponent + text[at] - _ZERO, at + 1
            power += way * exponent
        is_read = digits > 0 and at == end and abs(power) < len(_POWERS_OF_TEN)
        job.values[span] = sign * _scaled(mantissa, power) if is_read else math.nan
    return 0


@inline
def _eight_digits(word: int) -> int:
    """Their number. Neighbours are joined into numbers of two digits, then of four, then of eight."""
    ones = word & 0x0F * _EVERY_BYTE
    twos = (10 * ones + (ones >> 8)) & 0x00FF00FF00FF00FF
    fours = (100 * twos + (twos >> 16)) & 0x0000FFFF0000FFFF
    return (10_000 * fours + (fours >> 32)) & 0xFFFFFFFF


@inline
def _sign(text: Bytes, at: int, end: int) -> tuple[int, int]:
    if at < end and text[at] in (_PLUS, _MINUS):
        return -1 if text[at] == _MINUS else 1, at + 1
    return 1, at


@inline
def _scaled(mantissa: int, power: int) -> float:
    """The float nearest to mantissa 10^power. `rest` is what the mantissa loses on becoming a float."""
    rounded, scale = float(mantissa), _POWERS_OF_TEN[abs(power)]
    rest = float(mantissa - int(rounded))
    if power >= 0:
        return fma(rounded, scale, rest * scale)
    quotient = rounded / scale
    return quotient + (fma(-quotient, scale, rounded) + rest) / scale if rest else quotient
