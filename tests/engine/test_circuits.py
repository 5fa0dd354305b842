import math

import numpy as np
import pytest

from sunwire.blocks import (
    PWM,
    Capacitor,
    CurrentSource,
    Diode,
    Gain,
    Inductor,
    Product,
    PVArray,
    Ramp,
    Resistor,
    Sine,
    SineVoltage,
    Step,
    Switch,
    TimeTable,
    VoltageSource,
    Voltmeter,
)
from sunwire.engine.errors import SimulationError
from sunwire.engine.plan.schedule import Schedule
from sunwire.engine.runtime import topologies
from sunwire.engine.watch import Watch
from support import in_a_ring, sample, simulate

MODULE = {"I_ph": 4.8001, "I_0": 30.926e-12, "n": 0.9269, "R_s": 0.4317, "R_sh": 39397, "cells": 36}


def in_parallel(*names):
    return [" -- ".join(f"{name}.{pin}" for name in names) for pin in "pn"]


def statistics(simulation, signal, start, stop):
    watch = simulation.watch(Watch([signal], [start, stop], extremes=True, integral=True))
    simulation.advance(stop)
    tally = simulation.tally(watch)
    return tally.integral[0, 0] / (stop - start), tally.low[0, 0], tally.high[0, 0]


def test_a_lossless_tank_keeps_its_phase_over_ten_thousand_cycles():
    simulation = simulate({"C": Capacitor(C=1e-6, v0=1), "L": Inductor(L=1e-6)}, in_parallel("C", "L"))
    assert sample(simulation, "C.v", [0.0625]) == pytest.approx([math.cos(62500)], abs=1e-6)


@pytest.mark.parametrize("frequency", [9e3, 10e3, 11e3, 15e3, 20e3])
def test_an_ideal_half_bridge_settles_at_its_mean(frequency):
    blocks = {"bus": VoltageSource(V=400), "high": Switch(R_on=0), "low": Switch(R_on=0)}
    blocks |= {"R": Resistor(R=10), "L": Inductor(L=0.01), "pwm": PWM(frequency=frequency, duty=0.5)}
    wires = [*in_a_ring("bus", "high", "R", "L"), "low.p -- R.p", "low.n -- L.n"]
    simulation = simulate(blocks, [*wires, "pwm.gate -> high.gate", "pwm.gate_n -> low.gate"])
    assert statistics(simulation, "L.i", 9, 10)[0] == pytest.approx(20, rel=1e-8)


def test_duties_of_zero_and_one_leave_no_stray_pulses():
    duty = TimeTable(points=[[0, 0], [1e-4, 1], [2e-4, 0.5]], interpolation="hold", repeat=3e-4)
    blocks = {"duty": duty, "pwm": PWM(frequency=1e4), "V": VoltageSource(V=1), "S": Switch(R_on=1e-5)}
    wires = [*in_a_ring("V", "S", "R"), "duty.y -> pwm.duty", "pwm.gate -> S.gate"]
    simulation = simulate(blocks | {"R": Resistor(R=1 - 1e-5)}, wires)
    watch = simulation.watch(Watch(["R.i"], np.arange(301) / 1e4, integral=True))
    simulation.advance(0.03)
    assert simulation.tally(watch).integral[:, 0] == pytest.approx([0, 1e-4, 5e-5] * 100, abs=1e-15)


def test_a_diode_stops_a_resonant_charge_at_twice_the_supply():
    blocks = {"V": VoltageSource(V=10), "D": Diode(R_on=0, V_f=1), "L": Inductor(L=1e-3), "C": Capacitor(C=1e-5)}
    simulation = simulate(blocks, in_a_ring("V", "D", "L", "C"))
    assert sample(simulation, "C.v", [math.pi / 2 * 1e-4, 1]) == pytest.approx([9, 18], rel=1e-9)
    assert not simulation.notices


