"""A signal that is level for most of the time is followed through every peak."""

import math

import pytest

import sunwire


@pytest.mark.parametrize("level", [0, 5, 9])
def test_no_peak_of_a_clipped_sine_is_passed_over(level):
    text = f"""
    format: 1
    blocks:
      wave:  {{type: Sine, frequency: 50, amplitude: 10}}
      clip:  {{type: Saturation, low: {level}}}
      total: {{type: Integrator}}
    wires: [wave.y -> clip.u, clip.y -> total.u]
    measure:
      area: {{final: total.y}}
    """
    angle = math.acos(level / 10)  # half of the part of a cycle above the level
    mean = level + (10 * math.sin(angle) - level * angle) / math.pi
    assert sunwire.Diagram.from_yaml(text).run(stop=2).measures["area"] == pytest.approx(2 * mean, rel=1e-4)


def measured(blocks, wires, stop, integrated):
    """The mean and the peak of `f.y`. The mean comes from an integrator, or else from a measure alone."""
    if integrated:
        blocks, wires = [*blocks, "total: {type: Integrator}"], [*wires, "f.y -> total.u"]
    text = f"""
    format: 1
    blocks: {{{", ".join(blocks)}}}
    wires: [{", ".join(wires)}]
    measure: {{mean: {"{final: total.y}" if integrated else "{mean: f.y}"}, peak: {{max: f.y}}}}
    """
    measures = sunwire.Diagram.from_yaml(text).run(stop=stop).measures
    return measures["mean"] / (stop if integrated else 1), measures["peak"]


def assert_close(found, mean, peak):
    assert found[0] == pytest.approx(mean, rel=2e-4)
    assert found[1] == pytest.approx(peak, rel=1e-3)  # some peaks are corners, which samples only come near


def above(level):
    """The mean of max(sin - level, 0)."""
    angle = math.acos(level)
    return (math.sin(angle) - level * angle) / math.pi


WAVE = "sin(2 * pi * 50 Hz * t)"
BOTH_WAYS = pytest.mark.parametrize("integrated", [True, False])


@BOTH_WAYS
@pytest.mark.parametrize(
    ("formula", "mean", "peak"),
    [
        (f"max({WAVE} - 0.5, 0)", above(0.5), 0.5),
        (f"clip(325 * {WAVE}, 320, 400) - 320", 325 * above(320 / 325), 5),
        (f"max({WAVE} - 0.999, 0)", above(0.999), 0.001),
        (f"max(5e6 * {WAVE} - 4.99e6, 0)", 5e6 * above(0.998), 1e4),
        (f"abs({WAVE} - 0.9) + {WAVE} - 0.9", 2 * above(0.9), 0.2),
        (f"floor(0.5 * {WAVE} + 0.55)", math.acos(0.9) / math.pi, 1),
        (f"max({WAVE} - 0.9, 0) > 0.05", math.acos(0.95) / math.pi, 1),
        (f"max({WAVE} - 0.9, 0) if t > 1 s else 0", above(0.9) / 2, 0.1),
        ("max(t % 0.02 - 0.019, 0)", 0.001**2 / 2 / 0.02, 0.001),
        ("max(1 - abs(t - 1.3) / 0.001, 0)", 0.001 / 2, 1),
        ("exp(-((t - 1.3) / 0.001)^2)", 0.001 * math.sqrt(math.pi) / 2, 1),
        ("min(1 / abs(t - 1.0001), 10)", 1 + math.log(10), 10),  # a pole that the limit hides
        ("min(exp(1000 * t), 2)", 2 - (2 * math.log(2) - 1) / 2000, 2),  # and an overflow
    ],
)
def test_no_peak_of_a_formula_of_the_time_is_passed_over(formula, mean, peak, integrated):
    found = measured([f"f: {{type: Expression, expression: '{formula}'}}"], [], 2, integrated)
    assert_close(found, mean, peak)


