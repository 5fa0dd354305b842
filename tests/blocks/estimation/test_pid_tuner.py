import math

import control
import numpy as np
import pytest

import sunwire

LAGS, UNSTABLE, INTEGRATING = [1, 300, 3e4, 1e6], [1, 995, -5000], [1, 100, 0]


def tuned(goal, den=LAGS, gain=1e6, pid="period: null"):
    return sunwire.Diagram.from_yaml(f"""
blocks:
  tuner: {{type: PIDTuner, {goal}}}
  pid:   {{type: PID, reference: 1, {pid}}}
  plant: {{type: TransferFunction, num: [{gain}], den: {den}}}
wires: [tuner => pid, pid.y -> plant.u, plant.y -> pid.measured]
""")


@pytest.mark.parametrize(
    ("den", "gain", "terms", "crossover", "period"),
    [
        (LAGS, 1e6, "pi", 5, None),
        (LAGS, -1e6, "pid", 20, None),
        (LAGS, 1e6, "pid", 20, 1e-3),
        (UNSTABLE, 1e4, "pi", 20, 1e-3),
        (INTEGRATING, 1e3, "pid", 20, None),
    ],
)
def test_python_control_finds_the_margin_that_was_asked_for(den, gain, terms, crossover, period):
    goal = f"crossover: {crossover} Hz, phase_margin: 55 deg, terms: {terms}"
    pid = tuned(goal, den, gain, f"period: {period or 'null'}").check().blocks["pid"]

    s = control.tf([1, -1], [period, 0], period) if period else control.tf("s")
    plant = control.c2d(control.tf([gain], den), period) if period else control.tf([gain], den)
    loop = (pid.kp + pid.ki / s + pid.kd * s / (1 + (pid.t_filter or 0) * s)) * plant
    at_crossover = loop.frequency_response([math.tau * crossover]).complex.item()
    assert -at_crossover == pytest.approx(np.exp(1j * math.radians(55)), rel=1e-5)
    poles = control.feedback(loop).minreal().poles()
    assert (np.abs(poles) < 1 if period else poles.real < 0).all()
    assert (pid.kd == 0) == (terms == "pi")


@pytest.mark.parametrize("pid", ["period: 1 ms", "derivative: measured"])
def test_a_run_settles_in_the_time_that_was_asked_for(pid):
    diagram = tuned("settling_time: 80 ms, band: 1%, overshoot: 3%", gain=-1e6, pid=pid)
    result = diagram.run(stop="0.5 s", record=["plant.y"])
    assert np.abs(result["plant.y"][result.time >= 0.08] - 1).max() < 0.01
    assert result["plant.y"].max() < 1.03
    assert result.estimates["tuner"].converged


def test_a_plant_that_hardly_lags_gets_more_margin_and_no_more_gain_than_it_needs():
    margins = tuned("crossover: 0.5 Hz, terms: pi").linearize("pid.y", "plant.y").margins
    assert margins.gain_crossover == pytest.approx(0.5)
    assert 90 - math.degrees(3 * math.atan(math.pi / 100)) < margins.phase_deg < 90  # just above an integrator's

    # kp = ki = 4 would make the loop 4 / s, which is within 2% after 1 s.
    assert tuned("settling_time: 2 s", den=[1, 1], gain=1).check().blocks["pid"].kp < 4


def test_a_goal_out_of_reach_gives_the_best_gains_and_says_so(caplog):
    estimate = tuned("settling_time: 10 ms, terms: pi").check().estimates["tuner"]
    assert not estimate.converged
    assert "No gains meet the limits" in caplog.text


def test_a_cascade_is_tuned_from_the_inside_out():
    diagram = sunwire.Diagram.from_yaml("""
blocks:
  tune_outer: {type: PIDTuner, crossover: 10 Hz, terms: pi}
  tune_inner: {type: PIDTuner, crossover: 100 Hz, terms: pi}
  outer: {type: PID, reference: 1, period: 1 ms}
  inner: {type: PID, period: 0.1 ms}
  speed: {type: LowPass, time_constant: 10 ms}
  place: {type: Integrator}
wires:
  - tune_outer => outer
  - tune_inner => inner
  - outer.y -> inner.reference
  - inner.y -> speed.u
  - speed.y -> inner.measured, place.u
  - place.y -> outer.measured
""")
    margins = diagram.linearize("outer.y", "place.y").margins
    assert (margins.gain_crossover, margins.phase_deg) == pytest.approx((10, 60), rel=1e-4)


@pytest.mark.parametrize(
    ("diagram", "words"),
    [
        (tuned("terms: pi"), "either 'crossover' or 'settling_time'"),
        (tuned("crossover: 5 Hz, band: 1%"), "no meaning beside 'crossover'"),
        (tuned("crossover: 50 Hz, terms: pi"), "no stable PI keeps a margin of 60 degrees"),
        (tuned("crossover: 600 Hz", pid="period: 1 ms"), "too fast for a PID that samples every 1 ms"),
        (tuned("crossover: 5 Hz", pid="low: 0, high: 0.5"), "meets its reference"),
        (tuned("crossover: 5 Hz", pid="lowest: 0"), "there is no parameter 'lowest'"),
    ],
)
def test_a_refusal_names_the_cause_once(diagram, words):
    with pytest.raises(sunwire.InputError) as error:
        diagram.check()
    (problem,) = error.value.problems
    assert words in problem.message
