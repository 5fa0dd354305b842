"""Units, zones, periods and series that a file states in less usual places. All are synthetic."""

import datetime

import numpy as np
import openpyxl
import pytest

from data_files import HOUR, advised_rows, energy, played, refusal, saved, table

USE = np.array([100, 300, 200, 400] * 6)
TOTAL = np.cumsum([0, *USE])


def at(hours):
    return [str(datetime.datetime(2024, 6, 13) + datetime.timedelta(hours=float(hour))) for hour in hours]


HOURS = at(range(24))


@pytest.mark.parametrize(
    "text",
    [
        table("time,KWH/hh (per half hour)", HOURS, USE),
        table("time,Net kWh delivered", HOURS, USE),
        "# all values in kWh\n" + table("time,load", HOURS, USE),
        table("time,Read Value,Read Type", HOURS, USE, ["Active Import (kWh)"] * 24),
    ],
)
def test_a_bare_load_near_a_larger_unit_is_not_taken_for_watts(tmp_path, text):
    path = saved(tmp_path, text)
    assert "option 'unit'" in refusal("LoadProfile", path)
    assert energy(path, {"unit": "kWh"}, stop="24 h") == pytest.approx(USE.sum())


def test_a_rating_or_a_price_says_nothing_of_the_load(tmp_path):
    path = saved(tmp_path, "# Connection of 11 kW, at 0.3 EUR/kWh\n" + table("time,load", HOURS, USE))
    assert played("LoadProfile", path, [HOUR]) == pytest.approx([300])


def test_a_column_of_units_may_have_any_name(tmp_path):
    path = saved(tmp_path, table("time,Dimension,value", HOURS, ["kWh"] * 24, USE))
    assert energy(path, stop="24 h") == pytest.approx(USE.sum())


@pytest.mark.parametrize(("unit", "watts"), [("mW", 0.3), ("MW", 3e8)])
def test_lower_case_mw_may_be_milli_or_mega(tmp_path, unit, watts):
    path = saved(tmp_path, table("time,load_mw", HOURS, USE))
    assert "mW or MW" in refusal("LoadProfile", path)
    assert played("LoadProfile", path, [HOUR], {"unit": unit}) == pytest.approx([watts])


