import logging
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from storage_rigs import VOLT, refusal, run, tremblay
from sunwire.blocks.storage.tremblay import Constants, CurvePoints

# The four published sets of curve points, with the constants that follow and the voltages at 10%, 50% and 80% depth.
COLUMNS = {
    "by eye": ((398.40, 376.80, 10.67, 331.00, 42.12, 47.25, 0.1000), (382.03, 371.84, 354.83)),
    "ga": ((418.32, 360.36, 22.39, 317.81, 41.70, 49.50, 0.1270), (390.49, 358.12, 329.84)),
    "pso": ((404.43, 332.09, 38.42, 300.36, 43.93, 46.41, 0.1340), (384.28, 348.34, 334.34)),
    "qpso": ((414.88, 354.33, 27.13, 319.82, 41.17, 47.43, 0.1344), (390.89, 357.63, 336.00)),
}


def drained(battery, current, stop, measure, **simulate):
    """The battery on a current, which is a constant or the points of a table."""
    blocks = {"battery": battery, "load": {"type": "CurrentSource"}}
    blocks["i"] = {"type": "TimeTable", "points": current if isinstance(current, list) else [[0, current]]}
    wires = ["battery.dc.p -- load.n", "ground -- battery.dc.n -- load.p", "i.y -> load.I"]
    return run(blocks, wires, measure, stop=stop, **simulate)


def at(signal, time):
    return {"final": f"battery.{signal}", "to": time}


@pytest.mark.parametrize(("points", "voltages"), COLUMNS.values(), ids=COLUMNS)
def test_curve_points_give_the_published_voltages(points, voltages):
    battery = dict(zip(("V_full", "V_exp", "Q_exp", "V_nom", "Q_nom", "Q", "R"), points, strict=True), I_rated=15)
    hour = battery["Q"] * 3600 / 15
    measure = {f"v{k}": at("v", depth * hour) for k, depth in enumerate((0.1, 0.5, 0.8))}
    result = drained({"type": "Battery", **battery}, 15, 0.8 * hour, measure)
    assert list(result.values()) == pytest.approx(voltages, abs=0.006)  # they are printed to 0.01 V


def test_the_filtered_current_and_both_directions():
    steps = [[0, 40], [30, 40], [30, -20]]
    result = drained({"type": "Battery", **VOLT, "soc0": 0.6}, steps, 60, {"a": at("v", 5), "b": at("v", 60)})
    removed = 0.4 * VOLT["Q"]
    filtered = -20 + (40 * (1 - math.exp(-3)) + 20) * math.exp(-3)
    assert result["a"] == pytest.approx(tremblay(removed + 200 / 3600, 40, 40 * (1 - math.exp(-0.5))), abs=1e-3)
    assert result["b"] == pytest.approx(tremblay(removed + 600 / 3600, -20, filtered), abs=1e-3)


def test_a_pack_is_its_cells_in_series_and_parallel():
    pack = {"type": "Battery", "preset": "volt", "series": 2, "parallel": 3}
    result = drained(pack, 45, 5000, {"v": at("v", 5000), "soc": at("soc", 5000)})
    removed = 15 * 5000 / 3600
    assert result == pytest.approx({"v": 2 * tremblay(removed, 15, 15), "soc": 1 - removed / VOLT["Q"]}, rel=1e-5)


def test_time_scale_speeds_up_the_charge():
    result = drained({"type": "Battery", **VOLT}, 15, 1, {"v": at("v", 1)}, time_scale=3600)
    assert result["v"] == pytest.approx(tremblay(15, 15, 15), rel=1e-5)


def test_it_holds_at_empty_and_at_full_and_comes_back(caplog):
    hour = 3600
    current = [[0, 46.41], [hour, 46.41], [hour, -46.41], [3 * hour, -46.41], [3 * hour, 46.41]]
    measure = {
        "least": {"min": "battery.soc"},
        "lowest": at("v", 0.9 * hour),
        "held_empty": at("limit", 0.9 * hour),
        "refilled": at("soc", 1.5 * hour),
        "most": {"max": "battery.soc"},
        "held_full": at("limit", 2.5 * hour),
        "used": at("soc", 3.25 * hour),
    }
    with caplog.at_level(logging.WARNING, "sunwire"):
        result = drained({"type": "Battery", **VOLT, "soc0": 0.5}, current, 3.25 * hour, measure)
    assert result.pop("lowest") == pytest.approx(-46.41 * VOLT["R"])
    assert list(result.values()) == pytest.approx([0.001, -1, 0.501, 1, 1, 0.75], abs=1e-6)
    assert caplog.text.count("'battery' is empty at") == 1
    assert "'battery' is full at 7196.4 s" in caplog.text


