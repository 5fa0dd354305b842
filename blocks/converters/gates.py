"""Writing and reading what a gate wire carries."""

import math

from sunwire.engine.ports import Gate


def set_gate(gate: Gate, level: float, duty: float, period: float) -> None:
    gate.level, gate.duty, gate.period = level, duty, period
    gate.threshold = gate.ramp = math.nan


def duty_of(gate: Gate) -> float:
    """A plain signal holds its switch on or off."""
    if math.isnan(gate.duty):
        return 1.0 if gate.level > 0.5 else 0.0
    return gate.duty
