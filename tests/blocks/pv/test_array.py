"""Arrays in circuits, against pvlib and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pvlib import pvsystem
from scipy.integrate import quad
from scipy.optimize import brentq

from sunwire.blocks import Capacitor, CurrentSource, Irradiance, PVArray, PVModule, Resistor, Shade, VoltageSource
from sunwire.blocks.pv.layout import Layout
from sunwire.blocks.pv.setting import read_module
from sunwire.engine.errors import InputError
from sunwire.engine.fields import Derived
from sunwire.engine.ports import Output
from support import sample, simulate

NAME = "Canadian_Solar_Inc__CS5P_220M"
MODULE = read_module(NAME)
ACROSS = ["pv.dc.p -- load.p", "ground -- pv.dc.n -- load.n"]


def by_pvlib(light, heat):
    m = MODULE
    return pvsystem.calcparams_desoto(light, heat, m.alpha_sc, m.a, m.I_ph, m.I_0, m.R_sh, m.R_s)


def value(blocks, wires, *signals):
    simulation = simulate(blocks, wires)
    return [sample(simulation, signal, [0])[0] for signal in signals]


class MeteredArray(PVArray):
    per_module, modules = Output("W", depends_on="v i"), Derived()

    def prepare(self):
        super().prepare()
        self.modules = self.series * self.parallel

    def output_per_module(self):
        self.per_module = self.v * self.i / self.modules


@pytest.mark.parametrize("fidelity", ["switched", "quasi_static"])
def test_a_subclass_keeps_its_own_methods_beside_those_for_uneven_light(fidelity):
    pv = MeteredArray(module=NAME, series=2, irradiance=[1000, 0], bypass_drop=0)
    simulation = simulate({"pv": pv, "load": VoltageSource(V=40)}, ACROSS, fidelity=fidelity)
    lit = 40 * pvsystem.i_from_v(40, *by_pvlib(1000, 25))  # the dark module is bypassed
    assert sample(simulation, "pv.per_module", [0]) == pytest.approx([lit / 2], rel=1e-4)


@pytest.mark.parametrize("R", [1e-6, 30, 1e3, 1e9])
def test_any_resistor_meets_pvlibs_curve(R):
    pv, values = PVArray(module=NAME, series=10, parallel=3, irradiance=640, temperature=48), by_pvlib(640, 48)
    v, i, p_max = value({"pv": pv, "load": Resistor(R=R)}, ACROSS, "pv.v", "pv.i", "pv.p_max")
    expected = brentq(lambda v: 3 * pvsystem.i_from_v(v / 10, *values) - v / R, 0, 700, xtol=1e-15)
    assert (v, i) == pytest.approx((expected, expected / R), rel=1e-6)
    assert p_max == pytest.approx(30 * pvsystem.singlediode(*values, method="newton")["p_mp"], rel=1e-6)


@pytest.mark.parametrize(
    "module",
    [
        {"name": NAME, "model": "ideal"},
        {"name": NAME, "model": "series"},
        {"name": NAME, "model": "four_point"},
        {"name": "MSX60", "model": "asdm"},
        {"name": NAME, "I_02": 1e-5, "law": "band_gap"},
        {"name": NAME, "law": "pvsyst", "d2mutau": 1.0},
    ],
    ids=str,
)
@pytest.mark.parametrize("light", ["even", "per module"])
def test_every_model_follows_dawn_and_dusk_as_its_plain_functions_do(module, light):
    sun = Irradiance(points=[[0.5, 0], [2, 1100], [4, 0]])
    shade = Shade(table=[[0, 0] if light == "even" else [0, 0, 0]])
    wires = ["sun.irradiance -> shade.sun", "shade.irradiance -> pv.irradiance", "sun.temperature -> pv.temperature"]
    blocks = {"sun": sun, "shade": shade, "pv": PVArray(module=module, series=2), "load": Resistor(R=28)}
    simulation = simulate(blocks, ACROSS + wires, tolerance=1e-9)
    plain = read_module(module)
    for time in np.linspace(0, 5, 21):
        v, i, p_max, *conditions = (
            sample(simulation, signal, [time])[0]
            for signal in ("pv.v", "pv.i", "pv.p_max", "sun.irradiance", "sun.temperature")
        )
        assert i == pytest.approx(plain.current(v / 2, *conditions), rel=1e-6, abs=1e-7)
        assert p_max == pytest.approx(2 * plain.key_points(*conditions).P_mp, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("light", [0, 1e-17, -5])
@pytest.mark.parametrize("kind", [PVArray, PVModule])
def test_an_open_array_in_the_dark_gives_nothing(kind, light):
    v, power, p_max = value({"pv": kind(module="BP380", irradiance=light)}, [], "pv.v", "pv.power", "pv.p_max")
    assert 0 <= v < 1e-3 and power == 0 and 0 <= p_max < 1e-20


def test_a_capacitor_charges_in_the_time_that_the_curve_gives():
    time = quad(lambda v: 1e-3 / pvsystem.i_from_v(v, *by_pvlib(1000, 25)), 0, 57)[0]
    simulation = simulate({"pv": PVArray(module=NAME), "load": Capacitor(C=1e-3)}, ACROSS)
    assert_allclose(sample(simulation, "pv.v", [time, 10]), [57, pvsystem.v_from_i(0, *by_pvlib(1000, 25))], rtol=1e-4)


@pytest.mark.parametrize("forced", [-20, 20])
def test_a_current_far_beyond_either_end_is_carried(forced):
    (v,) = value({"pv": PVArray(module=NAME), "load": CurrentSource(I=-forced)}, ACROSS, "pv.v")
    assert v == pytest.approx(pvsystem.v_from_i(forced, *by_pvlib(1000, 25)), rel=1e-6)


def test_bypass_diodes_clamp_a_module_and_blocking_diodes_keep_a_battery_out():
    pv = PVModule(module=NAME, bypass_diodes=3, bypass_drop=0.4)
    v, bypassed = value({"pv": pv, "load": CurrentSource(I=-8)}, ACROSS, "pv.v", "pv.bypassed")
    assert v == pytest.approx(-1.2, abs=1e-3) and bypassed == 1
    pv = PVArray(module=NAME, parallel=2, blocking_diodes=True, irradiance=0)
    assert value({"pv": pv, "load": VoltageSource(V=70)}, ACROSS, "pv.i")[0] == pytest.approx(0, abs=1e-7)


@given(st.sampled_from([1, 3]), st.integers(2, 5), st.floats(-2, 6), st.integers(0, 2**32))
@settings(max_examples=20)
def test_modules_wired_in_series_are_a_shaded_string(diodes, count, decades, seed):
    light = np.random.default_rng(seed).choice([0, 1e-3, 5, 300, 301, 1000, 1000], (count, diodes))
    modules = {
        f"m{k}": PVModule(module=NAME, bypass_diodes=diodes, irradiance=list(row)) for k, row in enumerate(light)
    }
    wires = [f"m{k}.dc.n -- m{k + 1}.dc.p" for k in range(count - 1)]
    wires += ["m0.dc.p -- load.p", f"m{count - 1}.dc.n -- load.n -- ground"]
    (i,) = value(modules | {"load": Resistor(R=10**decades)}, wires, "m0.i")
    string = Layout(MODULE, count, bypass_diodes=diodes)
    expected = brentq(lambda i: string.current(i * 10**decades, light) - i, -1, 10, xtol=1e-12)
    assert i == pytest.approx(expected, rel=1e-4, abs=1e-8)


def test_a_shadow_crosses_a_large_array():
    rows = [[k, *np.clip(0.9 - 0.15 * abs(np.arange(125) % 25 + np.arange(125) // 25 - 7 * k), 0, 1)] for k in range(5)]
    blocks = {
        "shade": Shade(table=rows, sun=900),
        "pv": PVArray(module=NAME, series=25, parallel=5),
        "load": Resistor(R=40),
    }
    simulation = simulate(blocks, [*ACROSS, "shade.irradiance -> pv.irradiance"], tolerance=1e-8)
    for time in (0, 0.99, 1, 1.001, 2.5, 9):
        light, v, i, p_max, module_v, bypassed = (
            sample(simulation, signal, [time])[0]
            for signal in ("shade.irradiance", "pv.v", "pv.i", "pv.p_max", "pv.module_v", "pv.bypassed")
        )
        assert_allclose(light, [900 * (1 - np.interp(time, range(5), column)) for column in np.array(rows).T[1:]])
        assert_allclose(module_v.reshape(5, 25).sum(axis=1), v)
        assert np.array_equal(bypassed, module_v < -0.5) and bypassed.any()
        # By pvlib, the modules of a string that are not bypassed all carry one current.
        carried = np.where(bypassed, np.nan, pvsystem.i_from_v(module_v, *by_pvlib(light, 25))).reshape(5, 25)
        assert np.all(np.nanstd(carried, axis=1) < 1e-6) and np.nanmean(carried, axis=1).sum() == pytest.approx(i)
        voltages = np.linspace(0, 1500, 3000)
        assert p_max == pytest.approx((voltages * Layout(MODULE, 25, 5).current(voltages, light)).max(), rel=1e-5)


def test_shade_from_a_file_in_percent(tmp_path):
    (tmp_path / "shade.csv").write_text("time [min];left [%];right [%]\n0;0;50\n1;100;50\n")
    simulation = simulate({"shade": Shade(file=tmp_path / "shade.csv", sun=800)})
    assert_allclose(sample(simulation, "shade.irradiance", [15, 90]), [[600, 400], [0, 400]], atol=1e-9)


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        (PVArray(), "module"),
        (PVArray(module="BP380", temperature=298), "is in degC"),
        (PVArray(module="BP380", series=3, irradiance=[1000, 500]), r"has 2 values, but this array takes 1, or 3"),
        (Shade(table=[[0, 0, 40]]), "Shade runs from 0"),
        (Shade(table=[[0, 0, 1], [1, 0]]), "row 2 has 2 values"),
        (Shade(), "either 'table' or 'file'"),
    ],
)
def test_refusals(block, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate({"block": block})
