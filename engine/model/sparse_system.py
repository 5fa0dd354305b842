"""Complex linear equations, by the kernel's sparse factors. SciPy's take longer to import than most runs take."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from sunwire.engine.compiler.libraries import run_compiled
from sunwire.engine.compiler.structs import ComplexVector, Indices, Integers, Struct
from sunwire.engine.kernel.sparse import (
    FACTORISED,
    NONE,
    OUT_OF_ROOM,
    ComplexFactors,
    factorise,
    new_factors,
    solve,
)

Entry = tuple[int, int, complex]  # its row, its column and its value


class _Matrix(Struct):
    """As the kernel's `SparseMatrix`, but complex."""

    first: Integers
    following: Integers
    columns: Indices
    values: ComplexVector
    count: int


class _Equations(Struct):
    matrix: _Matrix
    order: Indices
    factors: ComplexFactors
    solution: ComplexVector  # at first the right side
    residual: ComplexVector  # likewise


def _factorise(equations: _Equations) -> int:
    return factorise(equations.factors, equations.order, equations.matrix, 1.0, 0.0)  # type: ignore[arg-type]


def _solve(equations: _Equations) -> int:
    """With one step of refinement, after which even the current through an open switch has its own digits."""
    matrix, solution, residual = equations.matrix, equations.solution, equations.residual
    solve(equations.factors, equations.order, solution)
    for row in range(len(solution)):
        entry = matrix.first[row]
        while entry != NONE:
            residual[row] -= matrix.values[entry] * solution[matrix.columns[entry]]
            entry = matrix.following[entry]
    solve(equations.factors, equations.order, residual)
    for row in range(len(solution)):
        solution[row] += residual[row]
    return 0


class SparseSystem:
    """Entries in the same place add up. Each pivot is the largest in its row, so their sizes may be far apart."""

    def __init__(self, entries: Sequence[Entry], size: int) -> None:
        self.size, status, room = size, OUT_OF_ROOM, len(entries)
        self._equations = _Equations.within(None, matrix=_matrix_of(entries, size), order=_banded_order(entries, size))
        while status == OUT_OF_ROOM:
            room *= 4
            self._equations.factors = new_factors(ComplexFactors, size, room, least_pivot=1.0)
            status = run_compiled(_factorise, self._equations)
        if status != FACTORISED:
            raise np.linalg.LinAlgError("the equations are singular")

    def solution(self, right_side: NDArray[np.complex128]) -> NDArray[np.complex128]:
        """It works in memory of its own, since the copies of a run share a system on their threads."""
        shared, (solution, residual, row) = self._equations, np.array([right_side] * 3, complex)
        factors = ComplexFactors(pattern=shared.factors.pattern, entries=shared.factors.entries, row=row)
        own = _Equations(
            matrix=shared.matrix, order=shared.order, factors=factors, solution=solution, residual=residual
        )
        run_compiled(_solve, own)
        return solution


def _matrix_of(entries: Sequence[Entry], size: int) -> _Matrix:
    first, following = [NONE] * size, []
    for number, (row, _, _) in enumerate(entries):
        following.append(first[row])
        first[row] = number
    _, columns, values = map(np.array, zip(*entries, strict=True))
    return _Matrix(
        first=np.array(first), following=np.array(following), columns=columns, values=values, count=len(entries)
    )


def _banded_order(entries: Sequence[Entry], size: int) -> NDArray[np.uint32]:
    """Breadth first and then reversed, after Cuthill and McKee. A tree then has no fill, and a mesh only a band."""
    graph = nx.empty_graph(size)
    graph.add_edges_from((row, column) for row, column, _ in entries if row != column)
    parts = (nx.bfs_layers(graph, min(part)) for part in nx.connected_components(graph))
    return np.array([row for layers in parts for layer in layers for row in layer][::-1], np.uint32)
