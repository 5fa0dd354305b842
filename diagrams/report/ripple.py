"""Signals against time: a line where the samples follow the signal, and a band where they are too few to.

Samples of a ripple that they do not resolve trace out a slower wave that is not there, so they must not be joined.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sunwire.engine.fields import Floats
from sunwire.report.samples import Flags, Samples

_NEARBY = 25  # intervals, over which turns are counted
_FEWEST_PER_CYCLE = 8  # samples, with which a line is still a fair picture
_ROUNDING = 1e-9  # of the signal's size


@dataclass(frozen=True)
class Shape:
    """The points of the line, and those round the edge of the band. NaN parts each piece from the next."""

    line: tuple[Floats, Floats]
    band: tuple[Floats, Floats]

    def __len__(self) -> int:
        return len(self.line[0]) + len(self.band[0])


@dataclass(frozen=True)
class Sketch:
    """How each interval between two samples is drawn: as a band from `bottom` to `top`, or as a line."""

    samples: Samples
    banded: Flags
    peaks: Flags  # the line rises to the interval's high in its middle
    dips: Flags
    bottom: Floats
    top: Floats

    def __len__(self) -> int:
        """About how many points its shape has."""
        return len(self.samples.x) + int(np.count_nonzero(self.banded | self.peaks | self.dips))

    def shape(self) -> Shape:
        x, y = self.samples.x, self.samples.y
        if len(x) < 2:
            return Shape((x, y), (x[:0], y[:0]))
        extremes = np.where(self.peaks, self.samples.high[:-1], self.samples.low[:-1])
        line = _line(x, y, self.banded, extremes, self.peaks | self.dips)
        return Shape(line, _band(x, self.bottom, self.top, self.banded))


def sketch_of(samples: Samples, limit: int | None = None) -> Sketch:
    """With about `limit` points at most."""
    sketch = _sketch(samples)
    if limit is None or len(sketch) <= limit:
        return sketch
    count, regular = max(limit // 2 - 2, 2), int(np.count_nonzero(~samples.exact))
    if regular < count * 2 // 3:  # a window at full resolution must not cost the rest of the run its samples
        return _sketch(samples.coarsened(max(count - regular - 2, 2), spared=~samples.exact))
    return _sketch(samples.coarsened(count))


def shape_of(samples: Samples, limit: int | None = None) -> Shape:
    return sketch_of(samples, limit).shape()


@np.errstate(invalid="ignore")  # a failed run can end on infinite values
def _sketch(samples: Samples) -> Sketch:
    x, y, low, high = samples.x, samples.y, samples.low[:-1], samples.high[:-1]
    if len(x) < 2:
        return Sketch(samples, samples.exact[:0], samples.exact[:0], samples.exact[:0], low, high)
    rounding = _ROUNDING * np.abs(y[np.isfinite(y)]).max(initial=0.0)
    peaks, dips = high > np.maximum(y[:-1], y[1:]) + rounding, low < np.minimum(y[:-1], y[1:]) - rounding
    turns = _turns(np.diff(y), peaks, dips, rounding)
    turns_per_interval = _around(turns, _NEARBY).mean(axis=0)
    is_lossy = ~samples.exact[:-1] & (high > low + rounding)  # a held signal that steps only at samples is not
    is_busy = is_lossy & (turns > 0) & (turns_per_interval > 2 / _FEWEST_PER_CYCLE)
    banded = _around(is_busy, _FEWEST_PER_CYCLE + 1).any(axis=0) & ~samples.exact[:-1] | (peaks & dips)

    # An interval that is shorter than a cycle need not hold a peak, so the edges of the band bridge one cycle.
    top, bottom = np.fmax(high, y[1:]), np.fmin(low, y[1:])
    edges = bottom.copy(), top.copy()
    is_fast = _around(peaks & dips, _NEARBY).any(axis=0)  # even where a steep slope hides most of the turns
    for shorter, width in ((1, 3), (2, 5), (4, 9)):
        slower = (turns_per_interval < 2 / shorter * 0.98) & ~(is_fast & (shorter > 1))
        np.copyto(edges[0], -_bridged(-bottom, width), where=slower)
        np.copyto(edges[1], _bridged(top, width), where=slower)
    return Sketch(samples, banded, peaks & ~banded, dips & ~banded, *edges)


def _around(values: NDArray[Any], width: int) -> NDArray[Any]:
    """A column for each value, with those near it. SciPy's filters take longer to import than most runs to solve."""
    return sliding_window_view(np.pad(values, width // 2, mode="reflect"), len(values))


def _bridged(top: Floats, width: int) -> Floats:
    """With the gaps filled that are narrower than `width`: a morphological closing."""
    return np.fmin.reduce(_around(np.fmax.reduce(_around(top, width)), width))


def _turns(changes: Floats, peaks: Flags, dips: Flags, rounding: float) -> Floats:
    """How often, at least, the signal changes direction in each interval."""
    across = np.where(np.abs(changes) > rounding, np.sign(changes), 0)
    first = np.where(peaks & dips, across, np.where(peaks, 1, np.where(dips, -1, across)))
    last = np.where(peaks ^ dips, -first, first)
    moving, turns = np.flatnonzero(first), peaks.astype(float) + dips
    turns[moving[1:]] += first[moving[1:]] != last[moving[:-1]]
    return np.minimum(turns, 2)


def _line(x: Floats, y: Floats, banded: Flags, extremes: Floats, hidden: Flags) -> tuple[Floats, Floats]:
    """A lone peak that is `hidden` in an interval is drawn in the middle of it. A band leaves a gap."""
    drawn = np.append(~banded, False) | np.append(False, ~banded)
    gaps = banded & drawn[:-1]
    kept = np.column_stack([drawn, np.append(hidden | gaps, False)])
    middles = np.append((x[:-1] + x[1:]) / 2, np.nan), np.append(np.where(gaps, np.nan, extremes), np.nan)
    return np.column_stack([x, middles[0]])[kept], np.column_stack([y, middles[1]])[kept]


def _band(x: Floats, low: Floats, high: Floats, banded: Flags) -> tuple[Floats, Floats]:
    across, up = [x[:0]], [x[:0]]
    for first, end in np.flatnonzero(np.diff(banded, prepend=False, append=False)).reshape(-1, 2):
        # At each sample the edge takes the further of the two intervals beside it, so that no peak is cut.
        top, bottom = (np.pad(edge[first:end], 1, mode="edge") for edge in (high, low))
        across += [x[first : end + 1], x[first : end + 1][::-1], np.array([np.nan])]
        up += [np.fmax(top[:-1], top[1:]), np.fmin(bottom[:-1], bottom[1:])[::-1], np.array([np.nan])]
    return np.concatenate(across)[:-1], np.concatenate(up)[:-1]
