"""Converters with two inductors and a capacitor between them. The gains are for lossless, continuous conduction."""

import math

from sunwire.blocks.converters.devices import add_up
from sunwire.blocks.converters.stage import Converter
from sunwire.blocks.electrical.magnetics import CoupledInductors
from sunwire.blocks.electrical.passive import Capacitor, Inductor
from sunwire.engine.fields import Param
from sunwire.engine.net import Net

__all__ = ["SEPIC", "Cuk", "Zeta"]


class _TwoInductors(Converter):
    L: Param = Param("H", above=0, doc="Inductance on the input's side")
    L2: Param = Param("H", above=0, default=None, doc="Inductance on the output's side; by default `L`")
    k: Param = Param(at_least=0, below=1, default=0, doc="Coupling of the two inductors")
    C_link: Param = Param("F", above=0, doc="Capacitance between the two")
    ESR_link: Param = Param("ohm", at_least=0, default=0, doc="Series resistance of `C_link`")

    def add_parts(self, net: Net, ESR: float, v0_link: float, first: tuple[str, str], second: tuple[str, str]) -> None:
        """`first` and `second` are the nodes that each inductor's current runs from and to."""
        L1, L2 = self.L, self.L2 or self.L
        mutual = self.k * math.sqrt(L1 * L2)
        in_first = (L2 - mutual) / (L1 + L2 - 2 * mutual)  # its share of the ripple
        R_ripple = self.R_L * (in_first**2 + (1 - in_first) ** 2)
        self.add_cell(net, in_first * L1 + (1 - in_first) * mutual, R_ripple, ESR + self.ESR_link)
        net.add(C_link=Capacitor(C=self.C_link, v0=v0_link, ESR=self.ESR_link))
        if self.k:
            net.add(windings=CoupledInductors(L=[L1, L2], k=self.k, R=self.R_L))
            path = "windings.{1}{0}".format
        else:
            net.add(L1=Inductor(L=L1, R=self.R_L), L2=Inductor(L=L2, R=self.R_L))
            path = "L{0}.{1}".format
        for number, (start, end) in enumerate((first, second), 1):
            net.wire(f"{start} -- {path(number, 'p')}", f"{end} -- {path(number, 'n')}")
        net.wire(f"{first[0]} -- cell.inductor.p", f"{first[1]} -- cell.inductor.n")
        add_up(net, "i", path(1, "i"), path(2, "i"))
        self.finish(net)


class SEPIC(_TwoInductors):
    """Steps up or down, with a smooth input current: v_out = v_in duty / (1 - duty)."""

    smooth_sides = ("input",)

    def expand(self, net: Net, fidelity: str) -> None:
        self.add_parts(net, self.ESR_out, self.v0_in, first=("input.p", "C_link.p"), second=("input.n", "C_link.n"))
        net.wire("C_link.p -- cell.switch.p", "cell.switch.n -- input.n")
        net.wire("C_link.n -- cell.diode.p", "cell.diode.n -- output.p")


class Cuk(_TwoInductors):
    """Inverts, with a smooth current on both sides: v_out = -v_in duty / (1 - duty)."""

    smooth_sides = ("input", "output")

    def expand(self, net: Net, fidelity: str) -> None:
        v0_link = self.v0_in - self.v0_out
        self.add_parts(net, 0.0, v0_link, first=("input.p", "C_link.p"), second=("output.p", "C_link.n"))
        net.wire("C_link.p -- cell.switch.p", "C_link.n -- cell.diode.p", "cell.switch.n -- cell.diode.n -- input.n")


class Zeta(_TwoInductors):
    """Steps up or down, with a smooth output current: v_out = v_in duty / (1 - duty)."""

    smooth_sides = ("output",)

    def expand(self, net: Net, fidelity: str) -> None:
        self.add_parts(net, self.ESR_in, self.v0_out, first=("C_link.n", "input.n"), second=("C_link.p", "output.p"))
        net.wire("input.p -- cell.switch.p", "cell.switch.n -- C_link.n")
        net.wire("input.n -- cell.diode.p", "cell.diode.n -- C_link.p")
