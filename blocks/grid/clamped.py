"""The three-level leg."""

from sunwire.blocks.converters.cell import Leg
from sunwire.blocks.converters.devices import Devices, add_up
from sunwire.blocks.converters.overlap import Overlap, OverlapCurrent
from sunwire.blocks.electrical.switches import Diode, Switch
from sunwire.engine.fields import Flag
from sunwire.engine.net import Net
from sunwire.engine.ports import DCPort, GateInput, Input, Pin

_SWITCHES = (1, 2, 3, 4)


class ClampedLeg(Devices):
    """Four switches in series, each with its diode, and two diodes that clamp the inner pair to `mid`.

    S1 and S2 join `out` to dc.p, S2 and S3 to `mid`, and S3 and S4 to dc.n. The pairs S1, S3 and S2, S4 take turns.
    """

    active: Flag = Flag(doc="Whether each clamping diode has a switch across it, S5 on with S3 and S6 on with S2")
    dc = DCPort(doc="The supply")
    mid, out = Pin(doc="The link's midpoint"), Pin(doc="The output")
    g1, g2, g3, g4 = GateInput(), GateInput(), GateInput(), GateInput()
    i: Input = Input("A", doc="Current that leaves at `out`, for the switching losses")

    def expand(self, net: Net, fidelity: str) -> None:
        if fidelity == "switched":
            self.add_switches(net)
        else:
            self.add_mean(net)

    def add_switches(self, net: Net) -> None:
        diode = Diode(R_on=self.diode_resistance(), V_f=self.V_f)
        net.add(**{f"S{k}": Switch(R_on=self.R_on) for k in _SWITCHES})
        net.add(**{f"D{k}": diode for k in _SWITCHES}, clamp_upper=diode, clamp_lower=diode)
        net.wire("dc.p -- S1.p", "S1.n -- S2.p -- clamp_upper.n", "S2.n -- S3.p -- out")
        net.wire("S3.n -- S4.p -- clamp_lower.p", "S4.n -- dc.n", "mid -- clamp_upper.p -- clamp_lower.n")
        for k in _SWITCHES:
            net.wire(f"S{k}.p -- D{k}.n", f"S{k}.n -- D{k}.p", f"g{k} -> S{k}.gate")
        if self.active:
            net.add(S5=Switch(R_on=self.R_on), S6=Switch(R_on=self.R_on))
            net.wire("S1.n -- S5.p", "S5.n -- mid -- S6.p", "S6.n -- S4.p", "g3 -> S5.gate", "g2 -> S6.gate")
        if self.E_on or self.E_off:
            self.add_overlap(net, "upper", "dc.p", "mid", "g1", "g3")
            self.add_overlap(net, "lower", "mid", "dc.n", "g2", "g4")
        add_up(net, "loss", *(f"{name}.power" for name, part in net.blocks.items() if "power" in part.declared))

    def add_overlap(self, net: Net, half: str, top: str, bottom: str, gate: str, gate_n: str) -> None:
        edges, overlap = f"edges_{half}", f"overlap_{half}"
        net.blocks[edges] = Overlap(**self.overlap_times())
        net.blocks[overlap] = OverlapCurrent(ratio=1)
        net.wire(f"{gate} -> {edges}.gate", f"{gate_n} -> {edges}.gate_n", f"i -> {edges}.i")
        net.wire(f"{edges}.drawn -> {overlap}.I", f"{top} -- {overlap}.switch.p")
        net.wire(f"{bottom} -- {overlap}.switch.n -- {overlap}.diode.p -- {overlap}.diode.n")

    def add_mean(self, net: Net) -> None:
        """Only one pair switches at a time, so two legs in cascade have the same mean.

        The current always passes two devices, and it always passes the upper leg, which therefore stands for both.
        """
        devices = self.devices()
        conduction = [name for name in ("R_on", "R_diode", "V_f") if devices[name]]
        net.add(
            upper=Leg(**devices | {name: 2 * devices[name] for name in conduction}),
            lower=Leg(**devices | dict.fromkeys(conduction, 0)),
        )
        net.wire("dc.p -- upper.dc.p", "upper.dc.n -- lower.out", "upper.out -- out")
        net.wire("mid -- lower.dc.p", "dc.n -- lower.dc.n")
        net.wire("g1 -> upper.upper", "g3 -> upper.lower", "g2 -> lower.upper", "g4 -> lower.lower")
        add_up(net, "loss", "upper.loss", "lower.loss")
