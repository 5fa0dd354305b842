"""Energy per row, registers, and files that hold several series. All are synthetic."""

import datetime
import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sunwire
from data_files import HOUR, advised_rows, energy, played, refusal, saved, table

USE = [1, 3, 2, 4, 1, 2, 5, 1] * 6  # kWh in each hour of two days
MIDDLES = (np.arange(len(USE)) + 0.5) * HOUR


def at(hours, form="%Y-%m-%d %H:%M"):
    return [f"{datetime.datetime(2024, 6, 13) + datetime.timedelta(hours=float(hour)):{form}}" for hour in hours]


STARTS, ENDS, TOTAL = at(range(48)), at(range(1, 49)), np.cumsum([0, *USE])
FORMS = {
    "hour ending": table("Hour Ending,kWh", ENDS, USE),
    "a note": "# Times mark the end of each interval\n" + table("time,energy [kWh]", ENDS, USE),
    "from 01:00 to 24:00": table("time,energy [kWh]", ENDS, USE),
    "date and hour ending": table("Date,Hour Ending,kWh", at(range(48), "%Y-%m-%d"), [*range(1, 25)] * 2, USE),
    "mean power": table("interval_end,demand [kW]", ENDS, USE),
    "end before start": table("End,Start,Usage (kWh)", ENDS, STARTS, USE),
    "range": table("period,kWh", [f"{a} - {b}" for a, b in zip(STARTS, ENDS, strict=True)], USE),
    "date and range": table("Date,Time,kWh", at(range(48), "%d.%m.%Y"), at(range(48), "%H:00-%H:59"), USE),
    "days as a spreadsheet counts them": table(
        "Date,Start,End,kWh", np.repeat([45456, 45457], 24), at(range(48), "%H:00"), at(range(48), "%H:59"), USE
    ),
    "unit first": table("time,UoM,Quantity", STARTS, ["KWH"] * 48, USE),
    "units that change": table(
        "time,Value,Unit", STARTS, [1000 * x for x in USE[:9]] + USE[9:], ["Wh"] * 9 + ["kWh"] * 39
    ),
    "unit in a note": "Unit:,kWh\n" + table("time,Value", STARTS, USE),
    "exports that overlap": table("time,kWh", STARTS[:30] + STARTS[20:], USE[:30] + USE[20:]),
    "register": table("time,kWh", at(range(49)), 7000 + TOTAL),
    "register from zero": table("time,kWh", at(range(49)), TOTAL),
    "register, newest first": table("time,kWh", at(range(49))[::-1], TOTAL[::-1]),
    "register with periods": table("from,to,Register [kWh]", at(range(-1, 48)), at(range(49)), 7000 + TOTAL),
    "daily register": table("time,kWh", at(range(49)), [TOTAL[k] - TOTAL[max(k - 1, 0) // 24 * 24] for k in range(49)]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_hours(tmp_path, form):
    found = played("LoadProfile", saved(tmp_path, FORMS[form]), MIDDLES, start="2024-06-13")
    assert found == pytest.approx(1000 * np.array(USE))


@pytest.mark.parametrize(("stamps", "shift"), [("start", 0), ("middle", 0.5), ("end", 1)])
@pytest.mark.parametrize("heading", ["kWh", "kW"])
def test_the_option_stamps_wins(tmp_path, stamps, shift, heading):
    path = saved(tmp_path, table(f"start,{heading}", at(np.arange(48) + shift), USE))
    found = played("LoadProfile", path, MIDDLES - 0.4 * HOUR, {"stamps": stamps}, start="2024-06-13")
    assert found == pytest.approx(1000 * np.array(USE))


@given(lengths=st.lists(st.tuples(st.sampled_from([5, 15, 30, 60, 360]), st.integers(1, 5)), min_size=2, max_size=4))
def test_a_steady_load_stays_steady_whatever_the_periods(tmp_path_factory, lengths):
    minutes = np.concatenate([np.full(count, length) for length, count in lengths])
    edges = np.cumsum([0, *minutes]) / 60
    rows = table("time,energy per interval [Wh]", at(edges), 30 * np.append(minutes, minutes[-1]))
    middles = (edges[1:] + edges[:-1]) / 2 * HOUR
    assert played("LoadProfile", saved(tmp_path_factory.mktemp("meter"), rows), middles) == pytest.approx(1800)


@pytest.mark.parametrize("missing", [[5], [1], [5, 7, 9], range(10, 30)])
def test_missing_rows_are_a_gap_and_not_a_long_period(tmp_path, caplog, missing):
    hours = [hour for hour in range(48) if hour not in missing]
    assert energy(saved(tmp_path, table("time,kWh", at(hours), [2] * len(hours))), stop="48 h") == pytest.approx(96)
    assert "gap(s)" in caplog.text


@given(seed=st.integers(0, 999), idle=st.sampled_from([0, 0.3, 0.7]), form=st.sampled_from(["row", "total", "daily"]))
def test_the_kind_of_an_energy_is_told_from_its_course_alone(tmp_path_factory, seed, idle, form):
    random = np.random.default_rng(seed)
    use = random.lognormal(size=72).round(2) * (random.random(72) >= idle)
    total = np.cumsum([0, *use])
    today = total - total[np.maximum(np.arange(73) - 1, 0) // 24 * 24]
    assume(np.all(today[[25, 49]] < today[[24, 48]] / 2))  # or else nothing in the file shows the reset
    values = {"row": use, "total": total + seed, "daily": today}[form].round(2)
    path = saved(tmp_path_factory.mktemp("meter"), table("time,kWh", at(range(len(values))), values))
    try:
        assert energy(path, stop="72 h") == pytest.approx(use.sum())
    except sunwire.InputError as error:
        assert form == "daily" and idle and "option 'readings'" in str(error)


def test_a_daily_register_that_reads_zero_at_midnight(tmp_path):
    path = saved(tmp_path, table("time,E-Today [kWh]", at(range(49)), [2 * (hour % 24) for hour in range(49)]))
    assert played("LoadProfile", path, MIDDLES) == pytest.approx(2000)


@pytest.mark.parametrize("reset_at", [0, 5])
def test_a_solar_register_that_rests_at_night(tmp_path, reset_at):
    made = [2 * (9 <= hour % 24 < 15) for hour in range(72)]
    total = np.cumsum([0, *made])
    today = [total[k] - total[max((k - reset_at) // 24 * 24, 0)] for k in range(73)]
    for readings in (total + 50, today):
        assert energy(saved(tmp_path, table("time,kWh", at(range(73)), readings)), stop="72 h") == pytest.approx(36)


@pytest.mark.parametrize(
    ("lost", "fault"), [([4], 0), ([4, 5, 6], 0), ([0], 0), ([48], 0), (range(3, 45, 3), 0), ([9], 7), ([9], 65535)]
)
def test_a_register_that_drops_out(tmp_path, lost, fault):
    readings = [fault if hour in lost else 12000 + 2 * hour for hour in range(49)]
    path = saved(tmp_path, table("time,kWh", at(range(49)), readings))
    assert played("LoadProfile", path, MIDDLES, start="2024-06-13") == pytest.approx(2000)


@pytest.mark.parametrize(
    ("readings", "kilowatts"),
    [
        ([500, 502, 504, 503, 505, 507, 509], [2, 2, -1, 2, 2, 2]),  # it runs backwards
        ([12000, 12002, 12001, 12003, 12002], [2, -1, 2, -1]),
        ([12000, 12002, 12004, 1, 3, 5, 7], [2, 2, 1, 2, 2, 2]),  # a new meter
        ([1, 2, 3, 4, 5], [1, 1, 1, 1]),
    ],
)
def test_a_column_that_may_be_either_kind_is_refused(tmp_path, readings, kilowatts):
    path = saved(tmp_path, table("time,kWh", at(range(len(readings))), readings))
    assert "'readings' to cumulative or per_row" in refusal("LoadProfile", path)
    middles = MIDDLES[: len(kilowatts)]
    assert played("LoadProfile", path, middles, {"readings": "cumulative"}) / 1000 == pytest.approx(kilowatts)
    assert played("LoadProfile", path, middles, {"readings": "per_row"}) / 1000 == pytest.approx(readings[:-1])


@pytest.mark.parametrize("heading", ["usage", "load"])
def test_a_doubtful_load_needs_its_unit(tmp_path, heading):
    path = saved(tmp_path, table(f"time,{heading}", STARTS, USE))
    assert "Set the option 'unit'" in refusal("LoadProfile", path)
    assert energy(path, {"unit": "kWh"}, stop="48 h") == pytest.approx(sum(USE))


@pytest.mark.parametrize(("separator", "mark", "thousands"), [(";", ".", "comma"), ("\t", ",", "point")])
def test_a_mark_that_may_group_thousands_is_not_guessed(tmp_path, separator, mark, thousands):
    path = saved(tmp_path, table(f"time{separator}Wh", STARTS, [f"{x}{mark}500" for x in USE], separator=separator))
    assert "option 'decimal'" in refusal("LoadProfile", path)
    assert energy(path, {"decimal": thousands}, stop="48 h") == pytest.approx(sum(USE) + 24)


def long_table(header, keys, in_blocks=False, lag=0.0):
    """The first key's series is `USE`, and the others differ from it."""
    rows = [(*at([hour + lag * k]), key, use + 7 * k) for k, key in enumerate(keys) for hour, use in enumerate(USE)]
    return table(header, *zip(*(rows if in_blocks else sorted(rows, key=lambda row: row[0])), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        long_table("time,Direction,kWh", ["Import", "Export"]),
        long_table("time,Direction,kWh", ["Import", "Export"], in_blocks=True),
        long_table("time,OBIS,kWh", ["1.8.0", "2.8.0"]),
        long_table("time,Unit,Value", ["kWh", "V"]),
        long_table("time,Meter ID,kWh", [1001, 1002, 1003]),
        long_table("time,entity_id,kWh", ["sensor.house", "sensor.car"], in_blocks=True, lag=0.1),
        long_table("time,Site,Flow,kWh", map(",".join, itertools.product(["North", "South"], ["in", "out"]))),
    ],
    ids=["interleaved", "in blocks", "codes", "units", "numbered", "at other times", "two keys"],
)
def test_several_series_are_refused_and_the_advice_picks_one(tmp_path, text):
    path = saved(tmp_path, text)
    assert energy(path, advised_rows(refusal("LoadProfile", path)), stop="48 h") == pytest.approx(sum(USE))


@pytest.mark.parametrize("rows", ["Register=in day|in night", "register = IN *", {"Register": ["In day", "In night"]}])
def test_registers_that_take_turns_are_one_series(tmp_path, rows):
    names = [f"{way} {'day' if 7 <= hour % 24 < 22 else 'night'}" for hour in range(48) for way in ("In", "Out")]
    path = saved(tmp_path, table("time,Register,kWh", np.repeat(STARTS, 2), names, np.outer(USE, [1, 0]).ravel()))
    assert energy(path, {"rows": rows}, stop="48 h") == pytest.approx(sum(USE))
    assert "Did you mean 'In day'" in refusal("LoadProfile", path, {"rows": "Register=In dy"})


@pytest.mark.parametrize("heading", ["kWh", "kW"])
def test_two_series_with_nothing_to_tell_them_apart(tmp_path, heading):
    path = saved(tmp_path, table(f"time,{heading}", np.repeat(STARTS, 2), np.outer(USE, [1, 0]).ravel()))
    assert "data.csv:3" in (message := refusal("LoadProfile", path)) and "same time as line 2" in message
