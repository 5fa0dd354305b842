"""The periodic solution of a diagram, and its stability."""

import functools
import math
from collections.abc import Collection
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sunwire.engine.analysis.periodic.floquet import Floquet
from sunwire.engine.analysis.periodic.oscillation import mark_oscillation
from sunwire.engine.analysis.periodic.period_map import TAP, PeriodMap
from sunwire.engine.analysis.periodic.reasons import NotPeriodic
from sunwire.engine.analysis.periodic.rewinding import FINE, Borrower, Rewindable
from sunwire.engine.analysis.periodic.search import Search
from sunwire.engine.analysis.periodic.steady import SteadyDiagram
from sunwire.engine.errors import SimulationError
from sunwire.engine.fields import Floats
from sunwire.engine.simulation import DEFAULT_TOLERANCE, Simulation

_ROWS_IN_A_CYCLE = 256
_GLANCES = 6


class PeriodicSolution:
    """`period` is needed only where the sources and clocks do not show it. `heard` is for `Rewindable`.

    If the start `is_near` the solution, as that of a slightly different diagram is, the slow ways are not tried.
    The machine of a `lender` may be used, until `give_back`.
    """

    def __init__(
        self,
        steady: SteadyDiagram,
        period: Fraction | None = None,
        tolerance: float | None = None,
        heard: Collection[str] = (),
        is_near: bool = False,
        lender: Simulation | None = None,
    ) -> None:
        self.steady, self.tolerance = steady, tolerance or DEFAULT_TOLERANCE
        self.timing = steady.find_period(period) or mark_oscillation(steady, self.tolerance)
        self._borrower = Borrower(lender) if lender and Borrower.can_use(lender, steady.model) else None
        simulation = self._borrower or Rewindable(steady.model, self.tolerance, list(heard))
        self.map = PeriodMap(steady, simulation, self.timing)
        search = Search(self.map, is_near)
        try:
            orbit = search.find()
        except NotPeriodic as reason:
            raise SimulationError(f"No periodic solution was found: {reason}") from None
        self.starts, self.slopes = self.map.followed(orbit.starts), orbit.slopes
        self.floquet = Floquet.of(float(self.map.period), orbit.multipliers, round(self.map.periods), search.oscillates)
        self.notices = list(dict.fromkeys([*steady.notices, *search.notices]))
        if orbit.neutral_state is not None:
            name = self.map.name_of(orbit.neutral_state)
            self.notices.append(f"Nothing sets the level of '{name}', so it follows from its initial value.")

    @property
    def time(self) -> float:
        return float(self.steady.time)

    def snapshot(self) -> dict[str, NDArray[Any]]:
        """The state just before the start, for `Simulation.restore` on the diagram as it was given."""
        return {**(self.steady.start or {}), **self._snapshot}  # blocks that were held are as they were

    def give_back(self) -> None:
        """Nothing more can be run afterwards."""
        if self._borrower:
            self._borrower.give_back()

    def level_of(self, signal: str) -> float:
        """The largest size of a signal among some instants of the period."""
        simulation, values, model = self.map.simulation, [], self.steady.model
        if (known := model.signal(signal)).source in model.constants:
            return abs(float(np.ravel(model.constants[known.source])[known.first or 0]))
        simulation.put(point := self.starts[0])
        for k in range(1, _GLANCES + 1):
            self.map.go_on(point, point.time + self.map.period * Fraction(k, _GLANCES + 1))
            values.append(abs(simulation.value(signal)))
        return max(values)

    def trace(self, signal: str) -> tuple[Floats, Floats]:
        """Times and values over one period: at every step, and on both sides of every jump."""
        ends = [*(each.time for each in self.starts[1:]), self.starts[0].time + self.map.period]
        simulation, tallies = Rewindable(self.steady.model, min(self.tolerance, FINE)), []
        for start, end in zip(self.starts, ends, strict=True):
            rows = _ROWS_IN_A_CYCLE * math.ceil((end - start.time) / self.map.fastest)
            while not (tally := simulation.traced(signal, start, end, rows)).trace_complete:
                rows *= 8
            tallies.append(tally)
        return np.concatenate([each.trace_time for each in tallies]), np.vstack([each.trace for each in tallies])[:, 0]

    @functools.cached_property
    def _snapshot(self) -> dict[str, NDArray[Any]]:
        period_map, simulation, point = self.map, self.map.simulation, self.starts[-1]
        if not period_map.oscillation:
            end = self.steady.time + period_map.period
            simulation.put(max((each for each in self.starts if each.time < end), key=lambda each: each.time))
            simulation.advance(end, before=True)
            point = simulation.point()
        snapshot = simulation.snapshot_of(period_map.rewound(point, self.steady.time))
        timers = {f"timer/{path}" for path in self.steady.changed}
        return {key: value for key, value in snapshot.items() if key not in timers and TAP not in key}
