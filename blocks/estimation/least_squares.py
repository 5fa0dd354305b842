"""Levenberg-Marquardt within bounds.

scipy's `least_squares` takes longer to import than a hundred of these fits take to run, and its bookkeeping costs
several times as much as the residuals of a measured curve.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sunwire.engine.fields import Floats

# The errors at a point, and a function that gives their Jacobian there if it is wanted.
Linearised = tuple[Floats, Callable[[], Floats]]


class Descent(NamedTuple):
    point: Floats
    converged: bool
    trail: list[tuple[int, Floats]]  # the evaluations so far and the errors, at the start and after each step


def levenberg_marquardt(
    linearise: Callable[[Floats], Linearised],
    point: Floats,
    low: Floats,
    high: Floats,
    tolerance: float = 1e-12,
    iterations: int = 400,
) -> Descent:
    """Descend until a step can lower the sum of squares by no more than the share `tolerance`."""
    errors, differentiate = linearise(point)
    cost, damping, evaluations = _squares(errors), 1e-6, 1
    trail, weights = [(1, errors)], np.zeros(len(point))
    for _ in range(iterations if cost < math.inf else 0):
        jacobian = differentiate()
        curvature, gradient = jacobian.T @ jacobian, errors @ jacobian
        if not np.isfinite(curvature).all():
            break
        # A parameter that has lost its effect stays damped for a while, or it would leap to a bound.
        weights = np.maximum(np.maximum(weights / 2, curvature.diagonal()), 1e-200)
        while True:
            damped = curvature + np.diag(damping * weights)
            trial = _bounded_step(damped, gradient, point, low, high)
            step = trial - point
            promised = -step @ (2 * gradient + curvature @ step)
            if 0 <= promised <= tolerance * cost and damping <= 1e-6:
                return Descent(point, True, trail)
            reached = linearise(trial)
            evaluations += 1
            gain = cost - _squares(reached[0])
            if -math.inf < gain < 0.5 * promised:
                # What the linear model missed shows how the valley bends. A second step follows the bend.
                bend = reached[0] - errors - jacobian @ step
                bent = _bounded_step(damped, gradient + bend @ jacobian, point, low, high)
                further = linearise(bent)
                evaluations += 1
                if cost - _squares(further[0]) > gain:
                    trial, reached, gain = bent, further, cost - _squares(further[0])
            if gain > 0:
                break
            damping *= 10
            if damping > 1e4:  # not even a short step downhill helps, so what is left is rounding
                return Descent(point, True, trail)
        damping = max(damping * (0.1 if gain > 0.7 * promised else 3 if gain < 0.2 * promised else 1), 1e-15)
        point, (errors, differentiate) = trial, reached
        cost = _squares(errors)
        trail.append((evaluations, errors))
        if max(gain, float(promised)) <= tolerance * cost:
            return Descent(point, True, trail)
    return Descent(point, False, trail)


def by_differences(errors: Callable[[Floats], Floats], step: float) -> Callable[[Floats], Linearised]:
    """A `linearise` that finds its derivatives by a `step` along each axis."""

    def linearise(x: Floats) -> Linearised:
        here = errors(x)
        return here, lambda: np.column_stack([(errors(x + step * axis) - here) / step for axis in np.eye(len(x))])

    return linearise


def _squares(errors: Floats) -> float:
    total = float(errors @ errors)
    return math.inf if math.isnan(total) else total


def _bounded_step(curvature: Floats, gradient: Floats, point: Floats, low: Floats, high: Floats) -> Floats:
    """Minimise the quadratic model. The first coordinate to meet a bound stays there, and the rest are solved again."""
    trial = point - np.linalg.solve(curvature, gradient)
    if ((low <= trial) & (trial <= high)).all():
        return trial
    pinned = np.where(gradient > 0, point <= low, point >= high)
    trial = point.copy()
    while not pinned.all():
        free = ~pinned
        slope = gradient + curvature @ (trial - point)
        move = np.zeros(len(point))
        move[free] = -np.linalg.solve(curvature[np.ix_(free, free)], slope[free])
        wall = np.where(move > 0, high, low)
        room = np.divide(wall - trial, move, out=np.full(len(point), math.inf), where=move != 0)
        first = room.argmin()
        trial += min(room[first], 1.0) * move
        if room[first] >= 1:
            break
        trial[first], pinned[first] = wall[first], True
    return np.clip(trial, low, high)
