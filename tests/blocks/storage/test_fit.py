import datetime
import json
import math

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from storage_rigs import VOLT, diagram, refusal, tremblay
from sunwire.blocks.storage.fit.discharge import Columns, read_discharge
from sunwire.blocks.storage.fit.problem import working_range
from sunwire.cli import main
from support import shared_file


def curve(current, depth=0.95, rows=120, **constants):
    """Time, current and voltage of a synthetic discharge at a constant current."""
    constants = VOLT | constants
    t = np.linspace(0, depth * constants["Q"] * 3600 / current, rows)
    return t, np.full(rows, current), tremblay(current * t / 3600, current, current * -np.expm1(-t / 10), **constants)


def write(path, header, *columns, separator=","):
    path.write_text("\n".join([header, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))]))
    return path


def files(folder, *currents, **options):
    return [write(folder / f"{i}.csv", "time,current,voltage", *curve(i, **options)) for i in currents]


@pytest.fixture
def fit(capsys):
    def command(*words, status=0):
        assert main(["fit", "battery", *map(str, words), "--json"]) == status
        return json.loads(capsys.readouterr().out)

    return command


def miss(parameters, current, depth=0.95, **true):
    """The rms distance between a fitted model and the true one."""
    fitted = {name: parameters[name] for name in VOLT}
    removed = np.linspace(0.01, depth, 200) * (VOLT | true)["Q"]
    errors = tremblay(removed, current, current, **fitted) - tremblay(removed, current, current, **true)
    return math.sqrt(np.mean(errors**2))


@pytest.mark.parametrize("method", ["ga", "pso", "qpso"])
def test_each_optimiser_recovers_the_volt_without_a_finish(method, tmp_path, fit):
    found = fit(*files(tmp_path, 15), "--method", method, "--no-finish", "--iterations", 100)
    assert found["method"] == method
    assert miss(found["parameters"], 15) < 0.1
    assert "One current cannot determine R" in found["notes"][0]


def test_two_currents_give_every_constant(tmp_path, fit):
    found = fit(*files(tmp_path, 15, 45))
    assert found["parameters"] == pytest.approx(VOLT | {"tau": 10}, rel=1e-4)
    assert found["rmse_voltage"] < 1e-3
    points = found["curve_points"]
    assert points["V_full"] > points["V_exp"] > points["V_nom"]
    assert 0 < points["Q_exp"] < points["Q_nom"] < found["parameters"]["Q"]


def test_a_discharge_that_stops_inside_the_exponential_zone(tmp_path, fit):
    assert miss(fit(*files(tmp_path, 15, 45, depth=0.7))["parameters"], 15, 0.7) < 0.01


@settings(max_examples=10)
@given(K=st.floats(0.01, 0.2), A=st.floats(10, 70), decay=st.floats(3.2, 60), depth=st.floats(0.8, 0.93))
def test_any_such_battery_is_found_with_no_first_guess(tmp_path_factory, K, A, decay, depth):
    true = {"K": K, "A": A, "B": decay / VOLT["Q"]}
    paths = files(tmp_path_factory.mktemp("curves"), 10, 30, depth=depth, **true)
    model = diagram({"fit": {"type": "BatteryFit", "file": list(map(str, paths))}}).check()
    assert miss({row.name: row.value for row in model.estimates["fit"].parameters}, 20, depth, **true) < 0.01


def test_the_weights_favour_the_working_range():
    depths = np.array([0, 0.15, 0.5, 0.8, 0.9, 1])
    assert working_range(depths) == pytest.approx([1 - 0.9 * 0.75**1.3, 1, 1, 1, 1 - 0.9 * 0.5**1.3, 0.1])


def test_a_fit_sets_its_targets_and_counts_multiply_it(tmp_path):
    blocks = {
        "fit": {"type": "BatteryFit", "file": list(map(str, files(tmp_path, 15, 45)))},
        "battery": {"type": "Battery", "parallel": 2},
        "load": {"type": "Resistor", "R": 100},
    }
    wires = ["fit => battery", "battery.dc.p -- load.p", "ground -- battery.dc.n -- load.n"]
    battery = diagram(blocks, wires).check().blocks["battery"]
    assert (battery.capacity, battery.resistance) == pytest.approx((2 * 46.41 * 3600, 0.134 / 2), rel=1e-4)
    assert "'load' is neither" in refusal(blocks, [*wires, "fit => load"])


def test_fixed_values_and_bounds_hold(tmp_path, fit):
    found = fit(*files(tmp_path, 15, 45), "--fix", "R=120mohm", "--bound", "Q=47:49.5")
    assert (found["parameters"]["R"], found["parameters"]["Q"]) == pytest.approx((0.12, 47))
    assert "rather than by the data: Q" in found["notes"][0]


def cycle():
    """Synthetic: a charge, a rest, a discharge of 2 A for an hour, a rest and another charge, a row a minute."""
    i = np.repeat([-2.0, 0, 2, 0, -2], [30, 10, 60, 10, 40])
    removed = np.cumsum(i) / 60
    return 60.0 * np.arange(len(i)), i, 4.1 - 0.4 * (removed - removed.min()) - 0.05 * i


