"""Each tracker's rule, in plain Python on the ideal rig."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ideal_rig import DARK, SETS, curve, track
from sunwire import InputError, blocks
from sunwire.blocks.mppt.cubic import cubic_peak
from sunwire.blocks.mppt.tracker import Tracker
from sunwire.blocks.registry import library

NEEDS = {
    "PilotCell": {"scale": 108, "v_pilot": 0},
    "LookupTracker": {"module": "MSX60", "series": 3, "irradiance": 0},
    "FractionalVoc": {"interval": "2 s"},
}
# The two-stage tracker's swarm is too slow in plain Python, so test_on_the_rigs.py has it.
KINDS = {name: kind for name, kind in library().items() if issubclass(kind, Tracker) and name != "TwoStageTracker"}
LOCAL, GLOBAL = ([name for name, kind in KINDS.items() if kind.seeks == seeks] for seeks in ("local", "global"))
each_tracker = pytest.mark.parametrize("name", KINDS)


def tracker(name, **given):
    return KINDS[name](**NEEDS.get(name, {}) | given)


def typical_share(run):
    """The median, which leaves out the moments in which a tracker measures V_oc or I_sc."""
    return np.median(run.power[-30:] / run.p_max[-30:])


@pytest.mark.parametrize("name", SETS)
def test_the_rig_has_the_known_peaks(name):
    v, i = curve(*SETS[name][:2])
    assert (v[np.argmax(v * i)], max(v * i)) == pytest.approx(SETS[name][2:], rel=1e-3)


@each_tracker
@pytest.mark.parametrize("conditions", ["I", "IV"])
def test_the_defaults_find_the_peak_in_even_light(name, conditions):
    assert typical_share(track(tracker(name), (conditions, 120))) > 0.99


@pytest.mark.parametrize("name", LOCAL)
@pytest.mark.parametrize(("conditions", "share"), [("V", 0.842), ("VI", 0.836), ("VII", 1), ("VIII", 0.777)])
def test_a_local_tracker_stays_on_the_nearest_peak(name, conditions, share):
    assert track(tracker(name, initial=52), (conditions, 100)).efficiency(30) == pytest.approx(share, abs=0.003)


@pytest.mark.parametrize("name", GLOBAL)
@pytest.mark.parametrize("conditions", ["V", "VI", "VIII"])
def test_a_global_tracker_leaves_the_nearest_peak_when_the_shade_comes(name, conditions):
    assert track(tracker(name, low=10, high=60), ("I", 80), (conditions, 100)).efficiency(20) > 0.98


@pytest.mark.parametrize("name", ["FullScan", "DirectTracker", "DeterministicSwarmTracker"])
def test_the_thorough_searches_tell_peaks_four_percent_apart(name):
    assert track(tracker(name, low=10, high=60), ("VII", 80)).efficiency(20) > 0.995


TRAPS = {
    "above V_oc": ({"initial": 90}, [("I", 150)], {}),
    "after a night": ({}, [("I", 80), (DARK, 100), ("II", 120)], {}),
    "started in the dark": ({}, [(DARK, 50), ("II", 120)], {}),
    "V_oc falls by a third": ({}, [("III", 80), (((1000, 1000, 0), 25), 120)], {}),
    "above the converter's reach": ({"initial": 62.5}, [("I", 150)], {"reach": (20, 62)}),
    "below its reach": ({"initial": 2}, [("I", 200)], {"reach": (20, 70)}),
    "at the lowest duty": ({"initial": 76}, [("I", 150)], {"v_out": 80}),
    "at the highest duty": ({"initial": 24}, [("I", 150)], {"v_out": 80}),
}


@each_tracker
@pytest.mark.parametrize("trap", TRAPS)
def test_none_sticks(name, trap):
    values, spells, rig = TRAPS[trap]
    if "v_out" in rig:
        values = values | {"converter": "boost", "v_out": 80, "duty_low": 0.05, "duty_high": 0.7}
    assert typical_share(track(tracker(name, **values), *spells, **rig)) > 0.98


@pytest.mark.parametrize("name", LOCAL)
def test_a_reference_that_the_converter_cannot_reach_comes_back(name):
    assert track(tracker(name, initial=62), ("I", 120), reach=(0, 56)).efficiency(30) > 0.99


def test_the_reference_waits_through_the_night_where_the_light_left_it():
    run = track(tracker("PerturbObserve", step=0.2, initial=51), ("I", 30), (DARK, 200))
    assert run.v_ref[30:] == pytest.approx(SETS["I"][2], abs=0.5)


@each_tracker
@settings(max_examples=6)
@given(st.lists(st.tuples(st.sampled_from([*SETS, DARK]), st.integers(1, 40)), min_size=1, max_size=5), st.booleans())
def test_outputs_stay_within_their_limits(name, spells, noisy):
    limited = tracker(name, low=15, high=58, converter="boost", v_out=80, duty_low=0.1, duty_high=0.75)
    run = track(limited, *spells, v_out=80, noise=0.01 * noisy)
    assert np.all((run.duty >= 0.1) & (run.duty <= 0.75))
    assert np.all((run.v_ref >= 15) & (run.v_ref <= (np.inf if name == "FractionalVoc" else 58)))


def test_perturb_and_observe_climbs_by_its_step_and_cycles_over_three_levels():
    v_ref = track(tracker("PerturbObserve", step=0.2, initial=48), ("I", 80)).v_ref
    assert v_ref[0] == 48
    assert np.abs(np.diff(v_ref)) == pytest.approx(0.2)
    assert np.unique(v_ref[-20:].round(6)) == pytest.approx([51.0, 51.2, 51.4])  # 51.2 V is nearest to the peak


def test_a_dead_band_ends_the_cycle():
    run = track(tracker("PerturbObserve", step=0.2, initial=48, dead_band=0.05), ("I", 60))
    assert np.ptp(run.v_ref[-20:]) == 0
    assert run.efficiency(20) > 0.999


def test_cancelling_the_drift_keeps_it_at_the_peak_while_the_light_rises():
    ramp = [("II", 20), *((((g, g, g), 25), 1) for g in range(500, 1000, 5))]
    plain, pausing = (
        track(tracker("PerturbObserve", step=0.2, initial=49, cancel_drift=c), *ramp) for c in (False, True)
    )
    assert plain.efficiency(100) < 0.995 < 0.999 < pausing.efficiency(100)


@pytest.mark.parametrize("converter", ["boost", "buck", "sepic"])
def test_the_duty_is_that_of_the_static_law_and_moves_by_its_step(converter):
    v_out = 80 if converter == "boost" else 30
    run = track(tracker("PerturbObserve", initial=40, converter=converter, v_out=v_out, duty_step=0.002), ("I", 40))
    gain = {"boost": 1 / (1 - run.duty), "buck": run.duty, "sepic": run.duty / (1 - run.duty)}[converter]
    assert gain * run.v_ref == pytest.approx(v_out)
    assert np.abs(np.diff(run.duty)) == pytest.approx(0.002, rel=0.01)


@pytest.mark.parametrize("name", sorted({*LOCAL} - {"PerturbObserve", "VariableStepPerturbObserve"}))
def test_the_other_local_trackers_come_to_rest(name):
    assert np.ptp(track(tracker(name, initial=40), ("I", 120)).v_ref[-20:]) < 1e-3


@pytest.mark.parametrize("conditions", ["V", "VII", "VIII"])
def test_adaptive_steps_die_away_on_a_sharp_peak_too(conditions):
    assert np.ptp(track(tracker("AdaptivePerturbObserve", step=1, initial=52), (conditions, 80)).v_ref[-20:]) < 0.02


@pytest.mark.parametrize("name", ["VariableStepPerturbObserve", "BisectionTracker", "SecantTracker", "NewtonTracker"])
def test_variable_steps_and_root_finders_arrive_sooner_than_fixed_steps(name):
    fixed, other = (track(tracker(kind, initial=30), ("I", 60)) for kind in ("PerturbObserve", name))
    assert other.efficiency(60) > fixed.efficiency(60)


@given(st.floats(-1.4, 1.4), st.floats(0.1, 10), st.floats(-0.1, 0.1))
def test_the_peak_of_a_cubic_is_found_exactly(peak, bend, skew):
    x = np.array([-1.5, -0.5, 0.5, 1.5]) - peak
    assert cubic_peak(100 - bend * x**2 * (1 + skew * x)) == pytest.approx(peak, abs=1e-9)


def test_the_fractional_rules_hold_their_shares():
    v, i = curve(*SETS["I"][:2])
    assert track(tracker("FractionalVoc", k=0.75), ("I", 30)).v[-1] == pytest.approx(0.75 * v[-1])
    run = track(tracker("FractionalIsc", k=0.85), ("I", 60))
    assert run.power[-1] / run.v[-1] == pytest.approx(0.85 * np.interp(0, v, i), rel=1e-3)


def test_with_a_pilot_the_array_is_never_shorted():
    run = track(tracker("FractionalIsc", k=0.9, i_pilot=3.8, initial=45, interval=0.2), ("I", 60))
    assert run.v.min() >= 45
    assert run.power[-1] / run.v[-1] == pytest.approx(0.9 * 3.8, rel=1e-3)


def test_a_given_table_is_interpolated():
    table = {"module": None, "table": [[10, 12], [16, 14]], "irradiances": [0, 1000], "temperatures": [0, 100]}
    assert track(tracker("LookupTracker", **table), ("II", 2)).v_ref[-1] == pytest.approx(3 * (10.5 + 15.5) / 2)


def test_fibonacci_search_ends_within_its_bound():
    run = track(tracker("FibonacciTracker", low=10, high=60, points=12), ("I", 20))
    assert run.v_ref[-1] == pytest.approx(SETS["I"][2], abs=50 / 377)  # F(14)


def test_a_timed_search_finds_the_peak_that_crept_ahead():
    creeping = [(((g, 1000, 1000), 25), 4) for g in range(590, 650, 5)]  # the upper peak leads from 598.5 W/m2 on
    never, timed = (
        track(tracker("FullScan", low=10, high=60, interval=interval), ("V", 50), *creeping, (creeping[-1][0], 60)).v[
            -1
        ]
        for interval in ("1 h", "3 s")
    )
    assert never < 40 < 50 < timed


def test_the_seed_decides_a_random_search():
    first, again, other = (track(tracker("GeneticTracker", seed=seed), ("V", 40)).v_ref for seed in (1, 1, 2))
    assert list(first) == list(again) != list(other)


@pytest.mark.parametrize("method", blocks.OptimiserTracker.method.options)
def test_any_optimiser_can_track(method):
    assert track(tracker("OptimiserTracker", method=method, then="climb"), ("I", 120)).efficiency(20) > 0.995


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("PerturbObserve", {"low": 40, "high": 30}, "'high': must be at least 'low'"),
        ("PerturbObserve", {"initial": 70, "high": 60}, "'initial': must lie between"),
        ("PerturbObserve", {"converter": "boost"}, "needs 'v_out'"),
        ("PerturbObserve", {"duty_step": 0.01}, "needs 'converter'"),
        ("PerturbObserve", {"step": "1 A"}, "'step'"),
        ("CuckooTracker", {"settings": {"fligth": 1}}, "Did you mean 'flight'"),
        ("LookupTracker", {"module": None, "table": [[1, 2]]}, "needs 9 rows"),
        ("LookupTracker", {"temperatures": [25, 0]}, "each above the one before"),
    ],
)
def test_mistakes_are_named(name, values, message):
    with pytest.raises(InputError, match=message):
        track(tracker(name, **values), ("I", 1))
