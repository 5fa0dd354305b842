import datetime

import pytest
from numpy.testing import assert_allclose

from sunwire.blocks.pv.irradiance import Irradiance
from sunwire.engine.errors import InputError
from support import sample, shared_file, simulate


def test_points_are_joined_by_lines_and_heat_the_cell():
    def sun():
        return simulate({"sun": Irradiance(points=[[1, 1000], ["2 s", "0.4 kW/m2"]], air_temperature=30, noct=44)}, [])

    times = [0, 1, 1.5, 2, 9]
    assert_allclose(sample(sun(), "sun.irradiance", times), [1000, 1000, 700, 400, 400])
    assert_allclose(sample(sun(), "sun.temperature", times), [60, 60, 51, 42, 42])
    assert_allclose(sample(sun(), "sun.air", times), 30)


def test_points_at_times_of_day_follow_the_start():
    sim = simulate({"sun": Irradiance(points=[["6:00", 0], ["12:00", 900]])}, [], time_of_day=8 * 3600.0)
    assert_allclose(sample(sim, "sun.irradiance", [0, 7200]), [300, 600])


def test_measured_minutes_are_played_from_the_start():
    path = shared_file("data/irradiance/midc_20181014.txt")
    minutes = [float(line.split(",")[2]) for line in path.read_text().splitlines()[1:]][13 * 60 + 19 :]
    sim = simulate({"sun": Irradiance(file=path)}, [], time_of_day=(13 * 60 + 19) * 60.0)
    assert_allclose(sample(sim, "sun.irradiance", [0, 30, 600]), [minutes[0], sum(minutes[:2]) / 2, minutes[10]])


def test_a_typical_year_comes_round_again():
    sim = simulate({"sun": Irradiance(file="pvlib:data/723170TYA.CSV")}, [], date=datetime.date(2025, 1, 1))
    first_hour = [1800 + days * 86400 for days in (0, 365, 1461)]
    assert_allclose(sample(sim, "sun.air", first_hour), 10.0)  # the file's first row


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({}, "needs either 'points' or 'file'"),
        ({"points": [1000]}, r"needs a list of \[time, value\] pairs"),
        ({"points": [[2, 1], [1, 1]]}, "times must not decrease, but 1 comes after 2"),
        ({"points": [["25:61", 1]]}, "not a time of day"),
        ({"points": [[0, "5 V"]]}, "needs a value in W/m2"),
        ({"points": [[0, -5]]}, "cannot be negative"),
        ({"points": [[0, 5]], "tilt": "30 deg"}, "needs a weather file"),
    ],
)
def test_refusals(given, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate({"sun": Irradiance(**given)}, [])
