import datetime
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sunwire.blocks.tables import kinds
from sunwire.blocks.tables.facts import read_facts
from sunwire.blocks.tables.headings import split_heading
from sunwire.blocks.tables.series import read_series
from sunwire.blocks.tables.table import read_table
from sunwire.engine.errors import InputError
from support import shared_file

VOLTS, AMPERES = [-0.25, 0.5, 1250.5], [1.5, 1.25, -0.75]
CLEAN = "voltage [V],current [A]\n-0.25,1.5\n0.5,1.25\n1250.5,-0.75\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "  voltage (V)   current (A)\n  -0.25   1.5\n  0.5   1.25\n  1250.5  -0.75\n",
    "decimal comma": GERMAN,
    "decimal comma and spaces": GERMAN.replace(";", " "),
    "decimal comma in quotes": 'U/V,I/A\n"-0,25","1,5"\n"0,5","1,25"\n"1250,5","-0,75"\n',
    "thousands points": GERMAN.replace("1250", "1.250"),
    "thousands spaces": GERMAN.replace("1250", "1\u00a0250"),
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "typographic minus": CLEAN.replace("-", "−"),
    "fortran exponents": CLEAN.replace("1250.5", "1.2505D+03"),
    "separator line": "sep=;\n" + GERMAN,
    "titles and settings": "Bench 3, run 7\n\nDate:,2024-05-01\nArea,0.5\nSteps,3\n" + CLEAN,
    "header in a comment": "# exported\n# " + CLEAN,
    "commented row": CLEAN.replace("0.5,", "#0.4,9\n0.5,", 1),
    "footer": CLEAN + "Total,2\n\nEnd of file\n",
    "empty rows and columns": ",,\n" + "".join(f",{line},\n,,,\n" for line in CLEAN.splitlines()),
    "repeated header": CLEAN.replace("1250.5", "\nvoltage [V],current [A]\n1250.5"),
    "row of units": "voltage,current\nmV,mA\n-250,1500\n500,1250\n1250500,-750\n",
    "names, units and comments": "voltage\tcurrent\nV\tmA\nfirst\tsecond\n-0.25\t1500\n0.5\t1250\n1250.5\t-750\n",
    "units in cells": "voltage,current\n-0.25 V,1.5 A\n500 mV,1.25 A\n1250.5 V,-750mA\n",
    "other order": "current_mA,note,voltage_v\n1500,a,-0.25\n1250,b,0.5\n-750,c,1250.5\n",
    "markdown": "| U (V) | I (A) |\n|---|---|\n| -0.25 | 1.5 |\n| 0.5 | 1.25 |\n| 1250.5 | -0.75 |\n",
    "line break in a name": CLEAN.replace("voltage [V],current [A]", '"voltage\n[V]","current\n[A]"'),
}


def saved(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_is_the_clean_table(table):
    (voltage,), (current,) = table.find(kinds.VOLTAGE), table.find(kinds.CURRENT)
    assert_allclose(table.numbers(voltage, "V"), VOLTS)
    assert_allclose(table.numbers(current, "A"), AMPERES)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(tmp_path, form):
    assert_is_the_clean_table(read_table(saved(tmp_path, FORMS[form])))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    table = read_table(saved(tmp_path, "Tensión [µV];T [°C];G [W/m²]\n1;2;3\n".encode(encoding)))
    assert [(c.name, c.unit) for c in table.columns] == [("Tensión", "uV"), ("T", "degC"), ("G", "W/m2")]


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("J (mAcm-2)", "J", "mA/cm2"),
        ("J / mA cm⁻²", "J", "mA/cm2"),
        ("Current density [1] [mA/cm^2]", "Current density [1]", "mA/cm2"),
        ("CURRENT (MA)", "CURRENT", "mA"),
        ("Strom in mA", "Strom", "mA"),
        ("ghi_w_m2", "ghi", "W/m2"),
        ("Power [MW]", "Power", "MW"),
        ("time_min", "time", "min"),
        ("temp_f", "temp", "degF"),
        ("v_min", "v_min", ""),
        ("pixel_a", "pixel_a", ""),
        ("V_oc", "V_oc", ""),
        ("G(h)", "G(h)", ""),
        ("alpha (%/°C)", "alpha (%/°C)", ""),
    ],
)
def test_units_in_headings(heading, name, unit):
    assert split_heading(heading) == (name, unit)


def test_temperatures_come_in_celsius(tmp_path):
    table = read_table(saved(tmp_path, "a [K],b [°F]\n273.15,212\n"))
    assert_allclose([table.numbers(column, "degC")[0] for column in table.columns], [0, 100])


