"""How well a module meets measured curves, with no refitting."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunwire.blocks.estimation.iv.sources import CurveSource, curves_of, sweeps_of
from sunwire.blocks.estimation.iv.sweeps import Sweep
from sunwire.blocks.pv.curves import KeyPoints
from sunwire.blocks.pv.module import Module
from sunwire.blocks.pv.setting import ModuleLike, read_module
from sunwire.engine.estimator import Chart, Estimated, Series
from sunwire.engine.fields import Floats, Value

_MOST_LABELLED = 8


def validate(
    module: ModuleLike,
    source: CurveSource | list[CurveSource],
    *,
    temperature: Value = None,
    irradiance: Value = None,
    **reader_options: Any,
) -> "Validation":
    """Score a module (a `Module`, a mapping, a catalogue name or a PAN file) against curves, as `fit_iv` takes them."""
    module = read_module(module)
    curves = curves_of(source, {"cells": module.cells, **reader_options})
    return Validation(module, *sweeps_of(curves, irradiance, temperature))


@dataclass(frozen=True)
class Validation:
    """Errors are the model's current less the measured one, in amperes."""

    module: Module
    sweeps: Sequence[Sweep]
    notes: Sequence[str] = ()

    @functools.cached_property
    def errors(self) -> list[Floats]:
        """At each point of each curve."""
        return [self.module.current(sweep.v, *sweep.conditions) - sweep.i for sweep in self.sweeps]

    @property
    def scores(self) -> dict[str, float]:
        """Over all points."""
        return _scores(np.concatenate(self.errors))

    def figures(self, prefix: str = "") -> list[Estimated]:
        return [Estimated(prefix + name, value, "A") for name, value in self.scores.items()]

    def by_curve(self) -> list[dict[str, Any]]:
        """A key point's `error` is a share of the measured value, which is NaN if the curve does not reach it."""
        rows = []
        for sweep, errors in zip(self.sweeps, self.errors, strict=True):
            pairs = zip(measured_key_points(sweep), map(float, self.module.key_points(*sweep.conditions)), strict=True)
            points = [{"measured": seen, "model": own, "error": own / (seen or math.nan) - 1} for seen, own in pairs]
            about = {"source": sweep.name, "irradiance": sweep.irradiance, "temperature": sweep.temperature}
            rows.append(about | _scores(errors) | {"key_points": dict(zip(KeyPoints._fields, points, strict=True))})
        return rows

    def charts(self, title: str = "Measured and modelled") -> list[Chart]:
        """Each curve's residuals have their own colour, if the curves are few."""
        model = []
        for sweep in {sweep.conditions: sweep for sweep in self.sweeps}.values():
            v = np.append(np.linspace(sweep.v[0], sweep.v[-1], 200), np.nan)  # NaN lifts the pen
            model.append((v, self.module.current(v, *sweep.conditions)))
        v, i = np.hstack([(sweep.v, sweep.i) for sweep in self.sweeps])
        overlay = [Series("Measured", v, i, points=True), Series("Model", *np.hstack(model))]
        residuals = [Series("Error", v, np.concatenate(self.errors), points=True)]
        if 1 < len(self.sweeps) == len(model) <= _MOST_LABELLED:
            residuals = [Series(s.label, s.v, e, points=True) for s, e in zip(self.sweeps, self.errors, strict=True)]
        return [
            Chart(title, "Voltage [V]", "Current [A]", overlay),
            Chart("Residuals", "Voltage [V]", "Model less measured [A]", residuals),
        ]


def _scores(errors: Floats) -> dict[str, float]:
    sizes = np.abs(errors)
    return {"rmse_current": math.sqrt(np.mean(sizes**2)), "mae": float(sizes.mean()), "max_error": float(sizes.max())}


def measured_key_points(sweep: Sweep) -> KeyPoints:
    """From polynomials through the points near each, which smooth noise and bridge the gaps between samples."""
    v, i, power = sweep.v, sweep.i, sweep.v * sweep.i
    volts, amperes = sweep.extent
    I_sc, V_oc = _intercept(v, i, 0.2 * volts, 1), _intercept(i[v > volts / 2], v[v > volts / 2], 0.2 * amperes, 2)
    peak = int(power.argmax())
    near = (power > 0.9 * power[peak]) | (np.abs(np.arange(len(v)) - peak) <= 1)
    voltages = np.unique(v[near])
    if peak in (0, len(v) - 1) or len(voltages) < 3:
        return KeyPoints(I_sc, V_oc, math.nan, math.nan, math.nan)
    hump = np.polynomial.Polynomial.fit(v[near], power[near], min(5, len(voltages) - 1))
    grid = np.linspace(voltages[0], voltages[-1], 4001)
    V_mp = float(grid[hump(grid).argmax()])
    return KeyPoints(I_sc, V_oc, float(hump(V_mp)) / V_mp, V_mp, float(hump(V_mp)))


def _intercept(x: Floats, y: Floats, reach: float, degree: int) -> float:
    """y at x = 0, if any point lies within `reach` of it."""
    within = int((np.abs(x) <= reach).sum())
    nearest = np.abs(x).argsort()[: max(within, degree + 1)]
    if not within:
        return math.nan
    if len(np.unique(x[nearest])) <= degree:
        return float(y[nearest].mean())
    return float(np.polynomial.Polynomial.fit(x[nearest], y[nearest], degree)(0.0))
