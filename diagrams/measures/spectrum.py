"""The harmonics of a signal, and the limits that a current's are set against."""

import math
from dataclasses import dataclass

import numpy as np

from sunwire.engine.fields import Floats

HIGHEST = 50
TOTAL_LIMIT = 0.05
SOURCE = "IEEE 1547-2018, as quoted by others"
_BANDS = ((11, 0.04), (17, 0.02), (23, 0.015), (35, 0.006), (50, 0.003))  # below each order, of the rated current
_LOW_EVEN = {2: 0.01, 4: 0.02, 6: 0.03}


def _limit(order: int) -> float:
    return _LOW_EVEN.get(order) or next((share for end, share in _BANDS if order < end), math.inf)


ORDERS = np.arange(2, HIGHEST + 1)
LIMITS = np.array([_limit(order) for order in ORDERS.tolist()])


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Rms values over whole cycles. `harmonics[0]` is the fundamental, at `frequency`."""

    signal: str
    frequency: float
    harmonics: Floats
    rms: float  # of the whole signal
    rated: float | None = None  # what shares are of, if not the fundamental

    @property
    def base(self) -> float:
        return self.rated or float(self.harmonics[0])

    @property
    def shares(self) -> Floats:
        """For each of `ORDERS`."""
        return self.harmonics[1:] / self.base

    @property
    def thd(self) -> float:
        return math.hypot(*self.harmonics[1:]) / float(self.harmonics[0])

    @property
    def total_distortion(self) -> float:
        """All but the fundamental, so with DC and switching ripple, as a share of the base."""
        return math.sqrt(max(self.rms**2 - self.harmonics[0] ** 2, 0.0)) / self.base

    @property
    def limit_used(self) -> float:
        """The largest ratio of a harmonic, or of the total, to its limit."""
        return max(float((self.shares / LIMITS).max()), self.total_distortion / TOTAL_LIMIT)
