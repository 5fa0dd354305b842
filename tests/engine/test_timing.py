import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gamma

from sunwire.blocks import (
    PWM,
    Clock,
    Comparator,
    Expression,
    Gain,
    Integrator,
    LowPass,
    Resistor,
    SampleHold,
    Sine,
    Step,
    Sum,
    Switch,
    TransferFunction,
    UnitDelay,
    VoltageSource,
)
from sunwire.engine.block import Continuous
from sunwire.engine.errors import InputError, SimulationError
from sunwire.engine.fields import Rate, State
from sunwire.engine.plan.schedule import describe
from sunwire.engine.ports import Input, Output
from sunwire.engine.watch import Watch
from support import sample, simulate

COUNTER = {"count": Sum(u2=1)}
COUNTING = ["last.y -> count.u1", "count.y -> last.u"]


@pytest.mark.parametrize(("period", "samples"), [("5 ms", 21), ("10 ms", 11), ("12 ms", 9)])
def test_each_sample_of_a_ramp_is_its_own_time(period, samples):
    holds = {name: SampleHold(period=name) for name in ("5 ms", "10 ms", "12 ms")}
    blocks = {f"hold{name[:-3]}": hold for name, hold in holds.items()}
    simulation = simulate({"t": Clock(), **blocks}, [f"t.y -> {name}.u" for name in blocks])
    held = sample(simulation, f"hold{period[:-3]}.y", np.arange(101) / 1000)
    assert np.unique(held) == pytest.approx(np.arange(samples) * int(period[:-3]) / 1000, abs=1e-15)


@given(st.fractions("1/50", 3, max_denominator=1000), st.fractions("1/50", 3, max_denominator=1000))
def test_any_two_rates_keep_exact_count(period, other):
    blocks = COUNTER | {"last": UnitDelay(period=period), "other": SampleHold(period=other, u=0)}
    simulation = simulate(blocks, COUNTING)
    simulation.advance(100 * period, before=True)
    simulation.advance(100 * period - Fraction(1, 10**9))
    simulation.advance(1000 * period)
    assert simulation.value("count.y") == 1001


def test_periods_with_no_common_tick_are_rounded_with_a_notice():
    blocks = COUNTER | {"last": UnitDelay(period=math.pi), "other": SampleHold(period=math.e / 7, u=0)}
    simulation = simulate(blocks, COUNTING, duration=1e5)
    assert sample(simulation, "count.y", [1e5]) == [math.ceil(1e5 / math.pi)]
    assert "rounded" in simulation.notices[0]


def test_a_sample_sees_the_circuit_as_it_was_before_the_edge():
    blocks = {"V": VoltageSource(V=1), "S": Switch(R_on=0), "R": Resistor(R=1), "pwm": PWM(frequency=1, duty=0.5)}
    wires = ["V.p -- S.p", "S.n -- R.p", "R.n -- V.n", "pwm.gate -> S.gate", "R.i -> hold.u"]
    simulation = simulate(blocks | {"hold": SampleHold(period=0.5)}, wires)
    assert list(sample(simulation, "hold.y", [0, 0.5, 1, 1.5])) == [0, 1, 0, 1]
    assert simulation.value("R.i") == 0


class DoubleAndIntegrate(Continuous):
    u = Input()
    doubled, integral = Output(depends_on="u"), Output(depends_on=())
    x, slope = State(), Rate("x")

    def output(self):
        self.doubled, self.integral = 2 * self.u, self.x

    def derivative(self):
        self.slope = self.u


def test_feedthrough_is_by_port():
    blocks = {"b": DoubleAndIntegrate(), "error": Sum(signs="+-", u1=1)}
    simulation = simulate(blocks, ["b.integral -> error.u2", "error.y -> b.u"])
    simulation.advance(1)
    assert (simulation.value("b.integral"), simulation.value("b.doubled")) == pytest.approx(
        (1 - 1 / math.e, 2 / math.e)
    )


def test_a_linear_loop_with_no_solution_is_refused_with_its_ports():
    with pytest.raises(InputError, match=r"loop add.y -> same.y -> add.y has a gain of exactly 1"):
        simulate({"add": Sum(u2=1), "same": Gain(k=1)}, ["add.y -> same.u", "same.y -> add.u1"])


def test_a_nonlinear_loop_follows_its_input_into_an_integrator():
    blocks = {"root": Expression(expression="(x + (1 + t) / max(x, 0.1)) / 2"), "area": Integrator()}
    simulation = simulate(blocks, ["root.y -> root.x, area.u"])
    assert sample(simulation, "area.y", [3]) == pytest.approx([14 / 3], rel=1e-6)


def test_a_stiff_nonlinear_system_needs_no_setting():
    """Van der Pol's oscillator at mu = 1000, whose half period is 807.08 s by Dorodnitsyn's series."""
    blocks = {"x": Integrator(initial=2), "v": Integrator(), "a": Expression(expression="1000 * (1 - x * x) * v - x")}
    simulation = simulate(blocks, ["a.y -> v.u", "v.y -> x.u, a.v", "x.y -> a.x"])
    assert list(np.sign(sample(simulation, "x.y", [806.9, 807.3]))) == [1, -1]


