"""Measured curves, with the light and temperature that each was taken in."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats


@dataclass(frozen=True, eq=False)
class Sweep:
    """Points in order of voltage, with generated current positive. Irradiance is in W/m2 and temperature in degC."""

    v: Floats
    i: Floats
    irradiance: float
    temperature: float
    name: str = ""

    @property
    def conditions(self) -> tuple[float, float]:
        return self.irradiance, self.temperature

    @property
    def label(self) -> str:
        return f"{self.irradiance:.4g} W/m², {self.temperature:.3g} °C"

    @functools.cached_property
    def extent(self) -> tuple[float, float]:
        """Roughly V_oc and I_sc, which give every bound its scale."""
        generating = (self.v > 0) & (self.i > 0)
        v, i = self.v[generating], np.sort(self.i[generating])
        if len(v) < 2 or i[-1] < -1e-3 * self.i.min():
            raise InputError("the curve generates no power: it is dark, or has no points between 0 V and V_oc.")
        return float(v[-1]), float(i[-1 - len(i) // 10])

    @property
    def passes_knee(self) -> bool:
        last = self.i[-max(1, len(self.i) // 30) :]
        return bool(last.mean() < 0.85 * self.extent[1])


def in_one_condition(sweeps: Sequence[Sweep]) -> bool:
    return len({sweep.conditions for sweep in sweeps}) == 1
