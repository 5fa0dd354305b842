"""LU factorisation of sparse real or complex matrices, in time that grows with the arithmetic and not with the size.

Rows are eliminated one by one, each against the finished rows that it reaches (Gilbert and Peierls, 1988). Their order
is given, and decides the fill. The pivots are chosen anew each time, so the pattern and the values may change freely.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.compiler.primitives import inline
from sunwire.engine.compiler.structs import ComplexVector, Indices, Integers, Struct, Vector

FACTORISED, SINGULAR, OUT_OF_ROOM = range(3)
NONE = -1

_LEAST_PIVOT = 1e-6  # of the largest in its row. Units alone make such ratios, and any other pivot would add fill
_LARGEST_PIVOT = 1e300


class SparseMatrix(Struct):
    """Each row is a linked list of entries, which can come in any order. Those in the same place add up."""

    first: Integers  # by row
    following: Integers
    columns: Indices
    values: Vector
    count: int  # of entries, with those that found no room


class Pattern(Struct):
    """Where the factors' entries lie. Each step eliminates one row, and leaves a row of L and one of U."""

    starts: Indices  # of each step's entries. First come those of L, whose `places` are earlier steps
    pivots: Indices  # then the inverse of the pivot, and the rest of U, whose `places` are columns
    places: Indices
    least_pivot: float  # that the diagonal may have, as a share of the largest in its row
    work: int  # multiplications in the last factorisation

    step_of: Integers  # the one in which a column was the pivot's, or NONE
    seen_in: Integers  # the last step whose row had the column
    waiting: Indices  # a heap of the steps that the row at hand has yet to be reduced by
    waiting_count: int
    free: Indices  # its other columns
    free_count: int


class RealFactors(Struct):
    pattern: Pattern
    entries: Vector
    row: Vector  # the one at hand, by column


class ComplexFactors(Struct):
    pattern: Pattern
    entries: ComplexVector
    row: ComplexVector


Factors = RealFactors | ComplexFactors


def new_matrix(size: int, room: int) -> SparseMatrix:
    return SparseMatrix.within(
        None, first=np.full(size, NONE), following=np.zeros(room, int), columns=np.zeros(room), values=np.zeros(room)
    )


def new_factors(kind: type[Factors], size: int, room: int, least_pivot: float = _LEAST_PIVOT) -> Any:
    by_step = {name: np.zeros(size + 1) for name in ("starts", "pivots", "step_of", "seen_in", "waiting", "free")}
    pattern = Pattern.within(None, places=np.zeros(room), least_pivot=least_pivot, **by_step)
    return kind.within(None, pattern=pattern, entries=np.zeros(room), row=np.zeros(size))


def clear(matrix: SparseMatrix, size: int) -> None:
    matrix.count = 0
    for row in range(size):
        matrix.first[row] = NONE


@inline
def add_entry(matrix: SparseMatrix, row: int, column: int, value: float) -> None:
    if value != 0:
        entry = matrix.count
        matrix.count += 1
        if entry < len(matrix.values):
            matrix.columns[entry], matrix.values[entry] = column, value
            matrix.following[entry], matrix.first[row] = matrix.first[row], entry


def factorise(factors: Factors, order: Indices, matrix: SparseMatrix, scale: Any, diagonal: float) -> int:
    """Of `scale` times the matrix, plus `diagonal` times the identity. `order` lists all its rows."""
    pattern, row = factors.pattern, factors.row
    if matrix.count > len(matrix.values):
        return OUT_OF_ROOM
    pattern.work = 0
    for column in range(len(order)):
        pattern.step_of[column] = pattern.seen_in[column] = NONE
    for step, own in enumerate(order):
        pattern.waiting_count = pattern.free_count = 0
        _reach(factors, step, own)
        row[own], entry = diagonal, matrix.first[own]
        while entry != NONE:
            _reach(factors, step, matrix.columns[entry])
            row[matrix.columns[entry]] += scale * matrix.values[entry]
            entry = matrix.following[entry]
        if not _reduce(factors, step):
            return OUT_OF_ROOM
        if not _take_pivot(factors, step, own):
            return SINGULAR
    return FACTORISED


