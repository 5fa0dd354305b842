"""Measures of a step response. Times count from the start of the window, where the step should be."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from sunwire import time_grid
from sunwire.document.section import positive
from sunwire.engine.errors import InputError
from sunwire.engine.units import ONE, Quantity, Unit, parse_quantity, parse_unit
from sunwire.engine.watch import Tally, Watch
from sunwire.measures.curve import Curve
from sunwire.measures.kind import Kind, NotCovered, Undefined
from sunwire.measures.opening import value_before
from sunwire.measures.settling import final_value, stays_within

MAX_PERIODS = 5_000_000
_INTERVALS = 4000
_JUST_BEFORE = 1e-13  # of the time; the engine takes times within 1e-15 for the same instant
_NO_STEP = 1e-3  # of the signal's swing


class Response(Kind):
    """With `period`, the signal is replaced by its mean over each period, which takes the ripple away.

    The watch has one interval ahead of the window, which shows where the signal comes from.
    """

    options: ClassVar[dict[str, Any]] = {"period": positive("s")}

    def unit(self, *units: Unit | None) -> Unit | None:
        return parse_unit("s")

    def watch(self, columns: Sequence[str], start: Fraction, stop: Fraction) -> Watch:
        if period := self.given.get("period"):
            periods = math.floor((stop - start) / period)
            if periods > MAX_PERIODS:
                raise InputError(f"the window holds more than {MAX_PERIODS} periods. Shorten it with 'to'.")
            if periods < 2:
                raise Undefined("the window is shorter than two periods")
            edges = np.append(float(start - period), time_grid.uniform(start, start + periods * period, periods))
        else:
            # Finer towards the start, so that the error is a small share of the time that is found.
            zooms = range(max(4, time_grid.zooms_to(stop - start, 0.1)) + 1)
            grids = [time_grid.uniform(start, stop, _INTERVALS, k) for k in zooms]
            just_before = [float(time) * (1 - _JUST_BEFORE) if time else -1.0 for time in (start, stop)]
            edges = time_grid.merged(*grids, just_before)
        return Watch(columns, edges, extremes=True, integral=True)

    def curve(self, tally: Tally, through_last_instant: bool) -> Curve:
        edges = tally.edges[1:]
        times, area = edges - edges[0], tally.integral[1:, 0]
        if "period" in self.given:
            whole = np.count_nonzero(edges <= tally.reached) - 1
            if whole < 2:
                raise NotCovered("the run ended within two periods")
            return Curve.through((times[:whole] + times[1 : whole + 1]) / 2, area[:whole] / np.diff(times)[:whole])
        begun = min(int(np.searchsorted(edges, tally.reached)), len(edges) - (1 if through_last_instant else 2))
        if begun < 1:
            raise NotCovered("the run ended before the window began")
        last = tally.at_edges[1 + begun, 0] if edges[begun] <= tally.reached else tally.latest[0]
        time = np.append(times[:begun], min(tally.reached - edges[0], times[begun]))
        value = np.append(tally.at_edges[1 : 1 + begun, 0], last)
        low, high = tally.low[1 : 1 + begun, 0], tally.high[1 : 1 + begun, 0]
        return Curve(time, value, np.minimum(low, value[1:]), np.maximum(high, value[1:]), area[:begun])

    def before(self, tally: Tally, curve: Curve) -> float:
        """The value just before the window, or with `period` the mean over the period before it."""
        (earlier, first), period = tally.at_edges[:2, 0], self.given.get("period")
        if not math.isnan(earlier):
            return tally.integral[0, 0] / float(period) if period else earlier
        before = value_before(self.model, self.signals[0], tally.edges[1], first)
        if not period:
            return before
        # The first value lies anywhere within the ripple, so within that trust the means, continued back to the start.
        ripple = tally.high[len(curve.value), 0] - tally.low[len(curve.value), 0]
        return before + np.clip(1.5 * curve.value[0] - 0.5 * curve.value[1] - first, -ripple, ripple)


class TimeTo(Response):
    """Until the signal first reaches `level`, from either side."""

    name, required, levels = "time_to", ("level",), ("level",)
    options: ClassVar[dict[str, Any]] = Response.options | {"level": parse_quantity}

    def value(self, tally: Tally) -> float:
        curve, level = self.curve(tally, through_last_instant=True), self.given["level"]
        before = self.before(tally, curve)
        return (curve if before == level else curve.coming_from(before)).first_at(level)


def _band(value: Any) -> Quantity:
    band = parse_quantity(value)
    if not band.value > 0:
        raise InputError(f"must be above 0, not {value}.")
    return band


class StepResponse(Response):
    """A step from `initial` to `target`. It has settled once it stays in the `band`: 2% of the step, or as given."""

    levels: ClassVar[tuple[str, ...]] = ("initial", "target")
    spans = ("band",)
    options: ClassVar[dict[str, Any]] = Response.options | dict.fromkeys(levels, parse_quantity) | {"band": _band}

    def value(self, tally: Tally) -> float:
        curve = self.curve(tally, through_last_instant=False)  # a jump at the very end is the next step
        if not math.isfinite(curve.swing):
            return math.nan
        target = self.given["target"] if "target" in self.given else final_value(curve)
        if math.isinf(target):
            raise self.unsettled()
        if "initial" in self.given:
            initial = self.given["initial"]
        else:
            initial = self.before(tally, curve)
            if abs(target - initial) < 0.02 * abs(target - curve.value[0]):  # it jumps away; the step is the way back
                initial = curve.value[0]
            else:
                curve = curve.coming_from(initial)
        largest_jump = max(abs(curve.value[0] - initial), (curve.high - curve.low).max())
        if self.model.context.fidelity == "quasi_static" and largest_jump > abs(target - initial) / 3:
            raise NotCovered("a quasi-static run skips so fast a response; use the fidelity 'averaged'")
        return self.of_step(curve, initial, target)

    def of_step(self, curve: Curve, initial: float, target: float) -> float:
        raise NotImplementedError

    def size(self, curve: Curve, initial: float, target: float) -> float:
        is_given = self.given.keys() >= {"initial", "target"}
        if abs(target - initial) <= (0.0 if is_given else _NO_STEP * curve.swing):
            raise Undefined("there is no step; give 'initial' and 'target'")
        return target - initial

    def band(self, curve: Curve, initial: float, target: float) -> float:
        band = self.given.get("band", parse_quantity("2%"))
        return float(band.value) * abs(self.size(curve, initial, target)) if isinstance(band, Quantity) else band

    def unsettled(self) -> Undefined:
        ripple = "" if "period" in self.given else ", or give 'period' if it only ripples"
        return Undefined(f"the signal has not settled by the end of the window; lengthen that{ripple}")


class SettlingTime(StepResponse):
    """Until the signal last enters the band about the target."""

    name = "settling_time"

    def of_step(self, curve: Curve, initial: float, target: float) -> float:
        band = self.band(curve, initial, target)
        if not stays_within(curve, target, band):
            if stays_within(curve, final := final_value(curve), band) and abs(final - target) > band:
                raise Undefined(f"the signal has not settled at the target, but at {final:.6g}")
            raise self.unsettled()
        outside = curve.outside(target, band)
        if not outside.size:
            return 0.0
        last = outside[-1]
        return curve.crossing(last, target + band if curve.high[last] > target + band else target - band)


class RiseTime(StepResponse):
    """From 10% to 90% of the step, up or down. With a `target`, the signal need not settle."""

    name = "rise_time"

    def of_step(self, curve: Curve, initial: float, target: float) -> float:
        step = self.size(curve, initial, target)
        if "target" not in self.given and not stays_within(curve, target, self.band(curve, initial, target)):
            raise Undefined("the signal has not settled by the end of the window; give 'target'")
        low, high = (initial + share * step for share in (0.1, 0.9))
        at_low, at_high = (0.0 if (curve.value[0] - y) / step >= 0 else curve.first_at(y) for y in (low, high))
        return at_high - at_low


class Overshoot(StepResponse):
    """How far the signal passes the target, as a fraction of the step. It must settle, there or elsewhere."""

    name = "overshoot"

    def unit(self, *units: Unit | None) -> Unit | None:
        return ONE

    def of_step(self, curve: Curve, initial: float, target: float) -> float:
        step, band = self.size(curve, initial, target), self.band(curve, initial, target)
        if not any(stays_within(curve, level, band) for level in (target, final_value(curve))):
            raise self.unsettled()
        return max(0.0, ((curve.high.max() if step > 0 else curve.low.min()) - target) / step)
