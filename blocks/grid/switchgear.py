"""Breakers and faults. Both stop a current as real ones do: when it next reaches zero."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from sunwire.blocks.converters.devices import add_up
from sunwire.blocks.electrical.switches import Diode, Switch
from sunwire.blocks.grid.phases import Polyphase
from sunwire.blocks.signals.numerics import TRUE_ABOVE, margin
from sunwire.blocks.signals.sources import Pulse, Step
from sunwire.engine.block import Composite, Event
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Choice, Crossing, Field, Param, State
from sunwire.engine.net import Net
from sunwire.engine.ports import Input, Output, Pin

__all__ = ["Breaker", "Fault"]

_NO_CURRENT = 1e-9  # A; what rounding leaves in a line that has no way back


class Mechanism(Event):
    """When a pole really conducts: until the current's next zero, and again once the voltage across it is low."""

    V_close: Param = Param("V", default=math.inf)
    command: Input = Input("")
    v: Input = Input("V")
    i: Input = Input("A")
    y = Output("")

    _conducts = State(math.nan, doc="Unknown before the first instant, when the pole is as commanded")
    _commanded = State(doc="1 while the command is to close, and otherwise -1")
    _side = State(doc="While the pole lags its command, the sign of the current or the voltage that it waits for")
    command_stands, still_waiting = Crossing(), Crossing()

    def order(self) -> float:
        return 1.0 if self.command > TRUE_ABOVE else -1.0

    def side(self) -> float:
        if self._side != 0 and self._commanded == self.order():
            return self._side
        return 1.0 if (self.i if self._conducts else self.v) > 0 else -1.0

    def to_go(self, side: float) -> float:
        return side * self.i - _NO_CURRENT if self._conducts else side * self.v - self.V_close

    def output(self) -> None:
        waits = not math.isnan(self._conducts) and self.to_go(self.side()) > 0
        self.y = self._conducts if waits else 1.0 if self.order() > 0 else 0.0

    def crossings(self) -> None:
        self.command_stands = margin(self.command - TRUE_ABOVE, 1.0) * self._commanded
        self.still_waiting = self.to_go(self._side) if self._side != 0 else 1.0

    def update(self) -> None:
        self._side = 0.0 if (self.y > 0) == (self.order() > 0) else self.side()
        self._conducts, self._commanded = self.y, self.order()


class Pole(Composite):
    """One contact of a breaker, and the arc that carries its current from when it parts until that current is zero."""

    R_on: Param = Param("ohm", at_least=0, default=0)
    V_arc: Param = Param("V", at_least=0, default=0)
    V_close: Param = Param("V", default=math.inf)
    closed: Input = Input("")
    p, n = Pin(), Pin()
    i, power = Output("A"), Output("W")

    def expand(self, net: Net, fidelity: str) -> None:
        has_zeros = fidelity != "quasi_static"
        net.add(S=Switch(R_on=self.R_on))
        net.wire("p -- S.p", "S.i -> i", f"{'mechanism.y' if has_zeros else 'closed'} -> S.gate")
        if has_zeros:
            net.add(mechanism=Mechanism(V_close=self.V_close))
            net.wire("closed -> mechanism.command", "S.v -> mechanism.v", "S.i -> mechanism.i")
        if has_zeros and self.V_arc:
            arc = Diode(R_on=0, V_f=self.V_arc)
            net.add(contact=Switch(R_on=0), arc=arc, arc_back=arc)
            net.wire("S.n -- contact.p -- arc.p -- arc_back.n", "n -- contact.n -- arc.n -- arc_back.p")
            net.wire("closed -> contact.gate")
            add_up(net, "power", "S.power", "arc.power", "arc_back.power")
        else:
            net.wire("S.n -- n", "S.power -> power")


class Breaker(Polyphase):
    """A contact in each line. Once `closed` falls, each opens at the next zero of its own current.

    Until then its arc opposes the current with `V_arc`, which also brings a decaying DC offset to zero. A direct
    current that a higher voltage drives is never broken.
    """

    ac_ports: ClassVar[dict[str, str]] = {"line": "One side", "load": "The other side"}

    R_on: Param = Param("ohm", at_least=0, default="1 mohm", doc="Resistance of a closed contact")
    V_arc: Param = Param("V", at_least=0, default="20 V", doc="Voltage across a contact while it arcs")
    V_close: Param = Param(
        "V", above=0, default=math.inf, doc="A contact closes only once the voltage across it is this low"
    )
    closed: Input = Input("", doc="Closes the breaker when above 0.5")
    i = Output("A", doc="Current from `line` to `load`")
    loss = Output("W", doc="Power lost in the contacts")

    def expand(self, net: Net, fidelity: str) -> None:
        pole = Pole(R_on=self.R_on, V_arc=self.V_arc, V_close=self.V_close)
        self.join(net, self.in_series(net, self.bus("line"), pole=pole), self.bus("load"))
        if self.phases == 1:
            net.wire("line.n -- load.n")
        net.wire(f"closed -> {', '.join(self.each('pole', 'closed'))}")
        self.bundle(net, self.each("pole", "i"), "i")
        self.total(net, "loss", ["pole"])


class Fault(Polyphase):
    """A short circuit through a resistance, from `start`. It clears at the current's first zero after `duration`.

    With three phases it joins the chosen lines at the pin `n`. For an earth fault, wire that to the grid's `n`.
    """

    ac_ports: ClassVar[dict[str, str]] = {"ac": "The place of the fault"}

    R: Param = Param("ohm", above=0, doc="Resistance in each faulted line")
    start: Param = Param("s", at_least=0, doc="When the fault begins")
    duration: Param = Param("s", above=0, default=None, doc="How long it lasts; for ever if left out")
    lines: Choice = Choice("abc", "ab", "bc", "ca", "a", "b", "c", doc="Which of three lines it touches")
    i = Output("A", doc="Current into the fault")
    power = Output("W", doc="Power taken in")

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        return {**super().extra_fields(), **({"n": Pin(doc="Where the lines meet")} if self.phases == 3 else {})}

    def prepare(self) -> None:
        if self.phases == 1 and self.given.get("lines"):
            raise ParameterError("lines", "chooses among three lines. Give 'phases: 3', or leave it out.")

    def expand(self, net: Net, fidelity: str) -> None:
        net.add(timer=Pulse(start=self.start, width=self.duration) if self.duration else Step(time=self.start))
        meeting = self.in_series(net, self.bus("ac"), pole=Pole(R_on=self.R))
        net.wire(" -- ".join([*meeting, "n" if self.phases == 3 else "ac.n"]))
        for line, pole in zip("abc", self.each("pole"), strict=False):
            if line in self.lines:
                net.wire(f"timer.y -> {pole}.closed")
            else:
                net.blocks[pole] = net.blocks[pole].having(closed=0)
        self.bundle(net, self.each("pole", "i"), "i")
        self.total(net, "power", ["pole"])
