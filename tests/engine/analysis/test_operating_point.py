import math

import numpy as np
import pytest
from pvlib import pvsystem

import sunwire


@pytest.mark.parametrize(
    ("kind", "R", "gain"),
    [
        ("Buck", 10, 0.4),
        ("Boost", 10, 1 / 0.6),
        ("BuckBoost", 10, -0.4 / 0.6),
        ("SEPIC, C_link: 20 uF", 10, 0.4 / 0.6),
        # In discontinuous conduction, with K = 2 L f / R = 0.01.
        ("Buck", 2000, 2 / (1 + math.sqrt(1 + 4 * 0.01 / 0.4**2))),
        ("Boost", 2000, (1 + math.sqrt(1 + 4 * 0.4**2 / 0.01)) / 2),
        ("BuckBoost", 2000, -0.4 / math.sqrt(0.01)),
    ],
)
def test_a_converter_rests_at_its_static_gain(kind, R, gain, converter):
    point = converter(kind, R).operating_point()
    assert point["load.v"] == pytest.approx(48 * gain, rel=1e-5)
    assert point.notices == []


@pytest.mark.parametrize(("ki", "stability"), [(0.1, "stable"), (50, "unstable"), (-0.1, "unstable")])
@pytest.mark.parametrize("period", ["20 us", "null"])
def test_a_loop_is_found_at_rest_whether_it_is_stable_or_not(ki, stability, period, converter):
    pid = f"reference: 96 V, ki: {ki}, period: {period}, low: 0, high: 0.9, initial: 0.3"
    point = converter("Boost", 10, pid).operating_point()
    assert (point["pid.y"], point["stage.i"]) == pytest.approx((0.5, 96**2 / 10 / 48), rel=1e-5)
    assert point.stability == stability


def test_an_array_on_a_resistor_agrees_with_pvlib(diagram):
    module = "{I_ph: 4.8, I_0: 30 pA, n: 0.93, R_s: 0.43, R_sh: 400, cells: 36}"
    point = diagram({"pv": f"PVArray, module: {module}", "R": "Resistor, R: 4"}, "pv.dc -- R").operating_point()
    thermal = 0.93 * 36 * 1.380649e-23 * 298.15 / 1.602176634e-19
    assert point["R.i"] == pytest.approx(pvsystem.i_from_v(point["R.v"], 4.8, 30e-12, 0.43, 400, thermal), rel=1e-8)


def test_a_loop_that_starts_on_its_limit_comes_off_it(diagram):
    blocks = {"pid": "PID, reference: 50, kp: 2, ki: 1, low: -1, high: 1", "tank": "Integrator"}
    point = diagram(blocks, "pid.y -> tank.u", "tank.y -> pid.measured").operating_point()
    assert point["tank.y"] == pytest.approx(50)
    assert point.poles == pytest.approx([-1, -1], abs=1e-3)


def test_capacitors_in_series_keep_their_charge(diagram):
    blocks = {"V": "VoltageSource, V: 9", "R": "Resistor, R: 1", "a": "Capacitor, C: 1 mF", "b": "Capacitor, C: 2 mF"}
    point = diagram(blocks, "V.p -- R.p", "R.n -- a.p", "a.n -- b.p", "b.n -- V.n").operating_point()
    assert point.states == pytest.approx({"a.v": 6, "b.v": 3}, rel=1e-3)
    assert point.stability == "marginal"


def test_a_state_that_cannot_settle_keeps_its_initial_value_with_a_notice(diagram):
    blocks = {"I": "CurrentSource, I: 2", "C": "Capacitor, C: 1, v0: 7", "meter": "Integrator"}
    point = diagram(blocks, "I -- C", "C.power -> meter.u").operating_point()
    assert point.notices == ["'C.v' does not settle. It is taken at 7, moving at 2 a second."]


def test_a_battery_keeps_its_charge_and_other_blocks_can_be_held(diagram):
    point = sunwire.load("cc_cv_charge").operating_point()
    assert point["battery.soc"] == sunwire.load("cc_cv_charge").check().blocks["battery"].soc0
    rc = diagram({"I": "CurrentSource, I: 2", "C": "Capacitor, C: 1, v0: 7", "R": "Resistor, R: 1"}, "I -- C -- R")
    assert (rc.operating_point()["R.v"], rc.operating_point(hold="C")["R.v"]) == pytest.approx((2, 7))


def test_sources_and_events_are_taken_as_they_are_at_a_time(diagram):
    blocks = {"step": "Step, time: 1 ms, before: 1, after: 3", "gain": "Gain, k: 2", "lag": "LowPass, cutoff: 1 Hz"}
    chain = diagram(blocks, "step.y -> gain.u", "gain.y -> lag.u")
    chain.event("2 ms", {"gain.k": 5})
    assert [chain.operating_point(at=at)["lag.y"] for at in (0, "1.5 ms", "3 ms")] == pytest.approx([2, 6, 15])


def test_an_oscillator_is_refused_by_name(diagram):
    relay = "Relay, on_above: 0.6, off_below: 0.4, when_on: 0, when_off: 1"
    swinging = diagram({"relay": relay, "lag": "LowPass, cutoff: 1 Hz"}, "relay.y -> lag.u", "lag.y -> relay.u")
    with pytest.raises(sunwire.SimulationError, match=r"no operating point was found: '(relay|lag)"):
        swinging.operating_point()


def test_sources_that_disagree_are_refused_by_name(diagram):
    with pytest.raises(sunwire.SimulationError, match="a, b cannot all be satisfied"):
        diagram({"a": "VoltageSource, V: 1", "b": "VoltageSource, V: 2"}, "a -- b").operating_point()


def test_a_run_from_the_point_stays_there(converter):
    regulated = converter("Boost", 10, "reference: 96 V, kp: 1e-4, ki: 0.1, kd: 1e-7, period: 20 us", "triangle")
    regulated.record("load.v")
    averaged = regulated.run(stop="2 ms", fidelity="averaged", from_state=regulated.operating_point())
    assert averaged["load.v"] == pytest.approx(96, rel=1e-6)

    regulated.simulate(initial="operating_point")
    ripple = 96 / 10 * 0.5 / 50e3 / 100e-6
    assert regulated.run(stop="2 ms")["load.v"] == pytest.approx(96, abs=ripple)


@pytest.mark.parametrize(
    "block",
    ["Delay, time: 1 ms", "SampleDelay, samples: 9, period: 0.1 ms", "MovingAverage, window: 1 ms, period: 0.1 ms"],
)
def test_a_run_from_the_point_starts_with_its_buffers_full(block, diagram):
    chain = diagram({"lag": "LowPass, cutoff: 1 Hz, u: 3", "buffer": block}, "lag.y -> buffer.u")
    result = chain.run(stop="2 ms", from_state=chain.operating_point(), record=["buffer.y"])
    assert np.allclose(result["buffer.y"], 3)


def test_with_an_ac_source_a_current_behind_a_diode_is_taken_as_it_is(diagram):
    blocks = {
        "mains": "SineVoltage, amplitude: 100 V, frequency: 50 Hz, phase: 90 deg",
        "D": "Diode",
        "L": "Inductor, L: 1 mH, R: 1 ohm",
    }
    point = diagram(blocks, "mains.p -- D.p", "D.n -- L.p", "L.n -- mains.n").operating_point()
    assert (point["L.i"], point["L.v"]) == pytest.approx((0, 100))
