"""Measure a frequency response as an analyser does: add a small sine at the input, and correlate the output with it.

The diagram runs as it was built, with its PLLs, trackers and noise. Only its conditions, such as the weather, stay.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.analysis.frequency_response import checked
from sunwire.engine.analysis.linearization import Linearization
from sunwire.engine.analysis.operating_point import stability_of
from sunwire.engine.analysis.periodic.linearization import PeriodicLinearization
from sunwire.engine.analysis.periodic.recording import Recording
from sunwire.engine.analysis.periodic.steady import MOST_CYCLES, SteadyDiagram
from sunwire.engine.analysis.periodic.taps import Tap, lies_in_loop
from sunwire.engine.analysis.sampled import common_period
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Complexes, Floats
from sunwire.engine.model import Model, visible
from sunwire.engine.simulation import DEFAULT_TOLERANCE, Simulation
from sunwire.engine.units import format_quantity
from sunwire.engine.watch import Tally, Watch

_SWING = 0.005  # of the input's and of the output's value at the operating point
_SHARES = 0.1, 0.01  # of that swing, which are tried where it may not be small enough
_AGREEMENT, _ALIKE = 3e-3, 0.015  # between two windows in a row, and between two gains
_LEAST_CYCLES, _LEAST_PERIODS, _LEAST_TICKS = 2, 10, 200  # of the sine, of the diagram, and of its fastest clock
_MOST_WINDOWS, _MOST_TICKS = 11, 500_000
_POINTS = 12
_GROWS = "the response grows, so it cannot be measured. Close a loop around it, and use 'closed'."


@dataclass(frozen=True)
class Injection:
    """The measured gain and the linear model's. The frequencies, in Hz, are moved a little to fit whole periods."""

    frequencies: Floats
    measured: Complexes
    linear: Complexes
    amplitudes: Floats
    settled: list[bool]
    searching: tuple[str, ...] = ()  # blocks such as trackers, which the model holds and the measurement does not
    nonlinear: tuple[float, ...] = ()  # the frequencies at which no amplitude was found to be small enough

    @property
    def gain_errors(self) -> Floats:
        """In dB."""
        return 20 * np.log10(np.abs(self.measured / self.linear))

    @property
    def phase_errors(self) -> Floats:
        """In degrees."""
        return np.angle(self.measured / self.linear, deg=True)

    @property
    def notices(self) -> list[str]:
        unsettled = [f for f, is_settled in zip(self.frequencies, self.settled, strict=True) if not is_settled]
        doubts = {
            "The response to the sine did not settle at {} Hz.": unsettled,
            "At {} Hz, the measured gain changes with the amplitude, and is no small-signal gain.": self.nonlinear,
        }
        notices = [text.format(", ".join(f"{f:.4g}" for f in where)) for text, where in doubts.items() if where]
        return notices + [
            f"'{path}' goes on searching during the injection. 'hold' stops it." for path in self.searching
        ]


class _Reading(NamedTuple):
    gain: complex
    amplitude: float
    is_settled: bool
    is_linear: bool = True

    def is_like(self, gain: complex) -> bool:
        return abs(self.gain - gain) < _ALIKE * abs(gain)


def inject(
    linear: Linearization, model: Model, frequencies: ArrayLike | None = None, amplitude: float | None = None
) -> Injection:
    """On the switched `model`. Each run starts at the operating point."""
    if linear.transfer.is_zero:
        raise InputError(f"there is nothing to measure: '{linear.input}' does not reach '{linear.output}'.")
    if stability_of(linear.poles) == "unstable":
        raise InputError(_GROWS)
    nyquist, point = linear.transfer.nyquist, linear.point
    fastest = np.abs(linear.poles).max(initial=math.tau) / math.tau
    wanted = _wanted(frequencies, nyquist / 5 if nyquist else 3 * fastest)
    if nyquist and wanted.max() >= nyquist:
        highest = format_quantity(nyquist, "Hz")
        raise InputError(f"the frequencies must lie below {highest}, half of the fastest rate in the response.")
    start, ports, recording = point.snapshot(), (linear.input, linear.output), None
    steady = SteadyDiagram(model, start, point.hold, ports, as_built=True)
    if not linear.closed and lies_in_loop(steady.model, linear.input):
        recording = Recording.constant(point[linear.input])
        if point.equations.alternating():  # the wire carries a wave, which its readers must go on getting
            periodic = PeriodicLinearization(model, *ports, hold=point.hold, start=start)
            return _about(periodic, linear.response, wanted, amplitude)
    levels = abs(point[linear.input]), abs(point[linear.output])
    return _Bench(steady, *ports, recording).measure(linear.response, wanted, amplitude, levels)


def inject_periodic(
    linear: PeriodicLinearization, frequencies: ArrayLike | None = None, amplitude: float | None = None
) -> Injection:
    """Each run starts on the periodic solution."""
    highest = linear.switching_frequency / 10 or 10 / linear.periodic.period
    return _about(linear, linear.response, _wanted(frequencies, highest), amplitude)


def _about(
    linear: PeriodicLinearization, response: Callable[[Floats], Complexes], wanted: Floats, amplitude: float | None
) -> Injection:
    if linear.stability_as_measured() == "unstable":
        raise InputError(
            _GROWS if linear.recording() else "the periodic solution is unstable, so it cannot be measured."
        )
    ports = linear.input, linear.output
    steady = SteadyDiagram(linear.model, linear.solution.snapshot(), linear.hold, ports, as_built=True)
    bench = _Bench(steady, *ports, linear.recording(), Fraction(linear.solution.map.period))
    return bench.measure(response, wanted, amplitude, linear.levels())


