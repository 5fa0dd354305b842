"""What a battery's voltage is, given its charge and its currents. Circuit parts and estimators share these."""

import numpy as np

from sunwire.blocks.signals.interpolation import interpolate
from sunwire.blocks.storage.tremblay import LEAST_CHARGE, PRESETS, Constants, CurvePoints, polarisation, rest_voltage
from sunwire.engine.block import Block
from sunwire.engine.errors import InputError, ParameterError
from sunwire.engine.fields import Array, Choice, Count, Derived, Param

HOUR = 3600.0
FILTER_TIME = 10.0


class BatteryModel(Block):
    """v = open_circuit(soc) - sum of polarisation(k, soc, i_k) i_k - resistance i, with i_k a lagging copy of i.

    `describe` sets the values below, for the whole pack.
    """

    series: Count = Count(default=1, doc="Cells or modules in series; the other values are those of one")
    parallel: Count = Count(default=1, doc="Strings in parallel")

    capacity, resistance, lag_times, least_charge = Derived(), Derived(), Derived(), Derived()  # As, ohm, s, share

    def describe(self) -> None:
        raise NotImplementedError

    def open_circuit(self, soc: float) -> float:
        raise NotImplementedError

    def polarisation(self, k: int, soc: float, lagged: float) -> float:
        raise NotImplementedError


_CONSTANTS = ("E0", "K", "A", "B")
_POINTS = ("V_full", "V_exp", "Q_exp", "V_nom", "Q_nom", "I_rated")


class TremblayModel(BatteryModel):
    preset: Choice = Choice(*PRESETS, default=None, doc="A known pack, whose values fill in those that are left out")
    Q: Param = Param("Ah", above=0, default=None, doc="Greatest capacity")
    R: Param = Param("ohm", at_least=0, default=None, doc="Internal resistance")
    V_full: Param = Param("V", above=0, default=None, doc="Curve point: voltage at the start of the discharge")
    V_exp: Param = Param("V", above=0, default=None, doc="Curve point: voltage at the end of the exponential zone")
    Q_exp: Param = Param("Ah", above=0, default=None, doc="Curve point: charge removed by then")
    V_nom: Param = Param("V", above=0, default=None, doc="Curve point: voltage at the end of the nominal zone")
    Q_nom: Param = Param("Ah", above=0, default=None, doc="Curve point: charge removed by then")
    I_rated: Param = Param("A", at_least=0, default=None, doc="Current of that curve; by default Q in three hours")
    E0: Param = Param("V", above=0, default=None, doc="In place of the points: constant voltage")
    K: Param = Param("V/Ah", at_least=0, default=None, doc="In place of the points: polarisation constant")
    A: Param = Param("V", at_least=0, default=None, doc="In place of the points: height of the exponential zone")
    B: Param = Param("1/Ah", at_least=0, default=None, doc="In place of the points: its rate of decay")
    tau: Param = Param("s", above=0, default=FILTER_TIME, doc="Time constant of the filtered current")

    pack = Derived()

    def describe(self) -> None:
        self.pack = self._constants().pack(self.series, self.parallel)
        self.capacity, self.resistance = self.pack.Q * HOUR, self.pack.R
        self.lag_times, self.least_charge = np.array([self.tau]), LEAST_CHARGE

    def open_circuit(self, soc: float) -> float:
        return rest_voltage(self.pack, soc)

    def polarisation(self, k: int, soc: float, lagged: float) -> float:
        return polarisation(self.pack, soc, lagged)

    def _constants(self) -> Constants:
        constants, points = self._given(_CONSTANTS), self._given(_POINTS)
        if constants and points:
            both = f"cannot stand beside '{next(iter(constants))}'"
            raise ParameterError(next(iter(points)), f"{both}. Give curve points or constants; a fit gives constants.")
        given, preset = constants | points | self._given(("Q", "R")), PRESETS.get(self.preset)
        if not given and not preset:
            raise InputError("needs a 'preset', or 'Q' and 'R' with either curve points or the constants E0, K, A, B.")
        if preset and points:
            return preset._replace(**given).constants()
        if preset:
            known = preset.constants()
            resized = known._replace(B=known.B * known.Q / given.get("Q", known.Q))  # the curve keeps its shape
            return resized._replace(**given)
        if constants:
            return Constants(**_complete(given, Constants._fields))
        return CurvePoints(**_complete({"I_rated": given.get("Q", 0) / 3} | given, CurvePoints._fields)).constants()

    def _given(self, names: tuple[str, ...]) -> dict[str, float]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}


