"""Reads a circuit the way it is drawn by hand: from a source, along a pair of rails, stage by stage to the load.

At each stage come the shunts across the rails, then a bridge, a multi-port block or a part in line, which leads to
the next rails. What is left over starts a strip of its own. This decides only where parts go: the wires are routed
afterwards from the real connections, so a circuit that is no ladder is still drawn correctly.
"""

import itertools
from collections.abc import Iterator, Sequence

import networkx as nx

from sunwire.drawing.circuit_shapes import WINDINGS
from sunwire.drawing.sheet import OWN_PORT, End, Item, Sheet
from sunwire.drawing.strips import (
    PHASES,
    Bank,
    Bundle,
    Chain,
    Column,
    Facing,
    Hanging,
    InLine,
    Leg,
    Shunt,
    Spanning,
    Strip,
)
from sunwire.engine.net import ELECTRICAL

Node = int
Rails = tuple[Node, ...]
_SOURCES = ("PVArray", "PVModule", "PiecewiseLinearPV", "VoltageSource", "SineVoltage", "CurrentSource", "Battery")
_DEVICES = ("Switch", "Diode")


def strips_of(sheet: Sheet) -> list[Strip]:
    return _Walk(sheet).strips()


def _is_part(item: Item) -> bool:
    return len(item.pins) == 2 and not item.is_a(OWN_PORT)


def _holds(bundle: Bundle, *kinds: str) -> bool:
    return any(part.item.is_a(*kinds) for part in bundle)


