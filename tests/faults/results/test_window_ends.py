"""No measure trusts the ends of its window."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import signal

import sunwire
from sunwire.cli import main
from support import checks_not_passed

HERE = Path(__file__).parent
KINDS = ("settling_time", "overshoot", "rise_time")


def step_measures(num, den, stop, time=0, **keys):
    plant = f"plant: {{type: TransferFunction, num: {num}, den: {den}}}"
    text = f"blocks: {{step: {{type: Step, time: {time}}}, {plant}}}\nwires: [step.y -> plant.u]"
    return measured(text, "plant.y", stop + time, from_=time, **keys)


def measured(text, subject, stop, kinds=KINDS, **keys):
    diagram = sunwire.Diagram.from_yaml(text)
    for kind in kinds:
        diagram.measure(kind, **{kind: subject}, **keys)
    return list(diagram.run(stop=stop, record=False).measures.values())


@pytest.mark.parametrize("name", ["feedthrough", "last_sample"])
def test_the_checks_in_the_file_pass(name):
    assert checks_not_passed(sunwire.load(HERE / f"{name}.yaml").run()) == {}


def test_an_unstable_plant_has_no_settling_time_or_overshoot(capsys):
    assert main(["run", str(HERE / "never_settles.yaml"), "--json"]) == 1
    assert capsys.readouterr().out.count("has not settled") == 2


@pytest.mark.parametrize(
    ("den", "stop"),
    [
        ([1, 0], 10),  # a ramp
        ([1, 1], 3),  # 5% short
        ([1, -0.1], 5),
        ([1, 0, 1], math.pi),  # undamped, and ending on a peak
        ([1, 0, 1], 20.5 * math.pi),  # or on its way through the target
        ([1, 1.4, 1], 4.4),  # at the top of its only overshoot
        ([1, 0.1, 1], 30),
    ],
)
@pytest.mark.parametrize("keys", [{}, {"target": 1}, {"period": 0.01}])
def test_a_response_that_is_still_moving_has_no_value(den, stop, keys):
    settling, overshoot, rise = step_measures([1], den, stop, **keys)
    assert math.isnan(settling) and math.isnan(overshoot)
    assert math.isnan(rise) != ("target" in keys)


def test_a_slow_tail_is_not_taken_for_rest():
    """0.9 / (s + 1) + 0.1 / (200 s + 1) is 9% short after 20 s, and hardly moves."""
    assert np.isnan(step_measures([180.1, 1], [200, 201, 1], 20)).all()


@pytest.mark.parametrize("stop", [4.2, 5, 8, 100])
@pytest.mark.parametrize("keys", [{}, {"target": 1}, {"period": 0.02}])
def test_a_lag_gives_its_closed_forms_however_soon_the_window_ends(stop, keys):
    # Straight lines between the means over periods err by 5e-5 of what is left, which the extrapolation magnifies.
    assert step_measures([1], [1, 1], stop, **keys) == pytest.approx([math.log(50), 0, math.log(9)], rel=1e-3, abs=1e-4)


@settings(max_examples=40)
@given(damping=st.floats(0.05, 2), share=st.floats(0.1, 3), target=st.booleans())
@example(damping=0.3, share=2, target=False)
def test_a_second_order_response_is_measured_rightly_or_not_at_all(damping, share, target):
    den, time = [1, 2 * damping, 1], np.linspace(0, 120, 12001)
    y = signal.step(([1], den), T=time)[1]
    # A peak that just grazes the band makes the settling time jump, so bracket it by a wider and a narrower band.
    earliest, latest = (time[np.abs(y - 1) > band][-1] for band in (0.03, 0.01))
    settling, overshoot, _ = step_measures([1], den, share * latest, **({"target": 1} if target else {}))
    if share >= 1.5 or not math.isnan(settling):
        assert earliest <= settling <= latest + 0.01
        assert overshoot == pytest.approx(max(y.max() - 1, 0), abs=0.02)


@pytest.mark.parametrize("time", [0, 1, 0.3])
@pytest.mark.parametrize("keys", [{}, {"period": 0.001}])
def test_the_step_counts_from_the_value_before_its_jump(time, keys):
    lead = step_measures([3, 1], [1, 1], 12, time, **keys)  # 1 + 2 exp(-t)
    lag = step_measures([0.5, 1], [1, 1], 12, time, **keys)  # 1 - exp(-t) / 2
    assert lead == pytest.approx([math.log(100), 2, 0], abs=2e-3)
    assert lag == pytest.approx([math.log(25), 0, math.log(5)], abs=2e-3)


@pytest.mark.parametrize("time", [0, 1])
def test_a_response_that_only_jumps_away_is_measured_on_its_way_back(time):
    assert step_measures([1, 0], [1, 1], 12, time) == pytest.approx([math.log(50), 0, math.log(9)], abs=1e-3)


def test_with_a_period_the_step_counts_from_the_mean_before_it():
    (overshoot,) = step_measures([1], [1, 0.2, 1], 200, 5, period=0.5, kinds=["overshoot"])
    y = signal.step(([1], [1, 0.2, 1, 0]), T=np.arange(0, 10, 0.5))[1]  # the integral of the response
    assert overshoot == pytest.approx(np.diff(y).max() / 0.5 - 1, abs=1e-4)


def test_the_next_step_at_the_end_of_the_window_is_no_part_of_this_one():
    text = """
    blocks:
      pulse: {type: Pulse, start: 1 s, width: 12 s, period: 24 s}
      plant: {type: TransferFunction, num: [0.5, 1], den: [1, 1]}
    wires: [pulse.y -> plant.u]
    """
    assert measured(text, "plant.y", 20, from_=1, to=13) == pytest.approx([math.log(25), 0, math.log(5)], abs=1e-3)


def test_ripple_within_the_band_does_not_move_the_target():
    text = """
    blocks:
      lag: {type: TransferFunction, num: [1], den: [1, 1], u: 1}
      ripple: {type: Sine, amplitude: 0.01, frequency: 20 Hz}
      sum: {type: Sum, signs: "++"}
    wires: [lag.y -> sum.u1, ripple.y -> sum.u2]
    """
    assert measured(text, "sum.y", 20.0125, ["overshoot"]) == pytest.approx([0.01], abs=2e-4)


def test_a_response_that_settles_beside_its_target_has_an_overshoot_but_no_settling_time():
    settling, overshoot, _ = step_measures([0.9], [1, 0.6, 1], 40, target=1)
    assert math.isnan(settling)
    assert overshoot == pytest.approx(0.9 * (1 + math.exp(-0.3 * math.pi / math.sqrt(0.91))) - 1, rel=1e-5)


def test_a_disturbance_that_is_rejected_is_no_step():
    assert np.isnan(step_measures([1, 0], [1, 2, 1], 40)).all()


@pytest.mark.parametrize("time", [0, 1])
def test_a_level_that_is_passed_by_the_first_jump_is_reached_at_once(time):
    assert step_measures([3, 1], [1, 1], 5, time, kinds=["time_to"], level=2) == [0]


def test_a_fidelity_that_skips_the_ringing_does_not_report_that_there_is_none():
    diagram = sunwire.load(HERE / "rows_hold_peaks.yaml")
    diagram.event("10 s", {"pwm.duty": 0.7})
    for kind in KINDS:
        diagram.measure(kind, **{kind: "R.v"}, from_="10 s")
    assert diagram.run(stop="20 s", fidelity="quasi_static", record=False).measures == dict.fromkeys(KINDS)


STAIRS = """
blocks: {clock: {type: Clock}, hold: {type: SampleHold, period: 10 ms}, down: {type: Gain, k: -1}}
wires: [clock.y -> hold.u, hold.y -> down.u]
"""


@pytest.mark.parametrize(("stop", "keys"), [(0.07, {}), (0.1, {"to": 0.07})])
def test_the_extremes_include_the_final_value(stop, keys):
    found = measured(STAIRS, "down.y", stop, ["final", "min", "max", "ripple"], from_=0.03, **keys)
    assert found == pytest.approx([-0.07, -0.07, -0.03, 0.04])


def test_a_staircase_does_not_settle():
    assert np.isnan(measured(STAIRS, "hold.y", 0.1)).all()


def test_midnight_belongs_to_the_next_day():
    diagram = sunwire.Diagram.from_yaml(STAIRS.replace("10 ms", "1 h") + "simulate: {start: 2025-03-01, stop: 48 h}")
    diagram.measure("highest", max="hold.y", by="day")
    assert diagram.run().readings["highest"].periods == {"2025-03-01": 23 * 3600, "2025-03-02": 48 * 3600}
