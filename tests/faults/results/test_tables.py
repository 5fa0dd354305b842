"""Every value in a table is true at its row's time."""

import json
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import loadmat

import sunwire
from sunwire.cli import main

HERE = Path(__file__).parent
RIPPLE = 24 * 25e-6 / 500e-6  # of the buck's inductor: its voltage, times half a period, over L
WAVES = """
blocks:
  v: {type: Sine, amplitude: 2 V, frequency: 370 Hz}
  minus: {type: Gain, k: -1}
  pair: {type: Mux}
  clock: {type: Clock}
  hold: {type: SampleHold, period: 1 ms}
wires: ["v.y -> minus.u, pair.u1", minus.y -> pair.u2, clock.y -> hold.u]
simulate: {stop: 0.1 s, start: 2025-06-21 12:30, timezone: Europe/Rome}
record: {signals: [v.y, pair.y, hold.y], interval: 1 ms}
"""


def read_mat(path):
    found = loadmat(path, simplify_cells=True)
    return pandas.DataFrame({name.replace("_", "."): found[name] for name in found["units"]})


def test_every_settled_row_of_every_format_is_at_mid_ripple(tmp_path):
    flags = ["--export", "parquet", "--export", "mat", "--extremes", "--out", str(tmp_path)]
    assert main(["run", str(HERE / "rows_hold_peaks.yaml"), *flags]) == 0
    for ending, read in (("csv", pandas.read_csv), ("parquet", pandas.read_parquet), ("mat", read_mat)):
        settled = read(tmp_path / f"signals.{ending}").query("0.05 < time < 0.1")
        assert len(settled) == 999
        # 24 V over 5 ohm and 1 mohm. The ripple of the output voltage bends the slopes by 0.2%.
        assert settled["buck.i"].to_numpy() == pytest.approx(24 / 5.001, abs=1e-3)
        assert settled["buck.i.low"].to_numpy() == pytest.approx(24 / 5.001 - RIPPLE / 2, abs=3e-3)
        assert settled["buck.i.high"].to_numpy() == pytest.approx(24 / 5.001 + RIPPLE / 2, abs=3e-3)


@settings(max_examples=15)
@given(points=st.integers(1, 400), full=st.sampled_from([False, True, {"from": "1.01 ms", "to": "1.5 ms"}]))
def test_the_powers_in_each_row_balance(points, full):
    record = {"signals": ["dc.power", "dc.i", "R.v", "R.i", "R.power"], "points": points, "full": full}
    result = sunwire.load(HERE / "rows_hold_peaks.yaml").run(stop="2 ms", record=record)
    table = result.to_dataframe(extremes=True)
    assert (np.diff(table.index) >= 0).all()
    assert table["R.power"].to_numpy() == pytest.approx(table["R.v"] * table["R.i"], abs=1e-6)
    assert table["dc.power"].to_numpy() == pytest.approx(48 * table["dc.i"], abs=1e-6)
    assert ((table["dc.i.low"] <= table["dc.i"]) & (table["dc.i"] <= table["dc.i.high"])).all()
    assert table["dc.i.high"].max() == pytest.approx(result["dc.i"].max())


def test_rows_on_a_clock_hold_that_instants_sample_and_the_extremes_up_to_the_next():
    table = sunwire.Diagram.from_yaml(WAVES).run().to_dataframe(extremes=True)
    time = table.index.to_numpy()
    for column in ("hold.y", "hold.y.low", "hold.y.high"):
        assert table[column].to_numpy() == pytest.approx(time)
    between = 2 * np.sin(2 * np.pi * 370 * np.linspace(time, np.append(time[1:], 0.1), 2000))
    assert table["pair.y[1]"].to_numpy() == pytest.approx(-between[0], abs=1e-4)
    assert table["pair.y[1].low"].to_numpy() == pytest.approx(-between.max(axis=0), abs=1e-4)


def test_full_resolution_ends_on_both_sides_of_the_last_sample():
    result = sunwire.load(HERE / "last_sample.yaml").run()
    assert (result.time[-2:].tolist(), result["hold.y"][-2:].tolist()) == ([0.1, 0.1], pytest.approx([0.09, 0.1]))


def test_exports_carry_units_and_the_start(tmp_path):
    result = sunwire.Diagram.from_yaml(WAVES).run()
    csv, parquet, mat = (result.export(tmp_path / f"signals.{ending}") for ending in ("csv", "parquet", "mat"))
    assert list(pandas.read_csv(csv)) == ["time", "v.y", "pair.y[0]", "pair.y[1]", "hold.y"]
    beside = json.loads((tmp_path / "signals.csv.json").read_text())
    for found in (result.to_dataframe().attrs, pandas.read_parquet(parquet).attrs, beside):
        assert (found["units"]["time"], found["units"]["v.y"]) == ("s", "V")
        assert found["start"] == "2025-06-21T12:30:00+02:00"
    found = loadmat(mat, simplify_cells=True)
    assert (found["units"]["v_y"], found["start"]) == ("V", "2025-06-21T12:30:00+02:00")
