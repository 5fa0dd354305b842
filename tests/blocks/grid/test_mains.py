import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

import sunwire
from sunwire.blocks import Breaker, Fault, Grid, RLCLoad, Step
from sunwire.blocks.grid.disturbances import Disturbance
from sunwire.blocks.grid.stretches import stretches
from support import sample, simulate

OMEGA = 100 * math.pi
PEAK = 230 * math.sqrt(2)
LINES = np.arange(3) * math.tau / 3


def test_three_phases_turn_forwards_and_their_harmonics_follow():
    run = simulate({"grid": Grid(phases=3, V=400, phase=0.3, harmonics={3: "4%", 5: ["5%", "90 deg"]})})
    times = np.linspace(0.001, 0.02, 7)
    angles = OMEGA * times[:, None] + 0.3 - LINES
    # The third is the same in all lines, and so is not seen between them.
    expected = 400 * math.sqrt(2 / 3) * (np.sin(angles) + 0.05 * np.cos(5 * angles))
    assert sample(run, "grid.v", times) == approx(expected, abs=0.01)


def test_events_change_size_angle_and_frequency_and_are_undone():
    events = [
        {"at": "10 ms", "for": "10 ms", "voltage": "115 V"},
        {"at": "30 ms", "phase_jump": "30 deg"},
        {"at": "40 ms", "for": "20 ms", "frequency": "55 Hz"},
    ]
    run = simulate({"grid": Grid(V=230, events=events)})
    times = np.arange(0.0015, 0.08, 0.003)
    angle = OMEGA * times + math.pi / 6 * (times > 0.03) + math.tau * 5 * np.clip(times - 0.04, 0, 0.02)
    size = np.where((times > 0.01) & (times < 0.02), 0.5, 1.0)
    assert sample(run, "grid.v", times) == approx(PEAK * size * np.sin(angle), abs=0.01)


def test_a_frequency_that_is_set_during_the_run_leaves_the_angle_whole():
    text = (
        "blocks: {grid: {type: Grid, V: 230 V}}\nevents: [{at: 35 ms, set: {grid.frequency: 60 Hz}}]\nrecord: [grid.v]"
    )
    result = sunwire.Diagram.from_yaml(text).run(stop=0.06)
    angle = OMEGA * result.time + math.tau * 10 * np.maximum(result.time - 0.035, 0)
    assert result.samples["grid.v"] == approx(PEAK * np.sin(angle), abs=0.02)


@pytest.mark.parametrize("when", [0.005, 0.02, 0.035])
def test_a_frequency_that_is_set_around_a_scripted_step_leaves_the_angle_whole(when):
    text = f"""
      blocks: {{grid: {{type: Grid, V: 230 V, events: [{{at: 10 ms, for: 20 ms, frequency: 55 Hz}}]}}}}
      events: [{{at: {when}, set: {{grid.frequency: 60 Hz}}}}]
      record: [grid.v]"""
    result = sunwire.Diagram.from_yaml(text).run(stop=0.06)
    t = result.time
    scripted = np.clip(t, 0.01, 0.03) - 0.01
    at_50 = np.minimum(t, when) - (np.clip(np.minimum(t, when), 0.01, 0.03) - 0.01)
    cycles = 50 * at_50 + 55 * scripted + 60 * (t - at_50 - scripted)
    assert result.samples["grid.v"] == approx(PEAK * np.sin(math.tau * cycles), abs=0.02)


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0.01, 1), st.floats(40, 60)), max_size=5))
def test_no_pattern_of_frequency_steps_makes_the_angle_jump(steps):
    events = [Disturbance(at, at + length, None, 0.0, f, None) for at, length, f in sorted(steps)]
    script = stretches(events, 0, 50.0, 0.0)
    assert script.angle[1:] == approx(script.angle[:-1] + script.omega[:-1] * np.diff(script.start))
    assert script.omega[-1] == OMEGA


@pytest.mark.parametrize("phases", [1, 3])
def test_its_impedance_divides_the_voltage(measured, phases):
    blocks = f"""
      grid: {{type: Grid, phases: {phases}, V: 400 V, R: 1 ohm, L: 4 mH}}
      load: {{type: RLCLoad, phases: {phases}, R: 9 ohm, L: 6 mH, connection: series}}"""
    specs = [f"mean: {signal}, from: 20 ms" for signal in ("grid.power", "grid.exported", "load.power")]
    power = 9 * 400**2 / abs(10 + 0.01j * OMEGA) ** 2
    assert measured(blocks, ["grid.ac -- load.ac"], 0.04, *specs) == approx([power, -power, power], rel=1e-4)


def test_events_can_keep_to_the_clock_however_fast_that_runs():
    events = [{"at": "11:00", "voltage": "50%"}, {"at": "12:01", "for": "20 ms", "loss": True}]
    blocks = {"grid": Grid(V=230, events=events), "load": RLCLoad(R=10)}
    run = simulate(blocks, ["grid.ac -- load.ac"], time_of_day=12 * 3600, time_scale=3000)
    assert sample(run, "grid.i", [0.005, 0.025, 0.045]) == approx([PEAK / 20, 0, PEAK / 20], rel=1e-4, abs=1e-8)


def test_a_sag_of_one_phase_leaves_the_voltage_between_the_others():
    run = simulate({"grid": Grid(phases=3, V=400, events=[{"at": 0, "voltage": ["0%", "100%", "100%"]}])})
    a, b, c = sample(run, "grid.v", [0.004])[0]
    assert b - c == approx(-400 * math.sqrt(2) * math.cos(OMEGA * 0.004), rel=1e-4)
    assert a == approx(400 * math.sqrt(2 / 3) * math.sin(OMEGA * 0.004) / 3, rel=1e-4)


