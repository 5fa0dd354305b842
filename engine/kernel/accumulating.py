"""The exact extremes and integrals of four polynomials, added to an observer's present interval."""

import math

import numpy as np

from sunwire.engine.compiler.primitives import Quad, any_below, inline, quad, quad_at, shared, store
from sunwire.engine.compiler.structs import Vector
from sunwire.engine.kernel.polynomial import SEGMENTS, Polynomial, evaluate
from sunwire.engine.kernel.quads import POWERS, Curves, all_of, areas_between, areas_to, ranges_of, slopes_at, term
from sunwire.engine.kernel.sine import cosine_of_turns, sine_of_turns, turns_of
from sunwire.engine.kernel.state import Accumulators, Observer

_HUGE = 1e150
_MOST_ITERATIONS = 12
_points, _weights = np.polynomial.legendre.leggauss(5)
_GAUSS_POINTS, _GAUSS_WEIGHTS = (_points + 1) / 2, _weights / 2

AtGaussPoints = tuple[Quad, Quad, Quad, Quad, Quad]


def begin_interval(observer: Observer) -> None:
    """Put away the interval that ends at the next edge, and start afresh."""
    found = observer.found
    interval = found.next_edge - 1
    for table, present, empty in (
        (found.low, observer.low, math.inf),
        (found.high, observer.high, -math.inf),
        (found.integral, observer.integral, 0.0),
        (found.square, observer.square, 0.0),
    ):
        if 0 <= interval < len(table):
            put_by_signal(observer, present, table[interval])
        for first in range(0, len(present), 4):
            store(all_of(empty), present, first)
    found.next_edge += 1


@inline
def put_by_signal(observer: Observer, lanes: Vector, row: Vector) -> None:
    for lane, signal in enumerate(observer.signals):
        if signal >= 0:
            row[signal] = lanes[lane]


@inline
def include(observer: Observer, first: int, values: Quad) -> None:
    store(min(quad_at(observer.low, first), values), observer.low, first)
    store(max(quad_at(observer.high, first), values), observer.high, first)


@inline
def may_set_a_record(observer: Observer, curves: Curves) -> bool:
    low, high = ranges_of(curves)
    return any_below(low, quad_at(observer.low, curves.first)) or any_below(quad_at(observer.high, curves.first), high)


@inline
def add_extremes(observer: Observer, curves: Curves, left: float, right: float) -> None:
    start = end = bend = all_of(0.0)
    for power in range(curves.order, 1, -1):
        own = term(curves, power)
        start, end, bend = own + start * left, own + end * right, bend + abs(own) * POWERS[power]
    value, slope = term(curves, 0), term(curves, 1)
    include(observer, curves.first, value if left == 0 else value + (slope + start * left) * left)
    include(observer, curves.first, value + (slope + end * right) * right)
    if any_below(abs(slope), bend):
        add_turning_points(observer, curves.first, curves.order, left, right)


@shared
def add_turning_points(observer: Observer, first: int, order: int, left: float, right: float) -> None:
    """Of four signals at once. As in `polynomial`, a seventh of a step is taken to hold one extremum at most."""
    curves, width, slopes = Curves(observer.terms, first, order), (right - left) * (1 / SEGMENTS), observer.slopes
    for point, slope in enumerate((*slopes_at(curves, left, width), *slopes_at(curves, left + 4 * width, width))):
        store(slope + 1 / _HUGE, slopes, point, 0)  # so that one of exactly zero has a sign
    for segment in range(SEGMENTS):
        start, before, after = left + segment * width, quad_at(slopes, segment, 0), quad_at(slopes, segment + 1, 0)
        if any_below(before * after, 0.0):
            include(observer, first, _values_at_turns(curves, start, start + width, before, after))


@inline
def _values_at_turns(curves: Curves, start: float, end: float, before: Quad, after: Quad) -> Quad:
    """By Newton's method from the root of the slope's chord. A signal that does not turn gives a value in between."""
    turns = min(max(all_of(0.0), before * after * -_HUGE * _HUGE), 1.0)
    x, values = _within(start + (end - start) * before / (before - after), start, end), all_of(0.0)
    for _ in range(_MOST_ITERATIONS):
        values = slopes = bends = all_of(0.0)
        for power in range(curves.order, -1, -1):
            values, slopes, bends = term(curves, power) + values * x, values + slopes * x, slopes + bends * x
        change = turns * (_within(x - 0.5 * slopes / bends, start, end) - x)
        if not any_below(all_of(5e-4), abs(change)):  # the value is right to rounding long before the place is
            return values + change * (slopes + bends * change)
        x += change
    return values


