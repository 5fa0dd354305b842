"""A Jacobian that is used thousands of times, so that it pays to invert it. A step is then one product."""

import math
from typing import NamedTuple

import numpy as np

from sunwire.engine.compiler.primitives import Quad, inline, quad_at, store, total
from sunwire.engine.compiler.structs import Integers, Matrix, Vector
from sunwire.engine.kernel.quads import all_of

_ROUNDING = 1e-15


def padded(count: int) -> int:
    """The length of a vector that is worked on in pairs of quads. What it has beyond `count` stays zero."""
    return math.ceil(count / 8) * 8


def weighted_product(first: Vector, second: Vector, weight: Vector) -> float:
    """Of padded vectors."""
    found = quad_at(first, 0) * quad_at(weight, 0) * quad_at(second, 0)
    for k in range(4, len(weight), 4):
        found += quad_at(first, k) * quad_at(weight, k) * quad_at(second, k)
    return total(found)


class Jacobian(NamedTuple):
    matrix: Matrix  # to be filled in. Its rows are padded, and `invert` overwrites them
    origins: Integers  # the equation that pivoting has brought to each row
    row_scale: Vector  # one over the size of each equation's terms
    responses: Matrix  # [equation, unknown]: Newton's step for a unit of mismatch
    sign: Vector  # of the determinant

    def invert(self, size: Vector) -> bool:
        """By Gauss-Jordan elimination with row pivoting. `size` is that of each unknown. False if it is singular."""
        count = len(self.origins)
        for row in range(count):
            for column in range(count, len(size)):  # a failure may have left NaN
                self.matrix[row, column] = 0.0
            terms = 1e-300
            for k in range(0, len(size), 4):
                terms += total(abs(quad_at(self.matrix, row, k)) * quad_at(size, k))
            self.origins[row], self.row_scale[row] = row, 1 / terms
            self._scale(row, 1 / terms)
        sign = 1.0
        for column in range(count):
            row = self._pivot_row(column)
            pivot = self.matrix[row, column]
            if not 0 < abs(pivot) < 1e300:
                return False
            sign = -sign if (pivot < 0) != (row != column) else sign
            self._swap(row, column)
            self._eliminate(column, 1 / pivot)
        for column in range(count):
            equation = self.origins[column]
            scale = -self.row_scale[equation]
            for unknown in range(count):
                self.responses[equation, unknown] = scale * self.matrix[unknown, column]
        self.sign[0] = sign
        return True

    def step_for(self, mismatch: Vector, step: Vector) -> None:
        """Both are padded. Eight unknowns and four equations at a time keep the processor busy."""
        for k in range(0, len(step), 8):
            low = high = all_of(0.0)
            for first in range(0, len(self.origins), 4):
                low += self._response_to_four(mismatch, first, k)
                high += self._response_to_four(mismatch, first, k + 4)
            store(low, step, k)
            store(high, step, k + 4)

    def is_rounding(self, mismatch: Vector) -> bool:
        row = 0
        while row < len(self.origins) and abs(mismatch[row]) * self.row_scale[row] < _ROUNDING:
            row += 1
        return row == len(self.origins)

    @inline
    def _response_to_four(self, mismatch: Vector, first: int, k: int) -> Quad:
        found = quad_at(self.responses, first, k) * mismatch[first]
        for later in (1, 2, 3):
            found += quad_at(self.responses, first + later, k) * mismatch[first + later]
        return found

    def _pivot_row(self, column: int) -> int:
        best, largest = column, 0.0
        for row in range(column, len(self.origins)):
            if abs(self.matrix[row, column]) > largest:
                best, largest = row, abs(self.matrix[row, column])
        return best

    def _swap(self, row: int, other: int) -> None:
        self.origins[row], self.origins[other] = self.origins[other], self.origins[row]
        for k in range(0, self.matrix.shape[1], 4):
            kept = quad_at(self.matrix, row, k)
            store(quad_at(self.matrix, other, k), self.matrix, row, k)
            store(kept, self.matrix, other, k)

    def _scale(self, row: int, factor: float) -> None:
        for k in range(0, self.matrix.shape[1], 4):
            store(quad_at(self.matrix, row, k) * factor, self.matrix, row, k)

    def _eliminate(self, column: int, per_pivot: float) -> None:
        """The column that this empties takes one of the inverse."""
        matrix = self.matrix
        self._scale(column, per_pivot)
        for row in range(len(self.origins)):
            factor = -matrix[row, column]
            if factor != 0 and row != column:
                for k in range(0, matrix.shape[1], 4):
                    store(quad_at(matrix, row, k) + quad_at(matrix, column, k) * factor, matrix, row, k)
                matrix[row, column] = factor * per_pivot
        matrix[column, column] = per_pivot


def new_jacobian(count: int) -> Jacobian:
    matrix, responses = np.zeros((2, padded(count), padded(count)))
    return Jacobian(matrix, np.zeros(count, np.int64), np.ones(count), responses, np.ones(1))
