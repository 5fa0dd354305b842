"""Trackers in whole diagrams, compiled."""

import numpy as np
import pytest

import sunwire
from ideal_rig import SETS
from sunwire.comparison import compare
from sunwire.engine.ports import Input
from support import shared_file

PUBLISHED_CLIMBER = {"type": "PerturbObserve", "step": "0.2 V", "name": "P&O"}
TWO_STAGE = {"type": "TwoStageTracker", "step": "0.5 V", "model": "asdm", "name": "two-stage"}


@pytest.fixture(scope="module")
def steady():
    return compare([PUBLISHED_CLIMBER, TWO_STAGE], ["steady"], rig="sepic").scores


@pytest.mark.parametrize(("name", "share"), [("I", 1), ("V", 0.842), ("VI", 0.836), ("VII", 1), ("VIII", 0.777)])
def test_perturb_and_observe_stays_on_the_peak_nearest_52_volts(steady, name, share):
    assert steady[name, "P&O"].settled_efficiency == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize("name", SETS)
def test_the_two_stage_tracker_settles_on_the_highest_peak(steady, name):
    assert steady[name, "two-stage"].settled_efficiency >= 0.995
    assert steady[name, "two-stage"].ripple < 0.05


def test_the_two_stage_tracker_beats_climbing_and_a_swarm_in_rapid_changes():
    mean = compare([PUBLISHED_CLIMBER, "ParticleSwarmTracker", TWO_STAGE], ["rapid"], rig="sepic").mean_efficiency
    assert mean("two-stage") > max(mean("P&O"), mean("ParticleSwarmTracker"))


def test_the_two_stage_tracker_follows_the_jump_of_the_gradual_test_within_six_samples():
    result = compare([TWO_STAGE], ["gradual"], rig="sepic").results["gradual", "two-stage"]
    time, v = result.time, result.samples["pv.v"]
    assert v[(time > 0.1) & (time < 0.394)].max() < 40  # the peaks are equal at 0.394 s
    assert v[time > 0.394 + 6 * 0.05].min() > 48


def test_the_two_stage_tracker_takes_no_signal_but_those_of_sensors():
    inputs = [name for name, field in sunwire.blocks.TwoStageTracker.declared.items() if isinstance(field, Input)]
    assert sorted(inputs) == ["i", "irradiance", "temperature", "v", "v_out"]


@pytest.mark.parametrize("module", ["MSX60", "KC200GT"])  # with the second, each estimate lies above V_oc
def test_the_two_stage_tracker_starts_in_the_dark_and_wakes_after_a_night(module):
    diagram = sunwire.load("two_stage_calibration")
    table = [[0, 1, 1, 1], [0.5, 0, 0, 0], [1.5, 1, 1, 1], [3, 0.5, 0.5, 0.5]]
    values = {"shade.table": table, "mppt.module": module, "mppt.high": 100, "sweeping.points": [[0, 0]]}
    values["fit.disabled"] = True
    assert diagram.run(set=values)["pv.power"][-1] == pytest.approx(SETS["II"][3], rel=0.005)


BOOST_INTO_48_VOLTS = """
format: 1
blocks:
  pv:
    type: PVArray
    module: {I_ph: 4.8001 A, I_0: 30.926 pA, n: 0.9269, R_s: 0.4317 ohm, R_sh: 39397 ohm, cells: 36}
  boost: {type: Boost, L: 330 uH, C_in: 100 uF}
  bus:   {type: VoltageSource, V: 48 V}
  mppt:  {type: PerturbObserve, period: 10 ms, converter: boost, v_out: 48 V, duty_low: 0.05, duty_high: 0.7}
  pwm:   {type: PWM, frequency: 20 kHz}
wires:
  - pv.dc -- boost.low
  - boost.high -- bus
  - ground -- bus.n
  - pv.v -> mppt.v
  - pv.i -> mppt.i
  - mppt.duty -> pwm.duty
  - pwm.gate -> boost.gate
simulate: {stop: 1.5 s}
measure:
  duty:  {mean: mppt.duty, from: 1.3 s}
  power: {mean: pv.power, from: 1.3 s}
"""


@pytest.mark.parametrize("fidelity", ["switched", "averaged"])
@pytest.mark.parametrize("duty", [0.05, 0.7, None])
def test_perturb_and_observe_leaves_either_limit_of_the_duty(duty, fidelity):
    values = {"mppt.initial": duty and 48 * (1 - duty)}
    measures = sunwire.Diagram.from_yaml(BOOST_INTO_48_VOLTS).run(set=values, fidelity=fidelity).measures
    assert measures["duty"] == pytest.approx(1 - 17.592 / 48, abs=0.005)
    assert measures["power"] >= 0.99 * 80.046


def test_a_duty_without_a_converter_is_refused():
    with pytest.raises(sunwire.InputError, match=r"'mppt\.duty' needs the parameter 'converter'"):
        sunwire.Diagram.from_yaml(BOOST_INTO_48_VOLTS.replace("converter: boost, v_out: 48 V, ", "")).check()


def test_perturb_and_observe_comes_back_from_a_reference_above_the_bus():
    """The PID rests at its lower limit there, and the tracker is not told."""
    values = {"mppt.initial": "415 V", "sun.points": [[0, 1000]]}
    result = sunwire.load("pv_boost_mppt").run(set=values, stop="1 s")
    assert np.mean(result.samples["pv.power"][result.time > 0.9]) > 0.99 * 38 * 17.6 * 4.55


def test_ten_cloudy_minutes_with_every_edge():
    weather = {"sun.file": shared_file("data/irradiance/midc_20181014.txt")}
    result = sunwire.load("pv_boost_weather").run(set=weather, start="2018-10-14 13:19", stop="10 min")
    assert np.ptp(result["sun.irradiance"]) > 200
    assert result.measures["tracking_efficiency"] >= 0.99
