"""The response about a periodic solution, against closed forms and against plain runs with a `Sine`."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from periodic_rigs import (
    HYSTERESIS,
    INVERTER,
    LINKED_INVERTER,
    LLC,
    PEAK_CURRENT,
    THREE_PHASE,
    assert_close,
    build,
    converter,
    with_a_sine,
)
from sunwire.cli import main
from sunwire.engine.analysis.charts import bode_charts

PID = "reference: 20 V, kp: 1e-3, ki: 5, period: 10 us, low: 0, high: 0.9"


@pytest.mark.parametrize(
    ("rig", "port", "output", "level", "amplitude", "frequency", "wait", "window"),
    [
        (converter("Buck", 200, C_out="10 uF"), "pwm.duty", "load.v", 0.4, 0.002, 2000, 0.02, 0.005),
        (LLC, "pwm.frequency", "R.v", 90e3, 100, 3000, 0.01, 0.02),
        (HYSTERESIS, "control.reference", "load.v", 4, 0.1, 500, 0.02, 0.1),
        (INVERTER, "series.V", "lcl.i_grid", 0, 1, 70, 0.4, 0.1),
        (INVERTER, "series.V", "lcl.i_grid", 0, 1, 14_010, 0.3, 0.1),
        (THREE_PHASE, "series.V", "series.i", 0, 0.5, 230, 0.3, 0.1),
        (LINKED_INVERTER, "link.V", "bridge.v_dc", 500, 1, 20, 0.5, 0.1),
    ],
    ids=["discontinuous", "frequency", "hysteresis", "inverter", "above half the carrier", "three phases", "link"],
)
def test_it_agrees_with_a_plain_run(rig, port, output, level, amplitude, frequency, wait, window):
    found = build(rig).linearize(port, output, periodic=True).response(frequency)
    assert_close(found, with_a_sine(rig, port, output, level, amplitude, frequency, wait, window))


def test_a_buck_is_its_filter_behind_the_delay_of_its_edge_at_any_frequency():
    frequencies = np.array([10, 1600, 20e3, 50e3, 130e3])
    s = 2j * math.pi * frequencies
    expected = 48 * np.exp(-s * 4e-6) / (1 + s * 100e-6 / 5 + s**2 * 100e-6 * 100e-6)
    for rig in (converter("Buck", 5), converter("Buck", 5, pid=PID.replace("20 V", "19.2 V"))):  # the second is cut
        assert_close(
            build(rig).linearize("pwm.duty", "load.v", periodic=True).response(frequencies), expected, 0.02, 0.2
        )


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(2, 150), st.floats(0, 5))
def test_a_ring_buffer_is_its_delay_in_any_band(samples, log_frequency):
    """The buffer sets a period of many samples. What is added to them passes through the hold too."""
    blocks = {
        "late": f"SampleDelay, period: 100 us, samples: {samples}, u: 1",
        "lag": "LowPass, time_constant: 1 ms",
    }
    model = build((blocks, ["late.y -> lag.u"])).linearize("late.u", "lag.y", periodic=True)
    s = 2j * math.pi * (frequency := 0.987 * 10**log_frequency)
    expected = np.exp(-s * samples * 1e-4) * (1 - np.exp(-s * 1e-4)) / (s * 1e-4) / (1 + s * 1e-3)
    assert model.response(frequency) == pytest.approx(expected, rel=2e-3)


def test_a_gain_does_not_depend_on_what_else_is_asked():
    first, second = (build(LLC).linearize("pwm.frequency", "R.v", periodic=True) for _ in range(2))
    assert first.response([200e3, 30, 3000])[2] == pytest.approx(second.response(3000), rel=1e-9)


def test_a_very_unstable_loop_has_the_gain_of_its_stable_twin_in_proportion():
    """Near half the sample rate only the proportional gain counts. A disturbance grows 1e10 times in a period."""
    gains = []
    for bandwidth in (1200, 3600):
        changes = {"bridge.dead_time": 0, "control.current_bandwidth": bandwidth}
        gains.append(build(INVERTER).linearize("control.i", "lcl.i_bridge", periodic=True, set=changes).loop_gain(9e3))
    assert abs(gains[1] / gains[0]) == pytest.approx(3, rel=0.01)


def beside_a_filter(rig):
    blocks = {"mains": "SineVoltage, amplitude: 10 V, frequency: 50 kHz", "L": "Inductor, L: 1 mH, R: 1 ohm"}
    return rig[0] | blocks, [*rig[1], "mains -- L"]


@pytest.mark.parametrize(
    ("rig", "port", "output"),
    [
        (beside_a_filter(converter("Buck", 5)), "pwm.duty", "L.i"),
        (converter("Buck", 5), "pwm.duty", "supply.v"),
        (converter("Buck", 5, pid=PID.replace("0.9", "0.3")), "pid.reference", "load.v"),
        (INVERTER, "control.P", "lcl.i_grid"),
    ],
    ids=["another circuit", "a stiff source", "at a limit", "only in sidebands"],
)
def test_an_output_that_is_not_reached_has_no_gain_and_says_so(rig, port, output):
    model = build(rig).linearize(port, output, periodic=True)
    assert f"'{port}' does not reach '{output}'" in model.notices[-1]
    assert (model.bode()[1] == -math.inf).all()
    with pytest.raises(sunwire.InputError, match="nothing to measure"):
        model.inject([70])


def test_a_faint_gain_is_given_until_it_is_lost_in_the_noise():
    stages = {f"lag{k}": "LowPass, cutoff: 10 Hz" for k in range(5)}
    blocks, wires = converter("Buck", 5, **stages)
    rig = blocks, [*wires, "load.v -> lag0.u", *(f"lag{k}.y -> lag{k + 1}.u" for k in range(4))]
    model, s = build(rig).linearize("pwm.duty", "lag4.y", periodic=True), 2j * math.pi * 300
    expected = 48 * np.exp(-s * 4e-6) / (1 + s * 100e-6 / 5 + s**2 * 1e-8) / (1 + 30j) ** 5
    assert_close(model.response(300), expected)
    assert not model.notices
    model.response(40e3)
    assert model.notices == ["At 40 kHz, the gain is too small to be told from the solver's errors."]


def test_a_gain_that_is_the_small_remainder_of_large_effects_is_right():
    """Under peak current control the supply hardly moves the current, though it moves the link's capacitor fully."""
    blocks = {
        "supply": "VoltageSource, V: 380 V",
        "stage": "SEPIC, L: 35 uH, C_out: 40 uF, C_link: 4 uF, R_on: 10 mohm",
        "load": "Resistor, R: 53",
        "control": "PeakCurrent, frequency: 100 kHz, i_peak: 2.5, ramp: 1.8e6",
    }
    rig = (
        blocks,
        ["supply -- stage.input", "stage.output -- load", "control.gate -> stage.gate", "stage.i -> control.i"],
    )
    found = build(rig).linearize("supply.V", "stage.i", periodic=True).response(800)
    assert_close(found, with_a_sine(rig, "supply.V", "stage.i", 380, 1, 800, 0.06, 0.01))


