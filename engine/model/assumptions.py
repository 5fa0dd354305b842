"""A coarse form of a block holds only in some diagrams. Here each form examines the one that it is in."""

import functools
from collections.abc import Callable, Hashable, Iterator
from typing import NoReturn

import networkx as nx
import numpy as np

from sunwire.engine.block import Continuous, Leaf, LiveRun, Verdict
from sunwire.engine.errors import InputError, Problem, SimulationError
from sunwire.engine.fields import Data, Derived, State
from sunwire.engine.model import Model, join, problem_with
from sunwire.engine.model.binding import CONDITIONS
from sunwire.engine.model.impedance import BranchKey, Response, branches_of
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.part import Part
from sunwire.engine.units import format_quantity

_LOOKS_IN_A_ROW = 15
_FEWEST_LOOKS = 211  # in a run; a prime, so that they fall at all phases of a wave


class Approximation(Leaf):
    """A leaf that stands in for a finer one, under assumptions."""

    def examine(self, survey: "Survey") -> None:
        """Call `survey.refuse` if the diagram breaks an assumption, or add a block that watches one during the run."""

    def trace_ripple(self, survey: "Survey") -> None:
        """A form that leaves ripple out calls `survey.spread_ripple`."""


class Periodic(Leaf):
    """A source that repeats."""

    def repeat_frequency(self) -> float:
        """In hertz; zero if it does not repeat after all."""
        raise NotImplementedError


class Survey:
    """A checked model, and what the approximations in it want to know about it."""

    def __init__(self, model: Model) -> None:
        self.model, self.rewiring, self.leaves = model, Rewiring(model), model.leaves
        self.branches = branches_of(model)
        self._responses: dict[Hashable, Response] = {}
        self._ripple = np.zeros((2, len(self.branches)))  # in each branch's voltage, and in its current
        self.pulsed: set[str] = set()  # the signals that stand for a train of pulses

    def response(self, s: complex, instead: Callable[["Survey"], dict[BranchKey, float]]) -> Response:
        """`instead` gives the branches that are to have another impedance than their own."""
        if (s, instead) not in self._responses:
            self._responses[s, instead] = Response(self.model, self.branches, s, instead(self))
        return self._responses[s, instead]

    def spread_ripple(self, response: Response, port: BranchKey, ohms: float) -> None:
        """Note where a rippling current in one branch goes. Voltages count against what it would drop in `ohms`."""
        currents, own = abs(response.currents(port)), response.place[port]
        currents /= currents[own] or 1.0
        voltages = currents * abs(response.impedances)
        voltages[own] = abs(response.seen_by(port))
        self._ripple = np.maximum(self._ripple, [voltages / ohms, currents])

    def rippling(self) -> dict[str, float]:
        """The share of a converter's ripple in the parts' signals."""
        shares: dict[str, float] = {}
        for ((path, _), branch), (in_v, in_i) in zip(self.branches.items(), self._ripple.T, strict=True):
            for name, share in ((branch.v, in_v), (branch.i, in_i), ("power", max(in_v, in_i))):
                shares[join(path, name)] = max(shares.get(join(path, name), 0.0), float(share))
        return shares | dict.fromkeys(self.pulsed, 1.0)

    def ripple_shares(self) -> dict[str, float]:
        """As `rippling`, whichever blocks have been examined so far."""
        for form in self.leaves.values():
            if isinstance(form, Approximation):
                form.trace_ripple(self)
        return self.rippling()

    def maker(self, path: str, name: str) -> Leaf | None:
        """The leaf that drives an input."""
        port = join(path, name)
        source = self.model.sources.get(port, port)
        return None if source == port else self.leaves.get(source.rpartition(".")[0])

    def is_constant(self, path: str, name: str) -> bool:
        """Whether an input has a constant, or a sum of constants."""
        if not (maker := self.maker(path, name)):
            return True
        linear, source = maker.bound.linear, maker.bound.path
        if not linear or len(linear.initial) or source in nx.descendants(self._unfiltered, path):
            return False
        return all(self.is_constant(source, other) for other in linear.inputs)

    def is_always_enabled(self, path: str) -> bool:
        enables, _ = self.rewiring.conditions(path)
        return all(np.all(np.asarray(self.model.constants.get(source, 0)) > 0.5) for source in enables)

    def upstream(self, path: str) -> Iterator[Leaf]:
        """The leaves whose signals reach this one with no circuit or filter between."""
        return (self.leaves[other] for other in sorted(nx.ancestors(self._unfiltered, path)))

    def readers(self, path: str) -> Iterator[Leaf]:
        """The leaves that this one's signals reach in the same way."""
        return (self.leaves[other] for other in sorted(nx.descendants(self._unfiltered, path)))

    def origins(self, source: str) -> set[str]:
        """The outputs of parts and of filters that a signal is made of."""
        signals, found = [source], set()
        for signal in signals:
            if signal in self.model.constants or not (leaf := self.leaves.get(signal.rpartition(".")[0])):
                continue
            if isinstance(leaf, Part) or (leaf.bound.linear and len(leaf.bound.linear.initial)):
                found.add(signal)
            else:
                signals += set(self.rewiring.inputs(leaf.bound.path).values()).difference(signals)
        return found

    def drives_a_part(self, path: str) -> bool:
        return any(isinstance(reader, Part) for reader in self.readers(path))

    @functools.cached_property
    def _unfiltered(self) -> nx.DiGraph:
        graph = nx.DiGraph()
        graph.add_nodes_from(self.leaves)
        for sink, source in self.model.sources.items():
            maker, (reader, _, port) = source.rpartition(".")[0], sink.rpartition(".")
            if (leaf := self.leaves.get(maker)) and reader in self.leaves and port not in CONDITIONS:
                filters = leaf.bound.linear and len(leaf.bound.linear.initial)
                graph.add_edges_from([] if filters or isinstance(leaf, Part) else [(maker, reader)])
        return graph

    def written(self, path: str) -> str:
        """The block that the user wrote, of which a leaf is the whole or a part."""
        blocks = self.model.blocks
        while (outer := path.rpartition(".")[0]) and blocks[outer].origin.where == blocks[path].origin.where:
            if type(blocks[outer]).__name__ == "Subsystem":
                break
            path = outer
        return path

    def problem(self, path: str, cause: str, finer: str = "switched") -> Problem:
        path, fidelity = self.written(path), self.model.context.fidelity
        advice = f"The fidelity '{fidelity}' does not hold there: {advice_to_run(finer)}."
        scope, _, name = path.rpartition(".")
        block = self.model.nets[scope].blocks[name].having()  # of the type that was written, and not of its form
        block.origin = self.model.blocks[path].origin
        return problem_with(path, block, f"{cause} {advice}")

    def refuse(self, path: str, cause: str, finer: str = "switched") -> NoReturn:
        raise InputError(self.problem(path, cause, finer))


