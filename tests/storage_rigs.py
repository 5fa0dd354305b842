"""What the tests of batteries, chargers and schedules share."""

import json

import numpy as np
import pytest

import sunwire

VOLT = {"E0": 342.928, "K": 0.038642, "A": 63.512, "B": 0.078084, "Q": 46.41, "R": 0.134}


def tremblay(removed, i, filtered, E0=VOLT["E0"], K=VOLT["K"], A=VOLT["A"], B=VOLT["B"], Q=VOLT["Q"], R=VOLT["R"]):
    """The equations as they are printed."""
    resistance = np.where(filtered >= 0, K * Q / (Q - removed), K * Q / (removed + 0.1 * Q))
    return E0 - R * i - K * Q / (Q - removed) * removed - resistance * filtered + A * np.exp(-B * removed)


def diagram(blocks, wires=(), measure=None, **simulate):
    document = {"format": 1, "blocks": blocks, "wires": list(wires), "measure": measure or {}, "simulate": simulate}
    return sunwire.Diagram.from_yaml(json.dumps(document, indent=1))


def run(blocks, wires, measure, **simulate):
    return diagram(blocks, wires, measure, **simulate).run(record=False).measures


def refusal(blocks, wires=(), **simulate):
    with pytest.raises(sunwire.SunwireError) as caught:
        diagram(blocks, wires, stop=1, **simulate).check()
    return str(caught.value)
