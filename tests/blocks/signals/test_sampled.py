import numpy as np
import pytest
from scipy.signal import lfilter

from sunwire.blocks.signals.arithmetic import Sum
from sunwire.blocks.signals.sampled import DiscreteTransferFunction, SampleDelay, SampleHold, UnitDelay
from sunwire.blocks.signals.sources import Clock
from support import sample, simulate


def on_the_clock(block, times):
    return sample(simulate({"t": Clock(), "b": block}, ["t.y -> b.u"]), "b.y", times)


@pytest.mark.parametrize(("milliseconds", "count"), [(5, 21), (10, 11), (12, 9)])
def test_each_sample_of_a_ramp_equals_its_own_time(milliseconds, count):
    held = on_the_clock(SampleHold(period=f"{milliseconds} ms"), np.arange(101) / 1000)
    assert list(np.unique(held)) == [k * milliseconds / 1000 for k in range(count)]


@pytest.mark.parametrize(
    ("block", "wanted"),
    [
        (SampleHold(period=2, offset=1.5), [0, 0, 1.5, 1.5, 3.5, 3.5]),
        (UnitDelay(period=1, initial=-1), [-1, 0, 1, 2, 3, 4]),
        (UnitDelay(period=2, offset=1, initial=-1), [-1, -1, -1, 1, 1, 3]),
        (SampleDelay(period=1, samples=3, initial=7), [7, 7, 7, 0, 1, 2]),
    ],
)
def test_holds_and_delays(block, wanted):
    assert list(on_the_clock(block, range(6))) == wanted


@pytest.mark.parametrize(("num", "den"), [([1, 0.5, 2], [2, -1, 0.3]), ([0, 0, 3], [1, -0.5, 0.1]), ([3], [2])])
def test_a_discrete_transfer_function_agrees_with_scipy(num, den):
    block = DiscreteTransferFunction(num=np.trim_zeros(num, "f"), den=den, period=1)
    assert on_the_clock(block, range(20)) == pytest.approx(lfilter(num, den, np.arange(20.0)))


def test_a_strictly_proper_transfer_function_closes_a_loop():
    blocks = {"e": Sum(signs="+-", u1=1), "b": DiscreteTransferFunction(num=[0.5], den=[1, -1], period=1)}
    sim = simulate(blocks, ["e.y -> b.u", "b.y -> e.u2"])
    assert sample(sim, "b.y", range(4)) == pytest.approx(1 - 0.5 ** np.arange(4))
