"""Split a circuit into islands, which share at most a node or ideal voltage sources."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence

import networkx as nx
from networkx.utils import UnionFind


def partition(pins: Sequence[Mapping[str, float]], ideal: Sequence[bool], ties: Sequence[Hashable]) -> list[list[int]]:
    """Each island is a list of places in `pins`. An `ideal` source can be in several. Equal `ties` stay together."""
    fused = UnionFind()
    sources = []
    for k, nodes in enumerate(pins):
        if ideal[k] and sorted(nodes.values()) == [-1, 1] and len({fused[node] for node in nodes}) == 2:
            fused.union(*nodes)
            sources.append(k)
    others = sorted(set(range(len(pins))).difference(sources))
    together = UnionFind(others)
    # With the sources shorted, current can flow from one branch to another only if they lie on a common cycle.
    graph = nx.Graph((k, fused[node]) for k in others for node in pins[k])
    for component in nx.biconnected_components(graph):
        together.union(*(member for member in component if isinstance(member, int)))
    first_with: dict[Hashable, int] = {}
    for k in others:
        together.union(k, first_with.setdefault(ties[k], k))

    sources_at = defaultdict(list)
    for k in sources:
        sources_at[fused[next(iter(pins[k]))]].append(k)
    islands = []
    for members in sorted(map(sorted, together.to_sets())):
        nodes_used = {node for k in members for node in pins[k]}
        nearby = [k for root in {fused[node] for node in nodes_used} for k in sources_at[root]]
        islands.append(sorted(members + _without_dead_ends(nearby, nodes_used, pins)))
    idle = set(sources).difference(*islands)
    return islands + [[k] for k in sorted(idle)]


def _without_dead_ends(sources: list[int], used: set[str], pins: Sequence[Mapping[str, float]]) -> list[int]:
    while True:
        degree = Counter(node for k in sources for node in pins[k])
        kept = [k for k in sources if all(node in used or degree[node] > 1 for node in pins[k])]
        if len(kept) == len(sources):
            return kept
        sources = kept
