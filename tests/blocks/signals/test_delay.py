import math

import numpy as np
import pytest

from sunwire.blocks import Expression
from sunwire.blocks.signals.arithmetic import Gain
from sunwire.blocks.signals.continuous import Integrator
from sunwire.blocks.signals.delay import Delay
from sunwire.blocks.signals.sources import Pulse, Sine
from sunwire.engine.errors import SimulationError
from support import sample, simulate


@pytest.mark.parametrize("time", [1e-5, 5e-3, 0.21])
def test_a_sine_comes_through_within_the_tolerance(time):
    blocks = {"s": Sine(frequency=50, amplitude=325, phase=1), "d": Delay(time=time, initial=-7)}
    times = np.linspace(0, 0.3, 47)
    wanted = np.where(times < time, -7, 325 * np.sin(100 * math.pi * (times - time) + 1))
    assert sample(simulate(blocks, ["s.y -> d.u"]), "d.y", times) == pytest.approx(wanted, abs=325 * 1.1e-4)


def test_pulses_come_through_exactly():
    blocks = {"s": Pulse(period=0.1, width="1 us"), "d": Delay(time=0.25, capacity=8), "area": Integrator()}
    sim = simulate(blocks, ["s.y -> d.u", "d.y -> area.u"])
    assert list(sample(sim, "d.y", [0.25 - 1e-9, 0.25, 0.35 + 5e-7, 0.35 + 2e-6])) == [0, 1, 1, 0]
    assert sample(sim, "area.y", [10]) == pytest.approx([98e-6], rel=1e-7)


def test_a_delayed_feedback_follows_the_method_of_steps():
    blocks = {"x": Integrator(initial=1), "d": Delay(time=1, initial=1), "minus": Gain(k=-1)}
    sim = simulate(blocks, ["x.y -> d.u", "d.y -> minus.u", "minus.y -> x.u"])
    assert sample(sim, "x.y", [1, 2, 3, 4]) == pytest.approx([0, -1 / 2, -1 / 6, 5 / 24], abs=1e-4)


def test_a_full_delay_stops_the_run():
    sim = simulate({"s": Pulse(period=0.1), "d": Delay(time=1, capacity=8)}, ["s.y -> d.u"])
    with pytest.raises(SimulationError, match="'capacity'"):
        sim.advance(2)


def test_an_input_from_an_algebraic_loop_comes_through():
    """y + tanh(y) / 2 = 10 t, whose rounding differs from one solution to the next."""
    blocks = {"loop": Expression(expression="10 * t / 1 s - tanh(z) / 2"), "d": Delay(time=0.01)}
    times = np.linspace(0.02, 0.2, 10)
    delayed = sample(simulate(blocks, ["loop.y -> loop.z, d.u"]), "d.y", times)
    assert delayed + np.tanh(delayed) / 2 == pytest.approx(10 * (times - 0.01), abs=5e-4)
