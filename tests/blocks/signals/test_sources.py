import math

import numpy as np
import pytest
from scipy import stats

from sunwire.blocks.signals.continuous import Integrator
from sunwire.blocks.signals.sampled import SampleHold
from sunwire.blocks.signals.sources import Clock, Constant, Noise, Pulse, Ramp, Sine, Step
from sunwire.blocks.signals.time_table import TimeTable
from sunwire.engine.errors import InputError
from support import sample, simulate

TIMES = np.array([0, 0.1, 0.3, 0.75, 2])


@pytest.mark.parametrize(
    ("source", "law"),
    [
        (Constant(value="3 kV"), lambda t: 3000 + 0 * t),
        (Clock(), lambda t: t),
        (Sine(amplitude=2, offset=1, frequency=3, phase="90 deg"), lambda t: 1 + 2 * np.cos(6 * math.pi * t)),
        (Step(time=0.3, before=-1, after=4), lambda t: np.where(t >= 0.3, 4, -1)),
        (Step(), np.ones_like),
        (Ramp(slope=-2, start=0.2, initial=5), lambda t: 5 - 2 * np.maximum(t - 0.2, 0)),
        (Pulse(period=0.25, width=0.1, start=0.25, low=2, high=7), lambda t: [2, 2, 7, 7, 7]),
        (Pulse(start=0.1, width=0.2), lambda t: [0, 1, 0, 0, 0]),
        (TimeTable(points=[[0.1, 1], [0.5, 5], [1, 0]]), lambda t: np.interp(t, [0.1, 0.5, 1], [1, 5, 0])),
        (TimeTable(points=[[0, 1], [0.3, 5]], interpolation="hold", repeat=0.7), lambda t: [1, 1, 5, 1, 5]),
    ],
)
def test_a_source_follows_its_law(source, law):
    assert sample(simulate({"s": source}, []), "s.y", TIMES) == pytest.approx(law(TIMES), abs=1e-12)


@pytest.mark.parametrize(
    ("source", "area"),
    [
        (Step(time="1/3 s"), 10 - 1 / 3),
        (Ramp(start=4), 18),
        (Pulse(start=7, width="1 us", high=1e6), 1),
        (Pulse(period="1/3 ms", duty=0.3), 3),
        (Pulse(period=0.1, duty=0), 0),
        (Pulse(period=0.1, duty=1), 10),
        (Sine(frequency=0.25), 4 / math.pi),
        (TimeTable(points=[[5, 0], [5.001, 1000], [5.002, 0]]), 1),
    ],
)
def test_no_edge_or_short_pulse_is_missed(source, area):
    sim = simulate({"s": source, "area": Integrator()}, ["s.y -> area.u"])
    assert sample(sim, "area.y", [10]) == pytest.approx([area], rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("source", [Step(time=0.3), Pulse(period=0.3, start=0.3, width=0.1)])
def test_a_sample_sees_an_edge_at_its_own_time(source):
    sim = simulate({"s": source, "hold": SampleHold(period=0.1)}, ["s.y -> hold.u"])
    assert list(sample(sim, "hold.y", [0.25, 0.35, 0.65, 0.95, 300.05])) == [0, 1, 1, 1, 1]


def test_a_step_follows_a_change_of_its_time():
    sim = simulate({"s": Step(time=1)}, [])
    assert list(sample(sim, "s.y", [2])) == [1]
    sim.retune(sim.model.rebuild({"s.time": 3}))
    assert list(sample(sim, "s.y", [2.5, 3])) == [0, 1]


@pytest.mark.parametrize(
    ("distribution", "law"), [("normal", stats.norm(5, 2)), ("uniform", stats.uniform(5 - 12**0.5, 2 * 12**0.5))]
)
def test_noise_has_its_distribution(distribution, law):
    sim = simulate({"n": Noise(period=1, mean=5, std=2, distribution=distribution, seed=1)}, [])
    assert stats.kstest(sample(sim, "n.y", range(1000)), law.cdf).pvalue > 0.01


def test_noise_repeats_by_seed_and_otherwise_differs_by_name():
    def draws(name, **seed):
        return list(sample(simulate({name: Noise(period=1, **seed)}, []), f"{name}.y", range(3)))

    assert draws("a", seed=7) == draws("b", seed=7) != draws("a", seed=8)
    assert draws("a") == draws("a") != draws("b")


def test_a_table_plays_a_column_of_a_file(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text("time (ms),power (kW),voltage (V)\n0,1,230\n100,3,231\n200,2,229\n")
    sim = simulate({"s": TimeTable(file=path, column="power")}, [])
    assert sample(sim, "s.y", [0.05, 0.15, 1]) == pytest.approx([2000, 2500, 2000])
    with pytest.raises(InputError, match=r"say which.*power.*voltage"):
        simulate({"s": TimeTable(file=path)}, [])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (Pulse(), "give a 'period'"),
        (Pulse(period=1, width=2), "no longer than the period"),
        (Pulse(period=1, width=0.5, duty=0.5), "not both"),
        (Step(before="1 V", after="2 A"), "is in A, but 'before' is in V"),
        (TimeTable(), "exactly one of 'points' and 'file'"),
    ],
)
def test_mistakes_are_named(source, cause):
    with pytest.raises(InputError, match=cause):
        simulate({"s": source}, [])
