"""What all two-terminal parts share."""

from sunwire.engine.part import Branch, Law, Part, across
from sunwire.engine.ports import Measured, Output, Pin


class TwoTerminal(Part):
    """One branch from `p` to `n`."""

    p, n = Pin(doc="Positive pin"), Pin(doc="Negative pin")
    v = Measured("V", doc="Voltage of p above n")
    i = Measured("A", doc="Current from p to n through the part")
    power = Output("W", depends_on="v, i", doc="Power taken in")

    def law(self) -> Law:
        raise NotImplementedError

    def branches(self) -> list[Branch]:
        return [Branch(self.law(), across("p", "n"), v="v", i="i", delivers=isinstance(self, Source))]

    def output_power(self) -> None:
        self.power = self.v * self.i


class Source(TwoTerminal):
    """Current and power count as positive when it delivers."""

    i = Measured("A", doc="Current out of p")
    power = Output("W", depends_on="v, i", doc="Power delivered")
