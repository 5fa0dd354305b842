import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sunwire
from sunwire.report import render
from sunwire.report.page import Page
from sunwire.report.panel import Panel, Trace, thinned
from sunwire.report.scopes import Scopes

DIVIDER = """
blocks:
  mains: {type: SineVoltage, amplitude: 10 V, frequency: 50 Hz}
  upper: {type: Resistor, R: 99 ohm}
  lower: {type: Resistor, R: 1 ohm}
  hold: {type: SampleHold, period: 1 ms}
wires: [mains.p -- upper.p, upper.n -- lower.p, ground -- lower.n -- mains.n, mains.v -> hold.u]
simulate: {stop: 40 ms}
"""


def scopes(text, folder=".", **options):
    return Scopes(sunwire.Diagram.from_yaml(text, folder).run(**options))


def test_by_default_signals_share_an_axis_only_if_unit_and_size_agree():
    panels = scopes(DIVIDER + "record: [mains.v, upper.v, lower.v, mains.i, hold.y]").panels
    layout = [(panel.y_label, [trace.label for trace in panel.traces]) for panel in panels]
    assert layout == [("V", ["mains.v", "upper.v", "hold.y"]), ("V", ["lower.v"]), ("A", ["mains.i"])]
    assert [trace.style for trace in panels[0].traces] == ["line", "line", "steps"]
    assert (panels[0].x_label, panels[0].traces[0].x[-1]) == ("Time (ms)", pytest.approx(40))


def test_a_layout_gives_mixed_units_windows_and_xy_plots():
    plots = "plots: [[mains.v, mains.i], {y: mains.v, from: 10 ms, to: 20 ms}, {y: lower.i, x: lower.v}]"
    mixed, window, xy = scopes(DIVIDER + plots).panels
    assert [trace.label for trace in mixed.traces] == ["mains.v (V)", "mains.i (A)"]
    assert [panel.linked for panel in (mixed, window, xy)] == [True, False, False]
    assert window.traces[0].x[[0, -1]] == pytest.approx([10, 20], abs=0.1)
    assert xy.x_label == "lower.v (V)"
    assert xy.traces[0].y == pytest.approx(xy.traces[0].x / 1.0, abs=1e-9)


def test_a_measured_overlay_is_converted_to_the_units_of_the_plot(tmp_path):
    (tmp_path / "bench.csv").write_text("time (ms),probe (mV)\n0,0\n5,10000\n15,-10000\n90,0\n")
    (tmp_path / "curve.csv").write_text("Current (mA),Voltage (V)\n0,0\n100,0.1\n")
    plots = "plots: [{y: mains.v, overlay: bench.csv}, {y: lower.i, x: lower.v, overlay: curve.csv}]"
    timed, xy = (panel.traces[1] for panel in scopes(DIVIDER + plots, tmp_path).panels)
    assert (list(timed.x), list(timed.y)) == (pytest.approx([0, 5, 15]), pytest.approx([0, 10, -10]))
    assert (list(xy.x), list(xy.y)) == (pytest.approx([0, 0.1]), pytest.approx([0, 0.1]))


def test_an_earlier_run_overlays_only_the_signals_of_the_same_name(tmp_path):
    earlier = sunwire.Diagram.from_yaml(DIVIDER + "record: [mains.v, lower.v]").run(set={"mains.amplitude": 20})
    earlier.export(tmp_path / "signals.csv")
    now, before = scopes(DIVIDER + "plots: [{y: lower.v, overlay: signals.csv}]", tmp_path).panels[0].traces
    assert (now.y.max(), before.y.max()) == pytest.approx((0.1, 0.2), rel=1e-3)


def test_an_overlay_that_cannot_be_read_costs_no_report(tmp_path):
    (tmp_path / "bench.csv").write_text("time,probe\n0,0\n1,1\n")
    text = DIVIDER + "plots: [{y: mains.v, overlay: {file: bench.csv, y: prob}}]"
    page = render(sunwire.Diagram.from_yaml(text, tmp_path).run())
    assert "the overlay is left out" in page
    assert "Did you mean" in page


def test_a_long_run_with_a_start_is_drawn_against_the_local_calendar():
    text = "blocks: {clock: {type: Clock}}\nsimulate: {start: 2024-06-21 05:30, timezone: Asia/Kolkata, stop: 2 h}"
    (panel,) = scopes(text).panels
    end = datetime.datetime.fromtimestamp(panel.traces[0].x[-1] / 1000, datetime.UTC)
    assert panel.calendar
    assert f"{end:%F %R}" == "2024-06-21 07:30"


def test_states_are_named_on_the_axis():
    (panel,) = scopes("""
blocks:
  boss: {type: StateMachine, states: {idle: {}, busy: {}}, transitions: [{from: idle, to: busy, after: 1 s}]}
simulate: {stop: 2 s}
record: [boss.state]
""").panels
    assert (panel.levels, panel.traces[0].style) == (("idle", "busy"), "steps")


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=300), st.integers(16, 100))
def test_thinning_keeps_the_peaks_the_ends_and_the_order(values, limit):
    x, y = thinned(Trace("", np.arange(len(values)), np.array(values)), limit)
    assert len(x) <= limit + 3
    assert (y.min(), y.max(), y[0], y[-1]) == (min(values), max(values), values[0], values[-1])
    assert (np.diff(x) > 0).all()


def test_a_page_of_millions_of_points_stays_under_five_megabytes():
    noise = np.random.default_rng(1).random((7, 500_000))
    page = Page("Noise")
    page.panels([Panel("", "", "", [Trace(str(k), noise[0], y) for k, y in enumerate(noise[1:])])])
    assert len(page.html().encode()) < 5e6
