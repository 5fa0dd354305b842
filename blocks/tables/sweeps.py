"""What the points of an I-V measurement say by themselves: where a sweep ends, its signs, and its false points."""

import itertools

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.fields import Floats

RowIndices = NDArray[np.intp]
FEWEST_POINTS = 3


def short_circuit_current(v: Floats, i: Floats) -> float:
    """With its sign, from the points nearest to 0 V. The median of three ignores a false one."""
    return float(np.median(i[np.argsort(np.abs(v), kind="stable")[: 3 if len(v) > 6 else 1]]))


def is_dark(v: Floats, i: Floats) -> bool:
    return abs(short_circuit_current(v, i)) <= 1e-3 * np.abs(i).max()


def split_sweeps(v: Floats, i: Floats) -> list[RowIndices]:
    """The rows of each sweep in a column that holds several. Sweeps that trace the same curve stay together."""
    everything = np.arange(len(v))
    legs = [(a, b) for a, b in itertools.pairwise(_turning_points(v)) if b - a > FEWEST_POINTS]
    steady = all(np.abs(np.diff(v[a : b + 1])).sum() < 1.5 * abs(v[b] - v[a]) for a, b in legs)
    if len(legs) < 2 or not steady or sum(b - a + 1 for a, b in legs) < 0.8 * len(v):
        return [everything]
    sweeps = np.split(everything, [end + 1 for _, end in legs[:-1]])
    first = sweeps[0]
    return [everything] if all(_agree(v[first], i[first], v[rows], i[rows]) for rows in sweeps[1:]) else sweeps


def _turning_points(v: Floats) -> list[int]:
    """The extremes between which the voltage moves by more than half its range."""
    swing = np.ptp(v) / 2
    low = high = direction = 0
    turns = []
    for k, voltage in enumerate(v):
        low, high = (k if voltage < v[low] else low), (k if voltage > v[high] else high)
        if direction <= 0 and voltage - v[low] > swing:
            turns.append(low)
            direction, high = 1, k
        elif direction >= 0 and v[high] - voltage > swing:
            turns.append(high)
            direction, low = -1, k
    return [*turns, high if direction > 0 else low]


def _agree(v: Floats, i: Floats, other_v: Floats, other_i: Floats) -> bool:
    order, shared = np.argsort(v), (other_v >= v.min()) & (other_v <= v.max())
    misses = np.abs(np.interp(other_v[shared], v[order], i[order]) - other_i[shared])
    size = abs(short_circuit_current(v, i))
    return bool(shared.any() and np.median(misses) <= 0.01 * size and np.quantile(misses, 0.9) <= 0.05 * size)


def tidy(v: Floats, i: Floats) -> tuple[Floats, Floats, list[str]]:
    """Sort by voltage, make generated power positive, and drop false points. The remarks say what was changed."""
    remarks = []
    origin = (v == 0) & (i == 0)
    if origin.any() and np.count_nonzero(~origin) >= FEWEST_POINTS and not _starts_near_zero(v[~origin], i[~origin]):
        v, i = v[~origin], i[~origin]
        remarks.append("the false point (0 V, 0 A) is left out.")
    if _is_reversed(v, i):
        v = -v
        remarks.append("its voltages are negative, as with swapped leads, and are read as positive.")
    order = np.lexsort((np.abs(i), v))
    v, i = v[order], i[order]
    if (open_circuit := _bounce(v, i)) is not None:
        i = np.concatenate([i[:open_circuit], -i[open_circuit:]])
        remarks.append("it gives the size of the current only, so beyond open circuit the sign is restored.")
    ends = max(len(v) // 10, 1)
    fall = i[:ends].mean() - i[-ends:].mean()
    if (fall if abs(fall) > 0.3 * np.abs(i).max() else short_circuit_current(v, i)) < 0:
        i = 0.0 - i
    if clipped := _clipped(v, i):
        v, i = v[:-clipped], i[:-clipped]
        remarks.append(f"{clipped} points at the instrument's current limit are left out.")
    return v, i, remarks


def _starts_near_zero(v: Floats, i: Floats) -> bool:
    return abs(short_circuit_current(v, i)) < 0.05 * np.abs(i).max()


def _is_reversed(v: Floats, i: Floats) -> bool:
    """Whether open circuit lies well on the negative side."""
    if -v.min() <= v.max() or is_dark(v, i):
        return False
    side = np.flatnonzero(v < 0.3 * v.min())
    return bool(side.size and (i[side] / short_circuit_current(v, i)).min() < 0.5)


def _bounce(v: Floats, i: Floats) -> int | None:
    """The first point past open circuit, if the current comes down to zero there and then rises again."""
    k, size = int(np.argmin(i)), short_circuit_current(v, i)
    if i[k] < 0 or is_dark(v, i) or not 1 < k < len(v) - 1 or v[k] < 0.5 * v[-1]:
        return None
    if i[k] > 0.3 * size or i[-1] < 0.2 * size or np.any(np.diff(i[k:]) < -0.01 * size) or np.any(np.diff(v[k:]) == 0):
        return None
    return k + 1 if i[k + 1] < i[k - 1] else k


def _clipped(v: Floats, i: Floats) -> int:
    """How many points at the top of the sweep share one current, which no diode does."""
    differs = np.flatnonzero(np.abs(i - i[-1]) > 2e-3 * abs(i[-1]))
    if i[-1] > 0 or not differs.size or differs[-1] < FEWEST_POINTS:
        return 0
    first = differs[-1] + 1
    level = len(v) - first >= 3 and v[-1] - v[first] > 0.01 * np.ptp(v)
    return int(len(v) - first) if level else 0
