"""Least squares for a caller that can only tell scores. With residuals, `levenberg_marquardt` is far quicker."""

import math
from typing import NamedTuple

from sunwire.blocks.estimation.optimisers.state import Population, copy
from sunwire.engine.fields import Floats

_STEPPING, _MEASURING = 0.0, 1.0


class DampedNewton(NamedTuple):
    """One batch measures slope and curvature at the best point. The next tries Levenberg steps of many dampings."""

    iterations: int = 1000
    difference: float = 1e-5

    def size(self, dimensions: int) -> int:
        return max(8, 1 + dimensions * (dimensions + 1))

    def step(self, search: Population) -> None:
        now = search.now
        if now.phase == _MEASURING:
            _differentiate(search, self.difference)
            for k in range(len(search.trials)):
                _damped_step(search, 10.0 ** (2 - 12 * (k + 1) / len(search.trials)), search.trials[k])
            now.phase = _STEPPING
        else:
            now.settled = now.stalled >= 2
            _lay_stencil(search, self.difference)
            now.phase = _MEASURING


def _lay_stencil(search: Population, difference: float) -> None:
    """The centre, then a pair of opposite points along each axis and each diagonal of two axes."""
    centre, row = search.members[0], 1
    for axis in range(len(centre)):
        centre[axis] = min(max(search.best[axis], difference), 1 - difference)
    for k in range(len(search.trials)):
        copy(centre, search.trials[k])
    for a in range(len(centre)):
        for b in range(a + 1):
            search.trials[row, a], search.trials[row, b] = centre[a] + difference, centre[b] + difference
            search.trials[row + 1, a], search.trials[row + 1, b] = centre[a] - difference, centre[b] - difference
            row += 2


def _differentiate(search: Population, difference: float) -> None:
    """Of the signed square of the score, which is smooth at the minimum of a root mean square."""
    gradient, hessian, f = search.marks, search.velocities, search.merits
    for k in range(len(f)):
        f[k] = search.scores[k] * abs(search.scores[k])
    row, dimensions = 1, len(search.best)
    for a in range(dimensions):
        for b in range(a + 1):
            hessian[a, b] = (f[row] - 2 * f[0] + f[row + 1]) / difference**2
            row += 2
        gradient[a] = (f[row - 2] - f[row - 1]) / (2 * difference)
        for b in range(a):
            hessian[a, b] = (hessian[a, b] - hessian[a, a] - hessian[b, b]) / 2
    for a in range(dimensions):
        if search.best[a] <= difference if gradient[a] > 0 else search.best[a] >= 1 - difference:  # held by a wall
            for b in range(dimensions):
                if b != a:
                    hessian[max(a, b), min(a, b)] = 0.0


def _damped_step(search: Population, damping: float, trial: Floats) -> None:
    """Solve (H + damping |diag H|) step = -gradient by Cholesky, with the pivots forced to be positive."""
    gradient, hessian, lower, dimensions = search.marks, search.velocities, search.positions, len(trial)
    for a in range(dimensions):
        for b in range(a + 1):
            rest = hessian[a, b]
            for c in range(b):
                rest -= lower[a, c] * lower[b, c]
            lower[a, b] = rest / lower[b, b] if b < a else math.sqrt(abs(rest) + damping * abs(hessian[a, a]) + 1e-300)
        trial[a] = -gradient[a]
        for c in range(a):
            trial[a] -= lower[a, c] * trial[c]
        trial[a] /= lower[a, a]
    for a in range(dimensions - 1, -1, -1):
        for c in range(a + 1, dimensions):
            trial[a] -= lower[c, a] * trial[c]
        trial[a] /= lower[a, a]
    for a in range(dimensions):
        trial[a] += search.members[0, a]
