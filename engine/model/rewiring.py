"""Add leaves to a model that has already been checked, and move its wires."""

import dataclasses
import itertools
from collections.abc import Mapping

import numpy as np

from sunwire.engine.block import Leaf
from sunwire.engine.errors import InputError, Problem
from sunwire.engine.fields import State
from sunwire.engine.model import Model, join
from sunwire.engine.model.binding import CONDITIONS, bind, condition_sources
from sunwire.engine.model.signal_types import ports_of, prepare_leaf
from sunwire.engine.ports import Input, Output


class Rewiring:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.promised: dict[str, int] = {}  # the widths of outputs whose leaves are still to come
        self._serial = itertools.count()

    def add(self, leaf: Leaf, path: str = "", /, **sources: str) -> str:
        """Bind and prepare a leaf whose inputs are driven by `sources`. Returns its path."""
        path = path or f"_{type(leaf).__name__}_{next(self._serial)}"
        problems: list[Problem] = []
        bound = bind(leaf, path, self.model.context, problems)
        if problems or not isinstance(bound, Leaf):
            raise InputError(*problems)
        self.model.blocks[path] = bound
        bound.bound.widths = dict.fromkeys(ports_of(bound, Input), 1)
        for name, source in sources.items():
            self.connect(path, name, source)
        for name, port in ports_of(bound, Output).items():
            bound.bound.widths[name] = port.width_in(bound)
        prepare_leaf(self.model, bound)
        return path

    def remove(self, path: str) -> None:
        for name, field in self.model.blocks.pop(path).fields.items():
            if isinstance(field, Input):
                self.model.sources.pop(join(path, name), None)
            elif isinstance(field, State):
                self.model.signals.pop(join(path, name), None)

    def connect(self, path: str, name: str, source: str) -> None:
        leaf = self.model.blocks[path]
        self.model.sources[join(path, name)] = source
        leaf.bound.wired.add(name)
        leaf.bound.widths[name] = self.width(source) if ports_of(leaf, Input)[name].vector else 1

    def redirect(self, moves: Mapping[str, str]) -> None:
        """Whatever read one of the keys now reads its value."""
        sources, signals = self.model.sources, self.model.signals
        sources.update({path: moves[source] for path, source in sources.items() if source in moves})
        for path, signal in signals.items():
            if signal.source in moves:
                signals[path] = dataclasses.replace(signal, source=moves[signal.source])

    def constant(self, value: float, width: int = 1) -> str:
        self.model.constants[path := f"_constant.{value:.0f}_{width}"] = np.full(width, value)
        return path

    def source(self, path: str, name: str) -> str:
        return self.model.sources.get(join(path, name), join(path, name))

    def inputs(self, path: str) -> dict[str, str]:
        """The sources of a block's inputs that have one."""
        names = (name for name in ports_of(self.model.blocks[path], Input) if join(path, name) in self.model.sources)
        return {name: self.source(path, name) for name in names}

    def conditions(self, path: str) -> list[list[str]]:
        """The sources of `enable`, and those of `reset`, of a leaf and of all the composites around it."""
        return [condition_sources(self.model, path, name) for name in CONDITIONS]

    def width(self, source: str) -> int:
        if source in self.promised:
            return self.promised[source]
        if source in self.model.constants:
            return int(np.size(self.model.constants[source]))
        owner, _, name = source.rpartition(".")
        binding = self.model.blocks[owner].bound
        return binding.widths[name] * binding.copies
