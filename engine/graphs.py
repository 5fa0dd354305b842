"""The few graph algorithms that every run needs. networkx has them too, but takes longer to import than most runs take.

A graph maps each of its nodes to those that its edges lead to.
"""

import heapq
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from typing import Any, Generic, TypeVar

Node = TypeVar("Node", bound=Hashable)
Graph = Mapping[Node, Collection[Node]]


def graph_of(edges: Iterable[tuple[Node, Node]], nodes: Iterable[Node] = ()) -> dict[Node, dict[Node, None]]:
    """Nodes and edges keep their order, and count once."""
    graph: dict[Node, dict[Node, None]] = {node: {} for node in nodes}
    for start, end in edges:
        graph.setdefault(start, {})[end] = None
        graph.setdefault(end, {})
    return graph


def undirected(edges: Iterable[tuple[Node, Node]]) -> dict[Node, dict[Node, None]]:
    return graph_of(way for one, other in edges for way in ((one, other), (other, one)))


def turned_round(graph: Graph[Node]) -> dict[Node, dict[Node, None]]:
    return graph_of(((end, start) for start, ends in graph.items() for end in ends), graph)


def reached_from(graph: Graph[Node], starts: Iterable[Node], barred: Collection[Node] = ()) -> list[Node]:
    """Nearest first, and so the `starts` themselves too."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for node in found:
        new = [end for end in graph[node] if end not in seen and end not in barred]
        seen.update(new)
        found += new
    return found


def descendants(graph: Graph[Node], node: Node) -> set[Node]:
    """Without the node itself, even if it lies on a cycle."""
    return set(reached_from(graph, [node])[1:])


def topological_order(graph: Graph[Any]) -> list[Any]:
    """Whenever several nodes are free to go, the least does. Those on a cycle, or behind one, are left out."""
    awaited = Counter(end for ends in graph.values() for end in ends)
    free, order = sorted(node for node in graph if node not in awaited), []
    while free:
        order.append(heapq.heappop(free))
        for end in graph[order[-1]]:
            awaited[end] -= 1
            if not awaited[end]:
                heapq.heappush(free, end)
    return order


def strong_components(graph: Graph[Node]) -> list[list[Node]]:
    """The groups of nodes that all lead to each other. No edge leads to an earlier group (Kosaraju's method)."""
    finished = [end for _, end, is_done in _depth_first(graph) if is_done]
    backwards, placed, components = turned_round(graph), set[Node](), []
    for node in reversed(finished):
        if node not in placed:
            components.append(reached_from(backwards, [node], placed))
            placed.update(components[-1])
    return components


def cycles_in(graph: Graph[Node]) -> list[list[Node]]:
    """The strong components that hold a cycle."""
    return [nodes for nodes in strong_components(graph) if len(nodes) > 1 or nodes[0] in graph[nodes[0]]]


def biconnected_components(graph: Graph[Node]) -> Iterator[list[Node]]:
    """Of an `undirected` graph: the largest groups that the loss of no one node would part (Hopcroft and Tarjan)."""
    number: dict[Node, int] = {}
    lowest: dict[Node, int] = {}  # the least number that an edge leads to from a node's subtree
    unplaced: list[Node] = []
    for parent, node, is_done in _depth_first(graph):
        if not is_done:
            number[node] = lowest[node] = len(number)
            unplaced.append(node)
        elif parent is not None:
            lowest[node] = min(lowest[node], *(number[end] for end in graph[node]))
            lowest[parent] = min(lowest[parent], lowest[node])
            if lowest[node] >= number[parent]:
                component = [parent]
                while component[-1] != node:
                    component.append(unplaced.pop())
                yield component


def _depth_first(graph: Graph[Node]) -> Iterator[tuple[Node | None, Node, bool]]:
    """Each node after its parent in the search, twice: as it is reached, and when all beyond it is done."""
    seen: set[Node] = set()
    path: list[tuple[Any, Iterator[Node]]] = [(None, iter(graph))]
    while path:
        node, ends = path[-1]
        for end in ends:
            if end not in seen:
                seen.add(end)
                path.append((end, iter(graph[end])))
                yield node, end, False
                break
        else:
            path.pop()
            if path:
                yield path[-1][0], node, True


class UnionFind(Generic[Node]):
    """Disjoint sets. `sets[item]` is the member that stands for an item's set, and adds the item if it is new."""

    def __init__(self, items: Iterable[Node] = ()) -> None:
        self._parents = {item: item for item in items}

    def __getitem__(self, item: Node) -> Node:
        parents = self._parents
        parent = parents.setdefault(item, item)
        while parent != item:
            parents[item] = parents[parent]
            item, parent = parent, parents[parent]
        return item

    def union(self, *items: Node) -> None:
        roots = [self[item] for item in items]
        for root in roots[1:]:
            self._parents[root] = roots[0]

    def to_sets(self) -> list[set[Node]]:
        sets: dict[Node, set[Node]] = {}
        for item in self._parents:
            sets.setdefault(self[item], set()).add(item)
        return list(sets.values())
