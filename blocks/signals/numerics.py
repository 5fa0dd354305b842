"""Limits, deadlines and crossings for compiled code, right at NaN and to rounding."""

import math

TRUE_ABOVE = 0.5
COURSE_BASE = 1.0  # errors are judged against the size of a course, which must not be that of rounding noise
_ROUNDING = 2e-15
_UNDEFINED = 2.0
_LARGEST_COMPRESSED = 1e12  # nearer to a pole than this, the rounding of the time would show
_NEAREST = 1e-3  # in SI units


def clip(value: float, low: float, high: float) -> float:
    """NaN stays NaN."""
    return low if value < low else high if value > high else value


def lesser(a: float, b: float) -> float:
    """NaN if either is."""
    return a if a < b or math.isnan(a) else b


def greater(a: float, b: float) -> float:
    """NaN if either is."""
    return a if a > b or math.isnan(a) else b


def compressed(value: float) -> float:
    """The inverse hyperbolic sine, which brings any value to a size near 1. It is finite even at a pole or at NaN."""
    size = min(abs(value), _LARGEST_COMPRESSED)
    return math.copysign(math.log(size + math.sqrt(size * size + 1)), value) if math.isfinite(value) else 0.0


def approach(gap: float) -> float:
    """For a course: like the logarithm of the gap to a corner, so that steps shorten as a signal comes near it."""
    return compressed(gap / _NEAREST)


def just_after(time: float) -> float:
    """Compare this with a deadline, so that a timer that ran out a rounding error early still counts."""
    return time * (1 + _ROUNDING)


def side_of(gap: float) -> float:
    """What `margin` needs to remember of a difference."""
    return 1.0 if gap > 0 else -1.0 if gap < 0 else 0.0 if gap == 0 else _UNDEFINED


def margin(gap: float, side: float) -> float:
    """For a `Crossing`: negative once a difference has left its side, were it only by reaching or leaving zero."""
    distance = abs(gap) + 1e-300 if math.isfinite(gap) else 1.0
    return distance if side_of(gap) == side else -distance
