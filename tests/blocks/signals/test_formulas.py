import contextlib
import inspect
import math
import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire.blocks.signals.formulas.source import class_from, ports_for, write
from sunwire.blocks.signals.formulas.syntax import parse
from sunwire.blocks.signals.formulas.units import unit_of
from sunwire.engine.errors import InputError
from sunwire.engine.units import parse_unit

UNITS = {"x": parse_unit("V"), "i": parse_unit("A")}


def evaluate(text, **inputs):
    formulas = [parse(text)]
    written = write(formulas)
    ports = {port: np.float64(inputs[name]) for name, port in ports_for(formulas).items()}
    with np.errstate(all="ignore"):
        return class_from(written.source).evaluate(SimpleNamespace(numbers=written.numbers, **ports), 0)


def source_of(*texts):
    return write([parse(text) for text in texts]).source


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2 + 2 ** -1", -8.5),
        ("2e3 mV + 1.5kV", 1502),
        ("1/3 ms", 1e-3 / 3),
        ("12 V/x", 4),
        ("2 A/ms * x", 6000),
        ("sin(30 deg) + cos(180°)", -0.5),
        ("x > 80% and x < 400 %", 1),
        ("7 % x + 7%2", 2),
        ("1 if x else 2", 1),
        ("1 < x <= 3 != 4", 1),
        ("not 0.5 or false", 1),
        ("sqrt(-x) if x < 0 else 1 / (x - 3)", math.inf),
        ("clip(x, 0, 2) + max(1, x, 2) + min(x, 007)", 8),
        ("in + lambda", 12),
        ("9**9**(3*x)", math.inf),
        ("(x > 1) / (x < 1)", math.inf),
        ("(x > 1) + (x > 2) - -(x > 0)", 3),
        ("(-x) ^ 2 + (-x) ^ 3 + 2 ^ -x ^ 2", 9 - 27 + 2**-9),
        ("x - (x - 1) - x / (x / 2)", -1),
        (2.5, 2.5),
    ],
)
def test_values(text, value):
    assert evaluate(text, **{"x": 3, "in": 5, "lambda": 7}) == pytest.approx(value)


def _grow(inner):
    joints = st.sampled_from(["+", "-", "*", "<", ">", "<=", ">=", "==", "!="])
    return st.one_of(
        st.builds("{} {} {}".format, inner, joints, inner),
        st.builds("{}({})".format, st.sampled_from(["", "-", "abs"]), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds("({} if ({}) > 0 else {})".format, inner, inner, inner),
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(["a", "b", "2", "0.25"]), _grow, max_leaves=10), st.integers(-3, 3))
def test_arithmetic_agrees_with_python(text, a):
    assert evaluate(text, a=a, b=2) == eval(text, {"a": a, "b": 2})


_WORDS = "x i 1 2.5 1e999 inf V ms K min abs and or not if else ** <= == _0 \0 ² ٣ é"
_PIECES = [*_WORDS.split(), *"+-*/%^<(),. [':=°"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(_PIECES), max_size=9).map("".join) | st.text(max_size=20))
def test_any_text_is_run_or_refused(text):
    with contextlib.suppress(InputError):
        formula = parse(text)
        unit_of(formula, UNITS)
        assert isinstance(evaluate(text, **dict.fromkeys(formula.names, 2.0)), float)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        ("(x + 1", "brackets do not match"),
        ("x if x", "a if condition else b"),
        ("x && x", "Write 'and'"),
        ("x = 1", "Write '=='"),
        ("x x", "operator or a value is missing"),
        ("2 (x)", "operator is missing"),
        ("sqr(x)", "Did you mean 'sqrt'"),
        ("atan2(x)", "takes 2 values, not 1"),
        ("5 volts", "no unit 'volts'"),
        ("x > 300 K", "degC"),
        ("open(x)", "no function 'open'"),
        ("max(*x)", "out of place"),
        ("x > 2 A", "mixes A with V"),
        ("x * i + x", "mixes W with V"),
        ("-" * 1500 + "x", "nested|cannot read"),
        ("(" * 900 + "x" + ")" * 900, "nested|cannot read"),
        ("x+" * 2000 + "x", "2000 characters"),
    ],
)
def test_mistakes_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        unit_of(parse(text), UNITS)


def test_shared_terms_do_not_multiply():
    assert evaluate("square(" * 60 + "x" + ")" * 60, x=1) == 1


@pytest.mark.parametrize("text", ["min(x, 1)", "min(1, x)", "max(x, 1)", "max(1, x)", "clip(x, 0, 1)"])
def test_a_limit_does_not_hide_a_value_that_is_not_a_number(text):
    assert math.isnan(evaluate(text, x=math.nan))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("max(" + "x," * 990 + "1)", 3),
        ("<".join("x" * 1000), 0),
        ("round(" * 99 + "x" + ")" * 99, 3),
        (" or ".join("x" * 400), 1),
    ],
    ids=["arguments", "comparisons", "nesting", "alternatives"],
)
def test_the_longest_formulas_stay_within_the_limits_of_python(text, value):
    assert evaluate(text, x=3) == value


def test_names_and_numbers_are_not_in_the_source():
    source = source_of("gain * exit + 12345 if gain > 2 V else 0")
    assert source == source_of("z * a + -1 if z > 7 else pi")
    assert not re.search("gain|exit|12345", source)


def test_formulas_of_one_shape_share_their_code():
    assert source_of(*(f"{k} * x" for k in range(100))) == source_of("5 * x")


def test_the_source_of_a_method_can_be_inspected():
    assert "np.tanh(self.u1)" in inspect.getsource(class_from(source_of("tanh(x)")).evaluate)


@pytest.mark.parametrize(("text", "unit"), [("x * i", "W"), ("-x^2 / 5 ohm + 1", "W"), ("x > 1", ""), ("2 * x", None)])
def test_units(text, unit):
    assert unit_of(parse(text), UNITS) == (None if unit is None else parse_unit(unit))
