"""The coarse fidelities give the right number, or refuse by the block's name with a fidelity that does."""

import math
import re
from pathlib import Path

import pytest

import sunwire
from support import checks_not_passed, shared_file

HERE = Path(__file__).parent


def run(blocks, wires, stop, fidelity="quasi_static", **measures):
    lines = ["format: 1", f"blocks: {{{blocks}}}", f"wires: [{wires}]", f"simulate: {{stop: {stop}}}", "measure:"]
    lines += [f"  {name}: {{{spec}}}" for name, spec in measures.items()]
    return sunwire.Diagram.from_yaml("\n".join(lines)).run(fidelity=fidelity, record=False).measures


def refusal(block, words, fidelity="switched"):
    return pytest.raises(sunwire.SunwireError, match=rf"block '{block}' .*{words}.*fidelity '{fidelity}'")


@pytest.mark.parametrize("name", ["short_pulse", "slow_sine", "bleeder"])
def test_it_is_right(name):
    assert not checks_not_passed(sunwire.load(HERE / f"{name}.yaml").run())


@pytest.mark.parametrize(
    ("name", "block"),
    [
        ("fast_expression", "'s' (Expression)"),
        ("frequency_step", "'g' (Grid)"),
        ("hysteresis_at_rest", "'hc' (HysteresisControl)"),
        ("buck_without_capacitor", "'b' (Buck)"),
        ("phase_shifted_legs", "'l1' (Leg)"),
    ],
)
def test_it_is_refused_and_the_advice_works(name, block):
    diagram = sunwire.load(HERE / f"{name}.yaml")
    with pytest.raises(sunwire.SunwireError, match=rf"{name}.yaml:\d+: block {re.escape(block)}") as refused:
        diagram.run()
    advised = re.search(r"run with fidelity '(\w+)'", str(refused.value))[1]
    assert not checks_not_passed(diagram.run(fidelity=advised))


@pytest.mark.parametrize("fidelity", ["averaged", "quasi_static"])
def test_a_resonant_converter_is_refused(fidelity):
    diagram = sunwire.load(shared_file("cases/periodic/llc.yaml"))
    for frequency in ("50 kHz", "90 kHz", "500 kHz"):
        with refusal("leg", "(resonates|rectifier)"):
            diagram.run(fidelity=fidelity, set={"f": frequency})


SOURCE, ACROSS = "g: {type: VoltageSource}, r: {type: Resistor, R: 1}", "g -- r, ground -- g.n, s.y -> g.V"
TRIANGLE = "{type: TimeTable, points: [[0, 0], [30010, 0], [30015, 50], [30020, 0]]}"
GAIN = "s: {type: Gain, k: 1}"


@pytest.mark.parametrize(
    ("blocks", "wires", "area", "square"),
    [
        (f"s: {TRIANGLE}", "", 250, 25000 / 3),
        (f"q: {TRIANGLE}, {GAIN}", ", q.y -> s.u", 250, 25000 / 3),
        ("s: {type: Expression, expression: '50 if t > 30010 and t < 30020 else 0'}", "", 500, 25000),
        (
            f"q: {{type: Pulse, start: 1010, width: 5, high: 10}}, s: {{type: LowPass, cutoff: {0.5 / math.tau}}}",
            ", q.y -> s.u",
            50,
            100 * (5 - 2 * (1 - math.exp(-2.5))),
        ),
    ],
)
def test_what_an_input_does_within_one_step_keeps_its_area(blocks, wires, area, square):
    found = run(f"{blocks}, {SOURCE}", ACROSS + wires, "24 h", area="integral: r.v", square="integral: r.power")
    assert found == pytest.approx({"area": area, "square": square}, rel=3e-3)  # ten stairs lose 0.25% of the square


@pytest.mark.parametrize(
    ("blocks", "wires", "expected"),
    [
        ("r: {type: Resistor, R: 1e9}, c: {type: Capacitor, C: 100 nF, v0: 8}", "r -- c", 8 / math.e),
        (
            "r: {type: Resistor, R: 10 kohm}, c: {type: Capacitor, C: 5 mF, v0: 8}, "
            "d: {type: Capacitor, C: 5 mF, v0: 8}",
            "r -- c -- d",
            8 / math.e,
        ),
        ("r: {type: CurrentSource, I: 1 mA}, c: {type: Capacitor, C: 10 mF}", "r -- c", 10),
        ("r: {type: Inductor, L: 200, i0: -4}, c: {type: Resistor, R: 2}", "r -- c", 8 / math.e),
    ],
)
def test_a_store_is_slow_by_its_time_constant(blocks, wires, expected):
    found = run(blocks, f"{wires}, ground -- c.n", 100, v="final: c.v")
    assert found["v"] == pytest.approx(expected, rel=2e-3)  # backward Euler, in steps of a thousandth


