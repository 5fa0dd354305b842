"""Converters with one inductor. The gains are those of lossless parts in continuous conduction."""

from sunwire.blocks.converters.stage import Converter
from sunwire.blocks.electrical.passive import Inductor
from sunwire.engine.net import Net
from sunwire.engine.ports import DCPort, GateInput

__all__ = ["Boost", "Buck", "BuckBoost", "HalfBridge"]


class _OneInductor(Converter):
    def add_parts(self, net: Net, ESR: float) -> None:
        self.add_cell(net, self.L, self.R_L, ESR)
        net.across("cell.inductor", L=Inductor(L=self.L, R=self.R_L))
        net.wire("L.i -> i")
        self.finish(net)


class Buck(_OneInductor):
    """Step-down stage: v_out = duty v_in."""

    high, low = DCPort(doc="The same as `input`"), DCPort(doc="The same as `output`")
    smooth_sides = ("output",)

    @staticmethod
    def inductor_voltages(v_in: float, v_out: float) -> tuple[float, float]:
        return v_in - v_out, v_out

    def expand(self, net: Net, fidelity: str) -> None:
        self.add_parts(net, self.ESR_in)
        net.wire("input.p -- cell.switch.p", "cell.switch.n -- cell.diode.n -- L.p", "L.n -- output.p")
        net.wire("cell.diode.p -- input.n", "high -- input", "low -- output")


class Boost(_OneInductor):
    """Step-up stage: v_out = v_in / (1 - duty)."""

    low, high = DCPort(doc="The same as `input`"), DCPort(doc="The same as `output`")
    smooth_sides = ("input",)

    @staticmethod
    def inductor_voltages(v_in: float, v_out: float) -> tuple[float, float]:
        return v_in, v_out - v_in

    def expand(self, net: Net, fidelity: str) -> None:
        self.add_parts(net, self.ESR_out)
        net.wire("input.p -- L.p", "L.n -- cell.switch.p -- cell.diode.p", "cell.diode.n -- output.p")
        net.wire("cell.switch.n -- input.n", "low -- input", "high -- output")


class BuckBoost(_OneInductor):
    """Inverting stage: v_out = -v_in duty / (1 - duty)."""

    def expand(self, net: Net, fidelity: str) -> None:
        self.add_parts(net, self.ESR_in + self.ESR_out)
        net.wire("input.p -- cell.switch.p", "cell.switch.n -- cell.diode.n -- L.p", "L.n -- input.n")
        net.wire("cell.diode.p -- output.p")


class HalfBridge(Boost):
    """Bidirectional stage: v_high = v_low / (1 - duty), with the duty of the lower switch, whichever way power flows.

    `i` is positive from `low` to `high`. With both gates off, only the diodes conduct.
    """

    gate: GateInput = GateInput(doc="Closes the lower switch")
    gate_n: GateInput = GateInput(doc="Closes the upper switch")
