"""Polynomials on 0..1, as rows of coefficients from the constant up."""

import math

import numpy as np

from sunwire.engine.kernel.state import MAX_ORDER
from sunwire.engine.native.view_struct import Matrix, Vector, lean

# The start of a step and the three Radau points.
NODES = np.array([0.0, (4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])
_TO_CUBIC = np.linalg.inv(np.vander(NODES, increasing=True)).copy()
RECIPROCALS = 1 / np.arange(1.0, MAX_ORDER + 3)

SEGMENTS = 6  # a step spans well under one turn of its fastest oscillation, so each holds at most one extremum


@lean
def value_at(table: Matrix, row: int, order: int, x: float) -> float:
    total = 0.0
    for power in range(order, -1, -1):
        total = total * x + table[row, np.uint64(power)]
    return total


@lean
def slope_at(table: Matrix, row: int, order: int, x: float) -> float:
    total = 0.0
    for power in range(order, 0, -1):
        total = total * x + power * table[row, np.uint64(power)]
    return total


@lean
def area_to(table: Matrix, row: int, order: int, x: float) -> float:
    total = 0.0
    for power in range(order, -1, -1):
        total = (total + table[row, np.uint64(power)] * RECIPROCALS[np.uint64(power)]) * x
    return total


@lean
def bounds(table: Matrix, row: int, order: int) -> tuple[float, float]:
    low = high = table[row, 0]
    for power in range(1, order + 1):
        term = table[row, np.uint64(power)]
        low += min(term, 0.0)
        high += max(term, 0.0)
    return low, high


@lean
def is_monotonic(table: Matrix, row: int, order: int) -> bool:
    rest = 0.0
    for power in range(2, order + 1):
        rest += power * abs(table[row, np.uint64(power)])
    return order < 2 or rest <= abs(table[row, 1])


@lean
def fit_cubic(nodes: Matrix, source: int, table: Matrix, row: int) -> None:
    """The cubic through a row of values at NODES."""
    start = nodes[source, 0]
    first, second, third = nodes[source, 1] - start, nodes[source, 2] - start, nodes[source, 3] - start
    table[row, 0] = start
    for power in range(1, 4):
        table[row, power] = _TO_CUBIC[power, 1] * first + _TO_CUBIC[power, 2] * second + _TO_CUBIC[power, 3] * third


@lean
def fit_line(nodes: Matrix, source: int, table: Matrix, row: int) -> None:
    """Across a jump a cubic would overshoot."""
    table[row, 0], table[row, 1] = nodes[source, 0], nodes[source, 3] - nodes[source, 0]
    table[row, 2] = table[row, 3] = 0.0


@lean
def roughness(table: Matrix, row: int, size: float, allowed: float) -> float:
    """Above 1 if a cubic is too poor a fit; it grows as the cube of the step.

    It is judged by the last Chebyshev coefficient. That one vanishes at the crest of a wave, so the one before counts
    too: for a sine, both say the same at about the same step.
    """
    cubic, square = abs(table[row, 3]) / (32 * size), abs(table[row, 2] + 1.5 * table[row, 3]) / (8 * size)
    return max(cubic, 0.02 * square * math.sqrt(square)) / allowed


@lean
def allowed_roughness(tolerance: float) -> float:
    """The error of a cubic is about the next coefficient, which is the last one to the power 4/3."""
    root = math.sqrt(tolerance)
    return 3 * root * math.sqrt(root)


@lean
def growth(rough: float) -> float:
    """What to multiply a step by, after it had this roughness."""
    if rough < 0.006:
        return 5.0
    return max(0.9 * rough ** (-1 / 3), 0.02) if rough < math.inf else 0.1


@lean
def turning_point(table: Matrix, row: int, order: int, left: float, right: float) -> float:
    """Where the slope is zero between two points, or -1 if it has the same sign at both."""
    at_left, at_right = slope_at(table, row, order, left), slope_at(table, row, order, right)
    if not at_left * at_right < 0:
        return -1.0
    x = left
    for _ in range(12):  # the value is flat here, so false position gets it to rounding long before the place
        previous, x = x, (left * at_right - right * at_left) / (at_right - at_left)
        slope = slope_at(table, row, order, x)
        if abs(x - previous) < 1e-7 or slope == 0:
            break
        if slope * at_left > 0:
            left, at_left = x, slope
        else:
            right, at_right = x, slope
    return x


@lean
def first_fall(table: Matrix, row: int, order: int, level: float, limit: float) -> float:
    """The first x up to `limit` at which a polynomial that starts above `level` falls below it, or else infinity."""
    segments = 1 if is_monotonic(table, row, order) else SEGMENTS
    for segment in range(segments):
        left, right = limit * segment / segments, limit * (segment + 1) / segments
        turn = turning_point(table, row, order, left, right)
        if turn >= 0 and value_at(table, row, order, turn) < level:
            right = turn
        elif not value_at(table, row, order, right) < level:
            continue
        elif turn >= 0:
            left = turn
        return _descend_to(table, row, order, level, left, right)
    return math.inf


@lean
def _descend_to(table: Matrix, row: int, order: int, level: float, left: float, right: float) -> float:
    """Newton's method, kept inside the bracket by bisection."""
    x = right
    for _ in range(100):
        above = value_at(table, row, order, x) - level
        if above > 0:
            left = x
        else:
            right = x
        guess = x - above / slope_at(table, row, order, x)
        if abs(guess - x) <= 1e-14 * x:
            break
        x = guess if left < guess < right else (left + right) / 2
    return x


@lean
def copy(source: Vector, target: Vector) -> None:
    for k in range(len(source)):
        target[k] = source[k]
