import math

import pytest
from pytest import approx
from scipy.special import j0, j1

OMEGA = 100 * math.pi
BOTH = pytest.mark.parametrize("fidelity", ["switched", "averaged"])
THREE_PHASE = pytest.mark.parametrize("kind", ["TwoLevelInverter", "ThreeLevelInverter"])
LAST = "from: 20 ms"


def harmonic(signal, order, fundamental=50):
    return f'harmonic: "{signal}", order: {order}, fundamental: {fundamental}, {LAST}'


@pytest.fixture
def one_phase(measured):
    """A bridge on 400 V, into 10 ohm and 10 mH."""

    def one_phase(bridge, *specs, m="Sine, amplitude: 0.8, frequency: 50 Hz", **options):
        blocks = f"""
          link: {{type: VoltageSource, V: 400 V}}
          m: {{type: {m}}}
          bridge: {{type: HBridge, {bridge}}}
          load: {{type: RLCLoad, R: 10 ohm, L: 10 mH, connection: series}}"""
        wires = ["link -- bridge.dc", "bridge.ac -- load.ac", "m.y -> bridge.m"]
        return measured(blocks, wires, 0.04, *specs, **options)

    return one_phase


@pytest.fixture
def three_phases(measured):
    """An inverter on 600 V, into 10 ohm and 10 mH in each phase."""

    def three_phases(inverter, m, *specs, **options):
        blocks = f"""
          link: {{type: VoltageSource, V: 600 V}}
          wave: {{type: Grid, phases: 3, V: {m * math.sqrt(1.5)}}}
          m: {{type: Gain, k: 1}}
          inverter: {{type: {inverter}, C: 10 mF, v0: 600 V}}
          load: {{type: RLCLoad, phases: 3, R: 10 ohm, L: 10 mH, connection: series}}"""
        wires = ["link -- inverter.dc", "inverter.ac -- load.ac", "wave.v -> m.u", "m.y -> inverter.m"]
        return measured(blocks, wires, 0.04, *specs, **options)

    return three_phases


@BOTH
@pytest.mark.parametrize("modulation", ["unipolar", "bipolar"])
def test_a_full_bridge_gives_m_times_its_link(one_phase, modulation, fidelity):
    found = one_phase(f"frequency: 5 kHz, modulation: {modulation}", harmonic("load.v", 1), fidelity=fidelity)
    assert found == approx([320 / math.sqrt(2)], rel=5e-4)  # two switches take 0.02%, and sampling 0.01%


