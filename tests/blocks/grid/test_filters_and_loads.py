import math

import pytest
from pytest import approx

import sunwire

OMEGA = 100 * math.pi


def parallel(*impedances):
    return 1 / sum(1 / z for z in impedances)


@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize(
    ("kind", "L2", "C"),
    [
        ("LFilter, L: 2 mH, R: 1 ohm", 0, 0),
        ("LCFilter, L: 2 mH, R: 1 ohm, C: 20 uF, R_d: 2 ohm", 0, 20e-6),
        ("LCLFilter, L1: 2 mH, R1: 1 ohm, C: 20 uF, R_d: 2 ohm, L2: 1 mH", 1e-3, 20e-6),
    ],
)
def test_a_filter_has_the_currents_and_the_loss_of_its_impedances(measured, phases, kind, L2, C):
    blocks = f"""
      source: {{type: Grid, phases: {phases}, V: 100 V, frequency: 1 kHz}}
      filter: {{type: {kind}, phases: {phases}}}
      load: {{type: RLCLoad, phases: {phases}, R: 10 ohm}}"""
    s = 2e3j * math.pi
    onward, shunt = 10 + s * L2, 2 + 1 / (s * C) if C else 1e30
    i_bridge = 100 / math.sqrt(phases) / (1 + s * 2e-3 + parallel(onward, shunt))
    i_grid = i_bridge * parallel(onward, shunt) / onward
    loss = phases * (abs(i_bridge) ** 2 + 2 * abs(i_bridge - i_grid) ** 2)

    first = "[0]" * (phases == 3)
    specs = [f'rms: "filter.{name}{first}", from: 9 ms' for name in ("i_bridge", "i_grid", "v")]
    wires = ["source.ac -- filter.bridge", "filter.grid -- load.ac"]
    found = measured(blocks, wires, 0.01, *specs, "mean: filter.loss, from: 9 ms")
    assert found == approx([abs(i_bridge), abs(i_grid), 10 * abs(i_grid), loss], rel=1e-4)


METERED = ["grid.ac -- load.ac", "load.v -> meter.v", "load.i -> meter.i"]
READINGS = ["final: meter.P", "final: meter.Q", "final: meter.power_factor"]


@pytest.mark.parametrize("phases", [1, 3])
def test_the_meter_reads_a_parallel_load(measured, phases):
    blocks = f"""
      grid: {{type: Grid, phases: {phases}, V: 400 V, frequency: 60 Hz}}
      load: {{type: RLCLoad, phases: {phases}, R: 40 ohm, C: 50 uF}}
      meter: {{type: PowerMeter, frequency: 60 Hz}}"""
    P, Q = 400**2 / 40, -(400**2) * 120 * math.pi * 50e-6
    found = measured(blocks, METERED, 0.03, *READINGS, "max: meter.v_rms, from: 20 ms")
    assert found == approx([P, Q, P / math.hypot(P, Q), 400 / math.sqrt(phases)], rel=1e-4)


def test_distortion_lowers_the_power_factor_but_is_not_reactive_power(measured):
    blocks = """
      v: {type: Grid, V: 230 V}
      wave: {type: Grid, V: 10 V, harmonics: {3: 50%}}
      i: {type: Gain, k: 1}
      meter: {type: PowerMeter}"""
    found = measured(blocks, ["v.v -> meter.v", "wave.v -> i.u", "i.y -> meter.i"], 0.03, *READINGS)
    assert found == approx([2300, 0, 1 / math.hypot(1, 0.5)], rel=1e-4, abs=0.1)


@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize(("level", "share"), [("90%", 1), ("35%", 0.25)])
def test_a_power_load_keeps_its_powers_down_to_its_lowest_voltage(measured, phases, level, share):
    weak = "R: 0.5 ohm, L: 2 mH, " * (share == 1)
    blocks = f"""
      grid: {{type: Grid, phases: {phases}, V: 400 V, {weak}events: [{{at: 0, voltage: {level}}}]}}
      load: {{type: PowerLoad, phases: {phases}, V: 400 V, P: 4 kW, Q: -1 kvar, power_factor: 0.8}}
      meter: {{type: PowerMeter}}"""
    assert measured(blocks, METERED, 0.08, *READINGS[:2]) == approx([4000 * share, 2000 * share], rel=1e-3)


def sized(sizer, filter):
    text = f"blocks:\n  sizer: {{type: FilterSizer, {sizer}}}\n  filter: {{type: {filter}}}\nwires: [sizer => filter]"
    model = sunwire.Diagram.from_yaml(text).check()
    return model.blocks["filter"], model.estimates["sizer"]


PUBLISHED = "bridge: unipolar, power: 3 kW, V: 230 V, V_dc: 400 V, f_sw: 10 kHz"


def test_the_sizer_gives_the_published_3_kW_filter():
    filter, estimate = sized(f"{PUBLISHED}, reactive_share: 1/3, ripple: 0.2085", "LCLFilter")
    found = [filter.L1, filter.C, filter.L2, filter.R_d, estimate.figures[0].value]
    assert found == approx([1.3e-3, 60e-6, 25.3e-6, 0.2139, 4120], rel=5e-3)


def test_the_sizer_keeps_given_parts_and_counts_the_grid():
    filter, estimate = sized(f"{PUBLISHED}, L_grid: 0.796 mH", "LCLFilter, L1: 1.3 mH, C: 60 uF, R_d: 0")
    assert (filter.L1, filter.R_d, estimate.figures[0].value) == (1.3e-3, 0, approx(915.85, rel=1e-4))
    assert "outside the usual range" in sized(PUBLISHED, "LCLFilter, C: 1 mF, L2: 1 mH")[1].notes[0]


def test_mistakes_are_refused(refusal):
    assert "at least one of" in refusal("  load: {type: RLCLoad}")
    sizer = f"  sizer: {{type: FilterSizer, {PUBLISHED}}}\n"
    assert "'phases: 1'" in refusal(sizer + "  filter: {type: LFilter, phases: 3}", "sizer => filter")
    assert "one L, LC or LCL" in refusal(sizer + "  L: {type: Inductor}", "sizer => L")
    assert "has 3 phases, but 'v' has 1" in refusal("  meter: {type: PowerMeter, v: 1, i: [1, 2, 3]}")
