"""An estimate of the heat in a magnetic core."""

import math

import numpy as np

from sunwire.engine.block import Continuous, LiveRun, Verdict
from sunwire.engine.errors import ParameterError, SimulationError
from sunwire.engine.fields import Crossing, Derived, Param, Rate, State
from sunwire.engine.model import problem_with
from sunwire.engine.model.assumptions import Approximation, Survey
from sunwire.engine.model.omissions import MUCH
from sunwire.engine.ports import Input, Output

__all__ = ["CoreLoss"]

_NESTED_LOOPS = 64  # beyond so many, the oldest turning point is forgotten
_NO_VOLTAGE = 1e-6  # V; what rounding leaves across an idle winding
_NO_SWING = 1e-12  # T
_WIDEST_SWING = 10.0  # T; twice what takes any material from one saturation to the other


class CoreLoss(Continuous, Approximation):
    """Core loss for any waveform, by the improved generalised Steinmetz equation (iGSE). It takes no power from `v`.

        mean loss = volume mean(k_i |dB/dt|^alpha swing^(beta - alpha)),  dB/dt = v / (turns area)

    `swing` is the peak-to-peak flux density of the major or minor loop that B is on. k_i is such that a sine of peak B
    loses k f^alpha B^beta in each cubic metre. Only the mean of `loss` over whole periods has a meaning.
    """

    k: Param = Param(above=0, doc="Steinmetz coefficient, for W/m3 with f in Hz and the peak of B in T")
    alpha: Param = Param(at_least=1, at_most=3, doc="Exponent of the frequency")
    beta: Param = Param(at_least=1, at_most=4, doc="Exponent of the flux density")
    turns: Param = Param(above=0, doc="Turns of the winding")
    area: Param = Param("m2", above=0, doc="Effective cross-section of the core")
    volume: Param = Param("m3", above=0, doc="Effective volume of the core")
    v: Input = Input("V", doc="The winding's voltage, without the drop in its resistance")
    loss = Output("W", doc="Heat in the core")
    swing = Output("Wb/m2", depends_on=(), doc="How far B has gone since the start of its present loop")

    energy = State(0.0, "J", doc="Heat so far")
    _B, _direction = State(0.0), State(1.0)
    _stress = State(doc="The integral of |dB/dt|^alpha along the present stroke")
    _turning_points = State(doc="B at the start of each stroke that is still open, the latest first")
    _stresses = State(doc="That of the stroke which ended at each of those")
    _open = State(1.0, doc="The number of those strokes")
    heating, B_rate, stressing = Rate("energy"), Rate("_B"), Rate("_stress")
    goes_on, loop_is_open, is_credible = Crossing(), Crossing(), Crossing()
    scale = Derived()
    held_when_linearized, forgets_in_a_period = ("energy",), True

    def prepare(self) -> None:
        if self.beta < self.alpha:
            raise ParameterError("beta", "must be at least 'alpha'. Are the two swapped?")
        cosine_integral = 2 * math.sqrt(math.pi) * math.gamma((self.alpha + 1) / 2) / math.gamma(self.alpha / 2 + 1)
        k_i = self.k / (math.tau ** (self.alpha - 1) * 2 ** (self.beta - self.alpha) * cosine_integral)
        self.scale = self.volume * k_i
        self._turning_points, self._stresses = np.zeros(_NESTED_LOOPS), np.zeros(_NESTED_LOOPS)

    def examine(self, survey: Survey) -> None:
        path, shares = self.bound.path, survey.ripple_shares()
        if any(shares.get(origin, 0.0) >= MUCH for origin in survey.origins(survey.rewiring.source(path, "v"))):
            survey.refuse(path, "its voltage has a converter's ripple, which makes loss.")
        if survey.model.context.fidelity == "quasi_static":
            survey.refuse(path, "it needs the waveform of its voltage.", "averaged")

    def stroke(self) -> float:
        return max(abs(self._B - self._turning_points[0]), _NO_SWING)

    def power(self) -> float:
        """The rate of scale swing^(beta - alpha) stress, which is what a stroke has cost when it ends."""
        speed, excess = abs(self.v) / (self.turns * self.area), self.beta - self.alpha
        growth = speed**self.alpha + excess * speed * self._stress / self.stroke()
        return self.scale * self.stroke() ** excess * growth

    def output_loss(self) -> None:
        self.loss = self.power()

    def output_swing(self) -> None:
        self.swing = self.stroke()

    def derivative(self) -> None:
        rate = self.v / (self.turns * self.area)
        self.heating, self.B_rate, self.stressing = self.power(), rate, abs(rate) ** self.alpha

    def left_of_loop(self) -> float:
        return self._direction * (self._turning_points[1] - self._B) + _NO_SWING if self._open > 1 else 1.0

    def crossings(self) -> None:
        self.goes_on, self.loop_is_open = self._direction * self.v + _NO_VOLTAGE, self.left_of_loop()
        self.is_credible = _WIDEST_SWING - self.stroke()

    def update(self) -> None:
        while self.left_of_loop() < 0:
            self.close_loop()
        if self._direction * self.v < -_NO_VOLTAGE:
            self.turn()
        self.request = self.stroke() > _WIDEST_SWING

    def close_loop(self) -> None:
        """As in rainflow counting, the stroke that the loop interrupted goes on. The very first has none before it."""
        if self._open > 2:
            self._stress = self._stresses[1]
            for k in range(_NESTED_LOOPS - 2):
                self._turning_points[k], self._stresses[k] = self._turning_points[k + 2], self._stresses[k + 2]
        self._open = max(self._open - 2, 1.0)

    def turn(self) -> None:
        for k in range(_NESTED_LOOPS - 1, 0, -1):
            self._turning_points[k], self._stresses[k] = self._turning_points[k - 1], self._stresses[k - 1]
        self._turning_points[0], self._stresses[0], self._stress = self._B, self._stress, 0.0
        self._direction, self._open = -self._direction, min(self._open + 1, _NESTED_LOOPS)

    def serve(self, simulation: LiveRun) -> None:
        cause = (
            f"at {simulation.time:.3g} s its flux density has moved by {_WIDEST_SWING:g} T, which no core can. Check "
            "'turns' and 'area', and that 'v' leaves out the winding's resistance, as an inductor's 'v_L' does."
        )
        raise SimulationError(str(problem_with(self.bound.path, self, cause)))

    def serve_without_python(self) -> Verdict | None:
        return Verdict("fail", f"its flux density has moved by {_WIDEST_SWING:g} T, which no core can.")
