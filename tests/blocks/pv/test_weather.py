"""Weather files, as `Irradiance` lays them on the clock. Figures are those published with the files, or pvlib's."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from numpy.testing import assert_allclose

from sunwire.blocks.pv.irradiance import Irradiance
from sunwire.engine.block import Context
from sunwire.engine.errors import InputError
from sunwire.engine.model.binding import bind
from support import shared_file

HOUR, DAY = 3600, 86400
LIGHT, AIR, CELL = range(3)
GREENSBORO = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
PVGIS_YEAR = "tmy_45.000_8.000_2005_2023"
PVGIS_HOURS = "pvgis_hourly_Timeseries_45.000_8.000_SA_30deg_0deg_2016_2016.csv"


def zone(hours):
    return datetime.timezone(datetime.timedelta(hours=hours))


def measured(name):
    return shared_file(f"data/irradiance/{name}")


def played(file, context=None, **given):
    """The block's channels as a function of the run's time."""
    problems = []
    sun = bind(Irradiance(file=file, **given), "sun", context or Context(), problems)
    if problems:
        raise InputError(*problems)
    sun.prepare()
    times, levels, period = sun.segment_end[:-1], sun.segment_level[1:], sun.cycle_length or None
    return lambda t, channel=LIGHT: np.interp(t, times, levels[:, channel], period=period)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "weather.csv").write_text(text, encoding="utf-8")
        return tmp_path / "weather.csv"

    return save


@pytest.mark.parametrize(
    ("name", "peak", "kilowatt_hours"),
    [
        ("midc_raw_20181018.txt", 811.9, 5.523),
        ("midc_20181014.txt", 885.4, 3.090),
        ("surfrad-slv16001.dat", 580.3, 3.395),
    ],
)
def test_measured_days_have_their_known_peak_and_sum(name, peak, kilowatt_hours):
    light = played(measured(name))(np.arange(0, DAY, 60))
    assert light.min() == 0
    assert light.max() == pytest.approx(peak, abs=0.05)
    assert light.sum() / 60e3 == pytest.approx(kilowatt_hours, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "kilowatt_hours"),
    [
        ("723170TYA.CSV", 1566.2),
        ("703165TY.csv", 829.2),
        (f"{PVGIS_YEAR}.csv", 1435.86),
        (f"{PVGIS_YEAR}.epw", 1435.86),
    ],
)
def test_typical_years_have_their_known_sum(name, kilowatt_hours):
    sun = played(measured(name) if name.startswith("tmy") else f"pvlib:data/{name}")
    assert sun(np.arange(8760) * HOUR).sum() / 1e3 == pytest.approx(kilowatt_hours, abs=0.05)


@pytest.mark.parametrize(
    ("name", "raw", "light", "air"),
    [
        ("midc_20181014.txt", False, "Global PSP [W/m^2]", "Temperature @ 2m [deg C]"),
        ("midc_raw_20181018.txt", True, "Global Horiz (platform) [W/m^2]", "Air Temperature [deg C]"),
    ],
)
def test_midc_is_read_as_pvlib_reads_it(name, raw, light, air):
    frame = pvlib.iotools.read_midc(measured(name), raw_data=raw)
    start = frame.index[0].tz_convert("UTC")
    sun = played(measured(name), Context(date=start.date(), time_of_day=start.hour * HOUR, timezone=datetime.UTC))
    times = (frame.index - start).total_seconds()
    assert_allclose([sun(times), sun(times, AIR)], [frame[light].clip(lower=0), frame[air]])


def test_a_tmy3_hour_stands_at_its_middle_in_any_year():
    rows = pd.read_csv(GREENSBORO, skiprows=1)
    light, air = rows["GHI (W/m^2)"].to_numpy(), rows["Dry-bulb (C)"].to_numpy()
    middles = (np.arange(8760) + 0.5) * HOUR  # the first row is stamped 01:00
    sun = played(GREENSBORO, Context(date=datetime.date(2031, 1, 1)), noct=48)
    assert_allclose([sun(middles), sun(middles, CELL)], [light, air + light * 28 / 800], atol=1e-9)

    new_year = played(GREENSBORO, Context(date=datetime.date(2030, 12, 31)))
    assert_allclose(new_year(middles[:48], AIR), np.roll(air, 24)[:48])

    leap = played(GREENSBORO, Context(date=datetime.date(2024, 2, 28)))
    february_28, march_1 = light[58 * 24 : 59 * 24], light[59 * 24 : 60 * 24]
    assert_allclose(leap(middles[:72]), [*february_28, *february_28, *march_1])


@pytest.mark.parametrize(
    ("name", "longitude", "days"),
    [
        (None, -79.95, 365),
        (f"{PVGIS_YEAR}.csv", 8, 365),
        (f"{PVGIS_YEAR}.epw", 8, 365),
        ("surfrad-slv16001.dat", -105.92, 1),
    ],
)
def test_the_light_is_centred_on_solar_noon(name, longitude, days):
    """A wrong zone, or the wrong end of an hour, would move it by 30 minutes or more. Clouds move it by about 10."""
    sun = played(measured(name) if name else GREENSBORO, Context(time_of_day=0.0, timezone=datetime.UTC))
    times = np.arange(0, days * DAY, 600)
    hours_from_noon = (times / HOUR + longitude / 15) % 24 - 12
    assert abs(np.average(hours_from_noon, weights=sun(times))) < 0.25


def test_both_forms_of_a_pvgis_year_agree():
    context = Context(date=datetime.date(2025, 6, 1), timezone=zone(2))
    table, epw = (played(measured(f"{PVGIS_YEAR}.{form}"), context) for form in ("csv", "epw"))
    times = np.arange(0, 3 * DAY, 700)
    assert_allclose([epw(times), epw(times, AIR)], [table(times), table(times, AIR)], atol=1e-6)


@pytest.mark.parametrize("separator", [",", ";"], ids=["as downloaded", "saved again"])
def test_pvgis_hours_add_their_parts_and_are_already_tilted(saved, separator):
    path = saved(measured(PVGIS_HOURS).read_text().replace(",", separator))
    sun = played(path, Context(time_of_day=9 * HOUR + 600, timezone=zone(1)))
    assert (sun(0), sun(0, AIR)) == pytest.approx((26.71 + 8.28 + 0.21, 3.87))
    with pytest.raises(InputError, match="already that on a tilted plane"):
        played(path, tilt="30 deg")


def test_a_tmy3_file_that_a_spreadsheet_has_saved(saved):
    day = "".join(GREENSBORO.read_text().splitlines(keepends=True)[:26])
    sun, original = played(saved(day.replace(",", ";").replace(".", ",")), Context(time_of_day=0.0)), played(GREENSBORO)
    times = np.arange(1, 23) * HOUR
    assert_allclose(sun(times, CELL), original(times, CELL))


def test_a_tmy3_file_with_edited_headings_and_a_leap_day(saved):
    site, header, *rows = GREENSBORO.read_text().splitlines()
    leap_day = [row.replace("07/01/1981", "02/29/1988") for row in rows if row.startswith("07/01")]
    assert leap_day[0].startswith("02/29")
    path = saved("\n".join([site, header.upper(), *rows[: 59 * 24], *leap_day, *rows[59 * 24 : 62 * 24]]))
    sun = played(path, Context(time_of_day=0.0))
    times = np.arange(58 * 24, 61 * 24) * HOUR
    assert_allclose(sun(times, CELL), played(GREENSBORO)(times, CELL))


def test_days_as_a_spreadsheet_counts_them_are_not_taken_for_seconds(saved):
    sun = played(saved("time,GHI\n45365.4166666667,100\n45365.4583333333,300\n45365.5,300\n"))
    assert sun(HOUR / 2) == 200


def epw(*rows):
    header = "LOCATION,Town,,,,,45,8,1,250\n" + "COMMENTS,0\n" * 6 + "DATA PERIODS,1,1,Data,Monday,1/1,1/1\n"
    lines = (f"2020,6,1,{hour},{minute},?,{air},0,0,0,0,0,0,{light}" + ",0" * 21 for hour, minute, air, light in rows)
    return header + "\n".join(lines)


def test_epw_codes_never_become_light_or_heat(saved, caplog):
    path = saved(epw((10, 0, 20, 400), (11, 0, 99.9, 9999), (12, 0, 22, 600), (13, 0, 23, 700)))
    sun = played(path, Context(time_of_day=10.5 * HOUR))
    assert (sun(0), sun(0, AIR)) == (500, 21)
    assert "gap(s) in irradiance are bridged" in caplog.text


def test_an_epw_with_two_rows_an_hour(saved):
    sun = played(
        saved(epw((10, 30, 20, 100), (10, 60, 20, 200), (11, 30, 20, 300), (11, 60, 20, 400))),
        Context(time_of_day=9 * HOUR),
    )
    assert list(sun(np.array([15, 45, 75, 105]) * 60)) == [100, 200, 300, 400]


@pytest.mark.parametrize("code", ["-9999", "-7999.0", "-999", "-99", "9999", "99999", "NaN", ""])
def test_missing_values_are_bridged_with_a_notice(saved, caplog, code):
    sun = played(saved(f"time,GHI,T_amb\n10:00,-3,10\n10:01,100,10\n10:02,{code},{code}\n10:03,300,12\n10:04,300,12\n"))
    assert list(sun([0, 120])) == [0, 200] and sun(120, AIR) == 11
    assert "bridged. The longest is from 10:01 to 10:03" in caplog.text


@pytest.mark.parametrize(
    ("text", "given", "expected"),
    [
        ("t,irradiance\n0,800\n", {}, (800, 20, 45)),
        ("0,800,30\n1,800,30\n", {}, (800, 30, 55)),
        ("t,DNI,G [kW/m2],Tamb [K]\n0,1,0.8,303.15\n", {}, (800, 30, 55)),
        ("t,GHI,POA,Module temp,Air temp\n0,1,800,61,30\n", {}, (800, 30, 61)),
        ("time,GHI [Wh/m2]\n12:00,200\n12:15,200\n", {}, (800, 20, 45)),
        ("t,G,temperature\n0,800,30\n", {"air_temperature": 5}, (800, 5, 30)),
        ("t,a,b\n0,30,800\n", {"column": "b", "air_column": 2}, (800, 30, 55)),
        ("t,G,T\n-1,,20\n0,800,\n1,,40\n", {}, (800, 30, 55)),
    ],
)
def test_columns_of_a_plain_table(saved, text, given, expected):
    sun = played(saved(text), **given)
    assert [sun(0, channel) for channel in (LIGHT, AIR, CELL)] == pytest.approx(expected)


@pytest.mark.parametrize("sky", ["haydavies", "isotropic", "perez"])
def test_a_tilted_plane_agrees_with_pvlib(sky):
    frame, site = pvlib.iotools.read_tmy3(GREENSBORO, coerce_year=2001)
    frame.index -= pd.Timedelta(minutes=30)
    position = pvlib.solarposition.get_solarposition(frame.index, site["latitude"], site["longitude"])
    extra = pvlib.irradiance.get_extra_radiation(frame.index)
    parts = frame["dni"], frame["ghi"], frame["dhi"], extra
    expected = pvlib.irradiance.get_total_irradiance(
        35, 200, position["apparent_zenith"], position["azimuth"], *parts, model=sky
    )
    light = played(GREENSBORO, tilt="35 deg", azimuth="200 deg", sky=sky)((np.arange(8760) + 0.5) * HOUR)
    lit = (frame["ghi"] > 0) & expected["poa_global"].notna()
    assert_allclose(light[lit], expected["poa_global"][lit], atol=1e-6)
    assert light.sum() == pytest.approx(expected["poa_global"].sum(), rel=1e-4)


def test_global_irradiance_alone_is_split_before_it_is_tilted(saved):
    """On a clear day the estimate comes close to what the measured direct and diffuse parts give."""
    day = pd.read_csv(measured("midc_raw_20181018.txt"))
    alone = saved(day[["Year", "DOY", "MST", "Global Horiz (platform) [W/m^2]"]].to_csv(index=False))
    roof, times = {"tilt": "30 deg", "latitude": "32.23 deg", "longitude": "-110.96 deg"}, np.arange(0, DAY, 60)
    in_full = played(measured("midc_raw_20181018.txt"), **roof)(times).sum()
    assert played(alone, **roof)(times).sum() == pytest.approx(in_full, rel=0.05)
    with pytest.raises(InputError, match="comes while the sun is down"):
        played(alone, **roof | {"longitude": "110.96 deg"})


@pytest.mark.parametrize(
    ("text", "given", "complaint"),
    [
        ("t,volts,amps\n0,1,2\n", {}, "weather.csv:1: none of .* is global irradiance.*'column'"),
        ("t,G\n0,50000\n1,60000\n2,70000\n", {}, "weather.csv:2: 'G' reaches 70000 W/m2"),
        ("t,G\n0,-9999\n1,-9999\n", {}, "no values of irradiance"),
        ("t,G\n0,1\n", {"tilt": 30}, "write degrees as '30 deg'"),
        ("t,G\n0,1\n", {"tilt": "30 deg"}, "Give 'latitude' and 'longitude'"),
        ("t,G\n0,1\n", {"tilt": 0.5, "latitude": 0, "longitude": 0}, "needs dates"),
        ("time,G\n2024-06-01 12:00,1\n", {"tilt": 0.5, "latitude": 0, "longitude": 0}, "Give 'timezone'"),
        (epw((99, 0, 20, 400)), {}, "weather.csv:1: this looks like EPW, but"),
    ],
)
def test_refusals(saved, text, given, complaint):
    with pytest.raises(InputError, match=complaint):
        played(saved(text), **given)
