"""A fitted module, with what is known about its quality."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sunwire.blocks.estimation.contest import Results
from sunwire.blocks.estimation.findings import cautions, convergence, undetermined
from sunwire.blocks.estimation.iv import equation
from sunwire.blocks.estimation.iv.choices import MODELS
from sunwire.blocks.estimation.iv.problem import CurveProblem, OneCondition
from sunwire.blocks.estimation.iv.validation import Validation
from sunwire.blocks.pv.laws import STC_TEMPERATURE
from sunwire.blocks.pv.module import SETTINGS, Module
from sunwire.engine.estimator import Estimate, Estimated

_POOR_FIT = 0.02  # RMSE, as a share of I_sc


@dataclass(frozen=True, repr=False)
class IVFit:
    problem: CurveProblem
    results: Results
    fitted: Sequence[Estimated]
    seconds: float
    source_notes: Sequence[str] = ()

    def __repr__(self) -> str:
        values = {**self.parameters, "rmse_current": self.rmse_current}
        return f"IVFit({', '.join(f'{name}={value:.6g}' for name, value in values.items())})"

    @property
    def parameters(self) -> dict[str, float]:
        """In the curve's own conditions. If the curves differ in those, at 1000 W/m2 and 25 degC."""
        values = {"R_s": 0.0, "R_sh": math.inf} | {row.name: row.value for row in self.rows}
        return {name: values[name] for name in (*MODELS["single"], *values)}

    @property
    def rows(self) -> list[Estimated]:
        choices = self.problem.choices
        held = [(name, choices.fixed[name]) for name in MODELS[choices.model] if name in choices.fixed]
        return [*self.fitted, *(Estimated(name, v, SETTINGS[name].unit or "", note="fixed") for name, v in held)]

    @property
    def standard_errors(self) -> dict[str, float | None]:
        return {row.name: row.standard_error for row in self.fitted}

    @functools.cached_property
    def module(self) -> Module:
        """At 1000 W/m2 and 25 degC, for a `PVArray`."""
        return self.problem.module(self.results.best.point)

    @functools.cached_property
    def rmse_current(self) -> float:
        return self._rmse(equation.current_errors)

    @functools.cached_property
    def rmse_residual(self) -> float:
        return self._rmse(equation.residual_errors)

    @functools.cached_property
    def agreement(self) -> Validation:
        """With the curves that it was fitted to."""
        return Validation(self.module, self.problem.sweeps)

    @property
    def notes(self) -> list[str]:
        notes = [*self.source_notes, *cautions(self.fitted, self.results.best)]
        amperes, n = max(sweep.extent[1] for sweep in self.problem.sweeps), self.parameters["n"]
        if self.rmse_current > _POOR_FIT * amperes:
            notes.append(
                f"The error is {self.rmse_current / amperes:.1%} of I_sc. Unless that is noise, the model does not "
                "describe the curve: look in the residuals for steps from shade, or for an S shape."
            )
        if not 0.8 <= n <= 2.5 and "n" not in self.problem.choices.fixed:
            notes.append(f"n = {n:.3g} is unusual. Check the number of cells in series and the temperature.")
        warmth = self.problem.sweeps[0].temperature - STC_TEMPERATURE
        if abs(warmth) > 5 and self.module.alpha_sc == 0:
            notes.append(
                "The move to 25 degC takes the photocurrent as constant. Fix alpha_sc at the datasheet's value to "
                "improve it, and E_g if the cells are not crystalline silicon."
            )
        return notes

    def estimate(self, values: Mapping[str, Any] | None = None) -> Estimate:
        best, problem = self.results.best, self.problem
        merits = [
            Estimated("rmse_current", self.rmse_current, "A"),
            Estimated("rmse_residual", self.rmse_residual, "A"),
        ]
        merits = merits if problem.solved else merits[::-1]
        figures = [*merits, *self.agreement.figures()[1:], *self.results.figures("A")]
        label = "RMSE of the current [A]" if problem.solved else "RMSE of the residual [A]"
        charts = [*self.agreement.charts(), convergence(self.results.histories(), label)]
        return Estimate(values or {}, self.description, self.rows, figures, best.converged, self.notes, charts)

    @property
    def description(self) -> str:
        best, problem = self.results.best, self.problem
        if isinstance(problem, OneCondition):
            where = f"at {problem.sweeps[0].label}"
        else:
            where = f"at 1000 W/m², 25 °C under the {self.module.law} law, from {len(problem.sweeps)} curves"
        return f"{best.method}{' on OpenCL' * (best.device == 'opencl')}; '{problem.choices.model}' model {where}"

    def to_mapping(self) -> dict[str, Any]:
        """What `sunwire fit iv --json` prints."""
        best, comparison = self.results.best, self.results.comparison()
        return {
            "parameters": self.parameters,
            "rmse_current": self.rmse_current,
            "rmse_residual": self.rmse_residual,
            "device": best.device,
            "seconds": {"solve": self.seconds},
            "method": best.method,
            "before_finish": best.searched,
            "evaluations": best.evaluations,
            "converged": best.converged,
            "standard_errors": self.standard_errors,
            "on_bounds": [row.name for row in self.fitted if "bound" in row.note],
            "undetermined": undetermined(self.fitted),
            "module": self.module.to_mapping(),
            "notes": self.notes,
        } | ({"comparison": comparison} if comparison else {})

    def _rmse(self, misfit: Any) -> float:
        problem = self.problem
        with np.errstate(all="ignore"):
            return float(problem.norm(misfit(problem.terms(self.results.best.point), problem.v, problem.i)[0]))
