"""LU factorisation of small real or complex matrices, where a call into LAPACK would cost more than the sums."""

from typing import Any

from numpy.typing import NDArray

from sunwire.engine.compiler.structs import Integers, Vector


def factorise(matrix: NDArray[Any], pivots: Integers) -> bool:
    """In place, with row pivoting. False if the matrix is singular or not finite."""
    size = len(pivots)
    for column in range(size):
        best, largest = column, 0.0
        for row in range(column, size):
            magnitude = abs(matrix[row, column].real) + abs(matrix[row, column].imag)
            if magnitude > largest:
                best, largest = row, magnitude
        if not 0 < largest < 1e300:
            return False
        pivots[column] = best
        for k in range(size if best != column else 0):
            matrix[column, k], matrix[best, k] = matrix[best, k], matrix[column, k]
        matrix[column, column] = 1 / matrix[column, column]
        for row in range(column + 1, size):
            if matrix[row, column] != 0:
                matrix[row, column] *= matrix[column, column]
                for k in range(column + 1, size):
                    matrix[row, k] -= matrix[row, column] * matrix[column, k]
    return True


def solve(factors: NDArray[Any], pivots: Integers, vector: NDArray[Any]) -> None:
    size = len(pivots)
    for row in range(size):
        vector[row], vector[pivots[row]] = vector[pivots[row]], vector[row]
        for k in range(row):
            vector[row] -= factors[row, k] * vector[k]
    for row in range(size - 1, -1, -1):
        for k in range(row + 1, size):
            vector[row] -= factors[row, k] * vector[k]
        vector[row] *= factors[row, row]


def copy(source: Vector, target: Vector) -> None:
    for k in range(len(source)):
        target[k] = source[k]
