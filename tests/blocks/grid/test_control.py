import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import signal

from sunwire import blocks as library
from sunwire.blocks import Clarke, Grid, InverseClarke, InversePark, Park, ProportionalResonant, Sine
from support import sample, simulate

OMEGA = 100 * math.pi
PLLS = pytest.mark.parametrize(("kind", "phases"), [("SinglePhasePLL", 1), ("ThreePhasePLL", 3)])


@settings(max_examples=10)
@given(st.floats(0.1, 500), st.floats(-4, 4), st.floats(-4, 4), st.floats(-50, 50))
def test_a_balanced_set_is_a_steady_vector_and_comes_back(size, phase, angle, zero):
    abc = size * np.cos(angle + phase - np.arange(3) * math.tau / 3) + zero
    blocks = {"a": Clarke(abc=abc), "b": Park(angle=angle), "c": InversePark(angle=angle), "d": InverseClarke()}
    wires = ["a.alpha -> b.alpha", "a.beta -> b.beta", "b.d -> c.d", "b.q -> c.q", "a.zero -> d.zero"]
    run = simulate(blocks, [*wires, "c.alpha -> d.alpha", "c.beta -> d.beta"])
    d, q, back = (sample(run, name, [0])[0] for name in ("b.d", "b.q", "d.abc"))
    assert complex(d, q) == approx(cmath.rect(size, phase))
    assert back == approx(abc, abs=1e-9)


def locked_to(kind, phases, **grid):
    pll = getattr(library, kind)(period=1e-4, V=400)
    return simulate({"grid": Grid(phases=phases, V=400, **grid), "pll": pll}, ["grid.v -> pll.v"])


def angle_error(run, time, sine_angle):
    return math.remainder(sample(run, "pll.angle", [time])[0] - (sine_angle - math.pi / 2), math.tau)


@PLLS
@pytest.mark.parametrize("phase", [0, 1.5, 3, -1.6])
def test_a_pll_locks_from_any_angle_and_says_so_only_then(kind, phases, phase):
    run = locked_to(kind, phases, phase=phase, harmonics={5: "4%", 7: "3%"})
    assert sample(run, "pll.locked", [0.03, 0.07]).tolist() == [0, 1]
    assert abs(angle_error(run, 0.07, OMEGA * 0.07 + phase)) < math.radians(2)


@PLLS
def test_a_pll_has_no_steady_error_off_its_nominal_frequency(kind, phases):
    run = locked_to(kind, phases, frequency=47)
    assert angle_error(run, 0.4, math.tau * 47 * 0.4) == approx(0, abs=1e-4)
    assert [run.value("pll.f"), run.value("pll.amplitude")] == approx([47, 400 * math.sqrt(2 / phases)], rel=1e-4)


def test_a_phase_jump_dies_away_as_the_second_order_loop_says():
    run = locked_to("ThreePhasePLL", 3, events=[{"at": 0.05005, "phase_jump": 0.2}])
    after = np.arange(0, 0.08, 0.004)
    natural = math.tau * 15
    _, left = signal.step(([1, 0, 0], [1, 2 * 0.71 * natural, natural**2]), T=after)
    errors = [-angle_error(run, time, OMEGA * time + 0.2) for time in 0.0501 + after]
    assert errors == approx(0.2 * left, abs=0.002)  # sampling shifts it by up to a period: 133 / s x 0.2 x 100 us / 2


@PLLS
def test_a_pll_does_not_lock_to_a_dead_grid(kind, phases):
    run = locked_to(kind, phases, events=[{"at": 0, "for": 0.1, "voltage": "0%"}])
    assert sample(run, "pll.locked", [0.09, 0.2]).tolist() == [0, 1]


def test_a_resonant_term_integrates_the_envelope_of_its_sine():
    blocks = {"wave": Sine(frequency=50), "pr": ProportionalResonant(period=1e-4, kp=2, kr=100, measured=0)}
    times = np.arange(0.0031, 0.2, 0.017)
    found = sample(simulate(blocks, ["wave.y -> pr.reference"]), "pr.y", times)
    assert found == approx((2 + 50 * times) * np.sin(OMEGA * times), abs=1e-3)


