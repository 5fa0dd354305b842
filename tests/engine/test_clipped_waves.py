"""A wave that is level for most of its period is followed through every cycle."""

import math

import pytest

import sunwire


@pytest.mark.parametrize("level", [0, 5, 9])
def test_no_peak_of_a_clipped_sine_is_passed_over(level):
    text = f"""
    format: 1
    blocks:
      wave:  {{type: Sine, frequency: 50, amplitude: 10}}
      clip:  {{type: Saturation, low: {level}}}
      total: {{type: Integrator}}
    wires: [wave.y -> clip.u, clip.y -> total.u]
    measure:
      area: {{final: total.y}}
    """
    angle = math.acos(level / 10)  # half of the part of a cycle above the level
    mean = level + (10 * math.sin(angle) - level * angle) / math.pi
    assert sunwire.Diagram.from_yaml(text).run(stop=2).measures["area"] == pytest.approx(2 * mean, rel=1e-4)
