import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

from sunwire import blocks
from sunwire.engine.errors import InputError
from support import sample, simulate

TIMES = np.linspace(1e-4, 3e-3, 7)


def reader(parts, wires):
    return lambda signal: sample(simulate(parts, [*wires, "ground -- supply.n"]), signal, TIMES)


def test_an_inductor_with_a_winding_resistance():
    read = reader({"supply": blocks.VoltageSource(V=10), "L": blocks.Inductor(L=2e-3, R=2, i0=1)}, ["supply -- L"])
    current = 5 - 4 * np.exp(-TIMES / 1e-3)
    assert (read("L.i"), read("L.v")) == (pytest.approx(current), pytest.approx(10))
    assert read("L.loss") == pytest.approx(2 * current**2)


def test_a_capacitor_with_a_series_resistance():
    read = reader({"supply": blocks.CurrentSource(I=2), "C": blocks.Capacitor(C=1e-3, ESR=0.5, v0=3)}, ["supply -- C"])
    assert read("C.v") == pytest.approx(3 + 1 + 2 * TIMES / 1e-3)
    assert read("C.loss") == pytest.approx(2)


def test_a_diode_and_the_meters():
    parts = {
        "supply": blocks.SineVoltage(amplitude=10, frequency=500),
        "D": blocks.Diode(V_f=0.7, R_on=1),
        "amps": blocks.Ammeter(),
        "R": blocks.Resistor(R=4),
        "volts": blocks.Voltmeter(),
    }
    read = reader(parts, ["supply.p -- D.p", "D.n -- amps.p", "amps.n -- R.p", "R.n -- supply.n", "volts -- R"])
    current = np.maximum(10 * np.sin(1000 * math.pi * TIMES) - 0.7, 0) / 5
    assert (read("amps.i"), read("volts.v")) == (pytest.approx(current, abs=1e-4), pytest.approx(4 * current, abs=1e-3))


def test_a_transformer_scales_an_impedance_by_its_ratio_squared():
    parts = {"supply": blocks.VoltageSource(V=12), "T": blocks.Transformer(ratio=4), "R": blocks.Resistor(R=0.5)}
    read = reader(parts, ["supply.p -- T.p1", "supply.n -- T.n1", "T.p2 -- R.p", "T.n2 -- R.n"])
    assert [read(f"T.{name}")[0] for name in ("v1", "i1", "v2", "i2")] == pytest.approx([12, 1.5, 3, -6])


def loaded_windings(L, k, **given):
    """The first is fed with 10 V, and the others are shorted."""
    parts = {"supply": blocks.VoltageSource(V=10), "core": blocks.CoupledInductors(L=L, k=k, **given)}
    shorts = [f"core.p{w} -- core.n{w}" for w in range(2, len(L) + 1)]
    return reader(parts, ["supply.p -- core.p1", "supply.n -- core.n1", *shorts])


@settings(max_examples=10)
@given(st.lists(st.floats(1e-4, 1e-1), min_size=2, max_size=4), st.floats(0, 0.99))
def test_coupled_inductors_follow_their_inductance_matrix(L, k):
    R, i0 = np.arange(1.0, len(L) + 1), np.linspace(-1, 1, len(L))
    matrix = np.sqrt(np.outer(L, L)) * (k + (1 - k) * np.eye(len(L)))
    final = 10 * np.eye(len(L))[0]
    wanted = np.array([final + expm(-np.linalg.solve(matrix, np.diag(R)) * t) @ (i0 - final) for t in TIMES])
    read = loaded_windings(L, k, R=list(R), i0=list(i0))
    assert read(f"core.i{len(L)}") == pytest.approx(wanted[:, -1], abs=1e-3)
    assert read("core.loss") == pytest.approx(wanted**2 @ R, abs=1e-2)


def test_perfect_coupling_leaves_only_the_magnetising_inductance():
    read = loaded_windings([4e-3, 1e-3], 1, R=[0, 2])
    assert read("core.i2") == pytest.approx(-5 / 2)
    assert read("core.i1") == pytest.approx(5 / 4 + 10 * TIMES / 4e-3)


@pytest.mark.parametrize(
    ("given", "cause"), [({"L": [1]}, "2 to 16"), ({"L": [1, 1], "R": [1, 2, 3]}, "each of the 2")]
)
def test_lists_of_the_wrong_length_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        simulate({"core": blocks.CoupledInductors(**given)}, [])