def _complete(given: dict[str, float], names: tuple[str, ...]) -> dict[str, float]:
    if missing := [f"'{name}'" for name in names if name not in given]:
        raise InputError(f"also needs {', '.join(missing)}, or a 'preset'.")
    return given


class CircuitModel(BatteryModel):
    Q: Param = Param("Ah", above=0, doc="Capacity")
    ocv: Array = Array("V", doc="Open-circuit voltages from empty to full; one value is a constant voltage")
    ocv_soc: Array = Array("", default=None, doc="The state of charge at each of them; evenly spaced if left out")
    R: Param = Param("ohm", at_least=0, default=0, doc="Series resistance")
    R_pairs: Array = Array("ohm", default=None, doc="Resistance of each RC pair")
    C_pairs: Array = Array("F", default=None, doc="Capacitance of each RC pair")
    tau_pairs: Array = Array("s", default=None, doc="Time constant of each RC pair, in place of `C_pairs`")

    knots, levels, pair_resistances = Derived(), Derived(), Derived()

    def describe(self) -> None:
        ratio = self.series / self.parallel
        self.capacity, self.resistance, self.least_charge = self.Q * HOUR * self.parallel, self.R * ratio, 0.0
        self.knots, self.levels = self._table()
        resistances, self.lag_times = self._pairs()
        self.pair_resistances = resistances * ratio

    def open_circuit(self, soc: float) -> float:
        return interpolate(self.knots, self.levels, soc, True)

    def polarisation(self, k: int, soc: float, lagged: float) -> float:
        return self.pair_resistances[k]

    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        if not self.ocv.size or self.ocv.min() < 0:
            raise ParameterError("ocv", "needs one or more voltages, none of them negative.")
        if self.ocv_soc is None and self.ocv[0] > self.ocv[-1]:
            raise ParameterError("ocv", "must run from empty to full. Turn it round, or give 'ocv_soc'.")
        knots = np.linspace(0, 1, self.ocv.size) if self.ocv_soc is None else self.ocv_soc
        if knots.size != self.ocv.size:
            raise ParameterError("ocv_soc", f"has {knots.size} values, but 'ocv' has {self.ocv.size}.")
        if knots.min() < 0 or knots.max() > 1 or np.unique(knots).size < knots.size:
            raise ParameterError("ocv_soc", "needs different values from 0 to 1. Write a percentage as '50%'.")
        order, whole = np.argsort(knots), np.union1d(knots, [0.0, 1.0])
        return whole, self.series * np.interp(whole, knots[order], self.ocv[order])

    def _pairs(self) -> tuple[np.ndarray, np.ndarray]:
        given = [name for name in ("C_pairs", "tau_pairs") if getattr(self, name) is not None]
        if self.R_pairs is None and not given:
            return np.zeros(0), np.zeros(0)
        if self.R_pairs is None or len(given) != 1:
            raise InputError("RC pairs need 'R_pairs', and one of 'C_pairs' and 'tau_pairs'.")
        for name in ("R_pairs", *given):
            if (values := getattr(self, name)).size != self.R_pairs.size or np.any(values <= 0):
                raise ParameterError(name, f"needs a value above 0 for each of the {self.R_pairs.size} pair(s).")
        return self.R_pairs, self.R_pairs * self.C_pairs if self.tau_pairs is None else self.tau_pairs
