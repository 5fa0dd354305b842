"""Find the signals and branches that alternate, and carry them as phasors."""

import math

import networkx as nx
import numpy as np

from sunwire.engine.errors import InputError
from sunwire.engine.fields import Floats
from sunwire.engine.model import join, problem_with
from sunwire.engine.model.impedance import BranchKey, nodes_of, source_signal_of
from sunwire.engine.model.quasi_static.forms import PHASOR, PhasorInput, PhasorOutput, Settled
from sunwire.engine.model.quasi_static.handover import Wave
from sunwire.engine.model.quasi_static.helpers import LinearMap, Rms
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.part import Branch
from sunwire.engine.ports import Output


class Alternating:
    """It spreads from declared phasors through linear blocks, and from a source to all that shares a mesh with it."""

    def __init__(self, rewiring: Rewiring, branches: dict[BranchKey, Branch]) -> None:
        self.rewiring, self.model = rewiring, rewiring.model
        self.phasors = {  # by the signal that they stand for
            join(path, name.removesuffix(PHASOR)): join(path, name)
            for path, leaf in self.model.leaves.items()
            for name in ports_of(leaf, PhasorOutput)
        }
        self.branches: set[BranchKey] = set()
        self.waves: list[Wave] = []
        self._signals, self._linear = set(self.phasors), list[str]()
        nets = self._nets(branches) if self.phasors else []
        while self._spread_through_blocks() | self._spread_through_nets(nets, branches):
            pass

    @property
    def omega(self) -> float:
        forms = {path: leaf for path, leaf in self.model.leaves.items() if isinstance(leaf, Settled)}
        found = {hertz: path for path, form in forms.items() if (hertz := form.phasor_frequency())}
        if len(found) == 1:
            return math.tau * next(iter(found))
        listed = (
            ", ".join(f"'{path}' has {hertz:g} Hz" for hertz, path in found.items())
            or "no Grid, Sine or SineVoltage sets one"
        )
        raise InputError(f"a quasi_static diagram needs one AC frequency, but {listed}.")

    def _nets(self, branches: dict[BranchKey, Branch]) -> list[set[BranchKey]]:
        """Circuits that touch at one node only, as at the ground, exchange no current."""
        edges = [(key, node) for key, branch in branches.items() for node, _ in nodes_of(self.model, key[0], branch)]
        together = nx.utils.UnionFind(branches)
        for component in nx.biconnected_components(nx.Graph(edges)):
            together.union(*component & branches.keys())
        return list(together.to_sets())

    def _spread_through_nets(self, nets: list[set[BranchKey]], branches: dict[BranchKey, Branch]) -> bool:
        before = len(self.branches)
        for net in nets:
            if any(self.rewiring.source(key[0], source_signal_of(branches[key])) in self._signals for key in net):
                self.branches |= net
                self._signals.update(join(key[0], name) for key in net for name in (branches[key].v, branches[key].i))
        return len(self.branches) > before

    def _spread_through_blocks(self) -> bool:
        before = len(self._linear)
        for path, leaf in self.model.leaves.items():
            if (linear := leaf.bound.linear) and path not in self._linear and not linear.system[:, -1].any():
                sources = [self.rewiring.source(path, name) for name in linear.inputs]
                driven = {source for source in sources if np.any(self.model.constants.get(source, 1))}
                if driven and driven <= self._signals:
                    self._linear.append(path)
                    self._signals.update(join(path, name) for name in linear.outputs)
        return len(self._linear) > before

    def phasor(self, path: str, name: str) -> str:
        """The source of the phasor of a block's port."""
        source = self.rewiring.source(path, name)
        if source in self.phasors:
            return self.phasors[source]
        if source in self.model.constants and not np.any(self.model.constants[source]):
            return self.rewiring.constant(0, 2 * self.rewiring.width(source))
        cause = f"at quasi_static '{name}' needs an AC signal, and '{source}' has no phasor."
        raise InputError(problem_with(path, self.model.blocks[path], cause, name))

    def carry(self) -> None:
        """Once the circuit's own phasors are known: wire those who read phasors."""
        for path in self._linear:
            self._replace_by_response(path)
        for path, leaf in self.model.leaves.items():
            for name in ports_of(leaf, PhasorInput):
                if leaf.has(plain := name.removesuffix(PHASOR)) or isinstance(leaf.fields[plain], Output):
                    self.rewiring.connect(path, name, self.phasor(path, plain))
            for name in leaf.bound.linear.inputs if leaf.bound.linear else ():
                if (source := self.rewiring.source(path, name)) in self.phasors:  # beside steady ones, it is its mean
                    self.rewiring.connect(path, name, self.rewiring.constant(0, self.rewiring.width(source)))

    def rms_values(self) -> dict[str, str]:
        """What to read in place of each alternating signal."""
        return {signal: f"{self.rewiring.add(Rms(), u=phasor)}.y" for signal, phasor in self.phasors.items()}

    def _replace_by_response(self, path: str) -> None:
        from scipy.linalg import block_diag  # slow to import, and few diagrams filter a phasor

        binding = self.model.blocks[path].bound
        assert binding.linear
        n, system = len(binding.linear.initial), binding.linear.system[:, :-1]
        inputs = {f"u{k}": self.phasor(path, name) for k, name in enumerate(binding.linear.inputs)}
        spread = block_diag(*(self._spread(source, binding.copies) for source in inputs.values()))
        states = np.linalg.solve(1j * (self.omega if n else 0) * np.eye(n) - system[:n, :n], system[:n, n:])
        gain = np.kron(system[n:, n:] + system[n:, :n] @ states, np.eye(binding.copies)) @ spread
        matrix = np.kron(gain.real, np.eye(2)) + np.kron(gain.imag, [[0, -1], [1, 0]])
        if n and binding.copies == 1:
            self.waves.append(Wave(join(path, "x"), list(inputs.values()), states))
        outputs = [join(path, name) for name in binding.linear.outputs]
        widths = [2 * self.rewiring.width(output) for output in outputs]
        twin = self.rewiring.add(LinearMap(matrix=matrix, inputs=len(inputs), widths=widths), **inputs)
        self.phasors |= {output: f"{twin}.y{k}" for k, output in enumerate(outputs)}
        self.rewiring.promised |= {output: width // 2 for output, width in zip(outputs, widths, strict=True)}
        self.rewiring.remove(path)

    def _spread(self, source: str, copies: int) -> Floats:
        """A single phasor goes to every copy of a block that runs once per element."""
        count = self.rewiring.width(source) // 2
        return np.tile(np.eye(count), (max(copies // count, 1), 1))