def test_missing_values_and_their_codes(tmp_path):
    table = read_table(saved(tmp_path, "t,P,Q\n0,5,9000\n1,-9999,9999\n2,#N/A,1\n3,,1\n4,9.91e37,1\n5,999,1\n"))
    assert_array_equal(table.numbers(table.column("P")), [5, np.nan, np.nan, np.nan, np.nan, 999])
    assert table.numbers(table.column("Q"))[1] == 9999  # among values like it, it is a reading


def test_an_ambiguous_thousands_mark_is_announced(tmp_path, caplog):
    table = read_table(saved(tmp_path, "t;G\n0;850\n1;1.020\n"))
    assert list(table.numbers(table.column("G"))) == [850, 1020]
    assert "1.020 in 'G' is read as 1020" in caplog.text


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "table.csv:1: the file is empty"),
        ("V,I\n", "table.csv:1: there are no rows of numbers"),
        (CLEAN.replace("-0.25", "about 3"), "table.csv:2: 'about 3' in 'voltage' is not a number"),
        (CLEAN.replace("0.5,1.25", "O.5,1.25"), "table.csv:3: 'O.5' in 'voltage' is not a number"),
        (CLEAN.replace("1250.5", "12..5"), "table.csv:4: '12..5' in 'voltage' is not a number"),
        ("V,I\n0,5,1,25\n0,6,1,2\n", "table.csv:2: this row has 4 cells, but the header names 2"),
        (CLEAN.replace("[V]", "[furlong]"), "table.csv:1: 'voltage' is in furlong"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), "not a text file"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
    ],
)
def test_refusals_name_the_line_and_the_cause(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        table = read_table(saved(tmp_path, content))
        table.numbers(table.columns[0], "V")


def test_wrong_names_get_the_nearest(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'voltage'"):
        read_table(saved(tmp_path, CLEAN)).column("voltge")
    with pytest.raises(InputError, match=r"Did you mean 'table\.csv'"):
        read_table(tmp_path / "tabel.csv")


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    data = book.create_sheet("Data")
    data.append(["when", "voltage [V]", "current [A]"])
    for hours, row in enumerate(zip(VOLTS, AMPERES, strict=True)):
        data.append([datetime.datetime(2024, 1, 2, hours), *row])
    book.save(path := tmp_path / "book.xlsx")
    assert_is_the_clean_table(read_table(path))
    series = read_series(path)
    assert list(series.samples(series.columns[0])[0]) == [0, 3600, 7200]

    book.copy_worksheet(data)
    book.save(path)
    with pytest.raises(InputError, match=r"Data, Data Copy\. Choose one with the option 'sheet'"):
        read_table(path)
    assert_is_the_clean_table(read_table(path, "Data Copy"))


def test_a_file_is_read_again_only_when_it_has_changed(tmp_path):
    first = read_table(path := saved(tmp_path, CLEAN))
    assert read_table(path) is first
    assert len(read_table(saved(tmp_path, CLEAN + "2,2\n"))) == 4


def test_facts_beside_and_below_their_names(tmp_path):
    notes = "% T=45.2, G = 980 W/m2\nArea [mm2]:,16\nCells,36\nLatitude,Longitude,Elevation\n40.5,-105.2,1800\n"
    facts = {fact.name: fact for fact in read_facts(read_table(saved(tmp_path, notes + CLEAN + "2,2\n")).notes)}
    assert [facts[name].value for name in ("T", "G", "Cells", "Longitude")] == [45.2, 980, 36, -105.2]
    assert facts["Area"].to("m2") == pytest.approx(16e-6)


def test_the_largest_of_several_tables_is_read():
    table = read_table(shared_file("data/iv/iec61853/HIT05667.csv"))
    assert len(table) == 18
    assert table.numbers(table.column("Pm Corrected (W)"), "W")[12] == 214.48


def test_a_small_file_is_read_without_pandas(tmp_path):
    code = "import sys; from sunwire.blocks.tables import curves, series; curves.read_curve(sys.argv[1]); "
    code += "print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code, saved(tmp_path, CLEAN)], capture_output=True, check=True)
    assert not {b"pandas", b"openpyxl", b"pvlib"} & set(loaded.stdout.split())


@given(
    rows=st.lists(st.tuples(*[st.floats(-900, 900)] * 3), min_size=1, max_size=8),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    form=st.sampled_from([".2f", ".4f", ".5e"]),
    header=st.booleans(),
)
def test_any_numbers_come_back_in_any_dialect(tmp_path_factory, rows, marks, form, header):
    separator, decimal = marks
    cells = [[format(number, form) for number in row] for row in rows]
    text = "\n".join(separator.join(row).replace(".", decimal) for row in [["x", "y", "z"]] * header + cells)
    table = read_table(saved(tmp_path_factory.mktemp("dialect"), text))
    assert_array_equal(np.transpose([table.numbers(column) for column in table.columns]), np.array(cells, dtype=float))
