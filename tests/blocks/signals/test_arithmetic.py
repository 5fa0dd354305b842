import pytest

from sunwire.blocks.signals.arithmetic import Gain, MinMax, Product, Saturation, Sum
from sunwire.blocks.signals.continuous import Integrator
from sunwire.blocks.signals.lookup import LookupTable, LookupTable2D
from sunwire.blocks.signals.sources import Clock, Constant
from sunwire.engine.errors import InputError
from support import sample, simulate

CURVE = {"breakpoints": [0, 1, 3], "values": [0, 10, 14]}
GRID = {"rows": [0, 1, 4], "columns": [1, 3], "values": [[1, 3], [2, 6], [5, 15]]}  # (u1 + 1) u2


@pytest.mark.parametrize(
    ("block", "value"),
    [
        (Gain(k=-3, u=2), -6),
        (Gain(k=2, u=[1, 2, 3]), [2, 4, 6]),
        (Sum(signs="+-+", u1=5, u2=7, u3=1), -1),
        (Sum(u1=[1, 2], u2=10), [11, 12]),
        (Product(u1=3, u2=4), 12),
        (Product(signs="/**", u1=8, u2=2, u3=3), 0.75),
        (Product(signs="+-", u1=1, u2=4), 0.25),
        (Saturation(low=-1, high=2, u=[-5, 0.5, 5]), [-1, 0.5, 2]),
        (Saturation(low=0, u=1e9), 1e9),
        (MinMax(inputs=3, u1=4, u2=-2, u3=9), -2),
        (MinMax(function="max", inputs=3, u1=4, u2=-2, u3=9), 9),
        (LookupTable(**CURVE, u=[-1, 0.5, 1, 2, 5]), [0, 5, 10, 12, 14]),
        (LookupTable(**CURVE, outside="extend", u=[-1, 5]), [-10, 18]),
        (LookupTable2D(**GRID, u1=[0.5, 2, 9], u2=[2, 1.5, 0]), [3, 4.5, 5]),
        (LookupTable2D(**GRID, outside="extend", u1=9, u2=4), 40),
    ],
)
def test_values(block, value):
    sim = simulate({"b": block}, [])
    sim.advance(0)
    assert sim.value("b.y") == pytest.approx(value)


def test_the_kinks_of_a_saturated_ramp_integrate_right():
    blocks = {"t": Clock(), "limit": Saturation(low=1, high=3), "area": Integrator()}
    sim = simulate(blocks, ["t.y -> limit.u", "limit.y -> area.u"])
    assert sample(sim, "area.y", [5]) == pytest.approx([1 + 4 + 6], rel=1e-5)


def test_volts_times_amperes_fit_watts_and_not_volts():
    def add_to_power(other):
        blocks = {"p": Product(u1="2 V", u2="3 A"), "c": Constant(value=other), "sum": Sum()}
        return simulate(blocks, ["p.y -> sum.u1", "c.y -> sum.u2"])

    assert sample(add_to_power("1 W"), "sum.y", [0]) == [7]
    with pytest.raises(InputError, match=r"W.*V|V.*W"):
        add_to_power("1 V")


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (Sum(signs="+x", u1=1, u2=1), r"needs one \+ or - per input"),
        (Saturation(low=2, high=1, u=0), "'high': must be at least 'low'"),
        (Saturation(high="5 V", u="1 A"), "'high': is in V, but 'u' is in A"),
        (LookupTable(breakpoints=[0, 2, 1], values=[0, 1, 2], u=0), "must rise, but 1 follows 2"),
        (LookupTable(breakpoints=[0, 1], values=[0], u=0), "1 entries for 2 breakpoints"),
        (LookupTable2D(rows=[0, 1], columns=[0, 1], values=[[1, 2]], u1=0, u2=0), "needs 2 rows of 2"),
    ],
)
def test_mistakes_are_named(block, cause):
    with pytest.raises(InputError, match=cause):
        simulate({"b": block}, [])
