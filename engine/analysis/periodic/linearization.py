"""The response of a switched diagram between two ports, about its periodic solution."""

import functools
import math
from collections.abc import Callable, Collection
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.analysis.frequency_response import FrequencyResponse, checked, refined
from sunwire.engine.analysis.margins import Margins, margins_of
from sunwire.engine.analysis.periodic.analyser import Analyser
from sunwire.engine.analysis.periodic.band import Hookup
from sunwire.engine.analysis.periodic.guesses import has_carrier
from sunwire.engine.analysis.periodic.oscillation import MARKER
from sunwire.engine.analysis.periodic.period_map import PeriodMap
from sunwire.engine.analysis.periodic.recording import Recording
from sunwire.engine.analysis.periodic.rewinding import Point, Rewindable
from sunwire.engine.analysis.periodic.sensitivity import Sensitivity
from sunwire.engine.analysis.periodic.solution import PeriodicSolution
from sunwire.engine.analysis.periodic.steady import SteadyDiagram
from sunwire.engine.analysis.periodic.taps import Tap, clocks_ahead_of_circuit, lies_in_loop
from sunwire.engine.analysis.ports import can_cut, check_scalar, cut_at
from sunwire.engine.errors import InputError, log
from sunwire.engine.fields import Complexes, Floats
from sunwire.engine.model import Model
from sunwire.engine.runtime.snapshot import Snapshot
from sunwire.engine.units import format_quantity

_POINTS, _PROBES = 50, 9
_HIGHEST = 0.8  # of the switching frequency: far enough to show a peak at half of it
_HARMONICS = 40  # of the sources, where nothing switches faster
_LINGER = 0.1  # of the fastest cycle: further than an injected sine moves an edge
_LINGER_FOR_SAMPLE = 1e-4  # which need only come before the jump that it brings about
_MIXING_HARMONICS = 2.5  # of the period: below it, the pulsation of AC power mirrors a sine close to itself
_MOST_LOOP_GAIN = 300  # beyond which 1 / (1 + L) is too small for its phase to be trusted


