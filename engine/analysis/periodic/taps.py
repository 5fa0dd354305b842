"""Where an analyser is clipped on: a sine is added to a signal, or to a recording that takes that signal's place."""

import math

import numpy as np

from sunwire.engine.analysis.periodic.period_map import TAP
from sunwire.engine.analysis.periodic.recording import Clock, Recording, Replay
from sunwire.engine.analysis.periodic.steady import SteadyDiagram, leaves_behind, prepare_again
from sunwire.engine.analysis.ports import Cut, cut_at
from sunwire.engine.block import Continuous, Discrete, Leaf, Linear
from sunwire.engine.fields import Complexes, Count, Crossing, Floats, Param, State
from sunwire.engine.kernel.sine import cosine_of_turns, sine_of_turns, turns_of
from sunwire.engine.model import Model, Signal
from sunwire.engine.model.assumptions import Periodic
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.model.signal_types import ports_of
from sunwire.engine.part import Part
from sunwire.engine.ports import Input, Output
from sunwire.engine.units import Quantity


class Wave(Discrete, Periodic):
    """y - pedestal = Re(phasor exp(j omega t)). Its values are a state, so that one simulation serves all frequencies.

    The solver's tolerance is relative. On a pedestal, a small sine is not followed more closely than it needs.
    """

    period: Param = Param("s", default=None)
    y, pedestal = Output(), Output()
    _wave = State([0.0, 0.0, 0.0, 0.0], doc="The two parts of the phasor, omega, and the pedestal")

    def output(self) -> None:
        turns = turns_of(self._wave[2] * self.t)
        self.pedestal = self._wave[3]
        self.y = self._wave[3] + self._wave[0] * cosine_of_turns(turns) - self._wave[1] * sine_of_turns(turns)


class Adder(Continuous):
    """y = u, with `wave` - `pedestal` added to one element. That of u gives way to `instead`, if this has a wire."""

    which: Count = Count(at_least=0)
    u: Input = Input(vector=True)
    wave: Input = Input()
    pedestal: Input = Input()
    instead: Input = Input(default=None)
    y = Output(width=lambda block: block.bound.widths["u"])

    def linear(self) -> Linear:
        passed = np.eye(self.bound.widths["u"])
        added = passed[:, [self.which]]
        if not self.has("instead"):
            return Linear(D=np.hstack([passed, added, -added]), inputs=("u", "wave", "pedestal"))
        weights = np.hstack([passed - np.diagflat(added), added, -added, added])
        return Linear(D=weights, inputs=("u", "wave", "pedestal", "instead"))


class Sampler(Discrete):
    which: Count = Count(at_least=0)
    u: Input = Input(vector=True)
    y = Output()

    def output(self) -> None:
        self.y = self.u[self.which]


