"""The models and their laws as plain functions, against pvlib, closed forms and the literature."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pvlib import pvsystem, singlediode
from scipy.optimize import brentq

from sunwire.blocks.pv.catalogue import BUILT_IN, cec_names, find_module
from sunwire.blocks.pv.circuit import asdm_line
from sunwire.blocks.pv.laws import LAWS
from sunwire.blocks.pv.module import Module
from sunwire.blocks.pv.setting import read_module
from sunwire.engine.errors import InputError

K_OVER_Q = 1.380649e-23 / 1.602176634e-19
PLAIN = Module(I_ph=4.8001, I_0=30.926e-12, n=0.9269, R_s=0.4317, R_sh=39397, cells=36)
LIGHT, HEAT = np.array([1000, 800, 200, 20, 1200.0]), np.array([25, 47, 10, -15, 75.0])
RATINGS = {  # I_sc, V_oc and the power. The published set of the SQ150-PC is known to fall 2% short
    "BP380": (4.8, 22.1, 80), "BP3175": (5.3, 44.2, 175), "MSX60": (3.8, 21.1, 60), "KC200GT": (8.21, 32.9, 200),
    "SQ150-PC": (4.8, 43.4, 147), "HIT180": (3.65, 66.4, 180), "nd240qcj": (8.75, 37.5, 240),
    "ME2 72P": (8.58, 45.1, 300), "Kyocera Solar KC200GT": (8.21, 32.9, 200),
}  # fmt: skip


def assert_key_points(module, expected, rtol=1e-6):
    for name, ours in module.key_points(LIGHT, HEAT)._asdict().items():
        assert_allclose(ours, expected[name.lower()], rtol=rtol, err_msg=name)


def test_cec_modules_agree_with_pvlib():
    table = pvsystem.retrieve_sam("CECMod")
    assert len(cec_names()) == table.shape[1]
    for name, row in list(table.items())[::800]:
        values = pvsystem.calcparams_cec(
            LIGHT, HEAT, *(row[key] for key in ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"))
        )
        module = find_module(name)
        assert_key_points(module, pvsystem.singlediode(*values, method="newton"))
        v = np.linspace(-0.1, 1.1, 13)[:, None] * row.V_oc_ref
        assert_allclose(module.current(v, LIGHT, HEAT), pvsystem.i_from_v(v, *values), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("d2mutau", [0, 1.4])
def test_the_pvsyst_law_agrees_with_pvlib(d2mutau):
    module = Module(
        I_ph=1.78, I_0=2e-9, n=1.5, R_s=4.6, R_sh=3500, cells=108,
        law="pvsyst", alpha_sc=7e-4, mu_n=1e-3, R_sh_0=42000, R_sh_exp=2, E_g=1.5, d2mutau=d2mutau,
    )  # fmt: skip
    values = pvsystem.calcparams_pvsyst(LIGHT, HEAT, 7e-4, 1.5, 1e-3, 1.78, 2e-9, 3500, 42000, 4.6, 108, 2, 1.5)
    further = {"d2mutau": d2mutau, "NsVbi": 0.9 * 108}
    expected = dict(zip(("i_mp", "v_mp", "p_mp"), singlediode.bishop88_mpp(*values, **further), strict=True))
    expected["i_sc"] = singlediode.bishop88_i_from_v(0, *values, **further)
    expected["v_oc"] = singlediode.bishop88_v_from_i(0, *values, **further)
    assert_key_points(module, expected)


def test_the_band_gap_law_moves_each_diode_by_its_own_ideality():
    module = PLAIN.having(law="band_gap", I_02=1e-6, n2=1.9, E_g=1.2, alpha_sc=3e-3, R_sh=300)
    kelvin, gap = 333.15, 1.2 * (1 - 0.0002677 * 35)

    def growth(n):
        return (kelvin / 298.15) ** 3 * math.exp(gap / (n * K_OVER_Q) * (1 / 298.15 - 1 / kelvin))

    def equation(i, v):
        u, thermal = v + i * 0.4317 / 0.4, 36 * K_OVER_Q * kelvin
        diodes = sum(I_0 * growth(n) * math.expm1(u / n / thermal) for I_0, n in ((30.926e-12, 0.9269), (1e-6, 1.9)))
        return (4.8001 + 35 * 3e-3) * 0.4 - diodes - u * 0.4 / 300 - i

    v = [0, 8, 14, 17, 20]
    assert_allclose(module.current(v, 400, 60), [brentq(equation, -9, 9, (x,)) for x in v], atol=1e-9)


def test_the_voc_coefficient_law_keeps_its_coefficient():
    V_oc = find_module("KC200GT").key_points(temperature=[-10, 25, 75]).V_oc
    assert_allclose(V_oc, 32.9 - 0.123 * np.array([-35, 0, 50]), rtol=1e-3)


def test_known_peaks_with_and_without_resistances():
    assert PLAIN.key_points()[1:] == pytest.approx((22.091, 80.046 / 17.592, 17.592, 80.046), rel=3e-5)
    ideal = read_module({**PLAIN.to_mapping(), "model": "ideal"})
    assert ideal.key_points()[3:] == pytest.approx((19.381, 89.090), rel=3e-5)
    assert [ideal.model, read_module({"name": "BP380", "model": "series"}).model] == ["ideal", "series"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("law", LAWS)
def test_the_dark_is_finite_and_gives_no_power(law):
    module, dark = PLAIN.having(law=law), np.array([0, 1e-17, -3])
    points = module.key_points(dark)
    assert np.isfinite(points).all() and points.V_oc.min() >= 0 and points.P_mp.max() < 1e-20
    assert np.isfinite(module.current(np.array([[-1e4], [0], [1e4]]), dark)).all()


def test_the_four_point_model_follows_its_formula():
    module = read_module({"model": "four_point", "V_mp": "17.6 V", "I_mp": 4.55, "V_oc": 22.1, "I_sc": 4.8})
    amperes, volts = 0.6 * (1 + 0.0025 * 20), math.log(math.e + 0.5 * (0.6 - 1)) * (1 - 0.0028 * 20)
    C2 = (17.6 / 22.1 - 1) / math.log(1 - 4.55 / 4.8)
    C1 = (1 - 4.55 / 4.8) * math.exp(-17.6 / (C2 * 22.1))
    v = np.linspace(0, 19, 9)
    expected = 4.8 * amperes * (1 - C1 * np.expm1(v / (C2 * 22.1 * volts)))
    assert_allclose(module.current(v, 600, 45), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "n", "R_s", "R_sh", "span", "line", "P_mp"),
    [
        ("SQ150-PC", 1.6031, 0.5334, 808, 5, (0.9018, 0.2877), 147.0),
        ("KC200GT", 1.1266, 0.2764, 206, 8, (0.6939, 0.3771), 201.0),
        ("MSX60", 1.5390, 0.1035, 3140, 4, (0.9921, 0.0843), 59.85),
        ("HIT180", 1.6240, 0.4929, 781, 4, (0.9753, 0.1583), 179.9),
    ],
)
def test_the_asdm_has_its_published_lines_and_peaks(name, n, R_s, R_sh, span, line, P_mp):
    rated, (I_sc, V_oc, _) = find_module(name), RATINGS[name]
    I_0 = I_sc / math.expm1(V_oc / rated.having(n=n).a)
    module = rated.having(I_ph=I_sc, I_0=I_0, n=n, R_s=R_s, R_sh=R_sh).asdm(span)
    assert asdm_line(R_s / module.a, span) == pytest.approx(line, abs=1e-3)
    assert module.key_points().P_mp == pytest.approx(P_mp, rel=2e-3)


@pytest.mark.parametrize(("name", "rated"), RATINGS.items())
def test_named_modules_meet_their_ratings(name, rated):
    points = find_module(name).key_points()
    assert (points.I_sc, points.V_oc, points.P_mp) == pytest.approx(rated, rel=0.01)


@given(
    st.sampled_from(list(BUILT_IN.values())), st.sampled_from(LAWS[:4]), st.floats(1, 1500), st.floats(-40, 90)
)  # fmt: skip
def test_any_curve_falls_has_an_inverse_and_peaks_at_its_peak(module, law, light, heat):
    module = module.having(law=law, I_02=1e-7)
    points = module.key_points(light, heat)
    v = np.linspace(0, points.V_oc, 400)
    i = module.current(v, light, heat)
    assert np.all(np.diff(i) < 0) and abs(i[-1]) < 1e-9
    assert_allclose(module.voltage(i, light, heat), v, atol=1e-6)
    assert points.P_mp * (1 - 1e-4) < module.power(v, light, heat).max() <= points.P_mp * (1 + 1e-12)


@given(st.sampled_from(LAWS[:4]), st.floats(100, 1200), st.floats(-10, 70))
def test_values_moved_to_stc_come_back(law, light, heat):
    measured = PLAIN.having(law=law, alpha_sc=2e-3, R_sh=400)
    back = measured.moved_to_stc(light, heat).values_at(light, heat)
    assert back == pytest.approx({name: getattr(measured, name) for name in back}, rel=1e-9, abs=0)


def test_a_coefficient_in_percent_is_a_share_of_the_rating():
    module = read_module({**PLAIN.to_mapping(), "beta_voc": "-0.3 %/K"})
    assert module.key_points(temperature=35).V_oc == pytest.approx(22.091 * 0.97, rel=1e-4)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ("BP38O", "Did you mean 'BP380'"),
        ({"I_ph": 5}, "needs a value for 'I_0', 'n', 'cells'"),
        ({"name": "BP380", "Rs": 1}, "Did you mean 'R_s'"),
        ({"name": "BP380", "R_s": "1 V"}, "'R_s' needs a value in ohm"),
        ({"name": "BP380", "I_0": 31}, "out of all proportion"),
        ({"name": "BP380", "model": "double"}, "needs 'I_02'"),
        ({"name": "BP380", "model": "asdm", "R_s": 3}, "too large for the ASDM"),
        ({"V_mp": 17, "I_mp": 4, "V_oc": 22, "I_sc": 5}, "DatasheetFit"),
        (7, "a catalogue name"),
    ],
)
def test_refusals(given, complaint):
    with pytest.raises(InputError, match=complaint):
        read_module(given)
