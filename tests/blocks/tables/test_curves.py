import numpy as np
import pytest
from numpy.testing import assert_allclose

from sunwire.blocks.tables.curves import read_curve, read_curves
from sunwire.engine.errors import InputError
from support import shared_file

CM2 = 1e-4
V = np.linspace(-1, 21.5, 31)


def diode(v, I_sc=5.0, V_oc=21.0):
    """A synthetic I-V curve."""
    return I_sc * (1 - np.exp((v - V_oc) / 1.3))


I = diode(V)
SHUFFLED = np.random.default_rng(1).permutation(len(V))


def text_of(header, *columns):
    rows = (
        ",".join(cell if isinstance(cell, str) else f"{cell:.9g}" for cell in row) for row in zip(*columns, strict=True)
    )
    return "\n".join([header, *rows]) + "\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "sweep.csv").write_text(text, encoding="utf-8")
        return tmp_path / "sweep.csv"

    return save


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (text_of("V,I", V, I), {}),
        (text_of("Strom [mA],Spannung [mV]", 1e3 * I, 1e3 * V), {}),
        (text_of("V,I", V[SHUFFLED], -I[SHUFFLED]), {}),
        (text_of("V,I", -V, I), {}),
        (text_of("V,I", -V, -I), {}),
        (text_of("V,I", V, 1e3 * I), {"current_unit": "mA"}),
        (text_of("Isc [A]:,5.0\nV,I", V, 1e3 * I), {}),
        (text_of("Jsc [mA/cm2]:,50\nArea [cm2]:,100\nV,I", V, 1e3 * I), {}),
        (text_of("V,I", V, I, [""] * 31, ["Isc", "Voc"] + [""] * 29, [5, 21] + [""] * 29), {}),
        (text_of("V,J (mA/cm²)", V, -I * 10), {"area": 100 * CM2}),
        (text_of("Area: 100 cm2\nV,J (mA/cm²)", V, -I * 10), {}),
        (text_of("n,t [s],Voltage,Power,Current,Isc", range(31), range(31), V, V * I, I, 0 * V + 5), {}),
        (text_of("V,|I| abs,J [mA/cm2],I [A]", V, abs(I), I * 10, I), {}),
        (text_of("Vset,V meas,I meas,I ref", V + 0.1, V, I, 0.1 + V / 1e4), {}),
        (text_of("V,I,G,T", V, I, 1000 + np.arange(31) % 3, 25 + np.arange(31) % 2 / 10), {}),
        (text_of("", V, I), {}),
        (text_of("", V, I, V * I), {}),
        (text_of("", V, I), {"cells": 36}),
        (text_of("", I, V), {"cells": 36}),
        (text_of("", I, V), {"voltage": 2}),
        (text_of("a,b,c", np.sin(V), I, V), {"voltage": "c", "current": "b"}),
        (text_of("V,I", [0, *V], [0, *I]), {}),
        (text_of("V,I", [*V, 22, 23, 24], [*I, -9, -9.001, -9]), {}),
    ],
    ids=lambda value: value.partition("\n")[0] if isinstance(value, str) else str(value),
)
def test_every_form_gives_the_clean_curve(saved, text, options):
    curve = read_curve(saved(text), **options)
    assert_allclose([curve.v, curve.i], [V, I], rtol=1e-8)


def test_the_sign_is_restored_to_a_current_that_is_given_by_size(saved):
    v = np.linspace(0, 22, 100)
    assert_allclose(read_curve(saved(text_of("V,I", v, abs(diode(v))))).i, diode(v), rtol=1e-8)


def test_a_sweep_there_and_back_is_one_curve_unless_it_has_hysteresis(saved):
    there_and_back = np.append(V, V[::-1])
    assert len(read_curve(saved(text_of("V,I", there_and_back, diode(there_and_back)))).v) == 62
    forward, back = read_curves(saved(text_of("V,I", there_and_back, np.append(I, diode(V[::-1], V_oc=20)))))
    assert_allclose([forward.i, back.i], [I, diode(V, V_oc=20)], rtol=1e-8)


TWO_CURVES = {
    "stacked": text_of("V,I,G", [*V, *V], [*I, *I / 2], [1000] * 31 + [500] * 31),
    "interleaved": text_of("G,V,I", [1000, 500] * 31, np.repeat(V, 2), np.ravel([I, I / 2], order="F")),
    "stated once": text_of("V,I,G", [*V, *V], [*I, *I / 2], [1000] + [""] * 30 + [500] + [""] * 30),
    "in sections": text_of("Irradiance:,1000\nV,I", V, I) + text_of("\nIrradiance:,500\nV,I", V, I / 2),
    "under comments": text_of("V,I\n# G = 1000", V, I) + text_of("# G = 500", V, I / 2),
    "side by side": text_of("V,I (1000 W/m2),I (500 W/m2)", V, I, I / 2),
    "under numbers": text_of("V,1000 W/m2,500 W/m2", V, I, I / 2),
    "under titles": text_of("1000 W/m2,,500 W/m2,\nX,Y,X,Y", V, I, V, I / 2),
}


@pytest.mark.parametrize("layout", TWO_CURVES)
def test_several_curves_come_with_their_conditions(saved, layout):
    bright, dim = read_curves(saved(TWO_CURVES[layout]))
    assert (bright.irradiance, dim.irradiance) == (1000, 500)
    assert_allclose([bright.i, dim.i], [I, I / 2], rtol=1e-8)


