"""The normal tree of a circuit: which branches set voltages, and how the others follow from them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sunwire.engine.compiler.libraries import run_compiled
from sunwire.engine.compiler.structs import Integers, Matrix, Struct
from sunwire.engine.fields import Floats

_ROUNDING = 1e-11  # of a term: a sum that is smaller has cancelled
_FREE = -1


class Tree(Struct):
    """Branches are taken in `order`, and each is kept if the earlier ones leave its voltage free. The rest are links.

    Each link's voltage is the sum of loops[kept, link] times the kept voltages. By Tellegen's theorem, each kept
    branch's current is minus the sum of loops[kept, link] times the links' currents.
    """

    incidence: Matrix  # [node, branch]
    reduced: Matrix  # the same, as elimination leaves it
    order: Integers
    tied_by: Integers  # for each node, the kept branch that ties it to others
    is_kept: Integers
    loops: Matrix


def new_tree(incidence: Floats, order: ArrayLike) -> Tree:
    nodes, branches = incidence.shape
    return Tree(
        incidence=incidence.astype(float),
        reduced=np.zeros(incidence.shape),
        order=np.array(order, int),
        tied_by=np.zeros(nodes, int),
        is_kept=np.zeros(branches, int),
        loops=np.zeros((branches, branches)),
    )


def normal_tree(incidence: Floats, order: ArrayLike) -> tuple[NDArray[np.bool_], Floats]:
    """Which branches are kept, and `loops`."""
    run_compiled(grow, tree := new_tree(incidence, order))
    return tree.is_kept > 0, tree.loops


def grow(tree: Tree) -> int:
    """Gauss-Jordan elimination in place of a walk over the graph, so that a branch can have any weights."""
    matrix = tree.reduced
    _start(tree)
    for branch in tree.order:
        pivot, largest = _FREE, 0.0
        for node, tie in enumerate(tree.tied_by):
            if tie == _FREE and abs(matrix[node, branch]) > largest:
                pivot, largest = node, abs(matrix[node, branch])
        if pivot != _FREE:
            tree.tied_by[pivot], tree.is_kept[branch] = branch, 1
            _eliminate(matrix, pivot, branch)
    for node, kept in enumerate(tree.tied_by):
        for link in range(len(tree.is_kept) if kept != _FREE else 0):
            if not tree.is_kept[link] and abs(matrix[node, link]) > _ROUNDING:
                tree.loops[kept, link] = matrix[node, link]
    return 0


def _start(tree: Tree) -> None:
    for node in range(len(tree.tied_by)):
        tree.tied_by[node] = _FREE
        for branch in range(len(tree.is_kept)):
            tree.reduced[node, branch] = tree.incidence[node, branch]
    for branch in range(len(tree.is_kept)):
        tree.is_kept[branch] = 0
        for link in range(len(tree.is_kept)):
            tree.loops[branch, link] = 0.0


def _eliminate(matrix: Matrix, pivot: int, column: int) -> None:
    row, weight = matrix[pivot], matrix[pivot, column]
    for k in range(len(row)):
        row[k] /= weight
    for node, other in enumerate(matrix):
        share = other[column]
        for k in range(len(row) if share != 0 and node != pivot else 0):
            rest = other[k] - share * row[k]
            other[k] = rest if abs(rest) > _ROUNDING * abs(other[k]) else 0.0
