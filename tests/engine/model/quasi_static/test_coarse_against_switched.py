"""Small systems, generated at random: each coarse result agrees with the switched one, or the run is refused."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from sunwire import blocks as b

F = 20e3
PERIODS = 600  # the parts are drawn so that every transient is over in the first two thirds


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


def system(parts, wires, stop, start, **measures):
    diagram = sunwire.Diagram()
    for name, part in parts.items():
        diagram.add(name, part)
    diagram.wire(*wires)
    diagram.simulate(stop=stop)
    for name, (kind, signal) in measures.items():
        diagram.measure(name, **{kind: signal, "from": start})
    return diagram


def agrees_or_is_refused(diagram, fidelity, rel, floor=1e-9):
    try:
        coarse = diagram.run(fidelity=fidelity, record=False).measures
    except sunwire.SunwireError as refusal:
        assert re.search(r"block '\w+' .*fidelity '(switched|averaged)'", str(refusal)), refusal
        return False
    assert coarse == pytest.approx(diagram.run(record=False).measures, rel=rel, abs=floor)
    return True


@st.composite
def converters(draw):
    """Time constants run from a small part of the period to many periods, with or without each capacitor."""
    kind, R = draw(st.sampled_from([b.Buck, b.Boost, b.BuckBoost])), draw(decades(0, 2))
    C_out = draw(st.none() | decades(-1, 1.3).map(lambda periods: periods / F / R))
    R_source = draw(st.just(0.0) | decades(-3, -0.5).map(lambda share: share * R))
    C_in = draw(st.none() | decades(-1, 1).map(lambda periods: periods / F / R_source)) if R_source else None
    parts = {
        "supply": b.VoltageSource(V=48),
        "line": b.Resistor(R=R_source),
        "stage": kind(L=draw(decades(-1.5, 0.5)) * R / F, R_L=R / 500, C_out=C_out, C_in=C_in),
        "load": b.Resistor(R=R),
        "pwm": b.PWM(frequency=F, duty=draw(st.floats(0.15, 0.7))),
    }
    wires = ["supply.p -- line.p", "line.n -- stage.input.p", "ground -- supply.n -- stage.input.n"]
    wires += ["stage.output -- load", "pwm.gate -> stage.gate"] + ["pwm.gate_n -> stage.gate_n"] * draw(st.booleans())
    return system(parts, wires, PERIODS / F, 400 / F, v=("mean", "load.v"), p=("mean", "supply.power"))


@st.composite
def bridges(draw):
    """Two legs with a choke between them, and perhaps a capacitor."""
    L, carrier = draw(decades(-4.5, -3)), draw(st.sampled_from(["sawtooth", "triangle"]))
    duties, phases = st.sampled_from([0.5, 0.3, 0.8]), st.sampled_from([0, 0, 0.1, 0.25, 0.5])
    parts = {
        "left": b.VoltageSource(V=400),
        "right": b.VoltageSource(V=draw(st.sampled_from([400, 200]))),
        "one": b.Leg(L=L),
        "other": b.Leg(L=L),
        "pwm1": b.PWM(frequency=F, duty=draw(duties), carrier=carrier),
        "pwm2": b.PWM(frequency=F, duty=draw(duties), carrier=carrier, phase=draw(phases)),
        "choke": b.Inductor(L=L, R=L * F * draw(decades(-1.4, 0.5))),
        "tank": draw(
            st.just(b.Ammeter()) | decades(-1.5, 0.3).map(lambda f: b.Capacitor(C=(math.tau * f * F) ** -2 / L))
        ),
    }
    wires = ["left -- one.dc", "right -- other.dc", "ground -- left.n -- right.n"]
    wires += ["one.out -- choke.p", "choke.n -- tank.p", "tank.n -- other.out"]
    wires += [
        "pwm1.gate -> one.upper",
        "pwm1.gate_n -> one.lower",
        "pwm2.gate -> other.upper",
        "pwm2.gate_n -> other.lower",
    ]
    return system(parts, wires, PERIODS / F, 400 / F, p=("mean", "left.power"), i=("mean", "choke.i"))


@st.composite
def slow_circuits(draw):
    """A source of any speed, behind a store of any time constant."""
    period, tau, R = draw(decades(0.5, 3.3)), draw(decades(-3, 3.5)), draw(decades(-1, 5))
    edge = period * draw(st.sampled_from([0, 0.01, 0.2]))
    corners = [[0, 0], [0.3 * period, 0], [0.3 * period + edge, 10], [0.6 * period, 10], [0.6 * period + edge, 2]]
    sources = [
        b.Sine(frequency=1 / period, amplitude=5, offset=6),
        b.Pulse(period=period, duty=0.3, high=10),
        b.TimeTable(points=corners, repeat=period),
        b.Expression(expression=f"10 * sin(t * {math.pi / period})**2"),
    ]
    parts = {
        "source": draw(st.sampled_from(sources)),
        "gain": b.Gain(k=2),
        "supply": b.VoltageSource(),
        "R": b.Resistor(R=R),
        "store": draw(st.sampled_from([b.Capacitor(C=tau / R), b.Inductor(L=tau * R)])),
    }
    wires = ["source.y -> gain.u", f"{draw(st.sampled_from(['source', 'gain']))}.y -> supply.V"]
    wires += ["supply.p -- R.p", "R.n -- store.p", "ground -- store.n -- supply.n"]
    stored = "store.v" if isinstance(parts["store"], b.Capacitor) else "R.v"
    stop = period * draw(st.sampled_from([1.4, 30]))
    return system(parts, wires, stop, 0, mean=("mean", stored), rms=("rms", stored), area=("mean", "supply.v"))


COARSE = st.sampled_from(["averaged", "quasi_static"])


@settings(max_examples=60)
@given(converters(), COARSE)
def test_a_converter_is_right_or_refused(diagram, fidelity):
    # The limits on the ripple admit errors of up to 3% in a voltage, and so twice that in a power.
    agrees_or_is_refused(diagram, fidelity, rel=0.06)


@settings(max_examples=40)
@given(bridges(), COARSE)
def test_a_pair_of_legs_is_right_or_refused(diagram, fidelity):
    agrees_or_is_refused(diagram, fidelity, rel=0.06, floor=0.05)


@settings(max_examples=40)
@given(slow_circuits())
def test_a_slow_circuit_is_followed(diagram):
    # Stairs of 1% and backward Euler each leave less than that.
    assert agrees_or_is_refused(diagram, "quasi_static", rel=0.01)