@pytest.mark.parametrize("heading", ["Export kWh,Import", "solar_power,house"])
def test_generation_is_not_taken_for_the_load(tmp_path, heading):
    assert "'column'" in refusal("LoadProfile", saved(tmp_path, table(f"time,{heading}", HOURS, USE // 2, USE)))


@pytest.mark.parametrize("key", ["Direction", "topic", "name"])
def test_series_whose_stamps_never_coincide_are_not_merged(tmp_path, key):
    hours = np.repeat(np.arange(25), 2) + [0, 0.001] * 25
    path = saved(tmp_path, table(f"time,{key},Power (W)", at(hours), ["in", "out"] * 25, [500, 100] * 25))
    assert energy(path, advised_rows(refusal("LoadProfile", path)), stop="24 h") == pytest.approx(12)


@pytest.mark.parametrize(
    ("text", "hours_east"),
    [
        ("# All times are in UTC\n" + table("time,kW", HOURS, range(24)), 0),
        ("Timezone,UTC+01:00\n\n" + table("time,kW", HOURS, range(24)), 1),
        ("# Time zone: Europe/Athens\n" + table("time,kW", HOURS, range(24)), 3),
        ("# Time zone: (UTC+01:00) Amsterdam, Berlin\n" + table("time,kW", HOURS, range(24)), 2),
        (table("time,tz,kW", HOURS, ["UTC"] * 24, range(24)), 0),
        (table("time,kW", [f"{hour} BST" for hour in HOURS], range(24)), 1),
    ],
)
def test_a_stated_zone_counts(tmp_path, text, hours_east):
    found = played("LoadProfile", saved(tmp_path, text), [HOUR], start="2024-06-13 06:00", timezone="Europe/Berlin")
    assert found == pytest.approx([1000 * (5 + hours_east)])  # at 05:00 UTC


@pytest.mark.parametrize(
    "heading",
    ["# Stamps mark the end of each 60-minute interval\ntime", "Time stamp,interval end\n\ntime", "Intervallende"],
)
def test_more_ways_to_say_that_stamps_end_their_periods(tmp_path, heading):
    path = saved(tmp_path, table(f"{heading},kWh", at(range(5, 29)), USE))
    assert energy(path, start="2024-06-13 04:00", stop="2 h") == pytest.approx(USE[:2].sum())


def test_nothing_is_drawn_between_sessions(tmp_path):
    path = saved(tmp_path, table("start,end,kWh", at([1, 10, 18]), at([3, 11, 20]), [6, 4, 2]))
    assert energy(path, stop="22 h") == pytest.approx(12)


def register(folder, readings):
    return saved(folder, table("time,Meter reading (Wh)", at(range(25)), readings))


@pytest.mark.parametrize("readings", [TOTAL + 3e7 * (np.arange(25) > 11), np.append(0, 2e4 + TOTAL[1:])])
def test_a_leap_in_a_register_is_refused(tmp_path, readings):
    assert "leaps here" in refusal("LoadProfile", register(tmp_path, readings))


def test_a_register_runs_over_its_digits(tmp_path):
    path = register(tmp_path, (99_997_050 + TOTAL) % 10**8)
    assert energy(path, {"readings": "cumulative"}, stop="24 h") == pytest.approx(USE.sum() / 1000)


@pytest.mark.parametrize("new_meter", [2e4, 3.5e6])
def test_a_change_of_meter_is_a_gap(tmp_path, new_meter):
    path = register(tmp_path, 500 * np.arange(25) + np.where(np.arange(25) < 12, 5e6, new_meter))
    assert energy(path, {"readings": "cumulative"}, stop="24 h") == pytest.approx(12)


@pytest.mark.parametrize("code", [-1, "unavailable"])
def test_a_register_drops_out_with_a_code(tmp_path, code):
    path = register(tmp_path, [code if k in (7, 8) else 5_000_000 + 500 * k for k in range(25)])
    assert played("LoadProfile", path, np.array([6.5, 8.5]) * HOUR) == pytest.approx(500)


@pytest.mark.parametrize(
    ("heading", "at_1_ms"),
    [
        ("Sample rate: 100 kSa/s\nIndex,CH1 (V)", 1.0),
        ("XOrg,-2e-4\nXInc,1e-5\nIndex,CH1 (V)", 1.2),
        ("HResolution,1e-5\nHOffset,-2e-4\nIndex,CH1 (V)", 1.2),
        ("Fs = 100 kHz", 1.0),
    ],
)
def test_more_time_bases_of_scopes(tmp_path, heading, at_1_ms):
    path = saved(tmp_path, table(heading, range(201), np.arange(201) / 100))
    assert played("TimeTable", path, [1e-3]) == pytest.approx([at_1_ms])


def test_light_in_other_units(tmp_path):
    def light(unit):
        return saved(tmp_path, table(f"time,Global radiation ({unit})", HOURS, 3.6 * USE), f"{unit[:2]}.csv")

    assert played("Irradiance", light("kJ/m2"), [HOUR], {"air_temperature": 20}) == pytest.approx([300])
    assert "not in W/m2" in refusal("Irradiance", light("Ly"), {"air_temperature": 20})


def test_a_workbook_that_shows_thousands(tmp_path):
    book = openpyxl.Workbook()
    for row in [["t", "P"], *([k, 1500] for k in range(4))]:
        book.active.append(row)
    for cell in book.active["B"][1:]:
        cell.number_format = '#,##0.0,"kW"'
    book.save(tmp_path / "power.xlsx")
    assert played("TimeTable", tmp_path / "power.xlsx", [1]) == pytest.approx([1500])
