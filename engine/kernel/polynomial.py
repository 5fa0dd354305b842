"""The roots and extremes of one polynomial on 0..1.

A step spans well under one turn of its fastest oscillation. A seventh of it is therefore taken to hold one extremum at
most, and the values and slopes at the ends of those *segments* show where to look.
"""

import math
from typing import NamedTuple

from sunwire.engine.compiler.primitives import Quad, fma, inline, quad, shared
from sunwire.engine.compiler.structs import Matrix
from sunwire.engine.kernel.quads import all_of

SEGMENTS = 7
_STEEPENING = 2.0  # how much steeper than at its ends a polynomial is allowed to be, inside a segment that turns


class Polynomial(NamedTuple):
    terms: Matrix  # [power, column]
    column: int
    order: int


class Survey(NamedTuple):
    """A polynomial at the ends of its segments: the first four, and the others."""

    left: float
    width: float  # of a segment
    values: tuple[Quad, Quad]
    slopes: tuple[Quad, Quad]


class Point(NamedTuple):
    x: float
    value: float
    slope: float


def coefficient(polynomial: Polynomial, power: int) -> float:
    return polynomial.terms[power, polynomial.column]


@inline
def evaluate(polynomial: Polynomial, x: float) -> tuple[float, float, float]:
    """The value, the slope and half the second derivative, by Horner's rule."""
    value = slope = bend = 0.0
    for power in range(polynomial.order, -1, -1):
        value, slope, bend = fma(value, x, coefficient(polynomial, power)), fma(slope, x, value), fma(bend, x, slope)
    return value, slope, bend


@inline
def range_of(polynomial: Polynomial) -> tuple[float, float]:
    """No value lies below the first or above the second."""
    low = high = coefficient(polynomial, 0)
    for power in range(1, polynomial.order + 1):
        low, high = low + min(coefficient(polynomial, power), 0.0), high + max(coefficient(polynomial, power), 0.0)
    return low, high


@inline
def survey_of(polynomial: Polynomial, left: float, right: float) -> Survey:
    width = (right - left) * (1 / SEGMENTS)
    early, late = left + quad(0.0, 1.0, 2.0, 3.0) * width, right + quad(-3.0, -2.0, -1.0, 0.0) * width
    first = second = first_slopes = second_slopes = all_of(0.0)
    for power in range(polynomial.order, -1, -1):
        first_slopes, second_slopes = first + first_slopes * early, second + second_slopes * late
        own = coefficient(polynomial, power)
        first, second = own + first * early, own + second * late
    return Survey(left, width, (first, second), (first_slopes, second_slopes))


@inline
def point_of(survey: Survey, number: int) -> Point:
    half, lane = number >> 2, number & 3
    return Point(survey.left + number * survey.width, survey.values[half][lane], survey.slopes[half][lane])


@inline
def turns_beyond(left: Point, right: Point, low: float, high: float) -> bool:
    """Whether the polynomial turns between two points, and may leave a range there."""
    if not (left.slope < 0 <= right.slope or right.slope <= 0 < left.slope):
        return False
    reach = _STEEPENING * (right.x - left.x)
    ahead, behind = left.value + reach * left.slope, right.value - reach * right.slope
    return min(ahead, behind) < low if left.slope < 0 else max(ahead, behind) > high


def turning_point(polynomial: Polynomial, left: Point, right: Point) -> Point:
    """Between two points, where the slope changes its sign."""
    low, high = left.x, right.x
    x, value = (low * right.slope - high * left.slope) / (right.slope - left.slope), left.value
    for _ in range(30):
        value, slope, bend = evaluate(polynomial, x)
        low, high = (x, high) if slope * left.slope > 0 else (low, x)
        change = -0.5 * slope / bend
        if abs(change) < 1e-4 and low <= x + change <= high:  # the value is right to rounding long before the place is
            return Point(x + change, value + 0.5 * slope * change, 0.0)
        x = x + change if low < x + change < high else (low + high) / 2
    return Point(x, value, 0.0)


@shared
def first_fall(polynomial: Polynomial, level: float, limit: float) -> float:
    """The first x up to `limit` at which a polynomial that starts at or above a level falls below it, or infinity."""
    survey = survey_of(polynomial, 0.0, limit)
    left = point_of(survey, 0)
    for segment in range(SEGMENTS):
        right = following = point_of(survey, segment + 1)
        if turns_beyond(left, right, level, -math.inf if right.value < level else math.inf):
            turn = turning_point(polynomial, left, right)
            left, right = (left, turn) if turn.value < level else (turn, right)
        if right.value < level:
            return min(_root_between(polynomial, level, left, right), limit)
        left = following
    return math.inf


def _root_between(polynomial: Polynomial, level: float, start: Point, end: Point) -> float:
    """Halley's method from the chord's root, kept inside the bracket by bisection."""
    left, right = start.x, end.x
    x = left + (right - left) * (start.value - level) / (start.value - end.value)
    x = x if left < x < right else right
    for _ in range(100):
        value, slope, bend = evaluate(polynomial, x)
        gap = value - level
        left, right = (x, right) if gap > 0 else (left, x)
        is_near = abs(gap * bend) < 0.5 * slope * slope
        guess = x - (gap * slope / (slope * slope - gap * bend) if is_near else gap / slope)
        if abs(guess - x) <= 1e-6 * x and abs(gap * bend) < 1e-6 * slope * slope:  # the error is now their product
            return guess
        if abs(guess - x) <= 1e-14 * x or right - left <= 1e-15 * right:
            break
        x = guess if left < guess < right else (left + right) / 2
    return x
