"""Times at which to look at a run whose end may come early."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.fields import Floats

ZOOM = 8  # a power of two, so that grids which share a time agree on it to the last bit


def uniform(start: Fraction, stop: Fraction, intervals: int, zooms: int = 0) -> Floats:
    """Equal intervals over the span, or over its first eighth, 64th... Round times come out as round as floats get."""
    span = (stop - start).limit_denominator(10**15) or stop - start
    steps = np.arange(intervals + 1) * float(span.numerator) / (float(span.denominator) * intervals)
    times = float(start) + steps / float(ZOOM**zooms)
    if not zooms:
        times[-1] = float(stop)
    return merged(times)


def merged(*grids: ArrayLike) -> Floats:
    """All their times in order, each once. `np.unique` does the same, but first imports a large part of numpy."""
    times = np.sort(np.concatenate(grids))
    return times[np.diff(times, prepend=-np.inf) > 0]


def zooms_to(span: Fraction, shortest: float) -> int:
    """How often to zoom in to get from a span down to `shortest`."""
    return max(0, int(np.ceil(np.log(float(span) / shortest) / np.log(ZOOM))))
