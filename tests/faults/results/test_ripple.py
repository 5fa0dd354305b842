"""A plot draws a line only where the samples resolve the signal, and a band elsewhere."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from sunwire.gallery.index import sparkline
from sunwire.report.scopes import Scopes

BUCK = Path(__file__).parent / "rows_hold_peaks.yaml"


def first_trace(diagram, **options):
    return Scopes(diagram.run(**options)).panels[0].traces[0]


@pytest.mark.parametrize("points", [300, 2000, 2180, 6000, 11000])
@pytest.mark.parametrize("limit", [None, 500])
def test_switching_ripple_is_a_band_with_level_edges(points, limit):
    shape = first_trace(sunwire.load(BUCK), record={"signals": ["buck.i"], "points": points}).shape(limit)
    x, y = shape.band
    assert not (shape.line[0] > 50).any()
    assert np.abs(y[x > 50] - 4.799) == pytest.approx(0.6, abs=3e-3)  # half of 24 V x 25 us / 500 uH
    assert len(shape) <= (limit or np.inf)


def test_a_window_at_full_resolution_is_a_line_within_the_band():
    record = {"signals": ["buck.i"], "full": {"from": "60 ms", "to": "61 ms"}}
    shape = first_trace(sunwire.load(BUCK), record=record).shape()
    x, y = (column[(shape.line[0] > 50) & np.isfinite(shape.line[1])] for column in shape.line)
    assert (x[0], x[-1]) == pytest.approx((60, 61))
    assert np.count_nonzero(np.diff(y > 5)) == 40
    assert not ((shape.band[0] > 60.001) & (shape.band[0] < 60.999)).any()


@settings(max_examples=30)
@given(per_cycle=st.floats(0.2, 40), source=st.sampled_from(["Sine, frequency", "PWM, duty: 0.3, frequency"]))
def test_a_line_has_the_true_frequency_or_there_is_none(per_cycle, source):
    diagram = sunwire.Diagram.from_yaml(f"blocks: {{wave: {{type: {source}: {400 / per_cycle}}}}}")
    signal = "wave.y" if "Sine" in source else "wave.gate"
    shape = first_trace(diagram, stop=1, record={"signals": [signal], "points": 400}).shape()
    if per_cycle > 10 or not len(shape.band[0]):
        assert not len(shape.band[0])
        assert np.count_nonzero(np.diff(shape.line[1] > 0.5)) == pytest.approx(800 / per_cycle, abs=2)
    elif per_cycle < 6:
        assert len(shape.line[0]) < 10


def test_a_pulse_between_two_samples_is_drawn():
    diagram = sunwire.Diagram.from_yaml("blocks: {p: {type: Pulse, start: 0.5031 s, width: 1 us, period: 9 s}}")
    x, y = first_trace(diagram, stop=1, record={"signals": ["p.y"], "points": 100}).shape().line
    assert x[y == 1] == pytest.approx([0.505])


def test_an_xy_plot_does_not_join_samples_of_ripple_and_a_card_fills_its_band():
    diagram = sunwire.load(BUCK)
    assert "<polygon" in sparkline([first_trace(diagram)])
    diagram.plot("buck.i", x="R.v")
    assert first_trace(diagram).style == "points"
