import math

import control
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import sunwire

pytestmark = pytest.mark.filterwarnings("ignore::scipy.signal.BadCoefficients")  # its notice of a leading zero

FREQUENCIES = np.geomspace(1, 3000, 9)
S = 2j * np.pi * FREQUENCIES


def assert_same_roots(found, expected, rel=1e-6):
    assert len(found) == len(expected)
    for root in expected:
        assert np.abs(found - root).min() <= rel * abs(root) + 1e-6


@pytest.mark.parametrize(
    ("name", "num", "den"),
    [
        ("ideal", [-400], [9.4e-8, 0, 1]),
        ("damped", [-400], [9.4e-8, 2.990e-6, 1]),
        ("link", [-2.6, -7.608], [6.11e-10, 0, 6.5328e-3, 0]),
        ("full", [-2.6, -7.608], [6.11e-10, 1.9438e-8, 6.5328e-3, 1.045e-3]),
    ],
)
def test_the_four_cases_of_the_pv_boost(name, num, den):
    """The coefficients are those of the hand-derived model, to four digits."""
    linear = sunwire.load(f"small_signal_{name}").linearize("pwm.duty", "array.v", set={"model.disabled": True})
    assert_same_roots(linear.poles, np.roots(den), rel=1e-3)
    assert_same_roots(linear.zeros, np.roots(num), rel=1e-3)
    expected = np.polyval(num, S) / np.polyval(den, S) * np.exp(-S * 50e-6)
    assert linear.response(FREQUENCIES) == pytest.approx(expected, rel=2e-3)


def test_a_boost_has_its_zero_in_the_right_half_plane(converter):
    linear = converter("Boost", 10).linearize("pwm.duty", "load.v")
    L = 200e-6 / 0.6**2
    assert_same_roots(linear.poles, np.roots([L * 100e-6, L / 10, 1]), rel=1e-5)
    assert_same_roots(linear.zeros, [10 / L], rel=1e-5)
    assert (linear.dc_gain, linear.state_space.delay) == pytest.approx((48 / 0.6**2, 0.4 / 50e3), rel=1e-5)
    assert signal.freqresp(linear.to_scipy(delay=True), S.imag)[1] == pytest.approx(
        linear.response(FREQUENCIES), rel=1e-5
    )


