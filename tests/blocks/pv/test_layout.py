"""Arrays in uneven light, against known peaks and a plain sum of pvlib's module voltages."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pvlib import pvsystem

from sunwire.blocks.pv.catalogue import find_module
from sunwire.blocks.pv.layout import Layout
from sunwire.engine.errors import InputError

MODULE = find_module("Kyocera_Solar_KC200GT")


def by_bisection(v, light, heat, drop, blocking):
    """`light` and `heat` have a row for each string."""
    m = MODULE
    values = pvsystem.calcparams_desoto(light, heat, m.alpha_sc, m.a, m.I_ph, m.I_0, m.R_sh, m.R_s)
    low, high = np.full((2, len(v), len(light), 1), [[[[-200.0]]], [[[20.0]]]])
    for _ in range(45):
        middle = (low + high) / 2
        too_high = np.maximum(pvsystem.v_from_i(middle, *values), -drop).sum(axis=2) > v[:, None] + 0.7 * blocking
        low, high = np.where(too_high[..., None], (middle, high), (low, middle))
    return np.maximum(low, 0 if blocking else -np.inf).sum(axis=(1, 2))


@pytest.mark.parametrize(
    ("layout", "light", "heat", "peaks"),
    [
        (Layout(find_module("BP380"), 3, bypass_drop=0), [1000, 300, 600], 25, [80.05, 105.02, 82.93]),
        (Layout(find_module("ME2-72P"), bypass_diodes=3, bypass_drop=0), [147, 74, 48], 38, [13.77, 14.40, 13.98]),
    ],
)
def test_known_peaks(layout, light, heat, peaks):
    v = np.linspace(0, layout.open_circuit_voltage(light, heat), 3000)
    power = v * layout.current(v, light, heat)
    assert power[1:-1][(power[1:-1] > power[:-2]) & (power[1:-1] > power[2:])] == pytest.approx(peaks, abs=0.01)
    assert layout.peak(light, heat)[1] == pytest.approx(max(peaks), abs=0.01)


@given(st.integers(1, 6), st.integers(1, 3), st.booleans(), st.integers(0, 2**32))
def test_any_shade_gives_the_sum_of_its_modules(series, parallel, blocking, seed):
    random = np.random.default_rng(seed)
    light = random.choice([1000, 1000, 3, *random.uniform(20, 1000, 3)], (parallel, series))
    heat = random.choice([10, 25, 60.0], light.shape)
    layout = Layout(MODULE, series, parallel, blocking_diodes=blocking)
    v = random.uniform(0, 33 * series, 12)  # in no order, since each solution starts from the last
    # The bypass diodes' 10 micro-ohms are all that differs.
    assert_allclose(layout.current(v, light, heat), by_bisection(v, light, heat, 0.5, blocking), rtol=1e-3, atol=1e-4)
    v = np.linspace(0, 36 * series, 4000)
    assert layout.peak(light, heat)[1] == pytest.approx((v * layout.current(v, light, heat)).max(), rel=1e-5)


def test_a_dark_module_is_bypassed_and_a_dark_array_gives_nothing():
    layout = Layout(MODULE, 3, bypass_drop=0)
    assert layout.peak([1000, 0, 1000])[1] == pytest.approx(2 * MODULE.key_points().P_mp, rel=1e-5)
    assert layout.peak([0, 0, 0])[1] == pytest.approx(0, abs=1e-12)


def test_a_wrong_count_of_values_says_what_fits():
    with pytest.raises(InputError, match=r"has 9 values.*3 \(one per module\).*set 'bypass_diodes'"):
        Layout(MODULE, 3).peak([1000] * 9)
