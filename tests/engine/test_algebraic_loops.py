"""Loops on which the plain Newton iteration fails."""

import math

import numpy as np
import pytest
from scipy.special import lambertw

from sunwire.blocks import Expression
from support import sample, simulate


@pytest.mark.parametrize(
    ("expression", "root"),
    [
        ("x - atan(x - 40)", 40),  # each tangent points further off
        ("x - (x**3 - 2 * x + 2)", -np.cbrt(1 + math.sqrt(19 / 27)) - np.cbrt(1 - math.sqrt(19 / 27))),  # a dip first
        ("9 / abs(x)", 3),  # a pole at the first guess
        ("min(max(1000 * (0.5 - x), -1), 1)", 500 / 1001),  # level on both sides of a steep stretch
        ("30 - exp(x)", 30 - lambertw(math.exp(30)).real),
        ("x / 2 + 1e12", 2e12),
    ],
)
def test_an_awkward_loop_is_solved_from_zero(expression, root):
    simulation = simulate({"law": Expression(expression=expression)}, ["law.y -> law.x"])
    assert sample(simulation, "law.y", [0]) == pytest.approx([root], rel=1e-9)
