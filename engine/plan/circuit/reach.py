"""Which columns a branch's voltage and current can read, in any topology. A ladder's rows then stay short.

A capacitor or an ideal source holds its voltage, and an inductor or a current source its current, so neither passes
on what happens beyond it. Resistors, switches, diodes and nonlinear ports do: they *conduct*. So does whatever can form
a loop with ideal switches, or a cut with open ones, since it is then no longer free.

The branches of one such kind that the normal tree ties to each other form a *cluster*. Only the wiring counts.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from networkx.utils import UnionFind

from sunwire.engine.compiler.libraries import run_compiled
from sunwire.engine.kernel.circuit.rows import enlarge, new_pool, triplets
from sunwire.engine.kernel.circuit.solving import ABSENT, UNITY
from sunwire.engine.kernel.circuit.tree import Wiring, grow
from sunwire.engine.part import Capacitive, Driven, Gated, Inductive, Law, Rectifying, Resistive
from sunwire.engine.plan.circuit.equations import Element

Columns = frozenset[int]
SWITCHED = -2  # among the columns, if their weights can differ between topologies


class Kind(IntEnum):
    """In order of their claim to a place in the tree."""

    HOLDS_VOLTAGE, CONDUCTS, HOLDS_CURRENT = range(3)


class Reach(NamedTuple):
    """In the order of a topology's tables."""

    voltage: Columns
    current: Columns
    rate: Columns
    guard: Columns


def reach_of(elements: Sequence[Element]) -> list[Reach]:
    """For each branch. Those of one cluster share their sets."""
    wiring = Wiring([element.pins for element in elements])
    kinds = _firm_kinds(wiring, [element.law for element in elements])
    clusters, ties = _clusters(wiring, kinds)
    own: dict[int, set[int]] = {cluster: {UNITY} for cluster in clusters}
    for cluster, element in zip(clusters, elements, strict=True):
        own[cluster] |= {element.own, element.source, element.slope} - {ABSENT}
        if isinstance(element.law, Gated | Rectifying):
            own[cluster].add(SWITCHED)
    held = {cluster: frozenset(columns) for cluster, columns in own.items()}
    for cluster, other in ties:
        if kinds[cluster] == Kind.CONDUCTS:
            own[cluster] |= held[other]
    for cluster, other in ties:
        if kinds[cluster] != Kind.CONDUCTS:
            own[cluster] |= own[other] if kinds[other] == Kind.CONDUCTS else held[other]
    # A diode that carries nothing else goes by what the meters behind it leak.
    meters = {cluster for cluster, element in zip(clusters, elements, strict=True) if isinstance(element.law, Driven)}
    leaks: defaultdict[int, set[int]] = defaultdict(set)
    for cluster, other in ties:
        if kinds[cluster] == Kind.CONDUCTS and other in meters:
            leaks[cluster] |= own[other]
    reaches = {}
    for cluster, columns in own.items():
        either = frozenset(columns)
        voltage = held[cluster] if kinds[cluster] == Kind.HOLDS_VOLTAGE else either
        current = held[cluster] if kinds[cluster] == Kind.HOLDS_CURRENT else either
        reaches[cluster] = Reach(voltage, current, either, either | leaks[cluster])
    return [reaches[cluster] for cluster in clusters]


def _firm_kinds(wiring: Wiring, laws: Sequence[Law]) -> list[Kind]:
    """What each branch is in every topology. All loops show with all switches closed, and all cuts with all open."""
    usual = [_kind_of(law) for law in laws]
    firm = usual.copy()
    switches = {k: law.R for k, law in enumerate(laws) if isinstance(law, Gated | Rectifying)}
    ideal = {k for k, R in switches.items() if R == 0}
    for moved, kind in ((ideal, Kind.HOLDS_VOLTAGE), (set(switches), Kind.HOLDS_CURRENT)):
        if moved:
            clusters, _ = _clusters(wiring, [kind if k in moved else own for k, own in enumerate(usual)])
            loosened = {clusters[k] for k in moved}
            firm = [Kind.CONDUCTS if cluster in loosened else own for cluster, own in zip(clusters, firm, strict=True)]
    return firm


def _kind_of(law: Law) -> Kind:
    match law:
        case Capacitive() | Resistive(R=0):
            return Kind.HOLDS_VOLTAGE
        case Inductive() | Driven():
            return Kind.HOLDS_CURRENT
    return Kind.CONDUCTS


def _clusters(wiring: Wiring, kinds: Sequence[Kind]) -> tuple[list[int], set[tuple[int, int]]]:
    """For each branch, one that stands for its cluster; and the pairs of clusters that are tied, both ways round."""
    ties, together = list(_ties(wiring, kinds)), UnionFind(range(len(kinds)))
    for one, other in ties:
        if one < other and kinds[one] == kinds[other]:
            together.union(one, other)
    clusters = [together[k] for k in range(len(kinds))]
    return clusters, {(clusters[one], clusters[other]) for one, other in ties if kinds[one] != kinds[other]}


def _ties(wiring: Wiring, kinds: Sequence[Kind]) -> Iterator[tuple[int, int]]:
    """Each branch with every other in its loop or its cut."""
    width = wiring.branches + wiring.nodes
    tree = wiring.new_tree(new_pool(width, 8 * width))
    tree.order[:] = np.argsort(kinds, kind="stable")
    while run_compiled(grow, tree):
        enlarge(tree.pool)
    branches, others, _ = triplets(tree.pool, tree.ties)
    return zip(branches.tolist(), others.tolist(), strict=True)