def test_resonant_terms_follow_harmonics_and_a_measured_frequency(measured):
    blocks = """
      wave: {type: Grid, V: 10 V, frequency: 52 Hz, harmonics: {5: 30%}}
      pr: {type: ProportionalResonant, period: 100 us, kp: 4, kr: 800, harmonics: [5], delay: 50 us, f: 52 Hz}
      plant: {type: TransferFunction, num: [1], den: [0.001, 1]}
      error: {type: Sum, signs: "+-"}
      sampled: {type: SampleHold, period: 100 us}"""
    wires = ["wave.v -> pr.reference, error.u1", "pr.y -> plant.u", "plant.y -> pr.measured, error.u2"]
    assert measured(blocks, [*wires, "error.y -> sampled.u"], 0.3, "rms: sampled.y, from: 0.28 s")[0] < 1e-3


def inverter_on(grid, phases, control, link="link: {type: VoltageSource, V: 700 V}", kind=""):
    kind = kind or ("HBridge" if phases == 1 else "TwoLevelInverter, modulation: zero_sequence")
    blocks = f"""
      {link}
      inverter: {{type: {kind}, frequency: 10 kHz, V_f: 1 V}}
      filter: {{type: LCLFilter, phases: {phases}, L1: 4 mH, C: 8 uF, R_d: 3 ohm, L2: 0.5 mH}}
      grid: {{type: Grid, phases: {phases}, V: 400 V, {grid}}}
      control:
        {{type: {"SinglePhaseControl" if phases == 1 else "ThreePhaseControl"}, period: 100 us, V: 400 V, rating: 8 kW,
          L: 4 mH, C: 8 uF, {control}}}
      meter: {{type: PowerMeter}}"""
    wires = ["link -- inverter.dc", "inverter.ac -- filter.bridge", "filter.grid -- grid.ac"]
    wires += ["grid.v -> control.v, meter.v", "filter.i_bridge -> control.i", "filter.i_grid -> meter.i"]
    wires += ["inverter.v_dc -> control.v_dc", "control.m -> inverter.m", "control.running -> inverter.run"]
    return blocks, wires


@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize(("grid", "P", "Q"), [("R: 0", 6000, 3000), ("R: 0.5 ohm, L: 5 mH", -5000, -2000)])
def test_the_default_gains_give_the_asked_powers_on_stiff_and_weak_grids(measured, phases, grid, P, Q):
    found = measured(*inverter_on(grid, phases, f"P: {P}, Q: {Q}"), 0.25, "final: meter.P", "final: meter.Q")
    assert found == approx([P, Q], abs=80)  # 1% of the rating


def test_the_link_loop_passes_on_power_that_it_was_not_told_of(measured):
    link, kind = "link: {type: CurrentSource, I: 8 A}", "ThreeLevelInverter, C: 2 mF, v0: 680 V"
    blocks, wires = inverter_on("R: 0", 3, "V_dc: 750 V, C_dc: 2 mF", link, kind)
    specs = [f"mean: {name}, from: -20 ms" for name in ("inverter.v_dc", "meter.P", "inverter.imbalance")]
    unequal = {"inverter.upper.v0": 360, "inverter.lower.v0": 320}
    v_dc, power, imbalance = measured(blocks, wires, 0.3, *specs, set=unequal)
    assert (v_dc, power) == (approx(750, rel=1e-3), approx(6000, rel=0.01))
    assert abs(imbalance) < 0.5


def test_mistakes_are_refused(refusal):
    control = "  c: {type: SinglePhaseControl, period: 100 us, V: 230 V, rating: 1 kW, L: 1 mH, i: 0, v_dc: 1, %s}"
    assert "'C_dc': is needed" in refusal(control % "v: 0, V_dc: 400 V")
    assert "above the grid's peak of 325 V" in refusal(control % "v: 0, V_dc: 300 V, C_dc: 1 mF")
    assert "needs one phase" in refusal(control % "v: [0, 0, 0]")
    assert "16 samples" in refusal("  p: {type: SinglePhasePLL, period: 5 ms, V: 230 V, v: 0}")
    resonant = "  p: {type: ProportionalResonant, period: 1 ms, reference: 0, measured: 0, harmonics: %s}"
    assert "too long to see 550 Hz" in refusal(resonant % "[11]")
    assert "each of them once" in refusal(resonant % "[3, 3]")
