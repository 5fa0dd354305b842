import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sunwire import blocks
from sunwire.engine.errors import InputError
from support import sample, simulate


def readings(source, times, **flaws):
    return sample(
        simulate({"true": source, "sensor": blocks.Sensor(**flaws)}, ["true.y -> sensor.u"]), "sensor.y", times
    )


@given(st.integers(0, 35))
def test_a_sample_is_as_old_as_the_delay(tenths):
    times = np.arange(4, 10) * 1e-3
    found = readings(blocks.Clock(), times + 5e-4, period="1 ms", delay=f"{tenths * 100} us")
    assert found == pytest.approx(times - tenths * 1e-4)


def test_a_continuous_sensor_filters_and_delays():
    times = np.linspace(2e-3, 9e-3, 8)
    found = readings(blocks.Constant(value=1), times, bandwidth=100, delay=1e-3, gain=2, bias=0.5)
    assert found == pytest.approx(0.5 + 2 * (1 - np.exp(-200 * math.pi * (times - 1e-3))), abs=3e-4)


def test_bits_share_out_the_range():
    times = np.arange(100) / 10
    found = readings(blocks.Clock(), times + 0.05, period=0.1, bits=3, low=1.02, high=8.02)
    assert found == pytest.approx(1.02 + np.clip(np.round(times - 1.02), 0, 7))


def test_noise_and_rounding_add_their_variances():
    times = np.arange(4000) + 0.5
    found = readings(blocks.Constant(value=5), times, period=1, noise=0.1, resolution=0.2, seed=1)
    assert found / 0.2 == pytest.approx(np.round(found / 0.2))
    assert found.mean() == pytest.approx(5, abs=0.006)  # three standard errors, as below
    assert found.std() == pytest.approx(math.sqrt(0.1**2 + 0.2**2 / 12), rel=0.035)


@pytest.mark.parametrize(
    ("flaws", "cause"),
    [
        ({"noise": 1}, "'noise': needs a 'period'"),
        ({"period": 1, "bits": 8}, "needs a range"),
        ({"period": 1, "noise": "1 A"}, "'noise': is in A, but 'u' is in V"),
    ],
)
def test_flaws_that_make_no_sense_are_refused(flaws, cause):
    with pytest.raises(InputError, match=cause):
        readings(blocks.Constant(value="1 V"), [0], **flaws)
