"""The energy meter."""

from collections.abc import Iterator

from sunwire.blocks import stages
from sunwire.blocks.tables.stamps import DAY
from sunwire.engine.block import Continuous
from sunwire.engine.energy import Flow
from sunwire.engine.fields import Derived, Param, Rate, State
from sunwire.engine.model import Model, join
from sunwire.engine.ports import Input, Output

__all__ = ["EnergyMeter"]

_KILOWATT_HOUR = 3.6e6


class EnergyMeter(Continuous):
    """Counts the energy in each direction, and what it costs. It counts in the calendar's time.

    cost = integral of (price max(power, 0) - export_price max(-power, 0)) / 1 kWh + daily_charge per day
    """

    daily_charge: Param = Param("", default=0, doc="Fixed cost of each day")
    power: Input = Input("W", doc="Positive for import")
    price: Input = Input("", default=0, doc="Price of a kWh that is imported")
    export_price: Input = Input("", default=0, doc="Pay for a kWh that is exported")

    imported = Output("J", depends_on=(), doc="Energy imported so far")
    exported = Output("J", depends_on=(), doc="Energy exported so far")
    cost = Output("", depends_on=(), doc="Cost so far; negative for a credit")
    p_import = Output("W", depends_on="power", doc="The power while it is positive, otherwise 0")
    p_export = Output("W", depends_on="power", doc="Its magnitude while it is negative, otherwise 0")
    cost_rate = Output("1/s", doc="Cost per second")

    _imported, _exported, _cost = State(0.0, "J"), State(0.0, "J"), State(0.0, "")
    importing, exporting, spending = Rate("_imported"), Rate("_exported"), Rate("_cost")
    pace = Derived()

    def prepare(self) -> None:
        self.pace = self.bound.context.time_scale

    def per_second(self) -> float:
        price = self.price if self.power > 0 else self.export_price
        return price * self.power / _KILOWATT_HOUR + self.daily_charge / DAY

    def output(self) -> None:
        self.imported, self.exported, self.cost = self._imported, self._exported, self._cost

    def output_p_import(self) -> None:
        self.p_import = max(self.power, 0.0)

    def output_p_export(self) -> None:
        self.p_export = max(-self.power, 0.0)

    def output_cost_rate(self) -> None:
        self.cost_rate = self.per_second()

    def derivative(self) -> None:
        self.importing, self.exporting = self.pace * max(self.power, 0.0), self.pace * max(-self.power, 0.0)
        self.spending = self.pace * self.per_second()

    def energy_flows(self, model: Model) -> Iterator[Flow]:
        """A lone meter ends the balance. One that reads an inverter's `p_ac` only repeats that total."""
        path, power = self.bound.path, join(self.bound.path, "power")
        meters = [block for block in model.blocks.values() if isinstance(block, EnergyMeter)]
        at_grid = [
            m for m in meters if not any(port.endswith(".p_ac") for port in model.chain(f"{m.bound.path}.power"))
        ]
        if self not in at_grid:
            return
        is_alone = len(at_grid) == 1
        if is_alone:
            yield Flow("Net export at the meter", stages.AT_METER, {power: -1.0}, "total")
        for label, name in (("Imported", "p_import"), ("Exported", "p_export")):
            yield Flow(label if is_alone else f"{label} at {path}", stages.AT_METER, {join(path, name): 1.0}, "aside")
