"""The state of charge from a battery's voltage and current."""

import math

import numpy as np

from sunwire.blocks.storage.models import BatteryModel, CircuitModel, TremblayModel
from sunwire.engine.block import Discrete
from sunwire.engine.fields import Derived, Param, State
from sunwire.engine.ports import Input, Output

__all__ = ["CircuitSOCEstimator", "SOCEstimator"]

_NUDGE = 1e-4  # of the charge, for the slope of the voltage
_ITERATIONS = 20


class KalmanFilter(BatteryModel, Discrete):
    """Counts charge between samples, and corrects the count by the voltage that the model fails to explain.

    The model's lags follow from the measured current, so the state of charge is the only uncertain state.
    """

    soc0: Param = Param("", at_least=0, at_most=1, default=0.5, doc="First guess")
    soc0_error: Param = Param("", at_least=0, default=0.3, doc="Standard deviation of that guess")
    v_error: Param = Param(
        "V", above=0, default=None, doc="Of the sensor and the model; by default 0.3% of the voltage"
    )
    drift: Param = Param("", at_least=0, default=0.01, doc="Standard deviation that the count gains in an hour")

    v: Input = Input("V", doc="Terminal voltage")
    i: Input = Input("A", doc="Current delivered; negative on charge")
    soc = Output("", depends_on=(), doc="State of charge, from the samples before this one")
    error = Output("", depends_on=(), doc="Its standard deviation")

    charge = State(unit="", doc="State of charge expected at the next sample")
    variance = State(unit="", doc="Its variance")
    lagged = State(unit="A", doc="The current through each of the model's lags")
    share_per_ampere, lag_steps, variance_gained, v_variance = Derived(), Derived(), Derived(), Derived()

    def prepare(self) -> None:
        self.describe()
        interval = self.period * self.bound.context.time_scale
        self.share_per_ampere, self.lag_steps = interval / self.capacity, -np.expm1(-interval / self.lag_times)
        self.variance_gained = self.drift**2 * interval / 3600
        self.v_variance = (self.v_error or 0.003 * self.open_circuit(0.5)) ** 2
        self.charge, self.variance = max(self.soc0, self.least_charge), self.soc0_error**2
        self.lagged = np.zeros(len(self.lag_times))

    def expected(self, soc: float) -> float:
        voltage = self.open_circuit(soc) - self.resistance * self.i
        for k in range(len(self.lagged)):
            voltage -= self.polarisation(k, soc, self.lagged[k]) * self.lagged[k]
        return voltage

    def within_limits(self, soc: float) -> float:
        return min(max(soc, self.least_charge), 1.0)

    def corrected(self) -> tuple[float, float]:
        """The state of charge and its variance, given this sample.

        It linearises anew at each trial: after a poor guess, one step would leave it wrong and sure of itself.
        """
        soc, gain, slope = self.charge, 0.0, 0.0
        for _ in range(_ITERATIONS):
            above, below = self.within_limits(soc + _NUDGE), self.within_limits(soc - _NUDGE)
            slope = (self.expected(above) - self.expected(below)) / (above - below)
            gain = self.variance * slope / (slope * slope * self.variance + self.v_variance)
            surprise = self.v - self.expected(soc) - slope * (self.charge - soc)
            before, soc = soc, self.within_limits(self.charge + gain * surprise)
            if abs(soc - before) < _NUDGE:
                break
        return soc, (1 - gain * slope) * self.variance

    def output(self) -> None:
        self.soc, self.error = self.charge, math.sqrt(self.variance)

    def update(self) -> None:
        if math.isnan(self.v + self.i):  # a lost sample
            return
        soc, variance = self.corrected()
        self.charge = self.within_limits(soc - self.share_per_ampere * self.i)
        self.variance = variance + self.variance_gained
        for k in range(len(self.lagged)):
            self.lagged[k] += self.lag_steps[k] * (self.i - self.lagged[k])


class SOCEstimator(KalmanFilter, TremblayModel):
    """An iterated extended Kalman filter for the state of charge, on the model and parameters of `Battery`.

    `fit => battery, estimator` gives both the same fitted values.
    """


class CircuitSOCEstimator(KalmanFilter, CircuitModel):
    """An iterated extended Kalman filter for the state of charge, on the model and parameters of `CircuitBattery`."""
