import pytest
from pytest import approx

import sunwire


@pytest.mark.parametrize("name", ["grid_single_phase", "grid_three_phase"])
def test_averaged_systems_agree_with_switched_ones(name):
    switched, averaged = (sunwire.load(name).run(fidelity=f, record=False) for f in ("switched", "averaged"))
    assert averaged.ok
    for measure in ("p_grid", "p_pv", "v_dc", "power_factor"):
        assert averaged.measures[measure] == approx(switched.measures[measure], rel=0.01)


@pytest.mark.parametrize(("name", "control"), [("grid_single_phase", "control"), ("grid_three_phase", "plant.control")])
def test_a_system_starts_in_sequence(name, control):
    diagram = sunwire.load(name)
    for step in ("pll.locked", "running", "ready"):
        diagram.measure(step.replace(".", "_"), time_to=f"{control}.{step}", level=0.5)
    found = diagram.run(stop=0.12, record=False).measures
    assert 0.04 <= found["pll_locked"] <= found["running"] < found["ready"]


@pytest.mark.parametrize(
    "changes",
    [
        {"grid.L": 0, "grid.R": 0},
        {"grid.L": "10 mH"},  # a short-circuit ratio of 5.6
        {"bridge.dead_time": "1 us", "control.harmonics": [3, 5, 7, 9]},
    ],
)
def test_the_3_kW_system_keeps_to_its_checks_when_things_change(changes):
    assert sunwire.load("grid_single_phase").run(set=changes, record=False).ok


def test_an_inverter_at_its_rating_curtails_the_array():
    found = sunwire.load("grid_three_phase").run(set={"plant.rating": "7 kW"}, record=False).measures
    assert found["p_grid"] == approx(7000, rel=0.01)
    assert 1.03 * 700 < found["v_dc"] < 1.13 * 700
    assert found["balance"] == approx(1, abs=1e-3)
