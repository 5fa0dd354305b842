"""Results, sweeps and errors can be kept, and sent between processes."""

import pickle
import re
import shutil

import pandas
import pytest

import sunwire
from sunwire.engine.errors import ParameterError
from sunwire.report import render

DIVERGES = "blocks: {plant: {type: TransferFunction, num: [1], den: [1, -1000], u: 1}}\nsimulate: {stop: 10 s}"


def again(thing):
    return pickle.loads(pickle.dumps(thing))


def words_of(result):
    """The report without the plots, whose ids differ each time."""
    return re.sub(r"<script.*?</script>|<div id=.*?</div>", "", render(result), flags=re.DOTALL)


@pytest.mark.parametrize(("example", "fidelity"), [("pv_boost_mppt", "quasi_static"), ("supervised_charger", None)])
def test_a_result_keeps_its_table_its_measures_and_its_report(example, fidelity):
    result = sunwire.load(example).run(stop="20 ms", fidelity=fidelity)
    copy = again(again(result))
    pandas.testing.assert_frame_equal(copy.to_dataframe(extremes=True), result.to_dataframe(extremes=True))
    assert (copy.units, copy.labels, copy.diagram) == (result.units, result.labels, result.diagram)
    assert repr(copy.summary()) == repr(result.summary())
    assert words_of(copy) == words_of(result)


def test_a_result_does_not_need_the_files_of_its_diagram(tmp_path):
    (tmp_path / "ramp.csv").write_text("time (s),y (V)\n0,0\n2,2\n")
    diagram = sunwire.Diagram.from_yaml("blocks: {table: {type: TimeTable, file: ramp.csv}}", tmp_path)
    kept = pickle.dumps(diagram.run(stop=2))
    shutil.rmtree(tmp_path)
    result = pickle.loads(kept)
    assert result["table.y"] == pytest.approx(result.time)
    assert "TimeTable" in render(result)


def test_a_sweep_and_an_optimum():
    diagram = sunwire.load("first_circuit")
    sweep = diagram.sweep({"R": "1kohm..2kohm:2", "C": "+-1%"}, samples=2, jobs=1)
    pandas.testing.assert_frame_equal(again(sweep).to_dataframe(), sweep.to_dataframe())
    optimum = diagram.optimize({"R": "1kohm..2kohm"}, minimize="rise_time", evaluations=8, jobs=1)
    assert again(optimum).best.set == optimum.best.set
    assert len(again(sunwire.Interrupted(sweep)).result) == 4


def test_errors_keep_their_message_and_what_they_carry():
    with pytest.raises(sunwire.InputError) as bad:
        sunwire.Diagram.from_yaml("blocks: {a: {type: Gian}, b: {type: Sine, amp: 1}}").check()
    with pytest.raises(sunwire.SimulationError) as failed:
        sunwire.Diagram.from_yaml(DIVERGES).run()
    with pytest.raises(KeyError) as missing:
        failed.value.result["nothing"]
    for error in (bad.value, failed.value, missing.value, ParameterError("R", "no"), sunwire.SunwireError("no")):
        assert (type(again(error)), str(again(error))) == (type(error), str(error))
    assert again(bad.value).problems == bad.value.problems
    assert again(failed.value).result.time.tolist() == failed.value.result.time.tolist()
    assert again(sunwire.Interrupted(failed.value.result)).result.ending == "failed"
