"""Four ways to go from a guess to the periodic solution. Each gives None if it does not get there."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from sunwire.engine.analysis.periodic.newton import NewtonStep
from sunwire.engine.analysis.periodic.period_map import PeriodMap, finite
from sunwire.engine.analysis.periodic.reasons import NotPeriodic, drifts, grows
from sunwire.engine.analysis.periodic.rewinding import Point
from sunwire.engine.analysis.periodic.sensitivity import Sensitivity
from sunwire.engine.errors import SimulationError
from sunwire.engine.fields import Complexes, Floats

_CONVERGED, _GOOD_ENOUGH = 3e-6, 1e-4  # the last step against the states' sizes; the latter once steps stop shrinking
_SAME_SLOPES = 3e-4  # a distance over which they change little more than their differences err
_SLIGHT_BEND = 1e-3  # with more curvature, a kink may lie within that distance
_CONTRACTION = 0.5  # from one step to the next, for as long as the same slopes serve
_NEAR, _LONGEST_SHOT = 1e-2, 0.2  # a step that needs no caution, and the longest in multiple shooting
_NEWTON_STEPS, _CAUTIOUS_STEPS, _MOST_WAITS = 10, 70, 8
_DAMPED_STEPS, _SHARES = 25, 0.5 ** np.arange(6)
_MOST_SETBACKS = 2  # whole steps that are no shorter than the shortest so far
_SETBACK = 5  # times the smallest mismatch so far, beyond which multiple shooting has lost its way
_FIRST_PERIODS, _LONGEST_DRIFT = 4.0, 1e10  # of a step that follows the transient
_GROWING, _LEAST_GROWING, _MOST_GROWING = 1.2, 8, 45  # a factor in each step, and so many steps in a row


@dataclass(frozen=True)
class Orbit:
    """A periodic solution, by its state at the start of each segment."""

    starts: list[Point]
    slopes: Sensitivity
    monodromy: Floats
    neutral_state: int | None = None  # one that has no level to return to
    harmless_neutrals: int = 0  # each has a multiplier of 1, which says nothing of stability
    reach: float = 1.0  # that of the map, when it was found
    curvature: float = 0.0  # the relative error that it may cause in the slopes

    @functools.cached_property
    def multipliers(self) -> Complexes:
        multipliers = np.linalg.eigvals(self.monodromy).astype(complex)
        return multipliers[np.argsort(np.abs(multipliers - 1))[self.harmless_neutrals :]]

    @property
    def is_saddle(self) -> bool:
        """Whether an odd number of real multipliers lie above 1."""
        runaways = (self.multipliers.imag == 0) & (self.multipliers.real > 1 + _GOOD_ENOUGH)
        return len(self.starts) == 1 and np.count_nonzero(runaways) % 2 == 1


def newton(period_map: PeriodMap, point: Point) -> Orbit | None:
    """Whole steps, which take no notice of stability."""
    return _Shooting(period_map, point, math.inf).solve(_NEWTON_STEPS)


def cautious_newton(period_map: PeriodMap, point: Point) -> Orbit | None:
    """Steps that follow the transient, and lengthen while they turn out as foreseen (pseudo-transient continuation)."""
    return _Shooting(period_map, point, _FIRST_PERIODS).solve(_CAUTIOUS_STEPS)


def damped_newton(period_map: PeriodMap, point: Point) -> Orbit | None:
    """Each step is halved until the mismatch falls. Whole steps circle between the kinks of a dead time."""
    for _ in range(_DAMPED_STEPS):
        step = NewtonStep(slopes := Sensitivity(period_map, [point]))
        change, weights = step.with_followers(step.solve()), slopes.weights * ~period_map.is_grouped
        if step.drifts or step.changed_modes or _keeps_slopes(slopes, change):
            return newton(period_map, point)
        mismatch = np.linalg.norm(weights * slopes.mismatches()[0])
        for share in _SHARES:
            point = slopes.starts.having(slopes.disturbed(share * change))[0]
            gap = finite(period_map.difference(period_map(point).values, point.values)) / slopes.size
            if np.linalg.norm(weights * gap) < (1 - 0.1 * share) * mismatch:
                break
        else:  # on a kink, where no step helps: a period leads away from it
            point = period_map(point)
    return None


def multiple_shooting(slopes: Sensitivity) -> Orbit | None:
    """For a solution that is too unstable to be followed through a whole period, from the slopes at a close guess."""
    period_map, last, least_gap = slopes.map, math.inf, math.inf
    is_integrated = period_map.simulation.is_integrated
    for _ in range(_NEWTON_STEPS):
        gaps, changed_modes = slopes.mismatches()
        if (gap := slopes.length_of(gaps * is_integrated)) > _SETBACK * least_gap + _GOOD_ENOUGH:
            return None
        changes = slopes.periodic_changes(gaps, 1 + 1e-6)
        distance = slopes.length_of(changes * ~period_map.is_grouped)
        changes /= max(1.0, slopes.length_of(changes * is_integrated) / _LONGEST_SHOT)
        # A run would magnify what error is left, so only the modes, timers and diodes are taken from one.
        from_run = period_map.is_grouped | (period_map.counting != 0)
        starts = [
            run.having(np.where(from_run, run.values, values))
            for run, values in zip(slopes.starts_after(changes), slopes.disturbed(changes), strict=True)
        ]
        if not changed_modes and _has_converged(period_map, distance, last):
            return Orbit(starts, slopes, slopes.monodromy()[1])
        slopes, last, least_gap = Sensitivity(period_map, starts), distance, min(gap, least_gap)
    return None


def _has_converged(period_map: PeriodMap, distance: float, last: float) -> bool:
    return distance < _CONVERGED * period_map.reach or last / 2 < distance < _GOOD_ENOUGH * period_map.reach


def _keeps_slopes(slopes: Sensitivity, change: Floats) -> bool:
    return slopes.length_of(change * slopes.weights) < _SAME_SLOPES * slopes.map.reach**2  # a kink is near, if below 1


def _orbit(step: NewtonStep, starts: list[Point]) -> Orbit:
    harmless = step.harmless_neutrals() if step.is_neutral else 0
    neutral = step.neutral_state() if step.neutrals > harmless else None
    return Orbit(starts, step.slopes, step.monodromy, neutral, harmless, step.slopes.map.reach, step.curvature())


class _Shooting:
    def __init__(self, period_map: PeriodMap, point: Point, periods: float) -> None:
        self.map, self.point, self.periods = period_map, point, periods
        self._failure: SimulationError | None = None  # the last that a cautious step ran into
        self._growing = self._grower = self._waits = 0

    def solve(self, steps: int) -> Orbit | None:
        """Steps of steady growth do not count, since they end by themselves."""
        period_map, last, nearest, setbacks = self.map, math.inf, math.inf, 0
        while (steps := steps - 1) >= 0 and self._waits < _MOST_WAITS:
            slopes = Sensitivity(period_map, [self.point])
            if period_map.has_unexplained(self.point, slopes.ends[0]) and self._learn():
                continue
            step = NewtonStep(slopes)
            if step.drifts:  # a meter does, and so does an integral while a limit has opened its loop
                if self._leave_meters_out(step):
                    continue
                if self.periods == math.inf:
                    return None
                if self.periods > _LONGEST_DRIFT:
                    raise NotPeriodic(drifts(period_map, step))
                self._step_cautiously(step)
                continue
            if step.is_neutral and self._growing > _LEAST_GROWING:
                raise NotPeriodic(grows(period_map, self._grower))
            change = step.with_followers(step.solve())
            distance = slopes.length_of(change)
            if not step.changed_modes and _has_converged(period_map, distance, last):
                return _orbit(step, slopes.starts_after(change))
            setbacks, nearest = setbacks + (distance > 0.9 * nearest), min(distance, nearest)
            if self.periods < math.inf and distance > _NEAR:
                self._step_cautiously(step)
            elif setbacks > _MOST_SETBACKS and self.periods == math.inf and self._growing < 2:
                return None
            else:
                (self.point,) = slopes.starts_after(change)
                if (whole := self._close_in(step, change)) is not None and self._slopes_hold(step, whole):
                    return _orbit(step, [self.point])
            steps, last = steps + self._has_grown(slopes), distance
        if self._failure:
            raise self._failure
        return None

    def _close_in(self, step: NewtonStep, change: Floats) -> Floats | None:
        """More steps with the same slopes, at one period each. Returns the whole change, if they converge.

        Each is corrected by how the last one turned out, as in the secant method.
        """
        slopes, period_map, distance = step.slopes, self.map, step.slopes.length_of(change)
        weights, wanted, taken = slopes.weights**2, change, change
        if step.changed_modes:
            return None
        while distance >= _CONVERGED * period_map.reach:
            gap, modes = period_map.compare(self.point.values, slopes.disturbed(change)[0])
            if modes.any():
                return None
            further = step.with_followers(step.solve(gap=gap / slopes.size), gap / slopes.size)
            last, distance = distance, slopes.length_of(further)
            if not distance < _CONTRACTION * last:
                return None
            drop = wanted - further
            taken = further + (taken - drop) * (weights * drop @ further) / (weights * drop @ drop)
            change, wanted = change + taken, further
            (self.point,) = slopes.starts_after(change)
        return change

    def _slopes_hold(self, step: NewtonStep, change: Floats) -> bool:
        """After a short step, two runs show whether they do. To measure them again takes a run for each state."""
        slopes = step.slopes
        if _keeps_slopes(slopes, change) and step.curvature() < _SLIGHT_BEND:
            return True
        is_near = slopes.length_of(change * self.map.simulation.is_integrated) < _NEAR
        return is_near and step.error_at(self.point) < _SAME_SLOPES

    def _learn(self) -> bool:
        first = self.map.run(self.point)
        second = self.map.go_on(first)
        if is_news := self.map.learn(self.point, first, second):
            self.point = self.map.rewound(second, self.point.time)
        return is_news

    def _leave_meters_out(self, step: NewtonStep) -> bool:
        """One that only adds up, as of energy, starts from its initial value. True if there was one."""
        period_map, drift = self.map, np.abs(step.drift())
        drifting = np.flatnonzero(drift > 1e-6 * drift.max()).tolist()
        meters = [k for k in drifting if period_map.owners[k] in period_map.steady.meters]
        period_map.is_kept[meters] = True
        self.point = period_map.rewound(self.point, self.point.time)
        return bool(meters)

    def _step_cautiously(self, step: NewtonStep) -> None:
        slopes, period_map = step.slopes, self.map
        while self.periods >= 2:
            wanted = step.solve(self.periods)
            try:
                (start,) = slopes.starts_after(step.with_followers(wanted))
                gap = finite(period_map.difference(period_map(start).values, start.values))
                surprise = gap / slopes.size - slopes.carry(wanted) / self.periods
                size = np.maximum(slopes.size, np.abs(finite(start.values)))
                error = np.abs(step.solve(self.periods, surprise)) * slopes.size / size
                if (worst := error[period_map.simulation.is_integrated].max(initial=0.0)) < 0.2:
                    self.point = start
                    self.periods = min(self.periods * (16 if worst < 0.01 else 3 if worst < 0.1 else 1), 1e15)
                    return
            except SimulationError as failure:
                self._failure = failure
            self.periods /= 5
        self._waits += 1
        self.point, self.periods = period_map.warmed(self.point), 2 * _FIRST_PERIODS

    def _has_grown(self, slopes: Sensitivity) -> bool:
        """As the voltage of a boost with no load does, whose gain in a period gets less but never ends."""
        before = slopes.starts.values[0]
        counts = self.map.simulation.is_integrated & self.map.must_repeat & (np.abs(before) > 0.5 * slopes.size)
        growth = np.divide(self.point.values, before, out=np.zeros(len(before)), where=counts)
        if growth.max(initial=0.0) < _GROWING:
            self._growing = 0
            return False
        self._growing = self._growing + 1 if growth[self._grower] >= _GROWING else 1
        self._grower = self._grower if self._growing > 1 else int(growth.argmax())
        if self._growing > _MOST_GROWING:
            raise NotPeriodic(grows(self.map, self._grower))
        return self._growing > 1  # states that grow in turns are only going round in a circle
