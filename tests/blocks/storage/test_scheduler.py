"""The scheduler alone, on an ideal charger and a battery of constant voltage."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from storage_rigs import refusal, run

VOLTS, CAPACITY = 350, 46.0
KWH = VOLTS * CAPACITY / 1000  # from empty to full
MARGIN = 0.001


def day(measure, soc0=0.2 + 0.65 * 2 / 9, start="00:00", stop="24 h", time_scale=1, **scheduler):
    blocks = {
        "plan": {"type": "ChargeScheduler", "Q": CAPACITY, "v": VOLTS, **scheduler},
        "rate": {"type": "Expression", "expression": f"{time_scale} * (power / {VOLTS} V - drive) / {CAPACITY} Ah"},
        "soc": {"type": "Integrator", "initial": soc0},
    }
    wires = ["plan.power -> rate.power", "plan.drive -> rate.drive", "rate.y -> soc.u", "soc.y -> plan.soc"]
    return run(blocks, wires, measure, start=start, stop=stop, time_scale=time_scale)


def socs(*times):
    return {time: {"final": "soc.y", "to": time} for time in times}


def power(kind, start, stop):
    return {kind: "plan.power", "from": start, "to": stop}


@pytest.mark.parametrize(("time_scale", "stop"), [(1, "24 h"), (3600, "24 s")])
def test_the_published_day(time_scale, stop):
    noon = 0.2 + 4 * 0.75 / KWH
    expected = {"04:30": 0.2 + 0.65 * 6.5 / 9, "07:00": 0.85, "08:00": 0.85, "09:00": 0.525, "10:30": 0.2}
    expected |= {"14:30": noon, "15:30": noon, "17:30": 0.2, "22:00": 0.2, "23:30": 0.2 + 0.65 * 1.5 / 9}
    result = day(socs(*expected), stop=stop, time_scale=time_scale, p_pv=2750, p_load=2000, top_up=False)
    assert result == pytest.approx(expected, abs=1.01 * MARGIN)


def test_a_large_surplus_fills_it_to_the_limit_and_no_further():
    measure = {"most": {"max": "soc.y"}, "fastest": {"max": "plan.power"}, **socs("12:30", "14:30")}
    expected = {"most": 0.85, "fastest": 3300, "12:30": 0.2 + 2 * 3.3 / KWH, "14:30": 0.85}
    result = day(measure, p_pv=9000)
    assert result == pytest.approx(expected, abs=1.01 * MARGIN)
    assert result["most"] <= 0.85


def test_the_top_up_waits_as_long_as_it_safely_can():
    # 30% at 90% of 3.3 kW takes 98 minutes, which end at 14:30.
    result = day({"before": power("max", "10:00", "12:50"), "after": power("min", "12:53", "14:15"), **socs("15:30")})
    assert result == pytest.approx({"before": 0, "after": 3300, "15:30": 0.5 + MARGIN}, abs=MARGIN / 2)


@settings(max_examples=15)
@given(surplus=st.integers(-3000, 6000), needs=st.floats(0.3, 0.85), leave=st.integers(16, 23), feeds=st.booleans())
def test_limits_and_departures_hold_on_any_day(surplus, needs, leave, feeds):
    trips = [{"from": "08:00", "to": "10:00"}, {"from": f"{leave}:00", "to": f"{leave}:45", "needs": needs}]
    measure = {"least": {"min": "soc.y"}, "most": {"max": "soc.y"}, "peak": power("max", "17:31", "21:59")}
    result = day(measure | socs(f"{leave}:00"), p_pv=surplus, trips=trips, to_grid=feeds)
    assert 0.2 <= result["least"] < result["most"] <= 0.85
    assert result[f"{leave}:00"] >= min(needs, 0.85 - 2 * MARGIN)
    assert result["peak"] <= 1e-9


def test_the_peak_is_used_only_for_a_departure_that_would_otherwise_be_missed():
    trips = [{"from": "08:00", "to": "17:30"}, {"from": "22:00", "to": "23:00"}]
    result = day({"early": power("max", "17:30", "19:15"), **socs("22:00")}, trips=trips)
    assert result == pytest.approx({"early": 0, "22:00": 0.5 + MARGIN}, abs=MARGIN / 2)


@pytest.mark.parametrize(("option", "given_kw"), [("to_home", 1.0), ("to_grid", 3.3)])
def test_it_feeds_in_the_peak_down_to_its_reserve(option, given_kw):
    options = {"soc0": 0.8, "start": "17:00", "stop": "22:00", "trips": [], "p_pv": 200, "p_load": 1200, option: True}
    expected = {"17:30": 0.8, "18:30": 0.8 - given_kw / KWH, "22:00": max(0.3 + MARGIN, 0.8 - 4.5 * given_kw / KWH)}
    assert day(socs(*expected), **options) == pytest.approx(expected, abs=MARGIN / 2)


def test_trips_on_some_days_that_use_a_fixed_share():
    trips = [{"from": "08:00", "to": "09:00", "days": "weekdays", "uses": "25%"}]
    friday, saturday = "2025-05-02 12:00", "2025-05-03 12:00"
    result = day(socs(friday, saturday), start="2025-05-02", stop="2 days", trips=trips)
    assert list(result.values()) == pytest.approx([0.6 - MARGIN, 0.85 - MARGIN], abs=MARGIN / 2)


@pytest.mark.parametrize(
    ("scheduler", "cause"),
    [
        ({"soc_max": 0.1}, "must be above 'soc_min'"),
        ({"trips": [{"from": "8:00", "to": "9:00", "needs": 0.9}]}, "trip 1 needs 0.9"),
        ({"trips": [{"from": "8:00", "to": "9:00", "use": 0.1}]}, "Did you mean 'uses'"),
        ({"trips": [{"from": "8:00", "to": "12:00"}, {"from": "11:00", "to": "13:00"}]}, "before another is over"),
        ({"peak": {"from": "17:30"}}, "go together"),
        ({"peak": {"from": 17, "to": 22}}, "not a time of day"),
        ({"night": {"from": "22:00", "to": "7:00", "days": "mon-fry"}}, "Did you mean 'fri'"),
    ],
)
def test_mistakes_are_named(scheduler, cause):
    assert cause in refusal({"plan": {"type": "ChargeScheduler", "Q": 46, "v": 350, "soc": 0.5, **scheduler}})
