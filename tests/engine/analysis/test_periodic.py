"""A periodic solution against closed forms, and against the long run that it saves."""

import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import sunwire
from periodic_rigs import (
    HYSTERESIS,
    INVERTER,
    LLC,
    PEAK_CURRENT,
    RECTIFIER,
    build,
    converter,
    over_a_period,
    solution_of,
)
from sunwire.cli import main
from sunwire.engine.analysis.periodic.floquet import Floquet

PID = "reference: 20 V, kp: 1e-3, ki: 5, period: 10 us, low: 0, high: 0.9"
BOOST_PID = "reference: 100 V, kp: 1e-4, ki: 0.3, low: 0, high: 0.9"


@pytest.mark.parametrize(
    ("rig", "signal", "period", "wait"),
    [
        (converter("Buck", 5), "stage.i", 1e-5, 0.05),
        (converter("Boost", 1000), "load.v", 1e-5, 0.6),  # in discontinuous conduction
        (converter("Buck", 5, pid=PID), "stage.i", 1e-5, 0.1),
        (converter("Boost", 20, pid=BOOST_PID), "stage.i", 1e-5, 0.3),  # Newton's first step winds the integral up
        (LLC, "Lr.i", 1 / 90e3, 0.02),
        (HYSTERESIS, "stage.i", None, 0.02),
        (RECTIFIER, "C.v", 1 / 60, 3.0),
        (INVERTER, "lcl.i_grid", 0.02, 0.5),
    ],
    ids=["buck", "discontinuous", "sampled", "windup", "llc", "hysteresis", "rectifier", "inverter"],
)
def test_the_first_period_is_that_of_a_long_run(rig, signal, period, wait):
    found = solution_of(rig)
    assert found.stability == "stable"
    assert found.periods_simulated < 250
    assert found.period == pytest.approx(period or found.period, rel=1e-12)
    first, late = (over_a_period(rig, signal, found.period, start) for start in (0.0, wait))
    assert first == pytest.approx(late, abs=1e-4 * late[1])


@pytest.mark.parametrize(
    ("rig", "signal"),
    [(converter("Boost", 1000), "load.v"), (LLC, "Lr.i"), (RECTIFIER, "C.v"), (PEAK_CURRENT, "stage.i")],
    ids=["discontinuous", "llc", "rectifier", "unstable"],
)
def test_the_search_leaves_no_trace_in_the_machine_of_the_run(rig, signal):
    """A step must be held meanwhile, so with one the search has a machine of its own."""
    measure, settings = f"end: {{final: {signal}}}", "initial: periodic, stop: 1 ms"
    shared = build(rig, settings, measure).run(record=False)
    apart = build((rig[0] | {"idle": "Step, time: 1 s"}, rig[1]), settings, measure).run(record=False)
    assert shared.measures["end"] == apart.measures["end"]
    assert shared.notices == apart.notices


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.floats(0.1, 0.9), st.floats(0.5, 3.5), st.floats(-3, 0))
def test_a_buck_has_its_closed_form_in_either_mode(duty, log_R, log_C):
    R, changes = 10**log_R, {"pwm.duty": duty, "load.R": 10**log_R, "stage.C_out": 10**log_C}
    k = 2 * 100e-6 * 100e3 / R
    gain = duty if k > 1 - duty else 2 / (1 + math.sqrt(1 + 4 * k / duty**2))
    diagram = build(converter("Buck", 5), "initial: periodic, stop: 10 us", "v: {mean: load.v}")
    assert diagram.run(record=False, set=changes).measures["v"] == pytest.approx(48 * gain, rel=1e-4)


def test_the_multipliers_of_a_linear_filter_are_those_of_its_poles():
    poles = np.roots([1, 1 / (5 * 100e-6), 1 / (100e-6 * 100e-6)])
    assert solution_of(converter("Buck", 5)).multipliers == pytest.approx(np.exp(poles * 1e-5), abs=1e-8)


@pytest.mark.parametrize(("ramp", "stability"), [(0, "unstable"), (66e3, "stable")])
def test_peak_current_mode_has_its_known_multiplier(ramp, stability):
    rising, falling = (24 - 13.2) / 100e-6, 13.2 / 100e-6
    found = solution_of(PEAK_CURRENT, set={"control.ramp": ramp})
    assert found.multipliers == pytest.approx([-(falling - ramp) / (rising + ramp)], rel=1e-6)
    assert found.stability == stability