class PeriodicLinearization(FrequencyResponse):
    """The keywords are those of `Linearization`, `SteadyDiagram` and `PeriodicSolution`.

    The `solution` lacks the blocks that only watch. Where a wire is cut, its readers go on getting the wave that it
    carries there.
    """

    def __init__(
        self,
        model: Model,
        input: str,
        output: str,
        *,
        closed: bool = False,
        loop: str | None = None,
        hold: Collection[str] = (),
        start: Snapshot | None = None,
        period: Fraction | None = None,
        tolerance: float | None = None,
    ) -> None:
        self.model, self.input, self.output, self.closed, self.hold = model, input, output, closed, hold
        cut_at(model, input)
        check_scalar(model, output)
        needed = [input, output, *filter(None, [loop])]
        self._whole = lambda: PeriodicSolution(SteadyDiagram(model, start, hold, needed), period, tolerance)
        steady = SteadyDiagram(model, start, hold, needed)
        candidates = [loop] if loop else [input, *[output] * can_cut(steady.model, output)]
        self.loop = next((port for port in candidates if lies_in_loop(steady.model, port)), None)
        if loop and not self.loop:
            raise InputError(f"no feedback loop passes through '{loop}'.")
        self._is_cut = not closed and lies_in_loop(steady.model, input)
        self._untapped = steady.copy()
        self._loop_tap = Tap(steady, self.loop, "loop", sampled=True) if self.loop else None
        self._tap = Tap(steady, input, "input")
        steady.leave_out_meters()
        heard = [output, *([self._loop_tap.before] if self._loop_tap else [])]
        self.solution = PeriodicSolution(steady, period, tolerance, heard)
        self.periodic, self.notices = self.solution.floquet, list(self.solution.notices)
        self._is_unreached = self._analyser.hears_nothing(np.geomspace(*self._band(), _PROBES))
        if self._is_unreached:
            self.notices.append(
                f"A small change of '{input}' does not reach '{output}' at its own frequency, so the gain is zero. "
                "No wire leads there, a block on the way is at a limit, disabled or held, or the output answers only "
                "in sidebands, as the AC side of an inverter does to its DC side."
            )

    @functools.cached_property
    def point(self) -> PeriodicSolution:
        """That of the whole diagram, for a run to start from."""
        return self._whole()

    @functools.cached_property
    def switching_frequency(self) -> float:
        """The fastest clock's, or the oscillation's. Zero if only the sources set the pace."""
        period_map, leaves = self.solution.map, self.solution.steady.model.leaves
        if period_map.oscillation:
            return period_map.rises / self.periodic.period
        is_switched = any(leaves[path].holds_outputs() for path in self.solution.steady.cycles)
        return 1 / float(period_map.fastest) if is_switched else 0.0

    def response(self, frequency: ArrayLike) -> Complexes:
        """The complex gain at frequencies in Hz: the output's component at the frequency of the input."""
        frequencies = checked(frequency)
        if not self._is_unreached and (lost := self._analyser.lost_in_noise(frequencies)).size:
            lowest, highest = (format_quantity(float(each), "Hz", 3) for each in (lost.min(), lost.max()))
            where = lowest if lowest == highest else f"{lost.size} frequencies from {lowest} to {highest}"
            self._notify(f"At {where}, the gain is too small to be told from the solver's errors.")
        return self._gains(frequencies)

    def telling_frequencies(self) -> Floats:
        """From below the slowest mode to past half the switching frequency, and closer together where it turns fast."""
        lowest, highest = self._band()
        grid = np.geomspace(lowest, highest, _POINTS)
        if half := self.switching_frequency / 2:
            grid[np.abs(grid - half).argmin()] = half
        return refined(self._gains, grid)

    def loop_gain(self, frequency: ArrayLike) -> Complexes:
        """L, where the closed loop has 1 + L. It is what comes back over what goes on, with the loop closed."""
        if not self._loop_tap:
            return self.response(frequency)
        returned = self._loop_analyser.gains(checked(frequency))
        return -returned / (1 + returned)

    def loop_frequencies(self) -> Floats:
        return self._loop_frequencies

    @functools.cached_property
    def margins(self) -> Margins:
        """Each crossing is found between measured points, and then measured itself."""
        frequencies = self.loop_frequencies()
        for _ in range(3):
            gains = self.loop_gain(frequencies)
            if self._loop_tap and self._loop_tap.clock:  # at half its rate, a sampled loop's gain is real
                gains[-1] = gains[-1].real
            between = _between(frequencies, gains)
            is_stable = self.periodic.stability != "unstable" and (bool(self.loop) or not _encircles(gains))
            nearest = margins_of(between, frequencies)
            margins = nearest if is_stable else margins_of(between, frequencies, stable=False)
            found = [place for each in (nearest, margins) for place in (each.gain_crossover, each.phase_crossover)]
            frequencies = np.union1d(frequencies, [place for place in found if place < 0.999999 * frequencies[-1]])
        is_slow = margins.phase_crossover * self.periodic.period < _MIXING_HARMONICS
        if self.loop and is_slow and has_carrier(self.solution.map) and self.solution.steady.has_ac_source():
            self._notify(
                "The loop reaches -180 degrees near the frequency of the AC source, where a sine and its sidebands act "
                "together. The gain margin can be several dB off. A StabilityLimit finds the true one."
            )
        return margins

    def levels(self) -> tuple[float, float]:
        """About the most that the input and the output reach in the periodic solution, either way."""
        return self.solution.level_of(self._tap.before), self.solution.level_of(self.output)

    def stability_as_measured(self) -> str:
        """With the wire cut, if it is."""
        hookup, starts = self._as_measured
        slopes = Sensitivity(hookup.map, starts) if self._is_cut else self.solution.slopes
        multipliers = np.linalg.eigvals(slopes.monodromy()[1])
        return "unstable" if np.abs(multipliers).max(initial=0.0) > 1 + 1e-4 else "stable"

    def recording(self) -> Recording | None:
        """What takes the place of the wire at the input, if that is cut."""
        if not self._is_cut:
            return None
        recording = Recording(*self.solution.trace(self._tap.before))
        if not self.solution.map.oscillation:
            seconds = (_LINGER_FOR_SAMPLE if self._tap.is_on_a_clock else _LINGER) * float(self.solution.map.fastest)
            clocks = clocks_ahead_of_circuit(self.solution.steady.model, self._tap.before)
            return recording if clocks is None else recording.lingering(seconds, clocks)
        # A wave would make the oscillation fall in step with it.
        return Recording.constant(float(np.trapezoid(recording.values, recording.times) / np.ptp(recording.times)))

    @functools.cached_property
    def _analyser(self) -> Analyser:
        return Analyser(*self._as_measured, self._band()[1])

    @functools.cached_property
    def _as_measured(self) -> tuple[Hookup, list[Point]]:
        """With the wire cut, if it is, and the starts of the periodic solution there."""
        level, recording = self.solution.level_of(self._tap.before), self.recording()
        if not recording:
            return Hookup(self.solution.map, self._tap, level, self.output), self.solution.starts
        steady, closed = self._untapped, self.solution.map
        tap = Tap(steady, self.input, "input", recording)
        steady.take_over(closed.steady, MARKER)
        period_map = PeriodMap(
            steady, Rewindable(steady.model, closed.simulation.tolerance, [self.output]), self.solution.timing
        )
        period_map.learn_from(closed)
        starts = [
            period_map.simulation.point_from(closed.simulation.snapshot_of(each)) for each in self.solution.starts
        ]
        return Hookup(period_map, tap, level, self.output), [period_map.woken(each) for each in starts]

    @functools.cached_property
    def _loop_analyser(self) -> Analyser:
        assert self._loop_tap
        tap, signal = self._loop_tap, self._loop_tap.before
        highest = _HIGHEST / float(tap.clock[0]) if tap.clock else self._band()[1]
        return Analyser(
            Hookup(self.solution.map, tap, self.solution.level_of(signal), signal), self.solution.starts, highest
        )

    @functools.cached_property
    def _loop_frequencies(self) -> Floats:
        if not self._loop_tap:
            return self.telling_frequencies()
        lowest, highest = self._band()
        highest = float(1 / (2 * self._loop_tap.clock[0])) if self._loop_tap.clock else highest
        grid = np.geomspace(min(lowest, highest / 100), highest, _POINTS)
        trusted = np.flatnonzero(np.abs(self.loop_gain(grid)) < _MOST_LOOP_GAIN)
        return refined(self.loop_gain, grid[min(trusted.min(initial=_POINTS), _POINTS - 2) :])

    def _notify(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)
            log.warning("%s", notice)

    def _gains(self, frequencies: Floats) -> Complexes:
        return np.zeros(frequencies.shape, complex) if self._is_unreached else self._analyser.gains(frequencies)

    def _band(self) -> tuple[float, float]:
        highest = _HIGHEST * self.switching_frequency or _HARMONICS / self.periodic.period
        rates = np.abs(self.periodic.exponents) / math.tau
        slowest = rates[rates > 1e-9 * highest].min(initial=math.inf)
        return max(min(slowest / 5, highest / 1000), highest / 1e7), highest


def _between(frequencies: Floats, gains: Complexes) -> Callable[[ArrayLike], Complexes]:
    """Straight lines on a Bode plot."""
    logarithms = np.log(np.abs(gains) + 1e-300) + 1j * np.unwrap(np.angle(gains))
    return lambda frequency: np.exp(np.interp(np.log(frequency), np.log(frequencies), logarithms))


def _encircles(gains: Complexes) -> bool:
    """Nyquist's test, for a response that is stable itself."""
    turned = np.unwrap(np.angle(1 + gains))
    return bool(abs(turned[-1] - turned[0]) > 1.5 * math.pi or (gains[0].real < -1 and abs(turned[0]) > 2.5))
