"""What the open parts of a settled circuit leak, so that a section which they cut off still has a voltage."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from sunwire.engine.circuit.tree import normal_tree
from sunwire.engine.part import Driven, Gated, Law, Rectifying

K = TypeVar("K", bound=Hashable)

_ALONE = 1e-10  # S, of a switch or a diode where no meter can float
# Where one can, each leaks far more than the one before, so that a dead section reads next to 0 V.
_CONTACT, _METER, _BURDEN = 1e-18, 1e-14, 1e-9


def leaks(laws: Mapping[K, Law], pins: Mapping[K, Sequence[tuple[str, float]]]) -> dict[K, float]:
    """The conductance of each switch and diode while it is open, and of each meter that they can cut off."""
    keys = list(laws)
    contacts = [key for key in keys if isinstance(laws[key], Gated | Rectifying)]
    meters = {key: _BURDEN if law.burden else _METER for key, law in laws.items() if isinstance(law, Driven)}
    if not (contacts and meters):
        return dict.fromkeys(contacts, _ALONE)
    nodes = {node: k for k, node in enumerate(dict.fromkeys(node for key in keys for node, _ in pins[key]))}
    incidence = np.zeros((len(nodes), len(keys)))
    for k, key in enumerate(keys):
        for node, weight in pins[key]:
            incidence[nodes[node], k] += weight
    is_open = np.array([key in meters or isinstance(laws[key], Gated | Rectifying) for key in keys])
    order = sorted(range(len(keys)), key=lambda k: (is_open[k], keys[k] not in meters))
    in_tree, loops = normal_tree(incidence, order)
    can_float = in_tree | loops[is_open].any(axis=0)
    floating = {key: meters[key] for k, key in enumerate(keys) if key in meters and can_float[k]}
    # No meter holds the star point behind a three-phase breaker. One pole may, since it closes no loop by itself.
    holds_star = in_tree & (np.count_nonzero(loops, axis=1) >= 2) & (_BURDEN in floating.values())
    firm = {key for key, holds in zip(keys, holds_star, strict=True) if holds or not floating}
    return {key: _ALONE if key in firm else _CONTACT for key in contacts} | floating
