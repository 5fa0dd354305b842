"""LU factors that are used many times, so that it pays to leave their zeros out."""

from typing import NamedTuple

import numpy as np

from sunwire.engine.compiler.structs import Indices, Integers, Matrix
from sunwire.engine.fields import Floats
from sunwire.engine.kernel.dense import factorise


class Factors(NamedTuple):
    """Row r has the entries from `ends[2 r]` left of its diagonal, and those from `ends[2 r + 1]` right of it."""

    matrix: Matrix
    row_scale: Floats
    pivots: Integers
    ends: Indices
    columns: Indices
    entries: Floats


def new_factors(n: int) -> Factors:
    ends, columns = np.zeros(2 * n + 1, np.uint32), np.zeros(n * n, np.uint32)
    return Factors(np.zeros((n, n)), np.ones(n), np.zeros(n, np.int64), ends, columns, np.zeros(n * n))


def refactorise(factors: Factors, size: Floats) -> bool:
    """Of what is now in `matrix`. Each row is scaled by the size of its terms, given that of each unknown."""
    matrix, n, count = factors.matrix, len(size), 0
    for row in range(n):
        total = 1e-300
        for column in range(n):
            total += abs(matrix[row, column]) * size[column]
        factors.row_scale[row] = scale = 1 / total
        for column in range(n):
            matrix[row, column] *= scale
    if not factorise(matrix, factors.pivots):
        return False
    for row in range(n):
        for column in range(n):
            if column == row:
                factors.ends[2 * row + 1] = count
            elif matrix[row, column] != 0:
                factors.columns[count], factors.entries[count] = column, matrix[row, column]
                count += 1
        factors.ends[2 * row + 2] = count
    return True


def solve_with(factors: Factors, known: Floats, result: Floats) -> float:
    """Returns the largest of `known`, as a share of the size of its row."""
    matrix, ends, n, largest = factors.matrix, factors.ends, len(known), 0.0
    for row in range(n):
        result[row] = known[row] * factors.row_scale[row]
        largest = max(largest, abs(result[row]))
    for row in range(n):
        total, result[factors.pivots[row]] = result[factors.pivots[row]], result[row]
        for entry in range(ends[2 * row], ends[2 * row + 1]):
            total -= factors.entries[entry] * result[factors.columns[entry]]
        result[row] = total
    for row in range(n - 1, -1, -1):
        total = result[row]
        for entry in range(ends[2 * row + 1], ends[2 * row + 2]):
            total -= factors.entries[entry] * result[factors.columns[entry]]
        result[row] = total * matrix[row, row]
    return largest


def sign_of_determinant(factors: Factors) -> float:
    sign = 1.0
    for row in range(len(factors.pivots)):
        sign = -sign if (factors.matrix[row, row] < 0) != (factors.pivots[row] != row) else sign
    return sign
