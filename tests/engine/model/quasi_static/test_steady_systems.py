"""PV, trackers, inverters and storage at quasi_static, against pvlib, conservation and the other fidelities."""

import numpy as np
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from sunwire import blocks as b
from sunwire.blocks.mppt.tracker import Tracker
from sunwire.engine.errors import InputError
from support import sample, simulate

MODULE = {"I_ph": 4.8, "I_0": 3e-11, "n": 0.93, "R_s": 0.43, "R_sh": 4e4, "cells": 36}
A = 0.93 * 36 * 1.380649e-23 * 298.15 / 1.602176634e-19
CURVE = pvlib.pvsystem.singlediode(4.8, 3e-11, 0.43, 4e4, A)


def tracked(tracker, irradiance=1000, duty=False, **array):
    """Three modules into a lossy boost and a 100 V bus."""
    blocks = {
        "pv": b.PVArray(module=MODULE, series=3, **array),
        "boost": b.Boost(L=2e-3, C_in=47e-6, R_L=0.3, V_f=0.8),
        "bus": b.VoltageSource(V=100),
        "pwm": b.PWM(frequency=20e3),
        "mppt": tracker.having(converter="boost", v_out=90) if duty else tracker,
    }
    wires = ["pv.dc -- boost.low", "boost.high -- bus", "ground -- bus.n", "pwm.gate -> boost.gate"]
    wires += ["pv.v -> mppt.v", "pv.i -> mppt.i"]
    if isinstance(irradiance, b.TimeTable):
        blocks["sun"] = irradiance
        wires.append("sun.y -> pv.irradiance")
    else:
        blocks["pv"] = blocks["pv"].having(irradiance=irradiance)
    if duty:
        wires.append("mppt.duty -> pwm.duty")
    else:
        blocks["pid"] = b.PID(ki=-1, period=1e-4, low=0, high=0.9)
        wires += ["mppt.v_ref -> pid.reference", "pv.v -> pid.measured", "pid.y -> pwm.duty"]
    return simulate(blocks, wires, fidelity="quasi_static")


@pytest.mark.parametrize("duty", [False, True], ids=["reference", "duty"])
def test_a_tracker_sits_at_pvlibs_peak_and_the_losses_add_up(duty):
    run = tracked(b.PerturbObserve(), duty=duty)
    assert run.value("pv.v") == pytest.approx(3 * CURVE["v_mp"], rel=1e-4)
    assert run.value("pv.power") == pytest.approx(3 * CURVE["p_mp"], rel=1e-6)
    assert run.value("boost.loss") > 0.3 * CURVE["i_mp"] ** 2
    assert run.value("pv.power") == pytest.approx(run.value("boost.loss") - run.value("bus.power"), rel=1e-6)


class OwnTracker(Tracker):
    def track(self):
        self.nudge(self.uphill())


def test_a_tracker_of_ones_own_sits_at_the_peak():
    assert tracked(OwnTracker()).value("pv.v") == pytest.approx(3 * CURVE["v_mp"], rel=1e-4)


def test_a_tracker_keeps_within_its_limits():
    assert tracked(b.PerturbObserve(high=40)).value("pv.v") == pytest.approx(40, rel=1e-5)


def test_fractional_trackers_keep_their_own_error():
    assert tracked(b.FractionalVoc(k=0.7)).value("pv.v") == pytest.approx(0.7 * 3 * CURVE["v_oc"], rel=1e-4)
    assert tracked(b.FractionalIsc(k=0.8)).value("pv.i") == pytest.approx(0.8 * CURVE["i_sc"], rel=1e-4)


def test_in_shade_a_climber_stays_on_its_own_peak_and_a_searcher_finds_the_highest():
    shade, drop = [1000, 1000, 300], {"bypass_drop": 0}
    climber, searcher = tracked(b.PerturbObserve(initial=55), shade, **drop), tracked(b.FullScan(), shade, **drop)
    assert searcher.value("pv.power") == pytest.approx(2 * CURVE["p_mp"], rel=1e-4)
    currents = np.linspace(1.2, 1.4399, 5000)
    volts = [pvlib.pvsystem.v_from_i(currents, 4.8 * share, 3e-11, 0.43, 4e4, A) for share in (1, 1, 0.3)]
    assert climber.value("pv.power") == pytest.approx(max(currents * sum(volts)), rel=1e-3)


LIGHT = st.one_of(st.just(0.0), st.floats(1e-4, 5), st.floats(5, 1400))


@settings(max_examples=10)
@given(st.lists(LIGHT, min_size=8, max_size=8), st.booleans())
def test_after_any_jump_of_the_light_it_is_at_the_peak_again(levels, duty):
    sun = b.TimeTable(points=[[60 * k, level] for k, level in enumerate(levels)])
    run = tracked(b.PerturbObserve(), sun, duty)
    for k in range(len(levels)):
        run.advance(60 * k)
        assert run.value("pv.power") == pytest.approx(run.value("pv.p_max"), rel=1e-5, abs=1e-3)


def test_a_tracker_that_reads_no_array_is_refused():
    with pytest.raises(InputError, match=r"'mppt'.*voltage of one PVArray"):
        simulate({"mppt": b.PerturbObserve(v=1, i=1)}, fidelity="quasi_static")


def test_a_battery_loses_the_charge_that_it_delivers():
    blocks = {"cell": b.CircuitBattery(Q="10 Ah", ocv=[10, 14], R=0.1), "load": b.CurrentSource(I=-2)}
    run = simulate(blocks, ["cell.dc -- load", "ground -- load.n"], fidelity="quasi_static")
    assert sample(run, "cell.soc", [3600]) == pytest.approx([0.8])
    assert run.value("cell.v") == pytest.approx(10 + 4 * 0.8 - 0.2)


