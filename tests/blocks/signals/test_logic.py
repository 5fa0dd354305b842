import itertools
import math
import operator

import numpy as np
import pytest

from sunwire.blocks.signals.arithmetic import Saturation
from sunwire.blocks.signals.continuous import Integrator, LowPass
from sunwire.blocks.signals.logic import Comparator, Logic, Relay
from sunwire.blocks.signals.routing import Demux, Mux, Selector
from sunwire.blocks.signals.sources import Clock, Ramp, Sine, Step
from sunwire.engine.errors import InputError
from support import sample, simulate


def at_start(blocks, signal, wires=()):
    sim = simulate(blocks, list(wires))
    sim.advance(0)
    return list(np.atleast_1d(sim.value(signal)))


@pytest.mark.parametrize(
    ("symbol", "name"), [(">", "gt"), (">=", "ge"), ("<", "lt"), ("<=", "le"), ("==", "eq"), ("!=", "ne")]
)
def test_comparisons(symbol, name):
    found = at_start({"c": Comparator(operator=symbol, u1=[1, 2, 3], u2=2)}, "c.y")
    assert found == [getattr(operator, name)(u, 2) for u in (1, 2, 3)]


@pytest.mark.parametrize(
    ("block", "port"), [(Comparator(u2=0.5), "u1"), (Logic(u2=1), "u1"), (Selector(u1=0, u2=1), "select")]
)
def test_a_sine_is_above_half_its_peak_for_a_third_of_the_time(block, port):
    blocks = {"s": Sine(frequency=50), "b": block, "on": Integrator()}
    sim = simulate(blocks, [f"s.y -> b.{port}", "b.y -> on.u"])
    assert sample(sim, "on.y", [0.3]) == pytest.approx([0.1], rel=1e-6)


def test_a_comparator_notices_an_input_that_comes_to_rest_on_the_threshold():
    blocks = {"s": Ramp(initial=1, slope=-1), "floor": Saturation(low=0), "c": Comparator(), "on": Integrator()}
    sim = simulate(blocks, ["s.y -> floor.u", "floor.y -> c.u1", "c.y -> on.u"])
    assert sample(sim, "on.y", [3]) == pytest.approx([1], rel=1e-6)


def test_a_thermostat_cycles_with_the_period_of_its_two_exponentials():
    blocks = {"relay": Relay(on_above=0.6, off_below=0.3, when_on=0, when_off=1), "room": LowPass(time_constant=1)}
    sim = simulate(blocks, ["relay.y -> room.u", "room.y -> relay.u"])
    first, cooling, heating = math.log(1 / 0.4), math.log(0.6 / 0.3), math.log(0.7 / 0.4)
    tenth = first + 10 * (cooling + heating)
    assert sample(sim, "room.y", [first, tenth, tenth + cooling]) == pytest.approx([0.6, 0.6, 0.3], abs=1e-6)


@pytest.mark.parametrize("starts_on", [False, True])
def test_a_relay_between_its_thresholds_starts_as_told(starts_on):
    assert at_start({"r": Relay(on_above=1, off_below=-1, starts_on=starts_on, u=[-2, 0, 2])}, "r.y") == [
        0,
        starts_on,
        1,
    ]


@pytest.mark.parametrize(
    ("name", "table"),
    [("and", "0001"), ("or", "0111"), ("xor", "0110"), ("nand", "1110"), ("nor", "1000"), ("xnor", "1001")],
)
def test_truth_tables(name, table):
    u1, u2 = zip(*itertools.product([0, 1], repeat=2), strict=True)
    assert at_start({"g": Logic(operator=name, u1=u1, u2=u2)}, "g.y") == [int(bit) for bit in table]


def test_not():
    assert at_start({"g": Logic(operator="not", u1=[0, 0.5, 1])}, "g.y") == [1, 1, 0]


def test_a_selector_rounds_its_control_and_keeps_to_its_inputs():
    blocks = {"control": Ramp(initial=-1), "t": Clock(), "s": Selector(inputs=3, u1=10, u3=30)}
    sim = simulate(blocks, ["control.y -> s.select", "t.y -> s.u2"])
    assert list(sample(sim, "s.y", [0, 1.4, 1.6, 2.4, 2.6, 9])) == pytest.approx([10, 10, 1.6, 2.4, 30, 30])


def test_a_selector_follows_a_held_control_at_once():
    sim = simulate({"control": Step(time=1), "s": Selector(u1=3, u2=4)}, ["control.y -> s.select"])
    assert list(sample(sim, "s.y", [0.999, 1])) == [3, 4]


def test_mux_and_demux_keep_the_order():
    blocks = {"m": Mux(u1=[1, 2], u2=3), "d": Demux(outputs=3)}
    assert at_start(blocks, "m.y", ["m.y -> d.u"]) == [1, 2, 3]
    assert at_start(blocks, "d.y2", ["m.y -> d.u"]) == [2]


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (Demux(u=[1, 2, 3]), "is 2, but the width of 'u' is 3"),
        (Relay(on_above=0, off_below=1, u=0), "swap 'when_on' and 'when_off'"),
        (Relay(on_above="2 V", off_below="1 V", u="1 A"), "is in V, but 'u' is in A"),
        (Logic(operator="not", inputs=2), "'not' has one input"),
    ],
)
def test_mistakes_are_named(block, cause):
    with pytest.raises(InputError, match=cause):
        simulate({"b": block}, [])
