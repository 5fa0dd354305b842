import math

import numpy as np
import pytest

from sunwire.blocks.signals.smoothing import MovingAverage, RateLimiter
from sunwire.blocks.signals.sources import Clock, Pulse, Sine, Step
from sunwire.engine.errors import InputError
from support import sample, simulate


def response(source, block, times):
    return sample(simulate({"s": source, "b": block}, ["s.y -> b.u"]), "b.y", times)


def test_a_sampled_average_is_a_convolution():
    wanted = np.convolve([5, 5, 5, *range(12)], np.ones(4) / 4, "valid")
    assert response(Clock(), MovingAverage(window=2, period=0.5, initial=2.5), np.arange(12) / 2) == pytest.approx(
        wanted / 2
    )


def test_a_continuous_average_turns_a_step_into_a_ramp():
    assert response(Step(time=1), MovingAverage(window=2), [0.5, 1.51, 2.33, 7]) == pytest.approx([0, 0.255, 0.665, 1])


def test_a_continuous_average_removes_ripple_of_its_own_period():
    found = response(Sine(frequency=50, offset=3), MovingAverage(window="20 ms"), [0.0213, 0.0502, 0.777])
    assert found == pytest.approx(3, abs=2 * math.pi / 8 / 50**2 + 1e-5)  # the slope within one of 50 slices


def test_a_window_shorter_than_the_period_is_refused():
    with pytest.raises(InputError, match="must span 1 to"):
        response(Clock(), MovingAverage(window=1, period=3), [0])


def test_a_sampled_rate_limiter_has_two_slopes():
    found = response(Pulse(start=1, width=4, high=5), RateLimiter(rise=2, fall=4, period=1), range(8))
    assert list(found) == [0, 2, 4, 5, 5, 1, 0, 0]


def test_a_continuous_rate_limiter_has_two_slopes():
    found = response(Pulse(start=1, width=4, high=5), RateLimiter(rise=2, fall=4), [0.5, 2, 4, 5.5, 100])
    assert found == pytest.approx([0, 2, 5, 3, 0], abs=1e-5)


def test_a_continuous_rate_limiter_passes_a_slow_input():
    times = np.array([0.1, 0.6, 3.3])
    found = response(Sine(frequency=1), RateLimiter(rise=10), times)
    assert found == pytest.approx(np.sin(2 * math.pi * times), abs=2e-5)  # it trails by 1 us
