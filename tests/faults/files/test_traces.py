"""Traces of scopes, simulators and cyclers: their time base, their runs, and columns that compete."""

import json

import numpy as np
import pytest

from data_files import FAULTS, played, refusal, saved, table
from sunwire.cli import main
from support import EXAMPLE_DATA, shared_file

COUNT = np.arange(20)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("X,CH1,Start,Increment,\n" + table("Sequence,Volt,-0.5,0.1", COUNT, COUNT), {}),
        ("X,CH1,Start,Increment,\n" + table("Sequence,Volt,-0.5,0.1", COUNT, COUNT), {"time": "X"}),
        ("X;CH1;Start;Increment\n" + table("Sequence;Volt;-0,5;0,1", COUNT, COUNT, separator=";"), {}),
        ("Start time,-500 ms\nSample Interval,100 ms\n" + table("Index,CH1 (V)", COUNT + 1, COUNT), {}),
        ("# t0 = -0.5 s\n# Sample rate: 10 Hz\n" + table("CH1,CH2", COUNT, 0 * COUNT), {"column": "CH1"}),
        (table("CH1(V),t0 = -0.5s,tInc = 0.1s", COUNT / 1, [""] * 20, [""] * 20), {}),
        ("Sample Interval,7\n" + table("time,CH1", COUNT / 10 - 0.5, COUNT), {}),
        ("x-axis,1\n" + table("second,Volt", COUNT / 10 - 0.5, COUNT), {"column": 1}),
        ("x-axis,2,4\n" + table("second,Volt,Volt", COUNT / 10 - 0.5, COUNT, 0 * COUNT), {"column": 2}),
    ],
)
def test_a_time_base_in_any_layout(tmp_path, text, options):
    assert played("TimeTable", saved(tmp_path, text), [0.3, 1], options) == pytest.approx([8, 15])


def test_the_rigol_trace():
    path = shared_file("data/instruments/rigol_DS1054Z-A.csv")
    rows = np.loadtxt(path, delimiter=",", skiprows=2, usecols=(0, 1))[601::20]
    assert played("TimeTable", path, rows[:, 0] * 5e-10 - 3e-7, {"column": "CH1"}) == pytest.approx(rows[:, 1])


@pytest.mark.parametrize(
    "times", [[0, 1, 2, 0, 1, 2], [0, 1, 2, 0, 0.7, 2], [0.01, 0.9, 2, 0.02, 1.1, 2.1], [2, 1, 0, 2, 1, 0]]
)
def test_a_time_that_starts_again_is_refused_until_a_run_is_chosen(tmp_path, times):
    path = saved(tmp_path, table("t,y", times, np.multiply(times, [1, 1, 1, 5, 5, 5])))
    assert "data.csv:5" in (message := refusal("TimeTable", path)) and "2 runs" in message
    assert [played("TimeTable", path, [1.5], {"run": run})[0] for run in (1, 2)] == pytest.approx([1.5, 7.5])
    assert "there is no run 3" in refusal("TimeTable", path, {"run": 3})


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("t,y\n0,0\n1,0\n1,5\n2,5\n2,0\n3,0\n3,5\n4,5\n4,0\n", [0, 5, 0, 5]),
        ("t,y\n0,0\n1,2\n1,0\n2,2\n2,0\n3,2\n3,0\n4,2\n4,0\n", [1, 1, 1, 1]),
        ("t,step,y\n0,rest,0\n1,rest,0\n1,load,5\n2,load,5\n2,rest,0\n3,rest,0\n3,load,5\n4,load,5\n", [0, 5, 0, 5]),
        ("t,y\n2,2\n3,3\n4,4\n0,0\n1,1\n", [0.5, 1.5, 2.5, 3.5]),
        ("t,y\n0,0\n1,1\n3,3\n2,2\n4,4\n", [0.5, 1.5, 2.5, 3.5]),
    ],
    ids=["staircase", "sawtooth", "named steps", "halves swapped", "a late row"],
)
def test_jumps_and_rows_out_of_order_are_one_series(tmp_path, text, values):
    assert played("TimeTable", saved(tmp_path, text), [0.5, 1.5, 2.5, 3.5]) == pytest.approx(values)


@pytest.mark.parametrize(
    ("text", "options", "cause", "settled"),
    [
        ("t,y,y\n0,1,2\n1,1,2\n", {"column": "y"}, "columns 2 and 3 are all called 'y'", {"column": 3}),
        ("t,a,b\n0,2,1\n1,2,1\n", {"column": 1}, "column 1 holds the times", {"column": 2}),
        ("sent [s],logged [s],y\n0,0,2\n1,5,2\n6,6,3\n", {"column": "y"}, "the time could be any", {"time": "sent"}),
    ],
)
def test_columns_that_compete_are_refused(tmp_path, text, options, cause, settled):
    path = saved(tmp_path, text)
    assert cause in refusal("TimeTable", path, options)
    assert played("TimeTable", path, [1], options | settled) == pytest.approx([2])


@pytest.fixture
def fit(capsys):
    def command(*words, status=0):
        assert main(["fit", *map(str, words), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return command


def test_two_discharges_in_one_file_are_not_joined(tmp_path, fit):
    t, v = np.loadtxt(FAULTS / "ewe.txt", skiprows=1, usecols=(0, 1)).T
    columns = np.tile(t, 2), np.tile(v, 2), np.repeat([1, 1.5], len(t))
    runs = saved(tmp_path, table("t,V,I", *columns))
    cells = saved(tmp_path, table("t,V,I,Cell", *columns, np.repeat(["a", "b"], len(t))), "cells.csv")
    assert "option 'run'" in fit("battery", runs, status=2)["error"]
    assert "Cell=a" in fit("battery", cells, status=2)["error"]
    for found in (fit("battery", runs, "--run", 2), fit("battery", cells, "--rows", "Cell=b")):
        assert found["files"][0]["capacity_Ah"] == pytest.approx(3)


def test_curves_are_picked_by_their_rows_and_conditions_are_not_guessed(tmp_path, fit):
    v, i = np.loadtxt(EXAMPLE_DATA / "rtc_france.csv", delimiter=",", skiprows=1, usecols=(0, 1)).T
    rest = np.repeat(["old", "rtc"], len(v)), [33] * 2 * len(v), [45] * 2 * len(v)
    path = saved(tmp_path, table("V,I,Device,Temp 1,Temp 2", np.tile(v, 2), np.append(i / 2, i), *rest))
    command = "iv", path, "--cells", 1, "--objective", "residual", "--rows", "Device=rtc"
    assert "disagree about the temperature" in fit(*command, status=2)["error"]
    assert fit(*command, "--temperature", 33)["rmse_residual"] == pytest.approx(9.8602e-4, rel=1e-4)  # as published
