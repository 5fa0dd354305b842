"""Fit discharges, and say how well the result meets them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunwire.blocks.estimation.contest import Contest, Results
from sunwire.blocks.estimation.findings import assess, cautions, convergence
from sunwire.blocks.estimation.space import Limits
from sunwire.blocks.storage.fit.discharge import Discharge
from sunwire.blocks.storage.fit.problem import LEAST_DECAY, Samples, TremblayProblem
from sunwire.blocks.storage.tremblay import EXPONENTIAL_ZONE, UNITS, Constants, CurvePoints
from sunwire.engine.estimator import Chart, Estimate, Estimated, Series
from sunwire.engine.fields import Floats
from sunwire.engine.units import format_quantity

_ONE_CURRENT = 0.05  # currents within this share of each other cannot tell R from E0
_USUAL_DROP = 0.02  # of the voltage, across R at a one-hour discharge
_PLOTTED = 400
_POINT_UNITS = {"V_full": "V", "V_exp": "V", "Q_exp": "Ah", "V_nom": "V", "Q_nom": "Ah", "I_rated": "A"}


@dataclass(frozen=True)
class Comparison:
    """The model over the rows of one discharge that are under load."""

    discharge: Discharge
    samples: Samples
    model: Floats

    @classmethod
    def of(cls, discharge: Discharge, constants: Constants, tau: float) -> "Comparison":
        samples = Samples.of([discharge], tau)
        return cls(discharge, samples, np.maximum(samples.voltages(constants), -constants.R * samples.i))

    @property
    def errors(self) -> Floats:
        return self.model - self.samples.v

    def to_mapping(self) -> dict[str, Any]:
        return {
            "file": self.discharge.name,
            "current": self.discharge.current,
            "capacity_Ah": float(self.discharge.removed[-1]),
            "points": len(self.model),
            "rmse_voltage": rmse([self]),
            "max_error": float(np.abs(self.errors).max()),
        }


def rmse(comparisons: Sequence[Comparison]) -> float:
    return math.sqrt(np.mean(np.concatenate([comparison.errors for comparison in comparisons]) ** 2))


@dataclass(frozen=True)
class DischargeFit:
    constants: Constants
    tau: float
    rows: Sequence[Estimated]
    results: Results
    fitted: Sequence[Comparison]
    unfitted: Sequence[Comparison]
    notes: Sequence[str]

    @property
    def parameters(self) -> dict[str, float]:
        """As a `Battery` takes them."""
        return self.constants._asdict() | {"tau": self.tau}

    @property
    def curve_points(self) -> dict[str, float]:
        """At the lowest of the measured currents. Empty if the user's own bounds leave no room for them."""
        if self.constants.B * self.constants.Q <= EXPONENTIAL_ZONE:
            return {}
        slowest = min((comparison.discharge for comparison in self.fitted), key=lambda discharge: discharge.current)
        points = CurvePoints.of(self.constants, slowest.current, 0.9 * float(slowest.removed[-1]))
        return {name: getattr(points, name) for name in _POINT_UNITS}

    def figures(self) -> list[Estimated]:
        figures = [
            Estimated("objective", self.results.best.score, "V"),
            Estimated("rmse_voltage", rmse(self.fitted), "V"),
        ]
        if self.unfitted:
            figures.append(Estimated("validation_rmse", rmse(self.unfitted), "V"))
        return figures

    def to_mapping(self) -> dict[str, Any]:
        best = self.results.best
        return {
            "parameters": self.parameters,
            **{figure.name: figure.value for figure in self.figures()},
            "standard_errors": {row.name: row.standard_error for row in self.rows},
            "curve_points": self.curve_points,
            "files": [comparison.to_mapping() for comparison in self.fitted],
            "validation": [comparison.to_mapping() for comparison in self.unfitted],
            "method": best.method,
            "converged": best.converged,
            "comparison": self.results.comparison(),
            "notes": list(self.notes),
            "seconds": {"solve": sum(run.seconds for run in self.results.all)},
        }

    def estimate(self, values: Mapping[str, Any]) -> Estimate:
        best = self.results.best
        points = [Estimated(name, x, _POINT_UNITS[name], note="curve point") for name, x in self.curve_points.items()]
        figures = [*self.figures(), *self.results.figures("V")]
        charts = [*self._charts(), convergence(self.results.histories(), "Weighted RMSE (V)")]
        return Estimate(values, best.method, [*self.rows, *points], figures, best.converged, self.notes, charts)

    def _charts(self) -> list[Chart]:
        curves, errors = [], []
        for comparison in (*self.fitted, *self.unfitted):
            rows = np.unique(np.linspace(0, len(comparison.model) - 1, _PLOTTED).round().astype(int))
            removed, sparse = comparison.samples.removed[rows], rows[:: len(rows) // 50 + 1]
            label = format_quantity(comparison.discharge.current, "A", 3)
            label += ", not fitted" * any(comparison is other for other in self.unfitted)
            curves.append(Series(label, comparison.samples.removed[sparse], comparison.samples.v[sparse], points=True))
            curves.append(Series(label, removed, comparison.model[rows]))
            errors.append(Series(label, removed, comparison.errors[rows]))
        return [
            Chart("Measured (points) and model (lines)", "Charge removed (Ah)", "Voltage (V)", curves),
            Chart("Model minus measured", "Charge removed (Ah)", "Error (V)", errors),
        ]


def fit_discharges(
    discharges: Sequence[Discharge],
    others: Sequence[Discharge],
    contest: Contest,
    *,
    tau: float,
    weighted: bool,
    fixed: Mapping[str, float],
    bounds: Limits,
) -> DischargeFit:
    """`others` are scored and not fitted."""
    samples = Samples.of(discharges, tau, weighted)
    notes = [note for discharge in (*discharges, *others) for note in discharge.notes]
    held = {name: Estimated(name, value, UNITS[name], note="fixed") for name, value in fixed.items()}
    least, most = np.percentile(samples.i, [1, 99])
    if most - least < _ONE_CURRENT * most and not {"R", "E0"} & fixed.keys():
        held["R"] = _resistance(discharges, samples, bounds.get("R", (None, None)))
        notes.append(f"One current cannot determine R, so it is {held['R'].note}. Add a discharge at another current.")
    fixed = {name: row.value for name, row in held.items()}
    problem, plain = (TremblayProblem(samples, fixed, bounds, ordered) for ordered in (True, False))
    results = contest.run(problem)
    constants = Constants(*(np.asarray(value).item() for value in problem.constants(results.best.point[None])))
    found = {row.name: row for row in assess(plain, plain.space.point(constants._asdict()))}
    if "BQ" in problem.space.names and constants.B * constants.Q < 1.000001 * LEAST_DECAY:
        found["B"] = Estimated("B", constants.B, UNITS["B"], note="on its lower bound, which keeps Q_exp below Q")
    rows = [(found | held)[name] for name in UNITS]
    fitted, unfitted = ([Comparison.of(d, constants, tau) for d in group] for group in (discharges, others))
    notes += [
        f"{other.name} gives {other.removed[-1]:.4g} Ah, which is more than the fitted model holds."
        for other in others
        if other.removed[-1] > constants.Q
    ]
    return DischargeFit(constants, tau, rows, results, fitted, unfitted, [*notes, *cautions(rows, results.best)])


def _resistance(
    discharges: Sequence[Discharge], samples: Samples, limits: tuple[float | None, float | None]
) -> Estimated:
    steps = [resistance for discharge in discharges if not math.isnan(resistance := discharge.step_resistance())]
    usual = _USUAL_DROP * np.median(samples.v) / max(samples.removed.max(), samples.i.max())
    value = float(np.clip(np.mean(steps) if steps else usual, limits[0] or 0.0, limits[1] or math.inf))
    return Estimated("R", value, "ohm", note="taken from the step as the load comes on" if steps else "assumed")