def test_curves_are_chosen_by_name_or_number(saved):
    path = saved(text_of("module,V,I", ["east"] * 31 + ["west"] * 31, [*V, *V], [*I, *I / 2]))
    with pytest.raises(InputError, match=r"2 curves \(1: east; 2: west\). Choose one with the option 'curve'"):
        read_curve(path)
    assert read_curve(path, curve="West").i[0] == read_curve(path, curve=2).i[0] == pytest.approx(2.5)


def test_each_cell_on_a_substrate_gets_its_own_area(saved):
    curves = read_curves(saved(text_of("Area [cm2]:,1,2\nV,a [mA/cm2],b [mA/cm2]", V, I, I)))
    assert [curve.i[0] for curve in curves] == pytest.approx([5e-3, 10e-3])


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        (text_of("V,J [mA/cm2]", V, I), {}, "sweep.csv:1: 'J' is a current density.*option 'area'"),
        (text_of("V,I", V / 20, I * 5), {}, "25 A is too much to assume.*option 'current_unit'"),
        (text_of("a,b,c", np.sin(V), I, V), {}, "options 'voltage' and 'current'"),
        (text_of("", I / 2, V / 35), {"cells": 1}, "either column could be the voltage.*option 'voltage'"),
        (text_of("V,I", V * 1e3, I), {"cells": 36}, "21500 V is too much for 36 cell.*mV"),
        (text_of("V,I", V[:2], I[:2]), {}, r"2 point\(s\), and a curve needs at least 3"),
    ],
    ids=["area", "unit", "columns", "order", "millivolts", "points"],
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(saved, text, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read_curve(saved(text), **options)


def open_circuit_voltage(curve):
    k = np.flatnonzero(curve.i > 0)[-1]
    return np.interp(0, curve.i[[k + 1, k]], curve.v[[k + 1, k]])


@pytest.mark.parametrize(
    ("name", "needs", "I_sc", "V_oc"),
    [
        ("hzb_keithley2400_multi_pixel.txt", {"curve": "b_rev"}, 21.99e-3 * 0.16, 1.2128),
        ("hzb_pvcomb_reverse_scan.txt", {}, 3.795e-3, 1.0781),
        ("kit_lti_hysteresis.csv", {"curve": 1}, 20.12e-3 * 0.0784, 1.021),
        ("kit_lti_hysteresis.csv", {"curve": 2}, 19.80e-3 * 0.0784, 1.006),
        ("kit_tandem_long_header.txt", {}, 19.37e-3, 1.763),
        ("tfsc_outdoor_minimodule.txt", {}, 7.935e-3, 16.49),
        ("usmu_si_minimodule.dat", {"area": CM2}, 0.122e-3, 1.798),
        ("nrel_multijunction_dark_light.csv", {"area": CM2}, 12.11e-3, 3.45),
    ],
)
def test_tracer_files_give_their_published_figures(name, needs, I_sc, V_oc):
    path = shared_file(f"data/iv/tracers/{name}")
    for option in needs:
        with pytest.raises(InputError, match=f"option '{option}'"):
            read_curve(path)
    curve = read_curve(path, **needs)
    assert np.interp(0, curve.v, curve.i) == pytest.approx(I_sc, rel=5e-3)  # the least precise has three digits
    assert open_circuit_voltage(curve) == pytest.approx(V_oc, rel=1e-3)


def test_clipped_and_false_points_are_left_out_with_a_notice(caplog):
    clipped = read_curve(shared_file("data/iv/tracers/hzb_pvcomb_reverse_scan.txt"))
    assert -5e-3 < clipped.i.min() < -4.5e-3
    module = read_curve(shared_file("data/iv/tracers/unal_module_spanish.csv"))
    assert (len(module.v), module.temperature) == (511, 51.2)
    assert (module.v * module.i).max() == pytest.approx(28.14, abs=0.005)
    assert "current limit" in caplog.text and "false point" in caplog.text


def test_a_sweep_that_stops_early_keeps_its_points_and_its_sign():
    curve = read_curve(shared_file("data/iv/tracers/unal_incomplete_sweep.csv"))
    assert (len(curve.v), curve.v[-1], set(curve.i)) == (512, 5.48, {0.14, 0.15})


@pytest.mark.parametrize(
    ("name", "curves", "points", "irradiances", "temperatures", "cells"),
    [
        ("rtc_france.csv", 1, 26, (1000, 1000), (33, 33), None),
        ("stm6_40_36.txt", 1, 20, (1000, 1000), (51, 51), None),
        ("kc200gt.csv", 7, 223, (200, 1000), (25, 75), None),
        ("sandia_mitsubishi_outdoor.csv", 150, None, (118, 1232), (31, 63), 36),
        ("ivcurves/case3a.json", 50, 5000, None, (25, 25), 72),
    ],
)
def test_published_collections(name, curves, points, irradiances, temperatures, cells):
    found = read_curves(shared_file(f"data/iv/{name}"))
    assert len(found) == curves and {curve.cells for curve in found} == {cells}
    assert points in (None, sum(len(curve.v) for curve in found))
    for condition, extremes in {"irradiance": irradiances, "temperature": temperatures}.items():
        values = [getattr(curve, condition) for curve in found]
        assert (min(values), max(values)) == pytest.approx(extremes, abs=1) if extremes else set(values) == {None}
