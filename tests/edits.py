"""Edit diagrams without a server, and tell what a text means by the engine's own reading of it."""

from collections import defaultdict
from unittest import mock

import msgspec

from sunwire.assembly import level
from sunwire.assembly.site import Site
from sunwire.editing.apply import apply
from sunwire.editing.operations import Operation
from sunwire.editor.document import Workspace
from sunwire.editor.sheet import draw
from sunwire.engine.block import Context
from sunwire.engine.model.flatten import sketch
from sunwire.running.design import Design


def opened(path, text=None, folder=None):
    if text is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
    folder = folder or path.parent
    return Workspace(folder, allow_code=False).document(str(path.relative_to(folder)))


def edit(document, op, inside="", **arguments):
    """Returns the draft, with its notes."""
    operation = msgspec.convert({"op": op, **arguments}, Operation)
    draft = apply(document.draft(), [operation], inside)
    document.change(draft.changed)
    return draft


def assert_drawn_as_afresh(document, inside=()):
    """The editor's sheet, for which it remembers blocks and pieces of text, is that of the files read anew."""
    sources = document.sources
    with mock.patch.object(level, "_memory_of", lambda *_: []):
        site = Site(sources.path.parent, files=(sources.path.resolve(),), texts=sources.texts)
        afresh = draw(sources.diagram().document, site, inside)
    assert draw(sources.document(), sources.site(), inside) == afresh
    return afresh


class Meaning:
    """The blocks, nodes and signal sources of a diagram that may be unfinished. No fit runs."""

    def __init__(self, sources):
        diagram, problems = sources.diagram(), []
        self.document = diagram.document
        design = Design(diagram.document, sources.site(), {}, problems)
        self.model, found = sketch(design.net, Context(runs_fits=False), design.overrides)
        self.problems = [problem.message for problem in (*diagram.problems, *problems, *found)]
        self.drivers = dict(self.model.drivers)

    def nodes(self, rename=lambda path: path):
        """Sets of joined pins, under new paths. A pin whose new path is None is left out."""
        nodes = defaultdict(set, ground={"ground"})
        for pin, node in self.model.nodes.items():
            nodes[node].add(rename(pin))
        return {frozenset(pins - {None}) for pins in nodes.values() if len(pins - {None}) > 1}

    def values(self, rename=lambda path: path):
        """The type and the numbers of each block."""
        return {
            rename(path): (type(block).__name__, {key: str(value) for key, value in block.bound.exact.items()})
            for path, block in self.model.blocks.items()
            if rename(path)
        }
