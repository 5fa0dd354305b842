"""Errors and notices, in the words of the user's own diagram."""

import bisect
import copyreg
import difflib
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

log = logging.getLogger("sunwire")

_MOST_PROBLEMS_SHOWN = 100
_LONGEST_MESSAGE = 2000
_MOST_NAMES_COMPARED = 300


class SunwireError(Exception):
    """The base of every error that sunwire raises on purpose."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Unpickle without `__init__`, whose arguments need not be those in `args`."""
        return copyreg.__newobj__, (type(self), *self.args), vars(self)  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Where:
    """A place in a text file. Lines count from 1 and columns from 0."""

    file: str
    line: int
    column: int = 0
    length: int = 0
    text: str = ""

    def narrowed(self, word: str) -> "Where":
        """The same line with only `word` underlined, if it is there."""
        column = self.text.find(word, self.column)
        return self if column < 0 else Where(self.file, self.line, column, len(word), self.text)


@dataclass(frozen=True)
class Problem:
    """One mistake in the input."""

    message: str
    where: Where | None = None

    def __str__(self) -> str:
        where = self.where
        if where is None:
            return self.message
        lines = [f"{where.file}:{where.line}: {self.message[:_LONGEST_MESSAGE]}"]
        if where.text:
            lines.append(f"{where.line:6} | {where.text}")
            if where.length:
                lines.append(f"{'':6} | {' ' * where.column}{'^' * where.length}")
        return "\n".join(lines)


class InputError(SunwireError):
    """Bad input: a diagram, a data file or an argument. It carries every mistake that was found."""

    def __init__(self, *problems: Problem | str) -> None:
        found = dict.fromkeys(Problem(p) if isinstance(p, str) else p for p in problems)
        self.problems = sorted(found, key=lambda p: (p.where.file, p.where.line) if p.where else ("", 0))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        shown, rest = self.problems[:_MOST_PROBLEMS_SHOWN], len(self.problems) - _MOST_PROBLEMS_SHOWN
        return "\n".join(map(str, shown)) + (f"\nThere are {rest} more mistakes." if rest > 0 else "")


class ParameterError(InputError):
    """Raised by a block against one of its own parameters. The engine adds the block's name and line."""

    def __init__(self, parameter: str, message: str) -> None:
        super().__init__(f"'{parameter}': {message}")
        self.args = (parameter, message)
        self.parameter = parameter


class SimulationError(SunwireError):
    """A run could not go on. `result` holds what it had computed, when there is any."""

    result: object = None


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence to append to an error: the nearest name, or else the choices if they are few."""
    names = list(known)
    if close := nearest(name, names):
        return f" Did you mean '{close}'?"
    return f" Choose from: {', '.join(names)}." if 0 < len(names) <= 16 else ""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The name that was most likely meant, if any is close."""
    wanted, by_lower_case = str(name)[:200].lower(), {str(candidate).lower(): candidate for candidate in known}
    candidates = list(by_lower_case)
    if len(candidates) > _MOST_NAMES_COMPARED:  # a slip leaves the start or the end of a name whole
        backwards = _neighbours(wanted[::-1], [candidate[::-1] for candidate in candidates])
        candidates = [*_neighbours(wanted, candidates), *(candidate[::-1] for candidate in backwards)]
    close = difflib.get_close_matches(wanted, candidates, n=1)
    return by_lower_case[close[0]] if close else None


def _neighbours(name: str, names: list[str]) -> list[str]:
    names = sorted(names)
    place = bisect.bisect(names, name)
    return names[max(place - 10, 0) : place + 10]
