"""What a coarse fidelity leaves out of a signal is refused where a block needs it, and noted where a measure does."""

import math
import re

import pytest

import sunwire

COARSE = ["averaged", "quasi_static"]
MAINS = "a: {type: SineVoltage, amplitude: 100, frequency: 50}, z: {type: Resistor, R: 5}"
BUCK = """g: {type: VoltageSource, V: 48}, r: {type: Resistor, R: 5}, b: {type: Buck, L: 100 uH, C_out: 100 uF},
    m: {type: PWM, frequency: 50 kHz, duty: 0.5}"""
STAGE = "g -- b.input, b.output -- r, ground -- g.n, m.gate -> b.gate"


def run(blocks, wires, stop, fidelity="quasi_static", **measures):
    lines = ["format: 1", f"blocks: {{{blocks}}}", f"wires: [{wires}]", f"simulate: {{stop: {stop}}}", "measure:"]
    lines += [f"  {name}: {{{spec}}}" for name, spec in measures.items()]
    return sunwire.Diagram.from_yaml("\n".join(lines)).run(fidelity=fidelity, record=False)


def refusal(block, words, fidelity):
    return pytest.raises(sunwire.SunwireError, match=rf"block '{block}' .*{words}.*fidelity '{fidelity}'")


@pytest.mark.parametrize(
    ("block", "port"),
    [
        ("Saturation, low: -80, high: 80", "u"),
        ("Saturation, low: 0", "u"),
        ("Comparator, u2: 90", "u1"),
        ("Relay, on_above: 90, off_below: 10", "u"),
        ("MinMax, function: max, u2: 0", "u1"),
        ("Math, function: tanh", "u"),
        ("Expression, expression: u + 5", "u"),
        ("Expression, expression: u ^ 3", "u"),
        ("Expression, expression: abs(u) / 100 > 0.9", "u"),
        ("LookupTable, breakpoints: [0, 50, 100], values: [0, 1, 5]", "u"),
        ("Integrator, high: 1000", "u"),
    ],
)
def test_a_block_that_needs_the_waveform_is_refused(block, port):
    with refusal("k", "only the rms value", "averaged"):
        run(f"{MAINS}, k: {{type: {block}}}", f"a -- z, z.v -> k.{port}", 1, y="mean: k.y")


@pytest.mark.parametrize(
    ("block", "port", "kind", "expected"),
    [
        ("Saturation, low: -101, high: 101", "u", "rms", 100 / math.sqrt(2)),
        ("Comparator, u2: 101", "u1", "max", 0),
        ("Expression, expression: abs(u) / 100 < 1.01", "u", "mean", 1),
        ("Expression, expression: u ^ 2 / 5 + 1", "u", "mean", 1001),
        ("Math, function: abs", "u", "rms", 100 / math.sqrt(2)),
    ],
)
def test_a_block_that_the_rms_value_serves_runs(block, port, kind, expected):
    reading = run(f"{MAINS}, k: {{type: {block}}}", f"a -- z, z.v -> k.{port}", 1, y=f"{kind}: k.y").readings["y"]
    assert (reading.value, reading.note) == (pytest.approx(expected), "")


def test_a_rectified_wave_has_no_mean():
    blocks, wires = f"{MAINS}, k: {{type: Math, function: abs}}", "a -- z, z.v -> k.u"
    reading = run(blocks, wires, 1, y="mean: k.y").readings["y"]
    assert reading.value is None
    assert "'averaged'" in reading.note
    assert run(blocks, wires, 1, "averaged", y="mean: k.y").measures["y"] == pytest.approx(200 / math.pi, rel=1e-3)
    with refusal("f", "only the rms value", "averaged"):
        run(f"{blocks}, f: {{type: LowPass, cutoff: 2}}", f"{wires}, k.y -> f.u", 1, y="mean: f.y")


def test_a_measure_of_an_ac_signal_says_that_it_is_of_the_rms_value():
    kinds = {kind: f"{kind}: z.v" for kind in ("mean", "min", "max", "integral", "final", "ripple")}
    others = {"twice": "formula: 2 * top", "top": "max: z.v", "size": "rms: z.v", "heat": "mean: z.power"}
    readings = run(MAINS, "a -- z", 1, **kinds, **others, peak="max: z.power").readings
    assert all("of the rms value" in readings[name].note for name in (*kinds, "twice"))
    assert "within an AC cycle" in readings["peak"].note
    assert readings["size"].note == readings["heat"].note == ""


