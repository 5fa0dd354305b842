"""How a signal that varies enters a quasi-static solution: as a staircase with the same area."""

import dataclasses
import math
from fractions import Fraction

import networkx as nx
import numpy as np

from sunwire.engine.block import Event, Leaf, LiveRun
from sunwire.engine.errors import SimulationError
from sunwire.engine.fields import Crossing, Data, Derived, Fields, Rate, State
from sunwire.engine.model import Model, join, problem_with, visible
from sunwire.engine.model.code import code_of
from sunwire.engine.model.quasi_static.forms import FAST
from sunwire.engine.model.quasi_static.helpers import Stepped
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.model.signal_types import integrated_states
from sunwire.engine.part import Store
from sunwire.engine.ports import Input, Output
from sunwire.engine.units import format_quantity
from sunwire.engine.variants import with_methods

_RISER = 0.01  # the height of a stair, as a share of the signal's range so far
_LEAST_RANGE = 0.05  # of the signal's size
_NOTHING = 1e-9
_SWEEPS_ALLOWED = 2.2  # of the range in the time FAST; a wave with that period makes two
_SWEEPS_IN_HAND = 6.0  # so that a few jumps in a row are not taken for a fast wave


def until_next_step(t: float, step: float) -> float:
    return (math.floor(t / step * (1 + 1e-14) + 1e-9) + 1) * step - t


class Scripted(Leaf):
    """A source that knows its own future, and so can give its mean over each stair beforehand."""

    def stairs_type(self) -> type["Stairs"]:
        raise NotImplementedError


class Stairs(Event):
    """Mixed into a copy of a `Scripted` leaf. It is due at each step of the run, and at its own timer."""

    step: Data = Data()
    step_seconds = Derived()

    def sample_period(self) -> Fraction:
        return self.step

    def prepare_stairs(self) -> None:
        """Set what is `Derived`. The source's own `prepare` has run, and does not run again."""
        self.step_seconds = float(self.step)


def held(rewiring: Rewiring, source: str, step: Fraction, feedthrough: nx.DiGraph) -> str:
    """The path of a signal that follows `source` by stairs. `feedthrough` joins each signal to those it acts on."""
    model = rewiring.model
    path, _, name = source.rpartition(".")
    leaf = model.blocks[path]
    if isinstance(leaf, Scripted) and not rewiring.inputs(path) and not any(rewiring.conditions(path)):
        if (twin := f"_stairs_{path.replace('.', '/')}") not in model.blocks:
            model.blocks[twin] = _as_stairs(leaf, twin, step)
        return join(twin, name)
    jumping, moving = _origins(model, source, feedthrough)
    if all(isinstance(other, Store) for other in moving):
        causes = {f"cause{k}": signal for k, signal in enumerate(jumping)}
        return f"{rewiring.add(Hold(step=step, causes=len(causes)), u=source, **causes)}.y"
    return f"{rewiring.add(Follower(step=step, source=source), u=source)}.y"


def _origins(model: Model, source: str, feedthrough: nx.DiGraph) -> tuple[list[str], list[Leaf]]:
    """What a signal is a function of: held signals, and leaves that move with the time or with their own states."""
    jumping, moving, signals = [], [], [source]
    for signal in signals:
        path, _, name = signal.rpartition(".")
        if signal in model.constants or not isinstance(leaf := model.blocks.get(path), Leaf):
            continue
        if leaf.holds_outputs():
            jumping.append(signal)
            continue
        kind: type = type(leaf)
        code = code_of(kind, f"output_{name}") or code_of(kind, "output")
        if integrated_states(leaf) or (code and (code.mentions("t") or hasattr(leaf, "update"))):
            moving.append(leaf)
        signals += sorted(set(feedthrough.pred.get(signal, ())).difference(signals))
    return jumping, moving


def _as_stairs(leaf: Scripted, path: str, step: Fraction) -> Leaf:
    mixin = leaf.stairs_type()
    twin = with_methods(leaf, mixin)
    states = {name: field.initial for name, field in mixin.declared.items() if isinstance(field, State)}
    values = {**leaf.bound.values, **states, "step": step}
    fields = Fields(leaf.fields | mixin.declared)
    twin.binding = dataclasses.replace(leaf.bound, path=path, fields=fields, values=values)
    assert isinstance(twin, Stairs)
    twin.prepare_stairs()
    return twin


