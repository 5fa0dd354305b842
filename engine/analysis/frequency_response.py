"""What all frequency responses share."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.errors import InputError
from sunwire.engine.fields import Complexes, Floats

_SHARP = 0.45  # radians between two points
_HALVINGS, _MOST_ADDED = 7, 8


def checked(frequency: ArrayLike) -> Floats:
    frequency = np.asarray(frequency, float)
    if not (np.isfinite(frequency) & (frequency > 0)).all():
        raise InputError("frequencies are in Hz, and must be above 0.")
    return frequency


def refined(response: Callable[[Floats], Complexes], frequencies: Floats) -> Floats:
    """With more of them where the phase turns fast, as it does at a resonance."""
    for _ in range(_HALVINGS):
        gains = response(frequencies)
        turns = np.abs(np.angle(gains[1:] * gains[:-1].conjugate()))
        sharpest = np.argsort(-turns)[: min(np.count_nonzero(turns > _SHARP), _MOST_ADDED)]
        frequencies = np.union1d(frequencies, np.sqrt(frequencies[sharpest] * frequencies[sharpest + 1]))
    return frequencies


def gain_and_phase(response: Complexes) -> tuple[Floats, Floats]:
    """In dB and degrees. At an undamped resonance the phase falls, as it would with the least damping."""
    with np.errstate(divide="ignore"):
        gain = 20 * np.log10(np.abs(response))
    phase = np.angle(response)
    turns = (np.diff(phase) + math.pi) % math.tau - math.pi
    at_peak = gain[1:] > np.roll(gain, -2)[:-1]
    turns = np.where(np.abs(turns) > 3.0, np.where(at_peak, -1, 1) * np.abs(turns), turns)
    rough = phase[0] + np.append(0.0, np.cumsum(turns))
    return gain, np.degrees(phase + math.tau * np.round((rough - phase) / math.tau))


class FrequencyResponse:
    chosen_frequencies: Floats | None = None  # by the user, for the Bode plot

    def response(self, frequency: ArrayLike) -> Complexes:
        raise NotImplementedError

    def telling_frequencies(self) -> Floats:
        """In Hz, such that they show every corner."""
        raise NotImplementedError

    def bode(self) -> tuple[Floats, Floats, Floats]:
        """Frequencies in Hz, with the gain in dB and the phase in degrees."""
        frequencies = self.telling_frequencies() if self.chosen_frequencies is None else self.chosen_frequencies
        return frequencies, *gain_and_phase(self.response(frequencies))
