import math

import pytest
from pytest import approx

import sunwire
from sunwire.report import render

CURRENT = """
blocks:
  grid: {type: Grid, V: 100 V, harmonics: {2: 0.5%, 5: 3%, 13: 3%, 80: 2%}}
  load: {type: RLCLoad, R: 10 ohm}
wires: [grid.ac -- load.ac]
simulate: {stop: 30 ms}
measure:
"""


def run(*specs):
    text = CURRENT + "".join(f"  m{k}: {{{spec}, fundamental: 50 Hz}}\n" for k, spec in enumerate(specs))
    return sunwire.Diagram.from_yaml(text).run(record=False)


def test_thd_stops_at_order_50_but_the_total_distortion_does_not():
    result = run("thd: load.i, rated: 20 A", "harmonic: load.i, order: 5", "harmonic: load.i, order: 3")
    assert list(result.measures.values()) == approx([math.hypot(0.005, 0.03, 0.03), 0.3, 0], abs=1e-5)
    assert result.readings["m1"].unit == "A"
    assert result.readings["m0"].spectrum.total_distortion == approx(math.hypot(0.005, 0.03, 0.03, 0.02) / 2, rel=1e-3)


def test_the_worst_order_decides_how_much_of_the_limits_is_used():
    found = run("harmonic_limit: load.i", "harmonic_limit: load.i, rated: 20 A").measures
    assert list(found.values()) == approx([3 / 2, 3 / 4], rel=1e-3)  # the thirteenth may be 2%


def test_the_report_draws_each_spectrum_once_and_judges_only_currents():
    page = render(run("thd: load.i", "harmonic_limit: load.i", "thd: load.v"))
    assert page.count("<b>Spectrum of") == 2
    assert page.count("These orders are over their limits: 13.") == page.count("no certification") == 1


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("harmonic: load.i, order: 51", "from 1 to 50"),
        ("harmonic: load.i", "needs 'order'"),
        ("thd: load.i, rated: 230 V", "needs a value in A"),
        ("thd: load.i, rated: 0", "above 0"),
    ],
)
def test_mistakes_are_refused(spec, words):
    with pytest.raises(sunwire.InputError, match=words):
        run(spec)