class Hold(Stepped):
    """Samples a function of held signals and of stored charge, at each step and whenever one of the former changes."""

    u: Input = Input(vector=True)
    y = Output(width=lambda block: block.bound.widths["u"])

    def output(self) -> None:
        for k in range(len(self.y)):
            self.y[k] = self.u[k]


class Follower(Event):
    """Follows any signal by stairs of about 1% of its range, and stops at its jumps.

    It integrates u - y, and each stair makes good what those before it have missed, so no area is lost.
    """

    step: Data = Data()
    source: Data = Data()
    u: Input = Input(vector=True)
    y = Output(width=lambda block: block.bound.widths["u"])
    _owed, _taken, _shown, _low, _high = State(), State(), State(), State(), State()
    _taken_at, _tread, _sweeps = State(-1.0), State(math.inf), State()
    owing, room = Rate("_owed"), Crossing()
    step_seconds, fast = Derived(), Derived()

    def sample_period(self) -> Fraction:
        return self.step

    def prepare(self) -> None:
        self._owed, self._taken, self._shown, self._low, self._high = np.zeros((5, self.bound.widths["u"]))
        self.step_seconds, self.fast = float(self.step), FAST / self.bound.context.time_scale

    def derivative(self) -> None:
        for k in range(len(self.u)):
            self.owing[k] = self.u[k] - self._shown[k]

    def extent(self, k: int) -> float:
        return max(self._high[k] - self._low[k], _LEAST_RANGE * abs(self._taken[k]), _NOTHING)

    def risers(self) -> float:
        """How far the signal has moved since it was last taken, in stairs."""
        most = 0.0
        for k in range(len(self.u)):
            most = max(most, abs(self.u[k] - self._taken[k]) / (_RISER * self.extent(k)))
        return most

    def crossings(self) -> None:
        self.room = 2 - self.risers()

    def is_due(self) -> bool:
        return self.ticked or self.woken or self.risers() > 1.5

    def tread(self) -> float:
        """The time in which the signal should move by one stair."""
        elapsed, risers = self.t - self._taken_at, self.risers()
        if self._taken_at < 0 or elapsed == 0 or risers > 3:  # a jump says nothing of the slope
            return self._tread
        return min(elapsed / max(risers, _NOTHING), 4 * self._tread)

    def length(self) -> float:
        """Of the next stair. Stairs divide the rest of the step evenly."""
        left = until_next_step(self.t, self.step_seconds)
        return left / max(np.ceil(left / self.tread()), 1.0)

    def output(self) -> None:
        due, length = self.is_due(), self.length()
        for k in range(len(self.y)):
            self.y[k] = self.stair(k, length) if due else self._shown[k]

    def stair(self, k: int, length: float) -> float:
        u, most = self.u[k], _RISER * self.extent(k)
        if u == self._taken[k] or u == 0:  # at rest it is shown as it is, and what is owed can wait
            return u
        return u + min(max(self._owed[k] / length, -most, -abs(u)), most, abs(u))

    def update(self) -> None:
        if not self.is_due():
            return
        length, self._tread = self.length(), self.tread()
        self.timer = length if length < 0.75 * until_next_step(self.t, self.step_seconds) else math.inf
        retraced = 0.0
        for k in range(len(self.u)):
            if self._taken_at < 0:
                self._low[k] = self._high[k] = self._taken[k] = self.u[k]
            within = min(max(self.u[k], self._low[k]), self._high[k])
            retraced = max(retraced, abs(within - self._taken[k]) / self.extent(k))
            self._low[k], self._high[k] = min(self._low[k], self.u[k]), max(self._high[k], self.u[k])
            self._taken[k], self._shown[k] = self.u[k], self.y[k]
        self._sweeps = max(self._sweeps - _SWEEPS_ALLOWED * (self.t - self._taken_at) / self.fast, 0.0) + retraced
        self._taken_at = self.t
        if self._sweeps > _SWEEPS_IN_HAND:
            self.request = 1

    def serve(self, simulation: LiveRun) -> None:
        path = visible(self.source.rpartition(".")[0])
        cause = (
            f"at {format_quantity(simulation.time, 's')}, it swings back and forth more than once in {FAST:g} s, which "
            "is too fast for quasi_static. For AC use a Sine, a SineVoltage or a Grid, or run with fidelity 'averaged'."
        )
        blocks = simulation.model.blocks
        raise SimulationError(str(problem_with(path, blocks[path], cause)) if path in blocks else cause)