@pytest.mark.parametrize("fidelity", COARSE)
def test_a_measure_says_that_it_lacks_the_ripple(fidelity):
    lacking = {"dv": "ripple: r.v", "di": "ripple: b.i", "top": "max: b.i", "drawn": "rms: g.i", "dk": "ripple: k.y"}
    whole = {"stiff": "ripple: g.v", "mean_i": "mean: b.i", "smooth": "rms: r.v"}
    result = run(f"{BUCK}, k: {{type: Gain, k: 2}}", f"{STAGE}, b.i -> k.u", 0.02, fidelity, **lacking, **whole)
    assert {name for name, reading in result.readings.items() if "'switched'" in reading.note} == set(lacking)
    assert [notice for notice in result.notices if "'dv'" in notice and "'switched'" in notice]


@pytest.mark.parametrize("fidelity", [*COARSE, "switched"])
def test_a_comparator_says_that_it_lacks_the_ripple(fidelity):
    result = run(f"{BUCK}, k: {{type: Comparator, u2: 5.5}}", f"{STAGE}, b.i -> k.u1", 0.02, fidelity, y="mean: k.y")
    assert any("'k' decides" in notice for notice in result.notices) == (fidelity != "switched")


def test_the_link_of_an_inverter_says_that_it_lacks_its_ripple():
    blocks = """g: {type: VoltageSource, V: 400}, R: {type: Resistor, R: 1}, c: {type: Capacitor, C: 1 mF},
        h: {type: HBridge, frequency: 10 kHz}, s: {type: Sine, frequency: 50, amplitude: 0.8},
        z: {type: Inductor, L: 5 mH, R: 10}"""
    wires = "g.p -- R.p, R.n -- c.p, c -- h.dc, h.ac -- z, ground -- g.n -- c.n, s.y -> h.m"
    assert "'switched'" in run(blocks, wires, 1, dv="ripple: c.v").readings["dv"].note


@pytest.mark.parametrize("fidelity", COARSE)
def test_hysteresis_on_a_voltage_needs_a_resistive_ripple(fidelity):
    def mean(esr, fidelity):
        blocks = f"""g: {{type: VoltageSource, V: 48}}, b: {{type: Buck, L: 200 uH, C_out: 100 uF, ESR_out: {esr}}},
            r: {{type: Resistor, R: 5}}, m: {{type: HysteresisControl, band: 0.2, reference: 12, frequency: 20 kHz}}"""
        return run(blocks, f"{STAGE}, r.v -> m.measured", 0.04, fidelity, v="mean: r.v, from: 0.02").measures["v"]

    with refusal("m", "overshoots the band", "switched"):
        mean(0, fidelity)
    assert mean(0, "switched") > 1.02 * 12
    assert mean(0.3, fidelity) == pytest.approx(mean(0.3, "switched"), rel=1e-3)


@pytest.mark.parametrize("rise", ["Ramp, slope: 10", "TimeTable, points: [[0, 0], [10, 100]]"])
def test_a_fast_capacitor_on_a_ramp_is_refused_if_its_current_counts(rise):
    def drawn(load, fidelity):
        blocks = f"""s: {{type: {rise}}}, g: {{type: VoltageSource}}, R: {{type: Resistor, R: 0.1}},
            c: {{type: Capacitor, C: 1 mF}}, r: {{type: Resistor, R: {load}}}"""
        wires = "s.y -> g.V, g.p -- R.p, R.n -- c.p, c -- r, ground -- g.n -- c.n"
        return run(blocks, wires, 10, fidelity, i="mean: g.i").measures["i"]

    with refusal("c", "keeps moving its voltage", "averaged"):
        drawn(1e4, "quasi_static")
    assert drawn(1e4, "averaged") == pytest.approx(1e-3 * 10 + 50 / 1e4, rel=1e-3)
    assert drawn(1, "quasi_static") == pytest.approx(1e-3 * 10 + 50 / 1.1, rel=2e-3)


def test_grids_that_are_lost_round_an_open_bus_read_nothing_or_name_the_leakage():
    grid = "type: Grid, phases: 3, L: 1 mH, events: [{at: 0.05, loss: true}]"
    blocks = [f"g{k}: {{{grid}, V: {volts}}}" for k, volts in enumerate((230, 400, 400))]
    blocks += [f"k{k}: {{type: Breaker, phases: 3, closed: 0}}" for k in range(4)]
    blocks += ["m: {type: RLCLoad, R: 10, phases: 3}"]
    wires = [f"g{k}.ac -- k{k}.line" for k in range(3)]
    wires += ["k0.load -- k1.load -- k2.load -- k3.line", "k3.load -- m.ac", "ground -- g0.n -- g1.n -- g2.n"]

    def voltage(fidelity):
        return run(", ".join(blocks), ", ".join(wires), 0.1, fidelity, v='rms: "g0.v[0]", from: 0.07').measures["v"]

    try:
        found = voltage("quasi_static")
    except sunwire.SunwireError as error:  # whether the leakage can be solved for is a matter of rounding
        found = voltage(re.search(r"leakage.*run with fidelity '(\w+)'", str(error))[1])
    assert found == pytest.approx(0, abs=0.05)
