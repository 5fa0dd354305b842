import pytest

import sunwire
from sunwire import blocks


def _measure(parts, wires, stop, measures, fidelity="switched", events=()):
    """Each measure is (kind, signal, from) or (kind, signal, from, to)."""
    diagram = sunwire.Diagram("test")
    for name, part in parts.items():
        diagram.add(name, part)
    diagram.wire(*wires)
    for name, (kind, signal, *window) in measures.items():
        diagram.measure(name, **{kind: signal}, **dict(zip(("from", "to"), window, strict=False)))
    for time, values in events:
        diagram.event(time, values)
    return diagram.run(stop=stop, fidelity=fidelity, record=False).measures


def _into_resistor(converter, duty, R, synchronous=False, **modulation):
    """The parts and wires of a converter between 24 V and a resistor, at 50 kHz."""
    parts = {
        "supply": blocks.VoltageSource(V=24),
        "stage": converter,
        "load": blocks.Resistor(R=R),
        "pwm": blocks.PWM(frequency=50e3, duty=duty, **modulation),
    }
    wires = ["supply -- stage.input", "stage.output -- load", "ground -- supply.n", "pwm.gate -> stage.gate"]
    return parts, wires + ["pwm.gate_n -> stage.gate_n"] * synchronous


@pytest.fixture(scope="session")
def measure():
    return _measure


@pytest.fixture(scope="session")
def into_resistor():
    return _into_resistor
