"""The response at all frequencies of a band, from one linearisation along the period.

The period is cut into segments that hold about three cycles of the highest frequency. Over so short a time, every
sine of the band is a sum of the same few. Runs then give, for segment k, with x the change of the state at its start:

    x[k + 1] = A[k] x[k] + B[k] w        moments of the output = C[k] x[k] + D[k] w

w are the weights of those few sines at the input. Under the input exp(j omega t), x comes back after each period T
multiplied by exp(j omega T). That fixes x, and the moments add up to the output's component at omega.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sunwire.engine.analysis.periodic.chain import Chain
from sunwire.engine.analysis.periodic.differences import Mask
from sunwire.engine.analysis.periodic.directions import Directions
from sunwire.engine.analysis.periodic.period_map import BEFORE_TICK, PeriodMap
from sunwire.engine.analysis.periodic.rewinding import Point, Points
from sunwire.engine.analysis.periodic.segments import Effects, Numbers, Segments
from sunwire.engine.analysis.periodic.sines import Sines
from sunwire.engine.analysis.periodic.taps import Tap
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Complexes, Floats
from sunwire.engine.units import format_quantity

_CYCLES = 3.2  # of the highest frequency, in a segment
_MOST_SEGMENTS, _MOST_CYCLES = 4096, 500  # beyond the first, segments get longer, up to the second
_MOST_AMPLITUDE = 300  # times the first guess, for an input that is zero and so has no size of its own
_PEDESTAL = 3e3  # times the solver's tolerance, to which it then follows the sines
_OF_CONTROLLERS = 0.01  # how much their states count in the amplitude, since their sums are linear over a wide range
_TRIALS = 12  # segments in which the amplitude is tried
_FAINT = 3e-8  # of the output's level, near which the solver's errors lie. Those of the segments add up at random
_SAFETY, _LEAST_SHARE = 300, 1e-3  # a measured error counts so many times, and at least as this share of that bound
_CANCELLED = 1e-3  # of the segments' parts in a gain, near which the errors of their differences lie
_QUADRATURE = 1e-10  # of the output's level: the error of a moment, which moves with the edges that the input moves


@dataclass(frozen=True)
class Hookup:
    """The map's simulation must be able to listen to the `signal`. `level` is the size of what passes the tap."""

    map: PeriodMap
    tap: Tap
    level: float
    signal: str


class _Heard(Segments):
    """The moments count time from the start of each segment.

    Those of an oscillation are less a constant, which adds nothing at any frequency, but would magnify an error in the
    length.
    """

    def __init__(self, hookup: Hookup, starts: Points, size: Floats, sines: Sines) -> None:
        self.times, self._sines, self._offset = float(starts.origin) + starts.seconds, sines, 0.0
        if hookup.map.oscillation:
            hookup.map.simulation.put(starts[0])
            self._offset = hookup.map.simulation.value(hookup.signal)
        super().__init__(hookup.map, starts, size)

    def run(self, numbers: Numbers, values: Floats) -> tuple[Points, Floats, Floats]:
        ends, lengths, moments = super().run(numbers, values)
        moments = self._sines.delayed(moments, self.times[numbers])
        return ends, lengths, moments - self._offset * self._sines.integrals(lengths) if self._offset else moments

    def effects(self, numbers: Numbers, causes: Floats, amounts: Floats, starts: Floats | None = None) -> Effects:
        """By central differences where the runs are few. A gain can be the small remainder of large effects."""
        found = super().effects(numbers, causes, amounts, starts)
        if len(self) > 1:
            return found
        back = super().effects(numbers, causes, -amounts, starts)
        return Effects(*((one + other) / 2 for one, other in zip(found, back, strict=True)))


