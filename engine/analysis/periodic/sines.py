"""A few sines, whose sums come close to every sine of a band over a short time."""

import math

import numpy as np

from sunwire.engine.fields import Complexes, Floats

_LEAST_SINGULAR = 1e-8  # of the largest: the sines are far from independent


class Sines:
    """The functions 1, then cos(omega t) for each of the `omegas`, then sin(omega t), from `start` to `end`."""

    def __init__(self, omegas: Floats, start: float, end: float) -> None:
        self.omegas = omegas
        count = 4 * len(omegas) + 8
        self._times = start + (end - start) * (1 - np.cos(math.pi * (np.arange(count) + 0.5) / count)) / 2
        self._fit = np.linalg.svd(self.at(self._times), full_matrices=False)

    @classmethod
    def fewest(cls, start: float, end: float, highest: float) -> "Sines":
        """At Chebyshev's points of the band from -`highest` to `highest` Hz.

        They miss a sine by 4e-4 at most, and its mean effect by a hundredth of that.
        """
        cycles = highest * (end - start)
        count = math.ceil(max(1.3 * cycles + 1.8, 1.6 * cycles + 0.8))
        return cls(math.tau * highest * np.sin(math.pi * np.arange(1, count + 1) / (2 * count + 1)), start, end)

    @classmethod
    def harmonics(cls, length: float, highest: float) -> "Sines":
        """Of twice the length, to a little beyond `highest` Hz. They come in fours, as the solver takes them."""
        count = 4 * math.ceil((2 * highest * length + 5) / 4)
        return cls(math.pi / length * np.arange(1.0, count + 1), 0.0, length)

    def __len__(self) -> int:
        return 1 + 2 * len(self.omegas)

    def at(self, times: Floats) -> Floats:
        """A row for each time."""
        angles = np.outer(times, self.omegas)
        return np.column_stack([np.ones(len(times)), np.cos(angles), np.sin(angles)])

    def integrals(self, ends: Floats) -> Floats:
        """From 0, with a row for each end."""
        angles = np.outer(ends, self.omegas)
        return np.column_stack([ends, np.sin(angles) / self.omegas, (1 - np.cos(angles)) / self.omegas])

    def phasors(self) -> tuple[Complexes, Floats]:
        """Each function is Re(phasor exp(j omega t))."""
        ones = np.ones(len(self.omegas))
        return np.concatenate([[1.0], ones, -1j * ones]), np.concatenate([[0.0], self.omegas, self.omegas])

    def weights(self, omegas: Floats) -> Complexes:
        """For each of the `omegas`, a column that sums the functions to exp(j omega t), by least squares."""
        left, values, right = self._fit
        kept = values > _LEAST_SINGULAR * values[0]
        return right[kept].T @ (left[:, kept].T @ np.exp(1j * np.outer(self._times, omegas)) / values[kept, None])

    def delayed(self, moments: Floats, times: Floats) -> Floats:
        """From rows of a signal's integrals with each function of t, those with each function of t less a time."""
        constant, cosines, sines = np.split(moments, [1, 1 + len(self.omegas)], axis=1)
        turned = (cosines + 1j * sines) * np.exp(-1j * np.outer(times, self.omegas))
        return np.hstack([constant, turned.real, turned.imag])
