import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sunwire.blocks.tables import kinds
from sunwire.blocks.tables.series import read_series
from sunwire.engine.block import Context
from sunwire.engine.errors import InputError
from support import shared_file

HOUR = 3600
MOMENTS = [datetime.datetime(2024, 3, 13, 23, 30) + datetime.timedelta(minutes=30 * k) for k in range(3)]


@pytest.fixture
def series_of(tmp_path):
    def read(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_series(tmp_path / "log.csv", **options)

    return read


def run_times(series, **context):
    return list(series.on_clock(series.columns[-1], None, Context(**context))[0])


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S"),
        ("time", "%Y/%m/%d %H:%M:%S.%f"),
        ("Zeit", "%d.%m.%Y %H:%M"),
        ("time", "%d/%m/%y %H:%M"),
        ("time", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "%d-%b-%Y %H:%M"),
        ("time", "%B %d, %Y %I:%M %p"),
        ("time", "%a %b %d %H:%M:%S %Y"),
        ("time", "%Y%m%d:%H%M"),
        ("TIMESTAMP_START", "%Y%m%d%H%M"),
        ("Date;Time", "%d/%m/%Y;%H:%M:%S"),
        ("Time;Date", "%H:%M;%Y-%m-%d"),
        ("Date;Hour;Minute", "%Y%m%d;%H;%M"),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
        ("Year;DOY;MST", "%Y;%j;%H%M"),
    ],
)
def test_timestamps_as_people_write_them(series_of, header, form):
    series = series_of(f"{header};P\n" + "".join(f"{moment:{form}};{k}\n" for k, moment in enumerate(MOMENTS)))
    assert run_times(series, date=datetime.date(2024, 3, 14)) == [-1800, 0, 1800]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("t,P\n2,1\n3.5,2\n", [2, 3.5]),
        ("P,Time (ms)\n1,0\n2,250\n", [0, 0.25]),
        ("hour,P\n0,1\n1.5,2\n", [0, 5400]),
        ("0\t4.1\n10\t4.0\n", [0, 10]),
        ("time,P\n23:59,1\n00:01,2\n", [0, 120]),
        ("time,P\n12:02,3\n12:01,2\n12:00,1\n", [0, 60, 120]),
        ("Test time,P\n1:00:00,1\n125:00:00,2\n", [HOUR, 125 * HOUR]),
        ("Step time,Total time,P\n5,0,1\n0,7,2\n", [0, 7]),
        ("timestamp,P\n1700000000000,1\n1700000060000,2\n", [0, 60]),
        ("Date,P\n45364.5,1\n45364.75,2\n", [0, 6 * HOUR]),
        ("time,P\n2024-03-31T01:30+01:00,1\n2024-03-31T03:30+02:00,2\n", [0, HOUR]),
        ("time P\n2024-01-01 10:00 1\n2024-01-01 11:00 2\n", [0, HOUR]),
        ("time,P\n1/13/2024 23:00,1\n1/14/2024,2\n", [0, HOUR]),
        ("Date,Time,P\n2024-01-01,23:00,1\n2024-01-01,24:00,2\n", [0, HOUR]),
    ],
)
def test_seconds_clock_times_and_other_counts(series_of, text, seconds):
    series = series_of(text)
    assert_allclose(series.samples(series.columns[-1])[0], seconds)


def test_day_and_month_are_never_guessed(series_of):
    daily = "date,P\n1/2/2024,1\n1/3/2024,2\n"
    with pytest.raises(InputError, match=r"log.csv:2: '1/2/2024' may have the day or the month first.*'dates'"):
        series_of(daily)
    assert run_times(series_of(daily, dates="mdy")) == [0, 24 * HOUR]
    assert run_times(series_of(daily, dates="dmy")) == [0, 29 * 24 * HOUR]

    one_day = series_of("time,P\n1/2/2024 10:00,1\n1/2/2024 11:00,2\n")
    assert run_times(one_day, time_of_day=10 * HOUR) == [0, HOUR]
    with pytest.raises(InputError, match="'dates'"):
        run_times(one_day, date=datetime.date(2024, 1, 2))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("time,P\n2024-02-28 10:00,1\n2024-02-31 10:00,2\n", "log.csv:3: '2024-02-31' in 'time' is not a date"),
        ("time,P\n10:00,1\n10:75,2\n10:30,3\n", "log.csv:3: '10:75' in 'time' is not a possible time"),
        ("V,I\n3,1\n2,2\n", "log.csv:1: none of 'V', 'I' holds times.*'time'"),
    ],
)
def test_bad_times_are_refused_by_line(series_of, text, complaint):
    with pytest.raises(InputError, match=complaint):
        series_of(text)


