"""How far a parameter can go before the periodic solution turns unstable."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sunwire.blocks.estimation.small_signal import Finding
from sunwire.engine.errors import ParameterError, SimulationError
from sunwire.engine.estimator import Calibration, Chart, Estimate, Estimated, Series
from sunwire.engine.fields import Param, Text
from sunwire.engine.units import format_quantity

__all__ = ["StabilityLimit"]

_ENDS = "No multiplier passes 1 at the limit: the periodic solution ends there, and none was found beyond it."
_STEPS = 6  # from `start` to `end`
_ACCURACY = 7e-3  # of that range


class StabilityLimit(Finding):
    """Find the value of a parameter at which the switched diagram's periodic solution turns unstable. It needs no wire.

    The solution is followed from `start` towards `end`, until the size of its largest Floquet multiplier passes 1 or
    it ceases to exist. The limit is found to 0.7% of the range. Measures can read `limit`, and `multiplier`,
    the size of the largest one just beyond it, which is NaN if there is no solution there.
    """

    at = None  # type: ignore[assignment]
    vary: Text = Text(holds="paths", doc="The parameter, such as grid.L")
    start: Param = Param(None, doc="A value at which the diagram is stable")
    end: Param = Param(None, doc="The furthest value to try")

    def estimate(self, calibration: Calibration) -> Estimate:
        from sunwire.engine.analysis.periodic.solution import PeriodicSolution
        from sunwire.engine.analysis.periodic.steady import SteadyDiagram

        given, hold = self.bound.exact["start"], self.held(calibration)
        unit, sizes, last = str(given.unit or ""), dict[float, float](), dict[str, Any]()

        def is_stable(value: float) -> bool:
            model = self.built(calibration, {calibration.scope + self.vary: f"{value!r} {unit}"}, "switched")
            try:
                solution = PeriodicSolution(SteadyDiagram(model, last or None, hold), is_near=bool(last))
            except SimulationError as error:
                if value == self.start:
                    raise ParameterError("start", str(error)) from None
                return False
            sizes[value] = solution.floquet.largest
            if holds := solution.floquet.stability != "unstable":
                last.update(solution.snapshot())  # the best guess at the next
            return holds

        if self.start == self.end or not is_stable(self.start):
            raise ParameterError("start", "needs a value at which the diagram is stable, and other than 'end'.")
        good, bad = _last_stable(is_stable, self.start, self.end)
        notes = [f"It is stable all the way to {format_quantity(self.end, unit)}."] if math.isnan(bad) else []
        notes += [_ENDS] * (not notes and bad not in sizes)
        values, largest = np.array(sorted(sizes.items())).T
        across = f"{self.vary} [{unit}]" if unit else self.vary
        chart = Chart("Largest Floquet multiplier", across, "Size", [Series("", values, largest, True)], rules=[1.0])
        limit = Estimated("limit", math.copysign(math.inf, self.end - self.start) if math.isnan(bad) else good, unit)
        rows = [limit, Estimated("multiplier", sizes.get(bad, math.nan), note="the size of the largest, just beyond")]
        return Estimate({}, f"Floquet multipliers along {self.vary}", rows, notes=notes, charts=[chart])


def _last_stable(is_stable: Callable[[float], bool], start: float, end: float) -> tuple[float, float]:
    """Also the next value, or NaN. Each search starts from the last solution, so only a short step can truly fail."""
    good, step = start, (end - start) / _STEPS
    while good != end:
        value = end if abs(end - good) < 1.01 * abs(step) else good + step
        if is_stable(value):
            good = value
        elif abs(step) > _ACCURACY * abs(end - start):
            step /= 3
        else:
            return good, value
    return good, math.nan
