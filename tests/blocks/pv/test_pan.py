import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunwire.blocks.pv.setting import read_module
from sunwire.engine.errors import InputError
from support import shared_file

SYNTHETIC = """PVObject_=pvModule
  Technol=mtSiMono
  NCelS=60
  Isc=9.500
  Voc=40.00
  muISC=4.75
  RShunt=400
  Rp_0=1600
  RSerie=0.300
  Gamma=1.010
  muGamma=-0.0004
End of PVObject pvModule
"""


@pytest.mark.parametrize(
    ("name", "I_sc", "V_oc", "P_mp", "per_kelvin"),
    [
        ("ET-M772BH550GL", 14.00, 49.90, 550, None),  # its muGamma disagrees with its own muPmpReq
        ("CS3W-440MB-AG_MIX_CSI_PRE_V6_84_1500V_2019_UTF-8-BOM", 11.53, 48.30, 440, -0.0036),
        ("FirstSolar_FS4112A-2_Sept2014", 1.750, 87.74, 112.5, -0.0034),
    ],
)
def test_makers_files_give_their_ratings(name, I_sc, V_oc, P_mp, per_kelvin):
    module = read_module(shared_file(f"data/modules/{name}.PAN"))
    rated, warm = module.key_points(), module.key_points(temperature=45)
    assert rated[:2] == pytest.approx((I_sc, V_oc))
    assert rated.P_mp == pytest.approx(P_mp, rel=5e-3)
    assert per_kelvin is None or (warm.P_mp / rated.P_mp - 1) / 20 == pytest.approx(per_kelvin, abs=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_and_decimal_mark(tmp_path, encoding):
    (tmp_path / "m.pan").write_text(SYNTHETIC.replace(".", ","), encoding=encoding, newline="\r\n")
    assert read_module("m.pan", tmp_path).key_points()[:2] == pytest.approx((9.5, 40))


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("pvModule", "pvInverter", "not a PAN file"),
        ("RSerie=0.300", "RSerie=low", r"m.pan:9: RSerie must be a number"),
        ("  Voc=40.00\n", "", "no line 'Voc='"),
        ("RShunt=400", "RShunt=1", "no curve"),
    ],
)
def test_refusals(tmp_path, old, new, complaint):
    (tmp_path / "m.pan").write_text(SYNTHETIC.replace(old, new))
    with pytest.raises(InputError, match=complaint):
        read_module("m.pan", tmp_path)


@given(
    st.integers(0, len(SYNTHETIC)), st.integers(0, 5), st.sampled_from(["", "0", "-", "e300", "e-300", "\n", "9999"])
)
def test_a_damaged_file_gives_a_module_or_our_error(tmp_path_factory, start, length, piece):
    path = tmp_path_factory.mktemp("pan") / "m.pan"
    path.write_text(SYNTHETIC[:start] + piece + SYNTHETIC[start + length :])
    with contextlib.suppress(InputError):
        assert np.isfinite(read_module(path).key_points()).all()
