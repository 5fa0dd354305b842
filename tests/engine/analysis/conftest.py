import pytest

import sunwire


@pytest.fixture
def diagram():
    """Makes a diagram from a mapping of blocks and some wires, each as YAML text."""

    def diagram(blocks, *wires):
        listed = "".join(f"  {name}: {{type: {block}}}\n" for name, block in blocks.items())
        return sunwire.Diagram.from_yaml(f"blocks:\n{listed}wires:\n" + "".join(f"  - {wire}\n" for wire in wires))

    return diagram


@pytest.fixture
def converter(diagram):
    """A lossless stage from 48 V into a resistor, at a duty of 0.4 or under a PID."""

    def converter(kind, R, pid=None, carrier="sawtooth"):
        blocks = {
            "supply": "VoltageSource, V: 48 V",
            "stage": f"{kind}, L: 200 uH, C_out: 100 uF, R_on: 0",
            "load": f"Resistor, R: {R}",
            "pwm": f"PWM, frequency: 50 kHz, carrier: {carrier}" + ("" if pid else ", duty: 0.4"),
        }
        wires = ["supply -- stage.input", "stage.output -- load", "pwm.gate -> stage.gate"]
        if pid:
            blocks["pid"] = f"PID, {pid}"
            wires += ["load.v -> pid.measured", "pid.y -> pwm.duty"]
        return diagram(blocks, *wires)

    return converter