def test_a_long_chain_of_lags_is_a_gamma_distribution():
    blocks = {f"lag{k}": LowPass(time_constant=0.01) for k in range(100)} | {"step": Step()}
    wires = ["step.y -> lag0.u", *(f"lag{k}.y -> lag{k + 1}.u" for k in range(99))]
    assert sample(simulate(blocks, wires), "lag99.y", [0.9, 1.1]) == pytest.approx(gamma.cdf([90, 110], 100))


def test_a_continuous_enable_acts_at_its_exact_time():
    blocks = {"wave": Sine(frequency=1), "on": Integrator(u=1)}
    assert sample(simulate(blocks, ["wave.y -> on.enable"]), "on.y", [3]) == pytest.approx([1], rel=1e-9)


@pytest.mark.parametrize(
    ("held", "at_1s", "area"),
    [
        (Gain(k=2), 2, 1),
        (Expression(expression="sin(u)"), math.sin(1), 1 - math.cos(1)),
        (LowPass(time_constant=1), 1 / math.e, 0.5 - 1 / math.e),
    ],
)
def test_a_disabled_block_holds_the_output_that_a_state_follows(held, at_1s, area):
    blocks = {"ramp": Integrator(u=1), "held": held, "area": Integrator(), "on": Step(time=1, before=1, after=0)}
    wires = ["ramp.y -> held.u", "held.y -> area.u", "on.y -> held.enable"]
    simulation, resumed = simulate(blocks, wires), simulate(blocks, wires)
    simulation.advance(2)
    resumed.restore(simulation.snapshot())
    for each in (simulation, resumed):
        each.advance(3)
        assert (each.value("held.y"), each.value("area.y")) == pytest.approx((at_1s, area + 2 * at_1s), rel=1e-5)


def test_an_integrator_can_reset_itself():
    blocks = {"saw": Integrator(u=2), "top": Comparator(u2=1)}
    simulation = simulate(blocks, ["saw.y -> top.u1", "top.y -> saw.reset"])
    assert sample(simulation, "saw.y", [0.25, 10.1]) == pytest.approx([0.5, 0.2], rel=1e-9)


def test_the_schedule_follows_the_flow_and_names_each_timing():
    blocks = {"a": Gain(k=2), "b": SampleHold(period=1), "c": Clock(), "d": Gain(k=1, u=1)}
    entries = describe(simulate(blocks, ["c.y -> b.u", "b.y -> a.u"]).model)
    found = [(entry.path, entry.timing) for entry in entries]
    assert [entry for entry in found if entry[0] != "d"] == [("c", "continuous"), ("b", "sampled"), ("a", "sampled")]
    assert ("d", "constant") in found


@pytest.mark.parametrize(
    ("blocks", "wires", "words"),
    [
        ({"bad": TransferFunction(num=[1], den=[1, -100], u=1)}, [], r"'bad'.*at 2\.3.* s.*diverges"),
        (
            {"x": Integrator(initial=1), "sign": Expression(expression="-1 if x > 0 else 1")},
            ["x.y -> sign.x", "sign.y -> x.u"],
            "'sign'.*at 1 s.*back and forth",
        ),
        (
            {"root": Expression(expression="sqrt(1 - t)"), "x": Integrator()},
            ["root.y -> x.u"],
            "'root'.*at 1 s, 'y' became nan",
        ),
    ],
    ids=["diverges", "chatters", "not a number"],
)
def test_a_run_that_cannot_go_on_says_where_and_when_and_keeps_its_signals(blocks, wires, words):
    simulation = simulate(blocks | {"t": Clock()}, wires)
    watch = simulation.watch(Watch(["t.y"], [0, 0.5, 10], integral=True))
    with pytest.raises(SimulationError, match=words):
        simulation.advance(10)
    assert simulation.tally(watch).integral[0, 0] == pytest.approx(0.125)


def test_a_watched_signal_that_is_not_a_number_gets_a_notice():
    simulation = simulate({"root": Expression(expression="sqrt(1 - t)")})
    watch = simulation.watch(Watch(["root.y"], [0, 2], extremes=True))
    simulation.advance(2)
    simulation.tally(watch)
    assert "has no finite value" in simulation.notices[0]


@pytest.mark.parametrize(("law", "loop"), [("sqrt(1 - t)", []), ("x * x + t / 4", ["law.y -> law.x"])])
def test_what_follows_a_watched_signal_with_no_value_has_none_and_the_rest_stays_right(law, loop):
    """Both laws have a value until 1 s."""
    laws = {"law": law, "after": "2 * u", "t2": "t * t", "t4": "u * u", "t8": "u * u"}
    wires = ["law.y -> after.u", "t2.y -> t4.u", "t4.y -> t8.u", *loop]
    simulation = simulate({name: Expression(expression=each) for name, each in laws.items()}, wires)
    watch = simulation.watch(Watch(["law.y", "after.y", "t8.y"], [0, 0.5, 2], integral=True, extremes=True))
    simulation.advance(2)
    tally = simulation.tally(watch)
    early, late = tally.integral

    assert early[1] == pytest.approx(2 * early[0])
    assert np.isnan([late[:2], tally.low[1, :2], tally.high[1, :2]]).all()
    assert np.isfinite([tally.low[0], tally.high[0]]).all()
    assert tally.high[1, 2] == pytest.approx(2**8)
    assert early[2] + late[2] == pytest.approx(2**9 / 9, rel=1e-5)
    assert "'law.y' has no finite value" in simulation.notices[0]
