"""Trackers that climb to the nearest peak in steps."""

import math

from sunwire.blocks.mppt.tracker import Tracker
from sunwire.engine.fields import Choice, Flag, Param, State

__all__ = ["AdaptivePerturbObserve", "IncrementalConductance", "PerturbObserve", "VariableStepPerturbObserve"]

# Near the peak of a silicon module d2P/dV2 is about -18 P / V^2, so this goes half of the way there.
_HALF_WAY = 0.028
_CREEP = 0.02  # of the power: once slow changes add up to this, a whole step feels the slope again


class PerturbObserve(Tracker):
    """Perturb and observe: v_ref += step sign(dP) sign(dV). With `duty_step`, it is hill climbing on the duty.

    It cycles over three levels at the peak, and rising light can lead it astray. With `cancel_drift` it moves at every
    second sample, and takes what the light did during the pause out of dP (the dP-P&O method).
    """

    dead_band: Param = Param("W", at_least=0, default=0, doc="Hold while the power changes by less than this")
    cancel_drift: Flag = Flag(default=False, doc="Pause after each move, to tell its effect from the light's")
    _pausing, _dp_of_move, _dv_of_move = State(0.0), State(0.0), State(0.0)

    def track(self) -> None:
        if self.cancel_drift and self.moved:
            self._pausing, self._dp_of_move, self._dv_of_move = 1.0, self.dp, self.dv
            return
        if self._pausing:
            self._pausing, self.dp, self.dv = 0.0, self._dp_of_move - self.dp, self._dv_of_move - self.dv
        if abs(self.dp) >= self.dead_band:
            self.nudge(self.uphill())


class VariableStepPerturbObserve(Tracker):
    """Perturb and observe with moves that shrink from `step` towards the peak.

    By the rule `slope` a move is gain |dP / dV|, and by `power` it is gain |dP| / (the move before).
    """

    default_step = 0.04

    rule: Choice = Choice("slope", "power", doc="What sets the size of a move")
    gain: Param = Param("V^2/W", above=0, default=None, doc="By default 0.028 V^2 / P: half of the way to the peak")
    least: Param = Param(above=0, at_most=1, default=0.05, doc="The smallest move, as a share of `step`")

    def track(self) -> None:
        change = self.dv if self.rule == "slope" else self.moved
        size = move_by_slope(self.gain, self.dp, change, self.v, self.i) / self.stride()
        self.nudge(self.uphill() * min(max(size, self.least), 1.0))


class AdaptivePerturbObserve(Tracker):
    """Adaptive P&O: v_ref += step clip(dP / dp_max, -1, 1) sign(dV). Its moves die away, so it rests at the peak.

    On a sharp peak that rule alone would cycle, so the longest move also halves whenever the tracker turns round.
    """

    dp_max: Param = Param("W", above=0, default=None, doc="The dP that earns a whole step; by default 0.1% of P")
    _longest, _power_at_step = State(1.0), State(0.0)

    def start(self) -> None:
        self._longest = 1.0
        self.nudge(-1.0)

    def track(self) -> None:
        way, whole = self.uphill(), self.dp_max if self.dp_max > 0 else 1e-3 * abs(self.power)
        self._longest = min(max(self._longest * (1.2 if way == self.heading else 0.5), 0.01), 1.0)
        share = abs(self.dp) / whole if abs(self.dp) < self._longest * whole else self._longest
        if abs(self.power - self._power_at_step) > _CREEP * self.power:
            share, self._longest, self._power_at_step = 1.0, 1.0, self.power
        self.nudge(way * share)


class IncrementalConductance(Tracker):
    """Incremental conductance: a step up if e = dI/dV + I/V is positive, down if it is negative, and none near zero.

    At rest it waits for the current to change, and then steps the same way as the current did.
    """

    tolerance: Param = Param(at_least=0, below=1, default=0.1, doc="Rest while |e| is below this share of I/V")
    wake: Param = Param(at_least=0, default=0.005, doc="Relative change of the current that ends a rest")
    _resting, _i_at_rest = State(0.0), State(0.0)

    def track(self) -> None:
        if self._resting and not self.moved:
            change = self.i - self._i_at_rest
            if abs(change) > self.wake * self._i_at_rest:
                self.nudge(math.copysign(1.0, change))
            return
        slope_by_dv = self.di * self.v + self.i * self.dv  # e V dV, which needs no division
        self._resting, self._i_at_rest = abs(slope_by_dv) < self.tolerance * self.i * abs(self.dv), self.i
        if not self._resting:
            self.nudge(1.0 if slope_by_dv * self.dv > 0 else -1.0)


def move_by_slope(gain: float, dp: float, dv: float, v: float, i: float) -> float:
    """gain |dP / dV|, in volts. A gain of NaN is fitted to the array."""
    if dv == 0 or i <= 0:
        return math.inf
    return (gain if gain > 0 else _HALF_WAY * abs(v) / i) * abs(dp / dv)