def test_the_start_and_the_zone_place_a_file_on_the_clock(series_of):
    series = series_of("time,P\n2024-07-01T10:00Z,1\n2024-07-01T14:00Z,2\n2024-07-02T14:00Z,2\n")
    assert run_times(series)[0] == 0
    assert run_times(series, time_of_day=13 * HOUR)[0] == -3 * HOUR
    assert run_times(series, time_of_day=13 * HOUR, timezone=ZoneInfo("Europe/Paris"))[0] == -HOUR  # summer time
    assert run_times(series, date=datetime.date(2024, 7, 2))[0] == -14 * HOUR


def test_plain_seconds_count_from_midnight_only_if_they_reach_the_start(series_of):
    assert run_times(series_of("t,P\n0,1\n600,2\n"), time_of_day=13 * HOUR) == [0, 600]
    assert run_times(series_of("hour,P\n0,1\n24,2\n"), time_of_day=13 * HOUR) == [-13 * HOUR, 11 * HOUR]


def test_a_run_outside_the_file_is_never_silent(series_of, caplog):
    series = series_of("time,P\n" + "".join(f"2024-07-01 10:{minute:02},1\n" for minute in (0, 1, 2, 3, 30, 31, 32)))
    run_times(series, duration=180)
    assert not caplog.text
    run_times(series, duration=HOUR)
    assert "1 gap(s) in 'P' are bridged. The longest is from 2024-07-01 10:03 to 2024-07-01 10:30" in caplog.text
    assert "nearest value is held" in caplog.text
    for start in ({"time_of_day": 8 * HOUR}, {"date": datetime.date(2024, 7, 2)}):
        with pytest.raises(InputError, match="from 2024-07-01 10:00 to 2024-07-01 10:32, but the run lasts"):
            run_times(series, duration=60, **start)


def test_the_household_load():
    series = read_series(shared_file("data/load/uci_household_2007-01-03_to_09.txt"))
    (column,) = series.table.find(kinds.POWER)
    times, kilowatts = series.on_clock(column, None, Context(date=datetime.date(2007, 1, 3)))
    assert_allclose(times, 60 * np.arange(10080))
    assert (kilowatts.sum() / 60, kilowatts.max()) == pytest.approx((250.89, 8.67), abs=0.005)


@pytest.mark.parametrize(
    ("name", "ampere_hours", "within"),
    [
        ("nmc/NMC_25degC_1C.csv", -12.941, 0.001),
        ("lfp/LFP_25degC_2C.csv", -1.894, 0.001),
        ("lead_acid/telemetry_861508033133471_2017-03-25_2017-03-25.csv", 19.8, 0.1),
        ("lead_acid/telemetry_861508033133471_2017-04-02_2017-04-04.csv", 18.5, 0.1),
    ],
)
def test_cycler_files_hold_their_known_charge(name, ampere_hours, within):
    series = read_series(shared_file(f"data/battery/{name}"))
    times, current = series.samples(series.table.find(kinds.CURRENT)[0], "A")
    assert np.all(np.diff(times) >= 0)
    assert np.trapezoid(current, times) / HOUR == pytest.approx(ampere_hours, abs=within)


def test_temperature_on_rows_of_its_own():
    series = read_series(shared_file("data/battery/lead_acid/telemetry_861508033133471_2017-03-25_2017-03-25.csv"))
    times, temperature = series.samples(series.table.find(kinds.TEMPERATURE)[0], "degC")
    assert times[0] == pytest.approx(197.1)  # from 07:00:06.9 to 07:03:24
    assert 18 < temperature.min() < temperature.max() < 26.5