@pytest.mark.parametrize("R_on", [0, 1e-6, 1e-3])
def test_a_peak_rectifier_draws_the_current_of_its_capacitor(R_on):
    blocks = {"V": SineVoltage(amplitude=100, frequency=50), "D": Diode(R_on=R_on), "C": Capacitor(C=1e-4)}
    simulation = simulate(blocks, in_a_ring("V", "D", "C"))
    mean, low, high = statistics(simulation, "D.i", 0, 0.1)
    assert (mean, high) == pytest.approx((1e-4 * 100 / 0.1, 1e-4 * 100 * math.tau * 50), rel=1e-3)
    assert low > -1e-3 * high


def test_a_capacitor_across_any_signal_draws_its_derivative():
    blocks = {"wave": Sine(amplitude=3, frequency=7), "V": VoltageSource(), "C": Capacitor(C=2)}
    simulation = simulate(blocks, [*in_parallel("V", "C"), "wave.y -> V.V"])
    times, omega = np.linspace(0.01, 1, 9), math.tau * 7
    assert sample(simulation, "C.i", times) == pytest.approx(6 * omega * np.cos(omega * times), abs=3e-3)
    assert not simulation.notices


def test_an_inductor_behind_a_current_ramp_has_a_steady_voltage():
    blocks = {"ramp": Ramp(slope=5), "I": CurrentSource(), "L": Inductor(L=0.2)}
    simulation = simulate(blocks, [*in_parallel("I", "L"), "ramp.y -> I.I"])
    assert sample(simulation, "L.v", [0.5, 2]) == pytest.approx([1, 1], rel=1e-6)


def test_a_constant_power_load_wired_from_blocks_has_no_delay():
    blocks = {"C": Capacitor(C=1, v0=10), "meter": Voltmeter(), "I": CurrentSource(), "P": Product(signs="*/", u1=-8)}
    simulation = simulate(blocks, [*in_parallel("C", "meter", "I"), "meter.v -> P.u2", "P.y -> I.I"])
    assert sample(simulation, "C.v", [4]) == pytest.approx([6], rel=1e-6)  # v^2 = 100 - 2 P t / C


def test_a_loop_through_the_circuit_is_solved():
    blocks = {"I": CurrentSource(), "R": Resistor(R=2), "V": VoltageSource(V=12), "k": Gain(k=-3)}
    simulation = simulate(blocks, [*in_a_ring("I", "R", "V"), "I.v -> k.u", "k.y -> I.I"])
    assert sample(simulation, "I.v", [0, 1]) == pytest.approx([12 / 7] * 2)  # v = 12 + 2 (-3 v)


@pytest.mark.parametrize("load", [{"C": Capacitor(C=1e-9)}, {"R": Resistor(R=1e12)}, {"V": Voltmeter()}])
def test_an_unloaded_module_rests_at_its_open_circuit_voltage(load):
    (name,) = load
    simulation = simulate({"pv": PVArray(module=MODULE), **load}, [f"pv.dc -- {name}"])
    assert sample(simulation, "pv.v", [10]) == pytest.approx([22.091], abs=1e-3)


def test_a_module_with_no_capacitor_drives_an_inductor_to_its_short_circuit_current():
    simulation = simulate({"pv": PVArray(module=MODULE), "L": Inductor(L=1e-3)}, ["pv.dc -- L"])
    assert sample(simulation, "L.i", [1]) == pytest.approx([4.8001 / (1 + 0.4317 / 39397)], rel=1e-6)


def converters_on_a_bus(count):
    blocks, wires = {"bus": VoltageSource(V=10)}, []
    for k in range(count):
        blocks |= {f"S{k}": Switch(R_on=0), f"D{k}": Diode(R_on=0), f"L{k}": Inductor(L=1e-4), f"R{k}": Resistor(R=1)}
        blocks[f"pwm{k}"] = PWM(frequency=1e4, duty=(k + 1) / (count + 1))
        wires += [*in_a_ring("bus", f"S{k}", f"L{k}", f"R{k}"), f"D{k}.n -- L{k}.p", f"D{k}.p -- bus.n"]
        wires.append(f"pwm{k}.gate -> S{k}.gate")
    return simulate(blocks, wires)


