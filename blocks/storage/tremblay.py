"""The constants of the Tremblay model, and the three points of a discharge curve that stand for them."""

import math
from typing import Any, NamedTuple

import numpy as np

from sunwire.engine.errors import InputError, ParameterError

LEAST_CHARGE = 1e-3  # the model is singular when it is quite empty
EXPONENTIAL_ZONE = 3.0  # time constants of the exponential term


class Constants(NamedTuple):
    """In volts, ohms and ampere-hours."""

    E0: float
    K: float
    A: float
    B: float
    Q: float
    R: float

    def pack(self, series: int, parallel: int) -> "Constants":
        ratio = series / parallel
        return Constants(
            self.E0 * series, self.K * ratio, self.A * series, self.B / parallel, self.Q * parallel, self.R * ratio
        )


UNITS = {"E0": "V", "K": "V/Ah", "A": "V", "B": "1/Ah", "Q": "Ah", "R": "ohm"}


def rest_voltage(c: Constants, soc: Any) -> Any:
    removed = c.Q * (1 - soc)
    return c.E0 - c.K * removed / soc + c.A * np.exp(-c.B * removed)


def polarisation(c: Constants, soc: Any, filtered: Any) -> Any:
    """The resistance that the filtered current meets. On charge it rises towards full, on discharge towards empty."""
    return c.K / (soc + (filtered < 0) * (1.1 - 2 * soc))


class CurvePoints(NamedTuple):
    """A discharge at the constant current `I_rated`: its start, and the ends of its exponential and nominal zones."""

    V_full: float
    V_exp: float
    Q_exp: float
    V_nom: float
    Q_nom: float
    I_rated: float
    Q: float
    R: float

    def constants(self) -> Constants:
        for larger, smaller in (("V_full", "V_exp"), ("V_exp", "V_nom"), ("Q", "Q_nom"), ("Q_nom", "Q_exp")):
            if not (limit := getattr(self, larger)) > getattr(self, smaller):
                raise ParameterError(smaller, f"must be below '{larger}' ({limit:g}), not {getattr(self, smaller):g}.")
        B = EXPONENTIAL_ZONE / self.Q_exp
        rows = [[1.0, 0.0, 1.0]]  # at the start the filtered current is still zero
        for removed in (self.Q_exp, self.Q_nom):
            rows.append([1.0, -self.Q / (self.Q - removed) * (removed + self.I_rated), math.exp(-B * removed)])
        sources = np.array([self.V_full, self.V_exp, self.V_nom]) + self.R * self.I_rated
        E0, K, A = np.linalg.lstsq(rows, sources)[0].tolist()
        if K <= 0 or A <= 0:
            raise InputError(
                f"no falling curve passes through these points: they give K = {K:.3g} V/Ah and A = {A:.3g} V, and "
                "both must be positive. Check 'V_exp' and 'V_nom', or fit the battery to its curve."
            )
        return Constants(E0, K, A, B, self.Q, self.R)

    @classmethod
    def of(cls, c: Constants, current: float, removed: float) -> "CurvePoints":
        """Points that give these constants back. The nominal zone ends at `removed` if the order allows it."""
        Q_exp = EXPONENTIAL_ZONE / c.B
        Q_nom = max(removed, (Q_exp + c.Q) / 2)
        V_exp, V_nom = (
            float(rest_voltage(c, soc) - (c.R + polarisation(c, soc, current)) * current)
            for soc in (1 - Q_exp / c.Q, 1 - Q_nom / c.Q)
        )
        return cls(c.E0 + c.A - c.R * current, V_exp, Q_exp, V_nom, Q_nom, current, c.Q, c.R)


# The 2013 Chevrolet Volt: 96 cells, 16.5 kWh.
PRESETS = {"volt": CurvePoints(404.43, 332.09, 38.42, 300.36, 43.93, I_rated=15.0, Q=46.41, R=0.134)}
