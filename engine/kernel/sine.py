"""The sine that sources and harmonics use, which a run evaluates more often than any other function."""

import math

import numpy as np

from sunwire.engine.compiler.primitives import fma, inline

# Of the sine's power series in turns. Over a quarter of a turn, the next term is below 1e-17.
_SERIES = tuple((-1) ** k * math.tau ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11))


@inline
def sine_of_turns(turns: float) -> float:
    """sin(2 pi turns) within 4e-16. Whole turns drop out exactly, which is most of the work in a sine of radians.

    The series is summed in Estrin's order, in which few products wait for each other.
    """
    x = turns - np.rint(turns)
    near = min(abs(x), 0.5 - abs(x))
    x2 = near * near
    x4, c = x2 * x2, _SERIES
    x8 = x4 * x4
    low = fma(fma(c[3], x2, c[2]), x4, fma(c[1], x2, c[0]))
    middle = fma(fma(c[7], x2, c[6]), x4, fma(c[5], x2, c[4]))
    high = fma(c[10], x4, fma(c[9], x2, c[8]))
    return math.copysign(min(near * fma(fma(high, x8, middle), x8, low), 1.0), x)


@inline
def cosine_of_turns(turns: float) -> float:
    return sine_of_turns(turns + 0.25)


def turns_of(angle: float) -> float:
    return angle * (1 / math.tau)
