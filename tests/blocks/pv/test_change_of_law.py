"""A named module under another law stays under it, however often it is handed on."""

import pytest
from pvlib import pvsystem

from sunwire.calibration import read_module


@pytest.mark.parametrize("law", ["de_soto", "band_gap", "pvsyst"])
def test_the_law_survives_a_second_reading(law):
    module = read_module({"name": "BP380", "law": law})  # the built-in set has a beta_voc, for its own law
    assert read_module(module).law == law


def test_a_module_moved_to_de_soto_follows_pvlib_when_it_is_read_again():
    module = read_module(read_module({"name": "BP380", "law": "de_soto"}))
    values = pvsystem.calcparams_desoto(
        1000, 65, module.alpha_sc, module.a, module.I_ph, module.I_0, module.R_sh, module.R_s
    )

    # The two laws differ by 2 % here, and pvlib solves to about 1e-8.
    assert module.key_points(1000, 65).V_oc == pytest.approx(pvsystem.singlediode(*values)["v_oc"], rel=1e-6)


def test_a_law_that_is_changed_in_python_is_kept_by_a_block():
    assert read_module(read_module("BP380").having(law="de_soto")).law == "de_soto"