class Tap:
    """Rewires a steady diagram at a port. `before` names the signal as it arrives there.

    One that is `sampled` adds and reads at the instants of the clock that the signal is made or read on, if it has one.
    It so measures the gain of a digital loop as its controller sees it.
    """

    def __init__(
        self, steady: SteadyDiagram, port: str, name: str, recording: Recording | None = None, sampled: bool = False
    ) -> None:
        model, rewiring = steady.model, Rewiring(steady.model)
        self.path, cut = f"{TAP}_{name}", cut_at(steady.model, port)
        clock = _clock_at(model, cut)
        self.clock, self.is_on_a_clock = clock if sampled else None, clock is not None
        timing = dict(zip(("period", "offset"), map(Quantity, self.clock or ()), strict=False))
        wave = rewiring.add(Wave(**timing), f"{self.path}.wave")
        inputs = {"u": cut.source, "wave": f"{wave}.y", "pedestal": f"{wave}.pedestal"}
        if recording:
            inputs["instead"] = f"{rewiring.add(Replay(recording=recording), f'{self.path}.replay')}.y"
        adder = rewiring.add(Adder(which=cut.element), f"{self.path}.adder", **inputs)
        for reader in cut.readers:
            owner, _, input_name = reader.rpartition(".")
            model.sources[reader] = f"{adder}.y"
            if input_name not in model.blocks[owner].bound.wired:
                prepare_again(model, owner, wired=[input_name])
            if ports_of(model.blocks[owner], Input)[input_name].unit == "Hz":
                steady.frees(owner)
        for path, signal in list(model.signals.items()):
            if port.partition("[")[0] in model.chain(path) and signal.source == cut.source:
                model.signals[path] = Signal(f"{adder}.y", signal.width, signal.unit)
        self.before = f"{self.path}.before"
        model.signals[self.before] = Signal(cut.source, first=cut.element)
        if self.clock:
            sampler = rewiring.add(Sampler(which=cut.element, **timing), f"_sampler_{name}", u=cut.source)
            model.signals[self.before] = Signal(f"{sampler}.y")

    def settings(self, phasors: Complexes, omegas: Floats, times: Floats, pedestal: float = 0.0) -> dict[str, Floats]:
        """The entries of a snapshot that make it add Re(phasor exp(j omega t)) from a time on, with a row for each.

        The `pedestal` is a multiple of the amplitude. Samples need none.
        """
        pedestals = np.abs(phasors) * (0.0 if self.clock else pedestal)
        entries = {f"{self.path}.wave._wave": np.column_stack([phasors.real, phasors.imag, omegas, pedestals])}
        if self.clock:
            period, offset = map(float, self.clock)
            last = times - (times - offset) % period
            entries[f"held/{self.path}.wave.y"] = (phasors * np.exp(1j * omegas * last)).real[:, None]
        return entries

    def hold_gain(self, omegas: Floats) -> Complexes:
        """What holding its samples does to a sine."""
        turns = omegas * float(self.clock[0] if self.clock else 0)
        return np.sinc(turns / math.tau) * np.exp(-0.5j * turns)


def lies_in_loop(model: Model, port: str) -> bool:
    """Whether wires and the circuit lead from a port back to it."""
    cut = cut_at(model, port)
    return not leaves_behind(model, [cut.source]).isdisjoint(reader.rpartition(".")[0] for reader in cut.readers)


def clocks_ahead_of_circuit(model: Model, signal: str) -> set[Clock] | None:
    """Those of the sampled blocks that feed a signal, or None if the circuit reaches it only through such blocks."""
    clocks, seen, has_circuit = set(), set(), False
    waiting = [model.signal(signal).source.rpartition(".")[0]]
    while waiting:
        if (path := waiting.pop()) in seen or not isinstance(leaf := model.blocks.get(path), Leaf):
            continue
        seen.add(path)
        if isinstance(leaf, Part):
            has_circuit = True
        elif not leaf.holds_outputs():
            feeding = (source for sink, source in model.sources.items() if sink.rpartition(".")[0] == path)
            waiting += [source.rpartition(".")[0] for source in feeding]
        elif (period := leaf.sample_period()) and not isinstance(leaf, Wave):
            clocks.add((period, leaf.sample_offset()))
    return clocks if has_circuit else None


def _clock_at(model: Model, cut: Cut) -> Clock | None:
    """That of the block that makes the signal, or else the one that all its readers share."""
    maker = model.blocks.get(cut.source.rpartition(".")[0])
    if isinstance(maker, Leaf) and (clock := _clock_of(maker)):
        return clock
    clocks, seen = set(), set()
    waiting = [reader.rpartition(".")[0] for reader in cut.readers]
    while waiting:
        if (path := waiting.pop()) in seen or not isinstance(leaf := model.blocks[path], Leaf):
            continue
        seen.add(path)
        if isinstance(leaf, Part) or leaf.holds_outputs() or ports_of(leaf, State):
            clocks.add(_clock_of(leaf))
        else:  # arithmetic, which passes the signal on
            readers = (sink for sink, source in model.sources.items() if source.rpartition(".")[0] == path)
            waiting += [sink.rpartition(".")[0] for sink in readers if sink.rpartition(".")[0] in model.blocks]
    return clocks.pop() if len(clocks) == 1 else None


def _clock_of(leaf: Leaf) -> Clock | None:
    """A block with a crossing watches its inputs between its ticks too."""
    period = leaf.sample_period()
    watches = not isinstance(leaf, Discrete) and ports_of(leaf, Crossing)
    return (period, leaf.sample_offset()) if period and not watches else None
