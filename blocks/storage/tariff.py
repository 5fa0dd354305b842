"""Prices of energy by time of use."""

import numpy as np

from sunwire.blocks.storage.days import Days, Spans, first_match
from sunwire.blocks.tables.playback import Playback
from sunwire.engine.errors import ParameterError
from sunwire.engine.fields import Param
from sunwire.engine.ports import Output

__all__ = ["Tariff"]


class Tariff(Playback):
    """Prices per kWh, in any currency, on the diagram's clock. The first of the `rates` that covers a time applies.

        rates: [{from: 17:30, to: 22:00, days: weekdays, buy: 0.48}, {from: 22:00, to: 07:00, buy: 0.16}]

    For prices that change from hour to hour, wire a `TimeTable` to the meter instead.
    """

    buy: Param = Param("", doc="Price of a kWh from the grid, outside the rates")
    sell: Param = Param("", default=0, doc="Pay for a kWh into the grid, outside the rates")
    rates: Spans = Spans(default=(), doc="Times with other prices", buy=Param(""), sell=Param(""))
    price = Output("", doc="Present price of a kWh from the grid")
    export_price = Output("", doc="Present pay for a kWh into the grid")

    def holds_outputs(self) -> bool:
        return True

    def prepare(self) -> None:
        for number, rate in enumerate(self.rates, 1):
            if not rate.values:
                raise ParameterError("rates", f"entry {number} needs a price, as 'buy' or 'sell'.")
        days = Days(self.bound.context)
        times, winners = first_match([list(rate.on(days)) for rate in self.rates])
        prices = [(rate.values.get("buy", self.buy), rate.values.get("sell", self.sell)) for rate in self.rates]
        self.load(times, np.array([*prices, (self.buy, self.sell)])[winners], hold=True)

    def output(self) -> None:
        self.price, self.export_price = self.played(0), self.played(1)
