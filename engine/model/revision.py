"""A model with other numbers, at the cost of only the blocks that they reach."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sunwire.engine.base import Consulted
from sunwire.engine.block import Block, Composite, Leaf
from sunwire.engine.errors import InputError, Problem
from sunwire.engine.estimator import Estimator
from sunwire.engine.fields import Array, Crossing, Param, State
from sunwire.engine.model import Attaching, Model, join
from sunwire.engine.model.assumptions import Approximation
from sunwire.engine.model.binding import bind, rebound
from sunwire.engine.model.masking import Course
from sunwire.engine.model.ranges import constants_out_of_range, fixed_signals_out_of_range
from sunwire.engine.model.signal_types import prepare_leaf
from sunwire.engine.net import Net
from sunwire.engine.ports import Exposed, Input, Output
from sunwire.engine.records import altered


@dataclass
class Placement:
    """What flattening knew of each block before it bound it."""

    blocks: dict[str, Block] = field(default_factory=dict)  # with all their values
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)  # as they were read, before `prepare`
    nets: dict[str, Net] = field(default_factory=dict)  # as they were written, before names became wires
    imposed: set[str] = field(default_factory=set)  # the values that came from outside the block's own net, by path
    decided: set[str] = field(
        default_factory=set
    )  # those that a fit, a composite's port or an entry of a mapping has a say in
    wired: dict[str, set[str]] = field(default_factory=dict)  # a composite's inputs that had a wire as it expanded
    exposed: dict[str, dict[str, Exposed]] = field(default_factory=dict)  # each composite's, as it declared them


class _MoreThanNumbers(Exception):
    """The change reaches the structure, or is a mistake. Flattening anew deals with both."""


def can_be_revised(model: Model) -> bool:
    """Not if a block looks at others, as a coarse form does for its assumptions, or an online estimator."""
    looking = (Attaching, Estimator) if model.context.fidelity == "switched" else (Attaching, Estimator, Approximation)
    leaves = (block for block in model.blocks.values() if isinstance(block, Leaf))
    return not model.handover and not any(isinstance(leaf, looking) for leaf in leaves)


def revised(model: Model, placement: Placement, values: Mapping[str, Any]) -> tuple[Model, Placement] | None:
    """What flattening with these further values would give, or None unless only numbers differ.

    The blocks that are not reached are the same objects as before.
    """
    revision = _Revision(model, placement)
    try:
        revision.apply(values)
    except (_MoreThanNumbers, InputError):
        return None
    return revision.model, revision.placement


def _require(condition: object) -> None:
    if not condition:
        raise _MoreThanNumbers


class _Revision:
    def __init__(self, old: Model, placement: Placement) -> None:
        self.old = old
        self.model = altered(old, blocks=old.blocks.copy(), nets=old.nets.copy(), notices=old.notices.copy())
        self.placement = altered(
            placement, blocks=placement.blocks.copy(), settings=placement.settings.copy(), nets=placement.nets.copy()
        )
        self.pending: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        self.moves_fixed_signals = False

    def apply(self, values: Mapping[str, Any]) -> None:
        placement = self.placement
        _require(placement.decided.isdisjoint(values))
        if not placement.imposed.issuperset(values):
            placement.imposed = placement.imposed.union(values)
        for key, value in values.items():
            path, _, name = key.rpartition(".")
            self.pending[path][name] = value
        while self.pending:
            path = min(self.pending)  # a composite comes before what is in it
            self._revise(path, self.pending.pop(path))
        if self.moves_fixed_signals:
            _require(not any(constants_out_of_range(self.model)) and not any(fixed_signals_out_of_range(self.model)))
            _require(not (self.old.notices and any(fixed_signals_out_of_range(self.old))))

    def _revise(self, path: str, values: dict[str, Any]) -> None:
        _require(path in self.placement.blocks and not isinstance(self.old.blocks[path], Estimator))
        old, problems = self.old.blocks[path], list[Problem]()
        placed = self.placement.blocks[path] = self.placement.blocks[path].having(**values)
        _require(isinstance(old, type(placed)))
        new = rebound(placed, old.bound, self.placement.settings[path], values)
        new = new or bind(placed, path, self.model.context, problems)
        if new is None or problems or new.stand_in():
            raise _MoreThanNumbers
        self.model.blocks[path], self.placement.settings[path] = new, dict(new.bound.values)
        self._revise_constants(old, new, values)
        if isinstance(new, Composite):
            self._revise_composite(old, new, values)
        else:
            self._revise_leaf(old, new, values)

    def _revise_constants(self, old: Block, new: Block, values: Mapping[str, Any]) -> None:
        was, binding = old.bound, new.bound
        _require(was.constants.keys() == binding.constants.keys() and was.references == binding.references)
        for name in binding.constants.keys() & values.keys():
            path, constant = join(new.bound.path, name), new.bound.constants.unnoticed(name)
            _require(np.shape(constant) == np.shape(old.bound.constants.unnoticed(name)))
            _require(_unit_of(new, name) == _unit_of(old, name))
            if self.model.constants is self.old.constants:
                self.model.constants = Consulted(self.old.constants.items())
                self.model.constants.consulted = self.old.constants.consulted
            self.model.constants[path], self.moves_fixed_signals = constant, True

    def _revise_composite(self, old: Block, new: Composite, values: Mapping[str, Any]) -> None:
        path, inside = new.bound.path, Net()
        exposed, before = self.placement.exposed.get(path, {}), self.placement.nets[path]
        for name, port in exposed.items():
            _require(getattr(new.fields.get(name), "inner", None) == port.inner)
        new.bound.wired = self.placement.wired[path].copy()
        new.prepare()
        new.expand(inside, self.model.context.fidelity)
        for name in exposed:
            new.fields[name] = old.fields[name]
        new.bound.wired = old.bound.wired
        _require(type(new) is type(old) and _has_the_fields_of(new, old))
        _require(not inside.problems and not inside.broken)
        _require(inside.wires == before.wires and inside.blocks.keys() == before.blocks.keys())
        _require(inside.names == before.names and inside.disabled == before.disabled)
        self.placement.nets[path] = inside
        self.model.nets[path] = altered(inside, wires=self.old.nets[path].wires)
        for name, block in inside.blocks.items():
            was = before.blocks[name]
            is_alike = type(block) is type(was) and block.given.keys() == was.given.keys()
            _require(is_alike and type(vars(block).get("template")) is type(vars(was).get("template")))  # of copies
            for key, value in block.given.items():
                if value is not was.given[key] and _differs(value, was.given[key]):
                    _require((setting := f"{path}.{name}.{key}") not in self.placement.decided)
                    if setting not in self.placement.imposed:
                        self.pending[f"{path}.{name}"][key] = value
        for name in exposed.keys() & values.keys():
            _require(name in old.given)
            for end in exposed[name].inner:
                inner, _, key = join(path, end).rpartition(".")
                self.pending[inner][key] = values[name]

    def _revise_leaf(self, old: Block, new: Block, values: Mapping[str, Any]) -> None:
        assert isinstance(new, Leaf)
        _require(values.keys() <= new.fields.of((Param, Array, Input)).keys())
        was, binding = old.bound, new.bound
        binding.wired, binding.widths, binding.copies = was.wired, was.widths, was.copies
        for name, port in new.fields.of(Output).items():
            keeps_unit = not callable(port.unit) or all(_unit_of(new, key) == _unit_of(old, key) for key in values)
            _require(keeps_unit and port.width_in(new) == was.widths.get(name))
        prepare_leaf(self.model, new)
        _require(type(self.model.blocks[binding.path]) is type(old) and _has_the_fields_of(new, old))
        for name in new.fields.of((State, Crossing, Course)):
            _require(np.shape(binding.values[name]) == np.shape(was.values[name]))
        _require((binding.linear is None) == (was.linear is None))
        self.moves_fixed_signals |= binding.linear is not None and binding.linear.system.shape[1] == 1


def _unit_of(block: Block, name: str) -> object:
    quantity = block.bound.exact.unnoticed(name)
    return quantity and quantity.unit and quantity.unit.powers


def _has_the_fields_of(new: Block, old: Block) -> bool:
    return new.fields == old.fields or (
        new.fields.keys() == old.fields.keys()
        and all(
            declared is (was := old.fields[name]) or _outline(declared) == _outline(was)
            for name, declared in new.fields.items()
        )
    )


def _outline(declared: object) -> object:
    unit = getattr(declared, "unit", None)
    return type(declared), callable(unit) or unit, getattr(declared, "signal", None)


def _differs(new: Any, old: Any) -> bool:
    try:
        return type(new) is not type(old) or bool(new != old)
    except ValueError:  # arrays
        return True
