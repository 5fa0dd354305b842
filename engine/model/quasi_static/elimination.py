"""Solve the linear part of a circuit once, in exact arithmetic, so that no rank is a matter of rounding."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from fractions import Fraction

ExactRow = dict[Hashable, Fraction]

_SOUND_PIVOT = Fraction(1, 100)  # of the largest weight in its row


def eliminate(
    equations: Iterable[Mapping[Hashable, float]], kept: Collection[Hashable], favoured: Collection[Hashable]
) -> dict[Hashable, ExactRow]:
    """Each equation is a sum that is zero. Returns some variables as sums of the others, which are free.

    A variable of `kept` is given in terms of `kept` alone. Of those, the `favoured` stay free where they can.
    """
    solved: dict[Hashable, ExactRow] = {}
    for equation in equations:
        row: ExactRow = {}
        for variable, weight in equation.items():
            _add(row, solved.get(variable, {variable: Fraction(1)}), Fraction(weight))
        if not row:
            continue
        pivot = _pivot(row, kept, favoured)
        scale = -row.pop(pivot)
        row = {variable: weight / scale for variable, weight in row.items()}
        for earlier in solved.values():
            if pivot in earlier:
                _add(earlier, row, earlier.pop(pivot))
        solved[pivot] = row
    return solved


def _pivot(row: ExactRow, kept: Collection[Hashable], favoured: Collection[Hashable]) -> Hashable:
    least = _SOUND_PIVOT * max(map(abs, row.values()))
    return max(row, key=lambda x: (x not in kept, x not in favoured and abs(row[x]) >= least, abs(row[x])))


def _add(row: ExactRow, other: ExactRow, times: Fraction) -> None:
    for variable, weight in other.items():
        if total := row.get(variable, 0) + times * weight:
            row[variable] = total
        else:
            row.pop(variable, None)