@settings(max_examples=12)
@given(st.lists(st.integers(-30, 30), unique=True, min_size=2, max_size=7), st.integers(0, 3), st.floats(0.1, 100))
def test_a_transfer_function_comes_back_with_its_roots(exponents, zero_count, gain):
    roots, zero_count = -(10.0 ** (np.array(exponents) / 10)), min(zero_count, len(exponents) // 2)
    zeros, poles = roots[:zero_count], roots[zero_count:]
    chain = sunwire.Diagram()
    chain.add("G", sunwire.blocks.TransferFunction(num=gain * np.atleast_1d(np.poly(zeros)), den=np.poly(poles), u=1))
    linear = chain.linearize("G.u", "G.y")
    assert_same_roots(linear.poles, poles, rel=1e-5)
    assert_same_roots(linear.zeros, zeros, rel=1e-5)
    assert linear.dc_gain == pytest.approx(gain * np.prod(-zeros) / np.prod(-poles))


def test_states_that_depend_on_others_add_no_poles(diagram):
    blocks = {"V": "VoltageSource, V: 5", "across": "Capacitor, C: 1 uF", "R": "Resistor, R: 20"}
    blocks |= {
        "L1": "Inductor, L: 1 mH",
        "L2": "Inductor, L: 2 mH",
        "C1": "Capacitor, C: 1 uF",
        "C2": "Capacitor, C: 3 uF",
    }
    wires = "V -- across", "V.p -- L1.p", "L1.n -- L2.p", "L2.n -- R.p", "C1 -- C2 -- R", "R.n -- V.n"
    circuit = diagram(blocks, *wires)
    assert_same_roots(circuit.linearize("V.V", "C2.v").poles, np.roots([3e-3 * 4e-6, 3e-3 / 20, 1]))
    with pytest.raises(sunwire.InputError, match="time derivative"):
        circuit.linearize("V.V", "V.i")


def test_a_nonlinear_block_gives_its_slope_and_a_vector_its_element(diagram):
    blocks = {"pair": "Gain, k: 3, u: [1, 2]", "law": "Expression, expression: x**3", "lag": "LowPass, cutoff: 1"}
    chain = diagram(blocks, "pair.y -> law.x", "law.y -> lag.u")
    assert chain.linearize("pair.u[1]", "lag.y[1]").dc_gain == pytest.approx(3 * 3 * 6**2)
    crossed = chain.linearize("pair.u[0]", "lag.y[1]")
    assert crossed.dc_gain == 0
    assert "does not reach" in crossed.notices[0]


@pytest.fixture
def loop(diagram):
    def loop(period):
        blocks = {"pid": f"PID, reference: 1, kp: 2, ki: 40, kd: 1e-3, t_filter: 1 ms, period: {period}"}
        blocks["plant"] = "TransferFunction, num: [1e6], den: [1, 300, 3e4, 1e6]"
        return diagram(blocks, "pid.y -> plant.u", "plant.y -> pid.measured")

    return loop


def loop_gain(period):
    plant = control.tf([1e6], [1, 300, 3e4, 1e6])
    s = control.tf([1, -1], [period, 0], period) if period else control.tf("s")
    return (2 + 40 / s + 1e-3 * s / (1 + 1e-3 * s)) * (control.c2d(plant, period) if period else plant)


@pytest.mark.parametrize("period", [None, 2e-3])
def test_a_closed_loop_agrees_with_python_control(period, loop):
    linear, gain = loop(period or "null").linearize("pid.reference", "plant.y"), loop_gain(period)
    closed = control.feedback(gain).minreal()
    assert_same_roots(linear.to_control().poles(), closed.poles(), rel=1e-5)
    assert_same_roots(linear.to_control().zeros(), closed.zeros(), rel=1e-4)
    assert_same_roots(linear.point.poles, np.log(closed.poles()) / period if period else closed.poles(), rel=1e-4)

    ratio, phase, nearest, w_phase, w_gain, _ = control.stability_margins(gain, method="frd" if period else "best")
    margins = linear.margins
    assert (margins.gain_db, margins.phase_deg) == pytest.approx((20 * math.log10(ratio), phase), abs=0.01)
    assert (margins.phase_crossover, margins.gain_crossover) == pytest.approx(
        np.array([w_phase, w_gain]) / math.tau, rel=1e-3
    )
    assert margins.peak_sensitivity == pytest.approx(1 / nearest, rel=0.01)  # taken on a grid
    assert margins.delay == pytest.approx(math.radians(phase) / w_gain, rel=1e-3)


def test_an_integrator_is_marginal_unless_it_only_meters(diagram):
    chain = diagram({"lag": "LowPass, cutoff: 1, u: 0", "sum": "Integrator"}, "lag.y -> sum.u")
    through, before = chain.linearize("lag.u", "sum.y"), chain.linearize("lag.u", "lag.y")
    assert (through.point.stability, through.dc_gain, before.point.stability) == ("marginal", math.inf, "stable")


def test_with_an_ac_source_a_linear_circuit_has_its_model_and_a_notice(diagram):
    blocks = {"ac": "SineVoltage, amplitude: 9, frequency: 50", "V": "VoltageSource, V: 0", "L": "Inductor, L: 1 mH"}
    series = diagram(blocks | {"R": "Resistor, R: 2"}, "V.p -- L.p", "L.n -- R.p", "R.n -- ac.p", "ac.n -- V.n")
    linear = series.linearize("V.V", "L.i")
    assert linear.response(FREQUENCIES) == pytest.approx(1 / (2 + 1e-3 * S))
    assert "'ac' alternates" in linear.notices[0]


def test_a_wire_is_cut_unless_the_loop_is_kept_closed(loop):
    plant, gain = 1e6 / (S + 100) ** 3, loop_gain(None)(S)
    assert loop("null").linearize("plant.u", "plant.y").response(FREQUENCIES) == pytest.approx(plant, rel=1e-6)
    assert loop("null").linearize("pid.y", "pid.y").response(FREQUENCIES) == pytest.approx(-gain, rel=1e-6)
    disturbed = loop("null").linearize("plant.u", "plant.y", closed=True)
    assert disturbed.response(FREQUENCIES) == pytest.approx(plant / (1 + gain), rel=1e-6)


@pytest.mark.parametrize("side", ["on_grid", "on_bridge"])
def test_a_sample_of_delay_decides_which_current_of_an_lcl_can_be_fed_back(side):
    L1, C, L2, period = 1.3e-3, 60e-6, 0.8213e-3, 1e-4
    admittance = control.tf([1] if side == "on_grid" else [L2 * C, 0, 1], [L1 * L2 * C, 0, L1 + L2, 0])
    delayed_gain = control.tf([2], [1, 0], period)
    largest = np.abs(control.feedback(delayed_gain * control.c2d(admittance, period)).poles()).max()
    assert (largest > 1) == (side == "on_grid")

    linear = sunwire.load("lcl_stability").linearize(f"{side}.reference", f"{side}.i")
    assert np.abs(linear.to_scipy().poles).max() == pytest.approx(largest, abs=1e-4)


def test_the_circuit_is_measured_before_a_sample_acts(diagram):
    """So i[k] = u[k-1] / R, and a proportional loop has its pole at z = -kp / R."""
    blocks = {"pid": "PID, reference: 1, kp: 3, period: 1 ms", "V": "VoltageSource", "R": "Resistor, R: 4"}
    resistive = diagram(blocks, "V -- R", "R.i -> pid.measured", "pid.y -> V.V")
    linear = resistive.linearize("pid.reference", "pid.y")
    assert np.linalg.eigvals(linear.state_space.A) == pytest.approx([-0.75])
    assert linear.margins.gain_db == pytest.approx(-20 * math.log10(0.75))
    run = resistive.start()
    assert [(run.advance(to=k * 1e-3), run["pid.y"])[1] for k in range(4)] == pytest.approx(
        signal.dstep(linear.to_scipy(), n=4)[1][0][:, 0]
    )


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ("Delay, time: 0.2 ms", np.exp(-S * 2e-4)),
        ("MovingAverage, window: 0.2 ms", -np.expm1(-S * 2e-4) / (S * 2e-4)),
        ("SampleHold, period: 0.1 ms, offset: 30 us", -np.expm1(-S * 1e-4) / (S * 1e-4)),
        ("SampleDelay, samples: 3, period: 0.1 ms", -np.expm1(-S * 1e-4) / (S * 1e-4) * np.exp(-S * 3e-4)),
        ("MovingAverage, window: 0.5 ms, period: 0.1 ms", -np.expm1(-S * 5e-4) / (S * 5e-4)),
        ("Sensor, gain: 2, period: 0.1 ms, noise: 1, resolution: 1", -2 * np.expm1(-S * 1e-4) / (S * 1e-4)),
    ],
)
def test_delays_and_holds_have_their_known_responses(block, expected, diagram):
    linear = diagram({"b": f"{block}, u: 1"}).linearize("b.u", "b.y")
    assert linear.response(FREQUENCIES) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("ports", "options", "words"),
    [
        (("pwm.dty", "load.v"), {}, "Did you mean 'pwm.duty'?"),
        (("pwm.duty", "lod.v"), {}, "Did you mean 'load.v'?"),
        (("stage.gate", "load.v"), {}, "is a gate"),
        (("load.R", "load.v"), {}, "not a signal port"),
        (("pwm.duty", "load.v"), {"hold": "laod"}, "Did you mean 'load'?"),
        (("pwm.duty", "load.v"), {"loop": "pwm.duty"}, "no feedback loop"),
        (("pwm.duty", "load.v"), {"fidelity": "switched"}, "only the averaged diagram"),
        (("pwm.duty", "load.v"), {"at": "-1 s"}, "before the start"),
    ],
)
def test_a_refusal_names_the_cause(ports, options, words, converter):
    with pytest.raises(sunwire.InputError) as error:
        converter("Buck", 10).linearize(*ports, **options)
    assert words in str(error.value)
