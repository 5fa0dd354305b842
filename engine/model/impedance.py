"""A circuit's response to small signals at one complex frequency, by modified nodal analysis.

The coarse fidelities use it to learn, before a run, what is slow and which way a converter's ripple flows.
"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.model import Model
from sunwire.engine.net import GROUND
from sunwire.engine.part import Branch, Capacitive, Driven, Inductive, Nonlinear, NonlinearPart, Part, Resistive

BranchKey = tuple[str, int]  # the part's path, and the branch's place in it

# In ohms. Neither is ideal, so that loops of shorts and floating sections leave the equations regular.
SHORT, OPEN = 1e-9, 1e12


def branches_of(model: Model) -> dict[BranchKey, Branch]:
    parts = {path: leaf for path, leaf in model.leaves.items() if isinstance(leaf, Part)}
    return {(path, k): branch for path, part in parts.items() for k, branch in enumerate(part.branches())}


def nodes_of(model: Model, path: str, branch: Branch) -> Iterator[tuple[str, float]]:
    for pin, weight in branch.pins.items():
        yield model.nodes.get(own := f"{path}.{pin}", own), weight


def source_signal_of(branch: Branch) -> str:
    """The name of the signal that makes a branch a source, if it is one."""
    law = branch.law
    return law.emf if isinstance(law, Resistive) else law.current if isinstance(law, Driven) else ""


class Response:
    """At s = j omega, or at a real s. Switches and diodes conduct, unless `instead` gives them other impedances."""

    def __init__(
        self, model: Model, branches: Mapping[BranchKey, Branch], s: complex, instead: Mapping[BranchKey, float]
    ) -> None:
        from sunwire.engine.model.sparse_system import SparseSystem  # it loads the compiler

        self._own_currents: dict[BranchKey, complex] = {}
        self.place = {key: k for k, key in enumerate(branches)}
        self.impedances = np.array(
            [instead.get(key) or _impedance(model, key[0], branch, s) for key, branch in branches.items()], complex
        )
        # A row for each branch, then one for each node.
        nodes: dict[str, int] = {}
        pins = [
            (self.place[key], nodes.setdefault(node, len(branches) + len(nodes)), weight)
            for key, branch in branches.items()
            for node, weight in nodes_of(model, key[0], branch)
            if node != GROUND
        ]
        diagonal = [*self.impedances.tolist(), *[-1 / OPEN] * max(len(nodes), 1)]
        entries = [
            *((k, k, value) for k, value in enumerate(diagonal)),
            *pins,
            *((j, i, value) for i, j, value in pins),
        ]
        self._system = SparseSystem(entries, len(diagonal))

    def currents(self, key: BranchKey) -> NDArray[np.complex128]:
        """In every branch, by its `place`, for one volt in series with the branch `key`."""
        excitation = np.zeros(self._system.size, complex)
        excitation[self.place[key]] = 1.0
        currents = self._system.solution(excitation)[: len(self.place)]
        self._own_currents[key] = currents[self.place[key]]
        return currents

    def seen_by(self, key: BranchKey) -> complex:
        """The impedance of the rest of the circuit, between the ends of a branch."""
        if key not in self._own_currents:
            self.currents(key)
        return complex(1 / (self._own_currents[key] or 1 / OPEN) - self.impedances[self.place[key]])

    def share(self, key: BranchKey, takers: Iterable[BranchKey]) -> float:
        """Of the power of a source in series with the branch `key`, what the `takers` take."""
        currents, places = self.currents(key), [self.place[taker] for taker in takers]
        return float(abs(self.impedances[places] @ currents[places] ** 2) / (abs(currents[self.place[key]]) or 1.0))


def _impedance(model: Model, path: str, branch: Branch, s: complex) -> complex:
    match branch.law:
        case Capacitive(C=C):
            return 1 / (s * C)
        case Inductive(L=L):
            return s * L
        case Driven():
            return OPEN
        case Nonlinear():
            part = model.blocks[path]
            assert isinstance(part, NonlinearPart)
            return max(part.port_resistance(), SHORT)
        case law:
            return min(max(law.R, SHORT), OPEN)
