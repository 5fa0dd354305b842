import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from sunwire.document.reader import parse
from sunwire.document.writer import to_yaml

# Switching, a diode that stops, two sample rates and a continuous filter, in a closed loop.
REGULATOR = """
blocks:
  supply: {type: VoltageSource, V: 48 V}
  S: {type: Switch, R_on: 20 mohm}
  D: {type: Diode, R_on: 10 mohm, V_f: 0.7 V}
  L: {type: Inductor, L: 47 uH}
  C: {type: Capacitor, C: 100 uF}
  load: {type: Resistor, R: 25 ohm}
  sensor: {type: TransferFunction, num: [1], den: [1e-4, 1]}
  pid: {type: PID, kp: 0.01, ki: 20, period: 70 us, low: 0, high: 0.9, reference: 20}
  pwm: {type: PWM, frequency: 30 kHz}
wires:
  - supply.p -- S.p
  - S.n -- D.n -- L.p
  - L.n -- C.p -- load.p
  - ground -- supply.n -- D.p -- C.n -- load.n
  - C.v -> sensor.u
  - sensor.y -> pid.measured
  - pid.y -> pwm.duty
  - pwm.gate -> S.gate
simulate: {stop: 4 ms}
events: [{at: 1.5 ms, set: {load.R: 10 ohm}}, {at: 3 ms, set: {pid.ki: 30}}]
measure:
  v: {final: C.v}
  duty: {final: pid.y}
  i: {rms: L.i, from: 3.5 ms}
  peak: {max: L.i, from: 3.5 ms}
"""
few = settings(max_examples=8)


@pytest.fixture(scope="module")
def regulator():
    return sunwire.Diagram.from_yaml(REGULATOR)


@pytest.fixture(scope="module")
def straight(regulator):
    return regulator.run()


@few
@given(random=st.randoms(use_true_random=True))
def test_the_order_of_blocks_and_wires_changes_nothing(random, straight):
    def shuffled(items):
        return random.sample(list(items), len(items))

    document = parse(REGULATOR, "", [])
    document["blocks"] = dict(shuffled(document["blocks"].items()))
    document["wires"] = [" -- ".join(shuffled(wire.split(" -- "))) for wire in shuffled(document["wires"])]
    assert sunwire.Diagram.from_yaml(to_yaml(document)).run().measures == straight.measures


@few
@given(
    signals=st.lists(st.sampled_from(["D.power", "pid.y", "S.i", "pwm.gate"])),
    points=st.integers(1, 999),
    full=st.booleans(),
)
def test_what_is_recorded_changes_nothing(signals, points, full, regulator, straight):
    assert regulator.run(record={"signals": signals, "points": points, "full": full}).measures == straight.measures


@few
@given(pauses=st.lists(st.integers(0, 4000), max_size=6))
def test_pausing_changes_nothing(pauses, regulator, straight):
    run = regulator.start()
    for microseconds in sorted(pauses):
        run.advance(to=Fraction(microseconds, 10**6))
        run["L.i"], run.result()
    result = run.finish()
    assert result.measures == pytest.approx(straight.measures, rel=1e-12)  # integrals are summed in other pieces
    assert result["C.v"] == pytest.approx(straight["C.v"], rel=1e-12)


def test_runs_on_two_threads_leave_the_diagram_and_each_other_alone(regulator, straight):
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda k: regulator.run(set={"L.L": f"{47 + k % 2} uH"}), range(4)))
    assert [result.measures == straight.measures for result in results] == [True, False, True, False]
    assert regulator == sunwire.Diagram.from_yaml(REGULATOR)


@pytest.mark.parametrize("pause", ["1.2345 ms", "1.5 ms", "2.1 ms"])
def test_a_saved_and_resumed_run_equals_the_whole_one(pause, regulator, straight, tmp_path):
    regulator.run(stop=pause, save_state=tmp_path / "state")
    resumed = regulator.run(from_state=tmp_path / "state")
    assert resumed.time[0] == pytest.approx(float(pause.split()[0]) / 1000)
    assert resumed.measures == pytest.approx(straight.measures, rel=1e-9)


def test_a_state_that_does_not_fit_is_refused_with_the_difference(regulator, rc, tmp_path):
    regulator.run(stop="1 ms", save_state=tmp_path / "state.npz")
    with pytest.raises(sunwire.InputError, match=r"(?s)does not fit.*pid"):
        sunwire.Diagram.from_yaml(rc).run(from_state=tmp_path / "state.npz")
    with pytest.raises(sunwire.InputError, match="was saved at 1 ms"):
        regulator.run(from_state=tmp_path / "state.npz", stop="1 ms")


def test_a_state_file_is_versioned_and_never_unpickled(regulator, tmp_path):
    np.savez(tmp_path / "newer.npz", sunwire_state=2)
    np.savez(tmp_path / "pickle.npz", sunwire_state=1, time="0", **{"state/x": np.array([{}], object)})
    (tmp_path / "cut.npz").write_bytes((tmp_path / "pickle.npz").read_bytes()[:300])
    for name, words in {"newer": "version 2", "pickle": "not a state", "cut": "damaged", "none": "cannot read"}.items():
        with pytest.raises(sunwire.InputError, match=words):
            regulator.run(from_state=tmp_path / f"{name}.npz")