def test_bipolar_has_a_line_at_the_carrier_and_unipolar_only_beside_twice_that(one_phase):
    specs = harmonic("load.v", 20), harmonic("load.v", 39), harmonic("load.v", 41)
    carrier, *_ = one_phase("frequency: 1 kHz, modulation: bipolar, R_on: 0", *specs)
    assert carrier == approx(4 * 400 / math.pi * j0(0.8 * math.pi / 2) / math.sqrt(2), rel=1e-3)

    # The double Fourier series of regularly sampled PWM, with q the order over the carrier's.
    def sideband(q):
        return 4 * 400 / (math.pi * q) * abs(j1(q * 0.8 * math.pi / 2) * math.cos(q * math.pi / 2)) / math.sqrt(2)

    found = one_phase("frequency: 1 kHz, R_on: 0", *specs)
    assert found == approx([0, sideband(39 / 20), sideband(41 / 20)], rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(("modulation", "m", "k"), [("unipolar", 0.5, 8), ("bipolar", 0, 2)])
def test_the_worst_ripple_is_the_one_that_the_sizer_assumes(one_phase, modulation, m, k):
    found = one_phase(
        f"frequency: 10 kHz, modulation: {modulation}", f"ripple: load.i, {LAST}", m=f"Constant, value: {m}"
    )
    assert found == approx([400 / (k * 1e4 * 0.01)], rel=1e-3)


@BOTH
def test_dead_time_costs_its_share_of_the_link_against_the_current(one_phase, fidelity):
    for m in (0.5, -0.5):
        bridge, spec = "frequency: 10 kHz, dead_time: 2 us, R_on: 0", f"mean: load.v, {LAST}"
        found = one_phase(bridge, spec, m=f"Constant, value: {m}", fidelity=fidelity)
        assert found == approx([400 * (m - math.copysign(2 * 2e-6 * 1e4, m))], rel=1e-4)


@BOTH
def test_a_square_wave_has_its_fourier_series(one_phase, fidelity):
    specs = [harmonic("load.v", order) for order in (1, 2, 3)]
    first = 4 * 400 / math.pi / math.sqrt(2)
    found = one_phase("modulation: square, R_on: 0, dead_time: 1 us", *specs, fidelity=fidelity)
    assert found == approx([first, 0, first / 3], rel=1e-4, abs=0.01)


@BOTH
@THREE_PHASE
def test_zero_sequence_reaches_15_percent_further_than_sine(three_phases, kind, fidelity):
    def fundamental(modulation):
        inverter = f"{kind}, frequency: 5 kHz, modulation: {modulation}, V_f: 0.1 V"
        return three_phases(inverter, 1.15, harmonic("load.v[0]", 1), fidelity=fidelity)[0] * math.sqrt(2) / 300

    clipped = 2 / math.pi * (1.15 * math.asin(1 / 1.15) + math.sqrt(1 - 1 / 1.15**2))
    assert [fundamental("zero_sequence"), fundamental("sine")] == approx([1.15, clipped], rel=2e-3)


@THREE_PHASE
def test_six_step_has_only_the_orders_beside_multiples_of_six(three_phases, kind):
    found = three_phases(f"{kind}, modulation: six_step, R_on: 0", 1, *(harmonic("load.v[0]", h) for h in (1, 3, 5, 7)))
    first = math.sqrt(2) / math.pi * 600
    assert found == approx([first, 0, first / 5, first / 7], rel=1e-4, abs=0.01)


@pytest.mark.parametrize("clamps", ["diodes", "active"])
def test_a_clamped_switch_never_blocks_more_than_half_the_link(three_phases, clamps):
    specs = [f"max: inverter.leg_a.S{k}.v, {LAST}" for k in (1, 2, 3, 4)]
    inverter = f"ThreeLevelInverter, frequency: 5 kHz, V_f: 1 V, clamps: {clamps}"
    assert three_phases(inverter, 0.9, *specs) == approx([300] * 4, rel=0.01)


@BOTH
@THREE_PHASE
def test_what_the_link_gives_is_delivered_or_lost(three_phases, kind, fidelity):
    devices = "R_on: 50 mohm, V_f: 2 V, E_on: 2 mJ, E_off: 1 mJ, V_test: 600 V, I_test: 20 A"
    specs = [f"mean: {signal}, {LAST}" for signal in ("link.power", "load.power", "inverter.loss")]
    inverter = f"{kind}, frequency: 5 kHz, {devices}"
    given, delivered, lost = three_phases(inverter, 0.9, *specs, fidelity=fidelity)
    assert delivered + lost == approx(given, rel=1e-4)

    # With switches alone in the path, the loss is their resistance and three legs' edges at the mean current.
    if kind == "TwoLevelInverter":
        peak = 270 / abs(10.05 + 0.01j * OMEGA)
        assert lost == approx(3 * (0.05 * peak**2 / 2 + 5e3 * 3e-3 * (2 * peak / math.pi) / 20), rel=0.01)


@BOTH
@pytest.mark.parametrize(("kind", "phases"), [("HBridge", 1), ("TwoLevelInverter", 3), ("ThreeLevelInverter", 3)])
def test_a_stopped_inverter_rectifies_up_to_the_peak(measured, kind, phases, fidelity):
    blocks = f"""
      grid: {{type: Grid, phases: {phases}, V: 400 V, R: 1 ohm}}
      inverter: {{type: {kind}, frequency: 5 kHz, C: 10 uF, run: 0, m: {[0] * phases}}}"""
    found = measured(blocks, ["inverter.ac -- grid.ac"], 0.04, "final: inverter.v_dc", fidelity=fidelity)
    assert found == approx([400 * math.sqrt(2)], rel=1e-3)


def test_library_blocks_give_what_ngspice_gives_for_the_same_bridge_filter_and_grid(measured):
    """The circuit and the figures are those of cases/bridge_lcl_grid.yaml."""
    blocks = """
      link: {type: VoltageSource, V: 400 V}
      m: {type: Sine, amplitude: 0.826, frequency: 50 Hz, phase: 3 deg}
      bridge: {type: HBridge, frequency: 10 kHz, modulation: bipolar, R_on: 10 mohm, V_f: 1 V}
      filter: {type: LCLFilter, L1: 1.3 mH, C: 60 uF, R_d: 0.2139 ohm, L2: 25.3 uH}
      grid: {type: Grid, V: 230 V, R: 0.4 ohm, L: 0.796 mH}"""
    wires = ["link -- bridge.dc", "bridge.ac -- filter.bridge", "filter.grid -- grid.ac", "m.y -> bridge.m"]
    specs = [f"{spec}, from: -20 ms" for spec in ("rms: filter.i_grid", "rms: filter.i_bridge", "mean: link.i")]
    assert measured(blocks, wires, 1, *specs) == approx([12.687, 13.784, 7.4808], rel=2e-4)


def test_mistakes_are_refused(refusal):
    assert "needs a carrier" in refusal("  b: {type: HBridge, m: 0}")
    assert "under half the period" in refusal("  b: {type: HBridge, m: 0, frequency: 10 kHz, dead_time: 50 us}")
    assert "needs 'C'" in refusal("  b: {type: HBridge, m: 0, frequency: 10 kHz, v0: 400 V}")
    assert "needs three phases" in refusal("  b: {type: TwoLevelInverter, m: 0, frequency: 10 kHz}")