def test_a_store_far_slower_than_the_run_still_moves():
    blocks = "supply: {type: VoltageSource, V: 20}, R: {type: Resistor, R: 1}, store: {type: Inductor, L: 1e4}"
    found = run(blocks, "supply.p -- R.p, R.n -- store.p, ground -- store.n -- supply.n", 10, i="final: R.i")
    assert found["i"] == pytest.approx(-20 * math.expm1(-1e-3), rel=2e-3)  # it leads by a step


def test_a_filter_under_a_second_is_slow_beside_its_pulses():
    blocks = f"q: {{type: Pulse, period: 2, high: 10}}, s: {{type: LowPass, cutoff: {2 / math.tau}}}, {SOURCE}"
    found = run(blocks, f"{ACROSS}, q.y -> s.u", 40, swing="ripple: r.v, from: 20")
    assert found["swing"] == pytest.approx(10 * math.tanh(1), rel=0.01)  # a stair


def test_a_battery_that_settles_within_a_step_takes_the_right_charge():
    cell = "c: {type: CircuitBattery, Q: 0.1 Ah, ocv: [3.0 V, 4.2 V], R: 10 mohm, soc0: 0.1}"
    found = run(f"{cell}, g: {{type: VoltageSource, V: 4}}", "c.dc -- g, ground -- g.n", "1 h", q="integral: g.i")
    assert found["q"] == pytest.approx(360 * (1 / 1.2 - 0.1))


@pytest.mark.parametrize(
    ("blocks", "wires", "words"),
    [
        ("s: {type: Sine, amplitude: 10, offset: 1, frequency: 50}", "", "offset"),
        ("s: {type: Noise, std: 10, period: 10 ms}", "", "mean"),
        ("q: {type: Sine, frequency: 50}, s: {type: Saturation, low: 0}", ", q.y -> s.u", "reshapes"),
        (
            "s: {type: TimeTable, points: [[0, 0], [0.01, 9]], repeat: 0.02}, l: {type: Inductor, L: 1 mH, R: 1}",
            ", l -- r",
            "swings",
        ),
    ],
)
def test_a_fast_wave_with_no_phasor_is_refused(blocks, wires, words):
    with refusal("s", words, "averaged"):
        run(f"{blocks}, {SOURCE}", ACROSS + wires, 2, p="mean: r.power")


BUCK = "g: {type: VoltageSource, V: 48}, r: {type: Resistor, R: 5}, b: {type: Buck, L: 100 uH, C_out: 100 uF}"
STAGE = "g -- b.input, b.output -- r, ground -- g.n, m.gate -> b.gate"


@pytest.mark.parametrize(
    ("blocks", "wires", "block", "words"),
    [
        ("m: {type: PeakCurrent, frequency: 50 kHz, i_peak: 8}", "b.i -> m.i", "b", "steeper 'ramp'"),
        (
            "m: {type: PWM, duty: 0.5}, s: {type: Step, time: 5 ms, before: 50000, after: 1000}",
            "s.y -> m.frequency",
            "b",
            "resonates",
        ),
        (
            "m: {type: PWM, frequency: 20 kHz}, s: {type: Sine, offset: 0.5, amplitude: 0.4, frequency: 19 kHz}",
            "s.y -> m.duty",
            "m",
            "not slow",
        ),
        (
            "m: {type: PWM, frequency: 20 kHz}, s: {type: Expression, expression: '0.5 + 0.4 * cos(4e4 * pi * t)'}",
            "s.y -> m.duty",
            "m",
            "faster than it switches",
        ),
        (
            "m: {type: HysteresisControl, frequency: 50 kHz, band: 2}, "
            "s: {type: Step, time: 5 ms, before: 4, after: 0.5}",
            "s.y -> m.reference, b.i -> m.measured",
            "m",
            "stops switching",
        ),
    ],
)
def test_a_modulator_outside_its_mean_is_refused(blocks, wires, block, words):
    with refusal(block, words):
        run(f"{BUCK}, {blocks}", f"{STAGE}, {wires}", "20 ms", "averaged", v="mean: r.v")


