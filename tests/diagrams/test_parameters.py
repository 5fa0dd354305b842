import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sunwire
from sunwire.document.scope import BROKEN, Scope
from sunwire.engine.units import parse_quantity

PARAMETERS = {"f": "10 kHz", "L": "1 mH", "C": "10 uF", "n": 3, "day": "clear", "peak": {"clear": 900}, "T": "300 K"}


def resolve(text, **given):
    problems = []
    value = Scope(PARAMETERS, problems, given).resolve(text, None, "x")
    return problems[0].message if problems else value


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("$(2 * f)", "Hz", 20_000),
        ("$(1 / (n * f))", "s", Fraction(1, 30_000)),
        ("$(1 / (2 * pi * sqrt(L * C)))", "Hz", pytest.approx(1e4 / (2 * math.pi))),
        ("$(f + 500 Hz)", "Hz", 10_500),
        ("$(1000 W/m2 / 4)", "W/m2", 250),
        ("$(10 V/L * 1 ms)", "A", 10),
        ("$(-n^2 + 7 % n)", "", -8),
        ("$(50% * max(L, 2 mH))", "H", Fraction(1, 1000)),
        ("$(sin(30 deg))", "", pytest.approx(0.5)),
        ("$(1 V if day == 'clear' and n > 2 else 2 V)", "V", 1),
        ("$(peak[day])", "", 900),
        ("$(T + 10 K)", "degC", Fraction("36.85")),
        ("$(25 degC + 10 K)", "degC", 35),
        ("$n ms", "s", Fraction(3, 1000)),
    ],
)
def test_arithmetic_is_exact_and_keeps_units(text, unit, value):
    assert parse_quantity(resolve(text)).to(unit) == value


def test_parameters_stand_within_text():
    assert resolve("data/${day}_$n.csv costs $5 or $$n") == "data/clear_3.csv costs $5 or $n"
    assert resolve("v > $(2 * 12 V)") == "v > 24 V"


def test_a_bare_number_takes_the_unit_of_the_default():
    assert resolve("$(L * f)", f=2000).to("ohm") == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("$dya", "Did you mean 'day'?"),
        ("$(f + L)", "units of different kinds"),
        ("$(1 / (n - 3))", "divides by zero"),
        ("$(sqrt(-n))", "no real value"),
        ("$(sqrt(f))", "has no power"),
        ("$(exp(L))", "plain number"),
        ("$(2 * day)", "needs a number"),
        ("$(__import__('os'))", "there is no function"),
        ("$(day.__class__)", "has no entries"),
        ("$([x for x in day])", "cannot read"),
    ],
)
def test_bad_arithmetic_says_why(text, words):
    assert words in resolve(text)


def test_parameters_may_come_in_any_order_but_not_in_a_circle():
    problems = []
    scope = Scope({"a": "$(b + 1)", "b": 2, "c": "$d", "d": "$c"}, problems)
    assert scope.resolve(["$a", "$c"], None, "") == [3, BROKEN]
    assert [problem.message for problem in problems] == [
        "parameter 'd': the parameters depend on each other: c -> d -> c."
    ]


TOKENS = [
    *"+-*/^%()[],.<",
    "**",
    "==",
    "if",
    "else",
    "not",
    "0",
    "9",
    "1e300",
    "2 V",
    "'a'",
    "sqrt(",
    "log(",
    "round(",
    "big",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*TOKENS, *PARAMETERS]), max_size=7))
def test_any_arithmetic_gives_a_value_or_a_problem(tokens):
    problems = []
    value = Scope(PARAMETERS | {"big": "inf"}, problems).resolve(f"$({' '.join(tokens)})", None, "")
    assert (value is BROKEN) == bool(problems)


def test_set_takes_a_parameter_a_blocks_parameter_or_an_input(rc):
    model = sunwire.Diagram.from_yaml(rc).check(set={"R": "2 kohm", "C.C": "$(1 ms / R)", "supply.V": 5})
    assert (model.blocks["R"].R, model.blocks["C"].C, model.constants["supply.V"]) == (2000, 0.5e-6, 5)


def test_set_refuses_a_name_that_is_not_there(rc, refusal):
    message = refusal(rc, set={"r": 1, "C.c": 1, "suply.V": 1})
    assert all(f"Did you mean '{name}'?" in message for name in ("R", "C", "supply"))


@pytest.mark.parametrize("default", ["100 Ah", "2500 mAh"])
def test_a_bare_capacity_is_in_ampere_hours_through_a_parameter_too(default):
    assert Scope({"Q": default}, [], {"Q": 200}).lookup("Q").to("Ah") == 200
