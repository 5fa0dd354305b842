import pytest

from storage_rigs import diagram, refusal, run
from support import shared_file

KWH = 3.6e6
RATES = [
    {"from": "17:00", "to": "21:00", "days": "mon-fri", "months": "nov-mar", "buy": 0.5},
    {"from": "22:00", "to": "06:00", "buy": 0.1, "sell": 0},
]
TARIFF = {"type": "Tariff", "buy": 0.3, "sell": 0.05, "rates": RATES}


def bill(power, **simulate):
    blocks = {"tariff": TARIFF, "meter": {"type": "EnergyMeter", "power": power, "daily_charge": 1}}
    wires = ["tariff.price -> meter.price", "tariff.export_price -> meter.export_price"]
    return run(
        blocks, wires, {name: {"final": f"meter.{name}"} for name in ("imported", "exported", "cost")}, **simulate
    )


@pytest.mark.parametrize(("date", "peak_hours"), [("2025-01-17", 4), ("2025-01-18", 0), ("2025-07-18", 0)])
def test_a_day_of_import_is_billed_by_time_of_use(date, peak_hours):
    cost = 1 + 2 * (8 * 0.1 + peak_hours * 0.5 + (16 - peak_hours) * 0.3)
    assert bill("2 kW", start=date, stop="24 h") == pytest.approx({"imported": 48 * KWH, "exported": 0, "cost": cost})


def test_export_is_paid_and_a_compressed_day_counts_in_full():
    expected = {"imported": 0, "exported": 48 * KWH, "cost": 1 - 2 * 16 * 0.05}
    assert bill("-2 kW", start="2025-01-17", stop="24 s", time_scale=3600) == pytest.approx(expected)


def test_prices_follow_summer_time():
    result = bill("1 kW", start="2025-03-30", stop="2025-03-30 12:00", timezone="Europe/Berlin")
    assert result["cost"] == pytest.approx(11 / 24 + 5 * 0.1 + 6 * 0.3)


def test_measures_by_month():
    measure = {
        "energy": {"integral": "load.power", "by": "month"},
        "hours": {"integral": "load.power", "by": "month", "from": "2024-02-10"},
        "kwh": {"formula": "energy / 1 kWh"},
    }
    load = {"load": {"type": "LoadProfile", "daily": ["1 kW", "3 kW"]}}
    readings = diagram(load, [], measure, start="2024-01-30", stop="2024-03-03").run(record=False).readings
    assert readings["kwh"].periods == pytest.approx({"2024-01": 96, "2024-02": 29 * 48, "2024-03": 96})
    assert readings["hours"].periods == pytest.approx({"2024-02": 20 * 48 * KWH, "2024-03": 96 * KWH})


def energy(path, start, stop, **options):
    load = {"load": {"type": "LoadProfile", "file": str(path), **options}}
    return run(load, [], {"energy": {"integral": "load.power"}}, start=start, stop=stop)["energy"] / KWH


def hourly(header, values, first=0):
    return header + "".join(f"\n2025-01-01 {first + hour:02}:00,{value}" for hour, value in enumerate(values))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (hourly("time,load [kW]", [1, 3, 2, 4, 1, 1, 1]), {"interpolation": "hold"}),
        (hourly("time,P", [1, 3, 2, 4, 1, 1, 1]), {"interpolation": "hold", "unit": "kW"}),
        (hourly("start,Consumption (kWh)", [1, 3, 2, 4, 1, 1, 1]), {}),
        (hourly("end,energy [Wh]", [1000, 3000, 2000, 4000, 1000, 1000], first=1), {"stamps": "end"}),
        (hourly("time,meter [kWh]", [500, 501, 504, 506, 510, 511, 512]), {}),
    ],
    ids=["power", "no unit", "energy", "energy at the end", "running total"],
)
def test_a_load_in_each_form(text, options, tmp_path):
    (path := tmp_path / "load.csv").write_text(text)
    assert energy(path, "2025-01-01 01:00", "03:30", **options) == pytest.approx(3 + 2 + 4 / 2)


def test_times_of_day_repeat(tmp_path):
    (path := tmp_path / "day.csv").write_text("time,load [kW]\n00:00,1\n06:00,1\n12:00,5\n18:00,1\n")
    assert energy(path, "2025-06-01 09:00", "3 days") == pytest.approx(3 * (24 + 6 * 4))


def test_a_daily_load_follows_summer_time():
    load = {"load": {"type": "LoadProfile", "daily": list(range(24)), "interpolation": "hold"}}
    measure = {"evening": {"final": "load.power", "to": "2025-03-31 19:30"}}
    assert run(load, [], measure, start="2025-03-28", stop="5 days", timezone="Europe/Berlin") == {"evening": 19}


def test_the_measured_household_week():
    path = shared_file("data/load/uci_household_2007-01-03_to_09.txt")
    options = {"column": "Global_active_power", "interpolation": "hold", "dates": "dmy"}
    assert energy(path, "2007-01-03", "7 days", unit="kW", **options) == pytest.approx(250.89, abs=0.005)
    assert "Set the option 'unit'" in refusal({"load": {"type": "LoadProfile", "file": str(path), **options}})


def test_mistakes_are_named(tmp_path):
    (path := tmp_path / "two.csv").write_text("time,house [kW],pump [kW]\n00:00,1,2\n12:00,1,2\n")
    load = {"type": "LoadProfile", "file": str(path)}
    assert "say which one is the load" in refusal({"load": load})
    assert "is in kW" in refusal({"load": load | {"column": "pump", "unit": "W"}})
    assert "entry 1 needs a price" in refusal({"tariff": TARIFF | {"rates": [{"days": "sun"}]}})
