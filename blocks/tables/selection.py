"""The option `rows`, which keeps the rows whose cells hold given values: `Register=Offtake, Meter=7`."""

import fnmatch
import re
from collections.abc import Mapping

from sunwire.blocks.tables.cells import read_number
from sunwire.engine.errors import InputError

Selection = tuple[tuple[str, str], ...]  # a column, and its values with | between them


def read_selection(given: object) -> Selection:
    """From text, a list of texts, or a mapping such as {Register: [Day, Night]}."""
    if given is None:
        return ()
    if isinstance(given, Mapping):
        lists = {name: value if isinstance(value, list | tuple) else [value] for name, value in given.items()}
        return tuple((str(name), "|".join(map(str, values))) for name, values in lists.items())
    texts = given if isinstance(given, list | tuple) else [given]
    terms = [term.partition("=") for text in texts for term in re.split(r",(?=[^,=]+=)", str(text))]
    if not all(name.strip() and equals for name, equals, _ in terms):
        raise InputError(f"'rows' needs a column and a value, such as Register=Offtake, not {given!r:.60}.")
    return tuple((name.strip(), value.strip()) for name, _, value in terms)


def as_typed(selection: Selection) -> str:
    return ", ".join(f"{name}={values}" for name, values in selection)


def matches(cell: str, values: str) -> bool:
    """Case does not count, `*` stands for any text, and numbers are compared as numbers."""
    cell, number = cell.casefold(), read_number(cell)
    return any(
        fnmatch.fnmatchcase(cell, value.replace("[", "[[]")) or (number is not None and number == read_number(value))
        for value in map(str.strip, [values.casefold(), *values.casefold().split("|")])
    )
