"""Fold the peaks that lie between samples into a copy of those, in compiled code, since there can be many millions.

In each *bucket* of three intervals, the two inner samples give way to the bucket's minimum and maximum if those would
otherwise be lost.
"""

import math
from typing import NamedTuple

import numpy as np

from sunwire.engine.compiler.libraries import run_compiled
from sunwire.engine.compiler.primitives import inline
from sunwire.engine.compiler.structs import Matrix, Struct, Vector
from sunwire.engine.fields import Floats

_ROUNDING = 1e-11  # of a signal's largest sample


class _Tables(Struct):
    samples: Matrix
    low: Matrix
    high: Matrix
    peaked: Matrix
    rounding: Vector


class _Claim(NamedTuple):
    peak: float
    is_needed: bool  # whether it needs an inner sample
    is_late: bool  # whether that should be the second
    is_there: bool  # whether one has that value already


@np.errstate(invalid="ignore")  # a failed run can end on infinite values
def keep_peaks(samples: Floats, low: Floats, high: Floats) -> Floats:
    """`low` and `high` are the extremes between each two samples. Their number is a multiple of three."""
    sizes = np.fmax(np.fmax.reduce(samples, axis=0), -np.fmin.reduce(samples, axis=0))
    tables = _Tables(samples=samples, low=low, high=high, peaked=samples.copy(), rounding=_ROUNDING * sizes)
    run_compiled(_fold_in, tables)
    return tables.peaked


def _fold_in(tables: _Tables) -> int:
    for row in range(0, len(tables.low), 3):
        for column in range(len(tables.rounding)):
            low, high = _claim(tables, tables.low, row, column, -1.0), _claim(tables, tables.high, row, column, 1.0)
            clash = low.is_needed and high.is_needed and low.is_late == high.is_late
            low_moves = clash and (high.is_there or (low.is_late and not low.is_there))
            if low.is_needed:
                tables.peaked[row + (2 if low.is_late != low_moves else 1), column] = -low.peak
            if high.is_needed:
                tables.peaked[row + (2 if high.is_late != (clash and not low_moves) else 1), column] = high.peak
    return 0


@inline
def _claim(tables: _Tables, extremes: Matrix, row: int, column: int, sign: float) -> _Claim:
    """That of a bucket's maximum, or with a `sign` of -1 that of its minimum."""
    samples, rounding = tables.samples, tables.rounding[column]
    first, early = sign * samples[row, column], sign * samples[row + 1, column]
    late, last = sign * samples[row + 2, column], sign * samples[row + 3, column]
    opening = _greater(sign * extremes[row, column], early)
    middle = _greater(sign * extremes[row + 1, column], late)
    closing = _greater(sign * extremes[row + 2, column], last)
    peak = max(opening, middle, closing)
    if not (peak - first > rounding and peak - last > rounding) or math.isnan(opening) or math.isnan(middle):
        return _Claim(peak, False, False, False)
    is_there = max(early, late) >= peak - rounding and not math.isnan(late)
    is_free = is_there or (middle > opening and middle >= closing)
    return _Claim(peak, True, late > early if is_free else closing > max(opening, middle), is_there)


@inline
def _greater(one: float, other: float) -> float:
    """NaN only if both are."""
    return other if math.isnan(one) else max(one, other)
