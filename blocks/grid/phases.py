"""One netlist for one phase or three."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from sunwire.blocks.electrical.passive import Voltmeter
from sunwire.blocks.signals.arithmetic import Sum
from sunwire.blocks.signals.routing import Mux
from sunwire.engine.block import Block, Composite, Continuous, Linear
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Count, Field
from sunwire.engine.net import Net
from sunwire.engine.part import Driven, Law
from sunwire.engine.ports import Input, Output, SinglePhasePort, ThreePhasePort


class Phases(Count):
    def __init__(self) -> None:
        super().__init__(at_most=3, default=1, doc="Number of phases")

    def parse(self, value: Any, block: Block) -> int:
        if (count := super().parse(value, block)) == 2:
            raise InputError(f"must be {self.allowed()}, not 2.")
        return count

    def allowed(self) -> str:
        return "1 or 3"


def phase_peak(V: float, phases: int) -> float:
    """The peak of each phase's voltage, from the rms value on a nameplate: between lines, if there are three."""
    return V * math.sqrt(2 / phases)


class Polyphase(Composite):
    """A composite with the same parts in each line. A *bus* is a list of pins, one in each line.

    With three phases the part `L` becomes `L_a`, `L_b` and `L_c`. With one, the line is `p` and the return is `n`.
    """

    ac_ports: ClassVar[dict[str, str]] = {}  # with their descriptions
    phases: Phases = Phases()

    def extra_fields(self) -> Mapping[str, Field[Any, Any]]:
        kind = ThreePhasePort if self.phases == 3 else SinglePhasePort
        return {name: kind(doc=doc) for name, doc in self.ac_ports.items()}

    def bus(self, port: str) -> list[str]:
        return [f"{port}.{pin}" for pin in ("abc" if self.phases == 3 else "p")]

    def each(self, part: str, port: str = "") -> list[str]:
        """A part's name in each line, or one of its ports."""
        names = [f"{part}_{line}" for line in "abc"] if self.phases == 3 else [part]
        return [f"{name}.{port}" for name in names] if port else names

    def in_series(self, net: Net, bus: Sequence[str], /, **parts: Block | None) -> list[str]:
        """Lead each line through the parts that are not None. Returns the bus at the far end."""
        for name, part in parts.items():
            if part is not None:
                net.add(**dict.fromkeys(self.each(name), part))
                self.join(net, bus, self.each(name, "p"))
                bus = self.each(name, "n")
        return list(bus)

    def join(self, net: Net, *buses: Sequence[str]) -> None:
        net.wire(*(" -- ".join(pins) for pins in zip(*buses, strict=True)))

    def star(self, net: Net, bus: Sequence[str], port: str) -> None:
        """End a bus in a star point of its own or, with one phase, on the port's return."""
        net.wire(" -- ".join(bus if self.phases == 3 else [*bus, f"{port}.n"]))

    def bundle(self, net: Net, signals: Sequence[str], output: str) -> None:
        """Drive an output with a signal from each line."""
        if self.phases == 3:
            _gather(net, Mux(inputs=3), signals, output)
        else:
            net.wire(f"{signals[0]} -> {output}")

    def read_voltage(self, net: Net, port: str, output: str) -> None:
        if self.phases == 1:
            net.across(port, _voltmeter=VoltageTransformer())
            net.wire(f"_voltmeter.v -> {output}")
            return
        # The third is not read. It makes the burden even, so that a dead line lies at the mean of the others.
        net.add(**dict.fromkeys(("_ab", "_bc", "_ca"), VoltageTransformer()), _star=StarVoltages())
        net.wire(f"{port}.a -- _ab.p -- _ca.n", f"{port}.b -- _ab.n -- _bc.p", f"{port}.c -- _bc.n -- _ca.p")
        net.wire("_ab.v -> _star.ab", "_bc.v -> _star.bc", f"_star.v -> {output}")

    def total(self, net: Net, output: str, plus: Sequence[str], minus: Sequence[str] = (), of: str = "power") -> None:
        """Drive an output with the sum, over all lines, of an output of those of the named parts that are there."""
        terms = {
            f"{name}.{of}": sign
            for sign, parts in (("+", plus), ("-", minus))
            for part in parts
            for name in self.each(part)
            if name in net.blocks
        }
        _gather(net, Sum(signs="".join(terms.values())), list(terms), output)


def _gather(net: Net, block: Block, signals: Sequence[str], output: str) -> None:
    """Drive an output through a hidden block with the inputs u1, u2..."""
    net.blocks[name := f"_{output}"] = block
    net.wire(*(f"{signal} -> {name}.u{k}" for k, signal in enumerate(signals, 1)), f"{name}.y -> {output}")


class VoltageTransformer(Voltmeter):
    """It holds a dead section at 0 V, whatever other meters lead to it."""

    def law(self) -> Law:
        return Driven(burden=True)


class StarVoltages(Continuous):
    """The voltage of each line above the mean of the three, which needs no neutral wire."""

    ab: Input = Input("V")
    bc: Input = Input("V")
    v = Output("V", width=3)

    def linear(self) -> Linear:
        return Linear(D=np.array([[2, 1], [-1, 1], [-1, -2]]) / 3, inputs=("ab", "bc"), outputs=("v",))
