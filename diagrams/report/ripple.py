"""Signals against time: a line where the samples follow the signal, and a band where they are too few to.

Samples of a ripple that they do not resolve trace out a slower wave that is not there, so they must not be joined.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.fields import Floats

_NEARBY = 25  # intervals, over which turns are counted
_FEWEST_PER_CYCLE = 8  # samples, with which a line is still a fair picture
_ROUNDING = 1e-9  # of the signal's size
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Samples:
    """`low` and `high` reach from each sample up to the next. Where `exact`, the signal does nothing between them."""

    x: Floats
    y: Floats
    low: Floats
    high: Floats
    exact: Flags

    @classmethod
    def complete(cls, x: Floats, y: Floats) -> "Samples":
        return cls(x, y, y, y, np.full(len(y), True))

    def __getitem__(self, rows: Flags) -> "Samples":
        return Samples(*(column[rows] for column in vars(self).values()))

    def with_detail(self, fine: "Samples") -> "Samples":
        """With finer samples in place of those in the same window."""
        pieces = (self[self.x < fine.x[0]], fine, self[self.x > fine.x[-1]])
        joined = Samples(*(np.concatenate([vars(piece)[name] for piece in pieces]) for name in vars(self)))
        if (last := len(pieces[0].x) + len(fine.x) - 1) < len(joined.x) - 1:  # it begins within a coarse interval
            within = max(len(self.x) - len(pieces[2].x) - 1, 0)
            joined.low[last], joined.high[last] = self.low[within], self.high[within]
        return joined

    def coarsened(self, count: int) -> "Samples":
        """About so many, with the same extremes."""
        rows = np.append(np.arange(0, len(self.x) - 1, -(-len(self.x) // count)), len(self.x) - 1)
        low, high = np.fmin.reduceat(self.low, rows), np.fmax.reduceat(self.high, rows)
        return dataclasses.replace(Samples.complete(self.x[rows], self.y[rows]), low=low, high=high, exact=rows < 0)


@dataclass(frozen=True)
class Shape:
    """The points of the line, and those round the edge of the band. NaN parts each piece from the next."""

    line: tuple[Floats, Floats]
    band: tuple[Floats, Floats]

    def __len__(self) -> int:
        return len(self.line[0]) + len(self.band[0])


def shape_of(samples: Samples, limit: int | None = None) -> Shape:
    """With about `limit` points at most."""
    shape = _shape(samples)
    return shape if limit is None or len(shape) <= limit else _shape(samples.coarsened(max(limit // 2 - 2, 2)))


@np.errstate(invalid="ignore")  # a failed run can end on infinite values
def _shape(samples: Samples) -> Shape:
    from scipy import ndimage

    x, y, low, high = samples.x, samples.y, samples.low[:-1], samples.high[:-1]
    if len(x) < 2:
        return Shape((x, y), (x[:0], y[:0]))
    rounding = _ROUNDING * np.abs(y[np.isfinite(y)]).max(initial=0.0)
    peaks, dips = high > np.maximum(y[:-1], y[1:]) + rounding, low < np.minimum(y[:-1], y[1:]) - rounding
    turns = _turns(np.diff(y), peaks, dips, rounding)
    nearby = np.ones(_NEARBY)
    turns_per_interval = ndimage.convolve1d(turns, nearby, mode="mirror") / _NEARBY
    is_lossy = ~samples.exact[:-1] & (high > low + rounding)  # a held signal that steps only at samples is not
    is_busy = is_lossy & (turns > 0) & (turns_per_interval > 2 / _FEWEST_PER_CYCLE)
    banded = ndimage.maximum_filter1d(is_busy, _FEWEST_PER_CYCLE + 1) & ~samples.exact[:-1] | (peaks & dips)

    # An interval that is shorter than a cycle need not hold a peak, so the edges of the band bridge one cycle.
    top, bottom = np.fmax(high, y[1:]), np.fmin(low, y[1:])
    edges = bottom.copy(), top.copy()
    is_fast = ndimage.maximum_filter1d(peaks & dips, _NEARBY)  # even where a steep slope hides most of the turns
    for shorter, width in ((1, 3), (2, 5), (4, 9)):
        slower = (turns_per_interval < 2 / shorter * 0.98) & ~(is_fast & (shorter > 1))
        np.copyto(edges[0], ndimage.grey_opening(bottom, width), where=slower)
        np.copyto(edges[1], ndimage.grey_closing(top, width), where=slower)
    return Shape(_line(x, y, banded, np.where(peaks, high, low), (peaks | dips) & ~banded), _band(x, *edges, banded))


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
