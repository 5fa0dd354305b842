"""Every converter against its closed forms, and its two fidelities against each other."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire import blocks
from sunwire.engine.errors import InputError
from support import converter_gain

V, F = 24.0, 50e3
ONE_INDUCTOR, TWO_INDUCTORS = ("Buck", "Boost", "BuckBoost"), ("SEPIC", "Cuk", "Zeta")
each_converter = pytest.mark.parametrize("kind", ONE_INDUCTOR + TWO_INDUCTORS)
each_fidelity = pytest.mark.parametrize("fidelity", ["switched", "averaged"])
LOSSY = {"R_on": 0.05, "R_diode": 0.02, "V_f": 0.6, "R_L": 0.08, "ESR_out": 0.03}
SWITCHING = {"E_on": 20e-6, "E_off": 10e-6, "V_test": 50, "I_test": 5}


def build(kind, L, **given):
    """`L` is what the cell sees: each of two inductors has twice that."""
    if kind in TWO_INDUCTORS:
        return getattr(blocks, kind)(L=2 * L, **{"C_link": 100e-6, **given})
    return getattr(blocks, kind)(L=L, **given)


def gain(kind, duty, L, R):
    return converter_gain(kind, duty, 2 * L * F / R)


def steady(measure, into_resistor, kind, duty, L, R, C, stop, fidelity):
    # The two-inductor converters have a resonance that only the windings damp.
    converter = build(kind, L, C_out=C, R_on=0, v0_in=V, v0_out=V * gain(kind, duty, L, R) * 0.9, R_L=1e-4 * R)
    last = stop - 1 / F
    wanted = {
        "v": ("mean", "load.v", stop - 200 / F),
        "dv": ("ripple", "load.v", last),
        "di": ("ripple", "stage.i", last),
        "valley": ("min", "stage.i", last),
    }
    return measure(*into_resistor(converter, duty, R), stop, wanted, fidelity)


@each_converter
def test_gain_and_ripple_in_continuous_conduction(measure, into_resistor, kind):
    duty, L, R, C = 0.4, 100e-6, 5.0, 100e-6
    v_out = V * gain(kind, duty, L, R)
    found = steady(measure, into_resistor, kind, duty, L, R, C, 0.5, "switched")
    di = (V - v_out if kind == "Buck" else V) * duty / (L * F)
    smoothed = {"Buck": di, "Cuk": di / 2, "Zeta": di / 2}
    dv = smoothed[kind] / (8 * F * C) if kind in smoothed else abs(v_out) / R * duty / (F * C)
    assert found["valley"] > 0
    assert found["v"] == pytest.approx(v_out, rel=2e-3)  # the formulas take the voltages as free of ripple
    assert found["di"] == pytest.approx(di, rel=5e-3)
    assert found["dv"] == pytest.approx(dv, rel=1e-2)


@each_converter
def test_gain_and_ripple_in_discontinuous_conduction(measure, into_resistor, kind):
    duty, L, R, C = 0.3, 20e-6, 50.0, 100e-6
    v_out = V * gain(kind, duty, L, R)
    found = steady(measure, into_resistor, kind, duty, L, R, C, 0.1, "switched")
    peak = (V - v_out if kind == "Buck" else V) * duty / (L * F)
    # The output takes a triangle of current, and its capacitor the part of that above the mean.
    if kind in ("Cuk", "Zeta"):
        base = duty * (1 + V / abs(v_out))
        charge = peak / 2 * base / 2 * (1 - base / 2) ** 2 / F
    else:
        charge = abs(v_out) / R * (1 - abs(v_out) / R / peak) ** 2 / F
    assert found["valley"] == pytest.approx(0, abs=1e-6)
    assert found["v"] == pytest.approx(v_out, rel=3e-3)
    assert found["di"] == pytest.approx(peak, rel=5e-3)
    assert found["dv"] == pytest.approx(charge / C, rel=1e-2)


@settings(max_examples=30)
@given(st.sampled_from(ONE_INDUCTOR + TWO_INDUCTORS), st.floats(0.1, 0.8), st.floats(0.5, 2.7))
def test_the_averaged_gain_holds_in_either_mode(measure, into_resistor, kind, duty, decades):
    L, R, C = 50e-6, 10**decades, 20e-6
    converter = build(kind, L, C_out=C, R_on=0, R_L=2e-5 * R, **({"C_link": 10e-6} if kind in TWO_INDUCTORS else {}))
    stop = 0.02 + 10 * R * C
    found = measure(*into_resistor(converter, duty, R), stop, {"v": ("mean", "load.v", stop / 2)}, "averaged")
    assert found["v"] == pytest.approx(V * gain(kind, duty, L, R), rel=2e-3)


@each_converter
@pytest.mark.parametrize(("duty", "R"), [(0.6, 8.0), (0.3, 200.0)], ids=["continuous", "discontinuous"])
def test_averaged_follows_switched_from_rest(measure, into_resistor, kind, duty, R):
    """Over each of 20 windows of 10 periods, through the overshoot and the stop of the current that follows it."""
    converter = build(kind, 200e-6, C_out=220e-6, **LOSSY)
    rig = into_resistor(converter, duty, R, carrier="triangle")
    windows = {f"{s[0]}{k}": ("mean", s, k * 2e-4, (k + 1) * 2e-4) for s in ("load.v", "stage.i") for k in range(20)}
    switched, averaged = (measure(*rig, 4e-3, windows, fidelity) for fidelity in ("switched", "averaged"))
    for signal in "ls":
        wanted = {name: value for name, value in switched.items() if name[0] == signal}
        peak = max(map(abs, wanted.values()))
        assert {name: averaged[name] for name in wanted} == pytest.approx(wanted, abs=0.01 * peak)


@each_converter
def test_means_over_a_whole_start_up_agree_with_a_sawtooth_too(measure, into_resistor, kind):
    rig = into_resistor(build(kind, 200e-6, C_out=220e-6, **LOSSY), 0.3, 200)
    means = {"v": ("mean", "load.v"), "i": ("mean", "supply.i")}
    assert measure(*rig, 4e-3, means, "averaged") == pytest.approx(measure(*rig, 4e-3, means), rel=1e-2)


@each_converter
@pytest.mark.parametrize("R", [6.0, 150.0], ids=["continuous", "discontinuous"])
def test_the_loss_is_what_goes_missing_at_both_fidelities(measure, into_resistor, kind, R):
    rig = into_resistor(build(kind, 60e-6, C_out=47e-6, **LOSSY, **SWITCHING), 0.45, R)
    wanted = {name: ("mean", f"{name}.power", 0.118) for name in ("supply", "load")}
    wanted["loss"] = ("mean", "stage.loss", 0.118)
    switched, averaged = (measure(*rig, 0.12, wanted, fidelity) for fidelity in ("switched", "averaged"))
    for found in (switched, averaged):
        assert found["loss"] == pytest.approx(found["supply"] - found["load"], rel=5e-3)
    assert averaged["load"] == pytest.approx(switched["load"], rel=1e-2)
    assert averaged["loss"] == pytest.approx(switched["loss"], rel=2e-2)


@each_fidelity
@pytest.mark.parametrize("current", [8.0, -8.0])
def test_switching_loss_scales_with_voltage_current_and_frequency(measure, current, fidelity):
    parts = {
        "link": blocks.VoltageSource(V=400),
        "leg": blocks.Leg(R_on=0, E_on=2e-3, E_off=1e-3, V_test=600, I_test=20),
        "load": blocks.CurrentSource(I=-current),
        "pwm": blocks.PWM(frequency=10e3, duty=0.5, dead_time=2e-6),
    }
    wires = ["link -- leg.dc", "leg.out -- load.p", "ground -- link.n -- load.n"]
    wires += ["pwm.gate -> leg.upper", "pwm.gate_n -> leg.lower"]
    found = measure(parts, wires, 1e-3, {"loss": ("mean", "leg.loss", 5e-4), "v": ("mean", "load.v", 5e-4)}, fidelity)
    assert found["loss"] == pytest.approx(10e3 * 3e-3 * 400 / 600 * 8 / 20, rel=1e-4)
    assert found["v"] == pytest.approx(400 * (0.5 - math.copysign(2e-6 * 10e3, current)), rel=1e-6)


def battery_on_link(duty, v_battery=48.0, **pwm):
    parts = {
        "battery": blocks.VoltageSource(V=v_battery),
        "stage": blocks.HalfBridge(L=200e-6, R_L=0.5, R_on=0),
        "link": blocks.VoltageSource(V=100),
        "pwm": blocks.PWM(frequency=F, duty=duty, **pwm),
    }
    wires = ["battery -- stage.low", "stage.high -- link", "ground -- link.n"]
    return parts, [*wires, "pwm.gate -> stage.gate", "pwm.gate_n -> stage.gate_n"]


@each_fidelity
@pytest.mark.parametrize("duty", [0.0, 0.45, 0.52, 0.6, 1.0])
def test_a_half_bridge_passes_power_either_way(measure, duty, fidelity):
    wanted = {"i": ("mean", "stage.i", 9e-3), "di": ("ripple", "stage.i", 9e-3)}
    found = measure(*battery_on_link(duty), 0.01, wanted, fidelity)
    assert found["i"] == pytest.approx((48 - (1 - duty) * 100) / 0.5, abs=1e-3)
    ripple = 100 * duty * (1 - duty) / (200e-6 * F) if fidelity == "switched" else 0
    assert found["di"] == pytest.approx(ripple, abs=1e-3)


@each_fidelity
@pytest.mark.parametrize(("duty", "shift"), [(0.4, 0.02), (0.52, 0.0), (0.65, -0.02)])
def test_dead_time_costs_voltage_unless_the_ripple_spans_zero(measure, duty, shift, fidelity):
    found = measure(*battery_on_link(duty, dead_time=0.02 / F), 0.01, {"i": ("mean", "stage.i", 9e-3)}, fidelity)
    assert found["i"] == pytest.approx((48 - (1 - duty - shift) * 100) / 0.5, abs=1e-3)


@each_fidelity
@pytest.mark.parametrize(("v_battery", "current"), [(48.0, 0.0), (103.0, 6.0)])
def test_a_half_bridge_that_is_turned_off_is_a_rectifier(measure, v_battery, current, fidelity):
    parts, wires = battery_on_link(0.4, v_battery)
    parts["run"] = blocks.Step(time=2e-3, before=1, after=0)
    found = measure(parts, [*wires, "run.y -> pwm.enable"], 0.01, {"i": ("mean", "stage.i", 9e-3)}, fidelity)
    assert found["i"] == pytest.approx(current, abs=1e-4)


@each_fidelity
def test_a_synchronous_buck_keeps_its_gain_at_no_load(measure, into_resistor, fidelity):
    rig = into_resistor(blocks.Buck(L=20e-6, C_out=47e-6, R_L=0.1), 0.3, 1e6, synchronous=True)
    assert measure(*rig, 0.01, {"v": ("mean", "load.v", 9e-3)}, fidelity)["v"] == pytest.approx(0.3 * V, rel=1e-4)


@each_fidelity
@pytest.mark.parametrize(("kind", "duty", "v_out"), [("Buck", 0, 0), ("Buck", 1, V), ("Boost", 0, V), ("SEPIC", 0, 0)])
def test_duties_of_nothing_and_everything(measure, into_resistor, kind, duty, v_out, fidelity):
    rig = into_resistor(build(kind, 50e-6, C_out=47e-6, R_L=0.01), duty, 10)
    found = measure(*rig, 0.2, {"v": ("mean", "load.v", 0.19)}, fidelity)
    assert found["v"] == pytest.approx(v_out * 10 / 10.011, abs=2e-3)


def test_coupling_halves_a_sepics_ripple(measure, into_resistor):
    converter = blocks.SEPIC(L=200e-6, k=0.9, C_link=220e-6, C_out=100e-6, R_L=0.01, v0_in=V)
    found = measure(*into_resistor(converter, 0.4, 5), 0.05, {"di": ("ripple", "stage.i", 0.05 - 1 / F)})
    assert found["di"] == pytest.approx(2 * V * 0.4 / (200e-6 * 1.9 * F), rel=5e-3)


@each_fidelity
@pytest.mark.parametrize(("R", "v_out"), [(1.0, V / 3 * 0.4 / 0.6), (50.0, V * 0.4 / math.sqrt(2 * 90e-6 * F / 50))])
def test_a_cell_across_coupled_inductors_is_a_flyback(measure, R, v_out, fidelity):
    parts = {
        "supply": blocks.VoltageSource(V=V),
        "core": blocks.CoupledInductors(L=[90e-6, 10e-6]),
        "cell": blocks.SwitchCell(L=90e-6, ratio=3, R_on=0),
        "C": blocks.Capacitor(C=470e-6, v0=0.95 * v_out),
        "load": blocks.Resistor(R=R),
        "pwm": blocks.PWM(frequency=F, duty=0.4),
    }
    wires = ["supply.p -- core.p1", "core.n1 -- cell.switch.p", "ground -- supply.n -- cell.switch.n"]
    wires += ["core.n2 -- cell.diode.p", "cell.diode.n -- C.p", "core.p2 -- C.n", "C -- load", "pwm.gate -> cell.gate"]
    assert measure(parts, wires, 0.08, {"v": ("mean", "load.v", 0.07)}, fidelity)["v"] == pytest.approx(v_out, rel=2e-3)


def test_a_switching_energy_needs_its_test_point(measure, into_resistor):
    with pytest.raises(InputError, match=r"'stage' \(Buck\): 'E_off': needs 'V_test' and 'I_test'"):
        measure(*into_resistor(blocks.Buck(L=1e-3, E_off=1e-3, V_test=400), 0.5, 1), 1e-3, {})
