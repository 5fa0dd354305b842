"""Trackers that find the root of the slope s = dP/dV, which they measure with samples one step apart."""

from typing import ClassVar

from sunwire.blocks.mppt.tracker import Tracker
from sunwire.engine.fields import Derived, Param, State

__all__ = ["BisectionTracker", "NewtonTracker", "SecantTracker"]

BISECTION, SECANT, NEWTON = range(3)
_ARRIVED, _PROBED, _PROBED_TWICE, _RESTING = range(4)
_REACH = 0.08  # of the reference: the longest jump while the peak is not bracketed


class RootFinder(Tracker):
    """Brackets the peak between a rising and a falling slope, closes in on it, and rests until the power changes."""

    default_step = 0.005
    method: ClassVar[int]

    tolerance: Param = Param(above=0, default=0.05, doc="Rest when |dP/dV| is below this share of the current")
    wake: Param = Param(above=0, default=0.01, doc="Relative change of the power that ends a rest")
    rule = Derived()
    below = State(0.0, "V", doc="A reference at which the power rises, or 0 if none is known")
    above = State(0.0, "V", doc="A reference at which it falls, or 0")
    _stage, _last_point, _last_slope, _power_at_rest = State(0.0), State(0.0), State(0.0), State(0.0)

    def prepare(self) -> None:
        super().prepare()
        self.rule = self.method

    def start(self) -> None:
        self.below = self.above = self._last_point = 0.0
        self._stage = _PROBED
        self.nudge(self.heading)

    def track(self) -> None:
        if self._stage == _RESTING:
            self._power_at_rest = self._power_at_rest or self.power
            if abs(self.power - self._power_at_rest) > self.wake * self._power_at_rest:
                self.start()
        elif self._stage == _ARRIVED or not (self.moved and self.dv):
            self._stage = _PROBED
            self.nudge(1.0)
        else:
            point, slope = self.command - 0.5 * self.moved, self.dp / self.dv
            if self.rule == NEWTON and self._stage == _PROBED:
                self._stage = _PROBED_TWICE
                self.nudge(self.heading)
            else:
                self.close_in(point, slope)
            self._last_point, self._last_slope = point, slope

    def close_in(self, point: float, slope: float) -> None:
        if abs(slope) <= self.tolerance * self.i:
            self._stage, self._power_at_rest, self.command = _RESTING, 0.0, point
            return
        if self.above - self.below < 0.25 * self.stride() and self.above:  # no root in it: the light has moved the peak
            self.below = self.above = 0.0
        if slope > 0:
            self.below, self.above = point, self.above if self.above > point else 0.0
        else:
            self.below, self.above = self.below if self.below < point else 0.0, point
        self._stage = _ARRIVED
        lead = 1.5 if self.rule == NEWTON else 0.5  # steps, so that the last two samples straddle the next point
        self.command = self.next_point(point, slope) - lead * self.stride()

    def next_point(self, point: float, slope: float) -> float:
        reach = max(_REACH * point, 2.0 * self.stride())
        lowest, highest = self.below or point - reach, self.above or point + reach
        if self.rule != BISECTION and self._last_point and slope != self._last_slope:
            # The secant method draws this line through the last two visits, and Newton's through neighbouring samples.
            goal = point - slope * (point - self._last_point) / (slope - self._last_slope)
            if lowest < goal < highest:
                return goal
        if self.below and self.above:
            return 0.5 * (lowest + highest)
        return highest if slope > 0 else lowest


class BisectionTracker(RootFinder):
    """Bisection on s = dP/dV: the middle of the bracket takes the place of the end that has its sign."""

    method = BISECTION


class SecantTracker(RootFinder):
    """The secant method on s = dP/dV: V = V_k - s_k (V_k - V_k-1) / (s_k - s_k-1), or bisection if that leaves the
    bracket."""

    method = SECANT


class NewtonTracker(RootFinder):
    """Newton's method on s = dP/dV: V = V - s / s', with s' from three samples. It is sensitive to noise."""

    method = NEWTON