def solve(factors: Factors, order: Indices, vector: NDArray[Any]) -> None:
    """In place, with the `order` of the factorisation."""
    pattern, entries, forward = factors.pattern, factors.entries, factors.row
    starts, pivots, places = pattern.starts, pattern.pivots, pattern.places
    for step, own in enumerate(order):
        rest = vector[own]
        for entry in range(starts[step], pivots[step]):
            rest -= entries[entry] * forward[places[entry]]
        forward[step] = rest
    for step in range(len(order) - 1, -1, -1):
        rest = forward[step]
        for entry in range(pivots[step] + 1, starts[step + 1]):
            rest -= entries[entry] * vector[places[entry]]
        vector[places[pivots[step]]] = rest * entries[pivots[step]]


@inline
def _reach(factors: Factors, step: int, column: int) -> None:
    """Give the row at hand this column, if it has not got it yet."""
    pattern = factors.pattern
    if pattern.seen_in[column] != step:
        pattern.seen_in[column], factors.row[column] = step, 0.0
        if pattern.step_of[column] == NONE:
            pattern.free[pattern.free_count] = column
            pattern.free_count += 1
        else:
            _push(pattern, pattern.step_of[column])


def _reduce(factors: Factors, step: int) -> bool:
    """Subtract the finished rows, earliest first, which gives the row of L. Whether that fits, and U's will."""
    pattern, entries, row = factors.pattern, factors.entries, factors.row
    places, filled = pattern.places, int(pattern.starts[step])
    while pattern.waiting_count and filled < len(entries):
        earlier = _pop(pattern)
        pivot, stop = pattern.pivots[earlier], pattern.starts[earlier + 1]
        share = row[places[pivot]] * entries[pivot]
        if share != 0:
            places[filled], entries[filled] = earlier, share
            filled += 1
            pattern.work += stop - pivot
            for entry in range(pivot + 1, stop):
                _reach(factors, step, places[entry])
                row[places[entry]] -= share * entries[entry]
    pattern.pivots[step] = filled
    return filled + pattern.free_count < len(entries)


def _take_pivot(factors: Factors, step: int, own: int) -> bool:
    """The diagonal's if it is large enough, and else the largest. What is left is the row of U."""
    pattern, entries, row = factors.pattern, factors.entries, factors.row
    free, chosen, largest = pattern.free[: pattern.free_count], own, 0.0
    for column in free:
        if _magnitude(row[column]) > largest:
            chosen, largest = column, _magnitude(row[column])
    if not 0 < largest < _LARGEST_PIVOT:
        return False
    if pattern.step_of[own] == NONE and _magnitude(row[own]) >= pattern.least_pivot * largest:
        chosen = own
    filled = int(pattern.pivots[step])
    pattern.step_of[chosen], pattern.places[filled], entries[filled] = step, chosen, 1 / row[chosen]
    for column in free:
        if column != chosen and row[column] != 0:
            filled += 1
            pattern.places[filled], entries[filled] = column, row[column]
    pattern.starts[step + 1] = filled + 1
    return True


def _magnitude(number: Any) -> float:
    return abs(number.real) + abs(number.imag)


def _push(pattern: Pattern, step: int) -> None:
    heap, place = pattern.waiting, pattern.waiting_count
    pattern.waiting_count += 1
    while place and heap[(place - 1) >> 1] > step:
        heap[place], place = heap[(place - 1) >> 1], (place - 1) >> 1
    heap[place] = step


def _pop(pattern: Pattern) -> int:
    heap, count = pattern.waiting, pattern.waiting_count - 1
    least, last, place, child = heap[0], heap[count], 0, 1
    while child < count:
        child += child + 1 < count and heap[child + 1] < heap[child]
        if heap[child] >= last:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place], pattern.waiting_count = last, count
    return least