@pytest.mark.parametrize("fidelity", ["averaged", "quasi_static"])
def test_an_inverter_needs_an_inductance(fidelity):
    def heat(load):
        blocks = "g: {type: VoltageSource, V: 400}, h: {type: HBridge, frequency: 10 kHz, R_on: 0}"
        blocks += f", s: {{type: Sine, frequency: 50, amplitude: 0.8}}, r: {load}"
        return run(blocks, "g -- h.dc, h.ac -- r, ground -- g.n, s.y -> h.m", 0.1, fidelity, p="mean: g.power")["p"]

    assert heat("{type: Inductor, L: 1 mH, R: 10}") == pytest.approx(320**2 / 2 / 10, rel=2e-3)  # less omega L
    with refusal("h", "not small"):
        heat("{type: Resistor, R: 10}")


def test_an_array_that_carries_the_ripple_is_refused():
    blocks = "p: {type: PVArray, module: BP380, series: 3}, b: {type: Boost, L: 2 mH}, o: {type: VoltageSource, V: 110}"
    wires = "p.dc -- b.input, b.output -- o, ground -- o.n, m.gate -> b.gate"
    with refusal("b", "ripple is not small"):
        run(f"{blocks}, m: {{type: PWM, frequency: 10 kHz, duty: 0.52}}", wires, 0.02, "averaged", p="mean: p.power")


@pytest.mark.parametrize("fidelity", ["averaged", "quasi_static"])
def test_a_current_that_reverses_undoes_the_dead_time(fidelity):
    def light_load(leg):
        blocks = f"""g: {{type: VoltageSource, V: 48}}, leg: {{type: Leg{leg}}},
            L: {{type: Inductor, L: 200 uH, R: 0.2}},
            pwm: {{type: PWM, frequency: 20 kHz, duty: 0.4, dead_time: 2 us}},
            r: {{type: Resistor, R: 100}}, c: {{type: Capacitor, C: 20 uF}}"""
        wires = """g -- leg.dc, leg.out -- L.p, L.n -- r.p, r -- c, ground -- g.n -- r.n,
            pwm.gate -> leg.upper, pwm.gate_n -> leg.lower"""
        return run(blocks, wires, "40 ms", fidelity, v="mean: r.v, from: 30 ms")["v"]

    with refusal("leg", "undoes the dead time"):
        light_load("")
    assert light_load(", L: 200 uH") == pytest.approx(0.4 * 48, rel=0.01)


@pytest.mark.parametrize("fidelity", ["averaged", "quasi_static"])
def test_a_band_whose_top_is_out_of_reach(fidelity):
    blocks = """g: {type: VoltageSource, V: 48}, b: {type: Buck, L: 1 mH}, r: {type: Resistor, R: 10},
        h: {type: HysteresisControl, band: 2, reference: 4, frequency: 50 kHz}"""
    with refusal("h", "never does"):
        run(blocks, "g -- b.input, b.output -- r, h.gate -> b.gate, b.i -> h.measured", 0.05, fidelity, v="mean: r.v")


@pytest.mark.parametrize("product", ["Product", "Expression, expression: u1 * u2"])
def test_a_product_of_ac_signals_is_their_power_or_is_refused(product):
    def power(load):
        blocks = f"a: {{type: SineVoltage, amplitude: 100, frequency: 50}}, z: {{type: {load}}}, k: {{type: {product}}}"
        return run(blocks, "a -- z, z.v -> k.u1, z.i -> k.u2", 1, p="mean: k.y")["p"]

    assert power("Resistor, R: 5") == pytest.approx(1000)
    with refusal("k", "out of phase", "averaged"):
        power("Inductor, L: 0.1, R: 5")


def test_a_capacitor_is_slow_beside_a_short_run():
    blocks = "r: {type: Resistor, R: 1 kohm}, c: {type: Capacitor, C: 10 uF, v0: 100}"
    assert run(blocks, "r -- c", "20 ms", v="final: c.v")["v"] == pytest.approx(100 * math.exp(-2), rel=0.01)


def test_a_capacitor_draws_current_from_a_slow_wave():
    blocks = """s: {type: Sine, frequency: 0.5, amplitude: 100}, g: {type: VoltageSource},
        r: {type: Resistor, R: 1}, c: {type: Capacitor, C: 10 mF}"""
    found = run(blocks, "s.y -> g.V, g.p -- r.p, r.n -- c.p, g.n -- c.n", 20, i="rms: r.i, from: 2")["i"]
    assert found == pytest.approx(100 / math.sqrt(2) / abs(1 + 1 / (1j * math.pi * 0.01)), rel=0.03)