def test_a_run_stays_on_an_unstable_solution():
    result = build(PEAK_CURRENT, "initial: periodic, stop: 0.2 ms", "ripple: {ripple: stage.i}").run(record=False)
    assert result.measures["ripple"] == pytest.approx((24 - 13.2) / 100e-6 * 0.55 * 20e-6, rel=1e-6)
    assert "UNSTABLE" in result.notices[0]


def test_an_unstable_current_loop_is_found_beneath_its_oscillation():
    changes = {"bridge.dead_time": 0, "control.current_bandwidth": 3600}
    found = solution_of(INVERTER, set=changes)
    averaged = build(INVERTER).linearize("control.i", "lcl.i_bridge", at=0.1, set=changes)
    assert found.stability == "unstable"
    assert found.exponents[0].real == pytest.approx(averaged.point.poles.real.max(), rel=0.1)


def test_beyond_the_limit_of_a_weak_grid_a_switched_run_grows_as_the_multiplier_says():
    blocks = {
        "grid": "Grid, V: 230 V, R: 0.2 ohm, L: 15 mH, events: [{at: 20 ms, phase_jump: 0.001 deg}]",
        "now": "SampleHold, period: 50 us",
        "before": "SampleDelay, period: 50 us, samples: 400",
        "change": 'Sum, signs: "+-"',
    }
    wires = ["lcl.i_grid -> now.u, before.u", "now.y -> change.u1", "before.y -> change.u2"]
    measures = "early: {rms: change.y, from: 0.3, to: 0.4}, late: {rms: change.y, from: 0.5, to: 0.6}"
    diagram = build((INVERTER[0] | blocks, INVERTER[1] + wires), "initial: periodic, stop: 0.6 s", measures)
    result = diagram.run(record=False, set={"control.harmonics": [3, 5], "control.dead_time": 1e-6, "control.P": 3e3})
    assert result.periodic.stability == "unstable"
    growth = (result.measures["late"] / result.measures["early"]) ** (1 / 10)
    assert growth == pytest.approx(result.periodic.largest, rel=0.01)  # the rms of a beating pair ripples a little


def test_hysteresis_finds_its_own_period():
    rising, falling = (48 - 20) / 100e-6, 20 / 100e-6
    found = solution_of(HYSTERESIS, set={"stage.C_out": 1.0})
    assert found.period == pytest.approx(1 / rising + 1 / falling, rel=1e-5)
    assert -1 / found.exponents.real == pytest.approx([5 * 1.0], rel=1e-3)  # R C, behind a source of current


def test_a_state_that_takes_a_billion_periods_reaches_its_end():
    rig = converter("Buck", 5, slow="LowPass, time_constant: 10000 s", energy="Integrator")
    rig = rig[0], [*rig[1], "load.v -> slow.u", "load.power -> energy.u"]
    result = build(rig, "initial: periodic, stop: 10 us", "y: {final: slow.y}, E: {final: energy.y}").run(record=False)
    assert result.measures["y"] == pytest.approx(19.2, rel=1e-5)
    assert result.measures["E"] == pytest.approx(19.2**2 / 5 * 1e-5, rel=1e-4)  # a meter starts from zero


def test_a_step_waits_for_the_run_and_a_sequence_is_over():
    states = "[{from: soft, to: full, after: 3 ms}]"
    blocks = {
        "late": "Step, time: 4 us, before: 0, after: 0.2",
        "chart": f"StateMachine, states: {{soft: {{y: 0.1}}, full: {{y: 0.4}}}}, transitions: {states}",
        "total": "Sum",
    }
    parts, wires = converter("Buck", 5, duty=None, **blocks)
    rig = parts, [*wires, "chart.y -> total.u1", "late.y -> total.u2", "total.y -> pwm.duty"]
    measures = "before: {mean: load.v, to: 10 us}, after: {mean: load.v, from: -10 us}"
    result = build(rig, "initial: periodic, stop: 20 ms", measures).run(record=False)
    assert list(result.measures.values()) == pytest.approx([0.4 * 48, 0.6 * 48], rel=1e-5)


