"""A section that nothing feeds reads 0 V."""

import math

import pytest

import sunwire
from sunwire.blocks import (
    Breaker,
    CurrentSource,
    Diode,
    Grid,
    GridProtection,
    RLCLoad,
    SineVoltage,
    Switch,
    VoltageSource,
    Voltmeter,
)
from support import CASES, checks_not_passed

FIDELITIES = ["switched", "averaged", "quasi_static"]
LOSS = [{"at": 0.05, "loss": True}]


def run(blocks, wires, stop=0.2, fidelity="switched", **measures):
    diagram = sunwire.Diagram()
    for name, block in blocks.items():
        diagram.add(name, block)
    diagram.wire(*wires)
    for name, measure in measures.items():
        diagram.measure(name, **measure)
    return diagram.run(stop=stop, fidelity=fidelity)


@pytest.mark.parametrize("fidelity", FIDELITIES)
def test_a_lost_grid_behind_an_open_breaker(fidelity):
    result = sunwire.load(CASES.parent / "faults/circuits/dead_grid_reads_live.yaml").run(fidelity=fidelity)
    assert result.readings and not checks_not_passed(result)


@pytest.mark.parametrize("fidelity", FIDELITIES)
@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize("far_side", ["load", "generator"])
def test_protection_trips_on_a_dead_grid_and_stays_open(fidelity, phases, far_side):
    blocks = {
        "grid": Grid(V=230, phases=phases, L=1e-3, events=LOSS),
        "relay": Breaker(phases=phases, closed=0),
        "house": RLCLoad(R=26, phases=phases) if far_side == "load" else Grid(V=230, phases=phases),
        "guard": GridProtection(V=230, f=50, under_voltage=[["10%", "40 ms"]], reconnect="20 ms"),
    }
    wires = ["grid.ac -- relay.line", "relay.load -- house.ac", "grid.v -> guard.v"]
    live, dead = {"min": "guard.connected", "to": 0.05}, {"max": "guard.connected", "from": 0.13}
    reading = {"rms": "grid.v" if phases == 1 else "grid.v[0]", "from": 0.07}
    result = run(blocks, wires, fidelity=fidelity, live=live, dead=dead, reading=reading)
    assert result.measures == pytest.approx({"live": 1, "dead": 0, "reading": 0}, abs=1e-5)


@pytest.mark.parametrize("fidelity", FIDELITIES)
def test_a_meter_across_the_breaker_does_not_feed_the_dead_side(fidelity):
    blocks = {"grid": Grid(V=230, events=LOSS), "relay": Breaker(closed=0), "island": Grid(V=230), "gap": Voltmeter()}
    wires = ["grid.ac -- relay.line", "relay.load -- island.ac", "gap.p -- island.ac.p", "gap.n -- grid.ac.p"]
    dead, gap = ({"rms": signal, "from": 0.1} for signal in ("grid.v", "gap.v"))
    result = run(blocks, wires, fidelity=fidelity, dead=dead, gap=gap)
    assert result.measures == pytest.approx({"dead": 0, "gap": 230}, abs=1e-2)


BETWEEN_SWITCHES = ["source.p -- upper.p", "upper.n -- lower.p -- meter.p", "source.n -- lower.n -- meter.n"]


@pytest.mark.parametrize("fidelity", FIDELITIES)
@pytest.mark.parametrize("meter", [Voltmeter(), CurrentSource(I=0)])
def test_a_node_between_open_switches(meter, fidelity):
    blocks = {"source": VoltageSource(V=400), "upper": Switch(gate=0), "lower": Switch(gate=0), "meter": meter}
    result = run(blocks, BETWEEN_SWITCHES, fidelity=fidelity, v={"rms": "meter.v"})
    # At quasi_static the meter leaks 10,000 times as much as a switch, and not infinitely more.
    assert result.measures["v"] == pytest.approx(0, abs=0.05 if fidelity == "quasi_static" else 1e-9)
    assert not [notice for notice in result.notices if "floats" in notice]


@pytest.mark.parametrize("fidelity", FIDELITIES)
def test_meters_that_divide_a_voltage_by_their_leakage_say_so(fidelity):
    blocks = {"source": VoltageSource(V=400), "upper": Voltmeter(), "lower": Switch(gate=0), "meter": Voltmeter()}
    assert "between 'meter' and 'upper' floats" in " ".join(run(blocks, BETWEEN_SWITCHES, fidelity=fidelity).notices)


@pytest.mark.parametrize("fidelity", FIDELITIES)
def test_an_unmetered_node_between_four_open_switches_feeds_no_meter(fidelity):
    blocks = {"source": VoltageSource(V=400), "meter": Voltmeter()} | {name: Switch(gate=0) for name in "abcd"}
    wires = ["source.p -- a.p -- b.p", "a.n -- b.n -- c.p -- d.p", "c.n -- meter.p", "source.n -- d.n -- meter.n"]
    result = run(blocks, wires, fidelity=fidelity, v={"rms": "meter.v"})
    assert result.measures["v"] == pytest.approx(0, abs=0.05 if fidelity == "quasi_static" else 1e-9)


def test_a_meter_behind_a_diode_reads_half_waves():
    blocks = {"source": SineVoltage(amplitude=100, frequency=50), "upper": Diode(), "lower": Switch(gate=0)}
    result = run(blocks | {"meter": Voltmeter()}, BETWEEN_SWITCHES, v={"mean": "meter.v"})
    assert result.measures["v"] == pytest.approx(100 / math.pi, rel=1e-5)