def test_a_dual_active_bridge_answers_its_phase_as_its_power_law_says():
    slope = -400 * 8 * (1 - 4 * 0.125) / (50e3 * 60e-6)  # of the battery's current, V1 n shift (1 - 2 shift) / (f L)
    model = sunwire.load("dual_active_bridge").linearize("lagging.phase", "battery.i", periodic=True)
    assert model.response(10) == pytest.approx(slope, rel=0.01)  # the formula leaves out the resistances


def test_peak_current_mode_peaks_at_half_the_switching_frequency():
    """The current is a staircase that steps at each turn-off, by the recursion of its multiplier (Ridley, 1991)."""
    ramp, period = 30e3, 20e-6
    alpha = (13.2 / 100e-6 - ramp) / ((24 - 13.2) / 100e-6 + ramp)
    model = build(PEAK_CURRENT).linearize("control.i_peak", "stage.i", periodic=True, set={"control.ramp": ramp})
    frequencies, gain, _ = model.bode()
    s = 2j * math.pi * frequencies
    expected = (1 + alpha) / (1 + alpha * np.exp(-s * period)) * (1 - np.exp(-s * period)) / (s * period)
    assert model.response(frequencies) == pytest.approx(expected, rel=1e-3)
    assert frequencies[gain.argmax()] == pytest.approx(25e3, rel=0.05)


def test_a_loop_goes_unstable_at_its_gain_margin():
    diagram = build(converter("Buck", 5, pid=PID))
    margins = diagram.linearize("pwm.duty", "load.v", periodic=True).margins
    averaged = diagram.linearize("pwm.duty", "load.v").margins
    assert margins.phase_deg == pytest.approx(averaged.phase_deg, abs=0.1)
    for decibels, stable in ((-0.2, True), (0.2, False)):
        factor = 10 ** ((margins.gain_db + decibels) / 20)
        model = diagram.linearize(
            "pwm.duty", "load.v", periodic=True, set={"pid.kp": 1e-3 * factor, "pid.ki": 5 * factor}
        )
        assert (model.periodic.stability == "stable") == model.margins.stable == stable
        assert model.margins.gain_db == pytest.approx(-decibels, abs=0.05)


