"""Places signal blocks in columns, so that signals flow from left to right and wires run straight where they can."""

import itertools
from collections.abc import Iterator

import networkx as nx

from sunwire.drawing.shape import GRID, LEFT, Box, Shape, bounds_of, move_all, snap_up
from sunwire.drawing.sheet import Sheet
from sunwire.drawing.signal_shapes import signal_shape
from sunwire.engine.net import ELECTRICAL

_FEEDBACK_PATH = ("Gain", "UnitDelay", "Delay", "LowPass", "MovingAverage", "SampleHold")


def flows_of(sheet: Sheet) -> list[list[Shape]]:
    """Each connected group of signal blocks, laid out about its own origin."""
    graph = nx.DiGraph()
    graph.add_nodes_from(key for key, item in sheet.items.items() if not item.pins)
    for link in sheet.links:
        if link.kind != ELECTRICAL:
            source, output = link.ends[0]
            for target, port in link.ends[1:]:
                if source != target and source in graph and target in graph and not graph.has_edge(source, target):
                    graph.add_edge(source, target, pins={source: output, target: port})
    backward = _open_loops(graph, sheet)
    groups = [[key for key in graph if key in members] for members in nx.weakly_connected_components(graph)]
    return [_place(_part_of(graph, keys), sheet, backward) for keys in groups]


def _part_of(graph: nx.DiGraph, keys: list[str]) -> nx.DiGraph:
    """Unlike `subgraph`, this keeps the order of the nodes, so the drawing is the same every time."""
    part = nx.DiGraph()
    part.add_nodes_from(keys)
    part.add_edges_from(edge for edge in graph.edges(keys, data=True) if edge[1] in part)
    return part


def _open_loops(graph: nx.DiGraph, sheet: Sheet) -> set[str]:
    """Turn round the edges that close loops. Returns the blocks that lie in a return path."""
    starts = sorted(graph, key=lambda key: (graph.in_degree(key) > 0, not sheet.items[key].is_a("Sum")))
    search = nx.DiGraph()
    search.add_edges_from([*((0, key) for key in starts), *graph.edges])
    finished = {key: k for k, key in enumerate(nx.dfs_postorder_nodes(search, 0))} if starts else {}
    closing = [(source, target) for source, target in graph.edges if finished[source] < finished[target]]
    backward = set()
    for source, target in closing:
        pins = graph.edges[source, target]["pins"]
        graph.remove_edge(source, target)
        item, feeders = sheet.items[source], list(graph.predecessors(source))
        returns = item.is_a(*_FEEDBACK_PATH) and len(feeders) == 1 and not graph.out_degree(source)
        if returns and (feeders != [target] or not item.is_a("Gain")):
            backward.add(source)
        elif not graph.has_edge(target, source):
            graph.add_edge(target, source, pins=pins, returning=True)
    return backward


def _columns(graph: nx.DiGraph, backward: set[str]) -> dict[str, int]:
    order = list(nx.topological_sort(graph))
    column: dict[str, int] = {}
    for key in order:
        column[key] = max((column[feeder] + (key not in backward) for feeder in graph.predecessors(key)), default=0)
    for key in reversed(order):
        if graph.out_degree(key) > graph.in_degree(key):
            column[key] = max(column[key], min(column[target] for target in graph.successors(key)) - 1)
    return column


def _place(graph: nx.DiGraph, sheet: Sheet, backward: set[str]) -> list[Shape]:
    shapes = {key: signal_shape(sheet.items[key], key in backward) for key in graph}
    column = _columns(graph, backward)
    edge = 0.0
    for _, members in itertools.groupby(sorted(graph, key=column.__getitem__), key=column.__getitem__):
        group = [shapes[key] for key in members]
        turning = sum(len(shape.item.inputs) for shape in group) - 1
        for shape in group:  # the bodies line up at their inputs, and sources at their outputs
            body = shape.solids[0]
            shape.move(-int(body.left if edge else body.right), 0)
        move_all(group, snap_up(edge + 20 + GRID * min(max(turning, 0), 8) - bounds_of(group).left), 0)
        left, _, edge, _ = bounds_of(group)
        for pin in (shape.pins[port] for shape in group for port in shape.item.inputs):
            if pin.facing == LEFT:  # past the widest caption, so that a wire to them all runs straight
                pin.lead = snap_up(pin.x - left)

    taken: list[Box] = []
    forward = nx.DiGraph([(a, b) for a, b, back in graph.edges(data="returning") if not back and b not in backward])
    spine = nx.dag_longest_path(forward) or [next(iter(graph))]
    for key, beside in _outward(graph, spine):
        shape, wanted, downward, pins = shapes[key], 0, True, None
        if beside:
            pins = (graph.get_edge_data(key, beside) or graph.get_edge_data(beside, key))["pins"]
            own, other = shape.pins[pins[key]], shapes[beside].pins[pins[beside]]
            wanted = other.tip[1] - own.tip[1]
            downward = key in backward or other.y >= shapes[beside].y
        room = shape.bounds.grown(8)
        shape.move(0, drop := _nearest_free(room, wanted, downward, taken))
        taken.append(room.moved(0, drop))
        if pins and own.tip[1] == other.tip[1]:  # keep later blocks off a wire that runs straight
            left, right = sorted((own.tip[0], other.tip[0]))
            taken.append(Box(left + GRID, own.tip[1] - 5, right - GRID, own.tip[1] + 5))
    return list(shapes.values())


def _outward(graph: nx.DiGraph, spine: list[str]) -> Iterator[tuple[str, str]]:
    """Every block, with the one that it lines up with: first the longest path, then its branches."""
    yield from zip(spine, ["", *spine], strict=False)
    seen, waiting = set(spine), spine[::-1]
    while waiting:
        around = [*graph.predecessors(waiting[-1]), *graph.successors(waiting[-1])]
        if key := next((key for key in around if key not in seen), None):
            yield key, waiting[-1]
            seen.add(key)
            waiting.append(key)
        else:
            waiting.pop()


def _nearest_free(box: Box, wanted: int, downward: bool, taken: list[Box]) -> int:
    in_the_way = [other for other in taken if other.left < box.right and box.left < other.right]
    while hit := next((other for other in in_the_way if other.overlaps(box.moved(0, wanted))), None):
        wanted = snap_up(hit.bottom - box.top) if downward else -snap_up(box.bottom - hit.top)
    return wanted
