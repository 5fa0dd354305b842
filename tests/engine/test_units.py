import contextlib
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire import InputError
from sunwire.engine.net import Wire
from sunwire.engine.units import format_quantity, parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("47 uF", "F", Fraction(47, 10**6)),
        ("47µF", "F", Fraction(47, 10**6)),
        ("1 mΩ", "ohm", Fraction(1, 1000)),
        ("1 Mohm", "ohm", 10**6),
        ("3 deg", "rad", pytest.approx(math.radians(3))),
        ("24 h", "s", 86400),
        ("16.5 kWh", "J", 59_400_000),
        ("1/3 ms", "s", Fraction(1, 3000)),
        ("−2e-3", "V", Fraction(-1, 500)),
        ("100 mW/cm²", "W/m2", 1000),
        ("300 K", "degC", Fraction("26.85")),
        ("2 1/s", "Hz", 2),
        ("5.262 mA/K", "A/K", Fraction("0.005262")),
    ],
)
def test_a_quantity_is_read_exactly(text, unit, value):
    assert parse_quantity(text).to(unit) == value


@given(st.floats(1e-20, 1e20), st.sampled_from(["V", "ohm", "F", "s", "Hz", "W/m2", "rad", ""]))
def test_what_is_shown_reads_back(value, unit):
    assert parse_quantity(format_quantity(value, unit)).to(unit) == pytest.approx(value, rel=1e-5, abs=0)


def texts_of(pieces):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=6).map("".join)


@settings(max_examples=300)
@given(texts_of([*"019./^-*() %°²mVKT", "inf", "e999", "e-999", "1e300", "Wh9"]))
def test_any_text_is_a_number_or_is_refused(text):
    with contextlib.suppress(InputError):
        assert not math.isnan(float(parse_quantity(f"1{text}").value))


@settings(max_examples=300)
@given(texts_of(["a.b", "c", "->", "--", "=>", ",", " ", ".", "a.b -> c.d", "a -- b"]))
def test_any_text_is_a_wire_that_reads_back_or_is_refused(text):
    try:
        wire = Wire.parse(text)
    except InputError:
        return
    assert Wire.parse(str(wire)) == wire
