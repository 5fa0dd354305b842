"""Local stamps across a change for summer time. The true instants come from zoneinfo."""

import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from data_files import FAULTS, HOUR, energy, played, refusal, saved, table
from sunwire.cli import main

CHANGES = [
    ("Europe/Vienna", "2024-10-27"),
    ("Europe/Vienna", "2024-03-31"),
    ("Europe/London", "2023-10-29"),
    ("Europe/London", "2023-03-26"),
    ("America/Denver", "2023-11-05"),
    ("America/Denver", "2024-03-10"),
    ("Australia/Sydney", "2024-04-07"),
]


def local_day(zone, date, minutes, hours=12):
    """The edges of the periods from midnight on."""
    midnight = datetime.datetime.fromisoformat(date).replace(tzinfo=ZoneInfo(zone)).astimezone(datetime.UTC)
    edges = (midnight + datetime.timedelta(minutes=k) for k in range(0, 60 * hours + 1, minutes))
    return [edge.astimezone(ZoneInfo(zone)) for edge in edges]


def written(moments, form="%Y-%m-%d %H:%M"):
    return [f"{moment:{form}}" for moment in moments]


def on_the_old_clock(edges):
    """Each period's end, on the clock that showed its start."""
    step = edges[1].astimezone(datetime.UTC) - edges[0].astimezone(datetime.UTC)
    return [edge.replace(tzinfo=None) + step for edge in edges[:-1]]


LAYOUTS = {
    "start": lambda edges: ("time", written(edges[:-1])),
    "end": lambda edges: ("period end", written(edges[1:])),
    "end on the old clock": lambda edges: ("period end", written(on_the_old_clock(edges))),
    "both": lambda edges: ("from,to", written(edges[:-1]), written(edges[1:])),
    "offsets": lambda edges: ("time", written(edges[:-1], "%Y-%m-%dT%H:%M%z")),
}


@settings(max_examples=60)
@given(
    change=st.sampled_from(CHANGES),
    minutes=st.sampled_from([15, 30, 60]),
    layout=st.sampled_from(list(LAYOUTS)),
    newest_first=st.booleans(),
)
def test_each_period_is_played_at_its_true_time(tmp_path_factory, change, minutes, layout, newest_first):
    zone, date = change
    names, *stamps = LAYOUTS[layout](local_day(zone, date, minutes))
    amounts = 1 + np.arange(len(stamps[0])) * 3 % 7
    columns = [column[:: -1 if newest_first else 1] for column in (*stamps, amounts)]
    path = saved(tmp_path_factory.mktemp("day"), table(f"{names},energy [Wh]", *columns))
    middles = (np.arange(len(amounts)) + 0.5) * minutes * 60
    assert played("LoadProfile", path, middles, start=date, timezone=zone) == pytest.approx(amounts * 60 / minutes)


def test_the_two_passes_of_an_hour_may_be_sorted_together(tmp_path):
    stamps = written(local_day("Europe/Brussels", "2024-10-27", 15)[:-1])
    rows = sorted(enumerate(stamps), key=lambda row: row[1])
    path = saved(tmp_path, table("P [W],time", *zip(*rows, strict=True)))
    found = played("TimeTable", path, 900 * np.arange(1, 40), start="2024-10-27", timezone="Europe/Brussels")
    assert found == pytest.approx(np.arange(1, 40))


@pytest.mark.parametrize(("zone", "date"), CHANGES)
@pytest.mark.parametrize("minutes", [10, 60])
def test_a_change_with_no_zone_is_refused_only_where_the_run_meets_it(tmp_path, zone, date, minutes):
    stamps = written(local_day(zone, date, minutes)[:-1])
    path = saved(tmp_path, table("time,energy [Wh]", stamps, [minutes] * len(stamps)))
    assert "option 'timezone'" in refusal("LoadProfile", path, stop="12 h")
    assert energy(path, {"timezone": zone}, stop="12 h") == pytest.approx(0.72)
    assert energy(path, start=f"{date} 08:00", stop="2 h") == pytest.approx(0.12)


def test_a_start_after_the_change_is_on_the_files_own_clock(tmp_path):
    edges = local_day("Europe/Vienna", "2024-03-31", 60)
    for form, options in (("%Y-%m-%dT%H:%M%z", {}), ("%d.%m.%Y %H:%M", {"timezone": "Europe/Vienna"})):
        path = saved(tmp_path, table("time,x", written(edges, form), [edge.hour for edge in edges]))
        assert played("TimeTable", path, [HOUR], options, start="2024-03-31 08:00") == pytest.approx([9])


def test_a_logger_that_ignores_summer_time(tmp_path):
    hours = range(72)
    stamps = written(datetime.datetime(2024, 3, 30) + datetime.timedelta(hours=hour) for hour in hours)
    path, zone = saved(tmp_path, table("time,x", stamps, hours)), {"timezone": "Europe/Vienna"}
    assert played("TimeTable", path, [60 * HOUR], start="2024-03-30", **zone) == pytest.approx([60])
    later = {"start": "2024-04-01 11:00", **zone}
    assert "'timezone' to UTC+01:00 if the file keeps one clock" in refusal("TimeTable", path, **later)
    assert played("TimeTable", path, [HOUR], {"timezone": "UTC+01:00"}, **later) == pytest.approx([59])
    assert played("TimeTable", path, [HOUR], zone, **later) == pytest.approx([60])


def test_a_cycler_with_only_a_wall_clock_needs_its_zone(tmp_path, capsys):
    rows = [line.split("\t")[2:] for line in (FAULTS / "clock_change.txt").read_text().splitlines()]
    command = ["fit", "battery", str(saved(tmp_path, "\n".join(map(",".join, rows)))), "--dates", "mdy", "--json"]
    assert main(command) == 2
    assert "'timezone', such as America/New_York" in capsys.readouterr().out
    assert main([*command, "--timezone", "America/New_York"]) == 0
    assert '"capacity_Ah": 2.0' in capsys.readouterr().out
