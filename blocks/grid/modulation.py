"""From a modulation index to the duties and gates of a bridge."""

import math
from collections.abc import Mapping
from typing import Any

from sunwire.blocks.grid.transforms import check_width
from sunwire.blocks.signals.common import numbered
from sunwire.blocks.signals.numerics import clip, just_after, margin
from sunwire.engine.block import Continuous, Discrete, Event, Linear
from sunwire.engine.fields import Count, Crossing, Field, Flag, Param, State
from sunwire.engine.ports import Group, Input, Output


class OpposedDuties(Continuous):
    """The duties of a full bridge's two legs: (1 + m) / 2 and (1 - m) / 2."""

    m: Input = Input("")
    p, n = Output(""), Output("")

    def linear(self) -> Linear:
        return Linear(D=[[0.5], [-0.5]], bias=0.5, inputs=("m",), outputs=("p", "n"))


class Duties(Continuous):
    """The duty of each pair of switches: leg after leg, and within a leg from the top.

    Two levels have (1 + m) / 2. Three have m and 1 + m, of which the modulators' limits leave one switching.
    """

    levels: Count = Count(at_least=2, at_most=3)
    centred: Flag = Flag(doc="Whether to add the zero sequence that centres the phases between the rails")
    m: Input = Input("", vector=True)
    offset: Input = Input("", default=0, doc="Further zero sequence, as far as there is room for it")
    duty = Group()

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        return {name: Output("", group="duty") for name in numbered("duty", 3 * (self.levels - 1))}

    def prepare(self) -> None:
        check_width(self, "m", 3)

    def output(self) -> None:
        highest, lowest = max(self.m[0], self.m[1], self.m[2]), min(self.m[0], self.m[1], self.m[2])
        common = -(highest + lowest) / 2 if self.centred else 0.0
        common += clip(self.offset, min(-1 - lowest - common, 0.0), max(1 - highest - common, 0.0))
        for leg in range(3):
            m = self.m[leg] + common
            if self.levels == 2:
                self.duty[leg] = (1 + m) / 2
            else:
                self.duty[2 * leg], self.duty[2 * leg + 1] = m, 1 + m


class MidpointBalance(Discrete):
    """The zero sequence that draws more from the fuller half of a split link.

    An inverter that delivers steady power empties the lower-voltage half faster, so without this the halves part.
    """

    gain: Param = Param(at_least=0, doc="Zero sequence for each unit of (upper - lower) / (upper + lower)")
    upper: Input = Input("V")
    lower: Input = Input("V")
    m: Input = Input("", vector=True)
    i: Input = Input("A", vector=True)
    offset = Output("")

    def output(self) -> None:
        effect = 0.0  # of a zero sequence, on the current that the upper half gives more than the lower
        for leg in range(len(self.m)):
            effect += self.i[leg] if self.m[leg] > 0 else -self.i[leg]
        whole = self.upper + self.lower
        self.offset = math.copysign(self.gain, effect) * (self.upper - self.lower) / whole if whole > 0 else 0.0


class SquareWave(Event):
    """A leg's gates with no carrier: they change over when the duty passes `level`."""

    dead_time: Param = Param("s", at_least=0)
    level: Param = Param()
    duty: Input = Input("")
    gate, gate_n = Output(""), Output("")
    _side, _clear_at = State(0.0), State(0.0)
    stays = Crossing()

    def side(self) -> float:
        return 1.0 if self.duty > self.level else -1.0

    def clear_at(self) -> float:
        return self._clear_at if self.side() == self._side else self.t + self.dead_time

    def output(self) -> None:
        clear = just_after(self.t) >= self.clear_at()
        self.gate, self.gate_n = clear and self.side() > 0, clear and self.side() < 0

    def when_disabled(self) -> None:
        self.gate = self.gate_n = self._side = 0.0

    def crossings(self) -> None:
        self.stays = margin(self.duty - self.level, 1.0) * self._side

    def update(self) -> None:
        self._clear_at, self._side = self.clear_at(), self.side()
        self.timer = math.inf if just_after(self.t) >= self._clear_at else self._clear_at - self.t
