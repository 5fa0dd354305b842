"""Named blocks and the wires between them: a whole diagram, or the inside of a composite."""

import enum
import functools
import re
from dataclasses import dataclass, field

from sunwire.engine.base import Block
from sunwire.engine.errors import InputError, Problem, Where

SIGNAL, ELECTRICAL, CALIBRATION = "->", "--", "=>"
GROUND = "ground"
NAME = re.compile(r"[^\W\d]\w*")

_LONGEST_PATH = 1000
_ARROW = re.compile(r"(->|--|=>)")
PATH = re.compile(rf"{NAME.pattern}(\.\w+)*")


@dataclass(frozen=True)
class Wire:
    """The first end of a signal or calibration wire drives the others."""

    kind: str
    ends: tuple[str, ...]
    where: Where | None = field(default=None, compare=False)
    may_read_input: bool = field(default=False, compare=False)  # a name may stand for whatever an input gets
    label: str = field(default="", compare=False)  # for messages, if the user did not write it as a wire

    @classmethod
    def parse(cls, text: object, where: Where | None = None) -> "Wire":
        try:
            return cls(*_kind_and_ends(text if isinstance(text, str) else ""), where)
        except InputError as error:
            raise InputError(Problem(f"wire '{text!s:.80}': {error.problems[0].message}", where)) from None

    def problem(self, cause: str, word: str = "") -> Problem:
        label = self.label or f"wire '{self!s:.80}'"
        return Problem(f"{label}: {cause}", self.where.narrowed(word) if self.where and word else self.where)

    def __str__(self) -> str:
        if self.kind == ELECTRICAL:
            return f" {self.kind} ".join(self.ends)
        return f"{self.ends[0]} {self.kind} {', '.join(self.ends[1:])}"


@functools.lru_cache(maxsize=4096)  # composites write the same wires again and again, and an edit changes few
def _kind_and_ends(text: str) -> tuple[str, tuple[str, ...]]:
    pieces = [piece.strip() for piece in _ARROW.split(text)]
    kinds = set(pieces[1::2])
    if len(kinds) != 1:
        raise InputError("a wire has one kind of joint: '->' for a signal, '--' for a circuit or '=>' for a fit.")
    kind, ends = kinds.pop(), pieces[::2]
    if kind != ELECTRICAL:
        if len(ends) > 2 or "," in ends[0]:
            raise InputError(f"write one source, then '{kind}', then its targets with commas between them.")
        ends = [ends[0], *(end.strip() for end in ends[1].split(","))]
    for end in ends:
        if len(end) > _LONGEST_PATH or not PATH.fullmatch(end):
            hint = f" The reference node is called '{GROUND}'." if end == "0" else ""
            raise InputError(f"'{end:.80}' is not of the form block.port.{hint}" if end else "one end is missing.")
    return kind, tuple(ends)


@dataclass(frozen=True)
class Named:
    """The signal or the node that a name stands for."""

    path: str
    where: Where | None = field(default=None, compare=False)


class Sight(enum.Enum):
    """What the blocks of a net can refer to in the net around it: nothing, its names, or its names and blocks."""

    OWN, NAMES, ALL = range(3)


@dataclass
class Net:
    """`problems` and `broken` (names of blocks that could not be made) let a reader report all mistakes at once."""

    blocks: dict[str, Block] = field(default_factory=dict)
    wires: list[Wire] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    broken: set[str] = field(default_factory=set)
    disabled: set[str] = field(default_factory=set)  # blocks that are left out, with the wires to them
    names: dict[str, Named] = field(default_factory=dict)
    sight: Sight = Sight.OWN
    layout: dict[str, object] = field(default_factory=dict)  # as it is written. Only drawings read it

    def add(self, /, **blocks: Block) -> None:
        if not self.blocks.keys().isdisjoint(blocks):
            raise InputError(f"there is already a block called '{min(blocks.keys() & self.blocks.keys())}'.")
        self.blocks.update(blocks)

    def wire(self, *texts: str) -> None:
        self.wires += map(Wire.parse, texts)

    def across(self, port: str, /, **parts: Block) -> None:
        """Add two-terminal parts between the pins of a port."""
        self.add(**parts)
        for name in parts:
            self.wire(f"{port}.p -- {name}.p", f"{port}.n -- {name}.n")
