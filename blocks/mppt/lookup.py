"""A tracker that looks the best voltage up."""

import numpy as np

from sunwire.blocks.mppt.fractional import OpenLoop
from sunwire.blocks.pv.laws import COLDEST, HOTTEST
from sunwire.blocks.pv.setting import ModuleSetting
from sunwire.blocks.signals.common import one_of
from sunwire.blocks.signals.interpolation import bilinear
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Array, Count, Derived, Floats
from sunwire.engine.ports import Input

__all__ = ["LookupTracker"]


class LookupTracker(OpenLoop):
    """v_ref = V_mp(irradiance, temperature), interpolated in a table that is given or made from a model of the module.

    It holds for even light. Of several irradiances or temperatures it takes the mean.
    """

    module: ModuleSetting = ModuleSetting(default=None, doc="The model to make the table from")
    series: Count = Count(default=1, at_most=1000, doc="Modules in each string")
    table: Array = Array("V", dimensions=2, default=None, doc="V_mp of one module: a row for each of `irradiances`")
    irradiances: Array = Array("W/m2", default=(10, 25, 50, 100, 200, 400, 700, 1000, 1400), doc="Of the rows")
    temperatures: Array = Array("degC", default=(-40, -10, 25, 55, 90), doc="Of the columns")
    irradiance: Input = Input("W/m2", vector=True, doc="Light on the array")
    temperature: Input = Input("degC", above=COLDEST, below=HOTTEST, default=25, vector=True, doc="Cell temperature")
    voltages = Derived()

    def prepare(self) -> None:
        super().prepare()
        one_of(self, "module", "table")
        for name in ("irradiances", "temperatures"):
            if len(axis := getattr(self, name)) < 2 or (np.diff(axis) <= 0).any():
                raise ParameterError(name, "needs two or more values, each above the one before.")
        grid = np.meshgrid(self.irradiances, self.temperatures, indexing="ij")
        table = self.table if self.module is None else self.module.key_points(*grid).V_mp
        if table.shape != grid[0].shape:
            rows, columns = grid[0].shape
            raise ParameterError("table", f"needs {rows} rows (irradiances) of {columns} values (temperatures).")
        self.voltages = np.ascontiguousarray(self.series * table)

    def decide(self) -> None:
        light, heat = _mean(self.irradiance), _mean(self.temperature)
        self.aim(bilinear(self.irradiances, self.temperatures, self.voltages, light, heat, False))


def _mean(readings: Floats) -> float:
    total = 0.0
    for reading in readings:
        total += reading
    return total / len(readings)
