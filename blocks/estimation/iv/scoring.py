"""The RMSE of many candidates at once. The inner loop runs across candidates, so the processor does several a cycle."""

import functools
import math
from collections.abc import Callable

import numpy as np

from sunwire.engine.fields import Floats
from sunwire.engine.jit import compiled

# Rows of a table of `Terms`, which has a column for each candidate. I_0 and I_02 arrive as logarithms.
ROWS = ("I_PH", "I_0", "PER_VOLT", "R_S", "G_SH", "I_02", "PER_VOLT_2")
I_PH, I_0, PER_VOLT, R_S, G_SH, I_02, PER_VOLT_2 = range(len(ROWS))
# From the measured current: exact for a near fit, and still plainly bad for a far one. `add_squares` writes them out.
NEWTON_STEPS = 3
LARGEST_EXPONENT = 250.0  # so that squares stay finite

_LOG2_E = math.log2(math.e)
_ROUNDER = 1.5 * 2**52  # adding it leaves the nearest integer in the low bits
_NODES = np.cos(np.arange(0.5, 9) * np.pi / 9) / 2  # Chebyshev's, from -1/2 to 1/2
EXP2_COEFFICIENTS = tuple(np.polyfit(_NODES, 2**_NODES, 8)[::-1].tolist())

# Fused multiply-adds, but no reordering, which would cancel the rounder.
vectorised = functools.partial(compiled, fastmath={"contract": True, "nnan": True, "nsz": True}, forceinline=True)


def exp(x: float) -> float:
    """Within 2e-12. Unlike the C library's, it can be vectorised."""
    power = min(max(x, -LARGEST_EXPONENT), LARGEST_EXPONENT) * _LOG2_E
    rounded = power + _ROUNDER
    r = power - (rounded - _ROUNDER)
    c, square = EXP2_COEFFICIENTS, r * r
    low = c[0] + c[1] * r + (c[2] + c[3] * r) * square
    high = c[4] + c[5] * r + (c[6] + c[7] * r + c[8] * square) * square
    whole_power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return (low + high * (square * square)) * whole_power


@functools.cache
def square_adder(two_diodes: bool, solved: bool) -> Callable[[Floats, Floats, Floats, Floats], None]:
    """A kernel for one model and objective, so that its loop has no branch. It overwrites the logarithms in `terms`."""

    def correction(terms: Floats, k: int, v: float, i: float) -> float:
        u = v + terms[R_S, k] * i
        forward = terms[I_0, k] * exp(u * terms[PER_VOLT, k])
        residual = terms[I_PH, k] + terms[I_0, k] - forward - terms[G_SH, k] * u - i
        conductance = terms[G_SH, k] + forward * terms[PER_VOLT, k]
        if two_diodes:
            forward = terms[I_02, k] * exp(u * terms[PER_VOLT_2, k])
            residual += terms[I_02, k] - forward
            conductance += forward * terms[PER_VOLT_2, k]
        return residual / (1.0 + terms[R_S, k] * conductance) if solved else residual

    def add_squares(terms: Floats, v: Floats, i: Floats, squares: Floats) -> None:
        for k in range(len(squares)):
            terms[I_0, k] = exp(terms[I_0, k])
            if two_diodes:
                terms[I_02, k] = exp(terms[I_02, k])
        # Two points at a time, so that the processor has one to work on while it waits for the other.
        for first in range(0, len(v), 2):
            second = min(first + 1, len(v) - 1)
            v1, i1, v2, i2, counted = v[first], i[first], v[second], i[second], float(second - first)
            for k in range(len(squares)):
                one, two = correction(terms, k, v1, i1), correction(terms, k, v2, i2)
                if solved:  # written out, since a loop here would stop the one around it from being vectorised
                    one, two = one + correction(terms, k, v1, i1 + one), two + correction(terms, k, v2, i2 + two)
                    one, two = one + correction(terms, k, v1, i1 + one), two + correction(terms, k, v2, i2 + two)
                squares[k] += one * one + counted * two * two

    return add_squares


@functools.cache
def compiled_square_adder(two_diodes: bool, solved: bool) -> Callable[[Floats, Floats, Floats, Floats], None]:
    return vectorised(square_adder(two_diodes, solved))