def test_a_gain_margin_near_the_frequency_of_the_source_comes_with_a_warning():
    """The power of one phase pulsates at 100 Hz, which pumps a loop that rings at 50 Hz."""
    blocks = {
        "mains": "Sine, frequency: 50",
        "power": "Expression, expression: 2 * g * v^2",
        "link": "Integrator",
        "lag": "TransferFunction, num: [1], den: [1e-5, 6e-3, 1]",
        "pid": "PID, reference: 0, kp: 100, period: 100 us",
    }
    wires = ["mains.y -> power.v", "pid.y -> power.g", "power.y -> link.u", "link.y -> lag.u", "lag.y -> pid.measured"]
    diagram = build((blocks, wires))
    model = diagram.linearize("pid.reference", "lag.y", periodic=True)
    within = {"pid.kp": 0.8 * 100 * 10 ** (model.margins.gain_db / 20)}
    assert diagram.linearize("pid.reference", "lag.y", periodic=True, set=within).periodic.stability == "unstable"
    assert "gain margin can be several dB off" in model.notices[-1]


def test_injection_leaves_the_pll_running():
    diagram = build(INVERTER)
    averaged = diagram.linearize("series.V", "lcl.i_grid", at=0.2).inject([70], amplitude=3)
    periodic = diagram.linearize("series.V", "lcl.i_grid", periodic=True)
    assert_close(averaged.measured, periodic.response(70))
    assert abs(averaged.gain_errors[0]) > 3  # the averaged model holds it
    on_a_harmonic = periodic.inject([150], amplitude=0.5)
    assert_close(on_a_harmonic.measured, on_a_harmonic.linear)


def test_an_injected_sine_shrinks_where_it_would_stop_the_current():
    """0.5% of the output is 0.6 A in the capacitor, and the trough of the current is 0.1 A."""
    model = build(converter("Buck", 28.4, C_out="1 mF")).linearize("pwm.duty", "load.v", periodic=True)
    found = model.inject([1000])
    s = 2j * math.pi * found.frequencies
    expected = 48 * np.exp(-s * 4e-6) / (1 + s * 100e-6 / 28.4 + s**2 * 100e-6 * 1e-3)
    assert_close(found.measured, expected)
    assert not found.notices
    assert abs(model.inject([1000], amplitude=10 * found.amplitudes[0]).gain_errors[0]) > 1


def test_the_command_gives_the_usual_keys(tmp_path, capsys):
    file = str(build(converter("Buck", 5, pid=PID)).save(tmp_path / "buck.yaml"))
    ports = ["--input", "pid.reference", "--output", "load.v", "--frequencies", "1,1kHz"]
    found = []
    for options in (["--periodic", "--out", str(tmp_path)], []):
        assert main(["linearize", file, *ports, *options, "--json"]) == 0
        found.append(json.loads(capsys.readouterr().out))
    periodic, averaged = found
    assert periodic["stability"] == "stable"
    assert periodic["bode"]["frequency"] == [1, 1000]
    assert periodic["bode"]["gain_db"] == pytest.approx(averaged["bode"]["gain_db"], abs=0.05)
    assert periodic["margins"].pop("loop") == averaged["margins"].pop("loop")
    assert periodic["margins"].pop("stable") == averaged["margins"].pop("stable")
    assert periodic["margins"] == pytest.approx(averaged["margins"], rel=0.01)
    assert "0 dB at 38." in (tmp_path / "report.html").read_text("utf-8")  # 48 V ki / (2 pi)


def test_a_meter_is_left_out_of_the_response_but_not_of_the_state_to_start_from():
    blocks, wires = converter("Buck", 5, slow="LowPass, time_constant: 10 s")
    diagram = build((blocks, [*wires, "load.v -> slow.u"]), "stop: 10 us", "y: {final: slow.y}")
    model = diagram.linearize("pwm.duty", "load.v", periodic=True)
    assert len(model.periodic.multipliers) == 2
    assert diagram.run(from_state=model.point, record=False).measures["y"] == pytest.approx(19.2, rel=1e-5)


