"""PV arrays and modules as circuit parts."""

import functools
from typing import Any

import numpy as np

from sunwire.blocks.pv.circuit import junction
from sunwire.blocks.pv.even import cached_circuit, new_warm_cache, peak_power
from sunwire.blocks.pv.laws import COLDEST
from sunwire.blocks.pv.layout import BLOCKING_DROP, BYPASS_DROP, Layout
from sunwire.blocks.pv.peaks import global_peak
from sunwire.blocks.pv.setting import ModuleSetting
from sunwire.blocks.pv.strings import array_current, bypass_states, illuminate, module_voltages
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Count, Derived, Flag, Param
from sunwire.engine.part import Branch, Nonlinear, NonlinearPart, across
from sunwire.engine.ports import DCPort, Input, Measured, Output

__all__ = ["PVArray", "PVModule"]

_HOTTEST = 200.0  # degC; more is surely kelvin


def _in_uneven_light(array: "PVArray", width: int) -> int:
    return width if max(array.bound.widths["irradiance"], array.bound.widths["temperature"]) > 1 else 1


class PVArray(NonlinearPart):
    """Strings of PV modules. Each obeys I = I_ph - I_0 (exp(u / a) - 1) - u / R_sh, with u = V + I R_s.

    Here a = n cells k T / q, and the module's law moves the parameters with light and temperature. Both inputs take
    one value, one per module or one per bypass diode, string after string. However it is shaded, the array is one
    port to the circuit, and `p_max` is its highest peak.
    """

    module: ModuleSetting = ModuleSetting(doc="The module, at 1000 W/m2 and 25 degC")
    series: Count = Count(default=1, at_most=1000, doc="Modules in each string")
    parallel: Count = Count(default=1, at_most=100_000, doc="Strings")
    bypass_diodes: Count = Count(
        at_least=0, at_most=1000, default=None, doc="Per module. If left out: one in uneven light, else none"
    )
    bypass_drop: Param = Param("V", at_least=0, default=BYPASS_DROP, doc="Forward voltage of a bypass diode")
    blocking_diodes: Flag = Flag(default=False, doc="Whether each string has a diode against reverse current")
    blocking_drop: Param = Param("V", at_least=0, default=BLOCKING_DROP, doc="Forward voltage of a blocking diode")
    irradiance: Input = Input("W/m2", default=1000, vector=True, doc="Light that reaches the cells")
    temperature: Input = Input("degC", default=25, vector=True, doc="Cell temperature")

    dc = DCPort(doc="The array's terminals")
    v = Measured("V", doc="Terminal voltage")
    i = Measured("A", doc="Current delivered")
    power = Output("W", depends_on="v i", doc="Power delivered")
    p_max = Output("W", depends_on="irradiance temperature", doc="Power at the highest peak of the curve")
    module_v = Output(
        "V",
        depends_on="v irradiance temperature",
        width=lambda array: _in_uneven_light(array, array.series * array.parallel),
        doc="Voltage of each module; one value in even light",
    )
    bypassed = Output(
        "",
        depends_on="v irradiance temperature",
        width=lambda array: _in_uneven_light(array, array.series * array.parallel * (array.bypass_diodes or 1)),
        doc="1 for each bypass diode that conducts; one value in even light",
    )

    constants, modules_per_string = Derived(), Derived()
    warm, peak_junction = Derived(), Derived()  # caches of the even array
    at_terminals, at_peak, inspected = Derived(), Derived(), Derived()  # apart, so that reading one never moves another

    def prepare(self) -> None:
        given = np.asarray(self.bound.constants.get("temperature", 25))
        if not np.all((given > COLDEST) & (given < _HOTTEST)):
            raise ParameterError("temperature", f"is in degC, and must lie between {COLDEST:g} and {_HOTTEST:g}.")
        layout, widths = self.layout(), self.light_widths()
        self.modules_per_string = self.series
        self.warm, self.peak_junction = new_warm_cache(), np.zeros(1)
        (self.at_terminals, self.constants), (self.at_peak, _), (self.inspected, _) = (
            layout.model(*widths) for _ in range(3)
        )
        if (layout.bypass_diodes or self.blocking_diodes or max(widths) > 1) and not isinstance(self, _Uneven):
            self.__class__ = _uneven(type(self))  # an even array then never waits for that code to compile

    def light_widths(self) -> tuple[int, int]:
        return self.bound.widths["irradiance"], self.bound.widths["temperature"]

    def layout(self) -> Layout:
        diodes = int(max(self.light_widths()) > 1) if self.bypass_diodes is None else self.bypass_diodes
        return Layout(
            self.module, self.series, self.parallel, diodes, self.bypass_drop, self.blocking_diodes, self.blocking_drop
        )

    def is_even(self) -> bool:
        """Once it is prepared: whether it has no diodes, and the same light everywhere."""
        return not isinstance(self, _Uneven)

    def branches(self) -> list[Branch]:
        return [Branch(Nonlinear(), across("dc.p", "dc.n"), v="v", i="i", delivers=True)]

    def residual(self) -> None:
        circuit = cached_circuit(self.constants, self.warm, self.irradiance[0], self.temperature[0])
        current, slope, _ = junction(circuit, self.v + circuit.R_s * self.i)
        self.mismatch[0] = current - self.i
        self.by_voltage[0, 0] = slope
        self.by_current[0, 0] = slope * circuit.R_s - 1.0

    def output_power(self) -> None:
        self.power = self.v * self.i

    def output_p_max(self) -> None:
        circuit = cached_circuit(self.constants, self.warm, self.irradiance[0], self.temperature[0])
        self.p_max, self.peak_junction[0] = peak_power(circuit, self.peak_junction[0])

    def output_module_v(self) -> None:
        self.module_v[0] = self.v / self.modules_per_string

    def output_bypassed(self) -> None:
        self.bypassed[0] = 0.0


class PVModule(PVArray):
    """One PV module with its bypass diodes, to wire to others or to a converter of its own.

    The equations are those of `PVArray`. Both inputs take one value, or one per bypass diode.
    """

    series = parallel = 1  # type: ignore[assignment]
    bypass_diodes: Count = Count(at_least=0, at_most=1000, default=1, doc="Each spans an equal share of the cells")


class _Uneven:
    """The run-time methods of an array that has diodes or uneven light."""

    def residual(self: Any) -> None:
        model = self.at_terminals
        illuminate(model, self.constants, self.irradiance, self.temperature)
        current, slope, _ = array_current(model, self.v)
        self.mismatch[0] = current - self.i
        self.by_voltage[0, 0] = slope
        self.by_current[0, 0] = -1.0

    def output_p_max(self: Any) -> None:
        model = self.at_peak
        illuminate(model, self.constants, self.irradiance, self.temperature)
        self.p_max = global_peak(model)[1]

    def output_module_v(self: Any) -> None:
        illuminate(self.inspected, self.constants, self.irradiance, self.temperature)
        module_voltages(self.inspected, self.v, self.modules_per_string, self.module_v)

    def output_bypassed(self: Any) -> None:
        illuminate(self.inspected, self.constants, self.irradiance, self.temperature)
        bypass_states(self.inspected, self.v, self.bypassed)


@functools.cache
def _uneven(kind: type) -> Any:
    return type(kind.__name__, (_Uneven, kind), {"__doc__": kind.__doc__, "__module__": kind.__module__})
