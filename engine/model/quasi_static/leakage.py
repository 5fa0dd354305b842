"""What the open parts of a steady-state circuit leak, so that a section which they cut off still has a voltage."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.fields import Floats
from sunwire.engine.model import Model, visible
from sunwire.engine.model.impedance import BranchKey, nodes_of, source_signal_of
from sunwire.engine.model.normal_tree import normal_tree
from sunwire.engine.part import Branch, Capacitive, Driven, Gated, Law, Nonlinear, NonlinearPart, Rectifying

K = TypeVar("K", bound=Hashable)

_ALONE = 1e-10  # S, of a switch or a diode where no meter can float
# Where one can, each leaks far more than the one before, so that a dead section reads next to 0 V.
_SWITCH, _METER, _BURDEN = 1e-18, 1e-14, 1e-9


def leaks(laws: Mapping[K, Law], pins: Mapping[K, Sequence[tuple[str, float]]]) -> dict[K, float]:
    """The conductance of each switch and diode while it is open, and of each meter that they can cut off."""
    keys = list(laws)
    switches = [key for key in keys if isinstance(laws[key], Gated | Rectifying)]
    meters = {key: _leak_of(law) for key, law in laws.items() if isinstance(law, Driven)}
    if not (switches and meters):
        return dict.fromkeys(switches, _ALONE)
    is_open, in_tree, loops = _tree(laws, pins)
    can_float = in_tree | loops[is_open].any(axis=0)
    floating = {key: meters[key] for k, key in enumerate(keys) if key in meters and can_float[k]}
    # No meter holds the star point behind a three-phase breaker. One pole may, since it closes no loop by itself.
    holds_star = in_tree & (np.count_nonzero(loops, axis=1) >= 2) & (_BURDEN in floating.values())
    firm = {key for key, holds in zip(keys, holds_star, strict=True) if holds or not floating}
    return {key: _ALONE if key in firm else _SWITCH for key in switches} | floating


def divider_notices(model: Model, branches: Mapping[BranchKey, Branch]) -> list[str]:
    """One for each set of voltmeters that lie in series across a source, with only a floating section between them."""
    keys, laws = list(branches), {key: branch.law for key, branch in branches.items()}
    meters = [
        k
        for k, key in enumerate(keys)
        if laws[key] == Driven()
        and not (source_signal_of(branches[key]) or isinstance(model.blocks[key[0]], NonlinearPart))
    ]
    if len(meters) < 2:
        return []
    *_, loops = _tree(laws, {key: list(nodes_of(model, key[0], branch)) for key, branch in branches.items()})
    live = [bool(source_signal_of(b)) or isinstance(b.law, Capacitive | Nonlinear) for b in branches.values()]
    notices = []
    for k in meters:
        if rivals := [other for other in meters if loops[k, other] and loops[live, other].any()]:
            names = " and ".join(sorted(f"'{visible(keys[meter][0])}'" for meter in (k, *rivals)))
            has_contacts = any(isinstance(laws[keys[link]], Gated | Rectifying) for link in np.flatnonzero(loops[k]))
            when = "Whenever its switches and diodes are open, the" if has_contacts else "The"
            notices.append(
                f"{when} section between {names} floats, so only leakage decides how they share the voltage across "
                "them. To define it, put a large Resistor across the one that should read 0 V."
            )
    return notices


def _tree(
    laws: Mapping[K, Law], pins: Mapping[K, Sequence[tuple[str, float]]]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], Floats]:
    """Which branches can be open, and a normal tree that takes them last: burdens, other meters, then switches."""
    keys = list(laws)
    nodes = {node: k for k, node in enumerate(dict.fromkeys(node for key in keys for node, _ in pins[key]))}
    incidence = np.zeros((len(nodes), len(keys)))
    for k, key in enumerate(keys):
        for node, weight in pins[key]:
            incidence[nodes[node], k] += weight
    is_open = np.array([isinstance(law, Driven | Gated | Rectifying) for law in laws.values()])
    order = sorted(range(len(keys)), key=lambda k: (is_open[k], -_leak_of(laws[keys[k]])))
    return is_open, *normal_tree(incidence, order)


def _leak_of(law: Law) -> float:
    return (_BURDEN if law.burden else _METER) if isinstance(law, Driven) else _SWITCH
