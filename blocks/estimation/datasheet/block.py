"""The estimator that calibrates a module from its datasheet."""

from collections.abc import Mapping
from typing import Any

from sunwire.blocks.estimation.datasheet import published, robust
from sunwire.blocks.estimation.datasheet.outcome import Outcome
from sunwire.blocks.estimation.datasheet.ratings import POINTS, Condition, Datasheet
from sunwire.blocks.estimation.targets import ModuleEstimator, module_values
from sunwire.blocks.pv.curves import KEY_POINT_UNITS
from sunwire.blocks.pv.module import MODELS, Module
from sunwire.blocks.pv.setting import parse_named
from sunwire.engine.block import Binding, Block, Context
from sunwire.engine.errors import InputError, ParameterError, log, suggest
from sunwire.engine.estimator import Calibration, Estimate
from sunwire.engine.fields import REQUIRED, Choice, Count, Param, Setting

__all__ = ["DatasheetFit"]

METHODS = ("robust", "villalva", "chatterjee", "ideal", "ga", "newton")
METHOD_OF_SETTING = {"n": "villalva", "R_oc": "newton", "R_sc": "newton"}
_CONDITION = {
    "irradiance": Param("W/m2", at_least=1),
    "temperature": Param("degC", above=-100, below=150),
    **{name: Param(unit, above=0) for name, unit in KEY_POINT_UNITS.items()},
}


class Conditions(Setting[tuple[Condition, ...], Any]):
    def parse(self, value: Any, block: Block) -> tuple[Condition, ...]:
        rows = [value] if isinstance(value, Mapping) else value
        if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
            raise InputError(f"needs {self.allowed()}.")
        return tuple(map(self._condition, rows))

    def allowed(self) -> str:
        return "a list of mappings with irradiance, temperature and any of I_sc, V_oc, I_mp, V_mp and P_mp"

    def _condition(self, row: Mapping[str, Any]) -> Condition:
        numbers = {}
        for key, value in row.items():
            if key not in _CONDITION:
                raise InputError(f"a point has no '{key}'.{suggest(key, _CONDITION)}")
            numbers[key] = parse_named(key, _CONDITION[key], value)
        if len(numbers) < 3 or not {"irradiance", "temperature"} <= numbers.keys():
            raise InputError("each point needs its irradiance, its cell temperature and at least one rating.")
        return Condition(numbers.pop("irradiance"), numbers.pop("temperature"), numbers)


class DatasheetFit(ModuleEstimator):
    """Sets a module's parameters from its ratings at 1000 W/m2 and 25 degC, with no first guess.

    The curve passes through (0, I_sc), (V_mp, I_mp) and (V_oc, 0), and has dP/dV = 0 at V_mp. The default method
    spends the freedom that is left on the temperature coefficients, or on the points at other conditions; without
    them, the ideality factor is as near 1.1 as positive resistances allow. A thin film or a stack of junctions
    that would then gain in dim light gets a higher n, and keeps 97% of its efficiency at 200 W/m2, with a warning.
    """

    V_mp: Param = Param("V", above=0, doc="Voltage at maximum power")
    I_mp: Param = Param("A", above=0, doc="Current at maximum power")
    V_oc: Param = Param("V", above=0, doc="Open-circuit voltage")
    I_sc: Param = Param("A", above=0, doc="Short-circuit current")
    cells: Count = Count(doc="Cells in series; half-cut cells count half")
    alpha_sc: Param = Param("A/K", relative_to="I_sc", default=None, doc="Temperature coefficient of I_sc, or in %/K")
    beta_voc: Param = Param(
        "V/K", below=0, relative_to="V_oc", default=None, doc="Temperature coefficient of V_oc, or in %/K"
    )
    gamma_pmp: Param = Param("1/K", below=0, default=None, doc="Temperature coefficient of the power, in %/K")
    points: Conditions = Conditions(default=(), doc="Ratings at other conditions, such as the NOCT's")
    model: Choice = Choice(*MODELS, doc="The equivalent circuit")
    method: Choice = Choice(*METHODS, doc="How the single diode is found")
    n: Param = Param(above=0, at_most=20, default=None, doc="For villalva: the ideality factor")
    R_oc: Param = Param("ohm", above=0, default=None, doc="For newton: -dV/dI at open circuit")
    R_sc: Param = Param("ohm", above=0, default=None, doc="For newton: -dV/dI at short circuit")
    seed: Count = Count(at_least=0, at_most=2**32, default=0, doc="For ga: the seed of its random numbers")

    def estimate(self, calibration: Calibration) -> Estimate:
        outcome = self.fit()
        for doubt in outcome.doubts():
            log.warning(f"block '{self.bound.path}': {doubt}")
        return outcome.estimate(module_values(calibration, outcome.module))

    def fit(self) -> Outcome:
        for name, method in METHOD_OF_SETTING.items():
            if getattr(self, name) is not None and self.method != method:
                raise ParameterError(name, f"only the method '{method}' uses it.")
        if self.method != "robust" and self.model not in ("single", "asdm", self.method):
            raise ParameterError("method", f"'{self.method}' fits a single diode, not the model '{self.model}'.")
        ratings = {name: getattr(self, name) for name in (*POINTS, "cells", "alpha_sc", "beta_voc", "gamma_pmp")}
        sheet = Datasheet(**ratings, conditions=self.points)
        module = self._module(sheet)
        return Outcome(sheet, module.asdm() if self.model == "asdm" else module, self.method)

    def _module(self, sheet: Datasheet) -> Module:
        match self.model, self.method:
            case "four_point", _:
                points = {name: getattr(sheet, name) for name in POINTS}
                return Module.four_point(**points, cells=sheet.cells, **sheet.coefficients())
            case ("ideal", _) | (_, "ideal"):
                return published.ideal_diode(sheet)
            case "double", _:
                return robust.double_diode(sheet)
            case "series", _:
                return robust.series_only(sheet)
            case _, "villalva":
                return published.villalva(sheet, self.n)
            case _, "chatterjee":
                return published.chatterjee(sheet)
            case _, "ga":
                return published.genetic(sheet, self.seed)
            case _, "newton":
                return published.newton(sheet, self.R_oc, self.R_sc)
        return robust.single_diode(sheet)


def fit_datasheet(**given: Any) -> Outcome:
    """Fit outside a diagram. The keywords are the parameters of `DatasheetFit`."""
    block = DatasheetFit(**given)
    block.binding = Binding("fit", Context(), block.declared.copy())
    if unknown := sorted(given.keys() - block.declared.keys()):
        raise InputError(f"there is no parameter '{unknown[0]}'.{suggest(unknown[0], block.declared)}")
    for name, setting in block.declared.items():
        assert isinstance(setting, Setting)
        value = setting.default if given.get(name) is None else given[name]
        if value is REQUIRED:
            raise ParameterError(name, "is missing.")
        try:
            block.bound.values[name] = None if value is None else setting.parse(value, block)
        except InputError as error:
            raise ParameterError(name, str(error)) from None
    return block.fit()
