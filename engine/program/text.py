"""Put the lines of tasks together as functions: one after another, or for a large diagram as a loop over a table."""

import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sunwire.engine.plan.task import Row

_MOST_LINES_IN_FULL = 3000  # each takes about a quarter of a millisecond to compile
_INTEGER = re.compile(r"([0-9](?<![\w.].)(?:b[01]+|[0-9]*))(?![\w.])")  # twice as fast as if it began by looking behind
_LOCALS = {
    "values": "program.machine.values",
    "weights": "program.weights",
    "calls": "program.calls",
    "due": "program.machine.due",
    "outdated": "program.machine.outdated",
    "clocks": "program.machine.clocks",
    "islands": "program.machine.islands",
    "table": "program.table",
    "status": "0",
}


class Line(NamedTuple):
    depth: int
    code: str
    about: Row | int | str = ""  # for its comment: the row that it works out, the slot that it sets, or words

    @property
    def text(self) -> str:
        return "    " * self.depth + self.code


class Piece(NamedTuple):
    """The lines of one task, and the condition on which it is due."""

    condition: str
    lines: list[Line]


class Outline(NamedTuple):
    name: str
    purpose: str
    pieces: list[Piece]


class ProgramText(NamedTuple):
    code: str
    table: list[int]  # empty if the code is written out in full


def text_of(functions: Sequence[Outline]) -> ProgramText:
    count = sum(len(piece.lines) for function in functions for piece in function.pieces)
    lines, table = (in_full(functions), []) if count <= _MOST_LINES_IN_FULL else _as_loop(functions)
    return ProgramText("".join(f"{line.text}\n" for line in lines), table)


def in_full(functions: Iterable[Outline]) -> list[Line]:
    lines = []
    for function in functions:
        groups = itertools.groupby(function.pieces, lambda piece: piece.condition)
        body = [line for when, pieces in groups for line in under(when, [x for piece in pieces for x in piece.lines])]
        lines += _function(f"{function.name}(program)", function.purpose, body)
    return lines


def under(condition: str, lines: list[Line]) -> list[Line]:
    return [Line(0, f"if {condition}:"), *_indented(lines)] if condition and lines else lines


def _as_loop(functions: Iterable[Outline]) -> tuple[list[Line], list[int]]:
    """Tasks that differ only in their integers share one copy of their code, so its size is bounded.

    For each task, the table has the number of its copy and then those integers.
    """
    shapes: dict[tuple[str, ...], int] = {}
    table: list[int] = []
    lines = []
    for function in functions:
        first = len(table)
        for piece in function.pieces:
            parts = _INTEGER.split("\n".join([line.text for line in under(*piece)]))
            table += [shapes.setdefault(tuple(parts[::2]), len(shapes)), *(int(part, 0) for part in parts[1::2])]
        call = f"return run_tasks(program, {first}, {len(table)})"
        lines += [Line(0, f"def {function.name}(program):"), Line(1, call)]
    loop = [Line(0, "while at < stop:"), Line(1, "shape = table[at]"), *_indented(_dispatch(list(shapes), 0))]
    return [*lines, *_function("run_tasks(program, at, stop)", "", loop)], table


def _dispatch(shapes: Sequence[tuple[str, ...]], first: int) -> list[Line]:
    if half := len(shapes) // 2:
        later = _dispatch(shapes[half:], first + half)
        return [*under(f"shape < {first + half}", _dispatch(shapes[:half], first)), Line(0, "else:"), *_indented(later)]
    start, *others = shapes[0]
    code = start + "".join(f"table[at + {k}]{part}" for k, part in enumerate(others, 1))
    return [*(Line(0, line) for line in code.splitlines()), Line(0, f"at += {len(shapes[0])}")]


def _function(head: str, purpose: str, body: list[Line]) -> list[Line]:
    used = set(re.findall(r"[a-z]+", " ".join([line.code for line in body])))
    start = [Line(0, f"{local} = {source}") for local, source in _LOCALS.items() if local in used]
    end = Line(0, "return status" if "status" in used else "return 0")
    return [Line(0, f"def {head}:", purpose), *_indented([*start, *body, end]), Line(0, "")]


def _indented(lines: Iterable[Line]) -> list[Line]:
    return [Line(line.depth + 1, line.code, line.about) for line in lines]
