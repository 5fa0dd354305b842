"""The compiled simulation and the linear model share no step, so each checks the other."""

import numpy as np
import pytest

import sunwire

PID = "reference: 20 V, kp: 5e-3, ki: 20, kd: 2e-6, period: 20 us, low: 0, high: 0.9"


@pytest.mark.parametrize(
    ("kind", "R", "pid", "carrier", "ports", "closed"),
    [
        ("Boost", 10, None, "sawtooth", ("pwm.duty", "load.v"), False),
        ("Buck", 5, None, "triangle", ("supply.V", "stage.i"), False),
        ("Buck", 100, None, "sawtooth", ("pwm.duty", "load.v"), False),  # in discontinuous conduction
        ("Buck", 5, PID, "sawtooth", ("pid.reference", "load.v"), False),
        ("Buck", 5, PID.replace("20 us", "40 us"), "sawtooth", ("pwm.duty", "pid.y"), True),
        ("Buck", 5, PID.replace("20 us", "null, t_filter: 20 us"), "triangle", ("pid.reference", "load.v"), False),
    ],
)
def test_the_switched_converter_agrees_with_its_linear_model(kind, R, pid, carrier, ports, closed, converter):
    found = converter(kind, R, pid, carrier).linearize(*ports, closed=closed).inject(["200 Hz", "1.2 kHz", "5 kHz"])
    assert np.abs(found.gain_errors).max() < 1
    assert np.abs(found.phase_errors).max() < 5
    assert all(found.settled)


def test_loops_at_two_rates_with_an_offset_are_exact(diagram):
    blocks = {
        "outer": "PID, reference: 1, kp: 30, ki: 300, period: 3 ms, offset: 0.4 ms",
        "inner": "PID, kp: 1, ki: 200, period: 2 ms",
        "speed": "LowPass, time_constant: 5 ms",
        "place": "Integrator",
    }
    wires = "outer.y -> inner.reference", "inner.y -> speed.u", "speed.y -> place.u, inner.measured"
    linear = diagram(blocks, *wires, "place.y -> outer.measured").linearize("outer.reference", "place.y")
    found = linear.inject([3, 20, 70])
    assert linear.state_space.dt == pytest.approx(6e-3)
    assert found.measured == pytest.approx(found.linear, rel=3e-3)  # where the measurement stops


def test_a_filter_gives_its_closed_form(diagram):
    found = diagram({"lag": "LowPass, cutoff: 50 Hz, u: 2"}).linearize("lag.u", "lag.y").inject()
    assert found.measured == pytest.approx(1 / (1 + 1j * found.frequencies / 50), rel=3e-3)


def test_a_slow_drift_does_not_pass_for_a_response(diagram):
    """The sine's start leaves the first integrator with a mean, on which the second ramps."""
    blocks = {"first": "LowPass, cutoff: 0.001 Hz, u: 1", "second": "LowPass, cutoff: 0.001 Hz"}
    found = diagram(blocks, "first.y -> second.u").linearize("first.u", "second.y").inject([10], amplitude=100)
    assert found.measured == pytest.approx(1 / (1 + 1e4j) ** 2, rel=3e-3, abs=0)


def test_a_gain_that_changes_with_the_amplitude_is_not_passed_off_as_linear(diagram):
    blocks = {"law": "Expression, expression: u + u / sqrt(abs(u) + 1e-12), u: 0", "lag": "LowPass, cutoff: 50 Hz"}
    found = diagram(blocks, "law.y -> lag.u").linearize("law.u", "lag.y").inject([10])
    assert found.notices == ["At 10 Hz, the measured gain changes with the amplitude, and is no small-signal gain."]


def test_what_cannot_be_measured_is_refused(diagram, converter):
    with pytest.raises(sunwire.InputError, match="grows"):
        diagram({"G": "TransferFunction, num: [1], den: [1, -5], u: 1"}).linearize("G.u", "G.y").inject()
    with pytest.raises(sunwire.InputError, match="below 25 kHz"):
        converter("Buck", 5).linearize("pwm.duty", "load.v").inject("30 kHz")
