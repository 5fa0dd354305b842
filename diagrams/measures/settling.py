"""Where a response ends up, and whether the window shows that it stays there.

The last value alone proves nothing: a ramp, or an oscillation that grows, also ends close to its own last value.
"""

import math

import numpy as np

from sunwire.measures.curve import Curve

_TAIL = 0.05  # of the window
_ROUNDING = 1e-7  # of the swing
_SLIGHT_DRIFT = 0.005  # of the swing, over a whole window, as when the battery behind a converter runs down


def final_value(curve: Curve) -> float:
    """The limit of an exponential tail, the mean of a tail that ripples, or else the last value. Infinite if none."""
    if (limit := _limit(curve)) is not None:
        return limit
    tail = curve.since((1 - _TAIL) * curve.time[-1])
    if tail.travel > 4 * tail.swing:
        return float(tail.area.sum() / np.ptp(tail.time))
    return float(curve.value[-1])


def stays_within(curve: Curve, level: float, band: float) -> bool:
    """Whether the curve ends within `band` of `level`, and has given a reason to think that it will not leave."""
    if not abs(curve.value[-1] - level) <= band:
        return False
    outside, end = curve.outside(level, band), curve.time[-1]
    if not outside.size or (stay := end - curve.time[outside[-1] + 1]) >= end / 4:
        return True
    if (limit := _limit(curve)) is not None:
        return stay > 0 and abs(limit - level) < band
    earlier_stays = curve.time[outside[1:]] - curve.time[outside[:-1] + 1]
    if stay <= 2 * earlier_stays.max(initial=0.0):  # an oscillation that is passing through
        return False
    has_rung_out = np.count_nonzero(earlier_stays) >= 2 and stay >= _TAIL * end
    return has_rung_out or (stay > end / 8 and curve.since(end - stay / 2).swing <= band / 10)


def _limit(curve: Curve) -> float | None:
    """Where the tail is heading, if its changes over three equal stretches form a geometric series (Aitken)."""
    times = curve.time[-1] * (1 - _TAIL * np.arange(3, -1, -1))
    first, second, third = changes = np.diff(np.interp(times, curve.time, curve.value))
    tail = curve.since(times[0])
    if len(tail.low) < 12 or np.abs(changes).min() <= _ROUNDING * curve.swing or tail.travel > 1.01 * tail.swing:
        return None
    ratio = third / second
    if ratio <= 0 or not math.isclose(ratio, second / first, rel_tol=0.02):
        return None
    if ratio > 0.95 and abs(third) / _TAIL < _SLIGHT_DRIFT * curve.swing:
        return None
    return float(curve.value[-1] + third * (ratio / (1 - ratio) if ratio < 1 else math.inf))
