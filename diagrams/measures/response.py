"""Measures of a step response. Times count from the start of the window, where the step should be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from sunwire import time_grid
from sunwire.document.section import positive
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats
from sunwire.engine.units import ONE, Quantity, Unit, parse_quantity, parse_unit
from sunwire.engine.watch import Tally, Watch
from sunwire.measures.kind import Kind, NotCovered, Undefined

MAX_PERIODS = 5_000_000
_INTERVALS = 4000


@dataclass(frozen=True)
class Curve:
    """Values at times, and the extremes between each two of them."""

    time: Floats
    value: Floats
    low: Floats
    high: Floats
    area: Floats | None = None

    def first_at(self, level: float) -> float:
        rising = level >= self.value[0]
        reached = np.flatnonzero(self.high >= level if rising else self.low <= level)
        if not reached.size:
            raise Undefined(f"the signal never reaches {level:g}")
        return self.crossing(reached[0], level)

    def crossing(self, interval: int, level: float) -> float:
        (t0, t1), (y0, y1) = self.time[interval : interval + 2], self.value[interval : interval + 2]
        if self.area is not None and y1 != y0 and self._is_flat_around(interval):
            return min(max(t1 - (self.area[interval] - y0 * (t1 - t0)) / (y1 - y0), t0), t1)  # a jump, placed by area
        share = (level - y0) / (y1 - y0) if y1 != y0 else 0.0 if level == y0 else 0.5
        return t0 + (t1 - t0) * (share if 0 <= share <= 1 else 0.5)

    def _is_flat_around(self, interval: int) -> bool:
        beside = [k for k in (interval - 1, interval + 1) if 0 <= k < len(self.low)]
        return all(self.value[k] == self.value[k + 1] for k in beside)


class Response(Kind):
    """With `period`, the signal is replaced by its mean over each period, which takes the ripple away."""

    options: ClassVar[dict[str, Any]] = {"period": positive("s"), "initial": parse_quantity, "target": parse_quantity}
    levels: ClassVar[tuple[str, ...]] = ("initial", "target")

    def unit(self, *units: Unit | None) -> Unit | None:
        return parse_unit("s")

    def watch(self, columns: Sequence[str], start: Fraction, stop: Fraction) -> Watch:
        if period := self.given.get("period"):
            periods = math.floor((stop - start) / period)
            if periods > MAX_PERIODS:
                raise InputError(f"the window holds more than {MAX_PERIODS} periods. Shorten it with 'to'.")
            if periods < 2:
                raise Undefined("the window is shorter than two periods")
            return Watch(columns, time_grid.uniform(start, start + periods * period, periods), integral=True)
        # Finer towards the start, so that the error is a small share of the time that is found.
        zooms = range(max(4, time_grid.zooms_to(stop - start, 0.1)) + 1)
        edges = np.unique(np.concatenate([time_grid.uniform(start, stop, _INTERVALS, k) for k in zooms]))
        return Watch(columns, edges, extremes=True, integral=True)

    def value(self, tally: Tally) -> float:
        curve = self._curve(tally)
        return self.of_step(curve, self.given.get("initial", curve.value[0]), self.given.get("target", curve.value[-1]))

    def of_step(self, curve: Curve, initial: float, target: float) -> float:
        raise NotImplementedError

    def _curve(self, tally: Tally) -> Curve:
        edges = tally.edges - tally.edges[0]
        if "period" in self.given:
            whole = np.count_nonzero(tally.edges <= tally.reached) - 1
            if whole < 2:
                raise NotCovered("the run ended within two periods")
            means = tally.integral[:whole, 0] / np.diff(edges)[:whole]
            middles = (edges[:whole] + edges[1 : whole + 1]) / 2
            return Curve(middles, means, np.minimum(means[:-1], means[1:]), np.maximum(means[:-1], means[1:]))
        begun = np.count_nonzero(tally.edges[:-1] < tally.reached)
        time = np.append(edges[:begun], min(tally.reached - tally.edges[0], edges[-1]))
        value = np.append(tally.at_edges[:begun, 0], tally.latest[0])
        low, high = np.minimum(tally.low[:begun, 0], value[1:]), np.maximum(tally.high[:begun, 0], value[1:])
        return Curve(time, value, low, high, tally.integral[:begun, 0])


def _size(initial: float, target: float) -> float:
    if initial == target:
        raise Undefined("there is no step; give 'initial' and 'target'")
    return target - initial


def _band(value: Any) -> Quantity:
    band = parse_quantity(value)
    if not band.value > 0:
        raise InputError(f"must be above 0, not {value}.")
    return band


class SettlingTime(Response):
    """Until the signal last enters the `band` about the target: a percentage of the step (2%), or absolute."""

    name = "settling_time"
    options: ClassVar[dict[str, Any]] = Response.options | {"band": _band}
    spans = ("band",)

    def of_step(self, curve: Curve, initial: float, target: float) -> float:
        band = self.given.get("band", parse_quantity("2%"))
        if isinstance(band, Quantity):
            band = float(band.value) * abs(_size(initial, target))
        if abs(curve.value[-1] - target) > band:
            raise Undefined("the signal has not settled by the end of the window")
        outside = np.flatnonzero((curve.high > target + band) | (curve.low < target - band))
        if not outside.size:
            return 0.0
        last = outside[-1]
        return curve.crossing(last, target + band if curve.high[last] > target + band else target - band)


class RiseTime(Response):
    """From 10% to 90% of the step, up or down."""

    name = "rise_time"

    def of_step(self, curve: Curve, initial: float, target: float) -> float:
        step = _size(initial, target)
        low, high = (initial + share * step for share in (0.1, 0.9))
        at_low, at_high = (0.0 if (curve.value[0] - y) / step >= 0 else curve.first_at(y) for y in (low, high))
        return at_high - at_low


class Overshoot(Response):
    """How far the signal passes the target, as a fraction of the step."""

    name = "overshoot"

    def unit(self, *units: Unit | None) -> Unit | None:
        return ONE

    def of_step(self, curve: Curve, initial: float, target: float) -> float:
        step = _size(initial, target)
        return max(0.0, ((curve.high.max() if step > 0 else curve.low.min()) - target) / step)


class TimeTo(Response):
    """Until the signal first reaches `level`, from either side."""

    name, required, levels = "time_to", ("level",), ("level",)
    options: ClassVar[dict[str, Any]] = {"period": positive("s"), "level": parse_quantity}

    def of_step(self, curve: Curve, initial: float, target: float) -> float:
        return curve.first_at(self.given["level"])
