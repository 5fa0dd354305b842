"""Four polynomials on 0..1 at once. They are neighbouring columns of a table that has a row for each power."""

import math
from typing import NamedTuple

import numpy as np

from sunwire.engine.compiler.primitives import Quad, inline, quad, quad_at, shuffled, store
from sunwire.engine.compiler.structs import Indices, Matrix, Vector
from sunwire.engine.kernel.numbering import ZERO
from sunwire.engine.kernel.state import CUBIC, TERMS

# The start of a step and the three Radau points.
NODES = np.array([0.0, (4 - math.sqrt(6)) / 10, (4 + math.sqrt(6)) / 10, 1.0])
EARLY, LATE, END = 1, 2, 3  # their numbers
POWERS = np.arange(float(TERMS))
RECIPROCALS = 1 / np.arange(1.0, TERMS + 1)
_TO_CUBIC = np.linalg.inv(np.vander(NODES, increasing=True))  # [power, node]


class Curves(NamedTuple):
    terms: Matrix
    first: int  # column
    order: int


def all_of(number: float) -> Quad:
    return quad(number, number, number, number)


def empty_sum() -> Quad:
    """Adding to minus zero changes no number, so the compiler leaves that out, as it cannot with plus zero."""
    return all_of(-0.0)


def term(curves: Curves, power: int) -> Quad:
    return quad_at(curves.terms, power, curves.first)


def largest(numbers: Quad) -> float:
    pairs = max(numbers, shuffled(numbers, numbers, (2, 3, 0, 1)))
    return max(pairs[0], pairs[1])


@inline
def gather(values: Vector, slots: Indices, first: int) -> Quad:
    return quad(values[slots[first]], values[slots[first + 1]], values[slots[first + 2]], values[slots[first + 3]])


@inline
def scatter(numbers: Quad, values: Vector, slots: Indices, first: int) -> None:
    for lane in (0, 1, 2, 3):
        if slots[first + lane] != ZERO:
            values[slots[first + lane]] = numbers[lane]


@inline
def values_at(curves: Curves, x: Quad | float) -> Quad:
    values = term(curves, curves.order)
    for power in range(curves.order - 1, -1, -1):
        values = term(curves, power) + values * x
    return values


@inline
def slopes_at(curves: Curves, x: float, spacing: float) -> tuple[Quad, Quad, Quad, Quad]:
    """At four points from x on. They are found side by side, since each is a long chain of products."""
    a = b = c = d = all_of(0.0)
    for power in range(curves.order, 0, -1):
        own = term(curves, power) * POWERS[power]
        a, b, c, d = own + a * x, own + b * (x + spacing), own + c * (x + 2 * spacing), own + d * (x + 3 * spacing)
    return a, b, c, d


@inline
def areas_to(curves: Curves, x: float) -> Quad:
    areas = all_of(0.0)
    for power in range(curves.order, -1, -1):
        areas = term(curves, power) * RECIPROCALS[power] + areas * x
    return areas * x


@inline
def areas_between(curves: Curves, left: float, right: float) -> Quad:
    before = until = all_of(0.0)
    for power in range(curves.order, -1, -1):
        own = term(curves, power) * RECIPROCALS[power]
        before, until = own + before * left, own + until * right
    return until * right - before * left


@inline
def ranges_of(curves: Curves) -> tuple[Quad, Quad]:
    """No value lies below the first or above the second."""
    low = high = term(curves, 0)
    for power in range(1, curves.order + 1):
        low, high = low + min(term(curves, power), 0.0), high + max(term(curves, power), 0.0)
    return low, high


@inline
def evaluate_at_nodes(curves: Curves, nodes: Matrix) -> None:
    early = late = last = term(curves, curves.order)
    for power in range(curves.order - 1, -1, -1):
        own = term(curves, power)
        early, late, last = own + early * NODES[1], own + late * NODES[2], own + last
    for node, values in enumerate((early, late, last), 1):
        store(values, nodes, node, curves.first)


@inline
def fit_cubics(nodes: Matrix, first: int, terms: Matrix, across_jump: bool) -> None:
    """Through the values at `NODES`. Equal values give an exact constant. Across a jump it is a line: no overshoot."""
    start = quad_at(nodes, 0, first)
    early, late, last = (
        quad_at(nodes, 1, first) - start,
        quad_at(nodes, 2, first) - start,
        quad_at(nodes, 3, first) - start,
    )
    store(start, terms, 0, first)
    for power in (1, 2, 3):
        cubic = early * _TO_CUBIC[power, 1] + late * _TO_CUBIC[power, 2] + last * _TO_CUBIC[power, 3]
        store((last if power == 1 else all_of(0.0)) if across_jump else cubic, terms, power, first)


@inline
def turns_of_cubics(curves: Curves) -> tuple[Quad, Quad]:
    """Where each one's slope is zero, in the form that is safe from cancelling. Failing that, any place in 0..1."""
    a, b, c = 3 * term(curves, CUBIC), term(curves, 2), term(curves, 1)
    sign = b / max(abs(b), 1e-300) + (1 - min(abs(b) * 1e300, 1.0))
    q = -(b + sign * math.sqrt(max(b * b - a * c, 0.0)))
    return min(max(all_of(0.0), c / q), 1.0), min(max(all_of(0.0), q / a), 1.0)


@inline
def copy_part(cubics: Matrix, first: int, start: float, share: float, terms: Matrix) -> None:
    """The stretch from `start` to `start + share`, as cubics on 0..1."""
    a, b = quad_at(cubics, 0, first), quad_at(cubics, 1, first)
    c, d = quad_at(cubics, 2, first), quad_at(cubics, CUBIC, first)
    store(a + start * (b + start * (c + start * d)), terms, 0, first)
    store((b + start * (2 * c + 3 * start * d)) * share, terms, 1, first)
    store((c + 3 * start * d) * share**2, terms, 2, first)
    store(d * share**3, terms, CUBIC, first)


@inline
def error_estimate(second: Quad, third: Quad, size: Quad) -> Quad:
    """How poor a fit a cubic with these terms is. It grows as the cube of the step.

    It is the last Chebyshev coefficient. That one vanishes at the crest of a wave, so the one before counts too: for a
    sine, both say the same at about the same step.
    """
    scale = 1 / (32 * size)
    square = 4 * scale * abs(second + 1.5 * third)
    return max(scale * abs(third), 0.02 * square * math.sqrt(square))


def allowed_error(tolerance: float) -> float:
    """The error of a cubic is about the next coefficient, which is the last one to the power 4/3."""
    return 3 * tolerance**0.75


def growth(error: float) -> float:
    """What to multiply a step by, after its error estimate was so many times what is allowed."""
    if error < 0.006:
        return 5.0
    return max(0.9 * error ** (-1 / 3), 0.02) if error < math.inf else 0.1