class _Walk:
    def __init__(self, sheet: Sheet) -> None:
        links = [link for link in sheet.links if link.kind == ELECTRICAL]
        self.node: dict[End, Node] = {end: k for k, link in enumerate(links) for end in link.ends}
        self.ground = next((k for k, link in enumerate(links) if link.grounded), None)
        self.boxes = [item for item in sheet.items.values() if item.pins and not _is_part(item)]
        self.parts = {item: self.nodes(item, item.pins) for item in sheet.items.values() if _is_part(item)}
        self.graph = nx.Graph()  # of the parts that have no place yet
        self.graph.add_nodes_from(range(len(links)))
        for item, ends in self.parts.items():
            self.graph.add_edge(*ends)
            self.graph.edges[ends].setdefault("parts", []).append(item)
        self.reach = {box: set(self.nodes(box, box.pins)) for box in self.boxes}
        busy = {self.ground}.union(*self.reach.values())
        self.plain = {node for node in self.graph if len(self.graph[node]) == 2 and node not in busy}
        self.met: dict[Node, int] = {}  # after how many stages
        self.stages: list[tuple[Rails, Column]] = []
        self.strip = Strip()

    def nodes(self, item: Item, pins: Sequence[str]) -> Rails:
        return tuple([self.node[item.key, pin] for pin in pins])

    def bundle(self, start: Node, end: Node) -> Bundle:
        parts = sorted(self.graph.edges[start, end]["parts"], key=lambda item: item.is_a("Diode"))
        return [Facing(item, self.parts[item][0] != start) for item in parts]

    def chain(self, path: Sequence[Node]) -> Chain:
        return [self.bundle(*pair) for pair in itertools.pairwise(path)]

    def take(self, path: Sequence[Node]) -> Chain:
        chain = self.chain(path)
        self.graph.remove_edges_from(itertools.pairwise(path))
        return chain

    def add(self, *columns: Column) -> None:
        self.strip.columns += columns

    def strips(self) -> list[Strip]:
        strips = []
        while self.boxes or self.graph.number_of_edges():
            self.strip = Strip()
            for rails, column in list(self.stages):
                self.strip.after = column
                self.follow(rails)
                if self.strip.columns:
                    break
                self.stages.remove((rails, column))
            else:
                self.strip.after = None
                self.follow(self.begin())
            strips.append(self.strip)
        return strips

    def follow(self, rails: Rails) -> None:
        rails = tuple(dict.fromkeys(rails))  # a port may be shorted
        depth = self.met.get(rails[0], 0) if rails else 0
        while len(rails) > 1:
            for node in rails:
                self.met.setdefault(node, depth)
            depth += 1
            self.shunts(rails)
            if self.strip.columns:
                self.stages.append((rails, self.strip.columns[-1]))
            stages = (self.rectifier, self.bridge, self.bank, self.box, self.in_line)
            after = next(filter(None, (stage(rails) for stage in stages)), ())
            distinct = tuple(dict.fromkeys(after))
            if len(distinct) == 1 and distinct[0] not in rails:  # the phases have joined: the return rail is back
                returns = [stage[-1] for stage, _ in self.stages if len(stage) == 2 and stage[-1] in self.graph]
                distinct += tuple(node for node in returns if node != distinct[0] and self.graph[node])[-1:]
            rails = () if distinct and distinct[0] in self.met and distinct[0] not in rails else distinct

    def begin(self) -> Rails:
        """Draw what the circuit starts from: a PV array, the sheet's own terminals, any source, or else the grid."""
        waiting = [item for item, ends in self.parts.items() if self.graph.has_edge(*ends)]
        first = min(
            [*waiting, *self.boxes],
            key=lambda item: (
                not any("PV" in kind for kind in item.kinds),
                not item.is_a(OWN_PORT),
                not item.is_a(*_SOURCES) and not (len(item.ports) == 1 and item in self.boxes),
                not item.is_a("Grid"),
            ),
        )
        if first in self.boxes:
            return self.span(first, [], ())
        top, bottom = self.parts[first]
        phases = [
            self.parts[item][0] for item in waiting if item.kinds == first.kinds and self.parts[item][1] == bottom
        ]
        if len(set(phases) - {bottom}) == len(phases) == 3 and first.is_a("SineVoltage"):
            self.add(InLine({rail: self.take([bottom, node])[0] for rail, node in enumerate(phases)}, 3))
            return tuple(phases)
        path = [top, bottom]
        while first.is_a(*_SOURCES) and (longer := self.lengthened(path, first)):
            path = longer
        if path[0] == self.ground:
            path.reverse()
        self.shunt(path, first=first)
        return tuple(dict.fromkeys((path[0], path[-1])))

    def lengthened(self, path: list[Node], like: Item) -> list[Node] | None:
        """A string of sources, with one more at either end."""
        for item, (p, n) in self.parts.items():
            if item.kinds == like.kinds and self.graph.has_edge(p, n):
                if n == path[0] and p not in path:
                    return [p, *path]
                if p == path[-1] and n not in path:
                    return [*path, n]
        return None

    def shunt(self, path: Sequence[Node], *place: int, first: Item | None = None) -> None:
        chain = self.take(path)
        if len(chain) > 1:
            self.add(Shunt(chain, *place))
            return
        parts = sorted(
            chain[0],
            key=lambda part: (part.item is not first, not part.item.is_a("Capacitor"), part.item.is_a(*_SOURCES)),
        )
        self.add(*(Shunt([[part]], *place) for part in parts))

    def paths(self, start: Node, rails: Rails) -> Iterator[list[Node]]:
        """Each way out of a node, as far as the next rail or fork."""
        for node in list(self.graph[start]):
            path = [start, node]
            while path[-1] in self.plain and path[-1] not in rails and len(self.graph[path[-1]]) == 2:
                path += [node for node in self.graph[path[-1]] if node != path[-2]]
            yield path

    def leads_back(self, node: Node, rails: Rails) -> bool:
        """Whether the way on from here is nearer to an earlier stage, from which it is better drawn."""
        if node == self.ground:
            return False
        now, seen, front = self.met[rails[0]], {*rails, self.ground, node}, {node}
        for steps in range(1, now):
            front = {other for near in front for other in self.graph[near]} - seen
            if not front or any(steps < now - self.met.get(other, now) for other in front):
                return bool(front)
            seen |= front
        return False

    def onward(self, rail: Node, rails: Rails) -> list[Node]:
        return [node for node in self.graph[rail] if node not in rails and not self.leads_back(node, rails)]

    def shunts(self, rails: Rails) -> None:
        boxed = any(rails[0] in self.reach[box] for box in self.boxes)
        for upper, lower in itertools.combinations(range(len(rails)), 2):
            if rails[upper] == self.ground and len(rails) > 2:
                continue
            paths = [path for path in self.paths(rails[upper], rails) if path[-1] == rails[lower]]
            paths.sort(key=lambda path: (len(path), _holds(self.bundle(*path[-2:]), *_SOURCES)))
            is_last = not boxed and not set(self.onward(rails[upper], rails)) - {path[1] for path in paths}
            if is_last and paths and len({bundle[0].item.kinds for bundle in self.chain(paths[-1])}) > 1:
                is_filter = len(paths) > 1 and _holds(self.bundle(*paths[-1][:2]), "Capacitor")
                paths = paths if is_filter else paths[:-1]  # the way to the load reads better in line
            for path in paths:
                self.shunt(path, upper, lower, len(rails))
        while len(rails) > 2 and (arms := self.star(rails)) and (boxed or len(self.graph[rails[0]]) > 1):
            self.add(*(Hanging(self.take(arm), rail, len(rails)) for rail, arm in enumerate(arms)))

    def star(self, rails: Rails) -> list[list[Node]]:
        """The shortest arms that lead from every rail to one node."""
        ways = [{path[-1]: path for path in sorted(self.paths(rail, rails), key=len, reverse=True)} for rail in rails]
        stars = [[way[end] for way in ways] for end in ways[0] if end not in rails and all(end in way for way in ways)]
        passive = [arms for arms in stars if not _holds(self.bundle(*arms[0][:2]), *_DEVICES)]
        return min(passive, key=lambda arms: len(arms[0]), default=[])

    def legs(self, top: Node, middles: Sequence[Node], bottom: Node) -> None:
        for node in sorted(middles, key=lambda node: not self.is_leg(top, node, bottom, "Capacitor")):
            self.add(Leg(self.take([top, node]), self.take([node, bottom]), middles.index(node), len(middles)))

    def is_leg(self, top: Node, middle: Node, bottom: Node, *kinds: str) -> bool:
        ends = (top, bottom)
        return all(self.graph.has_edge(middle, end) and _holds(self.bundle(middle, end), *kinds) for end in ends)

    def bridge(self, rails: Rails) -> Rails | None:
        """From the DC side to the midpoints."""
        top, bottom = rails[0], rails[-1]
        onward = self.onward(top, rails)
        switched = [node for node in onward if self.is_leg(top, node, bottom, *_DEVICES)]
        split = [node for node in onward if node not in switched and self.is_leg(top, node, bottom, "Capacitor")]
        if not switched:  # a measuring bridge
            dividers = [node for node in onward if self.is_leg(top, node, bottom, "Resistor")]
            switched = next(
                (list(pair) for pair in itertools.combinations(dividers, 2) if pair in self.graph.edges), []
            )
        if not switched or len(switched + split) < 2:
            return None
        if len(switched) == PHASES:  # the midpoint of a split link is no fourth phase
            self.legs(top, split, bottom)
            split = []
        self.legs(top, switched + split, bottom)
        return tuple(switched + split if len(switched) == 1 else switched)

    def rectifier(self, rails: Rails) -> Rails | None:
        """From the midpoints to the DC side."""
        for top, bottom in itertools.permutations([node for node in self.graph[rails[0]] if node not in rails], 2):
            if all(self.is_leg(top, rail, bottom, *_DEVICES) for rail in rails):
                device = next(part for part in self.bundle(top, rails[0]) if part.item.is_a(*_DEVICES))
                if device.flipped == device.item.is_a("Diode"):
                    self.legs(top, rails, bottom)
                    return top, bottom
        return None

    def bank(self, rails: Rails) -> Rails | None:
        """Three like blocks on these rails, which differ only in the node of one pin."""
        fed = [box for box in self.boxes if self.reach[box].issuperset(rails)]
        for first in fed:
            cells = [box for box in fed if (box.kinds, box.pins) == (first.kinds, first.pins)]
            own = [pin for pin in first.pins if len({self.node[cell.key, pin] for cell in cells}) > 1]
            if len(cells) == PHASES and len(own) == 1:
                shared = [pin for pin in first.pins if pin not in own]
                height = {rails[0]: 0, rails[-1]: 2}  # and between them, whatever else they share
                shared.sort(key=lambda pin: height.get(self.node[first.key, pin], 1))
                top, bottom = rails[0], rails[-1]
                self.legs(top, [node for node in self.graph[top] if self.graph.has_edge(node, bottom)], bottom)
                self.boxes = [box for box in self.boxes if box not in cells]
                self.add(Bank(cells, shared, own[0]))
                return tuple(self.node[cell.key, own[0]] for cell in cells)
        return None

    def box(self, rails: Rails) -> Rails | None:
        live = set(rails) - {self.ground}
        for box in self.boxes:
            for pins in () if self.reach[box].isdisjoint(rails) else self.entrances(box):
                nodes = self.nodes(box, pins)
                loose = len(pins) > 2 and not any("." in pin for pin in pins)
                if loose and rails[0] in nodes:
                    on_rails = [pin for rail in rails for pin in pins if self.node[box.key, pin] == rail]
                    return self.span(box, on_rails, rails)
                if not live & set(nodes) or (rails[0] not in nodes and self.graph[rails[0]]):
                    continue
                missing = [(rail, node) for rail, node in enumerate(nodes) if node not in rails]
                if len(nodes) == len(rails) and missing and all(self.graph.has_edge(rails[k], n) for k, n in missing):
                    bundles = {k: self.take([rails[k], node])[0] for k, node in missing}
                    self.add(InLine(bundles, len(rails)))
                    return nodes
                if set(nodes) == set(rails):
                    pins = sorted(pins, key=lambda pin: rails.index(self.node[box.key, pin]))
                if rails[0] in nodes:
                    return self.span(box, pins, rails)
        return None

    def entrances(self, box: Item) -> list[list[str]]:
        """A block whose first port has a source, or an earlier stage, is drawn from there and never backwards."""
        ports = list(box.ports.values())
        nodes = set(self.nodes(box, ports[0]))
        feeders = self.graph.get_edge_data(min(nodes), max(nodes), {}).get("parts", ()) if len(nodes) <= 2 else ()
        is_fed = any(item.is_a(*_SOURCES) for item in feeders) or nodes <= self.met.keys()
        return ports[:1] if is_fed else ports

    def has_device(self, node: Node) -> bool:
        return any(_holds(self.bundle(node, other), *_DEVICES) for other in self.graph[node])

    def span(self, box: Item, left: list[str], rails: Rails) -> Rails:
        self.boxes.remove(box)
        others = [rest for pins in box.ports.values() if (rest := [pin for pin in pins if pin not in left])]
        others.sort(key=lambda pins: len(pins) == 1)  # a neutral or a midpoint does not lead on
        if not left and len(others) > 1:
            left = others.pop(0 if len(others[1]) > 1 else 1)
        if box.is_a(*WINDINGS) and others and len(others[0]) == 2:  # the end that feeds a diode goes on top
            others[0].sort(key=lambda pin: not self.has_device(self.node[box.key, pin]))
        column = Spanning(box, left, [pin for pins in others for pin in pins], sum(map(len, others[1:])))
        self.add(column)
        self.stages += [(self.nodes(box, pins), column) for pins in others[1:]]
        return self.nodes(box, others[0]) if others else rails[-1:]

    def in_line(self, rails: Rails) -> Rails | None:
        steps: dict[int, Node] = {}
        for row, rail in enumerate(rails):
            onward = [] if rail == self.ground else self.onward(rail, rails)
            if steps:  # a lower rail keeps pace only where the circuit is symmetric
                lead_row, lead = next(iter(steps.items()))
                kinds = self.bundle(rails[lead_row], lead)[0].item.kinds
                onward = [node for node in onward if self.bundle(rail, node)[0].item.kinds == kinds]
                if len(rails) == 2 and (len(self.graph[rail]) > 1 or (lead in onward and lead in self.plain)):
                    continue
            elif row and len(rails) == 2 and not self.graph[rails[0]]:
                continue
            if onward:
                steps[row] = min(onward, key=lambda node: node in self.met)
        if not steps:
            return None
        self.add(InLine({row: self.take([rails[row], node])[0] for row, node in steps.items()}, len(rails)))
        return tuple(steps.get(row, rail) for row, rail in enumerate(rails))
