"""The small steps between the loops of a voltage-oriented controller."""

import math

from sunwire.blocks.grid.transforms import turned
from sunwire.blocks.signals.common import TRUE_ABOVE, clip
from sunwire.engine.block import Discrete
from sunwire.engine.fields import Count, Param, State
from sunwire.engine.ports import Input, Output

_SOME_VOLTAGE = 1e-3  # V; keeps a quotient finite while the grid or the link is dead


class Sequencer(Discrete):
    """Starts the inverter once the PLL has locked, and its source a little later. Only a lost permit stops them."""

    delay: Param = Param("s", at_least=0, doc="Time from `running` to `ready`")
    locked: Input = Input("")
    permit: Input = Input("")
    running, idle, ready = Output(""), Output(""), Output("")
    _samples_run = State(0.0, "")

    def output(self) -> None:
        running = self.permit > TRUE_ABOVE and (self._samples_run > 0 or self.locked > TRUE_ABOVE)
        self.running, self.idle = running, not running
        self.ready = running and (self._samples_run + 0.5) * self.period >= self.delay

    def update(self) -> None:
        self._samples_run = self._samples_run + 1 if self.running else 0.0


class CurrentReference(Discrete):
    """Peak d and q currents for the wanted powers, with that of the filter's capacitors. Active current comes first."""

    phases: Count = Count(at_most=3)
    C: Param = Param("F", at_least=0, doc="The filter's capacitance")
    most: Param = Param("A", above=0, doc="Largest peak current into the grid")
    P: Input = Input("W")
    Q: Input = Input("var")
    shift: Input = Input("rad")
    amplitude: Input = Input("V")
    f: Input = Input("Hz")
    running: Input = Input("")
    d, q = Output("A"), Output("A")

    def output(self) -> None:
        per_watt = 2 / (self.phases * max(self.amplitude, _SOME_VOLTAGE))
        active = clip(self.P * per_watt, -self.most, self.most)
        room = math.sqrt(self.most**2 - active**2)
        d, q = turned(active, clip(-self.Q * per_watt, -room, room), self.shift)
        self.d, self.q = self.running * d, self.running * (q + math.tau * self.f * self.C * self.amplitude)


class Decoupling(Discrete):
    """The voltage that keeps the present currents flowing, and the frame's angle by the time that it is applied."""

    L: Param = Param("H", above=0)
    delay: Param = Param("s", at_least=0)
    v_d: Input = Input("V")
    v_q: Input = Input("V")
    i_d: Input = Input("A")
    i_q: Input = Input("A")
    f: Input = Input("Hz")
    angle: Input = Input("rad")
    u_d, u_q, ahead = Output("V"), Output("V"), Output("rad")

    def output(self) -> None:
        omega = math.tau * self.f
        self.u_d, self.u_q = self.v_d - omega * self.L * self.i_q, self.v_q + omega * self.L * self.i_d
        self.ahead = self.angle + omega * self.delay


class ModulationIndex(Discrete):
    """m = u / (span v_dc), one sample later: a processor works through one period for the next."""

    span: Param = Param(above=0, doc="The bridge's voltage at m = 1, as a share of the link's")
    u: Input = Input("V")
    v_dc: Input = Input("V")
    m = Output("", depends_on=())
    _next = State(0.0, "")

    def output(self) -> None:
        self.m = self._next

    def update(self) -> None:
        self._next = self.u / (self.span * max(self.v_dc, _SOME_VOLTAGE))
