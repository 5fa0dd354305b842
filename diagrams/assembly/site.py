"""Where a net stands among nested subsystems, and the limits on that nesting."""

import dataclasses
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sunwire.document.loading import Text
from sunwire.engine.block import Block, Composite
from sunwire.engine.errors import Problem, SunwireError, Where
from sunwire.engine.model.flatten import MAX_BLOCKS

MAX_NESTING = 16
INLINE = ("parameters", "ports", "blocks", "wires", "set")  # the sections of a subsystem that has no file


def sections_in(given: Mapping[str, Any]) -> tuple[str, ...]:
    """Which keys of a subsystem are sections. So are `names` and `layout`, unless they are parameters or ports."""
    if given.get("blocks") is None:
        return INLINE
    own = [table for section in ("parameters", "ports") if isinstance(table := given.get(section), Mapping)]
    return (*INLINE, *(key for key in ("names", "layout") if not any(key in table for table in own)))


class TooLarge(SunwireError):
    """Not an `InputError`, because the engine would note one of those and go on expanding."""

    def __init__(self, cause: str, where: Where | None) -> None:
        self.problem = Problem(cause, where)
        super().__init__(str(self.problem))


@dataclass(frozen=True)
class Site:
    folder: Path = Path()
    allow_code: bool = False
    files: tuple[Path, ...] = ()  # of the diagrams around this one
    depth: int = 0
    repeats: int = 1  # how many nets like this one the diagram holds
    blocks_above: int = 0  # in those that enclose them
    documents: dict[Path, tuple[dict[str, Any], list[Problem]]] = field(default_factory=dict)  # each is read once
    texts: Mapping[Path, Text] = field(default_factory=dict)  # in place of files, as for `load_document`

    def place_blocks(self, blocks: dict[str, Block]) -> None:
        """Tell the nested diagrams among `blocks` where they stand, after checking the limits."""
        nested = [block for block in blocks.values() if isinstance(block, Nested)]
        where = next((block.origin.where for block in blocks.values()), None)
        if self.depth > MAX_NESTING:
            raise TooLarge(f"subsystems are nested more than {MAX_NESTING} deep.", where)
        if (total := self.blocks_above + self.repeats * len(blocks)) > MAX_BLOCKS:
            raise TooLarge(f"with its subsystems and copies, the diagram grows beyond {MAX_BLOCKS} blocks.", where)
        alike = Counter(map(_source_of, nested))
        for block in nested:
            repeats = self.repeats * alike[_source_of(block)]
            block.site = dataclasses.replace(self, depth=self.depth + 1, repeats=repeats, blocks_above=total)


def _source_of(block: Block) -> object:
    """The same for blocks that expand alike."""
    return str(block.given.get("file")), str(block.given.get("count")), id(block.given.get("blocks"))


class Nested(Composite):
    """A composite whose inside comes from a document."""

    def __init__(self, /, **given: Any) -> None:
        super().__init__(**given)
        self.site = Site()