def means(name, signals, window, **options):
    diagram = sunwire.load(name)
    run = diagram.start(progress=False, **options)
    run.advance(window[0])
    values = []
    for _ in range(197):  # a count that shares no factor with any ripple
        run.advance((window[1] - window[0]) / 197)
        values.append([run[signal] for signal in signals])
    return np.mean(values, axis=0)


@pytest.mark.parametrize("fidelity", ["averaged", "switched"])
@pytest.mark.parametrize(
    ("name", "signals", "window", "options"),
    [
        ("pv_boost_mppt", ["pv.power"], (0.4, 0.6), {}),
        ("grid_single_phase", ["pv.power", "meter.P"], (0.4, 0.6), {}),
        ("ev_day", ["home.p_pv", "home.p_house", "home.p_charge"], (0.8, 1.0), {"start": "12:00"}),
    ],
)
def test_the_fidelities_agree_on_mean_powers(name, signals, window, options, fidelity):
    options = {"stop": 1.1, **options}
    steady = means(name, signals, window, fidelity="quasi_static", **options)
    assert means(name, signals, window, fidelity=fidelity, **options) == pytest.approx(steady, rel=0.01)


@pytest.mark.parametrize(
    ("name", "light", "rating", "link"),
    [("grid_single_phase", "irradiance", 3300, 400), ("grid_three_phase", "plant.irradiance", 11000, 700)],
)
def test_the_inverter_clips_and_the_array_backs_off(name, light, rating, link):
    found = sunwire.load(name).run(fidelity="quasi_static", set={light: 1400}, progress=False).measures
    assert found["p_grid"] == pytest.approx(rating, rel=0.005)
    assert found["balance"] == pytest.approx(1, abs=1e-5)
    assert 1.03 * link < found["v_dc"] < 1.13 * link  # the range of the controller's `curtail`
    assert found["thd"] is None


def test_a_morning_goes_on_switched_with_no_start_up_and_comes_back(tmp_path):
    day, signals = sunwire.load("ev_day"), ["home.v_dc", "home.p_pv", "home.p_charge", "home.soc"]
    morning = day.start(progress=False)
    morning.advance(to="13:19")
    steady = [morning[signal] for signal in signals]

    close_up = day.start(fidelity="switched", from_state=morning.save_state(tmp_path / "a.npz"), progress=False)
    for _ in range(20):
        close_up.advance("10 ms")
        assert [close_up[signal] for signal in signals] == pytest.approx(steady, rel=0.01)

    afternoon = day.start(from_state=close_up.save_state(tmp_path / "b.npz"), progress=False)
    for run in (morning, afternoon):
        run.advance(to="15:30")
    assert afternoon["home.soc"] == pytest.approx(morning["home.soc"], abs=1e-3)


def test_a_saved_state_goes_on_exactly(tmp_path):
    day = sunwire.load("ev_day")
    whole = day.start(progress=False)
    whole.advance(to="11:00")
    rest = day.start(from_state=whole.save_state(tmp_path / "a.npz"), progress=False)
    for run in (whole, rest):
        run.advance(to="14:00")
    assert rest["home.soc"] == pytest.approx(whole["home.soc"], rel=1e-7)


@pytest.mark.parametrize("kind", [b.TwoLevelInverter, b.ThreeLevelInverter])
def test_an_inverters_losses_are_those_of_the_averaged_one(kind):
    devices = {"R_on": 0.1, "V_f": 1, "E_on": 1e-3, "E_off": 1e-3, "V_test": 600, "I_test": 20}
    blocks = {"link": b.VoltageSource(V=700), "inverter": kind(frequency=10e3, C=2e-3, v0=700, **devices)}
    blocks |= {"load": b.RLCLoad(phases=3, R=10, L=0.01, connection="series"), "m": b.Mux(inputs=3)}
    blocks |= {f"m{k}": b.Sine(amplitude=0.9, frequency=50, phase=-k * 2 * np.pi / 3) for k in range(3)}
    wires = ["link -- inverter.dc", "inverter.ac -- load.ac", "ground -- link.n", "m.y -> inverter.m"]
    wires += [f"m{k}.y -> m.u{k + 1}" for k in range(3)]
    steady, averaged = (simulate(blocks, wires, fidelity=fidelity) for fidelity in ("quasi_static", "averaged"))
    cycle = np.linspace(0.04, 0.06, 100, endpoint=False)
    loss, power = np.mean(
        [[sample(averaged, name, [t])[0] for name in ("inverter.loss", "load.power")] for t in cycle], 0
    )
    assert steady.value("load.power") == pytest.approx(power, rel=2e-3)
    assert steady.value("inverter.loss") == pytest.approx(loss, rel=0.05)  # the reverse conduction is approximated


def test_protection_trips_after_its_delay_and_reconnects():
    grid = b.Grid(V=230, events=[{"at": 100, "voltage": "50%", "for": 10}])
    blocks = {"grid": grid, "relay": b.GridProtection(V=230, f=50, reconnect=60), "load": b.RLCLoad(R=50)}
    run = simulate(blocks, ["grid.ac -- load.ac", "grid.v -> relay.v"], fidelity="quasi_static")
    assert sample(run, "relay.connected", [100.9, 101.1, 169.9, 170.1]).tolist() == [1, 0, 0, 1]
