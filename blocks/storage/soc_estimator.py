"""The state of charge from a battery's voltage and current."""

import math

import numpy as np

from sunwire.blocks.storage.models import HOUR, BatteryModel, CircuitModel, TremblayModel
from sunwire.engine.block import Discrete
from sunwire.engine.fields import Derived, Param, State
from sunwire.engine.ports import Input, Output

__all__ = ["CircuitSOCEstimator", "SOCEstimator"]

_NUDGE = 1e-4  # of the charge, for the slope of the voltage
_ITERATIONS = 20


class KalmanFilter(BatteryModel, Discrete):
    """Counts charge between samples, and corrects the count by the voltage that the model fails to explain.

    The uncertain states are the charge and the current sensor's offset. The model's lags follow from the current.
    """

    soc0: Param = Param("", at_least=0, at_most=1, default=0.5, doc="First guess")
    soc0_error: Param = Param("", at_least=0, default=0.3, doc="Standard deviation of that guess")
    v_error: Param = Param("V", above=0, default=None, doc="That of the voltage and its model; by default 0.3%")
    i_error: Param = Param("A", at_least=0, default=None, doc="That of the current's offset; by default Q in 50 hours")
    drift: Param = Param("", at_least=0, default=0.01, doc="That which the count gains in an hour from other causes")

    v: Input = Input("V", doc="Terminal voltage")
    i: Input = Input("A", doc="Current delivered; negative on charge")
    soc = Output("", depends_on=(), doc="State of charge, from the samples before this one")
    error = Output("", depends_on=(), doc="Its standard deviation")
    i_offset = Output("A", depends_on=(), doc="How much too high the current reads")

    charge, bias = State(unit="", doc="As `soc`"), State(0.0, "A", doc="As `i_offset`")
    _charge_variance, _covariance, _bias_variance = State(), State(), State()
    lagged = State(unit="A", doc="The measured current through each of the model's lags")
    _lagged_unit = State(unit="", doc="How much of a constant offset has come through each")
    share_per_ampere, lag_steps, variance_gained, v_variance = Derived(), Derived(), Derived(), Derived()

    def prepare(self) -> None:
        self.describe()
        interval = self.period * self.bound.context.time_scale
        self.share_per_ampere, self.lag_steps = interval / self.capacity, -np.expm1(-interval / self.lag_times)
        self.variance_gained = self.drift**2 * interval / HOUR
        self.v_variance = (self.v_error or 0.003 * self.open_circuit(0.5)) ** 2
        self.charge, self._charge_variance = max(self.soc0, self.least_charge), self.soc0_error**2
        self._bias_variance = (self.capacity / (50 * HOUR) if self.i_error is None else self.i_error) ** 2
        self.lagged, self._lagged_unit = np.zeros((2, len(self.lag_times)))

    def output(self) -> None:
        self.soc, self.error, self.i_offset = self.charge, math.sqrt(max(self._charge_variance, 0.0)), self.bias

    def update(self) -> None:
        if not math.isnan(self.v + self.i):  # a lost sample is passed over
            self.correct()
            self.predict()

    def expected(self, soc: float) -> tuple[float, float]:
        """The voltage, and its slope by the offset."""
        voltage, slope = self.open_circuit(soc) - self.resistance * (self.i - self.bias), self.resistance
        for k in range(len(self.lagged)):
            through = self.lagged[k] - self.bias * self._lagged_unit[k]
            resistance = self.polarisation(k, soc, through)
            voltage -= resistance * through
            slope += resistance * self._lagged_unit[k]
        return voltage, slope

    def within_limits(self, soc: float) -> float:
        return min(max(soc, self.least_charge), 1.0)

    def correct(self) -> None:
        """Linearises anew at each trial: after a poor guess, one step would leave it wrong and sure of itself."""
        soc, with_charge, with_bias, spread, surprise = self.charge, 0.0, 0.0, 1.0, 0.0
        for _ in range(_ITERATIONS):
            above, below = self.within_limits(soc + _NUDGE), self.within_limits(soc - _NUDGE)
            by_charge = (self.expected(above)[0] - self.expected(below)[0]) / (above - below)
            voltage, by_bias = self.expected(soc)
            with_charge = self._charge_variance * by_charge + self._covariance * by_bias  # the voltage's covariances
            with_bias = self._covariance * by_charge + self._bias_variance * by_bias
            spread = by_charge * with_charge + by_bias * with_bias + self.v_variance
            surprise = self.v - voltage - by_charge * (self.charge - soc)
            before, soc = soc, self.within_limits(self.charge + with_charge * surprise / spread)
            if abs(soc - before) < _NUDGE:
                break
        self.charge, self.bias = soc, self.bias + with_bias * surprise / spread
        self._charge_variance -= with_charge * with_charge / spread
        self._covariance -= with_charge * with_bias / spread
        self._bias_variance -= with_bias * with_bias / spread

    def predict(self) -> None:
        share = self.share_per_ampere
        self.charge = self.within_limits(self.charge - share * (self.i - self.bias))
        self._charge_variance += share * (2 * self._covariance + share * self._bias_variance) + self.variance_gained
        self._covariance += share * self._bias_variance
        for k in range(len(self.lagged)):
            self.lagged[k] += self.lag_steps[k] * (self.i - self.lagged[k])
            self._lagged_unit[k] += self.lag_steps[k] * (1 - self._lagged_unit[k])


class SOCEstimator(KalmanFilter, TremblayModel):
    """An iterated extended Kalman filter for the state of charge, on the model and parameters of `Battery`.

    `fit => battery, estimator` gives both the same fitted values.
    """


class CircuitSOCEstimator(KalmanFilter, CircuitModel):
    """An iterated extended Kalman filter for the state of charge, on the model and parameters of `CircuitBattery`."""
