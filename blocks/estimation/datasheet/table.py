"""A table of datasheets, one module a row."""

import re
from dataclasses import dataclass
from pathlib import Path

from sunwire.blocks.tables.cells import TEXT, is_missing, read_number
from sunwire.blocks.tables.columns import Column, labels
from sunwire.blocks.tables.table import Table, read_table

_REQUIRED = ("V_mp", "I_mp", "V_oc", "I_sc", "cells")
_COEFFICIENT = r"(tc|tk|mu|coeff?(icient)?|temp(erature)?coeff?(icient)?(of)?)"
_HEADINGS = {
    "V_mp": r"[vu](mpp?|pm|pmax|m)|(maxpower|mpp)voltage",
    "I_mp": r"i(mpp?|pm|pmax|m)|(maxpower|mpp)current",
    "V_oc": r"[vu]oc|opencircuitvoltage",
    "I_sc": r"isc|shortcircuitcurrent",
    "cells": r"n?cells(inseries)?|ns|ncels|(numberof|series)cells",
    "alpha_sc": rf"alpha(i?sc)?|ki|{_COEFFICIENT}isc|isc{_COEFFICIENT}",
    "beta_voc": rf"beta(v?oc)?|kv|{_COEFFICIENT}voc|voc{_COEFFICIENT}",
    "gamma_pmp": rf"gamma(pmp|pmax|r)?|{_COEFFICIENT}(pmpp?|pmax)|(pmpp?|pmax){_COEFFICIENT}",
    "name": r"(module|model|product)(name)?|name|type",
}
_SUMMARY = re.compile(r"(totals?|sum|mean|average):?", re.I)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Row:
    """`ratings` are text, as in a diagram. They are checked when the row is fitted, so one bad row ends nothing."""

    name: str
    line: int
    ratings: dict[str, str]


def read_datasheets(path: Path, sheet: str | None = None, given: frozenset[str] = frozenset()) -> list[Row]:
    """`given` names the ratings that the table need not have."""
    table = read_table(path, sheet)
    columns = {key: column for key in _HEADINGS if (column := _find(table, key))}
    if missing := [key for key in _REQUIRED if key not in columns and key not in given]:
        raise table.error(f"there is no column for {', '.join(missing)}. The columns are {labels(table.columns)}.")
    names = columns.pop("name", None) or next((column for column in table.columns if column.content == TEXT), None)
    return [
        Row(
            names.cells[k] if names and names.cells[k] else f"line {line}",
            line,
            {key: _with_unit(key, column, k) for key, column in columns.items() if not is_missing(column.cells[k])},
        )
        for k, line in enumerate(table.lines)
        if not (names and _SUMMARY.fullmatch(names.cells[k]))
    ]


def _find(table: Table, key: str) -> Column | None:
    pattern = re.compile(rf"({_HEADINGS[key]})(ref|stc)?")
    found = [c for c in table.columns if pattern.fullmatch(re.sub(r"[\W_]", "", _BRACKETED.sub("", c.name).lower()))]
    if len(found) > 1 and key != "name":
        raise table.error(f"more than one column could hold {key}: {labels(found)}. Rename all but one.")
    return found[0] if found else None


def _with_unit(key: str, column: Column, row: int) -> str:
    number, typed = read_number(column.cells[row], column.decimal) or (None, "")
    if number is None:
        return column.cells[row]
    if key == "cells":  # a heading `Ns` is not in nanoseconds
        return repr(number)
    per_kelvin = [unit for unit in _BRACKETED.findall(column.name) if "/" in unit]
    return f"{number!r} {typed or column.unit or ''.join(per_kelvin[:1])}".strip()
