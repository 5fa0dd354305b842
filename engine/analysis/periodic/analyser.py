"""The gain from a small sine to the same frequency in a signal, about a periodic solution, without waiting for it."""

import math
from collections.abc import Sequence

import numpy as np

from sunwire.engine.analysis.periodic.band import Band, Hookup
from sunwire.engine.analysis.periodic.rewinding import FINE, Point
from sunwire.engine.fields import Complexes, Floats

_WIDENING = 4  # from one band to the next
_STRENGTH, _OTHER_STRENGTH = 0.2, -0.5  # of the disturbances, against the search's, whose tolerance is looser
_TIGHTENING = 100  # of the tolerance, at the other strength
_AGREEMENT = 0.1  # between the gains at two strengths, short of which both are noise


class Analyser:
    """`starts` are those of the periodic solution. The first band reaches up to `highest`, in Hz."""

    def __init__(self, hookup: Hookup, starts: Sequence[Point], highest: float) -> None:
        self._hookup, self._starts, self._highest = hookup, starts, highest
        self._tolerance = min(FINE, hookup.map.simulation.tolerance / 10)
        hookup.map.heed_followers()
        self._bands: dict[tuple[int, float], Band] = {}
        self._gains: dict[float, complex] = {}
        self._faint: set[float] = set()

    def gains(self, frequencies: Floats) -> Complexes:
        wanted = frequencies.ravel().tolist()
        if new := [each for each in dict.fromkeys(wanted) if each not in self._gains]:
            gains, is_faint = self._measure(np.array(new), _STRENGTH, self._tolerance)
            self._gains.update(zip(new, gains.tolist(), strict=True))
            self._faint.update(each for each, faint in zip(new, is_faint.tolist(), strict=True) if faint)
        return np.array([self._gains[each] for each in wanted], complex).reshape(frequencies.shape)

    def lost_in_noise(self, frequencies: Floats) -> Floats:
        """Those at which the gain is only the error of the runs. That changes with the sine or with the tolerance."""
        self.gains(frequencies)
        faint = np.array([each for each in frequencies.ravel().tolist() if each in self._faint])
        others, _ = self._measure(faint, _OTHER_STRENGTH, self._tolerance / _TIGHTENING)
        gains = self.gains(faint)
        least = max((band.least_gain for band in self._bands.values()), default=0.0)
        return faint[(np.abs(others - gains) >= _AGREEMENT * np.abs(gains)) | (np.abs(gains) < least)]

    def hears_nothing(self, frequencies: Floats) -> bool:
        self.gains(frequencies)
        return self._faint.issuperset(frequencies.tolist()) and len(self.lost_in_noise(frequencies)) == len(frequencies)

    def _measure(self, frequencies: Floats, strength: float, tolerance: float) -> tuple[Complexes, np.ndarray]:
        gains, is_faint = np.zeros(len(frequencies), complex), np.zeros(len(frequencies), bool)
        numbers = np.ceil(np.log(np.maximum(frequencies / self._highest, 1.0)) / math.log(_WIDENING) - 1e-9).astype(int)
        for number in set(numbers.tolist()):
            if (key := (number, strength)) not in self._bands:
                with self._hookup.map.simulation.tightened(tolerance):
                    self._bands[key] = Band(self._hookup, self._starts, self._highest * _WIDENING**number, strength)
            own = numbers == number
            gains[own], is_faint[own] = self._bands[key].gains(math.tau * frequencies[own])
        return gains, is_faint
