"""The times of a scope's trace that gives a start and an increment, and at most counts its rows."""

import numpy as np

from sunwire.blocks.tables.cells import NUMBER
from sunwire.blocks.tables.columns import Column
from sunwire.blocks.tables.facts import read_facts
from sunwire.blocks.tables.kinds import TIME, mentions
from sunwire.blocks.tables.table import Table
from sunwire.engine.fields import Floats

_START = r"^((x|t|time) ?(start|origin|org|zero)|start( time)?|t ?0|x ?0|h(orizontal)? ?offset)$"
_INCREMENT = (
    r"^((x|t|time) ?inc(r|rement)?|increment|(sampl\w+ |time )?interval|sampl\w+ period"
    r"|time step|h ?resolution|d ?t|delta [tx])$"
)
_RATE = r"^(sampl\w+ ?(rate|freq\w*)|f ?s)$"
_COUNT = r"^(x|n|no|nr|index|sequence|samples?|points?)( (no|nr|number))?$|^$"


def sampled_times(table: Table, columns: list[Column], chosen: bool) -> tuple[Floats, list[Column]] | None:
    """The seconds, and the column that counts the rows, if any. None if a column of times is to be used instead."""
    counts = [column for column in columns if (column.name or column is columns[0]) and _is_count(column)][:1]
    timed = any(column.holds(TIME) or not column.name for column in columns if column.content == NUMBER)
    if (chosen and not counts) or (timed and not (counts and not counts[0].name)):
        return None
    headings = [row._replace(cells=[cell]) for row in table.header for cell in row.cells]  # as in `tInc = 1e-6`
    # Above a single column, no separator has cut the notes into cells.
    notes = [row._replace(cells=row.cells[0].split(",")) if len(row.cells) == 1 else row for row in table.notes]
    facts = read_facts([*table.header, *table.notes, *headings, *notes])

    def stated(pattern: str, unit: str) -> float | None:
        return next((fact.to(unit) for fact in facts if mentions(fact.name, pattern)), None)

    rate = stated(_RATE, "Hz")
    increment = stated(_INCREMENT, "s") or (1 / rate if rate else None)
    if increment is None or increment <= 0:
        return None
    numbers = counts[0].values if counts else np.arange(len(table), dtype=float)
    return (stated(_START, "s") or 0.0) + increment * (numbers - (numbers[0] == 1)), counts


def _is_count(column: Column) -> bool:
    if column.content != NUMBER or column.unit or not mentions(column.name, _COUNT):
        return False
    return not np.any(column.values % 1) and bool(
        len(column.values) < 2 or np.median(np.abs(np.diff(column.values))) >= 1
    )
