"""`$(...)` and `Expression` offer the same functions."""

import math

import pytest

import sunwire
from sunwire.blocks import Constant, Expression

CALLS = {
    **{f"{name}(0.3)": getattr(math, name)(0.3) for name in ("sqrt", "exp", "log", "log10", "floor", "ceil")},
    **{f"{name}(0.3)": getattr(math, name)(0.3) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{f"{name}(0.3)": getattr(math, name)(0.3) for name in ("sinh", "cosh", "tanh")},
    "abs(-2 V)": 2,
    "sign(-2 V)": -1,
    "sign(0)": 0,
    "square(3 A)": 9,
    "reciprocal(4 ohm)": 0.25,
    "round(2.6)": 3,
    "atan2(1 V, -1 V)": 0.75 * math.pi,
    "hypot(3 A, 4000 mA)": 5,
    "clip(7 V, 0, 5 V)": 5,
    "clip(-7, 0, 5)": 0,
    "min(3, 1, 2)": 1,
    "max(1, 3, 2)": 3,
}


def by_both(text):
    diagram = sunwire.Diagram()
    diagram.add("value", Constant(value=f"$({text})"))
    diagram.add("block", Expression(expression=text))
    run = diagram.start()
    return run["value.y"], run["block.y"]


@pytest.mark.parametrize(("text", "expected"), CALLS.items())
def test_a_function_gives_the_same_in_both(text, expected):
    assert by_both(text) == pytest.approx((expected, expected))


@pytest.mark.parametrize(("text", "each"), [("round(2.5)", (2, 3)), ("1 if 0.3 else 0", (1, 0))])
def test_each_keeps_its_released_meaning(text, each):
    assert by_both(text) == each


@pytest.mark.parametrize(("text", "cause"), [("hypot(1 V, 1 A)", "different kinds"), ("clip(1, 2)", "cannot take 2")])
def test_wrong_arguments_are_refused(text, cause):
    with pytest.raises(sunwire.InputError, match=cause):
        by_both(text)
