"""Modules in strings, with their diodes: the same array for a block, a tracker's model or a plotted curve."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sunwire.blocks.pv.laws import Constants
from sunwire.blocks.pv.module import Module
from sunwire.blocks.pv.peaks import global_peak
from sunwire.blocks.pv.strings import NO_BYPASS, ArrayModel, array_current, illuminate, new_model
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Floats
from sunwire.engine.jit import compiled

BYPASS_DROP, BLOCKING_DROP = 0.5, 0.7
_MOST_GROUPS = 100_000


@dataclass(frozen=True)
class Layout:
    """Irradiance and temperature have one value, one per module or one per bypass diode, string after string."""

    module: Module
    series: int = 1
    parallel: int = 1
    bypass_diodes: int = 1  # per module
    bypass_drop: float = BYPASS_DROP
    blocking_diodes: bool = False
    blocking_drop: float = BLOCKING_DROP

    def current(self, voltage: ArrayLike, irradiance: ArrayLike = 1000, temperature: ArrayLike = 25) -> Floats:
        voltages = np.asarray(voltage, dtype=float)
        return self._solve(voltages.flatten(), irradiance, temperature)[0].reshape(voltages.shape)

    def peak(self, irradiance: ArrayLike = 1000, temperature: ArrayLike = 25) -> tuple[float, float]:
        """The voltage and the power at the highest peak."""
        return self._solve(np.empty(0), irradiance, temperature)[1]

    def open_circuit_voltage(self, irradiance: ArrayLike = 1000, temperature: ArrayLike = 25) -> float:
        low, high = 0.0, self.series * float(self.module.key_points(np.max(irradiance), np.min(temperature)).V_oc)
        for _ in range(8):
            trials = np.linspace(low, high, 65)
            last = min(int(np.sum(self.current(trials[1:], irradiance, temperature) > 0)), 63)
            low, high = trials[last], trials[last + 1]
        return float(high)

    def model(self, irradiance_width: int = 1, temperature_width: int = 1) -> tuple[ArrayModel, Constants]:
        """What the functions of `strings` and `peaks` work on. Each call gives a model with its own memory."""
        modules = self.series * self.parallel
        self._check_width("irradiance", irradiance_width)
        self._check_width("temperature", temperature_width)
        widest = max(irradiance_width, temperature_width)
        if widest == 1:  # the whole array is then one group
            strings, per_string, group = 1, 1, self.module.constants(self.series, self.parallel)
        else:
            strings, per_string, group = self.parallel, widest // self.parallel, self.module.constants(modules / widest)
        if strings * per_string > _MOST_GROUPS:
            raise ParameterError("irradiance", f"can have at most {_MOST_GROUPS} values.")
        diodes_per_group = self.series * self.bypass_diodes / per_string
        model = new_model(
            strings,
            per_string,
            (irradiance_width, temperature_width),
            bypass_drop=float(diodes_per_group * self.bypass_drop) if self.bypass_diodes else NO_BYPASS,
            blocking=self.blocking_diodes,
            blocking_drop=float(self.blocking_drop * self.blocking_diodes),
            watts_per_irradiance=float(modules * self.module.I_ph * self.module.voltage(0.0, 1500, -20) / 1000),
        )
        return model, group

    def _check_width(self, name: str, width: int) -> None:
        modules = self.series * self.parallel
        choices = {modules * max(self.bypass_diodes, 1): "one per bypass diode", modules: "one per module"}
        if width != 1 and width not in choices:
            allowed = "".join(f", or {count} ({words})" for count, words in sorted(choices.items()) if count > 1)
            hint = f" For {width // modules} per module, set 'bypass_diodes'." if width % modules == 0 else ""
            raise ParameterError(name, f"has {width} values, but this array takes 1{allowed}.{hint}")

    def _solve(self, voltages: Floats, *conditions: ArrayLike) -> tuple[Floats, tuple[float, float]]:
        irradiance, temperature = (np.array(values, dtype=float).ravel() for values in conditions)
        peak = _sweep(*self.model(irradiance.size, temperature.size), irradiance, temperature, voltages)
        return voltages, peak


@compiled
def _sweep(model: ArrayModel, group: Constants, light: Floats, heat: Floats, values: Floats) -> tuple[float, float]:
    """Turn voltages into currents in place, and find the peak."""
    illuminate(model, group, light, heat)
    for k in range(len(values)):
        values[k] = array_current(model, values[k])[0]
    return global_peak(model)
