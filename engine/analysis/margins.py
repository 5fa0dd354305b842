"""How far a loop gain L stays from -1."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.fields import Complexes, Floats


@dataclass(frozen=True)
class Margins:
    """Where there are several crossings, each margin is the smallest. With none it is infinite, at a NaN frequency.

    A loop that is not `stable` has nothing to spare. Its gain and phase margins are those of the crossing that lies
    furthest beyond -1, so negative, or NaN if none does.
    """

    gain_db: float
    phase_crossover: float  # Hz
    phase_deg: float
    gain_crossover: float  # Hz
    delay: float  # s
    peak_sensitivity: float  # the largest 1 / |1 + L|
    stable: bool = True  # whether the closed loop has no pole that grows


def margins_of(
    loop: Callable[[ArrayLike], Complexes], frequencies: Floats, dc_gain: float = math.nan, stable: bool = True
) -> Margins:
    """`frequencies`, in Hz, must lie close enough to part the crossings. Only poles can tell if it is `stable`."""
    values = loop(frequencies)
    unity = _roots(lambda f: np.abs(loop(f)) - 1, frequencies, np.abs(values) - 1)
    phases = np.angle(-loop(unity), deg=True)
    delays = phases % 360 / 360 / unity

    real = np.append(_roots(lambda f: loop(f).imag, frequencies, values.imag), frequencies[-1])
    real, gains = np.append(real, 0.0), np.append(loop(real), dc_gain)
    negative = (
        (gains.real < 0) & (np.abs(gains.imag) < 1e-6 * np.abs(gains)) & (np.abs(np.log10(abs(gains) + 1e-99)) < 8)
    )
    decibels = -20 * np.log10(np.abs(gains[negative]))
    if not stable:
        return Margins(*_most_negative(decibels, real[negative]), *_most_negative(phases, unity), 0.0, math.inf, False)
    gain, phase_crossover = _smallest(decibels, real[negative])
    phase, gain_crossover = _smallest(phases, unity)
    nearest = float(np.nanmin(np.abs(1 + np.concatenate([values, loop(unity), gains[negative]]))))
    sensitivity = 1 / nearest if nearest else math.inf
    return Margins(gain, phase_crossover, phase, gain_crossover, float(delays.min(initial=math.inf)), sensitivity)


def _roots(function: Callable[[Floats], Floats], grid: Floats, values: Floats) -> Floats:
    """By bisection, of all at once."""
    places = np.flatnonzero(values[:-1] * values[1:] < 0)
    low, high = grid[places], grid[places + 1]
    for _ in range(32 if places.size else 0):
        middle = (low + high) / 2
        beyond = function(middle) * values[places] > 0
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return np.sort(np.concatenate([(low + high) / 2, grid[values == 0]]))


def _most_negative(margins: Floats, frequencies: Floats) -> tuple[float, float]:
    if not (margins <= 0).any():
        return math.nan, math.nan
    return float(margins.min()), float(frequencies[margins.argmin()])


def _smallest(margins: Floats, frequencies: Floats) -> tuple[float, float]:
    if not margins.size:
        return math.inf, math.nan
    k = np.argmin(np.abs(margins))
    return float(margins[k]), float(frequencies[k])
