import math

import pytest
from pytest import approx

import sunwire
from sunwire.blocks.grid.protection import CAUSES

LIMITS = """under_voltage: [[80%, 0.2 s], [200 V, 0.05 s]], over_voltage: [[110%, 0.1 s]],
        under_frequency: [[48 Hz, 0.1 s]], over_frequency: [[102%, 0.1 s]], reconnect: 0.1 s"""


@pytest.fixture
def watched(measured):
    def watched(events, *specs):
        blocks = f"""
          grid: {{type: Grid, phases: 3, V: 400 V, events: {events}}}
          pll: {{type: ThreePhasePLL, period: 100 us, V: 400 V}}
          relay: {{type: GridProtection, V: 400 V, {LIMITS}}}"""
        return measured(blocks, ["grid.v -> pll.v, relay.v", "pll.f -> relay.f"], 0.7, *specs)

    return watched


@pytest.mark.parametrize(
    ("change", "cause", "delay", "sensing"),
    [
        ("voltage: 70%", "under_voltage", 0.2, 0.02),
        ("voltage: 30%", "under_voltage", 0.05, 0.02),
        ("voltage: [100%, 130%, 100%]", "over_voltage", 0.1, 0.02),
        ("frequency: 47 Hz", "under_frequency", 0.1, 0.04),
        ("frequency: 52 Hz", "over_frequency", 0.1, 0.04),
    ],
)
def test_each_limit_trips_after_its_delay_and_the_relay_then_reconnects(watched, change, cause, delay, sensing):
    specs = [f"time_to: relay.connected, level: 0.5, from: {start}" for start in (0.1, 0.4)]
    trip, back, code = watched(f"[{{at: 0.1, for: 0.3, {change}}}]", *specs, "max: relay.cause")
    assert CAUSES[int(code)] == cause
    assert delay <= trip <= delay + sensing  # a cycle to measure, and for a frequency as long again for the PLL
    assert 0.1 <= back <= 0.1 + sensing


def test_short_sags_do_not_add_up_and_a_phase_jump_is_no_cause(watched):
    events = "[{at: 0.1, for: 0.15, voltage: 70%}, {at: 0.3, for: 0.15, voltage: 70%}, {at: 0.5, phase_jump: 40 deg}]"
    assert watched(events, "min: relay.connected") == [1]


@pytest.mark.parametrize("level", ["0%", "5%", "12%", "40%"])
@pytest.mark.parametrize("start", [0.1, 0.1025, 0.105])
def test_a_deep_sag_of_a_single_phase_is_not_taken_for_a_wrong_frequency(measured, level, start):
    blocks = f"""
      grid: {{type: Grid, V: 230 V, events: [{{at: {start}, for: 0.3, voltage: {level}, phase_jump: 20 deg}}]}}
      pll: {{type: SinglePhasePLL, period: 100 us, V: 230 V}}
      relay: {{type: GridProtection, V: 230 V}}"""
    assert measured(blocks, ["grid.v -> pll.v, relay.v", "pll.f -> relay.f"], 0.7, "min: relay.connected") == [1]


def test_a_new_violation_restarts_the_wait(watched):
    events = "[{at: 0.1, for: 0.1, voltage: 0%}, {at: 0.28, for: 0.03, voltage: 70%}]"
    assert watched(events, "time_to: relay.connected, level: 0.5, from: 0.3")[0] == approx(0.12, abs=0.01)


@pytest.mark.parametrize(("Q_f", "trips"), [(2.5, True), (5, False)])
def test_the_frequency_shift_finds_islands_up_to_the_quality_factor_that_its_gain_beats(Q_f, trips):
    diagram = sunwire.load("islanding")
    diagram.measure("f", mean="active.f", **{"from": "-0.1 s"})
    result = diagram.run(set={"Q_f": Q_f}, fidelity="averaged", record=False)
    assert result.readings["trip_time"].ok == trips
    if not trips:  # it rests where the load's angle equals the current's lead
        f = result.measures["f"]
        assert math.atan(Q_f * (f / 50 - 50 / f)) == approx(math.radians(0.5) + 0.15 * (f - 50), abs=0.005)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("under_voltage: [[110%, 1 s]]", "must be below the nominal"),
        ("over_frequency: [[49 Hz, 1 s]]", "must be above the nominal"),
        ("under_voltage: [180 V, 1 s]", "[level, delay] pairs"),
        ("under_voltage: [[1 s, 180 V]]", "needs a value in V"),
        ("under_voltage: [[180 V, -1 s]]", "cannot be negative"),
    ],
)
def test_mistakes_are_refused(refusal, settings, words):
    assert words in refusal(f"  relay: {{type: GridProtection, V: 230 V, v: 0, f: 50, {settings}}}")
