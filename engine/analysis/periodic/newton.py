"""Newton's method on the state that a period maps to itself (shooting; Aprille and Trick, 1972).

With M the monodromy matrix and r the change over one period, a step d solves (I / h - (M - I)) d = r. That is the
implicit Euler step over h periods of waiting, and Newton's step as h goes to infinity.
"""

import functools
import math

import numpy as np

from sunwire.engine.analysis.periodic.angles import steady_rotations
from sunwire.engine.analysis.periodic.directions import mixture
from sunwire.engine.analysis.periodic.guesses import has_carrier
from sunwire.engine.analysis.periodic.rewinding import Point, Points
from sunwire.engine.analysis.periodic.sensitivity import Sensitivity
from sunwire.engine.fields import Floats

# The error of a period in a state is in proportion to how far that swings, down to rounding. The equations are scaled
# by it, so that a heat sink that takes a billion periods is still told from a charge that is conserved.
_LEAST_SWING = 1e-4
_NEUTRAL = 3e-8  # a singular value below this, so scaled, is zero
_DOUBTFUL = 1000  # times the tolerance: one below this may be the work of the solver's errors
_DRIFT, _ROUNDING = 3e-6, 1e-14  # of the swing and of the size: a change beyond both is not the solver's error


class NewtonStep:
    """Over a whole period. `is_neutral` says that some quantity has no level that it returns to.

    It then keeps the one that it has, unless it `drifts`.
    """

    def __init__(self, slopes: Sensitivity) -> None:
        self.slopes = slopes
        (self._gap,), self.changed_modes = slopes.mismatches()
        slopes.include(self._gap[None])
        self._basis, self.monodromy = slopes.monodromy()
        swing = np.minimum(np.abs(self._basis) @ slopes.swing, 1.0)
        self._weights = 1 / np.maximum(swing, _LEAST_SWING)
        self._slope = self.monodromy - np.eye(len(swing))
        left, values, right = self._factors = np.linalg.svd(self._weights[:, None] * self._slope)
        if (doubtful := (values >= _NEUTRAL) & (values < _DOUBTFUL * slopes.map.simulation.tolerance)).any():
            self._measure_again(left[:, doubtful], values[doubtful], right[doubtful])
            left, values, right = self._factors = np.linalg.svd(self._weights[:, None] * self._slope)
        self._left, self._right = left[:, values < _NEUTRAL], right[values < _NEUTRAL]
        self._conserved = self._left.T * self._weights
        self.neutrals = len(self._right)
        self.is_neutral = self.neutrals > 0
        self.drifts = self.is_neutral and self._drifts(swing)

    def neutral_state(self) -> int:
        """The one that drifts most, or else that has the most part in what is neutral."""
        shares = np.abs(self.drift()) if self.drifts else np.abs(self._right @ self._basis).max(axis=0)
        integrated = shares * self.slopes.map.simulation.is_integrated
        return int(np.argmax(integrated if integrated.max() > 1e-3 * shares.max() else shares))

    def harmless_neutrals(self) -> int:
        """How many neutral quantities say nothing of stability.

        Those are the ones within meters, and the phase of an inverter that has no grid. So are the rest, if all are
        charges between capacitors, as of a star point.
        """
        period_map = self.slopes.map
        is_meter = period_map.owned_by(period_map.steady.meters)
        _, lengths, others = np.linalg.svd(self._at_one_phase() * ~is_meter, full_matrices=False)
        shares = np.abs(others[lengths > 1e-4]) * self.slopes.weights > 1e-4
        floats = not shares[:, ~period_map.simulation.is_capacitor].any() and (shares.sum(axis=1) > 1).all()
        return len(self._right) - (0 if floats else len(shares))

    def drift(self) -> Floats:
        """The change of each state in each period, once all else has settled."""
        amounts = np.linalg.lstsq(self._conserved @ self._right.T, self._conserved @ self._basis @ self._gap)[0]
        return amounts @ self._right @ self._basis

    def solve(self, periods: float = math.inf, gap: Floats | None = None) -> Floats:
        """The step, for the present change over a period or for another `gap`."""
        wanted = self._weights * (self._basis @ (self._gap if gap is None else gap))
        if not self.is_neutral and periods == math.inf:
            left, values, right = self._factors
            return -(wanted @ left / values) @ right @ self._basis
        matrix = self._weights[:, None] * (np.eye(len(wanted)) / periods - self._slope)
        if self.is_neutral and not self.drifts:  # what is conserved stays so, as it would by waiting
            matrix += self._left @ (self._conserved / np.abs(self._conserved).max(axis=1, keepdims=True))
            wanted -= self._left @ (self._left.T @ wanted)
        return np.linalg.lstsq(matrix, wanted, rcond=1e-15)[0] @ self._basis

    def with_followers(self, step: Floats, gap: Floats | None = None) -> Floats:
        """Also the change of the states that are no directions, since they only follow the others."""
        after = self.slopes.carry(step) + (self._gap if gap is None else gap)
        return step + after - (self._basis @ after) @ self._basis

    def error_at(self, point: Point) -> float:
        """If these slopes were used at another point."""
        if not self._probe.any():
            return 0.0
        return self._relative(self.slopes.carry_from(Points.of([point]), self._probe)[0] - self._probed)

    def curvature(self) -> float:
        """The error of these slopes for a disturbance the other way."""
        return self._relative(self._probed - self.slopes.carry(self._probe[0])) if self._probe.any() else 0.0

    def _at_one_phase(self) -> Floats:
        """The neutral changes, as rows, less any part that only turns the angle of a diagram without AC sources."""
        neutral, period_map = self._right @ self._basis, self.slopes.map
        if has_carrier(period_map) and not period_map.steady.has_ac_source():
            for state, _ in steady_rotations(period_map, self.slopes.starts[0])[:1]:
                if (length := np.linalg.norm(turns := neutral[:, state])) > 1e-4:
                    neutral = neutral - np.outer(turns, turns @ neutral) / length**2
        return neutral

    @functools.cached_property
    def _probe(self) -> Floats:
        """One row, with some of every direction, the other way."""
        return -mixture(np.ones((1, len(self._basis)), bool)) @ self._basis

    @functools.cached_property
    def _probed(self) -> Floats:
        """What a run makes of it."""
        amounts = self.slopes.disturbance / np.abs(self._probe).max(axis=1)
        return self.slopes.effects(self.slopes.all, self._probe, amounts).changes[0]

    def _relative(self, error: Floats) -> float:
        """In the probe's effect, or in the step that would make up for it."""
        errors = np.abs(self._basis @ (self.slopes.weights * [error, self.solve(gap=error)]).T)
        effect = np.abs(self._basis @ self.slopes.carry(self._probe[0]))
        return float((errors / np.maximum(effect, 1.0)[:, None]).max(initial=0.0))

    def _measure_again(self, left: Floats, values: Floats, right: Floats) -> None:
        """Some singular values, with a tighter tolerance. One that then falls away was only the solver's error."""
        changes = self.slopes.carry_exactly(right @ self._basis) @ self._basis.T - right
        exact = (left.T * self._weights * changes).sum(axis=1)
        exact[np.abs(exact) < 0.1 * values] = 0.0
        self._slope += (left * (exact - values) / self._weights[:, None]) @ right
        self.monodromy = self._slope + np.eye(len(self._slope))

    def _drifts(self, swing: Floats) -> bool:
        doubt = np.abs(self._conserved) @ (_DRIFT * swing + _ROUNDING)
        return bool((np.abs(self._conserved @ self._basis @ self._gap) > doubt).any())
