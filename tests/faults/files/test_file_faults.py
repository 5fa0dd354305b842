"""Synthetic files in the layouts of real ones. Each diagram's own check holds the right value."""

import datetime
import json

import openpyxl
import pytest

import sunwire
from data_files import FAULTS, HOUR, advised_rows, played, saved, table
from sunwire.cli import main
from support import checks_not_passed


@pytest.mark.parametrize(
    "name",
    [
        "autumn",
        "clear_sky_columns",
        "green_button",
        "hour_ending",
        "interval_change",
        "numbered_channels",
        "periods",
        "register_dropout",
        "start_increment",
    ],
)
def test_the_file_gives_the_right_value(name):
    result = sunwire.load(FAULTS / f"{name}.yaml").run(record=False)
    assert result.readings and not checks_not_passed(result)


def test_two_registers_are_refused_and_the_advice_works():
    diagram = sunwire.load(FAULTS / "registers.yaml")
    with pytest.raises(sunwire.InputError, match="2 series, which 'Register' names: Offtake, Injection") as caught:
        diagram.run()
    assert not checks_not_passed(diagram.run(set={"load.rows": advised_rows(str(caught.value))["rows"]}))


@pytest.mark.parametrize("given", [{}, {"fit.time": 1}])
def test_two_runs_are_refused_and_either_can_be_fitted(given):
    diagram = sunwire.load(FAULTS / "stepped.yaml")
    with pytest.raises(sunwire.InputError, match=r"2 runs: 1 from line 3 \(Step Information: R=1K.*option 'run'"):
        diagram.run(set=given)
    for run in (1, 2):
        assert diagram.run(set=given | {"fit.run": run}).measures["fitted_R"] == pytest.approx(1000 * run, rel=1e-3)


@pytest.mark.parametrize("name", ["clock_change.txt", "ewe.txt"])
def test_a_cycler_file_gives_its_capacity(name, capsys):
    assert main(["fit", "battery", str(FAULTS / name), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["files"][0]["capacity_Ah"] == pytest.approx(2, rel=1e-6)


def workbook(folder, header, rows, formats):
    book = openpyxl.Workbook()
    book.active.append(header)
    for row in rows:
        book.active.append(row)
        for cell, form in zip(book.active[book.active.max_row], formats, strict=True):
            cell.number_format = form
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize(
    ("heading", "held", "form", "value"),
    [
        ("duty (%)", 0.7, "0%", 0.7),
        ("duty", 0.7, "0.00%", 0.7),
        ("duty (%)", 70, "General", 0.7),
        ("duty (%)", 70, '0"%"', 0.7),
        ("load", 0.7, '0.0 "kW"', 700),
        ("price", 0.7, '#,##0.00 "€"', 0.7),
    ],
)
def test_a_cell_is_read_as_its_format_shows_it(tmp_path, heading, held, form, value):
    path = workbook(tmp_path, ["t", heading], [[0, held], [1, held]], ["General", form])
    assert played("TimeTable", path, [1]) == pytest.approx([value])


@pytest.mark.parametrize("form", ["hh:mm", "h:mm:ss", "h:mm AM/PM"])
@pytest.mark.parametrize("days", [lambda hour: hour / 24, lambda hour: hour % 24 / 24, lambda hour: 45000 + hour / 24])
def test_time_cells_that_pass_midnight_are_read_as_in_csv(tmp_path, form, days):
    hours = range(6, 31)
    book = workbook(tmp_path, ["time", "P"], [[days(hour), hour] for hour in hours], [form, "General"])
    text = saved(tmp_path, table("time,P", [f"{datetime.time(hour % 24):%H:%M}" for hour in hours], hours))
    for path in (book, text):
        assert played("TimeTable", path, [HOUR * k for k in range(1, 25)]) == pytest.approx(hours[1:])
