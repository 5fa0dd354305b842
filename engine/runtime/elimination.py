"""An order for sparse equations, from their pattern alone."""

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.compiler.libraries import run_compiled
from sunwire.engine.compiler.structs import Indices, Struct
from sunwire.engine.kernel.circuit.minimum_degree import Graph, clear, eliminate_all, join, new_graph

Places = NDArray[np.int64]


class _Ordering(Struct):
    rows: Indices
    columns: Indices
    graph: Graph
    order: Indices


def minimum_degree_order(rows: Places, columns: Places, size: int) -> tuple[Places, int]:
    """With the number of entries in the factors, if all pivots lie on the diagonal."""
    ordering = _Ordering.within(None, rows=rows, columns=columns, graph=new_graph(size), order=np.zeros(size, int))
    run_compiled(_find_order, ordering)
    # Each node is left with the neighbours that it had as it went, which make a row of U and a column of L.
    entries = 2 * int.from_bytes(ordering.graph.neighbours.data, "little").bit_count()
    return ordering.order.astype(np.int64), entries


def _find_order(ordering: _Ordering) -> int:
    clear(ordering.graph, len(ordering.order))
    for node in range(len(ordering.order)):
        join(ordering.graph, node, node)
    for entry in range(len(ordering.rows)):
        join(ordering.graph, ordering.rows[entry], ordering.columns[entry])
    eliminate_all(ordering.graph, ordering.order)
    return 0
