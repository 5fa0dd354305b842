"""Modulators without their edges: which form a block takes, and who may read a gate that is only a mean."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sunwire.engine.block import Block, Continuous, Leaf
from sunwire.engine.errors import Problem
from sunwire.engine.fields import Derived
from sunwire.engine.model import Model, join, problem_with
from sunwire.engine.model.assumptions import Approximation, Periodic, Survey, advice_to_run
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.ports import GateInput, GateOutput, Output
from sunwire.engine.units import format_quantity

_FEWEST_PERIODS = 5  # of a modulator, in one of a wave at its input
_MOST_PASSED = 0.2  # of a gate's pulses by a filter, against its gain for the mean


class AveragedModulator(Continuous, Approximation):
    """Its gates have no edges: their level is the duty, and a switch cell reads the other fields."""

    sampled_input: ClassVar[str] = ""  # the input, if any, that the real modulator reads once a period
    sets_threshold: ClassVar[bool] = False  # whether it leaves the duty to the cell, by a threshold and a ramp

    def sampling(self) -> tuple[float, float, float]:
        """For linear models: the frequency, then as shares of the period when it reads and how much later that acts."""
        raise NotImplementedError

    def fixed_frequency(self) -> float | None:
        """None if it is wired."""
        raise NotImplementedError

    def carrier_phase(self) -> float | None:
        """As a share of the period; None if it varies."""
        return None

    def pulse_centre(self) -> float | None:
        """Likewise."""
        return None

    def dead_share(self) -> float:
        """Of the period, for which both gates are off before each turns on."""
        return 0.0

    def is_steady(self, survey: Survey) -> bool:
        """Whether all its pulses are alike."""
        return False

    def surely_switches(self, survey: Survey) -> bool:
        return survey.is_always_enabled(self.bound.path)

    def examine(self, survey: Survey) -> None:
        survey.pulsed.update(join(self.bound.path, name) for name in ports_of(self, GateOutput))
        if not (frequency := self.fixed_frequency()):
            return
        path, own = self.bound.path, format_quantity(frequency, "Hz")
        for source in survey.upstream(path):
            if isinstance(source, Periodic) and _FEWEST_PERIODS * source.repeat_frequency() > frequency:
                name, theirs = survey.written(source.bound.path), format_quantity(source.repeat_frequency(), "Hz")
                survey.refuse(path, f"'{name}' drives it at {theirs}, which is not slow beside its own {own}.")
        for reader in survey.readers(path):
            if survey.maker(reader.bound.path, "u") is self and _passes_pulses(reader, frequency):
                survey.refuse(reader.bound.path, f"it is too fast to smooth the pulses of '{path}', at {own}.")
        if (duration := self.bound.context.duration) and duration * frequency < 1 and self.is_steady(survey):
            survey.refuse(path, f"at {own}, the run is too short for a mean over its period.")


def _passes_pulses(leaf: Leaf, frequency: float) -> bool:
    if not (linear := leaf.bound.linear) or not (n := len(linear.initial)):
        return False
    system = linear.system[:, :-1]

    def gain(omega: float) -> float:
        states = np.linalg.lstsq(1j * omega * np.eye(n) - system[:n, :n], system[:n, n:])[0]
        return float(np.abs(system[n:, n:] + system[n:, :n] @ states).max())

    return gain(math.tau * frequency) > _MOST_PASSED * gain(1e-6 * frequency)


class Modulator(Leaf):
    """A leaf that makes gate edges, and gives way to another, with the same parameters and ports, when averaged."""

    def averaged_type(self) -> type[AveragedModulator]:
        raise NotImplementedError


class MeanGateInput(GateInput):
    """A gate input whose block knows what to do with a duty in place of edges."""


class MeanCell(Approximation):
    """Reads mean gates. It is told before `prepare` whether one has a threshold, which takes more work to follow."""

    follows_threshold = Derived()


def announce_thresholds(model: Model) -> None:
    for path, cell in model.blocks.items():
        if isinstance(cell, MeanCell):
            gates = (join(path, name) for name, port in cell.fields.items() if isinstance(port, MeanGateInput))
            makers = (model.blocks.get(model.sources.get(gate, "").rpartition(".")[0]) for gate in gates)
            cell.follows_threshold = any(isinstance(each, AveragedModulator) and each.sets_threshold for each in makers)


def in_form(block: Block, fidelity: str) -> Block:
    if fidelity == "switched" or not isinstance(block, Modulator):
        return block
    form = block.averaged_type()(**block.given)
    form.origin = block.origin
    return form


def problems_with_means(model: Model) -> Iterator[Problem]:
    """The mean of a gate may go to a switch cell or through a linear block. Anything else needs the edges."""
    leaves = model.leaves
    readers = defaultdict(list)
    for sink, source in model.sources.items():
        owner, _, name = sink.rpartition(".")
        if owner in leaves:
            readers[source].append((owner, name))
    gates = [
        join(path, name)
        for path, leaf in leaves.items()
        for name, port in leaf.fields.items()
        if isinstance(leaf, AveragedModulator) and isinstance(port, GateOutput)
    ]
    pending = [(gate, gate) for gate in gates]
    while pending:
        signal, gate = pending.pop()
        for path, name in readers.pop(signal, ()):
            leaf = leaves[path]
            if linear := leaf.bound.linear:
                if not len(linear.initial):  # a filter's output is smooth, but that of a gain is still a pulse train
                    outputs = (key for key, port in leaf.fields.items() if isinstance(port, Output))
                    pending += [(join(path, key), gate) for key in outputs]
            elif not (isinstance(leaf.fields[name], MeanGateInput) and signal == gate):
                yield problem_with(path, leaf, _cause(gate, isinstance(leaf.fields[name], GateInput)))


def _cause(gate: str, is_switch: bool) -> str:
    advice = (
        "Wire the gate straight to a converter, a SwitchCell or a Leg" if is_switch else "Use the duty in its place"
    )
    return f"it needs the edges of '{gate}', and cannot be averaged. {advice}, or {advice_to_run('switched')}."
