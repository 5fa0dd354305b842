"""Seeded random control diagrams: continuous and sampled blocks with enables and resets, often round a converter."""

import random

STOP = 0.05


def _between(low, high):
    return lambda pick: round(pick.uniform(low, high), 3)


def _microseconds(low, high):
    return lambda pick: f"{pick.randint(low, high)} us"


def _formula(text):
    return {"type": "Expression", "expression": text, "g": _between(-1, 1)}, ("a", "b")


# A block with its inputs. A function gives a random value, which can also be changed during the run.
_KINDS = [
    _formula("g * tanh(a) * cos(b)"),
    _formula("abs(a) - g * b"),
    _formula("a if b > 0.123 else g * a"),
    *[({"type": "Gain", "k": _between(-1.2, 1.2)}, ("u",))] * 3,
    ({"type": "Sum", "signs": "+-"}, ("u1", "u2")),
    ({"type": "Saturation", "low": _between(-1, 0), "high": _between(0.1, 1)}, ("u",)),
    ({"type": "Integrator", "low": -0.02, "high": _between(0.01, 0.03)}, ("u",)),
    ({"type": "LowPass", "time_constant": _microseconds(2000, 20000), "order": 2}, ("u",)),
    ({"type": "SampleHold", "period": _microseconds(400, 7000)}, ("u",)),
    (
        {"type": "PID", "period": "1 ms", "kp": _between(0.1, 1), "ki": 20, "low": -1, "high": 1},
        ("reference", "measured"),
    ),
]
_SOURCES = {
    "sine": {"type": "Sine", "amplitude": _between(0.5, 2), "frequency": _between(5, 90)},
    "pulse": {"type": "Pulse", "period": _microseconds(2000, 15000), "duty": 0.6},
    "lag": {"type": "LowPass", "time_constant": _microseconds(4000, 20000), "initial": 0.5},
}
_CONVERTER = {
    "supply": {"type": "VoltageSource", "V": _between(2, 4)},
    "buck": {"type": "Buck", "L": _between(0.001, 0.02), "C_out": "1 mF", "V_f": _between(0.1, 0.5)},
    "load": {"type": "Resistor", "R": _between(4, 20)},
    "pwm": {"type": "PWM", "frequency": "2 kHz"},
    "sensed": {"type": "Expression", "expression": "i / (1 A)"},
    "duty": {"type": "Expression", "expression": "0.45 + 0.25 * tanh(u)"},
}
_CONVERTER_WIRES = [
    "supply -- buck.input",
    "buck.output -- load",
    "buck.i -> sensed.i",
    "duty.y -> pwm.duty",
    "pwm.gate -> buck.gate",
]


class RandomDiagram:
    def __init__(self, seed):
        self.pick = pick = random.Random(seed)
        has_converter = pick.random() < 0.5
        blocks = _SOURCES | (_CONVERTER if has_converter else {})
        wires = list(_CONVERTER_WIRES) if has_converter else []
        self.signals = [f"{name}.y" for name in (*_SOURCES, *["sensed"] * has_converter)]
        for name in (f"block{k}" for k in range(pick.randint(3, 7))):
            blocks[name], inputs = pick.choice(_KINDS)
            wires += [f"{pick.choice(self.signals[-3:])} -> {name}.{port}" for port in inputs]
            if pick.random() < 0.3:
                wires.append(f"pulse.y -> {name}.{pick.choice(['enable', 'reset'])}")
            self.signals.append(f"{name}.y")
        wires += [f"{self.signals[-1]} -> {name}.u" for name in ("lag", "duty") if name in blocks]
        self._makers = {
            f"{name}.{key}": value for name, block in blocks.items() for key, value in block.items() if callable(value)
        }
        self.document = {
            "format": 1,
            "blocks": {
                name: {key: value(pick) if callable(value) else value for key, value in block.items()}
                for name, block in blocks.items()
            },
            "wires": wires,
            "simulate": {"stop": STOP},
            "measure": {f"final{k}": {"final": signal} for k, signal in enumerate(self.signals)},
        }

    def change(self):
        """New values for two parameters."""
        return {path: self._makers[path](self.pick) for path in self.pick.sample(sorted(self._makers), 2)}