def test_bode_plots_mark_their_crossings():
    frequencies = np.geomspace(0.1, 100, 400)
    gain, phase = bode_charts("loop", frequencies, 4 / (1 + 1j * frequencies) ** 3)
    assert (list(gain.rules), list(phase.rules)) == ([0], [-180])
    unity, reversal = gain.series[1:]
    assert unity.x == pytest.approx([math.sqrt(4 ** (2 / 3) - 1)], rel=1e-3)
    assert [*reversal.x, *reversal.y] == pytest.approx([math.sqrt(3), -20 * math.log10(2)], rel=1e-3)


@pytest.mark.parametrize(("kind", "supply", "kp"), [("Buck", 60, 15), ("Boost", 12, 3)])
def test_ripple_on_a_cut_wire_acts_as_a_ramp_and_does_not_force_the_edge(kind, supply, kp):
    """The edge itself makes the ripple turn, or in a boost jump. Only its slope before the edge counts."""
    blocks = {
        "supply": f"VoltageSource, V: {supply}",
        "stage": f"{kind}, L: 15 uH, C_out: 330 uF, ESR_out: 30 mohm",
        "load": "Resistor, R: 18",
        "control": "PeakCurrent, frequency: 250 kHz, ramp: 1.5e6",
    }
    wires = ["supply -- stage.input", "stage.output -- load", "stage.i -> control.i", "control.gate -> stage.gate"]
    pid = {"pid": f"PID, reference: 36, kp: {kp}, ki: {1000 * kp}, low: 0, high: 25"}
    closed = blocks | pid, [*wires, "load.v -> pid.measured", "pid.y -> control.i_peak"]
    on = 4e-6 * (36 / supply if kind == "Buck" else 1 - supply / 36)
    window = f"from: {0.9 * on}, to: {0.98 * on}"
    measures = f"early: {{final: pid.y, to: {0.9 * on}}}, late: {{final: pid.y, {window}}}"
    early, late = build(closed, "initial: periodic, stop: 4 us", measures).run(record=False).measures.values()
    slope = (late - early) / (0.08 * on)
    twin = {"control.ramp": 1.5e6 - slope, "control.i_peak": late - slope * 0.98 * on}
    frequencies = [100, 1000, 20e3]
    expected = (
        build((blocks, wires)).linearize("control.i_peak", "load.v", periodic=True, set=twin).response(frequencies)
    )
    model = build(closed).linearize("control.i_peak", "load.v", periodic=True)
    assert_close(model.response(frequencies), expected)
    measured = model.inject([100e3])
    assert abs(measured.gain_errors[0]) < 0.2
    assert abs(measured.phase_errors[0]) < 2


def test_a_sample_of_a_cut_wire_comes_before_the_jump_that_it_brings_about():
    """Otherwise the integral sees a steady error, and runs to its limit during the injection."""
    blocks, wires = converter("Boost", 20, pid=PID.replace("20 V", "100 V"))
    blocks["stage"] += ", ESR_out: 0.2"
    measured = build((blocks, wires)).linearize("pid.measured", "stage.i", periodic=True).inject([5000])
    assert abs(measured.gain_errors[0]) < 0.2
    assert abs(measured.phase_errors[0]) < 2


def test_a_jump_on_a_cut_wire_leaves_the_plant_where_it_was():
    """In discontinuous conduction the gain follows the peak current. Before the edge the wire is all but level."""
    blocks = {
        "supply": "VoltageSource, V: 12",
        "stage": "Boost, L: 10 uH, C_out: 10 mF, ESR_out: 0.1",
        "load": "Resistor, R: 100",
        "control": "PeakCurrent, frequency: 100 kHz",
    }
    wires = ["supply -- stage.input", "stage.output -- load", "stage.i -> control.i", "control.gate -> stage.gate"]
    pid = {"pid": "PID, reference: 36, kp: 8, ki: 100, low: 0, high: 10"}
    closed = blocks | pid, [*wires, "load.v -> pid.measured", "pid.y -> control.i_peak"]
    peak = build(closed, "initial: periodic, stop: 10 us", "i: {max: stage.i}").run(record=False).measures["i"]
    twin = build((blocks, wires)).linearize("control.i_peak", "load.v", periodic=True, set={"control.i_peak": peak})
    model = build(closed).linearize("control.i_peak", "load.v", periodic=True)
    assert_close(model.response([1, 1000]), twin.response([1, 1000]), 0.02, 0.2)
