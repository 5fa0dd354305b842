"""Periodic solutions and linear models of circuits that saturate or warm up."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from periodic_rigs import HOT_BUCK, assert_close, build, over_a_period, solution_of, with_a_sine

CURVE = "[[4 A, 400 uWb], [6 A, 480 uWb], [20 A, 620 uWb]]"
CHOKE = (  # its ripple spans the first bend
    {
        "supply": "VoltageSource, V: 48 V",
        "pwm": "PWM, frequency: 100 kHz, duty: 0.4",
        "leg": "Leg, R_on: 10 mohm",
        "L": f"Inductor, flux: {CURVE}, R: 0.05",
        "C": "Capacitor, C: 100 uF",
        "load": "Resistor, R: 4.4",
    },
    [
        *("supply -- leg.dc", "leg.out -- L.p", "L.n -- C.p -- load.p", "supply.n -- C.n -- load.n"),
        *("pwm.gate -> leg.upper", "pwm.gate_n -> leg.lower"),
    ],
)
TRANSFORMER = (  # stiff, for its leakage and its load
    {
        "mains": "SineVoltage, amplitude: 340 V, frequency: 50 Hz",
        "bias": "VoltageSource, V: 0",
        "winding": "Inductor, L: 5 mH, R: 2",
        "T": "Transformer, ratio: 2, flux: [[0.2 A, 0.9 Wb], [1 A, 1.1 Wb], [21 A, 1.3 Wb]]",
        "load": "Resistor, R: 50",
    },
    [
        "mains.p -- bias.n",
        "bias.p -- winding.p",
        "winding.n -- T.p1",
        "mains.n -- T.n1",
        "T.p2 -- load.p",
        "T.n2 -- load.n",
    ],
)


@pytest.mark.parametrize(
    ("rig", "signal", "wait"),
    [(CHOKE, "L.i", 0.02), (TRANSFORMER, "winding.i", 5.0), (HOT_BUCK, "buck.T_j", 0.25)],
    ids=["choke", "transformer", "junction"],
)
def test_the_first_period_is_that_of_a_long_run(rig, signal, wait):
    found = solution_of(rig)
    assert found.stability == "stable"
    first, late = (over_a_period(rig, signal, found.period, start) for start in (0.0, wait))
    assert first == pytest.approx(late, abs=1e-4 * late[1])


@pytest.mark.parametrize(
    ("rig", "port", "output", "level", "amplitude", "frequency", "wait", "window"),
    [
        (CHOKE, "pwm.duty", "load.v", 0.4, 2e-4, 2000, 0.02, 0.005),
        (TRANSFORMER, "bias.V", "winding.i", 0, 0.01, 20, 5, 0.1),
        (HOT_BUCK, "pwm.duty", "buck.T_j", 0.5, 1e-3, 100, 0.25, 0.01),
    ],
    ids=["choke", "transformer", "junction"],
)
def test_the_response_is_that_of_a_plain_run(rig, port, output, level, amplitude, frequency, wait, window):
    expected = with_a_sine(rig, port, output, level, amplitude, frequency, wait, window)
    assert_close(build(rig).linearize(port, output, periodic=True).response(frequency), expected)
    if rig is HOT_BUCK:
        assert_close(build(rig).linearize(port, output).response(frequency), expected)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(-3, 0.3), st.floats(200, 400))
def test_the_offset_of_an_inrush_is_gone_however_small_the_resistance(log_R, amplitude):
    """Below the first bend, the flux decays through the winding and the load side by side."""
    R, changes = 10**log_R, {"winding.R": 10**log_R, "mains.amplitude": amplitude}
    diagram = build(TRANSFORMER, "initial: periodic, stop: 20 ms", "mean: {mean: winding.i}, rms: {rms: winding.i}")
    result = diagram.run(record=False, set=changes)
    assert abs(result.measures["mean"]) < 1e-4 * result.measures["rms"]
    assert result.periodic.stability == "stable"
    if amplitude < 0.9 * 100 * math.pi:
        assert -result.periodic.exponents[0].real == pytest.approx(R * 200 / (R + 200) / 4.505, rel=0.01)


@pytest.mark.parametrize("load", ["Resistor, R: 50", "Inductor, L: 1 H, R: 20"])
def test_a_core_with_no_resistance_keeps_the_offset_of_its_inrush(load):
    rig = TRANSFORMER[0] | {"winding": "Inductor, L: 5 mH", "load": load}, TRANSFORMER[1]
    assert solution_of(rig).stability == "marginal"
    first, late = (over_a_period(rig, "winding.i", 0.02, start) for start in (0.0, 0.6))
    assert first == pytest.approx(late, rel=1e-3)  # the run itself drifts, since nothing holds the offset


def test_core_loss_is_steinmetz_s_from_the_first_period_and_heats_its_sink():
    blocks = {
        "mains": "SineVoltage, amplitude: 340 V, frequency: 50 Hz",
        "L": "Inductor, flux: [[0.2 A, 0.9 Wb], [1 A, 1.1 Wb], [21 A, 1.3 Wb]], R: 10 mohm",
        "core": "CoreLoss, k: 40, alpha: 1.3, beta: 2, turns: 300, area: 25 cm2, volume: 900 cm3",
        "heat": "HeatSource",
        "sink": "HeatSink, R: 2 K/W, C: 500 J/K",
        "air": "Ambient, T: 40 degC",
    }
    wires = ["mains -- L", "L.v_L -> core.v", "core.loss -> heat.P", "heat.heat -- sink.hot", "sink.cold -- air.heat"]
    measures = "E: {final: core.energy}, T: {mean: heat.T}"
    result = build((blocks, wires), "initial: periodic, stop: 20 ms", measures).run(record=False)
    loss = 900e-6 * 40 * 50**1.3 * (340 / (100 * math.pi * 300 * 25e-4)) ** 2
    assert list(result.measures.values()) == pytest.approx([0.02 * loss, 40 + 2 * loss], rel=1e-4)
    assert result.periodic.stability == "stable"


@pytest.mark.parametrize(("V", "L"), [(2, 100e-6), (5, 40e-6), (-10, 10e-6), (30, 10e-6)])
def test_a_linear_model_has_the_slope_at_its_current(V, L):
    rig = {"supply": f"VoltageSource, V: {V}", "L": f"Inductor, flux: {CURVE}, R: 1"}, ["supply -- L"]
    assert build(rig).linearize("supply.V", "L.i").poles == pytest.approx([-1 / L])


def test_where_ripple_saturates_a_core_the_advice_is_for_linearize():
    with pytest.raises(sunwire.InputError, match=r"how far it saturates.*linearize with 'periodic'"):
        build(CHOKE).linearize("pwm.duty", "load.v")


@pytest.mark.parametrize("periodic", [False, True])
def test_a_junction_that_runs_away_has_no_linear_model(periodic):
    with pytest.raises(sunwire.SimulationError, match="thermal runaway"):
        build(HOT_BUCK).linearize("pwm.duty", "buck.T_j", periodic=periodic, set={"sink.R": 80})


@pytest.mark.parametrize("control", [None, "VoltageMode, frequency: 20 kHz, ki: 0.01, reference: 200 V"])
def test_an_inrush_that_would_burn_a_junction_does_not_hide_the_solution(control):
    """With so large a capacitor the ripple of the current is the same, and so are the losses."""
    blocks, wires = HOT_BUCK
    blocks, wires = (blocks | {"pwm": control}, [*wires, "load.v -> pwm.measured"]) if control else HOT_BUCK
    large = blocks | {"buck": blocks["buck"].replace("47 uF", "47 mF")}, wires
    if not control:
        with pytest.raises(sunwire.SimulationError, match="thermal runaway"):
            build(large, "stop: 20 ms").run(record=False)
    found, expected = (over_a_period(rig, "buck.T_j", 50e-6, 0.0) for rig in (large, (blocks, wires)))
    assert found == pytest.approx(expected, rel=5e-3)