class Band:
    """From 0 up to `highest`, in Hz. `strength` scales every disturbance."""

    def __init__(self, hookup: Hookup, solution: Sequence[Point], highest: float, strength: float) -> None:
        self._hookup, period_map, simulation = hookup, hookup.map, hookup.map.simulation
        simulation.forget_steps()
        starts, size = _along(period_map, solution, _sections(period_map, solution[0].time, highest))
        simulation.fix_steps()
        longest = np.diff(starts.seconds, append=starts.seconds[0] + float(period_map.period)).max()
        if highest * longest > _MOST_CYCLES:
            raise InputError(f"frequencies near {format_quantity(highest, 'Hz', 3)} are too high for this diagram.")
        held = float(hookup.tap.clock[0]) if hookup.tap.clock else 0.0  # from before the start
        self._inputs, self._outputs = Sines.fewest(-held, longest, highest), Sines.harmonics(longest, highest)
        with simulation.listening(hookup.signal, self._outputs.omegas[0], len(self._outputs.omegas)):
            self._segments = segments = _Heard(hookup, starts, size, self._outputs)
            self._amplitude = strength * self._suitable_amplitude()
            numbers, waves = np.divmod(np.arange(len(segments) * len(self._inputs)), len(self._inputs))
            driven = self._driven(numbers, waves, self._amplitude)
            directions, waiting = self._directions(numbers, driven.changes, strength)
            again = self._driven(segments.all, np.full(len(segments), len(self._inputs) - 1), -self._amplitude / 2)
        self._chain = Chain(
            directions,
            waiting,
            readings=directions.effects.readings(),
            driven=_with_errors(driven.changes, again.changes),
            direct=_with_errors(driven.readings(), again.readings()),
        )

    def gains(self, omegas: Floats) -> tuple[Complexes, Mask]:
        """Also which are so faint that they may be noise."""
        segments, weights = self._segments, self._inputs.weights(omegas)
        parts = self._parts(omegas, np.vstack([weights, np.zeros(len(omegas))]))
        gains = parts.sum(axis=0)
        bound = _FAINT * np.abs(segments.moments).max() * math.sqrt(len(segments)) / abs(self._amplitude)
        if (is_faint := np.abs(gains) <= bound).any():
            only_errors = np.vstack([0 * weights, np.linalg.norm(weights, axis=0)])
            errors = self._parts(omegas[is_faint], only_errors[:, is_faint]).sum(axis=0)
            is_faint[is_faint] = np.abs(gains[is_faint]) <= np.maximum(_SAFETY * np.abs(errors), _LEAST_SHARE * bound)
        is_faint |= np.abs(gains) <= _CANCELLED * np.abs(parts).sum(axis=0)
        return gains / segments.lengths.sum() / self._hookup.tap.hold_gain(omegas), is_faint

    @property
    def least_gain(self) -> float:
        """Below it, even an error that is the same in all runs can pass for a gain."""
        level = np.abs(self._segments.moments).max() / self._segments.lengths.mean()
        return float(_QUADRATURE * level / (self._hookup.level or abs(self._amplitude) / self._segments.disturbance))

    def _parts(self, omegas: Floats, inputs: Complexes) -> Complexes:
        """Of each segment in the output's component, times the period. `inputs` are the weights at each omega."""
        segments = self._segments
        phases = np.exp(1j * np.outer(segments.starts.seconds - segments.starts.seconds[0], omegas))
        z = np.exp(1j * omegas * segments.lengths.sum()) * (1 + 1e-12)
        readings = self._chain.respond(inputs, phases, z)
        weights = self._outputs.weights(omegas).conj()
        parts = (readings[:, :-1] * weights).sum(axis=1) / phases
        if segments.map.oscillation:  # each period also puts off all those after it
            parts -= 1j * omegas * (segments.moments[0] @ weights) * readings[:, -1] / (z - 1)
        return parts

    def _driven(self, numbers: Numbers, waves: Numbers, amplitude: float) -> Effects:
        """By one of the input's sines in each of some segments."""
        segments, places = self._segments, self._hookup.map.simulation.places
        times, (phasors, omegas) = segments.times[numbers], self._inputs.phasors()
        phasors, omegas = phasors[waves] * np.exp(-1j * omegas[waves] * times), omegas[waves]
        starts, causes = segments.starts.values[numbers], np.zeros((len(numbers), len(segments.size)))
        silent, sounding = (
            self._hookup.tap.settings(each, omegas, times, _PEDESTAL) for each in (0 * phasors, phasors)
        )
        for key, values in silent.items():
            starts[:, places[key]], causes[:, places[key]] = values, sounding[key] - values
        return segments.effects(numbers, causes / segments.size, np.full(len(numbers), amplitude), starts)

    def _suitable_amplitude(self) -> float:
        """Small against the input, and such that it disturbs the state no more than the other runs do."""
        segments, level = self._segments, self._hookup.level
        first, numbers = segments.disturbance * (level or 1.0), segments.all[:: 1 + len(segments) // _TRIALS]
        weights = segments.weights * np.where(segments.map.simulation.is_integrated, 1.0, _OF_CONTROLLERS)
        effect = first * segments.length_of(self._driven(numbers, 0 * numbers, first).changes * weights)
        return first * min(1.0 if level else _MOST_AMPLITUDE, segments.disturbance / max(effect, 1e-300))

    def _directions(self, numbers: Numbers, driven: Floats, strength: float) -> tuple[Directions, Mask]:
        """All that the input reaches, and the entries of buffers that wait through each segment."""
        segments, period_map = self._segments, self._hookup.map
        is_buffer = period_map.is_buffer & (len(segments) > 1)
        directions = Directions(segments, [group[~is_buffer[group]] for group in period_map.groups], strength)
        outputs = period_map.is_held & period_map.must_repeat
        heard = f"held/{period_map.steady.model.signal(self._hookup.signal).source}"
        outputs[period_map.simulation.places.get(heard, slice(0))] = False
        directions.leave_out_unread(outputs)
        waiting = directions.leave_out_waiting(is_buffer)
        changes = np.vstack([driven / max(np.abs(driven).max(initial=0.0), 1e-300), is_buffer & ~waiting])
        directions.cover(np.append(segments.following(numbers), segments.all), changes)
        return directions, waiting


def _with_errors(effects: Floats, again: Floats) -> Floats:
    """By segment and then by input. One more input is a sample of the errors: how the last differs when run `again`."""
    effects = effects.reshape(len(again), -1, again.shape[1])
    return np.concatenate([effects, effects[:, -1:] - again[:, None]], axis=1)


def _sections(period_map: PeriodMap, start: Fraction, highest: float) -> Floats:
    """Seconds from the start to that of each segment. Just before a tick, a modulator has little left to remember."""
    longest, fastest = _CYCLES / highest * (1 + 1e-9), period_map.fastest
    if period_map.oscillation or period_map.period <= longest:
        return np.zeros(1)
    spacing = fastest / math.ceil(fastest / longest)
    ticks = round(period_map.period / spacing)
    count = min(math.ceil(ticks / math.floor(longest / spacing)), _MOST_SEGMENTS)
    first = (math.floor(start / spacing + BEFORE_TICK) + 1 - BEFORE_TICK) * spacing - start
    return float(first) + np.arange(count) * ticks // count * float(spacing)


def _along(period_map: PeriodMap, solution: Sequence[Point], sections: Floats) -> tuple[Points, Floats]:
    """The states at the sections, each from the last start of the solution before it, and the size of each state."""
    if len(sections) == 1:
        return Points.of(solution[:1]), period_map.glance(solution[0])[0]
    known = Points.of(solution)
    # Some states are small just before a tick, so a glance elsewhere in each segment adds to their sizes.
    seconds = np.column_stack([sections, sections + 0.382 * np.diff(sections).min()]).ravel()
    owners = np.searchsorted(known.seconds, seconds, side="right") - 1
    runs = [period_map.follow(solution[k], seconds[owners == k] - known.seconds[k]) for k in np.unique(owners).tolist()]
    values, diodes = np.vstack([run.values for run in runs]), np.vstack([run.diodes for run in runs])
    return Points(known.origin, sections, values[::2], diodes[::2]), period_map.spread(values)[0]
