"""The roots and extremes of one polynomial on 0..1."""

import math
from typing import NamedTuple

from sunwire.engine.compiler.primitives import fma, inline, shared
from sunwire.engine.compiler.structs import Matrix


class Polynomial(NamedTuple):
    terms: Matrix  # [power, column]
    column: int
    order: int


def coefficient(polynomial: Polynomial, power: int) -> float:
    return polynomial.terms[power, polynomial.column]


@inline
def evaluate(polynomial: Polynomial, x: float) -> tuple[float, float, float]:
    """The value, the slope and half the second derivative, by Horner's rule."""
    value = slope = bend = 0.0
    for power in range(polynomial.order, -1, -1):
        value, slope, bend = fma(value, x, coefficient(polynomial, power)), fma(slope, x, value), fma(bend, x, slope)
    return value, slope, bend


@shared
def value_at(polynomial: Polynomial, x: float) -> float:
    return evaluate(polynomial, x)[0]


@shared
def slope_at(polynomial: Polynomial, x: float) -> float:
    return evaluate(polynomial, x)[1]


@inline
def range_of(polynomial: Polynomial) -> tuple[float, float]:
    """No value lies below the first or above the second."""
    low = high = coefficient(polynomial, 0)
    for power in range(1, polynomial.order + 1):
        low, high = low + min(coefficient(polynomial, power), 0.0), high + max(coefficient(polynomial, power), 0.0)
    return low, high


@shared
def segments_for(polynomial: Polynomial) -> int:
    """So many that each holds one extremum at most, or 0 if there is none.

    A derivative keeps its sign if its first term outweighs the others. Failing that, a step still spans well under one
    turn of its fastest oscillation.
    """
    slopes = bends = 0.0
    for power in range(2, polynomial.order + 1):
        slopes += power * abs(coefficient(polynomial, power))
        bends += power * (power - 1) * abs(coefficient(polynomial, power))
    if slopes <= abs(coefficient(polynomial, 1)):
        return 0
    return 1 if bends <= 4 * abs(coefficient(polynomial, 2)) else 6


@shared
def turning_point(polynomial: Polynomial, left: float, right: float) -> float:
    """Where the slope is zero between two points, or -1 if it has the same sign at both."""
    at_left, at_right = slope_at(polynomial, left), slope_at(polynomial, right)
    if not at_left * at_right < 0:
        return -1.0
    x = (left * at_right - right * at_left) / (at_right - at_left)
    for _ in range(30):
        _, slope, bend = evaluate(polynomial, x)
        left, right = (x, right) if slope * at_left > 0 else (left, x)
        change = -0.5 * slope / bend
        if abs(change) < 1e-3:  # the value is flat here, and so right to rounding long before the place is
            return min(max(x + change, left), right)
        x = x + change if left < x + change < right else (left + right) / 2
    return x


@shared
def first_fall(polynomial: Polynomial, level: float, limit: float) -> float:
    """The first x up to `limit` at which a polynomial that starts at or above a level falls below it, or infinity."""
    turns = segments_for(polynomial)
    segments = max(turns, 1)
    for segment in range(segments):
        left, right = limit * segment / segments, limit * (segment + 1) / segments
        turn = turning_point(polynomial, left, right) if turns else -1.0
        if turn >= 0 and value_at(polynomial, turn) < level:
            right = turn
        elif not value_at(polynomial, right) < level:
            continue
        elif turn >= 0:
            left = turn
        return _root_between(polynomial, level, left, right)
    return math.inf


def _root_between(polynomial: Polynomial, level: float, left: float, right: float) -> float:
    """Halley's method, kept inside the bracket by bisection."""
    x = right
    for _ in range(100):
        value, slope, bend = evaluate(polynomial, x)
        gap = value - level
        left, right = (x, right) if gap > 0 else (left, x)
        is_near = abs(gap * bend) < 0.5 * slope * slope
        guess = x - (gap * slope / (slope * slope - gap * bend) if is_near else gap / slope)
        if abs(guess - x) <= 1e-14 * x or right - left <= 1e-15 * right:
            break
        x = guess if left < guess < right else (left + right) / 2
    return x