def test_converters_on_a_stiff_bus_are_solved_apart_and_their_currents_add_up():
    simulation = converters_on_a_bus(20)
    assert len(Schedule(simulation.model).network.islands) == 20
    simulation.advance(0.01 + 1e-5)
    conducting = sum(simulation.value(f"L{k}.i") for k in range(2, 20))
    assert simulation.value("bus.i") == pytest.approx(conducting)
    assert statistics(simulation, "R6.v", 0.02, 0.03)[0] == pytest.approx(10 / 3, rel=1e-8)


def test_forgetting_topologies_changes_nothing(monkeypatch):
    remembering = sample(converters_on_a_bus(1), "L0.i", [1e-3])
    monkeypatch.setattr(topologies, "MAX_TOPOLOGIES", 1)
    assert sample(converters_on_a_bus(1), "L0.i", [1e-3]) == remembering


def test_a_switch_that_joins_two_capacitors_shares_their_charge():
    blocks = {"a": Capacitor(C=1, v0=8), "b": Capacitor(C=3), "S": Switch(R_on=0), "go": Step(time=1)}
    simulation = simulate(blocks, [*in_a_ring("a", "S", "b"), "go.y -> S.gate"])
    assert sample(simulation, "b.v", [0.5, 1]) == pytest.approx([0, 2])
    assert "At 1 s, the voltages of 'S', 'a' and 'b' disagree" in simulation.notices[0]


def test_inductors_in_series_share_their_flux():
    simulation = simulate({"a": Inductor(L=1, i0=8), "b": Inductor(L=3)}, ["a.n -- b.p", "b.n -- a.p"])
    assert sample(simulation, "b.i", [1]) == pytest.approx([2])


@pytest.mark.parametrize(
    ("blocks", "wires", "words"),
    [
        (
            {"a": VoltageSource(V=1), "b": VoltageSource(V=3)},
            in_parallel("a", "b"),
            "0 s, 'a' and 'b' form a.*2 V",
        ),
        (
            {"V": VoltageSource(V=1), "S": Switch(), "L": Inductor(L=1), "go": Step(time=2, before=1, after=0)},
            [*in_a_ring("V", "S", "L"), "go.y -> S.gate"],
            "'L'.*at 2 s, its current of 1.99.* A is cut off by 'S'",
        ),
        ({"I": CurrentSource(I=-2), "D": Diode()}, in_parallel("I", "D"), "'D' and 'I' leave 2 A with no path"),
    ],
)
def test_an_impossible_circuit_names_its_parts_and_the_time(blocks, wires, words):
    with pytest.raises(SimulationError, match=words):
        simulate(blocks, wires).advance(3)


@pytest.mark.parametrize("inductance", [1e-5, 1e-2])
def test_a_shaded_array_with_no_capacitor_climbs_its_stairs_to_the_brightest_current(inductance):
    array = PVArray(module=MODULE, series=3, irradiance=[1000, 200, 0], bypass_drop=0)
    simulation = simulate({"pv": array, "L": Inductor(L=inductance)}, ["pv.dc -- L"])
    assert sample(simulation, "L.i", [10]) == pytest.approx([4.8001 / (1 + 0.4317 / 39397)], rel=1e-6)


def test_arrays_with_blocking_diodes_in_series_survive_sudden_darkness():
    lit, fading = (PVArray(module=MODULE, blocking_diodes=True, bypass_diodes=0) for _ in range(2))
    blocks = {"lit": lit, "fading": fading, "sun": Step(time=1, before=1000, after=0), "R": Resistor(R=1e-6)}
    wires = ["lit.dc.n -- fading.dc.p", "lit.dc.p -- R.p", "fading.dc.n -- R.n", "sun.y -> fading.irradiance"]
    assert sample(simulate(blocks, wires), "R.i", [0.5, 2]) == pytest.approx([4.8, 0], abs=1e-3)
