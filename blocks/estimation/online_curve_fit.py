"""A PV module from voltage and current as they are sampled during a run."""

import numpy as np

from sunwire.blocks.estimation.iv.choices import Choices
from sunwire.blocks.estimation.iv.fit import OBJECTIVES, fit_sweeps
from sunwire.blocks.estimation.iv.result import IVFit
from sunwire.blocks.estimation.iv.sources import read_condition
from sunwire.blocks.estimation.iv.sweeps import Sweep
from sunwire.blocks.estimation.module_fit import ModuleFit
from sunwire.blocks.estimation.targets import module_values
from sunwire.blocks.pv.laws import COLDEST, HOTTEST
from sunwire.engine.block import Discrete
from sunwire.engine.errors import InputError, log
from sunwire.engine.estimator import Calibration, Estimate
from sunwire.engine.fields import Choice, Count, Floats, State
from sunwire.engine.ports import Input, Output

__all__ = ["OnlineCurveFit"]

_STEADY_LIGHT = 0.05  # the range of irradiance within a sweep, as a share of its mean


class OnlineCurveFit(ModuleFit, Discrete):
    """Gather (v, i) while `collect` is high. When it falls, or `samples` are in, fit them and update each target.

    A sweep that cannot be fitted leaves the targets as they are, with a notice. Outputs are 0 until the first fit.
    """

    samples: Count = Count(at_least=7, at_most=100_000, default=500, doc="The most samples in one fit")
    series: Count = Count(default=1, doc="Modules in series in the array that is measured")
    parallel: Count = Count(default=1, doc="Its strings in parallel")
    objective: Choice = Choice(*OBJECTIVES, doc="The error in the solved current, or the equation's residual")
    v: Input = Input("V", doc="The array's voltage")
    i: Input = Input("A", doc="The current that it delivers")
    irradiance: Input = Input("W/m2", default=1000, doc="During the sweep")
    temperature: Input = Input("degC", above=COLDEST, below=HOTTEST, default=25, doc="Of the cells")
    collect: Input = Input(default=1, doc="High during a sweep")
    v_mp = Output("V", depends_on=(), doc="The array's best voltage by the latest fit, in that sweep's conditions")
    p_max = Output("W", depends_on=(), doc="Its power there")
    rmse = Output("A", depends_on=(), doc="The latest fit's error in the current of one string")
    fits = State(0.0, doc="Sweeps fitted so far")
    count = State(0.0, doc="Samples in the present sweep")
    gathered = State(doc="Rows of v, i, irradiance and temperature")
    latest = State(np.zeros(3), doc="What the outputs hold")

    def prepare(self) -> None:
        self._choices()  # so that a wrong option is refused before the run
        self.contest()
        self.gathered = np.zeros((self.samples, 4))

    def output(self) -> None:
        self.v_mp, self.p_max, self.rmse = self.latest[0], self.latest[1], self.latest[2]

    def update(self) -> None:
        if self.collect > 0.5 and self.count < self.samples:
            row = self.gathered[int(self.count)]
            row[0], row[1], row[2], row[3] = self.v, self.i, self.irradiance, self.temperature
            self.count += 1
        if self.count >= self.samples or (self.count > 0 and not self.collect > 0.5):
            self.request = 1

    def estimate(self, calibration: Calibration) -> Estimate | None:
        rows, self.count = self.gathered[: int(self.count)].copy(), 0.0
        try:
            fit = self._fit(rows[rows[:, 0].argsort()])
        except InputError as error:
            log.warning(f"block '{self.bound.path}' skipped the sweep that ended at {self.t:.6g} s: {error}")
            return None
        peak = fit.module.key_points(*fit.problem.sweeps[0].conditions)
        self.latest[:] = peak.V_mp * self.series, peak.P_mp * self.series * self.parallel, fit.rmse_current
        self.fits += 1
        return fit.estimate(module_values(calibration, fit.module))

    def _fit(self, rows: Floats) -> IVFit:
        v, i, irradiance, temperature = rows.T
        light, warmth = float(irradiance.mean()), float(temperature.mean())
        read_condition("irradiance", light)  # refuses one that is out of range
        read_condition("temperature", warmth)
        if np.ptp(irradiance) > _STEADY_LIGHT * light:
            raise InputError(f"the light changed by {np.ptp(irradiance) / light:.0%} while it lasted.")
        sweep = Sweep(v / self.series, i / self.parallel, light, warmth)
        if not sweep.passes_knee or np.ptp(sweep.v) < 0.2 * sweep.extent[0]:
            raise InputError(f"from {v[0]:.4g} to {v[-1]:.4g} V it does not cover the knee of the curve.")
        return fit_sweeps([sweep], self._choices(), self.objective, self.contest())

    def _choices(self) -> Choices:
        return Choices.read(self.cells, self.model, self.law, self.fixed, self.bounds)
