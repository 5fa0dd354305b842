import csv
import json
import math
import subprocess
import sys
from pathlib import Path

import pytest

import sunwire
from browser import MARKUP, PHONE, chromium, coloured_pixels, scrolls_sideways, visiting
from sunwire.cli import main

MEASURE = "measure: {v: {final: C.v, to: 1 ms, at_least: 5 V}}\n"
FRAGILE = """
import os

from sunwire.engine.block import Continuous, Linear
from sunwire.engine.fields import Param
from sunwire.engine.ports import Input, Output


class Fragile(Continuous):
    k, u, y = Param(), Input(default=1), Output()

    def linear(self):
        if self.k == 3:
            os._exit(1)
        return Linear(D=[[1 / (5 - self.k)]])
"""


def charge(R, C=1e-6):
    return 10 * (1 - math.exp(-1e-3 / (R * C)))


@pytest.fixture
def diagram(rc, write):
    return sunwire.load(write(rc + MEASURE))


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_grid_gives_the_closed_form_in_the_order_given(diagram, jobs):
    table = diagram.sweep({"R": "2kohm,500ohm,1kohm", "C.C": ["1 uF", "2 uF"]}, jobs=jobs)
    grid = [(R, C) for R in (2000, 500, 1000) for C in (1e-6, 2e-6)]
    assert list(zip(table["R"], table["C.C"], strict=True)) == grid
    assert table["v"] == pytest.approx([charge(*case) for case in grid], rel=1e-6)
    assert table["ok"] == [charge(*case) >= 5 for case in grid]
    assert list(table.to_dataframe()) == ["R", "C.C", "v", "ok", "error"]


def test_tolerances_are_about_the_diagrams_own_values(diagram):
    table = diagram.sweep({"R": "+-10%", "C.C": "+-20%", "supply.V": "+-1e-9"}, samples=20, set={"R": "2 kohm"}, jobs=1)
    assert 1800 < min(table["R"]) < 2000 < max(table["R"]) < 2200
    assert table["v"] == pytest.approx(list(map(charge, table["R"], table["C.C"])), rel=1e-6)


def test_a_failed_run_is_a_row_with_its_cause(diagram):
    first, second = diagram.sweep({"C.C": ["-1 uF", "1 uF"]}, jobs=1)
    assert ("d.yaml:6" in first.error, "above 0" in first.error, first.ok, second.ok) == (True, True, False, True)


def test_a_worker_that_dies_or_raises_costs_only_its_own_row(write):
    write(FRAGILE, "mine.py")
    write("blocks: {f: {type: mine.py:Fragile, k: 1}}\nsimulate: {stop: 1}\nmeasure: {y: {final: f.y}}")
    table = sunwire.load("d.yaml", allow_code=True).sweep({"f.k": range(1, 8)}, jobs=2)
    assert table["y"] == pytest.approx([1 / 4, 1 / 3, math.nan, 1, math.nan, -1, -1 / 2], nan_ok=True)
    assert ("ended abruptly" in table.rows[2].error, "ZeroDivisionError" in table.rows[4].error) == (True, True)


def test_a_script_needs_no_main_guard_and_may_define_its_own_block(write):
    script = """
import sunwire

diagram = sunwire.Diagram()
diagram.add("f", Fragile(k=1))
diagram.measure("y", final="f.y")
print(diagram.sweep({"f.k": [1, 4]}, stop=1, jobs=2)["y"])
"""
    ran = subprocess.run([sys.executable, write(FRAGILE + script, "script.py")], capture_output=True, text=True)
    assert (ran.stdout, ran.returncode) == ("[0.25, 1.0]\n", 0), ran.stderr


def interrupted(diagram, vary, after):
    def press_ctrl_c(done):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(sunwire.Interrupted) as stopped:
        diagram.sweep(vary, jobs=1, journal="journal", progress=press_ctrl_c)
    return stopped.value.result


