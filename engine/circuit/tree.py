"""The normal tree of a circuit: which branches set voltages, and how the others follow from them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.fields import Floats

Pins = Sequence[tuple[int, float]]  # nodes with their weights

_ROUNDING = 1e-11


def normal_tree(pins: Sequence[Pins], incidence: Floats, order: list[int]) -> tuple[NDArray[np.bool_], Floats]:
    """Take branches in `order`, and keep each whose voltage the earlier ones leave free. The rest are links.

    Returns which are kept, and `loops`: each link's voltage is the sum of loops[kept, link] times the kept voltages.
    By Tellegen's theorem, each kept branch's current is minus the sum of loops[kept, link] times the links' currents.
    Elimination takes the place of a walk over the graph, so that a branch can have any weights, as a transformer does.
    """
    fixed: dict[int, dict[int, float]] = {}  # each node that a kept branch has tied to others, in terms of those
    kept = []
    for branch in order:
        if free := _in_free_nodes(dict(pins[branch]), fixed):
            node = max(free, key=lambda node: (abs(free[node]), node))
            weight = free.pop(node)
            fixed[node] = {other: -value / weight for other, value in free.items()}
            kept.append(branch)
    in_tree = np.zeros(len(pins), bool)
    in_tree[kept] = True
    rows, links = incidence[list(fixed)], np.flatnonzero(~in_tree)
    solved = np.linalg.solve(rows[:, kept], rows[:, links])
    loops = np.zeros((len(pins), len(pins)))
    loops[np.array(kept, int)[:, None], links] = np.where(np.abs(solved) > _ROUNDING, solved, 0.0)
    return in_tree, loops


def _in_free_nodes(weights: dict[int, float], fixed: dict[int, dict[int, float]]) -> dict[int, float]:
    waiting = [node for node in weights if node in fixed]
    while waiting:
        if weight := weights.pop(node := waiting.pop(), 0.0):
            for other, share in fixed[node].items():
                total = weights.get(other, 0.0) + weight * share
                weights[other] = total if abs(total) > _ROUNDING * abs(weight * share) else 0.0
                if other in fixed:
                    waiting.append(other)
    return {node: weight for node, weight in weights.items() if weight}
