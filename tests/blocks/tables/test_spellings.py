"""Prefixes that differ only in their case, and byte-order marks."""

import pytest

from sunwire.blocks.tables.table import read_table


@pytest.mark.parametrize(
    ("written", "unit", "factor"),
    [
        *((written, "var", 1e6) for written in ("Mvar", "MVAr", "MVAR")),
        ("MHz", "Hz", 1e6),
        ("Mohm", "ohm", 1e6),
        ("MOhm", "ohm", 1e6),
        ("MW", "W", 1e6),
        ("mvar", "var", 1e-3),
        ("mOhm", "ohm", 1e-3),
        ("MA", "A", 1e-3),  # an instrument that writes in capitals
    ],
)
def test_mega_is_not_read_as_milli(tmp_path, written, unit, factor):
    path = tmp_path / "log.csv"
    path.write_text(f"t [s],x [{written}]\n0,1.5\n1,2.5\n")
    table = read_table(path)
    assert table.numbers(table.column("x"), unit) == pytest.approx([1.5 * factor, 2.5 * factor])


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_either_byte_order_is_read(tmp_path, encoding):
    path = tmp_path / "log.csv"
    path.write_bytes("\ufefft [s],T [°C]\n0,20.5\n1,21.5\n".encode(encoding))
    table = read_table(path)
    assert table.numbers(table.column("T"), "degC").tolist() == [20.5, 21.5]