@pytest.mark.parametrize("name", ["R", "R.R"])
def test_an_event_equals_a_step_and_a_switch(name, rc):
    by_event = sunwire.Diagram.from_yaml(rc + f"events: [{{at: 1 ms, set: {{{name}: 500 ohm}}}}]").run(
        record=["C.v", "C.i"]
    )
    switched = rc.replace(
        "wires:",
        "  S: {type: Switch, R_on: 1 kohm}\n  go: {type: Step, time: 1 ms}\nwires:\n  - S -- R\n  - go.y -> S.gate",
    )
    by_switch = sunwire.Diagram.from_yaml(switched).run(record=["C.v", "C.i"])
    assert by_event["C.v"] == pytest.approx(by_switch["C.v"], rel=1e-7, abs=1e-9)
    assert by_event["C.i"] == pytest.approx(by_switch["C.i"], abs=1e-9)
    assert by_event["C.v"][-1] == pytest.approx(10 * (1 - math.exp(-1 - 8)), rel=1e-7)


def test_a_sample_at_the_time_of_an_event_sees_the_new_value():
    diagram = sunwire.Diagram.from_yaml(
        "blocks: {hold: {type: SampleHold, period: 1 ms, u: 1}}\nevents: [{at: 3 ms, set: {hold.u: 2}}]"
    )
    diagram.measure("area", integral="hold.y")
    assert diagram.run(stop="5 ms").measures["area"] == pytest.approx(3e-3 + 2 * 2e-3)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ("{at: 1 ms, set: {R.R: 1 uF}}", "needs a value in ohm"),
        ("{at: 1 ms, set: {R.disabled: true}}", "stay as they are"),
        ("{at: -1 ms, set: {R: 1}}", "before the start"),
        ("{time: 1 ms, set: {R: 1}}", "there is no key 'time'"),
    ],
)
def test_a_bad_event_is_refused_before_the_run(event, words, rc, refusal):
    message = refusal(f"{rc}events:\n  - {event}")
    assert message.startswith("d.yaml:13: event")
    assert words in message


def test_stop_when_ends_the_run_at_the_crossing(rc):
    more = "stop_when: C.v > $(10 V / 2)\nmeasure: {v: {final: C.v}, late: {mean: C.v, from: 1 ms, at_least: 9}}"
    result = sunwire.Diagram.from_yaml(rc + more).run()
    assert (result.ending, result.ok) == ("stop_when", True)
    assert result.time[-1] == result.seconds["simulated"] == pytest.approx(1e-3 * math.log(2), rel=1e-6)
    assert result.measures == {"v": pytest.approx(5), "late": None}


def test_a_state_saved_on_a_condition_goes_on_without_it(rc, tmp_path):
    sunwire.Diagram.from_yaml(rc + "stop_when: C.v > 5 V").run(save_state=tmp_path / "half.npz")
    result = sunwire.Diagram.from_yaml(rc).run(from_state=tmp_path / "half.npz")
    assert result["C.v"][[0, -1]] == pytest.approx([5, 10 * (1 - math.exp(-5))])


def test_a_callers_loop_can_close_around_a_run(rc):
    run, expected = sunwire.Diagram.from_yaml(rc.replace("simulate: {stop: 5 ms}", "")).start(), 0.0
    for _ in range(20):
        run.set({"supply.V": 2 * (3 - run["C.v"])})
        assert run.advance("0.1 ms")
        expected += (2 * (3 - expected) - expected) * (1 - math.exp(-0.1))
    assert (run.time, run["C.v"]) == (pytest.approx(2e-3), pytest.approx(expected, rel=1e-7))
    result = run.result()
    assert (result["C.v"][-1], len(result.time) > 300) == (run["C.v"], True)


def test_advancing_ends_at_the_stop_and_never_goes_back(rc):
    run = sunwire.Diagram.from_yaml(rc).start()
    assert [run.advance("2 ms") for _ in range(4)] == [True, True, False, False]
    assert run.time == 5e-3
    with pytest.raises(sunwire.InputError, match="cannot go back"):
        run.advance(to=0)


def test_ctrl_c_keeps_what_was_computed(regulator):
    def press_ctrl_c(time):
        if time > 0.1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stopped:
        regulator.run(stop="1 h", progress=press_ctrl_c)
    result = stopped.value.result
    assert result.ending == "interrupted"
    assert 0 < result.time[-1] == result.seconds["simulated"] < 3600
    assert len(result.time) > 100
    assert np.isfinite(result["C.v"]).all()


def test_a_failed_run_keeps_its_signals():
    diagram = sunwire.Diagram.from_yaml("blocks: {runaway: {type: TransferFunction, num: [1], den: [1, -100], u: 1}}")
    with pytest.raises(sunwire.SimulationError, match="runaway") as failure:
        diagram.run(stop="100 s")
    result = failure.value.result
    early = result.time < 1
    assert early.sum() > 30
    assert result["runaway.y"][early] == pytest.approx(np.expm1(100 * result.time[early]) / 100, rel=1e-3, abs=1e-9)
