import datetime

import pytest

import sunwire


def context(simulate, **options):
    return sunwire.Diagram.from_yaml(f"blocks: {{c: {{type: Clock}}}}\nsimulate: {simulate}").check(**options).context


def test_start_gives_the_date_the_time_and_the_zone():
    found = context("{start: 2018-10-14 13:19, timezone: -7, stop: 10 min}")
    assert (found.date, found.time_of_day, found.duration) == (datetime.date(2018, 10, 14), 47940, 600)
    assert found.timezone.utcoffset(None) == datetime.timedelta(hours=-7)


def test_a_time_of_day_for_one_run_keeps_the_date():
    found = context("{start: 2018-10-14}", start="06:30")
    assert (found.date, found.time_of_day) == (datetime.date(2018, 10, 14), 6.5 * 3600)


@pytest.mark.parametrize(
    ("simulate", "hours"),
    [
        ("{start: 13:00, stop: 17:30}", 4.5),
        ("{start: 22:00, stop: 06:00}", 8),
        ("{start: 00:00, stop: 24:00}", 24),
        ("{start: 2023-01-01, stop: 2024-01-01}", 8760),
        ("{start: 2023-03-26, stop: 12:00, timezone: Europe/Rome}", 11),  # summer time began that night
    ],
)
def test_stop_may_be_a_time_on_the_clock(simulate, hours):
    assert context(simulate).duration == hours * 3600


@pytest.mark.parametrize(
    ("simulate", "words"),
    [
        ("{stop: 17:30}", "needs a time in the 'start'"),
        ("{start: 2023-02-30}", "there is no date"),
        ("{start: 25:00}", "there is no time of day"),
        ("{start: 1 s}", "needs a time of day or a date"),
        ("{timezone: Europe/Roma}", "Did you mean 'Europe/Rome'?"),
        ("{stop: -1 s}", "must be above 0"),
        ("{fidelity: average}", "Did you mean 'averaged'?"),
    ],
)
def test_a_bad_setting_says_why(simulate, words):
    with pytest.raises(sunwire.InputError, match=words):
        context(simulate)