def test_an_interrupted_sweep_goes_on_where_it_was(diagram):
    vary, counts = {"R": "1kohm..5kohm:5"}, []
    assert interrupted(diagram, vary, after=3)["R"] == [1000, 2000, 3000]
    with Path("journal").open("a") as journal:
        journal.write('{"study": "cut sho')
    resumed = diagram.sweep(vary, jobs=1, journal="journal", progress=counts.append)
    assert (counts, Path("journal").exists()) == ([4, 5], False)
    assert resumed.rows == diagram.sweep(vary, jobs=1).rows


def test_rows_from_before_an_edit_are_not_used(rc, write):
    write(rc + MEASURE)
    outer = "blocks: {rc: {type: Subsystem, file: d.yaml}}\nsimulate: {stop: 1 ms}\nmeasure: {v: {final: rc.C.v}}"
    interrupted(sunwire.load(write(outer, "outer.yaml")), {"rc.R": [1000, 2000]}, after=1)
    write(rc.replace("1 uF", "3 uF"))
    table = sunwire.load("outer.yaml").sweep({"rc.R": [1000, 2000]}, jobs=1, journal="journal")
    assert table["v"] == pytest.approx([charge(1000, 3e-6), charge(2000, 3e-6)], rel=1e-6)


def test_a_file_that_is_no_journal_is_left_alone(diagram, rc):
    with pytest.raises(sunwire.InputError, match="not the journal"):
        diagram.sweep({"R": [1]}, journal="d.yaml")
    assert Path("d.yaml").read_text() == rc + MEASURE


def test_the_command_prints_one_object_and_writes_nothing(diagram, capsys):
    status = main(["sweep", "d.yaml", "--vary", "R=2kohm,1kohm", "--json", "--jobs", "1"])
    runs = json.loads(capsys.readouterr().out)["runs"]
    assert (status, [path.name for path in Path().iterdir()]) == (1, ["d.yaml"])
    assert [run["set"] for run in runs] == [{"R": 2000}, {"R": 1000}]
    assert runs[1]["measures"]["v"] == {"value": pytest.approx(charge(1000)), "ok": True, "unit": "V"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--vary r=1,2", "Did you mean 'R'?"),
        ("--vary C.C=1mH,2mH", "needs a value in F"),
        ("--vary R", "NAME=VALUES"),
        ("--vary R=1 --vary R=2", "twice"),
        ("--vary R=1,2 --vary C.C=1 --together", "'R' has 2, 'C.C' has 1"),
        ("--vary R=1,2 --samples 5", "tolerances"),
        ("--vary R=1,2 --jobs 0", "at least 1"),
    ],
)
def test_bad_input_exits_2_before_any_run(line, words, diagram, capsys):
    assert main(["sweep", "d.yaml", "--json", *line.split()]) == 2
    assert words in capsys.readouterr().err


def test_the_command_writes_a_table_and_a_page_with_plots(rc, write):
    write(f"title: {json.dumps(MARKUP)}\n{rc}{MEASURE}")
    line = "sweep d.yaml --vary R=-1ohm,1kohm,2kohm --vary C.C=+-10% --samples 3 --jobs 1 --out o"
    assert main(line.split()) == 3
    assert sorted(path.name for path in Path("o").iterdir()) == ["sweep.csv", "sweep.html"]
    rows = list(csv.DictReader(Path("o/sweep.csv").read_text().splitlines(keepends=True)))
    assert [bool(row["error"]) for row in rows] == [True] * 3 + [False] * 6
    assert float(rows[-1]["v"]) == pytest.approx(charge(2000, float(rows[-1]["C.C"])), rel=1e-6)
    with chromium() as browser, visiting(browser, Path("o/sweep.html").absolute(), PHONE) as page:
        assert [count > 50 for count in coloured_pixels(page)] == [True, True]
        assert (page.locator("#injected").count(), scrolls_sideways(page)) == (0, False)
