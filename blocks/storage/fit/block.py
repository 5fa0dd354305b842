"""The estimator that gives a battery its constants."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sunwire.blocks.estimation.fitting import Fitting
from sunwire.blocks.estimation.space import read_bounds
from sunwire.blocks.storage.fit.discharge import Columns, read_discharge
from sunwire.blocks.storage.fit.problem import WEIGHTS
from sunwire.blocks.storage.fit.result import DischargeFit, fit_discharges
from sunwire.blocks.storage.models import FILTER_TIME, TremblayModel
from sunwire.blocks.storage.tremblay import UNITS
from sunwire.blocks.tables.options import SeriesOptions
from sunwire.engine.block import Block, Context
from sunwire.engine.errors import InputError, ParameterError, suggest
from sunwire.engine.estimator import Calibration, Estimate
from sunwire.engine.fields import Array, Choice, Data, File, Param, Text

__all__ = ["BatteryFit"]


class Files(File):
    """One file or a list of them; code sees a list."""

    def parse(self, value: Any, block: Block) -> Any:
        return [File.parse(self, name, block) for name in (value if isinstance(value, list | tuple) else [value])]


class BatteryFit(Fitting, SeriesOptions):
    """Fit the Tremblay model to discharges from full, and give its constants to each `Battery` or `SOCEstimator`.

    It minimises the weighted error of the voltage under load, and keeps the curve's points in their order. It takes
    two currents to find R. A target's `series` and `parallel` multiply the device that was measured.
    """

    file: Any = Files(doc="A table of time, voltage and current, or a list of them")
    validate: Any = Files(default=(), doc="Other discharges to score the result against, as `validation_rmse`")
    discharge_current: Array = Array(
        "A", default=None, doc="For files with no column of current: one value, or one for each, `validate` last"
    )
    weights: Choice = Choice(*WEIGHTS, doc="Whether the first 15% and last 20% of each discharge count for less")
    tau: Param = Param("s", above=0, default=FILTER_TIME, doc="Time constant of the filtered current; not fitted")
    fixed: Data = Data(default=None, doc="Constants to hold, such as {R: 2 mohm}")
    bounds: Data = Data(default=None, doc="Limits on constants, such as {Q: [45 Ah, 49.5 Ah]}")
    voltage: Text = Text(default=None, doc="The column of the voltage, if it is not found")
    current: Text = Text(default=None, doc="The column of the current, if it is not found")

    def estimate(self, calibration: Calibration) -> Estimate:
        for target in calibration.targets:
            if not (target.parameter or isinstance(target.block, TremblayModel)):
                cause = f"it fits a Battery or an SOCEstimator, and '{target.path}' is neither."
                raise InputError(f"{cause} Name the constant that it takes, such as Q.")
            if target.parameter not in ("", "tau", *UNITS):
                raise InputError(f"it does not find '{target.parameter}'.{suggest(target.parameter, UNITS)}")
        fit = self.fit()
        return fit.estimate(
            {
                f"{target.path}.{name}": value
                for target in calibration.targets
                for name, value in fit.parameters.items()
                if target.parameter in ("", name)
            }
        )

    def fit(self) -> DischargeFit:
        if not self.file:
            raise ParameterError("file", "needs at least one file.")
        fixed = {name: self._fixed(name, value) for name, value in self._by_constant("fixed").items()}
        bounds = {name: read_bounds(name, ends, UNITS[name]) for name, ends in self._by_constant("bounds").items()}
        contest, paths = self.contest(), [*self.file, *self.validate]
        columns = Columns(*(getattr(self, option.name) for option in dataclasses.fields(Columns)))
        currents, context = self._currents(paths), Context(timezone=self.bound.context.timezone)
        read = [read_discharge(path, columns, i, context) for path, i in zip(paths, currents, strict=True)]
        fitted, others = read[: len(self.file)], read[len(self.file) :]
        weighted = self.weights != "even"
        return fit_discharges(fitted, others, contest, tau=self.tau, weighted=weighted, fixed=fixed, bounds=bounds)

    def _currents(self, paths: list[Path]) -> list[Any]:
        given = [None] if self.discharge_current is None else self.discharge_current.tolist()
        if len(given) not in (1, len(paths)):
            raise ParameterError("discharge_current", f"has {len(given)} values for {len(paths)} file(s).")
        return given * (len(paths) // len(given))

    def _by_constant(self, option: str) -> Mapping[str, Any]:
        given = getattr(self, option) or {}
        if not isinstance(given, Mapping):
            raise ParameterError(option, f"needs a mapping by constant, not {given!r:.60}.")
        for name in given:
            if name not in UNITS:
                raise ParameterError(option, f"there is no constant '{name}'.{suggest(name, UNITS)}")
        return given

    def _fixed(self, name: str, value: object) -> float:
        declared: Any = TremblayModel.declared[name]
        try:
            return declared.parse(value, self)
        except InputError as error:
            raise ParameterError("fixed", f"'{name}' {error}") from None
