"""The engine's own graph algorithms, against networkx."""

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire.engine import graphs

NODES = range(9)
edge_lists = st.lists(st.tuples(st.sampled_from(NODES), st.sampled_from(NODES)), max_size=18)
quickly = settings(max_examples=150, derandomize=True, deadline=None)


def as_sets(groups):
    return sorted(map(sorted, groups))


def peer_of(edges):
    peer = nx.DiGraph(edges)
    peer.add_nodes_from(NODES)
    return peer


@quickly
@given(edge_lists)
def test_strong_components_come_in_the_order_of_the_edges(edges):
    graph, peer = graphs.graph_of(edges, NODES), peer_of(edges)
    components = graphs.strong_components(graph)
    place = {node: k for k, component in enumerate(components) for node in component}

    assert as_sets(components) == as_sets(nx.strongly_connected_components(peer))
    assert all(place[start] <= place[end] for start, end in edges)
    assert set().union(*graphs.cycles_in(graph)) == set().union(*nx.simple_cycles(peer))


@quickly
@given(edge_lists, st.permutations(NODES))
def test_the_least_free_node_goes_first(edges, names):
    edges = [(names[start], names[end]) for start, end in edges if start < end]
    order = graphs.topological_order(graphs.graph_of(edges, NODES))
    assert order == list(nx.lexicographical_topological_sort(peer_of(edges)))


@quickly
@given(edge_lists)
def test_descendants_and_ancestors(edges):
    graph, peer = graphs.graph_of(edges, NODES), peer_of(edges)
    assert graphs.descendants(graph, 0) == nx.descendants(peer, 0)
    assert graphs.descendants(graphs.turned_round(graph), 0) == nx.ancestors(peer, 0)


@quickly
@given(edge_lists)
def test_biconnected_components(edges):
    edges = [edge for edge in edges if edge[0] != edge[1]]
    found = graphs.biconnected_components(graphs.undirected(edges))
    assert as_sets(found) == as_sets(nx.biconnected_components(nx.Graph(edges)))


@quickly
@given(edge_lists)
def test_unions_give_the_connected_components(edges):
    sets = graphs.UnionFind(NODES)
    for edge in edges:
        sets.union(*edge)
    assert as_sets(sets.to_sets()) == as_sets(nx.weakly_connected_components(peer_of(edges)))


def test_a_long_chain_needs_no_recursion():
    chain = [(k, k + 1) for k in range(5000)]
    assert len(graphs.strong_components(graphs.graph_of([*chain, (5000, 0)]))) == 1
    assert len(list(graphs.biconnected_components(graphs.undirected(chain)))) == len(chain)
