"""The exact extremes and integrals of four polynomials, added to an observer's present interval."""

import math

import numpy as np

from sunwire.engine.compiler.primitives import Quad, any_below, inline, quad, quad_at, shared, store
from sunwire.engine.compiler.structs import Vector
from sunwire.engine.kernel.polynomial import SEGMENTS, Polynomial, evaluate
from sunwire.engine.kernel.quads import POWERS, Curves, all_of, areas_between, areas_to, ranges_of, slopes_at, term
from sunwire.engine.kernel.sine import cosine_of_turns, sine_of_turns, turns_of
from sunwire.engine.kernel.state import CUBIC, Accumulators, Observer

_HUGE = 1e150
_MOST_ITERATIONS = 12
_points, _weights = np.polynomial.legendre.leggauss(5)
_GAUSS_POINTS, _GAUSS_WEIGHTS = (_points + 1) / 2, _weights / 2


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
    curves = Curves(observer.terms, first, order)
    segments = 1 if _bend_one_way(curves) else min(1 + int(SEGMENTS * (right - left)), SEGMENTS)
    width, slopes = (right - left) / segments, slopes_at(curves, left)
    for segment in range(segments):
        start, before = left + segment * width, slopes
        slopes = slopes_at(curves, start + width)
        if any_below(before * slopes, 0.0):
            include(observer, first, _values_at_turns(curves, start, start + width, before, slopes))


@inline
def _bend_one_way(curves: Curves) -> bool:
    """Whether each keeps the sign of its slope or of its curvature, and so turns once at most."""
    slope_change = bend_change = all_of(0.0)
    for power in range(CUBIC, curves.order + 1):
        size = abs(term(curves, power)) * power
        slope_change, bend_change = slope_change + size, bend_change + size * (power - 1)
    bend = 2 * abs(term(curves, 2))
    return not any_below(max(abs(term(curves, 1)) - slope_change - bend, bend - 2 * bend_change), 0.0)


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
        if not any_below(all_of(1e-4), abs(change)):  # the value is right to rounding long before the place is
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
    """By Gauss's rule of five points. Their values are found side by side, since each is a long chain of products."""
    x, width = _GAUSS_POINTS, right - left
    x0, x1, x2 = left + x[0] * width, left + x[1] * width, left + x[2] * width
    x3, x4 = left + x[3] * width, left + x[4] * width
    a = b = c = d = e = term(curves, curves.order)
    for power in range(curves.order - 1, -1, -1):
        own = term(curves, power)
        a, b, c, d, e = own + a * x0, own + b * x1, own + c * x2, own + d * x3, own + e * x4
    return _GAUSS_WEIGHTS[0] * (a * a + e * e) + _GAUSS_WEIGHTS[1] * (b * b + d * d) + _GAUSS_WEIGHTS[2] * (c * c)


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
