"""The solver leaves out work where the last period, or the wiring, says that it may. These circuits belie it."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire.blocks import (
    PWM,
    Capacitor,
    CurrentSource,
    Diode,
    Integrator,
    Product,
    Ramp,
    Resistor,
    Sine,
    Step,
    Switch,
    VoltageSource,
    Voltmeter,
)
from sunwire.engine.kernel.sine import sine_of_turns
from sunwire.engine.watch import Watch
from support import in_a_ring, sample, simulate


@pytest.mark.parametrize("later", [0.5, 0.7, -3.0])
def test_a_diode_that_has_answered_an_edge_need_not_again(later):
    blocks = {"step": Step(time=0.01, before=10.7, after=later), "V": VoltageSource(), "S": Switch(R_on=1)}
    blocks |= {"D": Diode(R_on=1, V_f=0.7), "R": Resistor(R=1e9), "pwm": PWM(frequency=1e3, duty=0.5)}
    wires = [*in_a_ring("V", "S", "D"), "R.p -- D.p", "R.n -- D.n", "step.y -> V.V", "pwm.gate -> S.gate"]
    simulation = simulate(blocks, wires)
    watch = simulation.watch(Watch(["D.i"], [0, 0.01, 0.02], extremes=True, integral=True))
    simulation.advance(0.02)
    tally = simulation.tally(watch)
    assert tally.integral[:, 0] == pytest.approx([5 * 0.005, 0], abs=1e-9)
    assert tally.low[:, 0] == pytest.approx([0, 0], abs=1e-9)


def test_an_input_that_reads_a_state_jumps_with_the_signal_that_it_reads_too():
    blocks = {"C": Capacitor(C=1, v0=10), "meter": Voltmeter(), "I": CurrentSource(), "P": Product(signs="*/")}
    blocks |= {"power": Step(time=2.05, before=-8, after=4), "clock": PWM(frequency=100, duty=0.5)}
    wires = ["C.p -- meter.p -- I.p", "C.n -- meter.n -- I.n", "power.y -> P.u1", "meter.v -> P.u2", "P.y -> I.I"]
    expected = math.sqrt(100 - 2 * 8 * 2.05 + 2 * 4 * 1.95)  # v^2 follows the energy
    assert sample(simulate(blocks, wires), "C.v", [4]) == pytest.approx([expected], rel=1e-6)


def test_an_input_that_reads_the_circuit_jumps_with_its_switch():
    blocks = {"C": Capacitor(C=1, v0=10), "S": Switch(R_on=0), "R": Resistor(R=2), "pwm": PWM(frequency=1e3, duty=0.3)}
    blocks |= {"square": Product(), "sum": Integrator()}
    wires = [*in_a_ring("C", "S", "R"), "pwm.gate -> S.gate", "R.i -> square.u1", "R.i -> square.u2"]
    lost = 50 * -math.expm1(-0.3)  # by the capacitor, in 0.3 s of discharge
    simulation = simulate(blocks, [*wires, "square.y -> sum.u"])
    assert sample(simulation, "sum.y", [1]) == pytest.approx([lost / 2], rel=1e-6)


@pytest.mark.parametrize("start", [0.0, 1e3, 1e6])
def test_the_mean_of_a_nearly_straight_signal_has_its_bend(start):
    blocks = {"ramp": Ramp(slope=1, initial=start), "square": Product(), "clock": PWM(frequency=100, duty=0.5)}
    simulation = simulate(blocks, ["ramp.y -> square.u1", "ramp.y -> square.u2"])
    watch = simulation.watch(Watch(["square.y"], [0, 1], extremes=True, integral=True))
    simulation.advance(1)
    tally = simulation.tally(watch)
    assert tally.integral[0, 0] == pytest.approx(start**2 + start + 1 / 3, rel=1e-13)
    assert (tally.low[0, 0], tally.high[0, 0]) == pytest.approx((start**2, (start + 1) ** 2), rel=1e-13, abs=1e-13)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.floats(-1e9, 1e9))
def test_the_sine_of_turns_is_that_of_the_c_library(turns):
    part = float(Fraction(turns) - round(turns))
    assert sine_of_turns(turns) == pytest.approx(math.sin(math.tau * part), abs=8e-16)  # both are within 4e-16


def test_a_compiled_sine_meets_its_zeros_and_crests():
    simulation = simulate({"wave": Sine(amplitude=1, frequency=0.25)})
    assert sample(simulation, "wave.y", np.arange(1, 9)) == pytest.approx([1, 0, -1, 0] * 2, abs=4e-16)
