"""When a plug-in vehicle charges, and from what."""

import math
from typing import Any

from sunwire.blocks.signals.expression import Expression
from sunwire.blocks.signals.formulas.leaves import names_in
from sunwire.blocks.signals.formulas.syntax import parse
from sunwire.blocks.signals.state_machine import StateMachine
from sunwire.blocks.storage.days import Days, Spans
from sunwire.blocks.storage.diary import Diary, Pages, Trip, write_pages
from sunwire.engine.block import Composite
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Flag, Param
from sunwire.engine.net import Net
from sunwire.engine.ports import Exposed, Input, Output
from sunwire.engine.units import Quantity, simplest_fraction

__all__ = ["ChargeScheduler"]

_TRIPS = ({"from": "08:00", "to": "10:00"}, {"from": "15:30", "to": "17:30"})


def _share(default: Any = None, doc: str = "") -> Param:
    return Param("", at_least=0, at_most=1, default=default, doc=doc)


class ChargeScheduler(Composite):
    """Rules for a plug-in vehicle at a house with PV, as a state machine. The first that fits applies:

        driving   the state of charge falls in a straight line
        resting   no power, around each trip
        top-up    full power, once there is only just time to reach the charge for the next departure
        peak      waits, or feeds the house or the grid
        solar     power = p_pv - p_load, within 0 and P_max
        night     a straight line to soc_max at the end of the night

    Each state sets the `least` and `most` current, and between them `power` follows the surplus. Wire `power` to a
    `Charger`, and `drive` to a current source that stands for the motor.
    """

    Q: Param = Param("Ah", above=0, doc="Capacity of the battery")
    P_max: Param = Param("W", above=0, default="3.3 kW", doc="Greatest power, either way")
    soc_min: Param = _share(0.2, "Lowest state of charge")
    soc_max: Param = _share(0.85, "Highest state of charge")
    soc_departure: Param = _share(0.5, "State of charge that a trip needs, unless it has its own")
    trips: Spans = Spans(
        default=_TRIPS,
        doc="Times away. Each `needs` a state of charge, `uses` some, and `arrives` with no less than soc_min",
        needs=_share(),
        uses=_share(),
        arrives=_share(),
    )
    rest_before: Param = Param("s", at_least=0, default="1 h", doc="Time without charging ahead of a trip")
    rest_after: Param = Param("s", at_least=0, default="30 min", doc="Time without charging after a trip")
    peak: Spans = Spans(default={"from": "17:30", "to": "22:00"}, doc="Hours in which it waits")
    solar: Spans = Spans(default={"from": "07:00", "to": "17:00"}, doc="Hours in which it takes the surplus")
    night: Spans = Spans(default={"from": "22:00", "to": "07:00"}, doc="Hours in which it charges from the grid")
    top_up: Flag = Flag(default=True, doc="Whether the grid makes up what the next departure would lack")
    top_up_reserve: Param = Param(
        at_least=0, below=1, default=0.1, doc="Share of P_max that a top-up does not count on"
    )
    to_home: Flag = Flag(default=False, doc="Whether the vehicle covers the house's load in the peak")
    to_grid: Flag = Flag(default=False, doc="Whether it gives P_max in the peak, whatever the load")
    soc_reserve: Param = _share(0.3, "State of charge that it keeps back from the house and the grid")
    margin: Param = Param(above=0, at_most=0.05, default=1e-3, doc="How far it aims inside each limit and target")
    period: Param = Param("s", above=0, default="1 min", doc="Time between decisions, on the calendar")

    soc: Input = Input("", at_least=0, at_most=1, doc="The battery's state of charge")
    v: Input = Input("V", doc="The battery's voltage")
    p_pv: Input = Input("W", default=0, doc="Power that is generated")
    p_load: Input = Input("W", default=0, doc="Power that the house draws")
    power = Output("W", doc="Power to put into the battery")
    drive = Output("A", doc="Current that the motor draws")
    state = Exposed("rules.state", doc="The rule in force")

    def prepare(self) -> None:
        if self.soc_max - self.soc_min <= 2 * self.margin:
            raise ParameterError("soc_max", f"must be above 'soc_min' ({self.soc_min:g}), not {self.soc_max:g}.")
        for number, trip in enumerate(self.trips, 1):
            if (needs := trip.values.get("needs", self.soc_departure)) > self.soc_max:
                raise ParameterError("soc_max", f"is {self.soc_max:g}, but trip {number} needs {needs:g}.")

    def expand(self, net: Net, fidelity: str) -> None:
        period = Quantity(self.bound.exact["period"].value / simplest_fraction(self.bound.context.time_scale))
        rules = StateMachine(
            states=self._states(),
            transitions=self._transitions(),
            outputs={"least": "0 A", "most": "0 A", "drive": "0 A"},
            period=period,
        )
        net.add(diary=Diary(written=self._pages(), period=period), rules=rules)
        formulas = self._formulas()
        net.add(**{name: Expression(expression=text) for name, text in formulas.items()})
        sources = {name: f"diary.{name}" for name, field in Diary.declared.items() if isinstance(field, Output)}
        sources |= {name: f"{name}.y" for name in formulas} | {"least": "rules.least", "most": "rules.most"}
        inputs = {name: parse(text).names for name, text in formulas.items()}
        for block, names in (inputs | {"rules": names_in(rules.chart().formulas())}).items():
            net.wire(*(f"{sources.get(name, name)} -> {block}.{name}" for name in names))
        net.wire("follow.y -> power", "rules.drive -> drive")

    @property
    def _feeds(self) -> str:
        """The name of the state in which the vehicle gives power, if it ever does."""
        return "to grid" if self.to_grid else "to home" if self.to_home else ""

    def _states(self) -> dict[str, dict[str, str]]:
        def current(change: str, time: str = f"{self.period:.9g} s") -> str:
            """What makes this change in the state of charge. Within one period, it cannot carry it past a limit."""
            return f"{self.Q:.9g} Ah * ({change}) / {time}"

        to_full, to_reserve = f"{self.soc_max - self.margin:.9g} - soc", f"{self._reserve:.9g} - soc"
        states = {
            "waiting": {},
            "driving": {"drive": f"{self.Q:.9g} Ah * clip((soc - arrival) / remaining, 0, wear)"},
            "resting": {},
            "solar": {"most": current(to_full)},
            "night": dict.fromkeys(("least", "most"), current(to_full, "remaining")),
            "full": {},
        }
        if self.top_up:
            states["top-up"] = {"least": current("needed - soc"), "most": current(to_full)}
        if self._feeds:
            states[self._feeds] = dict.fromkeys(["least", "most"] if self.to_grid else ["least"], current(to_reserve))
        return states

    def _transitions(self) -> list[dict[str, str]]:
        full = f"{self.soc_max - 1.5 * self.margin:.9g}"
        guards = {
            "driving": "away",
            "resting": "resting",
            "solar": f"solar and soc < {full}",
            "night": f"night and soc < {full}",
            "full": f"(solar or night) and soc >= {full}",
            "waiting": "plugged and not (solar or night)",
        }
        if self._feeds:
            guards["waiting"] = "plugged and not (solar or night or peak and spare > 0)"
            guards[self._feeds] = "peak and spare > 0"
        transitions = [{"from": "any", "to": state, "when": guard} for state, guard in guards.items()]
        if self.top_up:  # it goes on to the target, but gives way to a peak that leaves it time enough
            usable = 1 - self.top_up_reserve
            transitions[:0] = [
                {"from": "any", "to": "top-up", "when": f"plugged and urgency > {usable:g}"},
                {"from": "top-up", "to": "top-up", "when": f"plugged and urgency > {usable / 2:g} * peak"},
            ]
        return transitions

    def _formulas(self) -> dict[str, str]:
        """`urgency` is the share of P_max that the next departure calls for, and `spare` the charge it can miss."""
        power, capacity, period = f"{self.P_max:.9g} W", f"{self.Q:.9g} Ah", f"{self.period:.9g} s"
        formulas = {"follow": f"clip(clip(p_pv - p_load, v * least, v * most), -{power}, {power})"}
        if self.top_up:
            lacking = f"(needed - {self.margin / 2:g} - soc) * {capacity} * v"
            formulas["urgency"] = f"{lacking} / ({power} * max(time_left - {period}, {period} / 100))"
        if self._feeds:
            usable = f"{0.9 * (1 - self.top_up_reserve):g} * off_peak_left - 2 * {period}"  # so that no top-up follows
            regained = f"{power} * ({usable}) / ({capacity} * max(v, 1 mV))"
            formulas["spare"] = f"soc - max({self._reserve + self.margin / 2:.9g}, needed - {regained})"
        return formulas

    @property
    def _reserve(self) -> float:
        return max(self.soc_reserve, self.soc_min) + self.margin

    def _pages(self) -> Pages:
        days, trips = Days(self.bound.context), []
        for span in self.trips:
            needs = min(span.values.get("needs", self.soc_departure) + self.margin, self.soc_max - self.margin)
            arrives = max(span.values.get("arrives", 0.0), self.soc_min + self.margin)
            trips += [Trip(*times, needs, arrives, span.values.get("uses", math.inf)) for times in span.on(days)]
        hours = [[times for span in spans for times in span.on(days)] for spans in (self.peak, self.solar, self.night)]
        return write_pages(days, trips, (self.rest_before, self.rest_after), *hours)
