"""Modulators without their edges: which form a block takes, and who may read a gate that is only a mean."""

from collections import defaultdict
from collections.abc import Iterator
from typing import ClassVar

from sunwire.engine.block import Block, Continuous, Leaf
from sunwire.engine.errors import Problem
from sunwire.engine.fields import Derived
from sunwire.engine.model import Model, join, problem_with
from sunwire.engine.ports import GateInput, GateOutput, Output


class AveragedModulator(Continuous):
    """Its gates have no edges: their level is the duty, and a switch cell reads the other fields."""

    sampled_input: ClassVar[str] = ""  # the input, if any, that the real modulator reads once a period
    sets_threshold: ClassVar[bool] = False  # whether it leaves the duty to the cell, by a threshold and a ramp

    def sampling(self) -> tuple[float, float, float]:
        """For linear models: the frequency, then as shares of the period when it reads and how much later that acts."""
        raise NotImplementedError


class Modulator(Leaf):
    """A leaf that makes gate edges, and gives way to another, with the same parameters and ports, when averaged."""

    def averaged_type(self) -> type[AveragedModulator]:
        raise NotImplementedError


class MeanGateInput(GateInput):
    """A gate input whose block knows what to do with a duty in place of edges."""


class MeanCell(Leaf):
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
    return f"it needs the edges of '{gate}', and cannot be averaged. {advice}, or run with fidelity 'switched'."
