"""Estimator blocks at work in diagrams."""

import numpy as np
import pytest

import sunwire
from sunwire.blocks.pv.catalogue import find_module

DATASHEET = """
format: 1
blocks:
  fit:  {type: DatasheetFit, V_mp: 17.6 V, I_mp: 4.55 A, V_oc: 22.1 V, I_sc: 4.8 A, cells: 36}
  pv:   {type: PVArray, series: 19, parallel: 2}
  load: {type: VoltageSource, V: 334.4 V}
wires: [fit => pv, pv.dc -- load]
simulate: {stop: 1 ms}
measure:
  i: {final: pv.i}
"""

TRACER = """
format: 1
blocks:
  sun:    {type: Irradiance, points: [[0 s, 700]], air_temperature: 18}
  pv:     {type: PVArray, module: KC200GT, series: 4, parallel: 2}
  ramp:   {type: TimeTable, points: [[0 s, 0 V], [0.99 s, 122 V]], repeat: 1 s}
  tracer: {type: VoltageSource}
  fit:    {type: OnlineCurveFit, cells: 54, series: 4, parallel: 2, period: 20 ms, samples: 50}
  twin:   {type: PVArray, module: BP380}
wires:
  - fit => twin
  - pv.dc -- tracer
  - ramp.y -> tracer.V
  - pv.v -> fit.v
  - pv.i -> fit.i
  - sun.irradiance -> pv.irradiance, fit.irradiance, twin.irradiance
  - sun.temperature -> pv.temperature, fit.temperature, twin.temperature
simulate: {stop: 3 s}
"""

RINGING = """
format: 1
blocks:
  fit:    {type: ResponseFit, file: scope.csv}
  supply: {type: VoltageSource, V: 10 V}
  R:      {type: Resistor, R: 5 ohm}
  L:      {type: Inductor, L: 4 mH}
  C:      {type: Capacitor, C: 10 uF}
wires:
  - fit => R.R, L.L
  - supply.p -- R.p
  - R.n -- L.p
  - L.n -- C.p
  - ground -- supply.n -- C.n
simulate: {stop: 1 ms}
"""


@pytest.fixture
def load(tmp_path):
    """Beside a synthetic recording of the closed form for 2 ohm, 1 mH and 10 uF, with noise."""
    t, decay, natural = np.linspace(0, 4e-3, 400), 1e3, 1e4
    w = np.sqrt(natural**2 - decay**2)
    v = 10 - 10 * np.exp(-decay * t) * (np.cos(w * t) + decay / w * np.sin(w * t))
    v += np.random.default_rng(0).normal(0, 0.05, len(t))
    np.savetxt(tmp_path / "scope.csv", np.c_[1e3 * t, 1e3 * v], delimiter=";", header="t [ms];C.v [mV]", comments="")

    def load(text):
        (tmp_path / "d.yaml").write_text(text)
        return sunwire.load(tmp_path / "d.yaml")

    return load


def test_a_datasheet_sets_the_array(load):
    assert load(DATASHEET).run().measures["i"] == pytest.approx(2 * 4.55, rel=1e-6)


def test_a_set_value_wins_over_a_fit_with_a_notice(load):
    result = load(DATASHEET).run(set={"pv.module.R_s": "2 ohm"})
    assert result.measures["i"] < 2 * 3 and "keeps the value that was set" in " ".join(result.notices)


def test_an_online_fit_follows_a_module_that_changes(load):
    run, cell = load(TRACER).start(), 18 + 25 * 700 / 800
    run.advance(to=0.9)
    assert run["twin.p_max"] == pytest.approx(find_module("BP380").key_points(700, cell).P_mp)
    run.advance(to=0.99)
    assert 8 * run["twin.p_max"] == pytest.approx(run["pv.p_max"], rel=1e-6)
    run.set({"pv.module": {"name": "KC200GT", "R_s": 0.6}})
    run.advance(to=2)
    aged = find_module("KC200GT").having(R_s=0.6).key_points(700, cell)
    assert (run["twin.p_max"], run["fit.v_mp"], run["fit.fits"]) == pytest.approx((aged.P_mp, 4 * aged.V_mp, 2))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ramp.points": [[0, 0], [0.99, 40]]}, "does not cover the knee"),
        ({"sun.points": [[0, 700], [1, 200]]}, "light changed"),
    ],
)
def test_a_sweep_that_says_nothing_changes_nothing(load, changes, cause):
    run = load(TRACER).start(set=changes, stop=1)
    assert cause in " ".join(run.finish().notices)
    assert run["fit.fits"] == 0


def test_a_ringing_response_is_found_from_a_start_that_slips_cycles(load):
    estimate = load(RINGING).run().estimates["fit"]
    for row, truth in zip(estimate.parameters, (2, 1e-3), strict=True):
        assert abs(row.value - truth) < 3 * row.standard_error < 0.015 * truth


def test_events_take_place_in_the_runs_of_a_fit(load):
    delayed = RINGING.replace("V: 10 V", "V: 0 V").replace("4 mH", "1.1 mH").replace(".csv", ".csv, start: -1 ms")
    values = load(delayed + "events: [{at: 1 ms, set: {supply.V: 10 V}}]").run().estimates["fit"].values
    assert values == pytest.approx({"R.R": 2, "L.L": 1e-3}, rel=0.01)


def test_what_a_recording_cannot_tell_apart_is_said(load):
    estimate = load(RINGING.replace("R.R, L.L", "R.R, L.L, C.C").replace("4 mH", "1.1 mH")).run().estimates["fit"]
    assert "cannot determine R.R, L.L, C.C" in estimate.notes[0]  # the voltage shows only R C and L C


@pytest.mark.parametrize(
    ("text", "old", "new", "complaint"),
    [
        (DATASHEET, "fit => pv", "'fit => pv, load'", "d.yaml:4.*a whole PV module, and 'load' takes none"),
        (DATASHEET, "V_mp: 17.6", "V_mp: 27.6", "d.yaml:4.*must be below V_oc"),
        (TRACER, "fit => twin", "fit => tracer", "'tracer' takes none"),
        (RINGING, "R.R, L.L", "R", "name the parameters to fit"),
        (RINGING, "R.R, L.L", "C.v0", "other than 0 to start from"),
        (RINGING, "scope.csv", "scope.csv, signals: {C.v: CH1}", "CH1"),
        (RINGING, "scope.csv", "scope.csv, signals: {L.i: C.v}", "is in mV"),
        (RINGING, "scope.csv", "scope.csv, bounds: {L.l: [1, 2]}", "Did you mean 'L.L'"),
    ],
    ids=range(8),
)
def test_refusals(load, text, old, new, complaint):
    with pytest.raises(sunwire.InputError, match=complaint):
        load(text.replace(old, new)).check()