def test_a_loss_waits_for_the_zero_of_a_lagging_current():
    grid = Grid(V=230, L=10 / OMEGA, events=[{"at": "45 ms", "for": "15 ms", "loss": True}])
    run = simulate({"grid": grid, "load": RLCLoad(R=10)}, ["grid.ac -- load.ac"])

    def arcing(t):  # the sine, which lags by 45 degrees, less the answer to a step of 115 V
        return 23 * math.sin(OMEGA * t - math.pi / 4) - 11.5 * (1 - math.exp(-OMEGA * (t - 0.045)))

    zero = brentq(arcing, 0.046, 0.055)
    before, after, still, back = sample(run, "grid.i", [zero - 1e-5, zero + 1e-5, 0.059, 0.1075])
    assert before == approx(arcing(zero - 1e-5), rel=0.01)
    assert [after, still] == approx([0, 0], abs=1e-8)
    assert back == approx(23, rel=1e-4)


@pytest.mark.parametrize("impedance", [{"R": 0.01, "L": 1e-3}, {}])
def test_a_loss_does_not_wait_for_a_dc_offset_to_decay(impedance):
    grid = Grid(V=230, events=[{"at": "105 ms", "loss": True}], **impedance)
    run = simulate({"grid": grid, "load": RLCLoad(R=100, L=0.1, C=10 / OMEGA**2)}, ["grid.ac -- load.ac"])
    before, after = sample(run, "grid.i", [0.1049, 0.115])
    assert before > 5
    assert after == approx(0, abs=1e-8)


def test_the_last_two_poles_open_together_a_quarter_cycle_after_the_first():
    blocks = {
        "grid": Grid(phases=3, V=400, L=1e-3),
        "breaker": Breaker(phases=3, R_on=0, V_arc=0),
        "load": RLCLoad(phases=3, R=10),
        "order": Step(time=0.029, before=1, after=0),
    }
    run = simulate(blocks, ["grid.ac -- breaker.line", "breaker.load -- load.ac", "order.y -> breaker.closed"])
    first = 0.03 + math.atan(OMEGA * 1e-4) / OMEGA
    flowing = abs(sample(run, "breaker.i", np.add.outer([first, first + 0.005], [-1e-5, 1e-5]).ravel())) > 1e-6
    assert flowing.tolist() == [[1, 1, 1], [0, 1, 1], [0, 1, 1], [0, 0, 0]]


def test_a_breaker_can_wait_for_a_low_voltage_to_close():
    blocks = {"grid": Grid(V=230), "breaker": Breaker(V_close=20), "load": RLCLoad(R=10), "order": Step(time=0.004)}
    run = simulate(blocks, ["grid.ac -- breaker.line", "breaker.load -- load.ac", "order.y -> breaker.closed"])
    closing = 0.01 - math.asin(20 / PEAK) / OMEGA
    assert sample(run, "breaker.i", [closing - 1e-7, closing + 1e-7]) == approx([0, 2], abs=2e-3)


@pytest.mark.parametrize(("lines", "volts"), [("abc", 400 / 3**0.5), ("ab", 200), ("a", 400 / 3**0.5)])
def test_a_fault_draws_what_its_impedances_allow_and_then_clears(measured, lines, volts):
    blocks = f"""
      grid: {{type: Grid, phases: 3, V: 400 V, R: 0.5 ohm, L: 1 mH}}
      fault: {{type: Fault, phases: 3, lines: {lines}, R: 0.5 ohm, start: 10 ms, duration: 40 ms}}"""
    wires = ["grid.ac -- fault.ac", *["fault.n -- grid.n"] * (lines == "a")]
    windows = ("to: 10 ms", "from: 30 ms, to: 50 ms", "from: 65 ms")
    found = measured(blocks, wires, 0.07, *(f'rms: "fault.i[0]", {window}' for window in windows))
    assert found == approx([0, volts / abs(1 + 1e-3j * OMEGA), 0], rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("phases: 2", "must be 1 or 3"),
        ("events: [{at: 1 s, voltge: 50%}]", "Did you mean 'voltage'?"),
        ("events: [{at: 1 s, voltage: 0.5}]", "0.5 would mean 0.5 V"),
        ("events: [{at: 1 s, voltage: [50%, 50%]}]", "has 2 values"),
        ("events: [{at: 1 V, loss: true}]", "event 1: 'at' needs a value in s"),
        ("events: [{at: 1 s, for: 0 s, loss: true}]", "above 0"),
        ("events: [{at: 1 s}]", "one or more of"),
        ("events: 3", "needs a list"),
        ("harmonics: {1: 3%}", "orders from 2"),
        ("harmonics: {5: 3}", "share from 0 to 100%"),
        ("harmonics: [5]", "needs a mapping"),
    ],
)
def test_mistakes_are_named_with_their_line(refusal, settings, words):
    message = refusal(f"  grid: {{type: Grid, V: 230 V, {settings}}}")
    assert words in message
    assert ":2: block 'grid'" in message


def test_one_phase_cannot_be_joined_to_three():
    with pytest.raises(sunwire.InputError, match="three-phase port"):
        simulate({"grid": Grid(V=230), "fault": Fault(phases=3, R=1, start=0)}, ["grid.ac -- fault.ac"])
