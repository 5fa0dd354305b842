"""What everything that is made of switches and diodes is told about them."""

from collections.abc import Callable, Sequence
from typing import Any

from sunwire.blocks.devices.description import DIODE, MOSFET, Device
from sunwire.blocks.devices.dies import Position, add_dies, find_hottest
from sunwire.blocks.devices.written import Description, note_unused
from sunwire.blocks.signals.arithmetic import Sum
from sunwire.engine.block import Block, Composite
from sunwire.engine.errors import ParameterError, log
from sunwire.engine.fields import Param, Setting
from sunwire.engine.net import Net
from sunwire.engine.ports import Output, ThermalPort

_DESCRIPTIONS = "device diode_device"
_USUAL_RESISTANCE = 1e-3  # ohm
_OF_A_SWITCH = ("R_on", "E_on", "E_off")


class Devices(Composite):
    """The semiconductors' data. A switching energy scales with the voltage and the current that are switched."""

    R_on: Param = Param("ohm", at_least=0, default="1 mohm", doc="Resistance of a switch while it conducts")
    R_diode: Param = Param("ohm", at_least=0, default=None, doc="Resistance of a diode; by default `R_on`")
    V_f: Param = Param("V", at_least=0, default=0, doc="Forward voltage of a diode")
    E_on: Param = Param("J", at_least=0, default=0, doc="Energy lost at each turn-on, reverse recovery included")
    E_off: Param = Param("J", at_least=0, default=0, doc="Energy lost at each turn-off")
    V_test: Param = Param("V", above=0, default=None, doc="Voltage at which those energies hold")
    I_test: Param = Param("A", above=0, default=None, doc="Current at which those energies hold")
    device: Description = Description(
        of_diode=False, doc="Each switch's losses and thermal chain: a PLECS XML or YAML file, or a mapping"
    )
    diode_device: Description = Description(of_diode=True, doc="Each diode's; by default the one that `device` has")
    loss = Output("W", doc="Power that turns into heat")
    case = ThermalPort(needs=_DESCRIPTIONS, doc="With a device description: the cases of all switches and diodes")
    T_j = Output("degC", needs=_DESCRIPTIONS, doc="With a device description: the temperature of the hottest junction")

    def prepare(self) -> None:
        self.note_what_is_unused()
        if (self.E_on or self.E_off) and not (self.V_test and self.I_test):
            raise ParameterError(
                "E_on" if self.E_on else "E_off", "needs 'V_test' and 'I_test', the point at which it was measured."
            )

    def devices(self) -> dict[str, Any]:
        """To hand on to a cell or a leg inside."""
        values = {name: getattr(self, name) for name in Devices.declared.of(Setting)}
        return values | dict.fromkeys(_OF_A_SWITCH if self.device else ())

    def note_what_is_unused(self) -> None:
        if self.device:
            note_unused(self, "device", *_OF_A_SWITCH)
        if self.diode_device or (self.device and self.device.diode):
            note_unused(self, "diode_device" if self.diode_device else "device", "R_diode", "V_f")
        elif self.device and self.given.get("V_f") is None:
            log.warning(
                "%s",
                f"The diodes of '{self.bound.path}' have no forward voltage and no recovery, since its 'device' "
                "describes only a switch. Give it 'diode_device', or 'V_f'.",
            )

    def is_described(self) -> bool:
        return bool(self.device or self.diode_device)

    def descriptions(self) -> tuple[Device, Device]:
        """Of the switches and of the diodes. The plain parameters make up one that is not given."""
        switch = self.device or Device.straight(MOSFET, self.R_on, **self.overlap_times())
        return switch, self.diode_device or switch.diode or Device.straight(DIODE, self.diode_resistance(), self.V_f)

    def add_dies(self, net: Net, positions: Sequence[Position], make: Callable[[Device], Block]) -> list[str]:
        """Returns their names."""
        add_dies(net, positions, *self.descriptions(), make)
        find_hottest(net, names := [name for position in positions for name in position if name])
        return names

    def ledger(self, positions: Sequence[Position]) -> dict[str, Any]:
        """The parameters of a `Ledger`."""
        switch, diode = self.descriptions()
        return {"switch_device": switch, "diode_device": diode, "positions": len(positions)}

    def gather_heat(self, net: Net, *names: str) -> None:
        """From the cells or legs inside, to `case` and `T_j`."""
        if self.is_described():
            net.wire(*(f"{name}.case -- case" for name in names))
            find_hottest(net, names)

    def diode_resistance(self) -> float:
        if self.R_diode is not None:
            return self.R_diode
        return _USUAL_RESISTANCE if self.device else self.R_on

    def overlap_times(self) -> dict[str, float]:
        """For how long an edge must carry the current against the voltage, to lose its energy."""
        test_power = (self.V_test or 1.0) * (self.I_test or 1.0)
        return {"t_on": self.E_on / test_power, "t_off": self.E_off / test_power}


def add_up(net: Net, total: str, *terms: str) -> None:
    """Drive the port `total` with the sum of some signals. One that starts with a minus is subtracted."""
    if len(terms) == 1:
        net.wire(f"{terms[0]} -> {total}")
        return
    name = f"{total.replace('.', '_')}_sum"
    net.add(**{name: Sum(signs="".join("-" if term[0] == "-" else "+" for term in terms))})
    net.wire(*(f"{term.lstrip('-')} -> {name}.u{k}" for k, term in enumerate(terms, 1)), f"{name}.y -> {total}")
