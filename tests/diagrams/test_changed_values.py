"""A value means the same by whichever route it reaches a diagram."""

import math
import re

import pytest

import sunwire
from sunwire.studies.values import cases_of

SINE = """\
format: 1
blocks:
  wave: {type: SineVoltage, amplitude: 10 V, frequency: 50 Hz}
  bias: {type: VoltageSource, V: 3 V}
  load: {type: Resistor, R: 1 ohm}
wires: [wave.p -- load.p, wave.n -- bias.p, ground -- bias.n -- load.n]
simulate: {stop: 20 ms}
"""


def values_of(text):
    return [case["x"] for case in cases_of({"x": text}, {}.get, together=False, samples=None, seed=0)]


def test_setting_a_parameter_wins_over_the_set_section(rc):
    diagram = sunwire.Diagram.from_yaml(rc + "set: {R: 2 kohm, C.C: 5 uF}")
    diagram.set({"R": "3 kohm"})
    blocks = diagram.check().blocks
    assert (blocks["R"].R, blocks["C"].C) == (3000, 5e-6)


def test_a_bare_number_keeps_the_unit_of_the_parameter_that_it_sets(rc):
    diagram = sunwire.Diagram.from_yaml(rc.replace("5 ms", "$(5 * R * 1 uF)"))
    diagram.set({"R": 2000})
    for each in (diagram, sunwire.Diagram.from_yaml(diagram.to_yaml())):
        assert each.check().context.duration == pytest.approx(5 * 2000 * 1e-6)


def test_a_capacity_stays_in_ampere_hours_however_often_it_is_set():
    diagram = sunwire.Diagram(parameters={"Q": "2500 mAh"})
    diagram.set({"Q": 3})
    diagram.set({"Q": 4})
    assert diagram.parameters == {"Q": "4 Ah"}


def test_a_date_as_the_stop_is_held_to_the_longest_run(rc, refusal):
    assert "136 years" in refusal(rc, start="2018-01-01", stop="2500-01-01")


@pytest.mark.parametrize("text", ["273.15K..40degC:3", "273.15K..40°C:3", "0°C..313.15K:3", "273.15K..40C:3"])
def test_a_range_may_mix_kelvin_and_celsius(text):
    assert values_of(text) == ["0 degC", "20 degC", "40 degC"]


@pytest.mark.parametrize(
    ("text", "same"), [("25+-2K", "25degC+-2K"), ("48+-2Ah", "48Ah+-2Ah"), ("48Ah+-2", "48Ah+-2Ah")]
)
def test_a_bare_number_in_a_tolerance_means_what_it_does_in_a_diagram(text, same):
    assert values_of(text) == values_of(same)


@pytest.mark.parametrize("order", [1, -1])
def test_a_root_of_a_difference_of_measures_has_their_unit(order):
    measures = [
        "a: {rms: load.v}",
        "b: {mean: load.v}",
        "ac: {formula: sqrt(a^2 - b^2)}",
        "dc: {formula: sqrt(a^2 - ac^2)}",
    ]
    readings = sunwire.Diagram.from_yaml(SINE + f"measure: {{{', '.join(measures[::order])}}}").run().readings
    assert (readings["ac"].unit, readings["dc"].unit) == ("V", "V")
    assert (readings["ac"].value, readings["dc"].value) == pytest.approx((10 / math.sqrt(2), 3), rel=1e-4)


def test_a_row_from_a_journal_has_its_spectrum(tmp_path):
    def press_ctrl_c(done):
        raise KeyboardInterrupt

    diagram = sunwire.Diagram.from_yaml(SINE + "measure: {thd: {thd: load.i, fundamental: 50 Hz}}")
    study = {"vary": {"load.R": [1, 2]}, "jobs": 1, "journal": tmp_path / "journal"}
    with pytest.raises(sunwire.Interrupted):
        diagram.sweep(**study, progress=press_ctrl_c)
    fundamentals = [row.readings["thd"].spectrum.base for row in diagram.sweep(**study)]
    assert fundamentals == pytest.approx([10 / math.sqrt(2), 5 / math.sqrt(2)], rel=1e-4)


def test_a_sample_is_not_taken_again_when_changes_at_its_instant_need_a_new_schedule():
    run = sunwire.Diagram.from_yaml("""
format: 1
blocks:
  count: {type: PID, period: 1 s, ki: 1, reference: 1, measured: 0}
  other: {type: SampleHold, period: 1 s, u: 1}
""").start()
    run.advance("2 s")
    run.set({"other.u": 2})
    run.set({"other.period": "0.3 s"})
    run.advance("1 s")
    assert run["count.y"] == 4  # the samples at 0, 1, 2 and 3 s


def test_a_new_gain_leaves_an_earlier_one_in_the_same_chain_as_it_was_set():
    run = sunwire.Diagram.from_yaml("""
format: 1
blocks: {clock: {type: Clock}, first: {type: Gain, k: 1}, second: {type: Gain, k: 1}, area: {type: Integrator}}
wires: [clock.y -> first.u, first.y -> second.u, second.y -> area.u]
events: [{at: 1 s, set: {first.k: 2}}, {at: 2 s, set: {second.k: 3}}]
""").start()
    run.advance("3 s")
    assert run["area.y"] == pytest.approx((1 + 2 * (4 - 1) + 6 * (9 - 4)) / 2)


def test_the_drawing_shows_a_value_as_it_was_before_an_event(rc):
    diagram = sunwire.Diagram.from_yaml(rc + "events: [{at: 1 ms, set: {C.C: 4.7 uF}}]")
    assert set(re.findall(r"([\d.]+)\s.F\b", diagram.run().drawings.whole)) == {"1"}


def test_a_new_value_for_a_sizer_that_has_done_its_work_gets_a_notice():
    run = sunwire.load("regulated_buck").start()
    run.set({"sizer.V_out": "11 V"})
    run.set({"load.R": "3 ohm", "loop.pid.period": "20 us"})
    assert [notice for notice in run.result().notices if "no effect" in notice] == [
        "A new 'sizer.V_out' has no effect: that block did its work before the run."
    ]
