"""Polynomials on 0..1. Each is one `Lanes` value, with its coefficients from the constant up."""

import math

import numpy as np

from sunwire.engine.kernel.compiling import called, inlined
from sunwire.engine.native.lanes import (
    LANES,
    Lanes,
    four_lanes,
    lane,
    lanes_at,
    magnitudes,
    powers_of,
    shifted_down,
    total,
)
from sunwire.engine.native.view_struct import Matrix, Vector

# The start of a step and the three Radau points.
NODES = np.array([0.0, (4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])
_TO_CUBIC = np.pad(np.linalg.inv(np.vander(NODES, increasing=True)).T, ((0, 0), (0, LANES - 4))).copy()
_TO_CUBIC[1:, 0] = 0.0
_POWERS = np.arange(float(LANES))[None]
_RECIPROCALS = 1 / (_POWERS + 1)
_BEYOND_CONSTANT = np.minimum(_POWERS, 1)


@inlined
def constant(value: float) -> Lanes:
    return four_lanes(value, 0.0, 0.0, 0.0)


@inlined
def value_at(polynomial: Lanes, x: float) -> float:
    return total(polynomial * powers_of(x))


@inlined
def derivative(polynomial: Lanes) -> Lanes:
    return shifted_down(polynomial * lanes_at(_POWERS, 0, 0))


@inlined
def area_to(polynomial: Lanes, x: float) -> float:
    return x * value_at(polynomial * lanes_at(_RECIPROCALS, 0, 0), x)


@inlined
def bounds(polynomial: Lanes) -> tuple[float, float]:
    rest, start = polynomial * lanes_at(_BEYOND_CONSTANT, 0, 0), lane(polynomial, 0)
    return start + 0.5 * total(rest - magnitudes(rest)), start + 0.5 * total(rest + magnitudes(rest))


@inlined
def is_monotonic(polynomial: Lanes) -> bool:
    return total(magnitudes(polynomial * lanes_at(_POWERS, 0, 0))) <= 2 * abs(lane(polynomial, 1))


@inlined
def segments_for(polynomial: Lanes) -> int:
    """So many that each holds one extremum at most. A step spans well under one turn of its fastest oscillation."""
    return 1 if is_monotonic(derivative(polynomial)) else 6


@inlined
def cubic_through(nodes: Matrix, row: int) -> Lanes:
    """Through a row of values at NODES. Equal values give an exact constant."""
    start = nodes[row, 0]
    cubic = constant(start)
    for node in range(1, 4):
        cubic += (nodes[row, node] - start) * lanes_at(_TO_CUBIC, node, 0)
    return cubic


@inlined
def part_of_cubic(cubic: Lanes, start: float, share: float) -> Lanes:
    """The stretch from `start` to `start + share`, as a cubic on 0..1."""
    a, b, c, d = lane(cubic, 0), lane(cubic, 1), lane(cubic, 2), lane(cubic, 3)
    value, slope = a + start * (b + start * (c + start * d)), b + start * (2 * c + 3 * start * d)
    return four_lanes(value, slope * share, (c + 3 * start * d) * share**2, d * share**3)


@inlined
def line_through(nodes: Matrix, row: int) -> Lanes:
    """Across a jump a cubic would overshoot."""
    return four_lanes(nodes[row, 0], nodes[row, 3] - nodes[row, 0], 0.0, 0.0)


@inlined
def roughness(polynomial: Lanes, size: float) -> float:
    """How poor a fit a cubic is. It grows as the cube of the step.

    It is the last Chebyshev coefficient. That one vanishes at the crest of a wave, so the one before counts too: for a
    sine, both say the same at about the same step.
    """
    second, third, scale = lane(polynomial, 2), lane(polynomial, 3), 1 / (32 * size)
    square = 4 * scale * abs(second + 1.5 * third)
    return max(scale * abs(third), 0.02 * square * math.sqrt(square))


def allowed_roughness(tolerance: float) -> float:
    """The error of a cubic is about the next coefficient, which is the last one to the power 4/3."""
    return 3 * tolerance**0.75


@called
def growth(rough: float) -> float:
    """What to multiply a step by, after its roughness was so many times what is allowed."""
    if rough < 0.006:
        return 5.0
    return max(0.9 * rough ** (-1 / 3), 0.02) if rough < math.inf else 0.1


@called
def turning_point(polynomial: Lanes, left: float, right: float) -> float:
    """Where the slope is zero between two points, or -1 if it has the same sign at both."""
    slopes = derivative(polynomial)
    at_left, at_right = value_at(slopes, left), value_at(slopes, right)
    if not at_left * at_right < 0:
        return -1.0
    x, bends = (left * at_right - right * at_left) / (at_right - at_left), derivative(slopes)
    for _ in range(30):
        slope = value_at(slopes, x)
        left, right = (x, right) if slope * at_left > 0 else (left, x)
        change = -slope / value_at(bends, x)
        if abs(change) < 1e-3:  # the value is flat here, and so right to rounding long before the place is
            return min(max(x + change, left), right)
        x = x + change if left < x + change < right else (left + right) / 2
    return x


@called
def first_fall(polynomial: Lanes, limit: float) -> float:
    """The first x up to `limit` at which a polynomial that starts at or above zero falls below it, or infinity."""
    monotonic = is_monotonic(polynomial)
    segments = 1 if monotonic else segments_for(polynomial)
    for segment in range(segments):
        left, right = limit * segment / segments, limit * (segment + 1) / segments
        turn = -1.0 if monotonic else turning_point(polynomial, left, right)
        if turn >= 0 and value_at(polynomial, turn) < 0:
            right = turn
        elif not value_at(polynomial, right) < 0:
            continue
        elif turn >= 0:
            left = turn
        return _root_between(polynomial, left, right)
    return math.inf


@called
def _root_between(polynomial: Lanes, left: float, right: float) -> float:
    """Newton's method, kept inside the bracket by bisection."""
    x, slopes = right, derivative(polynomial)
    for _ in range(100):
        value = value_at(polynomial, x)
        if value > 0:
            left = x
        else:
            right = x
        guess = x - value / value_at(slopes, x)
        if abs(guess - x) <= 1e-14 * x:
            break
        x = guess if left < guess < right else (left + right) / 2
    return x


@called
def copy(source: Vector, target: Vector) -> None:
    for k in range(len(source)):
        target[k] = source[k]
