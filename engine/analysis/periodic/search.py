"""Find the periodic solution, or the reason why there is none."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from sunwire.engine.analysis.periodic import guesses
from sunwire.engine.analysis.periodic.iteration import Orbit, cautious_newton, damped_newton, multiple_shooting, newton
from sunwire.engine.analysis.periodic.period_map import PeriodMap
from sunwire.engine.analysis.periodic.reasons import (
    NotPeriodic,
    depends_on_time,
    never_settles,
    own_frequency,
    unstable_loop,
)
from sunwire.engine.analysis.periodic.rewinding import Point
from sunwire.engine.analysis.periodic.sensitivity import Sensitivity
from sunwire.engine.errors import SimulationError
from sunwire.engine.model import visible
from sunwire.engine.simulation import DEFAULT_TOLERANCE

_FOREVER = 10**9  # periods
_MOST_STAGES = 12  # of a start-up sequence
_SAME = 1e-4  # of a state's size
_MILD = 30
_RUNAWAY = 300  # growth within a period that no stable loop has
_LATER = 37  # periods
_REACHES = 0.1, 0.01, 1e-3, 1e-4
_STRAIGHT, _BENT = 0.003, 0.1  # errors of the slopes: too small to matter, and too large to trust


class Search:
    """From the diagram's own first state, by the quickest way that works."""

    def __init__(self, period_map: PeriodMap, is_near: bool = False) -> None:
        self.map, self._is_near = period_map, is_near
        self.notices: list[str] = []
        self._seen: list[Point] = []  # the last periods of a long run, if there has been one
        self.oscillates = False  # a loop is unstable, and no solution without its oscillation was found
        self._waited_for = 0

    def find(self) -> Orbit:
        point = self.map.begin()
        try:
            orbit = self._last_stage(point)
        except SimulationError:
            if self._is_near or self.oscillates or not (cold := self._cold(point)):
                raise
            orbit = self._last_stage(cold)
        if orbit.curvature >= _BENT:
            self.notices.append(
                "The periodic solution lies on a kink, as where a diode barely conducts or a limit is just reached. A "
                "disturbance acts differently each way, so the multipliers and any gains are only rough."
            )
        return orbit

    def _cold(self, point: Point) -> Point | None:
        """The solution at the first temperatures. The inrush of a start may burn a junction that later runs cool."""
        period_map, is_kept = self.map, self.map.is_kept
        if not (is_temperature := period_map.temperatures()).any():
            return None
        period_map.is_kept, period_map.reach = is_kept | is_temperature, 1.0
        try:
            return self._from(period_map.warmed(point)).starts[0]
        except SimulationError:
            return None
        finally:
            period_map.is_kept = is_kept

    def _last_stage(self, point: Point) -> Orbit:
        for _ in range(_MOST_STAGES):
            orbit = self._from(self.map.warmed(point))
            if len(orbit.starts) > 1:
                return orbit
            if later := self._next_stage(orbit):
                point = later
            else:
                return orbit if self._is_near else self._calmest(orbit)
        raise NotPeriodic(
            f"'{self.map.name_of(self._waited_for)}' keeps changing its mode, at long intervals. If these repeat, give "
            "the time that they take, as in simulate: {period: 20 ms}."
        )

    def _from(self, point: Point) -> Orbit:
        """A saddle lies between two other solutions, as a PLL that is half a turn off does. Those are preferred."""
        saddle, reasons, obstacle, self._seen = None, [], "", []
        for attempt in self._attempts(point):
            orbit = None
            self.map.simulation.forget_steps()
            self.map.reach = 1.0
            try:
                orbit = attempt()
            except NotPeriodic as reason:
                reasons.append(str(reason))
            except SimulationError as error:
                obstacle = str(error)
            orbit = orbit and self._sharpened(orbit)
            if orbit and not orbit.is_saddle:
                return orbit
            if len(reasons) > 1 or self.oscillates:  # one alone may have come from a step that went far astray
                break
            saddle = saddle or orbit
        self.map.reach = saddle.reach if saddle else 1.0
        if saddle:
            return saddle
        if self._seen and (cause := own_frequency(self.map, self._seen[-1])):
            raise NotPeriodic(cause)
        raise NotPeriodic(
            reasons[-1] if reasons else never_settles(self.map, self._seen, obstacle) if self._seen else obstacle
        )

    def _attempts(self, point: Point) -> Iterator[Callable[[], Orbit | None]]:
        period_map, has_carrier = self.map, guesses.has_carrier(self.map)

        def after_waiting() -> Orbit | None:
            self._seen = guesses.long_run(period_map, point)
            method = damped_newton if self._is_near else cautious_newton if has_carrier else newton
            return method(period_map, guesses.centre(period_map, self._seen))

        def beneath_oscillation() -> Orbit | None:
            if self._seen and guesses.is_calm(period_map, self._seen):
                return None
            if orbit := self._beneath((self._seen or [point])[-1]):
                return orbit
            if self.oscillates or guesses.rings(period_map, (self._seen or [point])[-1]):
                self.oscillates = True
                raise NotPeriodic(unstable_loop(period_map, self._seen or [point]))
            return None

        def damped() -> Orbit | None:
            return damped_newton(period_map, guesses.centre(period_map, self._seen) if self._seen else point)

        def cautiously() -> Orbit | None:
            return cautious_newton(period_map, point)

        yield lambda: newton(period_map, guesses.soon_settled(period_map, point) if has_carrier else point)
        if self._is_near:
            yield from (damped, after_waiting)
            return
        if has_carrier:
            yield from (after_waiting, beneath_oscillation, damped, cautiously)
        else:
            yield from (cautiously, after_waiting)
        if self._seen:
            yield lambda: cautious_newton(period_map, self._seen[-1])
            yield self._over_several_periods
        if self._seen and not has_carrier:
            yield lambda: self._with_reach(_REACHES[1], self._seen[-1])

    def _sharpened(self, orbit: Orbit) -> Orbit:
        """With smaller disturbances, for as long as a kink close by bends the slopes."""
        best = orbit
        for reach in (each for each in _REACHES if each < orbit.reach):
            if best.curvature < _STRAIGHT:
                break
            with contextlib.suppress(SimulationError):
                orbit = self._with_reach(reach, orbit.starts[0]) or orbit
            if orbit.curvature < best.curvature:
                best = orbit
            elif best.curvature < _BENT:  # what is left is the solver's error
                break
        self.map.reach = best.reach
        return best

    def _with_reach(self, reach: float, point: Point) -> Orbit | None:
        self.map.reach = reach
        self.map.simulation.tighten(DEFAULT_TOLERANCE * reach)
        return newton(self.map, point) or cautious_newton(self.map, point)

    def _over_several_periods(self) -> Orbit | None:
        """Where a block divides its clock, or a converter skips pulses, a long run shows after how many periods."""
        self.map.forget_counts()
        if not (count := guesses.periods_to_repeat(self.map, self._seen)):
            return None
        self.map.lengthen(count)
        self.notices.append(f"The diagram repeats only after {count} cycles of what drives it.")
        return newton(self.map, self.map.warmed(self._seen[-1]))

    def _calmest(self, orbit: Orbit) -> Orbit:
        """An unstable loop oscillates against its limits, and that can lock to the grid's period and so look stable.

        The solution that the designer meant lies beneath it.
        """
        if not guesses.has_carrier(self.map) or not guesses.rings(self.map, orbit.starts[0]):
            return orbit
        with contextlib.suppress(SimulationError):
            if (calm := self._beneath(orbit.starts[0])) and np.abs(calm.multipliers).max(initial=0.0) > 1 + _SAME:
                return calm
        return orbit

    def _beneath(self, point: Point) -> Orbit | None:
        """Dead time can leave no solution there: what it stirs up at each zero crossing grows until the next."""
        slopes = Sensitivity(self.map, guesses.smoothed(self.map, point))
        self.oscillates = slopes.greatest_growth() > _RUNAWAY
        orbit = multiple_shooting(slopes)
        if orbit and np.abs(orbit.multipliers).max(initial=0.0) < _MILD:  # one segment will do, and is quicker to use
            orbit = newton(self.map, orbit.starts[0]) or orbit
        self.oscillates &= orbit is None
        return orbit

    def _next_stage(self, orbit: Orbit) -> Point | None:
        """A state to search again from, if time has more in store. The search itself replays one stretch of it."""
        period_map, (point,) = self.map, orbit.starts
        first = period_map.run(point)
        second = period_map.go_on(first)
        if period_map.learn(point, first, second):
            return period_map.rewound(second, point.time)
        usual = period_map.rewound(first, point.time).values
        doubt = _SAME * orbit.slopes.size * max(np.abs(orbit.monodromy).max(initial=1.0), 1.0)
        later = period_map.run(period_map.rewound(point, point.time + _LATER * period_map.period))
        for end in (second, later):
            excess = np.abs(period_map.difference(period_map.rewound(end, point.time).values, usual)) / doubt
            if excess.max(initial=0.0) > 1 and not period_map.is_counting:
                raise NotPeriodic(depends_on_time(period_map, int(excess.argmax())))
        if not period_map.is_counting:
            return None

        aged, timer = period_map.aged(point, _FOREVER)
        after = period_map(aged)
        excess = np.abs(period_map.difference(after.values, usual)) / doubt
        if timer is not None:
            name = visible(period_map.owners[timer])
            self.notices.append(f"'{name}' waits for a time. The solution is the one that follows when that is over.")
        elif excess.max() <= 1 and period_map.has_counted(aged, after):
            return None
        self._waited_for = int(excess.argmax()) if timer is None else timer
        period_map.counting[:] = 0.0
        return after