class Lookout(Continuous):
    """Looks at an assumption now and then, and stops the run once it is broken at many looks in a row.

    A start-up or a zero crossing may thus break it for a moment. The looks are at least two periods apart.
    """

    survey: Data = Data()
    _in_a_row = State(resets=False)
    longest_wait = Derived()

    def prepare(self) -> None:
        self.longest_wait = (self.bound.context.duration or 1e300) / _FEWEST_LOOKS

    def period(self) -> float:
        """Of the switching."""
        raise NotImplementedError

    def fault(self) -> float:
        """Zero while the assumption holds."""
        raise NotImplementedError

    def complaint(self) -> Problem:
        raise NotImplementedError

    def update(self) -> None:
        if self.woken:
            self.look()

    def look(self) -> None:
        self._in_a_row = self._in_a_row + 1 if self.fault() > 0 else 0.0
        self.timer = max(min(self.t / 23, self.longest_wait), 2 * self.period())
        if self._in_a_row >= _LOOKS_IN_A_ROW:
            self.request = 1

    def serve(self, simulation: LiveRun) -> None:
        self.stop(self.complaint(), simulation)

    def serve_without_python(self) -> Verdict | None:
        return Verdict("fail", self.complaint().message)

    def stop(self, problem: Problem, simulation: LiveRun) -> NoReturn:
        block, _, cause = problem.message.partition(": ")
        when = format_quantity(simulation.time, "s", 3)
        raise SimulationError(str(Problem(f"{block}: at {when}, {cause}", problem.where)))


def broken_assumptions(survey: Survey) -> list[Problem]:
    """The first for each block that the user wrote."""
    forms = [leaf for leaf in survey.leaves.values() if isinstance(leaf, Approximation)]
    problems: dict[str, Problem] = {}
    for form in forms:
        try:
            form.examine(survey)
        except InputError as error:
            problems.setdefault(survey.written(form.bound.path), error.problems[0])
    return list(problems.values())


def advice_to_run(fidelity: str) -> str:
    return f"run with fidelity '{fidelity}'"
