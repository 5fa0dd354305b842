"""The normal tree of a circuit: which branches set voltages, and how the others follow from them."""

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.fields import Floats

_ROUNDING = 1e-11


def normal_tree(incidence: Floats, order: list[int]) -> tuple[NDArray[np.bool_], Floats]:
    """Take branches in `order`, and keep each whose voltage the earlier ones leave free. The rest are links.

    Returns which are kept, and `loops`: each link's voltage is the sum of loops[kept, link] times the kept voltages.
    By Tellegen's theorem, each kept branch's current is minus the sum of loops[kept, link] times the links' currents.
    Elimination takes the place of a walk over the graph, so that a branch can have any weights, as a transformer does.
    """
    reduced = incidence.copy()
    unused = np.ones(len(reduced), bool)
    pivots = {}
    for branch in order:
        column = reduced[:, branch].copy()
        node = int(np.argmax(np.abs(column) * unused))
        if unused[node] and column[node]:
            pivots[branch], unused[node] = node, False
            reduced[node] /= column[node]
            column[node] = 0.0
            touched = np.flatnonzero(column)
            change = np.outer(column[touched], reduced[node])
            rest = reduced[touched] - change
            reduced[touched] = np.where(np.abs(rest) > _ROUNDING * np.abs(change), rest, 0.0)
    in_tree = np.zeros(incidence.shape[1], bool)
    in_tree[list(pivots)] = True
    loops = np.zeros((len(in_tree), len(in_tree)))
    loops[list(pivots)] = reduced[list(pivots.values())] * ~in_tree
    return in_tree, loops
