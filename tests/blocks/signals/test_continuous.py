import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunwire.blocks.signals.arithmetic import Sum
from sunwire.blocks.signals.continuous import (
    Integrator,
    LowPass,
    StateSpace,
    TransferFunction,
    proper_fraction,
    realise,
)
from sunwire.blocks.signals.sources import Pulse, Sine, Step
from sunwire.engine.errors import InputError
from support import sample, simulate

TIMES = np.array([0, 0.2, 1, 3])
ROOT_HALF = math.sqrt(0.5)


@pytest.mark.parametrize(
    ("block", "response"),
    [
        (Integrator(initial=2), lambda t: 2 + t),
        (Integrator(high=0.5), lambda t: np.minimum(t, 0.5)),
        (TransferFunction(num=[3], den=[2]), lambda t: 1.5 + 0 * t),
        (TransferFunction(num=[1, 0], den=[1, 2]), lambda t: np.exp(-2 * t)),
        (TransferFunction(num=[0, 4], den=[1, 0, 4]), lambda t: 1 - np.cos(2 * t)),
        (TransferFunction(num=[1], den=[1, 0, 0]), lambda t: t**2 / 2),
        (TransferFunction(num=[1], den=[1, 1, 0]), lambda t: t - 1 + np.exp(-t)),
        (LowPass(time_constant=0.5, initial=3), lambda t: 1 + 2 * np.exp(-2 * t)),
        (
            LowPass(cutoff=1 / (2 * math.pi), order=2),
            lambda t: 1 - np.exp(-ROOT_HALF * t) * (np.cos(ROOT_HALF * t) + np.sin(ROOT_HALF * t)),
        ),
        (StateSpace(A=[[0, 1], [-1, 0]], B=[[0], [1]], C=[[1, 0]], D=2, initial=[1, 1]), lambda t: 3 + np.sin(t)),
    ],
)
def test_step_responses(block, response):
    sim = simulate({"b": block.having(u=1)}, [])
    assert np.ravel(sample(sim, "b.y", TIMES)) == pytest.approx(response(TIMES), abs=1e-8)


@given(st.lists(st.floats(-3, 7), min_size=1, max_size=6), st.lists(st.floats(-5, 5), min_size=1, max_size=2))
def test_a_realisation_has_the_right_response_and_states_as_large_as_the_input(decades, num):
    speeds = 10.0 ** np.array(decades)
    den = np.poly(-speeds)
    system = realise(*proper_fraction(np.array(num), den))
    points = 1j * np.array([1e-6 * speeds.min(), *speeds])
    states = np.array([np.linalg.solve(s * np.eye(len(speeds)) - system.A, system.B[:, 0]) for s in points])
    wanted = np.polyval(num, points) / np.polyval(den, points)
    assert states @ system.C[0] + system.D[0][0] == pytest.approx(wanted, rel=1e-6, abs=1e-9 * abs(wanted).max())
    peaks = abs(states).max(axis=0)
    assert peaks.min() > 0.1
    assert peaks.max() < 1.01


@pytest.mark.parametrize("order", [1, 3, 10])
def test_a_low_pass_is_3_db_down_at_its_cutoff(order):
    blocks = {"wave": Sine(frequency="1 kHz"), "filter": LowPass(cutoff="1 kHz", order=order)}
    quadrature = sample(simulate(blocks, ["wave.y -> filter.u"]), "filter.y", [0.02, 0.02025])
    assert math.hypot(*quadrature) == pytest.approx(ROOT_HALF, rel=1e-4)


def test_a_limited_integrator_leaves_its_limit_as_soon_as_the_input_turns():
    blocks = {"wave": Sine(frequency=1 / (2 * math.pi)), "i": Integrator(low=0, high=0.5)}
    times = [1, 3, math.pi + 0.5, 6, 2 * math.pi + 0.5]
    wanted = [1 - math.cos(1), 0.5, math.cos(0.5) - 0.5, 0, 1 - math.cos(0.5)]
    assert sample(simulate(blocks, ["wave.y -> i.u"]), "i.y", times) == pytest.approx(wanted, abs=1e-5)


def test_a_step_frees_a_limited_integrator():
    blocks = {"s": Step(time=5, before=1, after=-1), "i": Integrator(high=1)}
    assert sample(simulate(blocks, ["s.y -> i.u"]), "i.y", [4, 5.25]) == pytest.approx([1, 0.75])


@pytest.mark.parametrize("limits", [{}, {"high": 100}])
@pytest.mark.parametrize(("port", "level", "wanted"), [("enable", 0, [2, 3, 4]), ("reset", 1, [2, 1, 2])])
def test_enable_freezes_an_integrator_and_reset_restarts_it(limits, port, level, wanted):
    blocks = {"p": Pulse(start=2, width=3, high=level, low=1 - level), "i": Integrator(u=1, initial=1, **limits)}
    assert sample(simulate(blocks, [f"p.y -> i.{port}"]), "i.y", [1, 4, 6]) == pytest.approx(wanted)


def test_a_sampled_state_space_counts_fibonacci_numbers():
    block = StateSpace(A=[[0, 1], [1, 1]], B=[[0], [0]], C=np.eye(2), initial=[0, 1], period=1, u=0)
    sim = simulate({"b": block}, [])
    sim.advance(10)
    assert list(sim.value("b.y")) == [55, 89]


def test_a_sampled_state_space_without_feedthrough_closes_a_loop():
    blocks = {"e": Sum(signs="+-", u1=1), "b": StateSpace(A=1, B=0.5, C=1, period=1)}
    sim = simulate(blocks, ["e.y -> b.u", "b.y -> e.u2"])
    assert np.ravel(sample(sim, "e.y", range(4))) == pytest.approx(0.5 ** np.arange(4))


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (TransferFunction(num=[1, 0], den=[1]), "of order 1 and 'den' only of order 0"),
        (TransferFunction(num=[1], den=[0, 0]), "not zero"),
        (LowPass(), "exactly one of 'cutoff' and 'time_constant'"),
        (StateSpace(A=np.eye(2), B=[[1, 0]], C=[[1, 0]]), "'B': is 1 by 2, but must be 2 by 1"),
        (StateSpace(A=1, B=1, C=1, initial=[1, 2]), "'initial'"),
    ],
)
def test_mistakes_are_named(block, cause):
    with pytest.raises(InputError, match=cause):
        simulate({"b": block.having(u=1)}, [])
