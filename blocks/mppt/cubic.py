"""A tracker that fits a cubic to the power curve."""

import math

import numpy as np

from sunwire.blocks.mppt.tracker import Tracker
from sunwire.engine.fields import Floats, Param, State

__all__ = ["CurveFitTracker"]

_POINTS = 4
_EDGE = 1.5  # steps from the centre to the outer samples
_FARTHEST = 3.0  # steps that the cubic is trusted for


class CurveFitTracker(Tracker):
    """Fits P = c3 V^3 + c2 V^2 + c1 V + c0 to four samples one step apart, and goes to the cubic's maximum.

    That is V = (-c2 - sqrt(c2^2 - 3 c3 c1)) / (3 c3). If it lies among the samples, the tracker rests there until the
    power changes. If not, it moves uphill and fits again.
    """

    default_step = 0.02

    wake: Param = Param(above=0, default=0.02, doc="Relative change of the power that ends a rest")
    powers = State(np.zeros(_POINTS), "W", doc="The samples of the latest fit")
    _taken, _centre, _spacing, _power_at_rest = State(0.0), State(0.0), State(0.0), State(0.0)

    def start(self) -> None:
        lowest, highest = self.bounds()
        self._spacing = min(self.stride(), (highest - lowest) / _POINTS)
        margin = _EDGE * self._spacing
        self._centre = min(max(self.command, lowest + margin), highest - margin)
        self.exploring, self._taken, self.command = 1.0, 0.0, self._centre - margin

    def track(self) -> None:
        if not self.exploring:
            self._power_at_rest = self._power_at_rest or self.power
            if abs(self.power - self._power_at_rest) > self.wake * self._power_at_rest:
                self.start()
            return
        self.powers[int(self._taken)] = self.power
        self._taken += 1
        if self._taken < _POINTS:
            self.command += self._spacing
            return
        self.exploring = self._power_at_rest = 0.0
        if abs(self.powers[0] - self.power) + abs(self.powers[1] - self.power) <= 1e-5 * abs(self.power):
            self.command = self.v - math.copysign(self._spacing, self._centre - self.v)  # the array did not follow
            self._fresh = 1.0
            return
        offset = cubic_peak(self.powers)
        self.command, self._fresh = self._centre + offset * self._spacing, abs(offset) > _EDGE


def cubic_peak(p: Floats) -> float:
    """Where the cubic through values at -1.5, -0.5, 0.5 and 1.5 has its maximum, or else as far as it goes uphill."""
    c3 = (p[3] - p[0] - 3.0 * (p[2] - p[1])) / 6.0
    c2 = (p[3] + p[0] - p[2] - p[1]) / 4.0
    c1 = p[2] - p[1] - c3 / 4.0
    square = c2 * c2 - 3.0 * c3 * c1
    if square > 0 and math.sqrt(square) > c2:
        root = c1 / (math.sqrt(square) - c2)  # the same root, in a form that holds when c3 is zero
        if abs(root) <= _FARTHEST and (abs(root) <= _EDGE or root * (p[3] - p[0]) > 0):
            return root
    return math.copysign(_FARTHEST, p[3] - p[0])
