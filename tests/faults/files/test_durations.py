"""Files that give each row's period in a column of its own. All are synthetic."""

import pytest

import sunwire
from data_files import table

HOUR = 3600
STARTS = ["2024-06-13 01:00", "2024-06-13 08:00", "2024-06-13 20:00"]
ENDS = ["2024-06-13 03:00", "2024-06-13 08:30", "2024-06-13 21:30"]
KWH, CLOCK = [14, 5, 6], ["2:00:00", "0:30:00", "1:30:00"]
SESSIONS = {
    "seconds": table("start,duration [s],kWh", STARTS, [7200, 1800, 5400], KWH),
    "minutes": table("time,Duration (min),Energy (kWh)", STARTS, [120, 30, 90], KWH),
    "suffix": table("time,duration_h,energy_kWh", STARTS, [2, 0.5, 1.5], KWH),
    "clock": table("Start Date,Total Duration (hh:mm:ss),kWh", STARTS, CLOCK, KWH),
    "before the time": table(
        "Date,Duration,Time,kWh", ["2024-06-13"] * 3, ["2:00", "0:30", "1:30"], ["01:00", "08:00", "20:00"], KWH
    ),
    "words": table("Start,Ladedauer,kWh", STARTS, ["2h", "30min", "1h 30min"], KWH),
    "typed units": table("Start,Duration,kWh", STARTS, ["2 h", "30 min", "90 min"], KWH),
    "ISO": table("start,duration,kWh", STARTS, ["PT2H", "PT30M", "PT1H30M"], KWH),
    "ends": table("End,Charging Time,kWh", ENDS, CLOCK, KWH),
    "newest first": table("start,duration,kWh", STARTS[::-1], CLOCK[::-1], KWH[::-1]),
    "powers": table("start,duration,kW", STARTS, CLOCK, [7, 10, 4]),
}


def drawn(tmp_path, text, start="2024-06-13 01:00", hours=23, **options):
    """The kWh and the greatest kW."""
    (tmp_path / "load.csv").write_text(text)
    more = "".join(f", {name}: {value}" for name, value in options.items())
    (tmp_path / "house.yaml").write_text(f"""
    format: 1
    blocks:
      load: {{type: LoadProfile, file: load.csv{more}}}
    simulate: {{start: "{start}", stop: {hours} h}}
    measure: {{mean: {{mean: load.power}}, peak: {{max: load.power}}}}
    """)
    measures = sunwire.load(tmp_path / "house.yaml").run().measures
    return measures["mean"] * hours / 1000, measures["peak"] / 1000


@pytest.mark.parametrize("form", SESSIONS)
def test_a_session_draws_its_energy_within_its_duration(tmp_path, form):
    assert drawn(tmp_path, SESSIONS[form]) == pytest.approx((25, 10))


@pytest.mark.parametrize("per_hour", [3600, 60, 1])
def test_bare_durations_take_the_unit_in_which_they_fill_the_steps(tmp_path, per_hour):
    hours = [1, 1, 1, 0.25]  # only the column tells the length of the last
    starts = [1718236800 + HOUR * k for k in range(4)]
    text = table("start,duration,value [Wh]", starts, [per_hour * each for each in hours], [1000, 3000, 2000, 2000])
    text = text.replace("start", "start time")
    assert drawn(tmp_path, text, "2024-06-13 00:00", 3.25) == pytest.approx((8, 8))


def test_a_stopwatch_is_no_period(tmp_path):
    times = [f"2024-06-13 0{hour}:00" for hour in range(1, 5)]
    text = table("time,Duration [h],kW", times, range(4), [0, 2, 4, 6])
    assert drawn(tmp_path, text, hours=3) == pytest.approx((9, 6))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("start,duration,kWh", STARTS, [120, 30, 90], KWH), r"no unit.*'duration \[min\]'"),
        (table("start,duration [h],kWh", STARTS, [9, 1, 1], KWH), r"load.csv:3.*overlaps"),
        (table("start,duration [h],kWh", STARTS, [2, -1, 1], KWH), r"load.csv:3.*negative"),
        (table("start,duration,kWh", STARTS, ["2:00", "soon", "1:30"], KWH), r"load.csv:3.*not a duration"),
        (table("start,total duration [h],charging time [h],kWh", STARTS, [3, 2, 2], [2, 1, 1], KWH), "all but one"),
    ],
)
def test_unclear_durations_are_refused(tmp_path, text, cause):
    with pytest.raises(sunwire.InputError, match=cause):
        drawn(tmp_path, text)


def test_stamps_say_which_end_a_duration_is_counted_from(tmp_path):
    text = table("time,duration,kWh", ENDS, CLOCK, KWH)
    assert drawn(tmp_path, text, hours=2, stamps="end") == pytest.approx((14, 7))