STAMPS = [f"{datetime.datetime(2024, 3, 14, 23) + datetime.timedelta(seconds=t):%d.%m.%Y %H:%M:%S}" for t in cycle()[0]]
EXPORTS = {
    "positive": lambda t, i, v: ("t,I,V", t, i, v),
    "negative": lambda t, i, v: ("Test_Time(s),Voltage(V),Current(A),Discharge_Capacity(Ah)", t, v, -i, t / 1800),
    "unsigned": lambda t, i, v: ("Test time [h],Amps,Volts", t / 3600, abs(i), v),
    "stamps": lambda t, i, v: ("Timestamp,U [mV],I [mA]", STAMPS, 1000 * v, -1000 * i),
    "shuffled": lambda *columns: ("t,I,V", *(np.random.default_rng(0).permutation(x) for x in columns)),
    "step times": lambda t, i, v: (
        "Step time (s),I,V",
        t - np.repeat([0, 1740, 2340, 5940, 6540], [30, 10, 60, 10, 40]),
        i,
        v,
    ),
    "set point": lambda t, i, v: ("time,Current,Voltage limit,Voltage", t, i, 0 * v + 4.2, v),
}


@pytest.mark.parametrize("export", EXPORTS.values(), ids=EXPORTS)
def test_the_discharge_is_found_in_any_export(export, tmp_path):
    discharge = read_discharge(write(tmp_path / "cycle.csv", *export(*cycle())), Columns())
    assert (discharge.removed[-1], discharge.current, discharge.loaded.sum()) == pytest.approx((2, 2, 60))
    assert discharge.step_resistance() == pytest.approx(0.05 + 0.4 / 60)  # the row is a minute into the discharge


def test_of_several_cycles_the_first_full_one_is_taken(tmp_path):
    i = np.repeat([1.0, -1, 1, -1, 1], [20, 20, 61, 61, 60])
    path = write(tmp_path / "cycles.csv", "t,I,V", 60 * np.arange(len(i)), i, 4.1 - np.cumsum(i) / 60)
    discharge = read_discharge(path, Columns())
    assert discharge.removed[-1] == pytest.approx(1)
    assert "3 discharges" in discharge.notes[0]


def test_a_datasheet_curve_has_charge_and_no_time(tmp_path, fit):
    t, _, v = curve(15)
    path = write(tmp_path / "sheet.csv", "Capacity [Ah],Voltage [V]", 15 * t / 3600, v)
    assert "discharge_current" in fit(path, status=2)["error"]
    assert miss(fit(path, "--discharge-current", "15A")["parameters"], 15) < 0.01


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        (lambda t, i, v: (t[:3], i[:3], v[:3]), (), "only 3 complete row"),
        (lambda t, i, v: (t, 0 * i, v), (), "current is zero"),
        (lambda t, i, v: (t, i, v[::-1]), (), "has no discharge"),
        (lambda t, i, v: (t, i, 0 * v + 3), (), "has no discharge"),
        (lambda t, i, v: (t, i, -v), (), "not positive"),
        (lambda *columns: columns, ("--fix", "Q=40"), "'Q' must exceed"),
        (lambda *columns: columns, ("--fix", "r=1"), "Did you mean 'R'"),
        (lambda *columns: columns, ("--method", "psso"), "Did you mean 'pso'"),
        (lambda *columns: columns, ("--discharge-current", "1,2"), "2 values for 1 file"),
    ],
)
def test_bad_input_is_refused_with_its_cause(columns, options, cause, tmp_path, fit):
    path = write(tmp_path / "bad.csv", "t,I,V", *columns(*curve(15)))
    assert cause in fit(path, *options, status=2)["error"]


def test_the_measured_nmc_cell(fit):
    one, two, slow = (shared_file(f"data/battery/nmc/NMC_25degC_{rate}.csv") for rate in ("1C", "2C", "Co20"))
    found = fit(one, two, "--validate", slow)
    assert found["rmse_voltage"] < 0.020
    capacities = [entry["capacity_Ah"] for entry in found["files"] + found["validation"]]
    assert capacities == pytest.approx([12.941, 12.801, 13.097], abs=1e-3)


def test_the_lead_acid_logs_with_their_rests_and_timestamps(fit):
    found = fit(*sorted(shared_file("data/battery/lead_acid").glob("*.csv")))
    assert [entry["capacity_Ah"] for entry in found["files"]] == pytest.approx([19.8, 19.7, 19.0, 18.5], abs=0.05)
    assert [entry["current"] for entry in found["files"]] == pytest.approx([3.04, 2.04, 1.03, 0.53], abs=0.005)


def test_it_writes_a_report_and_a_snippet_that_loads(tmp_path):
    assert main(["fit", "battery", *map(str, files(tmp_path, 15, 45)), "--out", str(tmp_path / "out")]) == 0
    battery = yaml.safe_load((tmp_path / "out" / "battery.yaml").read_text())["blocks"]["battery"]
    assert miss(battery, 30) < 0.01
    assert "Convergence" in (tmp_path / "out" / "report.html").read_text()