def test_a_heat_sink_reaches_its_final_temperature():
    device = "{name: synthetic, kind: mosfet, conduction: {temperature: [25, 150], current: 60 A, voltage: [1.2, 2.4]}}"
    blocks = {
        "supply": "VoltageSource, V: 48 V",
        "Q": f"Switch, device: {device}",
        "load": "Resistor, R: 1.6 ohm",
        "pwm": "PWM, frequency: 100 kHz, duty: 0.5",
        "sink": "Foster, R: [0.8, 2], tau: [50 ms, 900 s]",
        "air": "Ambient, T: 30 degC",
    }
    wires = ["supply.p -- Q.p", "Q.n -- load.p", "load.n -- supply.n", "pwm.gate -> Q.gate"]
    rig = blocks, [*wires, "Q.case -- sink.hot", "sink.cold -- air.heat"]
    temperature = 30.0
    for _ in range(50):
        resistance = 0.016 + 0.00016 * temperature
        temperature = 30 + 2.8 * 0.5 * resistance * (48 / (1.6 + resistance)) ** 2
    result = build(rig, "initial: periodic, stop: 10 us", "T: {mean: Q.T_j}").run(record=False)
    assert result.measures["T"] == pytest.approx(temperature, rel=1e-4)


@pytest.mark.parametrize(("angle", "period"), [("Integrator, u", "period: 20 ms,"), ("Ramp, slope", "")])
def test_an_angle_may_go_round(angle, period):
    blocks = {"angle": f"{angle}: 314.1592653589793", "wave": "Expression, expression: sin(x)"}
    rig = blocks | {"lag": "LowPass, time_constant: 1 s"}, ["angle.y -> wave.x", "wave.y -> lag.u"]
    result = build(rig, f"initial: periodic, {period} stop: 20 ms", "y: {rms: lag.y}").run(record=False)
    assert result.measures["y"] == pytest.approx(1 / math.hypot(1, 100 * math.pi) / math.sqrt(2), rel=1e-4)


def test_a_block_that_divides_the_clock_lengthens_the_period():
    blocks = {"last": "UnitDelay, period: 1 ms", "other": "Expression, expression: 1 - u"}
    rig = blocks | {"lag": "LowPass, time_constant: 20 ms"}, ["last.y -> other.u, lag.u", "other.y -> last.u"]
    found = solution_of(rig)
    assert found.period == pytest.approx(2e-3)
    assert np.abs(found.multipliers - math.exp(-0.1)).min() < 1e-6


def test_a_lossless_inductor_keeps_the_offset_of_its_start():
    rig = {"mains": "SineVoltage, amplitude: 10 V, frequency: 50 Hz", "L": "Inductor, L: 1 mH"}, ["mains -- L"]
    result = build(rig, "initial: periodic, stop: 20 ms", "i: {mean: L.i}").run(record=False)
    assert result.measures["i"] == pytest.approx(10 / (100 * math.pi * 1e-3), rel=1e-5)
    assert result.periodic.stability == "marginal"


def test_the_averaged_fidelity_starts_at_rest():
    diagram = build(converter("Buck", 5), "initial: periodic, stop: 10 us", "v: {final: load.v}")
    assert diagram.run(fidelity="averaged", record=False).measures["v"] == pytest.approx(19.2, rel=1e-4)


@pytest.mark.parametrize(
    ("rig", "error", "reason"),
    [
        (converter("Buck", 5, load="VoltageSource, V: 12 V", C_out="null"), sunwire.SimulationError, "rises by 720 mA"),
        (converter("Boost", 5, load="Voltmeter"), sunwire.SimulationError, "C_out.v.* nothing"),
        (
            converter("Buck", 5, supply="SineVoltage, amplitude: 48 V, frequency: 31.41593 Hz"),
            sunwire.InputError,
            "multiple",
        ),
        (({"lag": "LowPass, cutoff: 1 Hz, u: 1"}, []), sunwire.InputError, "nothing in the diagram repeats"),
        (
            ({"wave": "Sine, frequency: 1", "late": "Delay, time: 0.1"}, ["wave.y -> late.u"]),
            sunwire.InputError,
            "SampleDelay",
        ),
    ],
    ids=["volt-seconds", "no load", "unrelated rates", "at rest", "delay"],
)
def test_where_there_is_none_the_reason_is_given(rig, error, reason):
    with pytest.raises(error, match=reason):
        solution_of(rig)


