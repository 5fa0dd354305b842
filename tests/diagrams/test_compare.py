import csv
import json
import math

import numpy as np
import pytest

import sunwire
from sunwire.cli import main
from sunwire.comparison import compare
from sunwire.comparison.scenarios import NAMED, find_scenarios
from support import program

FIXED = """
from sunwire.engine.block import Discrete
from sunwire.engine.fields import Param
from sunwire.engine.ports import Output

class Fixed(Discrete):
    first, then = Param("V", default=51.29), Param("V", default=51.29)
    v_ref = Output("V")

    def output(self):
        self.v_ref = self.first if self.t < 0.99 else self.then
"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(FIXED)
    return lambda **values: {"type": "mine.py:Fixed", "name": "mine", **values}


def test_the_figures_of_a_known_course(own):
    """At 0 V for a second, and then on the peak."""
    score = compare([own(first=0)], ["I"], allow_code=True).scores["I", "mine"]
    assert (score.efficiency, score.settled_efficiency) == pytest.approx((4 / 5, 1), abs=1e-4)
    assert score.time_to_peak == pytest.approx(1, abs=0.005)
    assert score.ripple == pytest.approx(0, abs=1e-6)
    assert score.sensors == []


def test_a_lower_peak_is_not_the_peak(own):
    score = compare([own(first=54.76, then=54.76)], ["V"], allow_code=True).scores["V", "mine"]
    assert score.efficiency == pytest.approx(100.73 / 119.67, abs=1e-3)
    assert score.time_to_peak == math.inf


def test_each_tracker_gets_the_sensors_that_it_needs():
    names = ["PerturbObserve", "FractionalVoc", "PilotCell", "LookupTracker", "TwoStageTracker"]
    scores = compare(names, ["IV"]).scores.values()
    assert [score.sensors for score in scores] == [
        ["v", "i"], ["v"], ["v_pilot"], ["irradiance", "temperature"], ["v", "i", "irradiance", "temperature"]
    ]  # fmt: skip
    assert min(score.settled_efficiency for score in scores) > 0.99


def test_a_tracker_in_c_scores_as_its_twin_does():
    program("cc")
    code = sunwire.load("tracker_in_c").folder / "code"
    in_c = {"type": "CFunction", "file": code / "climber.c", "inputs": ["v", "i"], "outputs": ["v_ref"], "states": 3}
    trackers = [in_c | {"parameters": [52, 0.5]}, f"{code / 'climber.py'}:Climber"]
    first, second = compare(trackers, ["II"], allow_code=True).scores.values()
    assert first.efficiency == second.efficiency > 0.99


def test_the_ripple_of_perturb_and_observe_is_two_steps():
    comparison = compare(["PerturbObserve"], ["I"], set={"mppt.step": "0.3 V"})
    assert comparison.scores["I", "PerturbObserve"].ripple == pytest.approx(0.6, abs=1e-3)


def test_the_ramps_have_the_standard_slopes_and_lengths():
    (high,) = NAMED["en50530_high"]
    time, light = np.array(high.rows)[:, :2].T
    slopes = np.diff(light) / np.diff(time)
    assert np.unique(slopes[slopes > 0].round(2), return_counts=True)[1].tolist() == [10] * 6
    assert high.stop == pytest.approx(
        sum(300 + 20 * (700 / slope + 10) for slope in (10, 14, 20, 30, 50, 100)), abs=0.1
    )
    assert [len(find_scenarios([group])) for group in ("steady", "rapid", "gradual", "en50530")] == [8, 6, 1, 3]


def test_the_waits_between_ramps_are_not_scored(own):
    """It draws nothing in the first second, which lies in the wait."""
    late, steady = own(first=0, then=40), own(first=40, then=40, name="steady")
    comparison = compare([late, steady], ["en50530_start"], allow_code=True)
    assert comparison.mean_efficiency("mine") == pytest.approx(comparison.mean_efficiency("steady"), abs=1e-9)


def test_another_diagram_as_the_rig_and_a_weather_file():
    comparison = compare(
        ["IncrementalConductance"],
        ["pvlib:data/723170TYA.CSV"],
        rig="pv_boost_mppt",
        start="1989-06-21 12:30",
        stop="1 s",
    )
    assert comparison.mean_efficiency("IncrementalConductance") > 0.97


def test_the_command_writes_a_table_and_a_report(own, capsys, tmp_path):
    words = ["compare", "PerturbObserve", "{type: mine.py:Fixed, name: <b>}", "--scenario", "I,rapid1", "--allow-code"]
    assert main([*words, "--json", "--out", "out"]) == 0
    runs = json.loads(capsys.readouterr().out)["runs"]
    assert [(run["scenario"], run["tracker"]) for run in runs] == [
        (scenario, tracker) for scenario in ("I", "rapid1") for tracker in ("PerturbObserve", "<b>")
    ]
    with (tmp_path / "out/scores.csv").open() as file:
        assert [float(row["efficiency"]) for row in csv.DictReader(file)] == [run["efficiency"] for run in runs]
    assert "<th>&lt;b&gt;</th>" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_tracker_that_fails_does_not_stop_the_others(own, tmp_path, capsys):
    (tmp_path / "mine.py").write_text(FIXED.replace("else self.then", "else self.then * 1e308"))
    assert main(["compare", "mine.py:Fixed", "PerturbObserve", "--scenario", "I", "--allow-code", "--json"]) == 3
    failed, other = json.loads(capsys.readouterr().out)["runs"]
    assert "mppt" in failed["error"]
    assert other["efficiency"] > 0.99


def test_an_interruption_keeps_the_finished_runs(tmp_path):
    def interrupt(done):
        raise KeyboardInterrupt

    with pytest.raises(sunwire.Interrupted) as caught:
        compare(["PerturbObserve"], ["I", "II"], progress=interrupt)
    assert list(caught.value.result.scores) == [("I", "PerturbObserve")]
    assert "Interrupted" in caught.value.result.report(tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["PerturbObserv"], "Did you mean 'PerturbObserve'"),
        (["mine.py:Fixed"], "--allow-code"),
        (["{type: PerturbObserve, stpe: 1}"], "Did you mean 'step'"),
        (["{step: 1}"], "a mapping with a 'type'"),
        (["Gain"], "has no port 'v_ref'"),
        (["FullScan", "FullScan"], "two trackers are called"),
        (["--scenario", "rappid"], "Did you mean 'rapid'"),
        (["--scenario", "pvlib:data/723170TYA.CSV"], "--stop"),
        (["--stop", "1s"], "for a weather file"),
        (["--rig", "sepik"], "Did you mean 'sepic'"),
        (["--rig", "load_step"], "needs a PVArray called 'pv'"),
        (["--set", "mppt.perod=1"], "Did you mean 'period'"),
        (["--set", "pv.series=2", "--scenario", "V"], "needs three modules"),
    ],
)
def test_mistakes_are_named(own, capsys, words, message):
    assert main(["compare", *words]) == 2
    assert message in capsys.readouterr().err
