"""What all thermal parts share: the network that they form is checked, and given its first temperatures."""

from collections.abc import Collection, Iterable, Mapping
from typing import ClassVar

import networkx as nx
import numpy as np

from sunwire.blocks.thermal.ladder import Ladder
from sunwire.engine.errors import InputError
from sunwire.engine.model import Attaching, Model, join, visible
from sunwire.engine.model.impedance import nodes_of
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.net import GROUND
from sunwire.engine.part import Branch, Capacitive, Part, Resistive, across
from sunwire.engine.ports import ThermalPort

ABSOLUTE_ZERO, ROOM = -273.15, 25.0  # degC
_CONTACT = 1e-7  # K/W; stands for none


class ThermalPart(Part, Attaching):
    """A part whose branches carry heat: v is in degC, i in W, R in K/W and C in J/K."""

    is_surroundings: ClassVar[bool] = True  # false for the inside of a device, which cannot be all of a network
    starts: Mapping[str, float] | None = None  # the first temperature of each of its pins and inner nodes
    steady_pins: Collection[str] = ()  # those whose temperature cannot jump

    def known_starts(self, model: Model) -> Mapping[str, float]:
        """The first temperatures that this part decides, by pin."""
        return {}

    def capacity(self, C: float, hot: str, cold: str = GROUND, state: str = "") -> Branch:
        first = self.starts[hot] - self.starts[cold] if self.starts else 0.0
        return Branch(Capacitive(C, first), across(hot, cold), v=state)

    def ladder_branches(self, ladder: Ladder, hot: str, cold: str, states: Iterable[str]) -> list[Branch]:
        """`states` name the temperatures of its nodes."""
        nodes = [hot, *(f"node{k}" for k in range(2, len(ladder.R) + 1)), cold]
        stores = [self.capacity(C, node, state=name) for C, node, name in zip(ladder.C, nodes, states, strict=False)]
        return stores + [Branch(Resistive(R), across(nodes[k], nodes[k + 1])) for k, R in enumerate(ladder.R)]

    def attach(self, model: Model) -> None:
        """The first part of a network to be asked does the work for all of it."""
        if self.starts is None:
            network = _Network(model, self)
            for part in network.parts:
                part.starts = {}
            network.check()
            temperatures, steady = network.first_temperatures(), network.steady_nodes()
            for part in network.parts:
                nodes = network.nodes_by_pin(part)
                part.starts = {pin: temperatures[node] for pin, node in nodes.items()}
                part.steady_pins = [pin for pin, node in nodes.items() if node in steady]


class _Network:
    def __init__(self, model: Model, member: ThermalPart) -> None:
        self.model = model
        everywhere = {path: block for path, block in model.leaves.items() if isinstance(block, ThermalPart)}
        touching = nx.Graph(
            (("part", path), model.nodes[join(path, name)])
            for path, part in everywhere.items()
            for name in ports_of(part, ThermalPort)
        )
        self.touching = touching.subgraph(nx.node_connected_component(touching, ("part", member.bound.path)))
        self.parts = [part for path, part in everywhere.items() if ("part", path) in self.touching]

    def nodes_by_pin(self, part: ThermalPart) -> dict[str, str]:
        path = part.bound.path
        return {
            pin: node
            for branch in part.branches()
            for pin, (node, _) in zip(branch.pins, nodes_of(self.model, path, branch), strict=True)
        }

    def check(self) -> None:
        if not any(part.is_surroundings for part in self.parts):
            raise InputError("its heat has nowhere to go. Wire the port 'case' to a HeatSink or an Ambient.")
        paths, held = nx.Graph(), dict[str, str]()
        for part in self.parts:
            path, nodes = part.bound.path, self.nodes_by_pin(part)
            for branch in part.branches():
                ends = [nodes[pin] for pin in branch.pins]
                paths.add_edges_from([ends] * isinstance(branch.law, Resistive | Capacitive))
                if isinstance(branch.law, Resistive) and GROUND in ends and held.setdefault(ends[0], path) != path:
                    raise InputError(
                        f"'{held[ends[0]]}' and '{path}' both set the temperature of one node. "
                        "Put a ThermalResistor between them."
                    )
            self.model.notices += [
                f"The thermal port '{visible(port)}' is not connected, so no heat passes it."
                for port in (join(path, name) for name in ports_of(part, ThermalPort))
                if part.is_surroundings and self.touching.degree(self.model.nodes[port]) == 1
            ]
        if GROUND not in paths:
            raise InputError("its thermal network has no Ambient and no heat capacity, so it has no temperature.")

    def steady_nodes(self) -> set[str]:
        ties = nx.empty_graph([GROUND])
        for part in self.parts:
            nodes = self.nodes_by_pin(part)
            for branch in part.branches():
                if isinstance(law := branch.law, Capacitive) or (isinstance(law, Resistive) and law.R == 0):
                    ties.add_edge(*(nodes[pin] for pin in branch.pins))
        return nx.node_connected_component(ties, GROUND)

    def first_temperatures(self) -> dict[str, float]:
        """Those that are not given lie between the others as they would at rest, with no heat from any source."""
        resistances, known = nx.MultiGraph(), dict[str, float]()
        for part in self.parts:
            nodes = self.nodes_by_pin(part)
            resistances.add_nodes_from(nodes.values())
            for pin, temperature in part.known_starts(self.model).items():
                if known.setdefault(nodes[pin], temperature) != temperature:
                    raise InputError(
                        f"'{part.bound.path}' starts at {temperature:g} degC, but is wired straight to what starts "
                        f"at {known[nodes[pin]]:g} degC."
                    )
            for branch in part.branches():
                if isinstance(branch.law, Resistive) and GROUND not in branch.pins:
                    resistances.add_edge(*(nodes[pin] for pin in branch.pins), weight=1 / (branch.law.R or _CONTACT))
        stores = any(isinstance(branch.law, Capacitive) for part in self.parts for branch in part.branches())
        if stores and not known:
            self.model.notices.append(
                f"The thermal network of '{self.first_of_users()}' starts at {ROOM:g} degC. For another temperature, "
                "give 'T0' to its Ambient or to a part that stores heat."
            )
        free = sorted(set(resistances) - known.keys() - {GROUND})
        laplacian = nx.laplacian_matrix(resistances, [*free, *known, GROUND]).toarray()[: len(free), :-1]
        rises = np.array(list(known.values())) - ROOM
        found = np.linalg.lstsq(laplacian[:, : len(free)], -laplacian[:, len(free) :] @ rises)[0] + ROOM
        return dict(zip(free, found.tolist(), strict=True)) | known | {GROUND: 0.0}

    def first_of_users(self) -> str:
        return next(part.bound.path for part in self.parts if part.is_surroundings)