def _within(x: Quad, start: float, end: float) -> Quad:
    """NaN goes to the start."""
    return min(max(all_of(start), x), end)


def include_one(observer: Observer, lane: int, value: float) -> None:
    observer.low[lane] = min(observer.low[lane], value)
    observer.high[lane] = max(observer.high[lane], value)


@inline
def add_integrals(observer: Observer, curves: Curves, left: float, right: float, start: float, length: float) -> None:
    """`start` and `length` are those of the polynomials' 0..1, in seconds."""
    if observer.keeps_integral:
        areas = areas_between(curves, left, right) if left > 0 else areas_to(curves, right)
        add_to(observer.integral, curves.first, areas * length)
    if observer.keeps_square:
        add_to(observer.square, curves.first, mean_squares(curves, left, right) * (length * (right - left)))
    if observer.keeps_harmonics:
        for lane in range(curves.first, curves.first + 4):
            if observer.signals[lane] >= 0:
                polynomial = Polynomial(curves.terms, lane, curves.order)
                _add_harmonics(observer.found, observer.signals[lane], polynomial, left, right, start, length)


def add_to(sums: Vector, first: int, values: Quad) -> None:
    store(quad_at(sums, first) + values, sums, first)


@inline
def mean_squares(curves: Curves, left: float, right: float) -> Quad:
    values = at_gauss_points(term(curves, curves.order))
    for power in range(curves.order - 1, -1, -1):
        values = with_lower_term(values, term(curves, power), left, right)
    return mean_square_of(values)


def at_gauss_points(level: Quad) -> AtGaussPoints:
    return level, level, level, level, level


@inline
def with_lower_term(values: AtGaussPoints, own: Quad, left: float, right: float) -> AtGaussPoints:
    """One turn of Horner's rule. The points go side by side, since each is a long chain of products."""
    (a, b, c, d, e), x, width = values, _GAUSS_POINTS, right - left
    a, b, c = own + a * (left + x[0] * width), own + b * (left + x[1] * width), own + c * (left + x[2] * width)
    return a, b, c, own + d * (left + x[3] * width), own + e * (left + x[4] * width)


@inline
def mean_of(values: AtGaussPoints) -> Quad:
    a, b, c, d, e = values
    return _GAUSS_WEIGHTS[0] * (a + e) + _GAUSS_WEIGHTS[1] * (b + d) + _GAUSS_WEIGHTS[2] * c


@inline
def mean_square_of(values: AtGaussPoints) -> Quad:
    a, b, c, d, e = values
    return mean_of((a * a, b * b, c * c, d * d, e * e))


@shared
def _add_harmonics(
    found: Accumulators, signal: int, polynomial: Polynomial, left: float, right: float, start: float, length: float
) -> None:
    """By Gauss's rule, over parts in which the highest harmonic turns by two radians at most."""
    parts = 1 + int(found.harmonics * found.omega * length * (right - left) / 2)
    width = (right - left) / parts
    for part in range(parts):
        for point, weight in zip(_GAUSS_POINTS, _GAUSS_WEIGHTS, strict=True):
            x = left + (part + point) * width
            area = weight * width * length * evaluate(polynomial, x)[0]
            _add_phasors(found.cosines[signal], found.sines[signal], found.omega * (start + x * length), area)


def _add_phasors(cosines: Vector, sines: Vector, angle: float, area: float) -> None:
    """Add area exp(j k angle) for k = 1, 2..., four at a time."""
    one = complex(cosine_of_turns(turns_of(angle)), sine_of_turns(turns_of(angle)))
    two = one * one
    three, four = two * one, two * two
    real = area * quad(one.real, two.real, three.real, four.real)
    imag = area * quad(one.imag, two.imag, three.imag, four.imag)
    for first in range(0, len(cosines), 4):
        add_to(cosines, first, real)
        add_to(sines, first, imag)
        real, imag = real * four.real + imag * -four.imag, imag * four.real + real * four.imag
