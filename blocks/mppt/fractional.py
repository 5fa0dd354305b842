"""Trackers that take the peak to lie at a fixed share of the open-circuit voltage or the short-circuit current."""

from sunwire.blocks.mppt.tracker import FAINT_VOLTAGE, NO_CURRENT, TYPICAL_SHARE, Tracker
from sunwire.engine.fields import Param, State
from sunwire.engine.ports import Input, Output

__all__ = ["FractionalIsc", "FractionalVoc", "PilotCell"]

_CAP_LASTS = 100  # samples
_WANDER = 0.1  # of the reference, after which I_sc is taken to be stale


class OpenLoop(Tracker):
    """Sets the reference from an estimate. If `v` and `i` are wired, it backs off from one that lies above V_oc."""

    seeks = "estimate"

    v: Input = Input("V", default=0, doc="The array's voltage")
    i: Input = Input("A", default=1, doc="The current that it delivers")
    _cap, _capped_for = State(0.0), State(0.0)

    def aim(self, estimate: float) -> None:
        if self.i <= NO_CURRENT * self._highest_i and FAINT_VOLTAGE * estimate < self.v < self.command:
            self._cap, self._capped_for = TYPICAL_SHARE * self.v, _CAP_LASTS
        elif self._capped_for:
            self._capped_for -= 1
        self.command = min(estimate, self._cap) if self._capped_for else estimate


class FractionalVoc(OpenLoop):
    """Opens the array at intervals, and in between holds v_ref = k V_oc. No power is drawn while it measures."""

    seeks = "v_oc"

    k: Param = Param(above=0, below=1, default=0.8, doc="V_mp / V_oc")
    interval: Param = Param("s", above=0, default="10 s", doc="Time between measurements")
    v: Input = Input("V", doc="The array's voltage")
    v_oc = State(0.0, "V", doc="The latest measurement")
    _due_at = State(0.0)

    def note_rest(self) -> None:
        self.v_oc, self._due_at = self.v_ref / self.k, self.t + self.interval

    def decide(self) -> None:
        if self.t >= self._due_at:
            if not self.open_array():
                return
            self.v_oc, self._due_at, self.command = self.v, self.t + self.interval, self.k * self.v
        self.aim(self.k * self.v_oc)


class PilotCell(OpenLoop):
    """v_ref = k scale v_pilot, from the open-circuit voltage of a separate cell. It is blind to shade on the array."""

    k: Param = Param(above=0, below=1, default=0.8, doc="V_mp / V_oc")
    scale: Param = Param(above=0, doc="Cells in series in the array, for each one in the pilot")
    v_pilot: Input = Input("V", doc="The pilot's open-circuit voltage")

    def decide(self) -> None:
        self.aim(self.k * self.scale * self.v_pilot)


class FractionalIsc(Tracker):
    """Shorts the array at intervals, and in between moves the reference until the current is i_ref = k I_sc.

    It measures again early if the light has plainly changed. With `i_pilot` it never shorts the array.
    """

    seeks = "i_sc"
    default_step = 0.03

    k: Param = Param(above=0, below=1, default=0.92, doc="I_mp / I_sc")
    interval: Param = Param("s", above=0, default="10 s", doc="Time between measurements")
    i_pilot: Input = Input("A", default=None, doc="A pilot cell's short-circuit current, scaled to the array")
    i_ref = Output("A", doc="The current that it aims for")
    i_sc = State(0.0, "A", doc="The latest measurement")
    _due_at, _resume_at, _met_at = State(0.0), State(0.0), State(0.0)

    def decide(self) -> None:
        self.follow()
        self.i_ref = self.k * self.i_sc

    def show_rest(self) -> None:
        self.i_ref = self.i

    def note_rest(self) -> None:
        self.i_sc, self._due_at = self.i / self.k, self.t + self.interval

    def start(self) -> None:
        self._due_at = self.t
        self.track()

    def track(self) -> None:
        if self.i_pilot >= 0:
            self.i_sc = self.i_pilot
        elif self.exploring:
            if self.di <= 0.01 * self.i:
                self.exploring, self.i_sc, self._due_at = 0.0, self.i, self.t + self.interval
                self.command = self._resume_at
            return
        elif self.is_stale():
            self.exploring, self._resume_at, self._met_at, self.command = 1.0, self.command, 0.0, 0.0
            return
        # At the peak dI/dV = -I/V, so this is half of Newton's step there.
        move = 0.5 * max(self.v, self.stride()) * (self.i - self.k * self.i_sc) / self.i
        self.nudge(min(max(move / self.stride(), -1.0), 1.0))
        if abs(move) < self.stride() and not self._met_at:
            self._met_at = self.command

    def is_stale(self) -> bool:
        wandered = self._met_at > 0 and abs(self.command - self._met_at) > _WANDER * self._met_at
        out_of_reach = self.i < self.k * self.i_sc and self.moved <= -0.5 * self.stride() and self.di < 0.002 * self.i
        return self.t >= self._due_at or wandered or out_of_reach