def _wanted(frequencies: ArrayLike | None, highest: float) -> Floats:
    """By default, two decades."""
    if frequencies is None:
        return np.geomspace(highest / 100, highest, _POINTS)
    return np.unique(checked(frequencies))


class _Bench:
    def __init__(
        self,
        steady: SteadyDiagram,
        input: str,
        output: str,
        recording: Recording | None,
        period: Fraction | None = None,
    ) -> None:
        self.steady, self.output = steady, output
        self.tap = Tap(steady, input, "input", recording)
        steady.leave_out_meters()
        driving = steady.leaves_that_matter([output])
        self.searching = tuple(visible(path) for path in sorted(steady.searching & driving))
        cycles = [cycle for path, cycle in steady.cycles.items() if path in driving - steady.searching]
        self.fastest = min([*cycles, *filter(None, [period])], default=Fraction(0))
        self.period = period or common_period(cycles or [Fraction(0)])
        if self.period > MOST_CYCLES * self.fastest:
            self.period = max(cycles)

    def measure(
        self,
        response: Callable[[Floats], Complexes],
        wanted: Floats,
        amplitude: float | None,
        levels: tuple[float, float],
    ) -> Injection:
        """`levels` are those of the input and the output."""
        if amplitude is not None and not 0 < amplitude < math.inf:
            raise InputError(f"the amplitude must be above 0, not {amplitude:g}.")
        windows = [self._window(frequency) for frequency in wanted]
        fitted = np.array([float(cycles / length) for cycles, length in windows])
        expected = response(fitted)
        if not expected.all():
            raise InputError(f"there is nothing to measure: the input does not reach '{self.output}'.")
        readings = []
        for window, gain in zip(windows, expected.tolist(), strict=True):
            swing = _SWING * min((each for each in (levels[0], levels[1] / abs(gain)) if each > 1e-6), default=1.0)
            readings.append(self._read(*window, amplitude) if amplitude else self._read_small(*window, swing, gain))
        measured, amplitudes, settled, is_linear = map(np.array, zip(*readings, strict=True))
        nonlinear = tuple(fitted[~is_linear].tolist())
        return Injection(fitted, measured, expected, amplitudes, settled.tolist(), self.searching, nonlinear)

    def _window(self, frequency: float) -> tuple[int, Fraction]:
        """Whole cycles of the sine that are also whole periods of the diagram, which then leaks nothing into them."""
        least = max(_LEAST_TICKS * self.fastest, _LEAST_PERIODS * self.period)
        cycles = max(_LEAST_CYCLES, math.ceil(least * frequency - 1e-9))
        if not self.period:
            return cycles, cycles / Fraction(frequency)
        return cycles, round(cycles / frequency / self.period) * self.period

    def _read_small(self, cycles: int, length: Fraction, amplitude: float, expected: complex) -> _Reading:
        """With a sine that is shown to be small: the model has the same gain, or a smaller sine has.

        Near a resonance, even a slight swing of the output can stop an inductor's current or reach a limit.
        """
        reading = self._read(cycles, length, amplitude)
        for share in _SHARES:
            if reading.is_like(expected):
                return reading
            smaller = self._read(cycles, length, share * amplitude, share * DEFAULT_TOLERANCE)
            if smaller.is_like(reading.gain):
                return reading
            if not smaller.is_settled:  # it is lost in noise
                break
            reading = smaller
        return reading._replace(is_linear=reading.is_like(expected) or not reading.is_settled)

    def _read(self, cycles: int, length: Fraction, amplitude: float, tolerance: float = DEFAULT_TOLERANCE) -> _Reading:
        """At a multiple of half the diagram's own frequency, a harmonic or a mirror image falls on the sine's.

        Both cancel among three sines that are a third of a turn apart.
        """
        count = 3 if self.period and (2 * cycles * self.period / length).denominator == 1 else 1
        phasors = [-1j * amplitude * cmath.exp(1j * math.tau * k / count) for k in range(count)]
        frequency, start, last = float(cycles / length), self.steady.time, complex(math.inf)
        runs = [Simulation(self.steady.model, tolerance=tolerance) for _ in phasors]
        for run, phasor in zip(runs, phasors, strict=True):
            wave = self.tap.settings(np.array([phasor]), np.array([math.tau * frequency]), np.array([float(start)]))
            run.restore({**self.steady.first_state(), **wave})
        for window in range(_MOST_WINDOWS):  # they double in length until the transient no longer shows
            edges = [float(start), float(start + length / 2), float(start + length)]
            watch = Watch([self.output], edges, integral=True, fundamental=frequency, harmonics=1)
            start, gain = start + length, 0j
            for run, phasor in zip(runs, phasors, strict=True):
                handle = run.watch(watch)
                run.advance(start)
                tally = run.tally(handle)
                leak = _leak_of_drift(tally, edges, frequency) if window else 0.0
                gain += 2 * (complex(tally.harmonics[0, 0]) - leak) / float(length) / phasor / count
            if abs(gain - last) < _AGREEMENT * abs(gain):
                return _Reading(gain, amplitude, True)
            last, length = gain, 2 * length
            if window > 1 and length > _MOST_TICKS * self.fastest > 0:
                break
        return _Reading(last, amplitude, False)


def _leak_of_drift(tally: Tally, edges: list[float], frequency: float) -> complex:
    """Into the harmonic, if each half of the window has whole cycles. No length of window makes it less."""
    rise, omega = 2 * float(np.diff(tally.integral[:, 0])[0]) / (edges[1] - edges[0]), math.tau * frequency
    return 1j * rise * cmath.exp(-1j * omega * edges[0]) / omega
