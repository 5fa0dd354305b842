"""Many short texts that stay in one buffer, so that a million cells need no million strings."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from sunwire.blocks.tables import scanning
from sunwire.blocks.tables.scanning import SPARE_BYTES, Bytes, Spans, scan
from sunwire.engine.fields import Floats

Whole = NDArray[np.integer]

DIGITS_ALIKE = str.maketrans("123456789", "0" * 9)
_FEW_GROUPS = 2**12
_PIECE = 2**17  # of a long array at a time, so that what is worked out on the way stays in the cache


class Groups(NamedTuple):
    """The different texts among many, and which of them each one is."""

    texts: list[str]
    codes: Whole

    def map(self, function: Callable[[str], Any], dtype: DTypeLike = float) -> NDArray[Any]:
        """The function's value for each of the many. It is called once for each different text."""
        return taken(np.array([function(text) for text in self.texts], dtype), self.codes)

    def picked(self, indices: Whole) -> "Groups":
        """Of some of the many."""
        codes = taken(self.codes, indices)
        if np.all(codes == codes[0]):
            return Groups([self.texts[codes[0]]], np.zeros(len(codes), codes.dtype))
        is_used = np.bincount(codes, minlength=len(self.texts)) > 0
        return Groups(
            list(itertools.compress(self.texts, is_used)), taken(np.cumsum(is_used, dtype=np.int32) - 1, codes)
        )


class Texts(Sequence[str]):
    """Text k is `buffer[starts[k]:ends[k]]`, in UTF-8. An array or a slice as an index picks some of them.

    The buffer must come from `as_buffer`.
    """

    def __init__(self, buffer: Bytes, starts: Whole, ends: Whole) -> None:
        self.buffer = buffer
        self.starts, self.ends = np.ascontiguousarray(starts, np.int32), np.ascontiguousarray(ends, np.int32)

    @classmethod
    def of(cls, texts: Iterable[str]) -> "Texts":
        encoded = [text.encode(errors="replace") for text in texts]
        bounds = np.cumsum([0, *map(len, encoded)])
        return cls(as_buffer(b"".join(encoded)), bounds[:-1], bounds[1:])

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, index: int | np.integer) -> str: ...
    @overload
    def __getitem__(self, index: slice | NDArray[Any]) -> "Texts": ...
    def __getitem__(self, index: Any) -> "str | Texts":
        if isinstance(index, slice | np.ndarray):
            return Texts(self.buffer, self.starts[index], self.ends[index])
        return str(self.buffer[self.starts[index] : self.ends[index]].data, "utf-8")

    def __iter__(self) -> Iterator[str]:
        memory = self.buffer.data
        return (str(memory[start:end], "utf-8") for start, end in zip(self.starts.data, self.ends.data, strict=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(str.__eq__, self, other))

    @property
    def lengths(self) -> Whole:
        return self.ends - self.starts

    def filled(self) -> "Texts":
        """Those that are not empty."""
        is_filled = self.lengths > 0
        return self if is_filled.all() else self[is_filled]

    @functools.cached_property
    def distinct(self) -> Groups:
        return self._grouped(digits_alike=False)

    @functools.cached_property
    def patterns(self) -> Groups:
        """With every digit as 0. Even a long file has few patterns, and a pattern shows what kind of cell it is."""
        return self._grouped(digits_alike=True)

    def parts(self, spans: Sequence[tuple[int, int]]) -> "Texts":
        """A part of each text. `spans` has the first character and the one past the last, for each pattern."""
        patterns, codes = self.patterns
        in_bytes = [[len(pattern[:k].encode()) for k in span] for pattern, span in zip(patterns, spans, strict=True)]
        first, last = np.array(in_bytes, np.int32).T.take(codes if len(patterns) > 1 else [0], axis=1)
        return Texts(self.buffer, self.starts + first, self.starts + last)

    def decimals(self, mark: str = ".") -> Floats:
        """The texts that are plain numbers with this decimal mark, such as -1.5e3. NaN for the others."""
        job = scanning.NumberScan(spans=self.spans(), mark=ord(mark), values=np.empty(len(self)))
        scan(scanning.read_decimals, job)
        return job.values

    def replaced(self, which: Whole, new: "Texts") -> "Texts":
        starts, ends = self.starts.copy(), self.ends.copy()
        starts[which], ends[which] = len(self.buffer) + new.starts, len(self.buffer) + new.ends
        return Texts(as_buffer(self.buffer, new.buffer), starts, ends)

    def shorten(self, index: int, text: str) -> None:
        """Write a text over one that is at least as long."""
        encoded, start = np.frombuffer(text.encode(), np.uint8), self.starts[index]
        self.buffer[start : start + len(encoded)], self.ends[index] = encoded, start + len(encoded)

    def spans(self) -> Spans:
        return Spans(text=self.buffer, words=self.buffer.view(np.int64), starts=self.starts, ends=self.ends)

    def alike(self, most: int, digits_alike: bool) -> tuple[Whole, Whole] | None:
        """The first text of each group of equal ones, and each text's group. None if there are more than `most`."""
        job = scanning.Grouping(
            spans=self.spans(),
            digits_alike=digits_alike,
            slots=np.zeros(2 << most.bit_length(), np.int32),
            keys=np.empty(2 * most, np.int64),
            examples=np.empty(most, np.int32),
            groups=np.empty(len(self), np.int32),
            count=0,
        )
        scan(scanning.find_groups, job)
        return (job.examples[: job.count], job.groups) if job.count >= 0 else None

    def _grouped(self, digits_alike: bool) -> Groups:
        found = self.alike(_FEW_GROUPS, digits_alike) or self.alike(len(self), digits_alike)
        assert found
        examples, codes = found
        return Groups([text.translate(DIGITS_ALIKE if digits_alike else {}) for text in self[examples]], codes)


class Picked(Texts):
    """Text k lies `shifts[k]` bytes beyond `source[offset + indices[k]]`, and has the same pattern.

    Where they all lie is worked out only if they are all read, since most columns of a wide file never are.
    """

    def __init__(self, source: Texts, offset: int, indices: Whole, shifts: Whole) -> None:
        self.buffer, self._source, self._offset = source.buffer, source, offset
        self._indices, self._shifts = indices, shifts

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice | np.ndarray):
            return Picked(self._source, self._offset, self._indices[index], self._shifts[index])
        return next(iter(self[np.array([index])]))

    @functools.cached_property
    def starts(self) -> Whole:  # type: ignore[override]
        return self._shifted(self._source.starts)

    @functools.cached_property
    def ends(self) -> Whole:  # type: ignore[override]
        return self._shifted(self._source.ends)

    @property
    def lengths(self) -> Whole:
        if len(self._source) > len(self):
            return self.ends - self.starts
        return taken(self._source.lengths[self._offset :], self._indices)

    @functools.cached_property
    def patterns(self) -> Groups:
        texts, codes = self._source.patterns
        return Groups(texts, codes[self._offset :]).picked(self._indices) if len(self) else self._grouped(True)

    def filled(self) -> Texts:
        return self if len(self._source) < len(self) and self._source.lengths.all() else super().filled()

    def _shifted(self, places: Whole) -> Whole:
        found = taken(places[self._offset :], self._indices)
        return np.add(found, self._shifts, out=found)


