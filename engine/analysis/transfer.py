"""The small-signal system between two ports, in the form that suits its clocks."""

import functools
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.analysis.hybrid import Hybrid
from sunwire.engine.analysis.sampled import Sampled, common_period
from sunwire.engine.analysis.state_space import StateSpace
from sunwire.engine.fields import Complexes, Floats

_PER_DECADE = 60


class Transfer:
    """With sampled blocks it is exact at their common period. A modulator that keeps time with none is a delay.

    With a `clock`, the input is held at that period.
    """

    def __init__(self, system: Hybrid, clock: Fraction | None = None) -> None:
        self.dc_gain = system.dc_gain()
        self.is_zero = not system.matrix[-1].any()
        self.nyquist = max((0.5 / float(timing.period) for timing in system.held.values()), default=None)
        clocks = system.clocks | ({clock} if clock else set())
        if clocks:
            period = common_period(clocks)
            self.system = system.with_delays([k for k, timing in system.held.items() if period % timing.period])
            self.state_space = Sampled(self.system.with_held_input(clock or period)).state_space()
        else:
            lag = system.common_lag()
            self.system = system.with_delays(list(system.held)) if lag is None else system.without_lags()
            self.state_space = StateSpace.of(self.system.matrix, self.system.names, delay=lag or 0.0)

    def response(self, frequency: ArrayLike) -> Complexes:
        """At frequencies in Hz: the output's component at the frequency of a sine at the input."""
        return (self._sampled if self.system.held else self.state_space).response(frequency)

    @property
    def meets_a_sampler(self) -> bool:
        """Whether the input is only read, or the output only set, once a period. A loop cut there is discrete."""
        system = self.system
        once = [
            timing and float(timing.period) == self.state_space.dt and not timing.offset for timing in system.timings
        ]
        elsewhere = ~np.array([*map(bool, once), False])
        return not (system.matrix[elsewhere, -1].any() and system.matrix[-1, elsewhere].any())

    def frequencies(self, decades_beyond: float = 1.0) -> Floats:
        """In Hz: evenly on a log scale around the poles and zeros, and closely at each sharp resonance."""
        roots = np.concatenate([self.state_space.poles, self.state_space.zeros]) / (2 * np.pi)
        corners = np.abs(roots[np.abs(roots) > 1e-5])
        low, high = (corners.min(), corners.max()) if corners.size else (1.0, 1.0)
        high = self.nyquist or high * 10**decades_beyond
        if self.nyquist and not self.state_space.dt and decades_beyond > 1:  # a continuous model goes on past it
            high *= 10
        low = min(low, high / 100) / 10**decades_beyond
        grid = [np.geomspace(low, high, round(_PER_DECADE * np.log10(high / low)) + 1)]
        for root in roots[np.abs(roots.real) < 0.2 * roots.imag]:
            offsets = np.geomspace(max(abs(root.real) / 5, 1e-6 * root.imag), 0.2 * root.imag, 25)
            grid += [root.imag - offsets, root.imag + offsets]
        found = np.unique(np.concatenate(grid))
        return found[(found >= low) & (found <= high)]

    @functools.cached_property
    def _sampled(self) -> Sampled:
        return Sampled(self.system)
