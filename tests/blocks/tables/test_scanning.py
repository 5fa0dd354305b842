"""The compiled loops against Python's own `float`, `csv` and `dict`."""

import csv
import io
import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sunwire.blocks.tables.lines import text_rows
from sunwire.blocks.tables.series import read_series
from sunwire.blocks.tables.texts import Texts
from sunwire.engine.errors import InputError

quickly = settings(max_examples=100, derandomize=True, deadline=None)


@quickly
@given(st.lists(st.floats(1e-4, 1e20) | st.floats(-1e20, -1e-4), min_size=1), st.sampled_from(["r", ".3f", ".9E"]))
def test_a_plain_number_is_the_nearest_float(numbers, form):
    written = [repr(number) if form == "r" else format(number, form) for number in numbers]
    for text, value in zip(written, Texts.of(written).decimals(), strict=True):
        assert value == float(text) or (math.isnan(value) and abs(float(text)) > 1e18)


def test_other_text_is_no_plain_number():
    assert np.isnan(Texts.of(["", "-", ".", "1e", "e5", "1.2.3", "1,5", "1 2", "--1", "1e+", "1e999"]).decimals()).all()


@quickly
@given(st.lists(st.text("019/:a é", max_size=20)))
def test_groups_hold_exactly_the_texts_that_are_alike(texts):
    stored = Texts.of(texts)
    for groups, expected in ((stored.distinct, texts), (stored.patterns, [re.sub(r"\d", "0", t) for t in texts])):
        assert groups.texts == list(dict.fromkeys(expected))
        assert [groups.texts[code] for code in groups.codes] == expected


def test_more_groups_than_the_first_table_holds():
    texts = [f"reading {k % 9000}" for k in range(20_000)]
    assert Texts.of(texts).distinct.codes.tolist() == [k % 9000 for k in range(20_000)]


@quickly
@given(
    st.lists(st.lists(st.text('a1;," ', max_size=20), max_size=4), max_size=5), st.sampled_from(["\n", "\r\n", "\r"])
)
def test_cells_are_those_that_csv_wrote(rows, ending):
    rows = [["x", *row] for row in rows]
    csv.writer(text := io.StringIO(), delimiter=";", lineterminator=ending).writerows(rows)
    found, _ = text_rows(f"sep=;{ending}{text.getvalue()}")
    assert [row[:2] for row in found[1:]] == [(k, [cell.strip() for cell in row]) for k, row in enumerate(rows, 2)]


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%f", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%c"])
def test_a_long_column_of_stamps_and_its_one_wrong_row(tmp_path, form):
    times = pd.date_range("2024-02-20", periods=3000, freq="997s")
    lines = [f"{stamp};{k}" for k, stamp in enumerate(times.strftime(form))]
    (path := tmp_path / "log.csv").write_text("\n".join(["time;power", *lines]))
    assert read_series(path).timeline.seconds.tolist() == [time.timestamp() for time in times]

    lines[2500] = re.sub(r":\d\d:", ":61:", lines[2500])
    path.write_text("\n".join(["time;power", *lines, ""]))
    with pytest.raises(InputError, match=r"log.csv:2502: .* is not a possible time"):
        read_series(path)


@quickly
@given(
    st.lists(st.lists(st.text('a0.;" ', max_size=6), max_size=3), min_size=1, max_size=4),
    st.randoms(use_true_random=False),
)
def test_lines_that_differ_only_in_their_digits_keep_their_own(patterns, chance):
    """Among so many, one line of each pattern is cut for all. The few that need quotes are cut alone."""
    plain = [[re.sub('[;"]', "", cell) for cell in pattern] for pattern in patterns]
    chosen = chance.choices(plain, k=300) + 2 * patterns
    chance.shuffle(chosen)
    rows = [["x", *(re.sub("0", lambda _: chance.choice("0123456789"), cell) for cell in row)] for row in chosen]
    csv.writer(text := io.StringIO(), delimiter=";").writerows(rows)
    found, expected = text_rows(f"sep=;\n{text.getvalue()}")[0][1:], [[cell.strip() for cell in row] for row in rows]

    assert found.shifts.any()
    assert [row.cells for row in found] == [row.cells for row in found.unshared()] == expected
    assert found.as_text(2).splitlines() == [",".join(row[:2]) for row in expected]
    for k in range(2):
        assert list(found.column(k)) == [[*row, ""][k] for row in expected]


def test_a_quoted_line_is_no_example_for_lines_of_words():
    rows, _ = text_rows("\n".join(['"1 2"', *(f"{k % 10} {k % 7}" for k in range(100))]))
    assert [row.cells for row in rows[:3]] == [["1 2"], ["0", "0"], ["1", "1"]]
