"""Predict the next solution from the last few, so that it seldom needs correcting."""

from typing import NamedTuple

import numpy as np

from sunwire.engine.compiler.primitives import quad_at, store, total
from sunwire.engine.compiler.structs import Matrix, Vector
from sunwire.engine.kernel.quads import all_of
from sunwire.engine.model.quasi_static.inverse import padded

_POINTS = 6  # the last only tells how good a polynomial through the others is


class Trend(NamedTuple):
    """The polynomial through the last solutions in Newton's form: x(t) = d[0] + d[1] (t - times[0]) + ...

    The error of each order is about its next term, and the order for which that is least is used. A jump or a kink
    makes large terms, and so lowers the order until it has left the history. Vectors are padded.
    """

    times: Vector  # the latest first; NaN until there are enough
    differences: Matrix  # the divided differences d
    squares: Vector  # the weighted square of each of those; infinite until it is known
    latest: Vector  # a solution that another at the same time may yet replace
    latest_time: Vector

    def note(self, time: float, solution: Vector, change: Vector) -> None:
        """With the change that was too small to make, since extrapolation magnifies errors."""
        self.latest_time[0] = time
        for k in range(len(solution)):
            self.latest[k] = solution[k] + change[k]

    def predict(self, time: float, weight: Vector, solution: Vector) -> int:
        """Returns the order, or -1 if there is no earlier solution to go by."""
        if not time > self.latest_time[0]:
            return -1
        if self.times[0] != self.latest_time[0]:
            self._take_in(weight)
        best, least, factor = 0, np.inf, 1.0
        for order in range(_POINTS - 1):
            factor *= time - self.times[order]
            error = factor * factor * self.squares[order + 1]
            if error < least:
                best, least = order, error
        for k in range(0, len(solution), 4):
            value = quad_at(self.differences, best, k)
            for order in range(best - 1, -1, -1):
                value = quad_at(self.differences, order, k) + value * (time - self.times[order])
            store(value, solution, k)
        return best

    def _take_in(self, weight: Vector) -> None:
        """Each difference passes through `latest` on its way to the next order, and the last leaves it zero."""
        time, solution = self.latest_time[0], self.latest
        for point in range(_POINTS - 1, 0, -1):
            self.times[point] = self.times[point - 1]
        self.times[0] = time
        for order in range(_POINTS):
            square = all_of(0.0)
            has_next = order + 1 < _POINTS and self.times[order + 1] < time
            per_second = 1 / (time - self.times[order + 1]) if has_next else 0.0
            for k in range(0, len(solution), 4):
                new, old = quad_at(solution, k), quad_at(self.differences, order, k)
                store(new, self.differences, order, k)
                store((new - old) * per_second, solution, k)
                square += new * quad_at(weight, k) * new
            self.squares[order] = total(square) if self.times[order] <= time else np.inf


def new_trend(count: int) -> Trend:
    times, squares = np.full((2, _POINTS), np.nan)
    return Trend(times, np.zeros((_POINTS, padded(count))), squares, np.zeros(padded(count)), np.full(1, np.nan))