def test_a_formula_of_the_time_needs_its_period():
    parts, wires = converter("Buck", 5, duty=None, wave="Expression, expression: 0.4 + 0.01 * sin(2000 * pi * t)")
    rig = parts, [*wires, "wave.y -> pwm.duty"]
    with pytest.raises(sunwire.SimulationError, match=r"depends on the time.*period: 20 ms"):
        solution_of(rig)
    with pytest.raises(sunwire.InputError, match="whole number"):
        build(rig, "initial: periodic, period: 1.005 ms, stop: 1 ms").run()
    result = build(rig, "initial: periodic, period: 1 ms, stop: 1 ms", "v: {mean: load.v}").run(record=False)
    assert result.measures["v"] == pytest.approx(19.2, rel=1e-5)


def test_the_search_does_not_import_scipy(tmp_path):
    """That would take thirty times as long as the search."""
    file = build(converter("Buck", 200), "initial: periodic, stop: 1 us").save(tmp_path / "buck.yaml")
    script = f"import sys, sunwire; assert sunwire.load({str(file)!r}).run().periodic; print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "scipy" not in imported.split()


def test_the_command_reports_the_multipliers(tmp_path, capsys):
    file = str(build(PEAK_CURRENT, "initial: periodic, stop: 40 us").save(tmp_path / "peak.yaml"))
    assert main(["run", file, "--out", str(tmp_path)]) == 0
    assert "-1.22222" in capsys.readouterr().out
    assert "-1.22222" in (tmp_path / "report.html").read_text("utf-8")
    assert main(["run", file, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["periodic"]["multipliers"] == [[pytest.approx(-11 / 9), 0]]


@pytest.mark.parametrize("R", [1e5, 1e7, 1e9, 1e10])
def test_a_diode_that_barely_conducts_has_its_true_multiplier_and_impedance(R):
    """It conducts within an angle a of the crest, where tan(a) - a = pi R_on / R, and so acts as pi R_on / a."""
    blocks = {
        "mains": "SineVoltage, amplitude: 1000 V, frequency: 50 Hz",
        "D": "Diode, R_on: 10",
        "C": "Capacitor, C: 1 mF",
        "R": f"Resistor, R: {R}",
        "probe": "CurrentSource, I: 0",
    }
    wires = ["mains.p -- D.p", "D.n -- C.p -- R.p -- probe.p", "mains.n -- C.n -- R.n -- probe.n"]
    conductance = 1 / R + brentq(lambda a: math.tan(a) - a - math.pi * 10 / R, 0, 1) / (math.pi * 10)
    model = build((blocks, wires)).linearize("probe.I", "R.v", periodic=True)
    assert model.periodic.exponents[0].real == pytest.approx(-conductance / 1e-3, rel=0.01)
    assert abs(model.response(1e-4)) == pytest.approx(1 / conductance, rel=0.01)
    assert not model.notices


@pytest.mark.parametrize("R", [1e7, 1e9])
def test_a_lightly_loaded_voltage_multiplier_is_found_and_stable(R):
    """Whole steps of Newton's method go round in a circle here."""
    blocks = {
        "mains": "SineVoltage, amplitude: 1000 V, frequency: 20 kHz",
        "Rs": "Resistor, R: 10",
        "R": f"Resistor, R: {R}",
    }
    blocks |= {f"C{k}": "Capacitor, C: 100 nF" for k in range(4)} | {f"D{k}": "Diode, R_on: 1" for k in range(4)}
    wires = [
        *("mains.p -- Rs.p", "Rs.n -- C0.n", "C0.p -- D0.n -- D1.p -- C2.n", "mains.n -- D0.p -- C1.n -- R.n"),
        *("C1.p -- D1.n -- D2.p -- C3.n", "C2.p -- D2.n -- D3.p", "D3.n -- C3.p -- R.p"),
    ]
    assert solution_of((blocks, wires)).stability == "stable"
    first, late = (over_a_period((blocks, wires), "R.v", 50e-6, start) for start in (0.0, 0.05))
    assert first == pytest.approx(late, rel=1e-4)


def grid_forming(bus, *wires):
    blocks = {
        "battery": "VoltageSource, V: 400 V",
        "bridge": "HBridge, frequency: 10 kHz",
        "lc": "LCFilter, L: 2 mH, C: 10 uF, R_d: 3 ohm",
        "bus": bus,
        "control": "GridFormingControl, period: 100 us, V: 230 V, rating: 5 kW, L: 2 mH, C: 10 uF, droop: 4%",
    }
    return blocks, [
        *("battery -- bridge.dc", "bridge.ac -- lc.bridge", "lc.grid -- bus.ac", "lc.v -> control.v"),
        *("lc.i_bridge -> control.i", "bridge.v_dc -> control.v_dc", "control.m -> bridge.m"),
        *("control.running -> bridge.run", *wires),
    ]


@pytest.mark.parametrize("settings", ["", "period: 20 ms,", "fidelity: averaged,"])
def test_an_island_that_makes_its_own_frequency_says_so(settings):
    """The load is its rating, so the frequency is down by the whole droop."""
    diagram = build(grid_forming("RLCLoad, R: 10.58 ohm"), f"{settings} initial: periodic, stop: 1 us")
    with pytest.raises(sunwire.SimulationError, match=r"'control.machine' turns at its own.* island") as refusal:
        diagram.run(record=False)
    assert float(re.search(r"about (\S+) Hz", str(refusal.value))[1]) == pytest.approx(48, abs=0.05)


def test_an_island_whose_frequency_is_restored_repeats_at_any_phase():
    blocks, wires = grid_forming("RLCLoad, R: 21.16 ohm", "control.f -> restore.measured", "restore.y -> control.P")
    rig = blocks | {"restore": "PID, reference: 50, ki: 20000, period: 100 us"}, wires
    measures = "f: {mean: control.f}, v: {rms: lc.v}"
    result = build(rig, "initial: periodic, period: 20 ms, stop: 20 ms", measures).run(record=False)
    assert result.measures["f"] == pytest.approx(50, rel=1e-6)
    assert result.measures["v"] == pytest.approx(over_a_period(rig, "lc.v", 0.02, 2.0)[1], rel=1e-4)
    # The droop is 0.4 mHz/W behind a lag of 10 ms, so the loop has s (1 + 0.01 s) + 8 = 0.
    assert result.periodic.exponents[0] == pytest.approx(np.roots([0.01, 1, 8]).max(), rel=0.01)
    assert not result.notices


def test_an_oscillator_beside_a_clock_gives_its_frequency():
    """The relay's integral takes 1.1 ms from one threshold to the other."""
    blocks = {
        "ramp": "Integrator",
        "relay": "Relay, on_above: 0.55, off_below: -0.55, when_on: -1000, when_off: 1000",
        "hold": "SampleHold, period: 7 us",
    }
    with pytest.raises(sunwire.SimulationError, match=r"oscillates at about 45[45] Hz, out of step with the clocks"):
        solution_of((blocks, ["ramp.y -> relay.u, hold.u", "relay.y -> ramp.u"]))


def test_a_grid_forming_inverter_that_has_synchronised_starts_on_its_droop_line():
    rig = grid_forming("Grid, V: 230 V, R: 0.2 ohm, L: 2 mH", "bus.v -> control.v_grid")
    diagram = build(rig, "initial: periodic, stop: 20 ms", "P: {mean: bus.exported}, closed: {min: control.closed}")
    measures = diagram.run(record=False, set={"control.P": 3e3}).measures
    assert measures == pytest.approx({"P": 3e3, "closed": 1}, rel=0.01)  # the samples meet the ripple at its crest


def test_equal_real_multipliers_are_not_shown_as_a_ring():
    found = Floquet.of(0.02, np.array([0.9464 + 1e-6j, 0.9464 - 1e-6j, 0.99999 + 1e-6j, 0.99999 - 1e-6j]), 1, False)
    assert [bool(row[-1]) for row in found.table()[1]] == [True, False, False]


@pytest.mark.parametrize("ki", [0.0485, 0.05, 0.052, 0.1])
def test_an_integral_that_rises_by_1_in_a_second_is_not_taken_for_the_time(ki):
    rig = converter("Buck", 5, pid=f"reference: 20 V, ki: {ki}, period: 10 us, low: 0, high: 0.9")
    assert over_a_period(rig, "load.v", 10e-6, 0.0)[0] == pytest.approx(20, rel=1e-3)  # it samples the ripple