def test_a_resistor_drains_it_to_no_voltage_with_a_notice(caplog):
    blocks = {"battery": {"type": "Battery", **VOLT}, "load": {"type": "Resistor", "R": 10}}
    wires = ["battery.dc.p -- load.p", "ground -- battery.dc.n -- load.n"]
    with caplog.at_level(logging.WARNING, "sunwire"):
        result = run(blocks, wires, {"v": at("v", "3 h"), "soc": at("soc", "3 h")}, stop="3 h")
    assert (result["v"], tremblay(VOLT["Q"] * (1 - result["soc"]), 0, 0)) == pytest.approx((0, 0), abs=0.1)
    assert "'battery' is empty" in caplog.text


@pytest.mark.parametrize("fidelity", ["switched", "quasi_static"])
def test_an_equivalent_circuit_after_an_hour(fidelity):
    cell = {"type": "CircuitBattery", "Q": 231, "ocv": 3.3, "R": 0.3e-3, "R_pairs": 1.433e-3, "tau_pairs": 53.9}
    result = drained(cell, 30, 3600, {"soc": at("soc", 3600), "v": at("v", 3600)}, fidelity=fidelity)
    assert result == pytest.approx({"soc": 1 - 30 / 231, "v": 3.3 - 30 * (0.3e-3 + 1.433e-3)}, abs=1e-5)


def test_an_equivalent_circuit_follows_its_table_and_relaxes_through_each_pair():
    cell = {"type": "CircuitBattery", "Q": 1, "ocv": [4.2, 3.7, 3.0], "ocv_soc": ["100%", "20%", 0], "series": 2}
    cell |= {"R_pairs": [0.01, 0.02], "C_pairs": [1000, 5000]}
    result = drained(cell, [[0, 2], [360, 2], [360, 0]], 380, {"v": at("v", 380)})
    left = sum(2 * R * (1 - math.exp(-360 / tau)) * math.exp(-20 / tau) for R, tau in ((0.01, 10), (0.02, 100)))
    assert result["v"] == pytest.approx(2 * (3.7 + 0.5 * 0.6 / 0.8 - left), abs=1e-5)


def test_a_supercapacitor_gives_up_the_energy_that_it_stored():
    bank = {"type": "Supercapacitor", "C": 2000, "C_slope": 400, "V_rated": 2.7, "R": 1e-3, "series": 4, "parallel": 2}
    measure = {"u": at("v_open", 40), "left": at("energy", 40), "given": {"integral": "battery.power"}}
    result = drained(bank, 200, 40, measure)
    u = max(np.roots([200, 2000, -(2000 * 2.7 + 200 * 2.7**2 - 100 * 40)]))
    assert result["u"] == pytest.approx(4 * u, rel=1e-5)
    stored = 8 * (2000 * 2.7**2 / 2 + 400 * 2.7**3 / 3)
    assert result["left"] + result["given"] + 200**2 * 2e-3 * 40 == pytest.approx(stored, rel=1e-5)


def test_a_supercapacitor_leaks():
    bank = {"type": "Supercapacitor", "C": 10, "V_rated": 2.7, "R": 0.03, "R_leak": 1000}
    assert drained(bank, 0, 1e4, {"v": at("v", 1e4)})["v"] == pytest.approx(2.7 / math.e, rel=1e-4)


@given(K=st.floats(1e-3, 0.2), A=st.floats(1, 80), decay=st.floats(3.1, 300), current=st.floats(0, 90))
def test_constants_survive_the_way_through_curve_points(K, A, decay, current):
    constants = Constants(E0=350, K=K, A=A, B=decay / 45, Q=45, R=0.1)
    assert CurvePoints.of(constants, current, 40).constants() == pytest.approx(constants, rel=1e-6)


@pytest.mark.parametrize(
    ("battery", "cause"),
    [
        ({"type": "Battery"}, "needs a 'preset'"),
        ({"type": "Battery", "E0": 3.7, "Q": 2, "R": 0.1}, "also needs 'K', 'A', 'B'"),
        ({"type": "Battery", **VOLT, "V_full": 400}, "'V_full': cannot stand beside 'E0'"),
        ({"type": "Battery", "preset": "volt", "V_exp": 410}, "'V_exp': must be below 'V_full'"),
        ({"type": "Battery", "preset": "volt", "V_nom": 332}, "no falling curve"),
        ({"type": "Battery", "preset": "volt", "soc0": 50}, "at most 1"),
        ({"type": "Battery", "preset": "volt", "Q": "16 kWh"}, "needs a value in Ah"),
        ({"type": "CircuitBattery", "Q": 1, "ocv": [4.2, 3.0]}, "from empty to full"),
        ({"type": "CircuitBattery", "Q": 1, "ocv": [3, 4], "ocv_soc": [0, 100]}, "Write a percentage"),
        ({"type": "CircuitBattery", "Q": 1, "ocv": 3, "R_pairs": [1, 2], "C_pairs": 1}, "each of the 2 pair"),
    ],
)
def test_mistakes_are_named(battery, cause):
    assert cause in refusal({"battery": battery})
