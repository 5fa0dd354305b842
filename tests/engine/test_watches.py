import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire.blocks import (
    Capacitor,
    Inductor,
    Integrator,
    LookupTable,
    LowPass,
    Resistor,
    Saturation,
    Sine,
    Step,
    Sum,
    UnitDelay,
)
from sunwire.engine.watch import Watch
from support import simulate

SOURCES = {
    "C.v": ({"C": Capacitor(C=1, v0=1), "L": Inductor(L=1)}, ["C.p -- L.p", "C.n -- L.n"]),
    "wave.y": ({"wave": Sine(frequency=1 / math.tau, phase=math.pi / 2)}, []),
}


@pytest.mark.parametrize("signal", SOURCES)
@given(start=st.floats(0, 10), length=st.floats(0.01, 10), pause=st.floats(0, 1))
def test_the_tallies_of_a_cosine_are_its_closed_forms(signal, start, length, pause):
    simulation, stop = simulate(*SOURCES[signal]), start + length
    simulation.advance(pause * start)
    watch = simulation.watch(Watch([signal], [start, stop + 1], extremes=True, integral=True, square=True))
    simulation.advance(stop)
    tally = simulation.tally(watch)
    turns = [start, stop, *(k * math.pi for k in range(8) if start < k * math.pi < stop)]
    found = [table[0, 0] for table in (tally.low, tally.high, tally.integral, tally.square, tally.at_edges)]
    wanted = [min(np.cos(turns)), max(np.cos(turns)), math.sin(stop) - math.sin(start)]
    wanted += [length / 2 + (math.sin(2 * stop) - math.sin(2 * start)) / 4, math.cos(start)]
    assert found == pytest.approx(wanted, abs=1e-5)


def test_a_limited_signal_never_reads_past_its_limit():
    simulation = simulate({"wave": Sine(frequency=1), "top": Saturation(high=0.7)}, ["wave.y -> top.u"])
    watch = simulation.watch(Watch(["top.y"], [0, 3], extremes=True))
    simulation.advance(3)
    assert simulation.tally(watch).high[0, 0] == 0.7


def test_harmonics_are_fourier_coefficients():
    simulation = simulate({"wave": Sine(frequency=1), "half": Saturation(low=0)}, ["wave.y -> half.u"])
    watch = simulation.watch(Watch(["half.y"], [0, 2], fundamental=1, harmonics=4))
    simulation.advance(2)
    wanted = [-0.5j, -2 / (3 * math.pi), 0, -2 / (15 * math.pi)]
    assert simulation.tally(watch).harmonics[:, 0] == pytest.approx(wanted, abs=1e-5)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.floats(0.05, 0.95), st.floats(0, 0.9), st.floats(0, 0.9), st.floats(0.05, 0.3))
def test_a_peak_on_a_corner_is_found(corner, first, last, time_constant):
    blocks = {"lag": LowPass(time_constant=time_constant, u=1)}
    blocks["table"] = LookupTable(breakpoints=[0, corner, 1], values=[first, 1, last])
    simulation = simulate(blocks, ["lag.y -> table.u"])
    watch = simulation.watch(Watch(["table.y"], [0, 2], extremes=True))
    simulation.advance(2)
    assert 1 - 1e-3 <= simulation.tally(watch).high[0, 0] <= 1


@pytest.mark.parametrize("square", [False, True])
@settings(max_examples=30, deadline=None, derandomize=True)
@given(damping=st.floats(0.01, 0.7), phase=st.floats(0.1, 3))
def test_the_peaks_of_a_ringing_tank_lie_on_its_envelope(square, damping, phase):
    """v = exp(-a t) sin(w t + phase) turns where tan(w t + phase) = w / a. A square makes for other code."""
    ringing, resistance = math.sqrt(1 - damping**2), 1 / (2 * damping)
    first, slope = math.sin(phase), ringing * math.cos(phase) - damping * math.sin(phase)
    blocks = {"C": Capacitor(C=1, v0=first), "L": Inductor(L=1, i0=-slope - first / resistance)}
    simulation = simulate(blocks | {"R": Resistor(R=resistance)}, ["C.p -- L.p -- R.p", "C.n -- L.n -- R.n"])
    watch = simulation.watch(Watch(["C.v"], [0, 20], extremes=True, square=square))
    simulation.advance(20)
    turns = (math.atan2(ringing, damping) - phase + math.pi * np.arange(4)) / ringing
    times = np.append(0, turns[turns > 0])
    values, tally = np.exp(-damping * times) * np.sin(ringing * times + phase), simulation.tally(watch)
    assert (tally.low[0, 0], tally.high[0, 0]) == pytest.approx((values.min(), values.max()), abs=1e-8)


@pytest.mark.parametrize("square", [False, True])
@pytest.mark.parametrize("peak", range(1, 7))
def test_a_peak_at_a_round_share_of_a_step_is_found(peak, square):
    """A throw takes one step of 1 s, and its slope is exactly zero at one of the points that are looked at."""
    speed = peak * (1 / 7)
    blocks = {"pull": Step(time=9, after=-1), "throw": Step(time=9, after=speed), "clock": UnitDelay(period=1, u=1)}
    blocks |= {"fall": Integrator(), "speed": Sum(), "height": Integrator()}
    simulation = simulate(
        blocks, ["pull.y -> fall.u", "fall.y -> speed.u1", "throw.y -> speed.u2", "speed.y -> height.u"]
    )
    watch = simulation.watch(Watch(["height.y"], [0, 12], extremes=True, square=square))
    simulation.advance(12)
    assert simulation.tally(watch).high[0, 0] == pytest.approx(speed**2 / 2, rel=1e-12)
