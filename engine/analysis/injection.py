"""Measure a frequency response as an analyser does: add a small sine at the input, and correlate the output with it."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from sunwire.engine.analysis.linearization import Linearization
from sunwire.engine.analysis.operating_point import stability_of
from sunwire.engine.analysis.ports import cut_at
from sunwire.engine.analysis.sampled import common_period
from sunwire.engine.analysis.state_space import Complexes
from sunwire.engine.block import Continuous, Leaf
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Count, Floats, Param
from sunwire.engine.model import Model, join
from sunwire.engine.model.rewiring import Rewiring
from sunwire.engine.part import Part
from sunwire.engine.ports import GateOutput, Input, Output
from sunwire.engine.simulation import Simulation
from sunwire.engine.units import format_quantity
from sunwire.engine.watch import Watch

_SWING = 0.005  # of the input's and of the output's value at the operating point
_AGREEMENT = 3e-3  # between two windows in a row
_LEAST_CYCLES, _LEAST_PERIODS, _MOST_WINDOWS = 2, 200, 11
_POINTS = 12


class Injector(Continuous):
    """Passes a signal, but for one element: that is a sine on top of `level`, or without one on top of itself."""

    which: Count = Count(at_least=0)
    amplitude: Param = Param(None)
    frequency: Param = Param("Hz")
    level: Param = Param(None, default=None)
    u: Input = Input(vector=True)
    y = Output(width=lambda block: block.bound.widths["u"])

    def output(self) -> None:
        for k in range(len(self.y)):
            self.y[k] = self.u[k]
        base = self.u[self.which] if math.isnan(self.level) else self.level
        self.y[self.which] = base + self.amplitude * math.sin(math.tau * self.frequency * self.t)


@dataclass(frozen=True)
class Injection:
    """The measured gain and the linear model's. The frequencies, in Hz, are moved a little to fit whole periods."""

    frequencies: Floats
    measured: Complexes
    linear: Complexes
    amplitudes: Floats
    settled: list[bool]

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
        unsettled = ", ".join(f"{f:.4g}" for f, ok in zip(self.frequencies, self.settled, strict=True) if not ok)
        return [f"The response to the sine did not settle at {unsettled} Hz."] if unsettled else []


def inject(
    linear: Linearization, model: Model, frequencies: ArrayLike | None = None, amplitude: float | None = None
) -> Injection:
    """Each run starts at the operating point, with the sources held there. It rewires `model`, which is used up."""
    if linear.transfer.is_zero:
        raise InputError(f"there is nothing to measure: '{linear.input}' does not reach '{linear.output}'.")
    if stability_of(linear.poles) == "unstable":
        raise InputError("the response grows, so it cannot be measured. Close a loop around it, and use 'closed'.")
    if amplitude is not None and not 0 < amplitude < math.inf:
        raise InputError(f"the amplitude must be above 0, not {amplitude:g}.")
    wanted = _default_frequencies(linear) if frequencies is None else np.unique(np.asarray(frequencies, float))
    linear.response(wanted)  # checks them
    if linear.transfer.nyquist and wanted.max() >= linear.transfer.nyquist:
        highest = format_quantity(linear.transfer.nyquist, "Hz")
        raise InputError(f"the frequencies must lie below {highest}, half of the fastest rate in the response.")
    _hold_sources(linear, model)
    periods = [period for leaf in model.leaves.values() if _makes_gates(leaf) and (period := leaf.sample_period())]
    ripple = common_period([*periods, *linear.transfer.system.clocks] or [Fraction(0)])
    windows = [_window(frequency, ripple) for frequency in wanted]
    fitted = np.array([float(cycles / length) for cycles, length in windows])
    expected = linear.response(fitted)
    amplitudes = np.array([amplitude or _amplitude(linear, gain) for gain in expected])

    cut, rewiring = cut_at(model, linear.input), Rewiring(model)
    level, found = None if linear.closed else linear.point[linear.input], []
    for frequency, size, (_, length) in zip(fitted, amplitudes, windows, strict=True):
        injector = Injector(which=cut.element, amplitude=size, frequency=frequency, level=level)
        path = rewiring.add(injector, "_injector", u=cut.source)
        model.sources.update(dict.fromkeys(cut.readers, f"{path}.y"))
        simulation = Simulation(model)
        simulation.restore(linear.point.snapshot())
        found.append(_correlate(simulation, linear.output, frequency, length))
    measured = np.array([phasor for phasor, _ in found]) / amplitudes
    return Injection(fitted, measured, expected, amplitudes, [settled for _, settled in found])


def _correlate(simulation: Simulation, output: str, frequency: float, length: Fraction) -> tuple[complex, bool]:
    """Windows double in length until the transient no longer shows."""
    start, last = Fraction(simulation.time), complex(math.inf)
    for _ in range(_MOST_WINDOWS):
        watch = simulation.watch(
            Watch([output], [float(start), float(start + length)], fundamental=frequency, harmonics=1)
        )
        simulation.advance(start := start + length)
        phasor = 2j * complex(simulation.tally(watch).harmonics[0, 0]) / float(length)
        if abs(phasor - last) < _AGREEMENT * abs(phasor):
            return phasor, True
        last, length = phasor, 2 * length
    return last, False


def _window(frequency: float, ripple: Fraction) -> tuple[int, Fraction]:
    """Whole cycles of the sine that are also whole periods of the ripple, which then leaks nothing into the result."""
    cycles = max(_LEAST_CYCLES, math.ceil(_LEAST_PERIODS * ripple * frequency))
    return cycles, round(cycles / frequency / ripple) * ripple if ripple else cycles / Fraction(frequency)


def _default_frequencies(linear: Linearization) -> Floats:
    """Two decades, up to a tenth of the switching frequency."""
    fastest = np.abs(linear.poles).max(initial=math.tau) / math.tau
    highest = linear.transfer.nyquist / 5 if linear.transfer.nyquist else 3 * fastest
    return np.geomspace(highest / 100, highest, _POINTS)


def _amplitude(linear: Linearization, gain: complex) -> float:
    levels = abs(linear.point[linear.input]), abs(linear.point[linear.output] / gain)
    return _SWING * min((level for level in levels if level > 1e-6), default=1.0)


def _makes_gates(leaf: Leaf) -> bool:
    return any(isinstance(port, GateOutput) for port in leaf.fields.values())


def _hold_sources(linear: Linearization, model: Model) -> None:
    """What the linear model holds still, such as the weather or a tracker, gives way to constants."""
    equations = linear.point.equations
    for member in equations.leaves:
        leaf, path = member.instance.leaf, member.instance.path
        is_source = not any(join(path, name) in model.sources for name in member.instance.named(Input))
        if member.is_frozen or (is_source and not isinstance(leaf, Part) and not _makes_gates(leaf)):
            for output in (join(path, name) for name in member.instance.named(Output)):
                if output in model.signals:
                    model.constants[held := f"_held.{output}"] = linear.point[output]
                    model.sources.update({sink: held for sink, source in model.sources.items() if source == output})
