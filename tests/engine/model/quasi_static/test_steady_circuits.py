"""Circuits at quasi_static, against the closed forms of their steady states."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire import blocks as b
from sunwire.engine.block import Context
from sunwire.engine.errors import InputError, SimulationError
from sunwire.engine.model.quasi_static.forms import step_of
from support import converter_gain, in_a_ring, sample, simulate


def quasi_static(blocks, wires, **context):
    return simulate(blocks, wires, fidelity="quasi_static", **context)


def in_series(source, **parts):
    return {"source": source, **parts}, [*in_a_ring("source", *parts), "ground -- source.n"]


def test_an_inductor_is_a_short_and_a_capacitor_is_open_from_the_first_instant():
    blocks, wires = in_series(b.VoltageSource(V=12), L=b.Inductor(L=1e-3, R=1), R=b.Resistor(R=3))
    run = quasi_static({**blocks, "C": b.Capacitor(C=1e-3)}, [*wires, "C -- R"])
    assert [run.value(name) for name in ("L.i", "C.v", "R.power", "L.loss")] == pytest.approx([3, 9, 27, 9], rel=1e-6)


def test_capacitors_in_series_keep_the_charge_between_them():
    run = quasi_static(
        *in_series(b.VoltageSource(V=9), R=b.Resistor(R=1), A=b.Capacitor(C=1e-3, v0=3), B=b.Capacitor(C=2e-3))
    )
    assert [run.value("A.v"), run.value("B.v")] == pytest.approx([3 + 4, 2], rel=1e-6)


@pytest.mark.parametrize(("volts", "amperes"), [(5.7, 1), (0.5, 0), (-50, 0)])
def test_a_diode_conducts_one_way(volts, amperes):
    run = quasi_static(*in_series(b.VoltageSource(V=volts), D=b.Diode(V_f=0.7, R_on=1), R=b.Resistor(R=4)))
    assert run.value("R.i") == pytest.approx(amperes, abs=1e-7)


def test_a_switch_acts_at_its_own_time_between_two_steps():
    blocks, wires = in_series(b.VoltageSource(V=10), S=b.Switch(R_on=1), R=b.Resistor(R=4))
    run = quasi_static({**blocks, "on": b.Step(time=90.5)}, [*wires, "on.y -> S.gate"])
    assert sample(run, "R.i", [90.4, 90.5]) == pytest.approx([0, 2], abs=1e-7)


def test_a_large_capacitor_stays_slow():
    run = quasi_static(
        {"C": b.Capacitor(C=100, v0=10), "R": b.Resistor(R=10)}, ["C -- R", "ground -- C.n"], duration=1000
    )
    # It leads by one step, which is a thousandth of the time constant here.
    assert sample(run, "C.v", [500, 1000]) == pytest.approx(10 * np.exp([-0.5, -1]), rel=2e-3)


def test_a_circuit_with_no_rest_names_its_part():
    with pytest.raises(SimulationError, match=r"'L'.*no steady state"):
        quasi_static(*in_series(b.VoltageSource(V=1), L=b.Inductor(L=1e-3))).advance(1)


def test_of_the_two_voltages_for_a_constant_power_it_takes_the_high_one():
    blocks, wires = in_series(b.VoltageSource(V=100), R=b.Resistor(R=1), C=b.Capacitor(C=1e-3, v0=100))
    blocks |= {"load": b.CurrentSource(), "law": b.Expression(expression="-p / max(v, 1)")}
    blocks |= {"p": b.Pulse(period=120, low=100, high=2400)}
    run = quasi_static(blocks, [*wires, "load -- C", "C.v -> law.v", "p.y -> law.p", "law.y -> load.I"])
    expected = [50 + math.sqrt(2500 - power) for power in (2400, 100, 2400)]
    assert sample(run, "C.v", [30, 90, 150]) == pytest.approx(expected, rel=1e-5)


IMPEDANCE = {"R": lambda x, s: x, "L": lambda x, s: s * x * 1e-3, "C": lambda x, s: 1 / (s * x * 1e-5)}
PART = {"R": lambda x: b.Resistor(R=x), "L": lambda x: b.Inductor(L=x * 1e-3), "C": lambda x: b.Capacitor(C=x * 1e-5)}
ELEMENT = st.tuples(st.sampled_from("RLC"), st.floats(0.5, 50))


@settings(max_examples=25)
@given(st.lists(st.tuples(ELEMENT, ELEMENT), min_size=1, max_size=4), st.floats(-3, 3))
def test_a_ladder_draws_what_its_impedance_says(rungs, phase):
    s, impedance = 2j * math.pi * 60, 10.0
    blocks = {"load": b.Resistor(R=10), "inner": b.Resistor(R=1)}
    blocks["source"] = b.SineVoltage(amplitude=100 * math.sqrt(2), frequency=60, phase=phase)
    wires, node = ["ground -- load.n -- source.n", "source.p -- inner.p"], "load.p"
    for k, ((across, x), (along, y)) in enumerate(rungs):
        blocks |= {f"across{k}": PART[across](x), f"along{k}": PART[along](y)}
        wires += [f"{node} -- across{k}.p -- along{k}.n", f"ground -- across{k}.n"]
        node = f"along{k}.p"
        impedance = 1 / (1 / impedance + 1 / IMPEDANCE[across](x, s)) + IMPEDANCE[along](y, s)
    run = quasi_static(blocks, [*wires, f"inner.n -- {node}"])
    current = 100 / (1 + impedance)
    assert run.value("source.i") == pytest.approx(abs(current), rel=1e-6)
    assert run.value("source.power") == pytest.approx(100 * current.real, rel=1e-6)


def test_a_filter_passes_an_ac_signal_by_its_frequency_response():
    blocks, wires = in_series(b.VoltageSource(), R=b.Resistor(R=2))
    blocks |= {"wave": b.Sine(amplitude=4, frequency=50), "filter": b.LowPass(cutoff=50)}
    run = quasi_static(blocks, [*wires, "wave.y -> filter.u", "filter.y -> source.V"])
    assert run.value("R.v") == pytest.approx(4 / math.sqrt(2) / math.sqrt(2), rel=1e-6)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (b.Diode(), r"'odd'.*not linear"),
        (b.VoltageSource(V=1), r"'odd'.*needs an AC signal"),
        (b.SineVoltage(amplitude=1, frequency=60), "one AC frequency"),
    ],
)
def test_what_has_no_phasor_is_refused(part, words):
    with pytest.raises(InputError, match=words):
        quasi_static(*in_series(b.SineVoltage(amplitude=1, frequency=50), R=b.Resistor(R=1), odd=part))


@pytest.mark.parametrize(
    ("duration", "scale", "step"),
    [
        (365 * 86400, 1, "60"),
        (86400, 1, "60"),
        (3600, 1, "2"),
        (10, 1, "1/100"),
        (0.6, 1, "1/2000"),
        (24, 3600, "1/60"),
    ],
)
def test_the_step_is_a_minute_or_gives_a_thousand_steps(duration, scale, step):
    assert step_of(Context(duration=duration, time_scale=scale)) == Fraction(step)


CONVERTERS = [b.Buck, b.Boost, b.BuckBoost, b.SEPIC, b.Cuk, b.Zeta]


@settings(max_examples=40)
@given(st.sampled_from(CONVERTERS), st.lists(st.floats(0.05, 0.9), min_size=20, max_size=20), st.floats(0, 3.5))
def test_converters_have_their_gain_in_both_conduction_modes(kind, duties, decades):
    L, f, R = 100e-6, 50e3, 10**decades
    link = {"C_link": 10e-6} if "C_link" in kind.declared else {}
    blocks = {
        "source": b.VoltageSource(V=24),
        "stage": kind(L=L, C_out=47e-6, R_on=0, **link),
        "load": b.Resistor(R=R),
        "pwm": b.PWM(frequency=f),
        "duty": b.TimeTable(points=[[60 * k, duty] for k, duty in enumerate(duties)]),
    }
    wires = ["source -- stage.input", "load -- stage.output", "ground -- source.n"]
    run = quasi_static(blocks, [*wires, "duty.y -> pwm.duty", "pwm.gate -> stage.gate"])
    k = 2 * (L / 2 if link else L) * f / R
    expected = [24 * converter_gain(kind.__name__, duty, k) for duty in duties]
    # A cell keeps a microohm, which counts a hundredfold at a duty of 0.9.
    assert sample(run, "load.v", 60 * np.arange(len(duties))) == pytest.approx(expected, rel=3e-4)


def test_a_trend_is_not_followed_over_a_kink():
    """A ramp takes the diode out of conduction and back, and each minute's current is that of its own voltage."""
    blocks, wires = in_series(b.VoltageSource(), D=b.Diode(V_f=0.7, R_on=1), R=b.Resistor(R=4))
    run = quasi_static(
        {**blocks, "wave": b.Expression(expression="abs(t - 1800) / 200 - 3")}, [*wires, "wave.y -> source.V"]
    )
    currents = []
    for minute in range(60):
        run.advance(60 * minute + 30)
        currents.append(run.value("R.i"))
        assert currents[-1] == pytest.approx(max(run.value("source.v") - 0.7, 0) / 5, abs=1e-6)
    assert min(currents[0], currents[-1]) > 1 > 1e-6 > abs(currents[30])