CLOCK, LIMIT = "c: {type: Clock}", "f: {type: Saturation, low: 0.9}"
CHAINS = {
    "sine": (["s: {type: Sine, frequency: 50}", LIMIT], ["s.y -> f.u"], 0.9 + above(0.9), 1),
    "integrated angle": (
        ["w: {type: Constant, value: 314.159265359}", "a: {type: Integrator}", "s: {type: Math, function: sin}", LIMIT],
        ["w.y -> a.u", "a.y -> s.u", "s.y -> f.u"],
        0.9 + above(0.9),
        1,
    ),
    "oscillator": (
        [
            "a: {type: Integrator, initial: 1}",
            "b: {type: Integrator}",
            "p: {type: Gain, k: 314.159265359}",
            "n: {type: Gain, k: -314.159265359}",
            "s: {type: Saturation, low: 0.99}",
            "f: {type: Expression, expression: u - 0.99}",
        ],
        ["a.y -> p.u", "p.y -> b.u", "b.y -> n.u", "n.y -> a.u", "b.y -> s.u", "s.y -> f.u"],
        above(0.99),
        0.01,
    ),
    "window of two limits": (
        [
            CLOCK,
            "a: {type: Saturation, low: 1.3}",
            "b: {type: Saturation, high: 1.32}",
            "f: {type: Expression, expression: (a - 1.3) * (1.32 - b)}",
        ],
        ["c.y -> a.u", "c.y -> b.u", "a.y -> f.a", "b.y -> f.b"],
        0.02**3 / 6 / 2,
        1e-4,
    ),
    "least of two ramps and a floor": (
        [
            "a: {type: Expression, expression: t - 1.3}",
            "b: {type: Expression, expression: 1.32 - t}",
            "m: {type: MinMax, function: min}",
            "f: {type: MinMax, function: max, u2: 0}",
        ],
        ["a.y -> m.u1", "b.y -> m.u2", "m.y -> f.u1"],
        0.01**2 / 2,
        0.01,
    ),
    "table": (
        [CLOCK, "f: {type: LookupTable, breakpoints: [0, 1.3, 1.31, 1.32, 2], values: [0, 0, 1, 0, 0]}"],
        ["c.y -> f.u"],
        0.01 / 2,
        1,
    ),
    "dead band": (
        ["s: {type: Sine, frequency: 50}", "f: {type: LookupTable, breakpoints: [0.999, 1.999], values: [0, 1]}"],
        ["s.y -> f.u"],
        above(0.999),
        0.001,
    ),
    "grid": (
        [CLOCK, "f: {type: LookupTable2D, rows: [0, 1], columns: [1.3, 1.31, 1.32], values: [[0, 1, 0], [0, 1, 0]]}"],
        ["c.y -> f.u1", "c.y -> f.u2"],
        0.01 / 2,
        1,
    ),
    "comparator": (
        [f"s: {{type: Expression, expression: 'max({WAVE}, 0.9) - 0.95'}}", "f: {type: Comparator}"],
        ["s.y -> f.u1"],
        math.acos(0.95) / math.pi,
        1,
    ),
}


@BOTH_WAYS
@pytest.mark.parametrize("chain", CHAINS)
def test_no_peak_behind_a_flat_stretch_is_passed_over(chain, integrated):
    blocks, wires, mean, peak = CHAINS[chain]
    assert_close(measured(blocks, wires, 2, integrated), mean, peak)


def test_a_recording_shows_every_peak():
    text = f"""
    format: 1
    blocks:
      f: {{type: Expression, expression: "max({WAVE} - 0.9, 0)"}}
    record: {{signals: [f.y], points: 50}}
    """
    table = sunwire.Diagram.from_yaml(text).run(stop=20).to_dataframe(extremes=True)
    assert table["f.y.high"].dropna().to_numpy()[1:-1] == pytest.approx(0.1, rel=1e-4)
