import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sunwire
from sunwire.studies.values import cases_of, in_si


def cases(vary, together=False, samples=None, seed=0):
    return cases_of(vary, {"L": "2 mH"}.get, together, samples, seed)


def values(given, **options):
    return [in_si(case["L"]) for case in cases({"L": given}, **options)]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("3mH, 1 mH,0.002", [3e-3, 1e-3, 2e-3]),
        ("1mH..3mH:3", [1e-3, 2e-3, 3e-3]),
        ("0..1kW:3", [0, 500, 1000]),
        ("1mH..1H:4:log", [1e-3, 1e-2, 0.1, 1]),
        ("1..-1:3", [1, 0, -1]),
        ("0.5..1.5:2", [0.5, 1.5]),
        ("18..20:whole", [18, 19, 20]),
        ("../a.csv,../b.csv", ["../a.csv", "../b.csv"]),
        ("12:00,13:30", ["12:00", "13:30"]),
        ("[1,2],[3,4]", [[1, 2], [3, 4]]),
        ("+-,-+", ["+-", "-+"]),
        ("true,false", [True, False]),
        (np.arange(2), [0, 1]),
    ],
)
def test_lists_and_ranges(given, expected):
    assert values(given) == expected


def test_a_range_of_whole_numbers_needs_whole_ends():
    with pytest.raises(sunwire.InputError, match="whole ends"):
        values("0.5..3.5:whole")


def test_a_grid_goes_in_the_order_given_and_lists_can_go_together():
    vary = {"b": [2, 1], "a": "x,y"}
    assert [tuple(case.values()) for case in cases(vary)] == [(2, "x"), (2, "y"), (1, "x"), (1, "y")]
    assert cases(vary, together=True) == [{"b": 2, "a": "x"}, {"b": 1, "a": "y"}]


@pytest.mark.parametrize("given", ["2mH+-10%", "+-10%", "±0.2mH", "0.002+/-200uH"])
def test_a_tolerance_is_uniform_within_its_margin(given):
    drawn = values(given, samples=2000)
    assert (min(drawn), max(drawn)) == pytest.approx((1.8e-3, 2.2e-3), rel=2e-3)
    assert statistics.stdev(drawn) == pytest.approx(0.2e-3 / 3**0.5, rel=0.03)  # three standard errors


def test_a_normal_tolerance_is_three_standard_deviations():
    drawn = values("25degC+-6K:normal", samples=2000)
    assert (statistics.mean(drawn), statistics.stdev(drawn)) == pytest.approx((25, 2), abs=0.14)


def test_draws_follow_the_seed_and_nothing_else():
    few = values("+-10%", samples=5, seed=3)
    more = cases({"C": "1uF+-10%", "L": "+-10%"}, samples=9, seed=3)
    assert [in_si(case["L"]) for case in more[:5]] == few != values("+-10%", samples=5, seed=4)
    assert [in_si(case["C"]) * 2000 for case in more[:5]] != pytest.approx(few)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("1mH..3mH", "number of values"),
        ("1..3mH:3", "both ends"),
        ("1mH..3uF:3", "needs a value in mH"),
        ("0..1:3:log", "cannot reach zero"),
        ("1..2:3:lgo", "no option ':lgo'"),
        ("1..2:99999999999", "limited"),
        ("1,,2", "missing"),
        ("2mH+-1uF", "needs a value in mH"),
        (3, "needs a list"),
    ],
)
def test_mistakes_name_the_parameter_and_the_cause(given, words):
    with pytest.raises(sunwire.InputError, match=f"cannot vary 'L': .*{words}"):
        values(given)


@given(st.lists(st.sampled_from([*"019.,:-+%±[]' e", "..", "+-", "mH", "log", "whole", "normal", "inf"]), max_size=9))
def test_any_text_gives_values_or_a_clear_error(pieces):
    try:
        assert values("".join(pieces))
    except sunwire.InputError as error:
        assert "cannot vary 'L'" in str(error)
