"""Measures that sum a window up in one figure."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from sunwire.engine.model.omissions import MUCH, SOME, TRACE
from sunwire.engine.net import SIGNAL, Net, Wire
from sunwire.engine.units import ONE, Unit, parse_unit
from sunwire.engine.watch import Tally, Watch
from sunwire.measures.kind import Kind, Undefined, covered


class Mean(Kind):
    """Over the window."""

    name, needs = "mean", {"integral": True}

    def value(self, tally: Tally) -> float:
        return tally.integral.item() / covered(tally)


class Integral(Kind):
    """Over the window, such as the energy of a power."""

    name, needs = "integral", {"integral": True}

    def unit(self, *units: Unit | None) -> Unit | None:
        return units[0] and units[0] * parse_unit("s")

    def value(self, tally: Tally) -> float:
        return tally.integral.item()


class Rms(Kind):
    """The root of the mean square."""

    name, needs = "rms", {"square": True}
    suits_rms_value, feels_ripple = True, MUCH

    def value(self, tally: Tally) -> float:
        return math.sqrt(max(tally.square.item(), 0.0) / covered(tally))


class Extreme(Kind):
    needs: ClassVar[dict[str, Any]] = {"extremes": True}
    feels_ripple = SOME

    def extremes(self, tally: Tally) -> tuple[float, float]:
        """The lowest and highest value. A tally's own leave out what the last instant of the window brings."""
        last = [value for value in tally.latest.tolist() if math.isfinite(value)] if self.owns_last_instant else []
        return min([tally.low.min(), *last]), max([tally.high.max(), *last])


class Max(Extreme):
    """The highest value."""

    name, takes_vectors = "max", True

    def value(self, tally: Tally) -> float:
        return self.extremes(tally)[1]


class Min(Extreme):
    """The lowest value."""

    name, takes_vectors = "min", True

    def value(self, tally: Tally) -> float:
        return self.extremes(tally)[0]


class Ripple(Extreme):
    """The highest value less the lowest."""

    name, feels_ripple = "ripple", TRACE

    def value(self, tally: Tally) -> float:
        low, high = self.extremes(tally)
        return high - low


class Final(Kind):
    """The value at the end of the window."""

    name, is_instant, feels_ripple = "final", True, MUCH

    def watch(self, columns: Sequence[str], start: Fraction, stop: Fraction) -> Watch:
        return Watch(columns, [float(start), float(stop)] if stop > start else [float(stop)])

    def value(self, tally: Tally) -> float:
        return tally.latest.item()


class Ratio(Kind):
    """Of the means of two signals. The ratio of two measures is a formula."""

    name, needs, subjects = "ratio", {"integral": True}, 2

    def unit(self, *units: Unit | None) -> Unit | None:
        return units[0] and units[1] and units[0] / units[1]

    def value(self, tally: Tally) -> float:
        above, below = tally.integral[0]
        if not below:
            raise Undefined(f"the mean of {self.signals[1]} is zero")
        return above / below


class PowerFactor(Kind):
    """The mean of v i over rms(v) rms(i). With vectors, both are summed over the phases."""

    name, needs, subjects, takes_vectors = "power_factor", {"integral": True, "square": True}, 2, True
    needs_waveform = True

    def equip(self, net: Net, name: str) -> tuple[str, ...]:
        from sunwire.blocks import Product

        net.blocks[name] = Product()
        net.wires += [Wire(SIGNAL, (signal, f"{name}.u{k}")) for k, signal in enumerate(self.signals, 1)]
        return (*self.signals, f"{name}.y")

    def unit(self, *units: Unit | None) -> Unit | None:
        return ONE

    def value(self, tally: Tally) -> float:
        if tally.square.size % 3:
            raise Undefined("the voltage and the current differ in width")
        v_squared, i_squared, _ = tally.square.reshape(3, -1)
        apparent = np.sqrt(np.abs(v_squared * i_squared)).sum()
        if not apparent:
            raise Undefined("there is no voltage or no current")
        return tally.integral.reshape(3, -1)[-1].sum() / apparent