def taken(values: NDArray[Any], indices: Whole) -> NDArray[Any]:
    """`values[indices]`, a few times as fast for many indices of 32 bits. They are not checked."""
    found = np.empty(len(indices), values.dtype)
    for some, piece in zip(_pieces([indices]), _pieces([found]), strict=True):
        values.take(some, out=piece, mode="clip")
    return found


def as_buffer(*parts: str | bytes | Bytes) -> Bytes:
    """The parts end to end, then blanks up to a whole number of words, and `SPARE_BYTES` more."""
    size = sum(map(_size_in_bytes, parts))
    buffer, end = np.empty(size + 8 - size % 8 + SPARE_BYTES, np.uint8), 0
    for part in _pieces(parts):
        piece = np.frombuffer(part.encode(errors="replace") if isinstance(part, str) else part, np.uint8)
        buffer[end : end + len(piece)], end = piece, end + len(piece)
    buffer[end:] = ord(" ")
    return buffer


def _size_in_bytes(part: str | bytes | Bytes) -> int:
    if not isinstance(part, str) or part.isascii():
        return len(part)
    return sum(len(piece.encode(errors="replace")) for piece in _pieces([part]))


def count_bytes(buffer: Bytes, lowest: str, highest: str) -> int:
    low, high = ord(lowest), ord(highest)
    matches = (piece == low if low == high else piece - low <= high - low for piece in _pieces([buffer]))
    return int(sum(map(np.count_nonzero, matches)))


def _pieces(parts: Iterable[Any]) -> Iterator[Any]:
    return (part[start : start + _PIECE] for part in parts for start in range(0, len(part), _PIECE))
