import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import sunwire
from sunwire.running.peaks import keep_peaks
from support import CASES


@given(arrays(float, (9 * 4 + 1, 2), elements=st.integers(-5, 5)))
def test_every_bucket_keeps_both_its_peaks_and_invents_nothing(fine):
    samples, between = fine[::4], fine[:-1].reshape(9, 4, 2)
    peaked = keep_peaks(samples, between.min(axis=1), between.max(axis=1))
    assert np.array_equal(peaked[::3], samples[::3])
    for k in range(3):
        shown, true = peaked[3 * k : 3 * k + 4], fine[12 * k : 12 * k + 13]
        assert np.array_equal([shown.min(axis=0), shown.max(axis=0)], [true.min(axis=0), true.max(axis=0)])
        assert all(set(shown[:, column]) <= set(true[:, column]) for column in range(2))


def test_a_smooth_signal_lies_on_a_uniform_grid(rc):
    result = sunwire.Diagram.from_yaml(rc).run(record=["C.v"])
    assert result.time == pytest.approx(np.linspace(0, 5e-3, 6001), abs=1e-15)
    assert result["C.v"] == pytest.approx(10 * (1 - np.exp(-result.time / 1e-3)), abs=1e-5)


@pytest.mark.parametrize("points", [1, 7, 300])
def test_a_thin_recording_keeps_the_peak_and_only_real_levels(points):
    result = sunwire.load(CASES / "buck_discontinuous.yaml").run(
        record={"signals": ["L.i", "pwm.gate"], "points": points}
    )
    assert len(result.time) <= points + 3
    assert result["L.i"].max() == pytest.approx(result.measures["i_inrush"], rel=1e-12)
    assert set(result["pwm.gate"]) == {0, 1}


def test_full_resolution_over_a_window_shows_both_sides_of_each_edge():
    record = {"signals": ["pwm.gate", "L.i"], "points": 30, "full": {"from": "10.02 ms", "to": "10.12 ms"}}
    result = sunwire.load(CASES / "buck_discontinuous.yaml").run(record=record)
    time, jumps = result.time, np.diff(result["pwm.gate"])
    assert (np.diff(time) >= 0).all()
    falls = time[1:][(jumps == -1) & (np.diff(time) == 0) & (time[1:] > 10.02e-3) & (time[1:] < 10.12e-3)]
    assert falls == pytest.approx((np.arange(301, 304) + 0.3137) / 30e3, rel=1e-12)
    assert (time[0], time[-1], result["L.i"].max()) == (0, 0.02, pytest.approx(result.measures["i_inrush"]))


def test_what_is_recorded_by_default(rc):
    def recorded(more, **options):
        return list(sunwire.Diagram.from_yaml(rc + more).run(**options).signals)

    assert {"supply.i", "R.power", "C.v"} <= set(recorded(""))
    assert recorded("measure: {m: {max: C.i}}\nplots: [R.v]") == ["C.i", "R.v"]
    assert recorded("measure: {m: {max: C.i}}\nplots: [R.v]\nrecord: [C.v]") == ["C.v", "R.v"]
    assert recorded("record: [C.v]", record=False) == []


def test_an_interval_gives_round_times(rc):
    result = sunwire.Diagram.from_yaml(rc + "record: {signals: C.v, interval: 2 ms}").run()
    assert result.time.tolist() == [0, 0.002, 0.004, 0.005]


def test_a_vector_has_a_column_per_element():
    result = sunwire.Diagram.from_yaml("blocks: {g: {type: Gain, k: 2, u: [1, 2, 3]}}").run(stop=1)
    assert result["g.y"].shape == (len(result.time), 3)
    assert result["g.y[2]"][-1] == 6


def test_a_run_that_ends_very_early_is_still_resolved(rc):
    result = sunwire.Diagram.from_yaml(rc + "stop_when: C.v > 9 V\nrecord: [C.v]").run(stop="1 h")
    assert 300 < len(result.time) <= 6003
    assert result["C.v"] == pytest.approx(10 * (1 - np.exp(-result.time / 1e-3)), abs=1e-5)


def test_an_oversized_recording_is_refused(rc, refusal):
    assert "d.yaml:12: 'record': 5e+12 points" in refusal(rc + "record: {signals: [C.v], interval: 1 fs}")


def test_a_signal_that_was_not_recorded_says_what_to_do(rc):
    with pytest.raises(sunwire.InputError, match="Add it to 'record'"):
        sunwire.Diagram.from_yaml(rc).run(record=["C.v"])["R.i"]


@pytest.mark.filterwarnings("error")
def test_an_infinite_sample_is_kept_without_a_warning():
    samples = np.array([[np.inf], [3.0], [2.0], [1.0]])
    assert keep_peaks(samples, samples[1:], samples[:-1])[0, 0] == np.inf


@pytest.mark.parametrize("at_once", [True, False], ids=["run", "start and finish"])
def test_hundreds_of_signals_keep_their_own_samples_and_peaks(at_once):
    count = 420
    diagram = sunwire.Diagram.from_yaml(
        f"format: 1\nblocks: {{s: {{type: Sine, count: {count}, frequency: $(50 + index), amplitude: $(1 + index)}}}}"
    )
    options = {"stop": 0.02, "record": ["s.y"], "progress": False}
    result = diagram.run(**options) if at_once else diagram.start(**options).finish()

    amplitudes, frequencies = 1 + np.arange(count), 50 + np.arange(count)
    waves = np.sin(2 * np.pi * frequencies * result.time[:, None])
    assert np.abs(result.samples["s.y"] / amplitudes - waves).max() < 1e-12
    # A sample can miss the fastest peak by 1e-5, so only a true turning point is this close.
    assert result["s.y"].max(axis=0) == pytest.approx(amplitudes, rel=1e-7)
    assert result["s.y"].min(axis=0) == pytest.approx(-amplitudes, rel=1e-7)


def test_asking_for_fewer_points_keeps_the_signals_that_the_diagram_names():
    diagram = sunwire.Diagram.from_yaml(
        "format: 1\nblocks: {wide: {type: Sine, count: 201, frequency: 50}}\nrecord: [wide.y]"
    )
    result = diagram.run(stop=0.01, record={"points": 99})
    assert result.samples["wide.y"][:, 200] == pytest.approx(np.sin(100 * np.pi * result.time), abs=1e-12)
    assert len(result.time) == 100
    assert not result.notices


def test_a_vector_too_wide_to_be_recorded_unasked_is_named_and_leaves_the_others_in():
    diagram = sunwire.Diagram.from_yaml(
        "format: 1\nblocks: {wide: {type: Sine, count: 201, frequency: $(50 + index)}, one: {type: Sine, frequency: 1}}"
    )
    result = diagram.run(stop=0.01, record={"points": 99})
    assert list(result.signals) == ["one.y"]
    assert result.notices == ["'wide.y' has 201 elements, so it is recorded only if named in 'record'."]

    named = diagram.run(stop=0.01, record={"points": 99, "signals": ["wide.y"]})
    waves = np.sin(2 * np.pi * np.outer(named.time, 50 + np.arange(201)))
    assert named.samples["wide.y"] == pytest.approx(waves, abs=1e-12)
    assert named["wide.y"].max(axis=0) == pytest.approx(1, abs=1e-6)  # the crests lie between the samples
